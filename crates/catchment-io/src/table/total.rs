//! Noticing a first or last row that totals the others, and would double the demand.

use super::Table;

/// What such a row is called in English, German, Dutch, Italian and French.
const LABELS: [&str; 9] =
    ["total", "totals", "grand total", "sum", "gesamt", "summe", "totaal", "totale", "somme"];
/// How far a total may be from the sum, relatively, since the cells shown may be rounded.
const TOLERANCE: f64 = 1e-4;

impl Table {
    /// The last or the first row, if it is called a total and some column agrees.
    pub(super) fn row_of_totals(&self) -> Option<usize> {
        if self.len() <= 2 {
            return None;
        }
        let is_total = |&row: &usize| {
            let says_total = |column| {
                let cell = self.cell(row, column).trim_end_matches(':');
                LABELS.iter().any(|label| label.eq_ignore_ascii_case(cell))
            };
            let mut columns = 0..self.names.len();
            columns.clone().any(says_total) && columns.any(|column| self.adds_up(row, column))
        };
        [self.len() - 1, 0].into_iter().find(is_total)
    }

    /// Whether a value is the sum of the others in its column, with text counted as zero.
    fn adds_up(&self, row: usize, column: usize) -> bool {
        let values = self.numbers_or(column, |_, _| Some(0.0)).unwrap_or_default();
        let Some(&total) = values.get(row) else { return false };
        let rest = values.iter().sum::<f64>() - total;
        total != 0.0 && (rest / total - 1.0).abs() < TOLERANCE
    }
}
