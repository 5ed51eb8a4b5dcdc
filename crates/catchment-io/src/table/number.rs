//! Reading columns of numbers, and working out which decimal mark they use.

use rayon::prelude::*;

use super::content::is_missing;
use super::decimal::{is_number, parse_plain};
use super::{Cells, Decimal, Dialect, MISSING_VALUE, Rows, Table};
use crate::error::{Fault, Result, excerpt};
use crate::problem::ReadProblem;

/// Rows looked at to tell a column of numbers from one of text. More would be surer, and slower.
pub(super) const ROWS_FOR_TYPE: usize = 200;
/// Rows searched for a number that only one decimal mark can explain.
const ROWS_FOR_MARK: usize = 2000;
/// The fewest rows that are worth handing to another thread.
const MIN_ROWS_PER_TASK: usize = 4096;
/// The largest amount read, which leaves room to multiply by squared distances and add up.
pub const MAX_AMOUNT: f64 = 1e100;

/// A column as read with one decimal mark, or else the first row that cannot be.
type Reading = Result<Vec<f64>, usize>;

/// What a column of numbers holds, which bears on how "1.200" in a text cell is read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    /// It may well have its thousands grouped.
    Amount,
    /// It often has three decimals, and is seldom grouped.
    Coordinate,
}

impl Table {
    /// Whether a column's first rows are numbers.
    pub fn is_numeric(&self, column: usize) -> bool {
        let first = || self.cells(column).take(ROWS_FOR_TYPE).filter(|cell| !cell.is_empty());
        first().next().is_some() && first().all(is_number)
    }

    /// A column of numbers, none of them missing.
    pub fn numbers(&self, column: usize) -> Result<Vec<f64>> {
        self.numbers_or(column, |_, _| None)
    }

    /// A column of amounts, which are NaN where they are missing.
    pub fn amounts(&self, column: usize) -> Result<Vec<f64>> {
        let values = self.numbers_or(column, |cell, _| is_missing(cell).then_some(f64::NAN))?;
        self.not_negative(column, values)
    }

    /// A column of numbers. For a cell that is no number, `stand_in` gets its text and its row, and
    /// may give a value.
    pub fn numbers_or(
        &self,
        column: usize,
        stand_in: impl Fn(&str, usize) -> Option<f64> + Sync,
    ) -> Result<Vec<f64>> {
        self.read(column, Quantity::Amount, stand_in)
    }

    pub(super) fn read(
        &self,
        column: usize,
        quantity: Quantity,
        stand_in: impl Fn(&str, usize) -> Option<f64> + Sync,
    ) -> Result<Vec<f64>> {
        if let Some(mut values) = self.typed().and_then(|typed| typed.columns[column].numbers()) {
            for (row, value) in values.iter_mut().enumerate().filter(|(_, v)| !v.is_finite()) {
                let given = stand_in(self.cell(row, column), row);
                *value = given.ok_or_else(|| self.unreadable(row, column))?;
            }
            return Ok(values);
        }
        if let Some(values) = self.read_plain(column)
            && self.points_are_decimal(column)
        {
            return Ok(values);
        }
        let read = |mark| self.read_with(mark, column, &stand_in);
        let reading = match self.decimal {
            Some(mark) => read(mark),
            None => match (read(Decimal::Point), read(Decimal::Comma)) {
                (Ok(point), Ok(comma)) => {
                    return self.choose_reading(column, quantity, point, comma);
                }
                (Ok(values), _) | (_, Ok(values)) => Ok(values),
                // The mark that explains more rows is likelier to be the file's.
                (Err(first), Err(second)) => Err(first.max(second)),
            },
        };
        reading.map_err(|row| self.unreadable(row, column))
    }

    /// Its rows, if they are a file's.
    fn blocks(&self) -> Option<&[Rows]> {
        if let Cells::Written(blocks) = &self.cells { Some(&blocks.all) } else { None }
    }

