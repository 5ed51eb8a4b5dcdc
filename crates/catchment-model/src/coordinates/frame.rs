//! The link between data's own coordinates and the plane.

use std::f64::consts::PI;
use std::fmt;
use std::sync::Arc;

use catchment_demand::DemandError;
use catchment_geometry::{MultiPolygon, Point, Rect, Vector, point, ring};
use geo::{BooleanOps, BoundingRect, Densify, Distance, Euclidean, Geodesic, MapCoords, Translate};
use proj4rs::Proj;
use serde::{Deserialize, Serialize};

use super::crs::{Crs, GLOBE, transform};
use super::error::CoordinateError;
use crate::error::{ModelError, Result};
use crate::limits;
use crate::warning::Warning;

/// The Earth's mean radius, in metres.
const EARTH_RADIUS: f64 = 6_371_008.8;
/// Each unit that has a name, with its length in metres.
const UNITS: [(&str, f64); 4] =
    [("m", 1.0), ("km", 1000.0), ("ft", 0.3048), ("us-ft", 1200.0 / 3937.0)];
/// Units are the same within this share. The two feet differ by 2e-6.
const SAME_UNIT: f64 = 1e-7;
/// Distances that are off by a smaller share than this get no warning.
const NOTABLE_DISTORTION: f64 = 0.01;
/// The length in metres, and the directions, of the steps on which distortion is measured.
const TEST_STEP: f64 = 1000.0;
const TEST_DIRECTIONS: u32 = 8;
/// Longitudes count as running from 0 to 360 once they pass this share of a turn. It is a little
/// over half, since a raster may overhang the 180th meridian.
const PAST_HALF_TURN: f64 = 0.501;
/// Edges are cut into pieces of a tenth of a degree before they are projected, so that they bend.
const PIECES_PER_TURN: f64 = 3600.0;
/// An outline that a site may stand on is cut into about this many pieces, but none below 200 m.
const LAND_PIECES: f64 = 4000.0;
const LAND_PIECES_PER_TURN: f64 = 200_000.0;
/// On the way back, edges are cut to this share of the data's radius, but not below so many metres.
const RESULT_PIECES_PER_RADIUS: f64 = 100.0;
const SHORTEST_RESULT_PIECE: f64 = 100.0;
/// Results are rounded to about a micrometre. Lower digits are noise, and would hide that a site
/// is on a given point.
const STEPS_PER_DEGREE: f64 = 1e11;
const STEPS_PER_METRE: f64 = 1e6;

/// The link between the demand's own coordinates and the plane in which it is solved.
///
/// Longitude and latitude, and Web Mercator, get a Lambert azimuthal equal-area projection centred
/// on the demand, in metres. Any other system is its own plane.
#[derive(Clone, Deserialize, Serialize)]
pub struct Frame {
    crs: Crs,
    local: Option<LocalProjection>,
    /// The extent of the data, in its own coordinates, unless those are plane by nature.
    extent: Option<Rect>,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(try_from = "Coverage", into = "Coverage")]
struct LocalProjection {
    coverage: Coverage,
    proj: Arc<Proj>,
}

/// The part of the globe that a local projection is for.
#[derive(Clone, Copy, Deserialize, Serialize)]
struct Coverage {
    /// In longitude and latitude.
    centre: Point,
    /// The distance from the centre to the farthest data, in metres.
    radius: f64,
    /// Whether the data runs past 180° east, so that results should too.
    eastward: bool,
}

impl TryFrom<Coverage> for LocalProjection {
    type Error = ModelError;

    fn try_from(coverage: Coverage) -> Result<Self> {
        let Point { x, y } = coverage.centre;
        let proj =
            Proj::from_proj_string(&format!("+proj=laea +lon_0={x} +lat_0={y} +datum=WGS84"))
                .map_err(|_| CoordinateError::OutOfRange { position: coverage.centre })?;
        Ok(LocalProjection { coverage, proj: Arc::new(proj) })
    }
}

impl From<LocalProjection> for Coverage {
    fn from(local: LocalProjection) -> Self {
        local.coverage
    }
}

impl Coverage {
    /// The projection stretches distances round its centre by the secant of half the angle to it.
    fn distortion(&self) -> f64 {
        1.0 / (0.5 * self.radius / EARTH_RADIUS).cos() - 1.0
    }

    /// The least x of a result, in a system with this period.
    fn west(&self, period: f64) -> f64 {
        if self.eastward { 0.0 } else { -0.5 * period }
    }
}

impl Frame {
    /// Coordinates that are used as they are.
    pub fn plane() -> Self {
        Frame::unprojected(Crs::plane())
    }

    pub(crate) fn unprojected(crs: Crs) -> Self {
        Frame { crs, local: None, extent: None }
    }

