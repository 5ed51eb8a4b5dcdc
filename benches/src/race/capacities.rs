//! Capacities, against our own time without them, semi-discrete optimal transport and an LP.

use anyhow::Result;
use catchment::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::runner::{median, number};
use super::{Comparison, PIXEL, inputs};

/// How many times as long a balanced plan may take as one without capacities.
const MAX_SLOWDOWN: f64 = 10.0;
/// How far a load may be over its capacity, relatively.
const MAX_OVERLOAD: f64 = 1e-4;
/// How far our prices may be from pysdot's.
const MAX_PRICE_ERROR: f64 = 1e-8;
/// The LP puts each pixel's demand at its centre, so its travel is only near ours.
const LP_TOLERANCE: f64 = 2e-4;

impl Comparison<'_> {
    pub(super) fn capacities(&mut self) -> Result<()> {
        for n in [20, 200] {
            self.balanced_against_free(n, Metric::Squared)?;
            self.balanced_against_free(n, Metric::Euclidean)?;
        }
        let random = &mut Pcg64Mcg::seed_from_u64(0);
        self.against_pysdot(random)?;
        self.against_highs(random)
    }

    fn balanced_against_free(&mut self, n: usize, metric: Metric) -> Result<()> {
        let file = self.belgium_file();
        let command = format!("solve -n {n} --metric {metric}");
        let free = self.runner.ours(&command, &file)?;
        let balanced = self.runner.ours(&format!("{command} --balanced"), &file)?;
        let mut overload: f64 = 0.0;
        for site in balanced.report["sites"].as_array().into_iter().flatten() {
            overload = overload.max(number(&site["demand"])? / number(&site["capacity"])? - 1.0);
        }
        let slowdown = balanced.seconds / free.seconds;
        let line = format!(
            "Belgium, {n} balanced, {metric}: {slowdown:.1} times the time without ({:.2} s), at \
             most {MAX_SLOWDOWN}; loads over by {overload:.0e}",
            balanced.seconds
        );
        let is_balanced = balanced.report["stop"] == "converged" && overload <= MAX_OVERLOAD;
        self.card.check(is_balanced && slowdown <= MAX_SLOWDOWN, line);
        Ok(())
    }

    /// Equal shares of the unit square for given sites, which is a power diagram.
    fn against_pysdot(&mut self, random: &mut Pcg64Mcg) -> Result<()> {
        let file = self.runner.path("sites.csv");
        let sites: String = (0..10_000)
            .map(|_| format!("{},{}\n", random.random::<f64>(), random.random::<f64>()))
            .collect();
        std::fs::write(&file, format!("x,y\n{sites}"))?;
        let runs = (0..self.runner.runs).map(|_| self.runner.peer("balance.py", &[&file]));
        // The script prints its time, and then the prices.
        let numbers = median(runs, |numbers| numbers[0])?;
        let (peer_seconds, peer_prices) = (numbers[0], &numbers[1..]);
        let command = "evaluate --density 1 --region 0,0,1,1 --metric squared --balanced --sites";
        let ours = self.runner.ours(command, &file)?;
        let mut error: f64 = 0.0;
        for (site, price) in peer_prices.iter().enumerate() {
            error = error.max((number(&ours.report["sites"][site]["price"])? - price).abs());
        }
        let speedup = peer_seconds / ours.seconds;
        let line = format!(
            "10,000 given sites: {speedup:.2} times as fast as pysdot ({:.2} s against \
             {peer_seconds:.2} s); prices within {error:.0e}",
            ours.seconds
        );
        self.card.check(speedup >= 1.0 && error < MAX_PRICE_ERROR, line);
        Ok(())
    }

    /// Belgium from five random sites with little capacity to spare, as a transportation problem.
    fn against_highs(&mut self, random: &mut Pcg64Mcg) -> Result<()> {
        let field = self.belgium.field();
        let capacity = field.total() / 4.8;
        let bounds = field.bounds();
        let mut share = || random.random::<f64>();
        let sites: Vec<_> = (0..5)
            .map(|_| bounds.min() + point(bounds.width() * share(), bounds.height() * share()))
            .collect();
        let demand_file = self.runner.path("raw");
        let sites_file = self.runner.path("raw-sites");
        inputs::write_raw(inputs::centres(field, PIXEL), &demand_file)?;
        let supplies = sites.iter().map(|&position| WeightedPoint { position, demand: capacity });
        inputs::write_raw(supplies, &sites_file)?;
        for metric in [Metric::Squared, Metric::Euclidean] {
            let degree = metric.degree().to_string();
            let least = self.runner.peer("transport.py", &[&demand_file, &sites_file, &degree])?[0];
            let problem =
                Problem::new(field, sites.len()).with_metric(metric).with_capacity(capacity);
            let label = format!("Belgium's pixel centres by HiGHS, {metric}");
            self.card.close(&label, problem.evaluate(&sites)?.travel, least, LP_TOLERANCE);
        }
        Ok(())
    }
}
