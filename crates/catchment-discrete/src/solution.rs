//! What the solvers hand to one another.

/// A solution is optimal once a lower bound is within this share of its value. It is well above the
/// rounding in a sum of many costs.
pub(crate) const OPTIMALITY_GAP: f64 = 1e-9;
