//! What a solution means on the ground: who is served from where, and how far they go.

use catchment_demand::Field;
use catchment_geometry::{Cell, MultiPolygon, Point, Region, cells, priced_cells};
use rayon::prelude::*;

use super::distances::{self, DistanceSummary, ServiceCell};
use super::distribution::{DistanceProfile, Distribution, MeanDistance, Trip};
use super::{Delivery, Facility, Solution, whole};
use crate::error::{SolveError, not_negative};
use crate::problem::Problem;
use crate::solver::observer::{Observer, Silent};

/// How far a drawn border may stray from its curve, as `priced_cells` measures it. Less costs vertices.
const OUTLINE_TOLERANCE: f64 = 2e-5;
/// The same for a summary of distances, which is itself only about this accurate.
const SUMMARY_TOLERANCE: f64 = 1e-4;
/// A distance may be off by this share of itself, and by so many rounding errors of a coordinate.
const ROUNDING_OF_RADIUS: f64 = 1e-12;
const ROUNDING_OF_COORDINATES: f64 = 4.0 * f64::EPSILON;

/// Demand, and the sites that share it: one district, or the whole where there are none.
struct Territory<'a> {
    field: Option<&'a dyn Field>,
    /// A district's outline.
    land: Option<&'a Region>,
    /// For a district's points, their indices in the whole demand's input.
    sources: &'a [usize],
    /// The indices of its sites in the solution.
    members: Vec<usize>,
}

impl Territory<'_> {
    fn sites(&self, solution: &Solution) -> Vec<Point> {
        self.members.iter().map(|&site| solution.sites[site].position).collect()
    }

    fn is_single_source(&self, solution: &Solution) -> bool {
        self.members.iter().any(|&site| solution.sites[site].is_single_source)
    }

    /// Its sites' Voronoi cells, weighted by their prices if those differ.
    fn cells(&self, solution: &Solution, tolerance: f64) -> Result<Vec<Cell>, SolveError> {
        let Some(bounds) = self.field.map(Field::bounds).or(self.land.map(Region::bounds)) else {
            return Ok(Vec::new());
        };
        let rectangle = |&site: &usize| {
            let site = &solution.sites[site];
            Some(Cell::rectangle(site.position, site.rectangle?))
        };
        if let Some(rectangles) = self.members.iter().map(rectangle).collect() {
            return Ok(rectangles);
        }
        let sites = self.sites(solution);
        let prices: Vec<_> =
            self.members.iter().map(|&site| solution.sites[site].price.unwrap_or(0.0)).collect();
        if prices.iter().all(|&price| price == prices[0]) {
            Ok(cells(&sites, solution.metric, bounds)?)
        } else {
            Ok(priced_cells(&sites, &prices, solution.metric, bounds, tolerance)?)
        }
    }
}

/// What a plan saves over the existing facilities alone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Saving {
    /// The travel with only the existing facilities.
    pub travel_before: f64,
    /// That, less the plan's travel.
    pub travel: f64,
    /// The cost with only them, less the plan's.
    pub cost: f64,
    /// Whether they cannot hold the demand, so that it was given to the nearest regardless.
    pub overloaded: bool,
}

/// How the existing facilities serve the demand alone.
#[derive(Clone, Debug)]
pub struct ExistingAlone {
    /// Their solution.
    pub solution: Solution,
    overloaded: bool,
}

impl ExistingAlone {
    /// What a plan saves over them.
    pub fn saving(&self, plan: &Solution) -> Saving {
        Saving {
            travel_before: self.solution.travel,
            travel: self.solution.travel - plan.travel,
            cost: self.solution.cost - plan.cost,
            overloaded: self.overloaded,
        }
    }
}

