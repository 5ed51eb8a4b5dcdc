//! FlatGeobuf, version 3.
//!
//! The crate checks and decodes each buffer. Its readers of whole files, shapes and properties
//! trust the lengths that they find, so those are walked here.

use catchment_geometry::{Point, point};
use flatgeobuf::packed_r_tree::PackedRTree;
use flatgeobuf::{ColumnType, GeometryType, Header};
use geo::{Geometry, LineString, MultiLineString};

use super::properties::{Attributes, Value};
use super::{CrsClaim, Features, collection, points, polygon, stated};
use crate::error::{Fault, Result, fail, fault};
use crate::limits;
use crate::table::RowKind;

const VERSION: u8 = 3;
/// Each buffer starts with its length.
const PREFIX_BYTES: usize = 4;

fn damaged() -> Fault {
    fault!("the file is cut short, damaged or not FlatGeobuf")
}

pub fn parse(bytes: &[u8]) -> Result<Features> {
    let [b'f', b'g', b'b', version, b'f', b'g', b'b', _patch, ref body @ ..] = *bytes else {
        return Err(damaged());
    };
    if version != VERSION {
        fail!("it is FlatGeobuf of version {version}, not {VERSION}; save it anew");
    }
    let mut rest = body;
    let header =
        flatgeobuf::size_prefixed_root_as_header(buffer(&mut rest)?).map_err(|_| damaged())?;
    // Zero stands for a count that was not known.
    let count = header.features_count();
    if count > limits::ROWS as u64 {
        fail!("{count} features are more than the limit of {}", limits::ROWS);
    }
    let index_bytes = match header.index_node_size() {
        1 => return Err(damaged()),
        node_size if node_size == 0 || count == 0 => 0,
        node_size => PackedRTree::index_size(count as usize, node_size),
    };
    rest = rest.get(index_bytes..).ok_or_else(damaged)?;

    let columns = || header.columns().into_iter().flatten();
    let types: Vec<_> = columns().map(|column| column.type_()).collect();
    let names = columns().map(|column| column.name().to_owned()).collect();
    let mut attributes = Attributes::new(names, RowKind::Feature);
    let mut geometries = Vec::new();
    while !rest.is_empty() {
        let number = geometries.len() + 1;
        let feature = buffer(&mut rest)
            .and_then(|buffer| feature(buffer, header.geometry_type(), &types))
            .map_err(|fault| fault.at(format!("feature {number}")))?;
        geometries.push(feature.geometry);
        attributes.push(feature.values)?;
    }
    if count != 0 && count != geometries.len() as u64 {
        let found = geometries.len();
        fail!("it states {count} features but has {found}; the file is cut short or damaged");
    }
    Ok(Features { geometries, table: attributes.into_table()?, claim: claim(&header) })
}

/// Takes the next buffer, with its prefix.
fn buffer<'a>(rest: &mut &'a [u8]) -> Result<&'a [u8]> {
    let length = u32::from_le_bytes(*rest.first_chunk().ok_or_else(damaged)?) as usize;
    rest.split_off(..length.saturating_add(PREFIX_BYTES)).ok_or_else(damaged)
}

fn claim(header: &Header) -> Result<CrsClaim> {
    let Some(crs) = header.crs() else { return Ok(CrsClaim::Unstated) };
    let wkt = crs.wkt().filter(|wkt| !wkt.is_empty());
    let code = match (crs.code(), crs.code_string()) {
        (0, None) if wkt.is_none() => return Ok(CrsClaim::Unstated),
        (0, Some(code)) => code.to_owned(),
        (code, _) => code.to_string(),
    };
    stated(crs.org().unwrap_or("EPSG"), code, wkt)
}

struct Feature {
    geometry: Option<Geometry>,
    values: Vec<Value>,
}

fn feature(buffer: &[u8], layer_type: GeometryType, types: &[ColumnType]) -> Result<Feature> {
    let feature = flatgeobuf::size_prefixed_root_as_feature(buffer).map_err(|_| damaged())?;
    if feature.columns().is_some_and(|own| !own.is_empty()) {
        fail!("it has columns of its own; save the file with one set of columns");
    }
    let properties = feature.properties().map_or(&[][..], |bytes| bytes.bytes());
    Ok(Feature {
        geometry: feature.geometry().map(|shape| geometry(shape, layer_type)).transpose()?,
        values: values(properties, types).ok_or_else(damaged)?,
    })
}

