//! Squared and Manhattan integrals by Green's theorem, from prefix sums along each row.
//!
//! The integral of f over a ring is ∮ F dy, where F is any antiderivative of f along x. Within a
//! pixel F is a cubic, which two Gauss nodes integrate exactly.

use std::array::from_fn;

use catchment_geometry::{Metric, Point, Rect, Vector, point, ring};
use rayon::prelude::*;

use super::{Grid, walk};
use crate::quadrature::GAUSS_2;
use crate::uniform::{axis_curvature, by_quadrant};
use crate::{Curvature, Integral};

/// Sums are stored at every so many columns, which costs 3 bytes a pixel instead of 24.
pub(super) const STRIDE: usize = 8;
/// The sums of so many rows at one column lie side by side, since edges cross row after row.
const BAND: usize = 8;

/// Σ w, Σ w·x and Σ w·x² over the pixels to the left, with x from the middle of the row.
type Sums = [f64; 3];

#[derive(Clone, Debug)]
pub(super) struct PrefixSums {
    /// Band by band from the bottom, `per_row` to each.
    sums: Vec<[Sums; BAND]>,
    per_row: usize,
    /// The middle of a row, in pixels.
    pub middle: f64,
}

/// Adds consecutive pixels, of which the first is centred on `x`.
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
        let per_row = grid.columns().div_ceil(STRIDE);
        let middle = (grid.columns() / 2) as f64;
        let mut sums = vec![[Sums::default(); BAND]; per_row * grid.rows().div_ceil(BAND)];
        sums.par_chunks_mut(per_row).enumerate().for_each(|(band, stored)| {
            // The last band is filled up with the top row.
            let rows: [_; BAND] = from_fn(|k| grid.row((band * BAND + k).min(grid.rows() - 1)));
            for block in 0..per_row - 1 {
                let start = block * STRIDE;
                let x = start as f64 + 0.5 - middle;
                stored[block + 1] =
                    from_fn(|k| extend(stored[block][k], &rows[k][start..][..STRIDE], x));
            }
        });
        PrefixSums { sums, per_row, middle }
    }

    pub fn total(&self, grid: &Grid) -> f64 {
        let last = grid.columns() - 1;
        (0..grid.rows()).map(|row| self.before(grid, row, last)[0] + grid.row(row)[last]).sum()
    }

    /// The sums that are stored at this column, or at the nearest to its left.
    #[inline(always)]
    pub fn stored(&self, row: usize, column: usize) -> Sums {
        self.sums[row / BAND * self.per_row + column / STRIDE][row % BAND]
    }

    /// The sums over the pixels to the left of this one.
    #[inline]
    fn before(&self, grid: &Grid, row: usize, column: usize) -> Sums {
        let start = column - column % STRIDE;
        let stored = self.stored(row, column);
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
        let antiderivative = Antiderivative::new(self, grid, site, extent);
        let mut contour = Contour { sum: Integral::default(), magnitude: 0.0 };
        if metric == Metric::Squared {
            for [a, b] in ring::edges(offsets) {
                contour.add_edge::<true>(&antiderivative, a, b, Point::zero());
            }
            let twice = 2.0 * contour.sum.demand;
            contour.sum.curvature = Curvature { xx: twice, xy: 0.0, yy: twice };
        } else {
            by_quadrant(offsets, |a, b, sign| {
                contour.add_edge::<false>(&antiderivative, a, b, sign)
            });
            let row = row_of(grid, site.y.clamp(extent.min().y, extent.max().y));
            let along_row = |end: Point| point(antiderivative.demand_to(row, end.x + site.x), 0.0);
            contour.sum.curvature.yy = axis_curvature(offsets, along_row).yy / grid.pixel().y;
        }
        contour.sum.unless_noise(contour.magnitude)
    }
}

fn row_of(grid: &Grid, y: f64) -> usize {
    (y as usize).min(grid.rows() - 1)
}

fn column_of(grid: &Grid, x: f64) -> usize {
    (x as usize).min(grid.columns() - 1)
}

/// The antiderivatives of w, w·X and w·X² along the rows of one ring, with X from the site.
///
/// They start from a vertical line through the ring, which keeps distant demand out of the sums.
struct Antiderivative<'a> {
    prefix: &'a PrefixSums,
    grid: &'a Grid,
    site: Point,
    /// The x of that line: the site's own if the ring reaches it.
    line: f64,
    /// The column that holds the line.
    reference: usize,
    first_row: usize,
    /// The sums before that column, for each row from the first.
    bases: Vec<Sums>,
}

