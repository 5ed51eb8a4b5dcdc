//! The order of the work on a problem whose pairs are all listed.

use super::assignment::assign;
use super::dive::dive;
use super::fixings::Fixings;
use super::interchange::{self, rankings};
use super::lagrangian::Lagrangian;
use super::neighbourhood::Neighbourhoods;
use super::node::{Instance, State};
use super::problem::{Incumbent, Location, Plan};
use super::split::allocate;
use super::tree::Tree;
use super::tune;
use super::volume::{Duals, Schedule, Volume};
use crate::search::context::Context;
use crate::search::watch::Halted;

/// The root's ascent takes rounds of so many steps.
const STEPS_PER_ROUND: usize = 40;
const MAX_ROUNDS: usize = 60;
const SCHEDULE: Schedule =
    Schedule { first_step: 0.1, least_step: 1e-3, patience: 10, weight: 0.05 };
/// It ends once two rounds close less than this share of the gap.
const MIN_PROGRESS: f64 = 0.01;
/// The tree's first turn is so many passes over the pairs, of which so many count for each
/// customer, and this much work more.
const FIRST_TURN_PASSES: f64 = 3000.0;
const PAIRS_PER_CUSTOMER: usize = 20;
const LEAST_TURN: f64 = 1e5;
/// A proof is far off if a turn closes less than this share of the gap.
const MIN_CLOSED: f64 = 0.03;
/// The work of the neighbourhoods for each turn of the tree, in turns.
const TURNS_IF_FAR: f64 = 6.0;
const TURNS_IF_NEAR: f64 = 0.3;
/// The shares of the budget for the root, and of that for each local search on the sites.
const ROOT_SHARE: f64 = 0.3;
const INTERCHANGE_SHARE: f64 = 0.3;
/// With fewer customers for each site, a split plan says little of a single-source one.
const MIN_CUSTOMERS_PER_SITE: usize = 15;
/// The root dives if its primal estimate is this far from whole sites, summed over them.
const MIN_FRACTIONAL_TO_DIVE: f64 = 10.0;
/// The rounds of the search for a whole allocation.
const ASSIGNMENT_ROUNDS: usize = 20;

/// What a search has found and proven.
#[derive(Clone, Debug)]
pub(crate) struct Solved {
    /// The best plan, which need not be feasible.
    pub best: Incumbent,
    /// No feasible plan costs less. It is infinite if it is proven that there is none.
    pub bound: f64,
    /// Whether no better plan within the limit is left.
    pub is_proven: bool,
    /// The multipliers of the root.
    pub duals: Duals,
    /// For each site, how much it is open in the root's primal estimate.
    pub openings: Vec<f64>,
}

/// Where a search starts from, and how far it goes.
#[derive(Clone, Debug)]
pub(crate) struct Options {
    /// A plan that keeps to the number and the budget.
    pub start: Option<Plan>,
    pub multipliers: Option<Vec<f64>>,
    /// Only plans that cost less are wanted.
    pub limit: f64,
    /// Whether to go on from the root to branching and to neighbourhoods.
    pub searches: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options { start: None, multipliers: None, limit: f64::INFINITY, searches: true }
    }
}

pub(crate) fn solve(problem: &Location, options: Options, context: &mut Context) -> Solved {
    let scales = usual_multipliers(problem);
    let multipliers = options.multipliers.unwrap_or_else(|| scales.clone());
    let mut root = Root {
        instance: Instance { problem, scales: &scales, limit: options.limit },
        fixings: Fixings::new(problem),
        duals: Duals { multipliers, prices: vec![0.0; problem.sites.len()] },
        bound: least_value(problem),
        best: Incumbent { plan: options.start },
        openings: vec![0.0; problem.sites.len()],
    };
    // Whatever halts it, the best so far stands.
    _ = context
        .share(if options.searches { ROOT_SHARE } else { 1.0 }, |context| root.solve(context));
    let Root { instance, fixings, duals, mut bound, mut best, openings } = root;
    if tune("LOG", 0.0) > 0.0 {
        eprintln!("root {bound} best {} left {:.3e}", best.value(), context.budget.left());
    }

    let mut tree = Tree::new(instance, State { fixings, duals: duals.clone() }, bound);
    let mut neighbourhoods = Neighbourhoods::new();
    // The two take turns that grow, so that an easy proof is not kept waiting.
    let mut turn = FIRST_TURN_PASSES
        * (problem.columns.entries().min(PAIRS_PER_CUSTOMER * problem.customers.len())) as f64
        + LEAST_TURN;
    while options.searches && !tree.is_finished(&best) && !context.budget.is_spent() {
        let before = context.budget.left();
        let value = best.value();
        let gap = instance.cutoff(value) - tree.bound();
        context.share((turn / before).min(1.0), |context| tree.search(&mut best, context));
        let closed = 1.0 - (instance.cutoff(value) - tree.bound()) / gap;
        if !tree.is_finished(&best) {
            // A proof that is far off gets less of the work.
            let factor = if closed < MIN_CLOSED { TURNS_IF_FAR } else { TURNS_IF_NEAR };
            let share = (factor * turn / context.budget.left()).clamp(0.0, 1.0);
            _ = context.share(share, |context| {
                neighbourhoods.search(instance, &duals, tree.bound(), &mut best, context)
            });
        }
        if tune("LOG", 0.0) > 0.0 {
            eprintln!(
                "tree {} best {} nodes {} left {:.3e}",
                tree.bound(),
                best.value(),
                tree.processed,
                context.budget.left()
            );
        }
        if context.budget.left() == before || context.budget.watch().is_short_of_memory() {
            break;
        }
        turn *= 2.0;
    }
    let is_proven = tree.is_finished(&best);
    bound = if is_proven {
        best.value().min(options.limit)
    } else {
        problem.strengthened(tree.bound()).min(best.value())
    };
    Solved { best, bound, is_proven, duals, openings }
}

