use std::collections::VecDeque;

use catchment_demand::{Curvature, Integral};
use catchment_geometry::{Metric, Point, Vector};

use crate::capacities;
use crate::error::SolveError;
use crate::problem::Problem;
use crate::sites::layout::Layout;
use crate::sites::run::Run;
use crate::sites::{seeding, sla};
use crate::solution::{Solution, Stop};
use crate::solver::Settings;
use crate::solver::method::{Method, local_solver};
use crate::solver::observer::Observer;
use crate::solver::stopping::{INTEGRATION_ERROR, StoppingRule};
use crate::vectors::{difference, dot};

local_solver! {
    /// Limited-memory BFGS on the sites (Liu and Nocedal 1989), scaled by each cell's curvature.
    ///
    /// It takes any demand and metric, and finds the local minimum near its start. Point demand has
    /// kinks that stop a gradient method short, so there it finishes with [`Sla`](crate::Sla).
    Lbfgs
}

/// Steps remembered.
const MEMORY: usize = 12;

impl Method for Lbfgs {
    fn run(
        &self,
        problem: &Problem,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        let mut run = Run::start(problem, seeding::first_sites(problem, settings), observer)?;
        let stop = descend(&mut run, settings.stopping_rule(1e-14, 5000))?;
        run.finish(stop)
    }
}

/// Descends to a local minimum, with prices that get more accurate as it nears.
pub(crate) fn descend(run: &mut Run, mut rule: StoppingRule) -> Result<Stop, SolveError> {
    if run.problem.is_priced() {
        if run.problem.field.as_points().is_none() {
            descend_at_fixed_accuracy(
                run,
                StoppingRule { tolerance: rule.tolerance.max(3e-5), ..rule },
            )?;
        }
        rule.tolerance = rule.tolerance.max(1e-10);
        run.refine((0.3 * rule.tolerance.sqrt()).max(capacities::FINE))?;
    }
    descend_at_fixed_accuracy(run, rule)
}

pub(crate) fn descend_at_fixed_accuracy(
    run: &mut Run,
    rule: StoppingRule,
) -> Result<Stop, SolveError> {
    let Some(points) = run.problem.field.as_points() else {
        let stop = quasi_newton(run, rule)?;
        // The corners of the land are kinks too.
        let constrained_optimum =
            run.layout.projected[run.problem.existing.len()..].iter().any(Option::is_some)
                || run.problem.land.is_some() && stop == Stop::Stalled;
        return if constrained_optimum && !stop.is_early() {
            sla::descend(run, StoppingRule { tolerance: rule.tolerance.max(1e-11), ..rule })
        } else {
            Ok(stop)
        };
    };
    // A cell of m points has a gradient that is grainy at 1/m, which hides gains below 1/m².
    let grain = (run.layout.sites.len() as f64 / points.count() as f64).powi(2).min(1e-4);
    match quasi_newton(run, StoppingRule { tolerance: rule.tolerance.max(grain), ..rule })? {
        Stop::Converged | Stop::Stalled => sla::descend(run, rule),
        stop => Ok(stop),
    }
}

/// One step, and the change in the gradient over it.
struct Secant {
    step: Vec<Point>,
    change: Vec<Point>,
    curvature: f64,
}

fn quasi_newton(run: &mut Run, rule: StoppingRule) -> Result<Stop, SolveError> {
    let metric = run.problem.metric;
    let mut history: VecDeque<Secant> = VecDeque::new();
    let mut slopes = run.layout.gradient(run.problem);
    let mut idle = 0;
    let noise = if run.problem.is_priced() { 10.0 * INTEGRATION_ERROR } else { INTEGRATION_ERROR };
    loop {
        let gain =
            0.5 * dot(&slopes, &precondition(&run.layout, &slopes, metric)) / run.layout.travel;
        if let Some(stop) = run.reason_to_stop(gain, rule) {
            return Ok(stop);
        }
        let direction = two_loop(&history, &run.layout, &slopes, metric);
        let next =
            line_search(run, &direction, dot(&slopes, &direction), gain)?.filter(|_| idle < 5);
        let Some(next) = next else {
            if history.is_empty() || gain <= noise && idle > 0 {
                let ended = if gain <= noise { Stop::Converged } else { Stop::Stalled };
                return Ok(run.observer.stop().unwrap_or(ended));
            }
            history.clear();
            idle += 1;
            continue;
        };
        let gained = (run.layout.objective - next.objective) / run.layout.travel;
        idle = if gained < 1e-3 * gain { idle + 1 } else { 0 };
        let next_slopes = next.gradient(run.problem);
        let (step, change) =
            (difference(&next.sites, &run.layout.sites), difference(&next_slopes, &slopes));
        let curvature = dot(&step, &change);
        if curvature > 0.0 {
            history.truncate(MEMORY - 1);
            history.push_front(Secant { step, change, curvature });
        }
        slopes = next_slopes;
        run.advance(next.travel, next);
    }
}

