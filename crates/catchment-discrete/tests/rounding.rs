//! Problems on which rounding could keep a search from ending.

use std::sync::atomic::{AtomicUsize, Ordering};

use catchment_discrete::{Effort, FromFn, Objective, Selector, Siting};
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
