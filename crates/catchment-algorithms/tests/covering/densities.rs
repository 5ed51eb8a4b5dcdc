//! Formulas, rasters and zones.

use std::f64::consts::PI;

use catchment_algorithms::{
    Auto, CoverGoal, CoverSolver, Districts, Existing, Problem, SolveError, Solver,
};
use catchment_demand::{Field, Formula, Grid, Raster, Zone, Zones};
use catchment_geometry::{Metric, Point, Rect, Region, point, ring};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::{METRICS, cases, center, cover, quick, to_nearest};

fn even(width: f64, height: f64) -> Formula {
    Formula::parse("1", Region::rectangle(0.0, 0.0, width, height).unwrap()).unwrap()
}

/// A raster with empty pixels, whole or cut; zones with a hole; or a formula. All lie in [0, 6]².
fn random_field(seed: u64) -> Box<dyn Field> {
    let random = &mut Pcg64Mcg::seed_from_u64(seed);
    let square = |low: f64, high: f64| Rect::new((low, low), (high, high));
    let counts = (0..48).map(|_| random.random_range(-3.0_f64..9.0).max(0.0)).collect();
    let grid = Grid::new(square(0.0, 6.0), 8, 6, counts).unwrap();
    let concave = [point(0.1, 0.2), point(5.9, 0.5), point(2.5, 2.6), point(0.4, 5.7)];
    let concave = ring::to_polygon(&concave);
    match seed % 4 {
        0 => Box::new(Raster::new(grid).unwrap()),
        1 => Box::new(Raster::within(grid, Region::new(concave).unwrap()).unwrap()),
        2 => {
            let hole = square(3.5, 5.0).to_polygon().exterior().clone();
            let frame = catchment_geometry::Polygon::new(
                square(3.0, 6.0).to_polygon().exterior().clone(),
                vec![hole],
            );
            let zones =
                vec![Zone::new(concave, 5.0), Zone::new(frame, random.random_range(1.0..9.0))];
            Box::new(Zones::new(zones).unwrap())
        }
        _ => {
            let text =
                format!("0.1 + exp(-(x - {:.2})^2 - (y - 2)^2)", random.random_range(1.0..5.0));
            Box::new(Formula::parse(&text, Region::new(concave).unwrap()).unwrap())
        }
    }
}

/// The demand within the radius, by the midpoint rule over rows, in each of which it is exact.
fn plain_cover(field: &dyn Field, sites: &[Point], radius: f64, metric: Metric) -> f64 {
    const ROWS: u32 = 6000;
    let mut covered = 0.0;
    for y in (0..ROWS).map(|row| 6.0 * (f64::from(row) + 0.5) / f64::from(ROWS)) {
        let half = |height: f64| {
            if metric == Metric::Manhattan {
                radius - height
            } else {
                (radius * radius - height * height).sqrt()
            }
        };
        let mut spans: Vec<_> = sites
            .iter()
            .map(|site| (site.x, half((y - site.y).abs())))
            .filter(|span| span.1 > 0.0)
            .collect();
        spans.sort_by(|a, b| (a.0 - a.1).total_cmp(&(b.0 - b.1)));
        let mut reached = f64::NEG_INFINITY;
        for (x, half) in spans {
            if x + half > reached {
                field.along(
                    point((x - half).max(reached), y),
                    point(x + half, y),
                    &mut |_, weight| covered += weight,
                );
                reached = x + half;
            }
        }
    }
    covered * 6.0 / f64::from(ROWS)
}

