//! Coordinate reference systems, and conversions between them.

use std::f64::consts::TAU;
use std::fmt;
use std::sync::{Arc, LazyLock};

use catchment_geometry::{MultiPolygon, Point, Rect, Vector, check_points, point, ring};
use geo::{BoundingRect, CoordsIter, Densify, Euclidean, LineString, MapCoords, Polygon};
use geographiclib_rs::{Geodesic, PolygonArea, Winding};
use serde::{Deserialize, Serialize};

use super::datum::{Datum, Ellipsoid, longitude_near};
use super::error::CoordinateError;
use super::map_projection::{MapProjection, Terms};
use super::warning::CoordinateWarning;
use super::{register, text};
use crate::error::Result;

const WGS84: u32 = 4326;
pub(super) const WEB_MERCATOR: u32 = 3857;
/// Codes that Web Mercator went by before it had its own.
const WEB_MERCATOR_ALIASES: [u32; 4] = [900_913, 102_100, 102_113, 3785];
/// Codes from here up are Esri's.
const FIRST_ESRI_CODE: u32 = 32768;
/// A polygon's edges are cut to this share of its size before conversion, so that they can bend.
const CONVERTED_EDGE: f64 = 1.0 / 64.0;
/// Two definitions are compared so many metres or degrees from the origin, and must then agree
/// within so many degrees, or about a metre.
const TEST_METRES: f64 = 50_000.0;
const TEST_DEGREES: f64 = 1.0;
const SAME_PLACE: f64 = 1e-5;

/// What a system's coordinates are.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Form {
    /// With no place on the globe. `metres` is the length of the unit, here and below.
    Plane {
        metres: Option<f64>,
    },
    /// Projected, but nothing says how.
    Unknown {
        metres: Option<f64>,
    },
    /// `degrees` is the size of the unit.
    Geographic {
        datum: Datum,
        degrees: f64,
    },
    Projected {
        datum: Datum,
        terms: Terms,
        metres: f64,
    },
}

impl Form {
    /// `unit` is in degrees for the method `longlat`, and else in metres.
    pub fn new(datum: Datum, terms: Terms, unit: f64) -> Self {
        if terms.method() == "longlat" {
            Form::Geographic { datum, degrees: unit }
        } else {
            Form::Projected { datum, terms, metres: unit }
        }
    }

    pub fn datum(&self) -> Option<&Datum> {
        match self {
            Form::Geographic { datum, .. } | Form::Projected { datum, .. } => Some(datum),
            Form::Plane { .. } | Form::Unknown { .. } => None,
        }
    }
}

/// A coordinate reference system. Longitude or easting always comes first.
///
/// ```
/// use catchment_model::Crs;
///
/// assert!(Crs::parse("EPSG:4326")?.is_geographic());
/// assert!(!Crs::parse("+proj=utm +zone=31 +datum=WGS84")?.is_geographic());
/// # Ok::<(), catchment_model::ModelError>(())
/// ```
#[derive(Clone, Deserialize, Serialize)]
#[serde(from = "Definition", into = "Definition")]
#[doc(alias = "coordinate system", alias = "projection", alias = "EPSG")]
pub struct Crs {
    definition: Arc<Definition>,
    /// Present for a projected system whose method is supported.
    projection: Option<Arc<MapProjection>>,
    period: Option<f64>,
}

/// All that a [`Crs`] is built from.
#[derive(Clone, Deserialize, Serialize)]
struct Definition {
    /// In a form that GDAL understands.
    name: String,
    form: Form,
}

impl From<Definition> for Crs {
    fn from(definition: Definition) -> Self {
        let (mut projection, mut period) = (None, None);
        match &definition.form {
            Form::Geographic { degrees, .. } => period = Some(360.0 / degrees),
            Form::Projected { datum, terms, metres } => {
                projection = MapProjection::new(terms, datum.ellipsoid).map(Arc::new);
                if terms.method() == "webmerc" && terms.has_defaults(&[("x_0", 0.0), ("y_0", 0.0)])
                {
                    period = Some(TAU * datum.ellipsoid.semi_major / metres);
                }
            }
            Form::Plane { .. } | Form::Unknown { .. } => {}
        }
        Crs { definition: Arc::new(definition), projection, period }
    }
}

