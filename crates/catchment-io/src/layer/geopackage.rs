//! The tables of an OGC GeoPackage.

use std::io::Read;
use std::path::Path;

use geo::Geometry;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use super::properties::{Attributes, Value};
use super::{CrsClaim, Features, FeaturesOrTable, registered, stated, wkb};
use crate::error::{Fault, Result, fail, fault};
use crate::storage::Storage;
use crate::table::RowKind;

/// The magic, the version, the flags and the `srs_id` that start a geometry.
const HEADER_BYTES: usize = 8;
const EMPTY_GEOMETRY_FLAG: u8 = 0b1_0000;
const ENVELOPE_INDICATOR_BITS: u8 = 0b1110;
/// By envelope indicator: none, and then the ranges of XY, XYZ, XYM and XYZM.
const ENVELOPE_BYTES: [usize; 5] = [0, 32, 48, 48, 64];

/// The most that SQLite allocates at once.
const MAX_BYTES_IN_MEMORY: usize = 0x7fff_feff;
/// Where a database's header tells its kind of journal, and the two bytes for the ordinary kind.
const JOURNAL_AT: usize = 18;
const ROLLBACK_JOURNAL: [u8; 2] = [1, 1];

/// The layer of sites in a result of this project, and the layers that can be beside it.
const RESULT_SITES: &str = "sites";
const RESULT_LAYERS: [&str; 5] = [RESULT_SITES, "areas", "isochrones", "demand", "stretches"];

/// A layer, or a table with no shapes.
pub struct Entry {
    pub name: String,
    geometry: Option<GeometryColumn>,
}

/// From a row of `gpkg_geometry_columns`.
struct GeometryColumn {
    name: String,
    srs_id: i64,
}

pub struct GeoPackage(Connection);

impl GeoPackage {
    pub fn open(storage: &Storage) -> Result<Self> {
        match storage {
            Storage::Disk(path) => open_file(path).map(GeoPackage),
            Storage::Memory(bytes) => open_bytes(bytes).map(GeoPackage),
        }
    }

    fn has_table(&self, name: &str) -> Result<bool> {
        let query = "SELECT count(*) > 0 FROM sqlite_master WHERE name = ? COLLATE NOCASE";
        self.0.query_row(query, [name], |row| row.get(0)).map_err(damaged)
    }

    /// Whether it is a database of some other kind.
    pub fn is_other_database(&self) -> Result<bool> {
        Ok(!self.has_table("gpkg_geometry_columns")? && !self.has_table("gpkg_contents")?)
    }

    pub fn has_rasters(&self) -> bool {
        self.0.query_row("SELECT 1 FROM gpkg_tile_matrix_set", [], |_| Ok(())).is_ok()
    }

    /// The tables with shapes.
    pub fn layers(&self) -> Result<Vec<Entry>> {
        if !self.has_table("gpkg_geometry_columns")? {
            return Ok(Vec::new());
        }
        let query = "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns";
        self.entries(query, |row| {
            Ok(Some(GeometryColumn { name: row.get(1)?, srs_id: row.get(2)? }))
        })
    }

    /// The tables without, but for the one in which QGIS keeps its styles.
    pub fn plain_tables(&self) -> Result<Vec<Entry>> {
        let query = "SELECT table_name FROM gpkg_contents \
                     WHERE data_type IN ('attributes', 'aspatial') AND table_name != 'layer_styles'";
        if self.has_table("gpkg_contents")? {
            self.entries(query, |_| Ok(None))
        } else {
            Ok(Vec::new())
        }
    }

    fn entries(
        &self,
        query: &str,
        geometry: impl Fn(&rusqlite::Row) -> rusqlite::Result<Option<GeometryColumn>>,
    ) -> Result<Vec<Entry>> {
        let mut query = self.0.prepare(query).map_err(damaged)?;
        let entry = |row: &rusqlite::Row| Ok(Entry { name: row.get(0)?, geometry: geometry(row)? });
        query.query_map([], entry).and_then(Iterator::collect).map_err(damaged)
    }

    /// The position of the layer of sites, if this project wrote these layers.
    pub fn result_sites(&self, layers: &[Entry]) -> Option<usize> {
        let is_ours = |layer: &Entry| {
            let columns = || self.column_names(&layer.name).unwrap_or_default();
            RESULT_LAYERS.contains(&layer.name.as_str())
                && columns().iter().any(|name| name == "kind")
        };
        let sites = layers.iter().position(|layer| layer.name == RESULT_SITES)?;
        layers.iter().all(is_ours).then_some(sites)
    }

    fn column_names(&self, table: &str) -> rusqlite::Result<Vec<String>> {
        let mut query = self.0.prepare("SELECT name FROM pragma_table_xinfo(?)")?;
        query.query_map([table], |row| row.get(0))?.collect()
    }

