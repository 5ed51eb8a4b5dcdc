//! The p-center, by set cover at one radius after another. A radius is a weighted distance.

use crate::engines::cover::problem::{Decision, NoCover, SetCover};
use crate::engines::cover::weighting::{Attempt, LONG_SEARCH, SHORT_SEARCH, search};
use crate::engines::seeding::fill;
use crate::search::context::Context;
use crate::search::rows::for_each_row;
use crate::search::watch::Halted;
use crate::siting::Siting;
use crate::solution::Solution;

/// A bisection ends when its interval is this share of the best radius. Each step reads every
/// distance, and neither bisection is exact anyway.
const BISECTION_TOLERANCE: f64 = 0.01;
/// The swaps in a step of the first bisection: few, but enough to move every site several times.
const BISECTION_SWAPS: usize = SHORT_SEARCH / 4;
const BISECTION_SWAPS_PER_SITE: usize = 4;
/// To beat a radius, a short attempt comes first, and then a long one with most of the budget.
const ATTEMPTS: [Attempt; 2] =
    [Attempt { swaps: SHORT_SEARCH, share: 0.1 }, Attempt { swaps: LONG_SEARCH, share: 0.6 }];
/// The budget's share for each step of the bisection for a bound. It leaves some for the next.
const BOUND_SHARE: f64 = 0.3;

/// The `n` new sites with the least largest weighted distance, from at most `n` that reach every
/// point.
pub(super) fn solve(
    siting: &Siting,
    n: usize,
    start: Vec<usize>,
    context: &mut Context,
) -> Result<Solution, Halted> {
    let sites = fill(siting, start, n, context);
    let least_cost = |point: usize| {
        siting.cost(point, siting.distances.row(point).into_iter().fold(f64::INFINITY, f64::min))
    };
    let mut with_all_open = 0.0_f64;
    for_each_row(siting, &context.budget, least_cost, |cost| {
        with_all_open = with_all_open.max(cost);
        0
    })?;
    let value = radius_of(siting, &sites);
    let mut best = Solution::new(sites, value, with_all_open);
    bisect_for_sites(siting, n, &mut best, context);
    while best.bound < best.value && !context.budget.is_spent() {
        match beat(siting, n, &best, context) {
            Decision::Feasible(sites) => {
                best.value = radius_of(siting, &sites);
                best.sites = sites;
            }
            Decision::Infeasible => best.bound = best.value,
            Decision::Unknown => break,
        }
    }
    bisect_for_bound(siting, n, &mut best, context);
    // A cover may have needed fewer than n.
    if best.sites.len() < n {
        best.sites = fill(siting, best.sites, n, context);
        best.value = radius_of(siting, &best.sites);
    }
    Ok(best)
}

fn radius_of(siting: &Siting, sites: &[usize]) -> f64 {
    siting.costs(sites).fold(0.0, f64::max)
}

/// The problem of bringing all points strictly within `radius`.
fn cover_below(siting: &Siting, radius: f64, context: &mut Context) -> Result<SetCover, NoCover> {
    context.budget.spend(siting.distances.points() * siting.distances.candidates());
    SetCover::new(siting, |point, distance| siting.cost(point, distance) < radius, &context.budget)
}

/// The next radius to try between two, unless they are close enough or the run is cancelled.
fn next_radius(low: f64, high: f64, best: &Solution, context: &Context) -> Option<f64> {
    let middle = low.midpoint(high);
    // Between subnormal numbers there may be no other, however wide the interval is by its share.
    let is_open = high - low > BISECTION_TOLERANCE * best.value && low < middle && middle < high;
    if is_open && !context.budget.is_cancelled() { Some(middle) } else { None }
}

/// Comes close to the best radius with short searches. One that fails proves nothing.
fn bisect_for_sites(siting: &Siting, n: usize, best: &mut Solution, context: &mut Context) {
    let swaps = BISECTION_SWAPS + BISECTION_SWAPS_PER_SITE * n;
    let mut failed = best.bound;
    while let Some(radius) = next_radius(failed, best.value, best, context) {
        let cover = cover_below(siting, radius, context);
        match cover.ok().and_then(|cover| search(&cover, &best.sites, n, swaps, context)) {
            Some(sites) => {
                best.value = radius_of(siting, &sites);
                best.sites = sites;
            }
            None => failed = radius,
        }
    }
}

/// Whether any `n` sites have a smaller radius than the best.
fn beat(siting: &Siting, n: usize, best: &Solution, context: &mut Context) -> Decision {
    let cover = match cover_below(siting, best.value, context) {
        Ok(cover) => cover,
        Err(NoCover::Uncoverable(_)) => return Decision::Infeasible,
        Err(NoCover::Halted) => return Decision::Unknown,
    };
    for attempt in ATTEMPTS {
        let decision = attempt.run(&cover, &best.sites, n, context);
        if decision != Decision::Unknown {
            return decision;
        }
    }
    Decision::Unknown
}

/// Short of a proof, raises the bound to a radius that is quickly shown to be too small.
fn bisect_for_bound(siting: &Siting, n: usize, best: &mut Solution, context: &mut Context) {
    let mut undecided = best.value;
    while let Some(radius) = next_radius(best.bound, undecided, best, context) {
        let decision = match cover_below(siting, radius, context) {
            Ok(cover) => context.share(BOUND_SHARE, |context| cover.decide(n, context)),
            Err(NoCover::Uncoverable(_)) => Decision::Infeasible,
            Err(NoCover::Halted) => Decision::Unknown,
        };
        if decision == Decision::Infeasible {
            best.bound = radius;
        } else {
            undecided = radius;
        }
    }
}
