//! Stopping, progress, threads, better plans and bad arguments.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use catchment_algorithms::{
    Auto, Costs, Lbfgs, Monitor, Problem, ProofStop, Prover, SolveError, Solver,
};
use catchment_demand::{Formula, Points, WeightedPoint};
use catchment_geometry::{Metric, Point, Progress, Rect, Region, point};

fn slope() -> Formula {
    Formula::parse("100 + 10*x + 5*y", Region::rectangle(0.0, 0.0, 100.0, 100.0).unwrap()).unwrap()
}

/// The best known travel of five sites on that, from `benches/data/square`.
const BEST_OF_FIVE: f64 = 142_330_874.3;

#[test]
fn stopped_anywhere_the_bound_holds_and_later_it_is_no_lower() {
    let field = slope();
    let problem = Problem::new(&field, 5);
    let plan = Auto::new().solve(&problem).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let mut bounds = Vec::new();
    for limit in (0..).map(|power| 1.7_f64.powi(power) as usize - 1) {
        let asked = AtomicUsize::new(0);
        let is_pressed = || asked.fetch_add(1, Ordering::Relaxed) >= limit;
        let monitor = Monitor::new().with_interrupt(&is_pressed);
        let proof = pool
            .install(|| Prover::new().with_gap(0.004).prove_observed(&problem, &plan, &monitor))
            .unwrap();
        bounds.push(proof.bound);
        if proof.stop != ProofStop::Interrupted {
            assert_eq!(proof.stop, ProofStop::Reached);
            break;
        }
    }
    assert!(bounds.is_sorted() && bounds[bounds.len() - 1] < BEST_OF_FIVE);
    bounds.dedup();
    assert!(bounds[0] == 0.0 && bounds.len() > 2, "{bounds:?}");
}

#[test]
fn the_gap_is_reported_as_it_closes_and_is_the_same_on_any_threads() {
    let field = slope();
    let problem = Problem::new(&field, 30).with_metric(Metric::Manhattan);
    let plan = Auto::new().solve(&problem).unwrap();
    let run = |threads| {
        let gaps = Mutex::new(Vec::new());
        let listen = |progress: Progress| gaps.lock().unwrap().extend(progress.gap);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let monitor = Monitor::new().with_progress(&listen);
        let proof =
            pool.install(|| Prover::new().with_gap(0.02).prove_observed(&problem, &plan, &monitor));
        (proof.unwrap(), gaps.into_inner().unwrap())
    };
    let (proof, gaps) = run(1);
    assert!(gaps.len() > 2 && gaps.is_sorted_by(|a, b| a >= b));
    assert_eq!(gaps.last(), Some(&proof.gap(proof.better.as_ref().unwrap_or(&plan).cost)));
    assert_eq!(run(3), (proof, gaps));
}

#[test]
fn the_fractional_sites_lead_out_of_a_poor_local_minimum() {
    // Three towns, of which the first has two of the three sites.
    let corners = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)];
    let town = |x0: f64| corners.map(|(x, y)| WeightedPoint::new(x0 + x, y, 1.0));
    let field = Points::new([0.0, 50.0, 60.0].map(town).concat()).unwrap();
    let problem = Problem::new(&field, 3).with_metric(Metric::Squared);
    let start = [point(0.0, 0.5), point(1.0, 0.5), point(55.0, 0.5)];
    let poor = Lbfgs::new().with_start(start).solve(&problem).unwrap();
    assert!(poor.cost > 200.0);

    let proof = Prover::new().prove(&problem, &poor).unwrap();
    assert!((proof.better.as_ref().unwrap().cost - 6.0).abs() < 1e-9);
    assert!(proof.stop == ProofStop::Reached && proof.bound <= 6.0 && proof.gap(6.0) <= 0.01);
    let kept = Prover::new().with_plan_kept(true).prove(&problem, &poor).unwrap();
    assert!(kept.stop == ProofStop::BetterPlan && kept.gap(6.0) <= 0.01);
}

#[test]
fn plans_without_travel_or_without_a_rate_are_proven_at_once() {
    let field = Points::new([WeightedPoint::new(0.0, 0.0, 1.0), WeightedPoint::new(3.0, 4.0, 2.0)])
        .unwrap();
    let costs = Costs::default().with_fixed(5.0).with_unit(2.0);
    let problems = [
        (Problem::new(&field, 2), 0.0),
        (Problem::new(&field, 2).with_costs(costs), 16.0),
        (Problem::new(&field, 1).with_costs(costs.with_rate(0.0)), 11.0),
    ];
    for (problem, optimum) in problems {
        let proof = Prover::new().prove(&problem, &Auto::new().solve(&problem).unwrap()).unwrap();
        assert!(
            proof.stop == ProofStop::Reached && proof.bound <= optimum && proof.gap(optimum) < 1e-8
        );
    }
}

