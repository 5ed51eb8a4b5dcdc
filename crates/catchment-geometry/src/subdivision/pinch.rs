//! A vertex that pokes through a far side of one of its regions, and so pinches a lobe off it.
//!
//! No single flip mends that. The edge that parts the lobe from its neighbour goes, with the vertex
//! at its other end, and the two remaining edges end on the side that was crossed.

use super::repair::crossing;
use super::{Event, Half, OUTSIDE, Place, Subdivision, turned};
use crate::{Point, ring};

impl Subdivision {
    /// Looks for a pinch in the regions at `mover`, and mends it. If that fails, nothing changes.
    pub(super) fn unpinch(&mut self, mover: usize) -> Option<(Event, [usize; 2])> {
        let broken = (3 * mover..3 * mover + 3).filter(|&half| self.lefts[half] != OUTSIDE);
        let circuits: Vec<Vec<_>> = broken.map(|half| self.circuit(half).collect()).collect();
        for halves in circuits {
            let count = halves.len();
            for (i, j) in (0..count).flat_map(|i| {
                (1..count.saturating_sub(1)).map(move |ahead| (i, (i + ahead) % count))
            }) {
                let (leaving, side) = (halves[i], halves[j]);
                let Some(ends) = self.landings(leaving / 3, side) else { continue };
                let lobe = |from: usize, to: usize| {
                    let corners = (0..=(to + count - from) % count)
                        .map(|k| self.places[halves[(from + k) % count] / 3].position);
                    ring::area(&corners.collect::<Vec<_>>()).abs()
                };
                // The lobe ahead of the vertex goes, or in the mirror image the one behind it.
                let ahead = lobe(i, j) < lobe((j + 1) % count, i);
                let (cut, side) =
                    if ahead { (leaving, side) } else { (turned(leaving, 1), self.twins[side]) };
                let pair = [cut / 3, self.twins[cut] / 3];
                let event =
                    if ends[0].along.is_some() { Event::VertexLeft } else { Event::EdgeCrossed };
                if self.try_landing(cut, side, if ahead { 1 } else { 2 }, ends, mover) {
                    return Some((event, pair));
                }
            }
        }
        None
    }

    /// Where each of an interior vertex's edges crosses `side`, if all three do.
    fn landings(&self, vertex: usize, side: Half) -> Option<[Place; 3]> {
        let tip = Some(self.places[vertex]).filter(|place| place.along.is_none())?.position;
        let landing = |slot: usize| -> Option<Place> {
            let far: Point = self.far(3 * vertex + slot);
            let Some([from, to]) = self.run(side) else {
                return crossing([far, tip], [self.places[side / 3].position, self.far(side)])
                    .map(|position| Place { position, along: None });
            };
            let along = self.outline.nearest(self.outline.exit(far, tip));
            (!self.outline.holds(tip) && self.outline.gap(from, along) < self.outline.gap(from, to))
                .then(|| self.outline.place(along))
        };
        Some([landing(0)?, landing(1)?, landing(2)?])
    }

    /// Removes the edge `cut`, and lands the other two at its start on `side`, whose start is in the
    /// lobe. `turn` is 1, or 2 for the mirror image.
    fn try_landing(
        &mut self,
        cut: Half,
        side: Half,
        turn: usize,
        ends: [Place; 3],
        mover: usize,
    ) -> bool {
        let (gone, back) = (self.twins[cut], self.twins[side]);
        let (kept, third) = (turned(cut, turn), turned(cut, 3 - turn));
        let joined = [1, 2].map(|turns| self.twins[turned(gone, turns)]);
        let outer = [self.twins[kept], self.twins[third], side, back, joined[0], joined[1]];
        let pair = [cut / 3, gone / 3];
        if outer.iter().any(|half| pair.contains(&(half / 3)))
            || (1..6).any(|k| outer[..k].contains(&outer[k]))
        {
            return false;
        }
        // The region on the left of a half-edge, or in the mirror image on its right.
        let beside = |half: Half| self.lefts[if turn == 1 { half } else { self.twins[half] }];
        let (pinched, between, gainer, across) =
            (beside(cut), beside(kept), beside(third), beside(back));
        if [between, gainer].contains(&across) {
            return false;
        }
        let links = [
            (cut, back, pinched, across),
            (kept, outer[0], between, pinched),
            (third, gone, across, between),
            (turned(gone, turn), outer[1], gainer, between),
            (turned(gone, 3 - turn), side, across, gainer),
        ];
        let halves = pair
            .into_iter()
            .flat_map(|vertex| 3 * vertex..3 * vertex + 3)
            .chain(outer)
            .chain(self.circuit(if turn == 1 { cut } else { gone }));
        let saved: Vec<_> = halves.map(|half| (half, self.twins[half], self.lefts[half])).collect();
        let places = pair.map(|vertex| self.places[vertex]);
        let oriented = |(half, twin, one, other): (Half, Half, usize, usize)| {
            let (left, right) = if turn == 1 { (one, other) } else { (other, one) };
            [(half, twin, left), (twin, half, right)]
        };
        let landed = [ends[kept % 3], ends[third % 3]];
        (self.twins[joined[0]], self.twins[joined[1]]) = (joined[1], joined[0]);
        self.wire(links.map(oriented).as_flattened(), [cut, gone], landed);
        let lobe: Vec<_> = self
            .circuit(if turn == 1 { side } else { self.twins[side] })
            .map(|half| (half, self.twins[half], gainer))
            .collect();
        let neighbours = joined.map(|half| {
            (
                half,
                self.twins[half],
                if self.lefts[half] == pinched { gainer } else { self.lefts[half] },
            )
        });
        self.wire(&[&neighbours[..], &lobe].concat(), [cut, gone], landed);
        let sound = [pair[0], pair[1], joined[0] / 3, mover]
            .into_iter()
            .all(|vertex| self.is_sound_at(vertex));
        if !sound {
            self.wire(&saved, [cut, gone], places);
        }
        sound
    }
}
