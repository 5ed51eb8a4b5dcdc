//! One iteration of each local method.

use std::convert::Infallible;

use catchment_geometry::Metric;

use super::intervals::{Intervals, Row};
use super::problem::{LineFacility, LineProblem};
use crate::regions::hybrid::best_step;
use crate::scalar::{Probe, first_root};

/// A rise in the travel by less than this share is rounding: for two intervals, for a step of
/// steepest descent, and for a Newton step that also halves the residual.
const PAIR_ROUNDING: f64 = 1e-12;
const DESCENT_ROUNDING: f64 = 1e-13;
const NEWTON_ROUNDING: f64 = 1e-10;
/// Steepest descent goes at most this share of the way to where an interval would vanish.
const FRACTION_TO_BOUNDARY: f64 = 0.9;
/// The accuracy of its line search, as a share of the first step tried.
const LINE_TOLERANCE: f64 = 1e-3;
/// How often it halves a step that climbs.
const MAX_HALVINGS: i32 = 30;
/// A density below this share of the mean gives a boundary next to no gradient.
const THIN_DENSITY: f64 = 1e-3;
/// The shares of Newton's step that are tried before a pairwise sweep.
const NEWTON_DAMPING: [f64; 3] = [1.0, 0.3, 0.1];

/// Sweeps from the left. `place` gets a boundary between its neighbours and says where it goes.
fn sweep(
    problem: &LineProblem,
    intervals: &Intervals,
    place: impl Fn([f64; 3]) -> f64,
) -> Intervals {
    let mut boundaries = intervals.boundaries.clone();
    for i in 1..problem.n {
        let [from, at, to] = [boundaries[i - 1], boundaries[i], boundaries[i + 1]];
        let travel = |at: f64| problem.serve(from, at).travel + problem.serve(at, to).travel;
        // A long stride can carry the search over a hill.
        let moved = place([from, at, to]);
        let safe = || problem.site(from, at).midpoint(problem.site(at, to));
        boundaries[i] =
            if travel(moved) <= travel(at) * (1.0 + PAIR_ROUNDING) { moved } else { safe() };
    }
    Intervals::new(problem, boundaries)
}

/// Follows `offset`, which has the sign of the travel's slope, downhill from `at` to its root.
fn downhill_root(
    problem: &LineProblem,
    offset: impl Fn(f64) -> f64,
    [low, at, high]: [f64; 3],
) -> f64 {
    let start = Probe { at, value: offset(at) };
    first_root(
        offset,
        start,
        start.value,
        if start.value > 0.0 { low } else { high },
        problem.resolution(),
    )
}

/// Coordinate descent: makes each boundary optimal between its neighbours.
pub(super) fn pairwise(problem: &LineProblem, intervals: &Intervals) -> Intervals {
    sweep(problem, intervals, |[from, at, to]| {
        downhill_root(
            problem,
            |at| at - problem.site(from, at).midpoint(problem.site(at, to)),
            [from, at, to],
        )
    })
}

/// The same, searching over the site on each boundary's left.
pub(super) fn location_pairwise(problem: &LineProblem, intervals: &Intervals) -> Intervals {
    sweep(problem, intervals, |[from, at, to]| {
        let boundary = |site: f64| problem.end_for(from, site).map_or(to, |end| end.min(to));
        let offset = |site: f64| boundary(site) - site.midpoint(problem.site(boundary(site), to));
        let site =
            downhill_root(problem, offset, [from, problem.site(from, at), problem.site(from, to)]);
        // Across a gap one site stands for many boundaries, of which the midway one is meant.
        let midway = site.midpoint(problem.site(boundary(site), to));
        if problem.line.density(midway) > 0.0 { boundary(site) } else { midway }
    })
}

