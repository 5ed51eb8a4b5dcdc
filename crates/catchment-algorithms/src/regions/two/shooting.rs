use catchment_geometry::{Point, Rect, Vector};
use nalgebra::{DMatrix, DVector};

use super::border::Probes;
use super::{NUDGE, State};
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
    /// The unknowns are where the border crosses two probe lines, or three for Manhattan distance.
    /// For each crossing it finds where the region's far side would have to be for that crossing to
    /// be equally far from both sites, and Newton's method removes the misses. Where the region is no
    /// rectangle or its far side has little demand, the differences in distance serve instead.
    ///
    /// It finds any stationary point, and says [`Stop::Saddle`](crate::Stop::Saddle) if that is no
    /// minimum. It takes any metric, and demand with a density.
    Shooting
}

/// The longest step of a crossing, in half-diagonals.
const REACH: f64 = 0.4;

/// One shot's view of a border.
struct Shot<'a> {
    problem: &'a Problem<'a>,
    state: &'a State,
    probes: &'a Probes,
}

impl Shot<'_> {
    /// How much further each crossing is from the second site than from the first, in units.
    fn errors(&self, second: Point) -> DVector<f64> {
        let (border, first, metric) =
            (&self.state.border, self.state.regions.sites[0], self.problem.metric);
        let error = |&p: &Point| {
            (metric.distance(p, second) - metric.distance(p, first))
                / border.unit().powi(metric.degree())
        };
        DVector::from_vec(border.crossings(self.probes).iter().map(error).collect())
    }

    /// The errors if the far side were `short` units nearer; `None` if that leaves no demand.
    fn errors_with_far_side(&self, short: f64) -> Option<DVector<f64>> {
        let (bounds, pull) =
            (self.problem.field.bounds(), self.probes.axis * (-short * self.state.border.unit()));
        let window = if pull.x + pull.y < 0.0 {
            Rect::new(bounds.min(), bounds.max() + pull)
        } else {
            Rect::new(bounds.min() + pull, bounds.max())
        };
        let rest = Partition::new(
            self.problem,
            self.state.border.regions(window).split_off(1),
            &self.state.regions.sites[1..],
        );
        (rest.least_demand > 0.0).then(|| self.errors(rest.sites[0]))
    }

    /// How far beyond the true far side each crossing would need it to be.
    fn misses(&self) -> Option<DVector<f64>> {
        let errors = self.errors(self.state.regions.sites[1]);
        let rates = (&errors - self.errors_with_far_side(NUDGE)?) / NUDGE;
        let bounds = self.problem.field.bounds();
        let depth =
            (bounds.max() - bounds.min()).dot(self.probes.axis).abs() / self.state.border.unit();
        let miss = |k: usize| {
            // There is no demand beyond the far side, so on that side the miss is extrapolated.
            let linear = Some(-errors[k] / rates[k]).filter(|_| rates[k] > 0.05)?;
            if linear >= -NUDGE {
                return Some(linear);
            }
            let error = |short: f64| {
                self.errors_with_far_side(short).map_or(f64::NEG_INFINITY, |errors| errors[k])
            };
            let short = root(
                error,
                Probe { at: depth, value: f64::NEG_INFINITY },
                Probe { at: 0.0, value: errors[k] },
                1e-10,
            );
            Some(-short).filter(|_| error(short).abs() < 1e-6)
        };
        (0..errors.len()).map(miss).collect::<Option<Vec<_>>>().map(DVector::from_vec)
    }
}

/// One damped Newton step on the misses, or on the errors.
fn step(run: &mut RegionRun, state: &State, far_side: bool) -> Option<State> {
    // Laying the probes afresh switches them between level and upright as the border turns.
    let (problem, probes) = (run.problem, state.border.probes());
    let residuals = |state: &State| {
        let shot = Shot { problem, state, probes: &probes };
        (state.regions.least_demand > 0.0).then(|| {
            if far_side { shot.misses() } else { Some(shot.errors(state.regions.sites[1])) }
        })?
    };
    let mut slid = |slides: &DVector<f64>| {
        State::new(run, state.border.slid(&probes, slides), &state.regions.sites)
    };
    let here = residuals(state)?;
    let column = |k: usize| {
        Some(
            (residuals(&slid(&DVector::from_fn(
                here.len(),
                |i, _| if i == k { NUDGE } else { 0.0 },
            )))? - &here)
                / NUDGE,
        )
    };
    let jacobian = DMatrix::from_columns(&(0..here.len()).map(column).collect::<Option<Vec<_>>>()?);
    let newton =
        -jacobian.lu().solve(&here).filter(|step| step.norm().is_finite())?.cap_magnitude(REACH);
    let mut tried = (0..5).map(|halvings| slid(&(&newton * 0.5_f64.powi(halvings))));
    tried.find(|next| residuals(next).is_some_and(|there| there.norm() < 0.99 * here.norm()))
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
        let rectangular =
            problem.field.region().area() >= (1.0 - 1e-9) * bounds.width() * bounds.height();
        super::solve(problem, settings, observer, &mut |run, state| {
            let shot = rectangular
                .then(|| step(run, state, true))
                .flatten()
                .or_else(|| step(run, state, false));
            // Newton's method sticks where the residuals are least but not zero. Aim again from further down.
            shot.or_else(|| {
                let stuck = state.gradient.norm_squared() > INTEGRATION_ERROR;
                stuck.then(|| {
                    (0..12)
                        .fold(state.clone(), |state, _| State::between(run, &state.regions.sites))
                })
            })
        })
    }
}
