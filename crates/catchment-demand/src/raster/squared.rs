//! Squared integrals by Green's theorem, vectorised over the pixels of a row.
//!
//! Within a row, an edge sweeps out the area between itself and a vertical line through the ring.
//! The stored prefix sums give most of that. Of each pixel from there to the edge, it takes a
//! rectangle and a trapezoid, either of which may have no width.
//!
//! [`PrefixSums::integrate`] is the plain reference. It also takes the rings that are refused here.

use catchment_geometry::{Point, point, ring};
use pulp::{Simd, WithSimd};

use super::prefix::{PrefixSums, STRIDE};
use super::{Grid, walk};
use crate::kernel::{self, Lanes};
use crate::{Curvature, Integral};

/// A ring of fewer pixels across would lose digits to the pixels between it and the stored sums.
const MIN_WIDTH: f64 = 1.0;
/// A demand under this share of the terms that cancel may be mostly their rounding.
const MIN_SHARE: f64 = 1e-7;
/// The variance of a uniform distribution of width 1.
const VARIANCE: f64 = 1.0 / 12.0;
/// A floor on an edge's width within a row, which keeps its slope finite.
const MIN_RUN: f64 = 1e-30;

/// The integral over a ring of offsets from `site`, all in pixels and within the grid. `None` if
/// too many digits would cancel.
pub(super) fn integrate(
    prefix: &PrefixSums,
    grid: &Grid,
    site: Point,
    offsets: &[Point],
) -> Option<Integral> {
    let extent = ring::bounds(offsets.iter().map(|&p| p + site))?;
    if extent.width() < MIN_WIDTH {
        return None;
    }
    let reference = walk::index(site.x.clamp(extent.min().x, extent.max().x), grid.columns());
    kernel::run(Contour { prefix, grid, site, offsets, reference })
}

/// A ring to integrate round.
struct Contour<'a> {
    prefix: &'a PrefixSums,
    grid: &'a Grid,
    site: Point,
    offsets: &'a [Point],
    /// The vertical line is where this column's sums are stored.
    reference: usize,
}

/// The integrals of w, w·x, w·y, w·x² and w·y², in pixels from the site.
#[derive(Clone, Copy)]
struct Sums<T> {
    demand: T,
    x: T,
    y: T,
    xx: T,
    yy: T,
}

impl<T: Copy> Sums<T> {
    #[inline(always)]
    fn all(value: T) -> Self {
        Sums { demand: value, x: value, y: value, xx: value, yy: value }
    }
}

/// The part of a row between two levels: the integrals of 1, y and y² from one to the other.
#[derive(Clone, Copy)]
struct Span {
    height: f64,
    y: f64,
    yy: f64,
}

impl Span {
    #[inline(always)]
    fn new(from: f64, to: f64) -> Self {
        let (middle, height) = (0.5 * (from + to), to - from);
        let y = height * middle;
        Span { height, y, yy: y * middle + VARIANCE * height * height * height }
    }
}

/// What one edge sweeps out.
struct Sweep<S: Simd> {
    simd: S,
    /// As far as the stored sums, with x from the middle of the row and each pixel at its centre.
    stored: Sums<f64>,
    /// All the demand to the left of those, whose rounding they carry.
    passed: f64,
    /// From there to the edge.
    pixels: Sums<Lanes<S>>,
}