    /// The frame for data that reaches these points of `crs`.
    pub(crate) fn around(crs: Crs, points: impl Iterator<Item = Point>) -> Result<Self> {
        let Some(period) = crs.period() else {
            return Ok(Frame { extent: ring::bounds(points), crs, local: None });
        };
        // A box for each degree of longitude stands in for its points.
        let mut strips: [Option<Rect>; 360] = [None; 360];
        let (mut west, mut east) = (f64::INFINITY, f64::NEG_INFINITY);
        for p in points {
            west = west.min(p.x);
            east = east.max(p.x);
            let p = point(p.x.rem_euclid(period), p.y);
            let strip = &mut strips[((p.x / period * 360.0) as usize).min(359)];
            *strip = Some(ring::bounds_with(strip.unwrap_or(Rect::new(p, p)), &[p]));
        }
        let corners = strips.iter().flatten().flat_map(|&strip| ring::corners(strip));
        let extent = ring::bounds(corners.clone())
            .map(|all| Rect::new((west, all.min().y), (east, all.max().y)));
        let corners = corners.map(|p| crs.to_globe(p)).collect::<Result<Vec<_>>>()?;
        let centre = centre_on_globe(&corners).ok_or(DemandError::NoDemand)?;
        let radius = corners
            .iter()
            .map(|&p| Geodesic.distance(geo::Point(centre), geo::Point(p)))
            .fold(0.0, f64::max);
        let eastward = west >= 0.0 && east > PAST_HALF_TURN * period;
        let coverage = Coverage { centre, radius, eastward };
        if !(0.0..=limits::DISTORTION).contains(&coverage.distortion()) {
            let system = crs.title().to_owned();
            return Err(CoordinateError::TooLargeForPlane { radius, system }.into());
        }
        Ok(Frame { crs, local: Some(coverage.try_into()?), extent })
    }

    /// The demand's own coordinate system.
    pub fn crs(&self) -> &Crs {
        &self.crs
    }

    /// The unit of distance in the plane, if it is known.
    pub fn unit(&self) -> Option<&'static str> {
        let metres = self.metres()?;
        let (name, _) =
            UNITS.iter().find(|(_, length)| (metres / length - 1.0).abs() < SAME_UNIT)?;
        Some(name)
    }

    /// The length of the plane's unit in metres, if it is known.
    pub fn metres(&self) -> Option<f64> {
        if self.local.is_some() { Some(1.0) } else { self.crs.metres() }
    }

    /// The extent of the data in its own coordinates, unless those are plane by nature.
    #[doc(hidden)]
    pub fn extent(&self) -> Option<Rect> {
        self.extent
    }

    /// The local projection and the period of the system that needed it, if there is one.
    fn local_with_period(&self) -> Option<(&LocalProjection, f64)> {
        self.local.as_ref().zip(self.crs.period())
    }

    /// A point of the demand's coordinates in the plane.
    ///
    /// # Errors
    ///
    /// If the point is outside the range of the coordinate system.
    pub fn project(&self, p: Point) -> Result<Point> {
        let Some(local) = &self.local else { return Ok(p) };
        let p = self.crs.to_globe(p)?;
        transform(&GLOBE, &local.proj, point((p.x + 180.0).rem_euclid(360.0) - 180.0, p.y))
    }

    /// A point of the plane in the demand's coordinates.
    ///
    /// # Errors
    ///
    /// If the point is outside the range of the projection.
    pub fn unproject(&self, p: Point) -> Result<Point> {
        let Some((local, period)) = self.local_with_period() else { return Ok(p) };
        let p = self.unproject_unwrapped(local, period, p)?;
        let west = local.coverage.west(period);
        let is_wrapped = (west..=west + period).contains(&p.x);
        let x = if is_wrapped { p.x } else { (p.x - west).rem_euclid(period) + west };
        let steps = if self.crs.is_geographic() { STEPS_PER_DEGREE } else { STEPS_PER_METRE };
        Ok(point((x * steps).round() / steps, (p.y * steps).round() / steps))
    }

    /// As `unproject`, with longitudes that run on past the 180th meridian.
    fn unproject_unwrapped(&self, local: &LocalProjection, period: f64, p: Point) -> Result<Point> {
        // The inverse is a truncated series, so correct it by the error of a round trip.
        let error = transform(&GLOBE, &local.proj, transform(&local.proj, &GLOBE, p)?)? - p;
        let own = self.crs.of_globe(transform(&local.proj, &GLOBE, p - error)?)?;
        let middle = local.coverage.centre.x / 360.0 * period;
        Ok(point(own.x - period * ((own.x - middle) / period).round(), own.y))
    }

    /// Lines of the demand's coordinates in the plane.
    pub(crate) fn project_lines(&self, lines: &[Vec<Point>]) -> Result<Vec<Vec<Point>>> {
        self.crs.extent_of(|| lines.iter().flatten().copied())?;
        lines.iter().map(|line| line.iter().map(|&p| self.project(p)).collect()).collect()
    }

    /// Polygons of the demand's coordinates in the plane, with long edges bent as they should be.
    pub(crate) fn project_shape(&self, shape: MultiPolygon) -> Result<MultiPolygon> {
        let Some((_, period)) = self.local_with_period() else { return Ok(shape) };
        Euclidean.densify(&shape, period / PIECES_PER_TURN).try_map_coords(|p| self.project(p))
    }

    /// As `project_shape`, true to centimetres, for land whose edge a site may stand on.
    pub(super) fn project_land(&self, shape: MultiPolygon) -> Result<MultiPolygon> {
        let Some((_, period)) = self.local_with_period() else { return Ok(shape) };
        let perimeter: f64 = shape
            .iter()
            .flat_map(|polygon| polygon.exterior().lines())
            .map(|edge| edge.delta().norm())
            .sum();
        let piece = (perimeter / LAND_PIECES).max(period / LAND_PIECES_PER_TURN);
        self.project_shape(Euclidean.densify(&shape, piece))
    }

    /// Polygons of the plane in the demand's coordinates, cut at the 180th meridian.
    ///
    /// # Errors
    ///
    /// If a vertex is not finite, or is outside the range of the projection.
    pub fn unproject_shape(&self, shape: &MultiPolygon) -> Result<MultiPolygon> {
        let Some((local, period)) = self.local_with_period() else { return Ok(shape.clone()) };
        // A vertex far off the globe would be cut into more pieces than memory holds.
        let is_off_globe = |p: &Point| !(0.0..=4.0 * EARTH_RADIUS).contains(&p.norm());
        if let Some(position) = geo::CoordsIter::coords_iter(shape).find(is_off_globe) {
            return Err(CoordinateError::OutOfRange { position }.into());
        }
        let piece = (local.coverage.radius / RESULT_PIECES_PER_RADIUS).max(SHORTEST_RESULT_PIECE);
        let shape = Euclidean
            .densify(shape, piece)
            .try_map_coords(|p| self.unproject_unwrapped(local, period, p))?;
        Ok(wrapped(shape, local.coverage.west(period), period))
    }

    /// A warning, if short distances within these bounds of the plane are not the geodesic ones.
    pub(crate) fn distortion_warning(&self, bounds: Rect) -> Option<Warning> {
        let error = self.distortion(bounds).filter(|&error| error > NOTABLE_DISTORTION)?;
        let projection = if self.local.is_some() { None } else { Some(self.crs.title().into()) };
        Some(Warning::Coordinates(super::CoordinateWarning::Distortion { error, projection }))
    }

    /// The largest share by which a short distance in `bounds` differs from the geodesic one.
    fn distortion(&self, bounds: Rect) -> Option<f64> {
        if let Some(local) = &self.local {
            return Some(local.coverage.distortion());
        }
        let metres = self.crs.metres()?;
        let error = |from: Point, direction: u32| {
            let angle = f64::from(direction) * PI / f64::from(TEST_DIRECTIONS);
            let step = point(angle.cos(), angle.sin()) * (TEST_STEP / metres);
            let start = geo::Point(self.crs.to_globe(from).ok()?);
            let end = geo::Point(self.crs.to_globe(from + step).ok()?);
            Some((step.norm() * metres / Geodesic.distance(start, end) - 1.0).abs())
        };
        let places = ring::corners(bounds).into_iter().chain([bounds.center()]);
        places
            .flat_map(|p| (0..TEST_DIRECTIONS).filter_map(move |direction| error(p, direction)))
            .reduce(f64::max)
    }
}

