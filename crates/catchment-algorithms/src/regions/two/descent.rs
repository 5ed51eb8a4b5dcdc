use catchment_geometry::Metric;
use nalgebra::{DMatrix, DVector};

use super::State;
use crate::error::SolveError;
use crate::problem::Problem;
use crate::regions::partition::RegionRun;
use crate::scalar::{Probe, first_root};
use crate::solution::Solution;
use crate::solver::Settings;
use crate::solver::method::{Method, local_solver};
use crate::solver::observer::Observer;

local_solver! {
    /// Steepest descent on the border between two facilities (Murat 2005, chapter 4).
    ///
    /// A straight border turns and slides; each piece of a Manhattan one slides on its own. It takes
    /// any metric, and demand with a density.
    BoundaryDescent
}

local_solver! {
    /// Modified Newton on the angle and offset of the border between two facilities (Murat 2005,
    /// chapter 4).
    ///
    /// It adds the least power of 4 to the Hessian's diagonal that makes it positive definite, so it
    /// never climbs. It takes Euclidean or squared distance, and demand with a density.
    Newton
}

/// The longest step, in radians or half-diagonals, beyond which the slope says nothing.
const REACH: f64 = 0.5;

/// Whether `next` is no dearer than `state` but for rounding, and is nearer to stationary if no cheaper.
fn improves(next: &State, state: &State) -> bool {
    let gain = 1.0 - next.regions.travel / state.regions.travel;
    next.regions.least_demand > 0.0
        && (gain > 1e-14 || gain > -1e-12 && next.gradient.norm() < 0.999 * state.gradient.norm())
}

/// The first of a step and its halves that improves.
fn backtrack(run: &mut RegionRun, state: &State, step: &DVector<f64>) -> Option<State> {
    (0..12)
        .map(|halvings| state.moved(run, &(step * 0.5_f64.powi(halvings))))
        .find(|next| improves(next, state))
}

impl Method for BoundaryDescent {
    fn check_supported(&self, problem: &Problem) -> Result<(), SolveError> {
        super::check_supported(problem, "boundary-descent")
    }

    fn run(
        &self,
        problem: &Problem,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        super::solve(problem, settings, observer, &mut |run, state| {
            let (steepness, direction) = (state.gradient.norm(), -state.gradient.normalize());
            let slope = |length: f64| {
                let there = state.moved(run, &(&direction * length));
                if there.regions.least_demand > 0.0 {
                    there.gradient.dot(&direction)
                } else {
                    f64::INFINITY
                }
            };
            let length = first_root(
                slope,
                Probe { at: 0.0, value: -steepness },
                steepness,
                REACH,
                0.01 * steepness,
            );
            backtrack(run, state, &(direction * length))
        })
    }
}

impl Method for Newton {
    fn check_supported(&self, problem: &Problem) -> Result<(), SolveError> {
        if problem.metric == Metric::Manhattan {
            return Err(SolveError::Unsupported {
                method: "newton",
                what: "Manhattan distance",
                instead: "boundary-descent, shooting or auto",
            });
        }
        super::check_supported(problem, "newton")
    }

    fn run(
        &self,
        problem: &Problem,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        super::solve(problem, settings, observer, &mut |run, state| {
            let hessian = state.hessian(run);
            let mut shifts = [0.0].into_iter().chain((-6..20).map(|power| 4_f64.powi(power)));
            let factor =
                shifts.find_map(|shift| (&hessian + DMatrix::identity(2, 2) * shift).cholesky())?;
            backtrack(run, state, &-factor.solve(&state.gradient).cap_magnitude(REACH))
        })
    }
}