/// Steepest descent on the intervals' lengths.
pub(super) fn descent(problem: &LineProblem, intervals: &Intervals) -> Intervals {
    // Lengthening an interval pushes every later boundary, and the lengths must keep their sum.
    let gradient = intervals.gradient(problem);
    let mut slopes = vec![0.0; problem.n];
    for i in (0..problem.n - 1).rev() {
        slopes[i] = slopes[i + 1] + gradient[i];
    }
    let mean = slopes.iter().sum::<f64>() / problem.n as f64;
    let mut direction = vec![0.0; problem.n + 1];
    for i in 1..problem.n {
        direction[i] = direction[i - 1] + mean - slopes[i - 1];
    }
    let vanishes_at =
        |i: usize| (intervals.boundaries[i + 1] - intervals.boundaries[i]) / (slopes[i] - mean);
    let room = (0..problem.n).map(vanishes_at).filter(|&at| at > 0.0).fold(f64::INFINITY, f64::min);
    let limit = FRACTION_TO_BOUNDARY * room;

    let after = |length: f64| {
        let moved =
            intervals.boundaries.iter().zip(&direction).map(|(at, step)| at + length * step);
        Intervals::new(problem, moved.collect())
    };
    let slope = |gradient: Vec<f64>| {
        gradient.iter().zip(&direction[1..]).map(|(slope, step)| slope * step).sum::<f64>()
    };
    let mut length = 0.0;
    if limit.is_finite() {
        let start = Probe { at: 0.0, value: slope(gradient) };
        let first = limit * intervals.residual().sqrt();
        let slope_at = |length| slope(after(length).gradient(problem));
        length = first_root(slope_at, start, first, limit, LINE_TOLERANCE * first);
    }
    let next = (0..MAX_HALVINGS)
        .map(|halvings| after(length * 0.5_f64.powi(halvings)))
        .find(|next| next.travel() <= intervals.travel() * (1.0 + DESCENT_ROUNDING));
    centre_in_gaps(problem, next.as_ref().unwrap_or(intervals))
}

/// Moves each boundary that has too little demand for a gradient to the middle of its sites.
fn centre_in_gaps(problem: &LineProblem, intervals: &Intervals) -> Intervals {
    let line = problem.line;
    let thin = THIN_DENSITY * line.total() / (line.end() - line.start());
    let mut boundaries = intervals.boundaries.clone();
    for (boundary, [left, at, right]) in boundaries[1..].iter_mut().zip(intervals.inner()) {
        *boundary = if line.density(at) > thin { at } else { left.midpoint(right) };
    }
    Intervals::new(problem, boundaries)
}

/// One SLA step, from sites moved down the gradient by the best length, which `guess` remembers.
pub(super) fn hybrid(problem: &LineProblem, intervals: &Intervals, guess: &mut f64) -> Intervals {
    let mut gradient = vec![0.0; problem.n];
    for (i, [left, at, right]) in intervals.inner().enumerate() {
        let excess = problem.distance(left, at) - problem.distance(right, at);
        for site in [i, i + 1] {
            // The demand that crosses the boundary as the site moves by one.
            let served = intervals.served[site];
            let flux = if problem.metric == Metric::Squared {
                served.demand / (at - served.x).abs()
            } else {
                2.0 * problem.line.density(served.x)
            };
            gradient[site] += excess * flux;
        }
    }
    let gradient_norm = gradient.iter().map(|slope| slope * slope).sum::<f64>().sqrt();
    let after_sla = |length: f64| {
        let stride = if gradient_norm > 0.0 && gradient_norm.is_finite() {
            length / gradient_norm
        } else {
            0.0
        };
        let moved = |(site, slope): (&LineFacility, &f64)| {
            if stride > 0.0 { site.x - stride * slope } else { site.x }
        };
        Ok::<_, Infallible>(Intervals::around(
            problem,
            intervals.served.iter().zip(&gradient).map(moved).collect(),
        ))
    };
    let Ok(next) =
        best_step(problem.line.end() - problem.line.start(), guess, Intervals::travel, after_sla);
    next
}

/// Newton's step on the boundaries if it does not climb, and otherwise a pairwise sweep.
pub(super) fn newton(problem: &LineProblem, intervals: &Intervals) -> Intervals {
    let offsets = intervals.inner().map(|[left, at, right]| left.midpoint(right) - at).collect();
    let steps = solve_tridiagonal(intervals.jacobian(problem), offsets);
    for share in NEWTON_DAMPING {
        let mut boundaries = intervals.boundaries.clone();
        for (at, step) in boundaries[1..].iter_mut().zip(&steps) {
            *at += share * step;
        }
        if !boundaries.is_sorted() {
            continue;
        }
        let next = Intervals::new(problem, boundaries);
        if next.travel() < intervals.travel()
            || next.travel() <= intervals.travel() * (1.0 + NEWTON_ROUNDING)
                && next.residual() < 0.5 * intervals.residual()
        {
            return next;
        }
    }
    pairwise(problem, intervals)
}

/// The Thomas algorithm, which turns the right-hand side into the solution.
fn solve_tridiagonal(mut rows: Vec<Row>, mut values: Vec<f64>) -> Vec<f64> {
    for i in 1..rows.len() {
        let factor = rows[i].lower / rows[i - 1].diagonal;
        rows[i].diagonal -= factor * rows[i - 1].upper;
        values[i] -= factor * values[i - 1];
    }
    for i in (0..rows.len()).rev() {
        let known = values.get(i + 1).map_or(0.0, |next| rows[i].upper * next);
        values[i] = (values[i] - known) / rows[i].diagonal;
    }
    values
}
