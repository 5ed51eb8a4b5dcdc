//! Distances along the shortest paths of a graph or a grid.

mod nearest;
mod places;
mod ranges;

use std::sync::{Arc, OnceLock};

use catchment_geometry::{Monitor, Phase, memory};
use catchment_travel::{Costs, Direction, Query, Router, Source};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::distances::{Distances, Matrix, Nearest};
use crate::error::{SelectError, ensure};
use crate::index::RangeIndex;
pub use nearest::NearestSites;
pub use places::{Access, Accesses};

/// A search spends about as long on a node as a scan does on so many distances.
const WORK_PER_NODE: usize = 10;
/// Beyond so many entries, or so many nodes in all its searches, a table is not worth filling.
const MAX_TABLE_ENTRIES: usize = 16_000_000;
const MAX_TABLE_NODES: usize = 200_000_000;
/// The searches are made in blocks, of so many for each thread.
const SEARCHES_PER_THREAD: usize = 16;

/// The least cost of travel from each point to each candidate.
///
/// A small problem fills a table when it is first solved. A large one never does, unless its
/// objective is an ordered median: it searches from all open sites at once, and from single places
/// up to a limit. For travel from the sites to the points, give a router with its arcs reversed.
///
/// ```
/// use catchment_discrete::{Access, Accesses, PathDistances, Selector, Siting};
/// use catchment_travel::{Edge, Router};
///
/// // Everything flows to node 2, and nothing back.
/// let router = Router::of_edges(3, &[Edge::new(0, 1, 4.0), Edge::new(1, 2, 1.0)])?;
/// let nodes: Accesses = (0..3).map(|node| Some(Access::at(node))).collect();
/// let distances = PathDistances::new(router, nodes.clone(), nodes)?;
/// let selection = Selector::new().select(&Siting::new(&distances), 1)?;
/// assert_eq!((selection.sites[0].candidate, selection.objective), (2, 6.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Deserialize, Serialize)]
pub struct PathDistances {
    router: Arc<Router>,
    points: Arc<Accesses>,
    candidates: Accesses,
    #[serde(skip)]
    table: OnceLock<Matrix>,
}

impl PathDistances {
    /// Between places that join this router's graph. One without access is out of reach.
    ///
    /// # Errors
    ///
    /// [`SelectError::Invalid`] if a node is not on the graph, or a cost is negative or not finite.
    /// [`SelectError::OutOfMemory`] if there is no room for the searches.
    pub fn new(
        router: impl Into<Arc<Router>>,
        points: impl Into<Arc<Accesses>>,
        candidates: Accesses,
    ) -> Result<Self, SelectError> {
        let (router, points) = (router.into(), points.into());
        for Access { node, cost } in points.iter().chain(candidates.iter()).flatten() {
            ensure!(
                node < router.nodes() && (0.0..f64::INFINITY).contains(&cost),
                "a place cannot join the node of index {node} at a cost of {cost}"
            );
        }
        // Each thread's search holds a cost, a source and a place in a list for every node.
        let bytes = router.nodes().saturating_mul(16 * rayon::current_num_threads());
        if !memory::fits(bytes, 1) {
            return Err(SelectError::OutOfMemory { what: "the shortest-path searches", bytes });
        }
        Ok(PathDistances { router, points, candidates, table: OnceLock::new() })
    }

    /// The same with only the candidates of these indices.
    pub fn with_only_candidates(&self, kept: &[usize]) -> Self {
        PathDistances {
            router: Arc::clone(&self.router),
            points: Arc::clone(&self.points),
            candidates: kept.iter().map(|&candidate| self.candidates.get(candidate)).collect(),
            table: OnceLock::new(),
        }
    }

