//! Capacities, existing sites, land and economies of scale, against duality and closed forms.

use approx::assert_relative_eq;
use catchment_algorithms::{
    Auto, Costs, Counts, Districts, Existing, Lbfgs, Problem, Silent, Sla, Solution, SolveError,
    Solver, Stop, VertexCg, allowed_land, choose_n,
};
use catchment_demand::{Field, Formula, Grid, Points, Raster, WeightedPoint, Zone, Zones};
use catchment_geometry::{Metric, Point, Rect, Region, Vector, point, ring};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

const PRICED: [Metric; 2] = [Metric::Euclidean, Metric::Squared];

fn rectangle(x0: f64, y0: f64, x1: f64, y1: f64) -> Region {
    Region::rectangle(x0, y0, x1, y1).unwrap()
}

fn formula(text: &str, width: f64) -> Formula {
    Formula::parse(text, rectangle(0.0, 0.0, width, 1.0)).unwrap()
}

/// The unit square's demand as points in the middle of small squares.
fn lumps(field: &dyn Field, side: u32) -> Vec<WeightedPoint> {
    let place =
        |k: u32| point(f64::from(k % side) + 0.5, f64::from(k / side) + 0.5) / f64::from(side);
    (0..side * side)
        .map(place)
        .map(|position| WeightedPoint {
            position,
            demand: field.density(position) / f64::from(side * side),
        })
        .collect()
}

/// The bound that the prices prove on the transportation problem for these points.
fn dual(points: &[WeightedPoint], plan: &Solution) -> f64 {
    let least = |p: Point| {
        plan.sites
            .iter()
            .map(|site| plan.metric.distance(p, site.position) + site.price.unwrap())
            .fold(f64::INFINITY, f64::min)
    };
    assert!(plan.sites.iter().all(|site| site.price >= Some(0.0)));
    points.iter().map(|p| p.demand * least(p.position)).sum::<f64>()
        - plan
            .sites
            .iter()
            .map(|site| site.price.unwrap() * site.capacity.unwrap_or(0.0))
            .sum::<f64>()
}

#[track_caller]
fn assert_fits(plan: &Solution) {
    assert!(matches!(plan.stop, Stop::Converged | Stop::Evaluated), "{plan:?}");
    assert!(
        plan.sites
            .iter()
            .all(|site| site.demand <= site.capacity.unwrap_or(f64::INFINITY) * (1.0 + 1e-6)),
        "{plan:?}"
    );
    assert_relative_eq!(
        plan.sites.iter().map(|site| site.demand).sum::<f64>(),
        plan.total_demand,
        max_relative = 1e-6
    );
}

/// Smooth demand, two zones with sea between, and a raster that is mostly empty.
fn fields(random: &mut Pcg64Mcg) -> [Box<dyn Field>; 4] {
    let zone = |low, high, demand| Zone::new(Rect::new(low, high).to_polygon(), demand);
    let counts =
        (0..400).map(|_| random.random::<f64>() * f64::from(random.random_bool(0.15))).collect();
    [
        Box::new(formula("1 + 3*x + y^2", 1.0)),
        Box::new(formula("exp(-9*((x - 0.3)^2 + y^2))", 1.0)),
        Box::new(
            Zones::new(vec![zone((0.0, 0.0), (0.2, 0.3), 5.0), zone((0.7, 0.6), (1.0, 1.0), 2.0)])
                .unwrap(),
        ),
        Box::new(
            Raster::new(Grid::new(Rect::new((0.0, 0.0), (1.0, 1.0)), 20, 20, counts).unwrap())
                .unwrap(),
        ),
    ]
}

