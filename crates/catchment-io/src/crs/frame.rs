use std::fmt;
use std::sync::Arc;

use catchment_geometry::{MultiPolygon, Point, Rect, Vector, point, ring};
use geo::{BooleanOps, BoundingRect, Densify, Distance, Euclidean, Geodesic, MapCoords, Translate};
use proj4rs::Proj;

use super::{Crs, GLOBE, transform};
use crate::error::{Result, fail};
use crate::{IoError, limits};

/// The Earth's mean radius, in metres.
const EARTH: f64 = 6_371_008.8;

/// The link between the demand's own coordinates and the plane in which it is solved.
///
/// Longitude and latitude, and Web Mercator, get a Lambert azimuthal equal-area projection centred
/// on the demand, in metres. Any other system is its own plane.
#[derive(Clone)]
pub struct Frame {
    crs: Crs,
    local: Option<Local>,
    /// The extent of a demand file, in its own coordinates.
    pub(crate) extent: Option<Rect>,
}

#[derive(Clone)]
struct Local {
    proj: Arc<Proj>,
    /// The centre's longitude.
    meridian: f64,
    /// Whether the source runs past 180° east, so that results should too.
    eastward: bool,
    /// The distance from the centre to the farthest demand.
    radius: f64,
}

impl Frame {
    /// Coordinates that are used as they are.
    pub fn plane() -> Self {
        Frame::unprojected(Crs::plane())
    }

    pub(crate) fn unprojected(crs: Crs) -> Self {
        Frame { crs, local: None, extent: None }
    }

    /// The frame for demand that reaches these points of `crs`.
    pub(crate) fn around(crs: Crs, points: impl Iterator<Item = Point>) -> Result<Self> {
        let Some(period) = crs.period() else {
            return Ok(Frame { extent: ring::bounds(points), crs, local: None });
        };
        // The extent of the points in each degree of longitude.
        let mut strips: [Option<Rect>; 360] = [None; 360];
        let (mut west, mut east) = (f64::INFINITY, f64::NEG_INFINITY);
        for p in points {
            (west, east) = (west.min(p.x), east.max(p.x));
            let p = point(p.x.rem_euclid(period), p.y);
            let strip = &mut strips[((p.x / period * 360.0) as usize).min(359)];
            *strip =
                ring::bounds(strip.iter().flat_map(|known| [known.min(), known.max()]).chain([p]));
        }
        let eastward = west >= 0.0 && east > 0.501 * period;
        let corners = strips.iter().flatten().flat_map(|&strip| ring::corners(strip));
        let extent = ring::bounds(corners.clone())
            .map(|all| Rect::new((west, all.min().y), (east, all.max().y)));
        let corners = corners.map(|p| crs.to_globe(p)).collect::<Result<Vec<_>>>()?;
        let Some(centre) = centre(&corners) else {
            fail!("there is no demand: it is zero everywhere in the region")
        };
        let radius = corners
            .iter()
            .map(|&p| Geodesic.distance(geo::Point(centre), geo::Point(p)))
            .fold(0.0, f64::max);
        let proj = Proj::from_proj_string(&format!(
            "+proj=laea +lon_0={} +lat_0={} +datum=WGS84",
            centre.x, centre.y
        ))?;
        let local = Local { proj: Arc::new(proj), meridian: centre.x, eastward, radius };
        if !(0.0..=limits::DISTORTION).contains(&local.distortion()) {
            fail!(
                "the extent is too large for a plane: it reaches {:.0} km from its centre, and distances would be off \
                 by more than {:.0}%; choose a part with --region, or check that the coordinates are in {}",
                radius / 1e3,
                100.0 * limits::DISTORTION,
                crs.title()
            );
        }
        Ok(Frame { crs, local: Some(local), extent })
    }

    /// The demand's own coordinate system.
    pub fn crs(&self) -> &Crs {
        &self.crs
    }

