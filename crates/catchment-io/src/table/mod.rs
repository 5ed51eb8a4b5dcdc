//! The one table type behind delimited text, workbooks and the attributes of layers.

mod angle;
pub(crate) mod axis;
pub(crate) mod columns;
pub(crate) mod content;
pub(crate) mod dbase;
mod decimal;
pub(crate) mod delimited;
pub(crate) mod geometry;
mod header;
mod hxl;
mod lookup;
mod number;
mod position;
mod records;
pub(crate) mod text;
mod total;
pub(crate) mod tsplib;
pub(crate) mod workbook;

use std::borrow::Cow;
use std::sync::OnceLock;

pub use decimal::Decimal;
pub(crate) use decimal::is_number;
pub(crate) use number::MAX_AMOUNT;

use crate::error::{Fault, Result, excerpt, fail};
use crate::limits;

const MISSING_VALUE: &str = "the value is missing; fill it in or remove the row";

/// Says whether a row of names is the header that the caller expects.
pub(crate) type Recogniser<'a> = &'a dyn Fn(&[String]) -> bool;

/// What the file's format says about how its numbers are written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Dialect {
    /// Numbers were stored as numbers, though some cells may be text.
    #[default]
    Typed,
    /// Separated by semicolons, as where the decimal mark is a comma.
    Semicolons,
    /// Any other text.
    Text,
}

/// What a row is in its file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RowKind {
    /// Of delimited text or a sheet.
    Row,
    /// Of a layer.
    Feature,
    /// Of a result that this project wrote.
    Site,
}

impl RowKind {
    /// What messages call it.
    pub fn noun(self) -> &'static str {
        match self {
            RowKind::Row => "row",
            RowKind::Feature => "feature",
            RowKind::Site => "site",
        }
    }
}

/// A value of a format that tells numbers from text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cell {
    pub text: String,
    /// Whether it was stored as a number, so that its decimal mark is not in doubt.
    pub is_number: bool,
}

/// Some consecutive rows. Their cells share one string, which saves an allocation for each.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<usize>,
    /// Each row's number in the file.
    numbers: Vec<usize>,
    /// Whether each cell was stored as a number. Empty if the decoder does not tell.
    stored: Vec<bool>,
}

impl Rows {
    /// Adds a row of exactly `width` cells, padding it if need be.
    pub fn push<T: AsRef<str>>(
        &mut self,
        number: usize,
        width: usize,
        cells: impl IntoIterator<Item = T>,
    ) {
        let full = self.ends.len() + width;
        for cell in cells.into_iter().take(width) {
            self.text.push_str(cell.as_ref());
            self.ends.push(self.text.len());
        }
        self.ends.resize(full, self.text.len());
        self.numbers.push(number);
    }

    /// As `push`, for a decoder that tells of all its cells which are numbers.
    pub fn push_typed(&mut self, number: usize, width: usize, cells: &[Cell]) {
        self.push(number, width, cells.iter().map(|cell| &cell.text));
        self.stored.extend(cells.iter().map(|cell| cell.is_number));
        self.stored.resize(self.ends.len(), false);
    }

    fn len(&self) -> usize {
        self.numbers.len()
    }

    /// Cells are counted row by row.
    fn cell(&self, index: usize) -> &str {
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.text[start..self.ends[index]]
    }
}

/// Named columns of text.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub names: Vec<String>,
    /// The usual name that each column's HXL hashtag stands for. Empty if there are none.
    hints: Vec<String>,
    blocks: Vec<Rows>,
    /// The index of each block's first row, and then the number of rows.
    starts: Vec<usize>,
    kind: RowKind,
    dialect: Dialect,
    /// The decimal mark, if the user named it.
    pub decimal: Option<Decimal>,
    /// The decimal mark that its numbers show, once that has been looked for.
    evident_mark: OnceLock<Option<Decimal>>,
    /// Whether the file has no header, so that the columns are only numbered.
    pub headless: bool,
}

impl Table {
    /// Fails if there are no rows or too many, or if the last one totals the others.
    pub fn new(
        names: Vec<String>,
        blocks: Vec<Rows>,
        kind: RowKind,
        dialect: Dialect,
    ) -> Result<Self> {
        let mut starts = vec![0];
        let mut rows = 0;
        for block in &blocks {
            rows += block.len();
            starts.push(rows);
        }
        if rows == 0 {
            fail!("there are no {}s of data", kind.noun());
        }
        if rows > limits::ROWS {
            fail!("{rows} {}s are more than the limit of {}", kind.noun(), limits::ROWS);
        }
        let table = Table {
            names,
            hints: Vec::new(),
            blocks,
            starts,
            kind,
            dialect,
            decimal: None,
            evident_mark: OnceLock::new(),
            headless: false,
        };
        if kind == RowKind::Row
            && let Some(row) = table.row_of_totals()
        {
            let side = if row == 0 { "below" } else { "above" };
            fail!("{} is the total of the rows {side} it; remove it", table.place(row));
        }
        Ok(table)
    }

    pub fn len(&self) -> usize {
        self.starts[self.blocks.len()]
    }

    /// The block that holds a row, and the row's index in it.
    fn locate(&self, row: usize) -> (&Rows, usize) {
        let block = self.starts.partition_point(|&start| start <= row) - 1;
        (&self.blocks[block], row - self.starts[block])
    }

    pub fn cell(&self, row: usize, column: usize) -> &str {
        let (block, row) = self.locate(row);
        block.cell(row * self.names.len() + column)
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(move |row| self.cell(row, column))
    }

    /// Whether a cell was stored as a number, if the decoder told.
    fn is_stored(&self, row: usize, column: usize) -> Option<bool> {
        let (block, row) = self.locate(row);
        block.stored.get(row * self.names.len() + column).copied()
    }

    pub fn kind(&self) -> RowKind {
        self.kind
    }

    /// A row as the user would find it in the file.
    pub fn place(&self, row: usize) -> String {
        let (block, row) = self.locate(row);
        format!("{} {}", self.kind.noun(), block.numbers[row])
    }

    /// A problem with one cell.
    pub fn fault(&self, row: usize, column: usize, problem: impl Into<Fault>) -> Fault {
        problem.into().at(format!("{}, column {}", self.place(row), excerpt(&self.names[column])))
    }

    /// A cell that names something, and so must not be empty.
    pub fn label(&self, row: usize, column: usize) -> Result<&str> {
        let text = self.cell(row, column);
        if text.is_empty() {
            return Err(self.fault(row, column, MISSING_VALUE));
        }
        // Undo the guard that keeps a name from being a spreadsheet formula.
        match text.strip_prefix('\'') {
            Some(rest) if rest.starts_with(['=', '+', '-', '@']) => Ok(rest),
            _ => Ok(text),
        }
    }

    /// What a row is called: its entry in a column of ids, or else its number from 1.
    pub fn id(&self, row: usize, ids: Option<usize>) -> String {
        self.borrowed_id(row, ids).into_owned()
    }

    /// As `id`, without copying the text.
    pub fn borrowed_id(&self, row: usize, ids: Option<usize>) -> Cow<'_, str> {
        match ids.and_then(|column| self.label(row, column).ok()) {
            Some(id) => id.into(),
            None => (row + 1).to_string().into(),
        }
    }
}
