//! Coordinate systems in PROJJSON, which spells the second version of well-known text in JSON.

use serde_json::Value;

use super::{CrsClaim, stated};
use crate::error::Result;

const DEGREE: &str = r#"ANGLEUNIT["degree",0.0174532925199433]"#;
const METRE: &str = r#"LENGTHUNIT["metre",1]"#;

/// Goes by the system's code if that is known, and else by its definition.
pub fn claim(crs: &Value) -> Result<CrsClaim> {
    // Heights are not used.
    if let Some(horizontal) = crs.pointer("/components/0") {
        return claim(horizontal);
    }
    let id = identifier(crs).unwrap_or(&Value::Null);
    let authority = id["authority"].as_str().unwrap_or_default();
    let code = id["code"].as_str().map_or_else(|| id["code"].to_string(), str::to_owned);
    let wkt = system(crs);
    if id.is_null() && wkt.is_none() {
        return Err("its coordinate system is of a kind that is not known here".into());
    }
    stated(authority, code, wkt.as_deref())
}

fn identifier(object: &Value) -> Option<&Value> {
    object.get("id").or(object.pointer("/ids/0"))
}

fn quoted(text: &Value) -> String {
    format!("\"{}\"", text.as_str().unwrap_or("unknown").replace('"', "'"))
}

/// `KEYWORD["name",parts,ID[…]]`.
fn node(keyword: &str, object: &Value, parts: impl IntoIterator<Item = String>) -> String {
    let mut all = vec![quoted(&object["name"])];
    all.extend(parts);
    if let Some(id) = identifier(object) {
        all.push(format!("ID[{},{}]", quoted(&id["authority"]), id["code"]));
    }
    format!("{keyword}[{}]", all.join(","))
}

fn system(crs: &Value) -> Option<String> {
    match crs["type"].as_str()? {
        "GeographicCRS" => Some(node("GEOGCRS", crs, [datum(crs)?, axes(crs)?])),
        "ProjectedCRS" => {
            let (base, conversion) = (&crs["base_crs"], &crs["conversion"]);
            let base = node("BASEGEOGCRS", base, [datum(base)?]);
            let conversion = node("CONVERSION", conversion, operation(conversion)?);
            Some(node("PROJCRS", crs, [base, conversion, axes(crs)?]))
        }
        "BoundCRS" => {
            let (source, target) = (system(&crs["source_crs"])?, system(&crs["target_crs"])?);
            let shift = &crs["transformation"];
            let shift = node("ABRIDGEDTRANSFORMATION", shift, abridged(shift)?);
            Some(format!("BOUNDCRS[SOURCECRS[{source}],TARGETCRS[{target}],{shift}]"))
        }
        "CompoundCRS" => system(crs.pointer("/components/0")?),
        "EngineeringCRS" => {
            Some(node("ENGCRS", crs, [node("EDATUM", &crs["datum"], []), axes(crs)?]))
        }
        _ => None,
    }
}

/// The datum and the prime meridian.
fn datum(crs: &Value) -> Option<String> {
    let datum = crs.get("datum").or(crs.get("datum_ensemble"))?;
    let shape = &datum["ellipsoid"];
    let radius = shape.get("semi_major_axis").or(shape.get("radius"))?;
    let (major, length_unit) = measure(radius, METRE)?;
    let inverse_flattening = match shape.get("semi_minor_axis") {
        Some(minor) => Some(major / (major - measure(minor, METRE)?.0)),
        None => shape["inverse_flattening"].as_f64(),
    };
    // A sphere has zero for it.
    let inverse_flattening = inverse_flattening.filter(|value| value.is_finite()).unwrap_or(0.0);
    let ellipsoid =
        node("ELLIPSOID", shape, [format!("{major},{inverse_flattening}"), length_unit]);
    let meridian = match datum.get("prime_meridian") {
        Some(meridian) => {
            let (longitude, unit) = measure(&meridian["longitude"], DEGREE)?;
            node("PRIMEM", meridian, [longitude.to_string(), unit])
        }
        None => format!("PRIMEM[\"Greenwich\",0,{DEGREE}]"),
    };
    Some(format!("{},{meridian}", node("DATUM", datum, [ellipsoid])))
}

/// A bare number in the usual unit, or an object with its own.
fn measure(value: &Value, usual_unit: &str) -> Option<(f64, String)> {
    match value.as_f64() {
        Some(number) => Some((number, usual_unit.to_owned())),
        None => Some((value["value"].as_f64()?, unit(&value["unit"])?)),
    }
}

fn unit(unit: &Value) -> Option<String> {
    let keyword = match unit.as_str().or(unit["type"].as_str())? {
        "degree" => return Some(DEGREE.to_owned()),
        "metre" => return Some(METRE.to_owned()),
        "unity" => return Some(r#"SCALEUNIT["unity",1]"#.to_owned()),
        "LinearUnit" => "LENGTHUNIT",
        "AngularUnit" => "ANGLEUNIT",
        "ScaleUnit" => "SCALEUNIT",
        _ => return None,
    };
    Some(format!("{keyword}[{},{}]", quoted(&unit["name"]), unit["conversion_factor"].as_f64()?))
}

fn axes(crs: &Value) -> Option<String> {
    let system = &crs["coordinate_system"];
    let axes = system["axis"].as_array()?;
    let mut parts = vec![format!("CS[{},{}]", system["subtype"].as_str()?, axes.len())];
    for axis in axes {
        parts.push(node(
            "AXIS",
            axis,
            [axis["direction"].as_str()?.to_owned(), unit(&axis["unit"])?],
        ));
    }
    Some(parts.join(","))
}

fn parameters(operation: &Value) -> impl Iterator<Item = &Value> {
    operation["parameters"].as_array().into_iter().flatten()
}

/// A conversion's method and parameters.
fn operation(conversion: &Value) -> Option<Vec<String>> {
    let mut parts = vec![node("METHOD", conversion.get("method")?, [])];
    for parameter in parameters(conversion) {
        let value = parameter["value"].as_f64()?.to_string();
        parts.push(node("PARAMETER", parameter, [value, unit(&parameter["unit"])?]));
    }
    Some(parts)
}

/// A datum shift's method and parameters, in the units that an abridged one implies: metres,
/// seconds of arc, and the scale as a ratio.
fn abridged(shift: &Value) -> Option<Vec<String>> {
    let arc_second = (1.0_f64 / 3600.0).to_radians();
    let mut parts = vec![node("METHOD", shift.get("method")?, [])];
    for parameter in parameters(shift) {
        let (value, unit) = (parameter["value"].as_f64()?, &parameter["unit"]);
        let factor = unit["conversion_factor"].as_f64().unwrap_or(1.0);
        let value = match unit.as_str().or(unit["type"].as_str())? {
            "degree" => value.to_radians() / arc_second,
            "AngularUnit" => value * factor / arc_second,
            "unity" | "ScaleUnit" => 1.0 + value * factor,
            _ => value * factor,
        };
        parts.push(node("PARAMETER", parameter, [value.to_string()]));
    }
    Some(parts)
}
