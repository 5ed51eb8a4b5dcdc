//! One new facility among existing ones, tried between each two.

use crate::chain::demand::Chain;
use crate::chain::plan::Depot;
use crate::error::NetworkError;

/// The best place for a new facility between two neighbours.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Slot {
    /// The median of the demand that it would serve.
    pub median: f64,
    /// The nearest place to that between its neighbours.
    pub position: f64,
    /// Its own travel.
    pub own_travel: f64,
    /// The travel of all facilities, which is what decides.
    pub travel: f64,
}

impl Chain {
    /// Each slot, from left to right, for one facility that supplies what the existing ones leave.
    ///
    /// # Errors
    ///
    /// [`NetworkError::BadPosition`] or [`NetworkError::BadSupply`] for an unusable facility,
    /// [`NetworkError::NoGrowth`] if they meet the demand already, and [`NetworkError::Unbalanced`] if
    /// they exceed it.
    pub fn slots(&self, existing: &[Depot]) -> Result<Vec<Slot>, NetworkError> {
        let supply = existing.iter().map(|depot| depot.supply).sum();
        let demand = self.total();
        if !existing.is_empty() && self.balanced(&[], existing, false)?.is_empty() {
            return Err(NetworkError::NoGrowth { period: 0, demand, supply });
        }
        let mut sorted = existing.to_vec();
        sorted.sort_by(|a, b| a.position.total_cmp(&b.position));
        Ok(self.slots_among(&sorted, demand - supply))
    }

    /// The slots for a supply that, with those of these sorted facilities, meets the demand.
    pub(super) fn slots_among(&self, sorted: &[Depot], supply: f64) -> Vec<Slot> {
        // Where each one's slab starts, if the new facility comes after it.
        let mut starts = vec![0.0];
        for (k, depot) in sorted.iter().enumerate() {
            starts.push(starts[k] + depot.supply);
        }
        let existing_travel = |k: usize, shift: f64| {
            self.travel(starts[k] + shift, starts[k + 1] + shift, sorted[k].position)
        };
        let mut travel_after = vec![0.0; starts.len()];
        for k in (0..sorted.len()).rev() {
            travel_after[k] = travel_after[k + 1] + existing_travel(k, supply);
        }
        let mut travel_before = 0.0;
        let mut slots = Vec::with_capacity(starts.len());
        for (k, &start) in starts.iter().enumerate() {
            let median = self.quantile(start + 0.5 * supply);
            let mut position = median;
            if k > 0 {
                position = position.max(sorted[k - 1].position);
                travel_before += existing_travel(k - 1, 0.0);
            }
            if let Some(next) = sorted.get(k) {
                position = position.min(next.position);
            }
            let own_travel = self.travel(start, start + supply, position);
            let travel = travel_before + own_travel + travel_after[k];
            slots.push(Slot { median, position, own_travel, travel });
        }
        slots
    }
}