/// A shape moved into the turn of the globe that starts at `west`, and cut where it leaves that.
fn wrapped(shape: MultiPolygon, west: f64, period: f64) -> MultiPolygon {
    let Some(bounds) = shape.bounding_rect() else { return shape };
    let turn_of = |x: f64| ((x - west) / period).floor();
    let (west_turn, east_turn) = (turn_of(bounds.min().x), turn_of(bounds.max().x));
    if west_turn == east_turn {
        return shape.translate(-west_turn * period, 0.0);
    }
    let cut = west + east_turn * period;
    let margin = point(1.0, 1.0) * bounds.width();
    let (low, high) = (bounds.min() - margin, bounds.max() + margin);
    let part = |side: Rect, turn: f64| {
        shape.intersection(&side.to_polygon()).translate(-turn * period, 0.0)
    };
    let western = part(Rect::new(low, point(cut, high.y)), west_turn);
    let eastern = part(Rect::new(point(cut, low.y), high), east_turn);
    western.into_iter().chain(eastern).collect()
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

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frame")
            .field("crs", &self.crs)
            .field("projected", &self.local.is_some())
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use geo::Area;

    use super::*;

    #[test]
    fn the_centre_of_places_on_both_sides_of_the_180th_meridian_is_between_them() {
        let centre = centre_on_globe(&[point(178.0, 0.0), point(-176.0, 0.0)]).unwrap();
        assert_relative_eq!(centre.x, -179.0, epsilon = 1e-9);
    }

    #[test]
    fn a_shape_across_the_180th_meridian_is_cut_in_two_and_keeps_its_area() {
        let shape = Rect::new((179.0, 0.0), (182.0, 1.0)).to_polygon().into();
        let parts = wrapped(shape, -180.0, 360.0);
        let areas: Vec<_> = parts.iter().map(Area::unsigned_area).collect();
        assert_relative_eq!(areas[..], [1.0, 2.0][..], epsilon = 1e-6);
        assert_relative_eq!(parts.0[1].bounding_rect().unwrap().max().x, -178.0, epsilon = 1e-6);
    }
}
