//! Reading one leaf column of a row group, with the levels that place its values.

use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::file::reader::RowGroupReader;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::damaged;
use super::pages::{Budget, CheckedPages};
use crate::error::Result;

pub struct Leaf {
    pub column: ColumnDescPtr,
    pub reader: ColumnReader,
}

/// One place in a column.
pub struct Slot<T> {
    /// The depth of the list that it continues. Zero starts a row.
    pub repetition: i16,
    /// `None` for a null, and for an empty list.
    pub value: Option<T>,
}

impl Leaf {
    pub fn open(group: &dyn RowGroupReader, index: usize, budget: &Budget) -> Result<Self> {
        let column = group.metadata().schema_descr().column(index);
        let pages = CheckedPages::new(group.get_column_page_reader(index)?, &column, budget);
        Ok(Leaf { reader: get_column_reader(column.clone(), Box::new(pages)), column })
    }
}

/// The slots of exactly the next `rows` rows.
pub fn slots<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    rows: usize,
) -> Result<Vec<Slot<T::T>>> {
    let (mut definitions, mut repetitions, mut values) = (Vec::new(), Vec::new(), Vec::new());
    let (read, _, levels) =
        reader.read_records(rows, Some(&mut definitions), Some(&mut repetitions), &mut values)?;
    if read != rows {
        return Err(damaged());
    }
    // Levels that could only be zero are not stored.
    definitions.resize(levels, 0);
    repetitions.resize(levels, 0);
    let mut values = values.into_iter();
    let slot = |(definition, repetition)| Slot {
        repetition,
        value: if definition == column.max_def_level() { values.next() } else { None },
    };
    Ok(definitions.into_iter().zip(repetitions).map(slot).collect())
}
