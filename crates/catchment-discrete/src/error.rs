//! What can be wrong with a problem.

use thiserror::Error;

use crate::infeasibility::Infeasibility;

/// Why sites cannot be chosen. Points, candidates and districts are counted from 0.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum SelectError {
    /// A number or a list is unusable.
    #[error("{0}")]
    Invalid(String),
    /// The coefficients of an ordered median are unusable.
    #[error(transparent)]
    Theory(#[from] catchment_theory::TheoryError),
    /// The number of sites is out of range.
    #[error(
        "the number of new sites must be from {least} to {most}, the number of candidates, not {n}"
    )]
    BadCount {
        /// Sites asked for.
        n: usize,
        /// The fewest allowed.
        least: usize,
        /// The candidates to choose from.
        most: usize,
    },
    /// Some points have no candidate within reach.
    #[error("{}", out_of_reach(points.len(), *radius_needed))]
    OutOfReach {
        /// Those points.
        points: Vec<usize>,
        /// The least radius that reaches them all; infinite if none does.
        radius_needed: f64,
    },
    /// The sites are too few to reach every point.
    #[error(
        "{} every point; it takes at least {at_least}, and {enough} will do",
        none_found(*n)
    )]
    TooFewToReach {
        /// Sites asked for.
        n: usize,
        /// A proven lower bound.
        at_least: usize,
        /// The fewest found to suffice.
        enough: usize,
    },
    /// The districts cannot share this many facilities.
    #[error(
        "the districts need at least {least} facilities and can take at most {most}, so they cannot share {n}"
    )]
    BadShare {
        /// Facilities asked for.
        n: usize,
        /// The sum of the districts' least numbers.
        least: usize,
        /// The sum of their greatest.
        most: usize,
    },
    /// Even with every candidate open, less demand is covered than was asked for.
    #[error(
        "all the candidates together cover {:.4}% of the demand, and {:.4}% was asked for",
        100.0 * most / total,
        100.0 * wanted / total
    )]
    TooLittleCovered {
        /// The demand to cover.
        wanted: f64,
        /// The most that can be covered.
        most: f64,
        /// All the demand.
        total: f64,
    },
    /// It is proven that no plan meets the side constraints.
    #[error(transparent)]
    Infeasible(#[from] Infeasibility),
    /// The search ended with no plan that meets the side constraints, and no proof that there is none.
    #[error(
        "no plan was found that meets the constraints, and it is not proven that there is none"
    )]
    NoPlanFound,
    /// The run was cancelled before it had any valid choice.
    #[error("the search was cut short before it found sites that reach every point")]
    Cancelled,
    /// Something that the run must hold does not fit in memory.
    #[error("{what} would take {:.1} GB, which is more memory than there is", *bytes as f64 / 1e9)]
    OutOfMemory {
        /// What it is.
        what: &'static str,
        /// Its size.
        bytes: usize,
    },
}

fn none_found(n: usize) -> String {
    match n {
        0 => "the existing sites do not reach".to_owned(),
        1 => "no single site was found that reaches".to_owned(),
        _ => format!("no {n} sites were found that reach"),
    }
}

fn out_of_reach(points: usize, radius: f64) -> String {
    let subject =
        if points == 1 { "1 point is".to_owned() } else { format!("{points} points are") };
    let subject = format!("{subject} out of reach of every candidate");
    if !radius.is_finite() {
        let each = if points == 1 { "it" } else { "each" };
        return format!("{subject}; add a candidate or a distance for {each}");
    }
    // Rounded up to six figures, so that the radius shown does reach them.
    let scale = 10f64.powf(5.0 - radius.log10().floor());
    let shown = if scale.is_finite() { (radius * scale).ceil() / scale } else { radius };
    format!("{subject}; a radius of {shown} would do")
}

/// Returns [`SelectError::Invalid`] unless a condition holds.
macro_rules! ensure {
    ($holds:expr, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::error::SelectError::Invalid(format!($($message)+)).into());
        }
    };
}
pub(crate) use ensure;
