//! Writing GeoJSON in the demand's own coordinates.

use catchment_geometry::{MultiPolygon, Point};
use catchment_model::Frame;
use geo::orient::{Direction, Orient};
use geojson::{Geometry, GeometryValue};
use serde::Serialize;
use serde_json::{Value, json};

use crate::error::{Result, invalid};

/// The 2008 form's name for coordinates with no place on the globe, as GDAL writes it.
const PLANE: &str = r#"LOCAL_CS["plane",UNIT["metre",1]]"#;

/// A feature collection in the making.
pub struct Features<'a> {
    frame: &'a Frame,
    /// Each feature's text.
    lines: Vec<String>,
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct Feature {
    properties: Value,
    geometry: Option<Geometry>,
}

#[derive(Serialize)]
struct Properties<'a, T> {
    kind: &'a str,
    #[serde(flatten)]
    row: T,
}

impl<'a> Features<'a> {
    pub fn new(frame: &'a Frame) -> Self {
        Features { frame, lines: Vec::new() }
    }

    fn push(
        &mut self,
        kind: &str,
        shape: Option<GeometryValue>,
        row: impl Serialize,
    ) -> Result<()> {
        let mut properties = serde_json::to_value(Properties { kind, row }).map_err(invalid)?;
        if let Value::Object(properties) = &mut properties {
            // The geometry has the position, and a GIS's table has no room for lists.
            properties.retain(|key, value| key != "x" && key != "y" && !value.is_array());
        }
        let feature = Feature { properties, geometry: shape.map(Geometry::new) };
        self.lines.push(serde_json::to_string(&feature).map_err(invalid)?);
        Ok(())
    }

    /// Adds a point of the demand's coordinates.
    pub fn point(&mut self, kind: &str, position: Point, row: impl Serialize) -> Result<()> {
        self.push(kind, Some((&geo::Point(position)).into()), row)
    }

    /// Adds a point of the plane.
    pub fn point_in_plane(&mut self, kind: &str, p: Point, row: impl Serialize) -> Result<()> {
        self.point(kind, self.frame.unproject(p).map_err(invalid)?, row)
    }

    /// Adds a straight line of the plane.
    pub fn line_in_plane(
        &mut self,
        kind: &str,
        ends: [Point; 2],
        row: impl Serialize,
    ) -> Result<()> {
        let ends: Result<_, _> = ends.into_iter().map(|end| self.frame.unproject(end)).collect();
        self.push(kind, Some((&geo::LineString(ends.map_err(invalid)?)).into()), row)
    }

    /// Adds polygons of the plane. With none, the feature has no geometry.
    pub fn area_in_plane(
        &mut self,
        kind: &str,
        shape: &MultiPolygon,
        row: impl Serialize,
    ) -> Result<()> {
        let shape = self.frame.unproject_shape(shape).map_err(invalid)?.orient(Direction::Default);
        let geometry = match &shape.0[..] {
            [] => None,
            [only] => Some(only.into()),
            _ => Some((&shape).into()),
        };
        self.push(kind, geometry, row)
    }

    /// RFC 7946 allows only WGS 84, so any other system is named as in the 2008 form, which GDAL
    /// and QGIS read.
    fn crs_name(&self) -> Option<String> {
        let crs = self.frame.crs();
        if crs.is_plane() {
            return Some(PLANE.to_owned());
        }
        let name = crs.to_string();
        match name.strip_prefix("EPSG:") {
            Some("4326") => None,
            Some(code) => Some(format!("urn:ogc:def:crs:EPSG::{code}")),
            None => Some(name),
        }
    }

    /// The text, with a feature on each line.
    pub fn finish(self) -> String {
        let crs = self.crs_name().map_or(String::new(), |name| {
            format!("\"crs\":{},", json!({ "type": "name", "properties": { "name": name } }))
        });
        let features = self.lines.join(",\n");
        format!("{{\"type\":\"FeatureCollection\",{crs}\"features\":[\n{features}\n]}}\n")
    }
}
