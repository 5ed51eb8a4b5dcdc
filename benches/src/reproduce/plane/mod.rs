//! Murat (2005), chapters 4, 5 and 7: the starts and helpers that their examples share.

pub mod comparison;
pub mod hybrid;
pub mod two_facilities;
pub mod vertex_iteration;

use anyhow::Result;
use catchment::algorithms::optimal_site;
use catchment::geometry::{Vector, ring};
use catchment::prelude::*;

use super::Table;

/// The density of Example 5.1, which peaks on a ring round the centre.
const NLD_6: &str = "2000*exp(0.05*sqrt((x-50)^2+(y-50)^2)-2579/1188439*((x-50)^2+(y-50)^2))";
const EXAMPLE_5_1: [Point; 6] = [
    point(30.0, 46.0),
    point(80.0, 60.0),
    point(43.0, 61.0),
    point(22.0, 78.0),
    point(31.0, 32.0),
    point(51.0, 27.0),
];
const EXAMPLE_7_3: [Point; 2] = [point(20.0, 60.0), point(60.0, 40.0)];
const EXAMPLE_7_4: [Point; 3] =
    [point(22.116, 49.567), point(63.467, 83.106), point(80.261, 33.687)];

/// Two sites whose bisector passes through these points.
fn sites_with_bisector(a: (f64, f64), b: (f64, f64)) -> [Point; 2] {
    let [a, b] = [a, b].map(Point::from);
    [-1.0, 1.0].map(|side| a.lerp(b, 0.5) + (b - a).right() * side)
}

/// The travel when each ring is served from its optimal site.
fn travel_of(
    field: &dyn Field,
    rings: impl IntoIterator<Item = Vec<Point>>,
    metric: Metric,
) -> Result<f64> {
    let mut travel = 0.0;
    for outline in rings {
        travel += optimal_site(field, &ring::to_polygon(&outline), metric)?.integral.travel;
    }
    Ok(travel)
}

impl Table<'_> {
    /// A solution's sites against the true ones, as "x y x y …", each matched with the nearest.
    fn sites(&mut self, solution: &Solution, truth: &str, tolerance: f64) -> Result<()> {
        let words: Vec<_> = truth.split_whitespace().collect();
        let (pairs, _) = words.as_chunks();
        for [x, y] in pairs {
            let target = point(x.parse()?, y.parse()?);
            let by_distance =
                |a: &Point, b: &Point| (*a - target).norm().total_cmp(&(*b - target).norm());
            let nearest = solution.positions().into_iter().min_by(by_distance).unwrap_or_default();
            self.row("       site x", "", x, nearest.x, tolerance);
            self.row("       site y", "", y, nearest.y, tolerance);
        }
        Ok(())
    }
}
