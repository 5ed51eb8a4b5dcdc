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
mod typed;
pub(crate) mod workbook;

use std::borrow::Cow;
use std::sync::OnceLock;

pub use decimal::Decimal;
pub(crate) use decimal::is_number;
pub(crate) use number::MAX_AMOUNT;

use crate::error::{Fault, Result, excerpt, fail};
use crate::limits;
use crate::memory::TableData;
use typed::{TypedCells, TypedColumn};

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

/// The rows of a file.
#[derive(Clone, Debug)]
struct Blocks {
    all: Vec<Rows>,
    /// The index of each block's first row, and then the number of rows.
    starts: Vec<usize>,
}

impl Blocks {
    /// The block that holds a row, and the row's index in it.
    fn locate(&self, row: usize) -> (&Rows, usize) {
        let block = self.starts.partition_point(|&start| start <= row) - 1;
        (&self.all[block], row - self.starts[block])
    }
}

#[derive(Clone, Debug)]
enum Cells {
    Written(Blocks),
    Typed(TypedCells),
}

/// Named columns, whose cells can all be read as text.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub names: Vec<String>,
    /// The usual name that each column's HXL hashtag stands for. Empty if there are none.
    hints: Vec<String>,
    cells: Cells,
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
        Table::of(names, Cells::Written(Blocks { all: blocks, starts }), kind, dialect)
    }

    /// Fails as `new` does, or if the columns differ in length.
    pub fn in_memory(data: &TableData) -> Result<Self> {
        let rows = data.rows;
        let mut all = data.columns.iter().chain(&data.index);
        if let Some(odd) = all.find(|column| column.values.len() != rows) {
            let (name, count) = (excerpt(&odd.name), odd.values.len());
            fail!("the column {name} has {count} values for {rows} rows");
        }
        let is_new = |name: &str| data.columns.iter().all(|column| column.name != name);
        let named =
            data.index.as_ref().filter(|index| !index.name.is_empty() && is_new(&index.name));
        let columns = || data.columns.iter().chain(named);
        let cells = TypedCells {
            columns: columns().map(|column| TypedColumn::new(&column.values)).collect(),
            index: data.index.as_ref().map(|index| TypedColumn::new(&index.values)),
            index_column: named.map(|_| data.columns.len()),
            rows,
        };
        let names = columns().map(|column| column.name.trim().to_owned()).collect();
        let kind = if data.shapes.is_some() { RowKind::Feature } else { RowKind::Row };
        Table::of(names, Cells::Typed(cells), kind, Dialect::Typed)
    }

    fn of(names: Vec<String>, cells: Cells, kind: RowKind, dialect: Dialect) -> Result<Self> {
        let table = Table {
            names,
            hints: Vec::new(),
            cells,
            kind,
            dialect,
            decimal: None,
            evident_mark: OnceLock::new(),
            headless: false,
        };
        let rows = table.len();
        if rows == 0 {
            fail!("there are no {}s of data", kind.noun());
        }
        if rows > limits::ROWS {
            fail!("{rows} {}s are more than the limit of {}", kind.noun(), limits::ROWS);
        }
        if kind == RowKind::Row
            && let Some(row) = table.row_of_totals()
        {
            let side = if row == 0 { "below" } else { "above" };
            fail!("{} is the total of the rows {side} it; remove it", table.place(row));
        }
        Ok(table)
    }

    pub fn len(&self) -> usize {
        match &self.cells {
            Cells::Written(blocks) => blocks.starts[blocks.all.len()],
            Cells::Typed(typed) => typed.rows,
        }
    }

    fn typed(&self) -> Option<&TypedCells> {
        if let Cells::Typed(typed) = &self.cells { Some(typed) } else { None }
    }

    /// Whether it was given in memory, so that its rows have names without a column of ids.
    pub fn is_in_memory(&self) -> bool {
        self.typed().is_some()
    }

    /// Whether its rows have names other than their positions, besides any in a column.
    pub fn has_index(&self) -> bool {
        self.typed().is_some_and(|typed| typed.index.is_some())
    }

    /// The column that repeats those names, if they have a heading.
    pub fn index_column(&self) -> Option<usize> {
        self.typed()?.index_column
    }

    pub fn cell(&self, row: usize, column: usize) -> &str {
        match &self.cells {
            Cells::Written(blocks) => {
                let (block, row) = blocks.locate(row);
                block.cell(row * self.names.len() + column)
            }
            Cells::Typed(typed) => typed.columns[column].cell(row),
        }
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(move |row| self.cell(row, column))
    }

    /// Whether a cell was stored as a number, if the decoder told.
    fn is_stored(&self, row: usize, column: usize) -> Option<bool> {
        match &self.cells {
            Cells::Written(blocks) => {
                let (block, row) = blocks.locate(row);
                block.stored.get(row * self.names.len() + column).copied()
            }
            Cells::Typed(typed) => Some(!typed.columns[column].is_text()),
        }
    }

    pub fn kind(&self) -> RowKind {
        self.kind
    }

    /// A row as the user would find it in the file or the data frame.
    pub fn place(&self, row: usize) -> String {
        let noun = self.kind.noun();
        match &self.cells {
            Cells::Written(blocks) => {
                let (block, row) = blocks.locate(row);
                format!("{noun} {}", block.numbers[row])
            }
            Cells::Typed(TypedCells { index: Some(index), .. }) if index.is_text() => {
                format!("{noun} {}", excerpt(index.cell(row)))
            }
            Cells::Typed(_) => format!("{noun} {}", self.borrowed_id(row, None)),
        }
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

    /// A row's entry in a column of names, which may be empty.
    pub fn name(&self, row: usize, column: usize) -> &str {
        if self.cell(row, column).is_empty() {
            ""
        } else {
            self.label(row, column).unwrap_or_default()
        }
    }

    /// What a row is called: its entry in a column of ids, or else its number from 1. In memory that
    /// is its entry in the index, or else its position.
    pub fn id(&self, row: usize, ids: Option<usize>) -> String {
        self.borrowed_id(row, ids).into_owned()
    }

    /// As `id`, where a column of ids must have one for the row.
    pub fn key(&self, row: usize, ids: Option<usize>) -> Result<Cow<'_, str>> {
        match ids {
            Some(column) => Ok(self.label(row, column)?.into()),
            None => Ok(self.borrowed_id(row, None)),
        }
    }

    /// A problem with a row's `key`.
    pub fn key_fault(&self, row: usize, ids: Option<usize>, problem: impl Into<Fault>) -> Fault {
        match ids {
            Some(column) => self.fault(row, column, problem),
            None => problem.into().at(self.place(row)),
        }
    }

    /// As `id`, without copying the text.
    pub fn borrowed_id(&self, row: usize, ids: Option<usize>) -> Cow<'_, str> {
        match (ids.and_then(|column| self.label(row, column).ok()), self.typed()) {
            (Some(id), _) => id.into(),
            (None, Some(TypedCells { index: Some(index), .. })) => index.cell(row).into(),
            (None, Some(_)) => row.to_string().into(),
            (None, None) => (row + 1).to_string().into(),
        }
    }
}
