//! Territories of whole points and zones, against enumeration and closed forms.

use catchment_algorithms::{
    Auto, Costs, Counts, Districts, Existing, Lbfgs, Monitor, Problem, Silent, Solution,
    SolveError, Solver, Stop, VertexCg, choose_n,
};
use catchment_demand::{Field, Formula, Points, WeightedPoint, Zone, Zones};
use catchment_geometry::{Metric, Point, Rect, Region, point};
use geo::{Area, Contains};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

const METRICS: [Metric; 3] = [Metric::Euclidean, Metric::Squared, Metric::Manhattan];

fn random_points(random: &mut Pcg64Mcg, count: usize) -> Vec<WeightedPoint> {
    let one = |_| WeightedPoint {
        position: point(random.random(), random.random()),
        demand: f64::from(random.random_range(1..10)),
    };
    (0..count).map(one).collect()
}

fn on_a_line(demands: &[f64]) -> Points {
    let at = |(x, &demand)| WeightedPoint { position: point(f64::from(x), 0.0), demand };
    Points::new((0..).zip(demands).map(at)).unwrap()
}

/// Unit squares in rows of `width`, with these demands.
fn squares(width: usize, demands: &[f64]) -> Vec<Zone> {
    let zone = |(k, &demand): (usize, &f64)| {
        let corner = point((k % width) as f64, (k / width) as f64);
        Zone::new(Rect::new(corner, corner + point(1.0, 1.0)).to_polygon(), demand)
    };
    demands.iter().enumerate().map(zone).collect()
}

/// Each unit is delivered once and whole, and the loads and the travel follow from that.
fn check(
    problem: &Problem,
    plan: &Solution,
    demands: &[f64],
    travel: impl Fn(usize, Point) -> f64,
) {
    let deliveries = problem.deliveries(plan).unwrap();
    assert!(deliveries.iter().map(|delivery| delivery.point).eq(0..demands.len()));
    assert!(deliveries.iter().map(|delivery| &delivery.demand).eq(demands));
    for (index, site) in plan.sites.iter().enumerate() {
        let own = || deliveries.iter().filter(|delivery| delivery.site == index);
        assert_eq!(own().map(|delivery| delivery.demand).sum::<f64>(), site.demand);
        assert!(site.demand <= site.capacity.unwrap_or(f64::INFINITY));
        let sum: f64 = own().map(|delivery| travel(delivery.point, site.position)).sum();
        assert!((sum - site.travel).abs() <= 1e-9 * (1.0 + sum));
    }
    let sum: f64 = plan.sites.iter().map(|site| site.travel).sum();
    assert!((sum - plan.travel).abs() <= 1e-9 * (1.0 + sum));
}

fn check_points(problem: &Problem, plan: &Solution, points: &[WeightedPoint]) {
    let demands: Vec<_> = points.iter().map(|p| p.demand).collect();
    let travel = |k: usize, site| demands[k] * problem.metric().distance(points[k].position, site);
    check(problem, plan, &demands, travel);
}

/// The least of `cost(site, members)`, summed, over all assignments within the capacity.
fn enumerate(
    points: &[WeightedPoint],
    sites: usize,
    capacity: f64,
    cost: impl Fn(usize, &[WeightedPoint]) -> f64,
) -> Option<f64> {
    let total = |code: usize| {
        let of_site = |site: usize| {
            let is_own = |&k: &usize| code / sites.pow(k as u32) % sites == site;
            let own: Vec<_> = (0..points.len()).filter(is_own).map(|k| points[k]).collect();
            (own.iter().map(|p| p.demand).sum::<f64>() <= capacity).then(|| cost(site, &own))
        };
        (0..sites).map(of_site).sum::<Option<f64>>()
    };
    (0..sites.pow(points.len() as u32)).filter_map(total).min_by(f64::total_cmp)
}

