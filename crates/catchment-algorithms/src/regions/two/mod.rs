//! Two facilities, by moving the border between them (Murat 2005, chapter 4 and section 7.3).

mod border;
mod descent;
mod shooting;

use catchment_geometry::Point;
use nalgebra::{DMatrix, DVector};

use crate::error::SolveError;
use crate::problem::Problem;
use crate::regions::partition::{Partition, RegionRun, integrate_border};
use crate::sites::layout::Layout;
use crate::sites::seeding;
use crate::solution::{Solution, Stop};
use crate::solver::Settings;
use crate::solver::observer::Observer;
use crate::solver::stopping::INTEGRATION_ERROR;
use border::Border;

pub use descent::{BoundaryDescent, Newton};
pub use shooting::Shooting;

/// The change in a parameter over which derivatives are differenced.
const NUDGE: f64 = 1e-4;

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
            integrate_border(
                problem.field,
                problem.metric,
                piece.ends,
                piece.ends,
                [regions.sites[0], regions.sites[1]],
                |t, weight, excess| {
                    for (slope, [start, end]) in gradient.iter_mut().zip(&piece.speeds) {
                        *slope += weight * excess * (start + t * (end - start)) / regions.travel;
                    }
                },
            );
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
            let [ahead, behind] = [NUDGE, -NUDGE].map(|nudge| {
                let state = self
                    .moved(run, &DVector::from_fn(size, |i, _| if i == k { nudge } else { 0.0 }));
                state.gradient * (state.regions.travel / self.regions.travel)
            });
            (ahead - behind) / (2.0 * NUDGE)
        };
        let hessian = DMatrix::from_columns(&(0..size).map(column).collect::<Vec<_>>());
        (&hessian + hessian.transpose()) * 0.5
    }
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
    let (sites, rule) =
        (seeding::first_sites(problem, settings), settings.stopping_rule(1e-16, 5000));
    let mut run = RegionRun::new(problem, observer);
    let mut state = State::between(&mut run, &sites);
    let report = |run: &RegionRun, state: &State, length, events| {
        run.report(
            &state.regions,
            length,
            state.gradient.norm() * state.regions.travel / state.border.unit(),
            events,
        );
    };
    report(&run, &state, 0.0, 0);
    let stop = loop {
        let gain = state.gradient.norm_squared();
        let (next, events) = match rule.reason_to_stop(gain, run.iterations, observer) {
            Some(Stop::Converged) => (None, 1),
            Some(stop) => break stop,
            None => advance(&mut run, &state).map_or((None, 1), |next| (Some(next), 0)),
        };
        // A Manhattan border can be stationary in the wrong orientation; the bisector has the right one.
        let misfit = |state: &State| {
            Layout::nearest(problem, state.regions.sites.clone())
                .map(|nearest| 1.0 - nearest.travel / state.regions.travel)
        };
        let next = match next {
            Some(next) => next,
            None if problem.metric == catchment_geometry::Metric::Manhattan
                && misfit(&state)? > INTEGRATION_ERROR
                && run.iterations < rule.max_iterations =>
            {
                State::between(&mut run, &state.regions.sites)
            }
            None if gain > INTEGRATION_ERROR || state.regions.least_demand <= 0.0 => {
                break Stop::Stalled;
            }
            None if state.hessian(&mut run).symmetric_eigenvalues().min() < -1e-3 => {
                break Stop::Saddle;
            }
            None => break Stop::Converged,
        };
        let mut step = &next.border.parameters - &state.border.parameters;
        // An angle may have gone once round.
        step[0] = step[0].sin().atan2(step[0].cos());
        run.iterations += 1;
        report(&run, &next, step.norm() * state.border.unit(), events);
        state = next;
    };
    run.finish(state.regions.sites, stop)
}
