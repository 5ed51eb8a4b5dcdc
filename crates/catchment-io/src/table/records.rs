//! Cutting delimited text into rows and cells, once its separator is known.

use std::ops::ControlFlow;

use super::Rows;
use super::text::BYTE_ORDER_MARK;
use crate::error::{Result, fail};

/// Bytes parsed as one task: enough to outweigh a task's cost, and few enough to share out a file.
const BLOCK_BYTES: usize = 1 << 20;
const ZERO_WIDTH_SPACE: char = '\u{200b}';

/// Whole rows of text.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub text: &'a str,
    /// The number in the file of its first line, from 1.
    pub first_line: usize,
}

/// A row, with where it is in the text.
pub struct Record<'a> {
    cells: &'a csv::StringRecord,
    line: usize,
    /// The byte of its block that follows it.
    pub end: usize,
}

impl Record<'_> {
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(trim_cell)
    }
}

/// A cell without padding, or the quotes that padding kept the parser from seeing.
#[inline]
fn trim_cell(cell: &str) -> &str {
    // Most cells need nothing, which two bytes show.
    if let [first, .., last] = cell.as_bytes()
        && (first.is_ascii_alphanumeric() || *first == b'-')
        && last.is_ascii_alphanumeric()
    {
        return cell;
    }
    let is_padding = |c: char| c.is_whitespace() || c == ZERO_WIDTH_SPACE || c == BYTE_ORDER_MARK;
    let cell = cell.trim_matches(is_padding);
    // Writing ="007" keeps a spreadsheet from dropping the zeros.
    let quoted = cell.strip_prefix('=').unwrap_or(cell);
    match quoted.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if !inner.contains('"') => inner.trim(),
        _ => cell,
    }
}

fn count_newlines(bytes: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', bytes).count()
}

fn has_open_quote(bytes: &[u8]) -> bool {
    memchr::memchr_iter(b'"', bytes).count() % 2 == 1
}

/// Cuts the text from the byte `start` into blocks that can be parsed apart.
pub fn split_into_blocks(text: &str, start: usize) -> Vec<Block<'_>> {
    let mut blocks = Vec::new();
    let mut rest = &text[start..];
    let mut first_line = 1 + count_newlines(&text.as_bytes()[..start]);
    while !rest.is_empty() {
        let bytes = rest.as_bytes();
        let mut end = BLOCK_BYTES.min(bytes.len());
        let mut in_quotes = has_open_quote(&bytes[..end]);
        while end < bytes.len() && (in_quotes || bytes[end - 1] != b'\n') {
            in_quotes ^= bytes[end] == b'"';
            end += 1;
        }
        blocks.push(Block { text: &rest[..end], first_line });
        first_line += count_newlines(&bytes[..end]);
        rest = &rest[end..];
    }
    blocks
}

