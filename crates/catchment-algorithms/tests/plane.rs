//! The solvers that move sites, against closed forms, brute force and published values.

use std::sync::Mutex;
use std::time::Duration;

use approx::assert_relative_eq;
use catchment_algorithms::*;
use catchment_demand::{Field, Formula, Grid, Points, Raster, WeightedPoint};
use catchment_geometry::{Metric, Phase, Point, Progress, Rect, Region, point};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

fn slope() -> Formula {
    Formula::parse("100 + 10*x + 5*y", Region::rectangle(0.0, 0.0, 100.0, 100.0).unwrap()).unwrap()
}

fn scatter(rng: &mut Pcg64Mcg, count: usize, origin: Point) -> Vec<WeightedPoint> {
    let coordinate = |rng: &mut Pcg64Mcg| (rng.random::<f64>().powi(2) * 4096.0).round() / 64.0;
    (0..count)
        .map(|_| {
            WeightedPoint::new(
                origin.x + coordinate(rng),
                origin.y + coordinate(rng),
                rng.random_range(1.0..4.0),
            )
        })
        .collect()
}

/// The least travel from one site, by nested golden sections on the convex cost.
fn one_median(points: &[WeightedPoint], metric: Metric) -> f64 {
    fn least(f: impl Fn(f64) -> f64) -> f64 {
        let narrow = |(low, high): (f64, f64), _| {
            let (a, b) = (low + 0.4 * (high - low), low + 0.6 * (high - low));
            if f(a) < f(b) { (low, b) } else { (a, high) }
        };
        f((0..50).fold((-1.0, 65.0), narrow).0)
    }
    least(|x| {
        least(|y| points.iter().map(|p| p.demand * metric.distance(p.position, point(x, y))).sum())
    })
}

#[test]
fn one_facility_is_optimal_even_on_a_point() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    for (round, metric) in (0..40).flat_map(|round| Metric::ALL.map(|metric| (round, metric))) {
        let mut points = scatter(rng, 2 + round % 9, Point::zero());
        points[0].demand *= [1.0, 3.0][round % 2];
        points.iter_mut().filter(|_| round % 5 == 0).for_each(|p| p.position.y = p.position.x);
        let field = Points::new(points.clone()).unwrap();
        let optimum = optimal_site(&field, &field.bounds().to_polygon(), metric).unwrap();
        assert_relative_eq!(
            optimum.integral.travel,
            one_median(&points, metric),
            max_relative = 1e-8
        );
    }
}

#[test]
fn the_default_solver_matches_enumeration_on_a_few_points() {
    let rng = &mut Pcg64Mcg::seed_from_u64(2);
    for metric in Metric::ALL.into_iter().cycle().take(6) {
        let points = scatter(rng, 8, Point::zero());
        let group = |members: usize| {
            (0..8).filter(|i| members >> i & 1 == 1).map(|i| points[i]).collect::<Vec<_>>()
        };
        let alone: Vec<_> = (0..256).map(|members| one_median(&group(members), metric)).collect();
        let mut best = alone.clone();
        for n in 2..=4 {
            best = (0..256)
                .map(|all| {
                    (0..256)
                        .filter(|part| part & all == *part)
                        .map(|part| alone[part] + best[all ^ part])
                        .fold(f64::MAX, f64::min)
                })
                .collect();
            let field = Points::new(points.clone()).unwrap();
            let solution = Auto::new().solve(&Problem::new(&field, n).with_metric(metric)).unwrap();
            assert_relative_eq!(solution.travel, best[255], max_relative = 1e-7);
        }
    }
}

#[test]
fn every_effort_reaches_the_best_known_travel() {
    for effort in [Effort::Quick, Effort::Normal, Effort::Thorough] {
        let solution = Auto::new().with_effort(effort).solve(&Problem::new(&slope(), 8)).unwrap();
        assert_eq!(solution.stop, Stop::Converged);
        assert_relative_eq!(solution.travel, 111_945_268.2, max_relative = 1e-7);
    }
}

#[test]
fn thorough_effort_is_never_worse_than_normal_on_any_number_of_threads() {
    let field = Points::new(scatter(&mut Pcg64Mcg::seed_from_u64(5), 400, Point::zero())).unwrap();
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    for (metric, n) in Metric::ALL.into_iter().zip([110, 25, 7]) {
        let problem = Problem::new(&field, n).with_metric(metric);
        let solve = |effort| Auto::new().with_effort(effort).solve(&problem).unwrap();
        let [one, three] = [1, 3].map(|threads| on(threads).install(|| solve(Effort::Thorough)));
        assert_eq!(one, three);
        assert!(one.travel <= solve(Effort::Normal).travel, "{metric}");
    }
}

#[test]
fn a_thorough_search_ends_once_it_has_stopped_gaining() {
    // Pairs of points far apart. The best plan has a site in the middle of each.
    let side = 29;
    let pair = |k: usize| {
        let (x, y) = (100.0 * (k % side) as f64, 100.0 * (k / side) as f64);
        [WeightedPoint::new(x - 1.0, y, 1.0), WeightedPoint::new(x + 1.0, y, 1.0)]
    };
    let n = side * side;
    let field = Points::new((0..n).flat_map(pair)).unwrap();
    let searched = Mutex::new(0.0);
    let listen = |progress: Progress| {
        if progress.phase == Phase::Search {
            *searched.lock().unwrap() = progress.done;
        }
    };
    let problem = Problem::new(&field, n).with_metric(Metric::Squared);
    let solver = Auto::new().with_effort(Effort::Thorough);
    let solution = solver.solve_observed(&problem, &Monitor::new().with_progress(&listen)).unwrap();
    assert_relative_eq!(solution.travel, 2.0 * n as f64, max_relative = 1e-9);
    assert_eq!(solution.stop, Stop::Converged);
    assert!((0.1..0.25).contains(&*searched.lock().unwrap()));
}

