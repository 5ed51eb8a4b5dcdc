//! The heats against published values, exact solvers and optimal transport.

use anyhow::{Context, Result};
use catchment::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde_json::Value;

use super::runner::median;
use super::{Course, PIXEL, inputs};
use crate::{gap, rows};

fn number(value: &Value) -> Result<f64> {
    value.as_f64().context("a number is missing from our report")
}

impl Course<'_> {
    pub(super) fn weber(&mut self) -> Result<()> {
        for (instance, p, best) in
            rows::<(String, usize, f64)>(&self.data.join("tsplib/weber.csv"))?
        {
            let ours = self.track.ours(
                &format!("solve -n {p} --effort thorough"),
                &self.data.join(format!("tsplib/{instance}.tsp")),
            )?;
            let above = gap(number(&ours.report["travel"])?, best);
            self.card.check(
                above <= 0.01,
                format!("{instance}, n = {p}: {above:+.4}% in {:.2} s, within 0.01%", ours.seconds),
            );
        }
        Ok(())
    }

    pub(super) fn medians(&mut self) -> Result<()> {
        for (instance, p) in [
            ("pmed1", 5),
            ("pmed6", 5),
            ("pmed11", 5),
            ("pmed21", 5),
            ("pmed15", 100),
            ("pmed30", 200),
        ] {
            let file = self.data.join(format!("orlib/{instance}.txt"));
            let ours = self.track.ours(&format!("select -n {p} --graph"), &file)?;
            let objective = number(&ours.report["objective"])?;
            for name in ["spopt", "FasterPAM"].into_iter().skip(usize::from(p > 5)) {
                // One run of spopt takes up to a minute.
                let runs = if name == "spopt" { 1 } else { self.track.runs };
                let peer = median(
                    (0..runs).map(|_| self.track.peer("median.py", &[&name, &file])),
                    |numbers| numbers[1],
                )?;
                let (above, ratio) = (gap(peer[0], objective), peer[1] / ours.seconds);
                let line = format!(
                    "{instance} against {name}: it is {above:.2}% above, and we are {ratio:.2} times as fast ({:.3} s against {:.4} s)",
                    ours.seconds, peer[1]
                );
                self.card.check(
                    ours.report["optimal"] == true
                        && above > -1e-6
                        && (name != "spopt" || ratio >= 30.0),
                    line,
                );
            }
        }
        Ok(())
    }

    pub(super) fn capacities(&mut self) -> Result<()> {
        for (n, metric) in
            [20, 200].into_iter().flat_map(|n| [(n, Metric::Squared), (n, Metric::Euclidean)])
        {
            let [free, balanced] = ["", " --balanced"].map(|flag| {
                self.track
                    .ours(&format!("solve -n {n} --metric {metric}{flag}"), &self.belgium_file())
            });
            let (free, balanced) = (free?, balanced?);
            let loads = balanced.report["sites"]
                .as_array()
                .into_iter()
                .flatten()
                .map(|site| Ok(number(&site["demand"])? / number(&site["capacity"])? - 1.0));
            let (over, ratio) = (
                loads.collect::<Result<Vec<_>>>()?.into_iter().fold(0.0, f64::max),
                balanced.seconds / free.seconds,
            );
            let line = format!(
                "Belgium, {n} balanced, {metric}: {ratio:.1} times the time without ({:.2} s), at most 10; loads over by {over:.0e}",
                balanced.seconds
            );
            self.card.check(
                balanced.report["stop"] == "converged" && over <= 1e-4 && ratio <= 10.0,
                line,
            );
        }

        let (random, file) = (&mut Pcg64Mcg::seed_from_u64(0), self.track.path("sites.csv"));
        let sites: String = (0..10_000)
            .map(|_| format!("{},{}\n", random.random::<f64>(), random.random::<f64>()))
            .collect();
        std::fs::write(&file, format!("x,y\n{sites}"))?;
        let peer = median(
            (0..self.track.runs).map(|_| self.track.peer("balance.py", &[&file])),
            |numbers| numbers[0],
        )?;
        let ours = self.track.ours(
            "evaluate --density 1 --region 0,0,1,1 --metric squared --balanced --sites",
            &file,
        )?;
        let gaps = peer[1..]
            .iter()
            .enumerate()
            .map(|(site, price)| Ok((number(&ours.report["sites"][site]["price"])? - price).abs()));
        let (apart, ratio) = (
            gaps.collect::<Result<Vec<_>>>()?.into_iter().fold(0.0, f64::max),
            peer[0] / ours.seconds,
        );
        self.card.check(ratio >= 1.0 && apart < 1e-8, format!("10,000 given sites: {ratio:.2} times as fast as pysdot ({:.2} s against {:.2} s); prices within {apart:.0e}", ours.seconds, peer[0]));

        let (field, files) =
            (self.belgium.field(), ["raw", "raw-sites"].map(|name| self.track.path(name)));
        let (capacity, bounds) = (field.total() / 4.8, field.bounds());
        let sites: Vec<_> = (0..5)
            .map(|_| {
                bounds.min()
                    + point(
                        bounds.width() * random.random::<f64>(),
                        bounds.height() * random.random::<f64>(),
                    )
            })
            .collect();
        inputs::write_raw(inputs::centres(field, PIXEL), &files[0])?;
        inputs::write_raw(
            sites.iter().map(|&position| WeightedPoint { position, demand: capacity }),
            &files[1],
        )?;
        for metric in [Metric::Squared, Metric::Euclidean] {
            let least = self
                .track
                .peer("transport.py", &[&files[0], &files[1], &metric.degree().to_string()])?[0];
            let ours = Problem::new(field, 5)
                .with_metric(metric)
                .with_capacity(capacity)
                .evaluate(&sites)?
                .travel;
            self.card.close(
                &format!("Belgium's pixel centres by HiGHS, {metric}"),
                ours,
                least,
                2e-4,
            );
        }
        Ok(())
    }
}
