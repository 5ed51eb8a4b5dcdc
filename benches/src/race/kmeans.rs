//! Our plans against those of k-means, in travel and in time.

use std::path::Path;

use anyhow::{Context, Result};
use catchment::prelude::*;

use super::runner::{Run, median, number};
use super::{Comparison, PIXEL, inputs};
use crate::gap;

/// How many times as long the other metrics may take as the squared one.
const MAX_METRIC_SLOWDOWN: f64 = 3.0;
/// The most memory that the large raster may take.
const MAX_MEGABYTES: f64 = 400.0;

/// The same demand as our binary reads it and as the evaluator does.
#[derive(Clone, Copy)]
struct Input<'a> {
    file: &'a Path,
    field: &'a dyn Field,
}

/// What a peer found.
struct PeerFit {
    name: &'static str,
    seconds: f64,
    sites: Vec<Point>,
    /// By squared distance, which is what the peers minimise.
    travel: f64,
}

/// The least by which we should beat a peer.
#[derive(Clone, Copy)]
struct Target {
    /// Of travel, in per cent.
    saving: f64,
    speedup: f64,
}

/// The one evaluator.
fn travel(field: &dyn Field, sites: &[Point], metric: Metric) -> Result<f64> {
    Ok(Problem::new(field, sites.len()).with_metric(metric).evaluate(sites)?.travel)
}

/// By what percentage our sites have less travel than the peer's.
fn saving(ours: &Run, peer: &PeerFit, field: &dyn Field, metric: Metric) -> Result<f64> {
    let place = |site: &serde_json::Value| Some(point(site["x"].as_f64()?, site["y"].as_f64()?));
    let sites = ours.report["sites"].as_array().and_then(|sites| sites.iter().map(place).collect());
    let sites: Vec<_> = sites.context("no sites")?;
    Ok(-gap(travel(field, &sites, metric)?, travel(field, &peer.sites, metric)?))
}

