//! CSV and its relatives.

use rayon::prelude::*;

use super::header::{self, LOOKAHEAD};
use super::{Dialect, Recogniser, Rows, Table};
use crate::error::{Result, fail};
use crate::warnings::Warnings;

/// In order of preference, since a comma may also be a decimal mark.
const SEPARATORS: [u8; 4] = *b"\t;|,";
/// Bytes parsed as one task.
const BLOCK: usize = 1 << 20;

/// A row, with where it is in the text.
struct Record<'a> {
    cells: &'a csv::StringRecord,
    line: usize,
    end: usize,
}

/// A cell without padding, or the quotes that padding kept the parser from seeing.
#[inline]
fn tidy(cell: &str) -> &str {
    if let [first, .., last] = cell.as_bytes()
        && (first.is_ascii_alphanumeric() || *first == b'-')
        && last.is_ascii_alphanumeric()
    {
        return cell;
    }
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{200b}' || c == '\u{feff}');
    let quoted = cell
        .strip_prefix('=')
        .unwrap_or(cell)
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    quoted.filter(|inner| !inner.contains('"')).map_or(cell, str::trim)
}

fn newlines(bytes: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', bytes).count()
}

/// Visits the rows that are not empty, until `visit` returns false.
fn records(
    text: &str,
    separator: u8,
    first_line: usize,
    mut visit: impl FnMut(Record) -> Result<bool>,
) -> Result<()> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut cells, mut start, mut lines) = (csv::StringRecord::new(), 0, 0);
    while reader.read_record(&mut cells)? {
        let end = reader.position().byte() as usize;
        let raw = &text.as_bytes()[start..end];
        let line = first_line
            + lines
            + newlines(&raw[..raw.iter().take_while(|b| b"\r\n".contains(b)).count()]);
        (start, lines) = (end, reader.position().line() as usize - 1);
        if end == text.len()
            && cells.as_slice().contains('\n')
            && raw.iter().filter(|&&b| b == b'"').count() % 2 == 1
        {
            fail!("row {line}: a quotation mark is never closed; close it or remove it");
        }
        if cells.iter().any(|cell| !tidy(cell).is_empty())
            && !visit(Record { cells: &cells, line, end })?
        {
            break;
        }
    }
    Ok(())
}

/// The first rows, and where each ends.
fn preview(text: &str, separator: u8) -> (Vec<Vec<String>>, Vec<usize>) {
    let (mut rows, mut ends) = (Vec::new(), Vec::new());
    // A fault here comes up again, with its row, if this separator is the one chosen.
    _ = records(text, separator, 1, |record| {
        rows.push(record.cells.iter().map(|cell| tidy(cell).to_owned()).collect());
        ends.push(record.end);
        Ok(rows.len() < LOOKAHEAD)
    });
    (rows, ends)
}

/// The separator that gives a known header, or else the most rows of one width.
fn sniff(text: &str, recognise: Recogniser) -> Option<u8> {
    let score = |&separator: &u8| {
        let (rows, _) = preview(text, separator);
        let agreeing = |width: usize| rows.iter().filter(|row| row.len() == width).count();
        let most = rows.iter().filter(|row| row.len() > 1).map(|row| agreeing(row.len())).max()?;
        Some((rows.iter().any(|row| recognise(row)), most))
    };
    SEPARATORS.into_iter().rev().filter(|separator| score(separator).is_some()).max_by_key(score)
}

pub fn parse(text: &str, recognise: Recogniser, warnings: &mut Warnings) -> Result<Table> {
    let first = text.lines().next().unwrap_or_default();
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] =
        *first.trim_start_matches('"').as_bytes()
        && separator.is_ascii()
    {
        return parse_with(&text[first.len()..], separator, recognise, warnings);
    }
    if let Some(separator) = sniff(text, recognise) {
        return parse_with(text, separator, recognise, warnings);
    }
    let spaced: Vec<_> =
        text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join("\t")).collect();
    parse_with(&(spaced.join("\n") + "\n"), b'\t', recognise, warnings)
}

fn parse_with(
    text: &str,
    separator: u8,
    recognise: Recogniser,
    warnings: &mut Warnings,
) -> Result<Table> {
    let (rows, ends) = preview(text, separator);
    let header = header::find(&rows, recognise, warnings)?;
    let width = header.names.len();
    let start = header.skip.checked_sub(1).map_or(0, |last| ends[last]);
    let parse_block = |&(range, line): &(&str, usize)| {
        if let Some(block) = plain_rows(range, separator, line, width) {
            return Ok(block);
        }
        let mut block = Rows::default();
        let unfinished = !range.ends_with(['\n', '\r']);
        records(range, separator, line, |Record { cells, line, end }| {
            if cells.iter().skip(width).any(|cell| !tidy(cell).is_empty()) {
                fail!(
                    "row {line} has {} values but the header has {width}; put quotes round any value that holds {:?}",
                    cells.len(),
                    char::from(separator)
                );
            }
            if unfinished && end == range.len() && cells.len() < width {
                fail!(
                    "row {line} ends after {} of {width} values; the file seems to be cut short",
                    cells.len()
                );
            }
            block.push(line, width, cells.iter().map(tidy));
            Ok(true)
        })?;
        Ok(block)
    };
    let blocks: Vec<_> = split(text, start).par_iter().map(parse_block).collect();
    let dialect = if separator == b';' { Dialect::Semicolons } else { Dialect::Text };
    Ok(Table {
        headless: header.missing,
        ..Table::new(header.names, blocks.into_iter().collect::<Result<_>>()?, "row", dialect)?
    })
}

