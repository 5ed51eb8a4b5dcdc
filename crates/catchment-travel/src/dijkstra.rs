//! Dijkstra's search, from several sources at once and up to a limit.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use catchment_geometry::Monitor;

use crate::arcs::OutArcs;
use crate::error::TravelError;
use crate::paths::{LastStep, ShortestPaths};

/// Nodes settled between two looks at the monitor, which may have to read the clock.
const NODES_PER_CHECK: usize = 4096;

/// A node where paths may start, and what it has cost to get there.
///
/// A place part of the way along a road is two sources, one at each end.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// The node.
    pub node: usize,
    /// The starting cost.
    pub cost: f64,
}

impl Source {
    /// A source with a starting cost.
    pub fn new(node: usize, cost: f64) -> Self {
        Source { node, cost }
    }

    /// A source that costs nothing to start from.
    pub fn at(node: usize) -> Self {
        Source::new(node, 0.0)
    }
}

pub(crate) fn check_sources(sources: &[Source], nodes: usize) -> Result<(), TravelError> {
    for &Source { node, cost } in sources {
        if node >= nodes || !(0.0..f64::INFINITY).contains(&cost) {
            return Err(TravelError::BadSource { node, cost });
        }
    }
    Ok(())
}

/// The search for shortest paths where no cost is negative (Dijkstra 1959), with a binary heap.
///
/// It gives the paths themselves, and is the plain reference for [`Router`](crate::Router), which
/// gives only their costs but is several times as fast.
///
/// It takes O(m log m) time for the m arcs out of the nodes that it reaches. Ties are broken the
/// same way every time: of labelled nodes that cost the same, the lowest is settled first, and of
/// paths that cost the same, the first found is kept.
///
/// Paths run *from* the sources. For travel to them on one-way roads, search a graph whose arcs are
/// reversed.
#[derive(Debug)]
#[doc(alias = "shortest path")]
pub struct Dijkstra<'a, G> {
    graph: &'a G,
    limit: f64,
    monitor: Monitor<'a>,
}

impl<'a, G: OutArcs> Dijkstra<'a, G> {
    /// A search of this graph, with no limit.
    pub fn new(graph: &'a G) -> Self {
        Dijkstra { graph, limit: f64::INFINITY, monitor: Monitor::new() }
    }

    /// Leaves unreached the nodes that cost more than `limit`. The comparison has no tolerance.
    #[doc(alias = "truncated", alias = "cutoff")]
    pub fn with_limit(self, limit: f64) -> Self {
        Dijkstra { limit, ..self }
    }

    /// Sets what can cut a search short; see [`ShortestPaths::cancellation`].
    pub fn with_monitor(self, monitor: Monitor<'a>) -> Self {
        Dijkstra { monitor, ..self }
    }

    /// The shortest path to each node from whichever source is cheapest for it.
    ///
    /// # Errors
    ///
    /// [`TravelError::BadLimit`] or [`TravelError::BadSource`] for such input,
    /// [`TravelError::TooManyNodes`] if the result cannot be held, and [`TravelError::BadArc`] if an
    /// arc leaves the graph, or one with a negative cost would shorten a path.
    pub fn search(&self, sources: &[Source]) -> Result<ShortestPaths, TravelError> {
        let mut paths = ShortestPaths::default();
        self.search_into(sources, &mut paths)?;
        Ok(paths)
    }

    /// As [`search`](Self::search), in the memory of an earlier result. Many searches with a short
    /// limit then take time for what they reach, and not for the size of the graph.
    ///
    /// # Errors
    ///
    /// As for [`search`](Self::search). `paths` then means nothing, but may be used again.
    pub fn search_into(
        &self,
        sources: &[Source],
        paths: &mut ShortestPaths,
    ) -> Result<(), TravelError> {
        self.search_until(sources, paths, |_| false)
    }

    /// As [`search_into`](Self::search_into), but it ends once it has settled a node that `is_last`.
    /// That is asked once for each node, by rising cost.
    ///
    /// # Errors
    ///
    /// As for [`search_into`](Self::search_into).
    pub fn search_until(
        &self,
        sources: &[Source],
        paths: &mut ShortestPaths,
        is_last: impl FnMut(usize) -> bool,
    ) -> Result<(), TravelError> {
        let nodes = self.graph.nodes();
        if self.limit.is_nan() || self.limit < 0.0 {
            return Err(TravelError::BadLimit(self.limit));
        }
        check_sources(sources, nodes)?;
        paths.reset(nodes)?;
        let mut queue = Queue::new();
        for &Source { node, cost } in sources {
            if cost < paths.costs[node] && cost <= self.limit {
                paths.costs[node] = cost;
                paths.last_steps[node] = LastStep::NONE;
                queue.push(Reverse(Label::new(cost, node)));
            }
        }
        let outcome = self.settle(&mut queue, paths, is_last);
        // After an early end, the labels that are left are only upper bounds.
        for Reverse(label) in queue {
            if label.cost() == paths.costs[label.node()] {
                paths.costs[label.node()] = f64::INFINITY;
            }
        }
        outcome
    }

    /// Settles the cheapest labelled node and relaxes its arcs, until none is left.
    fn settle(
        &self,
        queue: &mut Queue,
        paths: &mut ShortestPaths,
        mut is_last: impl FnMut(usize) -> bool,
    ) -> Result<(), TravelError> {
        let ShortestPaths { costs, last_steps, settled, cancellation } = paths;
        while let Some(Reverse(label)) = queue.pop() {
            let node = label.node();
            // A label that was improved on stays in the queue, and is skipped here.
            if label.cost() > costs[node] {
                continue;
            }
            settled.push(node);
            if is_last(node) {
                break;
            }
            if settled.len() % NODES_PER_CHECK == 1 {
                *cancellation = self.monitor.cancellation();
                if cancellation.is_some() {
                    break;
                }
            }
            for arc in self.graph.out_arcs(node) {
                let bad_arc = || TravelError::BadArc { from: node, to: arc.to, cost: arc.cost };
                let known = costs.get_mut(arc.to).ok_or_else(bad_arc)?;
                let cost = label.cost() + arc.cost;
                if cost < *known && cost <= self.limit {
                    if arc.cost < 0.0 {
                        return Err(bad_arc());
                    }
                    *known = cost;
                    last_steps[arc.to] = LastStep { node: node as u32, arc: arc.id };
                    queue.push(Reverse(Label::new(cost, arc.to)));
                }
            }
        }
        Ok(())
    }
}

type Queue = BinaryHeap<Reverse<Label>>;

/// A tentative cost and its node, as one integer that sorts by the first and then the second.
///
/// The bits of a float that is not negative sort as it does.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
struct Label(u128);

impl Label {
    #[inline]
    fn new(cost: f64, node: usize) -> Self {
        // Adding zero clears the sign of −0, which would otherwise sort last.
        Label(u128::from((cost + 0.0).to_bits()) << 64 | node as u128)
    }

    #[inline]
    fn cost(self) -> f64 {
        f64::from_bits((self.0 >> 64) as u64)
    }

    #[inline]
    fn node(self) -> usize {
        self.0 as u64 as usize
    }
}
