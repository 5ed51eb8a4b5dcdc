//! The whole method: a short search, the root bound, and then longer searches and branch and bound.
//!
//! Each share below is of the budget that is left at that point. The constants trade the chance of
//! a better solution against that of a proof, and none affects whether a bound is valid.

use crate::engines::median::branch::BranchAndBound;
use crate::engines::median::problem::{Fixing, Incumbent, SparseMedian};
use crate::engines::median::swap::SwapSearch;
use crate::engines::median::volume::Volume;
use crate::search::budget::Budget;
use crate::search::context::Context;
use crate::search::watch::Halted;
use crate::solution::Solution;

/// The first search need only give the ascent a target, so it is short.
const FIRST_SEARCH_SHARE: f64 = 0.1;
const FIRST_SEARCH_PATIENCE: usize = 20;

/// The same where the problem is one step of a larger search, and no other search follows.
const STEP_SEARCH_SHARE: f64 = 0.3;
const STEP_PATIENCE_PER_SITE: usize = 3;

const ROOT_SHARE: f64 = 0.4;
const ROOT_STEP_SIZE: f64 = 0.5;
/// From multipliers that were good for a like problem, steps start shorter.
const WARM_STEP_SIZE: f64 = 0.1;
/// The root's ascent aims this share of the gap above the incumbent, so that it can pass the cutoff.
const TARGET_OVERSHOOT: f64 = 0.1;
/// It runs in rounds. After the first few, it ends at one that closes too small a share of the gap.
const STEPS_PER_ROUND: usize = 60;
const UNCHECKED_ROUNDS: usize = 3;
const MAX_ROUNDS: usize = 40;
const MIN_PROGRESS: f64 = 0.003;
/// Rounds between two descents from the primal estimate.
const ROUNDS_PER_DESCENT: usize = 2;

/// A multiplier's scale includes this share of its row's cost, so that it is not zero among ties.
const COST_SHARE_OF_SCALE: f64 = 0.25;
/// That cost counts up to this many times a typical one, in case the start serves the row badly.
const MAX_COST_RATIO: f64 = 4.0;

/// The core problem keeps so many columns for each site, and some more, by their reduced costs.
const CORE_COLUMNS_PER_SITE: usize = 4;
const CORE_EXTRA_COLUMNS: usize = 100;
/// It also keeps any column whose primal estimate is at least this.
const CORE_MIN_PRIMAL: f64 = 0.02;

/// A search of the core problem, followed by more of the branch and bound on the whole.
struct Stage {
    /// Perturbations in a row that may fail, for each site.
    patience_per_site: usize,
    search_share: f64,
    proof_share: f64,
}

/// A short stage settles easy problems early, and a long one takes all that is left.
const STAGES: [Stage; 2] = [
    Stage { patience_per_site: 10, search_share: 0.05, proof_share: 0.3 },
    Stage { patience_per_site: 300, search_share: 0.6, proof_share: 1.0 },
];

/// The best solution found from the p candidates in `start`, with a lower bound.
///
/// Whenever a solution is so good that the problem is ill scaled for it, the search starts again on
/// the normalised problem. Each time, the largest cap falls by orders of magnitude.
pub(crate) fn solve(problem: &SparseMedian, start: &[usize], context: &mut Context) -> Solution {
    solve_warm(problem, start, None, context)
}

/// As [`solve`], from these multipliers if there are any.
pub(crate) fn solve_warm(
    problem: &SparseMedian,
    start: &[usize],
    warm: Option<&[f64]>,
    context: &mut Context,
) -> Solution {
    let mut best = solve_while_well_scaled(problem, start, warm, context);
    let mut is_ill_scaled = problem.is_ill_scaled(best.value) && !problem.is_trivial();
    while is_ill_scaled && !context.budget.is_cancelled() {
        let columns = problem.columns_of(&best.sites);
        let Ok(normalised) = problem.normalised(&columns, &context.budget) else { break };
        let found = solve_while_well_scaled(&normalised, &best.sites, None, context);
        is_ill_scaled = normalised.is_ill_scaled(found.value);
        let value = problem.value(&problem.columns_of(&found.sites));
        let restored = |bound: f64| problem.safe_bound(problem.least_value() + bound);
        best = Solution {
            value,
            bound: if found.bound == found.value { value } else { restored(found.bound) },
            bounds_by_count: found.bounds_by_count.into_iter().map(restored).collect(),
            ..found
        };
    }
    best
}