/// The rows of text that has no quotes and this many cells on every line. That is most large files,
/// and this reads them several times as fast as [`records`].
fn plain_rows(text: &str, separator: u8, first_line: usize, width: usize) -> Option<Rows> {
    if text.contains('"')
        || !text.ends_with('\n')
        || newlines(text.as_bytes()).saturating_mul(width) > text.len()
    {
        return None;
    }
    let lines = newlines(text.as_bytes());
    let mut rows = Rows {
        text: String::with_capacity(text.len() + 1 - (lines * width).min(text.len())),
        ends: Vec::with_capacity(lines * width),
        numbers: (first_line..first_line + lines).collect(),
    };
    let (mut start, mut column, mut row_start) = (0, 0, 0);
    for end in memchr::memchr3_iter(separator, b'\n', b'\r', text.as_bytes()) {
        if text.as_bytes()[end] == b'\r' {
            (text.as_bytes()[end + 1] == b'\n').then_some(())?;
            continue;
        }
        rows.text.push_str(tidy(&text[start..end]));
        rows.ends.push(rows.text.len());
        (start, column) = (end + 1, column + 1);
        if text.as_bytes()[end] == b'\n' {
            (column == width && rows.text.len() > row_start).then_some(())?;
            (column, row_start) = (0, rows.text.len());
        }
    }
    Some(rows)
}

/// Cuts the text from `start` into runs of whole rows, each with its first line's number.
fn split(text: &str, start: usize) -> Vec<(&str, usize)> {
    let (mut rest, mut line, mut blocks) =
        (&text[start..], 1 + newlines(&text.as_bytes()[..start]), Vec::new());
    while !rest.is_empty() {
        let bytes = rest.as_bytes();
        let mut end = BLOCK.min(bytes.len());
        let mut quoted = memchr::memchr_iter(b'"', &bytes[..end]).count() % 2 == 1;
        while end < bytes.len() && (quoted || bytes[end - 1] != b'\n') {
            quoted ^= bytes[end] == b'"';
            end += 1;
        }
        blocks.push((&rest[..end], line));
        line += newlines(&bytes[..end]);
        rest = &rest[end..];
    }
    blocks
}

/// The node list of a TSPLIB file (Reinelt 1991).
pub fn parse_tsplib(text: &str) -> Result<Table> {
    let mut lines = text.lines().zip(1..);
    let preamble: Vec<_> = lines
        .by_ref()
        .map(|line| line.0)
        .take_while(|line| line.trim() != "NODE_COORD_SECTION")
        .collect();
    let mut block = Rows::default();
    for (line, number) in
        lines.take_while(|line| line.0.trim() != "EOF").filter(|line| !line.0.trim().is_empty())
    {
        block.push(number, 3, line.split_whitespace());
    }
    let table =
        Table::new(["id", "x", "y"].map(String::from).into(), vec![block], "row", Dialect::Typed)?;
    let stated = preamble
        .iter()
        .find_map(|line| line.strip_prefix("DIMENSION")?.trim_matches([' ', ':']).parse().ok());
    match stated {
        Some::<usize>(count) if count != table.len() => {
            fail!("it has {} of its {count} nodes; it seems to be cut short", table.len())
        }
        _ => Ok(table),
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_quick_reader_agrees_with_the_general_one_whenever_it_answers() {
        let (random, mut answers) = (&mut rand_pcg::Pcg64Mcg::seed_from_u64(0), 0);
        for _ in 0..20_000 {
            let length = random.random_range(1..9);
            let text: String = (0..length)
                .map(|_| *["1", "-é", " ", ",", ",", "\n", "\r\n", "\r"].choose(random).unwrap())
                .chain(["\n"])
                .collect();
            let (Some(quick), mut general) = (plain_rows(&text, b',', 5, 2), Rows::default())
            else {
                continue;
            };
            records(&text, b',', 5, |record| {
                general.push(record.line, 2, record.cells.iter().map(tidy));
                Ok(true)
            })
            .unwrap();
            assert_eq!(
                (quick.text, quick.ends, quick.numbers),
                (general.text, general.ends, general.numbers),
                "{text:?}"
            );
            answers += 1;
        }
        assert!(answers > 200);
    }
}
