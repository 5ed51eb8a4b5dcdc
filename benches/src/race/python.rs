//! Our Python package against the binary, KMeans and spopt.

use std::ffi::OsStr;

use anyhow::{Result, bail};

use super::runner::median;
use super::{Comparison, inputs};
use crate::gap;

const POINTS: usize = 1_000_000;
const SITES: &str = "100";
const MIN_SPEEDUP_ON_KMEANS: f64 = 10.0;
/// Objectives that differ by less than this percentage are the same.
const ROUNDING: f64 = 1e-7;
const SAN_FRANCISCO: &str =
    "san-francisco/SF_network_distance_candidateStore_16_censusTract_205_new.csv";

#[derive(Clone, Copy)]
struct Side {
    seconds: f64,
    objective: f64,
}

/// Two runs on the same input, in one process.
struct Sides {
    ours: Side,
    peer: Side,
}

impl Comparison<'_> {
    pub(super) fn python(&mut self) -> Result<()> {
        self.runner.install_package()?;
        inputs::write_raw(inputs::customers(POINTS), &self.runner.path("raw"))?;
        self.array_against_csv()?;
        self.estimator()?;
        ["PMedian", "PCenter", "MCLP", "LSCP"].into_iter().try_for_each(|model| self.spopt(model))
    }

    fn sides(&self, script: &str, arguments: &[&dyn AsRef<OsStr>]) -> Result<Sides> {
        let numbers = self.runner.peer(script, arguments)?;
        let &[ours, peer] = numbers.as_chunks().0 else { bail!("{script} must print two runs") };
        let side = |[seconds, objective]: [f64; 2]| Side { seconds, objective };
        Ok(Sides { ours: side(ours), peer: side(peer) })
    }

    fn array_against_csv(&mut self) -> Result<()> {
        let (points, table) = (self.runner.path("raw"), self.customers(POINTS)?);
        let runs = self.runner.runs.to_string();
        let Sides { ours, peer } =
            self.sides("from_array.py", &[&points, &table, &self.runner.binary, &SITES, &runs])?;
        let above = gap(ours.objective, peer.objective);
        let line = format!(
            "solve from an array: {:.2} of the binary's time from CSV ({:.3} s against {:.3} s), at \
             most 1; travel {above:+.7}%",
            ours.seconds / peer.seconds,
            ours.seconds,
            peer.seconds
        );
        self.card.check(ours.seconds <= peer.seconds && above.abs() < ROUNDING, line);
        Ok(())
    }

    fn estimator(&mut self) -> Result<()> {
        let points = self.runner.path("raw");
        let run = |seed: usize| self.sides("estimator.py", &[&points, &SITES, &seed.to_string()]);
        let runs = (0..self.runner.runs).map(run).collect::<Result<Vec<_>>>()?;
        let middle = |side: fn(&Sides) -> Side| {
            let all = || runs.iter().map(side).map(Ok);
            let seconds = median(all(), |run| run.seconds)?.seconds;
            anyhow::Ok(Side { seconds, ..median(all(), |run| run.objective)? })
        };
        let (ours, peer) = (middle(|run| run.ours)?, middle(|run| run.peer)?);
        let (saving, speedup) = (-gap(ours.objective, peer.objective), peer.seconds / ours.seconds);
        let line = format!(
            "the estimator against KMeans: {saving:.2}% less travel, {speedup:.1} times as fast \
             ({:.3} s against {:.2} s); wanted 0% and {MIN_SPEEDUP_ON_KMEANS}",
            ours.seconds, peer.seconds
        );
        self.card.check(saving >= 0.0 && speedup >= MIN_SPEEDUP_ON_KMEANS, line);
        Ok(())
    }

    fn spopt(&mut self, model: &str) -> Result<()> {
        let Sides { ours, peer } =
            self.sides("side_by_side.py", &[&model, &self.data.join(SAN_FRANCISCO)])?;
        let line = format!(
            "San Francisco, {model}: {:.2} against spopt's {:.2}, {:.0} times as fast ({:.4} s \
             against {:.3} s)",
            ours.objective,
            peer.objective,
            peer.seconds / ours.seconds,
            ours.seconds,
            peer.seconds
        );
        self.card.check(gap(ours.objective, peer.objective).abs() < ROUNDING, line);
        Ok(())
    }
}
