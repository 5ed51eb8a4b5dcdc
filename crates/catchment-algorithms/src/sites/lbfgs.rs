//! Limited-memory BFGS on the sites.

use std::collections::VecDeque;

use catchment_demand::{Curvature, Integral};
use catchment_geometry::{Metric, Point, Vector};

use crate::capacities::FINE;
use crate::error::SolveError;
use crate::problem::Problem;
use crate::sites::layout::Layout;
use crate::sites::run::Run;
use crate::sites::{seeding, sla};
use crate::solution::{Solution, Stop};
use crate::solver::Settings;
use crate::solver::method::{Method, local_solver};
use crate::solver::observer::Observer;
use crate::solver::stopping::{INTEGRATION_ERROR, MAX_ITERATIONS, StoppingRule};
use crate::vectors::{difference, dot};

local_solver! {
    /// Limited-memory BFGS on the sites (Liu and Nocedal 1989), scaled by each cell's curvature.
    ///
    /// It takes any demand and metric, and finds the local minimum near its start. Point demand has
    /// kinks that stop a gradient method short, so there it finishes with [`Sla`](crate::Sla).
    ///
    /// By default it stops once less than 1e-14 of the travel is in reach (1e-10 with capacities or
    /// economies of scale), or after 5,000 iterations.
    #[doc(alias("L-BFGS", "quasi-Newton"))]
    Lbfgs
}

/// Steps remembered. More give a better Hessian, and cost more in each iteration.
const MEMORY: usize = 12;
/// The default tolerance, which is near the rounding error of the travel.
const TOLERANCE: f64 = 1e-14;
/// Rough prices, which are quick to find, serve until the gain in reach is this small.
const ROUGH_PRICES_TOLERANCE: f64 = 3e-5;
/// The least tolerance under prices, since gains below the square of their error cannot be seen.
const PRICED_TOLERANCE: f64 = 1e-10;
/// The loads' error may be this multiple of the root of the tolerance, as its effect is quadratic.
const LOAD_ERROR_FACTOR: f64 = 0.3;
/// The least tolerance for finishing with SLA, which converges only linearly.
const SLA_TOLERANCE: f64 = 1e-11;
/// However few the points, the gradient is followed until the gain in reach is this small.
const COARSEST_TOLERANCE: f64 = 1e-4;
/// An iteration has stalled if it gains less than this share of what was predicted.
const STALL_RATIO: f64 = 1e-3;
/// After so many such iterations in a row, no more steps are taken.
const MAX_STALLS: usize = 5;
/// Bounds on the scaling of the initial Hessian, since one step across a kink can mislead it.
const MIN_SCALING: f64 = 0.1;
const MAX_SCALING: f64 = 4.0;
/// The safeguards on a backtracking step, so that it shrinks neither too fast nor too slowly.
const MIN_BACKTRACK: f64 = 0.1;
const MAX_BACKTRACK: f64 = 0.5;
/// The share of the predicted decrease that Armijo's rule asks for; the customary value.
const ARMIJO: f64 = 1e-4;
/// Steps tried in a line search, and where the gain may be only the error of the integrals.
const MAX_BACKTRACKS: usize = 8;
const MAX_BACKTRACKS_IN_NOISE: usize = 2;

impl Method for Lbfgs {
    fn run(
        &self,
        problem: &Problem,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        let mut run =
            Run::start(problem, seeding::first_sites(problem, settings, observer), observer)?;
        let stop = descend(&mut run, settings.stopping_rule(TOLERANCE, MAX_ITERATIONS))?;
        run.finish(stop)
    }
}

/// Descends to a local minimum, with prices that get more accurate as it nears.
pub(crate) fn descend(run: &mut Run, mut rule: StoppingRule) -> Result<Stop, SolveError> {
    if run.problem.is_priced() {
        if run.problem.field.as_points().is_none() {
            descend_at_fixed_accuracy(run, rule.no_tighter_than(ROUGH_PRICES_TOLERANCE))?;
        }
        if let Some(stop) = run.observer.stop() {
            return Ok(stop);
        }
        rule = rule.no_tighter_than(PRICED_TOLERANCE);
        run.refine((LOAD_ERROR_FACTOR * rule.tolerance.sqrt()).max(FINE))?;
    }
    descend_at_fixed_accuracy(run, rule)
}