    pub fn read(&self, entry: &Entry) -> Result<FeaturesOrTable> {
        // The library panics on a column name that is not UTF-8, but only fails on a value. So the
        // names are first read as values.
        self.column_names(&entry.name).map_err(damaged)?;
        let select_all = format!("SELECT * FROM \"{}\"", entry.name.replace('"', "\"\""));
        let mut query = self.0.prepare(&select_all).map_err(damaged)?;
        let all_names: Vec<_> = query.column_names().map(String::from).collect();
        let shapes = entry.geometry.as_ref().map(|column| query.column_index(&column.name));
        let shapes = shapes.transpose().map_err(damaged)?;
        let row_number = if shapes.is_none() { self.row_number_column(&entry.name) } else { None };
        let columns: Vec<_> =
            (0..all_names.len()).filter(|&column| Some(column) != shapes.or(row_number)).collect();
        let names = columns.iter().map(|&column| all_names[column].clone()).collect();

        let kind = if shapes.is_some() { RowKind::Feature } else { RowKind::Row };
        let mut attributes = Attributes::new(names, kind);
        let mut geometries = Vec::new();
        let mut records = query.raw_query();
        while let Some(record) = records.next().map_err(damaged)? {
            if let Some(column) = shapes {
                let number = geometries.len() + 1;
                let shape = record.get_ref(column)?.as_blob_or_null()?.map_or(Ok(None), geometry);
                geometries.push(shape.map_err(|fault| fault.at(format!("feature {number}")))?);
            }
            attributes.push(columns.iter().map(|&column| value(record, column)).collect())?;
        }
        let table = attributes.into_table()?;
        Ok(match &entry.geometry {
            Some(column) => {
                let claim = claim(&self.0, column.srs_id);
                FeaturesOrTable::Features(Features { geometries, table, claim })
            }
            None => FeaturesOrTable::Table(table),
        })
    }

    /// The key that GDAL adds to every table, which in a table of distances would pass for ids.
    fn row_number_column(&self, table: &str) -> Option<usize> {
        let query = "SELECT cid FROM pragma_table_xinfo(?) WHERE pk = 1 AND name = 'fid'";
        self.0.query_row(query, [table], |row| row.get::<_, u16>(0)).ok().map(usize::from)
    }
}

fn damaged(error: rusqlite::Error) -> Fault {
    fault!("this is not a whole GeoPackage with a vector layer ({error})")
}

fn open_file(path: &Path) -> Result<Connection> {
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

fn open_bytes(bytes: &[u8]) -> Result<Connection> {
    if bytes.len() > MAX_BYTES_IN_MEMORY {
        fail!("a GeoPackage of more than 2 GB is read only from disk; unpack it first");
    }
    // In memory there can be no write-ahead log, and a database that asks for one is refused.
    let before = bytes.get(..JOURNAL_AT).unwrap_or_default();
    let after = bytes.get(JOURNAL_AT + ROLLBACK_JOURNAL.len()..).unwrap_or_default();
    let patched = before.chain(&ROLLBACK_JOURNAL[..]).chain(after);
    let mut db = Connection::open_in_memory()?;
    db.deserialize_read_exact(rusqlite::MAIN_DB, patched, bytes.len(), true).map_err(damaged)?;
    Ok(db)
}

fn value(record: &rusqlite::Row, column: usize) -> Value {
    match record.get_ref(column) {
        Ok(ValueRef::Integer(value)) => Value::integer(value),
        Ok(ValueRef::Real(value)) => Value::real(value),
        Ok(ValueRef::Text(text)) => Value::text(&String::from_utf8_lossy(text)),
        _ => Value::Missing,
    }
}

fn claim(db: &Connection, srs_id: i64) -> Result<CrsClaim> {
    // The standard's two undefined systems, which writers use whatever the coordinates are.
    if srs_id <= 0 {
        return Ok(CrsClaim::Unstated);
    }
    let query = "SELECT organization, organization_coordsys_id, definition \
                 FROM gpkg_spatial_ref_sys WHERE srs_id = ?";
    let (organization, code, mut wkt): (String, i64, String) =
        db.query_row(query, [srs_id], |row| row.try_into())?;
    let is_undefined = |wkt: &str| wkt == "undefined" || wkt.contains("Undefined SRS");
    if is_undefined(&wkt) {
        // An extension holds the systems that only the second version of the text can describe.
        let query = "SELECT definition_12_063 FROM gpkg_spatial_ref_sys WHERE srs_id = ?";
        wkt = db.query_row(query, [srs_id], |row| row.get(0)).unwrap_or(wkt);
    }
    if is_undefined(&wkt) {
        return Ok(registered(&organization, code).map_or(CrsClaim::Unstated, CrsClaim::Stated));
    }
    stated(&organization, code, Some(&wkt))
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
