//! Heuristics for set cover: the greedy one, and local search with row weighting.
//!
//! A row gains weight for as long as it goes uncovered, which pushes the search out of local optima.

use std::cmp::Reverse;

use rand::RngExt;

use crate::engines::cover::problem::{Decision, SetCover};
use crate::engines::lists::Entry;
use crate::search::budget::Budget;
use crate::search::context::Context;
use crate::search::watch::Halted;

/// Swaps for a first look, which settles easy problems before any proof is tried.
pub(crate) const SHORT_SEARCH: usize = 3000;
/// Swaps for a long search, which on a large problem the budget ends first.
pub(crate) const LONG_SEARCH: usize = 3_000_000;

/// Swaps between two looks at the budget.
const SWAPS_PER_CHECK: usize = 64;
/// The work charged for each open column in a swap, and for each row of a column that is toggled.
const WORK_PER_UPDATE: usize = 4;

/// A search for a cover, followed if it fails by an attempt to prove that there is none.
#[derive(Clone, Copy)]
pub(crate) struct Attempt {
    pub swaps: usize,
    /// Each of the two gets this share of the budget that is left.
    pub share: f64,
}

impl Attempt {
    pub fn run(
        self,
        cover: &SetCover,
        start: &[usize],
        p: usize,
        context: &mut Context,
    ) -> Decision {
        match context.share(self.share, |context| search(cover, start, p, self.swaps, context)) {
            Some(sites) => Decision::Feasible(sites),
            None => context.share(self.share, |context| cover.decide(p, context)),
        }
    }
}

/// Opens the column that covers most, until all are covered.
pub(super) fn greedy(cover: &SetCover, budget: &Budget) -> Result<Vec<usize>, Halted> {
    let mut state = PartialCover::new(cover);
    while !state.uncovered.is_empty() {
        let closed = (0..state.scores.len()).filter(|&column| !state.is_open[column]);
        let best = closed.max_by_key(|&column| state.scores[column]);
        state.toggle(best.unwrap_or(0));
        budget.check()?;
    }
    Ok(cover.median.sites_of(&state.open))
}

/// Looks for at most `p` sites that cover all, from `start`, for at most so many swaps.
///
/// Each swap opens the best column for a random uncovered row, and closes the one that loses least.
/// The column that has just changed is tabu, and ties go to the one that changed longest ago.
pub(crate) fn search(
    cover: &SetCover,
    start: &[usize],
    p: usize,
    swaps: usize,
    context: &mut Context,
) -> Option<Vec<usize>> {
    let mut state = PartialCover::new(cover);
    for column in cover.median.columns_of(start) {
        state.toggle(column);
        context.budget.check().ok()?;
    }
    let mut unchecked = 0;
    let mut changed_at = vec![0; state.scores.len()];
    for step in 1..=swaps {
        while state.open.len() > p {
            let column = state.open.iter().copied().min_by_key(|&column| {
                let tabu = changed_at[column] + 1 == step && step > 1;
                (tabu, state.scores[column], changed_at[column])
            })?;
            state.toggle(column);
            changed_at[column] = step;
            context.budget.check_after(state.work + p, &mut unchecked).ok()?;
        }
        if state.uncovered.is_empty() {
            return Some(cover.median.sites_of(&state.open));
        }
        state.raise_weights();
        let row = state.uncovered[context.rng.random_range(0..state.uncovered.len())];
        let column = cover.median.rows.get(row).map(|entry| entry.index).max_by_key(|&column| {
            let tabu = changed_at[column] == step;
            (!tabu, state.scores[column], Reverse(changed_at[column]))
        })?;
        state.toggle(column);
        changed_at[column] = step;
        context.budget.spend(std::mem::take(&mut state.work) + WORK_PER_UPDATE * p);
        if step.is_multiple_of(SWAPS_PER_CHECK) && context.budget.is_spent() {
            break;
        }
    }
    None
}

