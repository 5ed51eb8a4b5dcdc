//! Euclidean integrals over a raster.
//!
//! Each edge sweeps out the area between itself and a vertical line through the ring. Within a row
//! that is a strip of whole pixels and a few trapezoids, each integrated as finely as its distance
//! from the site requires.

use catchment_geometry::{Metric, Point, Vector, point, ring};

use super::{Grid, walk};
use crate::kernel::{self, FarStrips, Strip, Trapezoid, Trapezoids};
use crate::{Integral, uniform};

/// Within this many pixel sides of the site, only the closed form is right to 1e-6.
const NEAR: f64 = 2.2;
/// Beyond this many, the second-order expansion is.
const FAR: f64 = 7.5;

/// The shapes that a ring has been cut into so far.
struct Sweep<'a> {
    grid: &'a Grid,
    /// In pixels, as are all positions passed in.
    site: Point,
    /// The longer side of a pixel.
    side: f64,
    strips: Vec<Strip<'a>>,
    trapezoids: Vec<Trapezoid>,
    /// The sum of the parts that were integrated in closed form.
    near: Integral,
    /// The size of the terms, against which a sum that cancels is judged.
    magnitude: f64,
}

/// The integral over a ring of offsets from `site`, all in pixels and within the grid.
pub(super) fn integrate(grid: &Grid, site: Point, offsets: &[Point]) -> Integral {
    let Some(extent) = ring::bounds(offsets.iter().map(|&p| p + site)) else {
        return Integral::default();
    };
    let line = site.x.clamp(extent.min().x, extent.max().x).round().clamp(0.0, grid.size().x);
    let mut sweep = Sweep {
        grid,
        site,
        side: grid.pixel().x.max(grid.pixel().y),
        strips: Vec::with_capacity(2 * extent.height() as usize + 32),
        trapezoids: Vec::with_capacity(512),
        near: Integral::default(),
        magnitude: 0.0,
    };
    for [a, b] in ring::edges(offsets) {
        walk::rows(a + site, b + site, grid.rows(), |row, a, b| {
            if (a.x - line) * (b.x - line) < 0.0 {
                let cut = point(line, a.y + (b.y - a.y) * (line - a.x) / (b.x - a.x));
                sweep.between(row, line, a, cut);
                sweep.between(row, line, cut, b);
            } else {
                sweep.between(row, line, a, b);
            }
        });
    }
    let mut sum = sweep.near;
    sum += kernel::run(Trapezoids(&sweep.trapezoids));
    sum += kernel::run(FarStrips { strips: &sweep.strips, pixel: grid.pixel() });
    sum.unless_noise(sweep.magnitude)
}

impl Sweep<'_> {
    /// From the site to `p`, in the units of the map.
    fn offset(&self, p: Point) -> Point {
        point((p.x - self.site.x) * self.grid.pixel().x, (p.y - self.site.y) * self.grid.pixel().y)
    }

    /// Adds the area between the vertical `line` and a piece of an edge that stays on one side of
    /// it and in one row.
    fn between(&mut self, row: usize, line: f64, a: Point, b: Point) {
        let a_is_inner = (a.x - line).abs() <= (b.x - line).abs();
        let (inner, outer) = if a_is_inner { (a, b) } else { (b, a) };
        let sign = if a_is_inner { 1.0 } else { -1.0 };
        let counts = self.grid.row(row);
        let is_right = outer.x > line;

        // Whole pixels, from the line to the last pixel side before the edge.
        let floor = |x: f64| f64::from(x as u32);
        let stop = if is_right { floor(inner.x) } else { (floor(inner.x) + 1.0).min(line) };
        let share = if is_right { b.y - a.y } else { a.y - b.y };
        self.strip(row, line.min(stop) as usize, line.max(stop) as usize, a.y.midpoint(b.y), share);

        // A rectangle from there to the edge's inner end.
        let column = (if is_right { stop } else { stop - 1.0 } as usize).min(counts.len() - 1);
        let heights = [inner.y - outer.y; 2];
        self.trapezoid(point(stop, outer.y), inner.x - stop, heights, -sign * counts[column]);

        // The triangle under the edge itself, a pixel at a time.
        walk::columns(inner, outer, counts.len(), |column, from, to| {
            let heights = [from.y - outer.y, to.y - outer.y];
            self.trapezoid(point(from.x, outer.y), to.x - from.x, heights, -sign * counts[column]);
        });
    }

    /// Adds a band of signed height `share`, centred on `y`, of the columns from `start` to `end`.
    fn strip(&mut self, row: usize, start: usize, end: usize, y: f64, share: f64) {
        let counts = self.grid.row(row);
        // The pixels within `FAR` of the site go in one by one, and those on either side as strips.
        let squared_half_chord = (FAR * self.side).powi(2) - self.offset(point(0.0, y)).y.powi(2);
        let mut close = end..end;
        if squared_half_chord > 0.0 {
            let half_chord = squared_half_chord.sqrt() / self.grid.pixel().x;
            let column = |x: f64| (x as usize).clamp(start, end);
            close = column(self.site.x - half_chord + 0.5)..column(self.site.x + half_chord + 0.5);
        }
        for far in [start..close.start, close.end..end].into_iter().filter(|far| !far.is_empty()) {
            let first = self.offset(point(far.start as f64 + 0.5, y));
            self.magnitude += counts[far.start] * share.abs();
            self.strips.push(Strip { counts: &counts[far], first, share });
        }
        for column in close {
            self.trapezoid(point(column as f64, y - 0.5 * share), 1.0, [share; 2], counts[column]);
        }
    }

    /// Adds a part of a pixel that has this signed count.
    #[inline]
    fn trapezoid(&mut self, corner: Point, width: f64, heights: [f64; 2], count: f64) {
        if count * width == 0.0 {
            return;
        }
        let pixel = self.grid.pixel();
        self.magnitude += count.abs();
        let shape = Trapezoid {
            corner: self.offset(corner),
            width: width * pixel.x,
            heights: heights.map(|height| height * pixel.y),
            density: count / self.grid.pixel_area(),
        };
        let middle = shape.corner + point(shape.width, shape.heights[0]) * 0.5;
        let size = shape.width.abs().max(shape.heights[0].abs());
        if middle.norm_squared() < (NEAR * size).powi(2) {
            self.near += uniform::integrate(&shape.ring(), Metric::Euclidean) * shape.density;
        } else {
            self.trapezoids.push(shape);
        }
    }
}