#[test]
fn given_sites_meet_their_capacities_at_the_cost_of_the_fine_transportation_problem() {
    let random = &mut Pcg64Mcg::seed_from_u64(1);
    for field in fields(random) {
        let fine = lumps(&*field, 400);
        for (case, metric) in (0..8).zip(PRICED.into_iter().cycle()) {
            // Some stand outside the demand, and two in one place.
            let mut sites: Vec<_> = (0..2 + 2 * case)
                .map(|_| point(random.random_range(-0.3..1.3), random.random()))
                .collect();
            sites.push(sites[0]);
            let shares: Vec<_> = sites.iter().map(|_| random.random_range(1.0..3.0)).collect();
            let scale =
                field.total() * [1.0, 1.0, 1.2, 1.001][case % 4] / shares.iter().sum::<f64>();
            let problem = Problem::new(&*field, sites.len())
                .with_metric(metric)
                .with_capacities(shares.iter().map(|share| share * scale));
            let plan = problem.evaluate(&sites).unwrap();
            assert_fits(&plan);
            assert_relative_eq!(dual(&fine, &plan), plan.travel, max_relative = 1e-4);
            let areas = problem.service_areas(&plan).unwrap();
            (1..sites.len() - 1).for_each(|site| {
                assert_relative_eq!(
                    field.demand_in(&areas[site]),
                    plan.sites[site].demand,
                    epsilon = 1e-5 * field.total()
                )
            });
        }
    }
}

#[test]
fn many_sites_far_from_the_demand_are_balanced() {
    let random = &mut Pcg64Mcg::seed_from_u64(5);
    let sites: Vec<_> = (0..120)
        .map(|_| point(random.random_range(-2.0..3.0), random.random_range(-2.0..3.0)))
        .collect();
    for (field, metric) in
        fields(random)[2..].iter().flat_map(|field| PRICED.map(|metric| (field, metric)))
    {
        assert_fits(
            &Problem::new(&**field, 120)
                .with_metric(metric)
                .with_balance(true)
                .evaluate(&sites)
                .unwrap(),
        );
    }
}

#[test]
fn points_are_allocated_with_proof_and_few_splits() {
    let random = &mut Pcg64Mcg::seed_from_u64(2);
    for (case, metric) in (0..600).zip(Metric::ALL.into_iter().cycle()) {
        // Half the cases are on a lattice, with ties and repeats.
        let mut value = || {
            if case % 2 == 0 {
                4.0 * random.random::<f64>()
            } else {
                f64::from(random.random_range(0..4))
            }
        };
        let points: Vec<_> = (0..1 + case / 2)
            .map(|_| WeightedPoint::new(value(), value(), 0.5 + value().powi(3)))
            .collect();
        let (sites, shares): (Vec<_>, Vec<_>) =
            (0..1 + case % 13).map(|_| (point(value(), value()), 1.0 + value())).unzip();
        let field = Points::new(points.iter().copied()).unwrap();
        let scale =
            field.total() * [1.0, 1.0, 1.1, 1.1, 2.0][case % 5] / shares.iter().sum::<f64>();
        let problem = Problem::new(&field, sites.len())
            .with_metric(metric)
            .with_capacities(shares.iter().map(|share| share * scale));
        let plan = problem.evaluate(&sites).unwrap();
        assert_fits(&plan);
        assert_relative_eq!(dual(&points, &plan), plan.travel, max_relative = 1e-8, epsilon = 1e-8);
        let (deliveries, mut received) =
            (problem.deliveries(&plan).unwrap(), vec![0.0; points.len()]);
        deliveries.iter().for_each(|part| received[part.point] += part.demand);
        received.iter().zip(&points).for_each(|(received, p)| {
            assert_relative_eq!(*received, p.demand, max_relative = 1e-7)
        });
        assert!(deliveries.len() < points.len() + sites.len(), "{case}");
        assert_eq!(
            plan.splits().map(|parts| parts.len() - 1).sum::<usize>(),
            deliveries.len() - points.len()
        );
    }
}

