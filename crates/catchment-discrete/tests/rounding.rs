//! Problems on which rounding could keep a search from ending, or from being right.

mod common;

use std::sync::atomic::{AtomicUsize, Ordering};

use catchment_discrete::{Distances, Effort, FromFn, Matrix, Objective, Selector, Siting};
use common::Instance;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Once all is covered, the running value is only the rounding left by unequal weights. Swaps then
/// seem to save, and each that is undone queues others.
#[test]
fn swap_search_ends_once_all_demand_is_covered() {
    for seed in 0..20 {
        let rng = &mut Pcg64Mcg::seed_from_u64(seed);
        let places: Vec<[f64; 2]> = (0..160).map(|_| [rng.random(), rng.random()]).collect();
        let distances = FromFn::new(90, 70, |point, site| {
            let [from, to] = [places[point], places[90 + site]];
            (from[0] - to[0]).hypot(from[1] - to[1])
        });
        let siting = Siting::new(&distances)
            .with_weights((0..90).map(|point| 1.3_f64.powi(point % 30)).collect::<Vec<_>>())
            .with_objective(Objective::Cover(0.3));
        let asked = AtomicUsize::new(0);
        let watchdog = || asked.fetch_add(1, Ordering::Relaxed) > 5000;
        let selector = Selector::new().with_effort(Effort::Quick).with_interrupt(&watchdog);
        let selection = selector.select(&siting, 7).unwrap();
        assert!(selection.optimal && !watchdog(), "seed {seed}");
    }
}

/// A number from 1e-9 to 1e100. The kinds mix magnitudes in different ways.
fn mixed(rng: &mut Pcg64Mcg, kind: usize) -> f64 {
    let ordinary = f64::from(rng.random_range(1..100));
    match kind {
        0 => 10_f64.powf(rng.random_range(-9.0..100.0)),
        1 if rng.random_bool(0.4) => 1e20,
        2 if rng.random_bool(0.5) => [1e9, 1e15, 1e17, 1e100][rng.random_range(0..4)],
        3 => ordinary * [1e-9, 1.0, 1e12, 1e98][rng.random_range(0..4)],
        4 if rng.random_bool(0.6) => 1e100,
        4 => 1e-9 * ordinary,
        5 => 1e16 + 2.0 * ordinary,
        6 => 10_f64.powf(rng.random_range(-9.0..12.0)),
        _ => ordinary,
    }
}

fn mixed_instance(rng: &mut Pcg64Mcg, round: usize, districts: usize) -> Instance {
    let mut instance = Instance::random(rng, round, districts);
    let (points, candidates) = (rng.random_range(4..20), instance.matrix.candidates());
    let kind = rng.random_range(0..8);
    let missing = [0.0, 0.0, 0.3][rng.random_range(0..3)];
    let distance = |_| if rng.random_bool(missing) { f64::INFINITY } else { mixed(rng, kind) };
    let distances = (0..points * candidates).map(distance).collect();
    instance.matrix = Matrix::new(candidates, distances).unwrap();
    let kind = rng.random_range(0..12);
    let weight = |point| if point > 0 && rng.random_bool(0.1) { 0.0 } else { mixed(rng, kind) };
    instance.weights = (0..points).map(weight).collect();
    if let Some([of_points, _]) = &mut instance.districts {
        *of_points = (0..points).map(|point| point % districts).collect();
    }
    instance
}

#[test]
fn any_magnitudes_match_brute_force() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(1000, |rounds| rounds.parse().unwrap());
    for round in 0..rounds {
        let rng = &mut Pcg64Mcg::seed_from_u64(round as u64);
        let districts = [1, 1, 2, 3][rng.random_range(0..4)];
        let instance = mixed_instance(rng, round, districts);
        let effort = [Effort::Quick, Effort::Normal, Effort::Thorough][round % 3];
        let selector = Selector::new().with_effort(effort).with_seed(round as u64);
        let n = rng.random_range(1..6);
        let radius = instance.matrix.distance(0, 0).min(1e99);
        for objective in common::objectives(radius) {
            if districts == 1 || matches!(objective, Objective::Median | Objective::Cover(_)) {
                instance.check(&selector, &objective, n);
            }
        }
    }
}

/// Every sum rounds to the same 1e20, yet the other points must decide.
#[test]
fn a_point_that_is_far_from_every_candidate_does_not_hide_the_rest() {
    let rows = [[1e20; 4], [9.0, 7.0, 1.0, 8.0], [5.0, 6.0, 2.0, 9.0]];
    let matrix = Matrix::new(4, rows.concat()).unwrap();
    for seed in 0..10 {
        let selection = Selector::new().with_seed(seed).select(&Siting::new(&matrix), 1).unwrap();
        assert_eq!((selection.sites[0].candidate, selection.optimal), (2, true));
    }
}
