//! A set cover problem, its reduction, and the proof that so many sites are too few.

use crate::engines::lists::{Entry, Lists};
use crate::engines::median::branch::branch_and_bound;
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

/// The answer to whether so many sites can cover every point.
#[derive(Debug, PartialEq)]
pub(crate) enum Decision {
    /// These do.
    Feasible(Vec<usize>),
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

/// A point, and the columns that cover it, rising.
struct CoverRow {
    point: usize,
    columns: Vec<u32>,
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
        let uncoverable: Vec<_> =
            rows.iter().filter(|row| row.columns.is_empty()).map(|row| row.point).collect();
        if !uncoverable.is_empty() {
            return Err(NoCover::Uncoverable(uncoverable));
        }
        let free = |column: u32| Entry { index: column as usize, cost: 0.0 };
        let rows = undominated(rows, vacant.len(), budget)?;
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
        let budget = &mut context.budget;
        let unexplored =
            branch_and_bound(problem, multipliers, &scales, 0.0, &mut incumbent, budget);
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

/// Drops each row that has all the columns of another, since covering that covers it too. The rest
/// come shortest first. No row may be empty.
fn undominated(
    mut rows: Vec<CoverRow>,
    column_count: usize,
    budget: &Budget,
) -> Result<Vec<Vec<u32>>, Halted> {
    rows.sort_by_key(|row| row.columns.len());
    let mut kept = Vec::<Vec<u32>>::new();
    // A subset's first column is in the row, so only those kept rows need be compared.
    let mut kept_by_first_column = vec![Vec::new(); column_count];
    // The last point that had each column, which marks the present row without any clearing.
    let mut marks = vec![usize::MAX; column_count];
    let mut unchecked = 0;
    for CoverRow { point, columns } in rows {
        // At most, it is compared with every row that is kept.
        budget.check_after(columns.len() + kept.len(), &mut unchecked)?;
        for &column in &columns {
            marks[column as usize] = point;
        }
        let is_subset = |&other: &usize| {
            kept[other].iter().rev().all(|&column| marks[column as usize] == point)
        };
        let starts_subset =
            |&column: &u32| kept_by_first_column[column as usize].iter().any(is_subset);
        if !columns.iter().any(starts_subset) {
            kept_by_first_column[columns[0] as usize].push(kept.len());
            kept.push(columns);
        }
    }
    Ok(kept)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;
    use crate::search::context::Run;

    #[test]
    fn just_the_minimal_rows_are_kept() {
        let rng = &mut Pcg64Mcg::seed_from_u64(1);
        for _ in 0..200 {
            let sets: Vec<u32> = (0..10).map(|_| rng.random_range(1..64)).collect();
            let members = |set: u32| Vec::from_iter((0..6).filter(|bit| set >> bit & 1 == 1));
            let is_minimal = |&set: &u32| sets.iter().all(|&sub| sub == set || sub & set != sub);
            let mut minimal: Vec<_> =
                sets.iter().copied().filter(is_minimal).map(members).collect();
            minimal.sort();
            minimal.dedup();
            let rows = (0..10).map(|point| CoverRow { point, columns: members(sets[point]) });
            let mut kept =
                undominated(rows.collect(), 6, &Run::default().context(1.0).budget).unwrap();
            kept.sort();
            assert_eq!(kept, minimal);
        }
    }
}
