//! The shooting method on the border.

use catchment_geometry::{Point, Rect, Vector};
use nalgebra::{DMatrix, DVector};

use super::border::Transversals;
use super::{DIFFERENCE_STEP, State, along_axis};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::regions::partition::{Partition, RegionRun};
use crate::scalar::{Probe, root};
use crate::solution::Solution;
use crate::solver::Settings;
use crate::solver::method::{Method, local_solver};
use crate::solver::observer::Observer;
use crate::solver::stopping::INTEGRATION_ERROR;

local_solver! {
    /// Shooting for the border between two facilities (Murat 2005, chapter 4 and section 7.3).
    ///
    /// The unknowns are where the border crosses two parallel lines, or three for Manhattan distance.
    /// For each crossing it finds where the region's far side would have to be for that crossing to
    /// be equally far from both sites, and Newton's method removes the misses. Where the region is no
    /// rectangle or its far side has little demand, the differences in distance serve instead.
    ///
    /// It finds any stationary point, and says [`Stop::Saddle`](crate::Stop::Saddle) if that is no
    /// minimum. It takes any metric, and demand with a density.
    ///
    /// It takes no constraints. By default it stops once the squared gradient, relative to the travel,
    /// is below 1e-16, or after 5,000 iterations.
    Shooting
}

/// The longest step of a crossing, in half-diagonals.
const MAX_STEP: f64 = 0.4;
/// How often a step is halved, and the factor by which it must shrink the residuals.
const MAX_HALVINGS: i32 = 5;
const RESIDUAL_SHRINKAGE: f64 = 0.99;
/// If an error follows the far side more slowly than this, the miss is too ill conditioned to use.
const MIN_SENSITIVITY: f64 = 0.05;
/// The accuracy of the search for the far side, in units.
const FAR_SIDE_TOLERANCE: f64 = 1e-10;
/// If more error than this is left there, the search has found a jump and no root.
const MAX_ERROR_AT_ROOT: f64 = 1e-6;
/// A region is a rectangle if it lacks no more than this share of its bounds.
const RECTANGLE_TOLERANCE: f64 = 1e-9;
/// SLA steps before shooting again, when Newton's method is stuck. More get further from the trap.
const RESTART_STEPS: usize = 12;

/// What Newton's method drives to zero.
#[derive(Clone, Copy)]
enum Residual {
    /// How far the far side is from where each crossing would need it.
    FarSide,
    /// The difference between each crossing's distances to the two sites.
    Distance,
}

/// A border, seen along its transversals.
struct Shot<'a> {
    problem: &'a Problem<'a>,
    state: &'a State,
    transversals: &'a Transversals,
}

