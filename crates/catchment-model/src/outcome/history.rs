//! How the regions evolved during a run.

use catchment_algorithms::{Snapshot, Trace};
use catchment_geometry::{Cell, Metric, Point, cells, priced_cells};

use crate::demand::Demand;
use crate::error::Result;

/// The stages of a run in the plane that are kept: three rows of three in a picture.
const STAGES: usize = 9;
/// Stages are spaced by this power of their number, since most changes come early.
const SPACING: f64 = 1.6;
/// Curved borders are true to this share of the extent, which is under a pixel of a small picture.
const BORDER_TOLERANCE: f64 = 1e-3;

/// A run's regions at some of its iterations.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RegionHistory {
    /// The iterations, in order.
    pub stages: Vec<Stage>,
    /// The demand, unless the run was on a line.
    pub demand: Option<Demand>,
}

/// The sites and regions after one iteration.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// Iterations so far.
    pub iteration: usize,
    /// The travel.
    pub travel: f64,
    /// The sites.
    pub sites_in_plane: Vec<Point>,
    /// Each site's region as a ring. On a line, it is the two ends of an interval.
    pub regions_in_plane: Vec<Vec<Point>>,
}

impl Stage {
    fn of(snapshot: &Snapshot, regions_in_plane: Vec<Vec<Point>>) -> Self {
        Stage {
            iteration: snapshot.row.iteration,
            travel: snapshot.row.travel,
            sites_in_plane: snapshot.sites.clone(),
            regions_in_plane,
        }
    }
}

impl RegionHistory {
    /// Up to nine stages of a recorded run on this demand.
    ///
    /// # Errors
    ///
    /// If the metric has no cells under the recorded prices.
    pub fn in_plane(trace: &Trace, demand: &Demand, metric: Metric) -> Result<Self> {
        let snapshots = trace.snapshots();
        let bounds = demand.field().bounds();
        let rings = |cells: Vec<Cell>| cells.iter().map(Cell::ring).collect();
        let mut stages = Vec::new();
        for index in spaced(snapshots.len()) {
            let snapshot = &snapshots[index];
            let regions = match (&snapshot.regions, &snapshot.prices) {
                (Some(regions), _) => regions.clone(),
                (None, Some(prices)) => {
                    rings(priced_cells(&snapshot.sites, prices, metric, bounds, BORDER_TOLERANCE)?)
                }
                (None, None) => rings(cells(&snapshot.sites, metric, bounds)?),
            };
            stages.push(Stage::of(snapshot, regions));
        }
        Ok(RegionHistory { stages, demand: Some(demand.clone()) })
    }

    /// Every snapshot of a recorded run on a line.
    pub fn on_line(trace: &Trace) -> Self {
        let stage =
            |snapshot: &Snapshot| Stage::of(snapshot, snapshot.regions.clone().unwrap_or_default());
        RegionHistory { stages: trace.snapshots().iter().map(stage).collect(), demand: None }
    }
}

/// Up to [`STAGES`] indices below `count`, from the first to the last.
fn spaced(count: usize) -> impl Iterator<Item = usize> {
    let last = count.saturating_sub(1) as f64;
    let index = move |stage: usize| {
        let share = (stage as f64 / (STAGES - 1) as f64).powf(SPACING);
        ((last * share).round() as usize).max(stage)
    };
    (0..STAGES).map(index).filter(move |&index| index < count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stages_rise_from_the_first_snapshot_to_the_last() {
        for count in 1..40 {
            let indices: Vec<_> = spaced(count).collect();
            assert_eq!(indices.len(), count.min(STAGES));
            assert_eq!((indices[0], indices[indices.len() - 1]), (0, count - 1));
            assert!(indices.is_sorted_by(|a, b| a < b), "{indices:?}");
        }
    }
}
