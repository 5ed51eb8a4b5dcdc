//! Weber problems against their best known values, and p-medians against other solvers.

use anyhow::Result;

use super::Comparison;
use super::runner::{median, number};
use crate::{gap, rows};

/// How far a Weber problem's travel may be above the best known, in per cent.
const MAX_WEBER_GAP: f64 = 0.01;
/// How many times as fast as spopt we should be.
const MIN_SPEEDUP_ON_SPOPT: f64 = 30.0;
/// spopt is run on the instances with no more medians than this.
const MAX_P_FOR_SPOPT: usize = 5;
/// How far a peer may seem to be below our optimum, in per cent, from rounding alone.
const ROUNDING: f64 = 1e-6;

/// Instances of the OR-Library, each with its p.
const MEDIANS: [(&str, usize); 6] =
    [("pmed1", 5), ("pmed6", 5), ("pmed11", 5), ("pmed21", 5), ("pmed15", 100), ("pmed30", 200)];

/// What `median.py` prints.
struct PeerMedians {
    objective: f64,
    seconds: f64,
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
            let objective = number(&ours.report["objective"])?;
            let mut compare = |name: &str, runs: usize, min_speedup: f64| {
                let run = |_| {
                    let numbers = self.runner.peer("median.py", &[&name, &file])?;
                    Ok(PeerMedians { objective: numbers[0], seconds: numbers[1] })
                };
                let peer = median((0..runs).map(run), |peer| peer.seconds)?;
                let above = gap(peer.objective, objective);
                let speedup = peer.seconds / ours.seconds;
                let line = format!(
                    "{instance} against {name}: it is {above:.2}% above, and we are {speedup:.2} \
                     times as fast ({:.3} s against {:.4} s)",
                    ours.seconds, peer.seconds
                );
                let is_optimal = ours.report["optimal"] == true && above > -ROUNDING;
                self.card.check(is_optimal && speedup >= min_speedup, line);
                anyhow::Ok(())
            };
            if p <= MAX_P_FOR_SPOPT {
                // Just once, since a run takes up to a minute.
                compare("spopt", 1, MIN_SPEEDUP_ON_SPOPT)?;
            }
            compare("FasterPAM", self.runner.runs, 0.0)?;
        }
        Ok(())
    }
}
