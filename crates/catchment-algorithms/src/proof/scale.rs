//! The sizes of a good plan, from which the first multipliers and all the tolerances follow.

use catchment_demand::{Points, WeightedPoint};
use catchment_geometry::Metric;

use super::parcels::{Parcels, Resolution};
use super::relaxation::Relaxation;
use super::saving::Parcel;
use super::search::Units;
use crate::solution::{Facility, Solution};

/// A site that serves nothing is taken to serve this share of the mean load.
const MIN_LOAD: f64 = 1e-6;
/// The first multipliers are lowered to this share, since a site also saves on its neighbours' demand.
const OWN_SHARE: f64 = 0.9;

#[derive(Clone, Copy)]
pub(super) struct Scale {
    metric: Metric,
    pub travel: f64,
    demand: f64,
    /// The number of the plan's sites that serve demand, and at least 1.
    pub sites: f64,
}

impl Scale {
    pub fn of(plan: &Solution, relaxation: &Relaxation) -> Self {
        let sites = plan.sites.iter().filter(|site| site.demand > 0.0).count().max(1) as f64;
        // Where n is free, each site saves its fixed cost, however little travel is left.
        let fixed = if relaxation.is_n_free() {
            plan.new_sites() as f64 * relaxation.break_even()
        } else {
            0.0
        };
        Scale {
            metric: plan.metric,
            travel: plan.travel.max(0.5 * fixed),
            demand: plan.total_demand,
            sites,
        }
    }

    pub fn units(self) -> Units {
        let mean = self.travel / self.demand;
        // The radius of a disc with that mean distance.
        let length = if self.metric == Metric::Squared { (2.0 * mean).sqrt() } else { 1.5 * mean };
        Units { metric: self.metric, length, demand: self.demand / self.sites }
    }

    /// What one more site would save, by the scaling law.
    pub fn charge(self) -> f64 {
        0.5 * f64::from(self.metric.degree()) * self.travel / self.sites
    }

    /// The constants give about `fineness` parcels in a disc of even demand.
    pub fn resolution(self, fineness: f64) -> Resolution {
        let share = match self.metric {
            Metric::Squared => 12.0 / fineness.powi(2),
            _ => 5.0 / fineness.powf(1.5),
        };
        let omitted = self.demand / self.sites / fineness.powi(2);
        Resolution { inner_travel: share * self.travel / self.sites, omitted }
    }

    /// Multipliers at which each new site saves about the charge on the demand that it serves.
    pub fn first_multipliers(self, parcels: &Parcels, sites: &[&Facility]) -> Option<Vec<f64>> {
        let weighted = |parcel: Parcel| WeightedPoint { position: parcel.centre, demand: 1.0 };
        let centres = Points::new(parcels.iter().map(weighted)).ok()?;
        let positions: Vec<_> = sites.iter().map(|site| site.position).collect();
        let price = |site: &&Facility| site.capacity.and(site.price).unwrap_or(0.0);
        let prices: Vec<_> = sites.iter().map(price).collect();
        let cheapest = prices.iter().copied().fold(f64::INFINITY, f64::min);
        let owners = centres.assign_priced(&positions, &prices, self.metric).ok()?;
        let mut multipliers = vec![0.0; parcels.len()];
        for (index, (centre, owner)) in centres.iter().zip(owners).enumerate() {
            let site = sites[owner];
            let charge = if site.existing { 0.0 } else { self.charge() };
            let load = site.demand.max(MIN_LOAD * self.demand / self.sites);
            let level = OWN_SHARE * (site.travel + charge) / load;
            let distance = self.metric.distance(centre.position, site.position);
            multipliers[centres.source(index)?] = distance.max(level) + prices[owner] - cheapest;
        }
        Some(multipliers)
    }
}
