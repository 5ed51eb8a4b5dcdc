//! Spreadsheets: Excel's xlsx, xlsb and xls, and OpenDocument's ods.

use std::fmt::Display;
use std::io::Cursor;

use calamine::{Data, Ods, Reader, SheetType, Sheets, Xls, Xlsb, Xlsx};
use zip::ZipArchive;

use super::header::{self, LOOKAHEAD};
use super::{Cell, Dialect, Recogniser, Rows, Table};
use crate::error::{Fault, Result, excerpt, fail, fault, listing};
use crate::panics;
use crate::problem::ReadProblem;
use crate::warnings::Warnings;

/// Excel's own limit, which is the column XFD.
const MAX_COLUMNS: usize = 16_384;
/// The start of a compound file, as xls is. The other formats are zip archives.
const COMPOUND_FILE: [u8; 4] = [0xd0, 0xcf, 0x11, 0xe0];

type Workbook = Sheets<Cursor<Vec<u8>>>;

struct Sheet {
    name: String,
    /// Those that are not empty.
    rows: Vec<Row>,
}

struct Row {
    /// As a spreadsheet shows it, from 1.
    number: usize,
    cells: Vec<Cell>,
}

/// Reads the `chosen` sheet, or else the only one with a recognised header or with any data.
pub fn parse(
    bytes: Vec<u8>,
    chosen: Option<&str>,
    recognise: Recogniser,
    warnings: &mut Warnings,
) -> Result<Table> {
    // The decoder indexes past the end of some damaged binary records.
    let sheets = panics::caught(|| read_sheets(bytes, chosen));
    let mut sheets = sheets.ok_or_else(|| damaged("a record is damaged"))??;
    sheets.retain(|sheet| !sheet.rows.is_empty());
    let has_header =
        |sheet: &Sheet| sheet.first_rows().iter().any(|row| header::is_known(row, recognise));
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

fn read_sheets(bytes: Vec<u8>, chosen: Option<&str>) -> Result<Vec<Sheet>> {
    let mut book = open(bytes)?;
    sheet_names(&book, chosen)?.into_iter().map(|name| Sheet::read(&mut book, name)).collect()
}

fn damaged(error: impl Display) -> Fault {
    fault!("this is not a whole xlsx, xlsb, xls or ods workbook without a password ({error})")
}

/// Goes by the contents, since workbooks often have another format's extension.
fn open(bytes: Vec<u8>) -> Result<Workbook> {
    if bytes.starts_with(&COMPOUND_FILE) {
        return Xls::new(Cursor::new(bytes)).map(Sheets::Xls).map_err(damaged);
    }
    let archive = ZipArchive::new(Cursor::new(&bytes)).map_err(damaged)?;
    let has = |member| archive.index_for_name(member).is_some();
    if has("content.xml") {
        Ods::new(Cursor::new(bytes)).map(Sheets::Ods).map_err(damaged)
    } else if has("xl/workbook.bin") {
        Xlsb::new(Cursor::new(bytes)).map(Sheets::Xlsb).map_err(damaged)
    } else {
        Xlsx::new(Cursor::new(bytes)).map(Sheets::Xlsx).map_err(damaged)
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

fn cell(value: &Data) -> Cell {
    let text = match value {
        // A date is stored as a number, but is no amount.
        Data::DateTime(serial) => format!("date {serial}"),
        value => value.to_string().trim().to_owned(),
    };
    Cell { text, is_number: matches!(value, Data::Int(_) | Data::Float(_)) }
}

impl Sheet {
    /// Goes cell by cell where the format allows, since a sheet's stated size may be absurd.
    fn read(book: &mut Workbook, name: String) -> Result<Self> {
        let mut sheet = Sheet { name, rows: Vec::new() };
        match book {
            Sheets::Xlsx(book) => {
                let mut reader = book.worksheet_cells_reader(&sheet.name)?;
                while let Some(next) = reader.next_cell()? {
                    sheet.set(next.get_position(), &next.get_value().clone().into())?;
                }
            }
            Sheets::Xlsb(book) => {
                let mut reader = book.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
                while let Some(next) = reader.next_cell().map_err(damaged)? {
                    sheet.set(next.get_position(), &next.get_value().clone().into())?;
                }
            }
            Sheets::Xls(_) | Sheets::Ods(_) => {
                let range = book.worksheet_range(&sheet.name).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    sheet.set((top + row as u32, left + column as u32), value)?;
                }
            }
        }
        sheet.drop_left_margin();
        Ok(sheet)
    }

    /// Cells come row by row, so each is in the last row or starts a new one.
    fn set(&mut self, (row, column): (u32, u32), value: &Data) -> Result<()> {
        let (number, column) = (row as usize + 1, column as usize);
        if column >= MAX_COLUMNS {
            fail!("row {number} has more columns than a workbook can");
        }
        let cell = cell(value);
        if cell.text.is_empty() {
            return Ok(());
        }
        if self.rows.last().is_none_or(|last| last.number != number) {
            self.rows.push(Row { number, cells: Vec::new() });
        }
        let last = self.rows.len() - 1;
        let cells = &mut self.rows[last].cells;
        cells.resize(cells.len().max(column + 1), Cell::default());
        cells[column] = cell;
        Ok(())
    }

    fn drop_left_margin(&mut self) {
        let first_filled = |row: &Row| row.cells.iter().position(|cell| !cell.text.is_empty());
        let margin = self.rows.iter().filter_map(first_filled).min().unwrap_or(0);
        for row in &mut self.rows {
            row.cells.drain(..margin);
        }
    }

    /// The rows among which the header must be.
    fn first_rows(&self) -> Vec<Vec<String>> {
        let texts = |row: &Row| row.cells.iter().map(|cell| cell.text.clone()).collect();
        self.rows.iter().take(LOOKAHEAD).map(texts).collect()
    }

    fn to_table(&self, recognise: Recogniser, warnings: &mut Warnings) -> Result<Table> {
        let mut header = header::find(&self.first_rows(), recognise, warnings)?;
        let width = self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        header.names.resize(width, String::new());
        let mut block = Rows::default();
        for row in &self.rows[header.skip..] {
            block.push_typed(row.number, width, &row.cells);
        }
        header.over(vec![block], Dialect::Typed)
    }
}
