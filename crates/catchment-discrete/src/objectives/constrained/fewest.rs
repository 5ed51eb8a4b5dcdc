//! The fewest sites, by closing some and moving the others until all is served again.
//!
//! A search on their number alone cannot tell a near miss from a hopeless plan.

use super::{NOTHING_UNSERVED, repriced, serving_most, without_idle_sites};
use crate::engines::location::generation::{self, Found, Seed};
use crate::engines::location::problem::Plan;
use crate::engines::location::statement::Statement;
use crate::search::context::Context;
use crate::solution::closes_gap;

/// The share of the budget for the search on the number, which gives the start and the bound.
pub(super) const FIRST_PLAN_SHARE: f64 = 0.4;
/// The share of what is left for a number that is well above the bound.
const SHARE_PER_COUNT: f64 = 0.3;
/// Each step goes this share of the way to the last number that failed.
const SHARE_CLOSED: f64 = 0.4;

/// The plan with the fewest sites that is found from a feasible one. It may raise the bound.
pub(super) fn reduce(
    statement: &Statement,
    mut best: Plan,
    found: &mut Found,
    context: &mut Context,
) -> Plan {
    let mut fewer = serving_most(statement);
    let mut start = None;
    found.bound = (found.bound - NOTHING_UNSERVED).ceil();
    let mut failed = found.bound - 1.0;
    while !closes_gap(found.bound, best.cost) && !context.budget.is_spent() {
        let closed = (SHARE_CLOSED * (best.cost - failed)).floor().max(1.0);
        let count = (best.cost - closed).round();
        let is_next = closed == 1.0;
        fewer.limits.most = count as usize;
        let is_last = start.is_some() || is_next && found.bound >= count;
        let first = start.take().unwrap_or_else(|| with_most_used(&fewer, &best));
        let tried = context.share(if is_last { 1.0 } else { SHARE_PER_COUNT }, |context| {
            generation::solve(&fewer, Some(first), NOTHING_UNSERVED, &|_| Seed::default(), context)
        });
        match tried.best.plan {
            Some(plan) if plan.value() == 0.0 => {
                best = without_idle_sites(statement, repriced(statement, plan));
            }
            _ if tried.is_proven => (found.bound, failed) = (count + 1.0, count),
            _ if is_last => break,
            plan if is_next => start = plan,
            _ => failed = count,
        }
    }
    found.is_proven = closes_gap(found.bound, best.cost);
    best
}

/// A plan with only as many new sites as a statement allows, at its costs. The flows must cost nothing.
fn with_most_used(statement: &Statement, plan: &Plan) -> Plan {
    let loads = plan.loads(statement.sites.len(), |row| statement.rows[row].customer.load);
    let mut open = plan.open.clone();
    open.retain(|&site| !statement.sites[site].is_existing);
    open.sort_by(|&a, &b| loads[b].total_cmp(&loads[a]));
    open.truncate(statement.limits.most);
    open.extend(statement.existing());
    open.sort_unstable();
    let flows =
        plan.flows.iter().copied().filter(|flow| open.binary_search(&flow.site).is_ok()).collect();
    statement.plan(open.clone(), vec![0.0; open.len()], flows)
}
