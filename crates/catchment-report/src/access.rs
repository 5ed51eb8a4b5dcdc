//! What plans and selections by travel both report: the way to the roads, and the surface.

use catchment_geometry::{MultiPolygon, Point, Rect, ring};
use catchment_model::Frame;
use catchment_model::travel::{Surface, Walks};
use geo::MapCoords;
use serde::Serialize;

use crate::draw::canvas::{NAVY, stroke};
use crate::draw::map::{Overlay, SIDE};
use crate::draw::shading::Shading;
use crate::error::{Result, invalid};
use crate::features::Features;
use crate::numbers::{length, readable};
use crate::summary::Summary;

/// In metres.
#[derive(Serialize)]
pub struct OffRoad {
    median_off_road: f64,
    max_off_road: f64,
}

impl OffRoad {
    pub fn of(walks: Option<Walks>) -> Option<Self> {
        walks.map(|walks| OffRoad { median_off_road: walks.median, max_off_road: walks.max })
    }
}

pub fn describe_walks(summary: &mut Summary, walks: Option<Walks>) {
    if let Some(Walks { median, max, .. }) = walks {
        let [median, max] =
            [median, max].map(|metres| length((metres * 10.0).round() / 10.0, 1, Some("m")));
        summary.line("To road", format!("median {median}, largest {max}"));
    }
}

/// Such as "1,234, or 5.6%".
pub fn with_share(demand: f64, total: f64) -> String {
    format!("{}, or {}%", readable(demand, 6), readable(100.0 * demand / total, 4))
}

/// For a map's subtitle, if there is any such demand.
pub fn unreachable_share(demand: f64, total: f64) -> Option<String> {
    (demand > 0.0).then(|| format!("{}% unreachable", readable(100.0 * demand / total, 3)))
}

#[derive(Serialize)]
struct IsochroneRow {
    limit: f64,
    demand: f64,
}

/// Adds the isochrones, the largest first so that the others are drawn over it, and then each site's
/// area with its row.
pub fn add_areas(
    features: &mut Features,
    surface: &Surface,
    rows: &[impl Serialize],
) -> Result<()> {
    for isochrone in surface.isochrones.iter().rev() {
        let row = IsochroneRow { limit: isochrone.limit, demand: isochrone.demand };
        features.area("isochrone", &isochrone.shape, row)?;
    }
    surface.areas.iter().zip(rows).try_for_each(|(area, row)| features.area("area", area, row))
}

/// A map's shading by distance, between the limits of the isochrones.
pub fn shading(surface: &Surface, frame: &Frame, bounds: Rect, unit: Option<&str>) -> Shading {
    let is_time = matches!(unit, Some("s" | "min" | "h"));
    let farthest = surface.isochrones.last().map_or(0.0, |last| last.limit);
    let (scale, unit) =
        if unit == Some("m") && farthest >= 5e3 { (1e-3, Some("km")) } else { (1.0, unit) };
    let subject = if is_time { "Travel time" } else { "Distance" };
    let heading = unit.map_or(subject.to_owned(), |unit| format!("{subject}, {unit}"));
    let limits = surface.isochrones.iter().map(|isochrone| scale * isochrone.limit).collect();
    let distance =
        |p: Point| Some(scale * surface.distance_at(frame.crs(), frame.unproject(p).ok()?)?);
    Shading::of_distances(heading, bounds, SIDE, limits, distance)
}

/// The borders of the service areas, in the plane.
pub fn borders(surface: &Surface, frame: &Frame) -> Result<Overlay> {
    let in_plane = |area: &MultiPolygon| area.try_map_coords(|p| frame.project(p)).map_err(invalid);
    let areas: Vec<_> = surface.areas.iter().map(in_plane).collect::<Result<_>>()?;
    // Borders thin out as the areas shrink.
    let width = (6.0 / (areas.len() as f64).sqrt()).clamp(0.15, 1.0);
    Ok(Overlay::areas("Service area", stroke(NAVY, width), &areas))
}

/// The box round some places, with room for the areas about them.
pub fn surroundings(frame: &Frame, places: impl IntoIterator<Item = Point>) -> Option<Rect> {
    ring::bounds(places).map(|bounds| frame.with_margin(bounds))
}
