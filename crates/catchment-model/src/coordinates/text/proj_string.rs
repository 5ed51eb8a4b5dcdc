//! Coordinate systems as PROJ strings, such as `+proj=utm +zone=31 +datum=WGS84`.

use proj4rs::Proj;

use crate::coordinates::crs::{Crs, Form};
use crate::coordinates::datum::{Datum, Ellipsoid, Helmert};
use crate::coordinates::error::CoordinateError;
use crate::coordinates::map_projection::Terms;
use crate::coordinates::register::{self, WGS84_DATUM};
use crate::error::Result;

/// The datums that PROJ knows by name, with their codes.
const DATUMS: [(&str, &str); 10] = [
    ("WGS84", WGS84_DATUM),
    ("NAD83", "6269"),
    ("NAD27", "6267"),
    ("GGRS87", "6121"),
    ("potsdam", "6314"),
    ("carthage", "6223"),
    ("hermannskogel", "6312"),
    ("ire65", "6299"),
    ("nzgd49", "6272"),
    ("OSGB36", "6277"),
];
/// Those that only proj4js knows, which are read but not written.
const OTHER_DATUMS: [(&str, &str); 7] = [
    ("ch1903", "6149"),
    ("osni52", "6188"),
    ("rassadiran", "6153"),
    ("s_jtsk", "6156"),
    ("beduaram", "6213"),
    ("gunung_segara", "6613"),
    ("rnb72", "6313"),
];
const ELLIPSOID_TERMS: [&str; 8] = ["R", "ellps", "a", "b", "rf", "f", "es", "e"];
/// Terms that concern heights, or only PROJ itself.
const IDLE_TERMS: [&str; 7] =
    ["geoidgrids", "vunits", "vto_meter", "no_defs", "wktext", "type", "over"];
/// The terms of Mercator's projection that Web Mercator leaves alone.
const MERCATOR_DEFAULTS: [(&str, f64); 3] = [("lat_ts", 0.0), ("k", 1.0), ("k_0", 1.0)];

pub fn parse(text: &str) -> Result<Crs> {
    let form = form(text).ok_or_else(|| CoordinateError::BadDefinition(text.to_owned()))?;
    let crs = Crs::new(text, form);
    if !crs.is_convertible() {
        return Err(CoordinateError::UnsupportedProjection(text.to_owned()).into());
    }
    Ok(crs)
}

pub fn form(text: &str) -> Option<Form> {
    let mut terms = Terms::parse(text);
    for name in IDLE_TERMS {
        terms.take(name);
    }
    let metres = read_by_library(&mut terms, &["units", "to_meter"])?.to_meter();
    let datum = datum(&mut terms)?;
    if matches!(terms.method(), "longlat" | "latlong" | "lonlat" | "latlon") {
        let is_usual = terms.get("geoc").is_none()
            && terms.get("axis").is_none_or(|axis| axis == "enu" || axis == "neu");
        return is_usual.then_some(Form::Geographic { datum, degrees: 1.0 });
    }
    (metres.is_normal() && metres > 0.0).then_some(Form::Projected { datum, terms, metres })
}

/// Takes these terms out, for proj4rs to read. It knows named ellipsoids, meridians and units.
fn read_by_library(terms: &mut Terms, names: &[&str]) -> Option<Proj> {
    let mut definition = "+proj=longlat".to_owned();
    for name in names {
        if let Some(value) = terms.take(name) {
            definition += &format!(" +{name}={value}");
        }
    }
    Proj::from_proj_string(&definition).ok()
}

/// Takes out the terms of the datum.
fn datum(terms: &mut Terms) -> Option<Datum> {
    let has_ellipsoid = ELLIPSOID_TERMS.iter().any(|name| terms.get(name).is_some());
    let (major, minor) = read_by_library(terms, &ELLIPSOID_TERMS)?.ellipse_parameters();
    let ellipsoid = Ellipsoid::with_axes(major, minor)?;
    let is_sphere = ellipsoid.flattening() == 0.0;
    let mut name = terms.take("datum");
    // Other grids are not at hand. The null grid says that latitudes are those of WGS 84.
    if terms.take("nadgrids").as_deref() == Some("@null") && is_sphere {
        name = Some("WGS84".to_owned());
    }
    if is_sphere
        && major == Ellipsoid::WGS84.semi_major
        && terms.method() == "merc"
        && terms.has_defaults(&MERCATOR_DEFAULTS)
    {
        terms.set_method("webmerc");
        terms.take("towgs84");
        name = Some("WGS84".to_owned());
    }
    let mut datum = match name {
        Some(name) => {
            let mut known = DATUMS.iter().chain(&OTHER_DATUMS);
            register::datum(known.find(|(own, _)| own.eq_ignore_ascii_case(&name))?.1)?
        }
        None => Datum::unnamed(ellipsoid),
    };
    if has_ellipsoid && !datum.ellipsoid.is_close_to(ellipsoid) {
        if is_sphere {
            terms.set("R", major);
        } else {
            datum = Datum { code: None, name: None, ellipsoid, ..datum };
        }
    }
    if let Some(listed) = terms.take("towgs84") {
        let parameters: Option<Vec<_>> = listed.split(',').map(|word| word.parse().ok()).collect();
        datum = datum.with_shift(Helmert::new(&parameters?)?);
    }
    datum.meridian = read_by_library(terms, &["pm"])?.from_greenwich().to_degrees();
    Some(datum)
}

/// A projected system as a PROJ string.
pub fn written(datum: &Datum, terms: &Terms, metres: f64) -> String {
    let mut text = format!("{terms} +to_meter={metres}");
    if let Some((name, _)) = DATUMS.iter().find(|(_, code)| datum.code.as_deref() == Some(code)) {
        return format!("{text} +datum={name}");
    }
    text += &format!(" {}", datum.ellipsoid.proj_terms());
    if datum.meridian != 0.0 {
        text += &format!(" +pm={}", datum.meridian);
    }
    if let Some(shift) = datum.widest_shift() {
        text += &format!(" +towgs84={}", shift.helmert.listed());
    }
    text
}
