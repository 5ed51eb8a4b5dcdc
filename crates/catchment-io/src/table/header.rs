//! Finding the header among title rows.

use super::{Recogniser, number};
use crate::error::{Result, fail};
use crate::warnings::Warnings;

/// Rows looked at to find the header and the separator.
pub const LOOKAHEAD: usize = 60;

pub struct Header {
    pub names: Vec<String>,
    /// How many of the given rows come before the data.
    pub skip: usize,
    pub missing: bool,
}

fn filled(row: &[String]) -> usize {
    row.iter().filter(|cell| !cell.is_empty()).count()
}

fn numbers(row: &[String]) -> usize {
    row.iter().filter(|cell| number::is_number(cell)).count()
}

/// Finds the header among the first rows that are not empty.
pub fn find(
    rows: &[Vec<String>],
    recognise: Recogniser,
    warnings: &mut Warnings,
) -> Result<Header> {
    let Some(widest) = rows.iter().map(|row| filled(row)).max() else {
        fail!("there are no rows of data")
    };
    let used = |row: &Vec<String>| {
        row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    };
    let mut widths: Vec<_> = rows.iter().map(used).collect();
    widths.sort_unstable();
    let full =
        |row: &Vec<String>| filled(row) >= widest.min(2) && used(row) >= widths[widths.len() / 2];
    let recognised = rows.iter().position(|row| recognise(row));
    let index = recognised.or_else(|| rows.iter().position(full)).unwrap_or(0);
    let titles = &rows[..index];
    if titles.iter().any(|row| numbers(row) >= 2 && full(row)) {
        warnings.push(format!(
            "the {index} rows above the header were skipped, though they hold numbers"
        ));
    }
    let row = &rows[index];
    if recognised.is_none() && numbers(row) == used(row) {
        return Ok(Header {
            names: (1..=used(row)).map(|column| column.to_string()).collect(),
            skip: index,
            missing: true,
        });
    }
    let width = rows[index..].iter().map(used).max().unwrap_or(0).min(row.len());
    Ok(Header { names: row[..width].to_vec(), skip: index + 1, missing: false })
}
