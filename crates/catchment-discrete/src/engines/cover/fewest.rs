//! The fewest sites that cover every point, or that reach it at all.

use crate::engines::cover::problem::{Decision, NoCover, SetCover};
use crate::engines::cover::relaxation::{RELAXED_ATTEMPTS, Relaxation};
use crate::engines::cover::sequential;
use crate::engines::cover::weighting::{Attempt, LONG_SEARCH, SHORT_SEARCH, greedy, search};
use crate::error::SelectError;
use crate::search::context::Context;
use crate::search::watch::Halted;
use crate::siting::{Siting, distance_to};
use crate::solution::Solution;

/// Short attempts take sites away while that is easy, and then long ones get most of the budget.
const ATTEMPTS: [Attempt; 2] =
    [Attempt { swaps: SHORT_SEARCH, share: 0.2 }, Attempt { swaps: LONG_SEARCH, share: 0.6 }];
/// The budget's share for each step of the bisection for a bound. It leaves some for the next.
const BOUND_SHARE: f64 = 0.2;
/// Its share for reaching all the demand, which only gives another search its start.
const REACHING_SHARE: f64 = 0.3;

/// A relaxation gets so many budgets, since it solves a problem for each point that it adds.
const RELAXATION_BUDGETS: f64 = 3.0;
/// Its first step takes away one site in so many.
const FIRST_STEP_DIVISOR: usize = 6;
/// Where all points are listed, each such step gets this share of the budget that is left.
const STEP_SHARE: f64 = 0.08;

/// The fewest new sites that bring each point that `matters` within `radius`. The solution's value
/// and bound are numbers of sites.
pub(crate) fn fewest_covering(
    siting: &Siting,
    radius: f64,
    matters: impl Fn(usize) -> bool + Sync,
    context: &mut Context,
) -> Result<Solution, SelectError> {
    let quick_cover = |context: &mut Context| {
        sequential::cover(siting, radius, &matters, context)
            .map_err(|points| out_of_reach(siting, points))
    };
    if let Some(index) = siting.index() {
        let sites = quick_cover(context)?;
        let to_existing = siting.nearest(&[]);
        let is_covered =
            |point: usize| to_existing[point] <= radius && to_existing[point].is_finite();
        let factor = |point: usize| f64::from(matters(point) && !is_covered(point));
        let factors = (0..siting.points()).map(factor).collect();
        let relaxation = Relaxation::new(siting, index, factors, radius, context);
        let count = sites.len() as f64;
        let quick = Solution::new(sites, count, count.min(1.0));
        return Ok(match relaxation {
            Ok(relaxation) => context.share(RELAXATION_BUDGETS, |context| {
                match relaxation.whole(&quick.sites, context) {
                    Some(cover) => improve(&cover, shrink(&cover, quick.sites, context), context),
                    None => improve_by_relaxation(relaxation, radius, quick, context),
                }
            }),
            Err(Halted) => quick,
        });
    }
    let quick = if siting.is_large() { Some(quick_cover(context)?) } else { None };
    let covers = |point: usize, distance: f64| {
        !matters(point) || (distance <= radius && distance.is_finite())
    };
    let budget = &context.budget;
    let start = budget.check().map_err(NoCover::from).and_then(|()| {
        let cover = SetCover::new(siting, covers, budget)?;
        Ok((greedy(&cover, budget)?, cover))
    });
    match start {
        Ok((greedy, cover)) => {
            let sites = quick.filter(|quick| quick.len() < greedy.len()).unwrap_or(greedy);
            Ok(improve(&cover, sites, context))
        }
        Err(NoCover::Uncoverable(points)) => Err(out_of_reach(siting, points)),
        Err(NoCover::Halted) => {
            let sites = quick.map_or_else(|| quick_cover(context), Ok)?;
            let count = sites.len() as f64;
            Ok(Solution::new(sites, count, count.min(1.0)))
        }
    }
}

fn out_of_reach(siting: &Siting, points: Vec<usize>) -> SelectError {
    let candidates: Vec<_> = (0..siting.distances.candidates()).collect();
    let radii = siting.distances.nearest(&points, &candidates).into_iter().map(distance_to);
    SelectError::OutOfReach { radius_needed: radii.fold(0.0, f64::max), points }
}