#[test]
fn balanced_sites_on_a_strip_follow_the_closed_form() {
    // With density x, the halves meet at 20/√2, and each site is at its half's centroid.
    let (field, border) = (formula("x", 20.0), 200f64.sqrt());
    let problem = Problem::new(&field, 2).with_metric(Metric::Squared).with_balance(true);
    let start = [point(3.0, 0.4), point(9.0, 0.5)];
    for plan in [
        Auto::new().solve(&problem),
        Lbfgs::new().with_start(start).solve(&problem),
        Sla::new().with_start(start).solve(&problem),
    ] {
        let mut sites = plan.unwrap().sites;
        sites.sort_by(|a, b| a.position.x.total_cmp(&b.position.x));
        let [left, right] = [border * 2.0 / 3.0, (8000.0 - border.powi(3)) / 300.0];
        assert_relative_eq!(sites[0].position.x, left, max_relative = 1e-4);
        assert_relative_eq!(
            sites[1].price.unwrap(),
            (border - left).powi(2) - (border - right).powi(2),
            max_relative = 1e-3
        );
    }
    assert!(matches!(VertexCg::new().solve(&problem), Err(SolveError::Unsupported { .. })));
    assert_eq!(
        Auto::new().solve(&problem.with_metric(Metric::Manhattan)),
        Err(SolveError::ManhattanCapacities)
    );
}

#[test]
fn slack_capacities_change_nothing_and_tighter_ones_cost_more() {
    for (field, metric) in
        fields(&mut Pcg64Mcg::seed_from_u64(3)).iter().zip(PRICED.into_iter().cycle())
    {
        let problem = Problem::new(&**field, 6).with_metric(metric);
        let with = |slack: f64| {
            Auto::new().solve(&problem.clone().with_capacity(slack * field.total() / 6.0))
        };
        let plans = [6.0, 1.5, 1.2, 1.05, 1.0].map(|slack| with(slack).unwrap());
        assert_eq!(plans[0].positions(), Auto::new().solve(&problem).unwrap().positions());
        plans.iter().for_each(assert_fits);
        assert!(
            plans.is_sorted_by(|looser, tighter| looser.travel <= tighter.travel * (1.0 + 1e-6)),
            "{:?}",
            plans.map(|plan| plan.travel)
        );
        assert!(matches!(with(0.8), Err(SolveError::TooLittleCapacity { fewest: Some(8), .. })));
    }
}

#[test]
fn new_sites_fill_the_gaps_between_existing_ones() {
    let (field, gaps) = (formula("1", 30.0), [7, 22]);
    let existing = (0..30)
        .filter(|k| !gaps.contains(k))
        .map(|k| Existing::new(point(f64::from(k) + 0.5, 0.5)));
    let problem = Problem::new(&field, 2).with_metric(Metric::Squared).with_existing(existing);
    let plan = Auto::new().solve(&problem).unwrap();
    assert_relative_eq!(plan.travel, 30.0 / 6.0, max_relative = 1e-7);
    assert_eq!((plan.new_sites(), plan.sites[0].position), (2, point(0.5, 0.5)));
    // An empty square is served from 1 to either side: 2 ∫ x² from ½ to 1, where it had 1/12.
    assert_relative_eq!(
        problem.saving(&plan).unwrap().unwrap().travel,
        2.0 * 0.5,
        max_relative = 1e-6
    );
    let curve = choose_n(
        &Auto::new(),
        &problem.with_costs(Costs::default().with_fixed(0.6)),
        Counts::Cheapest,
        &Silent,
    )
    .unwrap();
    assert_eq!(curve.best.new_sites(), 0);
}

