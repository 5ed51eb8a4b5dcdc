use std::time::{Duration, Instant};

use catchment_geometry::Point;

use crate::Stop;

/// What a solver is doing.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Phase {
    /// Trying relocations on coarsened demand.
    Search,
    /// Descending on the true demand.
    Descent,
    /// Solving for one number of facilities after another.
    Counts,
}

/// The state after an iteration. Iteration 0 is the start.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// Iterations so far.
    pub iteration: usize,
    /// The travel.
    pub travel: f64,
    /// The cost.
    pub cost: f64,
    /// How far the method's variables moved, as a Euclidean norm.
    pub length: f64,
    /// The norm of the travel's gradient in those variables.
    pub gradient_norm: f64,
    /// Changes to the regions' topology that were repaired.
    pub events: usize,
    /// The sites.
    pub sites: &'a [Point],
    /// Each site's region, for methods that move regions; otherwise they are the nearest-site cells.
    pub regions: Option<&'a [Vec<Point>]>,
    /// Each site's price, if its cell depends on one.
    pub prices: Option<&'a [f64]>,
}

/// Watches a solver, and can stop it. It may be called from any thread.
pub trait Observer: Sync {
    /// Called after each iteration on the true demand.
    fn step(&self, _step: &Step) {}

    /// Called now and then with the share of a phase that is done, from 0 to 1.
    fn progress(&self, _phase: Phase, _done: f64) {}

    /// Asked often. Once this gives a reason, the solver returns its best solution so far.
    fn stop(&self) -> Option<Stop> {
        None
    }
}

/// Watches nothing and never stops a solver.
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl Observer for Silent {}

/// Stops a solver at a set time.
#[derive(Clone, Copy, Debug)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    /// Stops once `limit` has passed, counting from now.
    pub fn after(limit: Duration) -> Self {
        Deadline(Instant::now().checked_add(limit))
    }
}

impl Observer for Deadline {
    fn stop(&self) -> Option<Stop> {
        self.0.is_some_and(|end| Instant::now() >= end).then_some(Stop::TimeLimit)
    }
}

/// Passes on only the request to stop, for runs that are a part of something larger.
pub(crate) struct Muted<'a>(pub &'a dyn Observer);

impl Observer for Muted<'_> {
    fn stop(&self) -> Option<Stop> {
        self.0.stop()
    }
}