/// Some open columns, with the rows' weights and what each column is worth by them.
struct PartialCover<'a> {
    cover: &'a SetCover,
    open: Vec<usize>,
    is_open: Vec<bool>,
    weights: Vec<i64>,
    /// Per row, how many open columns cover it.
    counts: Vec<u32>,
    /// Per row, the exclusive or of those columns. Where there is just one, this is it.
    xors: Vec<usize>,
    /// The weight that a closed column would gain, or an open one lose.
    scores: Vec<i64>,
    uncovered: Vec<usize>,
    /// Not yet charged to the budget.
    work: usize,
}

impl<'a> PartialCover<'a> {
    fn new(cover: &'a SetCover) -> Self {
        let rows = cover.median.row_count();
        let columns = cover.median.column_count();
        PartialCover {
            cover,
            open: Vec::new(),
            is_open: vec![false; columns],
            weights: vec![1; rows],
            counts: vec![0; rows],
            xors: vec![0; rows],
            scores: (0..columns).map(|column| cover.columns.get(column).len() as i64).collect(),
            uncovered: (0..rows).collect(),
            work: 0,
        }
    }

    /// Opens a closed column, or closes an open one. Its own score stays the same.
    fn toggle(&mut self, column: usize) {
        let rows = &self.cover.median.rows;
        let opening = !self.is_open[column];
        self.is_open[column] = opening;
        if opening {
            self.open.push(column);
        } else {
            self.open.retain(|&other| other != column);
        }
        for Entry { index: row, .. } in self.cover.columns.get(column) {
            let others = self.counts[row] - u32::from(!opening);
            let change = if opening { -self.weights[row] } else { self.weights[row] };
            if others == 0 {
                // The row is newly covered or uncovered, which matters to all its closed columns.
                for entry in rows.get(row) {
                    if entry.index != column {
                        self.scores[entry.index] += change;
                    }
                }
                self.work += rows.get(row).len();
                if !opening {
                    self.uncovered.push(row);
                }
            } else if others == 1 {
                // The other open column ceases to be the row's only one, or becomes so.
                let other = if opening { self.xors[row] } else { self.xors[row] ^ column };
                self.scores[other] += change;
            }
            self.counts[row] = others + u32::from(opening);
            self.xors[row] ^= column;
        }
        self.work += WORK_PER_UPDATE * self.cover.columns.get(column).len() + self.uncovered.len();
        self.uncovered.retain(|&row| self.counts[row] == 0);
    }

    /// Makes the uncovered rows heavier.
    fn raise_weights(&mut self) {
        let rows = &self.cover.median.rows;
        for &row in &self.uncovered {
            self.weights[row] += 1;
            for entry in rows.get(row) {
                self.scores[entry.index] += 1;
            }
            self.work += rows.get(row).len();
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_pcg::Pcg64Mcg;

    use super::*;
    use crate::distances::Matrix;
    use crate::search::context::Run;
    use crate::siting::Siting;

    #[test]
    fn scores_match_a_recount_after_any_toggles() {
        let rng = &mut Pcg64Mcg::seed_from_u64(1);
        let matrix = Matrix::new(12, (0..30 * 12).map(|_| rng.random()).collect()).unwrap();
        let run = Run::default();
        let covers = |_, distance| distance < 0.5;
        let cover = SetCover::new(&Siting::new(&matrix), covers, &run.context(1.0).budget).unwrap();
        let mut state = PartialCover::new(&cover);
        for _ in 0..300 {
            state.toggle(rng.random_range(0..12));
            state.raise_weights();
            for column in 0..12 {
                let depends_on_it = |&row: &usize| {
                    let mut columns = cover.median.rows.get(row).map(|entry| entry.index);
                    columns.all(|other| other == column || !state.is_open[other])
                };
                let rows = cover.columns.get(column).map(|entry| entry.index);
                let score: i64 = rows.filter(depends_on_it).map(|row| state.weights[row]).sum();
                assert_eq!(state.scores[column], score);
            }
        }
    }
}
