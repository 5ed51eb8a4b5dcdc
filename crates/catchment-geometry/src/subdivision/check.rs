//! The invariant: every region is a simple polygon, and the border vertices keep their order.

use geo::Intersects;

use super::half_edge::HalfEdge;
use super::{OUTSIDE, Subdivision};
use crate::{Point, Vector, ring};

/// The least area of a region, as a share of its longest edge squared. In a thinner one, rounding
/// could decide the orientation.
const MIN_AREA: f64 = 1e-10;

/// The least squared length of an edge, as a share of the longest's. A shorter one is rounding
/// error.
const MIN_SQUARED_EDGE: f64 = 1e-26;

/// Whether a ring goes counter-clockwise without touching itself, and is more than a sliver.
fn is_simple(points: &[Point]) -> bool {
    let squared_lengths = || ring::edges(points).map(|[a, b]| (b - a).norm_squared());
    let longest = squared_lengths().fold(0.0, f64::max);
    let is_substantial = ring::area(points) > MIN_AREA * longest
        && squared_lengths().all(|squared| squared > MIN_SQUARED_EDGE * longest);
    is_substantial && (ring::is_convex(points) || !touches_itself(points))
}

/// Whether two edges meet that are not consecutive. Regions have few, so every pair is tried.
fn touches_itself(points: &[Point]) -> bool {
    let edges: Vec<_> = ring::edges(points).map(|[a, b]| geo::Line::new(a, b)).collect();
    (0..edges.len()).any(|i| {
        // The last edge comes just before the first.
        let end = if i == 0 { edges.len() - 1 } else { edges.len() };
        (i + 2..end).any(|j| edges[i].intersects(&edges[j]))
    })
}

impl Subdivision {
    /// Whether the regions are simple polygons that tile the outline. No step ever makes this
    /// false.
    pub fn is_valid(&self) -> bool {
        let border_vertex = self.places.iter().position(|place| place.is_on_border());
        self.places.iter().all(|&place| self.outline.admits(place))
            && border_vertex.is_none_or(|vertex| self.is_border_in_order(vertex))
            && (0..self.region_count()).all(|region| self.is_valid_region(region))
    }

    pub(super) fn is_valid_region(&self, region: usize) -> bool {
        region == OUTSIDE || is_simple(&self.region(region))
    }

    /// Whether the invariant holds round a vertex, given that it does everywhere else.
    pub(super) fn is_valid_at(&self, vertex: usize) -> bool {
        self.outline.admits(self.places[vertex])
            && self.regions_at(vertex).into_iter().all(|region| self.is_valid_region(region))
            && self.is_border_in_order(vertex)
    }

    /// Whether the border vertices go round the outline once, if `vertex` is one of them.
    fn is_border_in_order(&self, vertex: usize) -> bool {
        let mut leaving = HalfEdge::leaving(vertex).into_iter();
        let Some(first) = leaving.find(|&half| self.left(half) == OUTSIDE) else { return true };
        let stretches = self.boundary(first).filter_map(|half| self.stretch(self.twin(half)));
        let length: f64 = stretches.map(|stretch| self.outline.gap(stretch.from, stretch.to)).sum();
        // The length is a whole number of laps, so this tells one from two.
        length < 1.5 * self.outline.perimeter()
    }
}

#[cfg(test)]
mod tests {
    use geo::{Area, Validation};
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::point;

    #[test]
    fn simple_rings_are_those_that_geo_finds_valid_and_counter_clockwise() {
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        for round in 0..2000 {
            let ring: Vec<_> =
                (0..3 + round % 5).map(|_| point(rng.random(), rng.random())).collect();
            let polygon = ring::to_polygon(&ring);
            assert_eq!(is_simple(&ring), polygon.is_valid() && polygon.signed_area() > 0.0);
        }
    }
}