#[test]
fn given_sites_get_the_best_assignment_or_a_true_refusal() {
    let random = &mut Pcg64Mcg::seed_from_u64(1);
    let mut refusals = 0;
    for number in 0..60 {
        let (points, metric) = (random_points(random, 7), METRICS[number % 3]);
        let field = Points::new(points.clone()).unwrap();
        let sites = [(); 3].map(|()| point(random.random(), random.random()));
        let capacity = (field.total() / 3.0).ceil() + (number % 2) as f64;
        let problem = Problem::new(&field, 2)
            .with_existing([Existing::new(sites[0])])
            .with_metric(metric)
            .with_capacity(capacity)
            .with_single_source(true);
        let best = enumerate(&points, 3, capacity, |site, own| {
            own.iter().map(|p| p.demand * metric.distance(p.position, sites[site])).sum()
        });
        match (problem.evaluate(&sites[1..]), best) {
            (Ok(plan), Some(best)) => {
                assert!((plan.travel - best).abs() < 1e-6 * best, "{number}");
                check_points(&problem, &plan, &points);
            }
            (
                Err(SolveError::NoWholeAssignment { .. } | SolveError::UnitsTooLarge { .. }),
                None,
            ) => {
                refusals += 1;
            }
            other => panic!("{number}: {other:?}"),
        }
    }
    assert!((1..30).contains(&refusals));
}

#[test]
fn sites_and_territories_come_near_the_best_of_all_partitions() {
    let random = &mut Pcg64Mcg::seed_from_u64(2);
    let mut excesses = Vec::new();
    for _ in 0..20 {
        let points = random_points(random, 8);
        let field = Points::new(points.clone()).unwrap();
        let capacity = (field.total() / 3.0).ceil() + 2.0;
        let problem = Problem::new(&field, 3).with_metric(Metric::Squared).with_capacity(capacity);
        let problem = problem.with_single_source(true);
        // The travel to a centroid is the sum over pairs, divided by twice the demand.
        let best = enumerate(&points, 3, capacity, |_, own| {
            let between = |a: &WeightedPoint, b: &WeightedPoint| {
                a.demand * b.demand * Metric::Squared.distance(a.position, b.position)
            };
            let sum: f64 = own.iter().flat_map(|a| own.iter().map(move |b| between(a, b))).sum();
            sum / own.iter().map(|p| 2.0 * p.demand).sum::<f64>().max(1.0)
        });
        let plan = Auto::new().solve(&problem).unwrap();
        check_points(&problem, &plan, &points);
        excesses.push(plan.travel / best.unwrap() - 1.0);
    }
    assert!(excesses.iter().all(|excess| (-1e-9..0.02).contains(excess)), "{excesses:?}");
}

#[test]
fn balance_is_as_even_as_the_units_allow() {
    let loads = |demands: &[f64], n: usize| {
        let field = on_a_line(demands);
        let problem = Problem::new(&field, n).with_balance(true).with_single_source(true);
        let plan = Auto::new().solve(&problem).unwrap();
        let mut loads: Vec<_> = plan.sites.iter().map(|site| site.demand).collect();
        loads.sort_by(f64::total_cmp);
        (loads, plan.load_spread())
    };
    assert_eq!(loads(&[1.0; 12], 3), (vec![4.0; 3], 0.0));
    assert_eq!(loads(&[1.0; 10], 4), (vec![2.0, 2.0, 3.0, 3.0], 0.4));
    assert_eq!(loads(&[1.0, 2.0, 30.0, 2.0, 1.0], 3).0, [3.0, 3.0, 30.0]);
    assert_eq!(loads(&[1.0, 2.0], 3).0, [0.0, 1.0, 2.0]);

    let points = random_points(&mut Pcg64Mcg::seed_from_u64(3), 600);
    let field = Points::new(points.clone()).unwrap();
    let problem = Problem::new(&field, 4).with_balance(true);
    let split = Lbfgs::new().solve(&problem).unwrap();
    let problem = problem.with_single_source(true);
    let plan = Lbfgs::new().solve(&problem).unwrap();
    check_points(&problem, &plan, &points);
    assert!(plan.load_spread() <= 8.0 / 600.0 && plan.travel < 1.005 * split.travel);
    let areas = problem.service_areas(&plan).unwrap();
    let inside = |delivery: catchment_algorithms::Delivery| {
        areas[delivery.site].contains(&delivery.position)
    };
    assert!(problem.deliveries(&plan).unwrap().into_iter().all(inside));
    let area: f64 = areas.iter().map(Area::unsigned_area).sum();
    assert!((area / field.region().area() - 1.0).abs() < 1e-6);
}

