//! Excel workbooks.

use std::io::Cursor;

use calamine::{Data, Reader, SheetType, Xlsx};

use super::header::{self, LOOKAHEAD};
use super::{Dialect, Recogniser, RowKind, Rows, Table};
use crate::error::{Result, excerpt, fail, fault, listing};
use crate::problem::ReadProblem;
use crate::warnings::Warnings;

/// Excel's own limit, which is the column XFD.
const MAX_COLUMNS: usize = 16_384;

type Workbook = Xlsx<Cursor<Vec<u8>>>;

struct Sheet {
    name: String,
    /// Those that are not empty.
    rows: Vec<Row>,
}

struct Row {
    /// As Excel shows it, from 1.
    number: usize,
    cells: Vec<String>,
}

/// Reads the `chosen` sheet, or else the only one with a recognised header or with any data.
pub fn parse(
    bytes: Vec<u8>,
    chosen: Option<&str>,
    recognise: Recogniser,
    warnings: &mut Warnings,
) -> Result<Table> {
    let mut book = Xlsx::new(Cursor::new(bytes))
        .map_err(|error| fault!("this is not a whole xlsx workbook ({error})"))?;
    let mut sheets = Vec::new();
    for name in sheet_names(&book, chosen)? {
        sheets.push(Sheet::read(&mut book, name)?);
    }
    sheets.retain(|sheet| !sheet.rows.is_empty());
    let has_header = |sheet: &Sheet| sheet.first_rows().any(|cells| recognise(cells));
    if sheets.iter().any(has_header) {
        sheets.retain(has_header);
    }
    match &sheets[..] {
        [] => fail!("there are no rows of data"),
        [only] => only.to_table(recognise, warnings),
        several => {
            let names = several.iter().map(|sheet| sheet.name.clone()).collect();
            Err(ReadProblem::SeveralSheets(names).into())
        }
    }
}

/// The worksheets to consider. The choice is ignored where there is none to make, since it may be
/// meant for another file.
fn sheet_names(book: &Workbook, chosen: Option<&str>) -> Result<Vec<String>> {
    let worksheets =
        book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<_> = worksheets.map(|sheet| sheet.name.clone()).collect();
    let Some(chosen) = chosen.filter(|_| names.len() > 1) else { return Ok(names) };
    match names.iter().find(|name| name.eq_ignore_ascii_case(chosen)) {
        Some(name) => Ok(vec![name.clone()]),
        None => fail!("there is no sheet {}; the sheets are {}", excerpt(chosen), listing(&names)),
    }
}

impl Sheet {
    /// Goes cell by cell, since a sheet's stated size may be absurd.
    fn read(book: &mut Workbook, name: String) -> Result<Self> {
        let mut reader = book.worksheet_cells_reader(&name)?;
        let mut sheet = Sheet { name, rows: Vec::new() };
        while let Some(cell) = reader.next_cell()? {
            let (row, column) = cell.get_position();
            let number = row as usize + 1;
            if column as usize >= MAX_COLUMNS {
                fail!("row {number} has more columns than a workbook can");
            }
            let text = match Data::from(cell.get_value().clone()) {
                // A date is stored as a number, but is no amount.
                Data::DateTime(serial) => format!("date {serial}"),
                value => value.to_string().trim().to_owned(),
            };
            if !text.is_empty() {
                sheet.set(number, column as usize, text);
            }
        }
        sheet.drop_left_margin();
        Ok(sheet)
    }

    /// Cells come row by row, so each is in the last row or starts a new one.
    fn set(&mut self, number: usize, column: usize, text: String) {
        if self.rows.last().is_none_or(|last| last.number != number) {
            self.rows.push(Row { number, cells: Vec::new() });
        }
        let last = self.rows.len() - 1;
        let cells = &mut self.rows[last].cells;
        cells.resize(cells.len().max(column + 1), String::new());
        cells[column] = text;
    }

    fn drop_left_margin(&mut self) {
        let first_filled = |row: &Row| row.cells.iter().position(|cell| !cell.is_empty());
        let margin = self.rows.iter().filter_map(first_filled).min().unwrap_or(0);
        for row in &mut self.rows {
            row.cells.drain(..margin);
        }
    }

    /// The rows among which the header must be.
    fn first_rows(&self) -> impl Iterator<Item = &Vec<String>> {
        self.rows.iter().take(LOOKAHEAD).map(|row| &row.cells)
    }

    fn to_table(&self, recognise: Recogniser, warnings: &mut Warnings) -> Result<Table> {
        let first_rows: Vec<_> = self.first_rows().cloned().collect();
        let mut header = header::find(&first_rows, recognise, warnings)?;
        let width = self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        header.names.resize(width, String::new());
        let mut block = Rows::default();
        for row in &self.rows[header.skip..] {
            block.push(row.number, width, &row.cells);
        }
        let table = Table::new(header.names, vec![block], RowKind::Row, Dialect::Typed)?;
        Ok(Table { headless: header.missing, ..table })
    }
}