impl<S: Simd> Sweep<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let pixels = Sums::all(Lanes::splat(simd, 0.0));
        Sweep { simd, stored: Sums::all(0.0), passed: 0.0, pixels }
    }

    /// Adds the pixels between two stored sums of a row.
    #[inline(always)]
    fn add_stored(&mut self, base: [f64; 3], here: [f64; 3], span: Span) {
        let demand = here[0] - base[0];
        self.stored.demand += demand * span.height;
        self.stored.x += (here[1] - base[1]) * span.height;
        self.stored.y += demand * span.y;
        self.stored.xx += (here[2] - base[2]) * span.height;
        self.stored.yy += demand * span.yy;
        self.passed += here[0] * span.height;
    }

    /// Adds the parts from their left `sides` to `x` of pixels with these integrals of w, w·y and
    /// w·y² over y. Returns where the parts end.
    #[inline(always)]
    fn add_rectangles(&mut self, [w, y, yy]: [Lanes<S>; 3], sides: Lanes<S>, x: f64) -> Lanes<S> {
        let Sweep { simd, pixels: ref mut sum, .. } = *self;
        let end = Lanes::splat(simd, x).clamp(sides, sides + Lanes::splat(simd, 1.0));
        let (width, centre) = (end - sides, (end + sides) * Lanes::splat(simd, 0.5));
        let mean_xx = centre.mul_add(centre, Lanes::splat(simd, VARIANCE) * width * width);
        let demand = w * width;
        sum.demand = sum.demand + demand;
        sum.x = demand.mul_add(centre, sum.x);
        sum.y = y.mul_add(width, sum.y);
        sum.xx = demand.mul_add(mean_xx, sum.xx);
        sum.yy = yy.mul_add(width, sum.yy);
        end
    }

    /// Adds the parts from `start` to `end` of pixels with these counts, between the level of
    /// `right` and the line through it with this slope.
    #[inline(always)]
    fn add_trapezoids(&mut self, counts: Lanes<S>, ends: [Lanes<S>; 2], right: Point, slope: f64) {
        let Sweep { simd, pixels: ref mut sum, .. } = *self;
        let (half, variance) = (Lanes::splat(simd, 0.5), Lanes::splat(simd, VARIANCE));
        let (slope, level) = (Lanes::splat(simd, slope), Lanes::splat(simd, right.y));
        let [start, end] = ends;
        let (width, centre) = (end - start, (end + start) * half);
        let (height, rise) = (slope * (Lanes::splat(simd, right.x) - centre), slope * width);
        // Each is the rectangle of its mean height, less a correction for its slope.
        let demand = counts * width * height;
        let tilt = counts * width * rise * variance;
        let (tilt_x, tilt_y) = (tilt * width, tilt * rise);
        let on_edge = level - height;
        let mean_xx = centre.mul_add(centre, variance * width * width);
        let mean_yy = level.mul_add(on_edge, Lanes::splat(simd, 1.0 / 3.0) * height * height);
        sum.demand = sum.demand + demand;
        sum.x = demand.mul_add(centre, sum.x - tilt_x);
        sum.y = (demand * (level + on_edge) - tilt_y).mul_add(half, sum.y);
        sum.xx = sum.xx + (demand * mean_xx - (centre + centre) * tilt_x);
        sum.yy = sum.yy + (demand * mean_yy - on_edge * tilt_y);
    }

    /// The integrals, for a site that is `shift` to the right of the middle of a row.
    #[inline(always)]
    fn total(&self, shift: f64) -> Sums<f64> {
        let Sweep { stored, pixels, .. } = self;
        let x = stored.x - shift * stored.demand;
        let xx = stored.xx - shift * (stored.x + x) + VARIANCE * stored.demand;
        Sums {
            demand: stored.demand + pixels.demand.total(),
            x: x + pixels.x.total(),
            y: stored.y + pixels.y.total(),
            xx: xx + pixels.xx.total(),
            yy: stored.yy + pixels.yy.total(),
        }
    }
}

impl Contour<'_> {
    /// The left sides of the pixels from this column on, as offsets from the site.
    #[inline(always)]
    fn sides<S: Simd>(&self, simd: S, column: usize) -> Lanes<S> {
        let columns = Lanes::splat(simd, column as u32 as f64) + Lanes::numbered(simd);
        columns - Lanes::splat(simd, self.site.x)
    }

    /// Sweeps an edge that runs to the right.
    #[inline(always)]
    fn slanted<S: Simd>(&self, simd: S, a: Point, b: Point) -> Sweep<S> {
        let Contour { prefix, grid, site, reference, .. } = *self;
        let mut sweep = Sweep::new(simd);
        walk::rows(
            a,
            b,
            grid.rows(),
            #[inline(always)]
            |row, from, to| {
                let (left, right) = (from - site, to - site);
                let span = Span::new(left.y, right.y);
                let mut column = walk::index(from.x, grid.columns()) / STRIDE * STRIDE;
                sweep.add_stored(prefix.stored(row, reference), prefix.stored(row, column), span);
                let run = right.x - left.x;
                let slope = span.height / if run > MIN_RUN { run } else { MIN_RUN };
                let end = if run > 0.0 { right.x } else { left.x };
                let last = walk::index(to.x, grid.columns());
                loop {
                    let counts = Lanes::load(simd, grid.row(row), column);
                    let sides = self.sides(simd, column);
                    let start = sweep.add_rectangles(over(simd, counts, span), sides, left.x);
                    let stop =
                        Lanes::splat(simd, end).clamp(sides, sides + Lanes::splat(simd, 1.0));
                    sweep.add_trapezoids(counts, [start, stop], right, slope);
                    column += S::F64_LANES;
                    if column > last {
                        break;
                    }
                }
            },
        );
        sweep
    }

    /// Sweeps a vertical edge that rises. Its rows can be added up before they are cut at it.
    #[inline(always)]
    fn vertical<S: Simd>(&self, simd: S, x: f64, bottom: f64, top: f64) -> Sweep<S> {
        let Contour { prefix, grid, site, reference, .. } = *self;
        let mut sweep = Sweep::new(simd);
        let last = walk::index(x, grid.columns());
        let first = last / STRIDE * STRIDE;
        let rows = walk::index(bottom, grid.rows())..walk::index(top, grid.rows()) + 1;
        for column in (first..last + 1).step_by(S::F64_LANES) {
            let mut sums = [Lanes::splat(simd, 0.0); 3];
            let mut from = bottom - site.y;
            for row in rows.clone() {
                let to = if row + 1 == rows.end { top } else { (row + 1) as u32 as f64 } - site.y;
                let span = Span::new(from, to);
                if column == first {
                    sweep.add_stored(
                        prefix.stored(row, reference),
                        prefix.stored(row, first),
                        span,
                    );
                }
                let [w, y, yy] = over(simd, Lanes::load(simd, grid.row(row), column), span);
                sums = [sums[0] + w, sums[1] + y, sums[2] + yy];
                from = to;
            }
            sweep.add_rectangles(sums, self.sides(simd, column), x - site.x);
        }
        sweep
    }
}