fn solve_while_well_scaled(
    problem: &SparseMedian,
    start: &[usize],
    warm: Option<&[f64]>,
    context: &mut Context,
) -> Solution {
    let value = problem.value(&problem.columns_of(start));
    if problem.is_trivial() || value == 0.0 {
        return Solution::new(start.to_vec(), value, value);
    }
    if problem.is_ill_scaled(value) {
        return Solution::new(start.to_vec(), value, 0.0);
    }
    let mut incumbent = Incumbent { sites: start.to_vec(), value };
    let Ok(mut search) = SwapSearch::new(problem, &context.budget) else {
        return Solution::new(incumbent.sites, value, 0.0);
    };
    context.share(FIRST_SEARCH_SHARE, |context| {
        search.iterate(&mut incumbent, problem.p.min(FIRST_SEARCH_PATIENCE), 0.0, context);
    });
    if must_end(problem, &incumbent, context) {
        return Solution::new(incumbent.sites, incumbent.value, 0.0);
    }

    let costs = problem.costs(&problem.columns_of(&incumbent.sites));
    let scales = multiplier_scales(problem, &costs);
    let mut root = start_ascent(problem, &costs, &scales, warm);
    context.share(ROOT_SHARE, |context| {
        bound_root(problem, &mut root, search, &mut incumbent, context);
    });

    let bound = close_gap(problem, &root, &scales, &mut incumbent, context);
    let Incumbent { sites, value } = incumbent;
    let by_count = root.best.bounds_by_count(problem).into_iter();
    Solution {
        sites,
        value,
        bound: if problem.proves(bound, value) { value } else { problem.safe_bound(bound) },
        bounds_by_count: by_count.map(|bound| problem.safe_bound(bound)).collect(),
        nearest: None,
    }
}

/// An ascent from the `warm` multipliers, or else from the rows' present costs.
fn start_ascent<'a>(
    problem: &'a SparseMedian,
    costs: &[f64],
    scales: &'a [f64],
    warm: Option<&[f64]>,
) -> Volume<'a> {
    if let Some(multipliers) = warm {
        return Volume::new(problem, multipliers, scales, WARM_STEP_SIZE);
    }
    let first_multiplier = |row: usize| {
        let least = problem.rows.get(row).next().map_or(f64::MAX, |entry| entry.cost);
        costs[row].min(least + scales[row])
    };
    let multipliers: Vec<_> = (0..costs.len()).map(first_multiplier).collect();
    Volume::new(problem, &multipliers, scales, ROOT_STEP_SIZE)
}

/// A solution, with what the relaxation at the root says of the rows and the columns.
pub(crate) struct Root {
    pub sites: Vec<usize>,
    /// None if the problem left too little to save for an ascent.
    pub multipliers: Option<Vec<f64>>,
    pub savings: Vec<f64>,
    pub primal: Vec<f64>,
}

/// Searches and bounds without branching, for a problem that is one step of a larger search.
pub(crate) fn solve_root(
    problem: &SparseMedian,
    start: &[usize],
    warm: Option<&[f64]>,
    context: &mut Context,
) -> Root {
    let value = problem.value(&problem.columns_of(start));
    let mut incumbent = Incumbent { sites: start.to_vec(), value };
    if !problem.is_trivial()
        && !must_end(problem, &incumbent, context)
        && let Ok(mut search) = SwapSearch::new(problem, &context.budget)
    {
        context.share(STEP_SEARCH_SHARE, |context| {
            search.iterate(&mut incumbent, STEP_PATIENCE_PER_SITE * problem.p, 0.0, context);
        });
        if !must_end(problem, &incumbent, context) {
            let costs = problem.costs(&problem.columns_of(&incumbent.sites));
            let scales = multiplier_scales(problem, &costs);
            let mut root = start_ascent(problem, &costs, &scales, warm);
            bound_root(problem, &mut root, search, &mut incumbent, context);
            return Root {
                sites: incumbent.sites,
                multipliers: Some(root.best.multipliers),
                savings: root.best.savings,
                primal: root.primal,
            };
        }
    }
    let Solution { sites, .. } = solve(problem, &incumbent.sites, context);
    let nothing = vec![0.0; problem.column_count()];
    Root { sites, multipliers: None, savings: nothing.clone(), primal: nothing }
}

/// Whether the run is cancelled, or the problem has to be normalised before it goes on.
fn must_end(problem: &SparseMedian, incumbent: &Incumbent, context: &Context) -> bool {
    problem.is_ill_scaled(incumbent.value) || context.budget.is_cancelled()
}

/// How far each row's multiplier is likely to lie above its least cost, given its present cost.
fn multiplier_scales(problem: &SparseMedian, costs: &[f64]) -> Vec<f64> {
    // With sites spread evenly, a row's nearest open column would be about this far down its list.
    let typical_rank = problem.column_count().div_ceil(2 * problem.p);
    let scale = |row: usize| {
        let cap = problem.caps[row];
        let least = problem.rows.get(row).next().map_or(cap, |entry| entry.cost);
        let dearer = problem.rows.get(row).skip(typical_rank).find(|entry| entry.cost > least);
        let typical = dearer.map_or(cap, |entry| entry.cost);
        COST_SHARE_OF_SCALE * costs[row].min(MAX_COST_RATIO * typical) + typical - least
    };
    (0..costs.len()).map(scale).collect()
}