#[test]
fn zones_cost_their_integrals_and_are_their_sites_areas() {
    let demands = [3.0, 1.0, 4.0, 1.0, 5.0, 0.0, 2.0, 6.0, 5.0, 3.0, 5.0, 7.0];
    let zones = squares(4, &demands);
    let field = Zones::new(zones.clone()).unwrap();
    let plain = Formula::parse("1", Region::rectangle(0.0, 0.0, 4.0, 3.0).unwrap()).unwrap();
    for metric in METRICS {
        let problem = Problem::new(&field, 3).with_metric(metric).with_capacity(15.0);
        let problem = problem.with_single_source(true);
        let plan = Auto::new().solve(&problem).unwrap();
        let travel = |k: usize, site| {
            demands[k] * plain.integrate(&zones[k].shape.0[0], site, metric).travel
        };
        check(&problem, &plan, &demands, travel);
        let areas = problem.service_areas(&plan).unwrap();
        assert!((areas.iter().map(Area::unsigned_area).sum::<f64>() - 12.0).abs() < 1e-6);
        for (site, area) in plan.sites.iter().zip(&areas) {
            assert!((field.demand_in(area) - site.demand).abs() < 1e-6);
        }
        let again = problem.evaluate(&plan.positions()).unwrap();
        assert!((again.travel / plan.travel - 1.0).abs() < 1e-5);
    }
}

#[test]
fn a_zone_stays_whole_without_capacities_and_counts_only_inside_the_region() {
    let region = Region::rectangle(0.0, 0.0, 2.5, 1.0).unwrap();
    let field = Zones::within(squares(3, &[1.0; 3]), region).unwrap();
    let problem = Problem::new(&field, 2).with_metric(Metric::Manhattan).with_single_source(true);
    let plan = problem.evaluate(&[point(1.0, 0.5), point(2.5, 0.5)]).unwrap();
    let sites: Vec<_> = problem.deliveries(&plan).unwrap().iter().map(|to| to.site).collect();
    assert_eq!(sites, [0, 0, 1]);
    assert!((plan.sites[1].demand - 0.5).abs() < 1e-9);
    assert!((plan.travel - (2.0 * 0.75 + 0.5 * 0.5)).abs() < 1e-9);
    assert!((problem.service_areas(&plan).unwrap()[1].unsigned_area() - 0.5).abs() < 1e-6);
    // The corners at x = 2 are nearer the second site, but go to the first.
    let summary = problem.distances(&plan, Some(0.5)).unwrap();
    assert!((summary.max - 1.5).abs() < 1e-3 && (summary.within.unwrap() - 0.75).abs() < 1e-6);
}

#[test]
fn land_and_districts_are_respected() {
    let points = random_points(&mut Pcg64Mcg::seed_from_u64(4), 30);
    let field = Points::new(points.clone()).unwrap();
    let halves = [0.0, 0.5].map(|x| Region::rectangle(x, 0.0, x + 0.5, 1.0).unwrap());
    let districts = Districts::new(&field, halves).unwrap();
    let problem = Problem::new(&field, 5)
        .with_land(Region::rectangle(0.0, 0.0, 1.0, 0.3).unwrap())
        .with_districts(&districts)
        .with_capacity(0.3 * field.total())
        .with_single_source(true);
    let plan = Auto::new().solve(&problem).unwrap();
    check_points(&problem, &plan, &points);
    assert!(plan.sites.iter().all(|site| site.position.y <= 0.3 + 1e-9));
    for delivery in problem.deliveries(&plan).unwrap() {
        assert_eq!(
            plan.sites[delivery.site].district,
            Some(usize::from(delivery.position.x > 0.5))
        );
    }
}

