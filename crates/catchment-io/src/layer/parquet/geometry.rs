//! A column of shapes, in well-known binary or in GeoArrow's nested lists.

use catchment_geometry::point;
use geo::{Geometry, LineString, MultiLineString};
use parquet::column::reader::ColumnReader;

use super::damaged;
use super::leaf::{Leaf, Slot, slots};
use super::pages::Budget;
use crate::error::Result;
use crate::layer::{collection, points, polygon, wkb};

/// How the shapes are stored, with the indices of their leaf columns.
#[derive(Clone, Copy)]
pub enum Encoding {
    Wkb(usize),
    Native { shape: Native, x: usize, y: usize },
}

/// The type of all the shapes in a native column.
#[derive(Clone, Copy)]
pub enum Native {
    Point,
    MultiPoint,
    LineString,
    MultiLineString,
    Polygon,
    MultiPolygon,
}

impl Native {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "point" => Native::Point,
            "multipoint" => Native::MultiPoint,
            "linestring" => Native::LineString,
            "multilinestring" => Native::MultiLineString,
            "polygon" => Native::Polygon,
            "multipolygon" => Native::MultiPolygon,
            _ => return None,
        })
    }

    /// How many lists are round each vertex.
    pub fn depth(self) -> i16 {
        match self {
            Native::Point => 0,
            Native::MultiPoint | Native::LineString => 1,
            Native::MultiLineString | Native::Polygon => 2,
            Native::MultiPolygon => 3,
        }
    }

    /// One row's shape, from the slots of its x and its y.
    fn geometry(self, xs: &[Slot<f64>], ys: &[Slot<f64>]) -> Geometry {
        let mut parts: Vec<Vec<LineString>> = Vec::new();
        for (x, y) in xs.iter().zip(ys) {
            // How many of the innermost lists end before this slot.
            let ended = self.depth() - x.repetition;
            if parts.is_empty() || ended >= 2 {
                parts.push(Vec::new());
            }
            let Some(lines) = parts.last_mut() else { continue };
            if lines.is_empty() || ended >= 1 {
                lines.push(LineString(Vec::new()));
            }
            if let (Some(line), Some(x), Some(y)) = (lines.last_mut(), x.value, y.value) {
                line.0.push(point(x, y));
            }
        }
        let shape = |lines: Vec<LineString>| match self {
            Native::Point | Native::MultiPoint => points(lines.into_iter().flatten().collect()),
            Native::LineString | Native::MultiLineString => MultiLineString(lines).into(),
            Native::Polygon | Native::MultiPolygon => polygon(lines),
        };
        collection(parts.into_iter().map(shape).collect())
    }
}

#[allow(clippy::large_enum_variant, reason = "there is one to a row group")]
pub enum GeometryReader {
    Wkb(Leaf),
    Native { shape: Native, x: Leaf, y: Leaf },
}

impl GeometryReader {
    pub fn open(encoding: Encoding, open: impl Fn(usize) -> Result<Leaf>) -> Result<Self> {
        Ok(match encoding {
            Encoding::Wkb(leaf) => GeometryReader::Wkb(open(leaf)?),
            Encoding::Native { shape, x, y } => {
                GeometryReader::Native { shape, x: open(x)?, y: open(y)? }
            }
        })
    }

    /// Adds the shapes of the next rows.
    pub fn read(
        &mut self,
        rows: usize,
        geometries: &mut Vec<Option<Geometry>>,
        budget: &Budget,
    ) -> Result<()> {
        let expected = geometries.len() + rows;
        match self {
            GeometryReader::Wkb(Leaf { column, reader }) => {
                let ColumnReader::ByteArrayColumnReader(reader) = reader else {
                    return Err(damaged());
                };
                for slot in slots(reader, column, rows)? {
                    let bytes = slot.value.as_ref().map_or(&[][..], |value| value.data());
                    budget.spend(bytes.len() as u64)?;
                    let number = geometries.len() + 1;
                    let shape =
                        if bytes.is_empty() { Ok(None) } else { wkb::parse(bytes).map(Some) };
                    geometries.push(shape.map_err(|fault| fault.at(format!("feature {number}")))?);
                }
            }
            GeometryReader::Native { shape, x, y } => {
                let (xs, ys) = (ordinates(x, rows)?, ordinates(y, rows)?);
                let mut rest = &ys[..];
                for xs in xs.chunk_by(|_, next| next.repetition > 0) {
                    let ys = rest.split_off(..xs.len()).ok_or_else(damaged)?;
                    geometries.push(Some(shape.geometry(xs, ys)));
                }
            }
        }
        if geometries.len() != expected {
            return Err(damaged());
        }
        Ok(())
    }
}

fn ordinates(leaf: &mut Leaf, rows: usize) -> Result<Vec<Slot<f64>>> {
    let ColumnReader::DoubleColumnReader(reader) = &mut leaf.reader else { return Err(damaged()) };
    slots(reader, &leaf.column, rows)
}
