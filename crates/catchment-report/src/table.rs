//! Serialisable rows as typed cells, and as CSV.

use std::fmt;

use catchment_model::Frame;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Map, Value};

use crate::error::{Result, invalid};

/// A spreadsheet runs a cell that starts with one of these as a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// One value of a [`Table`]. It displays as in JSON, but text has no quotes and null is nothing.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub enum Cell {
    /// No value.
    Null,
    /// True or false.
    Boolean(bool),
    /// A count, or the number of a row, site or node.
    Integer(i64),
    /// A finite amount.
    Real(f64),
    /// A name or an id, exactly as it was given.
    Text(String),
}

impl Cell {
    /// `None` for a list or an object.
    fn of(value: Value) -> Option<Self> {
        Some(match value {
            Value::Null => Cell::Null,
            Value::Bool(flag) => Cell::Boolean(flag),
            Value::Number(number) if number.is_f64() => Cell::Real(number.as_f64()?),
            Value::Number(number) => {
                number.as_i64().map_or_else(|| Cell::Text(number.to_string()), Cell::Integer)
            }
            Value::String(text) => Cell::Text(text),
            Value::Array(_) | Value::Object(_) => return None,
        })
    }

    fn value(&self) -> Value {
        match self {
            Cell::Null => Value::Null,
            Cell::Boolean(flag) => (*flag).into(),
            Cell::Integer(number) => (*number).into(),
            Cell::Real(number) => (*number).into(),
            Cell::Text(text) => text.as_str().into(),
        }
    }

    pub(crate) fn number(&self) -> Option<f64> {
        match *self {
            Cell::Integer(number) => Some(number as f64),
            Cell::Real(number) => Some(number),
            _ => None,
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cell::Null => Ok(()),
            Cell::Boolean(flag) => flag.fmt(f),
            Cell::Integer(number) => number.fmt(f),
            Cell::Real(number) => Value::from(*number).fmt(f),
            Cell::Text(text) => text.fmt(f),
        }
    }
}

/// A result's rows, with their values typed.
///
/// ```
/// use catchment_model::{Example, Request, SolveRequest};
/// use catchment_report::{Cell, Report};
///
/// let table = SolveRequest::new(Example::Slope.demand(), 3).run()?.table()?;
/// assert_eq!(table.headings(), ["site", "x", "y", "demand", "travel", "share", "mean_distance"]);
/// assert_eq!((table.row_count(), table.cell(2, 0)), (3, &Cell::Integer(3)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Table {
    /// In the order in which they first appear.
    keys: Vec<String>,
    /// A row has no cell for a field that it lacks, and may end early.
    rows: Vec<Vec<Option<Cell>>>,
    in_degrees: bool,
}

/// The fields that one row has, which serialise as an object.
pub struct Fields<'a> {
    keys: &'a [String],
    cells: &'a [Option<Cell>],
}

impl Serialize for Fields<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let cells = self.keys.iter().zip(self.cells);
        serializer.collect_map(cells.filter_map(|(key, cell)| Some((key, cell.as_ref()?.value()))))
    }
}

impl Table {
    pub(crate) fn empty() -> Self {
        Table { keys: Vec::new(), rows: Vec::new(), in_degrees: false }
    }

    /// Rows whose columns are their fields. Fields that hold lists are left out.
    pub(crate) fn of<T: Serialize>(rows: impl IntoIterator<Item = T>) -> Result<Self> {
        let mut table = Table::empty();
        for row in rows {
            table.push(serde_json::to_value(row).map_err(invalid)?);
        }
        Ok(table)
    }

    pub(crate) fn push(&mut self, row: Value) {
        let mut cells = vec![None; self.keys.len()];
        let fields = if let Value::Object(fields) = row { fields } else { Map::new() };
        for (key, value) in fields {
            let Some(cell) = Cell::of(value) else { continue };
            if let Some(column) = self.keys.iter().position(|known| *known == key) {
                cells[column] = Some(cell);
            } else {
                self.keys.push(key);
                cells.push(Some(cell));
            }
        }
        self.rows.push(cells);
    }

    /// Says what the columns `x` and `y` mean.
    pub(crate) fn in_frame(self, frame: Option<&Frame>) -> Self {
        Table { in_degrees: frame.is_some_and(|frame| frame.crs().is_geographic()), ..self }
    }

    /// The columns' names. Degrees are headed `lon` and `lat`, which settles their meaning when a
    /// file is read back.
    pub fn headings(&self) -> Vec<&str> {
        let headings = self.keys.iter().map(|key| match key.as_str() {
            "x" if self.in_degrees => "lon",
            "y" if self.in_degrees => "lat",
            other => other,
        });
        headings.collect()
    }

    /// The number of rows, apart from the headings.
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// The value at a row and column, both from 0. Outside the table it is null.
    pub fn cell(&self, row: usize, column: usize) -> &Cell {
        self.rows.get(row).and_then(|cells| cells.get(column)?.as_ref()).unwrap_or(&Cell::Null)
    }

    pub(crate) fn fields(&self) -> impl Iterator<Item = Fields<'_>> {
        self.rows.iter().map(|cells| Fields { keys: &self.keys, cells })
    }

    pub(crate) fn csv(&self) -> Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(self.headings()).map_err(invalid)?;
        for row in 0..self.rows.len() {
            let cells = (0..self.keys.len()).map(|column| csv_cell(self.cell(row, column)));
            writer.write_record(cells).map_err(invalid)?;
        }
        String::from_utf8(writer.into_inner().map_err(invalid)?).map_err(invalid)
    }
}

fn csv_cell(cell: &Cell) -> String {
    match cell {
        Cell::Text(text) if text.starts_with(FORMULA_STARTS) => format!("'{text}"),
        other => other.to_string(),
    }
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
}
