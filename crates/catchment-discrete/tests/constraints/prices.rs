//! Shadow prices against finite differences.

use catchment_discrete::{Matrix, Objective, Selection, Selector, SideConstraints, Siting};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// All the data are whole, so the objective is linear over such a step.
const STEP: f64 = 1e-3;

/// Small whole numbers, with which customers often fill a site exactly.
#[test]
fn a_price_is_the_gain_from_loosening_the_limit() {
    let (mut positive, mut negative) = (0, 0);
    for seed in 0..600 {
        let random = &mut Pcg64Mcg::seed_from_u64(seed);
        let mut whole = |count: usize, range: std::ops::Range<u32>| -> Vec<f64> {
            (0..count).map(|_| f64::from(random.random_range(range.clone()))).collect()
        };
        let distances = Matrix::new(4, whole(6 * 4, 1..20)).unwrap();
        let (weights, capacities) = (whole(6, 1..4), whole(4, 3..7));
        let min_loads = if seed % 3 == 0 { whole(4, 1..5) } else { vec![0.0; 4] };
        let objective = if seed % 5 == 0 { Objective::Cover(8.0) } else { Objective::Median };
        let siting = |capacities: &[f64], min_loads: &[f64]| {
            let mut limits =
                SideConstraints::new().with_capacities(capacities).with_min_loads(min_loads);
            if seed % 2 == 0 {
                limits = limits.with_unmet_cost(12.0);
            }
            let siting = Siting::new(&distances).with_weights(&weights[..]);
            siting.with_objective(objective.clone()).with_constraints(limits)
        };
        let Ok(best) = Selector::new().select(&siting(&capacities, &min_loads), 3) else {
            continue;
        };
        let open: Vec<_> = best.sites.iter().map(|site| site.candidate).collect();
        let gain = |other: Selection| (other.objective - best.objective).abs() / STEP;
        for (&site, load) in open.iter().zip(&best.allocation.as_ref().unwrap().sites) {
            let (mut more, mut less) = (capacities.clone(), min_loads.clone());
            more[site] += STEP;
            less[site] = (less[site] - STEP).max(0.0);
            let [from_more, from_less] = [siting(&more, &min_loads), siting(&capacities, &less)]
                .map(|loosened| gain(Selector::new().allocate(&loosened, &open).unwrap()));
            let price = load.price.unwrap();
            assert!(
                (price - (from_more - from_less)).abs() < 1e-4,
                "{seed}: {from_more} {from_less} {best:?}"
            );
            positive += usize::from(price > 0.0);
            negative += usize::from(price < 0.0);
        }
    }
    assert!(positive > 200 && negative > 10, "{positive} {negative}");
}
