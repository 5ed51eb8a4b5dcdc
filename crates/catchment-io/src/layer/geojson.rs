//! GeoJSON (RFC 7946), with the `crs` member of its 2008 form.

use geo::Geometry;
use geojson::{Feature, GeoJson, GeometryValue, JsonObject, Position};

use super::{CrsClaim, Layer, Shapes, properties, result};
use crate::Crs;
use crate::error::{Fault, Result, fail, fault};
use crate::table::RowKind;

/// Reads GeoJSON or, failing that, a JSON result of this project.
pub fn parse(text: &str) -> Result<Layer> {
    match text.parse() {
        Ok(GeoJson::FeatureCollection(all)) => layer(all.features, all.foreign_members),
        Ok(GeoJson::Feature(feature)) => layer(vec![feature.clone()], feature.foreign_members),
        Ok(GeoJson::Geometry(shape)) => layer(vec![shape.clone().into()], shape.foreign_members),
        Err(error) => {
            result::parse(text)?.ok_or_else(|| fault!("this is not whole, valid GeoJSON: {error}"))
        }
    }
}

fn layer(features: Vec<Feature>, foreign_members: Option<JsonObject>) -> Result<Layer> {
    let claim = claim(&foreign_members.unwrap_or_default())?;
    let mut geometries = Vec::new();
    let mut objects = Vec::new();
    for (feature, number) in features.into_iter().zip(1..) {
        geometries.push(geometry(&feature).map_err(|fault| fault.at(format!("feature {number}")))?);
        let mut object = feature.properties.unwrap_or_default();
        if let Some(id) = feature.id {
            object.entry("id").or_insert(serde_json::to_value(id)?);
        }
        objects.push(object);
    }
    let table = properties::table(&objects, RowKind::Feature)?;
    Ok(Layer { shapes: Shapes::Any(geometries), table, claim, coordinates: None })
}

fn claim(foreign_members: &JsonObject) -> Result<CrsClaim> {
    let Some(crs) = foreign_members.get("crs").filter(|crs| !crs.is_null()) else {
        return Ok(CrsClaim::Customary);
    };
    let name = crs.pointer("/properties/name").or(crs.pointer("/properties/code")).unwrap_or(crs);
    match Crs::parse(&properties::as_text(name)) {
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
