//! Recording a run, iteration by iteration.

use std::sync::{Mutex, MutexGuard, PoisonError};

use catchment_geometry::{Monitor, Phase, Point};
use serde::Serialize;

use crate::solution::Stop;
use crate::solver::observer::{Observer, Step};

/// Every iteration up to this one keeps its snapshot, since the first ones move the sites most.
const EARLY_ITERATIONS: usize = 16;

/// The numbers of one iteration; see [`Step`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TraceRow {
    /// Iterations so far.
    pub iteration: usize,
    /// The travel.
    pub travel: f64,
    /// The cost.
    pub cost: f64,
    /// How far the method's variables moved.
    pub step: f64,
    /// The norm of the travel's gradient in those variables.
    pub gradient_norm: f64,
    /// Changes to the regions' topology.
    pub events: usize,
}

/// The sites and regions after one iteration.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// Its numbers.
    pub row: TraceRow,
    /// The sites.
    pub sites: Vec<Point>,
    /// Each site's region, for methods that move regions.
    pub regions: Option<Vec<Vec<Point>>>,
    /// Each site's price, if its cell depends on one.
    pub prices: Option<Vec<f64>>,
}

/// An observer that records a run.
///
/// ```
/// use catchment_algorithms::{Problem, Sla, Solver, Trace};
/// use catchment_demand::Formula;
/// use catchment_geometry::Region;
///
/// let demand = Formula::parse("1 + x", Region::rectangle(0.0, 0.0, 2.0, 1.0)?)?;
/// let trace = Trace::new();
/// Sla::new().solve_observed(&Problem::new(&demand, 3), &trace)?;
/// assert!(trace.rows().is_sorted_by(|before, after| after.travel <= before.travel));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Default)]
pub struct Trace(Mutex<Record>);

#[derive(Clone, Debug, Default)]
struct Record {
    rows: Vec<TraceRow>,
    snapshots: Vec<Snapshot>,
}

impl Trace {
    /// An empty record.
    pub fn new() -> Self {
        Trace::default()
    }

    /// An observer that records each step here, and leaves progress and cancellation to `monitor`.
    pub fn observing<'a>(&'a self, monitor: Monitor<'a>) -> impl Observer + 'a {
        MonitoredTrace { trace: self, monitor }
    }

    /// Every iteration.
    pub fn rows(&self) -> Vec<TraceRow> {
        self.record().rows.clone()
    }

    /// The first 16 iterations, then those that are powers of two, and the last.
    pub fn snapshots(&self) -> Vec<Snapshot> {
        self.record().snapshots.clone()
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Clone for Trace {
    /// A separate record of the steps so far.
    fn clone(&self) -> Self {
        Trace(Mutex::new(self.record().clone()))
    }
}

impl Observer for Trace {
    fn step(&self, step: &Step) {
        let Step { iteration, travel, cost, length, gradient_norm, events, .. } = *step;
        let row = TraceRow { iteration, travel, cost, step: length, gradient_norm, events };
        let mut record = self.record();
        record.rows.push(row);
        record.snapshots.pop_if(|last| {
            last.row.iteration > EARLY_ITERATIONS && !last.row.iteration.is_power_of_two()
        });
        record.snapshots.push(Snapshot {
            row,
            sites: step.sites.to_vec(),
            regions: step.regions.map(<[_]>::to_vec),
            prices: step.prices.map(<[_]>::to_vec),
        });
    }
}

struct MonitoredTrace<'a> {
    trace: &'a Trace,
    monitor: Monitor<'a>,
}

impl Observer for MonitoredTrace<'_> {
    fn step(&self, step: &Step) {
        self.trace.step(step);
    }

    fn progress(&self, phase: Phase, done: f64) {
        self.monitor.progress(phase, done);
    }

    fn stop(&self) -> Option<Stop> {
        self.monitor.stop()
    }

    fn time_left(&self) -> Option<std::time::Duration> {
        self.monitor.time_left()
    }
}
