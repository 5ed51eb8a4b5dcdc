//! The median and maximal cover where the lists of all candidates are too long to hold.
//!
//! This is column generation (Avella, Sassano and Vasil'ev 2007). The sparse engine solves a
//! restricted problem of a few candidates, for clusters of points. Its multipliers price all the
//! candidates, which gives a bound and those to add. Where that is too dear, the neighbours of the
//! best are added, and there is no bound. Once the bound rules out enough candidates, the rest are
//! solved exactly. Every plan is judged by its true cost.

mod clusters;
mod pricing;
mod problem;
mod proposals;
mod restricted;

use crate::engines::median::solve::{Root, solve_root, solve_warm};
use crate::search::context::Context;
use crate::search::ranges::Ranges;
use crate::search::watch::Halted;
use crate::solution::{Solution, closes_gap};
use clusters::Clusters;
use pricing::Pricing;
pub(crate) use problem::Implicit;
use problem::Plan;
use proposals::Proposals;
use restricted::Restricted;

/// The most entries that the lists of an exact problem may have.
const MAX_ENTRIES: f64 = 10e6;
/// With up to so many, all candidates are listed at once, since there is little to gain.
const FEW_ENTRIES: f64 = 4e6;
/// The most times that an exact problem is solved again with longer lists.
const MAX_WIDENINGS: usize = 8;
/// The budget of an exact problem is multiplied by its entries over so many, if they are more.
const ENTRIES_PER_BUDGET: f64 = 4e6;

/// There are so many clusters for each site, and no fewer than the least. A second level has more.
const CLUSTERS_PER_SITE: usize = 100;
const MIN_CLUSTERS: usize = 3000;
const MAX_CLUSTERS: usize = 100_000;
const FINER: usize = 8;
/// The work of solving a restricted problem, in passes over its entries.
const PASSES_PER_ROUND: f64 = 250.0;
/// On the second level, those that only raise the bound may take so many times the budget.
const BUDGETS_FOR_FINER_BOUND: f64 = 0.5;
/// One pass of range queries may take so many times the budget, and all of them so many.
const BUDGETS_PER_PASS: f64 = 1.0;
const BUDGETS_FOR_PRICING: f64 = 4.0;
/// If that is too little, one pass is made at the end, for a bound, if it takes no more than so many.
const BUDGETS_FOR_ONE_PASS: f64 = 2.5;
/// Multipliers are too rough to be worth a pass in the first rounds.
const UNPRICED_ROUNDS: usize = 3;
/// A round is idle if the value fell by less than the first share of itself, and the bound rose by
/// less than the second of the gap.
const MIN_PROGRESS: f64 = 1e-4;
const MIN_CLOSING: f64 = 0.1;
/// Without pricing, a level ends after so many idle rounds. With it, after one for so many that the
/// effort allows.
const PATIENCE: usize = 3;
const ROUNDS_PER_IDLE_PRICING: usize = 20;

/// The best plan that is found from `start`, with a lower bound.
pub(crate) fn solve(problem: &Implicit, start: Solution, context: &mut Context) -> Solution {
    let best = problem.plan(start.sites, start.nearest);
    let allowance = context.budget.left();
    let mut search = Search {
        problem,
        best,
        bound: 0.0,
        bounds_by_count: Vec::new(),
        pricing: None,
        allowance,
        pricing_left: BUDGETS_FOR_PRICING * allowance,
    };
    if problem.n == 0 || problem.n == problem.vacant.len() {
        search.bound = search.best.value;
    }
    // Whatever halts it, the best so far stands.
    _ = search.run(context);
    let Plan { sites, nearest, value } = search.best.clone();
    let bound = if search.is_proven() { value } else { search.bound };
    Solution {
        sites,
        value,
        bound,
        bounds_by_count: search.bounds_by_count,
        nearest: Some(nearest),
    }
}

struct Search<'a> {
    problem: &'a Implicit<'a>,
    best: Plan,
    bound: f64,
    bounds_by_count: Vec<f64>,
    /// The one with the best bound.
    pricing: Option<Pricing>,
    /// The budget at the start, by which other work is measured out.
    allowance: f64,
    pricing_left: f64,
}