impl From<Crs> for Definition {
    fn from(crs: Crs) -> Self {
        Arc::unwrap_or_clone(crs.definition)
    }
}

impl Crs {
    pub(super) fn new(name: impl Into<String>, form: Form) -> Self {
        Definition { name: name.into(), form }.into()
    }

    /// Coordinates that are used as they are, with no place on the globe.
    pub fn plane() -> Self {
        Crs::plane_with_unit(None)
    }

    pub(crate) fn plane_with_unit(metres: Option<f64>) -> Self {
        Crs::new("plane", Form::Plane { metres })
    }

    /// Longitude and latitude on WGS 84.
    pub fn wgs84() -> Self {
        static GLOBE: LazyLock<Crs> =
            LazyLock::new(|| Crs::from_epsg(WGS84).expect("it is in the register"));
        GLOBE.clone()
    }

    /// Reads `plane`, `EPSG:N` or `ESRI:N`, well-known text, a PROJ string or an ArcInfo `.prj`.
    /// Of a compound system, it keeps the horizontal part.
    ///
    /// # Errors
    ///
    /// If the text is none of these, or the code is not in the built-in register.
    pub fn parse(text: &str) -> Result<Self> {
        text::parse(text)
    }

    /// The system with this code of EPSG's or, from 32768 up, of Esri's.
    ///
    /// # Errors
    ///
    /// If the code is not in the built-in register.
    pub fn from_epsg(code: u32) -> Result<Self> {
        let code = if WEB_MERCATOR_ALIASES.contains(&code) { WEB_MERCATOR } else { code };
        let code = register::horizontal(code).unwrap_or(code);
        let form = register::system(code).ok_or(CoordinateError::UnknownCode(code))?;
        Ok(Crs::new(code_name(code), form))
    }

    #[doc(hidden)]
    pub fn from_wkt(text: &str) -> Result<Self> {
        text::wkt::parse(text.trim())
    }

    pub(super) fn form(&self) -> &Form {
        &self.definition.form
    }

    /// Whether the coordinates are longitude and latitude.
    pub fn is_geographic(&self) -> bool {
        matches!(self.form(), Form::Geographic { .. })
    }

    /// Whether the coordinates have no place on the globe.
    pub fn is_plane(&self) -> bool {
        matches!(self.form(), Form::Plane { .. })
    }

    /// Whether it is projected, but nothing says how.
    #[doc(hidden)]
    pub fn is_unknown(&self) -> bool {
        matches!(self.form(), Form::Unknown { .. })
    }

    pub(crate) fn is_convertible(&self) -> bool {
        self.is_geographic() || self.projection.is_some()
    }

    /// The change in x that goes once round the globe, for degrees and Web Mercator.
    #[doc(hidden)]
    pub fn period(&self) -> Option<f64> {
        self.period
    }

    /// The length of the equator in the system's unit, if it can be placed on the globe.
    pub(crate) fn circumference(&self) -> Option<f64> {
        let metres = self.projection.as_ref().and(self.metres());
        self.period.or(metres.map(|metres| TAU * Ellipsoid::WGS84.semi_major / metres))
    }

    /// The length of the unit, if it is known.
    pub(crate) fn metres(&self) -> Option<f64> {
        match *self.form() {
            Form::Plane { metres } | Form::Unknown { metres } => metres,
            Form::Projected { metres, .. } => Some(metres),
            Form::Geographic { .. } => None,
        }
    }

    /// The ellipsoid on which distances between its places are measured.
    pub(super) fn surface(&self) -> Ellipsoid {
        self.form().datum().map_or(Ellipsoid::WGS84, Datum::surface)
    }

    /// A short name for people.
    pub(crate) fn title(&self) -> &str {
        let name = &self.definition.name;
        name.split('"').nth(1).unwrap_or(name)
    }

    fn inconvertible(&self) -> CoordinateError {
        CoordinateError::Inconvertible(self.title().to_owned())
    }

