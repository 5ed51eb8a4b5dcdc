//! The line search.

use catchment_geometry::Point;

use super::State;
use crate::regions::partition::RegionRun;

/// The share of the predicted gain that a step must achieve.
const ARMIJO: f64 = 0.3;
/// A full step is 1, so one that must be shorter than this has run into something.
const SHORTEST: f64 = 2e-3;

/// Searches along one direction from one state.
pub(super) struct Ray<'a, 'b> {
    pub run: &'a mut RegionRun<'b>,
    pub from: &'a State,
    pub direction: &'a [Point],
    /// The rate at which the travel falls.
    pub descent: f64,
    pub balance: f64,
}

impl Ray<'_, '_> {
    pub fn at(&mut self, length: f64) -> State {
        self.run.evaluations += 1;
        let mut subdivision = self.from.subdivision.clone();
        let repairs =
            subdivision.step(&self.direction.iter().map(|&step| step * length).collect::<Vec<_>>());
        State::new(self.run.problem, subdivision, repairs, &self.from.regions.sites, self.balance)
    }

    fn gain(&self, state: &State) -> f64 {
        self.from.regions.travel - state.regions.travel
    }

    /// The slope says little about a repaired step, which only has to be cheaper.
    fn accepts(&self, state: &State, length: f64) -> bool {
        let repaired = !state.repairs.replaced.is_empty() || state.repairs.shortened > 0;
        self.gain(state) > if repaired { 1e-3 } else { ARMIJO } * length * self.descent
    }

    /// Doubles or halves the first step until it is the longest that Armijo's rule accepts.
    pub fn armijo(&mut self, first: f64) -> Option<(State, f64)> {
        let mut length = first;
        let mut state = self.at(length);
        if !self.accepts(&state, length) {
            return (0..)
                .take_while(|&halvings| first * 0.5_f64.powi(halvings) > SHORTEST)
                .find_map(|_| {
                    length *= 0.5;
                    Some((self.at(length), length))
                        .filter(|(state, length)| self.accepts(state, *length))
                });
        }
        for _ in 0..20 {
            let further = self.at(2.0 * length);
            if !self.accepts(&further, 2.0 * length) || self.gain(&further) <= self.gain(&state) {
                break;
            }
            (state, length) = (further, 2.0 * length);
        }
        Some((state, length))
    }

    /// Armijo's step, moved to the least of its parabola: conjugacy needs a closer search.
    pub fn refined(&mut self, first: f64) -> Option<(State, f64)> {
        let (state, length) = self.armijo(first)?;
        let best = 0.5 * length / (1.0 - self.gain(&state) / (length * self.descent));
        let closer = (best > 0.0 && best < 2.0 * length && (best / length - 1.0).abs() > 0.05)
            .then(|| (self.at(best), best));
        closer.filter(|closer| self.gain(&closer.0) > self.gain(&state)).or(Some((state, length)))
    }
}