impl Shot<'_> {
    fn residuals(&self, residual: Residual) -> Option<DVector<f64>> {
        if self.state.regions.least_demand <= 0.0 {
            return None;
        }
        match residual {
            Residual::FarSide => self.misses(),
            Residual::Distance => Some(self.errors(self.state.regions.sites[1])),
        }
    }

    /// How much further each crossing is from the second site than from the first, in units.
    fn errors(&self, second: Point) -> DVector<f64> {
        let State { border, regions, .. } = self.state;
        let metric = self.problem.metric;
        let error = |&p: &Point| {
            (metric.distance(p, second) - metric.distance(p, regions.sites[0]))
                / border.unit().powi(metric.degree())
        };
        DVector::from_vec(border.crossings(self.transversals).iter().map(error).collect())
    }

    /// The errors if the far side were `short` units nearer; `None` if that leaves no demand.
    fn errors_with_far_side(&self, short: f64) -> Option<DVector<f64>> {
        let State { border, regions, .. } = self.state;
        let bounds = self.problem.field.bounds();
        let shift = self.transversals.axis * (-short * border.unit());
        let window = if shift.x + shift.y < 0.0 {
            Rect::new(bounds.min(), bounds.max() + shift)
        } else {
            Rect::new(bounds.min() + shift, bounds.max())
        };
        let rest =
            Partition::new(self.problem, border.regions(window).split_off(1), &regions.sites[1..]);
        if rest.least_demand > 0.0 { Some(self.errors(rest.sites[0])) } else { None }
    }

    /// How far beyond the true far side each crossing would need it to be.
    fn misses(&self) -> Option<DVector<f64>> {
        let errors = self.errors(self.state.regions.sites[1]);
        let sensitivities =
            (&errors - self.errors_with_far_side(DIFFERENCE_STEP)?) / DIFFERENCE_STEP;
        let misses = (0..errors.len()).map(|k| self.miss(k, errors[k], sensitivities[k]));
        misses.collect::<Option<Vec<_>>>().map(DVector::from_vec)
    }

    /// The miss of crossing `k`, given its error and that error's derivative in the far side.
    fn miss(&self, k: usize, error: f64, sensitivity: f64) -> Option<f64> {
        if sensitivity <= MIN_SENSITIVITY || sensitivity.is_nan() {
            return None;
        }
        // There is no demand beyond the far side, so on that side the miss is extrapolated.
        let linear = -error / sensitivity;
        if linear >= -DIFFERENCE_STEP {
            return Some(linear);
        }
        let bounds = self.problem.field.bounds();
        let depth = (bounds.max() - bounds.min()).dot(self.transversals.axis).abs()
            / self.state.border.unit();
        let error_at = |short: f64| {
            self.errors_with_far_side(short).map_or(f64::NEG_INFINITY, |errors| errors[k])
        };
        let emptied = Probe { at: depth, value: f64::NEG_INFINITY };
        let short = root(error_at, emptied, Probe { at: 0.0, value: error }, FAR_SIDE_TOLERANCE);
        if error_at(short).abs() < MAX_ERROR_AT_ROOT { Some(-short) } else { None }
    }
}

/// One damped Newton step on the residuals.
fn newton_step(run: &mut RegionRun, state: &State, residual: Residual) -> Option<State> {
    let problem = run.problem;
    // Laying the transversals afresh switches them between horizontal and vertical as the border turns.
    let transversals = &state.border.transversals();
    let residuals = |state: &State| Shot { problem, state, transversals }.residuals(residual);
    let mut slid = |slides: &DVector<f64>| {
        State::new(run, state.border.slid(transversals, slides), &state.regions.sites)
    };
    let here = residuals(state)?;
    let mut columns = Vec::new();
    for k in 0..here.len() {
        let there = residuals(&slid(&along_axis(here.len(), k, DIFFERENCE_STEP)))?;
        columns.push((there - &here) / DIFFERENCE_STEP);
    }
    let correction = DMatrix::from_columns(&columns).lu().solve(&here)?;
    if !correction.norm().is_finite() {
        return None;
    }
    let step = -correction.cap_magnitude(MAX_STEP);
    (0..MAX_HALVINGS).map(|halvings| slid(&(&step * 0.5_f64.powi(halvings)))).find(|next| {
        residuals(next).is_some_and(|there| there.norm() < RESIDUAL_SHRINKAGE * here.norm())
    })
}

/// One iteration: a Newton step on the best residual that gives one, or else a restart.
fn advance(run: &mut RegionRun, state: &State, is_rectangle: bool) -> Option<State> {
    if is_rectangle && let Some(next) = newton_step(run, state, Residual::FarSide) {
        return Some(next);
    }
    if let Some(next) = newton_step(run, state, Residual::Distance) {
        return Some(next);
    }
    // Newton's method sticks where the residuals are least but not zero. Aim again from further down.
    if state.gradient.norm_squared() > INTEGRATION_ERROR {
        let mut lower = state.clone();
        for _ in 0..RESTART_STEPS {
            lower = State::between(run, &lower.regions.sites);
        }
        return Some(lower);
    }
    None
}

impl Method for Shooting {
    fn check_supported(&self, problem: &Problem) -> Result<(), SolveError> {
        super::check_supported(problem, "shooting")
    }

    fn run(
        &self,
        problem: &Problem,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        let bounds = problem.field.bounds();
        let is_rectangle = problem.field.region().area()
            >= (1.0 - RECTANGLE_TOLERANCE) * bounds.width() * bounds.height();
        super::solve(problem, settings, observer, &mut |run, state| {
            advance(run, state, is_rectangle)
        })
    }
}
