//! Steepest descent and Newton's method on the border.

use std::ops::Range;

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
    ///
    /// It takes no constraints. By default it stops once the squared gradient, relative to the travel,
    /// is below 1e-16, or after 5,000 iterations.
    BoundaryDescent
}

local_solver! {
    /// Modified Newton on the angle and offset of the border between two facilities (Murat 2005,
    /// chapter 4).
    ///
    /// It adds the least power of 4 to the Hessian's diagonal that makes it positive definite, so it
    /// never climbs. It takes Euclidean or squared distance, and demand with a density.
    ///
    /// It takes no constraints. By default it stops once the squared gradient, relative to the travel,
    /// is below 1e-16, or after 5,000 iterations.
    Newton
}

/// The longest step, in radians or half-diagonals, beyond which the slope says nothing.
const MAX_STEP: f64 = 0.5;
/// How often a step is halved before the search gives up.
const MAX_HALVINGS: i32 = 12;
/// Gains below this share of the travel are rounding.
const ROUNDING: f64 = 1e-14;
/// Near a minimum the travel is flat, and only the gradient shows progress. So a step may lose this
/// share of the travel, if it shrinks the gradient by the factor below.
const FLAT: f64 = 1e-12;
const GRADIENT_SHRINKAGE: f64 = 0.999;
/// The accuracy of the line search, as a share of the gradient's norm.
const LINE_TOLERANCE: f64 = 0.01;
/// The powers of 4 that are tried on the Hessian's diagonal: from a small change to far more than any.
const SHIFT_POWERS: Range<i32> = -6..20;

/// Whether `next` is no dearer than `state` but for rounding, and is nearer to stationary if no cheaper.
fn improves(next: &State, state: &State) -> bool {
    let gain = 1.0 - next.regions.travel / state.regions.travel;
    next.regions.least_demand > 0.0
        && (gain > ROUNDING
            || gain > -FLAT && next.gradient.norm() < GRADIENT_SHRINKAGE * state.gradient.norm())
}

/// The first of a step and its halves that improves.
fn backtrack(run: &mut RegionRun, state: &State, step: &DVector<f64>) -> Option<State> {
    (0..MAX_HALVINGS)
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
            let gradient_norm = state.gradient.norm();
            let direction = -state.gradient.normalize();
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
                Probe { at: 0.0, value: -gradient_norm },
                gradient_norm,
                MAX_STEP,
                LINE_TOLERANCE * gradient_norm,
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
            let mut shifts = [0.0].into_iter().chain(SHIFT_POWERS.map(|power| 4_f64.powi(power)));
            let factor =
                shifts.find_map(|shift| (&hessian + DMatrix::identity(2, 2) * shift).cholesky())?;
            backtrack(run, state, &-factor.solve(&state.gradient).cap_magnitude(MAX_STEP))
        })
    }
}
