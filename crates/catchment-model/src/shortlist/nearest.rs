//! The nearest of some places, in any metric: by a k-d tree, and for many points by a grid over it.

use std::hint::select_unpredictable;

use catchment_discrete::Nearest;
use catchment_geometry::{Metric, Point, point, ring};
use rayon::prelude::*;

/// The most places in a leaf.
const LEAF_SIZE: usize = 8;
/// The fewest points worth a parallel task.
const POINTS_PER_TASK: usize = 1024;
/// The grid has a cell for so many points, and no more than so many for each place.
const POINTS_PER_CELL: usize = 24;
const CELLS_PER_PLACE: usize = 64;
/// Where more places than this could be the nearest in a cell, the tree is the quicker.
const MAX_LISTED: usize = 48;
/// So it is for fewer points than this in a cell, and for so few places in all.
const MIN_MEMBERS: usize = 4;
const FEW_PLACES: usize = 64;

/// A position, with its index among those given.
#[derive(Clone, Copy)]
struct Indexed {
    position: Point,
    index: usize,
}

/// A box with sides along the axes.
#[derive(Clone, Copy)]
struct Extent {
    low: Point,
    high: Point,
}

impl Extent {
    fn of(points: impl Iterator<Item = Point>) -> Option<Self> {
        ring::bounds(points).map(|bounds| Extent { low: bounds.min(), high: bounds.max() })
    }

    fn at(p: Point) -> Self {
        Extent { low: p, high: p }
    }

    /// The shortest offset between the two, along each axis.
    #[inline]
    fn gap(self, other: Extent) -> Point {
        // `f64::max` would look for NaN.
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let (before, after) = (self.low - other.high, other.low - self.high);
        point(larger(larger(before.x, after.x), 0.0), larger(larger(before.y, after.y), 0.0))
    }

    /// The longest offset from a point, along each axis.
    fn reach(self, p: Point) -> Point {
        let (to_low, to_high) = (p - self.low, self.high - p);
        point(to_low.x.max(to_high.x), to_low.y.max(to_high.y))
    }
}

/// The places in one box.
struct Node {
    extent: Extent,
    least_index: usize,
    /// Its places, as a range of the tree's.
    start: usize,
    end: usize,
    /// The second child, or 0 for a leaf. The first follows its parent.
    second_child: usize,
}

pub(crate) struct NearestIndex {
    nodes: Vec<Node>,
    /// Leaf by leaf.
    places: Vec<Indexed>,
    /// In the order given.
    positions: Vec<Point>,
    metric: Metric,
}

impl NearestIndex {
    pub fn new(positions: impl IntoIterator<Item = Point>, metric: Metric) -> Self {
        let indexed = |(index, position)| Indexed { position, index };
        let positions: Vec<_> = positions.into_iter().collect();
        let places = positions.iter().copied().enumerate().map(indexed).collect();
        let mut tree = NearestIndex { nodes: Vec::new(), places, positions, metric };
        tree.add_subtree(0, tree.places.len());
        tree
    }

    /// Adds the nodes for a range of the places, split at the median of the longer side.
    fn add_subtree(&mut self, start: usize, end: usize) {
        let places = &mut self.places[start..end];
        let Some(extent) = Extent::of(places.iter().map(|place| place.position)) else { return };
        let least_index = places.iter().map(|place| place.index).min().unwrap_or(0);
        let size = extent.high - extent.low;
        let this = self.nodes.len();
        self.nodes.push(Node { extent, least_index, start, end, second_child: 0 });
        if places.len() > LEAF_SIZE {
            let key =
                |place: &Indexed| if size.x > size.y { place.position.x } else { place.position.y };
            let half = places.len() / 2;
            places.select_nth_unstable_by(half, |a, b| key(a).total_cmp(&key(b)));
            self.add_subtree(start, start + half);
            self.nodes[this].second_child = self.nodes.len();
            self.add_subtree(start + half, end);
        }
    }

    /// The nearest place, or the first of several as near. There is none if the tree is empty.
    pub fn nearest(&self, p: Point) -> Option<Nearest> {
        let mut best = Nearest::new(usize::MAX, f64::INFINITY);
        if !self.nodes.is_empty() {
            self.search(0, p, &mut best);
        }
        Some(best).filter(|best| best.distance.is_finite())
    }

    fn search(&self, this: usize, p: Point, best: &mut Nearest) {
        let node = &self.nodes[this];
        if node.second_child == 0 {
            for place in &self.places[node.start..node.end] {
                let distance = self.metric.distance(p, place.position);
                if beats(distance, place.index, best) {
                    *best = Nearest::new(place.index, distance);
                }
            }
            return;
        }
        let (mut near, mut far) = (this + 1, node.second_child);
        let (mut to_near, mut to_far) =
            (self.distance_to_box(near, p), self.distance_to_box(far, p));
        if to_far < to_near {
            (near, far, to_near, to_far) = (far, near, to_far, to_near);
        }
        if beats(to_near, self.nodes[near].least_index, best) {
            self.search(near, p, best);
        }
        if beats(to_far, self.nodes[far].least_index, best) {
            self.search(far, p, best);
        }
    }

    #[inline]
    fn distance_to_box(&self, node: usize, p: Point) -> f64 {
        self.metric.length(self.nodes[node].extent.gap(Extent::at(p)))
    }

