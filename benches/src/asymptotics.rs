//! The default solver against Haimovich's estimate.

use anyhow::Result;
use catchment::geometry::Rect;
use catchment::prelude::*;
use catchment::theory::Estimate;

use crate::square::{SLOPE, demand};
use crate::{Scorecard, gap};

/// The side of a quadrant of the square.
const HALF_SIDE: f64 = 50.0;
/// How far the number of sites in one may be from the prediction, in per cent.
const MAX_QUADRANT_GAP: f64 = 3.0;

/// The solution for n facilities on the linear density, and the estimate of it.
///
/// # Errors
///
/// If `n` is zero, or the solver fails.
pub fn solved_and_estimated(n: usize, metric: Metric) -> Result<(Solution, Estimate)> {
    let field = demand(SLOPE)?;
    let solution = Auto::new().solve(&Problem::new(&field, n).with_metric(metric))?;
    Ok((solution, Estimate::for_count(&field, metric, n)?))
}

/// The travel should near the estimate as n grows, and the sites should spread as it predicts.
///
/// # Errors
///
/// If a solver fails.
pub fn run(card: &mut Scorecard) -> Result<()> {
    for (n, allowed) in [(100, 1.5), (1000, 1.0)] {
        let (solution, estimate) = solved_and_estimated(n, Metric::Euclidean)?;
        let excess = gap(solution.travel, estimate.travel);
        let line = format!("n = {n}: {excess:+.2}% on the estimate, within {allowed}%");
        card.check(excess.abs() <= allowed, line);
        // With fewer, one site more or less would miss the target.
        if n == 1000 {
            check_quadrants(&solution.positions(), &estimate, card);
        }
    }
    Ok(())
}

fn check_quadrants(sites: &[Point], estimate: &Estimate, card: &mut Scorecard) {
    for (x, y) in [(0.0, 0.0), (HALF_SIDE, 0.0), (0.0, HALF_SIDE), (HALF_SIDE, HALF_SIDE)] {
        let is_inside = |site: &&Point| {
            (0.0..HALF_SIDE).contains(&(site.x - x)) && (0.0..HALF_SIDE).contains(&(site.y - y))
        };
        let count = sites.iter().filter(is_inside).count();
        let quadrant = Rect::new((x, y), (x + HALF_SIDE, y + HALF_SIDE));
        let predicted = sites.len() as f64 * estimate.share(&quadrant.to_polygon().into());
        let miss = gap(count as f64, predicted);
        let line = format!(
            "quadrant from ({x:?}, {y:?}): {count} sites against {predicted:.1}, {miss:+.1}%"
        );
        card.check(miss.abs() <= MAX_QUADRANT_GAP, line);
    }
}
