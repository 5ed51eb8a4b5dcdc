//! When a local method stops.

use catchment_geometry::Phase;

use super::observer::Observer;
use crate::solution::Stop;

/// Gains below this share of the travel can be lost in the error of the integrals.
pub(crate) const INTEGRATION_ERROR: f64 = 1e-7;

/// The default limit on iterations for methods that converge faster than SLA. It is a backstop.
pub(crate) const MAX_ITERATIONS: usize = 5000;

/// A tolerance on the relative gain that is still in reach, and a limit on the iterations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StoppingRule {
    pub tolerance: f64,
    pub max_iterations: usize,
}

impl StoppingRule {
    /// The same rule, with a tolerance of at least this.
    pub fn no_tighter_than(self, tolerance: f64) -> Self {
        StoppingRule { tolerance: self.tolerance.max(tolerance), ..self }
    }

    /// Why to stop before another iteration, when the share `gain` of the travel is still in reach.
    ///
    /// It also reports progress, as the share of the tolerance's digits that have been won.
    pub fn reason_to_stop(
        self,
        gain: f64,
        iterations: usize,
        observer: &dyn Observer,
    ) -> Option<Stop> {
        if gain <= self.tolerance || gain.is_nan() {
            return Some(Stop::Converged);
        }
        observer.progress(Phase::Descent, (gain.ln() / self.tolerance.ln()).clamp(0.0, 1.0));
        match observer.stop() {
            None if iterations >= self.max_iterations => Some(Stop::IterationLimit),
            stop => stop,
        }
    }
}
