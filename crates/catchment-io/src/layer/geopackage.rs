//! The feature tables of an OGC GeoPackage.

use std::path::Path;

use geo::Geometry;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use super::{CrsClaim, Layer, Shapes};
use crate::Crs;
use crate::error::{Result, excerpt, fail, fault, listing};
use crate::problem::ReadProblem;
use crate::table::{Dialect, Rows, Table};

struct Entry {
    table: String,
    column: String,
    system: i64,
}

pub fn read(path: &Path, chosen: Option<&str>) -> Result<Layer> {
    let damaged = |error| fault!("this is not a whole GeoPackage with a vector layer ({error})");
    // Unless a log of changes lies beside it, opening it as immutable leaves no lock files behind.
    let logged = Path::new(&format!("{}-wal", path.display())).exists();
    let escaped = std::path::absolute(path)?
        .to_string_lossy()
        .replace('%', "%25")
        .replace('?', "%3f")
        .replace('#', "%23");
    let uri = format!("file:{escaped}?immutable={}", u8::from(!logged));
    let db = Connection::open_with_flags(
        uri,
        OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
    )
    .map_err(damaged)?;
    let entries = entries(&db).map_err(damaged)?;
    let names = || listing(entries.iter().map(|entry| &entry.table));
    let entry = match (&entries[..], chosen) {
        ([only], _) => only,
        ([], _) => fail!("it has no vector layer; save a raster as GeoTIFF"),
        (_, None) => {
            let layers = entries.iter().map(|entry| entry.table.clone()).collect();
            return Err(ReadProblem::SeveralLayers(layers).into());
        }
        (_, Some(chosen)) => {
            entries.iter().find(|entry| entry.table.eq_ignore_ascii_case(chosen)).ok_or_else(
                || fault!("there is no layer {}; the layers are {}", excerpt(chosen), names()),
            )?
        }
    };
    // The library panics on a column name that is not UTF-8, but only fails on a value.
    let mut columns = db.prepare("SELECT name FROM pragma_table_xinfo(?)").map_err(damaged)?;
    columns
        .query_map([&entry.table], |row| row.get::<_, String>(0))
        .and_then(|mut names| names.try_for_each(|name| name.map(drop)))
        .map_err(damaged)?;
    let mut query = db
        .prepare(&format!("SELECT * FROM \"{}\"", entry.table.replace('"', "\"\"")))
        .map_err(damaged)?;
    let mut names: Vec<_> = query.column_names().map(String::from).collect();
    let shape_column = query.column_index(&entry.column).map_err(damaged)?;
    let others: Vec<_> = (0..names.len()).filter(|&column| column != shape_column).collect();
    names.remove(shape_column);
    let (mut geometries, mut rows, mut records) = (Vec::new(), Rows::default(), query.raw_query());
    while let Some(record) = records.next().map_err(damaged)? {
        let number = geometries.len() + 1;
        let blob = record.get_ref(shape_column)?.as_blob_or_null()?;
        geometries.push(
            blob.map_or(Ok(None), geometry)
                .map_err(|fault| fault.at(format!("feature {number}")))?,
        );
        let cell = |&column: &usize| match record.get_ref(column) {
            Ok(ValueRef::Integer(value)) => value.to_string(),
            Ok(ValueRef::Real(value)) => value.to_string(),
            Ok(ValueRef::Text(text)) => String::from_utf8_lossy(text).trim().to_owned(),
            _ => String::new(),
        };
        rows.push(number, names.len(), others.iter().map(cell));
    }
    let table = Table::new(names, vec![rows], "feature", Dialect::Typed)?;
    Ok(Layer {
        shapes: Shapes::Any(geometries),
        table,
        claim: claim(&db, entry.system)?,
        coordinates: None,
    })
}

fn entries(db: &Connection) -> rusqlite::Result<Vec<Entry>> {
    let mut query =
        db.prepare("SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns")?;
    query
        .query_map([], |row| {
            Ok(Entry { table: row.get(0)?, column: row.get(1)?, system: row.get(2)? })
        })?
        .collect()
}

fn claim(db: &Connection, system: i64) -> Result<CrsClaim> {
    // The standard's two undefined systems, which writers use whatever the coordinates are.
    if system <= 0 {
        return Ok(CrsClaim::Unstated);
    }
    let query = "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?";
    let (body, code, wkt): (String, u32, String) =
        db.query_row(query, [system], |row| row.try_into())?;
    match Crs::from_epsg(code).ok().filter(|_| body.eq_ignore_ascii_case("EPSG")) {
        Some(crs) => Ok(CrsClaim::Stated(crs)),
        None if wkt == "undefined" || wkt.contains("Undefined SRS") => Ok(CrsClaim::Unstated),
        None => Ok(CrsClaim::Stated(Crs::from_wkt(&wkt)?)),
    }
}

/// Well-known binary behind a header, whose flags give the size of its envelope.
fn geometry(blob: &[u8]) -> Result<Option<Geometry>> {
    let [b'G', b'P', _, flags, ..] = *blob else { fail!("its shape is damaged") };
    if flags & 0b1_0000 != 0 {
        return Ok(None);
    }
    let envelope = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 0b111));
    let Some(body) = envelope.and_then(|size| blob.get(8 + size..)) else {
        fail!("its shape is damaged")
    };
    super::wkb::parse(body).map(Some)
}
