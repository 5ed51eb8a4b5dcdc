//! The attribute table of a Shapefile.
//!
//! The `dbase` crate rounds type F to single precision and skips deleted records without saying
//! which, which would pair shapes with the wrong rows. So the fixed-width text is cut up here.

use encoding_rs::{Encoding, UTF_8};

use super::{Dialect, Rows, Table, text};
use crate::error::{Result, fail, fault};
use crate::warnings::Warnings;

pub struct Attributes {
    pub table: Table,
    /// For each record of the file, whether it is in the table or was deleted.
    pub kept: Vec<bool>,
}

/// The code page that a language driver byte stands for.
fn driver(byte: u8) -> Option<&'static Encoding> {
    let pages = [
        (0x03, "1252"),
        (0x57, "1252"),
        (0x13, "932"),
        (0x4d, "936"),
        (0x65, "866"),
        (0xc8, "1250"),
        (0xc9, "1251"),
        (0xca, "1254"),
        (0xcb, "1253"),
    ];
    text::encoding(pages.iter().find(|page| page.0 == byte)?.1).ok()
}

pub fn parse(
    bytes: &[u8],
    stated: Option<&'static Encoding>,
    warnings: &mut Warnings,
) -> Result<Attributes> {
    let cut_short = || fault!("its .dbf is cut short or damaged");
    let head = bytes.first_chunk::<32>().ok_or_else(cut_short)?;
    let count = u32::from_le_bytes([head[4], head[5], head[6], head[7]]) as usize;
    let [start, length] =
        [8, 10].map(|at| usize::from(u16::from_le_bytes([head[at], head[at + 1]])));
    let fields: Vec<_> = bytes
        .get(32..start)
        .ok_or_else(cut_short)?
        .as_chunks::<32>()
        .0
        .iter()
        .take_while(|field| field[0] != b'\r')
        .collect();
    let body = count
        .checked_mul(length)
        .and_then(|size| bytes[start..].get(..size))
        .ok_or_else(cut_short)?;
    if length <= fields.iter().map(|field| usize::from(field[16])).sum() {
        fail!("its .dbf is damaged: the columns are wider than the records");
    }
    let valid = std::str::from_utf8(body).is_ok().then_some(UTF_8);
    let encoding = stated.or(valid).or(driver(head[29])).unwrap_or_else(|| text::guess(warnings));
    let decode = |bytes: &[u8]| {
        let bytes = bytes.split(|&b| b == 0).next().unwrap_or_default();
        encoding.decode_without_bom_handling(bytes).0.trim().to_owned()
    };
    let (mut rows, mut kept) = (Rows::default(), Vec::with_capacity(count));
    for (record, number) in body.chunks(length).zip(1..) {
        kept.push(record[0] != b'*');
        let mut rest = &record[1..];
        let cell = |field: &&[u8; 32]| {
            let bytes = rest.split_off(..usize::from(field[16])).unwrap_or_default();
            match (field[11], decode(bytes)) {
                (b'I', _) => bytes
                    .try_into()
                    .map(|four| i32::from_le_bytes(four).to_string())
                    .unwrap_or_default(),
                // Stars stand for a missing number.
                (b'N' | b'F', text) if text.starts_with('*') => String::new(),
                (b'N' | b'F', text) if text.contains('.') => {
                    text.parse().map_or(text, |value: f64| value.to_string())
                }
                (b'D', text) if !text.is_empty() => format!("date {text}"),
                (_, text) => text,
            }
        };
        if record[0] != b'*' {
            rows.push(number, fields.len(), fields.iter().map(cell));
        }
    }
    let names = fields.iter().map(|field| decode(&field[..11])).collect();
    Ok(Attributes { table: Table::new(names, vec![rows], "feature", Dialect::Typed)?, kept })
}
