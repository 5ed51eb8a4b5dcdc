//! Alternating location and allocation (Maranzana 1964): every site moves to the candidate that
//! serves its own customers for least, and then they are allocated again.
//!
//! It moves all the sites for the price of one transportation problem.

use super::assignment::{USUAL_ROUNDS, assign};
use super::problem::{Flow, Location, Plan, merge_repeats};
use super::split::allocate;
use crate::search::context::Context;
use crate::search::watch::Halted;

/// A move must gain this share of the site's cost.
const MIN_GAIN: f64 = 1e-9;
const WORK_PER_PAIR: usize = 3;

/// Improves a feasible plan until no site moves, or the budget is spent.
pub(super) fn alternate(
    problem: &Location,
    plan: &mut Plan,
    context: &mut Context,
) -> Result<(), Halted> {
    while plan.is_feasible() && !context.budget.is_spent() {
        context.budget.spend(WORK_PER_PAIR * problem.columns.entries());
        let moved = relocated(problem, plan);
        if !moved.is_better_than(plan) {
            break;
        }
        *plan = moved;
        let price = |site| plan.price_of(site).unwrap_or(0.0);
        let next = if problem.is_single_source {
            assign(problem, plan, USUAL_ROUNDS, context)?
        } else {
            allocate(problem, plan.open.clone(), price, &mut context.budget)?.plan
        };
        if next.is_better_than(plan) {
            *plan = next;
        }
    }
    Ok(())
}

/// What a candidate would cost in the place of a site, and how many of its customers it lists.
#[derive(Clone, Copy, Default)]
struct Offer {
    cost: f64,
    customers: usize,
}

/// The same customers at better sites.
fn relocated(problem: &Location, plan: &Plan) -> Plan {
    let sites = &problem.sites;
    let mut flows = plan.flows.clone();
    flows.sort_by_key(|flow| flow.site);
    let mut is_open = vec![false; sites.len()];
    plan.open.iter().for_each(|&site| is_open[site] = true);
    let mut outlay: f64 = plan.open.iter().map(|&site| sites[site].outlay).sum();
    let mut prices = vec![0.0; sites.len()];
    plan.open.iter().zip(&plan.prices).for_each(|(&site, &price)| prices[site] = price);
    let mut offers = vec![Offer::default(); sites.len()];
    for own in flows.chunk_by_mut(|a, b| a.site == b.site) {
        let from = own[0].site;
        if sites[from].is_existing {
            continue;
        }
        // Only a candidate that lists the first customer can list them all.
        let candidates = problem.rows.get(own[0].row).map(|entry| entry.index);
        candidates
            .clone()
            .for_each(|site| offers[site] = Offer { cost: sites[site].cost, customers: 0 });
        for flow in own.iter() {
            for entry in problem.rows.get(flow.row) {
                offers[entry.index].cost += flow.share * entry.cost;
                offers[entry.index].customers += 1;
            }
        }
        let load = own.iter().map(|flow| flow.share * problem.customers[flow.row].load).sum();
        let can_replace = |&to: &usize| {
            !is_open[to]
                && offers[to].customers == own.len()
                && offers[to].cost < offers[from].cost * (1.0 - MIN_GAIN)
                && sites[to].violation(load) == 0.0
                && problem.limits.affords(outlay - sites[from].outlay + sites[to].outlay)
        };
        let best = candidates
            .filter(can_replace)
            .min_by(|&a, &b| offers[a].cost.total_cmp(&offers[b].cost));
        let Some(to) = best else { continue };
        (is_open[from], is_open[to], prices[to]) = (false, true, prices[from]);
        outlay += sites[to].outlay - sites[from].outlay;
        for flow in own {
            *flow = Flow { site: to, cost: problem.columns.cost_of(to, flow.row), ..*flow };
        }
    }
    merge_repeats(&mut flows);
    let open: Vec<_> = (0..sites.len()).filter(|&site| is_open[site]).collect();
    let prices = open.iter().map(|&site| prices[site]).collect();
    Plan::new(problem, open, prices, flows)
}