    fn search(&self, sources: &[Source], query: &Query) -> Costs<'_> {
        self.router.search(sources, query).expect("the accesses and the memory have been checked")
    }

    /// The costs between one of these places and all the `others`, unless it is cancelled.
    fn line(&self, from: Option<Source>, others: &Accesses, query: Query) -> Option<Vec<f64>> {
        let search = self.search(from.as_slice(), &query.with_targets(others.nodes()));
        let costs = (0..others.len()).map(|other| others.cost_in(search.costs(), other));
        (!search.is_cancelled()).then(|| costs.collect())
    }

    /// The distances point after point, by a search from each point or each candidate, whichever
    /// are the fewer.
    fn table(&self, monitor: Monitor) -> Option<Vec<f64>> {
        let (height, width) = (self.points.len(), self.candidates.len());
        let by_rows = height <= width;
        let (from, to, direction) = if by_rows {
            (&*self.points, &self.candidates, Direction::Forward)
        } else {
            (&self.candidates, &*self.points, Direction::Backward)
        };
        let query = Query::new(direction).with_monitor(monitor);
        let block_size = SEARCHES_PER_THREAD * rayon::current_num_threads();
        let mut table = vec![0.0; height * width];
        for first in (0..from.len()).step_by(block_size) {
            monitor.report(Phase::Search, first as f64 / from.len() as f64);
            let block = (first..from.len().min(first + block_size)).into_par_iter();
            let lines = block.map(|place| self.line(from.source(place), to, query));
            let lines: Vec<_> = lines.collect::<Option<_>>()?;
            if by_rows {
                table[first * width..][..lines.len() * width].copy_from_slice(&lines.concat());
                continue;
            }
            for (point, row) in table.chunks_mut(width).enumerate() {
                for (entry, column) in row[first..].iter_mut().zip(&lines) {
                    *entry = column[point];
                }
            }
        }
        Some(table)
    }
}

impl Distances for PathDistances {
    fn points(&self) -> usize {
        self.points.len()
    }

    fn candidates(&self) -> usize {
        self.candidates.len()
    }

    fn distance(&self, point: usize, candidate: usize) -> f64 {
        match self.table.get() {
            Some(table) => table.distance(point, candidate),
            None => self.nearest(&[point], &[candidate])[0].map_or(f64::INFINITY, |to| to.distance),
        }
    }

    fn row(&self, point: usize) -> Vec<f64> {
        if let Some(table) = self.table.get() {
            return table.row(point);
        }
        let query = Query::new(Direction::Forward);
        self.line(self.points.source(point), &self.candidates, query).unwrap_or_default()
    }

    fn nearest(&self, points: &[usize], sites: &[usize]) -> Vec<Option<Nearest>> {
        match self.table.get() {
            Some(table) => table.nearest(points, sites),
            None => self.nearest_by_search(points, sites),
        }
    }

    fn is_known_valid(&self) -> bool {
        self.table.get().is_some_and(Matrix::is_known_valid)
    }

    fn prepare(&self, monitor: Monitor) -> Result<(), SelectError> {
        if self.is_prepared() {
            return Ok(());
        }
        let entries = self.points.len().saturating_mul(self.candidates.len());
        if !memory::fits(entries, size_of::<f64>()) {
            let bytes = entries.saturating_mul(size_of::<f64>());
            return Err(SelectError::OutOfMemory { what: "the table of distances", bytes });
        }
        if let Some(values) = self.table(monitor) {
            // Another run may have filled it meanwhile, with the same values.
            _ = self.table.set(Matrix::new(self.candidates.len(), values)?);
        }
        Ok(())
    }

    fn is_prepared(&self) -> bool {
        self.table.get().is_some()
    }

    fn index(&self) -> Option<&dyn RangeIndex> {
        let (points, candidates) = (self.points.len(), self.candidates.len());
        let is_dear = points.saturating_mul(candidates) > MAX_TABLE_ENTRIES
            || points.min(candidates).saturating_mul(self.router.nodes()) > MAX_TABLE_NODES;
        is_dear.then_some(self)
    }
}
