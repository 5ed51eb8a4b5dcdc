//! Capacities, costs and the other side constraints.

mod infeasible;
mod instance;
mod large;
mod prices;

use std::sync::atomic::{AtomicUsize, Ordering};

use catchment_discrete::{SelectError, Selection, Selector};
use instance::Instance;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

/// `CASES` in the environment asks for more.
fn instances(usual: u64) -> impl Iterator<Item = Instance> {
    let count = std::env::var("CASES").map_or(usual, |count| count.parse().unwrap());
    (0..count).map(|seed| Instance::random(&mut Pcg64Mcg::seed_from_u64(seed)))
}

/// The objective and the bound, as values to be made small.
fn claims(instance: &Instance, selection: &Selection) -> [f64; 2] {
    if instance.counts_sites() {
        return [selection.new_sites(), selection.count_bound.unwrap()].map(|count| count as f64);
    }
    let sign = if instance.is_maximised() { -1.0 } else { 1.0 };
    [sign * selection.objective, sign * selection.bound]
}

fn is_proven_infeasible(error: &SelectError) -> bool {
    matches!(
        error,
        SelectError::Infeasible(_)
            | SelectError::OutOfReach { .. }
            | SelectError::TooLittleCovered { .. }
    )
}

#[test]
fn every_combination_matches_enumeration_with_proof() {
    let mut feasible = 0;
    for instance in instances(1500) {
        let optimum = instance.optimum();
        match instance.solve(&Selector::new()) {
            Ok(selection) => {
                let [value, bound] = claims(&instance, &selection);
                let is_right = [value, bound, instance.audit(&selection)]
                    .iter()
                    .all(|found| (found - optimum).abs() < 1e-6);
                assert!(is_right && selection.optimal, "{optimum} for {instance:?}: {selection:?}");
                feasible += 1;
            }
            Err(error) => assert!(
                optimum.is_infinite() && is_proven_infeasible(&error),
                "{optimum} for {instance:?}: {error}"
            ),
        }
    }
    assert!(feasible > 700, "{feasible}");
}

#[test]
fn a_run_that_is_cut_short_anywhere_claims_no_more_than_is_true() {
    let mut unproven = 0;
    for (instance, patience) in
        instances(1500).zip([0, 1, 2, 5, 12, 30, 70, 150].into_iter().cycle())
    {
        let asked = AtomicUsize::new(0);
        let interrupt = || asked.fetch_add(1, Ordering::Relaxed) >= patience;
        let optimum = instance.optimum();
        match instance.solve(&Selector::new().with_interrupt(&interrupt)) {
            Ok(selection) => {
                let [value, bound] = claims(&instance, &selection);
                let is_true = (instance.audit(&selection) - value).abs() < 1e-6
                    && bound <= optimum + 1e-6
                    && (!selection.optimal || value <= optimum + 1e-6);
                assert!(is_true, "{optimum} for {instance:?}: {selection:?}");
                unproven += usize::from(!selection.optimal);
            }
            Err(SelectError::NoPlanFound) => {}
            Err(error) => assert!(
                optimum.is_infinite() && is_proven_infeasible(&error),
                "{optimum} for {instance:?}: {error}"
            ),
        }
    }
    assert!(unproven > 20, "{unproven}");
}
