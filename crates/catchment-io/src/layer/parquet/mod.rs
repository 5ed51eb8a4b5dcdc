//! GeoParquet 1.1, Parquet's own types of geometry, and plain Parquet as a table.

mod geometry;
mod leaf;
mod metadata;
mod pages;
mod values;

use bytes::Bytes;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, RowGroupReader, SerializedFileReader};

use super::properties::{Attributes, Value};
use super::{Features, FeaturesOrTable};
use crate::error::{Fault, Result, fail, fault};
use crate::table::RowKind;
use crate::{limits, panics};
use geometry::GeometryReader;
use leaf::Leaf;
use metadata::Layout;
use pages::Budget;

/// Rows that are decoded at once.
const BATCH_ROWS: usize = 1024;
/// What a cell of a table takes in memory beside its text.
const CELL_BYTES: u64 = size_of::<usize>() as u64;

fn damaged() -> Fault {
    fault!("the file is cut short, damaged or not Parquet")
}

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Self {
        fault!("this Parquet file cannot be read ({error})")
    }
}

pub fn parse(bytes: Bytes) -> Result<FeaturesOrTable> {
    panics::caught(|| read(bytes)).unwrap_or_else(|| Err(damaged()))
}

fn read(bytes: Bytes) -> Result<FeaturesOrTable> {
    let file = SerializedFileReader::new(bytes)
        .map_err(|error| fault!("the file is cut short, damaged or not Parquet ({error})"))?;
    let layout = Layout::of(file.metadata().file_metadata())?;
    let mut rows = 0_usize;
    for group in file.metadata().row_groups() {
        rows = rows.saturating_add(usize::try_from(group.num_rows()).map_err(|_| damaged())?);
    }
    if rows > limits::ROWS {
        fail!("{rows} rows are more than the limit of {}", limits::ROWS);
    }
    if rows as i64 != file.metadata().file_metadata().num_rows() {
        return Err(damaged());
    }

    let names = layout.columns.iter().map(|column| column.name.clone()).collect();
    let kind = if layout.geometry.is_some() { RowKind::Feature } else { RowKind::Row };
    let mut decoded = Decoded {
        attributes: Attributes::new(names, kind),
        geometries: Vec::new(),
        page_budget: Budget::default(),
        table_budget: Budget::default(),
    };
    decoded.table_budget.spend(CELL_BYTES * rows as u64 * layout.columns.len() as u64)?;
    for index in 0..file.num_row_groups() {
        decoded.add_group(&*file.get_row_group(index)?, &layout)?;
    }
    let (geometries, table) = (decoded.geometries, decoded.attributes.into_table()?);
    Ok(match layout.geometry {
        Some(column) => {
            FeaturesOrTable::Features(Features { geometries, table, claim: column.claim })
        }
        None => FeaturesOrTable::Table(table),
    })
}

/// The rows so far.
struct Decoded {
    attributes: Attributes,
    geometries: Vec<Option<geo::Geometry>>,
    page_budget: Budget,
    /// A value that is stored once can fill any number of rows, so what they hold counts too.
    table_budget: Budget,
}

impl Decoded {
    fn add_group(&mut self, group: &dyn RowGroupReader, layout: &Layout) -> Result<()> {
        let open = |leaf| Leaf::open(group, leaf, &self.page_budget);
        let mut leaves =
            layout.columns.iter().map(|column| open(column.leaf)).collect::<Result<Vec<_>>>()?;
        let shapes =
            layout.geometry.as_ref().map(|column| GeometryReader::open(column.encoding, open));
        let mut shapes = shapes.transpose()?;
        let mut left = group.metadata().num_rows() as usize;
        while left > 0 {
            let count = left.min(BATCH_ROWS);
            left -= count;
            if let Some(shapes) = &mut shapes {
                shapes.read(count, &mut self.geometries, &self.table_budget)?;
            }
            let mut rows = vec![Vec::<Value>::new(); count];
            for leaf in &mut leaves {
                let values = values::read(leaf, count, &self.table_budget)?;
                for (row, value) in rows.iter_mut().zip(values) {
                    row.push(value);
                }
            }
            for row in rows {
                self.attributes.push(row)?;
            }
        }
        Ok(())
    }
}
