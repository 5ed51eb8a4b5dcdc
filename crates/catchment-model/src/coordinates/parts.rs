//! Coordinate systems that a file states piece by piece, as GeoTIFF's keys do.

use super::crs::{Crs, Form};
use super::datum::{Datum, Ellipsoid, Helmert};
use super::map_projection::Terms;
use super::register;
use super::text::{proj_string, wkt};

/// Units are the same within this share. The two feet differ by 2e-6.
pub(super) const SAME_UNIT: f64 = 1e-7;

/// What a file says of its system. Codes are EPSG's, and a known one goes before any numbers.
#[derive(Clone, Debug, Default)]
pub struct Parts {
    /// The geographic system, for its datum.
    pub geographic_code: Option<u32>,
    /// The datum.
    pub datum_code: Option<u32>,
    /// Its name, or nothing.
    pub datum_name: String,
    /// The ellipsoid. If nothing says, it is that of WGS 84.
    pub ellipsoid_code: Option<u32>,
    /// In metres.
    pub semi_major: Option<f64>,
    /// In metres.
    pub semi_minor: Option<f64>,
    /// It goes before the semi-minor axis.
    pub inverse_flattening: Option<f64>,
    /// The prime meridian.
    pub meridian_code: Option<u32>,
    /// In degrees east of Greenwich.
    pub meridian: Option<f64>,
    /// The parameters of `TOWGS84`, or none.
    pub to_wgs84: Vec<f64>,
    /// In PROJ's terms, with angles in degrees and lengths in metres. None for a geographic system.
    pub projection: Option<String>,
    /// In metres or, for a geographic system, in degrees.
    pub unit: f64,
}

impl Parts {
    /// `None` if the numbers describe no system.
    pub fn build(self) -> Option<Crs> {
        let terms = Terms::parse(self.projection.as_deref().unwrap_or("proj=longlat"));
        named(self.datum()?, terms, self.unit)
    }

    fn datum(&self) -> Option<Datum> {
        let of_system = || register::system(self.geographic_code?)?.datum().cloned();
        let registered = of_system().or_else(|| register::datum(&self.datum_code?.to_string()));
        let meridian = self.meridian_code.and_then(register::meridian).or(self.meridian);
        let datum = match registered {
            Some(known) => {
                let meridian = meridian.unwrap_or(known.meridian);
                register::described_datum(known.code.as_deref(), "", known.ellipsoid, meridian)
            }
            None if self.is_silent_on_datum() => register::datum(register::WGS84_DATUM)?,
            None => {
                // A code that is not in the register still names some datum other than WGS 84.
                let name = match self.geographic_code.or(self.datum_code) {
                    Some(code) if self.datum_name.is_empty() => &format!("EPSG:{code}"),
                    _ => &self.datum_name,
                };
                register::described_datum(None, name, self.ellipsoid()?, meridian.unwrap_or(0.0))
            }
        };
        // GDAL, too, lets the shifts of a known datum go before the one that is stated.
        if self.to_wgs84.is_empty() || datum.name.is_some() && !datum.shifts.is_empty() {
            return Some(datum);
        }
        Some(datum.with_shift(Helmert::new(&self.to_wgs84)?))
    }

    fn is_silent_on_datum(&self) -> bool {
        let codes =
            [self.geographic_code, self.datum_code, self.ellipsoid_code, self.meridian_code];
        codes.iter().all(Option::is_none)
            && self.semi_major.or(self.meridian).is_none()
            && self.datum_name.is_empty()
            && self.to_wgs84.is_empty()
    }

    fn ellipsoid(&self) -> Option<Ellipsoid> {
        if let Some(known) = self.ellipsoid_code.and_then(register::ellipsoid) {
            return Some(known);
        }
        let Some(major) = self.semi_major else { return Some(Ellipsoid::WGS84) };
        match self.inverse_flattening {
            Some(inverse) if inverse > 0.0 => Ellipsoid::new(major, inverse),
            _ => Ellipsoid::with_axes(major, self.semi_minor.unwrap_or(major)),
        }
    }
}

/// The system under its code if it has one, and else under a definition that parses back.
fn named(datum: Datum, terms: Terms, unit: f64) -> Option<Crs> {
    if !(unit.is_normal() && unit > 0.0) {
        return None;
    }
    if let Some(code) = register::code_of(&datum, &terms, unit) {
        return Crs::from_epsg(code).ok();
    }
    let name = match terms.method() {
        "longlat" => wkt::written(&datum, unit),
        _ => proj_string::written(&datum, &terms, unit),
    };
    Some(Crs::new(name, Form::new(datum, terms, unit))).filter(Crs::is_convertible)
}

impl Crs {
    /// Empty parts, for a reader to fill in and build.
    #[doc(hidden)]
    pub fn parts() -> Parts {
        Parts::default()
    }

    /// The size in metres or radians of the unit with this EPSG code.
    #[doc(hidden)]
    pub fn unit_size(code: u32) -> Option<f64> {
        register::unit(code)
    }

    /// A projected system that can be used as it is, but not converted.
    #[doc(hidden)]
    pub fn unknown(title: &str, metres: Option<f64>) -> Self {
        let unit = metres.map(|metres| format!(",UNIT[\"unnamed\",{metres}]")).unwrap_or_default();
        let metres = metres.filter(|&metres| metres.is_normal() && metres > 0.0);
        Crs::new(format!("PROJCS[\"{}\"{unit}]", title.replace('"', "")), Form::Unknown { metres })
    }

    /// The same projection, with coordinates in a unit of so many metres.
    #[doc(hidden)]
    pub fn in_unit(self, unit: f64) -> Option<Self> {
        match self.form() {
            Form::Projected { datum, terms, metres } if (unit / metres - 1.0).abs() > SAME_UNIT => {
                named(datum.clone(), terms.clone(), unit)
            }
            _ => Some(self),
        }
    }
}
