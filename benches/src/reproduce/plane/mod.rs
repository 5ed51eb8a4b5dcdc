//! Murat (2005), chapters 4, 5 and 7.

use anyhow::Result;
use catchment::algorithms::{
    BoundaryDescent, Hybrid, Lbfgs, Newton, Shooting, Sla, Trace, VertexCg, VertexDescent,
    optimal_site,
};
use catchment::geometry::ring::{self, Clipper};
use catchment::geometry::{Subdivision, Vector};
use catchment::prelude::*;

use super::Ledger;
use crate::square::{SLOPE, demand};
use crate::{Scorecard, gap, timed};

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
fn astride(a: (f64, f64), b: (f64, f64)) -> [Point; 2] {
    let (a, b) = (Point::from(a), Point::from(b));
    [-1.0, 1.0].map(|side| a.lerp(b, 0.5) + (b - a).right() * side)
}

/// The travel when each ring is served from its optimal site.
fn travel_of(
    field: &dyn Field,
    rings: impl IntoIterator<Item = Vec<Point>>,
    metric: Metric,
) -> Result<f64> {
    rings
        .into_iter()
        .map(|outline| {
            Ok(optimal_site(field, &ring::to_polygon(&outline), metric)?.integral.travel)
        })
        .sum()
}

impl Ledger<'_> {
    /// The sites of a solution against published ones, each matched with the nearest.
    fn sites(&mut self, solution: &Solution, truth: &str, tolerance: f64) -> Result<()> {
        for pair in truth.split_whitespace().collect::<Vec<_>>().chunks(2) {
            let target = point(pair[0].parse()?, pair[1].parse()?);
            let nearest = solution
                .positions()
                .into_iter()
                .min_by(|a, b| (*a - target).norm().total_cmp(&(*b - target).norm()))
                .unwrap_or_default();
            self.row("       site x", "", pair[0], nearest.x, tolerance);
            self.row("       site y", "", pair[1], nearest.y, tolerance);
        }
        Ok(())
    }
}

pub fn two_facilities(ledger: &mut Ledger) -> Result<()> {
    ledger.heading("Two facilities, density 100 + 10x + 5y");
    let field = demand(SLOPE)?;
    let problem = |metric| Problem::new(&field, 2).with_metric(metric);
    // The thesis reaches the saddle from (35, 40), (40, 50). That line lies between the saddle and a
    // minimum, and which of them Newton's method finds from there depends on the residuals used.
    let shots = [
        (
            "squared, a local minimum",
            Metric::Squared,
            astride((30.0, 40.0), (45.0, 50.0)),
            "8459944237",
            "8459944233.35",
            "32.6626 61.9921 78.8162 49.9354",
        ),
        (
            "squared, the saddle, via (45,40) (53,50)",
            Metric::Squared,
            astride((45.0, 40.0), (53.0, 50.0)),
            "8534652763",
            "8534652785.18",
            "39.6642 70.5927 76.5645 41.8439",
        ),
        (
            "squared, the best",
            Metric::Squared,
            astride((10.0, 45.0), (50.0, 50.0)),
            "7965251223",
            "7965251214.73",
            "56.4500 77.0701 63.8702 28.0258",
        ),
        (
            "Euclidean, the best",
            Metric::Euclidean,
            astride((35.0, 40.0), (40.0, 50.0)),
            "236344838.9",
            "236344775.51",
            "67.4223 28.4408 58.6385 77.2631",
        ),
    ];
    for (label, metric, start, printed, truth, sites) in shots {
        let solution = Shooting::new().with_start(start).solve(&problem(metric))?;
        ledger.row(label, printed, truth, solution.travel, 1e-7);
        ledger.sites(&solution, sites, 1e-5)?;
        ledger.0.check(
            (solution.stop == Stop::Saddle) == label.contains("saddle"),
            format!("       reported as {}", solution.stop),
        );
    }
    // The travel is so flat there that the recomputed sites are good to only three digits.
    let trace = Trace::new();
    let local = BoundaryDescent::new()
        .with_start(EXAMPLE_7_3)
        .solve_observed(&problem(Metric::Manhattan), &trace)?;
    ledger.row(
        "Example 7.3, travel at the start",
        "3.2325e8",
        "3.17498e8",
        trace.rows()[0].travel,
        1e-5,
    );
    ledger.row(
        "       first site's y there",
        "82.06",
        "69.40",
        trace.snapshots()[0].sites[0].y,
        1e-5,
    );
    ledger.row("Manhattan, a local minimum", "306309564", "306306942", local.travel, 1e-5);
    ledger.sites(&local, "35.67 68.36 81.16 47.41", 2e-3)?;
    let best = Auto::new().solve(&problem(Metric::Manhattan))?;
    ledger.row("Manhattan, the best", "not found", "298801337", best.travel, 1e-5);
    ledger.sites(&best, "70.35 29.42 57.06 78.29", 2e-3)?;
    for (metric, truths) in [
        (Metric::Squared, ["8757663304.33", "841815740", "20032429.78"]),
        (Metric::Euclidean, ["248018017.6", "1.35044e7", "2.94006e5"]),
    ] {
        let at = |slope: f64, intercept: f64| {
            let half = |side: f64| {
                let mut half = ring::corners(field.bounds()).to_vec();
                Clipper::default()
                    .half_plane(&mut half, |p| side * (p.y - slope * p.x - intercept));
                half
            };
            travel_of(&field, [half(1.0), half(-1.0)], metric)
        };
        ledger.row(&format!("{metric}, at y = 2x − 30"), "", truths[0], at(2.0, -30.0)?, 1e-7);
        ledger.row(
            "       its derivative in the slope",
            "",
            truths[1],
            (at(2.0001, -30.0)? - at(1.9999, -30.0)?) / 2e-4,
            1e-7,
        );
        ledger.row(
            "       and in the intercept",
            "",
            truths[2],
            (at(2.0, -29.995)? - at(2.0, -30.005)?) / 1e-2,
            1e-7,
        );
    }
    Ok(())
}

