//! Swap search for an ordered median, where each swap has to be evaluated in full.

use rand::seq::SliceRandom;

use crate::objectives::ordered::evaluator::Evaluator;
use crate::search::context::Context;
use crate::search::watch::Halted;
use crate::solution::Solution;

/// A site is compared with so many random candidates, and so many near each of two points. More
/// would miss fewer swaps, and leave less of the budget for restarts.
const RANDOM_CANDIDATES: usize = 40;
const NEAR_CANDIDATES: usize = 60;
/// A swap must save this share of the value, or the saving may be only rounding.
const MIN_SAVING: f64 = 1e-12;

/// Takes each site out in turn and puts in the best of those tried, until none changes.
pub(super) fn descend(
    evaluator: &Evaluator,
    mut sites: Vec<usize>,
    context: &mut Context,
) -> Result<Solution, Halted> {
    let mut columns = evaluator.columns(&sites, &context.budget)?;
    let costs = costs_without(evaluator, &columns, None);
    let mut value = evaluator.value(&costs, &evaluator.existing_costs, &mut context.budget);
    let mut unchanged = 0;
    let mut candidates = evaluator.vacant.clone();
    for slot in (0..sites.len()).cycle() {
        if unchanged == sites.len() || context.budget.is_spent() {
            break;
        }
        let others = costs_without(evaluator, &columns, Some(slot));
        candidates.shuffle(&mut context.rng);
        unchanged += 1;
        for site in replacements(evaluator, &columns[slot], &others, &mut candidates) {
            if context.budget.is_cancelled() {
                break;
            }
            let column = evaluator.column(site);
            let swapped = evaluator.value(&others, &column, &mut context.budget);
            if swapped < value * (1.0 - MIN_SAVING) && !sites.contains(&site) {
                sites[slot] = site;
                columns[slot] = column;
                value = swapped;
                unchanged = 0;
            }
        }
    }
    Ok(Solution::new(sites, value, 0.0))
}

/// Each point's cost from the existing sites and these columns, but for the one in a slot.
fn costs_without(evaluator: &Evaluator, columns: &[Vec<f64>], closed: Option<usize>) -> Vec<f64> {
    let mut costs = evaluator.existing_costs.clone();
    for (slot, column) in columns.iter().enumerate() {
        if Some(slot) != closed {
            for (cost, other) in costs.iter_mut().zip(column) {
                *cost = cost.min(*other);
            }
        }
    }
    costs
}

/// The candidates to try in place of a site, given the costs from it and from the others: the first
/// of the shuffled ones, those near its cheapest point, and those near the dearest point of all.
fn replacements(
    evaluator: &Evaluator,
    own: &[f64],
    others: &[f64],
    shuffled: &mut [usize],
) -> Vec<usize> {
    let served = (0..own.len()).filter(|&point| own[point] < others[point]);
    let cheapest = served.min_by(|&a, &b| own[a].total_cmp(&own[b]));
    let cost = |point: usize| others[point].min(own[point]);
    let dearest = (0..own.len()).max_by(|&a, &b| cost(a).total_cmp(&cost(b)));
    let mut tried = shuffled[..shuffled.len().min(RANDOM_CANDIDATES)].to_vec();
    for point in cheapest.into_iter().chain(dearest) {
        let distances = evaluator.siting.distances.row(point);
        shuffled.sort_by(|&a, &b| distances[a].total_cmp(&distances[b]));
        tried.extend(shuffled.iter().take(NEAR_CANDIDATES));
    }
    tried
}
