//! The cells of a table that was given in memory. Its numbers stay numbers, and are written as text
//! only where something asks for that.

use std::sync::{Arc, OnceLock};

use super::Rows;
use crate::memory::Column;

/// Numbers are written for so many rows at a time.
const ROWS_PER_RUN: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct TypedColumn {
    values: Column,
    /// For each run of rows. Empty for a column of text.
    written: Arc<[OnceLock<Rows>]>,
}

#[derive(Clone, Debug)]
pub(super) struct TypedCells {
    pub columns: Vec<TypedColumn>,
    /// What each row is called.
    pub index: Option<TypedColumn>,
    /// The column that repeats the index, if that has a name.
    pub index_column: Option<usize>,
    pub rows: usize,
}

impl TypedColumn {
    pub fn new(values: &Column) -> Self {
        let is_text = matches!(values, Column::Text(_));
        let runs = if is_text { 0 } else { values.len().div_ceil(ROWS_PER_RUN) };
        TypedColumn {
            values: values.clone(),
            written: (0..runs).map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn is_text(&self) -> bool {
        matches!(self.values, Column::Text(_))
    }

    /// Its values, unless it is of text.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        match &self.values {
            Column::Real(values) => Some(values.to_vec()),
            Column::Integer(values) => Some(values.iter().map(|&value| value as f64).collect()),
            Column::Text(_) => None,
        }
    }

    pub fn cell(&self, row: usize) -> &str {
        match &self.values {
            Column::Text(values) => values[row].trim(),
            Column::Integer(values) => self.written(row, |row| values[row].to_string()),
            Column::Real(values) => self.written(row, |row| {
                if values[row].is_nan() { String::new() } else { values[row].to_string() }
            }),
        }
    }

    fn written(&self, row: usize, write: impl Fn(usize) -> String) -> &str {
        let first = row - row % ROWS_PER_RUN;
        let run = self.written[row / ROWS_PER_RUN].get_or_init(|| {
            let mut run = Rows::default();
            for row in first..self.values.len().min(first + ROWS_PER_RUN) {
                run.push(row, 1, [write(row)]);
            }
            run
        });
        run.cell(row - first)
    }
}
