//! No public entry point may panic or hang on degenerate input.

use std::sync::LazyLock;

use catchment_algorithms::line::{LineMethod, LineProblem, LineSolver};
use catchment_algorithms::{
    Auto, BoundaryDescent, Costs, Counts, DistanceSummary, Districts, Effort, Existing, Hybrid,
    Lbfgs, Newton, Problem, Shooting, Silent, Sla, Solution, SolveError, Solver, VertexCg,
    VertexDescent, allowed_land, choose_n, optimal_site,
};
use catchment_demand::{Field, Formula, Line, Points, WeightedPoint, Zone, Zones};
use catchment_geometry::{Metric, Point, Polygon, Region, point};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const EXTREMES: &[f64] = &[
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    0.0,
    -1.0,
    1e308,
    -1e308,
    5e-324,
    // These are just within the limits, and so get past the checks.
    1e30,
    -1e30,
    1e100,
    1e-100,
];

fn rectangle(x0: f64, y0: f64, x1: f64, y1: f64) -> Region {
    Region::rectangle(x0, y0, x1, y1).unwrap()
}

/// Uniform demand, mostly empty land, and points that are single, duplicate or collinear.
static FIELDS: LazyLock<Vec<Box<dyn Field>>> = LazyLock::new(|| {
    let points = |places: &[[f64; 2]]| {
        let weighted = |&[x, y]: &[f64; 2]| WeightedPoint { position: point(x, y), demand: 1.0 };
        Box::new(Points::new(places.iter().map(weighted)).unwrap())
    };
    let corner = Zone::new(rectangle(0.0, 0.0, 0.5, 0.5).shape().clone(), 2.0);
    vec![
        Box::new(Formula::parse("1", rectangle(0.0, 0.0, 2.0, 2.0)).unwrap()),
        Box::new(Zones::within(vec![corner], rectangle(0.0, 0.0, 2.0, 2.0)).unwrap()),
        points(&[[1.0, 1.0]]),
        points(&[[0.5, 0.5], [0.5, 0.5], [2.0, 1.0], [2.0, 1.0]]),
        points(&[[0.0, 1.0], [0.5, 1.0], [1.0, 1.0], [1.5, 1.0], [2.0, 1.0]]),
    ]
});

/// Mostly ordinary, so that a case often gets past its first checks. The few values make duplicates.
fn number() -> impl Strategy<Value = f64> {
    prop_oneof![6 => select(&[0.5, 1.0, 2.0, 3.0][..]), 1 => select(EXTREMES)]
}

fn place() -> impl Strategy<Value = Point> {
    (number(), number()).prop_map(|(x, y)| point(x, y))
}

fn count() -> impl Strategy<Value = usize> {
    select(&[0, 1, 2, 2, 2, 3, 3, 4, Problem::MAX_FACILITIES + 1, usize::MAX][..])
}

fn counts() -> impl Strategy<Value = Counts> {
    prop_oneof![
        Just(Counts::Cheapest),
        count().prop_map(Counts::AtMost),
        (count(), count()).prop_map(|(first, last)| Counts::Range(first..=last)),
    ]
}

fn metric() -> impl Strategy<Value = Metric> {
    select(&[Metric::Euclidean, Metric::Squared, Metric::Manhattan][..])
}

fn costs() -> impl Strategy<Value = Costs> {
    (number(), number(), number()).prop_map(|(fixed, unit, rate)| {
        Costs::default().with_fixed(fixed).with_unit(unit).with_rate(rate)
    })
}

#[derive(Clone, Debug)]
enum Constraint {
    Costs(Costs),
    Existing(Vec<(Point, Option<f64>)>),
    Capacity(f64),
    Capacities(Vec<f64>),
    Balance,
    Scale(Costs, f64),
    Land,
    Districts,
}