/// Descends by L-BFGS, and finishes with SLA where kinks may have stopped that short.
pub(crate) fn descend_at_fixed_accuracy(
    run: &mut Run,
    rule: StoppingRule,
) -> Result<Stop, SolveError> {
    let problem = run.problem;
    if let Some(points) = problem.field.as_points() {
        // A cell of m points has a gradient that jumps by 1/m, which hides gains below 1/m².
        let hidden = (run.layout.sites.len() as f64 / points.count() as f64).powi(2);
        return match quasi_newton(run, rule.no_tighter_than(hidden.min(COARSEST_TOLERANCE)))? {
            Stop::Converged | Stop::Stalled => sla::descend(run, rule),
            stop => Ok(stop),
        };
    }
    let stop = quasi_newton(run, rule)?;
    // The corners of the land are kinks too.
    let is_on_edge = run.layout.projected[problem.existing.len()..].iter().any(Option::is_some);
    let is_blocked = is_on_edge || problem.land.is_some() && stop == Stop::Stalled;
    if is_blocked && !stop.is_early() {
        return sla::descend(run, rule.no_tighter_than(SLA_TOLERANCE));
    }
    Ok(stop)
}

/// One step s, the change y in the gradient over it, and the curvature s · y.
pub(crate) struct Secant {
    step: Vec<Point>,
    change: Vec<Point>,
    curvature: f64,
}

impl Secant {
    /// Puts a step first among the last so many, if its curvature is positive.
    pub fn record(
        history: &mut VecDeque<Secant>,
        step: Vec<Point>,
        change: Vec<Point>,
        memory: usize,
    ) {
        let curvature = dot(&step, &change);
        if curvature > 0.0 {
            history.truncate(memory - 1);
            history.push_front(Secant { step, change, curvature });
        }
    }
}

fn quasi_newton(run: &mut Run, rule: StoppingRule) -> Result<Stop, SolveError> {
    let metric = run.problem.metric;
    let mut history: VecDeque<Secant> = VecDeque::new();
    let mut gradient = run.layout.gradient(run.problem);
    let mut stalls = 0;
    // The error of the prices adds to that of the integrals.
    let noise = if run.problem.is_priced() { 10.0 * INTEGRATION_ERROR } else { INTEGRATION_ERROR };
    loop {
        let newton_step = precondition(&run.layout.served, &gradient, metric);
        let predicted = 0.5 * dot(&gradient, &newton_step) / run.layout.travel;
        if let Some(stop) = run.reason_to_stop(predicted, rule) {
            return Ok(stop);
        }
        let direction =
            two_loop(&history, &gradient, |v| precondition(&run.layout.served, v, metric));
        let next = line_search(run, &direction, &gradient, predicted)?;
        let Some(next) = next.filter(|_| stalls < MAX_STALLS) else {
            if history.is_empty() || predicted <= noise && stalls > 0 {
                let ended = if predicted <= noise { Stop::Converged } else { Stop::Stalled };
                return Ok(run.observer.stop().unwrap_or(ended));
            }
            history.clear();
            stalls += 1;
            continue;
        };
        let gained = (run.layout.objective - next.objective) / run.layout.travel;
        stalls = if gained < STALL_RATIO * predicted { stalls + 1 } else { 0 };
        let next_gradient = next.gradient(run.problem);
        let step = difference(&next.sites, &run.layout.sites);
        Secant::record(&mut history, step, difference(&next_gradient, &gradient), MEMORY);
        gradient = next_gradient;
        run.advance(next.travel, next);
    }
}

/// Applies the inverse of the block-diagonal Hessian that fixed cells would have.
fn precondition(served: &[Integral], vector: &[Point], metric: Metric) -> Vec<Point> {
    let solve = |(sum, &v)| safe_hessian(sum, metric).solve(v).unwrap_or(Point::zero());
    served.iter().zip(vector).map(solve).collect()
}

/// A cell's Hessian in its site, changed so that it is safely positive definite.
fn safe_hessian(sum: &Integral, metric: Metric) -> Curvature {
    let Curvature { xx, xy, yy } = sum.curvature;
    // What a uniform cell with this demand and travel would have, roughly.
    let typical = if sum.travel > 0.0 { sum.demand * (sum.demand / sum.travel) } else { 0.0 };
    match metric {
        Metric::Squared => sum.curvature,
        // A fifth of the way to a multiple of the identity, since demand on a line is flat along it.
        Metric::Euclidean => {
            Curvature { xx: 0.9 * xx + 0.1 * yy, xy: 0.8 * xy, yy: 0.9 * yy + 0.1 * xx }
        }
        // The curvature is the demand on the site's own axes, and there may be none or little.
        Metric::Manhattan if xx + yy == 0.0 => {
            Curvature { xx: 1.5 * typical, xy: 0.0, yy: 1.5 * typical }
        }
        Metric::Manhattan => {
            Curvature { xx: xx.max(0.5 * typical), xy: 0.0, yy: yy.max(0.5 * typical) }
        }
    }
}

