//! Every worked example of the sources: as printed, as recomputed independently, and ours.

mod line;
mod network;
mod plane;
mod theory;

use anyhow::Result;

use crate::Scorecard;

/// The table of examples, each row of which is a target.
struct Table<'a> {
    card: &'a mut Scorecard,
}

impl Table<'_> {
    fn heading(&self, title: &str) {
        println!("\n{title}\n{:52}{:>16}{:>20}{:>22}", "", "printed", "true", "ours");
    }

    /// Checks `ours` against `truth`, and only shows what the source `printed`. The `tolerance` is
    /// relative, and half a unit of the last digit of `truth` is always allowed.
    fn row(&mut self, label: &str, printed: &str, truth: &str, ours: f64, tolerance: f64) {
        let value: f64 = truth.parse().unwrap_or(f64::NAN);
        let last_digit = last_digit(truth);
        let allowed = (tolerance * value.abs()).max(0.5 * 10f64.powi(last_digit));
        // Two digits more than the truth has.
        let shown = format!("{ours:.*}", (2 - last_digit).max(0) as usize);
        let line = format!("{label:<46}{printed:>16}{truth:>20}{shown:>22}");
        self.card.check((ours - value).abs() <= allowed, line);
    }
}

/// The power of ten that a number's last digit stands for.
fn last_digit(number: &str) -> i32 {
    let (digits, exponent) = number.split_once('e').unwrap_or((number, "0"));
    let (_, decimals) = digits.split_once('.').unwrap_or_default();
    exponent.parse().unwrap_or(0) - decimals.len() as i32
}

/// Prints all the examples, then compares the methods from the same starts.
///
/// # Errors
///
/// If a solver fails. A value that is off goes on the scorecard.
pub fn run(card: &mut Scorecard) -> Result<()> {
    let table = &mut Table { card };
    line::examples(table)?;
    plane::two_facilities::examples(table)?;
    plane::vertex_iteration::examples(table)?;
    plane::hybrid::examples(table)?;
    theory::examples(table)?;
    network::chains(table)?;
    network::one_new_facility(table)?;
    network::trees(table)?;
    line::comparison()?;
    plane::comparison::run(table.card)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_digit_follows_the_point_and_the_exponent() {
        assert_eq!(["7", "-86412.5", "0.2500", "3.17498e8"].map(last_digit), [0, -1, -4, 3]);
    }
}