fn constraint() -> impl Strategy<Value = Constraint> {
    prop_oneof![
        costs().prop_map(Constraint::Costs),
        vec((place(), option::of(number())), 0..3).prop_map(Constraint::Existing),
        number().prop_map(Constraint::Capacity),
        vec(number(), 0..4).prop_map(Constraint::Capacities),
        Just(Constraint::Balance),
        (costs(), number()).prop_map(|(costs, exponent)| Constraint::Scale(costs, exponent)),
        Just(Constraint::Land),
        Just(Constraint::Districts),
    ]
}

#[derive(Clone, Debug)]
struct Case {
    field: usize,
    n: usize,
    metric: Metric,
    constraints: Vec<Constraint>,
}

fn case() -> impl Strategy<Value = Case> {
    (0..FIELDS.len(), count(), metric(), vec(constraint(), 0..3))
        .prop_map(|(field, n, metric, constraints)| Case { field, n, metric, constraints })
}

impl Case {
    fn with_problem<T>(&self, action: impl FnOnce(&Problem) -> T) -> T {
        let field = &*FIELDS[self.field];
        let strips = [-1.0, 1.0, 3.0].map(|x| rectangle(x, -1.0, x + 2.0, 3.0));
        let districts = Districts::new(field, strips).unwrap();
        let mut problem = Problem::new(field, self.n).with_metric(self.metric);
        for constraint in self.constraints.clone() {
            problem = match constraint {
                Constraint::Costs(costs) => problem.with_costs(costs),
                Constraint::Existing(sites) => {
                    problem.with_existing(sites.into_iter().map(existing))
                }
                Constraint::Capacity(capacity) => problem.with_capacity(capacity),
                Constraint::Capacities(list) => problem.with_capacities(list),
                Constraint::Balance => problem.with_balance(true),
                Constraint::Scale(costs, power) => {
                    problem.with_costs(costs).with_scale_exponent(power)
                }
                Constraint::Land => problem.with_land(rectangle(1.5, 1.5, 4.0, 4.0)),
                Constraint::Districts => problem.with_districts(&districts),
            };
        }
        action(&problem)
    }
}

fn existing((position, capacity): (Point, Option<f64>)) -> Existing {
    let site = Existing::new(position);
    capacity.map_or(site, |capacity| site.with_capacity(capacity))
}

fn solvers(start: Option<&[Point]>, tolerance: f64, seed: u64) -> Vec<Box<dyn Solver>> {
    macro_rules! configured {
        ($($solver:expr),+) => {
            vec![$({
                let solver = $solver.with_seed(seed).with_tolerance(tolerance).with_max_iterations(4);
                Box::new(match start {
                    Some(start) => solver.with_start(start),
                    None => solver,
                })
            }),+]
        };
    }
    configured![
        Auto::new().with_effort(Effort::Quick),
        Lbfgs::new(),
        Sla::new(),
        Hybrid::new(),
        VertexCg::new(),
        VertexDescent::new(),
        BoundaryDescent::new(),
        Newton::new(),
        Shooting::new()
    ]
}

