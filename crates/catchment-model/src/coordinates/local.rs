//! The Lambert azimuthal equal-area projection that is centred on some data, or else a world map.

use std::sync::Arc;

use catchment_demand::DemandError;
use catchment_geometry::{Point, Rect, point, ring};
use geo::{Distance, Geodesic};
use serde::{Deserialize, Serialize};

use super::crs::Crs;
use super::datum::{Ellipsoid, longitude_near};
use super::error::CoordinateError;
use super::map_projection::{MapProjection, Terms};
use super::world;
use crate::error::{ModelError, Result};
use crate::limits;

/// The Earth's mean radius, in metres.
pub const EARTH_RADIUS: f64 = 6_371_008.8;
/// Longitudes count as running from 0 to 360 once they pass this share of a turn. It is a little
/// over half, since a raster may overhang the 180th meridian.
const PAST_HALF_TURN: f64 = 0.501;
const STRIPS: usize = 360;

/// Where some points reach. A box for each degree's worth of x stands in for the points in it.
pub struct Reach {
    pub extent: Option<Rect>,
    strips: Vec<Rect>,
}

impl Reach {
    pub fn of(crs: &Crs, points: impl Iterator<Item = Point>) -> Self {
        let Some(turn) = crs.circumference() else {
            return Reach { extent: ring::bounds(points), strips: Vec::new() };
        };
        let grow = |bounds: &mut Option<Rect>, p: Point| {
            *bounds = Some(ring::bounds_with(bounds.unwrap_or(Rect::new(p, p)), &[p]));
        };
        let (mut extent, mut strips) = (None, [None; STRIPS]);
        for p in points {
            grow(&mut extent, p);
            let x = p.x.rem_euclid(turn);
            let strip = &mut strips[((x / turn * STRIPS as f64) as usize).min(STRIPS - 1)];
            grow(strip, if crs.period().is_some() { point(x, p.y) } else { p });
        }
        Reach { extent, strips: strips.into_iter().flatten().collect() }
    }
}

/// It is on the data's own datum, so that no shift stands between a site and its way back.
#[derive(Clone, Deserialize, Serialize)]
#[serde(try_from = "Coverage", into = "Coverage")]
pub struct LocalProjection {
    coverage: Coverage,
    projection: Arc<MapProjection>,
}

/// The part of the globe that a local projection is for.
#[derive(Clone, Copy, Deserialize, Serialize)]
struct Coverage {
    ellipsoid: Ellipsoid,
    /// In longitude and latitude.
    centre: Point,
    /// The distance from the centre to the farthest data, in metres.
    radius: f64,
    /// Whether the data runs past 180° east, so that results should too.
    eastward: bool,
    /// Whether it reaches too far for a local projection, and is on a map of the world.
    is_global: bool,
}

impl TryFrom<Coverage> for LocalProjection {
    type Error = ModelError;

    fn try_from(coverage: Coverage) -> Result<Self> {
        let Point { x, y } = coverage.centre;
        let terms = Terms::parse(&format!("proj=laea lon_0={x} lat_0={y}"));
        let projection = MapProjection::new(&terms, coverage.ellipsoid)
            .ok_or(CoordinateError::OutOfRange { position: coverage.centre })?;
        Ok(LocalProjection { coverage, projection: Arc::new(projection) })
    }
}

impl From<LocalProjection> for Coverage {
    fn from(local: LocalProjection) -> Self {
        local.coverage
    }
}

