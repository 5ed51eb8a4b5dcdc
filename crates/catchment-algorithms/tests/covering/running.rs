//! Ranges, starts, threads, interrupts and refusals.

use catchment_algorithms::{Costs, CoverGoal, Existing, Monitor, Problem, SolveError, Stop};
use catchment_demand::{Field, Formula, Points, WeightedPoint};
use catchment_geometry::{Metric, Region, point};

use crate::quick;

const GOALS: [CoverGoal; 4] = [
    CoverGoal::Center,
    CoverGoal::Cover { radius: 1.0 },
    CoverGoal::Share { radius: 1.5, share: 0.7 },
    CoverGoal::Share { radius: 2.0, share: 1.0 },
];

fn fields() -> [Box<dyn Field>; 2] {
    let scattered = |k: u32| {
        WeightedPoint::new(
            (f64::from(k) * 0.618).fract() * 6.0,
            f64::from(k * k % 401) / 100.0,
            1.0,
        )
    };
    let slope = Formula::parse("1 + x", Region::rectangle(0.0, 0.0, 6.0, 4.0).unwrap());
    [Box::new(slope.unwrap()), Box::new(Points::new((0..150).map(scattered)).unwrap())]
}

#[test]
fn a_curve_starts_from_the_existing_sites_and_never_gets_worse() {
    for field in fields() {
        let problem = Problem::new(&*field, 1).with_existing([Existing::new(point(1.0, 1.0))]);
        for (goal, sign) in [(GOALS[0], -1.0), (GOALS[1], 1.0)] {
            let plan = quick().with_counts(0..=4).solve(&problem, goal).unwrap();
            assert!(plan.curve.iter().map(|point| point.n).eq(0..=4));
            assert!(plan.curve.is_sorted_by_key(|point| sign * point.objective));
            assert_eq!(plan.objective_before, Some(plan.curve[0].objective));
            assert_eq!(plan.objective, plan.curve[4].objective);
        }
    }
}

#[test]
fn the_plan_and_its_bound_are_the_same_on_any_number_of_threads() {
    for field in fields() {
        for goal in GOALS {
            let solver = if goal == CoverGoal::Center { quick() } else { quick().with_gap(0.03) };
            let on = |threads| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| solver.solve(&Problem::new(&*field, 6), goal).unwrap())
            };
            assert_eq!(on(1), on(3));
        }
    }
}

#[test]
fn an_interrupted_run_gives_a_plan_that_says_so_and_is_no_worse_than_its_start() {
    let monitor = Monitor::new().with_interrupt(&|| true);
    for field in fields() {
        let problem = Problem::new(&*field, 5);
        for goal in GOALS {
            let plan = quick().with_gap(0.01).solve_monitored(&problem, goal, monitor).unwrap();
            assert_eq!((plan.solution.stop, plan.optimal), (Stop::Interrupted, false));
        }
        for (goal, sign) in [(GOALS[0], -1.0), (GOALS[1], 1.0)] {
            let good = quick().solve(&problem, goal).unwrap();
            let solver = quick().with_start(good.solution.positions());
            let again = solver.solve_monitored(&problem, goal, monitor).unwrap();
            assert!(sign * (again.objective - good.objective) > -1e-9);
        }
    }
}

#[test]
fn what_cannot_be_solved_is_refused() {
    let [field, _] = fields();
    let plain = || Problem::new(&*field, 2);
    let others = [
        plain().with_metric(Metric::Squared),
        plain().with_capacity(1e9),
        plain().with_balance(true),
        plain().with_scale_exponent(0.5),
        plain().with_costs(Costs::default().with_fixed(1.0)),
    ];
    for problem in others {
        assert!(matches!(
            quick().solve(&problem, GOALS[0]),
            Err(SolveError::NotWithCovering { .. })
        ));
    }
    let radii = [-1.0, 0.0, f64::NAN, f64::INFINITY].map(|radius| CoverGoal::Cover { radius });
    let shares = [0.0, 1.01, f64::NAN].map(|share| CoverGoal::Share { radius: 1.0, share });
    for goal in radii.into_iter().chain(shares) {
        assert!(
            matches!(quick().solve(&plain(), goal), Err(SolveError::BadValue { .. })),
            "{goal:?}"
        );
    }
}

#[test]
fn any_radius_in_range_gives_a_plan() {
    for field in fields() {
        for radius in [1e-300, 1e-9, 1e9, 1e100] {
            let plan =
                quick().solve(&Problem::new(&*field, 3), CoverGoal::Cover { radius }).unwrap();
            let expected = match field.as_points() {
                _ if radius > 1.0 => field.total(),
                Some(_) => 3.0,
                None => 0.0,
            };
            assert!((plan.objective - expected).abs() < 1e-9, "{radius}: {}", plan.objective);
        }
    }
}
