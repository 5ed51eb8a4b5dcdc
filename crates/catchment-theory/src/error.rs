//! This crate's error type, and the checks of a result's conditions.

use catchment_demand::DemandError;
use catchment_geometry::GeometryError;
use thiserror::Error;

/// Why a result of theory does not apply.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum TheoryError {
    /// The demand is unusable.
    #[error(transparent)]
    Demand(#[from] DemandError),
    /// A shape is unusable.
    #[error(transparent)]
    Geometry(#[from] GeometryError),
    /// One of the result's conditions does not hold.
    #[error("{condition}, but {found}")]
    Condition {
        /// The condition.
        condition: &'static str,
        /// The numbers that break it.
        found: String,
    },
}

/// Returns an error that names the condition unless it holds.
macro_rules! require {
    ($holds:expr, $condition:literal, $($found:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            let found = format!($($found)+);
            return Err($crate::TheoryError::Condition { condition: $condition, found });
        }
    };
}
pub(crate) use require;

/// Whether `value` is finite and above zero.
pub(crate) fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}

/// Whether `value` is finite and not negative.
pub(crate) fn is_amount(value: f64) -> bool {
    value == 0.0 || is_positive(value)
}
