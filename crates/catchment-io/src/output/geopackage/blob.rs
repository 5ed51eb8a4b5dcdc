//! A shape as a GeoPackage stores it: a header, and then well-known binary.

use geo::{BoundingRect, Coord, Geometry, LineString};

use crate::error::{Result, fail};

const MAGIC_AND_VERSION: &[u8] = b"GP\0";
/// Both in the header's flags and in well-known binary.
const LITTLE_ENDIAN: u8 = 1;
/// The flag for an envelope of x and y.
const ENVELOPE: u8 = 0b10;

// The types of well-known binary.
const POINT: u32 = 1;
const LINE_STRING: u32 = 2;
const POLYGON: u32 = 3;
const MULTI_POLYGON: u32 = 6;

/// The standard's name for a shape's type.
pub fn type_name(shape: &Geometry) -> &'static str {
    match shape {
        Geometry::Point(_) => "POINT",
        Geometry::LineString(_) => "LINESTRING",
        Geometry::MultiPolygon(_) => "MULTIPOLYGON",
        _ => "GEOMETRY",
    }
}

/// `None` for an empty shape.
pub fn encode(shape: &Geometry, srs_id: i32) -> Result<Option<Vec<u8>>> {
    let Some(bounds) = shape.bounding_rect() else { return Ok(None) };
    let mut blob = Blob(MAGIC_AND_VERSION.to_vec());
    let has_envelope = !matches!(shape, Geometry::Point(_));
    blob.0.push(if has_envelope { LITTLE_ENDIAN | ENVELOPE } else { LITTLE_ENDIAN });
    blob.0.extend(srs_id.to_le_bytes());
    if has_envelope {
        for side in [bounds.min().x, bounds.max().x, bounds.min().y, bounds.max().y] {
            blob.0.extend(side.to_le_bytes());
        }
    }
    match shape {
        Geometry::Point(point) => {
            blob.start(POINT);
            blob.position(point.0);
        }
        Geometry::LineString(line) => {
            blob.start(LINE_STRING);
            blob.line(line);
        }
        Geometry::MultiPolygon(parts) => {
            blob.start(MULTI_POLYGON);
            blob.count(parts.0.len());
            for part in parts {
                blob.start(POLYGON);
                blob.count(1 + part.interiors().len());
                blob.line(part.exterior());
                for hole in part.interiors() {
                    blob.line(hole);
                }
            }
        }
        _ => fail!("only points, lines and multipolygons can be written"),
    }
    Ok(Some(blob.0))
}

struct Blob(Vec<u8>);

impl Blob {
    fn start(&mut self, shape_type: u32) {
        self.0.push(LITTLE_ENDIAN);
        self.0.extend(shape_type.to_le_bytes());
    }

    fn count(&mut self, count: usize) {
        self.0.extend((count as u32).to_le_bytes());
    }

    fn position(&mut self, position: Coord) {
        self.0.extend(position.x.to_le_bytes());
        self.0.extend(position.y.to_le_bytes());
    }

    fn line(&mut self, line: &LineString) {
        self.count(line.0.len());
        for &position in line {
            self.position(position);
        }
    }
}
