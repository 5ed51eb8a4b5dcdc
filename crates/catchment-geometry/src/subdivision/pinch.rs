//! Repairing a vertex that pokes through a far side of one of its regions, and so pinches a lobe
//! off it.
//!
//! No single flip repairs that. The edge `cut`, which parts the lobe from its neighbour, goes with
//! the vertex at its other end. The two remaining edges end on the side that was crossed.
//!
//! ```text
//!      \  gainer  | between /                  \  gainer  | between /
//!       o         |        /                    |         |        /
//!      / \   third|       / kept                |         |       /
//!     /lobe\      |     /     pinched    =>     |         |     /   pinched
//!    o------\-----|---/-------> side            o---------o---o--------
//!        cut  \   |  /
//!               \ | /     across                       across
//!                tip
//! ```

use super::half_edge::{HalfEdge, Link};
use super::repair::{Repair, crossing};
use super::{Event, OUTSIDE, Place, Subdivision};
use crate::ring;

/// A pinch, with the lobe to be given away.
#[derive(Clone, Copy)]
struct Pinch {
    /// The edge from the tip that bounds the lobe.
    cut: HalfEdge,
    /// The side that the tip has crossed, starting in the lobe.
    side: HalfEdge,
    /// Whether the lobe is on the right of those two. Left and right then swap throughout.
    mirrored: bool,
    /// Where each of the tip's edges crosses the side, by slot.
    crossings: [Place; 3],
}

impl Pinch {
    /// The next half-edge round the same origin, turning as from `cut` into the lobe.
    fn turn(&self, half: HalfEdge) -> HalfEdge {
        if self.mirrored { half.cw() } else { half.ccw() }
    }

    /// The next one the other way round.
    fn turn_back(&self, half: HalfEdge) -> HalfEdge {
        if self.mirrored { half.ccw() } else { half.cw() }
    }

    /// Both ways along an edge, given the regions on its left and right when not mirrored.
    fn edge(&self, half: HalfEdge, twin: HalfEdge, left: usize, right: usize) -> [Link; 2] {
        let (left, right) = if self.mirrored { (right, left) } else { (left, right) };
        [Link { half, twin, left }, Link { half: twin, twin: half, left: right }]
    }
}

impl Subdivision {
    /// Looks for a pinch in the regions at the vertex `moved`, and repairs it. If that fails,
    /// nothing changes.
    pub(super) fn repair_pinch(&mut self, moved: usize) -> Option<Repair> {
        let inner = HalfEdge::leaving(moved).into_iter().filter(|&half| self.left(half) != OUTSIDE);
        let boundaries: Vec<Vec<_>> = inner.map(|half| self.boundary(half).collect()).collect();
        for boundary in boundaries {
            let count = boundary.len();
            for tip in 0..count {
                // Every side but the two that meet at the tip.
                for side in (1..count.saturating_sub(1)).map(|ahead| (tip + ahead) % count) {
                    let Some(pinch) = self.pinch_at(&boundary, tip, side) else { continue };
                    let replaced = [pinch.cut.origin(), self.destination(pinch.cut)];
                    if self.try_unpinch(pinch, moved) {
                        let has_left = pinch.crossings[0].is_on_border();
                        let event = if has_left { Event::VertexLeft } else { Event::EdgeCrossed };
                        return Some(Repair { event, replaced });
                    }
                }
            }
        }
        None
    }

    /// The pinch, if the origin of `boundary[tip]` pokes through `boundary[side]`. Of the two parts
    /// that it leaves, the smaller is the lobe.
    fn pinch_at(&self, boundary: &[HalfEdge], tip: usize, side: usize) -> Option<Pinch> {
        let crossings = self.crossings_with(boundary[tip].origin(), boundary[side])?;
        let count = boundary.len();
        let area_between = |from: usize, to: usize| {
            let steps = 0..=(to + count - from) % count;
            let corners: Vec<_> = steps.map(|k| self.start(boundary[(from + k) % count])).collect();
            ring::area(&corners).abs()
        };
        let lobe_is_ahead = area_between(tip, side) < area_between((side + 1) % count, tip);
        Some(if lobe_is_ahead {
            Pinch { cut: boundary[tip], side: boundary[side], mirrored: false, crossings }
        } else {
            let side = self.twin(boundary[side]);
            Pinch { cut: boundary[tip].ccw(), side, mirrored: true, crossings }
        })
    }

