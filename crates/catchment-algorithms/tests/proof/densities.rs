//! On densities, the bound is compared with closed forms and with the best of many solves.

use catchment_algorithms::{Auto, Costs, Counts, Districts, Existing, Problem, ProofStop, Prover};
use catchment_algorithms::{Silent, Solver, choose_n};
use catchment_demand::{Field, Formula, Grid, Points, Raster, WeightedPoint, Zone, Zones};
use catchment_geometry::{Metric, Polygon, Rect, Region, point, ring};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::{anywhere, cases, good_or_bad_plan, quantile};

/// Euclidean integrals over rasters are right to this share.
const INTEGRATION_ERROR: f64 = 1e-6;

const FORMULAS: [&str; 5] = [
    "1 + x + 0.2*y^2",
    "exp(-((x - 3)^2 + (y - 6)^2)/4) + 0.01",
    "max(0, 4 - abs(x - 6) - abs(y - 4))",
    "1 + sin(x)*cos(y/2)",
    "sqrt(x*y) + 1/(0.3 + (x - 8)^2)",
];

fn triangle(random: &mut Pcg64Mcg) -> Polygon {
    ring::to_polygon(&[(); 3].map(|()| anywhere(random)))
}

/// The square with a triangular hole.
fn holed_square(random: &mut Pcg64Mcg) -> Region {
    square().difference(&Region::new(triangle(random)).unwrap()).unwrap()
}

fn square() -> Region {
    Region::rectangle(0.0, 0.0, 10.0, 10.0).unwrap()
}

fn random_field(random: &mut Pcg64Mcg) -> Box<dyn Field> {
    let region = if random.random_bool(0.4) { holed_square(random) } else { square() };
    match random.random_range(0..8) {
        0..3 => {
            let [columns, rows] = [(); 2].map(|()| random.random_range(2..40));
            let count = |k| {
                if k > 0 && random.random_bool(0.3) {
                    0.0
                } else {
                    10_f64.powf(random.random_range(0.0..3.0))
                }
            };
            let grid = Grid::new(
                square().bounds(),
                columns,
                rows,
                (0..columns * rows).map(count).collect(),
            );
            Box::new(Raster::within(grid.unwrap(), region).unwrap())
        }
        3..6 => {
            let mut zones = vec![Zone::new(region.shape().clone(), 1.0)];
            zones
                .extend((0..4).map(|_| Zone::new(triangle(random), random.random_range(0.0..4.0))));
            Box::new(Zones::new(zones).unwrap())
        }
        6 => Box::new(
            Formula::parse(FORMULAS[random.random_range(0..FORMULAS.len())], region).unwrap(),
        ),
        // So many points share parcels, as a density does.
        _ => {
            let customer = |_| WeightedPoint {
                position: anywhere(random),
                demand: random.random::<f64>().powi(4),
            };
            Box::new(Points::new((0..20_000).map(customer)).unwrap())
        }
    }
}

/// How far below the best plan that is known the bound of a random case is.
fn shortfall(seed: u64) -> Option<f64> {
    let random = &mut Pcg64Mcg::seed_from_u64(seed);
    let field = random_field(random);
    let metric = Metric::ALL[random.random_range(0..3)];
    let halves =
        [(-1.0, 4.3), (4.3, 11.0)].map(|(x0, x1)| Region::rectangle(x0, -1.0, x1, 11.0).unwrap());
    let districts = random.random_bool(0.2).then(|| Districts::new(&*field, halves).unwrap());
    let n = random.random_range(1..=4) + usize::from(districts.is_some());
    let existing: Vec<_> =
        (3..random.random_range(0..6)).map(|_| Existing::new(anywhere(random))).collect();
    let mut problem = Problem::new(&*field, n).with_metric(metric).with_existing(existing.clone());
    if let Some(districts) = &districts {
        problem = problem.with_districts(districts);
    }
    if random.random_bool(0.3) {
        problem = problem.with_land(holed_square(random));
    }
    let mut prover = Prover::new().with_gap(0.002).with_seed(seed);
    let mut best = f64::INFINITY;
    let may_limit =
        metric != Metric::Manhattan && districts.is_none() && field.as_points().is_none();
    match random.random_range(0..6) {
        0 if may_limit => problem = problem.with_balance(true),
        1 if may_limit => {
            problem = problem.with_capacity(1.1 * field.total() / (n + existing.len()) as f64)
        }
        2 => {
            let fixed = 0.25 * field.total() * 2_f64.powi(metric.degree());
            problem = problem.with_costs(Costs::default().with_fixed(fixed));
            prover = prover.with_counts(0..=usize::MAX);
            best = choose_n(&Auto::new(), &problem, Counts::Cheapest, &Silent).ok()?.best.cost;
        }
        _ => {}
    }
    let proof = prover.prove(&problem, &good_or_bad_plan(&problem, random)?).unwrap();
    let solved = (1..5).filter_map(|seed| Auto::new().with_seed(seed).solve(&problem).ok());
    let best = solved.chain(proof.better).map(|plan| plan.cost).fold(best, f64::min);
    assert!(!proof.rests_on_quadrature);
    assert!(
        proof.bound <= best * (1.0 + INTEGRATION_ERROR),
        "seed {seed}: {} above {best}",
        proof.bound
    );
    Some(1.0 - proof.bound / best)
}