pub fn vertex_iteration(ledger: &mut Ledger) -> Result<()> {
    ledger.heading("Example 5.1");
    let field = demand(NLD_6)?;
    let start = Subdivision::voronoi(&ring::corners(field.bounds()), &EXAMPLE_5_1)?;
    let moved = |step: Point| {
        let mut moved = start.clone();
        let chosen = |position: Point| (position - point(61.144, 47.328)).norm() < 0.01;
        moved.step(
            &start
                .vertices()
                .map(|vertex| if chosen(vertex.position) { step } else { Point::zero() })
                .collect::<Vec<_>>(),
        );
        travel_of(&field, (0..6).map(|region| moved.region(region)), Metric::Euclidean)
    };
    ledger.row("travel at the start", "105013252", "105013965", moved(Point::zero())?, 1e-5);
    for (axis, step, printed, truth) in
        [("x", point(1.0, 0.0), "90543", "89058"), ("y", point(0.0, 1.0), "-86565", "-86412.5")]
    {
        let slope = |h: f64| anyhow::Ok((moved(step * h)? - moved(step * -h)?) / (2.0 * h));
        ledger.row(
            &format!("gradient in {axis} at (61.144, 47.328)"),
            printed,
            truth,
            (4.0 * slope(0.1)? - slope(0.2)?) / 3.0,
            1e-5,
        );
    }
    let problem = Problem::new(&field, 6);
    ledger.row(
        "steepest descent",
        "99121824",
        "99121474",
        VertexDescent::new().with_start(EXAMPLE_5_1).solve(&problem)?.travel,
        1e-5,
    );
    ledger.row(
        "conjugate gradient",
        "99121825",
        "99121474",
        VertexCg::new().with_start(EXAMPLE_5_1).solve(&problem)?.travel,
        1e-5,
    );
    ledger.row(
        "the best, by the default solver",
        "",
        "97869376",
        Auto::new().solve(&problem)?.travel,
        1e-5,
    );
    Ok(())
}