/// Asks for all that follows from a solution.
fn describe(problem: &Problem, solution: &Solution, radius: Option<f64>) {
    _ = problem.service_areas(solution);
    _ = problem.deliveries(solution);
    _ = problem.distances(solution, radius);
    _ = problem.saving(solution);
    _ = solution.splits().count();
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 100,
        ..ProptestConfig::default()
    })]

    #[test]
    fn solving(
        case in case(),
        start in option::of(vec(place(), 4)),
        is_mismatched in prop::bool::weighted(0.1),
        tolerance in prop_oneof![4 => Just(1e-6), 1 => select(EXTREMES)],
        seed in select(&[0, u64::MAX][..]),
    ) {
        let length = if is_mismatched { 1 } else { case.n.min(4) };
        let start = start.as_ref().map(|start| &start[..length]);
        for solver in solvers(start, tolerance, seed) {
            if let Err(error) = case.with_problem(|problem| solver.solve(problem)) {
                prop_assert!(!error.to_string().is_empty());
            }
        }
    }

    #[test]
    fn choosing_n(case in case(), costs in costs(), counts in counts()) {
        let solver = Lbfgs::new().with_max_iterations(2);
        _ = case.with_problem(|problem| {
            choose_n(&solver, &problem.clone().with_costs(costs), counts, &Silent)
        });
    }

    #[test]
    fn evaluating(case in case(), sites in vec(place(), 4), radius in option::of(number())) {
        case.with_problem(|problem| {
            let sites = &sites[..case.n.min(4)];
            _ = Hybrid::gradient_after(problem, sites);
            if let Ok(solution) = problem.evaluate(sites) {
                describe(problem, &solution, radius);
            }
        });
    }

    #[test]
    fn describing_a_foreign_or_altered_solution(
        case in case(),
        field in 0..FIELDS.len(),
        is_balanced: bool,
        kept in 0..4_usize,
        position in place(),
        price in option::of(number()),
        district in option::of(count()),
        travel in number(),
    ) {
        let other = Problem::new(&*FIELDS[field], 3).with_balance(is_balanced);
        let mut solution = other.evaluate(&[point(0.0, 0.0), point(1.0, 1.5), point(2.0, 0.5)]).unwrap();
        solution.metric = case.metric;
        solution.travel = travel;
        solution.sites[0].position = position;
        solution.sites[0].price = price;
        solution.sites[0].district = district;
        solution.sites.truncate(kept);
        case.with_problem(|problem| describe(problem, &solution, Some(1.0)));
    }

    #[test]
    fn areas(
        field in 0..FIELDS.len(),
        metric in metric(),
        outline in vec(place(), 0..5),
        corners in vec([number(), number(), number(), number()], 0..4),
    ) {
        let field = &*FIELDS[field];
        _ = optimal_site(field, &Polygon::new(outline.into(), Vec::new()), metric);
        let regions: Vec<_> = corners
            .into_iter()
            .filter_map(|[x, y, width, height]| Region::rectangle(x - 1.0, y - 1.0, x + width, y + height).ok())
            .collect();
        _ = allowed_land(field, regions.first(), regions.get(1));
        _ = allowed_land(field, None, regions.first());
        _ = Districts::new(field, regions);
    }

    #[test]
    fn trips(trips in vec((number(), number()), 0..6), radius in option::of(number())) {
        DistanceSummary::of_trips(trips, radius);
    }

    #[test]
    fn on_a_line(
        amounts in select(&[[1.0, 1.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1e-100, 0.0]][..]),
        (n, counts) in (count(), counts()),
        (metric, costs) in (metric(), costs()),
        method in select(LineMethod::ALL),
        start in option::of(vec(number(), 0..3)),
        (site, boundaries) in (number(), vec(number(), 0..4)),
        radius in option::of(number()),
    ) {
        let line = Line::histogram(&[0.0, 1.0, 2.0, 4.0], &amounts).unwrap();
        let problem = LineProblem::new(&line, n).with_metric(metric).with_costs(costs);
        let mut solver = LineSolver::new(method).with_max_iterations(20);
        if let Some(start) = start {
            _ = problem.evaluate(&start);
            solver = solver.with_start(start);
        }
        _ = solver.solve(&problem);
        if method != LineMethod::Auto {
            _ = solver.choose_n(&problem, counts, &Silent);
        }
        let mut solution = LineProblem::new(&line, 2).evaluate(&[1.5]).unwrap();
        solution.sites[0].x = site;
        solution.boundaries = boundaries;
        DistanceSummary::on_line(&line, &solution, radius);
    }
}

#[test]
fn any_error_can_be_printed() {
    let cause = Box::new(SolveError::UnservedDistricts(Vec::new()));
    for error in [
        SolveError::InDistrict { district: usize::MAX, cause },
        SolveError::UnservedDistricts(vec![usize::MAX]),
        SolveError::TooLittleCapacity { capacity: 0.0, demand: f64::NAN, fewest: None },
    ] {
        assert!(!error.to_string().is_empty());
    }
}
