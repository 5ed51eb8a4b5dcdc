//! Ordered medians: swap search from the median and the center, and enumeration if that is small.

mod enumerate;
mod evaluator;
mod swap;

use catchment_theory::OrderedMedian;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::engines::seeding::fill;
use crate::objectives::ordered::evaluator::{Centrum, Evaluator};
use crate::objectives::{center, median};
use crate::search::context::Context;
use crate::search::watch::Halted;
use crate::siting::Siting;
use crate::solution::{Solution, closes_gap};

// Shares of the budget that is left at each point. What they all leave goes to enumeration.
/// For the median, and then for the center. They give the starts and the bound.
const START_SHARE: f64 = 0.15;
const FIRST_DESCENT_SHARE: f64 = 0.2;
const RESTARTS_SHARE: f64 = 0.5;

/// The limit on restarts, which ends the search on small problems long before the budget would.
const RESTARTS: usize = 30;
const RESTARTS_PER_SITE: usize = 10;
/// A restart draws up to so many of the best solution's sites afresh.
const MAX_REDRAWN: usize = 3;

/// The best `n` new sites by these coefficients, from at most `n` that reach every point.
pub(super) fn solve(
    siting: &Siting,
    objective: &OrderedMedian,
    n: usize,
    start: Vec<usize>,
    context: &mut Context,
) -> Result<Solution, Halted> {
    let median =
        context.share(START_SHARE, |context| median::solve(siting, n, start.clone(), context))?;
    let center = context.share(START_SHARE, |context| center::solve(siting, n, start, context))?;
    let evaluator = Evaluator::new(siting, objective);
    // The k largest costs add up to at least the largest, and to at least their share of them all.
    let term_bound = |&Centrum { k, weight }: &Centrum| {
        weight * center.bound.max(median.bound * k as f64 / siting.points() as f64)
    };
    let bound: f64 = evaluator.terms.iter().map(term_bound).sum();
    let is_proven = |best: &Solution| n == 0 || closes_gap(bound, best.value);

    let mut best = context
        .share(FIRST_DESCENT_SHARE, |context| swap::descend(&evaluator, median.sites, context))?;
    context.share(RESTARTS_SHARE, |context| {
        let mut start = center.sites;
        for _ in 0..RESTARTS + RESTARTS_PER_SITE * n {
            let Ok(found) = swap::descend(&evaluator, start, context) else { break };
            if found.value < best.value {
                best = found;
            }
            if is_proven(&best) || context.budget.is_spent() {
                break;
            }
            let mut kept = best.sites.clone();
            kept.shuffle(&mut context.rng);
            kept.truncate(n.saturating_sub(context.rng.random_range(1..=MAX_REDRAWN)));
            start = fill(siting, kept, n, context);
        }
    });
    let proven = is_proven(&best) || enumerate::prove(&evaluator, &mut best, context);
    Ok(Solution { bound: if proven { best.value } else { bound }, ..best })
}
