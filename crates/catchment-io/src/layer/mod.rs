//! Shapes with attributes, in the coordinates of their file.

#[cfg(feature = "flatgeobuf")]
pub(crate) mod flatgeobuf;
pub(crate) mod geojson;
pub(crate) mod geopackage;
pub(crate) mod kml;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
#[cfg(feature = "parquet")]
mod projjson;
mod properties;
mod result;
mod rings;
pub(crate) mod shapefile;
pub(crate) mod wkb;

use std::fmt::Display;

use catchment_geometry::{MultiPolygon, Point};
use catchment_model::{CoordinateError, ModelError};
use geo::{CoordsIter, Geometry, LineString};

use crate::Crs;
use crate::error::Result;
use crate::table::Table;

/// What a file says about its coordinates.
#[derive(Clone, Debug)]
pub(crate) enum CrsClaim {
    Stated(Crs),
    /// Its format or its column names imply longitude and latitude.
    Degrees,
    /// Its format implies longitude and latitude, but is often used for anything.
    Customary,
    /// Its format implies a plane.
    Planar,
    Unstated,
}

/// The system with this code in a register that is built in.
pub(crate) fn registered(authority: &str, code: impl Display) -> Option<Crs> {
    let is_known =
        ["EPSG", "ESRI", "OGC"].iter().any(|known| authority.eq_ignore_ascii_case(known));
    Crs::parse(&format!("{authority}:{code}")).ok().filter(|_| is_known)
}

/// The claim of a file that gives a code, and perhaps well-known text for those who lack it.
fn stated(authority: &str, code: impl Display, wkt: Option<&str>) -> Result<CrsClaim> {
    let crs = match (registered(authority, &code), wkt) {
        (Some(crs), _) => crs,
        (None, Some(wkt)) => Crs::parse(wkt)?,
        (None, None) => {
            let unknown = CoordinateError::BadDefinition(format!("{authority}:{code}"));
            return Err(ModelError::from(unknown).into());
        }
    };
    Ok(CrsClaim::Stated(crs))
}

/// The geometry of each row of a layer.
pub(crate) enum Shapes {
    /// One point each; far smaller than a million geometries.
    Points(Vec<Point>),
    Any(Vec<Option<Geometry>>),
}

/// A shape for each row of a table.
pub(crate) struct Layer {
    pub shapes: Shapes,
    pub table: Table,
    pub claim: CrsClaim,
    /// The columns that hold x and y, if any do.
    pub coordinates: Option<[usize; 2]>,
}

/// A layer as a decoder gives it.
pub(crate) struct Features {
    pub geometries: Vec<Option<Geometry>>,
    pub table: Table,
    /// An error if the file states a system that is not understood, which the user may override.
    pub claim: Result<CrsClaim>,
}

/// What is in a format that holds either.
#[allow(clippy::large_enum_variant, reason = "there is one to a file")]
pub(crate) enum FeaturesOrTable {
    Features(Features),
    Table(Table),
}

impl Features {
    pub fn into_layer(self) -> Result<Layer> {
        let Features { geometries, table, claim } = self;
        Ok(Layer { shapes: Shapes::Any(geometries), table, claim: claim?, coordinates: None })
    }
}

/// The first ring is the exterior, and the rest are holes.
fn polygon(mut rings: Vec<LineString>) -> Geometry {
    if rings.is_empty() {
        return collection(Vec::new());
    }
    let exterior = rings.remove(0);
    geo::Polygon::new(exterior, rings).into()
}

/// Binary formats write an empty point as NaN.
fn points(mut positions: Vec<Point>) -> Geometry {
    positions.retain(|p| !(p.x.is_nan() && p.y.is_nan()));
    geo::MultiPoint::from(positions).into()
}

fn collection(members: Vec<Geometry>) -> Geometry {
    Geometry::GeometryCollection(geo::GeometryCollection(members))
}