#[test]
fn local_methods_agree_from_one_start() {
    let (field, start) = (slope(), [point(20.0, 50.0), point(70.0, 80.0), point(80.0, 30.0)]);
    for metric in Metric::ALL {
        let problem = Problem::new(&field, 3).with_metric(metric);
        let (slow, fast) = (
            Sla::new().with_tolerance(1e-12).with_start(start).solve(&problem).unwrap(),
            Lbfgs::new().with_start(start).solve(&problem).unwrap(),
        );
        assert_relative_eq!(slow.travel, fast.travel, max_relative = 1e-10);
        assert!(
            fast.iterations < slow.iterations && [slow.stop, fast.stop] == [Stop::Converged; 2]
        );
    }
}

#[test]
fn neither_threads_nor_a_distant_origin_change_the_solution() {
    let fields = |origin: Point| -> [Box<dyn Field>; 2] {
        let rng = &mut Pcg64Mcg::seed_from_u64(3);
        let counts = (0..1600).map(|_| rng.random::<f64>().powi(6)).collect();
        let grid =
            Grid::new(Rect::new(origin, origin + point(40.0, 40.0)), 40, 40, counts).unwrap();
        [
            Box::new(Raster::new(grid).unwrap()),
            Box::new(Points::new(scatter(rng, 12_000, origin)).unwrap()),
        ]
    };
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    for (near, far) in fields(Point::zero()).iter().zip(fields(point(1e7, 1e7))) {
        for (metric, n) in Metric::ALL.into_iter().zip([50, 12, 30]) {
            let solve = |field: &dyn Field| {
                Auto::new()
                    .with_effort(Effort::Quick)
                    .solve(&Problem::new(field, n).with_metric(metric))
                    .unwrap()
            };
            let [one, five] = [1, 5].map(|threads| on(threads).install(|| solve(&**near)));
            assert_eq!(one, five);
            assert_relative_eq!(solve(&*far).travel, one.travel, max_relative = 1e-6);
        }
    }
}

#[test]
fn a_site_for_every_point_leaves_no_travel() {
    let points = scatter(&mut Pcg64Mcg::seed_from_u64(4), 70, Point::zero());
    let field = Points::new([&points[..], &points].concat()).unwrap();
    for metric in Metric::ALL {
        assert_eq!(
            Auto::new().solve(&Problem::new(&field, 70).with_metric(metric)).unwrap().travel,
            0.0
        );
    }
    assert_eq!(
        Auto::new().solve(&Problem::new(&field, 71)).unwrap_err(),
        SolveError::TooFewPoints { n: 71, distinct: 70 }
    );
}

#[test]
fn a_deadline_gives_the_best_so_far() {
    let field = slope();
    let problem = Problem::new(&field, 50);
    let solution = Auto::new().solve_observed(&problem, &Deadline::after(Duration::ZERO)).unwrap();
    assert_eq!(solution.stop, Stop::TimeLimit);
    assert_eq!(problem.evaluate(&solution.positions()).unwrap().travel, solution.travel);
}

#[test]
fn bad_problems_are_errors() {
    let field = slope();
    assert!(matches!(
        Auto::new().solve(&Problem::new(&field, 0)),
        Err(SolveError::BadCount { .. })
    ));
    assert!(matches!(
        Sla::new().with_start([point(0.0, 0.0)]).solve(&Problem::new(&field, 2)),
        Err(SolveError::CountMismatch { .. })
    ));
    assert!(
        Lbfgs::new().with_start([point(f64::NAN, 0.0)]).solve(&Problem::new(&field, 1)).is_err()
    );
    assert!(
        Auto::new()
            .solve(&Problem::new(&field, 1).with_costs(Costs::default().with_rate(-1.0)))
            .is_err()
    );
}

#[test]
fn the_cheapest_n_is_that_of_the_whole_curve() {
    let field = slope();
    let (solver, problem) = (
        Auto::new().with_effort(Effort::Quick),
        Problem::new(&field, 1).with_costs(Costs::default().with_fixed(6e6)),
    );
    let [all, chosen] = [Counts::Range(1..=14), Counts::Cheapest]
        .map(|counts| choose_n(&solver, &problem, counts, &Silent).unwrap());
    assert_relative_eq!(chosen.best.cost, all.best.cost, max_relative = 1e-6);
    assert!(
        chosen.curve.len() < 9 && all.curve.is_sorted_by(|fewer, more| more.travel < fewer.travel)
    );
}

#[test]
fn curves_over_points_stay_under_the_francis_bound() {
    let field = Points::new(scatter(&mut Pcg64Mcg::seed_from_u64(5), 12, Point::zero())).unwrap();
    let curve = choose_n(&Auto::new(), &Problem::new(&field, 1), Counts::Range(2..=12), &Silent)
        .unwrap()
        .curve;
    assert!(curve.iter().all(|point| point.travel <= point.francis_bound.unwrap()));
}

#[test]
fn many_sites_follow_the_asymptotics() {
    let field = slope();
    let estimate = catchment_theory::Estimate::for_count(&field, Metric::Euclidean, 100).unwrap();
    let solution = Auto::new().solve(&Problem::new(&field, 100)).unwrap();
    assert!((1.0..1.015).contains(&(solution.travel / estimate.travel)));
    let crowded = solution.sites.iter().filter(|site| site.position.x > 50.0).count();
    assert!(
        (crowded as f64
            - 100.0 * estimate.share(&Rect::new((50.0, 0.0), (100.0, 100.0)).to_polygon().into()))
        .abs()
            < 4.0
    );
}
