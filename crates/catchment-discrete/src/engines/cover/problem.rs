//! A set cover problem, its reduction, and the proof that so many sites are too few.

use crate::engines::cover::dominance::{CoverRow, maximal_columns, undominated};
use crate::engines::lists::{Entry, Lists};
use crate::engines::median::branch::BranchAndBound;
use crate::engines::median::problem::{Incumbent, Row, SparseMedian};
use crate::search::budget::Budget;
use crate::search::context::Context;
use crate::search::rows::{BYTES_PER_ENTRY, for_each_row};
use crate::search::watch::Halted;
use crate::siting::Siting;

/// Multipliers lie between 0 and the cap of 1, and start half way.
const FIRST_MULTIPLIER: f64 = 0.5;
/// Until the dominated rows are dropped, so many of a row's candidates take the memory of one entry.
const CANDIDATES_PER_ENTRY: usize = 6;
/// The work charged for each entry of lists that are reduced.
const WORK_PER_LISTED: usize = 4;

/// The answer to whether so many sites can cover every point.
#[derive(Debug, PartialEq)]
pub enum Decision {
    /// These do.
    Feasible(Vec<usize>),
    /// None do.
    Infeasible,
    /// The budget ran out.
    Unknown,
}

/// Why there is no problem to solve.
#[derive(Debug)]
pub(crate) enum NoCover {
    /// No candidate covers these points.
    Uncoverable(Vec<usize>),
    Halted,
}

impl From<Halted> for NoCover {
    fn from(_: Halted) -> Self {
        NoCover::Halted
    }
}

/// Points to be covered, each with the candidates that would cover it.
pub(crate) struct SetCover {
    /// As a median problem: a row costs 0 from a column that covers it, and otherwise its cap of 1.
    pub(super) median: SparseMedian,
    pub(super) columns: Lists,
}

fn check_coverable(rows: &[CoverRow]) -> Result<(), NoCover> {
    let empty = rows.iter().filter(|row| row.columns.is_empty());
    let points: Vec<_> = empty.map(|row| row.point).collect();
    if points.is_empty() { Ok(()) } else { Err(NoCover::Uncoverable(points)) }
}

impl SetCover {
    /// For the points that no existing site covers, as `covers(point, distance)` has it.
    pub fn new(
        siting: &Siting,
        covers: impl Fn(usize, f64) -> bool + Sync,
        budget: &Budget,
    ) -> Result<Self, NoCover> {
        let vacant = siting.vacant();
        let to_existing = siting.nearest(&[]);
        let row = |point: usize| {
            if covers(point, to_existing[point]) {
                return None;
            }
            let distances = siting.distances.row(point);
            let covering = (0..).zip(&vacant).filter(|&(_, &site)| covers(point, distances[site]));
            Some(CoverRow { point, columns: covering.map(|(column, _)| column).collect() })
        };
        let mut rows = Vec::new();
        for_each_row(siting, budget, row, |row| {
            let entries = row.as_ref().map_or(0, |row| row.columns.len());
            rows.extend(row);
            entries / CANDIDATES_PER_ENTRY
        })?;
        check_coverable(&rows)?;
        SetCover::of_rows(undominated(rows, vacant.len(), budget)?, vacant, budget)
    }

    /// For rows whose columns are any of so many candidates, in any order. Of the candidates that
    /// cover no more than another does, only those that are `kept` become columns.
    pub fn of_lists(
        mut rows: Vec<CoverRow>,
        candidates: usize,
        kept: &[usize],
        budget: &mut Budget,
    ) -> Result<Self, NoCover> {
        check_coverable(&rows)?;
        budget.spend(WORK_PER_LISTED * rows.iter().map(|row| row.columns.len()).sum::<usize>());
        let columns = maximal_columns(&mut rows, candidates, kept, budget)?;
        SetCover::of_rows(undominated(rows, columns.len(), budget)?, columns, budget)
    }

    fn of_rows(rows: Vec<Vec<u32>>, vacant: Vec<usize>, budget: &Budget) -> Result<Self, NoCover> {
        let free = |column: u32| Entry { index: column as usize, cost: 0.0 };
        budget.watch().check_memory(rows.iter().map(Vec::len).sum(), BYTES_PER_ENTRY)?;
        let mut median = SparseMedian::new(vacant, 0);
        let mut unchecked = 0;
        for columns in rows {
            let entries = columns.into_iter().map(free).collect();
            budget.check_after(median.push(Row { entries, cap: 1.0 }), &mut unchecked)?;
        }
        Ok(SetCover { columns: median.rows.transposed(median.column_count(), budget)?, median })
    }

    /// Decides by branch and bound whether `p` sites can cover all.
    pub fn decide(&self, p: usize, context: &mut Context) -> Decision {
        if context.budget.is_cancelled() {
            return Decision::Unknown;
        }
        if self.packing_bound() > p {
            return Decision::Infeasible;
        }
        let problem = self.median.with_p(p.min(self.median.column_count()));
        // Only a full cover beats a supposed solution that leaves one row out.
        let mut incumbent = Incumbent { sites: Vec::new(), value: 1.0 };
        // A row that few columns cover is likely to need a large multiplier.
        let scale = |row: usize| 1.0 / problem.rows.get(row).len().max(1) as f64;
        let scales: Vec<_> = (0..problem.row_count()).map(scale).collect();
        let multipliers = vec![FIRST_MULTIPLIER; scales.len()];
        let mut search = BranchAndBound::new(problem, multipliers, &scales, 0.0);
        let unexplored = search.explore(&mut incumbent, &mut context.budget);
        if incumbent.value == 0.0 {
            Decision::Feasible(incumbent.sites)
        } else if unexplored.is_infinite() {
            Decision::Infeasible
        } else {
            Decision::Unknown
        }
    }

    /// A lower bound on any cover: the size of a greedy set of rows of which no two share a column.
    pub fn packing_bound(&self) -> usize {
        let rows = &self.median.rows;
        let mut taken = vec![false; self.median.column_count()];
        let mut packed = 0;
        for row in 0..self.median.row_count() {
            if rows.get(row).all(|entry| !taken[entry.index]) {
                for entry in rows.get(row) {
                    taken[entry.index] = true;
                }
                packed += 1;
            }
        }
        packed
    }
}
