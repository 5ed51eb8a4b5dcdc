//! Whether a table of distances can be held.

use catchment_discrete::{Matrix, SelectError};
use catchment_geometry::memory;

use crate::error::{ModelError, Result};

/// Refuses a table of distances that would be too large to hold.
///
/// # Errors
///
/// If it would pass [`Matrix::MAX_ENTRIES`], or not fit in memory.
pub fn check_table_size(points: usize, candidates: usize) -> Result<()> {
    if points.saturating_mul(candidates) > Matrix::MAX_ENTRIES {
        return Err(ModelError::TooManyDistances { points, candidates });
    }
    Ok(check_table_fits(points, candidates)?)
}

/// Where `vec!` would abort, this says why.
pub(super) fn check_table_fits(points: usize, candidates: usize) -> Result<(), SelectError> {
    let bytes = points.saturating_mul(candidates).saturating_mul(size_of::<f64>());
    if memory::fits(bytes, 1) {
        return Ok(());
    }
    Err(SelectError::OutOfMemory { what: "the table of distances", bytes })
}