    /// Where each of an interior vertex's edges crosses `side`, if all three do.
    fn crossings_with(&self, vertex: usize, side: HalfEdge) -> Option<[Place; 3]> {
        if self.places[vertex].is_on_border() {
            return None;
        }
        let tip = self.places[vertex].position;
        let crossing_of = |half: HalfEdge| {
            let Some(stretch) = self.stretch(side) else {
                let side = [self.start(side), self.end(side)];
                return crossing([self.end(half), tip], side).map(Place::interior);
            };
            let outline = &self.outline;
            let exit = outline.arc_length_nearest(outline.exit(self.end(half), tip));
            let on_side = outline.gap(stretch.from, exit) < outline.gap(stretch.from, stretch.to);
            if on_side && !outline.strictly_contains(tip) {
                Some(outline.place(exit))
            } else {
                None
            }
        };
        let [first, second, third] = HalfEdge::leaving(vertex);
        Some([crossing_of(first)?, crossing_of(second)?, crossing_of(third)?])
    }

    /// Gives the lobe away, and keeps the result if it is valid there and at the vertex `moved`.
    fn try_unpinch(&mut self, pinch: Pinch, moved: usize) -> bool {
        let Pinch { cut, side, mirrored, crossings } = pinch;
        let cut_back = self.twin(cut);
        let side_back = self.twin(side);
        let kept = pinch.turn(cut);
        let third = pinch.turn_back(cut);
        let kept_back = self.twin(kept);
        let third_back = self.twin(third);
        // The two other edges at the far end of `cut`, which become one.
        let joined = [self.twin(cut_back.ccw()), self.twin(cut_back.cw())];
        let vertices = [cut.origin(), cut_back.origin()];

        // The rewiring needs six different half-edges, all from vertices that stay.
        let outer = [kept_back, third_back, side, side_back, joined[0], joined[1]];
        if outer.iter().any(|half| vertices.contains(&half.origin()))
            || (1..outer.len()).any(|k| outer[..k].contains(&outer[k]))
        {
            return false;
        }
        let beside = |half| if mirrored { self.right(half) } else { self.left(half) };
        let [pinched, between, gainer, across] = [cut, kept, third, side_back].map(beside);
        if across == between || across == gainer {
            return false;
        }

        let changed = vertices.into_iter().flat_map(HalfEdge::leaving).chain(outer);
        let round_pinched = self.boundary(if mirrored { cut_back } else { cut });
        let old_links: Vec<_> = changed.chain(round_pinched).map(|half| self.link(half)).collect();
        let old_places = vertices.map(|vertex| self.places[vertex]);

        // Both vertices are used again, where `kept` and `third` cross the side.
        self.set_places(vertices, [crossings[kept.slot()], crossings[third.slot()]]);
        self.set_twins(joined[0], joined[1]);
        let edges = [
            pinch.edge(cut, side_back, pinched, across),
            pinch.edge(kept, kept_back, between, pinched),
            pinch.edge(third, cut_back, across, between),
            pinch.edge(pinch.turn(cut_back), third_back, gainer, between),
            pinch.edge(pinch.turn_back(cut_back), side, across, gainer),
        ];
        self.set_links(edges.as_flattened());

        // What is left of the lobe's boundary is now the gainer's.
        let mut relabelled = joined.map(|half| self.link(half)).to_vec();
        for link in &mut relabelled {
            if link.left == pinched {
                link.left = gainer;
            }
        }
        let round_gainer = self.boundary(if mirrored { self.twin(side) } else { side });
        relabelled.extend(round_gainer.map(|half| Link { left: gainer, ..self.link(half) }));
        self.set_links(&relabelled);

        let affected = [vertices[0], vertices[1], joined[0].origin(), moved];
        let is_valid = affected.into_iter().all(|vertex| self.is_valid_at(vertex));
        if !is_valid {
            self.set_links(&old_links);
            self.set_places(vertices, old_places);
        }
        is_valid
    }
}

#[cfg(test)]
mod tests {
    use geo::Validation;
    use rand::{RngExt, SeedableRng};

    use super::super::tests::{random_subdivision, rings};
    use super::*;
    use crate::point;

    #[test]
    fn a_pinch_is_repaired_into_a_tiling_or_nothing_changes() {
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let mut repaired = 0;
        for round in 0..3000 {
            let mut mesh = random_subdivision(4 + round % 12);
            let vertex = rng.random_range(0..mesh.places.len());
            if mesh.places[vertex].is_on_border() {
                continue;
            }
            let to = point(rng.random_range(-1.0..11.0), rng.random_range(-1.0..11.0));
            mesh.places[vertex] = Place::interior(to);
            let before = rings(&mesh);
            if mesh.repair_pinch(vertex).is_none() {
                assert_eq!(rings(&mesh), before);
                continue;
            }
            repaired += 1;
            let after = rings(&mesh);
            assert!(after.iter().all(|ring| ring::to_polygon(ring).is_valid()));
            let area: f64 = after.iter().map(|ring| ring::area(ring).abs()).sum();
            assert!((area - 100.0).abs() < 1e-9, "{area}");
        }
        assert!(repaired > 10, "{repaired}");
    }
}
