//! The best allocation to given sites, with lists that grow until no pair is missing.

use super::assignment::{USUAL_ROUNDS, assign};
use super::interchange::{Ranking, rankings};
use super::pricing::{LEAST_MARGIN, Prices};
use super::problem::{Incumbent, Location, Plan};
use super::shadow::shadow_prices;
use super::split::allocate;
use super::statement::{SLACK, Statement};
use crate::search::budget::Budget;
use crate::search::context::Context;
use crate::search::watch::Halted;

pub(super) struct Allocated {
    pub prices: Prices,
    /// No allocation to the same sites costs less, if that is known.
    pub least_value: Option<f64>,
}

/// The problem of given sites, and its best split plan so far.
struct Listed {
    problem: Location,
    plan: Plan,
    rankings: Vec<Ranking>,
    /// Whether that is the best with all pairs.
    is_optimal: bool,
    /// Each row's distance to its nearest site, and the mean of those.
    nearest: Vec<f64>,
    usual: f64,
}

/// Offers `best` what is found for these sites, which rise.
pub(super) fn allocate_to(
    statement: &Statement,
    open: &[usize],
    best: &mut Incumbent,
    context: &mut Context,
) -> Result<Allocated, Halted> {
    let is_allowed = statement.limits.allows(&statement.sites, open);
    let mut offer = |plan: &Plan| {
        if is_allowed {
            best.offer(plan.renumbered(|column| open[column]));
        }
    };
    let on_plan = |plan: &Plan| {
        if !statement.is_single_source {
            offer(plan);
        }
    };
    let Listed { problem, plan, rankings, is_optimal, nearest, usual } =
        list(statement, open, vec![0.0; open.len()], on_plan, &mut context.budget)?;
    if problem.is_single_source {
        offer(&assign(&problem, &plan, USUAL_ROUNDS, context)?);
    } else if statement.is_single_source {
        offer(&plan);
    }
    Ok(Allocated {
        prices: Prices::first(statement, open, &plan, &rankings, &nearest, usual),
        least_value: is_optimal.then(|| plan.value()),
    })
}

/// The best split allocation that there is time to find, for these sites, which rise.
pub(crate) fn allocation(
    statement: &Statement,
    open: &[usize],
    budget: &mut Budget,
) -> Option<Plan> {
    let listed = list(statement, open, vec![0.0; open.len()], |_| {}, budget).ok()?;
    Some(listed.plan.renumbered(|column| open[column]))
}

/// The best split allocation to a plan's sites, with its shadow prices, if there is time to find it.
pub(crate) fn priced(statement: &Statement, plan: &Plan, budget: &mut Budget) -> Option<Plan> {
    let listed = list(statement, &plan.open, plan.prices.clone(), |_| {}, budget).ok()?;
    let Listed { problem, plan: best, is_optimal, .. } = listed;
    (is_optimal && best.is_feasible()).then(|| Plan {
        prices: shadow_prices(&problem, &best),
        ..best.renumbered(|column| plan.open[column])
    })
}

/// Solves from a guess at the sites' prices, and shows each plan on the way.
fn list(
    statement: &Statement,
    open: &[usize],
    mut prices: Vec<f64>,
    mut on_plan: impl FnMut(&Plan),
    budget: &mut Budget,
) -> Result<Listed, Halted> {
    budget.check()?;
    let reaches = statement.reaches();
    let nearest = nearest_distances(statement, open);
    let reached = || nearest.iter().copied().filter(|distance| distance.is_finite());
    let usual = reached().sum::<f64>() / reached().count().max(1) as f64;
    let is_short = (open.len() * nearest.len()) as f64 <= statement.most_pairs();
    let first = |(nearest, reach): (&f64, &f64)| {
        if is_short { *reach } else { reach.min(nearest + usual) }
    };
    let mut limits: Vec<_> = nearest.iter().zip(&reaches).map(first).collect();
    loop {
        let columns = statement.finder(&limits).columns(open, budget, |_, _| {}, &[])?;
        let problem = statement.location(open, columns, budget)?;
        let split =
            allocate(&problem, Vec::from_iter(0..open.len()), |column| prices[column], budget)?;
        on_plan(&split.plan);
        let rankings = rankings(&problem, &split.plan);
        // A shadow price may be as low as 0.
        let least_price = split.plan.prices.iter().copied().fold(0.0, f64::min);
        let mut is_complete = true;
        for (row, limit) in limits.iter_mut().enumerate() {
            let cost = rankings[row].first - least_price * statement.rows[row].customer.load;
            let needed = statement.distance_for(row, cost).min(reaches[row]);
            if needed > *limit {
                let grown = if usual > 0.0 { 2.0 * *limit + usual } else { f64::INFINITY };
                *limit = grown.min((1.0 + LEAST_MARGIN) * needed).min(reaches[row]);
                is_complete = false;
            }
        }
        if is_complete || budget.is_cancelled() {
            let is_optimal = is_complete && split.is_optimal;
            return Ok(Listed { problem, plan: split.plan, rankings, is_optimal, nearest, usual });
        }
        prices = split.plan.prices;
    }
}

/// Each row's distance to the nearest of these sites.
fn nearest_distances(statement: &Statement, open: &[usize]) -> Vec<f64> {
    let candidates = open.iter().map(|&site| statement.candidates[site]);
    let candidates: Vec<_> = candidates.filter(|&candidate| candidate != SLACK).collect();
    let nearest = crate::selection::assign(statement.siting, &candidates);
    statement
        .rows
        .iter()
        .map(|row| nearest[row.point].map_or(f64::INFINITY, |to| to.distance))
        .collect()
}
