//! The figures of a plan by travel, from each point's nearest site.

use catchment_algorithms::{DistanceSummary, Stop};
use catchment_discrete::{Nearest, NearestSites};

use super::{Job, Question};
use crate::coordinates::Site;
use crate::error::Result;
use crate::outcome::{Baseline, DistrictAccess, PlanSite, TravelOutcome, Trip};
use crate::request::Warnings;
use crate::shortlist::{AnyDistances, ShortlistWarning};
use crate::travel::districts::{Membership, allocate};
use crate::travel::layout::Layout;
use crate::travel::{
    Surface, SurfaceSpec, TravelProblem, TravelWarning, inclusive, isochrone_limits,
};
use crate::warning::Warning;

/// Each point's nearest site. A search has them already, and a list of millions would double that.
pub(super) enum Allocation<'a> {
    Searched(Box<NearestSites<'a>>),
    Listed(Vec<Option<Nearest>>),
}

impl Allocation<'_> {
    pub fn of(&self, point: usize) -> Option<Nearest> {
        match self {
            Allocation::Searched(search) => search.of_point(point),
            Allocation::Listed(nearest) => nearest[point],
        }
    }
}

/// A point's demand, and the site that serves it.
#[derive(Clone, Copy)]
pub(super) struct Allocated {
    pub demand: f64,
    pub nearest: Option<Nearest>,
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

    pub(super) fn allocated_point(&self, point: usize, allocation: &Allocation) -> Allocated {
        Allocated { demand: self.points.weights[point], nearest: allocation.of(point) }
    }

    pub(super) fn allocated<'b>(
        &'b self,
        allocation: &'b Allocation,
    ) -> impl Iterator<Item = Allocated> + 'b {
        (0..self.points.weights.len()).map(|point| self.allocated_point(point, allocation))
    }

    /// The distance and the demand of each point that a site serves.
    fn trips(&self, allocation: &Allocation) -> Vec<(f64, f64)> {
        // Growing a vector of millions would copy it over and over.
        let mut trips = Vec::with_capacity(self.points.weights.len());
        let trip = |point: Allocated| Some((point.nearest?.distance, point.demand));
        trips.extend(self.allocated(allocation).filter_map(trip));
        trips
    }

    pub(super) fn summary(&self, trips: Vec<(f64, f64)>) -> DistanceSummary {
        DistanceSummary::of_trips(trips, self.question.radius.map(inclusive))
    }

    /// The outcome with these sites, the existing ones first. They are the candidates that are `open`.
    pub(super) fn outcome(
        &self,
        layout: &Layout,
        sites: &[Site],
        open: &[usize],
        warnings: &mut Warnings,
    ) -> Result<TravelOutcome> {
        let Question { demand, travel, cost, radius, details, reporting, .. } = self.question;
        let site_districts = self.site_districts(sites);
        let allocate = |open: &[usize]| {
            let (distances, districts) =
                (layout.distances.as_dyn(), self.membership(&site_districts));
            match self.whole_search(layout, open) {
                Some(search) => Allocation::Searched(Box::new(search)),
                None => Allocation::Listed(allocate(distances, open, districts)),
            }
        };
        let allocation = allocate(open);
        let surface = self.surface(layout, sites, &site_districts, &allocation)?;
        let site = |(index, site): (usize, &Site)| {
            PlanSite::placed(site, site_districts.get(index).copied(), demand.frame())
        };
        let mut placed: Vec<_> = sites.iter().enumerate().map(site).collect::<Result<_>>()?;
        let mut demand_unreachable = self.points.off_grid;
        for Allocated { demand, nearest } in self.allocated(&allocation) {
            match nearest {
                Some(nearest) => {
                    placed[nearest.site].demand += demand;
                    placed[nearest.site].travel += demand * nearest.distance;
                }
                None => demand_unreachable += demand,
            }
        }
        let served: f64 = placed.iter().map(|site| site.demand).sum();
        if served == 0.0 {
            return Err(TravelProblem::NothingReachable.into());
        }
        let total_demand = served + demand_unreachable;
        if let Some(parts) = layout.loose.clone() {
            warnings.push(Warning::Shortlist(ShortlistWarning::StreetsInParts(parts)));
        }
        if demand_unreachable > 0.0 {
            warnings.push(TravelWarning::Unreachable {
                demand: demand_unreachable,
                off_grid: layout.off_grid,
                total: total_demand,
            });
        }

        let existing = sites.iter().filter(|site| site.existing).count();
        let baseline = (1..sites.len()).contains(&existing).then(|| {
            let trips = self.trips(&allocate(&open[..existing]));
            let reaches_all = trips.len()
                == self.allocated(&allocation).filter_map(|point| point.nearest).count();
            let travel =
                reaches_all.then(|| trips.iter().map(|(distance, demand)| distance * demand).sum());
            Baseline {
                travel,
                cost: travel.map(|travel| cost.total(0, served, travel)),
                within: self.summary(trips).within,
            }
        });
        let total_travel: f64 = placed.iter().map(|site| site.travel).sum();
        let mut outcome = TravelOutcome {
            measure: travel.clone(),
            total_demand,
            demand_unreachable,
            demand_outside: (!self.districts().is_empty()).then_some(self.demand_outside),
            travel: total_travel,
            cost: cost.total(sites.len() - existing, served, total_travel),
            stop: Stop::Evaluated,
            iterations: 0,
            distances: self.summary(self.trips(&allocation)),
            radius,
            walks: layout.walks,
            baseline,
            optimised: None,
            districts: self.by_district(&placed, &allocation),
            areas_reported: self.by_reported_area(&placed, &allocation)?,
            assignments: self.assignments(&allocation)?,
            surface,
            sites: placed,
            demand: demand.clone(),
            within: None,
            forbid: None,
            warnings: Vec::new(),
            inputs: Vec::new(),
        };
        let is_unserved = |(index, area): &(usize, &DistrictAccess)| {
            area.demand > 0.0 && !site_districts.contains(index)
        };
        let unserved = outcome.districts.iter().enumerate().filter(is_unserved);
        let names: Vec<_> = unserved.map(|(_, area)| area.district.name.clone()).collect();
        if !names.is_empty() {
            warnings.push(TravelWarning::UnservedDistricts(names));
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
        let assignment = |(index, Allocated { demand: weight, nearest }): (usize, _)| {
            Ok(Trip {
                point: sources[index],
                position: demand.frame().unproject(positions[index])?,
                site: nearest.map(|nearest| nearest.site),
                demand: weight,
                distance: nearest.map(|nearest| nearest.distance),
            })
        };
        let with_demand =
            self.allocated(allocation).enumerate().filter(|(_, point)| point.demand > 0.0);
        with_demand.map(assignment).collect::<Result<_>>().map(Some)
    }

    fn surface(
        &self,
        layout: &Layout,
        sites: &[Site],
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
        let field = demand.field();
        let is_in_region =
            field.as_points().is_none() && demand.pixels().is_none() && travel.friction().is_none();
        let spec = SurfaceSpec {
            routing: &layout.routing,
            frame: demand.frame(),
            pixels: demand.pixels(),
            bounds: field.bounds(),
            region: is_in_region.then(|| field.region()),
            sites: &Vec::from_iter(sites.iter().map(|site| site.position)),
            districts: self.districts(),
            site_districts,
        };
        spec.surface().map(Some)
    }
}
