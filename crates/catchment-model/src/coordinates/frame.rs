//! The link between data's own coordinates and the plane.

use std::f64::consts::PI;
use std::fmt;

use catchment_geometry::{MultiPolygon, Point, Polygon, Rect, Vector, point, ring};
use geo::{BooleanOps, BoundingRect, Densify, Distance, Euclidean, Geodesic, MapCoords, Translate};
use serde::{Deserialize, Serialize};

use super::crs::Crs;
use super::error::CoordinateError;
use super::local::{EARTH_RADIUS, LocalProjection, Reach};
use super::parts::SAME_UNIT;
use super::projection::Projection;
use super::warning::CoordinateWarning;
use crate::error::Result;
use crate::length::Unit;
use crate::warning::Warning;

/// The room round some places, as a share of the longer side of their box.
const MARGIN: f64 = 0.03;
/// Each unit that has a name, with its length in metres.
const UNITS: [(&str, f64); 4] =
    [("m", 1.0), ("km", 1000.0), ("ft", 0.3048), ("us-ft", 1200.0 / 3937.0)];
/// Distances that are off by a smaller share than this get no warning.
const NOTABLE_DISTORTION: f64 = 0.01;
/// Beyond this share, [`Projection::Auto`] leaves the data's own projection for a local one.
const TOLERATED_DISTORTION: f64 = 0.1;
/// The length in metres, and the directions, of the steps on which distortion is measured.
const TEST_STEP: f64 = 1000.0;
const TEST_DIRECTIONS: u32 = 8;
/// Edges are cut into pieces of a tenth of a degree before they are projected, so that they bend.
const PIECES_PER_TURN: f64 = 3600.0;
/// No shape on a map spans more turns of the globe than this.
const MOST_TURNS: f64 = 4.0;
/// A shape that passes the edge of a map of the world by less than this share of a turn ends there.
const EDGE_SLACK: f64 = 1e-8;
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
/// That is either the system's own plane, or a Lambert azimuthal equal-area projection centred on
/// the demand, in metres. [`Projection`] says which.
#[derive(Clone, Deserialize, Serialize)]
pub struct Frame {
    crs: Crs,
    local: Option<LocalProjection>,
    /// The extent of the data, in its own coordinates, unless those are plane by nature.
    extent: Option<Rect>,
    caveat: Option<Caveat>,
}

/// Why the plane is not the one that was asked for, or that its distortion calls for.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
enum Caveat {
    NotOnGlobe,
    InDegrees,
    LocalNoBetter,
}

impl Frame {
    /// Coordinates that are used as they are.
    pub fn plane() -> Self {
        Frame::unprojected(Crs::plane())
    }

    pub(crate) fn unprojected(crs: Crs) -> Self {
        Frame { crs, local: None, extent: None, caveat: None }
    }

    /// The frame for data that reaches these points of `crs`. If they must be projected but are too far
    /// apart for a plane, that is an error unless it `may_be_global`.
    pub(crate) fn chosen(
        crs: Crs,
        points: impl Iterator<Item = Point>,
        projection: Projection,
        may_be_global: bool,
    ) -> Result<Self> {
        let reach = Reach::of(&crs, points);
        let mut frame = Frame { crs, local: None, extent: reach.extent, caveat: None };
        let crs = &frame.crs;
        if !crs.is_convertible() {
            frame.caveat = (projection == Projection::Local).then_some(Caveat::NotOnGlobe);
            return Ok(frame);
        }
        let must_be_local = match projection {
            Projection::Auto => crs.period().is_some(),
            Projection::Local => true,
            Projection::Own => crs.is_geographic(),
        };
        if must_be_local {
            frame.local = Some(LocalProjection::around(crs, &reach, may_be_global)?);
            frame.caveat = (projection == Projection::Own).then_some(Caveat::InDegrees);
            return Ok(frame);
        }
        let error = reach.extent.and_then(|extent| frame.distortion(extent)).unwrap_or(0.0);
        if error > NOTABLE_DISTORTION {
            match LocalProjection::around(crs, &reach, false) {
                Ok(local) if local.distortion() < error => {
                    if projection == Projection::Auto && error > TOLERATED_DISTORTION {
                        frame.local = Some(local);
                    }
                }
                _ => frame.caveat = Some(Caveat::LocalNoBetter),
            }
        }
        Ok(frame)
    }

    /// The same frame, for data with a larger extent than the part that chose it.
    pub(crate) fn with_extent(self, extent: Rect) -> Self {
        Frame { extent: Some(extent), ..self }
    }

    /// Whether the plane is a local projection, and not the system's own.
    pub(crate) fn is_local(&self) -> bool {
        self.local.is_some()
    }

    /// Whether the data reaches too far for any plane. Its plane is then only a map of the world,
    /// and distance must be measured by a [`Travel`](crate::travel::Travel).
    pub fn is_global(&self) -> bool {
        self.local.as_ref().is_some_and(LocalProjection::is_global)
    }

