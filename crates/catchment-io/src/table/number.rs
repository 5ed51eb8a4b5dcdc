//! Reading columns of numbers, whichever marks they use for decimals and thousands.

use rayon::prelude::*;

use super::{Dialect, Rows, Table};
use crate::error::{Result, excerpt};
use crate::problem::ReadProblem;

/// The mark before a number's decimals. The other one may then group its thousands.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Decimal {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}

fn plain(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

impl Decimal {
    fn parse(self, text: &str) -> Option<f64> {
        let (mark, other) = if self == Decimal::Point { ('.', ',') } else { (',', '.') };
        let unsigned = text.strip_prefix(['-', '−', '–', '+']).unwrap_or(text);
        let sign = if text.starts_with(['-', '−', '–']) { -1.0 } else { 1.0 };
        let unsigned = unsigned.strip_suffix('°').unwrap_or(unsigned);
        let (whole, decimals) = unsigned.split_once(mark).unwrap_or((unsigned, ""));
        let groups: Vec<_> =
            whole.split([other, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
        if let [first, middle @ .., last] = &groups[..] {
            // Middle groups have three digits, or two in the Indian style.
            let regular =
                |size| middle.iter().all(|group| group.len() == size) && first.len() <= size;
            if first.is_empty()
                || first.starts_with('0')
                || last.len() != 3
                || !(regular(3) || other == ',' && regular(2))
            {
                return None;
            }
        }
        let point = if unsigned.contains(mark) { "." } else { "" };
        let digits = Some(format!("{}{point}{decimals}", groups.concat()))
            .filter(|digits| !digits.starts_with(['-', '+']))?;
        plain(&digits).map(|value| sign * value)
    }
}

/// Whether the text is a number in either style.
pub(super) fn is_number(text: &str) -> bool {
    Decimal::Point.parse(text).or(Decimal::Comma.parse(text)).is_some()
}

impl Table {
    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        (0..self.len()).map(move |row| self.cell(row, column))
    }

    /// Every cell of a column through `parse`, or `None` if it refuses any.
    fn parsed(
        &self,
        column: usize,
        parse: impl Fn(&str) -> Option<f64> + Sync,
    ) -> Option<Vec<f64>> {
        let (width, mut values) = (self.names.len(), vec![0.0; self.len()]);
        let mut rest = &mut values[..];
        let parts: Vec<_> = self
            .blocks
            .iter()
            .filter_map(|rows| Some((rows, rest.split_off_mut(..rows.numbers.len())?)))
            .collect();
        let fill = |(rows, out): (&Rows, &mut [f64])| {
            out.iter_mut().enumerate().try_for_each(|(row, out)| {
                parse(rows.cell(row * width + column)).map(|value| *out = value)
            })
        };
        parts.into_par_iter().try_for_each(fill).map(|()| values)
    }

    /// Whether a column's first rows are numbers.
    pub fn is_numeric(&self, column: usize) -> bool {
        let first = || self.cells(column).take(200).filter(|cell| !cell.is_empty());
        first().next().is_some() && first().all(is_number)
    }

    /// Whether the last row is called a total, and some column agrees.
    pub(super) fn ends_in_total(&self) -> bool {
        const TOTALS: [&str; 9] = [
            "total",
            "totals",
            "grand total",
            "sum",
            "gesamt",
            "summe",
            "totaal",
            "totale",
            "somme",
        ];
        let (last, mut columns) = (self.len() - 1, 0..self.names.len());
        let adds_up = |column: usize| {
            let values = self.numbers_or(column, |_, _| Some(0.0)).unwrap_or_default();
            values.split_last().is_some_and(|(&total, rest)| {
                total != 0.0 && (rest.iter().sum::<f64>() / total - 1.0).abs() < 1e-4
            })
        };
        let is_total = |column| {
            TOTALS.iter().any(|word| {
                word.eq_ignore_ascii_case(self.cell(last, column).trim_end_matches(':'))
            })
        };
        last > 1 && columns.clone().any(is_total) && columns.any(adds_up)
    }

    /// The decimal mark that the table's unambiguous numbers agree on.
    fn evident_mark(&self) -> Option<Decimal> {
        let only = |mark: Decimal, other: Decimal| {
            let mut numeric = (0..self.names.len()).filter(|&column| self.is_numeric(column));
            numeric.any(|column| {
                self.cells(column)
                    .take(2000)
                    .any(|cell| mark.parse(cell).is_some() && other.parse(cell).is_none())
            })
        };
        match (only(Decimal::Point, Decimal::Comma), only(Decimal::Comma, Decimal::Point)) {
            (true, false) => Some(Decimal::Point),
            (false, true) => Some(Decimal::Comma),
            _ => None,
        }
    }

    /// A column of numbers, none of them missing.
    pub fn numbers(&self, column: usize) -> Result<Vec<f64>> {
        self.numbers_or(column, |_, _| None)
    }

    /// A column of numbers, where `stand_in` may give a value for a cell that is no number.
    pub fn numbers_or(
        &self,
        column: usize,
        stand_in: impl Fn(&str, usize) -> Option<f64> + Sync,
    ) -> Result<Vec<f64>> {
        let grouped = |cell: &str| Decimal::Comma.parse(cell).is_some();
        let surely_plain = || match (self.dialect, self.decimal) {
            (Dialect::Typed, _) | (_, Some(Decimal::Point)) => true,
            (_, Some(Decimal::Comma)) => false,
            _ => {
                self.blocks.par_iter().all(|rows| {
                    (0..rows.numbers.len())
                        .all(|row| !rows.cell(row * self.names.len() + column).contains('.'))
                }) || !self.cells(column).filter(|cell| cell.contains('.')).all(grouped)
            }
        };
        if let Some(values) = self.parsed(column, plain).filter(|_| surely_plain()) {
            return Ok(values);
        }
        let read = |mark: Decimal| {
            let value = |row: usize| {
                mark.parse(self.cell(row, column)).or_else(|| stand_in(self.cell(row, column), row))
            };
            let values: Vec<_> =
                (0..self.len()).into_par_iter().with_min_len(4096).map(value).collect();
            values
                .iter()
                .enumerate()
                .map(|(row, value)| value.ok_or(row))
                .collect::<Result<Vec<_>, _>>()
        };
        let values = match self.decimal {
            Some(mark) => read(mark),
            None => match (read(Decimal::Point), read(Decimal::Comma)) {
                (Ok(point), Ok(comma)) => return self.settle(column, point, comma),
                (Ok(values), _) | (_, Ok(values)) => Ok(values),
                (Err(first), Err(second)) => Err(first.max(second)),
            },
        };
        values.map_err(|row| {
            let problem = match self.cell(row, column) {
                "" => "the value is missing; fill it in or remove the row".to_owned(),
                cell if is_number(cell) => format!(
                    "{} has another decimal mark than the rest; write them all alike",
                    excerpt(cell)
                ),
                cell => format!(
                    "{} is not a finite number; correct it or remove the row",
                    excerpt(cell)
                ),
            };
            self.fault(row, column, problem)
        })
    }

    /// Chooses between two readings of a column that both make sense.
    fn settle(&self, column: usize, point: Vec<f64>, comma: Vec<f64>) -> Result<Vec<f64>> {
        let Some(row) = (0..self.len()).find(|&row| point[row].to_bits() != comma[row].to_bits())
        else {
            return Ok(point);
        };
        let cell = self.cell(row, column);
        let customary = match (self.dialect, cell.contains(',')) {
            (Dialect::Semicolons, true) => Some(Decimal::Comma),
            (Dialect::Text | Dialect::Typed, false) => Some(Decimal::Point),
            _ => None,
        };
        // Stored numbers say nothing of the style of the text beside them.
        let evident = self.evident_mark().filter(|_| self.dialect != Dialect::Typed);
        match evident.or(customary) {
            Some(mark) => Ok(if mark == Decimal::Point { point } else { comma }),
            None => Err(self.fault(
                row,
                column,
                ReadProblem::AmbiguousNumber {
                    text: cell.to_owned(),
                    with_point: point[row],
                    with_comma: comma[row],
                },
            )),
        }
    }

    /// The values read from a column, unless one is negative or absurdly large.
    pub fn not_negative(&self, column: usize, values: Vec<f64>) -> Result<Vec<f64>> {
        match values.iter().position(|&value| value < 0.0 || value > 1e100 && value.is_finite()) {
            Some(row) if values[row] < 0.0 => Err(self.fault(
                row,
                column,
                format!("{} is negative; correct it or remove the row", values[row]),
            )),
            Some(row) => Err(self.fault(
                row,
                column,
                format!("{:e} is beyond the limit of 1e100", values[row]),
            )),
            None => Ok(values),
        }
    }
}
