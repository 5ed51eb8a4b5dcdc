//! Local search on the sites of a split plan: add one, drop one, or swap two.
//!
//! The plan's prices give a lower bound on the value after each move. Only the most promising moves
//! are tried, by the transportation problem.

use super::knapsack::{Item, Knapsack};
use super::problem::{Customer, Location, Plan};
use super::split::allocate;
use crate::engines::lists::Entry;
use crate::search::budget::Budget;
use crate::search::watch::Halted;

/// A candidate's swaps with so many sites get a bound of their own.
const SWAPS_PER_CANDIDATE: usize = 2;
/// A round ends after so many moves in a row have failed.
const MAX_FAILURES: usize = 12;
const MIN_GAIN: f64 = 1e-10;
const WORK_PER_PAIR: usize = 6;

/// A customer's two cheapest options at a plan's prices.
#[derive(Clone, Copy)]
pub(super) struct Ranking {
    /// The position of the first among the open sites, unless that is to go unserved.
    slot: Option<usize>,
    pub first: f64,
    pub second: f64,
}

pub(super) fn rankings(problem: &Location, plan: &Plan) -> Vec<Ranking> {
    let ranking = |customer: &Customer| {
        let unserved = problem.penalty * if customer.load > 0.0 { customer.load } else { 1.0 };
        let unmet = if customer.unmet.is_finite() {
            customer.unmet
        } else {
            unserved.max(problem.ceiling * f64::from(u8::from(customer.load == 0.0)))
        };
        Ranking { slot: None, first: unmet, second: unmet }
    };
    let mut all: Vec<_> = problem.customers.iter().map(ranking).collect();
    for (slot, (&site, price)) in plan.open.iter().zip(&plan.prices).enumerate() {
        for Entry { index: row, cost } in problem.columns.get(site) {
            let priced = cost + price * problem.customers[row].load;
            let ranking = &mut all[row];
            if priced < ranking.first {
                *ranking = Ranking { slot: Some(slot), first: priced, second: ranking.first };
            } else {
                ranking.second = ranking.second.min(priced);
            }
        }
    }
    all
}

#[derive(Clone, Copy)]
struct Move {
    opens: Option<usize>,
    closes: Option<usize>,
    /// A lower bound on the change in value.
    change: f64,
}

/// Makes moves until none that is tried gains, or the budget is spent.
pub(super) fn improve(
    problem: &Location,
    plan: &mut Plan,
    budget: &mut Budget,
) -> Result<(), Halted> {
    let mut has_gained = true;
    while std::mem::take(&mut has_gained) && !budget.is_spent() {
        let mut failures = 0;
        let mut is_moved = vec![false; problem.sites.len()];
        for Move { opens, closes, .. } in promising_moves(problem, plan, budget)? {
            if failures >= MAX_FAILURES || budget.is_spent() {
                break;
            }
            let mut open: Vec<_> = plan
                .open
                .iter()
                .copied()
                .filter(|&site| Some(site) != closes)
                .chain(opens)
                .collect();
            open.sort_unstable();
            if opens.into_iter().chain(closes).any(|site| is_moved[site]) || !problem.allows(&open)
            {
                continue;
            }
            let guess =
                |site| plan.price_of(site).or_else(|| plan.price_of(closes?)).unwrap_or(0.0);
            let tried = allocate(problem, open, guess, budget)?.plan;
            if tried.is_better_than(plan) {
                (*plan, has_gained, failures) = (tried, true, 0);
                opens.into_iter().chain(closes).for_each(|site| is_moved[site] = true);
            } else {
                failures += 1;
            }
        }
    }
    Ok(())
}

/// The moves that may gain, the best bound first.
fn promising_moves(
    problem: &Location,
    plan: &Plan,
    budget: &mut Budget,
) -> Result<Vec<Move>, Halted> {
    let sites = &problem.sites;
    let rankings = rankings(problem, plan);
    let losses = losses(problem, plan, &rankings);
    let closable: Vec<_> =
        (0..plan.open.len()).filter(|&slot| !sites[plan.open[slot]].is_existing).collect();
    let outlay: f64 = plan.open.iter().map(|&site| sites[site].outlay).sum();
    let mut moves = Vec::new();
    if closable.len() > problem.limits.least {
        moves.extend(closable.iter().map(|&slot| Move {
            opens: None,
            closes: Some(plan.open[slot]),
            change: losses[slot],
        }));
    }
    let mut knapsack = Knapsack::default();
    let mut regained = vec![0.0; plan.open.len()];
    let is_vacant = |site: &usize| {
        plan.open.binary_search(site).is_err() && sites[*site].min_load <= sites[*site].capacity
    };
    for site in (0..sites.len()).filter(is_vacant) {
        budget.check()?;
        let column = problem.columns.get(site);
        let mut saving_without = |closed: Option<usize>| {
            let item = |Entry { index: row, cost }| {
                let ranking = rankings[row];
                let present = if closed.is_some() && ranking.slot == closed {
                    ranking.second
                } else {
                    ranking.first
                };
                Item::new(row, present - cost, problem.customers[row].load)
            };
            knapsack.keep_profitable(column.clone().map(item));
            knapsack.work += WORK_PER_PAIR * column.len();
            knapsack.fill(sites[site].capacity).bound
        };
        let added = sites[site].cost - saving_without(None);
        if closable.len() < problem.limits.most
            && problem.limits.affords(outlay + sites[site].outlay)
        {
            moves.push(Move { opens: Some(site), closes: None, change: added });
        }
        regained.fill(0.0);
        for Entry { index: row, cost } in column.clone() {
            if let Ranking { slot: Some(slot), first, second } = rankings[row]
                && cost < second
            {
                regained[slot] += second - cost.max(first);
            }
        }
        // These bounds ignore the candidate's capacity.
        let rough = |slot: usize| added + losses[slot] - regained[slot];
        let is_affordable = |slot: usize| {
            problem.limits.affords(outlay + sites[site].outlay - sites[plan.open[slot]].outlay)
        };
        let mut swaps: Vec<_> = closable
            .iter()
            .copied()
            .filter(|&slot| rough(slot) < 0.0 && is_affordable(slot))
            .collect();
        swaps.sort_unstable_by(|&a, &b| rough(a).total_cmp(&rough(b)));
        for slot in swaps.into_iter().take(SWAPS_PER_CANDIDATE) {
            let change = sites[site].cost + losses[slot] - saving_without(Some(slot));
            moves.push(Move { opens: Some(site), closes: Some(plan.open[slot]), change });
        }
        budget.spend(std::mem::take(&mut knapsack.work) + plan.open.len());
    }
    moves.retain(|change| change.change < -MIN_GAIN * plan.cost);
    moves.sort_by(|a, b| a.change.total_cmp(&b.change));
    Ok(moves)
}

/// For each open site, a lower bound on what closing it adds to the value.
fn losses(problem: &Location, plan: &Plan, rankings: &[Ranking]) -> Vec<f64> {
    let own = |(&site, &price): (&usize, &f64)| {
        let site = problem.sites[site];
        price * if price > 0.0 { site.capacity } else { site.min_load } - site.cost
    };
    let mut losses: Vec<_> = plan.open.iter().zip(&plan.prices).map(own).collect();
    for ranking in rankings {
        if let Some(slot) = ranking.slot {
            losses[slot] += ranking.second - ranking.first;
        }
    }
    losses
}
