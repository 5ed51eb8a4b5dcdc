//! Every worked example of the sources: as printed, as recomputed independently, and ours.

mod line;
mod network;
mod plane;
mod theory;

use anyhow::Result;

use crate::Scorecard;

/// The table of examples.
struct Ledger<'a>(&'a mut Scorecard);

impl Ledger<'_> {
    fn heading(&self, title: &str) {
        println!("\n{title}\n{:52}{:>16}{:>20}{:>22}", "", "printed", "true", "ours");
    }

    /// `truth` is as published, so half a unit of its last digit is allowed besides `tolerance`.
    fn row(&mut self, label: &str, printed: &str, truth: &str, ours: f64, tolerance: f64) {
        let (digits, exponent) = truth
            .split_once('e')
            .map_or((truth, 0), |(digits, exponent)| (digits, exponent.parse().unwrap_or(0)));
        let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32);
        let value: f64 = truth.parse().unwrap_or(f64::NAN);
        let allowed = (tolerance * value.abs()).max(0.5 * 10f64.powi(exponent - decimals));
        let shown = format!("{ours:.*}", (decimals - exponent + 2).max(0) as usize);
        self.0.check(
            (ours - value).abs() <= allowed,
            format!("{label:<46}{printed:>16}{truth:>20}{shown:>22}"),
        );
    }
}

/// Prints all the examples, then compares the methods from the same starts.
pub fn run(card: &mut Scorecard) -> Result<()> {
    let ledger = &mut Ledger(card);
    line::examples(ledger)?;
    plane::two_facilities(ledger)?;
    plane::vertex_iteration(ledger)?;
    plane::hybrid(ledger)?;
    theory::examples(ledger)?;
    network::chains(ledger)?;
    network::periods(ledger)?;
    network::trees(ledger)?;
    line::comparison()?;
    plane::comparison(ledger.0)
}