    /// The column, if every cell is a plain number. This is the fast path for large files.
    fn read_plain(&self, column: usize) -> Option<Vec<f64>> {
        let width = self.names.len();
        let mut values = vec![0.0; self.len()];
        let mut rest = &mut values[..];
        let mut tasks = Vec::new();
        for block in self.blocks()? {
            tasks.push((block, rest.split_off_mut(..block.len())?));
        }
        let fill = |(block, out): (&Rows, &mut [f64])| {
            for (row, value) in out.iter_mut().enumerate() {
                *value = parse_plain(block.cell(row * width + column))?;
            }
            Some(())
        };
        tasks.into_par_iter().try_for_each(fill)?;
        Some(values)
    }

    /// Whether any of a column's numbers are text, so that their decimal mark matters.
    pub fn has_written_numbers(&self, column: usize) -> bool {
        if self.typed().is_some_and(|typed| !typed.columns[column].is_text()) {
            return false;
        }
        let is_written = |(row, cell): (usize, &str)| match self.is_stored(row, column) {
            Some(is_stored) => !is_stored && is_number(cell),
            None => !could_be_stored(cell) && is_number(cell),
        };
        self.dialect != Dialect::Typed || self.cells(column).enumerate().any(is_written)
    }

    /// A column's cells, but for those that are known to have been stored as numbers.
    fn written_cells(&self, column: usize) -> impl Iterator<Item = &str> {
        let rows = (0..self.len()).filter(move |&row| self.is_stored(row, column) != Some(true));
        rows.map(move |row| self.cell(row, column))
    }

    /// Whether the points in a column of plain numbers surely do not group thousands, as in 1.200.
    fn points_are_decimal(&self, column: usize) -> bool {
        if !self.has_written_numbers(column) {
            return true;
        }
        if let Some(mark) = self.decimal {
            return mark == Decimal::Point;
        }
        let width = self.names.len();
        let has_no_point = |block: &Rows| {
            (0..block.len()).all(|row| !block.cell(row * width + column).contains('.'))
        };
        let is_proof = |cell: &str| cell.contains('.') && Decimal::Comma.parse(cell).is_none();
        self.blocks().is_some_and(|blocks| blocks.par_iter().all(has_no_point))
            || self.written_cells(column).any(is_proof)
    }

    fn read_with(
        &self,
        mark: Decimal,
        column: usize,
        stand_in: &(impl Fn(&str, usize) -> Option<f64> + Sync),
    ) -> Reading {
        let is_written = self.has_written_numbers(column);
        let value = |row: usize| {
            let cell = self.cell(row, column);
            let is_stored = self.is_stored(row, column).unwrap_or(!is_written);
            let stored = if is_stored { parse_plain(cell) } else { None };
            stored.or_else(|| mark.parse(cell)).or_else(|| stand_in(cell, row))
        };
        let rows = (0..self.len()).into_par_iter().with_min_len(MIN_ROWS_PER_TASK);
        let values: Vec<_> = rows.map(value).collect();
        values.iter().enumerate().map(|(row, value)| value.ok_or(row)).collect()
    }

    /// Why a cell could not be read as a number.
    fn unreadable(&self, row: usize, column: usize) -> Fault {
        let cell = self.cell(row, column);
        let problem = if cell.is_empty() {
            MISSING_VALUE.to_owned()
        } else if is_number(cell) {
            format!(
                "{} has another decimal mark than the rest; write them all alike",
                excerpt(cell)
            )
        } else if cell.contains('°') {
            format!(
                "{} is no angle: minutes and seconds are below 60, and the hemispheres are N, S, E \
                 and W",
                excerpt(cell)
            )
        } else {
            format!("{} is not a finite number; correct it or remove the row", excerpt(cell))
        };
        self.fault(row, column, problem)
    }

