//! One search with a bucket queue, in memory that can be used again.

use super::Query;
use super::queue::{BucketQueue, Label};
use super::tiles::{TileQueue, Turn};
use crate::arcs::{OutArc, OutArcs};
use crate::dijkstra::Source;
use crate::error::{TravelError, try_filled};
use crate::graph::DirectedGraph;
use crate::grid::FrictionGrid;

/// Labels taken out between two looks at the monitor.
const LABELS_PER_CHECK: usize = 1 << 14;
/// Labels whose arcs are scanned before any is relaxed.
const LABELS_PER_PASS: usize = 32;
/// A search of a grid goes on tile by tile once it has taken out so many labels.
const LABELS_BEFORE_TILES: usize = 1 << 16;
/// If a search reached more than one node in so many, it is quicker to clear them all in order.
const SPARSE_RATIO: usize = 8;

/// A graph whose arcs are known to be valid, and can be visited without an iterator.
pub(super) trait Arcs {
    /// The nodes in a row, if it is a grid.
    fn row_width(&self) -> Option<u32>;
    fn most_arcs(&self, node: usize) -> usize;
    /// Visits each arc out of a node, with the cost that is known at its other end.
    fn visit(&self, node: usize, costs: &[f64], visit: impl FnMut(OutArc, f64));
}

impl Arcs for FrictionGrid {
    fn row_width(&self) -> Option<u32> {
        Some(self.width() as u32)
    }

    #[inline(always)]
    fn most_arcs(&self, _: usize) -> usize {
        16
    }

    #[inline(always)]
    fn visit(&self, node: usize, costs: &[f64], visit: impl FnMut(OutArc, f64)) {
        self.for_each_arc(node, costs, visit);
    }
}

impl Arcs for DirectedGraph {
    fn row_width(&self) -> Option<u32> {
        None
    }

    #[inline(always)]
    fn most_arcs(&self, node: usize) -> usize {
        self.out_degree(node)
    }

    #[inline(always)]
    fn visit(&self, node: usize, costs: &[f64], mut visit: impl FnMut(OutArc, f64)) {
        self.out_arcs(node).for_each(|arc| visit(arc, costs[arc.to]));
    }
}

