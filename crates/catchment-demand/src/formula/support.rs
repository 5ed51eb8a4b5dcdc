//! Where a formula's density is not zero.

use catchment_geometry::{Point, Vector, ring};
use rayon::prelude::*;

use super::Formula;
use crate::Support;
use crate::fragments::{Fragment, Fragments};

/// A mesh that covers this share of the region has left out no triangle for lack of demand.
const FULL_MESH: f64 = 1.0 - 1e-9;
/// The halvings of an edge in the search for where the density ends.
const BISECTIONS: usize = 30;

impl Formula {
    /// Where the density vanishes on an area, its outline is taken to be straight in each triangle.
    pub(super) fn find_support(&self) -> Support {
        let (bounds, triangles) = (self.region.bounds(), Vec::from_iter(self.mesh.iter()));
        let meshed: f64 = triangles.iter().map(|triangle| ring::area(&triangle.ring)).sum();
        if self.polynomial.is_some() || meshed >= FULL_MESH * self.region.area() {
            return Support::new(None, Some(self.outline.clone()), bounds);
        }
        let parts = triangles.par_iter().filter_map(|triangle| self.positive_part(&triangle.ring));
        Support::new(None, Some(Fragments::new(parts.collect())), bounds).inexact()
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