    fn datum(&self) -> Result<&Datum, CoordinateError> {
        self.form().datum().ok_or_else(|| self.inconvertible())
    }

    /// Degrees east of Greenwich and north, on the system's own datum. Longitudes are not wrapped.
    pub(crate) fn to_globe(&self, p: Point) -> Result<Point> {
        let place =
            match (self.form(), &self.projection) {
                (Form::Geographic { degrees, .. }, _) => p * *degrees,
                (Form::Projected { metres, .. }, Some(projection)) => projection
                    .inverse(p * *metres)
                    .ok_or(CoordinateError::OutOfRange { position: p })?,
                _ => return Err(self.inconvertible().into()),
            };
        Ok(point(place.x + self.datum()?.meridian, place.y))
    }

    /// The inverse of `to_globe`.
    pub(super) fn of_globe(&self, place: Point) -> Result<Point> {
        let own = point(place.x - self.datum()?.meridian, place.y);
        match (self.form(), &self.projection) {
            (Form::Geographic { degrees, .. }, _) => Ok(own / *degrees),
            (Form::Projected { metres, .. }, Some(projection)) => {
                let p = projection.forward(own);
                Ok(p.ok_or(CoordinateError::OutOfRange { position: place })? / *metres)
            }
            _ => Err(self.inconvertible().into()),
        }
    }

    /// In degrees east of Greenwich.
    pub(super) fn central_meridian(&self) -> f64 {
        let prime = self.form().datum().map_or(0.0, |datum| datum.meridian);
        prime + self.projection.as_deref().map_or(0.0, MapProjection::central_meridian)
    }

    /// A place, with its longitude in the turn of the globe that the system's map shows.
    pub(super) fn on_map(&self, place: Point) -> Point {
        point(longitude_near(place.x, self.central_meridian()), place.y)
    }

    /// A point of this system in `target`. Between datums it goes through WGS 84, by the
    /// seven-parameter shifts that hold at that place.
    ///
    /// # Errors
    ///
    /// If either system has no place on the globe, or the point is outside its range.
    pub fn convert(&self, p: Point, target: &Crs) -> Result<Point> {
        if self == target {
            return Ok(p);
        }
        let place = self.datum()?.convert(self.to_globe(p)?, target.datum()?);
        // Longitudes that run on past the 180th meridian keep a shape there in one piece.
        let runs_on = self.period.is_some() && target.period.is_some();
        target.of_globe(if runs_on { place } else { target.on_map(place) })
    }

    /// As [`convert`](Self::convert), but where either system is a bare plane the numbers are kept.
    pub(crate) fn carry(&self, p: Point, target: &Crs) -> Result<Point> {
        if self.is_plane() || target.is_plane() { Ok(p) } else { self.convert(p, target) }
    }

    /// A warning if [`convert`](Crs::convert) lacks a datum shift for this point.
    pub fn conversion_warning(&self, p: Point, target: &Crs) -> Option<CoordinateWarning> {
        let (from, to) = (self.form().datum()?, target.form().datum()?);
        if self == target || from.is_same(to) {
            return None;
        }
        let place = self.to_globe(p).ok()?;
        from.shift_warning(place).or_else(|| to.shift_warning(place))
    }

    /// Polygons of this system in `target`, with enough vertices to bend with it.
    ///
    /// # Errors
    ///
    /// As [`convert`](Crs::convert).
    pub fn convert_shape(&self, shape: &MultiPolygon, target: &Crs) -> Result<MultiPolygon> {
        check_points(shape.coords_iter())?;
        let Some(extent) = shape.bounding_rect() else { return Ok(shape.clone()) };
        if self.is_geographic() && target.is_geographic() {
            return shape.try_map_coords(|p| self.convert(p, target));
        }
        let longest = (extent.width().max(extent.height()) * CONVERTED_EDGE).max(f64::MIN_POSITIVE);
        Euclidean.densify(shape, longest).try_map_coords(|p| self.convert(p, target))
    }

