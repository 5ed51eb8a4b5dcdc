//! Chains, against enumeration of every order.

mod common;

use catchment_network::{Chain, Density, Depot, Envelope, Method, NetworkError, Planner};
use common::{Plain, amount, assert_close};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

fn chain(plain: &Plain) -> Chain {
    let stretches = plain
        .stretches
        .iter()
        .map(|&[start, end, first, last]| (start, end, Density::linear(first, last)));
    Chain::new(stretches, plain.atoms.iter().map(|&[place, demand]| (place, demand))).unwrap()
}

fn enumerate(plain: &Plain, order: &mut [(f64, Option<f64>)], settled: usize) -> f64 {
    if settled == order.len() {
        return plain.travel(order);
    }
    let count = order.len();
    let with = |next: usize| {
        order.swap(settled, next);
        let travel = enumerate(plain, order, settled + 1);
        order.swap(settled, next);
        travel
    };
    (settled..count).map(with).fold(f64::INFINITY, f64::min)
}

fn supplies(random: &mut Pcg64Mcg, count: usize, total: f64, whole: bool) -> Vec<f64> {
    let shares: Vec<_> = (0..count).map(|_| 1.0 + amount(random, whole)).collect();
    shares.iter().map(|share| share * total / shares.iter().sum::<f64>()).collect()
}

fn rough(random: &mut Pcg64Mcg, whole: bool) -> Plain {
    let (mut plain, mut start) = (Plain { atoms: vec![[2.0, 1.0]], ..Plain::default() }, 0.0);
    for _ in 0..random.random_range(1..5) {
        let end = start + 1.0 + amount(random, whole);
        plain.stretches.push([start, end, amount(random, whole), amount(random, whole)]);
        plain.atoms.push([end, 2.0 * amount(random, whole) * f64::from(random.random_bool(0.4))]);
        start = end + amount(random, whole) * f64::from(random.random_bool(0.3));
    }
    plain
}

/// One peak, with plateaus and steps, and perhaps an atom on it.
fn hill(random: &mut Pcg64Mcg, whole: bool, symmetric: bool) -> Plain {
    let mut side = || {
        let mut height = 0.1;
        let mut rise = |random: &mut Pcg64Mcg| {
            height += amount(random, whole).powi(3);
            height
        };
        (0..random.random_range(usize::from(symmetric)..3))
            .map(|_| [1.0 + amount(random, whole), rise(random), rise(random)])
            .collect::<Vec<_>>()
    };
    let left = side();
    let right = if symmetric { left.clone() } else { side() };
    let (mut plain, mut start) = (Plain::default(), 0.0);
    let top: f64 = left.iter().map(|part| part[0]).sum();
    plain
        .atoms
        .extend((random.random_bool(0.2) || left.len() + right.len() == 0).then_some([top, 5.0]));
    for [length, first, last] in
        left.into_iter().chain(right.into_iter().rev().map(|[length, a, b]| [length, b, a]))
    {
        plain.stretches.push([start, start + length, first, last]);
        start += length;
    }
    plain
}

#[test]
fn both_exact_methods_match_enumeration() {
    let random = &mut Pcg64Mcg::seed_from_u64(1);
    for case in 0..600 {
        let (whole, count) = (case % 2 == 0, random.random_range(1..6));
        let plain =
            if case % 3 == 0 { rough(random, whole) } else { hill(random, whole, case % 3 == 1) };
        let (chain, supplies) =
            (chain(&plain), supplies(random, count, plain.behind(100.0)[0], whole));
        let least = enumerate(
            &plain,
            &mut supplies.iter().map(|&supply| (supply, None)).collect::<Vec<_>>(),
            0,
        );
        let auto = Planner::new();
        for planner in
            [auto, auto.with_method(Method::Dynamic), auto.with_method(Method::BranchAndBound)]
        {
            let plan = planner.place_on_chain(&chain, &supplies, &[]).unwrap();
            assert!(
                plan.optimal
                    && (case % 3 == 0
                        || auto
                            .with_method(Method::Unimodal)
                            .place_on_chain(&chain, &supplies, &[])
                            .is_ok())
            );
            assert_close(plan.travel, least, (case, plan.method));
            assert_close(
                plain.travel(
                    &plan
                        .sites
                        .iter()
                        .map(|site| (site.supply, Some(site.position)))
                        .collect::<Vec<_>>(),
                ),
                least,
                case,
            );
        }
        for side in [Envelope::FromLeft, Envelope::FromRight] {
            assert!(
                chain.lower_bound(&[], &supplies, &[], side).unwrap() <= least + 1e-9,
                "{case}"
            );
        }
        assert!(
            chain.compression_bound(0.0, supplies[0]).unwrap()
                <= plain.travel(&[(supplies[0], None)]) + 1e-9,
            "{case}"
        );
    }
}

