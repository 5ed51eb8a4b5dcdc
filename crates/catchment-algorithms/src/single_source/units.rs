//! The points or zones that are kept whole.

use catchment_demand::{Field, Integral, WeightedPoint, WholeZone};
use catchment_geometry::{Metric, Point, ring};

use crate::problem::Problem;
use crate::sites::land::constrained_optimum;
use crate::sites::single::{self, GRADIENT_TOLERANCE};

/// A point or a zone.
pub(crate) struct Unit<'a> {
    /// Its index among those that the field was made from.
    pub source: usize,
    /// Its demand, at its centroid.
    pub centre: WeightedPoint,
    pub zone: Option<WholeZone<'a>>,
}

impl Unit<'_> {
    fn integrate(&self, site: Point, metric: Metric) -> Integral {
        match &self.zone {
            Some(zone) => zone.integrate(site, metric),
            None => Integral::at_point(self.centre.position - site, self.centre.demand, metric),
        }
    }

    /// The mean distance of its demand from a site.
    pub fn distance(&self, site: Point, metric: Metric) -> f64 {
        match &self.zone {
            Some(zone) if self.centre.demand > 0.0 => {
                zone.integrate(site, metric).travel.max(0.0) / self.centre.demand
            }
            _ => metric.distance(self.centre.position, site),
        }
    }
}

pub(crate) struct Units<'a> {
    /// Those with demand.
    pub all: Vec<Unit<'a>>,
    /// The zones without any, which still belong to some territory.
    pub empty: Vec<Unit<'a>>,
}

impl<'a> Units<'a> {
    /// There are none unless the field is of points or zones.
    pub fn of(field: &'a dyn Field) -> Self {
        let mut units = Vec::new();
        if let Some(points) = field.as_points() {
            for (index, centre) in points.iter().enumerate() {
                units.push(Unit {
                    source: points.source(index).unwrap_or(index),
                    centre,
                    zone: None,
                });
            }
        } else if let Some(zones) = field.as_zones() {
            for (source, zone) in zones.each().into_iter().enumerate() {
                units.extend(zone.centre().map(|centre| Unit { source, centre, zone: Some(zone) }));
            }
        }
        let (all, empty) = units.into_iter().partition(|unit| unit.centre.demand > 0.0);
        Units { all, empty }
    }

    pub fn demands(&self) -> impl Iterator<Item = f64> + '_ {
        self.all.iter().map(|unit| unit.centre.demand)
    }

    pub fn has_zones(&self) -> bool {
        self.all.first().is_some_and(|unit| unit.zone.is_some())
    }
}

/// The best place on the problem's land for a site that serves these units, and now stands at `site`.
pub(super) fn median(problem: &Problem, members: &[&Unit], site: Point) -> Point {
    let metric = problem.metric;
    let integrate = |site| members.iter().map(|unit| unit.integrate(site, metric)).sum();
    let corners = members.iter().filter_map(|unit| unit.zone.as_ref()).flat_map(WholeZone::corners);
    let free = match ring::bounds(corners) {
        Some(extent) => single::minimise(integrate, site, extent, metric, GRADIENT_TOLERANCE),
        None => {
            let mut points: Vec<_> = members.iter().map(|unit| unit.centre).collect();
            single::of_points(&mut points, site, metric)
        }
    };
    match problem.land() {
        Some(land) => constrained_optimum(land, free, site, metric, integrate).site,
        None => free.site,
    }
}
