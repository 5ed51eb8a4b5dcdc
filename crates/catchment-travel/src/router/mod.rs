//! Least costs on a graph or a grid, for many searches on many threads.

mod queue;
mod search;
mod tiles;

use std::sync::{Arc, Mutex, PoisonError};

use catchment_geometry::Monitor;
use serde::{Deserialize, Serialize};

use crate::arcs::OutArcs;
use crate::dijkstra::{Source, check_sources};
use crate::error::TravelError;
use crate::graph::{DirectedGraph, Edge};
use crate::grid::FrictionGrid;
use search::{Arcs, Search};

/// A bucket is as wide as the cost that this share of the arcs are below, judged by the arcs of so
/// many nodes. Wider ones settle nodes twice, and narrower ones are mostly empty.
const CHEAP_SHARE: f64 = 0.1;
const SAMPLED_NODES: usize = 4099;

/// Which way a search follows the arcs.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Direction {
    /// Along them, for the cost from the sources to each node.
    Forward,
    /// Against them, for the cost from each node to the sources.
    Backward,
}

/// How far a search goes, and what it keeps.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    direction: Direction,
    limit: f64,
    node_limits: Option<&'a [f64]>,
    targets: Option<&'a [u32]>,
    most_nodes: usize,
    tracks_sources: bool,
    monitor: Monitor<'a>,
}

impl<'a> Query<'a> {
    /// A search of all that can be reached.
    pub fn new(direction: Direction) -> Self {
        Query {
            direction,
            limit: f64::INFINITY,
            node_limits: None,
            targets: None,
            most_nodes: usize::MAX,
            tracks_sources: false,
            monitor: Monitor::new(),
        }
    }

    /// Leaves unreached the nodes that cost more than this.
    pub fn with_limit(self, limit: f64) -> Self {
        Query { limit, node_limits: None, ..self }
    }

    /// Gives each node a limit of its own, in place of one for all. No path passes through a node at
    /// more than its limit, nor through one that has none.
    pub fn with_node_limits(self, limits: &'a [f64]) -> Self {
        Query { node_limits: Some(limits), ..self }
    }

    /// Ends once these nodes are settled. Numbers that are no node's are skipped.
    pub fn with_targets(self, targets: &'a [u32]) -> Self {
        Query { targets: Some(targets), ..self }
    }

    /// Ends once about so many nodes are settled.
    pub fn with_most_nodes(self, most_nodes: usize) -> Self {
        Query { most_nodes, ..self }
    }

    /// Keeps each node's nearest source, for [`Costs::source`].
    pub fn with_sources(self) -> Self {
        Query { tracks_sources: true, ..self }
    }

    /// Sets what can cut the search short; see [`Costs::is_cancelled`].
    pub fn with_monitor(self, monitor: Monitor<'a>) -> Self {
        Query { monitor, ..self }
    }
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
enum Graph {
    Grid(Arc<FrictionGrid>),
    Stored { forward: DirectedGraph, backward: DirectedGraph },
}

/// Finds least costs on a graph or a grid, by Dijkstra's method with a bucket queue.
///
/// The costs are those of [`Dijkstra`](crate::Dijkstra), to the bit. It can be shared among threads.
/// Each search borrows memory from it, and takes time only for the nodes that it reaches. A wide
/// search of a grid goes tile by tile, which keeps its work in the cache.
///
/// ```
/// use catchment_travel::{Direction, Edge, Query, Router, Source};
///
/// let router = Router::of_edges(3, &[Edge::new(0, 1, 4.0), Edge::new(2, 1, 1.0)])?;
/// let to_clinic = router.search(&[Source::at(1)], &Query::new(Direction::Backward))?;
/// assert_eq!(to_clinic.costs(), [4.0, 0.0, 1.0]);
/// # Ok::<(), catchment_travel::TravelError>(())
/// ```
#[derive(Debug, Deserialize, Serialize)]
#[doc(alias = "shortest path", alias = "Dial")]
pub struct Router {
    graph: Graph,
    bucket_width: f64,
    #[serde(skip)]
    idle: Mutex<Vec<Search>>,
}

impl Router {
    /// For travel over a grid.
    pub fn of_grid(grid: impl Into<Arc<FrictionGrid>>) -> Self {
        let grid = grid.into();
        Router {
            bucket_width: bucket_width(&*grid),
            graph: Graph::Grid(grid),
            idle: Mutex::default(),
        }
    }

