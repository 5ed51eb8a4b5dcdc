//! JSON objects as the rows of a table.

use std::collections::HashSet;

use geojson::{JsonObject, JsonValue};

use crate::error::{Result, fail};
use crate::table::{Dialect, RowKind, Rows, Table};

/// Every row gets a cell for every property, so objects that share none would fill the memory.
const MAX_PROPERTIES: usize = 10_000;

pub fn as_text(value: &JsonValue) -> String {
    match value {
        JsonValue::Null => String::new(),
        JsonValue::String(text) => text.trim().to_owned(),
        other => other.to_string(),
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
    let mut rows = Rows::default();
    for (object, number) in objects.iter().zip(1..) {
        let cells = names.iter().map(|name| object.get(name).map(as_text).unwrap_or_default());
        rows.push(number, width, cells);
    }
    Table::new(names, vec![rows], kind, Dialect::Typed)
}
