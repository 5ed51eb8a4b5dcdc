//! Which of a Parquet file's columns hold its shapes and its attributes.

use parquet::basic::{LogicalType, Type};
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::ColumnDescriptor;
use serde_json::Value;

use super::geometry::{Encoding, Native};
use crate::Crs;
use crate::error::{Result, excerpt, fail, fault};
use crate::layer::{CrsClaim, projjson};

/// Columns of bytes that are taken for well-known binary where the file says nothing.
const USUAL_NAMES: [&str; 4] = ["geometry", "geom", "wkb_geometry", "wkb"];
/// What pandas calls an index that has no name.
const UNNAMED_INDEX: &str = "__index_level_";

pub struct Layout {
    pub geometry: Option<GeometryColumn>,
    pub columns: Vec<Column>,
}

pub struct GeometryColumn {
    name: String,
    pub encoding: Encoding,
    pub claim: Result<CrsClaim>,
}

/// A column of attributes. The fields of a structure are called `outer.inner`, as in GDAL.
pub struct Column {
    pub name: String,
    /// Its index among the leaves of the schema.
    pub leaf: usize,
}

/// The text under a key of the file's own metadata.
fn entry<'a>(file: &'a FileMetaData, key: &str) -> Option<&'a str> {
    file.key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
}

fn root(leaf: &ColumnDescriptor) -> &str {
    leaf.path().parts().first().map_or("", String::as_str)
}

fn is_typed_geometry(leaf: &ColumnDescriptor) -> bool {
    matches!(leaf.logical_type_ref(), Some(LogicalType::Geometry(_) | LogicalType::Geography(_)))
}

impl Layout {
    pub fn of(file: &FileMetaData) -> Result<Self> {
        let geo: Option<Value> = entry(file, "geo")
            .map(serde_json::from_str)
            .transpose()
            .map_err(|error| fault!("its GeoParquet metadata is damaged ({error})"))?;
        let geometry = match &geo {
            Some(geo) => Some(described_geometry(file, geo)?),
            None => undescribed_geometry(file),
        };
        // Other columns of shapes, and the boxes that index them, are no attributes.
        let mut spatial: Vec<&str> = geometry.iter().map(|column| column.name.as_str()).collect();
        for (name, column) in geo.iter().filter_map(|geo| geo["columns"].as_object()).flatten() {
            spatial.push(name);
            spatial.extend(column.pointer("/covering/bbox/xmin/0").and_then(Value::as_str));
        }
        let mut columns = Vec::new();
        for (index, leaf) in file.schema_descr().columns().iter().enumerate() {
            let is_list = leaf.max_rep_level() > 0;
            if !is_list && !spatial.contains(&root(leaf)) && !is_typed_geometry(leaf) {
                columns.push(Column { name: leaf.path().string(), leaf: index });
            }
        }
        put_index_first(&mut columns, file);
        Ok(Layout { geometry, columns })
    }
}

/// Pandas stores a frame's index last. It goes first, as in the CSV of the same frame.
fn put_index_first(columns: &mut [Column], file: &FileMetaData) {
    let pandas = entry(file, "pandas").and_then(|text| serde_json::from_str::<Value>(text).ok());
    let Some(index) = pandas.as_ref().and_then(|pandas| pandas["index_columns"].as_array()) else {
        return;
    };
    columns.sort_by_key(|column| !index.iter().any(|name| *name == column.name));
    for column in columns.iter_mut().filter(|column| column.name.starts_with(UNNAMED_INDEX)) {
        column.name.clear();
    }
}

/// The primary column of GeoParquet's metadata.
fn described_geometry(file: &FileMetaData, geo: &Value) -> Result<GeometryColumn> {
    let name = geo["primary_column"].as_str().unwrap_or_default();
    let column = &geo["columns"][name];
    let leaves = file.schema_descr().columns();
    let find = |is_wanted: &dyn Fn(&ColumnDescriptor) -> bool| {
        let found = leaves.iter().position(|leaf| root(leaf) == name && is_wanted(leaf));
        found.ok_or_else(|| fault!("its column {} is not as its metadata says", excerpt(name)))
    };
    let stated = column["encoding"].as_str().unwrap_or_default();
    let encoding = if stated.eq_ignore_ascii_case("WKB") {
        Encoding::Wkb(find(&is_bytes)?)
    } else if let Some(shape) = Native::named(stated) {
        let ordinate = |axis: &'static str| {
            find(&|leaf| {
                let is_double = leaf.physical_type() == Type::DOUBLE;
                leaf.name() == axis && is_double && leaf.max_rep_level() == shape.depth()
            })
        };
        Encoding::Native { shape, x: ordinate("x")?, y: ordinate("y")? }
    } else {
        fail!("its shapes are encoded as {}; save them as WKB", excerpt(stated))
    };
    let claim = match column.get("crs") {
        None => Ok(CrsClaim::Customary),
        Some(Value::Null) => Ok(CrsClaim::Unstated),
        Some(Value::String(text)) => claim_of_text(text),
        Some(crs) => projjson::claim(crs),
    };
    Ok(GeometryColumn { name: name.to_owned(), encoding, claim })
}

fn is_bytes(leaf: &ColumnDescriptor) -> bool {
    leaf.physical_type() == Type::BYTE_ARRAY && leaf.max_rep_level() == 0
}

/// The first column with a type of geometry, or else of plain bytes with a usual name.
fn undescribed_geometry(file: &FileMetaData) -> Option<GeometryColumn> {
    let leaves = file.schema_descr().columns();
    let has_usual_name = |leaf: &ColumnDescriptor| {
        let is_text = leaf.converted_type() == parquet::basic::ConvertedType::UTF8;
        !is_text && USUAL_NAMES.contains(&leaf.path().string().to_lowercase().as_str())
    };
    let typed = leaves.iter().position(|leaf| is_bytes(leaf) && is_typed_geometry(leaf));
    let index = typed.or(leaves.iter().position(|leaf| is_bytes(leaf) && has_usual_name(leaf)))?;
    let claim_of = |crs: &Option<String>| {
        let Some(crs) = crs else { return Ok(CrsClaim::Customary) };
        let kept_apart = crs.strip_prefix("projjson:").and_then(|key| entry(file, key));
        claim_of_text(kept_apart.unwrap_or(crs))
    };
    let claim = match leaves[index].logical_type_ref() {
        Some(LogicalType::Geometry(shapes)) => claim_of(&shapes.crs),
        Some(LogicalType::Geography(shapes)) => claim_of(&shapes.crs),
        _ => Ok(CrsClaim::Unstated),
    };
    let name = root(&leaves[index]).to_owned();
    Some(GeometryColumn { name, encoding: Encoding::Wkb(index), claim })
}

/// PROJJSON, well-known text or a code.
fn claim_of_text(text: &str) -> Result<CrsClaim> {
    match (serde_json::from_str(text), text.strip_prefix("srid:")) {
        (Ok(crs @ Value::Object(_)), _) => projjson::claim(&crs),
        (_, Some("0")) => Ok(CrsClaim::Unstated),
        (_, Some(code)) => Ok(CrsClaim::Stated(Crs::parse(&format!("EPSG:{code}"))?)),
        (_, None) => Ok(CrsClaim::Stated(Crs::parse(text)?)),
    }
}
