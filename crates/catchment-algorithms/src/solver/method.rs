//! What a built-in solver implements: one run, on one undivided problem, with a fixed n.

use catchment_discrete::Effort;

use super::Settings;
use super::observer::Observer;
use crate::error::SolveError;
use crate::problem::Problem;
use crate::solution::Solution;

/// A way to place a fixed number of facilities. The driver does all the rest.
pub(crate) trait Method: Sync {
    /// Refuses a problem that the method does not apply to. It sees the problem as the user gave it.
    fn check_supported(&self, _problem: &Problem) -> Result<(), SolveError> {
        Ok(())
    }

    /// What the driver is to do about capacities and economies of scale.
    fn capacity_strategy(&self) -> CapacityStrategy {
        CapacityStrategy::Direct
    }

    /// Places the problem's n facilities. The problem and the settings have been checked, n is at
    /// least 1, and there are no districts.
    fn run(
        &self,
        problem: &Problem,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError>;
}

/// How a problem with capacities or economies of scale reaches a method.
#[derive(Clone, Copy, Debug)]
pub(crate) enum CapacityStrategy {
    /// The method runs on the problem as it is.
    Direct,
    /// The method runs only on the uncapacitated relaxation. If its plan does not fit, a multistart
    /// search with this effort takes over.
    RelaxFirst(Effort),
}

/// Defines a solver that has no settings but the common ones.
macro_rules! local_solver {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default)]
        pub struct $name(pub(crate) $crate::solver::Settings);

        impl $name {
            /// The solver with its default settings.
            pub fn new() -> Self {
                Self::default()
            }
        }
    };
}
pub(crate) use local_solver;