    /// Whether the two are seen to put a point in different places, datum shifts aside.
    pub(super) fn contradicts(&self, other: &Crs) -> bool {
        let p = match self.form() {
            Form::Projected { terms, metres, .. } => {
                let offset = |name| terms.number_or(name, 0.0).unwrap_or_default() + TEST_METRES;
                point(offset("x_0"), offset("y_0")) / *metres
            }
            _ => point(TEST_DEGREES, TEST_DEGREES),
        };
        match (self.to_globe(p), other.to_globe(p)) {
            (Ok(a), Ok(b)) => (a - point(longitude_near(b.x, a.x), b.y)).norm() > SAME_PLACE,
            _ => false,
        }
    }

    /// A polygon's area on the ellipsoid, in square metres.
    pub(crate) fn geodesic_area(&self, polygon: &Polygon) -> Result<f64> {
        let surface = Geodesic::new(self.surface().semi_major, self.surface().flattening());
        let enclosed = |ring: &LineString| -> Result<f64> {
            let mut sum = PolygonArea::new(&surface, Winding::CounterClockwise);
            for &p in ring {
                let place = self.to_globe(p)?;
                sum.add_point(place.y.clamp(-90.0, 90.0), place.x);
            }
            let (_perimeter, area, _vertices) = sum.compute(true);
            Ok(area.abs())
        };
        let holes = polygon.interiors().iter().map(enclosed).sum::<Result<f64>>()?;
        Ok(enclosed(polygon.exterior())? - holes)
    }

    /// A point, drawn back to the pole if it is a pixel's corner that overhangs it.
    pub(crate) fn within_poles(&self, p: Point) -> Point {
        match self.form() {
            Form::Geographic { degrees, .. } => {
                point(p.x, p.y.clamp(-90.0 / degrees, 90.0 / degrees))
            }
            _ => p,
        }
    }

    /// The extent of some coordinates, once they are known to be finite and to fit this system.
    pub(crate) fn extent_of<I: Iterator<Item = Point>>(
        &self,
        coordinates: impl Fn() -> I,
    ) -> Result<Option<Rect>> {
        check_points(coordinates())?;
        let extent = ring::bounds(coordinates());
        if let Some(extent) = extent {
            self.check_range(extent)?;
        }
        Ok(extent)
    }

    /// Checks that coordinates with this extent can be in this system.
    #[doc(hidden)]
    pub fn check_range(&self, extent: Rect) -> Result<()> {
        if let Form::Geographic { degrees, .. } = *self.form() {
            let extent = extent.map_coords(|p| p * degrees);
            if fits_degrees(extent) {
                return Ok(());
            } else if fits_degrees(extent.map_coords(swapped)) {
                return Err(CoordinateError::SwappedDegrees.into());
            }
            return Err(CoordinateError::NotDegrees.into());
        }
        let (low, high) = (extent.min(), extent.max());
        let reach = [low.x, low.y, high.x, high.y].map(f64::abs).into_iter().fold(0.0, f64::max);
        if self.period().is_some_and(|period| reach > period) {
            return Err(CoordinateError::BeyondWebMercator.into());
        }
        Ok(())
    }
}

/// A code with its authority.
pub(super) fn code_name(code: u32) -> String {
    format!("{}:{code}", if code < FIRST_ESRI_CODE { "EPSG" } else { "ESRI" })
}

/// Whether an extent could be in degrees. Longitudes may run from 0 to 360, and a raster may
/// overhang that or a pole by part of a pixel.
pub fn fits_degrees(extent: Rect) -> bool {
    let (low, high) = (extent.min(), extent.max());
    low.x >= -361.0 && high.x <= 361.0 && low.y >= -90.5 && high.y <= 90.5
}

/// The point with its x and y exchanged.
pub fn swapped(p: Point) -> Point {
    point(p.y, p.x)
}

impl PartialEq for Crs {
    fn eq(&self, other: &Self) -> bool {
        self.definition.name == other.definition.name
    }
}

impl fmt::Display for Crs {
    /// A definition that parses back.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.definition.name)
    }
}

impl fmt::Debug for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Crs({})", self.title())
    }
}
