//! Where a shortlist's distances come from. A new kind of distance is a variant here.

use std::sync::Arc;

use catchment_discrete::{Distances, Matrix, Nearest, SelectError};
use catchment_geometry::{Metric, Point, ring};
use serde::{Deserialize, Serialize};

use super::nearest::NearestIndex;
use super::paths::PathDistances;
use super::size::check_table_fits;

/// The largest distance that a selector takes.
const MAX_DISTANCE: f64 = 1e100;

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum AnyDistances {
    Plane(Arc<PlaneDistances>),
    Table(Table),
    Paths(Arc<PathDistances>),
}

impl AnyDistances {
    pub fn in_plane(points: &[Point], candidates: &[Point], metric: Metric) -> Self {
        let (points, candidates) = (points.to_vec(), candidates.to_vec());
        AnyDistances::Plane(Arc::new(PlaneDistances { points, candidates, metric }))
    }

    pub fn of_matrix(matrix: Matrix) -> Self {
        AnyDistances::Table(Table(Arc::new(matrix)))
    }

    /// The same with only these candidates.
    pub fn with_only(&self, kept: &[usize]) -> Result<Self, SelectError> {
        Ok(match self {
            AnyDistances::Plane(all) => {
                let candidates: Vec<_> = kept.iter().map(|&site| all.candidates[site]).collect();
                AnyDistances::in_plane(&all.points, &candidates, all.metric)
            }
            AnyDistances::Table(Table(all)) => {
                check_table_fits(all.points(), kept.len())?;
                let mut values = Vec::with_capacity(all.points() * kept.len());
                for point in 0..all.points() {
                    values.extend(kept.iter().map(|&site| all.distance(point, site)));
                }
                AnyDistances::of_matrix(Matrix::new(kept.len(), values)?)
            }
            AnyDistances::Paths(all) => AnyDistances::Paths(Arc::new(all.with_only(kept)?)),
        })
    }

    pub fn as_dyn(&self) -> &dyn Distances {
        match self {
            AnyDistances::Plane(distances) => &**distances,
            AnyDistances::Table(Table(matrix)) => &**matrix,
            AnyDistances::Paths(distances) => &**distances,
        }
    }

    pub fn metric(&self) -> Option<Metric> {
        match self {
            AnyDistances::Plane(distances) => Some(distances.metric),
            AnyDistances::Table(_) | AnyDistances::Paths(_) => None,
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

    fn nearest(&self, points: &[usize], sites: &[usize]) -> Vec<Option<Nearest>> {
        let index = NearestIndex::new(sites.iter().map(|&site| self.candidates[site]), self.metric);
        index.nearest_to_each(&Vec::from_iter(points.iter().map(|&point| self.points[point])))
    }

    fn is_known_valid(&self) -> bool {
        let all = || self.points.iter().chain(&self.candidates).copied();
        all().all(|p| p.x.is_finite() && p.y.is_finite())
            && ring::bounds(all()).is_some_and(|extent| {
                self.metric.distance(extent.min(), extent.max()) <= MAX_DISTANCE
            })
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