/// A cost at which a node can be reached, from the source of this index.
#[derive(Clone, Copy, Debug, Default)]
struct Offer {
    cost: f64,
    node: u32,
    source: u32,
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
    offers: Vec<Offer>,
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
            offers: Vec::new(),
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
        for (&Source { node, cost }, source) in sources.iter().zip(0..) {
            if cost <= limit(node) {
                self.relax::<TRACKS_SOURCES>(Offer { cost, node: node as u32, source });
            }
        }
        // Tiles do not take nodes in the order of their costs, so they cannot stop at a number.
        let width = graph.row_width().filter(|_| query.most_nodes == usize::MAX);
        let mut batch = std::mem::take(&mut self.batch);
        let mut targets = query.targets;
        let mut taken = 0;
        let mut next_check = 0;
        while self.queue.pop_bucket(&mut batch) {
            if taken >= next_check {
                self.is_cancelled = query.monitor.is_cancelled();
                next_check = taken + LABELS_PER_CHECK;
            }
            let is_final = |cost| self.queue.has_passed(cost);
            if self.is_cancelled
                || taken >= query.most_nodes
                || has_settled(&mut targets, &self.costs, is_final)
            {
                drop_unsettled(&mut self.reached, &mut self.costs, is_final);
                break;
            }
            self.drop_improved(&mut batch);
            taken += batch.len();
            self.expand::<TRACKS_SOURCES>(graph, &batch, &limit);
            if let Some(width) = width.filter(|_| taken >= LABELS_BEFORE_TILES) {
                let query = Query { targets, ..*query };
                self.run_by_tiles::<TRACKS_SOURCES>(graph, width, &query, &limit);
                break;
            }
        }
        self.batch = batch;
    }

    /// Goes on from the labels in the queue, one tile at a time.
    fn run_by_tiles<const TRACKS_SOURCES: bool>(
        &mut self,
        graph: &impl Arcs,
        width: u32,
        query: &Query,
        limit: &impl Fn(usize) -> f64,
    ) {
        let mut tiles = TileQueue::new(self.costs.len(), width);
        let mut batch = Vec::new();
        while self.queue.pop_bucket(&mut batch) {
            batch.iter().for_each(|&label| tiles.push(label));
        }
        let mut targets = query.targets;
        while let Some(Turn { tile, mut labels, least }) = tiles.pop() {
            let is_final = |cost| cost < least;
            self.is_cancelled = query.monitor.is_cancelled();
            if self.is_cancelled || has_settled(&mut targets, &self.costs, is_final) {
                return drop_unsettled(&mut self.reached, &mut self.costs, is_final);
            }
            self.drop_improved(&mut labels);
            self.queue.restart(least, &labels);
            while self.queue.pop_bucket(&mut batch) {
                self.drop_improved(&mut batch);
                batch.retain(|&label| {
                    let is_inside = tiles.tile_of(label.node) == tile;
                    if !is_inside {
                        tiles.push(label);
                    }
                    is_inside
                });
                self.expand::<TRACKS_SOURCES>(graph, &batch, limit);
            }
        }
    }

    /// Relaxes the arcs out of these labels.
    #[inline(always)]
    fn expand<const TRACKS_SOURCES: bool>(
        &mut self,
        graph: &impl Arcs,
        batch: &[Label],
        limit: &impl Fn(usize) -> f64,
    ) {
        let mut offers = std::mem::take(&mut self.offers);
        for labels in batch.chunks(LABELS_PER_PASS) {
            let count = self.scan::<TRACKS_SOURCES>(graph, labels, &mut offers);
            for &offer in &offers[..count] {
                if offer.cost <= limit(offer.node as usize) {
                    self.relax::<TRACKS_SOURCES>(offer);
                }
            }
        }
        self.offers = offers;
    }

    /// A label that was improved on stays in the queue, and is dropped here.
    #[inline(always)]
    fn drop_improved(&self, batch: &mut Vec<Label>) {
        let mut kept = 0;
        for index in 0..batch.len() {
            let label = batch[index];
            batch[kept] = label;
            kept += usize::from(label.cost <= self.costs[label.node as usize]);
        }
        batch.truncate(kept);
    }

    /// Lists the arcs out of these labels that may improve a cost, and says how many they are.
    ///
    /// Each is written, and kept only if it may. With no branch to mispredict, the processor waits
    /// for the memory of many nodes at once.
    #[inline(always)]
    fn scan<const TRACKS_SOURCES: bool>(
        &self,
        graph: &impl Arcs,
        labels: &[Label],
        offers: &mut Vec<Offer>,
    ) -> usize {
        let costs = &self.costs[..];
        let mut count = 0;
        for &Label { cost, node } in labels {
            let source = if TRACKS_SOURCES { self.sources[node as usize] } else { 0 };
            let room = count + graph.most_arcs(node as usize);
            if offers.len() < room {
                offers.resize(room, Offer::default());
            }
            let offers = &mut offers[..];
            graph.visit(
                node as usize,
                costs,
                #[inline(always)]
                |arc, known| {
                    let cost = cost + arc.cost;
                    offers[count] = Offer { cost, node: arc.to as u32, source };
                    let may_improve = if TRACKS_SOURCES { cost <= known } else { cost < known };
                    count += usize::from(may_improve);
                },
            );
        }
        count
    }

    #[inline(always)]
    fn relax<const TRACKS_SOURCES: bool>(&mut self, Offer { cost, node, source }: Offer) {
        let index = node as usize;
        let known = self.costs[index];
        let wins_tie = || cost == known && cost.is_finite() && source < self.sources[index];
        if cost < known || TRACKS_SOURCES && wins_tie() {
            // Likewise without a branch.
            self.reached.push(node);
            self.reached.truncate(self.reached.len() - usize::from(known < f64::INFINITY));
            self.costs[index] = cost;
            if TRACKS_SOURCES {
                self.sources[index] = source;
            }
            self.queue.push(Label { cost, node });
        }
    }
}

/// Whether there are targets, and all have their final costs. Those in front that do are dropped.
#[inline]
fn has_settled(
    targets: &mut Option<&[u32]>,
    costs: &[f64],
    is_final: impl Fn(f64) -> bool,
) -> bool {
    let Some(left) = targets else { return false };
    while let [first, rest @ ..] = left
        && costs.get(*first as usize).is_none_or(|&cost| is_final(cost))
    {
        *left = rest;
    }
    left.is_empty()
}

/// After an early end, the labels that are left are only upper bounds.
fn drop_unsettled(reached: &mut Vec<u32>, costs: &mut [f64], is_final: impl Fn(f64) -> bool) {
    reached.retain(|&node| {
        let cost = &mut costs[node as usize];
        let is_settled = is_final(*cost);
        if !is_settled {
            *cost = f64::INFINITY;
        }
        is_settled
    });
}
