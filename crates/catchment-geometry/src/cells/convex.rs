//! Cutting a cell down by half-planes, keeping track of who is across each edge.

use geo::Rect;

use super::{Cell, OUTSIDE};
use crate::{Point, Vector, ring};

/// Vertices are one if their squared distance is below this share of the cell's squared radius:
/// a few hundred units in the last place.
const MERGE_TOLERANCE: f64 = 1e-26;

impl Cell {
    /// The whole of `bounds`.
    pub(super) fn filling(site: Point, bounds: Rect) -> Self {
        let mut cell =
            Cell { site, offsets: Vec::with_capacity(10), across: Vec::with_capacity(10) };
        cell.offsets.extend(ring::corners(bounds).map(|corner| corner - site));
        cell.across.extend([OUTSIDE; 4]);
        cell
    }

    /// Gives `neighbour` the offsets whose scalar product with `normal` exceeds `limit`.
    #[inline]
    pub(super) fn cut(&mut self, normal: Point, limit: f64, neighbour: u32, scratch: &mut Cell) {
        let excess = |p: Point| p.dot(normal) - limit;
        // Most half-planes cut nothing, and a test without branches finds that quickest.
        if self.offsets.iter().fold(false, |any, &p| any | (excess(p) > 0.0)) {
            self.trim(excess, neighbour, scratch);
        }
    }

    /// One pass of Sutherland-Hodgman clipping, which keeps where `excess` is not positive.
    fn trim(&mut self, excess: impl Fn(Point) -> f64, neighbour: u32, scratch: &mut Cell) {
        scratch.offsets.clear();
        scratch.across.clear();
        let count = self.offsets.len();
        for i in 0..count {
            let a = self.offsets[i];
            let b = self.offsets[if i + 1 == count { 0 } else { i + 1 }];
            let at_a = excess(a);
            let at_b = excess(b);
            let mut push = |p, across| {
                scratch.offsets.push(p);
                scratch.across.push(across);
            };
            if at_a <= 0.0 {
                push(a, if at_a == 0.0 && at_b > 0.0 { neighbour } else { self.across[i] });
            }
            if at_a < 0.0 && at_b > 0.0 {
                push(a.lerp(b, at_a / (at_a - at_b)), neighbour);
            } else if at_a > 0.0 && at_b < 0.0 {
                push(b.lerp(a, at_b / (at_b - at_a)), self.across[i]);
            }
        }
        if scratch.offsets.len() < 3 {
            scratch.offsets.clear();
            scratch.across.clear();
        }
        std::mem::swap(&mut self.offsets, &mut scratch.offsets);
        std::mem::swap(&mut self.across, &mut scratch.across);
    }

    /// Cuts off whatever lies outside a convex, counter-clockwise window.
    pub(crate) fn crop(&mut self, window: &[Point], scratch: &mut Cell) {
        for [a, b] in ring::edges(window) {
            let normal = (b - a).right() / (b - a).norm();
            self.cut(normal, (a - self.site).dot(normal), OUTSIDE, scratch);
        }
        self.merge_close_vertices();
    }

    /// Merges vertices that only rounding keeps apart, as where four cells of a lattice meet.
    pub(super) fn merge_close_vertices(&mut self) {
        let squared_radius = self.offsets.iter().map(|p| p.norm_squared()).fold(0.0, f64::max);
        let mut i = 0;
        while i < self.offsets.len() {
            let next = self.offsets[(i + 1) % self.offsets.len()];
            if (next - self.offsets[i]).norm_squared() <= MERGE_TOLERANCE * squared_radius {
                self.offsets.remove(i);
                self.across.remove(i);
            } else {
                i += 1;
            }
        }
        if self.offsets.len() < 3 {
            *self = Cell::empty(self.site);
        }
    }
}