    /// The unit of distance in the plane, if it is known.
    pub fn unit(&self) -> Option<&'static str> {
        let units = [(1.0, "m"), (1000.0, "km"), (0.3048, "ft"), (1200.0 / 3937.0, "us-ft")];
        let metres = self.metres()?;
        units.into_iter().find(|unit| (metres / unit.0 - 1.0).abs() < 1e-7).map(|unit| unit.1)
    }

    /// The length of the plane's unit.
    pub(crate) fn metres(&self) -> Option<f64> {
        if self.local.is_some() { Some(1.0) } else { self.crs.metres }
    }

    /// A point of the demand's coordinates in the plane.
    pub fn to_plane(&self, p: Point) -> Result<Point, IoError> {
        Ok(self.project(p)?)
    }

    /// A point of the plane in the demand's coordinates.
    pub fn from_plane(&self, p: Point) -> Result<Point, IoError> {
        let Some(local) = &self.local else { return Ok(p) };
        let p = self.unproject(p)?;
        let period = self.crs.period().unwrap_or(f64::INFINITY);
        let west = if local.eastward { 0.0 } else { -0.5 * period };
        let x = if (west..=west + period).contains(&p.x) {
            p.x
        } else {
            (p.x - west).rem_euclid(period) + west
        };
        // Digits below a micrometre are noise, and would hide that a site is on a given point.
        let scale = if self.crs.is_geographic() { 1e11 } else { 1e6 };
        Ok(point((x * scale).round() / scale, (p.y * scale).round() / scale))
    }

    pub(crate) fn project(&self, p: Point) -> Result<Point> {
        let Some(local) = &self.local else { return Ok(p) };
        let p = self.crs.to_globe(p)?;
        transform(&GLOBE, &local.proj, point((p.x + 180.0).rem_euclid(360.0) - 180.0, p.y))
    }

    /// As `from_plane`, with longitudes that run on past the 180th meridian.
    fn unproject(&self, p: Point) -> Result<Point> {
        let Some(local) = &self.local else { return Ok(p) };
        // The inverse is a truncated series, so correct it by the miss of a round trip.
        let miss = transform(&GLOBE, &local.proj, transform(&local.proj, &GLOBE, p)?)? - p;
        let globe = transform(&local.proj, &GLOBE, p - miss)?;
        let near = |x: f64, middle: f64, period: f64| x - period * ((x - middle) / period).round();
        let (own, period) = (self.crs.of_globe(globe)?, self.crs.period().unwrap_or(360.0));
        Ok(point(near(own.x, local.meridian / 360.0 * period, period), own.y))
    }

    /// Polygons of the demand's coordinates in the plane, with long edges bent as they should be.
    pub(crate) fn project_shape(&self, shape: MultiPolygon) -> Result<MultiPolygon> {
        let Some(period) = self.local.as_ref().and(self.crs.period()) else { return Ok(shape) };
        Euclidean.densify(&shape, period / 3600.0).try_map_coords(|p| self.project(p))
    }

    /// As `project_shape`, true to centimetres, for land whose edge a site may stand on.
    pub(crate) fn project_land(&self, shape: MultiPolygon) -> Result<MultiPolygon> {
        let Some(period) = self.local.as_ref().and(self.crs.period()) else { return Ok(shape) };
        let outline: f64 = shape
            .iter()
            .flat_map(|polygon| polygon.exterior().lines())
            .map(|edge| edge.delta().norm())
            .sum();
        self.project_shape(Euclidean.densify(&shape, (outline / 4000.0).max(period / 200_000.0)))
    }

    /// Polygons of the plane in the demand's coordinates, cut at the 180th meridian.
    pub(crate) fn unproject_shape(&self, shape: MultiPolygon) -> Result<MultiPolygon> {
        let (Some(local), Some(period)) = (&self.local, self.crs.period()) else {
            return Ok(shape);
        };
        let shape = Euclidean
            .densify(&shape, (local.radius / 100.0).max(100.0))
            .try_map_coords(|p| self.unproject(p))?;
        let Some(bounds) = shape.bounding_rect() else { return Ok(shape) };
        let west = if local.eastward { 0.0 } else { -0.5 * period };
        let turns = [bounds.min().x, bounds.max().x].map(|x| ((x - west) / period).floor());
        if turns[0] == turns[1] {
            return Ok(shape.translate(-turns[0] * period, 0.0));
        }
        let (cut, margin) = (west + turns[1] * period, point(1.0, 1.0) * bounds.width());
        let (low, high) = (bounds.min() - margin, bounds.max() + margin);
        let sides = [Rect::new(low, point(cut, high.y)), Rect::new(point(cut, low.y), high)];
        let part = |(side, turn): (Rect, f64)| {
            shape.intersection(&side.to_polygon()).translate(-turn * period, 0.0)
        };
        Ok(sides.into_iter().zip(turns).flat_map(part).collect())
    }

    /// The largest share by which a short distance in `bounds` differs from the geodesic one.
    pub(crate) fn distortion(&self, bounds: Rect) -> Option<f64> {
        if let Some(local) = &self.local {
            return Some(local.distortion());
        }
        let metres = self.crs.metres?;
        let error = |from: Point, turn: u32| {
            let angle = f64::from(turn) * std::f64::consts::PI / 8.0;
            let step = point(angle.cos(), angle.sin()) * (1000.0 / metres);
            let [a, b] = [from, from + step].map(|p| self.crs.to_globe(p).ok().map(geo::Point));
            Some((step.norm() * metres / Geodesic.distance(a?, b?) - 1.0).abs())
        };
        let places = ring::corners(bounds).into_iter().chain([bounds.center()]);
        places.flat_map(|p| (0..8).filter_map(move |turn| error(p, turn))).reduce(f64::max)
    }
}

impl Local {
    fn distortion(&self) -> f64 {
        1.0 / (0.5 * self.radius / EARTH).cos() - 1.0
    }
}

/// The middle of the box round these places in space, so that no meridian is special.
fn centre(places: &[Point]) -> Option<Point> {
    let in_space = |p: &Point| {
        let ((sin_lon, cos_lon), (sin_lat, cos_lat)) =
            (p.x.to_radians().sin_cos(), p.y.to_radians().sin_cos());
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