/// The integrals of w, w·y and w·y² over a span of pixels with these counts.
#[inline(always)]
fn over<S: Simd>(simd: S, counts: Lanes<S>, Span { height, y, yy }: Span) -> [Lanes<S>; 3] {
    [
        counts * Lanes::splat(simd, height),
        counts * Lanes::splat(simd, y),
        counts * Lanes::splat(simd, yy),
    ]
}

impl WithSimd for Contour<'_> {
    type Output = Option<Integral>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<Integral> {
        let mut sum = Sums::all(0.0);
        // The size of the terms that cancel.
        let mut magnitude = 0.0;
        for [a, b] in ring::edges(self.offsets) {
            let (a, b) = (a + self.site, b + self.site);
            if a.y == b.y {
                continue;
            }
            let is_forward = if a.x == b.x { a.y < b.y } else { a.x < b.x };
            let (a, b, sign) = if is_forward { (a, b, 1.0) } else { (b, a, -1.0) };
            let sweep = if a.x == b.x {
                self.vertical(simd, a.x, a.y, b.y)
            } else {
                self.slanted(simd, a, b)
            };
            let swept = sweep.total(self.site.x - self.prefix.middle);
            magnitude += sweep.passed.abs() + sweep.stored.demand.abs() + swept.demand.abs();
            sum.demand += sign * swept.demand;
            sum.x += sign * swept.x;
            sum.y += sign * swept.y;
            sum.xx += sign * swept.xx;
            sum.yy += sign * swept.yy;
        }
        let pixel = self.grid.pixel();
        let twice = 2.0 * sum.demand;
        (sum.demand.abs() >= MIN_SHARE * magnitude).then_some(Integral {
            demand: sum.demand,
            travel: sum.xx * pixel.x * pixel.x + sum.yy * pixel.y * pixel.y,
            gradient: point(sum.x * pixel.x, sum.y * pixel.y) * -2.0,
            curvature: Curvature { xx: twice, xy: 0.0, yy: twice },
            ..Integral::default()
        })
    }
}

#[cfg(test)]
mod tests {
    use catchment_geometry::{Metric, Rect, Vector};
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;

    const COLUMNS: usize = 45;
    const ROWS: usize = 19;

    fn grid(count: impl FnMut(usize) -> f64) -> Grid {
        let counts = (0..COLUMNS * ROWS).map(count).collect();
        Grid::new(Rect::new((0.0, 0.0), (90.0, 57.0)), COLUMNS, ROWS, counts).unwrap()
    }

    #[test]
    fn it_matches_the_plain_integral() {
        let mut rng = Pcg64Mcg::seed_from_u64(1);
        let grid = grid(|_| rng.random_range(-3.0..9.0_f64).max(0.0));
        let prefix = PrefixSums::new(&grid);
        let mut compared = 0;
        for case in 0..600 {
            let mut place = || {
                let p =
                    point(rng.random::<f64>() * COLUMNS as f64, rng.random::<f64>() * ROWS as f64);
                // Some on the corners of pixels, where edges are often level or vertical.
                if case % 3 == 0 { point((p.x / 4.0).floor() * 4.0, p.y.round()) } else { p }
            };
            let site = place();
            let offsets: Vec<_> = (0..3 + case % 4).map(|_| place() - site).collect();
            let Some(fast) = integrate(&prefix, &grid, site, &offsets) else { continue };
            let plain = prefix.integrate(&grid, site, &offsets, Metric::Squared);
            assert!((fast.demand - plain.demand).abs() < 1e-11, "case {case}");
            assert!((fast.gradient - plain.gradient).norm() < 1e-8, "case {case}");
            assert!((fast.travel - plain.travel).abs() < 1e-7, "case {case}");
            compared += 1;
        }
        assert!(compared > 550);
    }

    #[test]
    fn it_refuses_an_empty_ring_beside_much_demand() {
        let grid = grid(|index| if index % COLUMNS < 10 { 1e6 / (1 + index) as f64 } else { 0.0 });
        let offsets = [point(-9.5, -5.0), point(9.0, -3.0), point(0.3, 7.0)];
        assert!(integrate(&PrefixSums::new(&grid), &grid, point(20.0, 9.0), &offsets).is_none());
    }
}