#[test]
fn no_bound_passes_the_best_of_many_solves_and_most_are_close() {
    let count = cases(120);
    let shortfalls: Vec<_> = (0..count).into_par_iter().filter_map(shortfall).collect();
    assert!(shortfalls.len() as u64 > count * 9 / 10);
    let usual = quantile(shortfalls, 0.8);
    assert!(usual < 0.002, "a fifth of the bounds are {usual} or more below");
}

/// For one site the relaxation is exact, so any excess in the parcels' bounds would show.
#[test]
fn the_bound_for_one_site_rises_to_the_optimum_and_no_further() {
    (0..cases(24)).into_par_iter().for_each(|seed| {
        let field = random_field(&mut Pcg64Mcg::seed_from_u64(seed));
        let problem = Problem::new(&*field, 1).with_metric(Metric::ALL[seed as usize % 3]);
        let plan = Auto::new().solve(&problem).unwrap();
        let proof = Prover::new().with_gap(1e-4).prove(&problem, &plan).unwrap();
        assert_eq!(proof.stop, ProofStop::Reached, "seed {seed}: {}", proof.gap(plan.cost));
        assert!(proof.bound <= plan.cost * (1.0 + INTEGRATION_ERROR), "seed {seed}");
    });
}

#[test]
fn a_square_far_from_the_origin_has_its_closed_forms() {
    let (low, side) = (point(5e6, -7e6), 3.0);
    let bounds = Rect::new(low, low + point(side, side));
    let region = Region::new(bounds.to_polygon()).unwrap();
    let fields: [Box<dyn Field>; 3] = [
        Box::new(Raster::new(Grid::new(bounds, 7, 3, vec![1.0 / 21.0; 21]).unwrap()).unwrap()),
        Box::new(Zones::new(vec![Zone::new(bounds.to_polygon(), 1.0)]).unwrap()),
        Box::new(Formula::parse("1/9", region).unwrap()),
    ];
    let euclidean = (2_f64.sqrt() + 1_f64.asinh()) / 6.0;
    for field in fields {
        for (metric, mean) in Metric::ALL.into_iter().zip([euclidean, 1.0 / 6.0, 0.5]) {
            let optimum = mean * side.powi(metric.degree());
            let problem = Problem::new(&*field, 1).with_metric(metric);
            let plan = problem.evaluate(&[low]).unwrap();
            let bound = Prover::new().with_gap(5e-4).prove(&problem, &plan).unwrap().bound;
            assert!(bound <= optimum && bound > 0.999 * optimum, "{metric}: {bound} for {optimum}");
        }
    }
}

#[test]
fn a_formula_with_many_kinks_is_enclosed_closely_enough() {
    let wells = Formula::parse("1 - 0.9*max(0, cos(16*pi*x/10))^2", square()).unwrap();
    let problem = Problem::new(&wells, 2);
    let plan = Auto::new().solve(&problem).unwrap();
    let proof = Prover::new().prove(&problem, &plan).unwrap();
    assert!(proof.bound <= plan.cost && proof.gap(plan.cost) <= 0.01);
}

#[test]
fn only_a_closure_rests_on_quadrature() {
    let closure = Formula::from_fn(|x, y| (x / 4.0).exp() + y, square()).unwrap();
    let written = Formula::parse("exp(x/4) + y", square()).unwrap();
    for (field, expected) in [(closure, true), (written, false)] {
        let problem = Problem::new(&field, 2);
        let plan = Auto::new().solve(&problem).unwrap();
        let proof = Prover::new().prove(&problem, &plan).unwrap();
        assert_eq!((proof.rests_on_quadrature, proof.stop), (expected, ProofStop::Reached));
    }
}
