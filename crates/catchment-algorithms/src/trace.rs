use std::sync::{Mutex, PoisonError};

use catchment_geometry::Point;
use serde::Serialize;

use crate::{Observer, Step};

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
pub struct Trace(Mutex<(Vec<TraceRow>, Vec<Snapshot>)>);

impl Trace {
    /// An empty record.
    pub fn new() -> Self {
        Trace::default()
    }

    /// Every iteration.
    pub fn rows(&self) -> Vec<TraceRow> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).0.clone()
    }

    /// The first 16 iterations, then those that are powers of two, and the last.
    pub fn snapshots(&self) -> Vec<Snapshot> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).1.clone()
    }
}

impl Observer for Trace {
    fn step(&self, step: &Step) {
        let Step { iteration, travel, cost, length, gradient_norm, events, .. } = *step;
        let row = TraceRow { iteration, travel, cost, step: length, gradient_norm, events };
        let (rows, snapshots) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        rows.push(row);
        snapshots.pop_if(|last| last.row.iteration > 16 && !last.row.iteration.is_power_of_two());
        snapshots.push(Snapshot {
            row,
            sites: step.sites.to_vec(),
            regions: step.regions.map(<[_]>::to_vec),
            prices: step.prices.map(<[_]>::to_vec),
        });
    }
}
