//! The figures of a plan by travel, from each point's nearest site or from its shares.

use catchment_algorithms::{DistanceSummary, Distribution, Stop};
use catchment_discrete::NearestSites;

use super::allocation::{Allocation, SharedPlan};
use super::{Job, Question};
use crate::coordinates::Site;
use crate::error::Result;
use crate::outcome::{Comparisons, DistrictAccess, PlanSite, Totals, TravelOutcome, Trip};
use crate::request::Warnings;
use crate::shortlist::{AnyDistances, ShortlistWarning};
use crate::terms::shares::Allocated;
use crate::travel::districts::{Membership, allocate};
use crate::travel::layout::Layout;
use crate::travel::{
    Diversions, Surface, SurfaceMeasure, SurfaceSpec, TravelProblem, TravelWarning, inclusive,
    isochrone_limits,
};
use crate::warning::Warning;

/// What an outcome is made for.
pub(super) enum Role<'a, 'b> {
    /// To be reported in full, with its warnings.
    Reported(&'a mut Warnings<'b>),
    /// To be one of the [`Comparisons::alternatives`].
    Alternative,
}

impl Job<'_> {
    pub(super) fn membership<'b>(&'b self, of_sites: &'b [usize]) -> Option<Membership<'b>> {
        (!self.districts().is_empty())
            .then_some(Membership { of_points: &self.point_districts, of_sites })
    }

    fn has_surface(&self) -> bool {
        self.question.details.areas || self.question.details.surface
    }

    /// A search of all the friction, if that serves the demand as well as a surface.
    fn whole_search<'b>(&self, layout: &'b Layout, open: &[usize]) -> Option<NearestSites<'b>> {
        let AnyDistances::Paths(paths) = &layout.distances else { return None };
        let is_whole = self.question.travel.friction().is_some()
            && self.districts().is_empty()
            && (self.has_surface() || self.points.are_cells());
        is_whole.then(|| paths.nearest_sites(open))
    }

    pub(super) fn allocated<'b>(
        &'b self,
        allocation: &'b Allocation,
    ) -> impl Iterator<Item = Allocated> + 'b {
        let points = self.points.weights.iter().enumerate();
        points.flat_map(|(point, &demand)| allocation.of(point, demand))
    }

    /// The distance and the demand of each point or share that a site serves.
    pub(super) fn trips(&self, allocation: &Allocation) -> Vec<(f64, f64)> {
        // Growing a vector of millions would copy it over and over.
        let mut trips = Vec::with_capacity(self.points.weights.len());
        let trip = |point: Allocated| Some((point.nearest?.distance, point.demand));
        trips.extend(self.allocated(allocation).filter_map(trip));
        trips
    }

    pub(super) fn summary(&self, trips: Vec<(f64, f64)>) -> DistanceSummary {
        DistanceSummary::of_trips(trips, self.question.radius.map(inclusive))
    }

    /// That of an allocation to so many sites, if comparisons are wanted.
    pub(super) fn distribution(
        &self,
        allocation: &Allocation,
        summary: DistanceSummary,
        sites: usize,
    ) -> Option<Distribution> {
        let trips = self.allocated(allocation).filter_map(Allocated::trip);
        self.question.details.comparisons.then(|| Distribution::of_trips(summary, sites, trips))
    }

    /// What a plan with these totals costs, if it serves so much.
    pub(super) fn cost(&self, totals: Totals, served: f64) -> f64 {
        let unmet_cost = self.terms.common.unmet_cost.unwrap_or(0.0);
        totals.fixed_cost
            + self.question.cost.total(0, served, totals.travel)
            + unmet_cost * totals.demand_unmet
    }

    /// The totals of so many new sites with this travel, where all go to their nearest.
    pub(super) fn plain_totals(&self, n: usize, travel: f64) -> Totals {
        let fixed_cost = n as f64 * self.terms.common.fixed_cost.unwrap_or(0.0);
        Totals { travel, fixed_cost, demand_unmet: 0.0 }
    }

    /// The outcome with these sites, the existing ones first. They are the candidates that are `open`.
    pub(super) fn outcome(
        &self,
        layout: &Layout,
        sites: &[Site],
        open: &[usize],
        shared: Option<SharedPlan>,
        role: Role,
    ) -> Result<TravelOutcome> {
        let is_reported = matches!(role, Role::Reported(_));
        let Question { demand, travel, radius, details, reporting, .. } = self.question;
        let site_districts = self.site_districts(sites);
        let allocate = |open: &[usize]| {
            let (distances, districts) =
                (layout.distances.as_dyn(), self.membership(&site_districts));
            match self.whole_search(layout, open) {
                Some(search) => Allocation::Searched(Box::new(search)),
                None => Allocation::Listed(allocate(distances, open, districts)),
            }
        };
        let allocation =
            shared.map_or_else(|| allocate(open), |plan| Allocation::Shared(plan.shares()));
        let surface = self.surface(layout, sites, open, &site_districts, &allocation)?;
        let surface = if is_reported { surface } else { surface.map(Surface::coarsened) };
        let site = |(index, site): (usize, &Site)| {
            PlanSite::placed(site, site_districts.get(index).copied(), demand.frame())
        };
        let mut placed: Vec<_> = sites.iter().enumerate().map(site).collect::<Result<_>>()?;
        let (mut demand_unreachable, mut demand_unmet) = (self.points.off_grid, 0.0);
        for Allocated { demand, nearest, is_unmet, .. } in self.allocated(&allocation) {
            match nearest {
                Some(nearest) => {
                    placed[nearest.site].demand += demand;
                    placed[nearest.site].travel += demand * nearest.distance;
                }
                None if is_unmet => demand_unmet += demand,
                None => demand_unreachable += demand,
            }
        }
        let names = demand.names_near(&Vec::from_iter(sites.iter().map(|site| site.position)));
        for (site, near) in placed.iter_mut().zip(names) {
            site.mean_distance = (site.demand > 0.0).then(|| site.travel / site.demand);
            site.near = near;
        }
        let served: f64 = placed.iter().map(|site| site.demand).sum();
        if served + demand_unmet == 0.0 {
            return Err(TravelProblem::NothingReachable.into());
        }
        let total_demand = served + demand_unmet + demand_unreachable;

        let existing = sites.iter().filter(|site| site.existing).count();
        let before = match shared {
            _ if !is_reported || !(1..sites.len()).contains(&existing) => None,
            Some(plan) => self.shared_baseline(layout, &sites[..existing], plan, served),
            None => {
                Some(self.baseline(existing, &allocate(&open[..existing]), &allocation, served))
            }
        };
        let total_travel = placed.iter().fold(0.0, |sum, site| sum + site.travel);
        let mut totals = self.plain_totals(sites.len() - existing, total_travel);
        if let Some(SharedPlan { allocation, .. }) = shared {
            totals = Totals { fixed_cost: allocation.fixed_cost, demand_unmet, ..totals };
            placed.iter_mut().zip(&allocation.sites).for_each(|(site, load)| site.set_load(load));
        }
        let distances = self.summary(self.trips(&allocation));
        let mut outcome = TravelOutcome {
            measure: travel.clone(),
            total_demand,
            demand_unreachable,
            demand_outside: (!self.districts().is_empty()).then_some(self.demand_outside),
            travel: total_travel,
            cost: self.cost(totals, served),
            totals: (shared.is_some() || self.terms.has_fixed_costs()).then_some(totals),
            stop: Stop::Evaluated,
            iterations: 0,
            distances,
            radius,
            walks: layout.walks,
            baseline: before.as_ref().map(|before| before.baseline),
            optimised: None,
            districts: self.by_district(&placed, &allocation),
            areas_reported: self.by_reported_area(&placed, &allocation)?,
            assignments: if is_reported { self.assignments(&allocation)? } else { None },
            surface,
            comparisons: Comparisons {
                distribution: self.distribution(&allocation, distances, sites.len()),
                distribution_before: before.and_then(|before| before.distribution),
                alternatives: Vec::new(),
            },
            sites: placed,
            demand: demand.clone(),
            within: None,
            forbid: None,
            warnings: Vec::new(),
            inputs: Vec::new(),
        };
        if let Role::Reported(warnings) = role {
            warn_of_unreached(&outcome, layout, &site_districts, warnings);
        }
        if let Some(surface) = outcome.surface.as_mut().filter(|_| details.areas) {
            let limits =
                isochrone_limits(&reporting.isochrones, radius, &outcome.distances, travel.unit());
            surface.outline(demand.frame(), sites.len(), &limits, &self.trips(&allocation))?;
        }
        Ok(outcome)
    }

    fn assignments(&self, allocation: &Allocation) -> Result<Option<Vec<Trip>>> {
        let Question { demand, details, .. } = self.question;
        if !details.assignments || demand.field().as_points().is_none() {
            return Ok(None);
        }
        let (positions, sources) = (self.positions()?, demand.point_sources());
        let assignment = |Allocated { point, demand: weight, share, nearest, .. }| {
            Ok(Trip {
                point: sources[point],
                position: demand.frame().unproject(positions[point])?,
                site: nearest.map(|nearest| nearest.site),
                demand: weight,
                share: allocation.is_shared().then_some(share),
                distance: nearest.map(|nearest| nearest.distance),
            })
        };
        let with_demand = self.allocated(allocation).filter(|part| part.demand > 0.0);
        with_demand.map(assignment).collect::<Result<_>>().map(Some)
    }

    fn surface(
        &self,
        layout: &Layout,
        sites: &[Site],
        open: &[usize],
        site_districts: &[usize],
        allocation: &Allocation,
    ) -> Result<Option<Surface>> {
        let Question { demand, travel, .. } = self.question;
        if !self.has_surface() {
            return Ok(None);
        } else if let (Some(friction), Allocation::Searched(search)) =
            (travel.friction(), allocation)
        {
            return Ok(Some(SurfaceSpec::surface_of(friction, search)));
        }
        let mut diversions = None;
        if let Allocation::Shared(shares) = *allocation {
            let nearest =
                allocate(layout.distances.as_dyn(), open, self.membership(site_districts));
            diversions = Some(Diversions::new(&self.positions()?, &nearest, shares));
        }
        let field = demand.field();
        let is_in_region =
            field.as_points().is_none() && demand.pixels().is_none() && travel.friction().is_none();
        let spec = SurfaceSpec {
            measure: SurfaceMeasure::Travel(&layout.routing),
            frame: demand.frame(),
            pixels: demand.pixels(),
            bounds: field.bounds(),
            region: is_in_region.then(|| field.region()),
            sites: &Vec::from_iter(sites.iter().map(|site| site.position)),
            districts: self.districts(),
            site_districts,
            diversions: diversions.as_ref(),
        };
        spec.surface().map(Some)
    }
}

fn warn_of_unreached(
    plan: &TravelOutcome,
    layout: &Layout,
    site_districts: &[usize],
    warnings: &mut Warnings,
) {
    if let Some(parts) = layout.loose.clone() {
        warnings.push(Warning::Shortlist(ShortlistWarning::StreetsInParts(parts)));
    }
    if plan.demand_unreachable > 0.0 {
        warnings.push(TravelWarning::Unreachable {
            demand: plan.demand_unreachable,
            off_grid: layout.off_grid,
            total: plan.total_demand,
        });
    }
    let is_unserved = |(index, area): &(usize, &DistrictAccess)| {
        area.demand_unreachable > 0.0 && !site_districts.contains(index)
    };
    let unserved = plan.districts.iter().enumerate().filter(is_unserved);
    let names: Vec<_> = unserved.map(|(_, area)| area.district.name.clone()).collect();
    if !names.is_empty() {
        warnings.push(TravelWarning::UnservedDistricts(names));
    }
}
