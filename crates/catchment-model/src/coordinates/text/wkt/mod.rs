//! Coordinate systems in well-known text: the first version as GDAL and Esri write it, and WKT2.

mod export;
mod methods;
mod tree;

use super::proj_string;
use crate::coordinates::crs::{Crs, Form, WEB_MERCATOR};
use crate::coordinates::datum::{Datum, Ellipsoid, Helmert};
use crate::coordinates::error::CoordinateError;
use crate::coordinates::register::{self, simplified};
use crate::error::Result;
use tree::Node;

const PLANE: &[&str] = &["LOCAL_CS", "ENGCRS", "ENGINEERINGCRS"];
const PROJECTED: &[&str] = &["PROJCS", "PROJCRS", "PROJECTEDCRS"];
const GEOGRAPHIC: &[&str] = &["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS"];
const BASE: &[&str] = &["GEOGCS", "BASEGEOGCRS", "BASEGEODCRS"];
/// These hold the horizontal system as their first child.
const WRAPPERS: &[&str] = &["COMPD_CS", "COMPOUNDCRS", "COORDINATEMETADATA"];
/// Older definitions of Web Mercator differ from Mercator's on the ellipsoid only by such a name.
const WEB_MERCATOR_NAMES: [&str; 4] =
    ["pseudomercator", "webmercator", "googlemaps", "popularvisualisation"];
/// An angular unit within this share of a degree is one. Writers round π/180 variously.
const SAME_ANGLE: f64 = 1e-6;
/// EPSG's code for the meridian of Paris, which some write in degrees and some in grads.
const PARIS: u32 = 8903;

pub fn parse(text: &str) -> Result<Crs> {
    let crs = Node::parse(text).and_then(|root| system(&root));
    Ok(crs.ok_or_else(|| CoordinateError::BadWellKnownText(text.to_owned()))?)
}

fn system(node: &Node) -> Option<Crs> {
    if node.is(WRAPPERS) {
        return system(node.children.first()?);
    }
    if node.is(&["BOUNDCRS"]) {
        return bound_system(node);
    }
    if node.is(PLANE) {
        return Some(Crs::plane());
    }
    if node.is(PROJECTED) && is_old_web_mercator(node) {
        return Crs::from_epsg(WEB_MERCATOR).ok();
    }
    let written = form(node).map(|form| Crs::new(node.text, form));
    let registered = node.code().and_then(|code| Crs::from_epsg(code.parse().ok()?).ok());
    match (registered, written) {
        // A definition that was edited often keeps its old code.
        (Some(registered), Some(written)) if registered.contradicts(&written) => Some(written),
        (registered, written) => registered.or(written),
    }
}

fn is_old_web_mercator(node: &Node) -> bool {
    let method = node.child(&["PROJECTION"]).map(|method| simplified(method.name()));
    let name = simplified(node.name());
    matches!(method.as_deref(), Some("mercator" | "mercator1sp" | "mercator2sp"))
        && WEB_MERCATOR_NAMES.iter().any(|part| name.contains(part))
}

/// WKT2's form of a system with a stated shift. As in the first version, a code goes before that.
fn bound_system(node: &Node) -> Option<Crs> {
    let source_node = node.child(&["SOURCECRS"])?.children.first()?;
    let source = system(source_node)?;
    let Some(helmert) = abridged_shift(node) else { return Some(source) };
    let mut form = source.form().clone();
    if let Form::Geographic { datum, .. } | Form::Projected { datum, .. } = &mut form
        && (source_node.code().is_none() || datum.shifts.is_empty())
    {
        *datum = datum.clone().with_shift(helmert);
        return Some(Crs::new(node.text, form));
    }
    Some(source)
}

/// `None` for a transformation of another kind, such as by a grid.
fn abridged_shift(bound: &Node) -> Option<Helmert> {
    let transformation = bound.child(&["ABRIDGEDTRANSFORMATION"])?;
    let method = simplified(transformation.child(&["METHOD"])?.name());
    let turn = if method.starts_with("coordinateframe") { -1.0 } else { 1.0 };
    let mut parameters = [0.0; 7];
    transformation.child(&["PARAMETER"])?;
    for parameter in transformation.all(&["PARAMETER"]) {
        let value = parameter.number(1)?;
        match simplified(parameter.name()).as_str() {
            "xaxistranslation" => parameters[0] = value,
            "yaxistranslation" => parameters[1] = value,
            "zaxistranslation" => parameters[2] = value,
            "xaxisrotation" => parameters[3] = turn * value,
            "yaxisrotation" => parameters[4] = turn * value,
            "zaxisrotation" => parameters[5] = turn * value,
            // Here it is the factor itself, not its parts per million.
            "scaledifference" => parameters[6] = (value - 1.0) * 1e6,
            _ => return None,
        }
    }
    Helmert::new(&parameters)
}

