//! Two facilities with one boundary between them: Murat (2005), chapter 4 and Example 7.3.

use anyhow::Result;
use catchment::algorithms::{BoundaryDescent, Shooting, Trace};
use catchment::geometry::ring::{self, Clipper};
use catchment::prelude::*;

use super::{EXAMPLE_7_3, Table, sites_with_bisector, travel_of};
use crate::square::{SLOPE, demand};

/// The relative tolerance of travel over regions with a straight boundary.
const TRAVEL_TOLERANCE: f64 = 1e-7;
/// That of the sites, and of Manhattan travel, whose true values have fewer digits.
const TOLERANCE: f64 = 1e-5;
/// Manhattan travel is so flat at its minima that the true sites are good to only three digits.
const MANHATTAN_SITE_TOLERANCE: f64 = 2e-3;

pub fn examples(table: &mut Table) -> Result<()> {
    table.heading("Two facilities, density 100 + 10x + 5y");
    let field = demand(SLOPE)?;
    shooting(table, &field)?;
    manhattan(table, &field)?;
    derivatives(table, &field, Metric::Squared, ["8757663304.33", "841815740", "20032429.78"])?;
    derivatives(table, &field, Metric::Euclidean, ["248018017.6", "1.35044e7", "2.94006e5"])
}

/// Where shooting ends from one start.
struct StationaryPoint {
    label: &'static str,
    metric: Metric,
    start: [Point; 2],
    printed: &'static str,
    truth: &'static str,
    sites: &'static str,
    is_saddle: bool,
}

fn shooting(table: &mut Table, field: &dyn Field) -> Result<()> {
    let cases = [
        StationaryPoint {
            label: "squared, a local minimum",
            metric: Metric::Squared,
            start: sites_with_bisector((30.0, 40.0), (45.0, 50.0)),
            printed: "8459944237",
            truth: "8459944233.35",
            sites: "32.6626 61.9921 78.8162 49.9354",
            is_saddle: false,
        },
        // The thesis starts from (35, 40), (40, 50). That line lies between the saddle and a
        // minimum, and which of them Newton's method finds depends on the residuals used.
        StationaryPoint {
            label: "squared, the saddle, via (45,40) (53,50)",
            metric: Metric::Squared,
            start: sites_with_bisector((45.0, 40.0), (53.0, 50.0)),
            printed: "8534652763",
            truth: "8534652785.18",
            sites: "39.6642 70.5927 76.5645 41.8439",
            is_saddle: true,
        },
        StationaryPoint {
            label: "squared, the best",
            metric: Metric::Squared,
            start: sites_with_bisector((10.0, 45.0), (50.0, 50.0)),
            printed: "7965251223",
            truth: "7965251214.73",
            sites: "56.4500 77.0701 63.8702 28.0258",
            is_saddle: false,
        },
        StationaryPoint {
            label: "Euclidean, the best",
            metric: Metric::Euclidean,
            start: sites_with_bisector((35.0, 40.0), (40.0, 50.0)),
            printed: "236344838.9",
            truth: "236344775.51",
            sites: "67.4223 28.4408 58.6385 77.2631",
            is_saddle: false,
        },
    ];
    for case in cases {
        let problem = Problem::new(field, 2).with_metric(case.metric);
        let solution = Shooting::new().with_start(case.start).solve(&problem)?;
        table.row(case.label, case.printed, case.truth, solution.travel, TRAVEL_TOLERANCE);
        table.sites(&solution, case.sites, TOLERANCE)?;
        let line = format!("       reported as {}", solution.stop);
        table.card.check((solution.stop == Stop::Saddle) == case.is_saddle, line);
    }
    Ok(())
}

fn manhattan(table: &mut Table, field: &dyn Field) -> Result<()> {
    let problem = Problem::new(field, 2).with_metric(Metric::Manhattan);
    let trace = Trace::new();
    let local = BoundaryDescent::new().with_start(EXAMPLE_7_3).solve_observed(&problem, &trace)?;
    let first_travel = trace.rows()[0].travel;
    table.row("Example 7.3, travel at the start", "3.2325e8", "3.17498e8", first_travel, TOLERANCE);
    let first_site = trace.snapshots()[0].sites[0];
    table.row("       first site's y there", "82.06", "69.40", first_site.y, TOLERANCE);
    table.row("Manhattan, a local minimum", "306309564", "306306942", local.travel, TOLERANCE);
    table.sites(&local, "35.67 68.36 81.16 47.41", MANHATTAN_SITE_TOLERANCE)?;
    let best = Auto::new().solve(&problem)?;
    table.row("Manhattan, the best", "not found", "298801337", best.travel, TOLERANCE);
    table.sites(&best, "70.35 29.42 57.06 78.29", MANHATTAN_SITE_TOLERANCE)
}

/// The travel for the boundary y = 2x − 30, and its central differences in the two coefficients.
fn derivatives(
    table: &mut Table,
    field: &dyn Field,
    metric: Metric,
    [travel, by_slope, by_intercept]: [&str; 3],
) -> Result<()> {
    let at = |slope: f64, intercept: f64| {
        let half = |side: f64| {
            let mut half = ring::corners(field.bounds()).to_vec();
            Clipper::default().half_plane(&mut half, |p| side * (p.y - slope * p.x - intercept));
            half
        };
        travel_of(field, [half(1.0), half(-1.0)], metric)
    };
    table.row(&format!("{metric}, at y = 2x − 30"), "", travel, at(2.0, -30.0)?, TRAVEL_TOLERANCE);
    let ours = (at(2.0001, -30.0)? - at(1.9999, -30.0)?) / 2e-4;
    table.row("       its derivative in the slope", "", by_slope, ours, TRAVEL_TOLERANCE);
    let ours = (at(2.0, -29.995)? - at(2.0, -30.005)?) / 1e-2;
    table.row("       and in the intercept", "", by_intercept, ours, TRAVEL_TOLERANCE);
    Ok(())
}