/// Each property is the index of its column and then its value. Nulls are left out.
fn values(mut rest: &[u8], types: &[ColumnType]) -> Option<Vec<Value>> {
    let mut values = vec![Value::Missing; types.len()];
    // Some writers add a byte of padding.
    while rest.len() > 1 {
        let column = usize::from(u16::from_le_bytes(take(&mut rest)?));
        values[column] = value(&mut rest, *types.get(column)?)?;
    }
    Some(values)
}

fn take<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
    rest.split_off(..N)?.try_into().ok()
}

fn value(rest: &mut &[u8], column_type: ColumnType) -> Option<Value> {
    Some(match column_type {
        ColumnType::Bool => Value::text(if take(rest)? == [0] { "false" } else { "true" }),
        ColumnType::Byte => Value::integer(i8::from_le_bytes(take(rest)?)),
        ColumnType::UByte => Value::integer(u8::from_le_bytes(take(rest)?)),
        ColumnType::Short => Value::integer(i16::from_le_bytes(take(rest)?)),
        ColumnType::UShort => Value::integer(u16::from_le_bytes(take(rest)?)),
        ColumnType::Int => Value::integer(i32::from_le_bytes(take(rest)?)),
        ColumnType::UInt => Value::integer(u32::from_le_bytes(take(rest)?)),
        ColumnType::Long => Value::integer(i64::from_le_bytes(take(rest)?)),
        ColumnType::ULong => Value::integer(u64::from_le_bytes(take(rest)?)),
        ColumnType::Float => Value::real(f32::from_le_bytes(take(rest)?)),
        ColumnType::Double => Value::real(f64::from_le_bytes(take(rest)?)),
        ColumnType::String | ColumnType::Json | ColumnType::DateTime => {
            Value::text(&String::from_utf8_lossy(&buffer(rest).ok()?[PREFIX_BYTES..]))
        }
        ColumnType::Binary => buffer(rest).map(|_| Value::Missing).ok()?,
        _ => return None,
    })
}

/// `expected` is the type that its layer or its whole gives it, which may be `Unknown`. The check
/// of the buffer has bounded the depth of the parts.
fn geometry(shape: flatgeobuf::Geometry, expected: GeometryType) -> Result<Geometry> {
    let kind = if shape.type_() == GeometryType::Unknown { expected } else { shape.type_() };
    let parts = |expected| -> Result<Vec<Geometry>> {
        shape.parts().into_iter().flatten().map(|part| geometry(part, expected)).collect()
    };
    let curves = || -> Result<Vec<LineString>> {
        let line = |part| LineString::try_from(part).map_err(|_| damaged());
        parts(GeometryType::Unknown)?.into_iter().map(line).collect()
    };
    Ok(match kind {
        GeometryType::Point | GeometryType::MultiPoint => points(vertices(shape)?),
        GeometryType::LineString => LineString(vertices(shape)?).into(),
        GeometryType::MultiLineString => MultiLineString(lines(shape)?).into(),
        GeometryType::Polygon | GeometryType::Triangle => polygon(lines(shape)?),
        GeometryType::MultiPolygon => collection(parts(GeometryType::Polygon)?),
        GeometryType::GeometryCollection
        | GeometryType::MultiCurve
        | GeometryType::MultiSurface => collection(parts(GeometryType::Unknown)?),
        GeometryType::CompoundCurve => LineString(curves()?.into_iter().flatten().collect()).into(),
        GeometryType::CurvePolygon => polygon(curves()?),
        GeometryType::Unknown => return Err(damaged()),
        _ => fail!("its shape is curved or solid; save it with straight edges"),
    })
}

fn vertices(shape: flatgeobuf::Geometry) -> Result<Vec<Point>> {
    let Some(xy) = shape.xy() else { return Ok(Vec::new()) };
    if xy.len() % 2 != 0 {
        return Err(damaged());
    }
    Ok((0..xy.len() / 2).map(|index| point(xy.get(2 * index), xy.get(2 * index + 1))).collect())
}

/// The vertices, cut where each line or ring ends. A single one needs no end.
fn lines(shape: flatgeobuf::Geometry) -> Result<Vec<LineString>> {
    let vertices = vertices(shape)?;
    let Some(ends) = shape.ends().filter(|ends| !ends.is_empty()) else {
        return Ok(vec![LineString(vertices)]);
    };
    let mut lines = Vec::new();
    let mut start = 0;
    for end in ends {
        lines.push(LineString(vertices.get(start..end as usize).ok_or_else(damaged)?.to_vec()));
        start = end as usize;
    }
    if start != vertices.len() {
        return Err(damaged());
    }
    Ok(lines)
}
