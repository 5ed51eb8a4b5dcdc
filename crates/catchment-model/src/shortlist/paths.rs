//! Distances along the shortest paths of a graph.

use std::sync::{Arc, OnceLock};

use catchment_discrete::{Distances, Matrix, Nearest, SelectError};
use catchment_geometry::{Monitor, Phase};
use catchment_network::{Graph, Link, NetworkError, Spot};
use serde::{Deserialize, Serialize};

use super::size::check_table_fits;

/// A table is filled at once if its searches visit no more nodes and links than this in all, which
/// takes a fraction of a second. A larger one waits for a run, whose monitor can cut it short.
const IMMEDIATE_WORK: usize = 16_000_000;
/// The searches are made in blocks, of so many for each thread.
const SEARCHES_PER_THREAD: usize = 8;
/// The entries that are cleared between two looks at the monitor.
const ENTRIES_PER_CHECK: usize = 1 << 20;

/// All but the table, which can be filled again.
#[derive(Deserialize, Serialize)]
struct StoredPaths {
    nodes: usize,
    links: Vec<Link>,
    points: Vec<Spot>,
    candidates: Vec<Spot>,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(try_from = "StoredPaths", into = "StoredPaths")]
pub(super) struct PathDistances {
    graph: Graph,
    points: Vec<Spot>,
    candidates: Vec<Spot>,
    table: Arc<OnceLock<Matrix>>,
}

impl PathDistances {
    pub fn new(
        graph: Graph,
        points: Vec<Spot>,
        candidates: Vec<Spot>,
    ) -> Result<Self, SelectError> {
        // With no sources, this only checks that the spots are on the graph.
        graph.distances(&[], &[&points[..], &candidates].concat()).map_err(invalid)?;
        let work =
            candidates.len().saturating_mul(graph.nodes() + graph.links().len() + points.len());
        let distances = PathDistances { graph, points, candidates, table: Arc::default() };
        if work <= IMMEDIATE_WORK {
            distances.prepare(Monitor::new())?;
        }
        Ok(distances)
    }

    /// The same with only these candidates.
    pub fn with_only(&self, kept: &[usize]) -> Result<Self, SelectError> {
        let candidates = kept.iter().map(|&candidate| self.candidates[candidate]).collect();
        PathDistances::new(self.graph.clone(), self.points.clone(), candidates)
    }

    /// The distances point after point, by a search from each point or each candidate, whichever
    /// are the fewer.
    fn table(&self, monitor: Monitor) -> Result<Vec<f64>, NetworkError> {
        let (height, width) = (self.points.len(), self.candidates.len());
        let block_size = SEARCHES_PER_THREAD * rayon::current_num_threads();
        let mut table = Vec::with_capacity(height * width);
        if height <= width {
            for sources in self.points.chunks(block_size) {
                monitor.report(Phase::Search, table.len() as f64 / (height * width) as f64);
                table.extend(self.graph.distances_with_monitor(
                    sources,
                    &self.candidates,
                    monitor,
                )?);
            }
            return Ok(table);
        }
        // The first touch of so much memory takes seconds.
        while table.len() < height * width {
            if let Some(cause) = monitor.cancellation() {
                return Err(NetworkError::Cancelled(cause));
            }
            table.resize((table.len() + ENTRIES_PER_CHECK).min(height * width), 0.0);
        }
        for (block, sources) in self.candidates.chunks(block_size).enumerate() {
            let first = block * block_size;
            monitor.report(Phase::Search, first as f64 / width as f64);
            let by_source = self.graph.distances_with_monitor(sources, &self.points, monitor)?;
            for (point, row) in table.chunks_mut(width).enumerate() {
                let found = by_source[point..].iter().step_by(height);
                for (entry, &distance) in row[first..].iter_mut().zip(found) {
                    *entry = distance;
                }
            }
        }
        Ok(table)
    }
}

fn invalid(error: NetworkError) -> SelectError {
    SelectError::Invalid(error.to_string())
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
        match self.table.get() {
            Some(table) => table.row(point),
            None => (0..self.candidates()).map(|site| self.distance(point, site)).collect(),
        }
    }

    fn nearest(&self, points: &[usize], sites: &[usize]) -> Vec<Option<Nearest>> {
        if let Some(table) = self.table.get() {
            return table.nearest(points, sites);
        }
        let sources: Vec<_> = sites.iter().map(|&site| self.candidates[site]).collect();
        let targets: Vec<_> = points.iter().map(|&point| self.points[point]).collect();
        let found = self.graph.nearest(&sources, &targets).expect("the spots have been checked");
        found.into_iter().map(|to| to.map(|to| Nearest::new(to.source, to.distance))).collect()
    }

    fn is_known_valid(&self) -> bool {
        self.table.get().is_some_and(Matrix::is_known_valid)
    }

    fn prepare(&self, monitor: Monitor) -> Result<(), SelectError> {
        if self.is_prepared() {
            return Ok(());
        }
        check_table_fits(self.points.len(), self.candidates.len())?;
        match self.table(monitor) {
            // Another run may have filled it meanwhile, with the same values.
            Ok(values) => _ = self.table.set(Matrix::new(self.candidates.len(), values)?),
            Err(NetworkError::Cancelled(_)) => {}
            Err(error) => return Err(invalid(error)),
        }
        Ok(())
    }

    fn is_prepared(&self) -> bool {
        self.table.get().is_some()
    }
}

impl From<PathDistances> for StoredPaths {
    fn from(PathDistances { graph, points, candidates, .. }: PathDistances) -> Self {
        StoredPaths { nodes: graph.nodes(), links: graph.links().to_vec(), points, candidates }
    }
}

impl TryFrom<StoredPaths> for PathDistances {
    type Error = SelectError;

    fn try_from(
        StoredPaths { nodes, links, points, candidates }: StoredPaths,
    ) -> Result<Self, SelectError> {
        PathDistances::new(Graph::new(nodes, links).map_err(invalid)?, points, candidates)
    }
}
