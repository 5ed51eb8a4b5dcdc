//! One iteration of each local method.

use std::convert::Infallible;

use catchment_geometry::Metric;

use super::LineProblem;
use super::intervals::Intervals;
use crate::regions::hybrid::best_step;
use crate::scalar::{Probe, first_root};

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
        boundaries[i] = if travel(moved) <= travel(at) * (1.0 + 1e-12) { moved } else { safe() };
    }
    Intervals::new(problem, boundaries)
}

/// Follows `offset`, which has the sign of the travel's slope, downhill from `at` to its root.
fn settle(problem: &LineProblem, offset: impl Fn(f64) -> f64, [low, at, high]: [f64; 3]) -> f64 {
    let start = Probe { at, value: offset(at) };
    first_root(
        offset,
        start,
        start.value,
        if start.value > 0.0 { low } else { high },
        problem.grain(),
    )
}

pub fn pairwise(problem: &LineProblem, intervals: &Intervals) -> Intervals {
    sweep(problem, intervals, |[from, at, to]| {
        settle(
            problem,
            |at| at - problem.site(from, at).midpoint(problem.site(at, to)),
            [from, at, to],
        )
    })
}

pub fn location_pairwise(problem: &LineProblem, intervals: &Intervals) -> Intervals {
    sweep(problem, intervals, |[from, at, to]| {
        let boundary = |site: f64| problem.end_for(from, site).map_or(to, |end| end.min(to));
        let offset = |site: f64| boundary(site) - site.midpoint(problem.site(boundary(site), to));
        let site = settle(problem, offset, [from, problem.site(from, at), problem.site(from, to)]);
        // Across a gap one site stands for many boundaries, of which the midway one is meant.
        let midway = site.midpoint(problem.site(boundary(site), to));
        if problem.line.density(midway) > 0.0 { boundary(site) } else { midway }
    })
}

pub fn descent(problem: &LineProblem, intervals: &Intervals) -> Intervals {
    // Lengthening an interval pushes every later boundary, and the lengths must keep their sum.
    let gradient = intervals.gradient(problem);
    let mut slopes = vec![0.0; problem.n];
    (0..problem.n - 1).rev().for_each(|i| slopes[i] = slopes[i + 1] + gradient[i]);
    let mean = slopes.iter().sum::<f64>() / problem.n as f64;
    let mut direction = vec![0.0; problem.n + 1];
    (1..problem.n).for_each(|i| direction[i] = direction[i - 1] + mean - slopes[i - 1]);
    let room = |i: usize| {
        Some((intervals.boundaries[i + 1] - intervals.boundaries[i]) / (slopes[i] - mean))
            .filter(|&room| room > 0.0)
    };
    let at = |length: f64| {
        Intervals::new(
            problem,
            intervals
                .boundaries
                .iter()
                .zip(&direction)
                .map(|(at, step)| at + length * step)
                .collect(),
        )
    };
    let slope = |gradient: Vec<f64>| {
        gradient.iter().zip(&direction[1..]).map(|(slope, step)| slope * step).sum::<f64>()
    };
    let limit = 0.9 * (0..problem.n).filter_map(room).fold(f64::INFINITY, f64::min);
    let first = limit * intervals.misfit().sqrt();
    let start = Probe { at: 0.0, value: slope(gradient) };
    let length = if limit.is_finite() {
        first_root(|length| slope(at(length).gradient(problem)), start, first, limit, 1e-3 * first)
    } else {
        0.0
    };
    let next = (0..30)
        .map(|halvings| at(length * 0.5_f64.powi(halvings)))
        .find(|next| next.travel() <= intervals.travel() * (1.0 + 1e-13));
    let next = next.as_ref().unwrap_or(intervals);
    // Where there is next to no demand a boundary has no gradient to follow, so it goes to the middle.
    let thin = 1e-3 * problem.line.total() / (problem.line.end() - problem.line.start());
    let mut boundaries = next.boundaries.clone();
    for (boundary, [left, at, right]) in boundaries[1..].iter_mut().zip(next.inner()) {
        *boundary = if problem.line.density(at) > thin { at } else { left.midpoint(right) };
    }
    Intervals::new(problem, boundaries)
}

pub fn hybrid(problem: &LineProblem, intervals: &Intervals, guess: &mut f64) -> Intervals {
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
    let steepness = gradient.iter().map(|slope| slope * slope).sum::<f64>().sqrt();
    let after_sla = |length: f64| {
        let stride =
            if steepness > 0.0 && steepness.is_finite() { length / steepness } else { 0.0 };
        let moved = |(site, slope): (&super::LineFacility, &f64)| {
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
pub fn newton(problem: &LineProblem, intervals: &Intervals) -> Intervals {
    let (mut rows, mut steps) = (
        intervals.jacobian(problem),
        intervals.inner().map(|[left, at, right]| left.midpoint(right) - at).collect::<Vec<_>>(),
    );
    for i in 1..rows.len() {
        let factor = rows[i][0] / rows[i - 1][1];
        rows[i][1] -= factor * rows[i - 1][2];
        steps[i] -= factor * steps[i - 1];
    }
    for i in (0..rows.len()).rev() {
        steps[i] = (steps[i] - steps.get(i + 1).map_or(0.0, |next| rows[i][2] * next)) / rows[i][1];
    }
    let tried = [1.0, 0.3, 0.1].into_iter().filter_map(|share| {
        let mut boundaries = intervals.boundaries.clone();
        boundaries[1..].iter_mut().zip(&steps).for_each(|(at, step)| *at += share * step);
        boundaries.is_sorted().then(|| Intervals::new(problem, boundaries))
    });
    let better = |next: &Intervals| {
        next.travel() < intervals.travel()
            || next.travel() <= intervals.travel() * (1.0 + 1e-10)
                && next.misfit() < 0.5 * intervals.misfit()
    };
    { tried }.find(better).unwrap_or_else(|| pairwise(problem, intervals))
}
