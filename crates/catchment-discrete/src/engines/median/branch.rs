//! Depth-first branch and bound on whether a column is open.

use std::rc::Rc;

use crate::engines::median::problem::{Fixing, Incumbent, SparseMedian};
use crate::engines::median::volume::Volume;
use crate::search::budget::Budget;

/// A node's ascent has a warm start from its parent's multipliers, so its steps start short.
const FIRST_STEP_SIZE: f64 = 0.3;
/// The ascent aims this share of the gap above the incumbent, or its steps would shrink to nothing
/// just short of the cutoff.
const TARGET_OVERSHOOT: f64 = 0.3;
/// The ascent runs in rounds, and its progress is checked after each but the first few. More steps
/// give fewer nodes, and dearer ones.
const STEPS_PER_ROUND: usize = 15;
const UNCHECKED_ROUNDS: usize = 2;
const MAX_ROUNDS: usize = 40;
/// It goes on only if so many more rounds like the last would reach the cutoff.
const ROUNDS_AHEAD: f64 = 5.0;
/// A primal estimate counts as at least this far from 0 and 1, so that size decides among whole ones.
const MIN_FRACTION: f64 = 1e-3;
/// If fixing shrinks a problem by this factor, it gets an ascent of its own before it is split.
const SHRINKAGE_TO_REBOUND: usize = 3;
/// The work charged for setting up a node, by its parent's entries and its own rows.
const WORK_PER_ENTRY: usize = 3;
const WORK_PER_ROW: usize = 20;

/// A problem, with the multipliers that its children start from.
struct Parent {
    problem: SparseMedian,
    multipliers: Vec<f64>,
}

struct Node {
    parent: Rc<Parent>,
    /// Of the parent's columns.
    fixings: Vec<Fixing>,
    /// The parent's bound.
    bound: f64,
}

impl Node {
    /// Whether exactly p columns can still be open.
    fn is_feasible(&self) -> bool {
        let count = |wanted| self.fixings.iter().filter(|&&fixing| fixing == wanted).count();
        let open = count(Fixing::Open);
        (open..=open + count(Fixing::Free)).contains(&self.parent.problem.p)
    }
}

/// A search for something better than an incumbent, which can be broken off and resumed.
pub(crate) struct BranchAndBound<'a> {
    /// The nodes that are still to be explored, the next one last.
    stack: Vec<Node>,
    /// The size of each row's multiplier.
    scales: &'a [f64],
}

impl<'a> BranchAndBound<'a> {
    /// A search from these multipliers and a known bound.
    pub fn new(
        problem: SparseMedian,
        multipliers: Vec<f64>,
        scales: &'a [f64],
        bound: f64,
    ) -> Self {
        let fixings = vec![Fixing::Free; problem.column_count()];
        let root = Node { parent: Rc::new(Parent { problem, multipliers }), fixings, bound };
        BranchAndBound { stack: vec![root], scales }
    }

    /// Goes on from where it was. The incumbent must be no worse than it was then.
    ///
    /// Returns the least bound of what the budget left unexplored, or infinity if the incumbent is
    /// proven to be the best. It also ends at an incumbent for which the problem is ill scaled.
    pub fn explore(&mut self, incumbent: &mut Incumbent, budget: &mut Budget) -> f64 {
        let BranchAndBound { ref mut stack, scales } = *self;
        while let Some(node) = stack.pop_if(|_| !budget.is_spent()) {
            let parent = &node.parent.problem;
            if node.bound > parent.cutoff(incumbent.value) || !node.is_feasible() {
                continue;
            }
            if incumbent.value > parent.least_value() && parent.is_ill_scaled(incumbent.value) {
                stack.push(node);
                break;
            }
            let Ok(problem) = parent.restricted(&node.fixings, budget) else {
                stack.push(node);
                break;
            };
            budget
                .spend(WORK_PER_ENTRY * parent.rows.entries() + WORK_PER_ROW * problem.row_count());
            if problem.is_trivial() {
                let columns: Vec<_> = (0..problem.p).collect();
                incumbent.offer(&problem, &columns, problem.value(&columns));
                continue;
            }
            let volume = bound_node(&problem, &node.parent.multipliers, scales, incumbent, budget);
            let bound = volume.best.bound.max(node.bound);
            let cutoff = problem.cutoff(incumbent.value);
            if bound > cutoff {
                continue;
            }
            let mut fixings = volume.best.fixings(problem.p, cutoff);
            let rows_served = volume.best.rows_served(&problem);
            budget.spend(rows_served.iter().sum());
            let column = branching_column(&fixings, &volume.primal, &rows_served);
            let multipliers = volume.best.multipliers;
            let parent = Rc::new(Parent { problem, multipliers });
            if let Some(column) = column {
                fixings[column] = Fixing::Closed;
                stack.push(Node { parent: Rc::clone(&parent), fixings: fixings.clone(), bound });
                fixings[column] = Fixing::Open;
            }
            stack.push(Node { parent, fixings, bound });
        }
        stack.iter().map(|node| node.bound).fold(f64::INFINITY, f64::min)
    }
}

