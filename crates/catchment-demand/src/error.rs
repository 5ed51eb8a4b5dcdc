//! This crate's error type, and the range of amounts that it accepts.

use catchment_geometry::GeometryError;
use thiserror::Error;

/// The largest amount of demand accepted in one place, which keeps every moment finite.
pub(crate) const MAX_DEMAND: f64 = 1e100;

/// A density may dip below zero by this share of its highest value, which is put down to rounding.
pub(crate) const NEGATIVE_TOLERANCE: f64 = 1e-12;

/// Why demand cannot be used.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum DemandError {
    /// A shape or coordinate is unusable.
    #[error(transparent)]
    Geometry(#[from] GeometryError),
    /// A formula does not parse.
    #[error("the formula does not parse at character {position}: {reason}")]
    Syntax {
        /// Where the trouble starts, counting characters from 1.
        position: usize,
        /// What is wrong there.
        reason: String,
    },
    /// A point or zone has negative or non-finite demand.
    #[error("item {} has demand {value:?}; demand must be a number from 0 to 1e100", index + 1)]
    BadAmount {
        /// Position in the input, from 0.
        index: usize,
        /// The offending amount.
        value: f64,
    },
    /// A pixel has negative or non-finite demand.
    #[error(
        "the pixel in row {}, column {} has demand {value:?}; demand must be a number from 0 to \
         1e100 (if this value means no data, declare it so)", row + 1, column + 1
    )]
    BadPixel {
        /// Row from the top, from 0.
        row: usize,
        /// Column from the left, from 0.
        column: usize,
        /// The offending amount.
        value: f64,
    },
    /// A density is negative or not finite somewhere.
    #[error(
        "the density is {value:?} at {}; it must be finite and not negative (max(0, …) cuts off \
         the negative part)", place(*x, *y)
    )]
    BadDensity {
        /// Where, along x.
        x: f64,
        /// Where, along y, unless the demand lies on a line.
        y: Option<f64>,
        /// The offending density.
        value: f64,
    },
    /// A density is unbounded or varies too fast for its integral to be trusted.
    #[error("the density cannot be integrated near {}: it is unbounded or varies too fast", place(*x, *y))]
    NotIntegrable {
        /// Where, along x.
        x: f64,
        /// Where, along y, unless the demand lies on a line.
        y: Option<f64>,
    },
    /// A zone has demand but no area to spread it over.
    #[error("zone {} has demand but no area", index + 1)]
    FlatZone {
        /// Position in the input, from 0.
        index: usize,
    },
    /// A grid's values do not fill it.
    #[error(
        "a grid of {columns} × {rows} pixels with a positive size cannot be made of {values} values"
    )]
    BadGrid {
        /// Pixels across.
        columns: usize,
        /// Pixels down.
        rows: usize,
        /// Values given.
        values: usize,
    },
    /// Demand at points was used where a density is needed.
    #[error("this demand has no density; smooth it first")]
    NoDensity,
    /// An interval has no length.
    #[error("the span is empty: each place along it must be beyond the one before")]
    EmptySpan,
    /// The demand is zero everywhere.
    #[error("there is no demand: it is zero everywhere in the region")]
    NoDemand,
}

fn place(x: f64, y: Option<f64>) -> String {
    // Adding zero turns -0.0 into 0.0.
    let rounded = |value: f64| format!("{value:.6}").parse::<f64>().unwrap_or(value) + 0.0;
    match y {
        Some(y) => format!("({}, {})", rounded(x), rounded(y)),
        None => format!("x = {}", rounded(x)),
    }
}

/// Whether `value` can be an amount or density of demand.
pub(crate) fn is_amount(value: f64) -> bool {
    (0.0..=MAX_DEMAND).contains(&value)
}
