//! A k-d tree for range queries, in the plane or on the globe.

use std::ops::Range;

use catchment_discrete::{Nearest, Neighbour};
use catchment_geometry::{Metric, point};
use serde::{Deserialize, Serialize};

use crate::coordinates::Globe;

/// The most places in a leaf.
const LEAF_SIZE: usize = 64;
/// A distance on the globe takes as long as so many in the plane.
const WORK_ON_GLOBE: usize = 8;

/// A place in the plane, with a third coordinate of 0, or a unit vector.
pub(crate) type Coordinates = [f64; 3];

/// How distance follows from coordinates.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Measure {
    Plane(Metric),
    Globe(Globe),
}

impl Measure {
    #[inline]
    pub fn distance(self, a: Coordinates, b: Coordinates) -> f64 {
        match self {
            Measure::Plane(metric) => metric.length(point(a[0] - b[0], a[1] - b[1])),
            Measure::Globe(globe) => globe.distance(a, b),
        }
    }

    fn work(self) -> usize {
        if matches!(self, Measure::Globe(_)) { WORK_ON_GLOBE } else { 1 }
    }
}

#[derive(Debug)]
struct Node {
    low: Coordinates,
    high: Coordinates,
    /// Its places, as a range of the tree's.
    start: usize,
    end: usize,
    /// The second child, or 0 for a leaf. The first follows its parent.
    second_child: usize,
}

#[derive(Debug)]
pub(super) struct RangeTree {
    measure: Measure,
    nodes: Vec<Node>,
    /// Leaf by leaf, each with its index among those given.
    pub places: Vec<(Coordinates, usize)>,
}

/// A limit for each of a tree's places in its own order, and the largest under each of its nodes.
pub(super) struct Limits {
    of_places: Vec<f64>,
    pub of_nodes: Vec<f64>,
}

impl RangeTree {
    pub fn new(places: impl IntoIterator<Item = Coordinates>, measure: Measure) -> Self {
        let places = places.into_iter().zip(0..).collect();
        let mut tree = RangeTree { measure, nodes: Vec::new(), places };
        tree.add_subtree(0, tree.places.len());
        tree
    }

    /// Adds the nodes for a range of the places, split at the median of the longest side.
    fn add_subtree(&mut self, start: usize, end: usize) {
        let places = &mut self.places[start..end];
        let (mut low, mut high) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
        for (place, _) in &*places {
            low = [0, 1, 2].map(|axis| low[axis].min(place[axis]));
            high = [0, 1, 2].map(|axis| high[axis].max(place[axis]));
        }
        let this = self.nodes.len();
        self.nodes.push(Node { low, high, start, end, second_child: 0 });
        if places.len() > LEAF_SIZE {
            let side = |axis: &usize| high[*axis] - low[*axis];
            let axis = (0..3).max_by(|a, b| side(a).total_cmp(&side(b))).unwrap_or(0);
            let half = places.len() / 2;
            places.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
            self.add_subtree(start, start + half);
            self.nodes[this].second_child = self.nodes.len();
            self.add_subtree(start + half, end);
        }
    }

    /// No place under a node is nearer than this.
    #[inline]
    fn distance_to_box(&self, node: usize, from: Coordinates) -> f64 {
        let Node { low, high, .. } = &self.nodes[node];
        let gap = [0, 1, 2].map(|k| (low[k] - from[k]).max(from[k] - high[k]).max(0.0));
        match self.measure {
            Measure::Plane(metric) => metric.length(point(gap[0], gap[1])),
            Measure::Globe(globe) => globe.at_least(gap),
        }
    }

    /// From a limit for each place, in the order given.
    pub fn limits(&self, limits: &[f64]) -> Limits {
        let limit = |&(_, index): &(_, usize)| limits.get(index).copied().unwrap_or(-1.0);
        let of_places: Vec<_> = self.places.iter().map(limit).collect();
        let mut of_nodes = vec![-1.0_f64; self.nodes.len()];
        for (this, node) in self.nodes.iter().enumerate().rev() {
            of_nodes[this] = match node.second_child {
                0 => of_places[node.start..node.end].iter().copied().fold(-1.0, f64::max),
                second => of_nodes[this + 1].max(of_nodes[second]),
            };
        }
        Limits { of_places, of_nodes }
    }

    /// Adds the places within a limit to `found`, and returns the work.
    pub fn within(&self, from: Coordinates, limit: f64, found: &mut Vec<Neighbour>) -> usize {
        self.collect(from, |_| limit, |_| limit, found)
    }

    /// The same for those within their own limits.
    pub fn within_own(
        &self,
        from: Coordinates,
        limits: &Limits,
        found: &mut Vec<Neighbour>,
    ) -> usize {
        self.collect(from, |node| limits.of_nodes[node], |place| limits.of_places[place], found)
    }

