pub(crate) mod observer;
pub(crate) mod trace;

use catchment_geometry::{Point, check_points};

use crate::driver::choice::{Counts, choose_n};
use crate::error::SolveError;
use crate::error::not_negative;
use crate::problem::Problem;
use crate::sites::seeding;
use crate::solution::{Solution, Stop};
use crate::solver::observer::{Observer, Silent};
use catchment_geometry::Phase;

/// What every planar solver can be told. Use the `with_*` methods of [`Solver`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub(crate) start: Option<Vec<Point>>,
    pub(crate) seed: u64,
    pub(crate) max_iterations: Option<usize>,
    pub(crate) tolerance: Option<f64>,
}

impl Settings {
    /// Checks the problem and these settings together.
    pub(crate) fn check(&self, problem: &Problem) -> Result<(), SolveError> {
        problem.check()?;
        not_negative("the tolerance", self.tolerance.unwrap_or(0.0))?;
        if let Some(start) = &self.start {
            problem.check_count("starting sites", start.len())?;
            check_points(start.iter().copied())?;
        }
        Ok(())
    }

    /// The given start or a seeded one, once everything is checked.
    pub(crate) fn first_sites(&self, problem: &Problem) -> Result<Vec<Point>, SolveError> {
        self.check(problem)?;
        Ok(self.start.clone().unwrap_or_else(|| seeding::start(problem, self.seed)))
    }

    /// The limits, with a method's own defaults where none were set.
    pub(crate) fn stopping_rule(&self, tolerance: f64, max_iterations: usize) -> StoppingRule {
        StoppingRule {
            tolerance: self.tolerance.unwrap_or(tolerance),
            max_iterations: self.max_iterations.unwrap_or(max_iterations),
        }
    }
}

/// When a local method stops.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StoppingRule {
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// Gains below this share of the travel can be lost in the error of the integrals.
pub(crate) const INTEGRATION_ERROR: f64 = 1e-7;

impl StoppingRule {
    /// Why to stop before another iteration, when the share `gain` of the travel is still in reach.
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
        observer.stop().or((iterations >= self.max_iterations).then_some(Stop::IterationLimit))
    }
}

/// A method that places facilities in the plane.
///
/// The same problem and seed give the same solution on any number of threads.
pub trait Solver: Sync {
    /// Solves the problem, reporting to `observer`.
    fn solve_observed(
        &self,
        problem: &Problem,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError>;

    /// The settings that the `with_*` methods change.
    fn settings(&mut self) -> &mut Settings;

    /// Solves the problem.
    fn solve(&self, problem: &Problem) -> Result<Solution, SolveError> {
        self.solve_observed(problem, &Silent)
    }

    /// Starts from these sites, one per new facility, instead of from seeded ones.
    fn with_start(mut self, sites: impl Into<Vec<Point>>) -> Self
    where
        Self: Sized,
    {
        self.settings().start = Some(sites.into());
        self
    }

    /// Sets the seed of all random choices. The default is 0.
    fn with_seed(mut self, seed: u64) -> Self
    where
        Self: Sized,
    {
        self.settings().seed = seed;
        self
    }

    /// Limits the iterations on the true demand.
    fn with_max_iterations(mut self, limit: usize) -> Self
    where
        Self: Sized,
    {
        self.settings().max_iterations = Some(limit);
        self
    }

    /// Stops once moving each site to its region's optimum would gain less than this share of the
    /// travel.
    fn with_tolerance(mut self, tolerance: f64) -> Self
    where
        Self: Sized,
    {
        self.settings().tolerance = Some(tolerance);
        self
    }
}

/// The solution of a problem that is not one run of the solver, but several or none.
pub(crate) fn in_parts<S: Solver + Clone>(
    solver: &S,
    problem: &Problem,
    observer: &dyn Observer,
) -> Option<Result<Solution, SolveError>> {
    if problem.n == 0 {
        Some(problem.evaluate(&[]))
    } else if problem.may_close() {
        let choice = solver
            .clone()
            .settings()
            .check(problem)
            .and_then(|()| choose_n(solver, problem, Counts::AtMost(problem.n), observer));
        Some(
            choice.map(|choice| Solution {
                closed: problem.n - choice.best.new_sites(),
                ..choice.best
            }),
        )
    } else {
        problem.districts.map(|districts| districts.solve(solver, problem, observer))
    }
}

/// Defines a solver that has no settings but the common ones.
macro_rules! local_solver {
    ($(#[$doc:meta])* $name:ident, $run:expr $(, also $parts:ident)?) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default)]
        pub struct $name($crate::Settings);

        impl $name {
            /// The solver with its default settings.
            pub fn new() -> Self {
                Self::default()
            }
        }

        impl $crate::Solver for $name {
            fn solve_observed(
                &self,
                problem: &$crate::Problem,
                observer: &dyn $crate::Observer,
            ) -> Result<$crate::Solution, $crate::SolveError> {
                $(if let Some(solved) = $crate::solver::$parts(self, problem, observer) {
                    return solved;
                })?
                $run(problem, &self.0, observer)
            }

            fn settings(&mut self) -> &mut $crate::Settings {
                &mut self.0
            }
        }
    };
}
pub(crate) use local_solver;
