//! Proofs on the largest inputs of the race.

use anyhow::Result;

use super::Comparison;
use super::runner::number;

const MAX_SECONDS: f64 = 60.0;
const MAX_MEGABYTES: f64 = 2000.0;

impl Comparison<'_> {
    pub(super) fn proving(&mut self) -> Result<()> {
        let raster = ("4.2 million pixels", self.refined_belgium(8)?);
        for (name, file) in [raster, ("a million points", self.customers(1_000_000)?)] {
            for metric in ["squared", "euclidean", "manhattan"] {
                let words = format!("solve -n 100 --metric {metric}");
                let plain = self.runner.ours(&words, &file)?;
                let run = self.runner.ours(&format!("{words} --prove 1"), &file)?;
                let gap = 100.0 * number(&run.report["gap"])?;
                let line = format!(
                    "{name}, {metric}: within {gap:.2}% in {:.2} s and {:.0} MB, {:.1} times the solve",
                    run.seconds,
                    run.megabytes,
                    run.seconds / plain.seconds
                );
                let is_met =
                    gap <= 1.0 && run.seconds <= MAX_SECONDS && run.megabytes <= MAX_MEGABYTES;
                self.card.check(is_met, line);
            }
        }
        Ok(())
    }
}
