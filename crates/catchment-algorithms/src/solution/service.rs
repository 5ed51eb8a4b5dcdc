//! What a solution means on the ground: who is served from where, and how far they go.

use catchment_demand::Field;
use catchment_geometry::{Cell, Metric, MultiPolygon, Point, Region, cells, priced_cells};
use rayon::prelude::*;

use crate::error::SolveError;
use crate::problem::Problem;
use crate::solution::distances::{self, DistanceSummary};
use crate::solution::{Delivery, Solution};

/// Demand, and the sites that share it.
pub(crate) struct Territory<'a> {
    pub field: Option<&'a dyn Field>,
    /// A district's outline.
    pub land: Option<&'a Region>,
    /// For a district's points, their indices in the whole demand's input.
    pub sources: &'a [usize],
    pub members: Vec<usize>,
}

impl Territory<'_> {
    fn sites(&self, solution: &Solution) -> Vec<Point> {
        self.members.iter().map(|&site| solution.sites[site].position).collect()
    }

    fn cells(&self, solution: &Solution, tolerance: f64) -> Result<Vec<Cell>, SolveError> {
        let Some(bounds) = self.field.map(Field::bounds).or(self.land.map(Region::bounds)) else {
            return Ok(Vec::new());
        };
        let prices: Vec<_> =
            self.members.iter().map(|&site| solution.sites[site].price.unwrap_or(0.0)).collect();
        Ok(match prices.iter().all(|&price| price == prices[0]) {
            true => cells(&self.sites(solution), solution.metric, bounds)?,
            false => {
                priced_cells(&self.sites(solution), &prices, solution.metric, bounds, tolerance)?
            }
        })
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

impl<'a> Problem<'a> {
    fn territories(&self, solution: &Solution) -> Vec<Territory<'a>> {
        let whole = || {
            vec![Territory {
                field: Some(self.field),
                land: None,
                sources: &[],
                members: (0..solution.sites.len()).collect(),
            }]
        };
        self.districts.map_or_else(whole, |districts| districts.territories(solution))
    }

    /// The part of the study area that each site of a solution to this problem serves.
    ///
    /// Of sites that stand in one place, the first gets the area of all.
    pub fn service_areas(&self, solution: &Solution) -> Result<Vec<MultiPolygon>, SolveError> {
        let mut areas = vec![MultiPolygon(Vec::new()); solution.sites.len()];
        for territory in self.territories(solution) {
            let Some(region) = territory.field.map(Field::region).or(territory.land) else {
                continue;
            };
            let shapes: Vec<_> = territory
                .cells(solution, 2e-5)?
                .par_iter()
                .map(|cell| region.intersect(&cell.ring()))
                .collect();
            territory.members.iter().zip(shapes).for_each(|(&site, shape)| areas[site] = shape);
        }
        Ok(areas)
    }

    /// Visits each delivery, in no set order.
    fn visit_deliveries(
        &self,
        solution: &Solution,
        mut visit: impl FnMut(Delivery),
    ) -> Result<(), SolveError> {
        if let Some(deliveries) = &solution.deliveries {
            deliveries.iter().copied().for_each(&mut visit);
        }
        for territory in self.territories(solution) {
            let is_stored = solution.deliveries.is_some()
                && territory.members.iter().any(|&site| solution.sites[site].price.is_some());
            let Some(points) = territory.field.and_then(Field::as_points).filter(|_| !is_stored)
            else {
                continue;
            };
            for (k, (p, owner)) in points
                .iter()
                .zip(points.assign(&territory.sites(solution), solution.metric)?)
                .enumerate()
            {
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
    pub fn deliveries(&self, solution: &Solution) -> Result<Vec<Delivery>, SolveError> {
        let mut deliveries = Vec::new();
        self.visit_deliveries(solution, |delivery| deliveries.push(delivery))?;
        deliveries.par_sort_by_key(|delivery| delivery.point);
        Ok(deliveries)
    }

    /// How far the demand is from the sites that serve it, and how much is within `radius`.
    ///
    /// With squared distance, these are still plain straight-line distances.
    pub fn distances(
        &self,
        solution: &Solution,
        radius: Option<f64>,
    ) -> Result<DistanceSummary, SolveError> {
        crate::error::not_negative("the radius", radius.unwrap_or(0.0))?;
        let metric =
            if solution.metric == Metric::Squared { Metric::Euclidean } else { solution.metric };
        if let Some(points) = self.field.as_points() {
            let mut trips = Vec::with_capacity(points.count() + solution.sites.len());
            self.visit_deliveries(solution, |part| {
                trips.push((
                    metric.distance(part.position, solution.sites[part.site].position),
                    part.demand,
                ))
            })?;
            return Ok(DistanceSummary::of_trips(trips, radius));
        }
        let mut areas = Vec::new();
        for territory in self.territories(solution) {
            let Some(field) = territory.field else { continue };
            areas.extend(territory.cells(solution, 1e-4)?.into_iter().map(|cell| (field, cell)));
        }
        let travel = (metric == solution.metric).then_some(solution.travel);
        Ok(distances::of_areas(&areas, metric, travel, radius))
    }

    /// What the new facilities of a solution save, if the existing ones could serve alone: that is,
    /// if there are any, and one in each district.
    pub fn saving(&self, solution: &Solution) -> Result<Option<Saving>, SolveError> {
        if self.existing.is_empty() {
            return Ok(None);
        }
        let (before, overloaded) = match self.for_count(0).evaluate(&[]) {
            Err(SolveError::TooLittleCapacity { .. } | SolveError::InDistrict { .. }) => (
                self.relaxed().with_scale_exponent(self.scale_exponent).for_count(0).evaluate(&[]),
                true,
            ),
            other => (other, false),
        };
        match before {
            Err(SolveError::UnservedDistricts(_)) => Ok(None),
            other => other.map(|before| {
                Some(Saving {
                    travel_before: before.travel,
                    travel: before.travel - solution.travel,
                    cost: before.cost - solution.cost,
                    overloaded,
                })
            }),
        }
    }
}