#[test]
fn a_site_kept_off_its_optimum_finds_the_best_of_the_edge() {
    let (field, lake) = (
        formula("1 + 4*x*y", 1.0),
        [point(0.2, 0.5), point(0.5, 0.1), point(1.1, 0.6), point(0.5, 1.0)],
    );
    let land =
        allowed_land(&field, None, Some(&Region::new(ring::to_polygon(&lake)).unwrap())).unwrap();
    for metric in Metric::ALL {
        let problem = Problem::new(&field, 1).with_metric(metric).with_land(land.clone());
        let shore = ring::edges(&lake)
            .flat_map(|[a, b]| (0..500).map(move |k| a.lerp(b, f64::from(k) / 500.0)));
        let least = shore
            .map(|site| problem.evaluate(&[site]).unwrap().travel)
            .fold(f64::INFINITY, f64::min);
        assert_relative_eq!(
            Auto::new().solve(&problem).unwrap().travel,
            least,
            max_relative = 1e-5
        );
    }
    assert!(matches!(
        allowed_land(&field, None, Some(&rectangle(0.0, 0.0, 1.0, 1.0))),
        Err(SolveError::NoLand { .. })
    ));
}

#[test]
fn the_marginal_cost_of_capacity_moves_the_border() {
    let (field, sites) = (formula("1", 10.0), [point(1.0, 0.5), point(7.0, 0.5)]);
    for (metric, exponent, unit) in
        [(Metric::Squared, 0.5, 40.0), (Metric::Squared, 2.0, 9.0), (Metric::Manhattan, 0.7, 5.0)]
    {
        let problem = Problem::new(&field, 2)
            .with_metric(metric)
            .with_costs(Costs::default().with_unit(unit).with_rate(2.0))
            .with_scale_exponent(exponent);
        let (plan, power) = (problem.evaluate(&sites).unwrap(), metric.degree() + 1);
        let side = |reach: f64| reach.powi(power) / f64::from(power);
        let cost = |b: f64| {
            2.0 * (side(1.0) + side(b - 1.0) + side(7.0 - b) + side(3.0) + 20.0 * side(0.5))
                + unit * (b.powf(exponent) + (10.0 - b).powf(exponent))
        };
        assert_relative_eq!(
            plan.cost,
            (10_000..70_000).map(|k| cost(f64::from(k) / 1e4)).fold(f64::INFINITY, f64::min),
            max_relative = 1e-8
        );
        assert_relative_eq!(
            plan.sites[0].price.unwrap(),
            unit * exponent * plan.sites[0].demand.powf(exponent - 1.0) / 2.0,
            max_relative = 1e-5
        );
    }
}

#[test]
fn a_facility_that_does_not_pay_is_closed() {
    // n equal squares or strips cost 0.2·n + 3·√n + 18/n² + 0.5, which is least at 3.
    let field = formula("1", 6.0);
    let costs = Costs::default().with_fixed(0.2).with_unit(3.0 / 6f64.sqrt());
    let plan = Auto::new()
        .solve(
            &Problem::new(&field, 6)
                .with_metric(Metric::Squared)
                .with_costs(costs)
                .with_scale_exponent(0.5),
        )
        .unwrap();
    assert_eq!((plan.sites.len(), plan.closed), (3, 3));
    assert_relative_eq!(plan.cost, 0.6 + 3.0 * 3f64.sqrt() + 2.5, max_relative = 1e-6);
}

