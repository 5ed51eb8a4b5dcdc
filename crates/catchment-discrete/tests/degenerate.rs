//! Degenerate input to every entry point gives a result or an error, and never a panic or a hang.

use catchment_discrete::districts::{Curve, District, Evaluation, exact, greedy, lazy, sweep};
use catchment_discrete::{
    Distances, Effort, FromFn, Matrix, Objective, SelectError, Selection, Selector, Siting,
};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::{Just, ProptestConfig, Strategy, prop_oneof, proptest};
use proptest::sample::select;
use proptest::test_runner::RngSeed;

/// Mostly numbers that pass the checks, so that their extremes reach the solvers.
fn number() -> impl Strategy<Value = f64> {
    prop_oneof![
        40 => select(&[0.0, -0.0, 5e-324, 1e-310, 1e-200, 0.3, 1.0, 1.0, 2.0, 1e100][..]),
        1 => select(&[f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -1.0, 1e308][..]),
    ]
}

fn index() -> impl Strategy<Value = usize> {
    prop_oneof![12 => 0..4_usize, 1 => select(&[usize::MAX / 2, usize::MAX - 1, usize::MAX][..])]
}

fn objective() -> impl Strategy<Value = Objective> {
    prop_oneof![
        Just(Objective::Median),
        Just(Objective::Center),
        Just(Objective::WeightedCenter),
        number().prop_map(Objective::Cover),
        index().prop_map(Objective::Centrum),
        number().prop_map(Objective::Centdian),
        vec(number(), 0..3).prop_map(Objective::Ordered),
    ]
}

fn check(result: Result<Selection, SelectError>) {
    match result {
        Ok(selection) => {
            assert!(selection.objective >= 0.0 && selection.bound >= 0.0, "{selection:?}")
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

fn solve_every_way(siting: &Siting, n: usize) {
    let selector = Selector::new().with_effort(Effort::Quick);
    check(selector.select(siting, n));
    check(selector.cover_all(siting));
    for selection in selector.select_each(siting, 1..=n).into_iter().flatten() {
        check(Ok(selection));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn selecting_never_panics(
        (points, candidates) in (0..5_usize, 0..5_usize),
        mut values in vec(prop_oneof![6 => number(), 1 => Just(f64::INFINITY)], 16),
        weights in option::of(vec(number(), 5)),
        labels in option::weighted(0.3, (vec(index(), 5), vec(index(), 5))),
        mismatch in prop_oneof![12 => Just(0_usize), 1 => Just(1)],
        existing in vec(index(), 0..2),
        objective in objective(),
        n in index(),
    ) {
        values.truncate(points * candidates);
        drop(Matrix::new(n, values.clone()));
        if let Ok(matrix) = Matrix::new(candidates, values) {
            assert!(n < points.max(candidates) || matrix.distance(n, n).is_infinite());
            assert_eq!(matrix.row(n).len(), candidates);
            let mut siting = Siting::new(&matrix).with_objective(objective).with_existing(existing);
            if let Some(weights) = weights {
                siting = siting.with_weights(&weights[..points + mismatch]);
            }
            if let Some((of_points, of_sites)) = labels {
                siting = siting.with_districts(&of_points[..points], &of_sites[..candidates + mismatch]);
            }
            solve_every_way(&siting, n);
        }
    }

    #[test]
    fn any_size_of_function_is_safe(points in index(), candidates in index(), n in index()) {
        let distances = FromFn::new(points, candidates, |_, _| 1.0);
        assert!(distances.row(0).len() <= candidates);
        solve_every_way(&Siting::new(&distances), n);
    }

    #[test]
    fn sharing_never_panics(
        curves in vec((index(), vec(prop_oneof![number(), Just(1e308), Just(-1e308)], 0..4)), 0..4),
        districts in vec((index(), index(), number()), 0..4),
        costs in vec(prop_oneof![4 => number(), 1 => Just(f64::INFINITY), 1 => Just(f64::NAN)], 4),
        floors in vec(number(), 0..4),
        total in index(),
    ) {
        let mut curves: Vec<_> =
            curves.into_iter().map(|(first, costs)| Curve::new(first, costs).unwrap_or_default()).collect();
        let districts: Vec<_> =
            districts.into_iter().map(|(least, most, claim)| District::new(least..=most, claim)).collect();
        let solve = |_, count: usize| {
            Ok::<_, SelectError>(Evaluation::new((), costs[count % 4]).with_floors(floors.clone()))
        };
        if let Ok(shared) = lazy(&districts, total, || false, solve) {
            assert_eq!(shared.share.counts.iter().sum::<usize>(), total);
            curves.extend(shared.curves);
        }
        for curve in &curves {
            assert!(curve.next_worth(total).is_none() || curve.cost(total).is_some());
            assert!(curve.not_convex_at().iter().all(|&count| count > 0));
        }
        drop((greedy(&curves, total), sweep(&curves, total)));
        if let Ok(share) = exact(&curves, total) {
            assert_eq!(share.counts.iter().sum::<usize>(), total);
        }
    }

    #[test]
    fn any_parsed_objective_is_safe(
        name in select(&["", "median", "cover", "centrum", "centdian", "ordered", "é"][..]),
        number in select(&["", "NaN", "inf", "-1", "0", "1e308", "5e-324", ",", "1,2"][..]),
    ) {
        if let Ok(objective) = format!("{name}:{number}").parse() {
            let distances = FromFn::new(3, 3, |point, site| point.abs_diff(site) as f64);
            solve_every_way(&Siting::new(&distances).with_objective(objective), 1);
        }
    }
}
