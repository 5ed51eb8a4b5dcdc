//! Repairing the subdivision round one vertex that has gone too far, by flipping one edge.
//!
//! A flip replaces the edge between two regions by one between the regions at its ends. The four
//! edges that adjoin it are its *wings*.
//!
//! ```text
//!  start_left       end_left          start_left     end_left
//!        \    left    /                       \ left /
//!         \          /                         \    /
//!  behind  o--half->o  ahead     =>              o
//!         /          \                   behind  | half   ahead
//!        /   right    \                          v
//!  start_right      end_right                    o
//!                                              /    \
//!                                             / right\
//!                                     start_right    end_right
//! ```
//!
//! The events drawn under [`Event`] differ in which of the four regions is the outside, and so in
//! where the new ends can go. Several placements are tried, those that change least first.

use super::half_edge::{HalfEdge, Link};
use super::{Event, OUTSIDE, Place, Subdivision};
use crate::{Point, Vector};

/// Where wings give no crossing to stand on, a new end is set off by one of these shares of the
/// room there is. A large offset leaves a well-shaped edge, and a small one is likelier to be
/// valid.
const OFFSET_SHARES: [f64; 3] = [0.25, 0.02, 1e-3];

/// What any placement but an edge's first costs, as a share of the vertex's move. It has the first
/// placements of the short edges nearby tried before the later ones of any.
const FALLBACK_PENALTY: f64 = 0.3;

/// What it costs to put a new end one unit from the old ones, against 1 for the old edge's length.
const DISPLACEMENT_PENALTY: f64 = 0.1;

/// The relative cost of each step down an edge's list of placements, which settles near-ties.
const RANK_PENALTY: f64 = 0.01;

/// Where two segments cross, if they do.
pub(super) fn crossing([a, b]: [Point; 2], [c, d]: [Point; 2]) -> Option<Point> {
    let determinant = (b - a).cross(d - c);
    let s = (c - a).cross(d - c) / determinant;
    let t = (c - a).cross(b - a) / determinant;
    if (0.0..1.0).contains(&s) && (0.0..1.0).contains(&t) { Some(a.lerp(b, s)) } else { None }
}

/// A repair that was made.
pub(super) struct Repair {
    pub event: Event,
    /// The vertices that vanished, whose indices the new ones took.
    pub replaced: [usize; 2],
}

/// A flip to try.
struct Flip {
    half: HalfEdge,
    /// Where the new ends go: that on the old edge's left, then that on its right.
    ends: [Place; 2],
    event: Event,
    /// A measure of how much it changes the regions.
    cost: f64,
}

/// The half-edges that leave the ends of an edge, as drawn above.
#[derive(Clone, Copy)]
struct Wings {
    start_left: HalfEdge,
    start_right: HalfEdge,
    end_left: HalfEdge,
    end_right: HalfEdge,
}

impl Wings {
    fn all(self) -> [HalfEdge; 4] {
        [self.start_left, self.end_left, self.start_right, self.end_right]
    }
}

/// The geometry round an edge, from which the places for its new ends are chosen.
struct Surroundings {
    start: Point,
    end: Point,
    /// Where the two wings on the left cross, if they do.
    left_crossing: Option<Point>,
    /// The same on the right.
    right_crossing: Option<Point>,
    /// [`OFFSET_SHARES`] as lengths.
    offsets: [f64; 3],
}

impl Surroundings {
    fn middle(&self) -> Point {
        self.start.lerp(self.end, 0.5)
    }

    /// How far a new end is from the old ones. Where wings cross, the regions keep their shape.
    fn displacement(&self, place: &Place) -> f64 {
        let p = place.position;
        if [self.left_crossing, self.right_crossing].contains(&Some(p)) {
            0.0
        } else {
            (p - self.start).norm().max((p - self.end).norm())
        }
    }

    /// Placements when all four regions are real, for an edge that ran along `old_direction`.
    fn interior_placements(&self, old_direction: Point) -> Vec<[Place; 2]> {
        let leftward = -old_direction.right() / old_direction.norm();
        let mut placements = Vec::new();
        let mut push = |left, right| placements.push([left, right].map(Place::interior));
        if let (Some(left), Some(right)) = (self.left_crossing, self.right_crossing) {
            push(left, right);
        }
        for on_edge in [self.middle(), self.start, self.end] {
            if let Some(left) = self.left_crossing {
                push(left, on_edge);
            }
            if let Some(right) = self.right_crossing {
                push(on_edge, right);
            }
            for offset in self.offsets {
                push(on_edge + leftward * offset, on_edge - leftward * offset);
            }
        }
        placements
    }
}

