//! The picture of a [`Trace`]'s regions.

use catchment_algorithms::Trace;
use catchment_geometry::Metric;
use catchment_model::internal::invalid;
use catchment_model::outcome::RegionHistory;
use catchment_model::{Demand, IoError};
use catchment_report::Report;

/// A run's regions at several of its iterations, as a picture. A [`RegionHistory`] is such a report
/// too.
#[derive(Clone, Debug)]
pub struct Evolution<'a> {
    trace: Trace,
    /// Absent on a line.
    plane: Option<(&'a Demand, Metric)>,
}

impl<'a> Evolution<'a> {
    /// For a run on this demand.
    pub fn in_plane(trace: &Trace, demand: &'a Demand, metric: Metric) -> Self {
        Evolution { trace: trace.clone(), plane: Some((demand, metric)) }
    }

    /// For a run on a line.
    pub fn on_line(trace: &Trace) -> Self {
        Evolution { trace: trace.clone(), plane: None }
    }
}

impl Report for Evolution<'_> {
    fn svg(&self) -> Result<String, IoError> {
        match self.plane {
            Some((demand, metric)) => {
                RegionHistory::in_plane(&self.trace, demand, metric).map_err(invalid)?.svg()
            }
            None => RegionHistory::on_line(&self.trace).svg(),
        }
    }
}
