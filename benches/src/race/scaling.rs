//! How our own time and memory grow.

use anyhow::Result;

use super::Course;
use super::runner::{Ours, median};

impl Course<'_> {
    fn tenfold(&mut self, what: &str, small: &Ours, large: &Ours) {
        let (time, memory) = (large.seconds / small.seconds, large.megabytes / small.megabytes);
        let line = format!(
            "{what}: {time:.1} times the time ({:.2} s) and {memory:.1} times the memory ({:.0} MB), at most 12",
            large.seconds, large.megabytes
        );
        self.card.check(time <= 12.0 && memory <= 12.0, line);
    }

    pub(super) fn scaling(&mut self) -> Result<()> {
        let solve = |n: usize| format!("solve -n {n} --metric squared");
        let [small, large] =
            [self.cut(12)?, self.cut(39)?].map(|file| self.track.ours(&solve(100), &file));
        let large = large?;
        self.tenfold("9.6 to 101 million pixels", &small?, &large);
        self.card.check(
            large.megabytes < 3000.0,
            format!("101 million pixels in {:.0} MB, under 3000", large.megabytes),
        );
        let [small, large] = [self.customers(1_000_000)?, self.customers(10_000_000)?]
            .map(|file| self.track.ours(&solve(100), &file));
        self.tenfold("1 to 10 million points", &small?, &large?);

        let (file, counts) = (self.cut(8)?, [100, 1000, 10_000, 100_000]);
        let runs = counts
            .iter()
            .map(|&n| self.track.ours(&solve(n), &file))
            .collect::<Result<Vec<_>>>()?;
        for (pair, n) in runs.windows(2).zip(&counts[1..]) {
            self.tenfold(
                &format!("{} to {n} facilities, {}", n / 10, pair[1].report["stop"]),
                &pair[0],
                &pair[1],
            );
        }
        for n in [1000, 10_000] {
            // In pairs, so that both see the same load on the machine.
            let ratio = |_| {
                Ok(self.track.once(&solve(n), &file, 1)?.seconds
                    / self.track.once(&solve(n), &file, 2)?.seconds)
            };
            let ratio = median((0..self.track.runs).map(ratio), |&ratio| ratio)?;
            self.card.check(
                ratio >= 1.7,
                format!(
                    "{n} facilities: two threads are {ratio:.2} times as fast as one, at least 1.7"
                ),
            );
        }
        Ok(())
    }
}