pub fn hybrid(ledger: &mut Ledger) -> Result<()> {
    ledger.heading("Example 7.4");
    let field = demand(SLOPE)?;
    let problem = Problem::new(&field, 3).with_metric(Metric::Manhattan);
    let after_sla = |sites: &[Point]| {
        let trace = Trace::new();
        Sla::new()
            .with_start(sites)
            .with_max_iterations(1)
            .solve_observed(&problem, &trace)
            .map(|_| trace.rows()[1].travel)
    };
    ledger.row("one SLA step", "2.42830e8", "2.42830e8", after_sla(&EXAMPLE_7_4)?, 1e-5);
    let gradient = [point(-0.3776, -0.2055), point(-0.7680, 0.1744), point(-0.1752, 0.4053)];
    let moved: Vec<_> =
        EXAMPLE_7_4.iter().zip(gradient).map(|(&site, slope)| site - slope * 15.6).collect();
    ledger.row("the hybrid's step", "2.38699e8", "2.38699e8", after_sla(&moved)?, 1e-5);
    let next =
        Hybrid::gradient_after(&problem, &moved)?.into_iter().flat_map(|slope| [slope.x, slope.y]);
    for (ours, about) in next.zip(["1.23e5", "-3.38e5", "-2.52e5", "-0.62e5", "6.42e5", "-1.17e5"])
    {
        ledger.row("       the next gradient, roughly", about, about, ours, 0.02);
    }
    let solution = Hybrid::new().with_start(EXAMPLE_7_4).solve(&problem)?;
    ledger.row("the minimum", "237024383", "237020920", solution.travel, 1e-5);
    ledger.sites(&solution, "27.88 62.47 78.75 79.37 74.14 25.8", 1e-3)
}

/// Runs each method from one start, and returns their solutions.
fn compare(
    title: &str,
    problem: &Problem,
    start: &[Point],
    methods: Vec<(&str, Box<dyn Solver>)>,
) -> Result<Vec<Solution>> {
    println!(
        "\n{title}\n{:24}{:>12}{:>14}{:>12}{:>20}",
        "", "iterations", "evaluations", "ms", "travel"
    );
    let mut methods = methods;
    methods.extend([
        ("SLA", Box::new(Sla::new().with_start(start)) as Box<dyn Solver>),
        ("L-BFGS", Box::new(Lbfgs::new().with_start(start))),
    ]);
    let run = |(name, solver): (&str, Box<dyn Solver>)| {
        let (solution, seconds) = timed(|| solver.solve(problem));
        let solution = solution?;
        println!(
            "  {name:<22}{:>12}{:>14}{:>12.2}{:>20.2}",
            solution.iterations,
            solution.evaluations,
            1e3 * seconds,
            solution.travel
        );
        Ok(solution)
    };
    methods.into_iter().map(run).collect()
}

fn from<'a>(
    name: &'a str,
    solver: impl Solver + 'static,
    start: &[Point],
) -> (&'a str, Box<dyn Solver>) {
    (name, Box::new(solver.with_start(start)))
}

pub fn comparison(card: &mut Scorecard) -> Result<()> {
    let (slope, rings) = (demand(SLOPE)?, demand(NLD_6)?);
    for (metric, start) in [
        (Metric::Squared, astride((35.0, 40.0), (40.0, 50.0))),
        (Metric::Euclidean, astride((35.0, 40.0), (40.0, 50.0))),
        (Metric::Manhattan, EXAMPLE_7_3),
    ] {
        let mut methods = vec![
            from("shooting", Shooting::new(), &start),
            from("boundary descent", BoundaryDescent::new(), &start),
        ];
        methods.extend(
            (metric != Metric::Manhattan).then(|| from("modified Newton", Newton::new(), &start)),
        );
        compare(
            &format!("Two facilities, {metric}"),
            &Problem::new(&slope, 2).with_metric(metric),
            &start,
            methods,
        )?;
    }
    let methods = vec![
        from("vertex descent", VertexDescent::new(), &EXAMPLE_5_1),
        from("vertex CG", VertexCg::new(), &EXAMPLE_5_1),
    ];
    let runs = compare("Example 5.1", &Problem::new(&rings, 6), &EXAMPLE_5_1, methods)?;
    card.check(
        runs[..2].iter().all(|run| gap(run.travel, 99_121_474.0) <= 0.001),
        "both vertex methods end within 0.001%",
    );
    card.check(
        runs[1].iterations < runs[0].iterations,
        "conjugate gradient takes fewer iterations than descent",
    );
    let methods = vec![from("hybrid", Hybrid::new(), &EXAMPLE_7_4)];
    let runs = compare(
        "Example 7.4",
        &Problem::new(&slope, 3).with_metric(Metric::Manhattan),
        &EXAMPLE_7_4,
        methods,
    )?;
    card.check(
        runs[0].iterations < runs[1].iterations,
        "the hybrid takes fewer iterations than SLA",
    );
    Ok(())
}
