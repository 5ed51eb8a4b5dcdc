//! The center, by a search over radii. Each asks whether some plan serves all within it.

use super::outcome::Served;
use super::{NOTHING_UNSERVED, seed, serving_most};
use crate::engines::location::generation::{self, Found};
use crate::engines::location::problem::Plan;
use crate::engines::location::statement::Statement;
use crate::objective::Objective;
use crate::search::context::Context;
use crate::selection::assign;
use crate::solution::{OPTIMALITY_GAP, closes_gap};

/// The share of the budget for the plan of least travel, which the search starts from.
pub(super) const FIRST_PLAN_SHARE: f64 = 0.02;
/// The share of what is left for a radius, and for one that is just below the best.
const SHARE_PER_RADIUS: f64 = 0.08;
const SHARE_FOR_PROOF: f64 = 0.5;
/// Bisection ends once a radius within this share of the best has failed.
const LEAST_STEP: f64 = 0.01;

/// The largest weighted distance, if the objective is the center.
pub(super) fn largest(statement: &Statement, served: &Served) -> Option<f64> {
    let siting = statement.siting;
    let costs = served
        .plan
        .flows
        .iter()
        .zip(&served.distances)
        .map(|(flow, &distance)| siting.cost(statement.rows[flow.row].point, distance));
    matches!(siting.objective, Objective::Center | Objective::WeightedCenter)
        .then(|| costs.fold(0.0, f64::max))
}

/// How far a row may go, for its weighted distance to be within a radius.
pub(super) fn reach(statement: &Statement, row: usize, radius: f64) -> f64 {
    let row = statement.rows[row];
    match statement.siting.objective_weight(row.point) {
        0.0 => row.reach,
        1.0 => radius.min(row.reach),
        weight => (radius / weight * (1.0 + 4.0 * f64::EPSILON)).min(row.reach),
    }
}

/// The best plan that is found from a feasible one, with a bound on its radius.
pub(super) fn solve(
    statement: &Statement,
    mut best: Served,
    context: &mut Context,
) -> (Served, Found) {
    let siting = statement.siting;
    let nearest = assign(siting, &statement.candidates);
    let least = statement
        .rows
        .iter()
        .filter_map(|row| Some(siting.cost(row.point, nearest[row.point]?.distance)));
    let mut bound = least.fold(0.0, f64::max);
    let mut failed = bound;
    let mut value = largest(statement, &best).unwrap_or_default();
    let mut within = serving_most(statement);
    while !closes_gap(bound, value) && !context.budget.is_spent() {
        if value <= failed {
            failed = bound.midpoint(value);
        }
        let is_last = value - failed < LEAST_STEP * value;
        let radius =
            if is_last { (1.0 - 0.5 * OPTIMALITY_GAP) * value } else { failed.midpoint(value) };
        for index in 0..within.rows.len() {
            within.rows[index].reach = reach(statement, index, radius);
        }
        let start = best.within(&within).plan_in(&within);
        let found =
            context.share(if is_last { SHARE_FOR_PROOF } else { SHARE_PER_RADIUS }, |context| {
                let start = Some(start).filter(Plan::is_feasible);
                generation::solve(
                    &within,
                    start,
                    NOTHING_UNSERVED,
                    |context| seed::seed(&within, None, context),
                    context,
                )
            });
        match found.best.plan.filter(|plan| plan.value() == 0.0) {
            Some(plan) => {
                best = Served::new(statement, plan);
                value = largest(statement, &best).unwrap_or_default();
            }
            None if found.is_proven => (bound, failed) = (radius, radius),
            None if is_last => break,
            None => failed = radius,
        }
    }
    (best, Found { bound, is_proven: closes_gap(bound, value), ..Found::default() })
}
