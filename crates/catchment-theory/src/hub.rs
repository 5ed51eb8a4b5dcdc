//! The worst case for the bounds on what more facilities save.

use crate::error::{is_positive, require};
use crate::{OrderedMedian, TheoryError};

/// The relative difference within which weighted distances are equal, which allows for their
/// rounding.
const EQUALITY_TOLERANCE: f64 = 1e-12;

/// The one arrangement in which each further facility saves no more than it must (Francis, Lowe and
/// Tamir 2002, property 1).
///
/// Every other point has the same weighted distance to the hub, and no point has a smaller one to
/// anything.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hub {
    /// The index of the hub.
    pub point: usize,
    /// c, the weighted distance along each spoke.
    pub spoke: f64,
}

impl Hub {
    /// The hub of these weighted points, if they have one. Equality is to a relative 1e-12.
    ///
    /// # Errors
    ///
    /// [`TheoryError::Condition`] unless there are at least 3 points, and every weight and every
    /// distance between two of them is positive and finite.
    pub fn find(
        weights: &[f64],
        distance: impl Fn(usize, usize) -> f64,
    ) -> Result<Option<Hub>, TheoryError> {
        let n = weights.len();
        require!(n >= 3, "the test needs at least 3 points", "there are {n}");
        require!(
            weights.iter().all(|&weight| is_positive(weight)),
            "the weights must be positive",
            "they are {weights:?}"
        );
        let others = |i: usize| (0..n).filter(move |&j| j != i);
        let pairs = || (0..n).flat_map(|i| others(i).map(move |j| (i, j)));
        let bad = pairs().find(|&(i, j)| !is_positive(distance(i, j)));
        require!(
            bad.is_none(),
            "the points must be distinct, at finite distances",
            "the pair {:?} is not",
            bad.unwrap_or_default()
        );
        let spoke = pairs().map(|(i, j)| weights[i] * distance(i, j)).fold(f64::INFINITY, f64::min);
        let is_hub = |&k: &usize| {
            others(k).all(|i| weights[i] * distance(i, k) <= spoke * (1.0 + EQUALITY_TOLERANCE))
        };
        Ok((0..n).find(is_hub).map(|point| Hub { point, spoke }))
    }

    /// The optimum with `p` facilities on the points: c · B(n − p).
    pub fn optimum(&self, objective: &OrderedMedian, p: usize) -> f64 {
        self.spoke * objective.partial_sum(objective.points().saturating_sub(p))
    }
}
