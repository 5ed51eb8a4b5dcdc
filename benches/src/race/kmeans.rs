//! The heats against k-means.

use std::path::Path;

use anyhow::{Context, Result};
use catchment::prelude::*;

use super::runner::{Ours, median};
use super::{Course, PIXEL, inputs};
use crate::gap;

/// A peer's median time, and its sites of median travel.
struct Rival {
    name: &'static str,
    seconds: f64,
    sites: Vec<Point>,
}

/// The one evaluator.
fn travel(field: &dyn Field, sites: &[Point], metric: Metric) -> Result<f64> {
    Ok(Problem::new(field, sites.len()).with_metric(metric).evaluate(sites)?.travel)
}

impl Ours {
    /// By what percentage our sites have less travel than the rival's.
    fn saving(&self, field: &dyn Field, rival: &Rival, metric: Metric) -> Result<f64> {
        let place =
            |site: &serde_json::Value| Some(point(site["x"].as_f64()?, site["y"].as_f64()?));
        let sites: Vec<_> = self.report["sites"]
            .as_array()
            .and_then(|sites| sites.iter().map(place).collect())
            .context("no sites")?;
        Ok(-gap(travel(field, &sites, metric)?, travel(field, &rival.sites, metric)?))
    }
}

impl Course<'_> {
    fn rival(&self, name: &'static str, field: &dyn Field, n: usize) -> Result<Rival> {
        let fit = |seed: usize| {
            let numbers = self.track.peer(
                "place.py",
                &[&name, &self.track.path("raw"), &n.to_string(), &seed.to_string()],
            )?;
            let sites: Vec<_> =
                numbers[1..].chunks(2).map(|pair| point(pair[0], pair[1])).collect();
            Ok((
                travel(field, &sites, Metric::Squared)?,
                Rival { name, seconds: numbers[0], sites },
            ))
        };
        let fits = (0..self.track.runs).map(fit).collect::<Result<Vec<_>>>()?;
        let seconds = median(fits.iter().map(|fit| Ok(fit.1.seconds)), |&seconds| seconds)?;
        Ok(Rival { seconds, ..median(fits.into_iter().map(Ok), |fit| fit.0)?.1 })
    }

    /// Scores a run against a rival. The target is a saving in per cent and a ratio of times.
    fn score(
        &mut self,
        label: &str,
        ours: &Ours,
        field: &dyn Field,
        rival: &Rival,
        target: Option<[f64; 2]>,
    ) -> Result<()> {
        let (saving, ratio) =
            (ours.saving(field, rival, Metric::Squared)?, rival.seconds / ours.seconds);
        let line = format!(
            "{label} against {}: {saving:.2}% less travel, {ratio:.1} times as fast ({:.3} s against {:.2} s)",
            rival.name, ours.seconds, rival.seconds
        );
        match target {
            Some([least, faster]) => self.card.check(
                saving >= least && ratio >= faster,
                format!("{line}; wanted {least}% and {faster}"),
            ),
            None => self.card.note(line),
        }
        Ok(())
    }

    /// Runs all three metrics against a rival, and gives the squared run.
    fn contest(
        &mut self,
        words: &str,
        file: &Path,
        field: &dyn Field,
        rival: &Rival,
        target: [f64; 2],
    ) -> Result<Ours> {
        let squared = self.track.ours(&format!("solve {words} --metric squared"), file)?;
        self.score(words, &squared, field, rival, Some(target))?;
        for metric in [Metric::Euclidean, Metric::Manhattan] {
            let ours = self.track.ours(&format!("solve {words} --metric {metric}"), file)?;
            let (ratio, saving) =
                (ours.seconds / squared.seconds, ours.saving(field, rival, metric)?);
            self.card.check(ratio <= 3.0, format!("  {metric}: {ratio:.1} times our squared time, at most 3; {saving:.2}% less travel than its sites"));
        }
        Ok(squared)
    }

    pub(super) fn belgium(&mut self) -> Result<()> {
        let (file, demand) = (self.belgium_file(), Reader::new().demand(self.belgium_file())?);
        inputs::write_raw(inputs::centres(demand.field(), PIXEL), &self.track.path("raw"))?;
        for (n, saving) in [(20, 0.0), (100, 1.5), (1000, 3.5)] {
            let [best_of_ten, breathing] =
                ["KMeans×10", "bkmeans"].map(|name| self.rival(name, demand.field(), n));
            let ours = self.contest(
                &format!("-n {n}"),
                &file,
                demand.field(),
                &best_of_ten?,
                [saving, 4.0],
            )?;
            self.score("  squared", &ours, demand.field(), &breathing?, None)?;
        }
        Ok(())
    }

    pub(super) fn raster(&mut self) -> Result<()> {
        // Cutting pixels leaves the demand as it was, so the original scores the sites.
        let (file, demand) = (self.cut(8)?, Reader::new().demand(self.belgium_file())?);
        inputs::write_raw(inputs::centres(demand.field(), PIXEL / 8.0), &self.track.path("raw"))?;
        let [kmeans, faiss] = ["KMeans", "faiss"].map(|name| self.rival(name, demand.field(), 100));
        let Ours { megabytes, .. } =
            self.contest("-n 100", &file, demand.field(), &kmeans?, [0.0, 30.0])?;
        self.card.check(megabytes < 400.0, format!("  {megabytes:.0} MB, under 400"));
        self.contest("-n 100 --effort quick", &file, demand.field(), &faiss?, [10.0, 1.0]).map(drop)
    }

    pub(super) fn points(&mut self) -> Result<()> {
        let (file, field) =
            (self.customers(1_000_000)?, Points::new(inputs::customers(1_000_000))?);
        inputs::write_raw(inputs::customers(1_000_000), &self.track.path("raw"))?;
        let kmeans = self.rival("KMeans", &field, 100)?;
        self.contest("-n 100", &file, &field, &kmeans, [0.0, 10.0]).map(drop)
    }
}