    /// A box of the plane with room for the areas about its places, but not beyond a map of the world.
    pub(crate) fn with_margin(&self, bounds: Rect) -> Rect {
        let margin = MARGIN * bounds.width().max(bounds.height());
        let margin = point(1.0, 1.0) * if margin > 0.0 { margin } else { 1.0 };
        self.within_world(Rect::new(bounds.min() - margin, bounds.max() + margin))
    }

    /// A box of the plane, cut off at the edges of a map of the world.
    #[doc(hidden)]
    pub fn within_world(&self, bounds: Rect) -> Rect {
        let corners = [bounds.min(), bounds.max()];
        let edge = self.local.as_ref().and_then(LocalProjection::world_corner);
        let Point { x, y } = edge.unwrap_or(point(f64::INFINITY, f64::INFINITY));
        let [low, high] = corners.map(|p| point(p.x.clamp(-x, x), p.y.clamp(-y, y)));
        Rect::new(low, high)
    }

    /// Checks that distances in the plane mean something.
    pub(crate) fn check_planar(&self) -> Result<()> {
        self.local.as_ref().map_or(Ok(()), |local| local.check_planar(&self.crs))
    }

    /// The unit of distance in the plane.
    pub fn length_unit(&self) -> Unit {
        self.metres().map_or(Unit::Unknown, Unit::Metres)
    }

    /// A point of the plane in longitude and latitude, on the demand's own datum.
    #[doc(hidden)]
    pub fn to_globe(&self, p: Point) -> Result<Point> {
        self.local.as_ref().map_or_else(|| self.crs.to_globe(p), |local| local.inverse(p))
    }

    /// The way back.
    pub(crate) fn of_globe(&self, place: Point) -> Result<Point> {
        match &self.local {
            Some(local) => local.forward(place),
            None => self.crs.of_globe(self.crs.on_map(place)),
        }
    }

    /// The longitude in the middle of the plane's turn of the globe, if it has a place there.
    #[doc(hidden)]
    pub fn central_meridian(&self) -> Option<f64> {
        let own = self.crs.is_convertible().then(|| self.crs.central_meridian());
        self.local.as_ref().map(LocalProjection::central_meridian).or(own)
    }

    /// A point of the plane in that of another frame.
    pub(crate) fn transfer(&self, p: Point, to: &Frame) -> Result<Point> {
        to.project(self.crs.carry(self.unproject(p)?, &to.crs)?)
    }

