//! Whether a problem and a goal can be solved together, and for which numbers of sites.

use std::ops::RangeInclusive;

use catchment_discrete::SelectError;
use catchment_geometry::{Metric, check_points};

use super::instance::Instance;
use super::{CoverGoal, CoverSolver};
use crate::error::{SolveError, not_negative};
use crate::problem::Problem;

/// Refuses what cover and center cannot take, and any number that is out of range.
pub(super) fn check(
    solver: &CoverSolver,
    problem: &Problem,
    goal: CoverGoal,
) -> Result<(), SolveError> {
    let is_share = matches!(goal, CoverGoal::Share { .. });
    let refusals = [
        (problem.metric == Metric::Squared, "squared distance"),
        (problem.is_capacitated(), "capacities or balance"),
        (problem.single_source, "single sourcing"),
        (problem.scale_exponent != 1.0, "economies of scale"),
        (problem.costs.fixed != 0.0, "a fixed cost"),
        (is_share && solver.counts.is_some(), "both a share and a range of numbers"),
    ];
    if let Some((_, what)) = refusals.into_iter().find(|&(is_present, _)| is_present) {
        return Err(SolveError::NotWithCovering { what });
    }
    not_negative("the gap", solver.gap.unwrap_or(0.0))?;
    check_points(solver.start.iter().flatten().copied())?;
    let bad = |name, expected, value| Err(SolveError::BadValue { name, expected, value });
    if let Some(radius) = goal.radius() {
        not_negative("the radius", radius)?;
        if radius == 0.0 && problem.field.as_points().is_none() {
            return bad("the radius", "above 0, unless the demand is at points", radius);
        }
    }
    match goal {
        CoverGoal::Share { share, .. } if !(f64::MIN_POSITIVE..=1.0).contains(&share) => {
            bad("the share", "above 0 and at most 1", share)
        }
        CoverGoal::Share { .. } => problem.for_count(1).check_numbers(),
        _ => {
            let (first, last) = asked_counts(solver, problem).into_inner();
            if first > last {
                return bad(
                    "the first number of facilities",
                    "no more than the last",
                    first as f64,
                );
            } else if let Some(start) = &solver.start {
                problem.for_count(first).check_count("starting sites", start.len())?;
            }
            problem.for_count(last).check()
        }
    }
}

fn asked_counts(solver: &CoverSolver, problem: &Problem) -> RangeInclusive<usize> {
    solver.counts.clone().unwrap_or(problem.n..=problem.n)
}

/// The numbers to solve for, unless the fewest are sought.
pub(super) fn counts(
    solver: &CoverSolver,
    instance: &Instance,
    goal: CoverGoal,
) -> Result<Option<RangeInclusive<usize>>, SolveError> {
    if matches!(goal, CoverGoal::Share { .. }) {
        return Ok(None);
    }
    let (first, n) = asked_counts(solver, instance.whole).into_inner();
    let least = instance.least_count();
    let most =
        if instance.parts.iter().any(|part| part.has_land) { Problem::MAX_FACILITIES } else { 0 };
    if !(least..=most).contains(&n) {
        return Err(SelectError::BadShare { n, least, most }.into());
    }
    Ok(Some(first.max(least)..=n))
}
