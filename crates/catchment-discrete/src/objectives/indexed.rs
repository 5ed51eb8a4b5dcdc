//! The objectives for distances that are reached through their index.

use crate::engines::cover::problem::Decision;
use crate::engines::cover::relaxation::{RELAXED_ATTEMPTS, Relaxation};
use crate::engines::generation::{self, Implicit};
use crate::engines::sample::Criterion;
use crate::engines::seeding::padded;
use crate::index::RangeIndex;
use crate::search::context::Context;
use crate::search::watch::Halted;
use crate::siting::Siting;
use crate::solution::{OPTIMALITY_GAP, Solution, closes_gap};

/// The radius is cut by at most this share at a time. Once a radius within the least share of it
/// has failed, any cut at all is tried.
const MAX_STEP: f64 = 0.16;
const LEAST_STEP: f64 = 0.002;
/// If a radius that failed is reached after all, the next is cut by up to this share.
const RENEWED_STEP: f64 = 0.02;
/// The center gets so many budgets, since it solves a problem for each point that it adds.
const CENTER_BUDGETS: f64 = 3.0;

/// The best `n` new sites from a start that reaches every point that must be reached.
pub(super) fn solve(
    siting: &Siting,
    index: &dyn RangeIndex,
    criterion: Criterion,
    start: Solution,
    context: &mut Context,
) -> Solution {
    let n = start.sites.len();
    if context.budget.is_cancelled() {
        return start;
    } else if criterion != Criterion::Largest {
        return generation::solve(&Implicit::new(siting, index, criterion, n), start, context);
    }
    let with_all_open = siting.costs(&siting.vacant()).fold(0.0, f64::max);
    let mut best = Solution::new(start.sites, start.value, with_all_open);
    // Whatever halts it, the best so far stands.
    _ = context.share(CENTER_BUDGETS, |context| improve_center(siting, index, &mut best, context));
    best.sites = padded(siting, best.sites, n);
    best.value = siting.costs(&best.sites).fold(0.0, f64::max);
    if closes_gap(best.bound, best.value) {
        best.bound = best.value;
    }
    best
}

fn improve_center(
    siting: &Siting,
    index: &dyn RangeIndex,
    best: &mut Solution,
    context: &mut Context,
) -> Result<(), Halted> {
    let n = best.sites.len();
    let factors: Vec<_> =
        (0..siting.points()).map(|point| siting.objective_weight(point)).collect();
    let relax = |best: &Solution, context: &mut Context| {
        Relaxation::new(siting, index, factors.clone(), best.value, context)
    };
    let mut relaxation = relax(best, context)?;
    let mut listed_radius = best.value;
    let mut failed = best.bound;
    while !closes_gap(best.bound, best.value) && !context.budget.is_spent() {
        if best.value <= failed {
            failed = best.bound.max((1.0 - RENEWED_STEP) * best.value);
        }
        let is_last = best.value - failed < LEAST_STEP * best.value;
        let radius = if is_last {
            (1.0 - 0.5 * OPTIMALITY_GAP) * best.value
        } else {
            failed.midpoint(best.value).max((1.0 - MAX_STEP) * best.value)
        };
        let attempt = RELAXED_ATTEMPTS[usize::from(is_last)];

        let decision = relaxation.decide(radius, n, &best.sites, attempt, context);
        let better = relaxation.best.take().filter(|tried| tried.radius < best.value);
        let is_better = better.is_some();
        if let Some(tried) = better {
            (best.sites, best.value) = (tried.sites, tried.radius);
        }
        match decision {
            Decision::Feasible(_) if is_better => {}
            Decision::Infeasible if relaxation.can_prove() => {
                (best.bound, failed) = (radius, radius)
            }
            _ if is_last => break,
            _ => failed = radius,
        }
        // Lists that were made for a far larger radius are needlessly long, or thinned.
        if best.value < (1.0 - 2.0 * MAX_STEP) * listed_radius {
            relaxation = relax(best, context)?;
            listed_radius = best.value;
        }
    }
    Ok(())
}