#[test]
fn numbers_of_sites_that_whole_units_do_not_fit_are_passed_over() {
    let field = on_a_line(&[2.0, 2.0, 2.0, 1.0]);
    let problem = Problem::new(&field, 2).with_capacity(3.5).with_single_source(true);
    let refusal = Auto::new().solve(&problem).unwrap_err();
    assert!(matches!(refusal, SolveError::NoWholeAssignment { capacity: 7.0, largest: 2.0, .. }));
    let choice = choose_n(&Auto::new(), &problem, Counts::Range(1..=4), &Silent).unwrap();
    assert_eq!(choice.curve.iter().map(|point| point.n).collect::<Vec<_>>(), [3, 4]);

    // The first district's total needs two sites, but its points need three.
    let field = on_a_line(&[2.0, 2.0, 2.0, 0.0, 1.0, 1.0]);
    let parts = [-0.5, 2.5].map(|x| Region::rectangle(x, -1.0, x + 3.0, 1.0).unwrap());
    let districts = Districts::new(&field, parts).unwrap();
    let problem = Problem::new(&field, 4).with_capacity(3.5).with_districts(&districts);
    let plan = Auto::new().solve(&problem.with_single_source(true)).unwrap();
    assert_eq!((plan.districts[0].n, plan.districts[1].n), (3, 1));
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    let refusal =
        |problem: Problem| Auto::new().solve(&problem.with_single_source(true)).unwrap_err();
    let points = on_a_line(&[5.0, 1.0, 6.0]);
    let too_large = refusal(Problem::new(&points, 3).with_capacity(4.0));
    assert!(matches!(
        too_large,
        SolveError::UnitsTooLarge { count: 2, demand: 6.0, capacity: 4.0, .. }
    ));
    let region = Region::rectangle(0.0, 0.0, 2.0, 1.0).unwrap();
    let formula = Formula::parse("1", region.clone()).unwrap();
    let zones = Zones::new(squares(2, &[1.0; 2])).unwrap();
    let districts = Districts::new(&zones, [region]).unwrap();
    let costs = Costs::default().with_unit(1.0);
    for (problem, word) in [
        (Problem::new(&formula, 2).with_balance(true), "formula"),
        (Problem::new(&zones, 2).with_districts(&districts), "districts"),
        (Problem::new(&zones, 2).with_costs(costs).with_scale_exponent(0.5), "economies"),
    ] {
        assert!(
            matches!(refusal(problem), SolveError::NoSingleSource { what, .. } if what.contains(word))
        );
    }
    let by_regions = VertexCg::new().solve(&Problem::new(&zones, 2).with_single_source(true));
    assert!(matches!(by_regions, Err(SolveError::Unsupported { what: "single sourcing", .. })));
}

#[test]
fn a_run_that_is_cut_short_splits_nothing_and_keeps_the_capacities() {
    let points = random_points(&mut Pcg64Mcg::seed_from_u64(5), 2000);
    let field = Points::new(points.clone()).unwrap();
    let whole = Problem::new(&field, 7).with_single_source(true);
    for problem in [whole.clone().with_capacity(field.total() / 6.9), whole.with_balance(true)] {
        let monitor = Monitor::new().with_interrupt(&|| true);
        let plan = Auto::new().solve_observed(&problem, &monitor).unwrap();
        check_points(&problem, &plan, &points);
        assert!(plan.stop == Stop::Interrupted && plan.load_spread() < 0.11);
    }
}
