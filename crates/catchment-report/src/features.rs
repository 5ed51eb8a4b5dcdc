//! Shapes with their rows, in the demand's own coordinates, and their GeoJSON.

use catchment_geometry::{MultiPolygon, Point};
use catchment_model::{Crs, Frame};
use geo::orient::{Direction, Orient};
use geo::{Geometry, LineString};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::error::{Result, invalid};
use crate::table::{Fields, Table};

/// The 2008 form's name for coordinates with no place on the globe, as GDAL writes it.
const PLANE: &str = r#"LOCAL_CS["plane",UNIT["metre",1]]"#;

/// A result as a GIS shows it: a layer for each kind of feature.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Features {
    frame: Frame,
    layers: Vec<Layer>,
}

/// The features of one kind.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Layer {
    /// What each is, such as `site` or `area`.
    pub kind: String,
    /// All points, all lines, or all multipolygons, which may be empty.
    pub shapes: Vec<Geometry>,
    /// A row for each shape. The first column is `kind`.
    pub table: Table,
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct Feature<'a> {
    properties: Fields<'a>,
    geometry: Option<geojson::Geometry>,
}

#[derive(Serialize)]
struct Properties<'a, T> {
    kind: &'a str,
    #[serde(flatten)]
    row: T,
}

impl Features {
    pub(crate) fn new(frame: &Frame) -> Self {
        Features { frame: frame.clone(), layers: Vec::new() }
    }

    /// The system of the coordinates.
    pub fn crs(&self) -> &Crs {
        self.frame.crs()
    }

    /// The layers in the order in which to draw them. None is empty.
    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    fn push(&mut self, kind: &'static str, shape: Geometry, row: impl Serialize) -> Result<()> {
        let mut properties = serde_json::to_value(Properties { kind, row }).map_err(invalid)?;
        if let Value::Object(properties) = &mut properties {
            // The geometry has the position.
            properties.retain(|key, _| key != "x" && key != "y");
        }
        let index = self.layers.iter().position(|layer| layer.kind == kind).unwrap_or_else(|| {
            self.layers.push(Layer {
                kind: kind.to_owned(),
                shapes: Vec::new(),
                table: Table::empty(),
            });
            self.layers.len() - 1
        });
        self.layers[index].shapes.push(shape);
        self.layers[index].table.push(properties);
        Ok(())
    }

    /// Adds a point of the demand's coordinates.
    pub(crate) fn point(
        &mut self,
        kind: &'static str,
        position: Point,
        row: impl Serialize,
    ) -> Result<()> {
        self.push(kind, geo::Point(position).into(), row)
    }

    /// Adds a point of the plane.
    pub(crate) fn point_in_plane(
        &mut self,
        kind: &'static str,
        p: Point,
        row: impl Serialize,
    ) -> Result<()> {
        self.point(kind, self.frame.unproject(p).map_err(invalid)?, row)
    }

    /// Adds a straight line of the plane.
    pub(crate) fn line_in_plane(
        &mut self,
        kind: &'static str,
        ends: [Point; 2],
        row: impl Serialize,
    ) -> Result<()> {
        let ends: Result<_, _> = ends.into_iter().map(|end| self.frame.unproject(end)).collect();
        self.push(kind, LineString(ends.map_err(invalid)?).into(), row)
    }

    /// Adds polygons of the plane.
    pub(crate) fn area_in_plane(
        &mut self,
        kind: &'static str,
        shape: &MultiPolygon,
        row: impl Serialize,
    ) -> Result<()> {
        self.area(kind, &self.frame.unproject_shape(shape).map_err(invalid)?, row)
    }

    /// Adds polygons of the demand's coordinates.
    pub(crate) fn area(
        &mut self,
        kind: &'static str,
        shape: &MultiPolygon,
        row: impl Serialize,
    ) -> Result<()> {
        self.push(kind, shape.orient(Direction::Default).into(), row)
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

    /// One feature collection, with a feature on each line.
    pub(crate) fn geojson(&self) -> Result<String> {
        let crs = self.crs_name().map_or(String::new(), |name| {
            format!("\"crs\":{},", json!({ "type": "name", "properties": { "name": name } }))
        });
        let mut text = format!("{{\"type\":\"FeatureCollection\",{crs}\"features\":[\n");
        let mut separator = "";
        for layer in &self.layers {
            for (shape, properties) in layer.shapes.iter().zip(layer.table.fields()) {
                let feature = Feature { properties, geometry: geometry(shape) };
                text += separator;
                text += &serde_json::to_string(&feature).map_err(invalid)?;
                separator = ",\n";
            }
        }
        Ok(text + "\n]}\n")
    }
}

/// An area of one part is a polygon, and one of none has no geometry.
fn geometry(shape: &Geometry) -> Option<geojson::Geometry> {
    let value = match shape {
        Geometry::MultiPolygon(parts) if parts.0.len() <= 1 => parts.0.first()?.into(),
        other => other.into(),
    };
    Some(geojson::Geometry::new(value))
}
