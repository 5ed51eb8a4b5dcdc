//! Noticing a last row that totals the others, and would double the demand.

use super::Table;

/// What such a row is called in English, German, Dutch, Italian and French.
const LABELS: [&str; 9] =
    ["total", "totals", "grand total", "sum", "gesamt", "summe", "totaal", "totale", "somme"];
/// How far a total may be from the sum, relatively, since the cells shown may be rounded.
const TOLERANCE: f64 = 1e-4;

impl Table {
    /// Whether the last row is called a total, and some column agrees.
    pub(super) fn ends_in_total(&self) -> bool {
        let last = self.len() - 1;
        let says_total = |column| {
            let cell = self.cell(last, column).trim_end_matches(':');
            LABELS.iter().any(|label| label.eq_ignore_ascii_case(cell))
        };
        let mut columns = 0..self.names.len();
        last > 1 && columns.clone().any(says_total) && columns.any(|column| self.adds_up(column))
    }

    /// Whether a column's last value is the sum of the others, with text counted as zero.
    fn adds_up(&self, column: usize) -> bool {
        let values = self.numbers_or(column, |_, _| Some(0.0)).unwrap_or_default();
        let Some((&total, rest)) = values.split_last() else { return false };
        total != 0.0 && (rest.iter().sum::<f64>() / total - 1.0).abs() < TOLERANCE
    }
}
