//! Serialisable rows as CSV, and as columns of text.

use catchment_model::Frame;
use serde::Serialize;
use serde_json::Value;

use crate::draw::canvas::shortened;
use crate::error::{Result, invalid};
use crate::numbers::readable;

/// Rows shown in a readable report.
const MAX_SHOWN: usize = 25;
/// Characters of a name that a readable report shows.
const MAX_NAME: usize = 24;
/// Significant digits of a column's largest number. Positions get one more, which in degrees is
/// about a metre.
const DIGITS: usize = 6;
/// Numbers from this size, or with more decimals than this, are written with an exponent.
const LARGEST_PLAIN: f64 = 1e15;
const MAX_DECIMALS: f64 = 12.0;
/// A spreadsheet runs a cell that starts with one of these as a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Rows whose columns are their fields. Fields that hold lists are left out.
pub struct Table {
    rows: Vec<Value>,
    in_degrees: bool,
}

impl Table {
    pub fn of<T: Serialize>(rows: impl IntoIterator<Item = T>) -> Result<Self> {
        let rows: Result<_, _> = rows.into_iter().map(serde_json::to_value).collect();
        Ok(Table { rows: rows.map_err(invalid)?, in_degrees: false })
    }

    /// Says what the columns `x` and `y` mean.
    pub fn in_frame(self, frame: Option<&Frame>) -> Self {
        Table { in_degrees: frame.is_some_and(|frame| frame.crs().is_geographic()), ..self }
    }

    /// Degrees are headed so, which settles their meaning when the file is read back.
    fn heading<'a>(&self, key: &'a str) -> &'a str {
        match key {
            "x" if self.in_degrees => "lon",
            "y" if self.in_degrees => "lat",
            _ => key,
        }
    }

    pub fn csv(&self) -> Result<String> {
        let keys = keys(&self.rows);
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(keys.iter().map(|key| self.heading(key))).map_err(invalid)?;
        for row in &self.rows {
            writer.write_record(keys.iter().map(|&key| csv_cell(&row[key]))).map_err(invalid)?;
        }
        String::from_utf8(writer.into_inner().map_err(invalid)?).map_err(invalid)
    }

    /// The first rows in aligned columns, after an empty line. Without rows there is no text.
    pub fn text(&self) -> String {
        if self.rows.is_empty() {
            return String::new();
        }
        let shown = &self.rows[..self.rows.len().min(MAX_SHOWN)];
        let columns: Vec<_> = keys(shown).into_iter().map(|key| self.column(shown, key)).collect();
        let mut text = "\n".to_owned();
        for line in 0..=shown.len() {
            let cells: Vec<_> = columns.iter().map(|column| column[line].as_str()).collect();
            text += cells.join("  ").trim_end();
            text += "\n";
        }
        if self.rows.len() > shown.len() {
            let more = self.rows.len() - shown.len();
            text += &format!("and {more} more; --json or --out gives them all\n");
        }
        text
    }

    /// A heading and its cells, all of one width and with as many decimals.
    fn column(&self, rows: &[Value], key: &str) -> Vec<String> {
        let numbers = || rows.iter().filter_map(|row| row[key].as_f64());
        let largest = numbers().fold(0.0, |most, value| value.abs().max(most));
        let digits = DIGITS + usize::from(matches!(key, "x" | "y" | "offset"));
        let decimals = if numbers().all(|value| value.fract() == 0.0) {
            0.0
        } else {
            digits as f64 - 1.0 - largest.log10().floor()
        };
        let needs_exponent = largest >= LARGEST_PLAIN || decimals > MAX_DECIMALS;
        let cell = |value: &Value| match (value, value.as_f64()) {
            (_, Some(number)) if needs_exponent => readable(number, DIGITS),
            (_, Some(number)) => format!("{number:.*}", decimals.max(0.0) as usize),
            (Value::String(text), _) => shortened(&printable(text), MAX_NAME),
            (Value::Bool(true), _) => "yes".to_owned(),
            _ => String::new(),
        };
        let mut cells = vec![self.heading(key).to_owned()];
        cells.extend(rows.iter().map(|row| cell(&row[key])));
        let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
        cells.iter().map(|cell| format!("{cell:>width$}")).collect()
    }
}

/// The keys that hold single values, in the order in which they first appear.
fn keys(rows: &[Value]) -> Vec<&str> {
    let mut keys = Vec::new();
    for (key, value) in rows.iter().filter_map(Value::as_object).flatten() {
        if !value.is_array() && !value.is_object() && !keys.contains(&key.as_str()) {
            keys.push(key.as_str());
        }
    }
    keys
}

fn csv_cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) if text.starts_with(FORMULA_STARTS) => format!("'{text}"),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// Text without the characters that would steer a terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn table() -> Table {
        let first = json!({ "id": "=1+1", "x": 1234.5, "list": [1] });
        Table::of([first, json!({ "id": "b\u{1b}", "x": -2, "open": true })]).unwrap()
    }

    #[test]
    fn csv_has_every_column_but_lists_and_no_formula() {
        assert_eq!(table().csv().unwrap(), "id,x,open\n'=1+1,1234.5,\nb\u{1b},-2,true\n");
    }

    #[test]
    fn text_is_aligned_and_printable() {
        assert_eq!(
            table().text(),
            "\n  id         x  open\n=1+1  1234.500\n  b     -2.000   yes\n"
        );
    }
}
