//! GeoJSON (RFC 7946), with the `crs` member of its 2008 form, and sequences of it (RFC 8142).

use std::borrow::Cow;

use geo::Geometry;
use geojson::{Feature, GeoJson, GeometryValue, JsonObject, JsonValue, Position};
use serde_json::Deserializer;

use super::properties::{self, Value};
use super::{CrsClaim, Features, Layer, result};
use crate::Crs;
use crate::error::{Fault, Result, fail, fault};
use crate::table::RowKind;

/// It may start each text of a sequence.
pub const RECORD_SEPARATOR: char = '\u{1e}';

/// Reads GeoJSON, of whose features `finish` makes a layer, or else a JSON result of this project.
pub fn parse(text: &str, finish: impl FnOnce(Features) -> Result<Layer>) -> Result<Layer> {
    match objects(text) {
        Ok(objects) => finish(features(objects)?),
        Err(error) => {
            result::parse(text)?.ok_or_else(|| fault!("this is not whole, valid GeoJSON: {error}"))
        }
    }
}

/// One object, or a sequence of them.
fn objects(text: &str) -> serde_json::Result<Vec<GeoJson>> {
    let text: Cow<str> = if text.contains(RECORD_SEPARATOR) {
        text.replace(RECORD_SEPARATOR, " ").into()
    } else {
        text.into()
    };
    let strict: serde_json::Result<_> = Deserializer::from_str(&text).into_iter().collect();
    let Err(error) = strict else { return strict };
    // The parser refuses some empty geometries. Mending them first takes far more memory.
    let mut objects = Vec::new();
    let mut is_mended = false;
    for value in Deserializer::from_str(&text).into_iter() {
        let mut value = value?;
        is_mended |= mend_empty_geometries(&mut value);
        match serde_json::from_value(value) {
            Ok(object) => objects.push(object),
            Err(later) if is_mended => return Err(later),
            // Only the first error tells its line.
            Err(_) => return Err(error),
        }
    }
    Ok(objects)
}

/// Makes an empty collection of each geometry with no numbers, and says whether there was one.
fn mend_empty_geometries(value: &mut JsonValue) -> bool {
    let is_geometry = value["type"].as_str().is_some_and(|kind| !kind.starts_with("Feature"));
    if is_geometry && value.get("coordinates").is_some_and(is_blank) {
        *value = serde_json::json!({ "type": "GeometryCollection", "geometries": [] });
        return true;
    }
    let mut is_mended = value.get_mut("geometry").is_some_and(mend_empty_geometries);
    for key in ["features", "geometries"] {
        for member in value.get_mut(key).and_then(JsonValue::as_array_mut).into_iter().flatten() {
            is_mended |= mend_empty_geometries(member);
        }
    }
    is_mended
}

fn is_blank(coordinates: &JsonValue) -> bool {
    coordinates.is_null() || coordinates.as_array().is_some_and(|all| all.iter().all(is_blank))
}

fn features(objects: Vec<GeoJson>) -> Result<Features> {
    let mut crs = None;
    let mut geometries = Vec::new();
    let mut attributes = Vec::new();
    for (index, object) in objects.into_iter().enumerate() {
        let (own_crs, features) = match object {
            GeoJson::FeatureCollection(all) => (crs_member(&all.foreign_members), all.features),
            GeoJson::Feature(feature) => (crs_member(&feature.foreign_members), vec![feature]),
            GeoJson::Geometry(shape) => (crs_member(&shape.foreign_members), vec![shape.into()]),
        };
        if index == 0 {
            crs = own_crs;
        } else if own_crs.is_some() && own_crs != crs {
            let number = geometries.len() + 1;
            fail!("feature {number} has another crs member than the first; save all in one system");
        }
        for feature in features {
            let number = geometries.len() + 1;
            geometries
                .push(geometry(&feature).map_err(|fault| fault.at(format!("feature {number}")))?);
            let mut object = feature.properties.unwrap_or_default();
            if let Some(id) = feature.id {
                object.entry("id").or_insert(serde_json::to_value(id)?);
            }
            attributes.push(object);
        }
    }
    let table = properties::table(&attributes, RowKind::Feature)?;
    Ok(Features { geometries, table, claim: claim(crs.as_ref()) })
}

fn crs_member(foreign_members: &Option<JsonObject>) -> Option<JsonValue> {
    foreign_members.as_ref()?.get("crs").filter(|crs| !crs.is_null()).cloned()
}

fn claim(crs: Option<&JsonValue>) -> Result<CrsClaim> {
    let Some(crs) = crs else { return Ok(CrsClaim::Customary) };
    let name = crs.pointer("/properties/name").or(crs.pointer("/properties/code")).unwrap_or(crs);
    match Crs::parse(Value::from(name).as_str()) {
        Ok(crs) => Ok(CrsClaim::Stated(crs)),
        Err(error) => Err(Fault::from(error).at("its crs member")),
    }
}

fn geometry(feature: &Feature) -> Result<Option<Geometry>> {
    let Some(geometry) = &feature.geometry else { return Ok(None) };
    // The conversion would panic.
    if !is_whole(&geometry.value) {
        fail!("a position has fewer than two numbers");
    }
    Ok(Some(Geometry::try_from(&geometry.value)?))
}

/// Whether every position has an x and a y.
fn is_whole(geometry: &GeometryValue) -> bool {
    let line = |line: &Vec<Position>| line.iter().all(|position| position.len() >= 2);
    match geometry {
        GeometryValue::Point { coordinates } => coordinates.len() >= 2,
        GeometryValue::MultiPoint { coordinates } | GeometryValue::LineString { coordinates } => {
            line(coordinates)
        }
        GeometryValue::MultiLineString { coordinates } | GeometryValue::Polygon { coordinates } => {
            coordinates.iter().all(line)
        }
        GeometryValue::MultiPolygon { coordinates } => coordinates.iter().flatten().all(line),
        GeometryValue::GeometryCollection { geometries } => {
            geometries.iter().all(|member| is_whole(&member.value))
        }
    }
}
