//! The tally of targets met and missed.

use anyhow::{Result, ensure};

/// Prints each target beside what was measured, and fails at the end if any was missed.
#[derive(Debug, Default)]
pub struct Scorecard {
    met: usize,
    missed: usize,
}

impl Scorecard {
    /// Records one target.
    pub fn check(&mut self, met: bool, line: impl std::fmt::Display) {
        if met {
            self.met += 1;
            println!("ok    {line}");
        } else {
            self.missed += 1;
            println!("MISS  {line}");
        }
    }

    /// Prints a figure that has no target.
    pub fn note(&self, line: impl std::fmt::Display) {
        println!("      {line}");
    }

    /// Records that `ours` should be within a relative `tolerance` of `reference`.
    pub fn close(&mut self, label: &str, ours: f64, reference: f64, tolerance: f64) {
        let error = (ours / reference - 1.0).abs();
        self.check(
            error <= tolerance,
            format!("{label:<44} {ours:>20.10e} against {reference:<18e} off by {error:.0e}"),
        );
    }

    /// Prints the tally.
    ///
    /// # Errors
    ///
    /// If any target was missed.
    pub fn finish(self) -> Result<()> {
        println!("\n{} met, {} missed", self.met, self.missed);
        ensure!(self.missed == 0, "{} targets were missed", self.missed);
        Ok(())
    }
}
