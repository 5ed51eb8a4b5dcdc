//! Squared and Manhattan integrals by Green's theorem, from running sums along each row.

use catchment_geometry::{Metric, Point, Vector, point, ring};
use rayon::prelude::*;

use super::{Grid, walk};
use crate::quadrature::GAUSS_2;
use crate::uniform::{axis_curvature, by_quadrant};
use crate::{Curvature, Integral};

/// Sums are stored at every so many columns, which costs 3 bytes a pixel instead of 24.
const STRIDE: usize = 8;

/// Σ w, Σ w·x and Σ w·x² over the pixels to the left, with x from the middle of the row.
type Sums = [f64; 3];

#[derive(Clone, Debug)]
pub(super) struct PrefixSums {
    sums: Vec<Sums>,
    per_row: usize,
    /// The middle of a row, in pixels.
    middle: f64,
}

#[inline]
fn extend(mut sums: Sums, counts: &[f64], mut x: f64) -> Sums {
    for &w in counts {
        sums = [sums[0] + w, sums[1] + w * x, sums[2] + w * x * x];
        x += 1.0;
    }
    sums
}

impl PrefixSums {
    pub fn new(grid: &Grid) -> Self {
        let (per_row, middle) = (grid.columns().div_ceil(STRIDE), (grid.columns() / 2) as f64);
        let mut sums = vec![Sums::default(); per_row * grid.rows()];
        sums.par_chunks_mut(per_row).enumerate().for_each(|(row, sums)| {
            for (k, counts) in grid.row(row).chunks(STRIDE).enumerate().take(per_row - 1) {
                sums[k + 1] = extend(sums[k], counts, (k * STRIDE) as f64 + 0.5 - middle);
            }
        });
        PrefixSums { sums, per_row, middle }
    }

    pub fn total(&self, grid: &Grid) -> f64 {
        let last = grid.columns() - 1;
        (0..grid.rows()).map(|row| self.before(grid, row, last)[0] + grid.row(row)[last]).sum()
    }

    #[inline]
    fn before(&self, grid: &Grid, row: usize, column: usize) -> Sums {
        let start = column - column % STRIDE;
        let stored = self.sums[row * self.per_row + column / STRIDE];
        extend(stored, &grid.row(row)[start..column], start as u32 as f64 + 0.5 - self.middle)
    }

    /// The integral over a ring of offsets from `site`, all in pixels and within the grid.
    pub fn integrate(
        &self,
        grid: &Grid,
        site: Point,
        offsets: &[Point],
        metric: Metric,
    ) -> Integral {
        let Some(extent) = ring::bounds(offsets.iter().map(|&p| p + site)) else {
            return Integral::default();
        };
        let row_of = |y: f64| (y as usize).min(grid.rows() - 1);
        let column_of = |x: f64| (x as usize).min(grid.columns() - 1);
        // Measuring from a line through the ring keeps distant demand out of the sums.
        let line = site.x.clamp(extent.min().x, extent.max().x);
        let (first_row, reference) = (row_of(extent.min().y), column_of(line));
        let bases: Vec<_> = (first_row..=row_of(extent.max().y))
            .map(|row| self.before(grid, row, reference))
            .collect();
        let shift = site.x - self.middle;
        // ∫ w·Xᵏ dX from the reference column's left side to this column's, with X from the site.
        let primitive = |row: usize, column: usize| {
            let (here, base) = (self.before(grid, row, column), bases[row - first_row]);
            let [s0, s1, s2] = [0, 1, 2].map(|k| here[k] - base[k]);
            [s0, s1 - shift * s0, s2 - shift * (2.0 * s1 - shift * s0) + s0 * (1.0 / 12.0)]
        };
        let (pixel, mut sum, mut magnitude) = (grid.pixel(), Integral::default(), 0.0);
        let mut edge = |a: Point, b: Point, sign: Point| {
            walk::rows(a + site, b + site, grid.rows(), |row, a, b| {
                let counts = grid.row(row);
                // The same integrals from the reference column's left side to the line itself.
                let (width, left) = (line - reference as f64, reference as f64 - site.x);
                let skipped =
                    [counts[reference] * width, counts[reference] * width * (left + 0.5 * width)];
                walk::columns(a, b, grid.columns(), |column, a, b| {
                    let (sums, w, rise) = (primitive(row, column), counts[column], b.y - a.y);
                    let left = column as u32 as f64 - site.x;
                    for node in GAUSS_2 {
                        let (p, dy) = (a.lerp(b, node.at) - site, rise * node.weight);
                        let part = w * (p.x - left);
                        let demand = (sums[0] + part - skipped[0]) * dy;
                        let moment = point(
                            (sums[1] + part * 0.5 * (p.x + left) - skipped[1]) * dy,
                            demand * p.y,
                        );
                        sum.demand += demand;
                        magnitude += (sums[0].abs() + part.abs() + skipped[0]) * dy.abs();
                        if metric == Metric::Squared {
                            let second =
                                sums[2] + part * (p.x * (p.x + left) + left * left) * (1.0 / 3.0);
                            sum.travel += second * dy * pixel.x * pixel.x
                                + moment.y * p.y * pixel.y * pixel.y;
                            sum.gradient =
                                sum.gradient - point(moment.x * pixel.x, moment.y * pixel.y) * 2.0;
                        } else {
                            sum.travel += sign.x * moment.x * pixel.x + sign.y * moment.y * pixel.y;
                            sum.gradient = sum.gradient - sign * demand;
                        }
                    }
                });
                if line == site.x {
                    sum.curvature.xx += sign.x * counts[reference] * (b.y - a.y) / pixel.x;
                }
            });
        };
        if metric == Metric::Squared {
            ring::edges(offsets).for_each(|[a, b]| edge(a, b, Point::zero()));
            sum.curvature = Curvature { xx: 2.0 * sum.demand, xy: 0.0, yy: 2.0 * sum.demand };
        } else {
            by_quadrant(offsets, edge);
            let row = row_of(site.y.clamp(extent.min().y, extent.max().y));
            let along_row = |end: Point| {
                let (x, column) = (end.x + site.x, column_of(end.x + site.x));
                point(primitive(row, column)[0] + grid.row(row)[column] * (x - column as f64), 0.0)
            };
            sum.curvature.yy = axis_curvature(offsets, along_row).yy / pixel.y;
        }
        sum.unless_noise(magnitude)
    }
}