impl Comparison<'_> {
    pub(super) fn belgium(&mut self) -> Result<()> {
        let file = self.belgium_file();
        let demand = Reader::new().demand(&file)?;
        let field = demand.field();
        inputs::write_raw(inputs::centres(field, PIXEL), &self.runner.path("raw"))?;
        for (n, saving) in [(20, 0.0), (100, 1.5), (1000, 3.5)] {
            let best_of_ten = self.fit("KMeans×10", field, n)?;
            let breathing = self.fit("bkmeans", field, n)?;
            let input = Input { file: &file, field };
            let target = Target { saving, speedup: 4.0 };
            let ours = self.compare_metrics(&format!("-n {n}"), input, &best_of_ten, target)?;
            self.score("  squared", &ours, field, &breathing, None)?;
        }
        self.compare_efforts(1000, &file)
    }

    /// Notes what `thorough` gains over `normal`, and at what price in time.
    fn compare_efforts(&self, n: usize, file: &Path) -> Result<()> {
        for metric in [Metric::Euclidean, Metric::Squared] {
            let run = |effort| {
                self.runner.ours(&format!("solve -n {n} --metric {metric} --effort {effort}"), file)
            };
            let (normal, thorough) = (run("normal")?, run("thorough")?);
            self.card.note(format!(
                "-n {n}, {metric}, thorough against normal: {:.3}% less travel in {:.1} times the \
                 time ({:.2} s against {:.2} s)",
                -gap(number(&thorough.report["travel"])?, number(&normal.report["travel"])?),
                thorough.seconds / normal.seconds,
                thorough.seconds,
                normal.seconds
            ));
        }
        Ok(())
    }

    pub(super) fn raster(&mut self) -> Result<()> {
        let file = self.refined_belgium(8)?;
        // Cutting pixels leaves the demand as it was, so the original scores the sites.
        let demand = Reader::new().demand(self.belgium_file())?;
        let input = Input { file: &file, field: demand.field() };
        inputs::write_raw(inputs::centres(input.field, PIXEL / 8.0), &self.runner.path("raw"))?;
        let kmeans = self.fit("KMeans", input.field, 100)?;
        let faiss = self.fit("faiss", input.field, 100)?;
        let target = Target { saving: 0.0, speedup: 100.0 };
        let Run { megabytes, .. } = self.compare_metrics("-n 100", input, &kmeans, target)?;
        let line = format!("  {megabytes:.0} MB, under {MAX_MEGABYTES}");
        self.card.check(megabytes < MAX_MEGABYTES, line);
        let target = Target { saving: 10.0, speedup: 1.0 };
        self.compare_metrics("-n 100 --effort quick", input, &faiss, target)?;
        Ok(())
    }

    pub(super) fn points(&mut self) -> Result<()> {
        let count = 1_000_000;
        let file = self.customers(count)?;
        let field = Points::new(inputs::customers(count))?;
        inputs::write_raw(inputs::customers(count), &self.runner.path("raw"))?;
        let kmeans = self.fit("KMeans", &field, 100)?;
        let target = Target { saving: 0.0, speedup: 10.0 };
        self.compare_metrics("-n 100", Input { file: &file, field: &field }, &kmeans, target)?;
        Ok(())
    }

    /// A peer's median time, and its sites of median travel, on the points in the file "raw".
    fn fit(&self, name: &'static str, field: &dyn Field, n: usize) -> Result<PeerFit> {
        let points = self.runner.path("raw");
        let mut fits = Vec::new();
        for seed in 0..self.runner.runs {
            // The script prints its time, and then the sites.
            let numbers = self
                .runner
                .peer("place.py", &[&name, &points, &n.to_string(), &seed.to_string()])?;
            let sites: Vec<_> = numbers[1..].chunks(2).map(|xy| point(xy[0], xy[1])).collect();
            let travel = travel(field, &sites, Metric::Squared)?;
            fits.push(PeerFit { name, seconds: numbers[0], sites, travel });
        }
        let seconds = median(fits.iter().map(Ok), |fit| fit.seconds)?.seconds;
        Ok(PeerFit { seconds, ..median(fits.into_iter().map(Ok), |fit| fit.travel)? })
    }

    /// Scores all three metrics against a peer, and gives the squared run.
    fn compare_metrics(
        &mut self,
        flags: &str,
        Input { file, field }: Input,
        peer: &PeerFit,
        target: Target,
    ) -> Result<Run> {
        let squared = self.runner.ours(&format!("solve {flags} --metric squared"), file)?;
        self.score(flags, &squared, field, peer, Some(target))?;
        for metric in [Metric::Euclidean, Metric::Manhattan] {
            let ours = self.runner.ours(&format!("solve {flags} --metric {metric}"), file)?;
            let slowdown = ours.seconds / squared.seconds;
            let line = format!(
                "  {metric}: {slowdown:.1} times our squared time, at most {MAX_METRIC_SLOWDOWN}; \
                 {:.2}% less travel than its sites",
                saving(&ours, peer, field, metric)?
            );
            self.card.check(slowdown <= MAX_METRIC_SLOWDOWN, line);
        }
        Ok(squared)
    }

    /// Scores a squared run against a peer, or only notes it if there is no target.
    fn score(
        &mut self,
        label: &str,
        ours: &Run,
        field: &dyn Field,
        peer: &PeerFit,
        target: Option<Target>,
    ) -> Result<()> {
        let saving = saving(ours, peer, field, Metric::Squared)?;
        let speedup = peer.seconds / ours.seconds;
        let line = format!(
            "{label} against {}: {saving:.2}% less travel, {speedup:.1} times as fast ({:.3} s \
             against {:.2} s)",
            peer.name, ours.seconds, peer.seconds
        );
        match target {
            Some(target) => self.card.check(
                saving >= target.saving && speedup >= target.speedup,
                format!("{line}; wanted {}% and {}", target.saving, target.speedup),
            ),
            None => self.card.note(line),
        }
        Ok(())
    }
}
