//! Features as an OGC GeoPackage 1.2, with a table for each kind.

mod blob;
mod systems;

use std::path::Path;

use catchment_geometry::ring;
use catchment_report::{Cell, Features, Layer, Table};
use geo::CoordsIter;
use rusqlite::types::Value;
use rusqlite::{Connection, OpenFlags, params, params_from_iter};

use crate::error::{Result, fail};
pub(super) use systems::well_known_text;

/// The standard's three tables. The file is a draft, so it needs no journal. The application id
/// spells GPKG.
const SCHEMA: &str = "
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
PRAGMA application_id = 0x47504B47;
PRAGMA user_version = 10200;
BEGIN;
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT NOT NULL,
    srs_id INTEGER NOT NULL PRIMARY KEY,
    organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL,
    definition TEXT NOT NULL,
    description TEXT
);
CREATE TABLE gpkg_contents (
    table_name TEXT NOT NULL PRIMARY KEY,
    data_type TEXT NOT NULL,
    identifier TEXT UNIQUE,
    description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE,
    min_y DOUBLE,
    max_x DOUBLE,
    max_y DOUBLE,
    srs_id INTEGER REFERENCES gpkg_spatial_ref_sys (srs_id)
);
CREATE TABLE gpkg_geometry_columns (
    table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents (table_name),
    column_name TEXT NOT NULL,
    geometry_type_name TEXT NOT NULL,
    srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys (srs_id),
    z TINYINT NOT NULL,
    m TINYINT NOT NULL,
    PRIMARY KEY (table_name, column_name)
);";
/// A fixed date, so that the same run writes the same bytes.
const LAST_CHANGE: &str = "2000-01-01T00:00:00.000Z";

/// Fails if SQLite has a log beside the file, since it would apply that to the new one.
pub fn check_closed(path: &Path) -> Result<()> {
    for suffix in ["-wal", "-journal"] {
        let mut log = path.as_os_str().to_owned();
        log.push(suffix);
        if path.exists() && Path::new(&log).exists() {
            fail!("it is open in another program; close it there, or choose another name");
        }
    }
    Ok(())
}

/// Fills an empty file.
pub fn write(features: &Features, path: &Path) -> Result<()> {
    let db = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    db.execute_batch(SCHEMA)?;
    let srs_id = systems::register(&db, features.crs())?;
    // The sites are drawn last, but a program that opens only one layer takes the first.
    for layer in features.layers().iter().rev() {
        write_layer(&db, layer, srs_id)?;
    }
    db.execute_batch("COMMIT")?;
    Ok(db.close().map_err(|(_, error)| error)?)
}

fn table_name(kind: &str) -> String {
    match kind {
        "demand" => kind.to_owned(),
        "stretch" => "stretches".to_owned(),
        _ => format!("{kind}s"),
    }
}

fn write_layer(db: &Connection, layer: &Layer, srs_id: i32) -> Result<()> {
    let Layer { kind, shapes, table, .. } = layer;
    let name = table_name(kind);
    let shape_type = shapes.first().map_or("GEOMETRY", blob::type_name);
    let bounds = ring::bounds(shapes.iter().flat_map(CoordsIter::coords_iter));
    let (low, high) = bounds.map(|bounds| (bounds.min(), bounds.max())).unzip();
    let ([min_x, max_x], [min_y, max_y]) =
        ([low, high].map(|p| Some(p?.x)), [low, high].map(|p| Some(p?.y)));
    db.execute(
        "INSERT INTO gpkg_contents VALUES (?1, 'features', ?1, '', ?2, ?3, ?4, ?5, ?6, ?7)",
        params![name, LAST_CHANGE, min_x, min_y, max_x, max_y, srs_id],
    )?;
    db.execute(
        "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, ?, 0, 0)",
        params![name, shape_type, srs_id],
    )?;

    let headings = table.headings();
    let mut columns = format!("fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom {shape_type}");
    for (column, heading) in headings.iter().enumerate() {
        columns += &format!(", \"{heading}\" {}", column_type(table, column));
    }
    db.execute(&format!("CREATE TABLE \"{name}\" ({columns})"), [])?;
    let places = ", ?".repeat(headings.len());
    let mut insert = db.prepare(&format!("INSERT INTO \"{name}\" VALUES (NULL, ?{places})"))?;
    for (row, shape) in shapes.iter().enumerate() {
        let cells = (0..headings.len()).map(|column| value(table.cell(row, column)));
        let geometry = Value::from(blob::encode(shape, srs_id)?);
        insert.execute(params_from_iter([geometry].into_iter().chain(cells)))?;
    }
    Ok(())
}

/// The type of all its values. A mixture, as of nodes' names and numbers, is text, to which SQLite
/// converts the numbers.
fn column_type(table: &Table, column: usize) -> &'static str {
    let mut types = (0..table.row_count()).filter_map(|row| match table.cell(row, column) {
        Cell::Null => None,
        Cell::Boolean(_) => Some("BOOLEAN"),
        Cell::Integer(_) => Some("INTEGER"),
        Cell::Real(_) => Some("REAL"),
        Cell::Text(_) => Some("TEXT"),
    });
    types.next().filter(|&first| types.all(|other| other == first)).unwrap_or("TEXT")
}

fn value(cell: &Cell) -> Value {
    match cell {
        Cell::Null => Value::Null,
        Cell::Boolean(flag) => Value::from(*flag),
        Cell::Integer(number) => Value::Integer(*number),
        Cell::Real(number) => Value::Real(*number),
        Cell::Text(text) => Value::Text(text.clone()),
    }
}
