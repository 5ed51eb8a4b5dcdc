//! A solver for each objective, and the dispatch among them.

mod center;
pub(crate) mod constrained;
mod indexed;
mod maximal_cover;
mod median;
mod ordered;
mod quick;
pub(crate) mod share;

use catchment_theory::OrderedMedian;

use crate::engines::cover::fewest::feasible_start;
use crate::engines::seeding::padded;
use crate::error::SelectError;
use crate::objective::Objective;
use crate::objectives::quick::Quick;
use crate::search::context::Context;
use crate::search::watch::Halted;
use crate::siting::Siting;
use crate::solution::Solution;

/// The best `n` new sites for a checked problem without districts, and none worse than any that
/// are `given`.
pub(crate) fn solve(
    siting: &Siting,
    n: usize,
    given: Option<Vec<usize>>,
    context: &mut Context,
) -> Result<Solution, SelectError> {
    let reaching = match siting.objective {
        Objective::Cover(_) => Vec::new(),
        _ => feasible_start(siting, n, context)?,
    };
    solve_from(siting, n, &reaching, given, context)
}

/// The same, given at most `n` sites that reach every point that must be reached.
///
/// A quick choice is the start for a large problem, and stands in if the search is cut short.
pub(crate) fn solve_from(
    siting: &Siting,
    n: usize,
    reaching: &[usize],
    given: Option<Vec<usize>>,
    context: &mut Context,
) -> Result<Solution, SelectError> {
    let ordered = ordered_median(siting)?;
    let quick = Quick { siting, ordered: ordered.as_ref(), reaching, n };
    let given = given.map(|sites| quick.evaluated(padded(siting, sites, n)));
    let mut first = given.filter(|given| given.value.is_finite());
    if first.is_none() && (siting.is_large() || siting.index().is_some()) {
        first = Some(quick.solve(context));
    }
    if let Some(first) = first.as_ref().filter(|first| first.value == 0.0) {
        return Ok(first.clone());
    }
    if let Some(index) = siting.index()
        && let Some(first) = first
    {
        return Ok(indexed::solve(siting, index, quick.criterion(), first, context));
    }
    let start = first.as_ref().map_or(reaching, |first| &first.sites).to_vec();
    let Ok(found) = search(siting, ordered.as_ref(), n, start, context) else {
        return Ok(first.unwrap_or_else(|| quick.solve(context)));
    };
    let better = match first {
        _ if found.bound >= found.value => None,
        Some(first) => Some(first).filter(|first| first.value < found.value),
        None if context.budget.is_cancelled() => Some(quick.solve(context))
            .filter(|late| late.value < quick.evaluated(found.sites.clone()).value),
        None => None,
    };
    Ok(match better {
        Some(Solution { sites, value, nearest, .. }) => Solution { sites, value, nearest, ..found },
        None => found,
    })
}

/// The coefficients of an objective that has no search of its own.
fn ordered_median(siting: &Siting) -> Result<Option<OrderedMedian>, SelectError> {
    let points = siting.points();
    Ok(match siting.objective {
        Objective::Centrum(k) => Some(OrderedMedian::centrum(k, points)?),
        Objective::Centdian(alpha) => Some(OrderedMedian::centdian(alpha, points)?),
        Objective::Ordered(ref coefficients) => Some(OrderedMedian::new(coefficients, points)?),
        _ => None,
    })
}

/// The objective's own search, from at most `n` sites that reach every point that must be reached.
fn search(
    siting: &Siting,
    ordered: Option<&OrderedMedian>,
    n: usize,
    start: Vec<usize>,
    context: &mut Context,
) -> Result<Solution, Halted> {
    context.budget.check()?;
    match (&siting.objective, ordered) {
        (_, Some(ordered)) => ordered::solve(siting, ordered, n, start, context),
        (Objective::Center | Objective::WeightedCenter, _) => {
            center::solve(siting, n, start, context)
        }
        (&Objective::Cover(radius), _) => maximal_cover::solve(siting, radius, n, start, context),
        _ => median::solve(siting, n, start, context),
    }
}