/// The cost with every customer at its cheapest site, and the cheapest sites open.
fn least_value(problem: &Location) -> f64 {
    let cheapest = |(row, customer): (usize, &super::problem::Customer)| {
        problem.rows.get(row).next().map_or(customer.unmet, |entry| entry.cost.min(customer.unmet))
    };
    let sum: f64 = problem.customers.iter().enumerate().map(cheapest).sum();
    sum * (1.0 - problem.customers.len() as f64 * f64::EPSILON)
}

/// About how many sites will be open.
fn usual_count(problem: &Location) -> usize {
    let sites = &problem.sites;
    let total: f64 = problem.customers.iter().map(|customer| customer.load).sum();
    let capacity =
        sites.iter().map(|site| site.capacity.min(total)).sum::<f64>() / sites.len() as f64;
    let needed = (problem.required_load() / capacity).ceil() as usize;
    let existing = sites.iter().filter(|site| site.is_existing).count();
    let guess = needed.max(sites.len().isqrt() / 2).saturating_sub(existing);
    (guess.min(problem.limits.most).max(problem.limits.least) + existing).max(1)
}

/// A guess at each customer's multiplier, which is above 0: its cost at a site that is not too
/// far, and its share of the fixed costs.
fn usual_multipliers(problem: &Location) -> Vec<f64> {
    let Location { sites, customers, .. } = problem;
    let count = usual_count(problem);
    let rank = (sites.len() / (2 * count)).max(1);
    let fixed =
        count as f64 * sites.iter().map(|site| site.cost).sum::<f64>() / sites.len().max(1) as f64;
    let total: f64 = customers.iter().map(|customer| customer.load).sum();
    let usual = |(row, customer): (usize, &super::problem::Customer)| {
        let equal = 1.0 / customers.len() as f64;
        let share = if problem.is_capacitated && total > 0.0 {
            equal.midpoint(customer.load / total)
        } else {
            equal
        };
        let cost = problem.rows.get(row).take(rank + 1).last().map_or(0.0, |entry| entry.cost);
        let value = (cost + share * fixed).min(customer.unmet);
        if value == 0.0 && customer.unmet.is_finite() { 0.5 * customer.unmet } else { value }
    };
    let mut values: Vec<_> = customers.iter().enumerate().map(usual).collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    for value in values.iter_mut().filter(|value| **value == 0.0) {
        *value = if mean > 0.0 { mean } else { 1.0 };
    }
    values
}

struct Root<'a> {
    instance: Instance<'a>,
    fixings: Fixings,
    duals: Duals,
    /// It is infinite if no better plan is left.
    bound: f64,
    best: Incumbent,
    openings: Vec<f64>,
}

