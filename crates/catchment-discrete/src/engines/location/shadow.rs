//! Shadow prices: of all the multipliers that prove an allocation optimal, those nearest to zero.
//!
//! Where whole customers fill a site exactly, its multiplier may lie anywhere between the gain from
//! one more unit of capacity and the loss from one less. The ends are shortest paths in the residual
//! network.

use super::interchange::rankings;
use super::problem::{Location, Plan};

/// A share, or the difference of a load from its limit, that is below this is rounding.
const ROUNDING: f64 = 1e-9;

/// The least that it costs, at the plan's prices, to move a unit of load between two sites.
struct Transfer {
    from: usize,
    to: usize,
    reduced_cost: f64,
}

/// For each site of an optimal split plan in which all the problem's sites are open.
pub(super) fn shadow_prices(problem: &Location, plan: &Plan) -> Vec<f64> {
    let loads = plan.loads(plan.open.len(), |row| problem.customers[row].load);
    let is_full = |site: usize| loads[site] >= problem.sites[site].capacity * (1.0 - ROUNDING);
    let is_at_least = |site: usize| {
        let least = problem.sites[site].min_load;
        least > 0.0 && loads[site] <= least * (1.0 + ROUNDING)
    };
    // How far each price can fall and rise. The last, for what is unserved, stays.
    let limited = |is_free: &dyn Fn(usize) -> bool, sign: f64| {
        let limit =
            |site| if is_free(site) { f64::INFINITY } else { (sign * plan.prices[site]).max(0.0) };
        Vec::from_iter((0..loads.len()).map(limit).chain([0.0]))
    };
    let (mut falls, mut rises) = (limited(&is_at_least, 1.0), limited(&is_full, -1.0));
    let transfers = transfers(problem, plan);
    for _ in 0..falls.len() {
        let mut is_changed = false;
        for &Transfer { from, to, reduced_cost } in &transfers {
            let (fall, rise) = (falls[from] + reduced_cost, rises[to] + reduced_cost);
            is_changed |= fall < falls[to] || rise < rises[from];
            falls[to] = falls[to].min(fall);
            rises[from] = rises[from].min(rise);
        }
        if !is_changed {
            break;
        }
    }
    let price = |(site, &price): (usize, &f64)| {
        let nearest = (price - falls[site]).max(0.0) + (price + rises[site]).min(0.0);
        if nearest.abs() > ROUNDING * price.abs() { nearest } else { 0.0 }
    };
    plan.prices.iter().enumerate().map(price).collect()
}

fn transfers(problem: &Location, plan: &Plan) -> Vec<Transfer> {
    let unmet = plan.open.len();
    let mut members = vec![Vec::new(); unmet + 1];
    let mut unserved = vec![1.0; problem.customers.len()];
    for flow in &plan.flows {
        unserved[flow.row] -= flow.share;
        if flow.share > ROUNDING {
            members[flow.site].push(flow.row);
        }
    }
    members[unmet].extend((0..unserved.len()).filter(|&row| unserved[row] > ROUNDING));
    let rankings = rankings(problem, plan);
    let mut least = vec![f64::INFINITY; unmet + 1];
    let mut reached = Vec::new();
    let mut transfers = Vec::new();
    for (from, rows) in members.iter().enumerate() {
        for &row in rows.iter().filter(|&&row| problem.customers[row].load > 0.0) {
            let customer = problem.customers[row];
            let mut note = |to: usize, priced: f64| {
                if least[to].is_infinite() && priced.is_finite() {
                    reached.push(to);
                }
                least[to] = least[to].min((priced - rankings[row].first).max(0.0) / customer.load);
            };
            for entry in problem.rows.get(row) {
                note(entry.index, entry.cost + plan.prices[entry.index] * customer.load);
            }
            note(unmet, customer.unmet);
        }
        for to in reached.drain(..) {
            let reduced_cost = std::mem::replace(&mut least[to], f64::INFINITY);
            transfers.push(Transfer { from, to, reduced_cost });
        }
    }
    transfers
}
