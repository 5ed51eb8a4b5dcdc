//! One iteration on the vertices: steepest descent or conjugate gradients.

use catchment_geometry::Point;

use super::gradient::Gradient;
use super::line_search::{Accepted, LineSearch};
use super::{MIN_SITE_TOLERANCE, State};
use crate::problem::Problem;
use crate::regions::partition::RegionRun;
use crate::solver::stopping::INTEGRATION_ERROR;
use crate::vectors::{dot, norm};

/// A conjugate direction must descend at this share of the steepest one's rate.
const MIN_DESCENT_SHARE: f64 = 0.1;
/// Sites need be only as exact as the next gain is small. Their tolerance is this multiple of its root,
/// and no more than the limit.
const SITE_TOLERANCE_FACTOR: f64 = 0.01;
const MAX_SITE_TOLERANCE: f64 = 1e-4;
/// The lengths of a forced step, shortest first. A full step is 1.
const FORCED_STEPS: [f64; 4] = [0.5, 1.0, 2.0, 4.0];
/// After one, the descent has so many iterations to win this share of the predicted gain.
const RECOVERY_ITERATIONS: usize = 40;
const RECOVERY_SHARE: f64 = 1e-3;

/// Which directions a descent follows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Steepest,
    Conjugate,
}

/// What conjugate gradients remember of the last iteration.
struct Previous {
    direction: Vec<Point>,
    gradient: Gradient,
}

/// A state, with what the next iteration needs to know of the last.
pub(super) struct Descent {
    pub state: State,
    gradient: Gradient,
    kind: Direction,
    previous: Option<Previous>,
    since_restart: usize,
    /// The last step's length, which the next line search starts from.
    length: f64,
}

impl Descent {
    pub fn new(state: State, problem: &Problem, kind: Direction) -> Self {
        let gradient = state.gradient(problem);
        Descent { state, gradient, kind, previous: None, since_restart: 0, length: 1.0 }
    }

    /// The share of the travel that a full step would gain.
    pub fn predicted_gain(&self) -> f64 {
        0.5 * dot(&self.gradient.raw, &self.gradient.scaled) / self.state.regions.travel
    }

    pub fn gradient_norm(&self) -> f64 {
        norm(&self.gradient.raw)
    }

    fn steepest(&self) -> Vec<Point> {
        self.gradient.scaled.iter().map(|&step| -step).collect()
    }

    /// Polak and Ribière's direction, unless it is time to restart or it hardly descends.
    fn conjugate(&self) -> Option<Vec<Point>> {
        let Gradient { raw, scaled } = &self.gradient;
        let Previous { direction: last, gradient: before } = self.previous.as_ref()?;
        if self.since_restart >= raw.len() {
            return None;
        }
        let beta = (dot(raw, scaled) - dot(&before.raw, scaled)) / dot(&before.raw, &before.scaled);
        let direction: Vec<_> =
            scaled.iter().zip(last).map(|(&step, &last)| last * beta.max(0.0) - step).collect();
        let descends = dot(&direction, raw) < -MIN_DESCENT_SHARE * dot(raw, scaled);
        if descends { Some(direction) } else { None }
    }

    fn line_search<'a, 'b>(
        &'a self,
        run: &'a mut RegionRun<'b>,
        direction: &'a [Point],
    ) -> LineSearch<'a, 'b> {
        let site_tolerance = (SITE_TOLERANCE_FACTOR * self.predicted_gain().sqrt())
            .clamp(MIN_SITE_TOLERANCE, MAX_SITE_TOLERANCE);
        let descent = -dot(direction, &self.gradient.raw);
        LineSearch { run, from: &self.state, direction, descent, site_tolerance }
    }

    /// A step along the conjugate direction, or failing that a restart along the steepest.
    pub fn step(&self, run: &mut RegionRun) -> Option<Descent> {
        if let Some(direction) = self.conjugate()
            && let Some(next) = self.step_along(run, direction, self.since_restart + 1)
        {
            return Some(next);
        }
        self.step_along(run, self.steepest(), 1)
    }

    fn step_along(
        &self,
        run: &mut RegionRun,
        mut direction: Vec<Point>,
        since_restart: usize,
    ) -> Option<Descent> {
        let mut search = self.line_search(run, &direction);
        let Accepted { state, length } = match self.kind {
            Direction::Steepest => search.armijo(self.length)?,
            Direction::Conjugate => search.interpolated(self.length)?,
        };
        let mut next =
            Descent { since_restart, length, ..Descent::new(state, run.problem, self.kind) };
        if self.kind == Direction::Conjugate {
            // A vertex that a repair has replaced has no past.
            let mut gradient = self.gradient.clone();
            for &vertex in &next.state.repairs.replaced {
                direction[vertex] = Point::zero();
                gradient.raw[vertex] = Point::zero();
                gradient.scaled[vertex] = Point::zero();
            }
            next.previous = Some(Previous { direction, gradient });
        }
        Some(next)
    }

    /// Some repairs cost more at first than any short step gains, which blocks the descent. This forces
    /// a long step regardless, and descends from there until it is cheaper after all.
    pub fn nonmonotone_step(&self, run: &mut RegionRun) -> Option<Descent> {
        if self.predicted_gain() > INTEGRATION_ERROR {
            FORCED_STEPS.into_iter().find_map(|length| self.recover_from(run, length))
        } else {
            None
        }
    }

    fn recover_from(&self, run: &mut RegionRun, length: f64) -> Option<Descent> {
        let target = self.state.regions.travel * (1.0 - RECOVERY_SHARE * self.predicted_gain());
        let forced = self.line_search(run, &self.steepest()).at(length);
        let mut trial = Descent::new(forced, run.problem, self.kind);
        for _ in 0..RECOVERY_ITERATIONS {
            if trial.state.regions.travel < target {
                return Some(trial);
            }
            let mut next = trial.step(run)?;
            if run.observer.stop().is_some() {
                return None;
            }
            next.state.repairs.events.append(&mut trial.state.repairs.events);
            trial = next;
        }
        None
    }
}
