//! Smoothing demand into zones, which gives points a density.

use catchment_demand::{Field, Integral, Zone, Zones};
use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Cell, Metric, Rect, Region, cells, point};
use geo::{Area, ConvexHull, MultiPoint};
use rayon::prelude::*;

use crate::TheoryError;

/// A zone needs several points to have a size.
const MIN_POINTS_PER_ZONE: usize = 6;

/// Points whose convex hull covers less than this share of their region lie along a line, and the
/// hull says nothing of the land that they stand for.
const MIN_HULL_SHARE: f64 = 0.01;

/// How far a zone reaches along each axis, in root mean square distances of its demand. Less would
/// leave gaps in even demand, and more would smear towns.
const REACH: f64 = 2.2;

/// The least reach, as a share of the field's width plus height, which gives a lone point a
/// density.
const MIN_REACH: f64 = 1e-5;

/// A zone with less land than this share of its reach squared takes its whole square instead.
const MIN_AREA: f64 = 1e-6;

/// The demand spread evenly over about `count` zones, which are small where it is dense.
///
/// Each zone is the land nearest to one parcel of a [`sample`](Field::sample), cut off where that
/// parcel's own spread ends, so that towns are not smeared over the empty land between them.
///
/// # Errors
///
/// [`TheoryError::Geometry`] or [`TheoryError::Demand`] if the demand is so concentrated, or so
/// near the limits of range, that a zone cannot be formed.
pub fn smoothed(field: &dyn Field, count: usize, metric: Metric) -> Result<Zones, TheoryError> {
    let most = field.as_points().map_or(usize::MAX, |points| points.count() / MIN_POINTS_PER_ZONE);
    let sample = field.sample(count.min(most).max(1), metric);
    let bounds = field.bounds();
    let hull = hull_of_points(field);
    let land = hull.as_ref().unwrap_or(field.region());
    let centres: Vec<_> =
        sample.parcels.iter().map(|parcel| sample.origin + parcel.offset).collect();
    let cells = cells(&centres, Metric::Euclidean, bounds)?;
    let served = field.serve(&centres, Metric::Squared)?;
    let min_reach = MIN_REACH * (bounds.width() + bounds.height());
    let zones = (&cells, &served)
        .into_par_iter()
        .filter(|(_, squared)| squared.demand > 0.0)
        .map(|(cell, squared)| zone(cell, squared, land, min_reach));
    Ok(Zones::from_valid(zones.collect())?)
}

/// The convex hull, if the demand is at points and the hull fits them better than their region
/// does.
fn hull_of_points(field: &dyn Field) -> Option<Region> {
    let points: MultiPoint = field.as_points()?.iter().map(|p| geo::Point(p.position)).collect();
    let hull = Region::new(points.convex_hull()).ok()?;
    let whole = field.region().area();
    if (MIN_HULL_SHARE * whole..whole).contains(&hull.area()) { Some(hull) } else { None }
}

/// The land of a cell that is near its site, given the cell's integral in the squared metric.
fn zone(cell: &Cell, squared: &Integral, land: &Region, min_reach: f64) -> Zone {
    let reach = (REACH * (squared.travel / squared.demand).sqrt()).max(min_reach);
    let square = Rect::new(cell.site() - point(reach, reach), cell.site() + point(reach, reach));
    let mut outline = cell.ring();
    Clipper::default().rectangle(&mut outline, square);
    let shape = land.intersect(&outline);
    if shape.unsigned_area() > MIN_AREA * reach * reach {
        Zone::new(shape, squared.demand)
    } else {
        Zone::new(ring::to_polygon(&ring::corners(square)), squared.demand)
    }
}
