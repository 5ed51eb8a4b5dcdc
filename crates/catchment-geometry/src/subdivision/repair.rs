//! Mending the subdivision round one vertex that has gone too far, by flipping one edge.

use super::{Event, Half, OUTSIDE, Place, Subdivision, turned};
use crate::{Point, Vector};

/// Where two segments cross, if they do.
pub(super) fn crossing([a, b]: [Point; 2], [c, d]: [Point; 2]) -> Option<Point> {
    let turn = (b - a).cross(d - c);
    let (s, t) = ((c - a).cross(d - c) / turn, (c - a).cross(b - a) / turn);
    ((0.0..1.0).contains(&s) && (0.0..1.0).contains(&t)).then(|| a.lerp(b, s))
}

/// A way to repair: the edge to flip, and where its new ends go, on its left and on its right.
struct Remedy {
    half: Half,
    ends: [Place; 2],
    event: Event,
    /// How far the new ends are from the old ones.
    upheaval: f64,
}

impl Subdivision {
    /// Repairs what moving `vertex` from `from` broke, and returns the two vertices replaced.
    /// If nothing helps, nothing changes.
    pub(super) fn repair(&mut self, vertex: usize, from: Place) -> Option<(Event, [usize; 2])> {
        // The vertex may have crossed an edge, or one of its edges may have swept over a vertex.
        let near = (3 * vertex..3 * vertex + 3)
            .flat_map(|half| [half, turned(self.twins[half], 1), turned(self.twins[half], 2)]);
        let mut remedies: Vec<_> =
            near.flat_map(|half| self.remedies(half, vertex, from)).collect();
        remedies.sort_by(|a, b| a.upheaval.total_cmp(&b.upheaval));
        remedies.into_iter().find_map(|Remedy { half, ends, event, .. }| {
            let pair = [half / 3, self.twins[half] / 3];
            self.try_flip(half, ends, vertex).then_some((event, pair))
        })
    }

