//! The line search on the vertices.

use catchment_geometry::Point;

use super::State;
use crate::regions::partition::RegionRun;

/// The share of the predicted gain that a step must achieve.
const ARMIJO: f64 = 0.3;
/// A full step is 1, so one that must be shorter than this has run into something.
const MIN_STEP: f64 = 2e-3;
/// The slope says little about a step whose topology was repaired, so that need achieve only this share.
const ARMIJO_AFTER_REPAIR: f64 = 1e-3;
/// A backstop on doubling the step.
const MAX_DOUBLINGS: usize = 20;
/// A parabola's minimum within this share of the step is not worth another evaluation.
const CLOSE_ENOUGH: f64 = 0.05;

/// A step's length, and where it leads.
pub(super) struct Accepted {
    pub state: State,
    pub length: f64,
}

/// Searches along one direction from one state.
pub(super) struct LineSearch<'a, 'b> {
    pub run: &'a mut RegionRun<'b>,
    pub from: &'a State,
    pub direction: &'a [Point],
    /// The rate at which the travel falls.
    pub descent: f64,
    /// How exactly each region's site is found.
    pub site_tolerance: f64,
}

impl LineSearch<'_, '_> {
    pub fn at(&mut self, length: f64) -> State {
        self.run.evaluations += 1;
        let mut subdivision = self.from.subdivision.clone();
        let repairs =
            subdivision.step(&self.direction.iter().map(|&step| step * length).collect::<Vec<_>>());
        State::new(
            self.run.problem,
            subdivision,
            repairs,
            &self.from.regions.sites,
            self.site_tolerance,
        )
    }

    fn gain(&self, state: &State) -> f64 {
        self.from.regions.travel - state.regions.travel
    }

    fn accepts(&self, state: &State, length: f64) -> bool {
        let repaired = !state.repairs.replaced.is_empty() || state.repairs.shortened > 0;
        let share = if repaired { ARMIJO_AFTER_REPAIR } else { ARMIJO };
        self.gain(state) > share * length * self.descent
    }

    /// Doubles or halves the first step until it is the longest that Armijo's rule accepts.
    pub fn armijo(&mut self, mut length: f64) -> Option<Accepted> {
        let mut state = self.at(length);
        if !self.accepts(&state, length) {
            return self.backtrack(length);
        }
        for _ in 0..MAX_DOUBLINGS {
            let further = self.at(2.0 * length);
            if !self.accepts(&further, 2.0 * length) || self.gain(&further) <= self.gain(&state) {
                break;
            }
            state = further;
            length *= 2.0;
        }
        Some(Accepted { state, length })
    }

    fn backtrack(&mut self, mut length: f64) -> Option<Accepted> {
        while length > MIN_STEP {
            length *= 0.5;
            let state = self.at(length);
            if self.accepts(&state, length) {
                return Some(Accepted { state, length });
            }
        }
        None
    }

    /// Armijo's step, moved to the least of its parabola: conjugacy needs a closer search.
    pub fn interpolated(&mut self, first: f64) -> Option<Accepted> {
        let Accepted { state, length } = self.armijo(first)?;
        let best = 0.5 * length / (1.0 - self.gain(&state) / (length * self.descent));
        if best > 0.0 && best < 2.0 * length && (best / length - 1.0).abs() > CLOSE_ENOUGH {
            let closer = self.at(best);
            if self.gain(&closer) > self.gain(&state) {
                return Some(Accepted { state: closer, length: best });
            }
        }
        Some(Accepted { state, length })
    }
}
