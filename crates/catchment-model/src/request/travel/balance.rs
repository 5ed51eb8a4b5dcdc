//! Equal shares by travel, as limits on the sites' loads.

use catchment_algorithms::max_min_fair_share;
use catchment_discrete::Objective;

use super::Job;
use crate::coordinates::Site;
use crate::terms::{AllTerms, SiteTerms, Terms};

/// Equal shares are raised by this part, so that rounding cannot leave their sum short of the load.
const BALANCE_SLACK: f64 = 1e-10;
/// Sites get a least load too, if their capacities alone would let one fall this far below its share.
const MAX_SHORTFALL: f64 = 0.02;

impl Job<'_> {
    /// The terms for these sites and so many more. If shares are to be equal, they are limits.
    pub(super) fn terms_for(&self, sites: &[Site], added: usize, left_out: &[usize]) -> AllTerms {
        let mut terms = self.terms.clone();
        terms.own.resize(sites.len(), SiteTerms::default());
        if !self.question.constraints.balanced {
            return terms;
        }
        let loads = if terms.loads.is_empty() { &self.points.weights } else { &self.terms.loads };
        let count = self.districts().len() + 1;
        let (mut totals, mut largest) = (vec![0.0; count], vec![0.0; count]);
        for point in (0..loads.len()).filter(|point| left_out.binary_search(point).is_err()) {
            let district = self.point_districts.get(point).copied().unwrap_or(0);
            totals[district] += loads[point];
            largest[district] = loads[point].max(largest[district]);
        }
        let of_sites = self.site_districts(sites);
        let own = |site| self.terms.of_site(site).capacity.unwrap_or(f64::INFINITY);
        let common = terms.common.capacity.unwrap_or(f64::INFINITY);
        for district in 0..count {
            let members = (0..sites.len())
                .filter(|&site| of_sites.get(site).copied().unwrap_or(0) == district);
            let capacities: Vec<_> =
                members.clone().map(own).chain(std::iter::repeat_n(common, added)).collect();
            let others = capacities.len().saturating_sub(1) as f64;
            // Whole points always fit within this much of the share (Graham 1966).
            let room = if terms.common.single_source {
                largest[district] * others / (others + 1.0)
            } else {
                0.0
            };
            let smallest = capacities.iter().copied().fold(f64::INFINITY, f64::min);
            let share = max_min_fair_share(capacities, totals[district]);
            let most = (share + room) * (1.0 + BALANCE_SLACK);
            let least = (share - room) * (1.0 - BALANCE_SLACK);
            let needs_least = others * room > MAX_SHORTFALL * share
                && smallest >= most
                && self.serves_all_freely();
            let least = Some(least).filter(|&least| needs_least && least > 0.0);
            for site in members {
                terms.own[site].capacity = Some(own(site).min(most));
                terms.own[site].min_load = self.terms.of_site(site).min_load.or(least);
            }
            if added > 0 {
                terms.common.capacity = Some(common.min(most));
                terms.common.min_load = terms.common.min_load.or(least);
            }
        }
        terms
    }

    /// Whether all the demand is served, and from as far as need be.
    fn serves_all_freely(&self) -> bool {
        let Terms { max_distance, unmet_cost, .. } = self.terms.common;
        max_distance.or(unmet_cost).is_none()
            && !matches!(self.question.objective, Objective::Cover(_))
    }
}
