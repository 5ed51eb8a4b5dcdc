//! How our own time and memory grow.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Comparison;
use super::runner::{Run, median};

/// How much more time and memory ten times the size may take: a little worse than linear.
const MAX_GROWTH: f64 = 12.0;
/// The most memory that the largest raster may take.
const MAX_MEGABYTES: f64 = 3000.0;
/// How many times as fast two threads should be as one.
const MIN_SPEEDUP: f64 = 1.7;

fn solve(n: usize) -> String {
    format!("solve -n {n} --metric squared")
}

impl Comparison<'_> {
    pub(super) fn scaling(&mut self) -> Result<()> {
        let files = [self.refined_belgium(12)?, self.refined_belgium(39)?];
        let Run { megabytes, .. } = self.more_demand("9.6 to 101 million pixels", files)?;
        let line = format!("101 million pixels in {megabytes:.0} MB, under {MAX_MEGABYTES}");
        self.card.check(megabytes < MAX_MEGABYTES, line);

        let files = [self.customers(1_000_000)?, self.customers(10_000_000)?];
        self.more_demand("1 to 10 million points", files)?;

        let file = self.refined_belgium(8)?;
        self.more_facilities(&file)?;
        self.more_threads(&file)
    }

    /// Gives the run on the larger file.
    fn more_demand(&mut self, what: &str, [small, large]: [PathBuf; 2]) -> Result<Run> {
        let small = self.runner.ours(&solve(100), &small)?;
        let large = self.runner.ours(&solve(100), &large)?;
        self.check_growth(what, &small, &large);
        Ok(large)
    }

    fn more_facilities(&mut self, file: &Path) -> Result<()> {
        let mut fewer = self.runner.ours(&solve(100), file)?;
        for n in [1000, 10_000, 100_000] {
            let more = self.runner.ours(&solve(n), file)?;
            let what = format!("{} to {n} facilities, {}", n / 10, more.report["stop"]);
            self.check_growth(&what, &fewer, &more);
            fewer = more;
        }
        Ok(())
    }

    fn more_threads(&mut self, file: &Path) -> Result<()> {
        for n in [1000, 10_000] {
            let seconds = |threads| anyhow::Ok(self.runner.once(&solve(n), file, threads)?.seconds);
            // In pairs, so that both see the same load on the machine.
            let speedups = (0..self.runner.runs).map(|_| Ok(seconds(1)? / seconds(2)?));
            let speedup = median(speedups, |&speedup| speedup)?;
            let line = format!(
                "{n} facilities: two threads are {speedup:.2} times as fast as one, at least \
                 {MIN_SPEEDUP}"
            );
            self.card.check(speedup >= MIN_SPEEDUP, line);
        }
        Ok(())
    }

    fn check_growth(&mut self, what: &str, small: &Run, large: &Run) {
        let time = large.seconds / small.seconds;
        let memory = large.megabytes / small.megabytes;
        let line = format!(
            "{what}: {time:.1} times the time ({:.2} s) and {memory:.1} times the memory ({:.0} \
             MB), at most {MAX_GROWTH}",
            large.seconds, large.megabytes
        );
        self.card.check(time <= MAX_GROWTH && memory <= MAX_GROWTH, line);
    }
}
