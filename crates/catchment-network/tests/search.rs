//! Any number of facilities: allocations against a certificate, and sites against the exact methods.

mod common;

use std::sync::atomic::{AtomicUsize, Ordering};

use catchment_network::{
    Density, Existing, Link, Method, Network, NetworkError, Placement, Planner, Shape, Spot,
};
use common::assert_close;
use common::case::Case;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Supplies that meet the demand. Whole proportions give ties.
fn supplies(random: &mut Pcg64Mcg, whole: bool, count: usize, total: f64) -> Vec<f64> {
    let share = |_| random.random_range(1.0..4.0_f64);
    let shares: Vec<_> = (0..count).map(share).map(|x| if whole { x.floor() } else { x }).collect();
    shares.iter().map(|share| share * total / shares.iter().sum::<f64>()).collect()
}

/// Facilities at random places, some of which are nodes or the ends of links.
fn existing(random: &mut Pcg64Mcg, case: &Case, supplies: &[f64]) -> Vec<Existing> {
    let site = |&supply: &f64| {
        let link = random.random_range(0..case.links.len());
        let Link { from, length, .. } = case.links[link].0;
        let spot = match random.random_range(0..3) {
            0 => Spot::Node(from),
            1 => Spot::OnLink { link, offset: length * f64::from(random.random_range(0..3)) / 2.0 },
            _ => Spot::OnLink { link, offset: length * random.random::<f64>() },
        };
        Existing::new(spot, supply)
    };
    supplies.iter().map(site).collect()
}

/// An allocation is the best exactly if no cycle of transfers among the sites saves travel.
fn assert_no_cycle_saves(case: &Case, plan: &Placement) {
    let (table, count) = (case.distances(), plan.sites.len());
    let mut extras = vec![vec![f64::INFINITY; count]; count];
    let along = plan.stretches.iter().flat_map(|part| {
        let lumps = case.lumps(part.stretch.link, part.stretch.start, part.stretch.end, 50);
        lumps.map(|(place, demand)| (part.site, place, demand))
    });
    let at_nodes =
        plan.nodes.iter().map(|part| (part.site, case.node_place(part.node), part.demand));
    for (from, place, _) in along.chain(at_nodes).filter(|&(.., demand)| demand > 1e-6) {
        let distance =
            |k: usize| case.distance(&table, (plan.sites[k].link, plan.sites[k].offset), place);
        for (to, extra) in extras[from].iter_mut().enumerate() {
            *extra = extra.min(distance(to) - distance(from) + 1e-4);
        }
    }
    for (via, a, b) in (0..count.pow(3)).map(|k| (k / count / count, k / count % count, k % count))
    {
        extras[a][b] = extras[a][b].min(extras[a][via] + extras[via][b]);
    }
    assert!((0..count).all(|site| extras[site][site] >= 0.0), "{case:?} {plan:?}");
}

#[test]
fn given_sites_get_an_allocation_that_no_transfers_improve() {
    let random = &mut Pcg64Mcg::seed_from_u64(1);
    for number in 0..400 {
        let case = Case::random(random, number % 2 == 0, number % 5);
        let network = case.network(number % 7 == 0);
        let supplies = supplies(random, number % 2 == 0, 3 + number % 9, network.total());
        let sites = existing(random, &case, &supplies);
        let plan = Planner::new().with_method(Method::Search).place(&network, &[], &sites).unwrap();
        assert!(plan.optimal && plan.method == Method::Given, "{number}: {plan:?}");
        case.check(&plan);
        assert_no_cycle_saves(&case, &plan);
    }
}