/// Takes many sites at a time away from a poor cover, by steps that halve when they fail.
fn shrink(cover: &SetCover, mut sites: Vec<usize>, context: &mut Context) -> Vec<usize> {
    let mut step = sites.len() / FIRST_STEP_DIVISOR;
    while step > 1 && step < sites.len() && !context.budget.is_spent() {
        let p = sites.len() - step;
        match context.share(STEP_SHARE, |context| search(cover, &sites, p, LONG_SEARCH, context)) {
            Some(fewer) => sites = fewer,
            None => step /= 2,
        }
    }
    sites
}

/// Takes sites away from a cover, and bounds how few there can be.
fn improve(cover: &SetCover, mut sites: Vec<usize>, context: &mut Context) -> Solution {
    let mut bound = cover.packing_bound();
    for attempt in ATTEMPTS {
        while bound < sites.len() {
            match attempt.run(cover, &sites, sites.len() - 1, context) {
                Decision::Feasible(fewer) => sites = fewer,
                Decision::Infeasible => bound = sites.len(),
                Decision::Unknown => break,
            }
        }
    }
    // Short of a proof, bisect for the most sites that are quickly shown to be too few.
    let mut undecided = sites.len().saturating_sub(1);
    while bound < undecided {
        let p = bound.midpoint(undecided);
        if context.share(BOUND_SHARE, |context| cover.decide(p, context)) == Decision::Infeasible {
            bound = p + 1;
        } else {
            undecided = p;
        }
    }
    let count = sites.len();
    Solution::new(sites, count as f64, bound as f64)
}

/// The same for points that are too many to list, by steps that halve when they fail.
fn improve_by_relaxation(
    mut relaxation: Relaxation,
    radius: f64,
    Solution { mut sites, bound, .. }: Solution,
    context: &mut Context,
) -> Solution {
    let mut bound = bound as usize;
    let mut step = sites.len().div_ceil(FIRST_STEP_DIVISOR);
    let mut attempt = RELAXED_ATTEMPTS[0];
    while bound < sites.len() && !context.budget.is_spent() {
        let p = sites.len().saturating_sub(step).max(bound.midpoint(sites.len()));
        let is_last = attempt.swaps == LONG_SEARCH;
        match relaxation.decide(radius, p, &sites, attempt, context) {
            Decision::Feasible(fewer) => {
                sites = fewer;
                continue;
            }
            Decision::Infeasible if relaxation.can_prove() => bound = p + 1,
            _ if is_last => break,
            _ if p + 1 == sites.len() => attempt = RELAXED_ATTEMPTS[1],
            _ => {}
        }
        step = step.div_ceil(2);
    }
    let bound = bound.max(relaxation.packing_bound(radius)).min(sites.len());
    let count = sites.len();
    Solution::new(sites, count as f64, bound as f64)
}

/// The fewest new sites from which all the demand can be reached at all.
pub(crate) fn fewest_reaching(
    siting: &Siting,
    context: &mut Context,
) -> Result<Solution, SelectError> {
    let matters = |point: usize| siting.objective_weight(point) > 0.0;
    let reaches_all = |sites: &[usize]| siting.costs(sites).all(f64::is_finite);
    // Usually every distance is finite, and any one site will do.
    if !siting.existing.is_empty() && reaches_all(&[]) {
        return Ok(Solution::default());
    }
    if siting.existing.is_empty() && siting.distances.candidates() > 0 && reaches_all(&[0]) {
        return Ok(Solution::new(vec![0], 1.0, 1.0));
    }
    context
        .share(REACHING_SHARE, |context| fewest_covering(siting, f64::INFINITY, matters, context))
}

/// At most `n` sites that leave no demand out of reach.
pub(crate) fn feasible_start(
    siting: &Siting,
    n: usize,
    context: &mut Context,
) -> Result<Vec<usize>, SelectError> {
    let Solution { sites, bound, .. } = fewest_reaching(siting, context)?;
    if sites.len() > n {
        return Err(SelectError::TooFewToReach {
            n,
            at_least: bound as usize,
            enough: sites.len(),
        });
    }
    Ok(sites)
}
