//! Making a plan feasible by opening more sites, where the number and the budget allow that.

use super::assignment::{USUAL_ROUNDS, assign};
use super::problem::{LOAD_TOLERANCE, Location, Plan};
use super::split::allocate;
use crate::search::context::Context;
use crate::search::watch::Halted;

/// A site whose price is this share of the penalty is in the way of load that is unserved.
const BLOCKING_PRICE: f64 = 0.25;
/// A site is passed over once others have taken this share of the load that it could relieve.
const MAX_OVERLAP: f64 = 0.3;

/// Adds sites until the plan is feasible, or more are of no use.
pub(super) fn with_more_sites(
    problem: &Location,
    mut plan: Plan,
    context: &mut Context,
) -> Result<Plan, Halted> {
    while !plan.is_feasible() {
        context.budget.check()?;
        context.budget.spend(problem.columns.entries());
        let open = widened(problem, &plan);
        if open.len() == plan.open.len() {
            break;
        }
        let mut next = allocate(problem, open, |_| 0.0, &mut context.budget)?.plan;
        if problem.is_single_source {
            next = assign(problem, &next, USUAL_ROUNDS, context)?;
        }
        // More sites need more load.
        if problem.has_min_loads && !next.is_better_than(&plan) {
            break;
        }
        plan = next;
    }
    Ok(plan)
}

/// For each customer, the load that a new site could usefully take.
fn loads_to_move(problem: &Location, plan: &Plan) -> Vec<f64> {
    let customers = &problem.customers;
    let loads = plan.loads(problem.sites.len(), |row| customers[row].load);
    let mut unserved = vec![1.0; customers.len()];
    for flow in &plan.flows {
        unserved[flow.row] -= flow.share;
    }
    let mut is_blocking = vec![false; problem.sites.len()];
    for (&site, &price) in plan.open.iter().zip(&plan.prices) {
        is_blocking[site] = price >= BLOCKING_PRICE * problem.penalty
            || loads[site] > problem.sites[site].capacity * (1.0 + LOAD_TOLERANCE);
    }
    // A customer without load needs a site too.
    let least = plan.violation / customers.len() as f64;
    let stranded = |(row, &share): (usize, &f64)| {
        let is_stranded = share > LOAD_TOLERANCE && customers[row].unmet.is_infinite();
        if is_stranded { share * customers[row].load.max(least) } else { 0.0 }
    };
    let mut movable: Vec<_> = unserved.iter().enumerate().map(stranded).collect();
    let total: f64 =
        loads.iter().zip(&is_blocking).filter(|(_, is)| **is).map(|(load, _)| load).sum();
    for flow in plan.flows.iter().filter(|flow| is_blocking[flow.site]) {
        // Relieving such a site helps less surely than serving what is left out.
        let worth = (0.5 * plan.violation / total).min(0.5);
        movable[flow.row] += worth * flow.share * customers[flow.row].load;
    }
    movable
}

/// The plan's sites, and those that relieve most load for their cost, up to half its violation.
fn widened(problem: &Location, plan: &Plan) -> Vec<usize> {
    let sites = &problem.sites;
    let mut movable = loads_to_move(problem, plan);
    let within_reach = |site: usize, movable: &[f64]| -> f64 {
        problem.columns.get(site).map(|entry| movable[entry.index]).sum()
    };
    let is_vacant = |site: &usize| {
        plan.open.binary_search(site).is_err() && sites[*site].min_load <= sites[*site].capacity
    };
    let first: Vec<_> = (0..sites.len()).map(|site| within_reach(site, &movable)).collect();
    let relief = |site: usize| first[site].min(sites[site].capacity);
    let price = |site: usize| (sites[site].cost + sites[site].outlay) / relief(site);
    let mut order: Vec<_> =
        (0..sites.len()).filter(is_vacant).filter(|&site| first[site] > 0.0).collect();
    order.sort_by(|&a, &b| price(a).total_cmp(&price(b)).then(first[b].total_cmp(&first[a])));

    let mut open = plan.open.clone();
    let mut wanted = 0.5 * plan.violation;
    for site in order {
        if within_reach(site, &movable) < (1.0 - MAX_OVERLAP) * first[site] {
            continue;
        }
        open.push(site);
        if !problem.allows(&open) {
            open.pop();
            continue;
        }
        let left = 1.0 - relief(site) / first[site];
        problem.columns.get(site).for_each(|entry| movable[entry.index] *= left);
        wanted -= relief(site);
        if wanted <= 0.0 {
            break;
        }
    }
    open.sort_unstable();
    open
}
