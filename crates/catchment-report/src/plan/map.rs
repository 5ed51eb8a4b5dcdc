//! A plan as a map.

use catchment_demand::WeightedPoint;
use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Metric, MultiPolygon, Point, Rect, point};
use catchment_model::PlanOutcome;
use catchment_model::outcome::{Coverage, PlanSite, UnmetDemand};
use geo::Intersects;

use super::areas;
use crate::error::Result;
use crate::map::{Layer, MAX_DOTS, Marker, Scene, Sheet};
use crate::totals;

/// The angle in which a circle is drawn as two edges.
const ARC_STEP: f64 = 0.1;
/// A point on a circle is inside it, though this share further by rounding.
const ROUNDING: f64 = 1e-9;
/// A disc is drawn no larger than so many times the map, where it has no outline on it anyway.
const LARGEST_DISC: f64 = 10.0;
/// Beside discs, the borders of the service areas are this much thinner.
const BORDER_BESIDE_DISCS: f64 = 0.4;
/// Up to so many points get a line to their site, since no border shows the site of an island.
const MAX_TRIPS: usize = 300;
const TRIP_WIDTH: f64 = 0.5;

fn is_cover(plan: &PlanOutcome) -> bool {
    plan.coverage.as_ref().is_some_and(Coverage::is_cover)
}

pub fn scene(plan: &PlanOutcome) -> Scene<'_> {
    Scene {
        within: plan.within.as_ref(),
        forbid: plan.forbid.as_ref(),
        districts: plan.named_districts.iter().collect(),
        draws_own_dots: is_cover(plan),
        has_discs: is_cover(plan),
        ..Scene::of(&plan.demand)
    }
}

/// The outline of all within a radius of a site, on a map of this sheet.
pub fn disc(site: Point, radius: f64, metric: Metric, sheet: &Sheet) -> Vec<Point> {
    let shown = sheet.view.bounds;
    let distance_to_map = Metric::Manhattan.distance(site, shown.center());
    let radius = radius.min(distance_to_map + LARGEST_DISC * (shown.width() + shown.height()));
    let mut disc =
        ring::corners(Rect::new(point(-2.0, -2.0) * radius, point(2.0, 2.0) * radius)).to_vec();
    Clipper::default().ball(&mut disc, metric.unsquared(), radius, ARC_STEP);
    disc.into_iter().map(|offset| site + offset).collect()
}

pub fn layers(plan: &PlanOutcome, sheet: &Sheet) -> Result<Vec<Layer>> {
    let weight = if plan.coverage.is_some() { BORDER_BESIDE_DISCS } else { 1.0 };
    let mut layers = vec![sheet.service_areas(areas(plan)?, weight)];
    let points = plan.demand.field().as_points();
    let dots = || Vec::from_iter(points.iter().flat_map(|points| points.iter()));
    if !plan.unmet.is_empty() {
        let frame = plan.demand.frame();
        let dot = |part: &UnmetDemand| {
            Some(WeightedPoint {
                position: frame.project(part.position).ok()?,
                demand: part.demand,
            })
        };
        layers
            .push(sheet.unserved_dots(&dots(), &Vec::from_iter(plan.unmet.iter().filter_map(dot))));
    } else if points.is_some_and(|points| points.count() <= MAX_TRIPS) && !is_cover(plan) {
        layers.push(sheet.trips(&trips(plan, areas(plan)?, &dots()), TRIP_WIDTH));
    }
    let Some(radius) = plan.coverage.as_ref().map(|own| own.radius).or(plan.radius) else {
        return Ok(layers);
    };
    let district = |site: &PlanSite| Some(&plan.named_districts.get(site.district?)?.region);
    let rings = |site: &PlanSite| {
        let disc = disc(site.position_in_plane, radius, plan.metric, sheet);
        match district(site) {
            Some(region) => ring::of_polygons(&region.intersect(&disc)),
            None => vec![disc],
        }
    };
    layers.extend(sheet.radius(
        &Vec::from_iter(plan.sites.iter().flat_map(rings)),
        radius,
        plan.sites.len(),
    ));
    if is_cover(plan) && points.is_some_and(|points| points.count() <= MAX_DOTS) {
        let covers = |site: &PlanSite, p: Point| {
            plan.metric.distance(site.position_in_plane, p) <= radius * (1.0 + ROUNDING)
                && district(site).is_none_or(|region| region.contains(p))
        };
        let dots = dots();
        let is_covered =
            dots.iter().map(|dot| plan.sites.iter().any(|site| covers(site, dot.position)));
        layers.extend(sheet.covered_dots(&dots, &Vec::from_iter(is_covered), radius));
    }
    Ok(layers)
}

/// For each site, a line from each point in its area.
fn trips(
    plan: &PlanOutcome,
    areas: &[MultiPolygon],
    dots: &[WeightedPoint],
) -> Vec<Vec<Vec<Point>>> {
    let own = |(site, area): (&PlanSite, &MultiPolygon)| {
        let inside = dots.iter().filter(|dot| area.intersects(&dot.position));
        inside.map(|dot| vec![dot.position, site.position_in_plane]).collect()
    };
    plan.sites.iter().zip(areas).map(own).collect()
}

pub fn marker(site: &PlanSite) -> Marker {
    Marker {
        position: site.position_in_plane,
        existing: site.existing,
        name: [&site.label, &site.name, &site.near]
            .into_iter()
            .flatten()
            .next()
            .cloned()
            .unwrap_or_default(),
        amount: totals::amount(site.demand_within.unwrap_or(site.demand), site.utilisation),
        // It is of all that is nearest, and would not go with the amount that is covered.
        mean_distance: site.mean_distance.filter(|_| site.demand_within.is_none()),
    }
}
