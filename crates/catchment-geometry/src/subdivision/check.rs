//! Whether regions are what they must be.

use geo::Intersects;

use super::{OUTSIDE, Subdivision};
use crate::{Point, Vector, ring};

/// Whether a ring goes counter-clockwise without touching itself, and is more than a sliver.
fn is_simple(points: &[Point]) -> bool {
    let longest = ring::edges(points).map(|[a, b]| (b - a).norm_squared()).fold(0.0, f64::max);
    let roomy = ring::area(points) > 1e-10 * longest
        && ring::edges(points).all(|[a, b]| (b - a).norm_squared() > 1e-26 * longest);
    if !roomy || ring::is_convex(points) {
        return roomy;
    }
    let sides: Vec<_> = ring::edges(points).map(|[a, b]| geo::Line::new(a, b)).collect();
    let apart = |i: usize| {
        (i + 2..sides.len() - usize::from(i == 0)).all(|j| !sides[i].intersects(&sides[j]))
    };
    (0..sides.len()).all(apart)
}

impl Subdivision {
    /// Whether the regions are simple polygons that tile the outline. No step ever makes this false.
    pub fn is_valid(&self) -> bool {
        let inside = self
            .places
            .iter()
            .all(|place| place.along.is_some() || self.outline.holds(place.position));
        let border = (0..self.places.len()).find(|&vertex| self.places[vertex].along.is_some());
        inside
            && border.is_none_or(|vertex| self.border_in_order(vertex))
            && (0..self.region_count()).all(|region| self.is_sound(region))
    }

    pub(super) fn is_sound(&self, region: usize) -> bool {
        region == OUTSIDE || is_simple(&self.region(region))
    }

    /// Whether the border vertices go round the outline once, if `vertex` is one of them.
    fn border_in_order(&self, vertex: usize) -> bool {
        let Some(first) = (3 * vertex..3 * vertex + 3).find(|&half| self.lefts[half] == OUTSIDE)
        else {
            return true;
        };
        let runs = self.circuit(first).filter_map(|half| self.run(self.twins[half]));
        runs.map(|[from, to]| self.outline.gap(from, to)).sum::<f64>()
            < 1.5 * self.outline.perimeter()
    }

    /// Whether all is well round a vertex, given that it is everywhere else.
    pub(super) fn is_sound_at(&self, vertex: usize) -> bool {
        let place = self.places[vertex];
        (place.along.is_some() || self.outline.holds(place.position))
            && self.regions_at(vertex).into_iter().all(|region| self.is_sound(region))
            && self.border_in_order(vertex)
    }
}