/// Raises a node's bound. If that does not prune it, offers the solutions that the ascent suggests.
fn bound_node<'a>(
    problem: &'a SparseMedian,
    warm_start: &[f64],
    scales: &'a [f64],
    incumbent: &mut Incumbent,
    budget: &mut Budget,
) -> Volume<'a> {
    let mut volume = Volume::new(problem, warm_start, scales, FIRST_STEP_SIZE);
    let cutoff = problem.cutoff(incumbent.value);
    for round in 0..MAX_ROUNDS {
        let before = volume.best.bound;
        let target = incumbent.value + TARGET_OVERSHOOT * (incumbent.value - before);
        volume.ascend(STEPS_PER_ROUND, target, cutoff, budget);
        let after = volume.best.bound;
        let too_slow = ROUNDS_AHEAD * (after - before) < cutoff - after;
        if after > cutoff || budget.is_cancelled() || (round >= UNCHECKED_ROUNDS && too_slow) {
            break;
        }
    }
    if volume.best.bound <= cutoff {
        for columns in [&volume.best.order[..problem.p], &volume.rounded_primal()] {
            incumbent.offer(problem, columns, problem.value(columns));
        }
    }
    volume
}

/// The free column to branch on, unless so few are free that the rest should be bounded afresh.
///
/// It is the one that splits the most service: the variance of its primal estimate, times the rows
/// that it would serve. Deciding that raises the bound most in both children.
fn branching_column(fixings: &[Fixing], primal: &[f64], rows_served: &[usize]) -> Option<usize> {
    let free = || (0..fixings.len()).filter(|&column| fixings[column] == Fixing::Free);
    if SHRINKAGE_TO_REBOUND * free().count() <= fixings.len() {
        return None;
    }
    let score = |column: usize| {
        let share = primal[column].clamp(MIN_FRACTION, 1.0 - MIN_FRACTION);
        share * (1.0 - share) * rows_served[column] as f64
    };
    free().max_by(|&a, &b| score(a).total_cmp(&score(b)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::context::Run;

    #[test]
    fn it_finds_the_optimum_with_no_help_from_a_heuristic() {
        for seed in 0..100 {
            let problem = SparseMedian::random(seed);
            let optimum = problem.optimum(problem.p);
            let mut incumbent = Incumbent { sites: Vec::new(), value: problem.value(&[]) };
            let run = Run::default();
            let budget = &mut run.context(1.0).budget;
            let ones = vec![1.0; problem.row_count()];
            let mut search = BranchAndBound::new(problem.clone(), ones.clone(), &ones, 0.0);
            assert_eq!(search.explore(&mut incumbent, budget), f64::INFINITY);
            assert!((problem.value(&incumbent.sites) - optimum).abs() < 1e-7, "seed {seed}");
        }
    }

    #[test]
    fn a_search_that_is_often_broken_off_keeps_its_bounds_and_finds_the_optimum() {
        let mut breaks = 0;
        for seed in 0..100 {
            let problem = SparseMedian::random(seed);
            let optimum = problem.optimum(problem.p);
            let mut incumbent = Incumbent { sites: Vec::new(), value: problem.value(&[]) };
            let run = Run::default();
            let budget = run.context(1.0).budget;
            let ones = vec![1.0; problem.row_count()];
            let mut search = BranchAndBound::new(problem.clone(), ones.clone(), &ones, 0.0);
            loop {
                let unexplored = search.explore(&mut incumbent, &mut budget.with_work(2000.0));
                assert!(unexplored.min(incumbent.value) <= optimum + 1e-7, "seed {seed}");
                if unexplored.is_infinite() {
                    break;
                }
                breaks += 1;
            }
            assert!((problem.value(&incumbent.sites) - optimum).abs() < 1e-7, "seed {seed}");
        }
        assert!(breaks > 100);
    }
}
