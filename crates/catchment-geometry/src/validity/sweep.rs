//! A plane sweep (Shamos and Hoey 1976) that proves rings free of crossings and properly nested.
//!
//! The line sweeps the vertices by x and then by y, which treats a vertical edge as tilted
//! slightly. While no edges have crossed, those that the line meets have a fixed order, and the
//! first crossing is between two neighbours in it. The orientation tests are exact, so rings may
//! touch or share edges.

use std::cmp::Ordering;

use geo::kernels::{Kernel, Orientation, RobustKernel};

use crate::{Point, ring};

/// An edge, with its ends in the order of the sweep.
#[derive(Clone, Copy)]
struct Segment {
    first: Point,
    last: Point,
    /// The change in winding number from below it to above: 1 if the ring runs from `first`, or −1.
    jump: i32,
    /// The winding number just above it, where the sweep line is.
    winding_above: i32,
}

impl Segment {
    /// Whether the segment's line is below `p` (`Less`), through it or above it.
    fn compare_to(&self, p: Point) -> Ordering {
        // An exact zero is the predicate's slowest case, and this is the usual cause.
        if p == self.last {
            return Ordering::Equal;
        }
        match RobustKernel::orient2d(self.first, self.last, p) {
            Orientation::CounterClockwise => Ordering::Less,
            Orientation::Collinear => Ordering::Equal,
            Orientation::Clockwise => Ordering::Greater,
        }
    }

    /// Whether the two cross at a point that is an end of neither.
    fn crosses(&self, other: &Segment) -> bool {
        let separates = |line: &Segment, ends: &Segment| {
            let side = line.compare_to(ends.first);
            side.is_ne() && line.compare_to(ends.last) == side.reverse()
        };
        separates(self, other) && separates(other, self)
    }
}

fn sweep_order(a: Point, b: Point) -> Ordering {
    // The coordinates are never NaN, and unlike `total_cmp` this holds -0.0 equal to 0.0.
    a.x_y().partial_cmp(&b.x_y()).unwrap_or(Ordering::Equal)
}

/// The segments, and the indices of those that the sweep line meets, from the bottom.
struct Sweep {
    segments: Vec<Segment>,
    active: Vec<usize>,
    /// The segments that go on from the present vertex. It is kept for its memory.
    leaving: Vec<usize>,
}

impl Sweep {
    /// Moves past `vertex`, where the segments `starting` start. Returns whether all is well so
    /// far.
    fn pass(&mut self, vertex: Point, starting: std::ops::Range<usize>) -> bool {
        let Sweep { segments, active, leaving } = self;
        let low = active.partition_point(|&i| segments[i].compare_to(vertex).is_lt());
        let through = active[low..].iter().take_while(|&&i| segments[i].compare_to(vertex).is_eq());
        let high = low + through.count();
        leaving.clear();
        leaving.extend(active[low..high].iter().filter(|&&i| segments[i].last != vertex));
        leaving.extend(starting);
        leaving.sort_unstable_by(|&a, &b| segments[a].compare_to(segments[b].last));

        let mut winding = active[..low].last().map_or(0, |&i| segments[i].winding_above);
        for (k, &i) in leaving.iter().enumerate() {
            winding += segments[i].jump;
            segments[i].winding_above = winding;
            // Between segments that lie on one another there is no area, so any number will do.
            let coincides = |&next: &usize| segments[i].compare_to(segments[next].last).is_eq();
            if !(0..=1).contains(&winding) && !leaving.get(k + 1).is_some_and(coincides) {
                return false;
            }
        }
        active.splice(low..high, leaving.iter().copied());

        let crosses_the_one_below = |k: usize| {
            (1..active.len()).contains(&k) && segments[active[k - 1]].crosses(&segments[active[k]])
        };
        !crosses_the_one_below(low) && !crosses_the_one_below(low + leaving.len())
    }
}

/// Whether no edges cross and the winding number is 0 or 1 everywhere.
///
/// It makes O(n log n) comparisons. `false` proves nothing, since edges may cross in a sliver.
pub(super) fn proves_winding_zero_or_one(rings: &[Vec<Point>]) -> bool {
    let mut vertices = rings.concat();
    vertices.sort_by(|&a, &b| sweep_order(a, b));
    vertices.dedup();
    let mut segments = Vec::with_capacity(vertices.len());
    for [a, b] in rings.iter().flat_map(|ring| ring::edges(ring)) {
        match sweep_order(a, b) {
            Ordering::Less => {
                segments.push(Segment { first: a, last: b, jump: 1, winding_above: 0 })
            }
            Ordering::Greater => {
                segments.push(Segment { first: b, last: a, jump: -1, winding_above: 0 });
            }
            Ordering::Equal => {}
        }
    }
    segments.sort_by(|a, b| sweep_order(a.first, b.first));

    let mut sweep = Sweep { segments, active: Vec::new(), leaving: Vec::new() };
    let mut next = 0;
    for vertex in vertices {
        let count = sweep.segments[next..].iter().take_while(|s| s.first == vertex).count();
        if !sweep.pass(vertex, next..next + count) {
            return false;
        }
        next += count;
    }
    true
}

#[cfg(test)]
mod tests {
    use geo::{Area, Validation};
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::point;

    #[test]
    fn in_general_position_it_proves_just_the_simple_counter_clockwise_rings() {
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        for round in 0..5000 {
            let ring: Vec<_> =
                (0..3 + round % 6).map(|_| point(rng.random(), rng.random())).collect();
            let polygon = ring::to_polygon(&ring);
            let expected = polygon.is_valid() && polygon.signed_area() > 0.0;
            assert_eq!(proves_winding_zero_or_one(&[ring]), expected, "{polygon:?}");
        }
    }
}