#[test]
fn the_cover_is_that_of_a_plain_integral_and_no_plan_passes_its_bound() {
    for seed in 0..cases(16) {
        let (field, metric) = (random_field(seed), METRICS[seed as usize / 4 % 2]);
        let (n, radius) = (1 + seed as usize % 5, 0.5 + 0.2 * (seed % 7) as f64);
        let mut problem = Problem::new(&*field, n).with_metric(metric);
        if seed % 3 == 0 {
            let land = Region::rectangle(1.0, 0.5, 3.0, 4.0).unwrap();
            problem = problem.with_existing([Existing::new(point(1.0, 1.0))]).with_land(land);
        }
        let plan = quick().with_gap(0.02).solve(&problem, CoverGoal::Cover { radius }).unwrap();
        let plain = plain_cover(&*field, &plan.solution.positions(), radius, metric);
        assert!(
            (plan.objective / plain - 1.0).abs() < 1e-4,
            "seed {seed}: {} and {plain}",
            plan.objective
        );
        let median = Auto::new().solve(&problem).unwrap().positions();
        assert!(
            plain > plain_cover(&*field, &median, radius, metric) * (1.0 - 1e-4),
            "seed {seed}"
        );

        let rival = CoverSolver::new()
            .with_seed(seed)
            .solve(&problem, CoverGoal::Cover { radius })
            .unwrap();
        let bound = plan.bound.unwrap();
        assert!(
            rival.objective <= bound * (1.0 + 1e-7) && bound < 1.06 * rival.objective,
            "seed {seed}"
        );
        assert_eq!(plan.optimal, plan.objective == field.total(), "seed {seed}");
    }
}

/// The summary of distances finds the farthest demand by branch and bound on integrals.
#[test]
fn the_centers_radius_is_the_distance_to_the_farthest_demand() {
    for seed in 0..cases(24) {
        let (field, metric) = (random_field(seed), METRICS[seed as usize / 4 % 2]);
        let halves = [(-1.0, 2.2), (2.2, 7.0)]
            .map(|(left, right)| Region::rectangle(left, -1.0, right, 7.0).unwrap());
        let districts = Districts::new(&*field, halves).unwrap();
        let mut problem = Problem::new(&*field, 2 + seed as usize % 5).with_metric(metric);
        if seed % 3 == 0 {
            problem = problem.with_districts(&districts);
        }
        let plan = center(&problem);
        let farthest = problem.distances(&plan.solution, None).unwrap().max;
        assert!(
            (plan.objective / farthest - 1.0).abs() < 1e-4,
            "seed {seed}: {} and {farthest}",
            plan.objective
        );
        let rival = quick().with_seed(1).solve(&problem, CoverGoal::Center).unwrap();
        assert!(plan.bound.unwrap() <= rival.objective * (1.0 + 1e-9), "seed {seed}");
    }
}

/// The radii are those that Heppes and Melissen (1997) proved.
#[test]
fn the_square_is_covered_by_the_smallest_discs() {
    let square = even(1.0, 1.0);
    let radii = [
        (2, 5_f64.sqrt() / 4.0),
        (3, 65_f64.sqrt() / 16.0),
        (5, 0.326_160_584),
        (7, 1.0 / (1.0 + 7_f64.sqrt())),
    ];
    for (n, radius) in radii {
        let plan = center(&Problem::new(&square, n));
        assert!((plan.objective / radius - 1.0).abs() < 1e-6, "{n}: {}", plan.objective);
        assert!(plan.bound.unwrap() <= radius * (1.0 + 1e-8));
    }
}

#[test]
fn places_without_demand_do_not_count_for_the_center() {
    let disc =
        Formula::parse("max(0, 1 - x^2 - y^2)", Region::rectangle(-2.0, -2.0, 3.0, 2.0).unwrap())
            .unwrap();
    assert!((center(&Problem::new(&disc, 3)).objective - 0.75_f64.sqrt()).abs() < 1e-4);
}

/// The strip is too thin for the formula's mesh to see.
#[test]
fn a_thin_strip_without_demand_is_left_out_and_no_bound_is_claimed() {
    let field = Formula::parse("max(0, x - 0.002)", Region::rectangle(0.0, 0.0, 1.0, 1.0).unwrap())
        .unwrap();
    let plan = center(&Problem::new(&field, 1));
    assert!((plan.objective - 0.499_f64.hypot(0.5)).abs() < 1e-7);
    assert_eq!((plan.bound, plan.optimal), (None, false));
}

