//! Trees against the all-paths oracle, and any network against a fine discretisation.

mod common;

use catchment_network::{
    Density, Existing, Link, Method, Network, NetworkError, Planner, Shape, Spot,
};
use common::assert_close;
use common::case::Case;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

fn split(random: &mut Pcg64Mcg, whole: bool, total: f64) -> [f64; 2] {
    let first = if whole {
        (total * f64::from(random.random_range(1..4)) / 4.0).floor().max(0.5)
    } else {
        total * random.random_range(0.05..0.95)
    };
    [first, total - first]
}

#[test]
fn trees_match_the_all_paths_oracle() {
    let random = &mut Pcg64Mcg::seed_from_u64(1);
    for number in 0..600 {
        let case = Case::random(random, number % 2 == 0, 0);
        let network = case.network(number % 7 == 0);
        let supplies = split(random, number % 2 == 0, network.total());
        let plan = Planner::new().place(&network, &supplies, &[]).unwrap();
        assert!(plan.optimal);
        assert_close(plan.travel, case.all_paths(supplies), (number, &case));
        case.check(&plan);
        // Either site is the best partner of the other.
        let kept = Existing::new(plan.sites[0].spot, plan.sites[0].supply);
        assert_close(
            Planner::new().place(&network, &[], &[kept]).unwrap().travel,
            plan.travel,
            number,
        );
        // Theorem 3.6, and lemma 3.8.
        let [first, second] = supplies.map(|supply| network.trimmed(supply / 2.0).unwrap().ends);
        let given = |a: Spot, b: Spot| {
            Planner::new()
                .place(
                    &network,
                    &[],
                    &[Existing::new(a, supplies[0]), Existing::new(b, supplies[1])],
                )
                .unwrap()
                .travel
        };
        assert_close(
            first
                .iter()
                .flat_map(|&a| second.iter().map(move |&b| given(a, b)))
                .fold(f64::INFINITY, f64::min),
            plan.travel,
            number,
        );
        assert!(first.len().min(second.len()) <= 3);
    }
}

#[test]
fn networks_with_cycles_are_allocated_exactly_and_sited_well() {
    let random = &mut Pcg64Mcg::seed_from_u64(2);
    for number in 0..40 {
        let case = Case::random(random, number % 2 == 0, 1 + number % 3);
        let (network, table) = (case.network(false), case.distances());
        let supplies = split(random, number % 2 == 0, network.total());
        let method = if number % 4 < 2 { Method::Search } else { Method::Heuristic };
        let plan = Planner::new().with_method(method).place(&network, &supplies, &[]).unwrap();
        assert!(
            plan.shape == Shape::General && plan.bound.is_some_and(|bound| bound <= plan.travel)
        );
        case.check(&plan);
        let sites = [0, 1].map(|k| (plan.sites[k].link, plan.sites[k].offset));
        assert!(
            (case.transport(&table, sites, supplies[0], 1000) - plan.travel).abs() < 1e-3,
            "{number}"
        );
        let grid: Vec<_> = (0..case.links.len() * 5)
            .map(|k| (k / 5, case.links[k / 5].0.length * (k % 5) as f64 / 4.0))
            .collect();
        let pairs = grid.iter().flat_map(|&a| grid.iter().map(move |&b| [a, b]));
        let best = pairs
            .map(|sites| (case.transport(&table, sites, supplies[0], 8), sites))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap()
            .1;
        assert!(plan.travel <= case.transport(&table, best, supplies[0], 1000) + 1e-3, "{number}");
        let single = Planner::new().place(&network, &[network.total()], &[]).unwrap();
        assert!(single.bound.unwrap() >= 0.999 * single.travel, "{number}");
        assert!(
            grid.iter()
                .all(|&place| single.travel <= case.transport(&table, [place; 2], 0.0, 400) + 1e-3),
            "{number}"
        );
    }
}

#[test]
fn a_long_broom_needs_no_recursion() {
    let count = 200_000;
    let links =
        (1..count).map(|node| Link::new(node - 1, node, 1.0)).chain([Link::new(1, count, 1e-9)]);
    let network =
        Network::new(vec![0.0; count + 1], links.map(|link| (link, Density::constant(1.0))))
            .unwrap();
    let plan = Planner::new().with_shares(true).place(&network, &[1.0, 3.0], &[]).unwrap();
    assert_eq!(plan.shape, Shape::Tree);
    assert_close(plan.travel, (count as f64 - 1.0).powi(2) * (1.0 + 9.0) / 64.0, "broom");
}

#[test]
fn each_period_adds_one_facility_and_keeps_the_rest() {
    let road = |density: f64| {
        Network::new([0.0; 2], [(Link::new(0, 1, 8.0), Density::constant(density))]).unwrap()
    };
    let plans =
        Planner::new().place_by_period(&[road(1.0), road(2.0), road(4.0)], &[8.0], &[]).unwrap();
    // By hand: the first stands at 4, and the second takes one half from its middle.
    assert_eq!(plans.iter().map(|plan| plan.sites.len()).collect::<Vec<_>>(), [1, 2, 3]);
    assert_close(plans[1].travel, 8.0 + 16.0, "second");
    assert_close(plans[2].travel, 8.0 + 8.0 + 16.0, "third");
    let shrinking = Planner::new().place_by_period(&[road(2.0), road(1.0)], &[16.0], &[]);
    assert_eq!(shrinking, Err(NetworkError::NoGrowth { period: 1, demand: 8.0, supply: 16.0 }));
}
