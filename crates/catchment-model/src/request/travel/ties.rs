//! Choosing among allocations that are equally good.
//!
//! Routes that share a stretch of road make whole areas indifferent between two sites, and rounding
//! would scatter their cells between them. A slightly convex cost of distance divides such an area
//! along one line instead, and keeps the longest trips short.

use catchment_discrete::{Allocation, Distances, FromFn, Objective, Selector};
use catchment_geometry::Monitor;

use super::Job;
use crate::coordinates::Site;

/// The longest trip counts for this share more. Much less would be lost in the solver's tolerance.
const CONVEXITY: f64 = 1e-5;
/// Two allocations are as good if their values differ by no more than this share.
pub(super) const SAME_VALUE: f64 = 1e-9;
/// Ties are left as they fall among more pairs of a point and a site than this.
const MOST_PAIRS: usize = 20_000_000;

impl Job<'_> {
    /// Replaces the best allocation to these sites by one as good whose areas hang together, if one is
    /// found in time. The sites are all the candidates of `distances`.
    pub(super) fn settle_ties(
        &self,
        allocation: &mut Allocation,
        distances: &dyn Distances,
        sites: &[Site],
        left_out: &[usize],
        monitor: Monitor,
    ) {
        let mut terms = self.terms_for(sites, 0, left_out);
        let longest = allocation.shares.iter().fold(0.0, |most, share| share.distance.max(most));
        let may_tie = *self.question.objective == Objective::Median
            && !self.question.travel.is_geodesic()
            && terms.limits_loads()
            && !terms.common.single_source
            && longest > 0.0
            && distances.points().saturating_mul(sites.len()) <= MOST_PAIRS;
        let monitor = monitor.without_progress();
        if !may_tie || distances.prepare(monitor).is_err() || !distances.is_prepared() {
            return;
        }
        let convex = |distance: f64| distance * (1.0 + CONVEXITY * distance / longest);
        terms.common.max_distance = terms.common.max_distance.map(convex);
        let costs = FromFn::new(distances.points(), sites.len(), |point, site| {
            convex(distances.distance(point, site))
        });
        let selector = Selector::new().with_monitor(monitor);
        let found = self.allocate_under(&terms, &selector, &costs, sites, left_out);
        let Some(mut settled) = found.ok().and_then(|found| found.allocation) else { return };
        settled.travel = 0.0;
        for share in &mut settled.shares {
            share.distance = distances.distance(share.point, share.site);
            settled.travel += self.points.weights[share.point] * share.share * share.distance;
        }
        // The prices of the true distances hold for every allocation that is as good.
        settled
            .sites
            .iter_mut()
            .zip(&allocation.sites)
            .for_each(|(new, old)| new.price = old.price);
        let unmet_cost = terms.common.unmet_cost.unwrap_or(0.0);
        let value = |of: &Allocation| terms.common.rate * of.travel + unmet_cost * of.demand_unmet;
        if value(&settled) <= (1.0 + SAME_VALUE) * value(allocation) {
            *allocation = settled;
        }
    }
}
