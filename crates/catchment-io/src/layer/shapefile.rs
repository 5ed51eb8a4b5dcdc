//! The geometry of an ESRI Shapefile.

use std::io::Cursor;

use catchment_geometry::{Point, point, ring};
use geo::{Geometry, LineString, MultiLineString, MultiPoint, MultiPolygon, Polygon};
use shapefile::record::traits::HasXY;
use shapefile::{PolygonRing, Shape, ShapeReader};

use crate::error::{Fault, Result, fail, fault};

/// Every record's geometry. The index is used if there is one, since edited files can have gaps.
pub fn parse(bytes: &[u8], index: Option<&[u8]>) -> Result<Vec<Option<Geometry>>> {
    let offsets = record_offsets(bytes, index)?;
    let read = |(offset, number): (usize, usize)| {
        let place = |fault: Fault| fault.at(format!("feature {number}"));
        // The parser gets one checked record at a time, behind the file's own header.
        let record = checked_record(bytes, offset)
            .ok_or_else(|| place(fault!("the file is cut short or damaged")))?;
        let alone = [&bytes[..100], record].concat();
        let shape = ShapeReader::new(Cursor::new(alone))?
            .iter_shapes()
            .next()
            .unwrap_or(Ok(Shape::NullShape));
        geometry(shape.map_err(|error| place(error.into()))?).map_err(place)
    };
    offsets.into_iter().zip(1..).map(read).collect()
}

/// A length or offset, which the format counts in big-endian 16-bit words.
fn words(bytes: &[u8], at: usize) -> Option<usize> {
    Some(2 * u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

fn record_offsets(bytes: &[u8], index: Option<&[u8]>) -> Result<Vec<usize>> {
    let whole = |bytes: &[u8]| {
        words(bytes, 24).filter(|&length| {
            (100..=bytes.len()).contains(&length) && words(bytes, 0) == Some(2 * 9994)
        })
    };
    let Some(length) = whole(bytes) else { fail!("the file is cut short, or is not a Shapefile") };
    match index.map(|index| (index, whole(index))) {
        Some((index, Some(length))) => {
            Ok((100..length).step_by(8).filter_map(|at| words(index, at)).collect())
        }
        Some(_) => fail!("its .shx is cut short or damaged; the Shapefile can be read without it"),
        None => {
            let next = |&offset: &usize| Some(offset + 8 + words(bytes, offset + 4)?);
            Ok(std::iter::successors(Some(100), next)
                .take_while(|&offset| offset < length)
                .collect())
        }
    }
}

/// The record at `offset`, if its counts fit inside it and its parts are in order.
fn checked_record(bytes: &[u8], offset: usize) -> Option<&[u8]> {
    let record = bytes.get(offset..)?.get(..8 + words(bytes, offset + 4)?)?;
    let number = |at: usize| Some(u32::from_le_bytes(*record.get(at..)?.first_chunk()?) as usize);
    let fits = match number(8)? % 10 {
        8 => 48 + 16 * number(44)? <= record.len(),
        3 | 5 => {
            let (parts, points) = (number(44)?, number(48)?);
            52 + 4 * parts + 16 * points <= record.len()
                && (0..parts).map(|i| number(52 + 4 * i)).chain([Some(points)]).is_sorted()
        }
        _ => number(8)? != 31,
    };
    fits.then_some(record)
}

fn flat(points: &[impl HasXY]) -> Vec<Point> {
    points.iter().map(|p| point(p.x(), p.y())).collect()
}

fn geometry(shape: Shape) -> Result<Option<Geometry>> {
    fn lines(parts: &[Vec<impl HasXY>]) -> Geometry {
        Geometry::MultiLineString(MultiLineString(
            parts.iter().map(|part| LineString(flat(part))).collect(),
        ))
    }

    fn area(rings: &[PolygonRing<impl HasXY>]) -> Geometry {
        Geometry::MultiPolygon(nest(rings.iter().map(|ring| flat(ring.points())).collect()))
    }

    fn points(points: &[impl HasXY]) -> Geometry {
        Geometry::MultiPoint(MultiPoint::from(flat(points)))
    }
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

/// Tells holes from outsides by what contains what, since many writers ignore the winding rule.
fn nest(mut rings: Vec<Vec<Point>>) -> MultiPolygon {
    rings.sort_by_cached_key(|r| std::cmp::Reverse(ring::area(r).abs().to_bits()));
    let boxes: Vec<_> = rings.iter().map(|r| ring::bounds(r.iter().copied())).collect();
    let mut polygons: Vec<Polygon> = Vec::new();
    // For each ring, the polygon whose outside it is.
    let mut outside_of: Vec<Option<usize>> = Vec::new();
    for (i, inner) in rings.iter().enumerate() {
        let holds = |&j: &usize| {
            let boxed = boxes[j]
                .zip(boxes[i])
                .is_some_and(|(outer, inner)| geo::Contains::contains(&outer, &inner));
            // A hole may touch its outside, so take a vote.
            let voters = || inner.iter().step_by(inner.len() / 7 + 1).skip(1);
            boxed
                && 2 * voters().filter(|&&p| ring::winding(&rings[j], p) != 0).count()
                    > voters().count()
        };
        let line = LineString(inner.clone());
        match (0..i).rev().find(holds).and_then(|j| outside_of[j]) {
            Some(polygon) => {
                polygons[polygon].interiors_push(line);
                outside_of.push(None);
            }
            None => {
                outside_of.push(Some(polygons.len()));
                polygons.push(Polygon::new(line, Vec::new()));
            }
        }
    }
    MultiPolygon(polygons)
}
