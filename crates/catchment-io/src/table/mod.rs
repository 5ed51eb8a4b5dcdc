//! The one table type behind delimited text, workbooks and the attributes of layers.

pub(crate) mod columns;
pub(crate) mod dbase;
pub(crate) mod delimited;
mod header;
mod number;
pub(crate) mod text;
pub(crate) mod workbook;

pub use number::Decimal;

use catchment_model::Setting;

use crate::error::{Fault, Result, excerpt, fail, fault, listing};
use crate::limits;
use crate::problem::ReadProblem;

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

/// Some consecutive rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<usize>,
    /// Each row's number in the file.
    numbers: Vec<usize>,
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

    fn cell(&self, index: usize) -> &str {
        &self.text[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }
}

/// Named columns of text.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub names: Vec<String>,
    blocks: Vec<Rows>,
    /// The index of each block's first row, and then the number of rows.
    starts: Vec<usize>,
    /// What a row is called in messages.
    noun: &'static str,
    dialect: Dialect,
    /// The decimal mark, if the user named it.
    pub decimal: Option<Decimal>,
    /// Whether the file has no header, so that the columns are only numbered.
    pub headless: bool,
}

impl Table {
    pub fn new(
        names: Vec<String>,
        blocks: Vec<Rows>,
        noun: &'static str,
        dialect: Dialect,
    ) -> Result<Self> {
        let mut starts = vec![0];
        blocks.iter().for_each(|block| starts.push(starts[starts.len() - 1] + block.numbers.len()));
        let table = Table { names, blocks, starts, noun, dialect, decimal: None, headless: false };
        match table.len() {
            0 => fail!("there are no {noun}s of data"),
            rows if rows > limits::ROWS => {
                fail!("{rows} {noun}s are more than the limit of {}", limits::ROWS)
            }
            rows if noun == "row" && table.ends_in_total() => {
                fail!("{} is the total of the rows above it; remove it", table.place(rows - 1))
            }
            _ => Ok(table),
        }
    }

    pub fn len(&self) -> usize {
        self.starts[self.blocks.len()]
    }

    fn locate(&self, row: usize) -> (&Rows, usize) {
        let block = self.starts.partition_point(|&start| start <= row) - 1;
        (&self.blocks[block], row - self.starts[block])
    }

    pub fn cell(&self, row: usize, column: usize) -> &str {
        let (block, row) = self.locate(row);
        block.cell(row * self.names.len() + column)
    }

    /// A row as the user would find it in the file.
    pub fn place(&self, row: usize) -> String {
        let (block, row) = self.locate(row);
        format!("{} {}", self.noun, block.numbers[row])
    }

    /// A problem with one cell.
    pub fn fault(&self, row: usize, column: usize, problem: impl Into<Fault>) -> Fault {
        problem.into().at(format!("{}, column {}", self.place(row), excerpt(&self.names[column])))
    }

    /// A cell that names something, and so must not be empty.
    pub fn label(&self, row: usize, column: usize) -> Result<&str> {
        match self.cell(row, column) {
            "" => {
                Err(self.fault(row, column, "the value is missing; fill it in or remove the row"))
            }
            // Undo the guard that keeps a name from being a spreadsheet formula.
            text => Ok(text
                .strip_prefix('\'')
                .filter(|rest| rest.starts_with(['=', '+', '-', '@']))
                .unwrap_or(text)),
        }
    }

    /// What a row is called: its entry in a column of ids, or else its number from 1.
    pub fn id(&self, row: usize, ids: Option<usize>) -> String {
        match ids.and_then(|column| self.label(row, column).ok()) {
            Some(id) => id.to_owned(),
            None => (row + 1).to_string(),
        }
    }

    /// The column of this name or, failing that, of one that differs only in case and spacing.
    fn called(&self, name: &str) -> Result<Option<usize>> {
        let all = 0..self.names.len();
        let mut found: Vec<_> = all.clone().filter(|&i| self.names[i] == name.trim()).collect();
        if found.is_empty() {
            found.extend(all.filter(|&i| columns::same(&self.names[i], name)));
        }
        if found.len() > 1 {
            fail!("more than one column is called {}; rename all but one", excerpt(name));
        }
        Ok(found.pop())
    }

    /// The column that the user named with a setting.
    pub fn named(&self, name: &str, setting: Setting) -> Result<usize> {
        self.called(name)?.ok_or_else(|| {
            let (name, columns) = (name.to_owned(), self.names.clone());
            ReadProblem::UnknownColumn { setting, name, columns }.into()
        })
    }

    /// A column of coordinates that a table of sites must have.
    pub fn of_sites(&self, name: &str) -> Result<usize> {
        self.called(name)?.ok_or_else(|| {
            let (name, columns) = (excerpt(name), listing(&self.names));
            fault!("there is no column {name} for the sites; the columns are {columns}")
        })
    }

    /// The column with one of the `usual` names, if there is just one. The setting would choose.
    pub fn usual(&self, usual: &[&str], setting: Setting) -> Result<Option<usize>> {
        let mut found = columns::matching(&self.names, usual);
        if found.len() > 1 {
            let columns = found.iter().map(|&column| self.names[column].clone()).collect();
            return Err(ReadProblem::AmbiguousColumn { setting, columns }.into());
        }
        Ok(found.pop())
    }

    /// The column that the user named, or else the one with a usual name.
    pub fn find(
        &self,
        name: Option<&str>,
        usual: &[&str],
        setting: Setting,
    ) -> Result<Option<usize>> {
        match name {
            Some(name) => self.named(name, setting).map(Some),
            None => self.usual(usual, setting),
        }
    }
}
