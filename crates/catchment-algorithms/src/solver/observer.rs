//! Watching a solver and stopping it.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;

use catchment_geometry::{Monitor, Phase, Point};

use crate::solution::Stop;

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
///
/// For progress and cancellation alone, pass a [`Monitor`]. Implement this to see each iteration too.
///
/// ```
/// use catchment_algorithms::{Auto, Monitor, Problem, Solver, Stop};
/// use catchment_demand::Formula;
/// use catchment_geometry::Region;
///
/// let demand = Formula::parse("1 + x", Region::rectangle(0.0, 0.0, 2.0, 1.0)?)?;
/// let monitor = Monitor::new().with_interrupt(&|| true);
/// let solution = Auto::new().solve_observed(&Problem::new(&demand, 3), &monitor)?;
/// assert_eq!((solution.sites.len(), solution.stop), (3, Stop::Interrupted));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Observer: Sync {
    /// Called after each iteration on the true demand.
    fn step(&self, _step: &Step) {}

    /// Called now and then with the share of a phase that is done, from 0 to 1.
    fn progress(&self, _phase: Phase, _done: f64) {}

    /// Called after each stage of a proof, with the share that is done and the gap proven so far.
    fn gap(&self, done: f64, _gap: f64) {
        self.progress(Phase::Proof, done);
    }

    /// Asked often. Once this gives a reason, the solver returns its best solution so far.
    fn stop(&self) -> Option<Stop> {
        None
    }

    /// The time until `stop` gives a reason, if that is known. Solvers start no more than fits in it.
    fn time_left(&self) -> Option<Duration> {
        None
    }

    /// Whether the call to stop came so long ago that even the work that a result needs must end.
    #[doc(hidden)]
    fn is_overdue(&self) -> bool {
        false
    }
}

impl Observer for Monitor<'_> {
    fn progress(&self, phase: Phase, done: f64) {
        self.report(phase, done);
    }

    fn gap(&self, done: f64, gap: f64) {
        self.report_gap(done, gap);
    }

    fn stop(&self) -> Option<Stop> {
        self.cancellation().map(Stop::from)
    }

    fn time_left(&self) -> Option<Duration> {
        Monitor::time_left(self)
    }
}

/// Watches nothing and never stops a solver. It is short for [`Monitor::new`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl Observer for Silent {
    fn stop(&self) -> Option<Stop> {
        Monitor::new().stop()
    }
}

/// Stops a solver at a set time. It is short for [`Monitor::with_time_limit`].
#[derive(Clone, Copy, Debug)]
pub struct Deadline(Monitor<'static>);

// Its monitor holds no callbacks, so a panic can leave nothing in it half changed.
impl UnwindSafe for Deadline {}
impl RefUnwindSafe for Deadline {}

impl Deadline {
    /// Stops once `limit` has passed, counting from now.
    pub fn after(limit: Duration) -> Self {
        Deadline(Monitor::new().with_time_limit(limit))
    }
}

impl Observer for Deadline {
    fn stop(&self) -> Option<Stop> {
        self.0.stop()
    }

    fn time_left(&self) -> Option<Duration> {
        self.0.time_left()
    }
}

/// Passes on only the request to stop, for runs that are a part of something larger.
pub(crate) struct StopOnly<'a>(pub &'a dyn Observer);

impl Observer for StopOnly<'_> {
    fn stop(&self) -> Option<Stop> {
        self.0.stop()
    }

    fn time_left(&self) -> Option<Duration> {
        self.0.time_left()
    }

    fn is_overdue(&self) -> bool {
        self.0.is_overdue()
    }
}

/// As [`StopOnly`], for a run that the result can do without, and which so gets no time to finish.
pub(crate) struct Dispensable<'a>(pub &'a dyn Observer);

impl Observer for Dispensable<'_> {
    fn stop(&self) -> Option<Stop> {
        self.0.stop()
    }

    fn is_overdue(&self) -> bool {
        self.0.stop().is_some()
    }
}

/// As [`Dispensable`], for a first stage that must leave time for a second.
pub(crate) struct FirstStage<'a> {
    observer: &'a dyn Observer,
    clock: Monitor<'static>,
}

impl<'a> FirstStage<'a> {
    /// It stops after this share of any time that is left.
    pub fn new(observer: &'a dyn Observer, share: f64) -> Self {
        let clock = Monitor::new();
        let limited = observer.time_left().map(|left| clock.with_time_limit(left.mul_f64(share)));
        FirstStage { observer, clock: limited.unwrap_or(clock) }
    }
}

impl Observer for FirstStage<'_> {
    fn stop(&self) -> Option<Stop> {
        self.observer.stop().or(self.clock.stop())
    }

    fn time_left(&self) -> Option<Duration> {
        self.clock.time_left()
    }

    fn is_overdue(&self) -> bool {
        self.stop().is_some()
    }
}
