//! Two facilities, by moving the border between them (Murat 2005, chapter 4 and section 7.3).

mod border;
mod descent;
mod shooting;

use nalgebra::{DMatrix, DVector};

use crate::error::SolveError;
use crate::problem::Problem;
use crate::regions::partition::{Regions, Tally, along_border};
use crate::sites::layout::Layout;
use crate::solution::{Solution, Stop};
use crate::solver::NOISE;
use crate::solver::Settings;
use crate::solver::observer::Observer;
use border::Border;
use catchment_geometry::Point;
pub use descent::{BoundaryDescent, Newton};
pub use shooting::Shooting;

/// The change in a parameter over which derivatives are differenced.
const NUDGE: f64 = 1e-4;

#[derive(Clone)]
struct State {
    border: Border,
    regions: Regions,
    /// Of the travel in the border's parameters, as a share of the travel.
    gradient: DVector<f64>,
}

/// One iteration of a method; `None` if it finds no step.
type Advance<'a> = &'a mut dyn FnMut(&mut Tally, &State) -> Option<State>;

impl State {
    fn new(tally: &mut Tally, border: Border, near: &[Point]) -> Self {
        let problem = tally.problem;
        tally.evaluations += 1;
        let regions = Regions::new(problem, border.regions(problem.field.bounds()), near);
        let mut gradient = DVector::zeros(border.parameters.len());
        for piece in border.pieces() {
            along_border(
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
    fn between(tally: &mut Tally, sites: &[Point]) -> Self {
        State::new(
            tally,
            Border::between(
                [sites[0], sites[1]],
                tally.problem.metric,
                tally.problem.field.bounds(),
            ),
            sites,
        )
    }

    fn moved(&self, tally: &mut Tally, step: &DVector<f64>) -> Self {
        State::new(tally, self.border.with(&self.border.parameters + step), &self.regions.sites)
    }

    /// By differences of the gradient, so it includes the sites' response to the border.
    fn hessian(&self, tally: &mut Tally) -> DMatrix<f64> {
        let size = self.gradient.len();
        let column = |k: usize| {
            let [ahead, behind] = [NUDGE, -NUDGE].map(|nudge| {
                let state = self
                    .moved(tally, &DVector::from_fn(size, |i, _| if i == k { nudge } else { 0.0 }));
                state.gradient * (state.regions.travel / self.regions.travel)
            });
            (ahead - behind) / (2.0 * NUDGE)
        };
        let hessian = DMatrix::from_columns(&(0..size).map(column).collect::<Vec<_>>());
        (&hessian + hessian.transpose()) * 0.5
    }
}

/// Runs a method from the bisector of the first sites until the border is stationary.
fn solve(
    method: &'static str,
    problem: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
    advance: Advance,
) -> Result<Solution, SolveError> {
    problem.require_density(method)?;
    SolveError::unless(problem.n == 2, method, "any number of facilities but 2", "lbfgs or auto")?;
    let (sites, limits) = (settings.first_sites(problem)?, settings.limits(1e-16, 5000));
    let mut tally = Tally::new(problem, observer);
    let mut state = State::between(&mut tally, &sites);
    let report = |tally: &Tally, state: &State, length, events| {
        tally.report(
            &state.regions,
            length,
            state.gradient.norm() * state.regions.travel / state.border.unit(),
            events,
        );
    };
    report(&tally, &state, 0.0, 0);
    let stop = loop {
        let gain = state.gradient.norm_squared();
        let (next, events) = match limits.verdict(gain, tally.iterations, observer) {
            Some(Stop::Converged) => (None, 1),
            Some(stop) => break stop,
            None => advance(&mut tally, &state).map_or((None, 1), |next| (Some(next), 0)),
        };
        // A Manhattan border can be stationary in the wrong orientation; the bisector has the right one.
        let misfit = |state: &State| {
            Layout::new(problem, state.regions.sites.clone())
                .map(|nearest| 1.0 - nearest.travel / state.regions.travel)
        };
        let next = match next {
            Some(next) => next,
            None if problem.metric == catchment_geometry::Metric::Manhattan
                && misfit(&state)? > NOISE
                && tally.iterations < limits.max_iterations =>
            {
                State::between(&mut tally, &state.regions.sites)
            }
            None if gain > NOISE || state.regions.least_demand <= 0.0 => break Stop::Stalled,
            None if state.hessian(&mut tally).symmetric_eigenvalues().min() < -1e-3 => {
                break Stop::Saddle;
            }
            None => break Stop::Converged,
        };
        let mut step = &next.border.parameters - &state.border.parameters;
        // An angle may have gone once round.
        step[0] = step[0].sin().atan2(step[0].cos());
        tally.iterations += 1;
        report(&tally, &next, step.norm() * state.border.unit(), events);
        state = next;
    };
    tally.finish(state.regions.sites, stop)
}
