//! Parquet's types as the values of a table.

use std::fmt::Write;

use parquet::basic::{ConvertedType, LogicalType};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::schema::types::ColumnDescriptor;

use super::leaf::{Leaf, slots};
use super::pages::Budget;
use crate::error::Result;
use crate::layer::properties::Value;

/// What a column's integers or bytes stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Unsigned,
    /// With so many digits after the point.
    Decimal(i32),
    /// A date or a time, which is stored as a number but is no amount.
    Date,
    HalfFloat,
    Uuid,
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        use ConvertedType::*;
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Time(_) | LogicalType::Timestamp(_)), _)
            | (_, DATE | TIME_MILLIS | TIME_MICROS | TIMESTAMP_MILLIS | TIMESTAMP_MICROS) => {
                Meaning::Date
            }
            (Some(LogicalType::Float16), _) => Meaning::HalfFloat,
            (Some(LogicalType::Uuid), _) => Meaning::Uuid,
            (_, DECIMAL) => Meaning::Decimal(column.type_scale()),
            (_, UINT_32 | UINT_64) => Meaning::Unsigned,
            _ => Meaning::Plain,
        }
    }

    /// `unsigned` is the same bits without a sign.
    fn integer(self, signed: i64, unsigned: u64) -> Value {
        match self {
            Meaning::Unsigned => Value::integer(unsigned),
            Meaning::Decimal(scale) => decimal(signed.into(), scale),
            Meaning::Date => Value::Text(format!("date {signed}")),
            _ => Value::integer(signed),
        }
    }

    fn bytes(self, bytes: &[u8]) -> Value {
        match (self, bytes) {
            (Meaning::Decimal(scale), _) => long_decimal(bytes, scale),
            (Meaning::HalfFloat, &[low, high]) => {
                Value::real(half::f16::from_le_bytes([low, high]))
            }
            (Meaning::Uuid, _) => uuid(bytes),
            // Old writers do not mark their text.
            _ => std::str::from_utf8(bytes).map(Value::text).unwrap_or_default(),
        }
    }
}

/// A whole number keeps all its digits, since it may be an id.
fn decimal(unscaled: i128, scale: i32) -> Value {
    if scale == 0 {
        return Value::integer(unscaled);
    }
    format!("{unscaled}e{}", -i64::from(scale)).parse::<f64>().map(Value::real).unwrap_or_default()
}

/// From two's complement of any length, with the most significant byte first.
fn long_decimal(bytes: &[u8], scale: i32) -> Value {
    let Some((&first, rest)) = bytes.split_first() else { return Value::Missing };
    let first = first.cast_signed();
    let exact = rest
        .iter()
        .try_fold(i128::from(first), |sum, &byte| sum.checked_mul(256)?.checked_add(byte.into()));
    match exact {
        Some(unscaled) => decimal(unscaled, scale),
        None => {
            let rounded =
                rest.iter().fold(f64::from(first), |sum, &byte| sum * 256.0 + f64::from(byte));
            Value::real(rounded / 10_f64.powi(scale))
        }
    }
}

fn uuid(bytes: &[u8]) -> Value {
    let mut text = String::new();
    for (index, byte) in bytes.iter().enumerate() {
        let hyphen = if matches!(index, 4 | 6 | 8 | 10) { "-" } else { "" };
        _ = write!(text, "{hyphen}{byte:02x}");
    }
    Value::Text(text)
}

/// The next rows of a column that is no list.
pub fn read(leaf: &mut Leaf, rows: usize, budget: &Budget) -> Result<Vec<Value>> {
    use ColumnReader::*;
    let batch = Batch { column: &leaf.column, rows, budget };
    let meaning = Meaning::of(&leaf.column);
    match &mut leaf.reader {
        BoolColumnReader(reader) => batch.read(reader, |value| Value::Text(value.to_string())),
        Int32ColumnReader(reader) => {
            batch.read(reader, |value| meaning.integer(value.into(), value.cast_unsigned().into()))
        }
        Int64ColumnReader(reader) => {
            batch.read(reader, |value| meaning.integer(value, value.cast_unsigned()))
        }
        Int96ColumnReader(reader) => {
            batch.read(reader, |value| Meaning::Date.integer(value.to_millis(), 0))
        }
        FloatColumnReader(reader) => batch.read(reader, Value::real),
        DoubleColumnReader(reader) => batch.read(reader, Value::real),
        ByteArrayColumnReader(reader) => batch.read(reader, |value| meaning.bytes(value.data())),
        FixedLenByteArrayColumnReader(reader) => {
            batch.read(reader, |value| meaning.bytes(value.data()))
        }
    }
}

struct Batch<'a> {
    column: &'a ColumnDescriptor,
    rows: usize,
    budget: &'a Budget,
}

impl Batch<'_> {
    fn read<T: DataType>(
        &self,
        reader: &mut ColumnReaderImpl<T>,
        convert: impl Fn(T::T) -> Value,
    ) -> Result<Vec<Value>> {
        let mut values = Vec::with_capacity(self.rows);
        for slot in slots(reader, self.column, self.rows)? {
            let value = slot.value.map(&convert).unwrap_or_default();
            self.budget.spend(value.as_str().len() as u64)?;
            values.push(value);
        }
        Ok(values)
    }
}
