//! This crate's error type, and how messages round their numbers.

use geo::algorithm::repair_polygon::RepairPolygonError;
use thiserror::Error;

/// Why a shape or a set of sites cannot be used.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum GeometryError {
    /// A coordinate is not finite, or is beyond [`MAX_COORDINATE`](crate::MAX_COORDINATE).
    #[error("point {} is at ({x:?}, {y:?}); coordinates must be finite and within ±1e30", index + 1)]
    BadCoordinate {
        /// Position in the input, from 0.
        index: usize,
        /// The first coordinate.
        x: f64,
        /// The second coordinate.
        y: f64,
    },
    /// The prices do not match the sites.
    #[error("each site needs one finite price")]
    BadPrices,
    /// A region covers no area.
    #[error("the region is empty: it needs a positive width and height")]
    EmptyRegion,
    /// An outline that must be convex and counter-clockwise is not.
    #[error("the outline must be convex and counter-clockwise")]
    NotConvex,
    /// A site has no region to start from.
    #[error("site {} is nearest to no part of the region; move it inside", index + 1)]
    EmptyCell {
        /// Position in the input, from 0.
        index: usize,
    },
    /// A polygon is invalid, and repairing it failed.
    #[error(transparent)]
    Unrepairable(RepairPolygonError),
}

/// A total to so many significant digits, so that a message does not show its rounding error.
#[doc(hidden)]
pub fn significant(value: f64, digits: usize) -> f64 {
    // Seventeen digits tell any two numbers apart.
    let decimals = digits.clamp(1, 17) - 1;
    format!("{value:.decimals$e}").parse().unwrap_or(value)
}