impl Subdivision {
    /// Repairs what moving `vertex` from `from` broke. If no flip does, nothing changes.
    pub(super) fn repair_by_flip(&mut self, vertex: usize, from: Point) -> Option<Repair> {
        let mut flips = Vec::new();
        for own in HalfEdge::leaving(vertex) {
            // The vertex may have crossed an edge, or one of its edges may have swept over a
            // vertex.
            for half in [own, self.twin(own).ccw(), self.twin(own).cw()] {
                flips.extend(self.flips_of(half, vertex, from));
            }
        }
        flips.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        for flip in flips {
            let replaced = [flip.half.origin(), self.destination(flip.half)];
            if self.try_flip(flip.half, flip.ends, vertex) {
                return Some(Repair { event: flip.event, replaced });
            }
        }
        None
    }

    fn wings(&self, half: HalfEdge) -> Wings {
        Wings {
            start_left: half.ccw(),
            start_right: half.cw(),
            end_left: self.twin(half).cw(),
            end_right: self.twin(half).ccw(),
        }
    }

    /// The ways to flip one edge, after the vertex `moved` has come from `from`.
    fn flips_of(&self, half: HalfEdge, moved: usize, from: Point) -> Vec<Flip> {
        let wings = self.wings(half);
        let behind = self.left(wings.start_left);
        let ahead = self.left(wings.end_right);
        let vertices = [half.origin(), self.destination(half)];
        let is_doubled = wings.all().iter().any(|&wing| vertices.contains(&self.destination(wing)));
        if behind == ahead || is_doubled {
            // The flip would have a region border itself, or leave one with a single edge.
            return Vec::new();
        }
        let distance_moved = (self.places[moved].position - from).norm();
        let near = self.surroundings(half, distance_moved);
        let (event, placements) = if self.left(half) == OUTSIDE || self.right(half) == OUTSIDE {
            (Event::BorderVerticesCrossed, self.placements_along_outline(half, &near))
        } else if behind == OUTSIDE || ahead == OUTSIDE {
            (Event::VertexLeft, self.placements_across_outline(half, &near))
        } else {
            let [old_start, old_end] =
                vertices.map(|v| if v == moved { from } else { self.places[v].position });
            let old_direction = old_end - old_start;
            let has_reversed = old_direction.dot(near.end - near.start) <= 0.0;
            let event = if has_reversed { Event::EdgeFlipped } else { Event::EdgeCrossed };
            (event, near.interior_placements(old_direction))
        };
        let flip = |(rank, ends): (usize, [Place; 2])| {
            let mut cost = (near.end - near.start).norm();
            if rank > 0 {
                let displacement = near.displacement(&ends[0]) + near.displacement(&ends[1]);
                cost += FALLBACK_PENALTY * distance_moved + DISPLACEMENT_PENALTY * displacement;
            }
            Flip { half, ends, event, cost: cost * (1.0 + RANK_PENALTY * rank as f64) }
        };
        placements.into_iter().enumerate().map(flip).collect()
    }

    fn surroundings(&self, half: HalfEdge, distance_moved: f64) -> Surroundings {
        let wings = self.wings(half);
        let inwards = |wing: HalfEdge| [self.end(wing), self.start(wing)];
        let room = wings.all().iter().map(|&wing| self.length(wing)).fold(distance_moved, f64::min);
        Surroundings {
            start: self.start(half),
            end: self.end(half),
            left_crossing: crossing(inwards(wings.start_left), inwards(wings.end_left)),
            right_crossing: crossing(inwards(wings.start_right), inwards(wings.end_right)),
            offsets: OFFSET_SHARES.map(|share| share * room),
        }
    }

