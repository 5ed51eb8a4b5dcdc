//! The feature tables of an OGC GeoPackage.

use std::path::Path;

use geo::Geometry;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use super::{CrsClaim, Layer, Shapes, wkb};
use crate::Crs;
use crate::error::{Fault, Result, excerpt, fail, fault, listing};
use crate::problem::ReadProblem;
use crate::table::{Dialect, RowKind, Rows, Table};

/// The magic, the version, the flags and the `srs_id` that start a geometry.
const HEADER_BYTES: usize = 8;
const EMPTY_GEOMETRY_FLAG: u8 = 0b1_0000;
const ENVELOPE_INDICATOR_BITS: u8 = 0b1110;
/// By envelope indicator: none, and then the ranges of XY, XYZ, XYM and XYZM.
const ENVELOPE_BYTES: [usize; 5] = [0, 32, 48, 48, 64];

/// A row of `gpkg_geometry_columns`.
struct FeatureTable {
    name: String,
    geometry_column: String,
    srs_id: i64,
}

/// Reads the only layer, or else the `chosen` one.
pub fn read(path: &Path, chosen: Option<&str>) -> Result<Layer> {
    let db = open(path)?;
    let layers = feature_tables(&db).map_err(damaged)?;
    let layer = choose(&layers, chosen)?;
    check_column_names(&db, &layer.name).map_err(damaged)?;
    let select_all = format!("SELECT * FROM \"{}\"", layer.name.replace('"', "\"\""));
    let mut query = db.prepare(&select_all).map_err(damaged)?;
    let mut names: Vec<_> = query.column_names().map(String::from).collect();
    let geometry_column = query.column_index(&layer.geometry_column).map_err(damaged)?;
    let attributes: Vec<_> = (0..names.len()).filter(|&column| column != geometry_column).collect();
    names.remove(geometry_column);

    let mut geometries = Vec::new();
    let mut rows = Rows::default();
    let mut records = query.raw_query();
    while let Some(record) = records.next().map_err(damaged)? {
        let number = geometries.len() + 1;
        geometries.push(match record.get_ref(geometry_column)?.as_blob_or_null()? {
            Some(blob) => geometry(blob).map_err(|fault| fault.at(format!("feature {number}")))?,
            None => None,
        });
        rows.push(number, names.len(), attributes.iter().map(|&column| cell(record, column)));
    }
    let table = Table::new(names, vec![rows], RowKind::Feature, Dialect::Typed)?;
    let claim = claim(&db, layer.srs_id)?;
    Ok(Layer { shapes: Shapes::Any(geometries), table, claim, coordinates: None })
}

fn damaged(error: rusqlite::Error) -> Fault {
    fault!("this is not a whole GeoPackage with a vector layer ({error})")
}

fn open(path: &Path) -> Result<Connection> {
    // Unless a log of changes lies beside it, opening it as immutable leaves no lock files behind.
    let has_log = Path::new(&format!("{}-wal", path.display())).exists();
    let escaped = std::path::absolute(path)?
        .to_string_lossy()
        .replace('%', "%25")
        .replace('?', "%3f")
        .replace('#', "%23");
    let uri = format!("file:{escaped}?immutable={}", u8::from(!has_log));
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    Connection::open_with_flags(uri, flags).map_err(damaged)
}

fn feature_tables(db: &Connection) -> rusqlite::Result<Vec<FeatureTable>> {
    let mut query =
        db.prepare("SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns")?;
    let tables = query.query_map([], |row| {
        Ok(FeatureTable { name: row.get(0)?, geometry_column: row.get(1)?, srs_id: row.get(2)? })
    })?;
    tables.collect()
}

fn choose<'a>(layers: &'a [FeatureTable], chosen: Option<&str>) -> Result<&'a FeatureTable> {
    let names = || layers.iter().map(|layer| &layer.name);
    match (layers, chosen) {
        ([only], _) => Ok(only),
        ([], _) => fail!("it has no vector layer; save a raster as GeoTIFF"),
        (_, None) => Err(ReadProblem::SeveralLayers(names().cloned().collect()).into()),
        (_, Some(chosen)) => {
            let found = layers.iter().find(|layer| layer.name.eq_ignore_ascii_case(chosen));
            found.ok_or_else(|| {
                fault!("there is no layer {}; the layers are {}", excerpt(chosen), listing(names()))
            })
        }
    }
}

/// The library panics on a column name that is not UTF-8, but only fails on a value. So the names
/// are first read as values.
fn check_column_names(db: &Connection, table: &str) -> rusqlite::Result<()> {
    let mut query = db.prepare("SELECT name FROM pragma_table_xinfo(?)")?;
    for name in query.query_map([table], |row| row.get::<_, String>(0))? {
        name?;
    }
    Ok(())
}

fn cell(record: &rusqlite::Row, column: usize) -> String {
    match record.get_ref(column) {
        Ok(ValueRef::Integer(value)) => value.to_string(),
        Ok(ValueRef::Real(value)) => value.to_string(),
        Ok(ValueRef::Text(text)) => String::from_utf8_lossy(text).trim().to_owned(),
        _ => String::new(),
    }
}

fn claim(db: &Connection, srs_id: i64) -> Result<CrsClaim> {
    // The standard's two undefined systems, which writers use whatever the coordinates are.
    if srs_id <= 0 {
        return Ok(CrsClaim::Unstated);
    }
    let query = "SELECT organization, organization_coordsys_id, definition \
                 FROM gpkg_spatial_ref_sys WHERE srs_id = ?";
    let (organization, code, wkt): (String, u32, String) =
        db.query_row(query, [srs_id], |row| row.try_into())?;
    if organization.eq_ignore_ascii_case("EPSG")
        && let Ok(crs) = Crs::from_epsg(code)
    {
        return Ok(CrsClaim::Stated(crs));
    }
    if wkt == "undefined" || wkt.contains("Undefined SRS") {
        return Ok(CrsClaim::Unstated);
    }
    Ok(CrsClaim::Stated(Crs::from_wkt(&wkt)?))
}

/// Well-known binary behind a header, whose flags give the size of its envelope.
fn geometry(blob: &[u8]) -> Result<Option<Geometry>> {
    let [b'G', b'P', _version, flags, ..] = *blob else { fail!("its shape is damaged") };
    if flags & EMPTY_GEOMETRY_FLAG != 0 {
        return Ok(None);
    }
    let envelope = ENVELOPE_BYTES.get(usize::from((flags & ENVELOPE_INDICATOR_BITS) >> 1));
    let Some(body) = envelope.and_then(|size| blob.get(HEADER_BYTES + size..)) else {
        fail!("its shape is damaged")
    };
    wkb::parse(body).map(Some)
}