/// Raises the root's bound. As a Lagrangian heuristic, descends now and then from its primal estimate.
fn bound_root(
    problem: &SparseMedian,
    root: &mut Volume,
    mut search: SwapSearch,
    incumbent: &mut Incumbent,
    context: &mut Context,
) {
    for round in 1..=MAX_ROUNDS {
        let before = root.best.bound;
        let gap = incumbent.value - before;
        let target = incumbent.value + TARGET_OVERSHOOT * gap;
        root.ascend(STEPS_PER_ROUND, target, problem.cutoff(incumbent.value), &mut context.budget);
        if must_end(problem, incumbent, context) {
            break;
        }
        let bound = root.best.bound;
        let stalled =
            root.is_stalled() || (round > UNCHECKED_ROUNDS && bound - before < MIN_PROGRESS * gap);
        if !problem.proves(bound, incumbent.value)
            && (round.is_multiple_of(ROUNDS_PER_DESCENT) || stalled || context.budget.is_spent())
        {
            search.descend_from(&root.rounded_primal(), incumbent, context);
        }
        if problem.proves(bound, incumbent.value) || stalled || context.budget.is_spent() {
            break;
        }
    }
}

/// Runs the stages until the incumbent is proven, and returns the bound that they reach.
fn close_gap(
    problem: &SparseMedian,
    root: &Volume,
    scales: &[f64],
    incumbent: &mut Incumbent,
    context: &mut Context,
) -> f64 {
    let mut bound = root.best.bound;
    let mut tree = None;
    for stage in STAGES {
        if problem.proves(bound, incumbent.value) || must_end(problem, incumbent, context) {
            break;
        }
        if stage.search_core(problem, root, bound, incumbent, context).is_err() {
            break;
        }
        if tree.is_none() {
            tree = start_branching(problem, root, scales, incumbent, &context.budget).ok();
        }
        let Some(tree) = &mut tree else { break };
        bound = context.budget.share(stage.proof_share, |budget| tree.explore(incumbent, budget));
    }
    bound
}

impl Stage {
    /// Tries to improve the incumbent, unless it reaches the `bound`.
    fn search_core(
        &self,
        problem: &SparseMedian,
        root: &Volume,
        bound: f64,
        incumbent: &mut Incumbent,
        context: &mut Context,
    ) -> Result<(), Halted> {
        let core = core_problem(problem, root, incumbent, &context.budget)?;
        if core.column_count() > core.p {
            let patience = self.patience_per_site * problem.p;
            let mut search = SwapSearch::new(&core, &context.budget)?;
            context.share(self.search_share, |context| {
                search.iterate(incumbent, patience, bound, context);
            });
        }
        Ok(())
    }
}

/// Branch and bound on the columns that the root's reduced costs leave free.
fn start_branching<'a>(
    problem: &SparseMedian,
    root: &Volume,
    scales: &'a [f64],
    incumbent: &Incumbent,
    budget: &Budget,
) -> Result<BranchAndBound<'a>, Halted> {
    let cutoff = problem.cutoff(incumbent.value).max(root.best.bound);
    let reduced = problem.restricted(&root.best.fixings(problem.p, cutoff), budget)?;
    Ok(BranchAndBound::new(reduced, root.best.multipliers.clone(), scales, root.best.bound))
}

/// The problem with only the incumbent's columns and those that the root finds likeliest.
fn core_problem(
    problem: &SparseMedian,
    root: &Volume,
    incumbent: &Incumbent,
    budget: &Budget,
) -> Result<SparseMedian, Halted> {
    let mut fixings = root.best.fixings(problem.p, problem.cutoff(incumbent.value));
    // The search starts from the incumbent, which need not hold the columns that are fixed open.
    for fixing in &mut fixings {
        if *fixing == Fixing::Open {
            *fixing = Fixing::Free;
        }
    }
    let savings = &root.best.savings;
    let mut order: Vec<_> = (0..problem.column_count()).collect();
    order.sort_by(|&a, &b| savings[b].total_cmp(&savings[a]));
    for column in order.into_iter().skip(CORE_COLUMNS_PER_SITE * problem.p + CORE_EXTRA_COLUMNS) {
        if root.primal[column] < CORE_MIN_PRIMAL {
            fixings[column] = Fixing::Closed;
        }
    }
    for column in problem.columns_of(&incumbent.sites) {
        fixings[column] = Fixing::Free;
    }
    problem.restricted(&fixings, budget)
}