#[test]
fn existing_facilities_match_enumeration() {
    let random = &mut Pcg64Mcg::seed_from_u64(2);
    for case in 0..200 {
        let (whole, count) = (case % 2 == 0, random.random_range(2..6));
        let (plain, new) = (rough(random, whole), random.random_range(0..count));
        let supplies = supplies(random, count, plain.behind(100.0)[0], whole);
        let existing: Vec<_> = supplies[new..]
            .iter()
            .map(|&supply| Depot::new(3.0 * amount(random, whole), supply))
            .collect();
        let mut order: Vec<_> = supplies[..new]
            .iter()
            .map(|&supply| (supply, None))
            .chain(existing.iter().map(|depot| (depot.supply, Some(depot.position))))
            .collect();
        for planner in [Planner::new(), Planner::new().with_memory(0)] {
            let plan = planner.place_on_chain(&chain(&plain), &supplies[..new], &existing).unwrap();
            assert_close(plan.travel, enumerate(&plain, &mut order, 0), (case, plan.method));
        }
    }
}

/// Here the start is poor and the Lagrangian bound is in use, so the pruning is what is tested.
#[test]
fn branch_and_bound_matches_the_programme_on_longer_chains() {
    let random = &mut Pcg64Mcg::seed_from_u64(3);
    let mut unproven = 0;
    for case in 0..60 {
        let whole = case % 2 == 0;
        let plain =
            if case % 3 == 0 { rough(random, whole) } else { hill(random, whole, case % 3 == 1) };
        let (chain, mut supplies) =
            (chain(&plain), supplies(random, 13, plain.behind(100.0)[0], whole));
        let existing = Vec::from_iter((case % 5 == 0).then(|| Depot::new(3.0, supplies.remove(0))));
        let solve =
            |planner: Planner| planner.place_on_chain(&chain, &supplies, &existing).unwrap();
        let least = solve(Planner::new().with_method(Method::Dynamic)).travel;
        assert_close(solve(Planner::new()).travel, least, case);
        for work in [0.0, 300.0, 1e4, 1e6, 1e9] {
            let plan = solve(Planner::new().with_method(Method::BranchAndBound).with_work(work));
            assert!(
                plan.bound <= least * (1.0 + 1e-9) + 1e-12 && (plan.optimal || work < 1e9),
                "{case}: {} > {least}",
                plan.bound
            );
            unproven += usize::from(!plan.optimal);
        }
    }
    assert!(unproven > 0);
}

#[test]
fn formulas_match_their_linear_twins_and_a_closed_form() {
    let supplies = [5.0, 10.0, 15.0, 20.0, 25.0];
    let solve = |formula, length, planner: Planner| {
        planner
            .with_shares(true)
            .place_on_chain(
                &Chain::new([(0.0, length, Density::parse(formula).unwrap())], []).unwrap(),
                &supplies,
                &[],
            )
            .unwrap()
    };
    let bravo = solve("min(x, 30 - 2*x)", 15.0, Planner::new());
    assert!(bravo.method == Method::Unimodal && (bravo.travel - 51.059_972_44).abs() < 1e-8);
    // With F = eˣ − 1, H(u) = (1 + u) ln(1 + u) − u.
    let (rising, scale) = (solve("exp(x)", 3.0, Planner::new()), 3f64.exp_m1() / 75.0);
    let h = |u: f64| (1.0 + u * scale) * (u * scale).ln_1p() - u * scale;
    let truth = [0.0, 5.0, 15.0, 30.0, 50.0]
        .iter()
        .zip(supplies)
        .map(|(&u, s)| h(u) - 2.0 * h(u + s / 2.0) + h(u + s))
        .sum();
    assert_eq!(rising.method, Method::Sorted);
    assert_close(rising.travel, truth, "exp");
    let waves = solve("max(0, sin(x))", 15.0, Planner::new());
    assert_eq!(waves.method, Method::Dynamic);
    assert_close(
        solve("max(0, sin(x))", 15.0, Planner::new().with_memory(0)).travel,
        waves.travel,
        "waves",
    );
}

#[test]
fn an_interrupt_gives_an_order_and_a_bound() {
    let random = &mut Pcg64Mcg::seed_from_u64(4);
    let chain = Chain::new([(0.0, 20.0, Density::parse("2 + sin(x)").unwrap())], []).unwrap();
    let plan = Planner::new()
        .with_interrupt(&|| true)
        .place_on_chain(&chain, &supplies(random, 40, chain.total(), false), &[])
        .unwrap();
    assert!(
        !plan.optimal
            && plan.sites.len() == 40
            && 0.5 * plan.travel < plan.bound
            && plan.bound < plan.travel
    );
}

#[test]
fn a_slot_is_judged_by_the_travel_of_all() {
    let chain = chain(&Plain {
        stretches: vec![[0.0, 6.0, 0.0, 6.0], [6.0, 10.0, 2.0, 1.0]],
        atoms: vec![],
    });
    let existing = [Depot::new(5.0, 4.0), Depot::new(1.0, 4.0)];
    let slots = chain.slots(&existing).unwrap();
    assert!(
        slots
            .iter()
            .zip([79.0, 31.701_272_90, 29.405_387_34])
            .all(|(slot, travel)| (slot.travel - travel).abs() < 1e-8)
    );
    assert!(slots[1].own_travel < slots[2].own_travel);
    assert_close(
        Planner::new().place_on_chain(&chain, &[], &existing).unwrap().sites[2].position,
        32f64.sqrt(),
        "R3",
    );
    assert_eq!(
        chain.allocate(&existing),
        Err(NetworkError::Unbalanced { supply: 8.0, demand: 24.0 })
    );
}
