//! A table as an Excel workbook of one sheet.

use catchment_report::{Cell, Table};
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use crate::error::{Result, fail, fault};

/// Excel's own limit, less the row of headings.
const MAX_ROWS: usize = 1_048_575;
/// Excel keeps 15 digits, so an id of more is written as text.
const LARGEST_INTEGER: u64 = 999_999_999_999_999;
/// The rows that settle the columns' widths.
const FITTED_ROWS: u32 = 200;
/// In pixels.
const WIDEST_COLUMN: u32 = 400;

pub fn bytes(table: &Table) -> Result<Vec<u8>> {
    let rows = table.row_count();
    if rows > MAX_ROWS {
        fail!("a sheet holds {MAX_ROWS} rows, but there are {rows}; write .csv");
    }
    let mut sheet = Worksheet::new();
    let headings = table.headings();
    for row in 0..rows {
        for (column, heading) in headings.iter().enumerate() {
            write_cell(&mut sheet, row as u32 + 1, column as u16, table.cell(row, column))
                .map_err(|error| {
                    fault!("row {}, column {heading}: {error} Write .csv instead", row + 2)
                })?;
        }
    }
    finish(sheet, &headings).map_err(|error| fault!("{error}"))
}

/// Text is stored as such, so it is never run as a formula or taken for a number.
fn write_cell(sheet: &mut Worksheet, row: u32, column: u16, cell: &Cell) -> Result<(), XlsxError> {
    match *cell {
        Cell::Null => return Ok(()),
        Cell::Boolean(flag) => sheet.write_boolean(row, column, flag),
        Cell::Real(number) => sheet.write_number(row, column, number),
        Cell::Integer(number) if number.unsigned_abs() <= LARGEST_INTEGER => {
            sheet.write_number(row, column, number as f64)
        }
        Cell::Integer(_) | Cell::Text(_) => {
            // The format "@" keeps it text even when the cell is edited.
            let text = Format::new().set_num_format("@");
            sheet.write_string_with_format(row, column, cell.to_string(), &text)
        }
    }?;
    Ok(())
}

fn finish(mut sheet: Worksheet, headings: &[&str]) -> Result<Vec<u8>, XlsxError> {
    sheet.write_row_with_format(0, 0, headings.iter().copied(), &Format::new().set_bold())?;
    sheet.set_freeze_panes(1, 0)?;
    sheet.set_autofit_max_row(FITTED_ROWS).set_autofit_max_width(WIDEST_COLUMN).autofit();
    let mut book = Workbook::new();
    book.push_worksheet(sheet);
    // A fixed date, so that the same run writes the same bytes.
    let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
    book.set_properties(&DocProperties::new().set_creation_datetime(&created));
    book.save_to_buffer()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_row_allowed_is_a_sheets_last() {
        let write = |row| write_cell(&mut Worksheet::new(), row as u32, 0, &Cell::Integer(1));
        assert!(write(MAX_ROWS).is_ok() && write(MAX_ROWS + 1).is_err());
    }
}
