//! The half-edge structure (doubly connected edge list): handles, and how to get from one to
//! another.
//!
//! ```text
//!   h.ccw() \               / next(h)
//!            \   left(h)   /
//!     origin  o---- h --->o  destination
//!            /  right(h)   \
//!    h.cw() /               \
//! ```

use super::{OUTSIDE, Place, Subdivision};
use crate::{Point, Vector};

/// One way along an edge.
///
/// Three leave every vertex, so it is numbered 3 × its origin + its slot, counted
/// counter-clockwise.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) struct HalfEdge(usize);

impl HalfEdge {
    /// The three that leave a vertex, counter-clockwise.
    pub fn leaving(vertex: usize) -> [HalfEdge; 3] {
        [HalfEdge(3 * vertex), HalfEdge(3 * vertex + 1), HalfEdge(3 * vertex + 2)]
    }

    /// Its position in the subdivision's tables.
    pub fn index(self) -> usize {
        self.0
    }

    /// The vertex where it starts.
    pub fn origin(self) -> usize {
        self.0 / 3
    }

    /// Its position in [`leaving`](Self::leaving).
    pub fn slot(self) -> usize {
        self.0 % 3
    }

    /// The next half-edge counter-clockwise round the same origin.
    pub fn ccw(self) -> HalfEdge {
        HalfEdge(self.0 - self.slot() + (self.0 + 1) % 3)
    }

    /// The next half-edge clockwise round the same origin.
    pub fn cw(self) -> HalfEdge {
        HalfEdge(self.0 - self.slot() + (self.0 + 2) % 3)
    }
}

/// All that is recorded about one half-edge.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub half: HalfEdge,
    pub twin: HalfEdge,
    /// The region on the left of `half`.
    pub left: usize,
}

impl Link {
    /// The same edge, with this end of it moved to another slot.
    pub fn moved_to(self, half: HalfEdge) -> Link {
        Link { half, ..self }
    }
}

/// A counter-clockwise stretch of the outline, between two arc lengths.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub from: f64,
    pub to: f64,
}

impl Subdivision {
    pub(super) fn half_edges(&self) -> impl Iterator<Item = HalfEdge> + use<> {
        (0..self.twins.len()).map(HalfEdge)
    }

    /// The same edge the other way.
    pub(super) fn twin(&self, half: HalfEdge) -> HalfEdge {
        self.twins[half.index()]
    }

    /// The half-edge that follows, counter-clockwise round the region on the left.
    pub(super) fn next(&self, half: HalfEdge) -> HalfEdge {
        self.twin(half).cw()
    }

    /// The vertex where it ends.
    pub(super) fn destination(&self, half: HalfEdge) -> usize {
        self.twin(half).origin()
    }

    /// The region on its left.
    pub(super) fn left(&self, half: HalfEdge) -> usize {
        self.lefts[half.index()]
    }

    /// The region on its right.
    pub(super) fn right(&self, half: HalfEdge) -> usize {
        self.left(self.twin(half))
    }

    /// The position of its origin.
    pub(super) fn start(&self, half: HalfEdge) -> Point {
        self.places[half.origin()].position
    }

    /// The position of its destination.
    pub(super) fn end(&self, half: HalfEdge) -> Point {
        self.start(self.twin(half))
    }

    pub(super) fn length(&self, half: HalfEdge) -> f64 {
        (self.end(half) - self.start(half)).norm()
    }

    /// The half-edges round the region on the left of `first`.
    pub(super) fn boundary(&self, first: HalfEdge) -> impl Iterator<Item = HalfEdge> + '_ {
        std::iter::successors(Some(first), move |&half| {
            let next = self.next(half);
            if next == first { None } else { Some(next) }
        })
    }

    /// The stretch of the outline that a half-edge covers, if it runs counter-clockwise along it.
    pub(super) fn stretch(&self, half: HalfEdge) -> Option<Stretch> {
        if self.right(half) != OUTSIDE {
            return None;
        }
        let from = self.places[half.origin()].arc_length?;
        let to = self.places[self.destination(half)].arc_length?;
        Some(Stretch { from, to })
    }

    /// The regions that meet at a vertex.
    pub(super) fn regions_at(&self, vertex: usize) -> [usize; 3] {
        HalfEdge::leaving(vertex).map(|half| self.left(half))
    }

    pub(super) fn link(&self, half: HalfEdge) -> Link {
        Link { half, twin: self.twin(half), left: self.left(half) }
    }

    pub(super) fn set_twins(&mut self, one: HalfEdge, other: HalfEdge) {
        self.twins[one.index()] = other;
        self.twins[other.index()] = one;
    }

    /// Records these links, in order.
    pub(super) fn set_links(&mut self, links: &[Link]) {
        for &Link { half, twin, left } in links {
            self.set_twins(half, twin);
            self.lefts[half.index()] = left;
            if left != OUTSIDE {
                self.first_edges[left] = Some(half);
            }
        }
    }

    pub(super) fn set_places(&mut self, vertices: [usize; 2], places: [Place; 2]) {
        self.places[vertices[0]] = places[0];
        self.places[vertices[1]] = places[1];
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::random_subdivision;

    #[test]
    fn half_edges_link_up_and_satisfy_eulers_formula() {
        for regions in 2..20 {
            let mesh = random_subdivision(regions);
            for half in mesh.half_edges() {
                assert_eq!(mesh.twin(mesh.twin(half)), half);
                assert_eq!(half.ccw().cw(), half);
                assert_eq!(mesh.next(half).origin(), mesh.destination(half));
                assert_eq!(mesh.left(mesh.next(half)), mesh.left(half));
                assert_eq!(mesh.right(half.ccw()), mesh.left(half));
            }
            let faces = regions + 1;
            assert_eq!(mesh.places.len() + faces, mesh.half_edges().count() / 2 + 2);
        }
    }
}
