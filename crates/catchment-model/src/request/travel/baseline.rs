//! What the existing sites of a plan by travel do alone.

use catchment_algorithms::Distribution;

use super::Job;
use super::allocation::{Allocation, SharedPlan};
use crate::coordinates::Site;
use crate::outcome::{Baseline, Totals};
use crate::terms::shares::Shares;
use crate::travel::layout::Layout;

/// Existing sites serve what a plan does if they fall short by no more than this share.
const SAME_DEMAND: f64 = 1e-9;

/// The figures of the existing sites, and their distribution if comparisons are wanted.
pub(super) struct Before {
    pub baseline: Baseline,
    pub distribution: Option<Distribution>,
}

impl Job<'_> {
    /// What the existing sites do alone under the same terms, if they can and there is time to see.
    pub(super) fn shared_baseline(
        &self,
        layout: &Layout,
        existing: &[Site],
        plan: SharedPlan,
        served: f64,
    ) -> Option<Before> {
        let SharedPlan { left_out, selector, monitor, .. } = plan;
        let is_in_time = || (!monitor.is_cancelled()).then_some(());
        is_in_time()?;
        let distances = layout.distances.with_only(&Vec::from_iter(0..existing.len())).ok()?;
        let selector = selector.with_monitor(monitor.without_progress());
        let alone = self.allocate_to(&selector, distances.as_dyn(), existing, left_out).ok()?;
        is_in_time()?;
        let allocation = alone.allocation.as_ref()?;
        let shared = Allocation::Shared(Shares { allocation, left_out });
        let trips = self.trips(&shared);
        let served_alone = trips.iter().map(|(_, demand)| demand).sum::<f64>();
        let is_alike = (served - served_alone).abs() <= SAME_DEMAND * served;
        let summary = self.summary(trips);
        let baseline = Baseline {
            travel: is_alike.then_some(allocation.travel),
            cost: (is_alike || self.terms.common.unmet_cost.is_some())
                .then(|| self.cost(Totals::of(allocation), served_alone)),
            demand_unmet: Some(allocation.demand_unmet),
            within: summary.within,
        };
        Some(Before { baseline, distribution: self.distribution(&shared, summary, existing.len()) })
    }

    /// What so many `existing` sites do `alone`, where all go to their nearest.
    pub(super) fn baseline(
        &self,
        existing: usize,
        alone: &Allocation,
        plan: &Allocation,
        served: f64,
    ) -> Before {
        let trips = self.trips(alone);
        let reaches_all = trips.len() == self.allocated(plan).filter_map(|to| to.nearest).count();
        let travel =
            reaches_all.then(|| trips.iter().map(|(distance, demand)| distance * demand).sum());
        let summary = self.summary(trips);
        let baseline = Baseline {
            travel,
            cost: travel.map(|travel| self.cost(self.plain_totals(0, travel), served)),
            demand_unmet: None,
            within: summary.within,
        };
        Before { baseline, distribution: self.distribution(alone, summary, existing) }
    }
}