#[test]
fn any_size_of_demand_and_of_distance_is_proven() {
    for (length, weight) in [(1e-20, 1e-60), (1e25, 1e60), (1e-9, 1e40)] {
        let place = |k: i32| {
            WeightedPoint::new(f64::from(k * k % 17) * length, f64::from(k % 7) * length, weight)
        };
        let field = Points::new((0..40).map(place)).unwrap();
        for metric in Metric::ALL {
            let problem = Problem::new(&field, 3).with_metric(metric);
            let plan = Auto::new().solve(&problem).unwrap();
            let proof = Prover::new().with_gap(0.03).prove(&problem, &plan).unwrap();
            assert!(
                proof.stop == ProofStop::Reached && proof.bound <= plan.cost,
                "{length}, {metric}"
            );
        }
    }
}

#[test]
fn a_bad_gap_or_a_plan_of_another_size_is_refused() {
    let field = slope();
    let problem = Problem::new(&field, 2);
    let plan = Auto::new().solve(&problem).unwrap();
    let provers = [
        Prover::new().with_gap(-0.1),
        Prover::new().with_gap(f64::NAN),
        Prover::new().with_counts(3..=5),
    ];
    for prover in provers {
        assert!(matches!(prover.prove(&problem, &plan), Err(SolveError::BadValue { .. })));
    }
    assert!(Prover::new().prove(&Problem::new(&field, 3), &plan).is_err());
}

#[test]
fn balance_on_far_apart_towns_is_bounded_no_lower_than_no_balance() {
    let town = |town: u32| {
        let centre = point(f64::from(town * town % 7), f64::from(town)) * 1e4;
        let home = move |k: u32| centre + point(f64::from(k).sin(), (1.7 * f64::from(k)).cos());
        (0..31 + 17 * town).map(move |k| WeightedPoint { position: home(k), demand: 1.0 })
    };
    let field = Points::new((0..4).flat_map(town)).unwrap();
    let free = Problem::new(&field, 9);
    let balanced = free.clone().with_balance(true);
    let plan = Auto::new().solve(&balanced).unwrap();
    let bound = Prover::new().prove(&balanced, &plan).unwrap().bound;
    assert!(bound <= plan.cost && bound > 0.9 * Auto::new().solve(&free).unwrap().cost, "{bound}");
}

#[test]
fn a_few_points_are_branched_on_however_far_the_goal() {
    let corner = |k: i32| {
        let angle = 0.2 * std::f64::consts::TAU * f64::from(k);
        let position = point(f64::from(k / 5 * 6) + angle.cos(), angle.sin());
        WeightedPoint { position, demand: 1.0 }
    };
    let pentagons = Points::new((0..10).map(corner)).unwrap();
    let problem = Problem::new(&pentagons, 5).with_metric(Metric::Squared);
    // Three pairs, a triple and a single are best. Five half pairs in each would travel 18% less.
    let [side, diagonal] = [-1.0, 1.0].map(|sign| 0.5 * (5.0 + sign * 5_f64.sqrt()));
    let optimum = 1.5 * side + (2.0 * side + diagonal) / 3.0;
    let plan = Auto::new().solve(&problem).unwrap();
    let bound = Prover::new().with_gap(1e-4).prove(&problem, &plan).unwrap().bound;
    assert!(bound <= optimum && bound > 0.98 * optimum, "{bound} for {optimum}");
}

#[test]
fn branching_closes_a_gap_that_half_sites_leave() {
    // Land at the corners of two far triangles, and demand at the middles of their sides. Half a site at
    // each corner serves all at 1/2, but with three whole sites one point must go √3/2.
    let corners =
        |x0: f64| [point(x0, 0.0), point(x0 + 1.0, 0.0), point(x0 + 0.5, 0.75_f64.sqrt())];
    let middles = |[a, b, c]: [Point; 3]| [(a + b) / 2.0, (b + c) / 2.0, (c + a) / 2.0];
    let triangles = [corners(0.0), corners(20.0)];
    let demand = triangles.into_iter().flat_map(middles);
    let field =
        Points::new(demand.map(|position| WeightedPoint { position, demand: 1.0 })).unwrap();
    let plot = |&corner: &Point| Rect::new(corner, corner + point(1e-4, 1e-4)).to_polygon();
    let land = Region::union(triangles.as_flattened().iter().map(plot)).unwrap();
    let problem = Problem::new(&field, 3).with_land(land);
    let optimum = 2.5 + 0.75_f64.sqrt();
    let plan = Auto::new().solve(&problem).unwrap();
    let bound = |prover: Prover| prover.with_gap(0.05).prove(&problem, &plan).unwrap().bound;
    let (branched, plain) = (bound(Prover::new()), bound(Prover::new().with_certificate(true)));
    assert!(
        plain < 3.001 && branched > optimum / 1.051 && branched < optimum,
        "{plain}, {branched}"
    );
}
