//! One search with a bucket queue, in memory that can be used again.

use super::Query;
use super::queue::{BucketQueue, Label};
use crate::arcs::{OutArc, OutArcs};
use crate::dijkstra::Source;
use crate::error::{TravelError, try_filled};
use crate::graph::DirectedGraph;
use crate::grid::FrictionGrid;

/// Labels taken out between two looks at the monitor.
const LABELS_PER_CHECK: usize = 1 << 14;
/// If a search reached more than one node in so many, it is quicker to clear them all in order.
const SPARSE_RATIO: usize = 8;

/// A graph whose arcs are known to be valid, and can be visited without an iterator.
pub(super) trait Arcs {
    fn visit(&self, node: usize, visit: impl FnMut(OutArc));
}

impl Arcs for FrictionGrid {
    #[inline(always)]
    fn visit(&self, node: usize, visit: impl FnMut(OutArc)) {
        self.for_each_arc(node, visit);
    }
}

impl Arcs for DirectedGraph {
    #[inline(always)]
    fn visit(&self, node: usize, visit: impl FnMut(OutArc)) {
        self.out_arcs(node).for_each(visit);
    }
}

#[derive(Debug)]
pub(super) struct Search {
    pub costs: Vec<f64>,
    /// Each node's nearest source, where its cost is finite. Empty until a search wants them.
    pub sources: Vec<u32>,
    /// All the nodes whose cost is finite.
    pub reached: Vec<u32>,
    pub is_cancelled: bool,
    queue: BucketQueue,
    batch: Vec<Label>,
}

impl Search {
    pub fn new(nodes: usize, bucket_width: f64) -> Result<Self, TravelError> {
        Ok(Search {
            costs: try_filled(f64::INFINITY, nodes).ok_or(TravelError::TooManyNodes(nodes))?,
            sources: Vec::new(),
            reached: Vec::new(),
            is_cancelled: false,
            queue: BucketQueue::new(bucket_width),
            batch: Vec::new(),
        })
    }

    fn reset(&mut self) {
        if self.reached.len() > self.costs.len() / SPARSE_RATIO {
            self.costs.fill(f64::INFINITY);
        } else {
            for &node in &self.reached {
                self.costs[node as usize] = f64::INFINITY;
            }
        }
        self.reached.clear();
        self.queue.clear();
        self.is_cancelled = false;
    }

    /// Searches from valid sources, reaching no node at more than its `limit`.
    pub fn run<const TRACKS_SOURCES: bool>(
        &mut self,
        graph: &impl Arcs,
        sources: &[Source],
        query: &Query,
        limit: impl Fn(usize) -> f64,
    ) {
        self.reset();
        if TRACKS_SOURCES && self.sources.is_empty() {
            self.sources = vec![0; self.costs.len()];
        }
        let mut batch = std::mem::take(&mut self.batch);
        for (&Source { node, cost }, source) in sources.iter().zip(0..) {
            self.relax::<TRACKS_SOURCES>(node, cost, source, &limit);
        }
        let mut targets = query.targets;
        let mut taken = 0;
        let mut next_check = 0;
        while self.queue.pop_bucket(&mut batch) {
            if taken >= next_check {
                self.is_cancelled = query.monitor.is_cancelled();
                next_check = taken + LABELS_PER_CHECK;
            }
            if self.is_cancelled || taken >= query.most_nodes || self.has_settled(&mut targets) {
                self.drop_unsettled();
                break;
            }
            for &Label { cost, node } in &batch {
                let node = node as usize;
                // A label that was improved on stays in the queue, and is skipped here.
                if cost > self.costs[node] {
                    continue;
                }
                taken += 1;
                let source = if TRACKS_SOURCES { self.sources[node] } else { 0 };
                graph.visit(
                    node,
                    #[inline(always)]
                    |arc| self.relax::<TRACKS_SOURCES>(arc.to, cost + arc.cost, source, &limit),
                );
            }
        }
        self.batch = batch;
    }

    #[inline(always)]
    fn relax<const TRACKS_SOURCES: bool>(
        &mut self,
        node: usize,
        cost: f64,
        source: u32,
        limit: &impl Fn(usize) -> f64,
    ) {
        let known = self.costs[node];
        let is_better = cost < known
            || TRACKS_SOURCES && cost == known && cost.is_finite() && source < self.sources[node];
        if is_better && cost <= limit(node) {
            if known == f64::INFINITY {
                self.reached.push(node as u32);
            }
            self.costs[node] = cost;
            if TRACKS_SOURCES {
                self.sources[node] = source;
            }
            self.queue.push(Label { cost, node: node as u32 });
        }
    }

    /// Whether there are targets, and all have their final costs. Those in front that do are dropped.
    #[inline]
    fn has_settled(&self, targets: &mut Option<&[u32]>) -> bool {
        let Some(left) = targets else { return false };
        while let [first, rest @ ..] = left
            && self.costs.get(*first as usize).is_none_or(|&cost| self.queue.has_passed(cost))
        {
            *left = rest;
        }
        left.is_empty()
    }

    /// After an early end, the labels that are left are only upper bounds.
    fn drop_unsettled(&mut self) {
        self.reached.retain(|&node| {
            let cost = &mut self.costs[node as usize];
            let is_settled = self.queue.has_passed(*cost);
            if !is_settled {
                *cost = f64::INFINITY;
            }
            is_settled
        });
    }
}
