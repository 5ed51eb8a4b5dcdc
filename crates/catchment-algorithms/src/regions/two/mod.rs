//! Two facilities, by moving the border between them (Murat 2005, chapter 4 and section 7.3).
//!
//! [`border`] holds the border as two or three numbers. [`descent`] and [`shooting`] each say how to
//! take one step, and this file repeats it.

mod border;
mod descent;
mod shooting;

use catchment_geometry::{Metric, Point};
use nalgebra::{DMatrix, DVector};

use crate::error::SolveError;
use crate::problem::Problem;
use crate::regions::partition::{Partition, RegionRun, integrate_border};
use crate::sites::layout::Layout;
use crate::sites::seeding;
use crate::solution::{Solution, Stop};
use crate::solver::Settings;
use crate::solver::observer::Observer;
use crate::solver::stopping::{INTEGRATION_ERROR, MAX_ITERATIONS};
use border::Border;

pub use descent::{BoundaryDescent, Newton};
pub use shooting::Shooting;

/// The change in a parameter over which derivatives are differenced.
const DIFFERENCE_STEP: f64 = 1e-4;
/// The default tolerance. It bounds the squared gradient, so the border is found to about 1e-8.
const TOLERANCE: f64 = 1e-16;
/// A stationary border is a saddle if its Hessian has an eigenvalue below this. Nearer to zero, the
/// sign could be an error of the differences.
const SADDLE_EIGENVALUE: f64 = -1e-3;

/// A border, with the regions and the gradient that follow from it.
#[derive(Clone)]
struct State {
    border: Border,
    regions: Partition,
    /// Of the travel in the border's parameters, as a share of the travel.
    gradient: DVector<f64>,
}

/// One iteration of a method; `None` if it finds no step.
type Advance<'a> = &'a mut dyn FnMut(&mut RegionRun, &State) -> Option<State>;

impl State {
    fn new(run: &mut RegionRun, border: Border, near: &[Point]) -> Self {
        let problem = run.problem;
        run.evaluations += 1;
        let regions = Partition::new(problem, border.regions(problem.field.bounds()), near);
        let mut gradient = DVector::zeros(border.parameters.len());
        for piece in border.pieces() {
            let sites = [regions.sites[0], regions.sites[1]];
            integrate_border(problem, piece.ends, piece.ends, sites, |node| {
                for (slope, [start, end]) in gradient.iter_mut().zip(&piece.speeds) {
                    let speed = start + node.at * (end - start);
                    *slope += node.weight * node.excess * speed / regions.travel;
                }
            });
        }
        State { border, regions, gradient }
    }

    /// The state whose border is the bisector of these sites.
    fn between(run: &mut RegionRun, sites: &[Point]) -> Self {
        State::new(
            run,
            Border::between([sites[0], sites[1]], run.problem.metric, run.problem.field.bounds()),
            sites,
        )
    }

    fn moved(&self, run: &mut RegionRun, step: &DVector<f64>) -> Self {
        State::new(run, self.border.with(&self.border.parameters + step), &self.regions.sites)
    }

    /// By differences of the gradient, so it includes the sites' response to the border.
    fn hessian(&self, run: &mut RegionRun) -> DMatrix<f64> {
        let size = self.gradient.len();
        let column = |k: usize| {
            let [ahead, behind] = [DIFFERENCE_STEP, -DIFFERENCE_STEP].map(|step| {
                let state = self.moved(run, &along_axis(size, k, step));
                state.gradient * (state.regions.travel / self.regions.travel)
            });
            (ahead - behind) / (2.0 * DIFFERENCE_STEP)
        };
        let hessian = DMatrix::from_columns(&(0..size).map(column).collect::<Vec<_>>());
        (&hessian + hessian.transpose()) * 0.5
    }

    /// Whether a Manhattan border has the wrong orientation, in which it can still be stationary. Then
    /// the bisector of its sites is cheaper.
    fn is_misoriented(&self, problem: &Problem) -> Result<bool, SolveError> {
        if problem.metric != Metric::Manhattan {
            return Ok(false);
        }
        let nearest = Layout::nearest(problem, self.regions.sites.clone())?;
        Ok(1.0 - nearest.travel / self.regions.travel > INTEGRATION_ERROR)
    }

    /// What kind of end this is, when no step is left to take.
    fn classify(&self, run: &mut RegionRun) -> Stop {
        if self.gradient.norm_squared() > INTEGRATION_ERROR || self.regions.least_demand <= 0.0 {
            Stop::Stalled
        } else if self.hessian(run).symmetric_eigenvalues().min() < SADDLE_EIGENVALUE {
            Stop::Saddle
        } else {
            Stop::Converged
        }
    }

    fn report(&self, run: &RegionRun, length: f64, events: usize) {
        let gradient_norm = self.gradient.norm() * self.regions.travel / self.border.unit();
        run.report(&self.regions, length, gradient_norm, events);
    }
}

/// The vector that is `length` in its coordinate `k`, and zero in the others.
fn along_axis(size: usize, k: usize, length: f64) -> DVector<f64> {
    DVector::from_fn(size, |i, _| if i == k { length } else { 0.0 })
}

fn check_supported(problem: &Problem, method: &'static str) -> Result<(), SolveError> {
    problem.require_density(method)?;
    if problem.n != 2 {
        return Err(SolveError::Unsupported {
            method,
            what: "any number of facilities but 2",
            instead: "lbfgs or auto",
        });
    }
    Ok(())
}

/// Runs a method from the bisector of the first sites until the border is stationary.
fn solve(
    problem: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
    advance: Advance,
) -> Result<Solution, SolveError> {
    let rule = settings.stopping_rule(TOLERANCE, MAX_ITERATIONS);
    let mut run = RegionRun::new(problem, observer);
    let mut state = State::between(&mut run, &seeding::first_sites(problem, settings, observer));
    state.report(&run, 0.0, 0);
    let stop = loop {
        let gain = state.gradient.norm_squared();
        let stepped = match rule.reason_to_stop(gain, run.iterations, observer) {
            None => advance(&mut run, &state),
            Some(Stop::Converged) => None,
            Some(stop) => break stop,
        };
        // A change of orientation counts as an event.
        let events = usize::from(stepped.is_none());
        let next = if let Some(next) = stepped {
            next
        } else if state.is_misoriented(problem)? && run.iterations < rule.max_iterations {
            State::between(&mut run, &state.regions.sites)
        } else {
            break state.classify(&mut run);
        };
        let mut step = &next.border.parameters - &state.border.parameters;
        // An angle may have gone once round.
        step[0] = step[0].sin().atan2(step[0].cos());
        run.iterations += 1;
        next.report(&run, step.norm() * state.border.unit(), events);
        state = next;
    };
    run.finish(state.regions.sites, stop)
}