    /// Placements for an edge along the outline: one end midway on it, and the other inside.
    fn placements_along_outline(&self, half: HalfEdge, near: &Surroundings) -> Vec<[Place; 2]> {
        let outside_is_left = self.left(half) == OUTSIDE;
        let foot = self.outline.project(near.middle());
        let inward = -self.outline.tangent(foot.arc_length.unwrap_or(0.0)).right();
        let crossing = if outside_is_left { near.right_crossing } else { near.left_crossing };
        let set_off = near.offsets.map(|offset| foot.position + inward * offset);
        let inner_ends = crossing.into_iter().chain(set_off).map(Place::interior);
        inner_ends
            .map(|inner| if outside_is_left { [foot, inner] } else { [inner, foot] })
            .collect()
    }

    /// Placements for an edge between an interior and a border vertex: both ends on the outline.
    fn placements_across_outline(&self, half: HalfEdge, near: &Surroundings) -> Vec<[Place; 2]> {
        let wings = self.wings(half);
        let starts_on_border = self.left(wings.start_left) == OUTSIDE;
        let (interior, its_wings) = if starts_on_border {
            (near.end, [wings.end_left, wings.end_right])
        } else {
            (near.start, [wings.start_left, wings.start_right])
        };
        let mut placements = Vec::new();
        if !self.outline.strictly_contains(interior) {
            let exit = |wing| self.outline.project(self.outline.exit(self.end(wing), interior));
            placements.push(its_wings.map(exit));
        }
        let foot = self.outline.arc_length_nearest(near.middle());
        for offset in near.offsets {
            // The region on the left of an edge that arrives at the outline lies counter-clockwise.
            let leftward = if starts_on_border { -offset } else { offset };
            placements.push([foot + leftward, foot - leftward].map(|at| self.outline.place(at)));
        }
        placements
    }

    /// Flips an edge, and keeps the result if it is valid at the new ends and at the vertex
    /// `moved`.
    fn try_flip(&mut self, half: HalfEdge, ends: [Place; 2], moved: usize) -> bool {
        let twin = self.twin(half);
        let wings = self.wings(half);
        let start_left = self.link(wings.start_left);
        let start_right = self.link(wings.start_right);
        let end_left = self.link(wings.end_left);
        let end_right = self.link(wings.end_right);
        let old_links =
            [self.link(half), self.link(twin), start_left, end_right, start_right, end_left];
        let vertices = [half.origin(), twin.origin()];
        let old_places = vertices.map(|vertex| self.places[vertex]);

        // The origin takes both wings on the left, and the destination both on the right.
        let behind = start_left.left;
        let ahead = end_right.left;
        self.set_links(&[
            Link { half, twin, left: ahead },
            Link { half: twin, twin: half, left: behind },
            end_left.moved_to(half.ccw()),
            start_left.moved_to(half.cw()),
            start_right.moved_to(twin.ccw()),
            end_right.moved_to(twin.cw()),
        ]);
        self.set_places(vertices, ends);

        let is_valid = [vertices[0], vertices[1], moved].into_iter().all(|v| self.is_valid_at(v));
        if !is_valid {
            self.set_links(&old_links);
            self.set_places(vertices, old_places);
        }
        is_valid
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::{SQUARE, neighbours, rings};
    use super::*;
    use crate::point;

    /// Regions 2 and 3 share a short level edge in the middle, with 0 to the west and 1 to the
    /// east.
    fn four_regions() -> (Subdivision, HalfEdge) {
        let sites = [point(1.1, 5.0), point(8.9, 5.0), point(5.0, 8.06), point(5.0, 1.94)];
        let mesh = Subdivision::voronoi(&SQUARE, &sites).unwrap();
        let eastward = mesh.half_edges().find(|&h| mesh.left(h) == 2 && mesh.right(h) == 3);
        (mesh, eastward.unwrap())
    }

    #[test]
    fn a_flip_joins_the_regions_at_the_ends() {
        let (mut mesh, half) = four_regions();
        let ends = [point(5.0, 6.0), point(5.0, 4.0)].map(Place::interior);
        assert!(mesh.try_flip(half, ends, half.origin()) && mesh.is_valid());
        assert_eq!(neighbours(&mesh), [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3)]);
        assert_eq!([mesh.left(half), mesh.right(half)], [1, 0]);
    }

    #[test]
    fn a_flip_that_makes_edges_cross_is_undone() {
        let (mut mesh, half) = four_regions();
        let before = rings(&mesh);
        let swapped = [point(5.0, 4.0), point(5.0, 6.0)].map(Place::interior);
        assert!(!mesh.try_flip(half, swapped, half.origin()));
        assert_eq!(rings(&mesh), before);
    }
}
