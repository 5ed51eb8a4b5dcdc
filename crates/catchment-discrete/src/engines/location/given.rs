//! The best allocation to given sites, with lists that grow until no pair is missing.

use super::assignment::{USUAL_ROUNDS, assign};
use super::interchange::rankings;
use super::pricing::{LEAST_MARGIN, Prices};
use super::problem::Incumbent;
use super::split::allocate;
use super::statement::{SLACK, Statement};
use crate::search::context::Context;
use crate::search::watch::Halted;

pub(super) struct Allocated {
    pub prices: Prices,
    /// No allocation to the same sites costs less, if that is known.
    pub least_value: Option<f64>,
}

/// Offers `best` what is found for these sites, which rise.
pub(super) fn allocate_to(
    statement: &Statement,
    open: &[usize],
    best: &mut Incumbent,
    context: &mut Context,
) -> Result<Allocated, Halted> {
    let reaches = statement.reaches();
    let nearest = nearest_distances(statement, open);
    let reached = || nearest.iter().copied().filter(|distance| distance.is_finite());
    let usual = reached().sum::<f64>() / reached().count().max(1) as f64;
    let is_short = (open.len() * nearest.len()) as f64 <= statement.most_pairs();
    let first = |(nearest, reach): (&f64, &f64)| {
        if is_short { *reach } else { reach.min(nearest + usual) }
    };
    let mut limits: Vec<_> = nearest.iter().zip(&reaches).map(first).collect();
    let mut known = vec![0.0; open.len()];
    loop {
        let columns =
            statement.finder(&limits).columns(open, &mut context.budget, |_, _| {}, &[])?;
        let problem = statement.location(open, columns, &context.budget)?;
        let all = Vec::from_iter(0..open.len());
        let split = allocate(&problem, all, |column| known[column], &mut context.budget)?;
        let rankings = rankings(&problem, &split.plan);
        let least_price = split.plan.prices.iter().copied().fold(f64::INFINITY, f64::min);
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
        let is_last = is_complete || context.budget.is_cancelled();
        if problem.allows(&split.plan.open) && (is_last || !problem.is_single_source) {
            let plan = if problem.is_single_source {
                &assign(&problem, &split.plan, USUAL_ROUNDS, context)?
            } else {
                &split.plan
            };
            best.offer(plan.renumbered(|column| open[column]));
        }
        if is_last {
            return Ok(Allocated {
                prices: Prices::first(statement, open, &split.plan, &rankings, &nearest, usual),
                least_value: (is_complete && split.is_optimal).then(|| split.plan.value()),
            });
        }
        known = split.plan.prices;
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
