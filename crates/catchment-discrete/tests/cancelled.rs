//! Runs that are cancelled, at any moment, still give a valid choice and a true bound.

mod common;

use std::sync::atomic::{AtomicUsize, Ordering};

use catchment_discrete::{Distances, FromFn, Objective, SelectError, Selector, Siting};
use common::Instance;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

fn open_sites(selection: &catchment_discrete::Selection) -> u32 {
    selection.sites.iter().map(|site| 1 << site.candidate).sum()
}

#[test]
fn no_claim_is_false_whenever_the_interrupt_comes() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    let mut unproven = 0;
    for round in 0..240 {
        let districts = 1 + round % 5 / 3;
        let instance = Instance::random(rng, round, districts);
        let n = rng.random_range(1..6);
        for objective in common::objectives(2.0) {
            if districts > 1 && !matches!(objective, Objective::Median | Objective::Cover(_)) {
                continue;
            }
            let optimum = instance.optimum(&objective, n);
            let sign = if matches!(objective, Objective::Cover(_)) { -1.0 } else { 1.0 };
            let tolerance = 1e-9 * optimum.abs();
            for last in [0, 1, 2, 3, 4, 6, 9, 14, 25, 60].map(|k| k * (1 + round % 4)) {
                // It says yes only once, which must be enough.
                let asked = AtomicUsize::new(0);
                let interrupt = || asked.fetch_add(1, Ordering::Relaxed) == last;
                let selector = Selector::new().with_interrupt(&interrupt);
                let selection = match selector.select(&instance.siting(&objective), n) {
                    Ok(selection) => selection,
                    Err(SelectError::TooFewToReach { at_least, .. }) if optimum.is_finite() => {
                        assert!(at_least <= n);
                        continue;
                    }
                    Err(error) => {
                        assert!(optimum.is_infinite() || error == SelectError::Cancelled);
                        continue;
                    }
                };
                let value = instance.value(&objective, open_sites(&selection));
                let case = format!("round {round}, {objective:?}, {last}: {selection:?}");
                assert!(value.is_finite() && selection.new_sites() == n, "{case}");
                assert!((sign * selection.objective - value).abs() <= 1e-9 * value.abs(), "{case}");
                assert!(sign * selection.bound <= optimum + tolerance, "{case}");
                assert!(!selection.optimal || value <= optimum + tolerance, "{case}");
                unproven += usize::from(!selection.optimal);
            }
        }
    }
    assert!(unproven > 1000);
}

#[test]
fn a_cover_that_is_cut_short_covers_all() {
    let rng = &mut Pcg64Mcg::seed_from_u64(2);
    for round in 0..100 {
        let instance = Instance::random(rng, round, 1 + round % 2);
        let siting = instance.siting(&Objective::Cover(6.0));
        let fewest = Selector::new().cover_all(&siting);
        for last in 0..20 {
            let asked = AtomicUsize::new(0);
            let interrupt = || asked.fetch_add(1, Ordering::Relaxed) >= last;
            match (Selector::new().with_interrupt(&interrupt).cover_all(&siting), &fewest) {
                (Ok(hasty), Ok(fewest)) => {
                    let nearest = |point| instance.nearest(open_sites(&hasty), point);
                    assert!((0..instance.matrix.points()).all(|point| nearest(point) <= 6.0));
                    assert!(hasty.count_bound <= fewest.count_bound);
                    assert!(!hasty.optimal || hasty.new_sites() == fewest.new_sites());
                }
                (hasty, _) => assert_eq!(hasty, fewest),
            }
        }
    }
}

/// Work is counted in distances, so that the machine's speed does not matter.
#[test]
fn a_large_problem_is_answered_without_a_pass_over_all_its_distances() {
    const POINTS: usize = 20_000;
    const SITES: usize = 5;
    for objective in common::objectives(1500.0) {
        let asked = AtomicUsize::new(0);
        let distances = FromFn::new(POINTS, POINTS, |point, site| {
            asked.fetch_add(1, Ordering::Relaxed);
            point.abs_diff(site) as f64
        });
        let interrupt = || asked.load(Ordering::Relaxed) > 10 * POINTS;
        let siting = Siting::new(&distances).with_objective(objective.clone());
        let selection = Selector::new().with_interrupt(&interrupt).select(&siting, SITES).unwrap();
        assert_eq!(selection.new_sites(), SITES);
        assert!(asked.into_inner() < POINTS * POINTS / 50, "{objective:?}");
    }
}
