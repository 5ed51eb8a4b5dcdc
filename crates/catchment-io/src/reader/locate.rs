//! Deciding what a file's coordinates mean.

use catchment_geometry::{MultiPolygon, Point, Rect, check_points, point, ring};
use geo::{Densify, Euclidean, MapCoords};

use super::Reader;
use crate::Crs;
use crate::error::{Result, fail};
use crate::layer::{Claim, Sorted};
use crate::table::Table;

/// Rasters may overhang the poles by part of a pixel.
fn fits_degrees(extent: Rect) -> bool {
    extent.min().x >= -361.0
        && extent.max().x <= 361.0
        && extent.min().y >= -90.5
        && extent.max().y <= 90.5
}

pub(super) fn swapped(p: Point) -> Point {
    point(p.y, p.x)
}

/// Whether these numbers are plausible as degrees, in either order.
fn could_be_degrees(extent: Rect) -> bool {
    let usual = fits_degrees(extent) && extent.min().x >= -180.5 && extent.max().x <= 180.5;
    let regional = extent.width().max(extent.height()) < 60.0;
    usual || regional && (fits_degrees(extent) || fits_degrees(extent.map_coords(swapped)))
}

/// A file's extent, once its coordinates are known to be finite.
pub(super) fn extent(shapes: &Sorted, table: &Table) -> Result<Rect> {
    if let Some((p, row)) = shapes.coordinates().find(|&(p, _)| check_points([p]).is_err()) {
        fail!(
            "{}: ({:?}, {:?}) is no position; coordinates must be finite and within ±1e30",
            table.place(row),
            p.x,
            p.y
        );
    }
    match ring::bounds(shapes.coordinates().map(|(p, _)| p)) {
        Some(extent) => Ok(extent),
        None => fail!("none of its features has a shape"),
    }
}

/// Names the first row whose coordinates cannot be in `crs`.
pub(super) fn check_rows(crs: &Crs, extent: Rect, shapes: &Sorted, table: &Table) -> Result<()> {
    let outside =
        |&(p, _): &(Point, usize)| !fits_degrees(Rect::new(p, p)) || p.y.abs() > 90.000_001;
    match check_range(crs, extent)
        .err()
        .filter(|_| crs.is_geographic())
        .map(|fault| (fault, shapes.coordinates().find(outside)))
    {
        Some((fault, Some((p, row)))) => {
            Err(fault.at(format!("{} is at ({}, {})", table.place(row), p.x, p.y)))
        }
        _ => check_range(crs, extent),
    }
}

pub(super) fn check_range(crs: &Crs, extent: Rect) -> Result<()> {
    let reach =
        [extent.min(), extent.max()].iter().map(|p| p.x.abs().max(p.y.abs())).fold(0.0, f64::max);
    match crs.is_geographic() {
        true if fits_degrees(extent) => Ok(()),
        true if fits_degrees(extent.map_coords(swapped)) => {
            fail!(
                "a latitude is beyond ±90°, so latitude and longitude seem to be swapped; put the longitude first, or use --x and --y"
            )
        }
        true => fail!(
            "these coordinates are not longitude and latitude; give their system with --crs EPSG:N or --crs plane"
        ),
        false if crs.period().is_some_and(|period| reach > period) => {
            fail!("these coordinates are beyond the range of Web Mercator; check --crs")
        }
        false => Ok(()),
    }
}

impl Reader {
    /// The system of a file, unless neither it nor the user says.
    pub(super) fn claimed(&self, claim: &Claim, extent: Rect) -> Option<Crs> {
        let angular = fits_degrees(extent) || fits_degrees(extent.map_coords(swapped));
        match (claim, &self.crs) {
            (Claim::Stated(crs), Some(given)) if crs.is_plane() => Some(given.clone()),
            (Claim::Stated(crs), _) => Some(crs.clone()),
            (Claim::Degrees | Claim::Customary, Some(given))
                if angular && !given.is_geographic() && !given.is_plane() =>
            {
                Some(Crs::wgs84())
            }
            (_, Some(given)) => Some(given.clone()),
            (Claim::Degrees, None) => Some(Crs::wgs84()),
            (Claim::Customary, None) if angular => Some(Crs::wgs84()),
            (Claim::Planar, None) => Some(Crs::plane()),
            _ => None,
        }
    }

    /// The system of the run's demand.
    pub(super) fn demand_crs(&mut self, claim: &Claim, extent: Rect) -> Result<Crs> {
        match self.claimed(claim, extent) {
            Some(crs) => Ok(crs),
            None if could_be_degrees(extent) => fail!(
                "it states no coordinate system, and its numbers could be degrees; give --crs EPSG:4326 if they are \
                 longitude and latitude, or --crs plane if they are not"
            ),
            None => Ok(Crs::plane()),
        }
    }

    /// How to bring a further file into the demand's system; `None` if it is there already.
    ///
    /// `reach` is the demand's extent, or `None` if its coordinates are plane by nature.
    pub(super) fn conversion(
        &self,
        claim: &Claim,
        extent: Rect,
        target: &Crs,
        reach: Option<Rect>,
    ) -> Result<Option<Crs>> {
        let Some(crs) = self.claimed(claim, extent).filter(|crs| crs != target && !crs.is_plane())
        else {
            return Ok(None);
        };
        if !target.is_plane() {
            return Ok(Some(crs));
        }
        match reach {
            Some(reach) if crs.is_geographic() && !geo::Intersects::intersects(&reach, &extent) => {
                fail!(
                    "it is in longitude and latitude, but the demand's system is unknown; give that with --crs EPSG:N"
                )
            }
            _ => Ok(None),
        }
    }
}

/// Polygons in another system, with enough vertices to bend with it.
pub(super) fn convert_shape(shape: &MultiPolygon, from: &Crs, to: &Crs) -> Result<MultiPolygon> {
    let Some(extent) = geo::BoundingRect::bounding_rect(shape) else { return Ok(shape.clone()) };
    if from.is_geographic() && to.is_geographic() {
        return shape.try_map_coords(|p| from.convert(p, to));
    }
    let longest = (extent.width().max(extent.height()) / 64.0).max(f64::MIN_POSITIVE);
    Euclidean.densify(shape, longest).try_map_coords(|p| from.convert(p, to))
}