    fn remedies(&self, half: Half, mover: usize, from: Place) -> Vec<Remedy> {
        let twin = self.twins[half];
        let (start, end) = (self.places[half / 3].position, self.places[twin / 3].position);
        let (sides, tips) = (
            [self.lefts[half], self.lefts[twin]],
            [self.lefts[turned(half, 1)], self.lefts[turned(twin, 1)]],
        );
        // The far ends of the edges before and after this one, on its left and on its right.
        let wings = [[turned(half, 1), turned(twin, 2)], [turned(half, 2), turned(twin, 1)]];
        let doubled = wings
            .as_flattened()
            .iter()
            .any(|&wing| [half / 3, twin / 3].contains(&(self.twins[wing] / 3)));
        if tips[0] == tips[1] || doubled {
            return Vec::new();
        }
        let earlier = |half: Half| {
            if half / 3 == mover { from.position } else { self.places[half / 3].position }
        };
        let (middle, was) = (start.lerp(end, 0.5), earlier(twin) - earlier(half));
        let [left, right] = wings
            .map(|[before, after]| crossing([self.far(before), start], [self.far(after), end]));
        let on_outline = |p: Point| self.outline.place(self.outline.nearest(p));
        let inside = |position: Point| Place { position, along: None };
        let stride = (self.places[mover].position - from.position).norm();
        let room =
            wings.as_flattened().iter().map(|&wing| self.length(wing)).fold(stride, f64::min);
        let nudges = [0.25, 0.02, 1e-3].map(|share| share * room);
        let (event, ends): (Event, Vec<[Place; 2]>) = if let Some(outer) =
            sides.iter().position(|&side| side == OUTSIDE)
        {
            let foot = on_outline(middle);
            let inward = -self.outline.tangent(foot.along.unwrap_or(0.0)).right();
            let meetings = [left, right][1 - outer]
                .into_iter()
                .chain(nudges.map(|nudge| foot.position + inward * nudge));
            let ends = meetings.map(|meeting| {
                if outer == 0 { [foot, inside(meeting)] } else { [inside(meeting), foot] }
            });
            (Event::BorderVerticesCrossed, ends.collect())
        } else if let Some(outer) = tips.iter().position(|&tip| tip == OUTSIDE) {
            let leaver = [end, start][outer];
            let exits =
                wings.map(|wing| on_outline(self.outline.exit(self.far(wing[1 - outer]), leaver)));
            let foot = self.outline.nearest(middle);
            // The region on the left of an edge that arrives at the outline lies counter-clockwise.
            let beside = |nudge: f64| {
                [nudge, -nudge]
                    .map(|slide| self.outline.place(foot + if outer == 1 { slide } else { -slide }))
            };
            (
                Event::VertexLeft,
                (!self.outline.holds(leaver))
                    .then_some(exits)
                    .into_iter()
                    .chain(nudges.map(beside))
                    .collect(),
            )
        } else {
            let across = -was.right() / was.norm();
            let mut ends: Vec<_> = left.zip(right).map(<[Point; 2]>::from).into_iter().collect();
            for other in [middle, start, end] {
                ends.extend(
                    left.map(|left| [left, other])
                        .into_iter()
                        .chain(right.map(|right| [other, right])),
                );
                ends.extend(nudges.map(|nudge| [other + across * nudge, other - across * nudge]));
            }
            let event =
                if was.dot(end - start) <= 0.0 { Event::EdgeFlipped } else { Event::EdgeCrossed };
            (event, ends.into_iter().map(|ends| ends.map(inside)).collect())
        };
        // The spots where edges cross come first, since they change the regions least.
        let natural = |place: &Place| [left, right].contains(&Some(place.position));
        let shift = |place: &Place| {
            if natural(place) {
                0.0
            } else {
                (place.position - start).norm().max((place.position - end).norm())
            }
        };
        let remedy = |(rank, ends): (usize, [Place; 2])| {
            let upheaval = (end - start).norm()
                + if rank == 0 {
                    0.0
                } else {
                    0.3 * stride + 0.1 * ends.iter().map(shift).sum::<f64>()
                };
            Remedy { half, ends, event, upheaval: upheaval * (1.0 + 0.01 * rank as f64) }
        };
        ends.into_iter().enumerate().map(remedy).collect()
    }

    /// Flips an edge, and keeps the result if all is then well there and at `mover`.
    fn try_flip(&mut self, half: Half, ends: [Place; 2], mover: usize) -> bool {
        let twin = self.twins[half];
        let slots = [0, 1, 2].map(|turns| [turned(half, turns), turned(twin, turns)]);
        let old = |slot: Half| (slot, self.twins[slot], self.lefts[slot]);
        let (saved, places) =
            (slots.map(|pair| pair.map(old)), [half, twin].map(|slot| self.places[slot / 3]));
        let [_, [first, third], [second, fourth]] = saved;
        // Each end keeps one of its edges and takes one from the other end.
        let rewired = [
            (half, twin, third.2),
            (twin, half, first.2),
            (first.0, fourth.1, fourth.2),
            (second.0, first.1, first.2),
            (third.0, second.1, second.2),
            (fourth.0, third.1, third.2),
        ];
        self.wire(&rewired, [half, twin], ends);
        let sound = [half / 3, twin / 3, mover].into_iter().all(|vertex| self.is_sound_at(vertex));
        if !sound {
            self.wire(saved.as_flattened(), [half, twin], places);
        }
        sound
    }

    /// Gives each of these half-edges its twin and its region, and an edge's ends their places.
    pub(super) fn wire(
        &mut self,
        halves: &[(Half, Half, usize)],
        edge: [Half; 2],
        ends: [Place; 2],
    ) {
        for &(half, twin, left) in halves {
            (self.twins[half], self.twins[twin], self.lefts[half]) = (twin, half, left);
            if left != OUTSIDE {
                self.anchors[left] = Some(half);
            }
        }
        (self.places[edge[0] / 3], self.places[edge[1] / 3]) = (ends[0], ends[1]);
    }
}
