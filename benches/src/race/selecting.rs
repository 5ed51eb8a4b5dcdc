//! `select` on more pairs than a matrix could hold.

use anyhow::{Context, Result};
use catchment::geometry::Vector;
use catchment::prelude::*;

use super::runner::{Run, number};
use super::{Comparison, inputs};
use crate::gap;

const TOWNS: usize = 50_000;
const MAX_SECONDS: f64 = 10.0;
const MAX_MEGABYTES: f64 = 1000.0;
const CUSTOMERS: usize = 1_000_000;
const CANDIDATES: usize = 1000;
const MAX_MEGABYTES_FOR_CUSTOMERS: f64 = 2000.0;
/// How far two sums of the same travel may differ, in per cent.
const ROUNDING: f64 = 1e-9;

fn nearest(places: impl Iterator<Item = Point>, to: Point) -> Option<Point> {
    places.min_by(|&a, &b| (a - to).norm().total_cmp(&(b - to).norm()))
}

impl Comparison<'_> {
    pub(super) fn selecting(&mut self) -> Result<()> {
        let file = self.customers(TOWNS)?;
        let snapped = snapped_travel(&self.runner.ours("solve -n 20", &file)?)?;
        let Run { report, seconds, megabytes } = self.runner.ours("select -n 20", &file)?;
        let above = gap(number(&report["objective"])?, snapped);
        let line = format!(
            "{TOWNS} points, n = 20: {above:+.3}% from solve's sites moved to the nearest point, \
             with a gap of {}, in {seconds:.1} s and {megabytes:.0} MB, under {MAX_SECONDS} and \
             {MAX_MEGABYTES}",
            report["gap"]
        );
        self.card
            .check(above <= ROUNDING && seconds < MAX_SECONDS && megabytes < MAX_MEGABYTES, line);

        let (file, candidates) = (self.customers(CUSTOMERS)?, self.customers(CANDIDATES)?);
        let Run { report, seconds, megabytes } =
            self.runner.once_with("select -n 20", &file, &[("--candidates", &candidates)])?;
        let line = format!(
            "{CUSTOMERS} points and {CANDIDATES} candidates: a gap of {} in {seconds:.1} s and \
             {megabytes:.0} MB, under {MAX_MEGABYTES_FOR_CUSTOMERS}",
            report["gap"]
        );
        self.card.check(megabytes < MAX_MEGABYTES_FOR_CUSTOMERS, line);
        Ok(())
    }
}

/// The travel of the towns to a plan's sites, once each has moved to its nearest town.
fn snapped_travel(plan: &Run) -> Result<f64> {
    let towns: Vec<_> = inputs::customers(TOWNS).collect();
    let snapped = |site: &serde_json::Value| {
        let site = point(number(&site["x"])?, number(&site["y"])?);
        nearest(towns.iter().map(|town| town.position), site).context("no towns")
    };
    let sites = plan.report["sites"].as_array().context("no sites")?;
    let sites: Vec<_> = sites.iter().map(snapped).collect::<Result<_>>()?;
    let travel = |town: &WeightedPoint| {
        let site = nearest(sites.iter().copied(), town.position).context("no sites")?;
        Ok(town.demand * (site - town.position).norm())
    };
    towns.iter().map(travel).sum()
}
