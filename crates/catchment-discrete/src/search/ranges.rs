//! Many range queries at once, under the monitor.

use rayon::prelude::*;

use crate::index::{Neighbour, PointsOf, RangeIndex};
use crate::search::budget::Budget;
use crate::search::watch::Halted;

/// So many queries stand for all in an estimate.
const SAMPLED_QUERIES: usize = 48;
/// What a query costs besides the work that it reports.
const WORK_PER_QUERY: usize = 64;
/// Queries are made in blocks that find about so many pairs, and of no more than so many queries.
const PAIRS_PER_BLOCK: usize = 1 << 20;
const MAX_BLOCK: usize = 4096;

/// What it would take to list some pairs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Estimate {
    pub pairs: f64,
    pub work: f64,
}

/// The pairs of a point and one of some candidates that are within the point's limit.
///
/// They are found from the points or from the candidates, whichever are the fewer.
pub(crate) struct Ranges<'a> {
    index: &'a dyn RangeIndex,
    limits: Vec<f64>,
    /// Those whose limit is not negative.
    points: Vec<usize>,
    points_of: std::sync::OnceLock<PointsOf<'a>>,
}

impl<'a> Ranges<'a> {
    pub fn new(index: &'a dyn RangeIndex, limits: Vec<f64>) -> Self {
        let points = (0..limits.len()).filter(|&point| limits[point] >= 0.0).collect();
        Ranges { index, limits, points, points_of: std::sync::OnceLock::new() }
    }

    pub fn limits(&self) -> &[f64] {
        &self.limits
    }

    /// The points that take part.
    pub fn points(&self) -> &[usize] {
        &self.points
    }

    /// Whether the pairs of these candidates are better found from the points.
    pub fn is_by_points(&self, candidates: &[usize]) -> bool {
        self.points.len() < candidates.len()
    }

    pub fn points_of(&self) -> &PointsOf<'a> {
        self.points_of.get_or_init(|| self.index.points_within(self.limits.clone()))
    }

    /// From a sample of the queries. The candidates must rise.
    pub fn estimate(&self, candidates: &[usize], budget: &Budget) -> Result<Estimate, Halted> {
        if self.is_by_points(candidates) {
            let query = |point, found: &mut Vec<Neighbour>| {
                let work = self.index.candidates_within(point, self.limits[point], found);
                found.retain(|candidate| candidates.binary_search(&candidate.index).is_ok());
                work
            };
            estimate(&self.points, query, budget)
        } else {
            estimate(candidates, self.points_of(), budget)
        }
    }

    /// The result of `map` on each candidate's points.
    pub fn map_candidates<T: Send>(
        &self,
        candidates: &[usize],
        budget: &Budget,
        map: impl Fn(&[Neighbour]) -> T + Sync,
    ) -> Result<Vec<T>, Halted> {
        let points_of = self.points_of();
        let query = |found: &mut Vec<Neighbour>, &candidate: &usize| {
            budget.check()?;
            found.clear();
            points_of(candidate, found);
            Ok(map(found))
        };
        candidates.par_iter().map_init(Vec::new, query).collect()
    }

    /// Hands `visit` each point in turn, with all its candidates.
    pub fn for_each_point(
        &self,
        budget: &Budget,
        mut visit: impl FnMut(usize, &[Neighbour]),
    ) -> Result<(), Halted> {
        let query = |&point: &usize| {
            budget.check()?;
            let mut found = Vec::new();
            self.index.candidates_within(point, self.limits[point], &mut found);
            Ok(found)
        };
        let fewest = 2 * rayon::current_num_threads();
        let (mut left, mut size) = (&self.points[..], fewest);
        while !left.is_empty() {
            let (block, rest) = left.split_at(size.min(left.len()));
            let lists: Vec<_> = block.par_iter().map(query).collect::<Result<_, Halted>>()?;
            for (&point, list) in block.iter().zip(&lists) {
                visit(point, list);
            }
            let pairs = lists.iter().map(Vec::len).sum::<usize>().max(1);
            size = (size * PAIRS_PER_BLOCK / pairs).min(2 * size).min(MAX_BLOCK).max(fewest);
            left = rest;
        }
        Ok(())
    }
}

/// What a query for each of these would take, from some that are evenly spaced.
pub(crate) fn estimate(
    all: &[usize],
    query: impl Fn(usize, &mut Vec<Neighbour>) -> usize + Sync,
    budget: &Budget,
) -> Result<Estimate, Halted> {
    let count = SAMPLED_QUERIES.min(all.len());
    let sampled = |k: usize| {
        budget.check()?;
        // An irrational step, so that the sample does not fall in one column of a grid.
        let within = (k as f64 * std::f64::consts::SQRT_2).fract();
        let place = ((k as f64 + within) / count as f64 * all.len() as f64) as usize;
        let mut found = Vec::new();
        let work = query(all[place.min(all.len() - 1)], &mut found) + WORK_PER_QUERY;
        Ok(Estimate { pairs: found.len() as f64, work: work as f64 })
    };
    let sample: Vec<_> = (0..count).into_par_iter().map(sampled).collect::<Result<_, Halted>>()?;
    let scale = all.len() as f64 / count.max(1) as f64;
    Ok(Estimate {
        pairs: scale * sample.iter().map(|one| one.pairs).sum::<f64>(),
        work: scale * sample.iter().map(|one| one.work).sum::<f64>(),
    })
}
