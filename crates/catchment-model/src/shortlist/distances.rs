//! Where a shortlist's distances come from. A new kind of distance is a variant here.

use std::sync::Arc;

use catchment_discrete::{Distances, Matrix, Pair, PathDistances, SelectError, SparseMatrix};
use serde::{Deserialize, Serialize};

use super::direct::DirectDistances;
use super::range_tree::Measure;
use super::size::check_table_fits;

#[derive(Clone, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AnyDistances {
    Direct(Arc<DirectDistances>),
    Table(Table),
    Sparse(Arc<SparseMatrix>),
    Paths(Arc<PathDistances>),
}

impl AnyDistances {
    pub fn of_matrix(matrix: Matrix) -> Self {
        AnyDistances::Table(Table(Arc::new(matrix)))
    }

    /// The same with only these candidates, which rise.
    pub fn with_only(&self, kept: &[usize]) -> Result<Self, SelectError> {
        Ok(match self {
            AnyDistances::Direct(all) => {
                let candidates = kept.iter().map(|&site| all.candidates[site]).collect();
                AnyDistances::Direct(Arc::new(DirectDistances::new(
                    all.points.clone(),
                    candidates,
                    all.measure,
                )))
            }
            AnyDistances::Table(Table(all)) => {
                check_table_fits(all.points(), kept.len())?;
                let mut values = Vec::with_capacity(all.points() * kept.len());
                for point in 0..all.points() {
                    values.extend(kept.iter().map(|&site| all.distance(point, site)));
                }
                AnyDistances::of_matrix(Matrix::new(kept.len(), values)?)
            }
            AnyDistances::Sparse(all) => {
                let renumbered = |pair: &Pair| {
                    let candidate = kept.binary_search(&(pair.candidate as usize)).ok()?;
                    Some(Pair::new(pair.point, candidate as u32, pair.distance))
                };
                let pairs: Vec<_> = all.pairs().iter().filter_map(renumbered).collect();
                AnyDistances::Sparse(Arc::new(SparseMatrix::new(all.points(), kept.len(), pairs)?))
            }
            AnyDistances::Paths(all) => {
                AnyDistances::Paths(Arc::new(all.with_only_candidates(kept)))
            }
        })
    }

    pub fn as_dyn(&self) -> &dyn Distances {
        match self {
            AnyDistances::Direct(distances) => &**distances,
            AnyDistances::Table(Table(matrix)) => &**matrix,
            AnyDistances::Sparse(matrix) => &**matrix,
            AnyDistances::Paths(distances) => &**distances,
        }
    }

    /// How they follow from coordinates alone, if they do.
    pub fn measure(&self) -> Option<Measure> {
        if let AnyDistances::Direct(distances) = self { Some(distances.measure) } else { None }
    }
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(try_from = "StoredTable", into = "StoredTable")]
pub(crate) struct Table(Arc<Matrix>);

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