#[test]
fn a_share_that_would_take_endless_sites_is_refused_at_once() {
    let square = even(1.0, 1.0);
    let solve = |land: [f64; 4], radius, share| {
        let land = Region::rectangle(land[0], land[1], land[2], land[3]).unwrap();
        quick().solve(&Problem::new(&square, 1).with_land(land), CoverGoal::Share { radius, share })
    };
    for (radius, share) in [(0.5, 1.0), (0.1, 0.6)] {
        assert!(matches!(
            solve([0.0, 0.0, 0.5, 1.0], radius, share),
            Err(SolveError::ShareOutOfReach { .. })
        ));
    }
    assert!(matches!(
        solve([0.0, 0.0, 1.0, 1.0], 1e-4, 0.9),
        Err(SolveError::TooManyToCover { .. })
    ));
    // Here it is only the corners that are just in reach.
    assert_eq!(solve([0.3, 0.4, 0.7, 0.6], 0.5, 1.0).unwrap().solution.new_sites(), 4);
}

#[test]
fn one_disc_sits_on_a_peak_and_covers_its_closed_form() {
    let peak =
        Formula::parse("exp(-(x - 1)^2 - y^2)", Region::rectangle(-2.0, -3.0, 5.0, 3.0).unwrap())
            .unwrap();
    let plan = cover(&Problem::new(&peak, 1), 0.8);
    assert!((plan.objective / (PI * (1.0 - (-0.64_f64).exp())) - 1.0).abs() < 1e-6);
    assert!(to_nearest(point(1.0, 0.0), &plan.solution.positions(), Metric::Euclidean) < 1e-3);
    assert_eq!((plan.optimal, plan.bound), (false, None));
}

/// On even demand any discs that lie apart cover as much, so only travel tells where they go.
#[test]
fn small_discs_on_even_demand_stand_where_the_median_would() {
    let square = even(1.0, 1.0);
    let problem = Problem::new(&square, 4);
    let plan = cover(&problem, 0.1);
    assert!((plan.objective - 0.04 * PI).abs() < 1e-10);
    assert!((plan.solution.travel - 0.382_597_858_232 / 2.0).abs() < 1e-6);
}

#[test]
fn the_fewest_sites_cover_all_even_where_they_only_just_do() {
    let strip = even(12.0, 4.0);
    let goal = |radius, share| CoverGoal::Share { radius, share };
    // Four rectangles of 3 by 4 have diagonals of 5.
    let plan = quick().solve(&Problem::new(&strip, 1), goal(2.5, 1.0)).unwrap();
    assert_eq!((plan.solution.new_sites(), plan.objective, plan.optimal), (4, 48.0, true));
    // Each disc holds π of the 48, and a quarter needs 12.
    let plan = quick().with_gap(0.01).solve(&Problem::new(&strip, 1), goal(1.0, 0.25)).unwrap();
    assert_eq!((plan.solution.new_sites(), plan.count_bound, plan.optimal), (4, Some(4), true));
}

#[test]
fn a_share_beyond_the_lands_reach_is_refused_with_the_most_that_can_be() {
    let square = even(10.0, 10.0);
    for (metric, corners) in [(Metric::Euclidean, PI), (Metric::Manhattan, 2.0)] {
        let land = Region::rectangle(4.0, 4.0, 6.0, 6.0).unwrap();
        let problem = Problem::new(&square, 1).with_metric(metric).with_land(land);
        let error =
            quick().solve(&problem, CoverGoal::Share { radius: 1.0, share: 0.5 }).unwrap_err();
        let SolveError::ShareOutOfReach { most, .. } = error else { panic!("{error}") };
        assert!((most - (12.0 + corners)).abs() < 1e-3, "{metric}: {most}");
    }
}
