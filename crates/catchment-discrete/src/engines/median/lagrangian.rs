//! The Lagrangian relaxation of the constraints that each row be served once.
//!
//! With a Lagrange multiplier λᵢ for each row, column j saves Σᵢ max(0, λᵢ − cᵢⱼ). The bound is Σ λᵢ
//! less the p largest savings.

use crate::engines::lists::Entry;
use crate::engines::median::problem::{Fixing, SparseMedian};

/// The work charged for each row and column of an evaluation, besides its entries.
const WORK_PER_LINE: usize = 8;

/// The relaxation, solved at one set of multipliers.
#[derive(Clone, Default)]
pub(super) struct Lagrangian {
    /// Each is from 0 to its row's cap.
    pub multipliers: Vec<f64>,
    pub bound: f64,
    /// Per column: its reduced cost, with the sign turned.
    pub savings: Vec<f64>,
    /// The columns, with the p that save most first and the next best after them.
    pub order: Vec<usize>,
    /// Per row, how many of its entries cost less than its multiplier.
    pub cheaper_counts: Vec<u32>,
}

impl Lagrangian {
    /// Solves the relaxation at its multipliers, and returns the work done.
    pub fn evaluate(&mut self, problem: &SparseMedian) -> usize {
        self.savings.clear();
        self.savings.resize(problem.column_count(), 0.0);
        self.cheaper_counts.resize(self.multipliers.len(), 0);
        let savings = &mut self.savings[..];
        let mut work = 0;
        for (row, &multiplier) in self.multipliers.iter().enumerate() {
            let mut count = 0;
            let cheaper = problem.rows.get(row).take_while(|entry| entry.cost < multiplier);
            for Entry { index: column, cost } in cheaper {
                savings[column] += multiplier - cost;
                count += 1;
            }
            self.cheaper_counts[row] = count;
            work += count as usize;
        }
        self.order.clear();
        self.order.extend(0..problem.column_count());
        self.order.select_nth_unstable_by(problem.p, |&a, &b| {
            self.savings[b].total_cmp(&self.savings[a])
        });
        let saved = self.order[..problem.p].iter().map(|&column| self.savings[column]).sum();
        let terms = problem.row_count() + problem.p;
        self.bound = problem.difference(self.multipliers.iter().sum(), saved, terms);
        work + WORK_PER_LINE * (self.multipliers.len() + self.order.len())
    }

    /// Reduced-cost fixing: which columns must be open, or closed, in any solution whose value is at
    /// most `cutoff`.
    ///
    /// Closing one of the best p lets in the next best, and opening another puts out the last of
    /// them. If that lifts the bound past the cutoff, it cannot be.
    pub fn fixings(&self, p: usize, cutoff: f64) -> Vec<Fixing> {
        let best = self.order[..p].iter().map(|&column| self.savings[column]);
        let last_in = best.fold(f64::INFINITY, f64::min);
        let first_out = self.savings[self.order[p]];
        let gap = cutoff - self.bound;
        let fixing = |&saving: &f64| {
            if saving - first_out > gap {
                Fixing::Open
            } else if last_in - saving > gap {
                Fixing::Closed
            } else {
                Fixing::Free
            }
        };
        self.savings.iter().map(fixing).collect()
    }

    /// The columns that would serve a row in the relaxation, if they were open.
    #[inline]
    pub fn servers<'a>(&self, problem: &'a SparseMedian, row: usize) -> &'a [u32] {
        &problem.rows.indices(row)[..self.cheaper_counts[row] as usize]
    }

    /// Per column, how many rows it would serve in the relaxation if it were open.
    pub fn rows_served(&self, problem: &SparseMedian) -> Vec<usize> {
        let mut counts = vec![0; problem.column_count()];
        for row in 0..problem.row_count() {
            for &column in self.servers(problem, row) {
                counts[column as usize] += 1;
            }
        }
        counts
    }

    /// The bound that these multipliers give for each number of open columns from 0.
    pub fn bounds_by_count(&self, problem: &SparseMedian) -> Vec<f64> {
        let mut savings = self.savings.clone();
        savings.sort_by(|a, b| b.total_cmp(a));
        let sum: f64 = self.multipliers.iter().sum();
        let mut bounds = vec![sum];
        let mut saved = 0.0;
        for saving in savings {
            saved += saving;
            bounds.push(problem.difference(sum, saved, problem.row_count() + bounds.len()));
        }
        bounds
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_and_fixings_hold_for_every_choice() {
        let mut fixed = 0;
        for seed in 0..60 {
            let problem = SparseMedian::random(seed);
            let multipliers = problem.costs(&[0, 1, 2]);
            let mut relaxation = Lagrangian { multipliers, ..Lagrangian::default() };
            relaxation.evaluate(&problem);
            for (count, bound) in relaxation.bounds_by_count(&problem).into_iter().enumerate() {
                assert!(bound <= problem.optimum(count) + 1e-9);
            }
            let cutoff = problem.optimum(problem.p) + 0.5;
            let fixings = relaxation.fixings(problem.p, cutoff + 1e-9);
            fixed += fixings.iter().filter(|&&fixing| fixing != Fixing::Free).count();
            for open in problem.choices(problem.p).filter(|open| problem.value(open) <= cutoff) {
                for (column, &fixing) in fixings.iter().enumerate() {
                    let ruled_out =
                        if open.contains(&column) { Fixing::Closed } else { Fixing::Open };
                    assert_ne!(fixing, ruled_out);
                }
            }
        }
        assert!(fixed > 0);
    }
}
