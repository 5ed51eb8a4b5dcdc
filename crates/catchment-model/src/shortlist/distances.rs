//! Where a shortlist's distances come from. A new kind of distance is a variant here.

use std::sync::Arc;

use catchment_discrete::{Distances, Matrix, SelectError};
use catchment_geometry::{Metric, Point};
use serde::{Deserialize, Serialize};

use crate::error::{ModelError, Result};

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum AnyDistances {
    Plane(Arc<PlaneDistances>),
    Table(Table),
}

impl AnyDistances {
    pub fn in_plane(points: &[Point], candidates: &[Point], metric: Metric) -> Self {
        let (points, candidates) = (points.to_vec(), candidates.to_vec());
        AnyDistances::Plane(Arc::new(PlaneDistances { points, candidates, metric }))
    }

    pub fn of_matrix(matrix: Matrix) -> Self {
        AnyDistances::Table(Table(Arc::new(matrix)))
    }

    pub fn as_dyn(&self) -> &dyn Distances {
        match self {
            AnyDistances::Plane(distances) => &**distances,
            AnyDistances::Table(Table(matrix)) => &**matrix,
        }
    }

    pub fn metric(&self) -> Option<Metric> {
        match self {
            AnyDistances::Plane(distances) => Some(distances.metric),
            AnyDistances::Table(_) => None,
        }
    }
}

/// Distances that are worked out from positions when they are needed.
#[derive(Deserialize, Serialize)]
pub(super) struct PlaneDistances {
    points: Vec<Point>,
    candidates: Vec<Point>,
    metric: Metric,
}

impl Distances for PlaneDistances {
    fn points(&self) -> usize {
        self.points.len()
    }

    fn candidates(&self) -> usize {
        self.candidates.len()
    }

    fn distance(&self, point: usize, candidate: usize) -> f64 {
        self.metric.distance(self.points[point], self.candidates[candidate])
    }
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(try_from = "StoredTable", into = "StoredTable")]
pub(super) struct Table(Arc<Matrix>);

/// JSON has no infinity, so a pair that is out of reach has no distance.
#[derive(Deserialize, Serialize)]
struct StoredTable {
    candidates: usize,
    distances: Vec<Option<f64>>,
}

impl From<Table> for StoredTable {
    fn from(Table(matrix): Table) -> Self {
        let all = (0..matrix.points()).flat_map(|point| matrix.row(point));
        let distances = all.map(|distance| Some(distance).filter(|d| d.is_finite())).collect();
        StoredTable { candidates: matrix.candidates(), distances }
    }
}

impl TryFrom<StoredTable> for Table {
    type Error = SelectError;

    fn try_from(stored: StoredTable) -> Result<Self, SelectError> {
        let values = stored.distances.iter().map(|d| d.unwrap_or(f64::INFINITY)).collect();
        Ok(Table(Arc::new(Matrix::new(stored.candidates, values)?)))
    }
}

/// Refuses a table of distances that would be too large to hold.
///
/// # Errors
///
/// If it would pass [`Matrix::MAX_ENTRIES`].
pub fn check_table_size(points: usize, candidates: usize) -> Result<()> {
    if points.saturating_mul(candidates) > Matrix::MAX_ENTRIES {
        return Err(ModelError::TooManyDistances { points, candidates });
    }
    Ok(())
}