/// A geometry sorted by kind.
#[derive(Default)]
struct Parts {
    points: Vec<Point>,
    lines: Vec<LineString>,
    polygons: Vec<geo::Polygon>,
}

impl Parts {
    fn add(&mut self, geometry: Geometry) {
        match geometry {
            empty if empty.coords_count() == 0 => {}
            Geometry::Point(p) => self.points.push(p.0),
            Geometry::MultiPoint(points) => self.points.extend(points.coords_iter()),
            Geometry::Line(line) => self.lines.push(line.into()),
            Geometry::LineString(line) => self.lines.push(line),
            Geometry::MultiLineString(lines) => self.lines.extend(lines),
            Geometry::Polygon(polygon) => self.polygons.push(polygon),
            Geometry::MultiPolygon(polygons) => self.polygons.extend(polygons),
            Geometry::Rect(rect) => self.polygons.push(rect.to_polygon()),
            Geometry::Triangle(triangle) => self.polygons.push(triangle.to_polygon()),
            Geometry::GeometryCollection(members) => {
                for member in members {
                    self.add(member);
                }
            }
        }
    }
}

/// Things of one kind from a layer, with the row that each came from.
pub(crate) struct FromRows<T> {
    pub items: Vec<T>,
    pub rows: Vec<usize>,
}

impl<T> Default for FromRows<T> {
    fn default() -> Self {
        FromRows { items: Vec::new(), rows: Vec::new() }
    }
}

impl<T> FromRows<T> {
    fn extend(&mut self, row: usize, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
        self.rows.resize(self.items.len(), row);
    }
}

impl<T: CoordsIter<Scalar = f64>> FromRows<T> {
    fn vertices(&self) -> impl Iterator<Item = Vertex> + '_ {
        let items = self.items.iter().zip(&self.rows);
        items.flat_map(|(item, &row)| {
            item.coords_iter().map(move |position| Vertex { position, row })
        })
    }
}

/// A point of a layer, or a vertex of one of its lines or areas.
#[derive(Clone, Copy)]
pub(crate) struct Vertex {
    pub position: Point,
    pub row: usize,
}

/// A layer's shapes sorted by kind.
#[derive(Default)]
pub(crate) struct ByKind {
    pub points: FromRows<Point>,
    pub lines: FromRows<LineString>,
    /// One per row that has any.
    pub areas: FromRows<MultiPolygon>,
    /// The rows with no shape.
    pub empty: Vec<usize>,
}

impl Shapes {
    pub fn has_areas(&self) -> bool {
        let is_area =
            |shape: &Geometry| matches!(shape, Geometry::Polygon(_) | Geometry::MultiPolygon(_));
        matches!(self, Shapes::Any(geometries) if geometries.iter().flatten().any(is_area))
    }

    pub fn by_kind(self) -> ByKind {
        let geometries = match self {
            Shapes::Any(geometries) => geometries,
            Shapes::Points(items) => {
                let points = FromRows { rows: (0..items.len()).collect(), items };
                return ByKind { points, ..ByKind::default() };
            }
        };
        let mut sorted = ByKind::default();
        for (row, geometry) in geometries.into_iter().enumerate() {
            let mut parts = Parts::default();
            if let Some(geometry) = geometry {
                parts.add(geometry);
            }
            if parts.points.is_empty() && parts.lines.is_empty() && parts.polygons.is_empty() {
                sorted.empty.push(row);
            }
            sorted.points.extend(row, parts.points);
            sorted.lines.extend(row, parts.lines);
            if !parts.polygons.is_empty() {
                sorted.areas.extend(row, [MultiPolygon(parts.polygons)]);
            }
        }
        sorted
    }
}

impl ByKind {
    /// Those of the points, then of the lines, then of the areas.
    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + '_ {
        let points = self.points.items.iter().zip(&self.points.rows);
        let points = points.map(|(&position, &row)| Vertex { position, row });
        points.chain(self.lines.vertices()).chain(self.areas.vertices())
    }
}