impl LocalProjection {
    /// The projection for data of `crs` with this reach. One that is too far for it is an error,
    /// unless it `may_be_global`.
    pub fn around(crs: &Crs, reach: &Reach, may_be_global: bool) -> Result<Self> {
        let corners = reach.strips.iter().flat_map(|&strip| ring::corners(strip));
        let corners = corners.map(|p| crs.to_globe(p)).collect::<Result<Vec<_>>>()?;
        let centre = crs.on_map(centre_on_globe(&corners).ok_or(DemandError::NoDemand)?);
        let radius = corners
            .iter()
            .map(|&p| Geodesic.distance(geo::Point(centre), geo::Point(p)))
            .fold(0.0, f64::max);
        let is_global = !(0.0..=limits::DISTORTION).contains(&distortion(radius));
        let eastward = crs.period().zip(reach.extent).is_some_and(|(period, extent)| {
            extent.min().x >= 0.0 && extent.max().x > PAST_HALF_TURN * period
        });
        let centre =
            if is_global { point(if eastward { 180.0 } else { 0.0 }, 0.0) } else { centre };
        let local: Self =
            Coverage { ellipsoid: crs.surface(), centre, radius, eastward, is_global }
                .try_into()?;
        if !may_be_global {
            local.check_planar(crs)?;
        }
        Ok(local)
    }

    /// Whether it is a map of the world, whose distances mean nothing.
    pub fn is_global(&self) -> bool {
        self.coverage.is_global
    }

    pub fn central_meridian(&self) -> f64 {
        self.coverage.centre.x
    }

    /// The north-eastern corner of a map of the world, whose middle is the origin.
    pub fn world_corner(&self) -> Option<Point> {
        self.is_global().then(|| world::forward(self.coverage.ellipsoid, 0.0, point(180.0, 90.0)))
    }

    pub fn check_planar(&self, crs: &Crs) -> Result<()> {
        if self.is_global() {
            let (radius, system) = (self.radius(), crs.title().to_owned());
            return Err(CoordinateError::TooLargeForPlane { radius, system }.into());
        }
        Ok(())
    }

    /// The distance from the centre to the farthest data, in metres.
    pub fn radius(&self) -> f64 {
        self.coverage.radius
    }

    /// The largest share by which a short distance among the data is off.
    pub fn distortion(&self) -> f64 {
        distortion(self.radius())
    }

    /// The least x of a result, in a system with this period.
    pub fn west(&self, period: f64) -> f64 {
        if self.coverage.eastward { 0.0 } else { -0.5 * period }
    }

    /// A longitude and latitude in the plane.
    pub fn forward(&self, place: Point) -> Result<Point> {
        if self.is_global() {
            return Ok(world::forward(self.coverage.ellipsoid, self.coverage.centre.x, place));
        }
        let near = point(longitude_near(place.x, self.coverage.centre.x), place.y);
        Ok(self.projection.forward(near).ok_or(CoordinateError::OutOfRange { position: place })?)
    }

    /// The way back, with longitudes that run on past the 180th meridian.
    pub fn inverse(&self, p: Point) -> Result<Point> {
        if self.is_global() {
            return Ok(world::inverse(self.coverage.ellipsoid, self.coverage.centre.x, p));
        }
        Ok(self.projection.inverse(p).ok_or(CoordinateError::OutOfRange { position: p })?)
    }
}

/// The projection stretches distances round its centre by the secant of half the angle to it.
fn distortion(radius: f64) -> f64 {
    1.0 / (0.5 * radius / EARTH_RADIUS).cos() - 1.0
}

/// The middle of the box round these places in space, so that no meridian is special.
fn centre_on_globe(places: &[Point]) -> Option<Point> {
    let in_space = |p: &Point| {
        let (sin_lon, cos_lon) = p.x.to_radians().sin_cos();
        let (sin_lat, cos_lat) = p.y.to_radians().sin_cos();
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
    };
    let middle = |axis: usize| {
        let values = || places.iter().map(|p| in_space(p)[axis]);
        Some(values().reduce(f64::min)?.midpoint(values().reduce(f64::max)?))
    };
    let (x, y, z) = (middle(0)?, middle(1)?, middle(2)?);
    Some(point(y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees()))
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn the_centre_of_places_on_both_sides_of_the_180th_meridian_is_between_them() {
        let centre = centre_on_globe(&[point(178.0, 0.0), point(-176.0, 0.0)]).unwrap();
        assert_relative_eq!(centre.x, -179.0, epsilon = 1e-9);
    }
}
