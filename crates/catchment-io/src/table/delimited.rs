//! CSV and its relatives: finding the separator, and reading the rows in parallel.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::header::{self, LOOKAHEAD};
use super::records::{Block, split_into_blocks};
use super::{Dialect, Recogniser, Table};
use crate::error::Result;
use crate::warnings::Warnings;

/// In order of preference, since a comma may also be a decimal mark.
const SEPARATORS: [u8; 4] = *b"\t;|,";

pub fn parse(text: &str, recognise: Recogniser, warnings: &mut Warnings) -> Result<Table> {
    let first_line = text.lines().next().unwrap_or_default();
    if let Some(separator) = stated_separator(first_line) {
        return parse_with(&text[first_line.len()..], separator, recognise, warnings);
    }
    if let Some(separator) = guess_separator(text, recognise) {
        return parse_with(text, separator, recognise, warnings);
    }
    // Under a header of one word, spaces belong to the values.
    let heading = first_line.trim();
    if !heading.contains(char::is_whitespace) && recognise(&[heading.to_owned()]) {
        return parse_with(text, b'\t', recognise, warnings);
    }
    parse_with(&spaces_to_tabs(text), b'\t', recognise, warnings)
}

fn parse_with(
    text: &str,
    separator: u8,
    recognise: Recogniser,
    warnings: &mut Warnings,
) -> Result<Table> {
    let preview = Preview::of(text, separator);
    let header = header::find(&preview.rows, recognise, warnings)?;
    let width = header.names.len();
    let start = if header.skip == 0 { 0 } else { preview.ends[header.skip - 1] };
    let blocks = split_into_blocks(text, start);
    // Collected first, so that the fault reported is the first in the file.
    let parsed: Vec<_> = blocks.par_iter().map(|block| block.rows(separator, width)).collect();
    let parsed = parsed.into_iter().collect::<Result<_>>()?;
    let dialect = if separator == b';' { Dialect::Semicolons } else { Dialect::Text };
    header.over(parsed, dialect)
}

/// The first rows that are not empty, as one separator would cut them.
#[derive(Default)]
struct Preview {
    rows: Vec<Vec<String>>,
    /// The byte that follows each row.
    ends: Vec<usize>,
}

impl Preview {
    fn of(text: &str, separator: u8) -> Self {
        let mut preview = Preview::default();
        // A fault here comes up again, with its row, if this separator is the one chosen.
        _ = Block { text, first_line: 1 }.visit_records(separator, |record| {
            preview.rows.push(record.cells().map(str::to_owned).collect());
            preview.ends.push(record.end);
            let is_full = preview.rows.len() >= LOOKAHEAD;
            Ok(if is_full { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        });
        preview
    }

    /// How well the separator suits, unless it cuts no row at all.
    fn fit(&self, recognise: Recogniser) -> Option<Fit> {
        let widths = || self.rows.iter().map(Vec::len);
        let rows_of = |width: usize| widths().filter(|&other| other == width).count();
        let rows_of_one_width = widths().filter(|&width| width > 1).map(rows_of).max()?;
        Some(Fit {
            has_known_header: self.rows.iter().any(|row| header::is_known(row, recognise)),
            rows_of_one_width,
        })
    }
}

/// The evidence for a separator, compared field by field.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
struct Fit {
    has_known_header: bool,
    rows_of_one_width: usize,
}

/// The separator that Excel's `sep=;` names on a line of its own.
fn stated_separator(first_line: &str) -> Option<u8> {
    let (key, rest) =
        first_line.trim_start_matches('"').as_bytes().split_at_checked("sep=".len())?;
    rest.first().copied().filter(|mark| key.eq_ignore_ascii_case(b"sep=") && mark.is_ascii())
}

/// The separator that gives a known header, or else the most rows of one width.
fn guess_separator(text: &str, recognise: Recogniser) -> Option<u8> {
    let with_fit = |separator| Some((separator, Preview::of(text, separator).fit(recognise)?));
    // Reversed, because the last of equals is the maximum.
    let candidates = SEPARATORS.into_iter().rev().filter_map(with_fit);
    candidates.max_by_key(|&(_, fit)| fit).map(|(separator, _)| separator)
}

/// Columns that are lined up with spaces, as separated by tabs.
fn spaces_to_tabs(text: &str) -> String {
    let with_tabs = |line: &str| line.split_whitespace().collect::<Vec<_>>().join("\t");
    text.lines().map(with_tabs).collect::<Vec<_>>().join("\n") + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_header_counts_first_then_even_rows_then_the_order_of_preference() {
        let is_known = |row: &[String]| row == ["x", "y"];
        assert_eq!(guess_separator("x,y\n1;2;3,4,5\n1;2;3\n", &is_known), Some(b','));
        assert_eq!(guess_separator("a,b\nc;d,1\ne,2\n", &is_known), Some(b','));
        assert_eq!(guess_separator("1,5;2\n3,5;4\n", &is_known), Some(b';'));
        assert_eq!(guess_separator("1 2\n3 4\n", &is_known), None);
    }

    #[test]
    fn a_first_line_can_state_the_separator() {
        let stated = ["sep=;", "\"SEP=|\"", "sep=", "sep=é", "separator"].map(stated_separator);
        assert_eq!(stated, [Some(b';'), Some(b'|'), None, None, None]);
    }
}
