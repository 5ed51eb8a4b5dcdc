//! The attributes of features, from typed values or from JSON objects, as a table.

use std::collections::HashSet;

use geojson::{JsonObject, JsonValue};

use crate::error::{Result, fail};
use crate::limits;
use crate::table::{Cell, Dialect, RowKind, Rows, Table};

/// Every row gets a cell for every property, so objects that share none would fill the memory.
const MAX_PROPERTIES: usize = 10_000;

/// One attribute of one feature.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    #[default]
    Missing,
    /// With a decimal point and no groups.
    Number(String),
    Text(String),
}

impl Value {
    pub fn integer(value: impl Into<i128>) -> Self {
        Value::Number(value.into().to_string())
    }

    /// Data frames write NaN for a missing number.
    pub fn real(value: impl Into<f64>) -> Self {
        let value: f64 = value.into();
        if value.is_nan() { Value::Missing } else { Value::Number(value.to_string()) }
    }

    pub fn text(text: &str) -> Self {
        Value::Text(text.trim().to_owned())
    }

    pub fn as_str(&self) -> &str {
        match self {
            Value::Missing => "",
            Value::Number(text) | Value::Text(text) => text,
        }
    }
}

impl From<&JsonValue> for Value {
    fn from(value: &JsonValue) -> Self {
        match value {
            JsonValue::Null => Value::Missing,
            JsonValue::Number(number) => Value::Number(number.to_string()),
            JsonValue::String(text) => Value::text(text),
            other => Value::Text(other.to_string()),
        }
    }
}

impl From<Value> for Cell {
    fn from(value: Value) -> Self {
        match value {
            Value::Missing => Cell::default(),
            Value::Number(text) => Cell { text, is_number: true },
            Value::Text(text) => Cell { text, is_number: false },
        }
    }
}

/// A table that is filled a row at a time.
pub struct Attributes {
    names: Vec<String>,
    kind: RowKind,
    rows: Rows,
    count: usize,
}

impl Attributes {
    pub fn new(names: Vec<String>, kind: RowKind) -> Self {
        Attributes { names, kind, rows: Rows::default(), count: 0 }
    }

    /// Adds a row, with a value for each column.
    pub fn push(&mut self, values: Vec<Value>) -> Result<()> {
        self.count += 1;
        if self.count > limits::ROWS {
            fail!("it has more rows or features than the limit of {}", limits::ROWS);
        }
        let cells: Vec<_> = values.into_iter().map(Cell::from).collect();
        self.rows.push_typed(self.count, self.names.len(), &cells);
        Ok(())
    }

    pub fn into_table(self) -> Result<Table> {
        Table::new(self.names, vec![self.rows], self.kind, Dialect::Typed)
    }
}

/// A table with a column for each key, in the order in which they first appear.
pub fn table(objects: &[JsonObject], kind: RowKind) -> Result<Table> {
    let mut names = Vec::new();
    let mut seen = HashSet::new();
    for key in objects.iter().flat_map(JsonObject::keys) {
        if seen.insert(key) {
            names.push(key.clone());
        }
    }
    let width = names.len();
    if width > MAX_PROPERTIES {
        fail!(
            "the features have {width} different properties, more than the limit of \
             {MAX_PROPERTIES}"
        );
    }
    let mut attributes = Attributes::new(names.clone(), kind);
    for object in objects {
        let value = |name| object.get(name).map(Value::from).unwrap_or_default();
        attributes.push(names.iter().map(value).collect())?;
    }
    attributes.into_table()
}
