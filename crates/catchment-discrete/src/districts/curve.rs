//! A district's cost against its number of facilities.

use std::collections::BTreeMap;

use crate::error::{SelectError, ensure};

/// A curve may bend the wrong way by this share of its cost, as rounding, and still be convex.
const CONVEXITY_TOLERANCE: f64 = 1e-9;

/// A district's cost for each number of facilities that is known. The default knows none.
#[derive(Clone, Debug, Default, PartialEq)]
#[doc(alias = "cost curve", alias = "trade-off curve")]
pub struct Curve(pub(super) BTreeMap<usize, f64>);

impl Curve {
    /// With these costs for `first` facilities, one more, and so on.
    ///
    /// # Errors
    ///
    /// [`SelectError::Invalid`] if there are no costs, one is not finite, or the counts overflow.
    pub fn new(first: usize, costs: impl IntoIterator<Item = f64>) -> Result<Self, SelectError> {
        let counted = |(extra, cost)| Some((first.checked_add(extra)?, cost));
        let Some(costs) = costs.into_iter().enumerate().map(counted).collect() else {
            return Err(SelectError::Invalid(format!(
                "a district's curve cannot start from as many as {first} facilities"
            )));
        };
        let curve = Curve(costs);
        ensure!(
            !curve.0.is_empty() && curve.0.values().all(|cost| cost.is_finite()),
            "a district's curve needs costs, all of them finite"
        );
        Ok(curve)
    }

    /// The cost with this many facilities, if it is known.
    pub fn cost(&self, count: usize) -> Option<f64> {
        self.0.get(&count).copied()
    }

    /// What one more facility than `count` would save, if that is known.
    #[doc(alias = "marginal value")]
    pub fn next_worth(&self, count: usize) -> Option<f64> {
        Some(self.cost(count)? - self.cost(count.checked_add(1)?)?)
    }

    /// The counts at which the next facility is worth more than the last one was.
    pub fn not_convex_at(&self) -> Vec<usize> {
        let mut counts = Vec::new();
        for (&count, &cost) in &self.0 {
            if count > 0
                && let Some(last) = self.next_worth(count - 1)
                && let Some(next) = self.next_worth(count)
                && next > last + CONVEXITY_TOLERANCE * cost.abs()
            {
                counts.push(count);
            }
        }
        counts
    }

    pub(super) fn least_count(&self) -> usize {
        self.0.keys().next().copied().unwrap_or(0)
    }

    pub(super) fn greatest_count(&self) -> usize {
        self.0.keys().next_back().copied().unwrap_or(0)
    }
}
