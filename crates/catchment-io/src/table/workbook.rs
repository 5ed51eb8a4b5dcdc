//! Excel workbooks.

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};

use super::header::{self, LOOKAHEAD};
use super::{Dialect, Recogniser, Rows, Table};
use crate::error::{Result, excerpt, fail, fault, listing};
use crate::problem::ReadProblem;
use crate::warnings::Warnings;

/// The rows of a sheet that are not empty, each with its number.
type Sheet = Vec<(usize, Vec<String>)>;

/// Goes cell by cell, since a sheet's stated size may be absurd.
fn rows(book: &mut Xlsx<Cursor<Vec<u8>>>, name: &str) -> Result<Sheet> {
    let (mut cells, mut sheet) = (book.worksheet_cells_reader(name)?, Sheet::new());
    while let Some(cell) = cells.next_cell()? {
        let (row, column) = (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
        let text = match Data::from(cell.get_value().clone()) {
            // A date is stored as a number, but is no amount.
            Data::DateTime(serial) => format!("date {serial}"),
            value => value.to_string().trim().to_owned(),
        };
        if column >= 16_384 {
            fail!("row {row} has more columns than a workbook can");
        } else if !text.is_empty() {
            if sheet.last().is_none_or(|last| last.0 != row) {
                sheet.push((row, Vec::new()));
            }
            let last = sheet.len() - 1;
            let cells = &mut sheet[last].1;
            cells.resize(cells.len().max(column + 1), String::new());
            cells[column] = text;
        }
    }
    let margin = sheet
        .iter()
        .filter_map(|row| row.1.iter().position(|cell| !cell.is_empty()))
        .min()
        .unwrap_or(0);
    sheet.iter_mut().for_each(|row| _ = row.1.drain(..margin));
    Ok(sheet)
}

pub fn parse(
    bytes: Vec<u8>,
    chosen: Option<&str>,
    recognise: Recogniser,
    warnings: &mut Warnings,
) -> Result<Table> {
    let mut book = Xlsx::new(Cursor::new(bytes))
        .map_err(|error| fault!("this is not a whole xlsx workbook ({error})"))?;
    let mut names: Vec<_> = book
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet)
        .map(|sheet| sheet.name.clone())
        .collect();
    if let Some(chosen) = chosen.filter(|_| names.len() > 1) {
        let found = names.iter().find(|name| name.eq_ignore_ascii_case(chosen));
        names = vec![found.cloned().ok_or_else(|| {
            fault!("there is no sheet {}; the sheets are {}", excerpt(chosen), listing(&names))
        })?];
    }
    let mut sheets = names
        .into_iter()
        .map(|name| Ok((rows(&mut book, &name)?, name)))
        .collect::<Result<Vec<_>>>()?;
    sheets.retain(|sheet| !sheet.0.is_empty());
    let known =
        |sheet: &(Sheet, String)| sheet.0.iter().take(LOOKAHEAD).any(|row| recognise(&row.1));
    if sheets.iter().any(known) {
        sheets.retain(known);
    }
    let sheet = match &sheets[..] {
        [] => fail!("there are no rows of data"),
        [only] => &only.0,
        _ => {
            let names = sheets.iter().map(|sheet| sheet.1.to_string()).collect();
            return Err(ReadProblem::SeveralSheets(names).into());
        }
    };
    let width = sheet.iter().map(|row| row.1.len()).max().unwrap_or(0);
    let first: Vec<_> = sheet.iter().take(LOOKAHEAD).map(|row| row.1.clone()).collect();
    let mut header = header::find(&first, recognise, warnings)?;
    header.names.resize(width, String::new());
    let mut block = Rows::default();
    sheet[header.skip..].iter().for_each(|(number, cells)| block.push(*number, width, cells));
    Ok(Table {
        headless: header.missing,
        ..Table::new(header.names, vec![block], "row", Dialect::Typed)?
    })
}
