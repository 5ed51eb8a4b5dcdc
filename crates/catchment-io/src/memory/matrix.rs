//! Distances with a row for each point and a column for each candidate, neither of which has ids.

use std::sync::Arc;

use catchment_discrete::Pair;

/// The distances themselves. NaN or infinity is no route.
#[derive(Clone, Debug)]
pub enum MatrixValues {
    /// Row by row.
    Dense(Arc<[f64]>),
    /// Only the pairs that have a route, in any order.
    Sparse(Arc<[Pair]>),
}

/// A matrix in memory.
#[derive(Clone, Debug)]
pub struct MatrixData {
    /// The number of points.
    pub rows: usize,
    /// The number of candidates.
    pub columns: usize,
    /// The distances.
    pub values: MatrixValues,
}
