//! The attribute table of a Shapefile.
//!
//! The `dbase` crate rounds type F to single precision and skips deleted records without saying
//! which, which would pair shapes with the wrong rows. So the fixed-width text is cut up here.

use encoding_rs::{Encoding, UTF_8};

use super::{Cell, Dialect, RowKind, Rows, Table, text};
use crate::error::{Result, fail, fault};
use crate::warnings::Warnings;

// The file header, and the offsets of its little-endian numbers.
const FILE_HEADER_BYTES: usize = 32;
const RECORD_COUNT_AT: usize = 4;
const HEADER_LENGTH_AT: usize = 8;
const RECORD_LENGTH_AT: usize = 10;
const LANGUAGE_DRIVER_AT: usize = 29;

// The field descriptors that follow it. Each starts with the field's name.
const DESCRIPTOR_BYTES: usize = 32;
const FIELD_TYPE_AT: usize = 11;
const FIELD_LENGTH_AT: usize = 16;
const DESCRIPTOR_TERMINATOR: u8 = b'\r';

// The field types that are not read as plain text.
const INTEGER: u8 = b'I';
const NUMERIC: u8 = b'N';
const FLOAT: u8 = b'F';
const DATE: u8 = b'D';

/// The first byte of a record that was deleted.
const DELETED: u8 = b'*';

pub struct Attributes {
    pub table: Table,
    /// For each record of the file, whether it is in the table or was deleted.
    pub kept: Vec<bool>,
}

/// The parts of a file, still as bytes.
struct Layout<'a> {
    language_driver: u8,
    fields: Vec<Field<'a>>,
    record_length: usize,
    records: &'a [u8],
}

struct Field<'a> {
    name: &'a [u8],
    kind: u8,
    length: usize,
}

pub fn parse(
    bytes: &[u8],
    stated: Option<&'static Encoding>,
    warnings: &mut Warnings,
) -> Result<Attributes> {
    let layout = Layout::of(bytes).ok_or_else(|| fault!("its .dbf is cut short or damaged"))?;
    let fields = &layout.fields;
    // A record also needs a byte to say whether it is deleted.
    if layout.record_length <= fields.iter().map(|field| field.length).sum() {
        fail!("its .dbf is damaged: the columns are wider than the records");
    }
    let encoding = stated.or_else(|| layout.encoding()).unwrap_or_else(|| text::guess(warnings));
    warnings.usage.note_encoding(encoding);
    let mut rows = Rows::default();
    let mut kept = Vec::new();
    for (record, number) in layout.records.chunks(layout.record_length).zip(1..) {
        let is_kept = record[0] != DELETED;
        kept.push(is_kept);
        if is_kept {
            let mut rest = &record[1..];
            let cell = |field: &Field| Cell {
                text: field.cell(rest.split_off(..field.length).unwrap_or_default(), encoding),
                is_number: matches!(field.kind, INTEGER | NUMERIC | FLOAT),
            };
            rows.push_typed(number, fields.len(), &Vec::from_iter(fields.iter().map(cell)));
        }
    }
    let names = fields.iter().map(|field| decode(field.name, encoding)).collect();
    Ok(Attributes { table: Table::new(names, vec![rows], RowKind::Feature, Dialect::Typed)?, kept })
}

impl<'a> Layout<'a> {
    /// `None` if the header claims more than there is.
    fn of(bytes: &'a [u8]) -> Option<Self> {
        let header = bytes.first_chunk::<FILE_HEADER_BYTES>()?;
        let length_at = |at: usize| usize::from(u16::from_le_bytes([header[at], header[at + 1]]));
        let record_count = u32::from_le_bytes(*header[RECORD_COUNT_AT..].first_chunk()?) as usize;
        let header_length = length_at(HEADER_LENGTH_AT);
        let record_length = length_at(RECORD_LENGTH_AT);
        let fields = bytes
            .get(FILE_HEADER_BYTES..header_length)?
            .chunks_exact(DESCRIPTOR_BYTES)
            .take_while(|descriptor| descriptor[0] != DESCRIPTOR_TERMINATOR)
            .map(Field::described_by)
            .collect();
        let records = bytes[header_length..].get(..record_count.checked_mul(record_length)?)?;
        Some(Layout { language_driver: header[LANGUAGE_DRIVER_AT], fields, record_length, records })
    }

    /// UTF-8 if the records are valid as that, or else the code page of the language driver.
    fn encoding(&self) -> Option<&'static Encoding> {
        if std::str::from_utf8(self.records).is_ok() {
            return Some(UTF_8);
        }
        let code_page = match self.language_driver {
            0x03 | 0x57 => "1252",
            0x13 => "932",
            0x4d => "936",
            0x65 => "866",
            0xc8 => "1250",
            0xc9 => "1251",
            0xca => "1254",
            0xcb => "1253",
            _ => return None,
        };
        text::encoding(code_page).ok()
    }
}

impl<'a> Field<'a> {
    fn described_by(descriptor: &'a [u8]) -> Self {
        Field {
            name: &descriptor[..FIELD_TYPE_AT],
            kind: descriptor[FIELD_TYPE_AT],
            length: usize::from(descriptor[FIELD_LENGTH_AT]),
        }
    }

    /// One of its values, as text.
    fn cell(&self, bytes: &[u8], encoding: &'static Encoding) -> String {
        if self.kind == INTEGER {
            let Ok(four) = bytes.try_into() else { return String::new() };
            return i32::from_le_bytes(four).to_string();
        }
        let text = decode(bytes, encoding);
        match self.kind {
            // Stars stand for a missing number.
            NUMERIC | FLOAT if text.starts_with('*') => String::new(),
            // Without the zeros that pad its decimals.
            NUMERIC | FLOAT if text.contains('.') => {
                text.parse().map_or(text, |value: f64| value.to_string())
            }
            DATE if !text.is_empty() => format!("date {text}"),
            _ => text,
        }
    }
}

/// Text that is padded with spaces, or ended by a zero byte.
fn decode(bytes: &[u8], encoding: &'static Encoding) -> String {
    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    let (text, _had_errors) = encoding.decode_without_bom_handling(bytes);
    text.trim().to_owned()
}