    /// As [`nearest`](Self::nearest) for each point. Those in one cell of a grid share a search.
    pub fn nearest_to_each(&self, points: &[Point]) -> Vec<Option<Nearest>> {
        let cells = (points.len() / POINTS_PER_CELL).min(CELLS_PER_PLACE * self.places.len());
        if self.places.len() <= FEW_PLACES || cells <= 1 {
            let points = points.par_iter().with_min_len(POINTS_PER_TASK);
            return points.map(|&p| self.nearest(p)).collect();
        }
        let grid = Grid::new(points, cells.isqrt());
        let mut by_cell = vec![None; points.len()];
        let tasks =
            by_cell.par_chunks_mut(POINTS_PER_TASK).zip(grid.members.par_chunks(POINTS_PER_TASK));
        tasks.for_each(|(found, members)| {
            let mut found = found.iter_mut();
            for cell in members.chunk_by(|a, b| a.cell == b.cell) {
                let list = self.possibly_nearest(cell);
                for (member, found) in cell.iter().zip(&mut found) {
                    *found = match &list {
                        Some(list) => Some(self.nearest_in(list, member.position)),
                        None => self.nearest(member.position),
                    };
                }
            }
        });
        grid.ranks.iter().map(|&rank| by_cell[rank as usize]).collect()
    }

    /// The nearest in a list that is by rising index, and not empty.
    #[inline]
    fn nearest_in(&self, list: &[Indexed], p: Point) -> Nearest {
        let mut best = Nearest::new(list[0].index, f64::INFINITY);
        for place in list {
            let distance = self.metric.distance(p, place.position);
            // Selected, since a branch here could not be predicted.
            best.site = select_unpredictable(distance < best.distance, place.index, best.site);
            best.distance = if distance < best.distance { distance } else { best.distance };
        }
        best
    }

    /// Every place that could be the nearest to one of these points, by rising index. There is no
    /// list if it would not save time.
    fn possibly_nearest(&self, members: &[Member]) -> Option<Vec<Indexed>> {
        if members.len() < MIN_MEMBERS {
            return None;
        }
        let cell = Extent::of(members.iter().map(|member| member.position))?;
        let central = self.nearest((cell.low + cell.high) / 2.0)?;
        let limit = self.metric.length(cell.reach(self.positions[central.site]));
        let is_near = |extent: Extent| self.metric.length(cell.gap(extent)) <= limit;
        let mut list = Vec::<Indexed>::new();
        let mut pending = vec![0];
        while let Some(this) = pending.pop() {
            let node = &self.nodes[this];
            if !is_near(node.extent) {
                continue;
            }
            if node.second_child > 0 {
                pending.extend([this + 1, node.second_child]);
                continue;
            }
            let places = self.places[node.start..node.end].iter();
            list.extend(places.filter(|place| is_near(Extent::at(place.position))));
            if list.len() > MAX_LISTED {
                return None;
            }
        }
        list.sort_unstable_by_key(|place| place.index);
        Some(list).filter(|_| limit.is_finite())
    }
}

/// A point, in its cell of a grid.
#[derive(Clone, Copy, Default)]
struct Member {
    position: Point,
    cell: u32,
}

/// Points in the order of their cells, by a counting sort.
struct Grid {
    members: Vec<Member>,
    /// Where each of the points given is among the members.
    ranks: Vec<u32>,
}

impl Grid {
    /// With so many cells along each side of the points' extent.
    fn new(points: &[Point], side: usize) -> Self {
        let Extent { low, high } =
            Extent::of(points.iter().copied()).unwrap_or(Extent::at(Point::default()));
        let scale = point(side as f64 / (high.x - low.x), side as f64 / (high.y - low.y));
        let step = |along: f64| (along as usize).min(side - 1);
        let cell_of =
            |p: Point| step((p.y - low.y) * scale.y) * side + step((p.x - low.x) * scale.x);
        let mut starts = vec![0_u32; side * side + 1];
        for &p in points {
            starts[cell_of(p) + 1] += 1;
        }
        for cell in 0..side * side {
            starts[cell + 1] += starts[cell];
        }
        let mut members = vec![Member::default(); points.len()];
        let mut ranks = Vec::with_capacity(points.len());
        for &position in points {
            let cell = cell_of(position);
            members[starts[cell] as usize] = Member { position, cell: cell as u32 };
            ranks.push(starts[cell]);
            starts[cell] += 1;
        }
        Grid { members, ranks }
    }
}

#[inline]
fn beats(distance: f64, index: usize, best: &Nearest) -> bool {
    distance < best.distance || (distance == best.distance && index < best.site)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;

    #[test]
    fn it_agrees_with_a_scan_among_ties_and_repeats() {
        let rng = &mut Pcg64Mcg::seed_from_u64(1);
        let mut on_grid = |_| point(rng.random_range(0..15).into(), rng.random_range(0..15).into());
        let places: Vec<_> = (0..3000).map(&mut on_grid).collect();
        for metric in Metric::ALL {
            for count in [0, 1, 9, 70, 300] {
                let index = NearestIndex::new(places[..count].iter().copied(), metric);
                for (&p, found) in places.iter().zip(index.nearest_to_each(&places)) {
                    let all = (0..count).map(|k| Nearest::new(k, metric.distance(p, places[k])));
                    let nearest = all.min_by(|a, b| a.distance.total_cmp(&b.distance));
                    assert_eq!((index.nearest(p), found), (nearest, nearest));
                }
            }
        }
    }
}
