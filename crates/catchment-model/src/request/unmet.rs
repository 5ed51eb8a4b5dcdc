//! Which demand given sites in the plane should serve, where unmet demand has a cost.

use catchment_demand::WeightedPoint;
use catchment_discrete::{Selector, SiteLoad, Siting};
use catchment_geometry::Monitor;

use super::{EvaluateRequest, Warnings};
use crate::coordinates::Site;
use crate::demand::Demand;
use crate::error::Result;
use crate::outcome::{PlanOutcome, UnmetDemand};
use crate::shortlist::{DirectDistances, Measure};
use crate::terms::shares::Shares;
use crate::terms::{AllTerms, SiteTerms, Terms, TermsProblem};

/// Demand at points, divided into what is served and what is not.
pub(super) struct Rationed {
    pub served: Demand,
    /// Each point's index where it came from, rising, and all its demand.
    sources: Vec<usize>,
    weights: Vec<f64>,
    unmet: Vec<UnmetDemand>,
    unmet_cost: f64,
    /// What each site adds to a distance. The served demand alone would not show that it is scarce.
    prices: Vec<Option<f64>>,
}

impl EvaluateRequest {
    /// Whether demand could go unserved in the plane.
    pub(super) fn allows_unmet(&self) -> bool {
        let constraints = &self.constraints;
        self.demand.field().as_points().is_some()
            && constraints.districts.is_empty()
            && constraints.scale_exponent.is_none()
            && !(constraints.balanced || constraints.single_source)
    }

    /// The best division for these sites, if unmet demand has a cost.
    pub(super) fn ration(
        &self,
        existing: &[Site],
        new: &[Site],
        monitor: Monitor,
    ) -> Result<Option<Rationed>> {
        let Self { demand, constraints, cost, .. } = self;
        let Some(unmet_cost) = constraints.unmet_cost else { return Ok(None) };
        let sites = [existing, new].concat();
        // Its warnings come again when the served demand is evaluated.
        let capacities =
            constraints.capacities_of(&sites, existing.len(), &mut Warnings::new(&mut |_| {}))?;
        let own = |capacity| SiteTerms { capacity, ..SiteTerms::default() };
        let terms = AllTerms {
            common: Terms { fixed_cost: None, ..constraints.terms(cost) },
            own: capacities.into_iter().map(own).collect(),
            loads: Vec::new(),
        };
        terms.common.check()?;
        let mut points = demand.at_points()?;
        let (positions, weights): (Vec<_>, Vec<_>) =
            points.iter().map(|&WeightedPoint { position, demand }| (position, demand)).unzip();
        let places: Vec<_> = sites.iter().map(|site| site.position).collect();
        let distances = DirectDistances::between(
            &positions,
            &places,
            Measure::Plane(cost.metric),
            demand.frame(),
        )?;
        let siting = Siting::new(&distances)
            .with_weights(&weights[..])
            .with_constraints(terms.side_constraints(sites.len()));
        let selector = Selector::new().with_monitor(monitor);
        let selection = selector.allocate(&siting, &Vec::from_iter(0..sites.len()))?;
        let allocation = selection.allocation.as_ref().filter(|found| !found.shares.is_empty());
        let shares =
            Shares { allocation: allocation.ok_or(TermsProblem::NothingServed)?, left_out: &[] };

        let (sources, mut unmet) = (demand.point_sources(), Vec::new());
        for (index, point) in points.iter_mut().enumerate() {
            for part in shares.of_point(index, weights[index]).filter(|part| part.is_unmet) {
                point.demand -= part.demand;
                unmet.push(UnmetDemand {
                    point: sources[index],
                    position: demand.frame().unproject(point.position)?,
                    demand: part.demand,
                    share: part.share,
                });
            }
        }
        let served = demand.with_other_points(points, &sources)?;
        let price =
            |site: &SiteLoad| Some(site.price? / cost.rate).filter(|price| price.is_finite());
        let prices = shares.allocation.sites.iter().map(price).collect();
        Ok(Some(Rationed { served, sources, weights, unmet, unmet_cost, prices }))
    }
}

impl Rationed {
    /// Makes the outcome for the served demand that for all of it.
    pub fn complete(self, plan: &mut PlanOutcome, all: &Demand) {
        let demand_unmet = self.unmet.iter().fold(0.0, |sum, part| sum + part.demand);
        plan.demand = all.clone();
        plan.total_demand += demand_unmet;
        plan.cost += self.unmet_cost * demand_unmet;
        plan.demand_unmet = Some(demand_unmet);
        // The existing sites alone would serve other demand.
        plan.saving = plan.saving.filter(|saving| demand_unmet == 0.0 && !saving.overloaded);
        if plan.saving.is_none() {
            plan.comparisons.distribution_before = None;
        }
        plan.show_loads();
        for (site, price) in plan.sites.iter_mut().zip(self.prices).filter(|_| demand_unmet > 0.0) {
            site.price = site.price.map(|own| price.unwrap_or(own));
        }
        for part in plan.assignments.iter_mut().flatten() {
            let point = self.sources.partition_point(|&source| source < part.point);
            // The points of a multipoint have one source, and equal parts of its demand.
            part.share = Some(part.demand / self.weights[point]);
        }
        plan.unmet = self.unmet;
    }
}
