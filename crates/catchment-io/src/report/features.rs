//! Writing GeoJSON in the demand's own coordinates.

use catchment_geometry::{MultiPolygon, Point};
use geo::orient::{Direction, Orient};
use geojson::GeometryValue;
use serde_json::{Value, json};

use super::merge;
use crate::{Frame, IoError};

/// A feature collection in the making.
pub struct Features<'a> {
    frame: &'a Frame,
    lines: Vec<String>,
}

impl<'a> Features<'a> {
    pub fn new(frame: &'a Frame) -> Self {
        Features { frame, lines: Vec::new() }
    }

    fn push(&mut self, kind: &str, geometry: Option<GeometryValue>, fields: &Value) {
        let mut properties = json!({ "kind": kind });
        merge(&mut properties, fields.clone());
        if let Value::Object(properties) = &mut properties {
            properties.retain(|key, value| key != "x" && key != "y" && !value.is_array());
        }
        let geometry = geometry.map(geojson::Geometry::new);
        self.lines.push(
            json!({ "type": "Feature", "properties": properties, "geometry": geometry })
                .to_string(),
        );
    }

    /// Adds a point of the plane.
    pub fn point(&mut self, kind: &str, position: Point, fields: &Value) -> Result<(), IoError> {
        self.push(kind, Some((&geo::Point(self.frame.from_plane(position)?)).into()), fields);
        Ok(())
    }

    /// Adds a straight line of the plane.
    pub fn line(
        &mut self,
        kind: &str,
        [from, to]: [Point; 2],
        fields: &Value,
    ) -> Result<(), IoError> {
        let line = geo::LineString(vec![self.frame.from_plane(from)?, self.frame.from_plane(to)?]);
        self.push(kind, Some((&line).into()), fields);
        Ok(())
    }

    /// Adds polygons of the plane. With none, the feature has no geometry.
    pub fn area(&mut self, kind: &str, shape: MultiPolygon, fields: &Value) -> Result<(), IoError> {
        let shape = self.frame.unproject_shape(shape)?.orient(Direction::Default);
        let geometry = match &shape.0[..] {
            [] => None,
            [only] => Some(only.into()),
            _ => Some((&shape).into()),
        };
        self.push(kind, geometry, fields);
        Ok(())
    }

    /// The text. RFC 7946 allows only WGS 84, so any other system is named as in the 2008 form,
    /// which GDAL and QGIS read.
    pub fn finish(self) -> String {
        let name = match self.frame.crs().to_string() {
            name if name == "EPSG:4326" => None,
            _ if self.frame.crs().is_plane() => {
                Some("LOCAL_CS[\"plane\",UNIT[\"metre\",1]]".to_owned())
            }
            name => Some(
                name.strip_prefix("EPSG:")
                    .map_or(name.clone(), |code| format!("urn:ogc:def:crs:EPSG::{code}")),
            ),
        };
        let crs = name.map(|name| {
            format!("\"crs\":{},", json!({ "type": "name", "properties": { "name": name } }))
        });
        format!(
            "{{\"type\":\"FeatureCollection\",{}\"features\":[\n{}\n]}}\n",
            crs.unwrap_or_default(),
            self.lines.join(",\n")
        )
    }
}
