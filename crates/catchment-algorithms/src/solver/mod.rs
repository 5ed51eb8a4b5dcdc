//! What all solvers share.
//!
//! - [`Solver`] is what a user calls, and [`Settings`] what any solver can be told.
//! - [`method`] is what a built-in solver implements; the driver makes a [`Solver`] of it.
//! - [`stopping`] says when a local method ends.
//! - [`observer`] watches a run and can stop it, and [`trace`] records one.

pub(crate) mod grace;
pub(crate) mod method;
pub(crate) mod observer;
pub(crate) mod stopping;
pub(crate) mod trace;

use catchment_geometry::{Monitor, Point, check_points};

use crate::error::{SolveError, not_negative};
use crate::problem::Problem;
use crate::solution::Solution;
use observer::Observer;
use stopping::StoppingRule;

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

    /// The stopping rule, with a method's own defaults for what was not set.
    pub(crate) fn stopping_rule(&self, tolerance: f64, max_iterations: usize) -> StoppingRule {
        StoppingRule {
            tolerance: self.tolerance.unwrap_or(tolerance),
            max_iterations: self.max_iterations.unwrap_or(max_iterations),
        }
    }
}

/// A method that places facilities in the plane.
///
/// The same problem and seed give the same solution on any number of threads.
pub trait Solver: Sync {
    /// Solves the problem, reporting to `observer`.
    ///
    /// If the observer stops the run, the result is the best solution so far, and its `stop` says so.
    ///
    /// # Errors
    ///
    /// - [`SolveError::Unsupported`] or [`SolveError::ManhattanCapacities`] if the method does not
    ///   apply to the problem.
    /// - [`SolveError::BadCount`], [`SolveError::BadValue`], [`SolveError::CountMismatch`] or
    ///   [`SolveError::Geometry`] if the problem or the settings hold an unusable number.
    /// - [`SolveError::TooFewPoints`] or [`SolveError::TooLittleCapacity`] if n does not suit the
    ///   demand.
    /// - Those that [`Problem::with_single_source`] names.
    /// - [`SolveError::Share`], [`SolveError::TooFewForDistricts`],
    ///   [`SolveError::NoShareOfCapacities`] or [`SolveError::InDistrict`] if the districts cannot
    ///   all be served.
    fn solve_observed(
        &self,
        problem: &Problem,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError>;

    /// The settings that the `with_*` methods change.
    fn settings(&mut self) -> &mut Settings;

    /// Solves the problem.
    ///
    /// # Errors
    ///
    /// As [`Solver::solve_observed`].
    fn solve(&self, problem: &Problem) -> Result<Solution, SolveError> {
        self.solve_observed(problem, &Monitor::new())
    }

    /// Starts from these sites, one per new facility, instead of from seeded ones.
    #[doc(alias = "warm start")]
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

    /// Limits the iterations on the true demand. Each solver gives its default.
    fn with_max_iterations(mut self, limit: usize) -> Self
    where
        Self: Sized,
    {
        self.settings().max_iterations = Some(limit);
        self
    }

    /// Stops once moving each site to its region's optimum would gain less than this share of the
    /// travel. Each solver gives its default.
    fn with_tolerance(mut self, tolerance: f64) -> Self
    where
        Self: Sized,
    {
        self.settings().tolerance = Some(tolerance);
        self
    }
}