    /// For travel among so many nodes, with one arc for each edge.
    ///
    /// # Errors
    ///
    /// As for [`DirectedGraph::new`].
    pub fn of_edges(nodes: usize, edges: &[Edge]) -> Result<Self, TravelError> {
        let forward = DirectedGraph::new(nodes, edges)?;
        let backward =
            DirectedGraph::new(nodes, &Vec::from_iter(edges.iter().map(|e| e.reversed())))?;
        Ok(Router {
            bucket_width: bucket_width(&forward),
            graph: Graph::Stored { forward, backward },
            idle: Mutex::default(),
        })
    }

    /// How many nodes there are.
    pub fn nodes(&self) -> usize {
        match &self.graph {
            Graph::Grid(grid) => grid.nodes(),
            Graph::Stored { forward, .. } => forward.nodes(),
        }
    }

    /// Each node's least cost from, or to, whichever source is cheapest for it.
    ///
    /// # Errors
    ///
    /// [`TravelError::BadSource`] for such a source, and [`TravelError::TooManyNodes`] if the result
    /// cannot be held.
    pub fn search(&self, sources: &[Source], query: &Query) -> Result<Costs<'_>, TravelError> {
        check_sources(sources, self.nodes())?;
        let idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let mut search = idle.map_or_else(|| Search::new(self.nodes(), self.bucket_width), Ok)?;
        match (&self.graph, query.direction) {
            (Graph::Grid(grid), _) => run(&mut search, &**grid, sources, query),
            (Graph::Stored { forward: graph, .. }, Direction::Forward)
            | (Graph::Stored { backward: graph, .. }, Direction::Backward) => {
                run(&mut search, graph, sources, query);
            }
        }
        Ok(Costs { router: self, search: Some(search), has_sources: query.tracks_sources })
    }
}

/// Chooses a loop that tests for nothing that the query does not ask.
fn run(search: &mut Search, graph: &impl Arcs, sources: &[Source], query: &Query) {
    let for_all = |_| query.limit;
    let own = |limits: &[f64], node: usize| limits.get(node).copied().unwrap_or(f64::NAN);
    match (query.node_limits, query.tracks_sources) {
        (None, false) => search.run::<false>(graph, sources, query, for_all),
        (None, true) => search.run::<true>(graph, sources, query, for_all),
        (Some(limits), false) => search.run::<false>(graph, sources, query, |n| own(limits, n)),
        (Some(limits), true) => search.run::<true>(graph, sources, query, |n| own(limits, n)),
    }
}

fn bucket_width(graph: &impl OutArcs) -> f64 {
    let nodes = graph.nodes();
    let sampled = SAMPLED_NODES.min(nodes);
    let arcs = (0..sampled)
        .flat_map(|k| graph.out_arcs((k as u64 * nodes as u64 / sampled as u64) as usize));
    let mut costs: Vec<_> = arcs.map(|arc| arc.cost).filter(|cost| cost.is_normal()).collect();
    if costs.is_empty() {
        return 1.0;
    }
    let rank = (CHEAP_SHARE * costs.len() as f64) as usize;
    *costs.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The result of a [`Router`]'s search. Its memory goes back to the router when it is dropped.
#[derive(Debug)]
pub struct Costs<'a> {
    router: &'a Router,
    /// Taken only when this is dropped.
    search: Option<Search>,
    has_sources: bool,
}

impl Costs<'_> {
    /// Each node's least cost, with its source's starting cost. It is infinite where the search did
    /// not come.
    #[inline]
    pub fn costs(&self) -> &[f64] {
        self.search.as_ref().map_or(&[], |search| &search.costs)
    }

    /// The nodes whose cost is finite, each once.
    #[inline]
    pub fn reached(&self) -> &[u32] {
        self.search.as_ref().map_or(&[], |search| &search.reached)
    }

    /// The index of a reached node's nearest source, or the first of several as near, if the query
    /// kept them.
    #[inline]
    pub fn source(&self, node: usize) -> Option<usize> {
        let search = self.search.as_ref().filter(|_| self.has_sources)?;
        search.costs.get(node)?.is_finite().then(|| search.sources[node] as usize)
    }

    /// Whether the monitor ended the search. What it had reached by then is exact.
    pub fn is_cancelled(&self) -> bool {
        self.search.as_ref().is_some_and(|search| search.is_cancelled)
    }
}

impl Drop for Costs<'_> {
    fn drop(&mut self) {
        self.router.idle.lock().unwrap_or_else(PoisonError::into_inner).extend(self.search.take());
    }
}