impl Root<'_> {
    fn is_closed(&self) -> bool {
        self.bound > self.instance.cutoff(self.best.value())
    }

    /// Raises the bound, and makes plans from the relaxation as it settles.
    fn solve(&mut self, context: &mut Context) -> Result<(), Halted> {
        let instance = self.instance;
        let problem = instance.problem;
        let mut volume = Volume::new(problem, instance.scales, self.duals.clone(), SCHEDULE);
        let mut last_sites = Vec::new();
        let mut gains = [f64::INFINITY; 2];
        let mut has_tried_plan = false;
        for round in 0..MAX_ROUNDS {
            if !has_tried_plan && let Some(duals) = self.duals_of_plan(context)? {
                has_tried_plan = true;
                let mut other = Volume::new(problem, instance.scales, duals, SCHEDULE);
                if self.bound_of(&mut other, context) > self.bound_of(&mut volume, context) {
                    volume = other;
                }
            }
            if self.is_closed() && self.best.plan.is_some() {
                break;
            }
            let Some(mut lagrangian) = Lagrangian::new(problem, &mut self.fixings, &volume.reach())
            else {
                self.bound = f64::INFINITY;
                break;
            };
            volume.enter(&mut lagrangian);
            let (before, value) = (volume.bound, self.best.value());
            let (target, cutoff) = (instance.target(before, value), instance.cutoff(value));
            volume.ascend(&mut lagrangian, STEPS_PER_ROUND, target, cutoff, &mut context.budget);
            self.bound = self.bound.max(volume.bound);
            self.duals.clone_from(&volume.duals);
            self.openings.clone_from(&volume.openings);
            gains = [gains[1], volume.bound - before];
            let is_slow = round > 4 && gains[0] + gains[1] < MIN_PROGRESS * (target - volume.bound);
            let is_last = volume.is_stalled() || is_slow || context.budget.is_spent();
            if tune("LOG", 0.0) > 1.0 {
                eprintln!(
                    "round {round} bound {} best {} pairs {} left {:.3e}",
                    volume.bound,
                    value,
                    lagrangian.core.pairs.len(),
                    context.budget.left()
                );
            }
            if self.is_closed() && self.best.plan.is_some() {
                break;
            }
            let sites = lagrangian.rounded(&volume.openings);
            let is_due = is_last || (round + 1).is_power_of_two() || value.is_infinite();
            if is_due && (sites != last_sites || problem.is_single_source || volume.is_feasible) {
                let plan = context.with_grace(|context| {
                    instance.rounded(&mut lagrangian, &volume, ASSIGNMENT_ROUNDS, context)
                })?;
                self.best.offer(plan);
                if problem.allows(&sites)
                    && sites != last_sites
                    && (is_last || round == 1)
                    && !self.is_closed()
                {
                    self.improve_sites(sites.clone(), &volume.duals, context)?;
                }
                last_sites = sites;
            }
            if is_last {
                break;
            }
            if self.best.value().is_finite() && !self.is_closed() {
                let Duals { multipliers, prices } = &mut volume.duals;
                lagrangian.reduce(
                    multipliers,
                    prices,
                    instance.cutoff(self.best.value()),
                    &mut self.fixings,
                );
                context.budget.spend(lagrangian.take_work());
            }
        }
        let fractional: f64 = self.openings.iter().map(|share| share.min(1.0 - share)).sum();
        if fractional > MIN_FRACTIONAL_TO_DIVE && !self.is_closed() {
            let state = State { fixings: self.fixings.clone(), duals: self.duals.clone() };
            let mut plan = dive(instance, state, ASSIGNMENT_ROUNDS, context)?;
            if let Some(plan) = plan.as_mut().filter(|_| !problem.is_single_source) {
                interchange::improve(problem, plan, &mut context.budget)?;
            }
            if tune("LOG", 0.0) > 0.0 {
                eprintln!("dive {:?}", plan.as_ref().map(|p| (p.cost, p.violation)));
            }
            self.best.offer(plan);
        }
        Ok(())
    }

    /// The duals of the best allocation to the incumbent's sites, if it is feasible. Where unmet
    /// demand or capacity is very dear, an ascent would take long to get as far.
    fn duals_of_plan(&self, context: &mut Context) -> Result<Option<Duals>, Halted> {
        let problem = self.instance.problem;
        let Some(plan) = self.best.plan.as_ref().filter(|plan| plan.is_feasible()) else {
            return Ok(None);
        };
        let split;
        let plan = if problem.is_single_source {
            let guess = |site| self.duals.prices[site];
            split = allocate(problem, plan.open.clone(), guess, &mut context.budget)?.plan;
            &split
        } else {
            plan
        };
        let mut prices = self.duals.prices.clone();
        plan.open.iter().zip(&plan.prices).for_each(|(&site, &price)| prices[site] = price);
        Ok(Some(Duals {
            multipliers: rankings(problem, plan).iter().map(|ranking| ranking.first).collect(),
            prices,
        }))
    }

    fn bound_of(&mut self, volume: &mut Volume, context: &mut Context) -> f64 {
        let Some(mut lagrangian) =
            Lagrangian::new(self.instance.problem, &mut self.fixings, &volume.reach())
        else {
            return f64::INFINITY;
        };
        volume.enter(&mut lagrangian);
        context.budget.spend(lagrangian.take_work());
        volume.bound
    }

    /// Offers what a local search from these sites finds.
    fn improve_sites(
        &mut self,
        sites: Vec<usize>,
        duals: &Duals,
        context: &mut Context,
    ) -> Result<(), Halted> {
        let problem = self.instance.problem;
        if problem.is_single_source
            && problem.customers.len() < MIN_CUSTOMERS_PER_SITE * sites.len()
        {
            return Ok(());
        }
        let mut plan =
            allocate(problem, sites, |site| duals.prices[site], &mut context.budget)?.plan;
        _ = context
            .budget
            .share(INTERCHANGE_SHARE, |budget| interchange::improve(problem, &mut plan, budget));
        if problem.is_single_source {
            plan = assign(problem, &plan, ASSIGNMENT_ROUNDS, context)?;
        }
        self.best.offer(plan);
        Ok(())
    }
}