impl<'a> Problem<'a> {
    fn territories(&self, solution: &Solution) -> Vec<Territory<'a>> {
        let Some(districts) = self.districts else {
            let members = (0..solution.sites.len()).collect();
            return vec![Territory { field: Some(self.field), land: None, sources: &[], members }];
        };
        let mut territories = Vec::new();
        for part in districts.parts() {
            territories.push(Territory {
                field: part.field.as_deref(),
                land: Some(&part.land),
                sources: &part.sources,
                members: Vec::new(),
            });
        }
        for (index, site) in solution.sites.iter().enumerate() {
            if let Some(home) = site.district.and_then(|district| territories.get_mut(district)) {
                home.members.push(index);
            }
        }
        territories
    }

    /// The part of the study area that each site of a solution to this problem serves.
    ///
    /// Of sites that stand in one place, the first gets the area of all. Under single sourcing a site
    /// has its own zones, or the land that is nearer to its own points than to any others.
    ///
    /// # Errors
    ///
    /// [`SolveError::Geometry`] if the solution has an unusable position or price.
    #[doc(alias("Voronoi diagram", "power diagram", "catchment"))]
    pub fn service_areas(&self, solution: &Solution) -> Result<Vec<MultiPolygon>, SolveError> {
        let mut areas = vec![MultiPolygon(Vec::new()); solution.sites.len()];
        for territory in self.territories(solution) {
            if let Some(field) = territory.field.filter(|_| territory.is_single_source(solution)) {
                let mut own = self.deliveries(solution)?;
                own.retain(|delivery| territory.members.binary_search(&delivery.site).is_ok());
                let mut shapes = whole::areas(field, &own, areas.len())?;
                for &site in &territory.members {
                    std::mem::swap(&mut areas[site], &mut shapes[site]);
                }
                continue;
            }
            let Some(region) = territory.field.map(Field::region).or(territory.land) else {
                continue;
            };
            let shapes: Vec<_> = territory
                .cells(solution, OUTLINE_TOLERANCE)?
                .par_iter()
                .map(|cell| region.intersect(&cell.ring()))
                .collect();
            for (&site, shape) in territory.members.iter().zip(shapes) {
                areas[site] = shape;
            }
        }
        Ok(areas)
    }

    /// Visits each delivery, in no set order.
    fn visit_deliveries(
        &self,
        solution: &Solution,
        mut visit: impl FnMut(Delivery),
    ) -> Result<(), SolveError> {
        for &delivery in solution.deliveries.as_deref().unwrap_or_default() {
            if delivery.site >= solution.sites.len() {
                let given = solution.sites.len();
                return Err(SolveError::CountMismatch {
                    what: "sites",
                    given,
                    n: delivery.site + 1,
                });
            }
            visit(delivery);
        }
        for territory in self.territories(solution) {
            let Some(points) = territory.field.and_then(Field::as_points) else { continue };
            let is_bound = |site: &Facility| site.price.or(site.capacity).is_some();
            let is_stored = solution.deliveries.is_some()
                && territory.members.iter().any(|&site| is_bound(&solution.sites[site]));
            if is_stored || territory.is_single_source(solution) {
                continue;
            }
            let owners = points.assign(&territory.sites(solution), solution.metric)?;
            for (k, (p, owner)) in points.iter().zip(owners).enumerate() {
                let own = points.source(k).unwrap_or(k);
                visit(Delivery {
                    point: *territory.sources.get(own).unwrap_or(&own),
                    position: p.position,
                    site: territory.members[owner],
                    demand: p.demand,
                });
            }
        }
        Ok(())
    }

    /// For demand at points, the site that serves each, in the order of the points. A split point
    /// has several deliveries, and one without demand none.
    ///
    /// For zones under single sourcing, each has one. A zone without demand goes with the nearest
    /// that has some.
    ///
    /// # Errors
    ///
    /// [`SolveError::Demand`] or [`SolveError::CountMismatch`] if the solution has an unusable
    /// position, or lacks a site that the demand needs.
    #[doc(alias("assignment", "allocation"))]
    pub fn deliveries(&self, solution: &Solution) -> Result<Vec<Delivery>, SolveError> {
        let mut deliveries = Vec::new();
        self.visit_deliveries(solution, |delivery| deliveries.push(delivery))?;
        deliveries.par_sort_by_key(|delivery| delivery.point);
        Ok(deliveries)
    }

    /// The largest distance that counts as within a radius. For points it allows for the rounding of
    /// their coordinates, so that one that is on the circle as its numbers were written is inside.
    #[doc(hidden)]
    pub fn covering_distance(&self, radius: f64) -> f64 {
        let bounds = self.field.bounds();
        let [low, high] =
            [bounds.min(), bounds.max()].map(|corner| corner.x.abs() + corner.y.abs());
        let rounding = ROUNDING_OF_RADIUS * radius + ROUNDING_OF_COORDINATES * low.max(high);
        if self.field.as_points().is_some() { radius + rounding } else { radius }
    }

    /// How far the demand is from the sites that serve it, and how much is within `radius`.
    ///
    /// With squared distance, these are still plain straight-line distances.
    ///
    /// # Errors
    ///
    /// [`SolveError::BadValue`] unless the radius is from 0 to 1e100, and those of
    /// [`Problem::service_areas`] and [`Problem::deliveries`].
    pub fn distances(
        &self,
        solution: &Solution,
        radius: Option<f64>,
    ) -> Result<DistanceSummary, SolveError> {
        Ok(self.distance_profile(solution, radius, false)?.summary)
    }

    /// As [`distances`](Self::distances), with each site's mean and perhaps the distribution.
    #[doc(hidden)]
    pub fn distance_profile(
        &self,
        solution: &Solution,
        radius: Option<f64>,
        with_distribution: bool,
    ) -> Result<DistanceProfile, SolveError> {
        not_negative("the radius", radius.unwrap_or(0.0))?;
        let metric = solution.metric.unsquared();
        if let Some(points) = self.field.as_points() {
            let sites = solution.sites.len();
            let mut pairs = Vec::with_capacity(points.count() + sites);
            let mut trips =
                Vec::with_capacity(if with_distribution { pairs.capacity() } else { 0 });
            let mut by_site = vec![MeanDistance::default(); sites];
            self.visit_deliveries(solution, |Delivery { position, site, demand, .. }| {
                let distance = metric.distance(position, solution.sites[site].position);
                let trip = Trip { site, distance, demand };
                pairs.push((distance, demand));
                by_site[site].add(trip);
                if with_distribution {
                    trips.push(trip);
                }
            })?;
            let reach = |radius| self.covering_distance(radius);
            let summary = DistanceSummary::of_trips(pairs, radius.map(reach));
            let distribution = with_distribution
                .then(|| Distribution::of_trips(summary, sites, trips.into_iter()));
            return Ok(DistanceProfile { summary, by_site, distribution });
        }
        let mut areas = Vec::new();
        let own_zones: Vec<_>;
        if let Some(zones) = self.field.as_zones().filter(|_| solution.is_single_source()) {
            let deliveries = self.deliveries(solution)?;
            let by_site = whole::zones_by_site(zones, &deliveries, solution.sites.len());
            own_zones = by_site.iter().map(|own| zones.only(own)).collect();
            for (site, own) in own_zones.iter().enumerate() {
                let cell = Cell::rectangle(solution.sites[site].position, zones.bounds());
                areas.extend(own.as_ref().map(|field| ServiceCell { site, field, cell }));
            }
        } else {
            for territory in self.territories(solution) {
                let Some(field) = territory.field else { continue };
                let cells = territory.cells(solution, SUMMARY_TOLERANCE)?;
                let cells = territory.members.iter().zip(cells);
                areas.extend(cells.map(|(&site, cell)| ServiceCell { site, field, cell }));
            }
        }
        Ok(distances::of_cells(&areas, solution, radius, with_distribution))
    }

    /// What the new facilities of a solution save, if the existing ones could serve alone: that is,
    /// if there are any, and one in each district.
    ///
    /// # Errors
    ///
    /// Those of [`Problem::evaluate`] for a problem that is ill stated.
    pub fn saving(&self, solution: &Solution) -> Result<Option<Saving>, SolveError> {
        self.saving_observed(solution, &Silent)
    }

    /// As [`saving`](Self::saving), and `None` too if the observer stops it before it is known.
    ///
    /// # Errors
    ///
    /// As `saving`.
    pub fn saving_observed(
        &self,
        solution: &Solution,
        observer: &dyn Observer,
    ) -> Result<Option<Saving>, SolveError> {
        Ok(self.existing_alone(observer)?.map(|alone| alone.saving(solution)))
    }

    /// What [`saving_observed`](Self::saving_observed) compares a plan with.
    #[doc(hidden)]
    pub fn existing_alone(
        &self,
        observer: &dyn Observer,
    ) -> Result<Option<ExistingAlone>, SolveError> {
        if self.existing.is_empty() {
            return Ok(None);
        }
        let mut before = self.for_count(0).evaluate_observed(&[], observer);
        let overloaded = matches!(
            before,
            Err(SolveError::TooLittleCapacity { .. }
                | SolveError::UnitsTooLarge { .. }
                | SolveError::NoWholeAssignment { .. }
                | SolveError::InDistrict { .. })
        );
        if overloaded {
            let uncapacitated = self.relaxed().with_scale_exponent(self.scale_exponent);
            before = uncapacitated.for_count(0).evaluate_observed(&[], observer);
        }
        match before {
            Ok(before) if before.stop.is_early() => Ok(None),
            Ok(solution) => Ok(Some(ExistingAlone { solution, overloaded })),
            Err(SolveError::UnservedDistricts(_)) => Ok(None),
            Err(error) => Err(error),
        }
    }
}
