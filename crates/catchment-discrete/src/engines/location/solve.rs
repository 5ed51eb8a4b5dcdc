//! The order of the work on a problem whose pairs are all listed.

use super::fixings::Fixings;
use super::neighbourhood::Neighbourhoods;
use super::node::{Instance, State};
use super::problem::{Customer, Incumbent, Location, Plan};
use super::root::Root;
use super::tree::Tree;
use super::volume::Duals;
use crate::search::context::Context;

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
/// The share of the budget for the root.
const ROOT_SHARE: f64 = 0.3;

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
    /// The sites that this was last rounded to.
    pub likeliest: Vec<usize>,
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
        likeliest: Vec::new(),
    };
    // Whatever halts it, the best so far stands.
    _ = context
        .share(if options.searches { ROOT_SHARE } else { 1.0 }, |context| root.solve(context));
    let Root { instance, fixings, duals, mut bound, mut best, openings, likeliest } = root;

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
    Solved { best, bound, is_proven, duals, openings, likeliest }
}

/// The cost with every customer at its cheapest site, and the cheapest sites open.
fn least_value(problem: &Location) -> f64 {
    let cheapest = |(row, customer): (usize, &Customer)| {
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
    let usual = |(row, customer): (usize, &Customer)| {
        let equal = 1.0 / customers.len() as f64;
        let share = if problem.is_capacitated && total > 0.0 {
            equal.midpoint(customer.load / total)
        } else {
            equal
        };
        let unserved = if customer.unmet.is_finite() { customer.unmet } else { 0.0 };
        let cost = problem.rows.get(row).take(rank + 1).last().map_or(unserved, |entry| entry.cost);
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