    /// Chooses between two readings of a column that both make sense: by the table's other numbers,
    /// or else by what is customary in such a file.
    fn choose_reading(
        &self,
        column: usize,
        quantity: Quantity,
        point: Vec<f64>,
        comma: Vec<f64>,
    ) -> Result<Vec<f64>> {
        let differs = |&row: &usize| point[row].to_bits() != comma[row].to_bits();
        let Some(row) = (0..self.len()).find(differs) else { return Ok(point) };
        let cell = self.cell(row, column);
        // A program that knows numbers kept this one as text, so it may not be in that one's style.
        let was_kept_as_text = self.is_stored(row, column) == Some(false);
        let customary = match self.dialect {
            Dialect::Typed if was_kept_as_text && quantity == Quantity::Amount => None,
            Dialect::Semicolons if cell.contains(',') => Some(Decimal::Comma),
            Dialect::Text | Dialect::Typed if !cell.contains(',') => Some(Decimal::Point),
            _ => None,
        };
        match self.evident_mark.get_or_init(|| self.find_evident_mark()).or(customary) {
            Some(Decimal::Point) => Ok(point),
            Some(Decimal::Comma) => Ok(comma),
            None => {
                let problem = ReadProblem::AmbiguousNumber {
                    text: cell.to_owned(),
                    with_point: point[row],
                    with_comma: comma[row],
                };
                Err(self.fault(row, column, problem))
            }
        }
    }

    /// The decimal mark that the table's unambiguous numbers agree on.
    fn find_evident_mark(&self) -> Option<Decimal> {
        match (self.has_number_needing(Decimal::Point), self.has_number_needing(Decimal::Comma)) {
            (true, false) => Some(Decimal::Point),
            (false, true) => Some(Decimal::Comma),
            _ => None,
        }
    }

    fn has_number_needing(&self, mark: Decimal) -> bool {
        let needs_it =
            |cell: &str| mark.parse(cell).is_some() && mark.other().parse(cell).is_none();
        // Stored numbers say nothing of the style of the text beside them.
        (0..self.names.len())
            .filter(|&column| self.is_numeric(column) && self.has_written_numbers(column))
            .any(|column| self.written_cells(column).take(ROWS_FOR_MARK).any(needs_it))
    }

    /// The values read from a column, unless one is negative or absurdly large.
    pub fn not_negative(&self, column: usize, values: Vec<f64>) -> Result<Vec<f64>> {
        let is_refused = |&value: &f64| value < 0.0 || (value > MAX_AMOUNT && value.is_finite());
        let Some(row) = values.iter().position(is_refused) else { return Ok(values) };
        let value = values[row];
        let problem = if value < 0.0 {
            format!("{value} is negative; correct it or remove the row")
        } else {
            format!("{value:e} is beyond the limit of {MAX_AMOUNT:e}")
        };
        Err(self.fault(row, column, problem))
    }
}

/// Whether a program could have printed a stored number so. It would print 1.2 for "1.200".
fn could_be_stored(cell: &str) -> bool {
    let is_padded = cell.contains('.') && cell.ends_with('0');
    parse_plain(cell).is_some() && !(is_padded && Decimal::Comma.parse(cell).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::RowKind;

    /// The first number of a table of one row.
    fn first_of(cells: [&str; 2], dialect: Dialect) -> Result<f64> {
        let mut rows = Rows::default();
        rows.push(1, 2, cells);
        let table = Table::new(vec!["a".into(), "b".into()], vec![rows], RowKind::Row, dialect)?;
        Ok(table.numbers(0)?[0])
    }

    #[test]
    fn other_columns_decide_an_ambiguous_mark_before_custom_does() {
        for (cells, dialect, expected) in [
            (["1,200", "0.5"], Dialect::Semicolons, 1200.0),
            (["1,200", "7"], Dialect::Semicolons, 1.2),
            (["1.200", "0,5"], Dialect::Text, 1200.0),
            (["1.200", "7"], Dialect::Text, 1.2),
            (["1.200", "0,5"], Dialect::Typed, 1200.0),
            (["1.201", "0,5"], Dialect::Typed, 1.201),
        ] {
            assert_eq!(first_of(cells, dialect).unwrap(), expected, "{cells:?} in {dialect:?}");
        }
    }

    #[test]
    fn a_mark_that_nothing_decides_is_refused() {
        for (cells, dialect) in [
            (["1,200", "7"], Dialect::Text),
            (["1.200", "7"], Dialect::Semicolons),
            (["1,200", "0.5"], Dialect::Typed),
        ] {
            let fault = first_of(cells, dialect).unwrap_err();
            assert!(matches!(fault.problem(), ReadProblem::AmbiguousNumber { .. }), "{cells:?}");
        }
    }
}