impl<'a> Antiderivative<'a> {
    fn new(prefix: &'a PrefixSums, grid: &'a Grid, site: Point, extent: Rect) -> Self {
        let line = site.x.clamp(extent.min().x, extent.max().x);
        let reference = column_of(grid, line);
        let first_row = row_of(grid, extent.min().y);
        let rows = first_row..=row_of(grid, extent.max().y);
        let bases = rows.map(|row| prefix.before(grid, row, reference)).collect();
        Antiderivative { prefix, grid, site, line, reference, first_row, bases }
    }

    /// All three, from the reference column's left side to this column's.
    #[inline]
    fn to_column(&self, row: usize, column: usize) -> Sums {
        let here = self.prefix.before(self.grid, row, column);
        // Rounding can put a cut at an axis just outside the ring's own rows.
        let base = match self.bases.get(row.wrapping_sub(self.first_row)) {
            Some(&base) => base,
            None => self.prefix.before(self.grid, row, self.reference),
        };
        let [s0, s1, s2] = [here[0] - base[0], here[1] - base[1], here[2] - base[2]];
        let shift = self.site.x - self.prefix.middle;
        // A pixel's own variance is 1/12.
        [s0, s1 - shift * s0, s2 - shift * (2.0 * s1 - shift * s0) + s0 * (1.0 / 12.0)]
    }

    /// The first two, from the reference column's left side to the line itself.
    #[inline]
    fn to_line(&self, counts: &[f64]) -> [f64; 2] {
        let width = self.line - self.reference as f64;
        let left = self.reference as f64 - self.site.x;
        let demand = counts[self.reference] * width;
        [demand, demand * (left + 0.5 * width)]
    }

    /// The first, from the reference column's left side to `x`.
    fn demand_to(&self, row: usize, x: f64) -> f64 {
        let column = column_of(self.grid, x);
        self.to_column(row, column)[0] + self.grid.row(row)[column] * (x - column as f64)
    }
}

/// The integral round a ring, so far.
struct Contour {
    sum: Integral,
    /// The size of the terms, against which a sum that cancels is judged.
    magnitude: f64,
}

impl Contour {
    /// Adds an edge between two offsets. The distance is squared, or else it is Manhattan and the
    /// edge stays in the quadrant that has these signs.
    #[inline]
    fn add_edge<const SQUARED: bool>(
        &mut self,
        f: &Antiderivative,
        a: Point,
        b: Point,
        sign: Point,
    ) {
        let Contour { sum, magnitude } = self;
        let Antiderivative { grid, site, .. } = *f;
        let pixel = grid.pixel();
        walk::rows(a + site, b + site, grid.rows(), |row, a, b| {
            let counts = grid.row(row);
            let to_line = f.to_line(counts);
            walk::columns(a, b, grid.columns(), |column, a, b| {
                let whole = f.to_column(row, column);
                let count = counts[column];
                let left = column as u32 as f64 - site.x;
                for node in GAUSS_2 {
                    let p = a.lerp(b, node.at) - site;
                    let dy = (b.y - a.y) * node.weight;
                    // The demand from this pixel's left side to the node.
                    let part = count * (p.x - left);
                    let demand = (whole[0] + part - to_line[0]) * dy;
                    let moment_x = (whole[1] + part * 0.5 * (p.x + left) - to_line[1]) * dy;
                    let moment_y = demand * p.y;
                    sum.demand += demand;
                    *magnitude += (whole[0].abs() + part.abs() + to_line[0]) * dy.abs();
                    if SQUARED {
                        let second =
                            whole[2] + part * (p.x * (p.x + left) + left * left) * (1.0 / 3.0);
                        sum.travel +=
                            second * dy * pixel.x * pixel.x + moment_y * p.y * pixel.y * pixel.y;
                        sum.gradient =
                            sum.gradient - point(moment_x * pixel.x, moment_y * pixel.y) * 2.0;
                    } else {
                        sum.travel += sign.x * moment_x * pixel.x + sign.y * moment_y * pixel.y;
                        sum.gradient = sum.gradient - sign * demand;
                    }
                }
            });
            if !SQUARED && f.line == site.x {
                sum.curvature.xx += sign.x * counts[f.reference] * (b.y - a.y) / pixel.x;
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_between_the_stored_columns_match_direct_ones() {
        let counts = (0..63).map(|i| f64::from(i * i % 11)).collect();
        let grid = Grid::new(Rect::new((0.0, 0.0), (21.0, 3.0)), 21, 3, counts).unwrap();
        let prefix = PrefixSums::new(&grid);
        assert_eq!(prefix.total(&grid), grid.counts().iter().sum::<f64>());
        for row in 0..3 {
            for column in 0..21 {
                let term = |i: usize, k: i32| grid.row(row)[i] * (i as f64 - 9.5).powi(k);
                let direct = [0, 1, 2].map(|k| (0..column).map(|i| term(i, k)).sum::<f64>());
                assert_eq!(prefix.before(&grid, row, column), direct);
            }
        }
    }
}
