//! The numbers that say why there is no plan, and constraints that make no sense.

use catchment_discrete::{FromFn, Infeasibility, SelectError, Selector, SideConstraints, Siting};

/// Points at 0, 1, 10 and 30 with demands of 1 to 4, and candidates at the first three.
fn solve(constraints: SideConstraints, n: Option<usize>) -> SelectError {
    let places = [0.0_f64, 1.0, 10.0, 30.0];
    let distances = FromFn::new(4, 3, |point, site| (places[point] - places[site]).abs());
    let siting =
        Siting::new(&distances).with_weights([1.0, 2.0, 3.0, 4.0]).with_constraints(constraints);
    match n {
        Some(n) => Selector::new().select(&siting, n).unwrap_err(),
        None => Selector::new().select_any_number(&siting).unwrap_err(),
    }
}

fn cause(constraints: SideConstraints, n: Option<usize>) -> Infeasibility {
    match solve(constraints, n) {
        SelectError::Infeasible(cause) => cause,
        other => panic!("{other}"),
    }
}

#[test]
fn each_cause_has_its_numbers() {
    use Infeasibility::*;
    let new = SideConstraints::new;
    let found = cause(new().with_capacities([2.0, 3.0, 4.0]), Some(2));
    assert!(matches!(found, TooLittleCapacity { load: 10.0, capacity: 7.0, .. }), "{found:?}");
    let found = cause(new().with_capacities([3.5; 3]).with_single_source(true), Some(3));
    assert!(
        matches!(&found, PointsTooLarge { points, load: 4.0, capacity: 3.5, .. } if points == &[3]),
        "{found:?}"
    );
    let found = cause(new().with_min_loads([6.0, 7.0, 8.0]), Some(2));
    assert!(matches!(found, TooLittleLoad { load: 10.0, min_loads: 13.0, .. }), "{found:?}");
    let found = cause(new().with_max_distance(15.0), Some(2));
    assert!(
        matches!(&found, BeyondMaxDistance { points, demand: 4.0, needed: 20.0, .. } if points == &[3]),
        "{found:?}"
    );

    let priced = |budget| new().with_fixed_costs([5.0, 6.0, 9.0]).with_budget(budget);
    let found = cause(priced(10.0), Some(2));
    assert!(matches!(found, OverBudget { n: 2, least: 11.0, .. }), "{found:?}");
    let found = cause(priced(4.0), None);
    assert!(matches!(found, OverBudget { n: 1, least: 5.0, .. }), "{found:?}");
    // Only the dearest site reaches the last point.
    let found = cause(priced(8.0).with_max_distance(20.0), None);
    assert!(matches!(&found, CutOff { points, load: 4.0, .. } if points == &[3]), "{found:?}");
}

#[test]
fn unusable_numbers_are_refused() {
    let new = SideConstraints::new;
    for bad in [f64::NAN, -1.0, f64::NEG_INFINITY] {
        for constraints in [
            new().with_capacities([9.0, bad, 9.0]),
            new().with_min_loads([1.0, bad, 1.0]),
            new().with_fixed_costs([1.0, bad, 1.0]),
            new().with_loads([1.0, bad, 1.0, 1.0]),
            new().with_rate(bad),
            new().with_fixed_costs([1.0; 3]).with_budget(bad),
            new().with_max_distance(bad),
            new().with_unmet_cost(bad),
            new().with_capacities([9.0; 2]),
            new().with_loads([1.0; 3]),
        ] {
            let error = solve(constraints, Some(2));
            assert!(matches!(error, SelectError::Invalid(_)), "{error}");
        }
    }
}
