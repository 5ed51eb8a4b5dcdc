//! Proven bounds in the plane: how close they come, and what they cost beside the plain solve.

use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::Result;
use catchment::algorithms::{Monitor, Prover};
use catchment::geometry::Progress;
use catchment::prelude::*;

use crate::square::{self, Instance};
use crate::{Scorecard, rows, timed};

/// How many times the plain solve's time a solve with a proof to 1% may take.
const MAX_SLOWDOWN: f64 = 50.0;

/// A solve with its proof.
struct Proven {
    cost: f64,
    bound: f64,
    /// In per cent.
    gap: f64,
    /// Of both.
    seconds: f64,
    /// That over the time of the solve.
    slowdown: f64,
}

impl Proven {
    fn of(problem: &Problem, percent: f64) -> Result<Self> {
        let (plan, solving) = timed(|| Auto::new().solve(problem));
        let plan = plan?;
        let (proof, proving) =
            timed(|| Prover::new().with_gap(percent / 100.0).prove(problem, &plan));
        let proof = proof?;
        let cost = proof.better.as_ref().unwrap_or(&plan).cost;
        let seconds = solving + proving;
        let gap = 100.0 * proof.gap(cost);
        Ok(Proven { cost, bound: proof.bound, gap, seconds, slowdown: seconds / solving })
    }

    fn line(&self, label: &str) -> String {
        let Proven { cost, gap, seconds, slowdown, .. } = self;
        format!(
            "{label:<34} {cost:.6e} within {gap:.3}% in {seconds:.2} s, {slowdown:.1} times the solve"
        )
    }
}

/// Each of Murat's instances should be proven within 0.5%, by a bound below the best known value.
///
/// # Errors
///
/// If a data set is missing or damaged, or a solver fails.
pub fn on_square(data: &Path, card: &mut Scorecard) -> Result<()> {
    for Instance { name, n, best_known, density, .. } in rows(&data.join("square/instances.csv"))? {
        let proven = Proven::of(&Problem::new(&square::demand(&density)?, n), 0.5)?;
        let is_met = proven.gap <= 0.5 && proven.bound <= best_known;
        card.check(is_met, proven.line(&format!("{name}, n = {n}")));
    }
    Ok(())
}

/// Belgium should be proven within 1% and 0.3%, and two point sets within 0.2%.
///
/// # Errors
///
/// If a data set is missing or damaged, or a solver fails.
pub fn on_real_demand(data: &Path, card: &mut Scorecard) -> Result<()> {
    let belgium = Reader::new().demand(data.join("belgium/POP.tif"))?;
    for metric in Metric::ALL {
        for n in [20, 100, 1000] {
            let proven = Proven::of(&Problem::new(belgium.field(), n).with_metric(metric), 1.0)?;
            let is_met = proven.gap <= 1.0 && proven.slowdown <= MAX_SLOWDOWN;
            card.check(is_met, proven.line(&format!("Belgium, {metric}, n = {n}")));
        }
    }
    for n in [20, 100] {
        let proven = Proven::of(&Problem::new(belgium.field(), n), 0.3)?;
        card.check(proven.gap <= 0.3, proven.line(&format!("Belgium to 0.3%, n = {n}")));
    }
    for (name, n, seconds) in [("u1060", 10, 10.0), ("u1060", 50, 10.0), ("rl5934", 100, 60.0)] {
        let points = Reader::new().demand(data.join(format!("tsplib/{name}.tsp")))?;
        let proven =
            Proven::of(&Problem::new(points.field(), n).with_metric(Metric::Squared), 0.2)?;
        let is_met = proven.gap <= 0.2 && proven.seconds <= seconds;
        card.check(is_met, proven.line(&format!("{name}, squared, n = {n}")));
    }
    Ok(())
}

/// The gap in per cent against the seconds since the solve began, until it is `percent` or the proof
/// has taken `limit`.
///
/// # Errors
///
/// If a solver fails.
pub fn gap_against_time(problem: &Problem, percent: f64, limit: Duration) -> Result<Vec<Point>> {
    let start = Instant::now();
    let plan = Auto::new().solve(problem)?;
    let curve = Mutex::new(Vec::new());
    let record = |progress: Progress| {
        if let (Some(gap), Ok(mut curve)) =
            (progress.gap.filter(|gap| gap.is_finite()), curve.lock())
        {
            curve.push(point(start.elapsed().as_secs_f64(), 100.0 * gap));
        }
    };
    let monitor = Monitor::new().with_time_limit(limit).with_progress(&record);
    Prover::new().with_gap(percent / 100.0).prove_observed(problem, &plan, &monitor)?;
    Ok(curve.into_inner()?)
}
