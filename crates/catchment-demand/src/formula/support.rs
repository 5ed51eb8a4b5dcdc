//! Where a formula's density is not zero.

use catchment_geometry::{Point, Vector, ring};
use rayon::prelude::*;

use super::Formula;
use crate::Support;
use crate::fragments::{Fragment, Fragments};

/// Parts with demand that cover this share of the region are all of it, but for rounding.
const FULL_COVER: f64 = 1.0 - 1e-8;
/// The halvings of an edge in the search for where the density ends.
const BISECTIONS: usize = 30;

impl Formula {
    /// Where the density vanishes on an area, its outline is taken to be straight in each triangle.
    pub(super) fn find_support(&self) -> Support {
        let bounds = self.region.bounds();
        let whole = || Support::new(None, Some(self.outline.clone()), bounds);
        if self.polynomial.is_some() {
            return whole();
        }
        let triangles = Vec::from_iter(self.mesh.iter());
        let parts = triangles.par_iter().filter_map(|triangle| self.positive_part(&triangle.ring));
        let parts: Vec<_> = parts.collect();
        if parts.iter().map(|part| ring::area(&part.ring)).sum::<f64>()
            < FULL_COVER * self.region.area()
        {
            return Support::new(None, Some(Fragments::new(parts)), bounds).inexact();
        }
        // Samples could miss a small area without demand, which only an enclosure rules out.
        let is_positive = |stack: &mut Vec<_>, triangle: &&Fragment| {
            self.expression
                .as_ref()
                .is_some_and(|formula| formula.enclose(triangle.bounds, stack).value.low > 0.0)
        };
        if triangles.par_iter().map_init(Vec::new, is_positive).all(|is| is) {
            whole()
        } else {
            whole().inexact()
        }
    }

    fn positive_part(&self, triangle: &[Point]) -> Option<Fragment> {
        let is_positive = |p: Point| self.densities(&[p])[0] > 0.0;
        let end = |mut inside: Point, mut outside: Point| {
            for _ in 0..BISECTIONS {
                let middle = inside.lerp(outside, 0.5);
                *(if is_positive(middle) { &mut inside } else { &mut outside }) = middle;
            }
            inside
        };
        let mut part = Vec::new();
        for [a, b] in ring::edges(triangle) {
            match (is_positive(a), is_positive(b)) {
                (true, true) => part.push(a),
                (true, false) => part.extend([a, end(a, b)]),
                (false, true) => part.push(end(b, a)),
                (false, false) => {}
            }
        }
        if part.is_empty() && ring::centroid(triangle).is_some_and(is_positive) {
            part = triangle.to_vec();
        }
        Fragment::new(part, 1.0)
    }
}