    fn collect(
        &self,
        from: Coordinates,
        node_limit: impl Fn(usize) -> f64,
        place_limit: impl Fn(usize) -> f64,
        found: &mut Vec<Neighbour>,
    ) -> usize {
        let mut work = 0;
        self.for_each_leaf(from, node_limit, |leaf| {
            work += leaf.len();
            for (place, &(to, index)) in leaf.clone().zip(&self.places[leaf]) {
                let distance = self.measure.distance(from, to);
                if distance <= place_limit(place) {
                    found.push(Neighbour::new(index, distance));
                }
            }
        });
        work * self.measure.work()
    }

    /// Visits the leaves that are within their limits, as ranges of the places.
    #[inline]
    pub fn for_each_leaf(
        &self,
        from: Coordinates,
        node_limit: impl Fn(usize) -> f64,
        mut visit: impl FnMut(Range<usize>),
    ) {
        let mut pending = vec![0];
        while let Some(this) = pending.pop() {
            let Node { start, end, second_child, .. } = self.nodes[this];
            if self.distance_to_box(this, from) > node_limit(this) {
                continue;
            } else if second_child > 0 {
                pending.extend([second_child, this + 1]);
            } else {
                visit(start..end);
            }
        }
    }

    /// The nearest place, or the first of several as near.
    pub fn nearest(&self, from: Coordinates) -> Option<Nearest> {
        let mut best = Nearest::new(usize::MAX, f64::INFINITY);
        self.search(0, from, &mut best);
        Some(best).filter(|best| best.distance.is_finite())
    }

    fn search(&self, this: usize, from: Coordinates, best: &mut Nearest) {
        let Node { start, end, second_child, .. } = self.nodes[this];
        if second_child > 0 {
            let [one, other] =
                [this + 1, second_child].map(|to| (self.distance_to_box(to, from), to));
            for (distance, child) in if one.0 <= other.0 { [one, other] } else { [other, one] } {
                if distance <= best.distance {
                    self.search(child, from, best);
                }
            }
            return;
        }
        for &(to, index) in &self.places[start..end] {
            // The bound is far cheaper than the distance.
            if let Measure::Globe(globe) = self.measure
                && globe.at_least([0, 1, 2].map(|k| from[k] - to[k])) > best.distance
            {
                continue;
            }
            let distance = self.measure.distance(from, to);
            if (distance, index) < (best.distance, best.site) {
                *best = Nearest::new(index, distance);
            }
        }
    }

    /// The `count` nearest places or about so, the nearest first.
    pub fn around(&self, from: Coordinates, count: usize) -> Vec<usize> {
        // The smallest node on the way down that has so many gives a radius that holds them.
        let mut this = 0;
        while let Node { second_child: second @ 1.., start, end, .. } = self.nodes[this]
            && (end - start) / 2 >= count
        {
            let is_first =
                self.distance_to_box(this + 1, from) <= self.distance_to_box(second, from);
            this = if is_first { this + 1 } else { second };
        }
        let places = &self.places[self.nodes[this].start..self.nodes[this].end];
        let mut radii: Vec<_> =
            places.iter().map(|&(to, _)| self.measure.distance(from, to)).collect();
        let Some(rank) = count.min(radii.len()).checked_sub(1) else { return Vec::new() };
        let mut found = Vec::new();
        self.within(from, *radii.select_nth_unstable_by(rank, f64::total_cmp).1, &mut found);
        found.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        found.iter().take(count).map(|near| near.index).collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;
    use crate::coordinates::Crs;

    #[test]
    fn every_query_agrees_with_a_scan() {
        let rng = &mut Pcg64Mcg::seed_from_u64(1);
        let globe = Globe::of(&Crs::wgs84());
        for measure in Metric::ALL.map(Measure::Plane).into_iter().chain([Measure::Globe(globe)]) {
            let mut place = |_| {
                let p =
                    point(rng.random_range(-18..18).into(), rng.random_range(-9..9).into()) * 10.0;
                if let Measure::Globe(_) = measure { globe.vector(p) } else { [p.x, p.y, 0.0] }
            };
            let places: Vec<_> = (0..400).map(&mut place).collect();
            let tree = RangeTree::new(places.iter().copied(), measure);
            let limits: Vec<_> =
                (0..400).map(|k| measure.distance(places[k], places[k / 2]) - 1.0).collect();
            for from in (0..60).map(&mut place) {
                let distance = |index: usize| measure.distance(from, places[index]);
                let sorted = |found: Vec<Neighbour>| {
                    let mut indices: Vec<_> = found.iter().map(|near| near.index).collect();
                    indices.sort_unstable();
                    indices
                };
                let (mut common, mut own) = (Vec::new(), Vec::new());
                tree.within(from, distance(7), &mut common);
                tree.within_own(from, &tree.limits(&limits), &mut own);
                assert!(
                    sorted(common).into_iter().eq((0..400).filter(|&k| distance(k) <= distance(7)))
                );
                assert!(sorted(own).into_iter().eq((0..400).filter(|&k| distance(k) <= limits[k])));
                let mut all: Vec<_> = (0..400).collect();
                all.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
                assert_eq!(tree.nearest(from), Some(Nearest::new(all[0], distance(all[0]))));
                let around = tree.around(from, 30).into_iter().map(distance);
                assert!(around.eq(all[..30].iter().map(|&index| distance(index))));
            }
        }
    }
}