#[test]
fn everything_combines_with_districts() {
    let (field, halves) =
        (formula("1 + x", 4.0), [rectangle(0.0, 0.0, 2.0, 1.0), rectangle(2.0, 0.0, 4.0, 1.0)]);
    let points = Points::new(
        (0..400)
            .map(|k| point(f64::from(k % 40) + 0.5, f64::from(k / 40) + 0.5) / 10.0)
            .map(|p| WeightedPoint::new(p.x, p.y, (1.0 + p.x) / 100.0)),
    )
    .unwrap();
    for field in [&field as &dyn Field, &points] {
        // The halves have demands of 4 and 8.
        let (districts, old) = (
            Districts::new(field, halves.clone()).unwrap(),
            Existing::new(point(3.9, 0.9)).with_capacity(1.0),
        );
        let costs = Costs::default().with_unit(0.1);
        let problem = |n| {
            Problem::new(field, n)
                .with_districts(&districts)
                .with_existing([old])
                .with_land(rectangle(0.0, 0.0, 4.0, 0.3))
                .with_costs(costs)
                .with_scale_exponent(0.8)
        };
        for problem in [
            problem(5).with_capacity(3.0),
            problem(4).with_capacities([2.0, 4.5, 2.1, 2.6]),
            problem(5).with_balance(true),
        ] {
            let plan = Auto::new().solve(&problem).unwrap();
            assert_fits(&plan);
            assert!(
                plan.sites[0].position == old.position
                    && plan.sites[1..].iter().all(|site| site.position.y < 0.3 + 1e-7)
            );
            assert!(
                plan.sites
                    .iter()
                    .all(|site| halves[site.district.unwrap()].contains(site.position))
            );
            assert_relative_eq!(
                problem.evaluate(&plan.positions()[1..]).unwrap().cost,
                plan.cost,
                max_relative = 1e-5
            );
        }
        assert_eq!(
            Auto::new().solve(&problem(4).with_capacity(3.0)),
            Err(SolveError::TooFewForDistricts { n: 4, fewest: 5 })
        );
        let choice =
            choose_n(&Auto::new(), &problem(1).with_capacity(3.0), Counts::Range(1..=6), &Silent)
                .unwrap();
        assert_eq!(choice.curve.iter().map(|point| point.n).collect::<Vec<_>>(), [5, 6]);
    }
}

#[test]
fn distances_match_a_fine_grid() {
    let random = &mut Pcg64Mcg::seed_from_u64(4);
    for (field, metric) in
        fields(random).iter().flat_map(|field| Metric::ALL.map(|metric| (field, metric)))
    {
        let (sites, fine): (Vec<_>, _) = (
            (0..4).map(|_| point(random.random(), random.random())).collect(),
            lumps(&**field, 600),
        );
        let problem =
            Problem::new(&**field, 4).with_metric(metric).with_balance(metric == Metric::Euclidean);
        let plan = problem.evaluate(&sites).unwrap();
        let trip = |p: &WeightedPoint| {
            let cost = |site: &usize| {
                metric.distance(p.position, sites[*site]) + plan.sites[*site].price.unwrap_or(0.0)
            };
            let distance = metric.distance(
                p.position,
                sites[(0..4).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap()],
            );
            (distance.powf(1.0 / f64::from(metric.degree())), p.demand / field.total())
        };
        let (trips, ours): (Vec<_>, _) = (
            fine.iter().filter(|p| p.demand > 0.0).map(trip).collect(),
            problem.distances(&plan, Some(0.3)).unwrap(),
        );
        let within = |radius: f64| {
            trips.iter().filter(|trip| trip.0 <= radius).map(|trip| trip.1).sum::<f64>()
        };
        assert_relative_eq!(
            ours.mean,
            trips.iter().map(|trip| trip.0 * trip.1).sum(),
            max_relative = 1e-3
        );
        assert_relative_eq!(
            ours.max,
            trips.iter().map(|trip| trip.0).fold(0.0, f64::max),
            epsilon = 4e-3
        );
        for (radius, share) in
            [(ours.median, 0.5), (ours.p90, 0.9), (0.3, ours.within.unwrap() / field.total())]
        {
            assert_relative_eq!(within(radius), share, epsilon = 4e-3);
        }
    }
    // A circle in a square holds π r².
    let square = formula("1", 1.0);
    let problem = Problem::new(&square, 1);
    let ours =
        problem.distances(&problem.evaluate(&[point(0.5, 0.5)]).unwrap(), Some(0.25)).unwrap();
    assert_relative_eq!(ours.median, (0.5 / std::f64::consts::PI).sqrt(), max_relative = 1e-4);
    assert_relative_eq!(ours.within.unwrap(), std::f64::consts::PI / 16.0, max_relative = 1e-12);
    assert_relative_eq!(ours.max, 0.5f64.sqrt(), max_relative = 2e-5);
}
