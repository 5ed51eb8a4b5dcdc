//! GeoJSON (RFC 7946), with the `crs` member of its 2008 form, and this project's JSON results.

use std::collections::HashMap;

use catchment_geometry::point;
use catchment_report::FORMAT;
use geojson::{Feature, GeoJson, GeometryValue, JsonObject, JsonValue, Position};

use super::{CrsClaim, Layer, Shapes};
use crate::Crs;
use crate::error::{Fault, Result, fail, fault};
use crate::table::{Dialect, RowKind, Rows, Table};

pub fn parse(text: &str) -> Result<Layer> {
    let parsed = text
        .parse::<GeoJson>()
        .map_err(|error| fault!("this is not whole, valid GeoJSON: {error}"));
    let (features, members) = match parsed {
        Ok(GeoJson::FeatureCollection(collection)) => {
            (collection.features, collection.foreign_members)
        }
        Ok(GeoJson::Feature(feature)) => (vec![feature.clone()], feature.foreign_members),
        Ok(GeoJson::Geometry(geometry)) => {
            (vec![Feature::from(geometry.clone())], geometry.foreign_members)
        }
        Err(error) => return result(text).unwrap_or(Err(error)),
    };
    let claim = match members
        .as_ref()
        .and_then(|members| members.get("crs"))
        .filter(|crs| !crs.is_null())
    {
        None => CrsClaim::Customary,
        Some(crs) => {
            let name =
                crs.pointer("/properties/name").or(crs.pointer("/properties/code")).unwrap_or(crs);
            CrsClaim::Stated(
                Crs::parse(&as_text(name))
                    .map_err(|error| Fault::from(error).at("its crs member"))?,
            )
        }
    };
    let (mut geometries, mut properties) = (Vec::new(), Vec::new());
    for (feature, number) in features.into_iter().zip(1..) {
        if !feature.geometry.iter().all(|geometry| is_whole(&geometry.value)) {
            fail!("feature {number}: a position has fewer than two numbers");
        }
        let geometry =
            feature.geometry.as_ref().map(|geometry| geo::Geometry::try_from(&geometry.value));
        geometries.push(
            geometry
                .transpose()
                .map_err(|error| Fault::from(error).at(format!("feature {number}")))?,
        );
        let mut own = feature.properties.unwrap_or_default();
        if let Some(id) = feature.id {
            own.entry("id").or_insert(serde_json::to_value(id)?);
        }
        properties.push(own);
    }
    Ok(Layer {
        shapes: Shapes::Any(geometries),
        table: table(&properties, RowKind::Feature)?,
        claim,
        coordinates: None,
    })
}

/// The conversion panics otherwise.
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

fn as_text(value: &JsonValue) -> String {
    match value {
        JsonValue::Null => String::new(),
        JsonValue::String(text) => text.trim().to_owned(),
        other => other.to_string(),
    }
}

fn table(objects: &[JsonObject], kind: RowKind) -> Result<Table> {
    let (mut names, mut known) = (Vec::new(), HashMap::new());
    for key in objects.iter().flat_map(JsonObject::keys) {
        known.entry(key).or_insert_with(|| names.push(key.clone()));
    }
    if names.len() > 10_000 {
        fail!(
            "the features have {} different properties, more than the limit of 10000",
            names.len()
        );
    }
    let mut rows = Rows::default();
    for (object, number) in objects.iter().zip(1..) {
        rows.push(
            number,
            names.len(),
            names.iter().map(|name| object.get(name).map(as_text).unwrap_or_default()),
        );
    }
    Table::new(names, vec![rows], kind, Dialect::Typed)
}

/// The sites of a result that this project wrote, if that is what the text is.
fn result(text: &str) -> Option<Result<Layer>> {
    let root: JsonValue = serde_json::from_str(text).ok()?;
    let (format, sites) = (root.get("format")?.as_u64()?, root.get("sites")?.as_array()?);
    let read = || {
        if format > FORMAT {
            fail!("this result has format {format}, which needs a later release of Catchment");
        }
        let objects: Vec<_> =
            sites.iter().map(|site| site.as_object().cloned().unwrap_or_default()).collect();
        let table = table(&objects, RowKind::Site)?;
        let [x, y] = [table.of_sites("x")?, table.of_sites("y")?];
        let points = table
            .numbers(x)?
            .into_iter()
            .zip(table.numbers(y)?)
            .map(|(x, y)| point(x, y))
            .collect();
        let claim = root["crs"]
            .as_str()
            .map(Crs::parse)
            .transpose()?
            .map_or(CrsClaim::Unstated, CrsClaim::Stated);
        Ok(Layer { shapes: Shapes::Points(points), table, claim, coordinates: Some([x, y]) })
    };
    Some(read())
}
