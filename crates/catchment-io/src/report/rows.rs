//! Lists of JSON objects as CSV, and as columns of text.

use serde_json::Value;

use crate::draw::canvas::shortened;
use crate::draw::numbers::readable;
use crate::error::Result;
use crate::{Frame, IoError};

/// Rows shown in a readable report.
const MAX_SHOWN: usize = 25;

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

/// Degrees are headed so, which settles their meaning when the file is read back.
fn heading<'a>(key: &'a str, frame: Option<&Frame>) -> &'a str {
    match (key, frame.is_some_and(|frame| frame.crs().is_geographic())) {
        ("x", true) => "lon",
        ("y", true) => "lat",
        _ => key,
    }
}

/// Text without the characters that would steer a terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

pub fn csv(rows: &[Value], frame: Option<&Frame>) -> Result<String, IoError> {
    let cell = |value: &Value| match value {
        Value::Null => String::new(),
        // The apostrophe keeps a spreadsheet from running a name as a formula.
        Value::String(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
            format!("'{text}")
        }
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let written = || -> Result<String> {
        let (keys, mut writer) = (keys(rows), csv::Writer::from_writer(Vec::new()));
        writer.write_record(keys.iter().map(|key| heading(key, frame)))?;
        for row in rows {
            writer.write_record(keys.iter().map(|&key| cell(&row[key])))?;
        }
        Ok(String::from_utf8(writer.into_inner()?)?)
    };
    Ok(written()?)
}

/// The first rows in aligned columns, after an empty line.
pub fn aligned(rows: &[Value], frame: Option<&Frame>) -> String {
    let shown = &rows[..rows.len().min(MAX_SHOWN)];
    let column = |key: &str| {
        let numbers = || shown.iter().filter_map(|row| row[key].as_f64());
        let largest = numbers().fold(0.0, |most, value| value.abs().max(most));
        let digits = if matches!(key, "x" | "y" | "offset") { 7.0 } else { 6.0 };
        let decimals = if numbers().all(|value| value.fract() == 0.0) {
            0.0
        } else {
            digits - 1.0 - largest.log10().floor()
        };
        let cell = |row: &Value| match (&row[key], row[key].as_f64()) {
            (_, Some(value)) if largest >= 1e15 || decimals > 12.0 => readable(value, 6),
            (_, Some(value)) => format!("{value:.*}", decimals.max(0.0) as usize),
            (Value::String(text), _) => shortened(&printable(text), 24),
            (Value::Bool(true), _) => "yes".to_owned(),
            _ => String::new(),
        };
        let cells: Vec<_> =
            [heading(key, frame).to_owned()].into_iter().chain(shown.iter().map(cell)).collect();
        let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
        cells.iter().map(|cell| format!("{cell:>width$}")).collect::<Vec<_>>()
    };
    let columns: Vec<_> = keys(shown).into_iter().map(column).collect();
    let line = |row: usize| {
        columns
            .iter()
            .map(|cells| cells[row].as_str())
            .collect::<Vec<_>>()
            .join("  ")
            .trim_end()
            .to_owned()
            + "\n"
    };
    let more = (rows.len() > shown.len()).then(|| {
        format!("and {} more; --json or --out gives them all\n", rows.len() - shown.len())
    });
    ["\n".to_owned()].into_iter().chain((0..=shown.len()).map(line)).chain(more).collect()
}
