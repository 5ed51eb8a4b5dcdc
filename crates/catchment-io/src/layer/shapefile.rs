//! The geometry of an ESRI Shapefile.

use std::io::Cursor;

use catchment_geometry::{Point, point};
use geo::{Geometry, LineString, MultiLineString, MultiPoint};
use shapefile::record::traits::HasXY;
use shapefile::{PolygonRing, Shape, ShapeReader};

use super::rings::nest;
use crate::error::{Fault, Result, fail, fault};

// The header of the main file and of the index, by the ESRI Shapefile Technical Description.
const HEADER_BYTES: usize = 100;
const FILE_CODE: u32 = 9994;
const FILE_LENGTH_AT: usize = 24;
const INDEX_RECORD_BYTES: usize = 8;

// A record. Offsets are from the start of its header.
const RECORD_HEADER_BYTES: usize = 8;
const CONTENT_LENGTH_AT: usize = 4;
const SHAPE_TYPE_AT: usize = 8;
/// The counts of parts and points follow the bounding box.
const COUNTS_AT: usize = 44;
const INTEGER_BYTES: usize = 4;
const POINT_BYTES: usize = 16;

// The shape types that hold counts. The first three add 10 for Z and 20 for M.
const POLYLINE: usize = 3;
const POLYGON: usize = 5;
const MULTIPOINT: usize = 8;
const MULTIPATCH: usize = 31;

/// Every record's geometry. The index is used if there is one, since edited files can have gaps.
pub fn parse(bytes: &[u8], index: Option<&[u8]>) -> Result<Vec<Option<Geometry>>> {
    let mut geometries = Vec::new();
    for (offset, number) in record_offsets(bytes, index)?.into_iter().zip(1..) {
        let place = |fault: Fault| fault.at(format!("feature {number}"));
        // The parser gets one checked record at a time, behind the file's own header.
        let record = checked_record(bytes, offset)
            .ok_or_else(|| place(fault!("the file is cut short or damaged")))?;
        let mut reader = ShapeReader::new(Cursor::new([&bytes[..HEADER_BYTES], record].concat()))?;
        let shape = reader.iter_shapes().next().unwrap_or(Ok(Shape::NullShape));
        geometries.push(shape.map_err(Fault::from).and_then(geometry).map_err(place)?);
    }
    Ok(geometries)
}

/// A length or offset in bytes. The format counts them in 16-bit words, and big-endian.
fn length_at(bytes: &[u8], at: usize) -> Option<usize> {
    Some(2 * u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

/// The length that a file's header states, if it is such a header and the file is that long.
fn file_length(bytes: &[u8]) -> Option<usize> {
    let length = length_at(bytes, FILE_LENGTH_AT)?;
    let has_code = bytes.starts_with(&FILE_CODE.to_be_bytes());
    (has_code && (HEADER_BYTES..=bytes.len()).contains(&length)).then_some(length)
}

/// The length of the record at `offset`, with its header.
fn record_length(bytes: &[u8], offset: usize) -> Option<usize> {
    Some(RECORD_HEADER_BYTES + length_at(bytes, offset + CONTENT_LENGTH_AT)?)
}

fn record_offsets(bytes: &[u8], index: Option<&[u8]>) -> Result<Vec<usize>> {
    let Some(length) = file_length(bytes) else {
        fail!("the file is cut short, or is not a Shapefile")
    };
    let Some(index) = index else {
        let next = |&offset: &usize| Some(offset + record_length(bytes, offset)?);
        let offsets = std::iter::successors(Some(HEADER_BYTES), next);
        return Ok(offsets.take_while(|&offset| offset < length).collect());
    };
    let Some(index_length) = file_length(index) else {
        fail!("its .shx is cut short or damaged; the Shapefile can be read without it")
    };
    let entries = (HEADER_BYTES..index_length).step_by(INDEX_RECORD_BYTES);
    Ok(entries.filter_map(|at| length_at(index, at)).collect())
}

/// The record at `offset`, if its counts fit inside it and its parts are in order.
fn checked_record(bytes: &[u8], offset: usize) -> Option<&[u8]> {
    let record = bytes.get(offset..)?.get(..record_length(bytes, offset)?)?;
    let integer = |at: usize| Some(u32::from_le_bytes(*record.get(at..)?.first_chunk()?) as usize);
    let shape_type = integer(SHAPE_TYPE_AT)?;
    let is_sound = match shape_type % 10 {
        MULTIPOINT => COUNTS_AT + INTEGER_BYTES + POINT_BYTES * integer(COUNTS_AT)? <= record.len(),
        POLYLINE | POLYGON => {
            let parts = integer(COUNTS_AT)?;
            let points = integer(COUNTS_AT + INTEGER_BYTES)?;
            let parts_at = COUNTS_AT + 2 * INTEGER_BYTES;
            let first_points = (0..parts).map(|part| integer(parts_at + INTEGER_BYTES * part));
            parts_at + INTEGER_BYTES * parts + POINT_BYTES * points <= record.len()
                && first_points.chain([Some(points)]).is_sorted()
        }
        _ => shape_type != MULTIPATCH,
    };
    is_sound.then_some(record)
}

/// Without Z and M.
fn flat(points: &[impl HasXY]) -> Vec<Point> {
    points.iter().map(|p| point(p.x(), p.y())).collect()
}

fn points(points: &[impl HasXY]) -> Geometry {
    MultiPoint::from(flat(points)).into()
}

fn lines(parts: &[Vec<impl HasXY>]) -> Geometry {
    MultiLineString(parts.iter().map(|part| LineString(flat(part))).collect()).into()
}

fn area(rings: &[PolygonRing<impl HasXY>]) -> Geometry {
    nest(rings.iter().map(|ring| flat(ring.points())).collect()).into()
}

fn geometry(shape: Shape) -> Result<Option<Geometry>> {
    Ok(Some(match shape {
        Shape::NullShape => return Ok(None),
        Shape::Point(p) => points(&[p]),
        Shape::PointM(p) => points(&[p]),
        Shape::PointZ(p) => points(&[p]),
        Shape::Multipoint(shape) => points(shape.points()),
        Shape::MultipointM(shape) => points(shape.points()),
        Shape::MultipointZ(shape) => points(shape.points()),
        Shape::Polyline(shape) => lines(shape.parts()),
        Shape::PolylineM(shape) => lines(shape.parts()),
        Shape::PolylineZ(shape) => lines(shape.parts()),
        Shape::Polygon(shape) => area(shape.rings()),
        Shape::PolygonM(shape) => area(shape.rings()),
        Shape::PolygonZ(shape) => area(shape.rings()),
        Shape::Multipatch(_) => fail!("a multipatch is a solid; save its footprint as a polygon"),
    }))
}
