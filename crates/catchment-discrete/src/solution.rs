//! What the solvers hand to one another.

use crate::distances::Nearest;

/// A solution is optimal once a lower bound is within this share of its value. It is well above the
/// rounding in a sum of many costs.
pub(crate) const OPTIMALITY_GAP: f64 = 1e-9;

/// New sites, with a value to be made small.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solution {
    pub sites: Vec<usize>,
    pub value: f64,
    /// A lower bound, equal to the value if that is proven to be the least.
    pub bound: f64,
    /// Lower bounds for each number of new sites from 0, where they are known.
    pub bounds_by_count: Vec<f64>,
    /// Each point's nearest open site, in the candidates' order, if that is known. It saves a pass
    /// when time is short.
    pub nearest: Option<Vec<Option<Nearest>>>,
}

impl Solution {
    pub fn new(sites: Vec<usize>, value: f64, bound: f64) -> Self {
        Solution { sites, value, bound, bounds_by_count: Vec::new(), nearest: None }
    }
}

/// Whether a lower bound proves that a value is optimal.
pub(crate) fn closes_gap(bound: f64, value: f64) -> bool {
    bound >= value * (1.0 - OPTIMALITY_GAP)
}
