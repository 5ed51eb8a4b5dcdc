//! Range queries on a graph, as searches that end at a limit.

use catchment_travel::{Direction, Query, Source};

use super::{PathDistances, WORK_PER_NODE};
use crate::index::{Neighbour, PointsOf, RangeIndex};

/// The limits at nodes are raised by this share of the largest, for the rounding in their sums.
const SLACK: f64 = 1e-9;
/// A search for so many candidates grows by this factor until it has them.
const GROWTH: usize = 4;

impl PathDistances {
    /// For each node, the most that any point has left of its limit when it gets there.
    ///
    /// A search from a candidate need not go on through a node that costs more.
    fn limits_at_nodes(&self, limits: &[f64]) -> Vec<f64> {
        let limits = || limits.iter().copied().enumerate().filter(|&(_, limit)| limit >= 0.0);
        let finite = || limits().filter(|(_, limit)| limit.is_finite());
        if finite().next().is_none() {
            return vec![f64::INFINITY; self.router.nodes()];
        }
        let largest = finite().fold(0.0, |largest, (_, limit)| limit.max(largest));
        let reach = largest * (1.0 + SLACK);
        // Each point starts with what it lacks of the largest limit, so least cost is most left.
        let start = |(point, limit): (usize, f64)| {
            let source = self.points.source(point)?;
            Some(Source::new(source.node, source.cost + (largest - limit)))
        };
        let forward = Query::new(Direction::Forward);
        let sources: Vec<_> = finite().filter_map(start).collect();
        let spent = self.search(&sources, &forward.with_limit(reach));
        let mut left: Vec<_> = spent.costs().iter().map(|spent| reach - spent).collect();
        drop(spent);

        let unlimited = limits().filter(|(_, limit)| limit.is_infinite());
        let sources: Vec<_> =
            unlimited.filter_map(|(point, _)| self.points.source(point)).collect();
        for &node in self.search(&sources, &forward).reached() {
            left[node as usize] = f64::INFINITY;
        }
        left
    }
}

impl RangeIndex for PathDistances {
    fn candidates_within(&self, point: usize, limit: f64, found: &mut Vec<Neighbour>) -> usize {
        let query = Query::new(Direction::Forward).with_limit(limit);
        let search = self.search(self.points.source(point).as_slice(), &query);
        self.candidates.for_each_reached(&search, |candidate, distance| {
            if distance <= limit {
                found.push(Neighbour::new(candidate, distance));
            }
        });
        WORK_PER_NODE * search.reached().len()
    }

    fn points_within(&self, mut limits: Vec<f64>) -> PointsOf<'_> {
        limits.resize(self.points.len(), -1.0);
        let at_nodes = self.limits_at_nodes(&limits);
        // The points of one district are all found long before the rest of the graph is searched.
        let listed = (0..limits.len()).filter(|&point| limits[point] >= 0.0);
        let targets: Vec<_> = listed.map(|point| self.points.nodes()[point]).collect();
        Box::new(move |candidate, found| {
            let query =
                Query::new(Direction::Backward).with_node_limits(&at_nodes).with_targets(&targets);
            let search = self.search(self.candidates.source(candidate).as_slice(), &query);
            self.points.for_each_reached(&search, |point, distance| {
                if distance <= limits[point] {
                    found.push(Neighbour::new(point, distance));
                }
            });
            WORK_PER_NODE * search.reached().len()
        })
    }

    fn candidates_around(&self, candidate: usize, count: usize) -> Vec<usize> {
        let nodes = self.router.nodes();
        let mut most_nodes = count.saturating_mul(nodes.div_ceil(self.candidates.len().max(1)));
        let mut around = Vec::new();
        loop {
            let query = Query::new(Direction::Backward).with_most_nodes(most_nodes);
            let search = self.search(self.candidates.source(candidate).as_slice(), &query);
            around.clear();
            self.candidates.for_each_reached(&search, |other, distance| {
                around.push(Neighbour::new(other, distance));
            });
            if around.len() >= count / 2 || search.reached().len() < most_nodes / 2 {
                break;
            }
            most_nodes = most_nodes.saturating_mul(GROWTH);
        }
        around.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        around.iter().take(count).map(|other| other.index).collect()
    }
}
