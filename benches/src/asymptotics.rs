//! The default solver against Haimovich's estimate.

use anyhow::Result;
use catchment::geometry::Rect;
use catchment::prelude::*;
use catchment::theory::Estimate;

use crate::square::{SLOPE, demand};
use crate::{Scorecard, gap};

/// The solution for n facilities on the linear density, and the estimate of it.
pub fn solved_and_estimated(n: usize, metric: Metric) -> Result<(Solution, Estimate)> {
    let field = demand(SLOPE)?;
    Ok((
        Auto::new().solve(&Problem::new(&field, n).with_metric(metric))?,
        Estimate::for_count(&field, metric, n)?,
    ))
}

/// Runs the suite.
pub fn run(card: &mut Scorecard) -> Result<()> {
    for (n, allowed) in [(100, 1.5), (1000, 1.0)] {
        let (solution, estimate) = solved_and_estimated(n, Metric::Euclidean)?;
        let excess = gap(solution.travel, estimate.travel);
        card.check(
            excess.abs() <= allowed,
            format!("n = {n}: {excess:+.2}% on the estimate, within {allowed}%"),
        );
        for corner in [point(0.0, 0.0), point(50.0, 0.0), point(0.0, 50.0), point(50.0, 50.0)]
            .into_iter()
            .filter(|_| n == 1000)
        {
            let inside = |p: &Point| {
                (0.0..50.0).contains(&(p.x - corner.x)) && (0.0..50.0).contains(&(p.y - corner.y))
            };
            let count = solution.positions().into_iter().filter(inside).count();
            let predicted = n as f64
                * estimate
                    .share(&Rect::new(corner, corner + point(50.0, 50.0)).to_polygon().into());
            let miss = gap(count as f64, predicted);
            card.check(
                miss.abs() <= 3.0,
                format!(
                    "quadrant from {:?}: {count} sites against {predicted:.1}, {miss:+.1}%",
                    corner.x_y()
                ),
            );
        }
    }
    Ok(())
}
