//! What a run ends with: never above its start, and within the capacities however early it is stopped.

use std::sync::atomic::{AtomicUsize, Ordering};

use catchment_algorithms::{
    Auto, Costs, Districts, Effort, Existing, Observer, Problem, Solution, Solver, Stop,
};
use catchment_demand::{Field, Formula, Points, WeightedPoint};
use catchment_geometry::{Metric, Point, Region, point};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Stops a run once it has been asked so often, and leaves it no time to finish.
struct Impatient(AtomicUsize);

impl Observer for Impatient {
    fn stop(&self) -> Option<Stop> {
        let count_down = |left: usize| left.checked_sub(1);
        let left = self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, count_down);
        left.is_err().then_some(Stop::Interrupted)
    }

    fn is_overdue(&self) -> bool {
        self.stop().is_some()
    }
}

fn square() -> Region {
    Region::rectangle(0.0, 0.0, 1.0, 1.0).unwrap()
}

fn clustered(count: usize, random: &mut Pcg64Mcg) -> Points {
    let customer = |_| {
        let [x, y] = [(); 2].map(|()| random.random::<f64>().powi(3));
        WeightedPoint::new(x, y, f64::from(random.random_range(1..9)))
    };
    Points::within((0..count).map(customer), square()).unwrap()
}

fn random_sites(count: usize, random: &mut Pcg64Mcg) -> Vec<Point> {
    (0..count).map(|_| point(random.random(), random.random())).collect()
}

/// Checks the loads and the travel against the deliveries or the service areas.
fn assert_feasible(problem: &Problem, solution: &Solution) {
    let (field, metric) = (problem.field(), problem.metric());
    let mut loads = vec![0.0; solution.sites.len()];
    let mut travel = 0.0;
    if field.as_points().is_some() {
        for delivery in problem.deliveries(solution).unwrap() {
            let site = solution.sites[delivery.site].position;
            loads[delivery.site] += delivery.demand;
            travel += delivery.demand * metric.distance(delivery.position, site);
        }
        assert!(solution.splits().count() < loads.len());
    } else {
        for (site, area) in problem.service_areas(solution).unwrap().iter().enumerate() {
            for polygon in area {
                let integral = field.integrate(polygon, solution.sites[site].position, metric);
                loads[site] += integral.demand;
                travel += integral.travel;
            }
        }
    }
    assert!((loads.iter().sum::<f64>() / field.total() - 1.0).abs() < 1e-3);
    assert!((travel / solution.travel - 1.0).abs() < 2e-3, "{travel} {solution:?}");
    for (site, load) in solution.sites.iter().zip(loads) {
        assert!((load - site.demand).abs() < 1e-3 * field.total());
        // Prices for a density may be left rough.
        let excess = if site.price.is_some() && field.as_points().is_none() { 4e-3 } else { 1e-8 };
        assert!(site.demand <= (1.0 + excess) * site.capacity.unwrap(), "{site:?}");
    }
}

#[test]
fn a_run_that_is_stopped_at_any_moment_keeps_its_capacities() {
    let mut random = Pcg64Mcg::seed_from_u64(1);
    let points = clustered(600, &mut random);
    let density = Formula::parse("0.01 + x^4 * y^2", square()).unwrap();
    let mut unpriced = 0;
    for round in 0..120 {
        let field: &dyn Field = if round % 2 == 0 { &points } else { &density };
        let metric = if random.random() { Metric::Squared } else { Metric::Euclidean };
        let n = random.random_range(2..12);
        let slack = if random.random() { 1.0 } else { 1.2 };
        let existing = random_sites(random.random_range(0..3), &mut random);
        let problem = Problem::new(field, n)
            .with_metric(metric)
            .with_capacity(slack * field.total() / (n + existing.len()) as f64)
            .with_existing(existing.iter().copied().map(Existing::new));
        let mut impatient = || Impatient(AtomicUsize::new(1 << random.random_range(0..10)));
        let (solving, evaluating) = (impatient(), impatient());

        let solved =
            Auto::new().with_effort(Effort::Quick).solve_observed(&problem, &solving).unwrap();
        assert_feasible(&problem, &solved);
        assert_eq!(solved.positions()[..existing.len()], existing);

        let sites = random_sites(n, &mut random);
        let evaluated = problem.evaluate_observed(&sites, &evaluating).unwrap();
        assert_feasible(&problem, &evaluated);
        assert_eq!(evaluated.positions()[existing.len()..], sites);
        if evaluated.sites[0].price.is_none() {
            unpriced += 1;
            assert_eq!(evaluated.stop, Stop::Interrupted);
            assert!(evaluated.travel >= (1.0 - 1e-6) * problem.evaluate(&sites).unwrap().travel);
        }
    }
    assert!(unpriced >= 20, "only {unpriced} were stopped early enough");
}

#[test]
fn auto_never_ends_above_its_start() {
    for seed in 0..24 {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        // So many are coarsened for the search under capacities.
        let points = clustered(if seed % 6 == 0 { 7000 } else { 60 }, &mut random);
        let halves =
            [(0.0, 0.2), (0.2, 1.0)].map(|(x0, x1)| Region::rectangle(x0, 0.0, x1, 1.0).unwrap());
        let districts = Districts::new(&points, halves).unwrap();
        let problem = Problem::new(&points, 6);
        let problem = match seed % 3 {
            0 => problem.with_balance(true),
            1 => problem.with_districts(&districts).with_balance(true),
            _ => problem.with_costs(Costs::default().with_unit(1.0)).with_scale_exponent(0.6),
        };
        let start = Auto::new().with_seed(seed).solve(&problem).unwrap().positions();
        let quick =
            Auto::new().with_effort(Effort::Quick).with_seed(seed + 1).with_max_iterations(0);
        let end = quick.with_start(start.clone()).solve(&problem).unwrap();
        assert!(end.cost <= problem.evaluate(&start).unwrap().cost, "seed {seed}");
    }
}

#[test]
fn an_allocation_under_economies_of_scale_is_mostly_the_best_of_all() {
    let mut random = Pcg64Mcg::seed_from_u64(2);
    let mut best_found = 0;
    for _ in 0..200 {
        let points = clustered(6, &mut random);
        let sites = random_sites(3, &mut random);
        let (unit, exponent) = (random.random_range(0.1..5.0), random.random_range(0.2..0.9));
        let cost_of = |code: usize| {
            let mut loads = [0.0_f64; 3];
            let mut travel = 0.0;
            for (p, digit) in points.iter().zip(0..) {
                let site = code / 3_usize.pow(digit) % 3;
                loads[site] += p.demand;
                travel += p.demand * Metric::Euclidean.distance(p.position, sites[site]);
            }
            travel + unit * loads.iter().map(|load| load.powf(exponent)).sum::<f64>()
        };
        let least = (0..729).map(cost_of).fold(f64::INFINITY, f64::min);
        let problem = Problem::new(&points, 3).with_costs(Costs::default().with_unit(unit));
        let found = problem.with_scale_exponent(exponent).evaluate(&sites).unwrap().cost;
        assert!((least * (1.0 - 1e-12)..least * 1.02).contains(&found), "{found} against {least}");
        best_found += usize::from(found < least * (1.0 + 1e-9));
    }
    assert!(best_found >= 196, "{best_found}");
}