fn precondition(layout: &Layout, vector: &[Point], metric: Metric) -> Vec<Point> {
    layout
        .served
        .iter()
        .zip(vector)
        .map(|(sum, &v)| safe_hessian(sum, metric).solve(v).unwrap_or(Point::zero()))
        .collect()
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

/// The inverse Hessian that the history implies, applied to the gradient.
fn two_loop(
    history: &VecDeque<Secant>,
    layout: &Layout,
    slopes: &[Point],
    metric: Metric,
) -> Vec<Point> {
    let add = |target: &mut [Point], factor: f64, source: &[Point]| {
        target.iter_mut().zip(source).for_each(|(t, &s)| *t = *t + s * factor);
    };
    let mut rest = slopes.to_vec();
    let mut shares = Vec::with_capacity(history.len());
    for secant in history {
        shares.push(dot(&secant.step, &rest) / secant.curvature);
        add(&mut rest, -shares[shares.len() - 1], &secant.change);
    }
    let stretch = history.front().map_or(1.0, |last| {
        (last.curvature / dot(&last.change, &precondition(layout, &last.change, metric)))
            .clamp(0.1, 4.0)
    });
    let mut direction: Vec<_> =
        precondition(layout, &rest, metric).iter().map(|&d| d * stretch).collect();
    for (secant, share) in history.iter().zip(shares).rev() {
        let correction = share - dot(&secant.change, &direction) / secant.curvature;
        add(&mut direction, correction, &secant.step);
    }
    direction
}

/// Backtracks along −`direction` until Armijo's rule holds.
fn line_search(
    run: &mut Run,
    direction: &[Point],
    descent: f64,
    gain: f64,
) -> Result<Option<Layout>, SolveError> {
    let (metric, value) = (run.problem.metric, run.layout.objective);
    // The model means nothing beyond a site's own cell.
    let bounded = |(sum, &step): (&Integral, &Point)| {
        let reach = (sum.travel / sum.demand).powf(1.0 / f64::from(metric.degree()));
        match step.norm() {
            length if length <= reach => step,
            length if (reach / length).is_finite() && length.is_finite() => step * (reach / length),
            _ => Point::zero(),
        }
    };
    let sliding = |(&step, held): (&Point, &Option<Point>)| {
        held.map_or(step, |slope| {
            slope * (step.dot(slope) / slope.norm_squared().max(f64::MIN_POSITIVE))
        })
    };
    let direction: Vec<_> = direction.iter().zip(&run.layout.projected).map(sliding).collect();
    let direction: Vec<_> = run.layout.served.iter().zip(&direction).map(bounded).collect();
    let descent = descent.min(dot(&run.layout.gradient(run.problem), &direction));
    let mut length = 1.0;
    for _ in 0..if gain <= INTEGRATION_ERROR { 2 } else { 8 } {
        if descent <= 0.0 || run.observer.stop().is_some() {
            break;
        }
        let sites = run
            .layout
            .sites
            .iter()
            .zip(&direction)
            .map(|(&site, &step)| site - step * length)
            .collect();
        let next = run.evaluate(sites)?;
        let rise = if next.is_converged() || !run.layout.is_converged() {
            next.objective - value
        } else {
            value
        };
        if rise <= -1e-4 * length * descent {
            return Ok(Some(next));
        }
        // The least of the parabola through both ends, kept from collapsing.
        length *= (0.5 * length * descent / (rise + length * descent)).clamp(0.1, 0.5);
    }
    Ok(None)
}
