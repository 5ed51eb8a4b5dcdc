//! Cover and center with sites anywhere, against published radii and plainer ways of covering.

use std::path::Path;

use anyhow::{Context, Result};
use catchment::algorithms::{CoverGoal, CoverSolver};
use catchment::discrete::listed::{Coverage, Covered};
use catchment::model::Demand;
use catchment::prelude::*;
use serde::Deserialize;

use crate::{Scorecard, gap, rows, timed};

const RADIUS: f64 = 10_000.0;
/// How many times the median's time a cover may take.
const MAX_SLOWDOWN: f64 = 10.0;

#[derive(Deserialize)]
struct SquareCover {
    n: usize,
    radius_exact: Option<f64>,
    radius_at_most: f64,
}

#[derive(Deserialize)]
struct PointCenter {
    instance: String,
    p: usize,
    radius: f64,
}

/// The unit square's and pr439's radii should be met, and Belgium covered well, soon and with proof.
///
/// # Errors
///
/// If a data set is missing or damaged, or a solver fails.
pub fn run(data: &Path, card: &mut Scorecard) -> Result<()> {
    square(data, card)?;
    point_sets(data, card)?;
    belgium(data, card)
}

fn square(data: &Path, card: &mut Scorecard) -> Result<()> {
    let square = Formula::parse("1", Region::rectangle(0.0, 0.0, 1.0, 1.0)?)?;
    for SquareCover { n, radius_exact, radius_at_most } in rows(&data.join("covering/square.csv"))?
    {
        let (plan, seconds) =
            timed(|| CoverSolver::new().solve(&Problem::new(&square, n), CoverGoal::Center));
        let above = gap(plan?.objective, radius_exact.unwrap_or(radius_at_most));
        card.check(above <= 0.05, format!("The square, n = {n:<3} {above:+.5}% in {seconds:.2} s"));
    }
    Ok(())
}

fn point_sets(data: &Path, card: &mut Scorecard) -> Result<()> {
    let center = |name: &str, n: usize, effort: Effort| {
        let points = Reader::new().demand(data.join(format!("tsplib/{name}.tsp")))?;
        let solver = CoverSolver::new().with_effort(effort);
        let (plan, seconds) =
            timed(|| solver.solve(&Problem::new(points.field(), n), CoverGoal::Center));
        let plan = plan?;
        let above = gap(plan.objective, plan.bound.unwrap_or(0.0));
        let line = format!(
            "{name}, n = {n:<3} {:.6}, {above:.2}% above its bound, in {seconds:.2} s",
            plan.objective
        );
        anyhow::Ok((plan.objective, seconds, line))
    };
    for PointCenter { instance, p, radius } in rows(&data.join("tsplib/center.csv"))? {
        let (found, seconds, line) = center(&instance, p, Effort::Thorough)?;
        card.check(gap(found, radius).abs() <= 0.01 && seconds <= 10.0, line);
    }
    for n in (50..=100).step_by(10) {
        let (_, seconds, line) = center("pr439", n, Effort::Thorough)?;
        card.check(seconds <= 15.0, line);
    }
    for (name, n) in [("u1060", 10), ("u1060", 50), ("usa13509", 10), ("usa13509", 50)] {
        let (_, seconds, line) = center(name, n, Effort::Normal)?;
        card.check(seconds <= 15.0, line);
    }
    Ok(())
}

fn belgium(data: &Path, card: &mut Scorecard) -> Result<()> {
    let demand = Reader::new().demand(data.join("belgium/POP.tif"))?;
    let goal = CoverGoal::Cover { radius: RADIUS };
    for n in [20, 100] {
        let problem = Problem::new(demand.field(), n);
        let percent = |plan: &Solution| {
            let within = problem.distances(plan, Some(RADIUS))?.within;
            anyhow::Ok(100.0 * within.unwrap_or(0.0) / plan.total_demand)
        };
        let (median, of_median) = median_of_five(|| Auto::new().solve(&problem));
        let (cover, seconds) = median_of_five(|| CoverSolver::new().solve(&problem, goal));
        let greedy = percent(&problem.evaluate(&greedy_among_pixels(&demand, n)?)?)?;
        let (cover, median, slowdown) =
            (percent(&cover?.solution)?, percent(&median?)?, seconds / of_median);
        card.check(
            cover > greedy.max(median) && slowdown <= MAX_SLOWDOWN,
            format!(
                "Belgium, n = {n:<3} {cover:.2}% covered, greedy {greedy:.2}%, the median {median:.2}%; \
                 {seconds:.2} s, {slowdown:.1} times the median's"
            ),
        );
        let (proven, seconds) = timed(|| CoverSolver::new().with_gap(0.01).solve(&problem, goal));
        let proven = proven?;
        let below = -gap(proven.objective, proven.bound.context("no bound")?);
        card.check(
            below < 2.0,
            format!("Belgium, n = {n:<3} proven within {below:.2}% in {seconds:.2} s"),
        );
    }
    Ok(())
}

/// A result with its median time, for runs so short that one would be mostly noise.
fn median_of_five<T>(work: impl Fn() -> T) -> (T, f64) {
    let mut runs: Vec<_> = (0..5).map(|_| timed(&work)).collect();
    runs.sort_by(|a, b| a.1.total_cmp(&b.1));
    runs.swap_remove(2)
}

/// Greedy choice, with each pixel's centre as a point of demand and as a candidate.
fn greedy_among_pixels(demand: &Demand, n: usize) -> Result<Vec<Point>> {
    let (field, area) = (demand.field(), demand.pixel_area().context("no raster")?);
    let (side, bounds) = (area.sqrt(), field.bounds());
    let [columns, rows] =
        [bounds.width(), bounds.height()].map(|length| (length / side).round() as usize);
    let centre = |pixel: usize| {
        bounds.min() + point((pixel % columns) as f64 + 0.5, (pixel / columns) as f64 + 0.5) * side
    };
    let centres: Vec<_> = (0..columns * rows).map(centre).collect();
    let pixels = Points::new(
        centres
            .iter()
            .map(|&position| WeightedPoint { position, demand: field.density(position) * area }),
    )?;
    let column = |&site: &Point| {
        let mut column = Vec::new();
        pixels.visit_near(site, RADIUS, Metric::Euclidean, |row| {
            column.push(Covered { row: row as u32, share: 1.0 })
        });
        column
    };
    let coverage = Coverage {
        weights: pixels.iter().map(|pixel| pixel.demand).collect(),
        columns: centres.iter().map(column).collect(),
    };
    Ok(coverage.greedy(&[]).take(n).map(|gain| centres[gain.column]).collect())
}
