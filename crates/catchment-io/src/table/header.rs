//! Finding the header among title rows.

use super::decimal::is_number;
use super::{Dialect, Recogniser, RowKind, Rows, Table, hxl};
use crate::error::{Result, fail};
use crate::warnings::Warnings;

/// Rows looked at to find the header and the separator: room for a page of titles and notes.
pub const LOOKAHEAD: usize = 60;

pub struct Header {
    pub names: Vec<String>,
    /// How many of the given rows come before the data.
    pub skip: usize,
    /// Whether the data start at once, so that the names are only numbers.
    pub missing: bool,
    /// What a row of HXL hashtags says of each column. Empty if there is none.
    hints: Vec<String>,
}

impl Header {
    /// The table with these rows under it.
    pub fn over(self, blocks: Vec<Rows>, dialect: Dialect) -> Result<Table> {
        let Header { names, missing, mut hints, .. } = self;
        hints.truncate(names.len());
        let table = Table::new(names, blocks, RowKind::Row, dialect)?;
        Ok(Table { headless: missing, hints, ..table })
    }
}

/// Whether a row is the header that the caller expects, or the hashtags of such a header.
pub fn is_known(row: &[String], recognise: Recogniser) -> bool {
    recognise(row) || hxl::hints(row).is_some_and(|hints| recognise(&hints))
}

fn count_filled(row: &[String]) -> usize {
    row.iter().filter(|cell| !cell.is_empty()).count()
}

fn count_numbers(row: &[String]) -> usize {
    row.iter().filter(|cell| is_number(cell)).count()
}

/// The cells up to the last one that is filled.
fn width(row: &[String]) -> usize {
    row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

fn median_width(rows: &[Vec<String>]) -> usize {
    let mut widths: Vec<_> = rows.iter().map(|row| width(row)).collect();
    widths.sort_unstable();
    widths[widths.len() / 2]
}

/// Finds the header among the first rows that are not empty. It is the first that is recognised,
/// or else the first that is as wide as most, unless that holds only numbers.
pub fn find(
    rows: &[Vec<String>],
    recognise: Recogniser,
    warnings: &mut Warnings,
) -> Result<Header> {
    let Some(most_filled) = rows.iter().map(|row| count_filled(row)).max() else {
        fail!("there are no rows of data")
    };
    let usual_width = median_width(rows);
    // A title fills one cell, and so does every row of a table of one column.
    let is_full =
        |row: &Vec<String>| count_filled(row) >= most_filled.min(2) && width(row) >= usual_width;
    let mut recognised = rows.iter().position(|row| is_known(row, recognise));
    // Hashtags stand under the header that they explain.
    if let Some(tags) = recognised
        && tags > 0
        && !recognise(&rows[tags])
        && is_full(&rows[tags - 1])
    {
        recognised = Some(tags - 1);
    }
    let index = recognised.or_else(|| rows.iter().position(is_full)).unwrap_or(0);
    if rows[..index].iter().any(|title| count_numbers(title) >= 2 && is_full(title)) {
        warnings.push(format!(
            "the {index} rows above the header were skipped, though they hold numbers"
        ));
    }
    let row = &rows[index];
    if recognised.is_none() && count_numbers(row) == width(row) {
        let names = (1..=width(row)).map(|column| column.to_string()).collect();
        return Ok(Header { names, skip: index, missing: true, hints: Vec::new() });
    }
    let widest = rows[index..].iter().map(|row| width(row)).max().unwrap_or(0);
    let names = row[..widest.min(row.len())].to_vec();
    let below = rows.get(index + 1).and_then(|row| hxl::hints(row));
    let skip = index + 1 + usize::from(below.is_some());
    let hints = below.or_else(|| hxl::hints(row)).unwrap_or_default();
    Ok(Header { names, skip, missing: false, hints })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The header of these lines, where a row that starts with "x" is recognised.
    fn header_of(lines: &[&str], warnings: &mut Warnings) -> Header {
        let cells = |line: &&str| line.split(',').map(String::from).collect();
        let rows: Vec<Vec<String>> = lines.iter().map(cells).collect();
        find(&rows, &|row| row[0] == "x", warnings).unwrap()
    }

    #[test]
    fn titles_and_empty_last_columns_are_left_out() {
        let lines = ["Census,,,", "Year,2020,,", "a,b,c,", "1,2,3,", "4,5,6,"];
        let header = header_of(&lines, &mut Warnings::default());
        assert_eq!(header.names, ["a", "b", "c"]);
        assert_eq!((header.skip, header.missing), (3, false));
    }

    #[test]
    fn a_first_row_of_numbers_is_data() {
        let header = header_of(&["Census", "10,20", "30,40"], &mut Warnings::default());
        assert_eq!(header.names, ["1", "2"]);
        assert_eq!((header.skip, header.missing), (1, true));
    }

    #[test]
    fn numbers_above_a_recognised_header_are_skipped_with_a_warning() {
        let mut warnings = Warnings::default();
        assert_eq!(header_of(&["1,2", "x,y", "3,4"], &mut warnings).skip, 2);
        assert_eq!(warnings.into_texts().len(), 1);
    }
}
