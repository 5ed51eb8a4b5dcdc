//! What cells hold besides numbers: marks for a missing value, yes and no, and codes.

use super::Table;
use super::columns::{Topic, is_code_name, key};
use super::number::ROWS_FOR_TYPE;

/// What people, spreadsheets, R and databases write for a value that is not known.
const MISSING: &[&str] = &["", "na", "n/a", "#n/a", "nan", "null", "none", "-", "..", "\\n"];
/// What they write in a matrix where there is no route, besides those.
const INFINITE: &[&str] = &["inf", "+inf", "infinity", "∞"];
/// dBase writes T, F, Y, N or a question mark, and Access writes -1 for true.
const TRUE: &[&str] = &[
    "true", "t", "yes", "y", "x", "1", "1.0", "-1", "ja", "oui", "si", "sí", "sì", "wahr", "vrai",
];
const FALSE: &[&str] =
    &["false", "f", "no", "n", "?", "0", "0.0", "nein", "nee", "non", "falsch", "faux"];
/// The digits of an Italian postcode.
const POSTCODE_DIGITS: usize = 5;

fn is_among(cell: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

pub fn is_missing(cell: &str) -> bool {
    is_among(cell, MISSING)
}

pub fn is_no_route(cell: &str) -> bool {
    is_missing(cell) || is_among(cell, INFINITE)
}

/// Whether a cell says yes or no. One that is missing says no.
pub fn truth(cell: &str) -> Option<bool> {
    if is_among(cell, TRUE) {
        Some(true)
    } else if is_among(cell, FALSE) || is_missing(cell) {
        Some(false)
    } else {
        None
    }
}

pub fn is_digits(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn has_leading_zero(cell: &str) -> bool {
    cell.len() > 1 && cell.starts_with('0') && is_digits(cell)
}

fn has_postcode_digits(cell: &str) -> bool {
    cell.len() == POSTCODE_DIGITS && is_digits(cell)
}

impl Table {
    /// Whether a column called "cap" holds what Italians call so: postcodes.
    pub fn holds_postcodes(&self, column: usize) -> bool {
        let mut cells = self.cells(column).filter(|cell| !cell.is_empty());
        self.could_hold_postcodes(column)
            && (cells.clone().any(has_leading_zero) || cells.all(has_postcode_digits))
    }

    /// As `holds_postcodes`, allowing for a spreadsheet that dropped their leading zeros.
    pub fn could_hold_postcodes(&self, column: usize) -> bool {
        // Capacities of that size are usually round.
        let is_like_postcode = |cell: &str| has_postcode_digits(cell) && !cell.ends_with("000");
        key(&self.names[column]) == "cap"
            && self.cells(column).any(|cell| has_leading_zero(cell) || is_like_postcode(cell))
    }

    /// Whether a column's numbers name things, as postcodes do, and so are no amounts. Its name
    /// may show that, or leading zeros, or a text field whose values all have as many digits.
    pub fn holds_codes(&self, column: usize) -> bool {
        let name = &self.names[column];
        if Topic::Demand.fits(name) {
            return false;
        }
        let rows = || (0..self.len()).filter(|&row| !self.cell(row, column).is_empty());
        let is_padded = |row| {
            self.is_stored(row, column) != Some(true) && has_leading_zero(self.cell(row, column))
        };
        let width = rows().next().map(|row| self.cell(row, column).len());
        let is_even_text = |row| {
            let cell = self.cell(row, column);
            self.is_stored(row, column) == Some(false)
                && is_digits(cell)
                && Some(cell.len()) == width
        };
        is_code_name(name) || rows().take(ROWS_FOR_TYPE).any(is_padded) || rows().all(is_even_text)
    }
}