/// The two-loop recursion: the inverse Hessian that the history implies, applied to the gradient.
/// `precondition` applies a first guess at that.
pub(crate) fn two_loop(
    history: &VecDeque<Secant>,
    gradient: &[Point],
    precondition: impl Fn(&[Point]) -> Vec<Point>,
) -> Vec<Point> {
    let add = |target: &mut [Point], factor: f64, source: &[Point]| {
        for (target, &source) in target.iter_mut().zip(source) {
            *target = *target + source * factor;
        }
    };
    let mut rest = gradient.to_vec();
    let mut alphas = Vec::with_capacity(history.len());
    for secant in history {
        let alpha = dot(&secant.step, &rest) / secant.curvature;
        add(&mut rest, -alpha, &secant.change);
        alphas.push(alpha);
    }
    let scaling = history.front().map_or(1.0, |last| {
        (last.curvature / dot(&last.change, &precondition(&last.change)))
            .clamp(MIN_SCALING, MAX_SCALING)
    });
    let mut direction: Vec<_> = precondition(&rest).iter().map(|&d| d * scaling).collect();
    for (secant, alpha) in history.iter().zip(alphas).rev() {
        let beta = dot(&secant.change, &direction) / secant.curvature;
        add(&mut direction, alpha - beta, &secant.step);
    }
    direction
}

/// A site's step, turned along any edge of the land that blocks it. It is cut to the cell's mean
/// distance, a trust region beyond which the model means nothing.
fn feasible_step(
    mut step: Point,
    projected: Option<Point>,
    sum: &Integral,
    metric: Metric,
) -> Point {
    if let Some(along) = projected {
        step = along * (step.dot(along) / along.norm_squared().max(f64::MIN_POSITIVE));
    }
    let radius = (sum.travel / sum.demand).powf(1.0 / f64::from(metric.degree()));
    let length = step.norm();
    if length <= radius {
        step
    } else if (radius / length).is_finite() && length.is_finite() {
        step * (radius / length)
    } else {
        Point::zero()
    }
}

/// Backtracks along −`direction` until Armijo's rule holds.
fn line_search(
    run: &mut Run,
    direction: &[Point],
    gradient: &[Point],
    predicted: f64,
) -> Result<Option<Layout>, SolveError> {
    let Layout { served, projected, .. } = &run.layout;
    let steps: Vec<_> = (0..direction.len())
        .map(|k| feasible_step(direction[k], projected[k], &served[k], run.problem.metric))
        .collect();
    let descent = dot(gradient, direction).min(dot(gradient, &steps));
    let objective = run.layout.objective;
    let tries =
        if predicted <= INTEGRATION_ERROR { MAX_BACKTRACKS_IN_NOISE } else { MAX_BACKTRACKS };
    let mut length = 1.0;
    for _ in 0..tries {
        if descent <= 0.0 || run.observer.stop().is_some() {
            break;
        }
        let moved = run.layout.sites.iter().zip(&steps).map(|(&site, &step)| site - step * length);
        let Some(next) = run.evaluate(moved.collect())? else { break };
        // An objective whose prices were not found is too low to trust, so it counts as a large rise.
        let is_comparable = next.is_converged() || !run.layout.is_converged();
        let rise = if is_comparable { next.objective - objective } else { objective };
        if rise <= -ARMIJO * length * descent {
            return Ok(Some(next));
        }
        // The least of the parabola through both ends.
        let factor = 0.5 * length * descent / (rise + length * descent);
        length *= factor.clamp(MIN_BACKTRACK, MAX_BACKTRACK);
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use catchment_geometry::point;

    use super::*;

    #[test]
    fn the_two_loop_recursion_meets_the_latest_secant_equation() {
        let served = [Integral::at_point(point(1.0, 2.0), 3.0, Metric::Squared); 2];
        let secant = |step: [Point; 2]| {
            let change = vec![step[0] * 5.0 - step[1], step[1] * 2.0 - step[0]];
            Secant { curvature: dot(&step, &change), step: step.to_vec(), change }
        };
        let history = VecDeque::from([
            secant([point(1.0, -2.0), point(0.5, 3.0)]),
            secant([point(0.0, 1.0), point(4.0, -1.0)]),
        ]);
        let step =
            two_loop(&history, &history[0].change, |v| precondition(&served, v, Metric::Squared));
        assert!(crate::vectors::norm(&difference(&step, &history[0].step)) < 1e-12);
    }
}
