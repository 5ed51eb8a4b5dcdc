//! Every model against brute force on small instances with ties, gaps, existing sites and districts.

mod common;

use catchment_discrete::districts::{Curve, District, Evaluation, exact, greedy, lazy, sweep};
use catchment_discrete::*;
use common::Instance;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

#[test]
fn every_objective_is_solved_and_proven() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    let objectives = common::objectives(2.0);
    for round in 0..150 {
        let instance = Instance::random(rng, round, 1);
        objectives
            .iter()
            .for_each(|objective| instance.check(&Selector::new(), objective, 1 + round % 5));
    }
}

#[test]
fn districts_are_solved_and_proven() {
    let rng = &mut Pcg64Mcg::seed_from_u64(2);
    for round in 0..200 {
        let instance = Instance::random(rng, round, 2 + round % 2);
        [Objective::Median, Objective::Cover(3.0), Objective::Center, Objective::WeightedCenter]
            .iter()
            .for_each(|objective| instance.check(&Selector::new(), objective, 1 + round % 5));
    }
}

#[test]
fn set_cover_is_least_or_says_what_radius_would_do() {
    let rng = &mut Pcg64Mcg::seed_from_u64(3);
    for round in 0..200 {
        let instance = Instance::random(rng, round, 1 + round % 7 / 6);
        let farthest = |open: u32| {
            (0..instance.weights.len())
                .map(|point| instance.nearest(open, point))
                .fold(0.0, f64::max)
        };
        match Selector::new().cover_all(&instance.siting(&Objective::Cover(5.0))) {
            Err(SelectError::OutOfReach { radius_needed, .. }) => {
                assert!(radius_needed > 5.0 && radius_needed == farthest(u32::MAX))
            }
            found => {
                let (found, fewest) = (
                    found.unwrap(),
                    (0..).find(|&n| instance.choices(n).any(|open| farthest(open) <= 5.0)),
                );
                assert!(
                    found.optimal
                        && found.max_distance <= 5.0
                        && Some(found.new_sites()) == fewest
                        && found.count_bound == fewest
                );
            }
        }
    }
}

#[test]
fn bounds_hold_on_a_larger_instance_whatever_the_budget() {
    let rng = &mut Pcg64Mcg::seed_from_u64(4);
    let places: Vec<[f64; 2]> =
        (0..400).map(|_| [rng.random::<f64>().powi(3), rng.random()]).collect();
    let distances = FromFn::new(400, 400, |i, j| {
        (places[i][0] - places[j][0]).hypot(places[i][1] - places[j][1])
    });
    let siting = Siting::new(&distances)
        .with_weights((0..400).map(|i| 1.3_f64.powi(i % 40)).collect::<Vec<_>>());
    let (best, hasty) = (
        Selector::new().select(&siting, 25).unwrap(),
        Selector::new().with_interrupt(&|| true).select(&siting, 25).unwrap(),
    );
    assert!(
        best.optimal
            && !hasty.optimal
            && hasty.bound <= best.objective
            && best.objective <= hasty.objective
    );
}

#[test]
fn the_published_examples_of_districts() {
    let curves =
        [[14.0, 11.0, 9.0, 8.0, 7.0], [13.0, 9.0, 7.0, 6.0, 5.5], [16.0, 12.0, 9.0, 7.0, 6.0]]
            .map(|costs| Curve::new(1, costs).unwrap());
    assert_eq!(
        [
            greedy(&curves, 8).unwrap().cost,
            exact(&curves, 8).unwrap().cost,
            sweep(&curves, 8).unwrap().bound
        ],
        [27.0; 3]
    );
    assert_eq!(exact(&curves, 2).unwrap_err(), SelectError::BadShare { n: 2, least: 3, most: 15 });
    let kinds = [
        ([1, 1, 2, 2], 3),
        ([1, 2, 1, 2], 3),
        ([1, 2, 2, 1], 2),
        ([1, 2, 3, 1], 1),
        ([2, 1, 2, 2], 1),
        ([2, 2, 1, 2], 1),
        ([2, 3, 2, 1], 1),
    ];
    let matrix = Matrix::new(
        4,
        kinds.iter().flat_map(|(row, times)| row.repeat(*times)).map(f64::from).collect(),
    )
    .unwrap();
    assert_eq!(
        [1, 2, 3].map(|n| Selector::new().select(&Siting::new(&matrix), n).unwrap().objective),
        [15.0, 14.0, 12.0]
    );
}

#[test]
fn shares_match_brute_force_on_curves_of_any_shape() {
    let rng = &mut Pcg64Mcg::seed_from_u64(5);
    for round in 0..300 {
        let costs: [Vec<f64>; 3] = [(); 3].map(|()| {
            let mut savings: Vec<f64> =
                (0..6).map(|_| f64::from(rng.random_range(0..20))).collect();
            savings.sort_by(|a, b| {
                if round % 2 == 0 { b.total_cmp(a) } else { std::cmp::Ordering::Equal }
            });
            (0..6).map(|count| savings[count..].iter().sum()).collect()
        });
        let (curves, total) =
            (costs.clone().map(|costs| Curve::new(0, costs).unwrap()), round % 16);
        let shares = (0..216)
            .map(|code| [code % 6, code / 6 % 6, code / 36])
            .filter(|counts| counts.iter().sum::<usize>() == total);
        let best = shares
            .map(|counts| (0..3).map(|k| costs[k][counts[k]]).sum())
            .fold(f64::INFINITY, f64::min);
        let solve = |k: usize, count: usize| {
            Ok::<_, SelectError>(Evaluation::new((), costs[k][count]).with_floors(vec![
                costs[k]
                    [count];
                count + 1
            ]))
        };
        let lazily =
            lazy(&[1.0, 2.0, 3.0].map(|claim| District::new(0..=5, claim)), total, || false, solve)
                .unwrap();
        assert_eq!(
            [exact(&curves, total).unwrap().cost, lazily.share.cost, lazily.bound.unwrap()],
            [best; 3]
        );
        let (bound, simple) =
            (sweep(&curves, total).unwrap().bound, greedy(&curves, total).unwrap().cost);
        assert!(
            bound <= best + 1e-9
                && best <= simple
                && (curves.iter().any(|curve| !curve.not_convex_at().is_empty())
                    || bound == simple)
        );
    }
}