impl Block<'_> {
    /// Visits the rows that are not empty, until `visit` breaks off.
    pub fn visit_records(
        self,
        separator: u8,
        mut visit: impl FnMut(Record) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let bytes = self.text.as_bytes();
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(bytes);
        let mut cells = csv::StringRecord::new();
        let mut start = 0;
        let mut lines_read = 0;
        while reader.read_record(&mut cells)? {
            let end = reader.position().byte() as usize;
            let raw = &bytes[start..end];
            // The parser counts blank lines as the start of the record that follows them.
            let blank = raw.iter().take_while(|byte| b"\r\n".contains(byte)).count();
            let line = self.first_line + lines_read + count_newlines(&raw[..blank]);
            start = end;
            lines_read = reader.position().line() as usize - 1;
            if end == bytes.len() && cells.as_slice().contains('\n') && has_open_quote(raw) {
                fail!("row {line}: a quotation mark is never closed; close it or remove it");
            }
            let record = Record { cells: &cells, line, end };
            let is_empty = record.cells().all(str::is_empty);
            if !is_empty && visit(record)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Its rows, for a table of `width` columns.
    pub fn rows(self, separator: u8, width: usize) -> Result<Rows> {
        match self.plain_rows(separator, width) {
            Some(rows) => Ok(rows),
            None => self.general_rows(separator, width),
        }
    }

    fn general_rows(self, separator: u8, width: usize) -> Result<Rows> {
        let mut rows = Rows::default();
        let ends_in_mid_line = !self.text.ends_with(['\n', '\r']);
        self.visit_records(separator, |record| {
            let Record { cells, line, end } = record;
            let count = cells.len();
            if cells.iter().skip(width).any(|cell| !trim_cell(cell).is_empty()) {
                fail!(
                    "row {line} has {count} values but the header has {width}; put quotes round \
                     any value that holds {:?}",
                    char::from(separator)
                );
            }
            if ends_in_mid_line && end == self.text.len() && count < width {
                fail!(
                    "row {line} ends after {count} of {width} values; the file seems to be cut \
                     short"
                );
            }
            rows.push(line, width, record.cells());
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(rows)
    }

    /// Its rows, if it has no quotes and `width` cells on every line. That is most large files, and
    /// this reads them several times as fast as [`Self::general_rows`].
    fn plain_rows(self, separator: u8, width: usize) -> Option<Rows> {
        let Block { text, first_line } = self;
        if text.contains('"') || !text.ends_with('\n') {
            return None;
        }
        let bytes = text.as_bytes();
        let lines = count_newlines(bytes);
        // Each cell is followed by a separator or a newline.
        let cells = lines.saturating_mul(width);
        if cells > bytes.len() {
            return None;
        }
        let mut rows = Rows {
            text: String::with_capacity(bytes.len() + 1 - cells),
            ends: Vec::with_capacity(cells),
            numbers: (first_line..first_line + lines).collect(),
            stored: Vec::new(),
        };
        let mut cell_start = 0;
        let mut cells_in_row = 0;
        let mut stored_before_row = 0;
        for end in memchr::memchr3_iter(separator, b'\n', b'\r', bytes) {
            if bytes[end] == b'\r' {
                if bytes[end + 1] != b'\n' {
                    return None;
                }
                continue;
            }
            rows.text.push_str(trim_cell(&text[cell_start..end]));
            rows.ends.push(rows.text.len());
            cell_start = end + 1;
            cells_in_row += 1;
            if bytes[end] == b'\n' {
                let is_empty = rows.text.len() == stored_before_row;
                if cells_in_row != width || is_empty {
                    return None;
                }
                cells_in_row = 0;
                stored_before_row = rows.text.len();
            }
        }
        Some(rows)
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_quick_reader_agrees_with_the_general_one_whenever_it_answers() {
        let random = &mut rand_pcg::Pcg64Mcg::seed_from_u64(0);
        let mut answers = 0;
        for _ in 0..20_000 {
            let length = random.random_range(1..9);
            let text: String = (0..length)
                .map(|_| *["1", "-é", " ", ",", ",", "\n", "\r\n", "\r"].choose(random).unwrap())
                .chain(["\n"])
                .collect();
            let block = Block { text: &text, first_line: 5 };
            let Some(quick) = block.plain_rows(b',', 2) else { continue };
            let general = block.general_rows(b',', 2).unwrap();
            assert_eq!(
                (quick.text, quick.ends, quick.numbers),
                (general.text, general.ends, general.numbers),
                "{text:?}"
            );
            answers += 1;
        }
        assert!(answers > 200);
    }

    #[test]
    fn a_block_does_not_end_inside_quotes() {
        let long_row = format!("\"{}\nstill quoted\",1\n", "x".repeat(BLOCK_BYTES));
        let text = format!("name,w\n{long_row}last,2\n");
        let blocks = split_into_blocks(&text, "name,w\n".len());
        let [first, second] = blocks[..] else { panic!("{} blocks", blocks.len()) };
        assert!(first.text == long_row);
        assert_eq!((first.first_line, second.first_line, second.text), (2, 4, "last,2\n"));
    }
}