impl Search<'_> {
    fn is_proven(&self) -> bool {
        closes_gap(self.bound, self.best.value)
    }

    fn run(&mut self, context: &mut Context) -> Result<(), Halted> {
        let problem = self.problem;
        context.budget.check()?;
        if self.is_proven() || self.solve_exactly(&problem.vacant, FEW_ENTRIES, context)? {
            return Ok(());
        }
        let mut proposals = Proposals::new(problem, &self.best, context);
        let coarse = (CLUSTERS_PER_SITE * problem.n).clamp(MIN_CLUSTERS, MAX_CLUSTERS);
        let finer = (FINER * coarse).min(MAX_CLUSTERS);
        for (count, budgets) in [(coarse, f64::INFINITY), (finer, BUDGETS_FOR_FINER_BOUND)] {
            context.budget.check()?;
            let clusters = Clusters::about(count, problem, &self.best, context);
            self.generate(&clusters, &mut proposals, budgets * self.allowance, context)?;
            let Some(pricing) = &self.pricing else { break };
            let unfixed = pricing.unfixed(problem.n, self.best.value).iter();
            let candidates = rising(unfixed.map(|column| column.candidate), &self.best);
            if self.is_proven()
                || self.solve_exactly(&candidates, MAX_ENTRIES, context)?
                || clusters.are_single()
                || count == MAX_CLUSTERS
                || self.pricing_left <= 0.0
            {
                break;
            }
        }
        Ok(())
    }

    /// Takes these sites if they are truly better, and gives their plan if they are not.
    fn offer(&mut self, mut sites: Vec<usize>) -> Option<Plan> {
        sites.sort_unstable();
        self.best.sites.sort_unstable();
        if sites == self.best.sites {
            return None;
        }
        let plan = self.problem.plan(sites, None);
        if plan.value < self.best.value {
            self.best = plan;
            return None;
        }
        Some(plan)
    }

    /// Solves for all the points on their own, unless the lists would have more than so many
    /// entries. Any better plan must be among these candidates, which rise.
    fn solve_exactly(
        &mut self,
        candidates: &[usize],
        most_entries: f64,
        context: &mut Context,
    ) -> Result<bool, Halted> {
        let problem = self.problem;
        let mut limits = problem.limits(&self.best, context);
        let clusters = Clusters::single(problem);
        for round in 0..=MAX_WIDENINGS {
            let mut restricted = Restricted::new(problem, &clusters, limits, &self.best);
            let estimate = restricted.ranges.estimate(candidates, &context.budget)?;
            // Once begun, it is worth finishing with lists that have grown.
            let most_entries = if round == 0 { most_entries } else { MAX_ENTRIES };
            if estimate.pairs > most_entries || estimate.work > BUDGETS_FOR_PRICING * self.allowance
            {
                return Ok(round > 0);
            }
            restricted.set_candidates(candidates, &context.budget)?;
            let median = restricted.median(&context.budget)?;
            let warm = self.pricing.as_ref().map(|p| restricted.row_multipliers(&p.multipliers));
            limits = restricted.ranges.limits().to_vec();
            drop(restricted);

            let factor = (median.rows.entries() as f64 / ENTRIES_PER_BUDGET).max(1.0);
            let found = context
                .with_work(factor * self.allowance / (1 + round) as f64, |context| {
                    solve_warm(&median, &self.best.sites, warm.as_deref(), context)
                });
            self.bound = self.bound.max(found.bound.min(self.best.value));
            if candidates.len() == problem.vacant.len() {
                self.bounds_by_count = found.bounds_by_count;
            }
            let rejected = self.offer(found.sites);
            let plan = rejected.as_ref().unwrap_or(&self.best);
            context.budget.check()?;
            if self.is_proven() || problem.understatement(&limits, plan) == 0.0 {
                break;
            }
            limits = problem.widened(&limits, plan, context);
        }
        Ok(true)
    }

    /// Solves restricted problems on these clusters, for as long as new candidates help. A better
    /// bound alone is worth no more than `work_for_bound`.
    fn generate(
        &mut self,
        clusters: &Clusters,
        proposals: &mut Proposals,
        mut work_for_bound: f64,
        context: &mut Context,
    ) -> Result<(), Halted> {
        let problem = self.problem;
        let restrict = |limits, best: &Plan| Restricted::new(problem, clusters, limits, best);
        let mut restricted = restrict(problem.limits(&self.best, context), &self.best);
        let mut warm = self.pricing.as_ref().map(|p| restricted.row_multipliers(&p.multipliers));
        let mut idle_rounds = 0;
        for round in 1..=context.budget.rounds() {
            let (value, bound) = (self.best.value, self.bound);
            restricted
                .set_candidates(&rising(proposals.candidates(), &self.best), &context.budget)?;
            let median = restricted.median(&context.budget)?;
            let work = PASSES_PER_ROUND * (median.rows.entries() + median.row_count()) as f64;
            let root = context.with_work(work, |context| {
                solve_root(&median, &self.best.sites, warm.as_deref(), context)
            });
            let rejected = self.offer(root.sites.clone());
            context.budget.check()?;
            let most_work = self.pricing_left.min(BUDGETS_PER_PASS * self.allowance);
            let is_warm = round > UNPRICED_ROUNDS || self.pricing.is_some();
            let pricing =
                if is_warm { self.price(&restricted, &root, most_work, context)? } else { None };
            proposals.update(&median, &root, pricing.as_ref(), &self.best, context)?;
            let patience = match pricing {
                Some(_) => context.budget.rounds().div_ceil(ROUNDS_PER_IDLE_PRICING),
                None => PATIENCE,
            };
            self.keep_if_better(pricing);

            work_for_bound -= work;
            let is_closing = self.bound - bound > MIN_CLOSING * (self.best.value - self.bound);
            let has_progress = value - self.best.value > MIN_PROGRESS * value
                || is_closing && work_for_bound > 0.0;
            idle_rounds = if has_progress { 0 } else { idle_rounds + 1 };
            let is_idle = is_warm && idle_rounds >= patience;
            if self.is_proven() || is_idle || round == context.budget.rounds() {
                if self.pricing.is_none() && !self.is_proven() {
                    let most_work = BUDGETS_FOR_ONE_PASS * self.allowance;
                    let pricing = self.price(&restricted, &root, most_work, context)?;
                    self.keep_if_better(pricing);
                }
                break;
            }
            let limits = restricted.ranges.limits();
            let is_misled =
                |plan: &Plan| problem.understatement(limits, plan) > MIN_PROGRESS * value;
            if let Some(plan) = rejected.filter(is_misled) {
                restricted = restrict(problem.widened(limits, &plan, context), &self.best);
            } else if is_misled(&self.best) {
                restricted = restrict(problem.limits(&self.best, context), &self.best);
            }
            warm = root.multipliers;
        }
        Ok(())
    }

    /// Prices all the candidates at a restricted problem's multipliers, if that can be afforded.
    fn price(
        &mut self,
        restricted: &Restricted,
        root: &Root,
        most_work: f64,
        context: &mut Context,
    ) -> Result<Option<Pricing>, Halted> {
        let Some(of_rows) = root.multipliers.as_ref().filter(|_| most_work > 0.0) else {
            return Ok(None);
        };
        let multipliers = restricted.point_multipliers(of_rows, &self.best);
        let ranges = Ranges::new(self.problem.index, restricted.limits_of(&multipliers));
        let work = ranges.estimate(&self.problem.vacant, &context.budget)?.work;
        if work > most_work {
            self.pricing_left = 0.0;
            return Ok(None);
        }
        self.pricing_left -= work;
        Pricing::new(self.problem, multipliers, &ranges, &context.budget).map(Some)
    }

    fn keep_if_better(&mut self, pricing: Option<Pricing>) {
        let n = self.problem.n;
        let is_better =
            |new: &Pricing| self.pricing.as_ref().is_none_or(|old| new.bound(n) > old.bound(n));
        if let Some(pricing) = pricing.filter(is_better) {
            self.bound = self.bound.max(pricing.bound(n));
            self.bounds_by_count.clone_from(&pricing.bounds_by_count);
            self.pricing = Some(pricing);
        }
    }
}

/// These candidates and a plan's sites, each once and in order.
fn rising(candidates: impl Iterator<Item = usize>, plan: &Plan) -> Vec<usize> {
    let mut all: Vec<_> = candidates.chain(plan.sites.iter().copied()).collect();
    all.sort_unstable();
    all.dedup();
    all
}
