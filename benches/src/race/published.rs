//! Weber problems against their best known values, and p-medians against other solvers.

use std::ffi::OsStr;

use anyhow::{Result, bail};

use super::Comparison;
use super::runner::{Run, Runner, median, number};
use crate::{Scorecard, gap, rows};

/// How far a Weber problem's travel may be above the best known, in per cent.
const MAX_WEBER_GAP: f64 = 0.01;
/// How many times as fast as spopt we should be.
const MIN_SPEEDUP_ON_SPOPT: f64 = 30.0;
/// The time limit of HiGHS under spopt. Building the model comes on top.
const SPOPT_SECONDS: f64 = 45.0;
/// How far a peer may seem to be below our optimum, in per cent, from rounding alone.
const ROUNDING: f64 = 1e-6;

/// Instances of the OR-Library, each with its p.
const MEDIANS: [(&str, usize); 12] = [
    ("pmed1", 5),
    ("pmed6", 5),
    ("pmed11", 5),
    ("pmed21", 5),
    ("pmed17", 10),
    ("pmed4", 20),
    ("pmed5", 33),
    ("pmed9", 40),
    ("pmed14", 60),
    ("pmed15", 100),
    ("pmed20", 133),
    ("pmed30", 200),
];

/// What `median.py` prints.
struct PeerMedians {
    /// Infinite if it found no solution.
    objective: f64,
    seconds: f64,
    /// Whether it was stopped at its time limit, so that it would have needed longer.
    is_capped: bool,
}

impl PeerMedians {
    fn run(runner: &Runner, arguments: &[&dyn AsRef<OsStr>]) -> Result<Self> {
        let [objective, seconds, capped] = runner.peer("median.py", arguments)?[..] else {
            bail!("median.py should print three numbers");
        };
        Ok(PeerMedians { objective, seconds, is_capped: capped != 0.0 })
    }

    /// Checks that our run is optimal, and at least so many times as fast.
    fn score(&self, label: &str, ours: &Run, min_speedup: f64, card: &mut Scorecard) -> Result<()> {
        let above = gap(self.objective, number(&ours.report["objective"])?);
        let speedup = self.seconds / ours.seconds;
        let found = if !self.is_capped {
            format!("it is {above:.2}% above, and we are")
        } else if self.objective.is_finite() {
            format!("it is {above:.2}% above and unproven at its time limit, and we are at least")
        } else {
            "it has no solution at its time limit, and we are at least".to_owned()
        };
        let line = format!(
            "{label}: {found} {speedup:.2} times as fast ({:.3} s against {:.4} s)",
            ours.seconds, self.seconds
        );
        let is_optimal = ours.report["optimal"] == true && above > -ROUNDING;
        card.check(is_optimal && speedup >= min_speedup, line);
        Ok(())
    }
}

impl Comparison<'_> {
    pub(super) fn weber(&mut self) -> Result<()> {
        let cases: Vec<(String, usize, f64)> = rows(&self.data.join("tsplib/weber.csv"))?;
        for (instance, p, best_known) in cases {
            let file = self.data.join(format!("tsplib/{instance}.tsp"));
            let ours = self.runner.ours(&format!("solve -n {p} --effort thorough"), &file)?;
            let above = gap(number(&ours.report["travel"])?, best_known);
            let line = format!(
                "{instance}, n = {p}: {above:+.4}% in {:.2} s, within {MAX_WEBER_GAP}%",
                ours.seconds
            );
            self.card.check(above <= MAX_WEBER_GAP, line);
        }
        Ok(())
    }

    pub(super) fn medians(&mut self) -> Result<()> {
        for (instance, p) in MEDIANS {
            let file = self.data.join(format!("orlib/{instance}.txt"));
            let ours = self.runner.ours(&format!("select -n {p} --graph"), &file)?;
            let label = |peer: &str| format!("{instance}, p = {p}, against {peer}");
            // Just once, since a run takes up to a minute.
            let spopt =
                PeerMedians::run(&self.runner, &[&"spopt", &file, &SPOPT_SECONDS.to_string()])?;
            spopt.score(&label("spopt"), &ours, MIN_SPEEDUP_ON_SPOPT, self.card)?;
            let run = |_| PeerMedians::run(&self.runner, &[&"FasterPAM", &file]);
            let faster_pam = median((0..self.runner.runs).map(run), |peer| peer.seconds)?;
            faster_pam.score(&label("FasterPAM"), &ours, 0.0, self.card)?;
        }
        Ok(())
    }
}