#[test]
fn the_search_meets_the_exact_methods_and_its_bound_does_not_pass_them() {
    let random = &mut Pcg64Mcg::seed_from_u64(2);
    let mut gaps = Vec::new();
    for number in 0..36 {
        let whole = number % 4 == 0;
        let mut case = Case::random(random, whole, 0);
        let mut count = 2;
        if number % 2 == 0 {
            count = random.random_range(2..6);
            for (k, (link, _)) in case.links.iter_mut().enumerate() {
                *link = Link::new(k, k + 1, link.length);
            }
        }
        let network = case.network(false);
        let mut new = supplies(random, whole, count, network.total());
        let old = new.split_off(if number % 3 == 0 { count / 2 } else { count });
        let old = existing(random, &case, &old);
        let exact = Planner::new().place(&network, &new, &old).unwrap();
        assert!(exact.optimal && exact.method != Method::Search);
        let found = Planner::new().with_method(Method::Search).place(&network, &new, &old).unwrap();
        case.check(&found);
        let bound = found.bound.unwrap();
        assert!(found.travel <= 1.001 * exact.travel + 1e-12, "{number}");
        assert!(bound <= exact.travel * (1.0 + 2e-9) + 1e-12, "{number}");
        assert!(found.optimal || new.len() > 1, "{number}");
        gaps.push((exact.travel - bound) / (exact.travel + 1e-12));
    }
    gaps.sort_by(f64::total_cmp);
    assert!(gaps[3 * gaps.len() / 4] < 0.01, "{gaps:?}");
}

#[test]
fn a_uniform_ring_is_cut_into_arcs() {
    let links = (0..3).map(|node| (Link::new(node, (node + 1) % 3, 4.0), Density::constant(1.0)));
    let ring = Network::new([0.0; 3], links).unwrap();
    let plan = Planner::new().place(&ring, &[1.0, 2.0, 4.0, 5.0], &[]).unwrap();
    // An arc of length s costs s² / 4 from its middle.
    let exact = (1.0 + 4.0 + 16.0 + 25.0) / 4.0;
    assert!((plan.travel - exact).abs() < 1e-6 && plan.method == Method::Search);
    assert!((0.99 * exact..=exact).contains(&plan.bound.unwrap()));
}

/// Four roads of length 2 from a junction.
fn star(density: f64) -> Network {
    let links = (1..5).map(|end| (Link::new(0, end, 2.0), Density::constant(density)));
    Network::new([0.0; 5], links).unwrap()
}

#[test]
fn each_period_adds_a_facility_to_a_tree_with_proof() {
    let periods = [star(1.0), star(4.0 / 3.0)];
    let plans = Planner::new().place_by_period(&periods, &[2.0; 4], &[]).unwrap();
    assert!((plans[0].travel - 4.0).abs() < 1e-6 && plans[0].bound.unwrap() > 3.98);
    // The newcomer stands at the junction and serves a quarter of each road.
    let on_each_road = 4.0 / 3.0 * (0.125 + 0.125 + 0.5);
    assert!(plans[1].optimal && plans[1].sites[0].spot == Spot::Node(0));
    assert!((plans[1].travel - 4.0 * on_each_road).abs() < 1e-6);
}

#[test]
fn the_methods_for_two_refuse_three() {
    let refusal = Planner::new().with_method(Method::Tree).place(&star(1.0), &[2.0, 2.0, 4.0], &[]);
    assert_eq!(refusal, Err(NetworkError::TooManyFacilities { facilities: 3, shape: Shape::Tree }));
}

#[test]
fn a_run_that_is_cut_short_is_feasible_and_its_bound_holds() {
    let random = &mut Pcg64Mcg::seed_from_u64(3);
    for number in 0..8 {
        let case = Case::random(random, false, number % 3 + 1);
        let network = case.network(false);
        let mut new = supplies(random, false, 4, network.total());
        let old = new.split_off(number % 4);
        let old = existing(random, &case, &old);
        let asked = AtomicUsize::new(0);
        let place = |allowed: usize| {
            asked.store(0, Ordering::Relaxed);
            let interrupt = || asked.fetch_add(1, Ordering::Relaxed) >= allowed;
            Planner::new().with_work(1e6).with_interrupt(&interrupt).place(&network, &new, &old)
        };
        let best = place(usize::MAX).unwrap();
        let all = asked.load(Ordering::Relaxed);
        for allowed in [0, 1, all / 10, all / 2, all - all / 10, all - 1] {
            let plan = place(allowed).unwrap();
            case.check(&plan);
            assert!(plan.bound.unwrap() <= best.travel * (1.0 + 2e-9), "{number} {allowed}");
        }
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let random = &mut Pcg64Mcg::seed_from_u64(4);
    let case = Case::random(random, false, 4);
    let network = case.network(false);
    let new = supplies(random, false, 4, network.total());
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Planner::new().place(&network, &new, &[]).unwrap())
    });
    assert_eq!(one, three);
    assert_close(one.sites.iter().map(|site| site.travel).sum(), one.travel, "travel");
}