    /// The box round these points of the plane in the demand's coordinates, in one piece across the
    /// 180th meridian.
    pub(crate) fn unproject_bounds(&self, points: impl Iterator<Item = Point>) -> Option<Rect> {
        let Some(local) = &self.local else { return ring::bounds(points) };
        let bounds =
            ring::bounds(points.filter_map(|p| self.crs.of_globe(local.inverse(p).ok()?).ok()))?;
        let Some(period) = self.crs.period().filter(|&period| bounds.width() > period) else {
            return Some(bounds);
        };
        let west = local.west(period);
        Some(Rect::new(point(west, bounds.min().y), point(west + period, bounds.max().y)))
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

    /// The length of the equator in the demand's coordinates, if they must be projected.
    fn turn(&self) -> Option<f64> {
        self.local.as_ref().and(self.crs.circumference())
    }

    /// A point of the demand's coordinates in the plane.
    ///
    /// # Errors
    ///
    /// If the point is outside the range of the coordinate system.
    pub fn project(&self, p: Point) -> Result<Point> {
        let Some(local) = &self.local else { return Ok(p) };
        local.forward(self.crs.to_globe(p)?)
    }

    /// A point of the plane in the demand's coordinates.
    ///
    /// # Errors
    ///
    /// If the point is outside the range of the projection.
    pub fn unproject(&self, p: Point) -> Result<Point> {
        let Some(local) = &self.local else { return Ok(p) };
        let mut p = self.crs.of_globe(self.crs.on_map(local.inverse(p)?))?;
        if let Some(period) = self.crs.period() {
            let west = local.west(period);
            if !(west..=west + period).contains(&p.x) {
                p.x = (p.x - west).rem_euclid(period) + west;
            }
        }
        let steps = if self.crs.is_geographic() { STEPS_PER_DEGREE } else { STEPS_PER_METRE };
        Ok(point((p.x * steps).round() / steps, (p.y * steps).round() / steps))
    }

    /// Lines of the demand's coordinates in the plane.
    pub(crate) fn project_lines(&self, lines: &[Vec<Point>]) -> Result<Vec<Vec<Point>>> {
        self.crs.extent_of(|| lines.iter().flatten().copied())?;
        lines.iter().map(|line| line.iter().map(|&p| self.project(p)).collect()).collect()
    }

    /// Polygons of the demand's coordinates in the plane, with long edges bent as they should be.
    pub(crate) fn project_shape(&self, shape: MultiPolygon) -> Result<MultiPolygon> {
        let (Some(turn), Some(bounds)) = (self.turn(), shape.bounding_rect()) else {
            return Ok(shape);
        };
        // It would be cut into more pieces than memory holds.
        if bounds.width().max(bounds.height()) > MOST_TURNS * turn {
            let [low, high] = [bounds.min(), bounds.max()];
            let position = if low.norm() > high.norm() { low } else { high };
            return Err(CoordinateError::OutOfRange { position }.into());
        }
        let shape = self.within_world_map(shape);
        Euclidean.densify(&shape, turn / PIECES_PER_TURN).try_map_coords(|p| self.project(p))
    }

    /// On a map of the world, what runs past one edge comes in at the other.
    fn within_world_map(&self, shape: MultiPolygon) -> MultiPolygon {
        let world = self.local.as_ref().filter(|local| local.is_global());
        let Some((local, period)) = world.zip(self.crs.period()) else { return shape };
        let (west, slack) = (local.west(period), EDGE_SLACK * period);
        let runs_past = |bounds: Rect| {
            let is_inside =
                west - slack <= bounds.min().x && bounds.max().x <= west + period + slack;
            !is_inside && bounds.width() <= period
        };
        let parts = |polygon: Polygon| match polygon.bounding_rect() {
            Some(bounds) if runs_past(bounds) => wrapped(polygon.into(), west, period),
            _ => polygon.into(),
        };
        shape.into_iter().flat_map(parts).collect()
    }

    /// As `project_shape`, true to centimetres, for land whose edge a site may stand on.
    pub(super) fn project_land(&self, shape: MultiPolygon) -> Result<MultiPolygon> {
        let Some(turn) = self.turn() else { return Ok(shape) };
        let perimeter: f64 = shape
            .iter()
            .flat_map(|polygon| polygon.exterior().lines())
            .map(|edge| edge.delta().norm())
            .sum();
        let piece = (perimeter / LAND_PIECES).max(turn / LAND_PIECES_PER_TURN);
        self.project_shape(Euclidean.densify(&shape, piece))
    }

    /// Polygons of the plane in the demand's coordinates. Longitude and latitude, and Web
    /// Mercator, are cut at the 180th meridian.
    ///
    /// # Errors
    ///
    /// If a vertex is not finite, or is outside the range of the projection.
    pub fn unproject_shape(&self, shape: &MultiPolygon) -> Result<MultiPolygon> {
        let Some(local) = &self.local else { return Ok(shape.clone()) };
        // A vertex far off the globe would be cut into more pieces than memory holds.
        let is_off_globe = |p: &Point| !(0.0..=4.0 * EARTH_RADIUS).contains(&p.norm());
        if let Some(position) = geo::CoordsIter::coords_iter(shape).find(is_off_globe) {
            return Err(CoordinateError::OutOfRange { position }.into());
        }
        let piece = (local.radius() / RESULT_PIECES_PER_RADIUS).max(SHORTEST_RESULT_PIECE);
        let shape = Euclidean
            .densify(shape, piece)
            .try_map_coords(|p| self.crs.of_globe(local.inverse(p)?))?;
        Ok(match self.crs.period() {
            Some(period) => wrapped(shape, local.west(period), period),
            None => shape,
        })
    }

    /// A warning, if short distances within these bounds of the plane are not the geodesic ones, or
    /// the plane is not the one that was asked for.
    pub(crate) fn distortion_warning(&self, bounds: Rect) -> Option<Warning> {
        if self.is_global() {
            return None;
        }
        let error = self.distortion(bounds).filter(|&error| error > NOTABLE_DISTORTION);
        let name = self.crs.title().to_owned();
        Some(Warning::Coordinates(match self.caveat {
            Some(Caveat::NotOnGlobe) => CoordinateWarning::NoLocalProjection(name),
            Some(Caveat::InDegrees) => CoordinateWarning::NoOwnPlane { error },
            Some(Caveat::LocalNoBetter) => {
                CoordinateWarning::TooLargeForLocal { error: error?, projection: name }
            }
            None => {
                let projection = if self.is_local() { None } else { Some(name) };
                CoordinateWarning::Distortion { error: error?, projection }
            }
        }))
    }

    /// The largest share by which a short distance in `bounds` differs from the geodesic one.
    fn distortion(&self, bounds: Rect) -> Option<f64> {
        if let Some(local) = &self.local {
            return Some(local.distortion());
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
    fn a_shape_across_the_180th_meridian_is_cut_in_two_and_keeps_its_area() {
        let shape = Rect::new((179.0, 0.0), (182.0, 1.0)).to_polygon().into();
        let parts = wrapped(shape, -180.0, 360.0);
        let areas: Vec<_> = parts.iter().map(Area::unsigned_area).collect();
        assert_relative_eq!(areas[..], [1.0, 2.0][..], epsilon = 1e-6);
        assert_relative_eq!(parts.0[1].bounding_rect().unwrap().max().x, -178.0, epsilon = 1e-6);
    }
}