fn form(node: &Node) -> Option<Form> {
    if node.is(PROJECTED) {
        return Some(projected(node).unwrap_or(Form::Unknown { metres: node.unit() }));
    }
    // Such as a rotated pole's, whose degrees are not longitude and latitude.
    if node.child(&["DERIVINGCONVERSION"]).is_some() {
        return Some(Form::Unknown { metres: None });
    }
    let is_geocentric = node.child(&["CS"]).is_some_and(|cs| simplified(cs.name()) == "cartesian");
    if !node.is(GEOGRAPHIC) || is_geocentric {
        return None;
    }
    Some(Form::Geographic { datum: datum(node)?, degrees: degrees_in_unit(node).unwrap_or(1.0) })
}

fn projected(node: &Node) -> Option<Form> {
    let base = node.child(BASE)?;
    let (datum, metres) = (datum(base)?, node.unit().unwrap_or(1.0));
    // GDAL adds a PROJ string where the first version cannot say it all.
    if let Some(extension) = node.all(&["EXTENSION"]).find(|extension| extension.name() == "PROJ4")
        && let Some(Form::Projected { datum: own, mut terms, metres }) =
            proj_string::form(extension.value(1))
    {
        if own.ellipsoid.flattening() == 0.0 {
            terms.set("R", own.ellipsoid.semi_major);
        }
        return Some(Form::Projected { datum, terms, metres });
    }
    let units = methods::Units { degrees: degrees_in_unit(base).unwrap_or(1.0), metres };
    let terms = methods::terms(node, units, datum.ellipsoid)?;
    // Web Mercator on a sphere of its own is still meant for WGS 84.
    if terms.method() == "webmerc" && datum.ellipsoid.flattening() == 0.0 {
        return Some(Form::Projected {
            datum: register::datum(register::WGS84_DATUM)?,
            terms,
            metres,
        });
    }
    Some(Form::Projected { datum, terms, metres })
}

fn degrees_in_unit(node: &Node) -> Option<f64> {
    let degrees = node.unit()?.to_degrees();
    Some(if (degrees - 1.0).abs() < SAME_ANGLE { 1.0 } else { degrees })
}

fn datum(geographic: &Node) -> Option<Datum> {
    let Some(node) = geographic.child(&["DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE"]) else {
        return Some(Datum::unnamed(Ellipsoid::WGS84));
    };
    let shape = node.child(&["SPHEROID", "ELLIPSOID"])?;
    let shape = Ellipsoid::new(shape.number(1)? * shape.unit().unwrap_or(1.0), shape.number(2)?)?;
    // In WKT2, the code of a projected system's base stands for that of the datum.
    let of_system = || register::system(geographic.code()?.parse().ok()?)?.datum()?.code.clone();
    let code = node.code().map(str::to_owned).or_else(of_system);
    let datum =
        register::described_datum(code.as_deref(), node.name(), shape, meridian(geographic)?);
    match node.child(&["TOWGS84"]) {
        Some(stated) => Some(datum.with_shift(Helmert::new(&stated.numbers()?)?)),
        None => Some(datum),
    }
}

/// In degrees. The first version has it so whatever the system's unit.
fn meridian(geographic: &Node) -> Option<f64> {
    let Some(node) = geographic.child(&["PRIMEM", "PRIMEMERIDIAN"]) else { return Some(0.0) };
    if simplified(node.name()) == "paris" {
        return register::meridian(PARIS);
    }
    let of_system = degrees_in_unit(geographic).filter(|_| !geographic.is(&["GEOGCS"]));
    Some(node.number(1)? * degrees_in_unit(node).or(of_system).unwrap_or(1.0))
}

/// A geographic system in the first version of well-known text.
pub fn written(datum: &Datum, degrees: f64) -> String {
    let name = datum.name.as_deref().unwrap_or("unknown").replace('"', "");
    let Ellipsoid { semi_major, inverse_flattening } = datum.ellipsoid;
    let shift = datum.widest_shift().map(|shift| format!(",TOWGS84[{}]", shift.helmert.listed()));
    format!(
        "GEOGCS[\"{name}\",DATUM[\"{name}\",SPHEROID[\"unnamed\",{semi_major},{inverse_flattening}]\
         {}],PRIMEM[\"unnamed\",{}],UNIT[\"unnamed\",{}]]",
        shift.unwrap_or_default(),
        datum.meridian,
        degrees.to_radians()
    )
}
