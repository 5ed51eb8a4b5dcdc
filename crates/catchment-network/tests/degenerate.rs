//! Degenerate input to every entry point gives a result or an error, and never a panic or a hang.

use catchment_network::{
    Chain, Density, Depot, Envelope, Existing, Graph, Link, Method, Network, NetworkError, Planner,
    Spot,
};
use catchment_travel::TravelError;
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::{ProptestConfig, Strategy, any, prop_oneof, proptest};
use proptest::sample::select;
use proptest::test_runner::RngSeed;

/// Mostly numbers that pass the checks, so that their extremes reach the solvers.
fn number() -> impl Strategy<Value = f64> {
    prop_oneof![
        30 => select(&[0.5, 1.0, 1.0, 2.0, 3.3][..]),
        10 => select(&[1e-100, 1e-17, 1e17, 1e100][..]),
        4 => select(&[0.0, -0.0, 5e-324, 1e-200][..]),
        1 => select(&[f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -1.0, 1e200, 1e308][..]),
    ]
}

fn index() -> impl Strategy<Value = usize> {
    prop_oneof![30 => 0..3_usize, 1 => select(&[9, usize::MAX / 2, usize::MAX][..])]
}

fn density() -> impl Strategy<Value = Density> {
    prop_oneof![
        60 => (number(), number()).prop_map(|(start, end)| Density::linear(start, end)),
        20 => select(&[0.0, 5e-324, 1e-200][..]).prop_map(Density::constant),
        5 => (number(), number()).prop_map(|(a, b)| Density::constant(a).times(b)),
        1 => (number(), number()).prop_map(|(a, b)| Density::from_fn(move |x| a * x).reversed(b)),
    ]
}

fn spot() -> impl Strategy<Value = Spot> {
    prop_oneof![
        index().prop_map(Spot::Node),
        (index(), number()).prop_map(|(link, offset)| Spot::OnLink { link, offset }),
    ]
}

fn planner() -> impl Strategy<Value = Planner<'static>> {
    use Method::*;
    let methods =
        &[Given, Sorted, Unimodal, Dynamic, BranchAndBound, Slots, Tree, Heuristic, Search][..];
    let memories = &[0, 100, usize::MAX][..];
    let choices = (option::weighted(0.3, select(methods)), select(memories), number(), 0..8);
    choices.prop_map(|(method, memory, work, draw)| {
        let planner = Planner::new().with_shares(draw > 0).with_memory(memory).with_work(work);
        method.map_or(planner, |method| planner.with_method(method))
    })
}

/// Returns the result's value, once any error has been put into words.
fn worded<T>(result: Result<T, NetworkError>) -> Option<T> {
    result.map_err(|error| error.to_string()).ok()
}

#[test]
fn sizes_that_cannot_be_held_are_errors() {
    for nodes in [usize::MAX, usize::MAX / 16] {
        let error = Graph::new(nodes, []).unwrap_err();
        assert_eq!(error, NetworkError::Travel(TravelError::TooManyNodes(nodes)));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn graphs_never_panic(
        nodes in prop_oneof![index(), 3..4_usize],
        links in vec((index(), index(), number()), 0..4),
        sources in vec(spot(), 0..3),
        targets in vec(spot(), 0..3),
    ) {
        let links: Vec<_> = links.into_iter().map(|(a, b, length)| Link::new(a, b, length)).collect();
        if let Some(graph) = worded(Graph::new(nodes, links)) {
            assert_eq!(graph.components().len(), nodes);
            let table = worded(graph.distances(&sources, &targets)).unwrap_or_default();
            assert!(table.iter().all(|&distance| distance >= 0.0));
        }
    }

    #[test]
    fn networks_never_panic(
        nodes in vec((prop_oneof![number(), select(&[0.0][..])], index(), number(), density()), 0..6),
        chord in option::weighted(0.15, (index(), index(), number(), density())),
        supplies in vec(number(), 0..4),
        existing in vec((spot(), number(), any::<bool>()), 0..2),
        planner in planner(),
        (link, amount) in (index(), number()),
    ) {
        // Each node but the first hangs from an earlier one, so that most networks are connected.
        let demands: Vec<_> = nodes.iter().map(|node| node.0).collect();
        let mut links = Vec::new();
        for (node, (_, parent, length, density)) in nodes.into_iter().enumerate().skip(1) {
            links.push((Link::new(parent % node, node, length), density));
        }
        links.extend(chord.map(|(a, b, length, density)| (Link::new(a, b, length), density)));
        let grown = links.iter().map(|(link, density)| (*link, density.times(2.0)));
        let later = worded(Network::new(demands.clone(), grown));
        if let Some(network) = worded(Network::new(demands, links)) {
            let existing: Vec<_> = existing
                .into_iter()
                .map(|(spot, supply, half)| Existing::new(spot, if half { network.total() / 2.0 } else { supply }))
                .collect();
            assert!(network.density(link, amount).is_none_or(|density| density >= 0.0));
            assert!(network.chain().is_none_or(|chain| chain.total() > 0.0));
            worded(network.trimmed(amount));
            let periods: Vec<_> = [network].into_iter().chain(later).collect();
            if let Some(plan) = worded(planner.place(&periods[0], &supplies, &existing)) {
                assert!(plan.travel >= 0.0, "{plan:?}");
                assert!(plan.bound.is_none_or(|bound| bound <= plan.travel), "{plan:?}");
            }
            worded(planner.place_by_period(&periods, &supplies, &existing));
        }
    }

    #[test]
    fn chains_never_panic(
        stretches in vec((number(), density()), 0..3),
        atoms in vec((number(), number()), 0..2),
        supplies in prop_oneof![20 => vec(number(), 0..5), 1 => vec(number(), 9..11)],
        existing in vec((number(), number(), any::<bool>()), 0..3),
        planner in planner(),
        (first, second) in (number(), number()),
    ) {
        let mut end = 0.0;
        let stretches = stretches.into_iter().map(|(length, density)| {
            let start = end;
            end += length;
            (start, end, density)
        });
        if let Some(chain) = worded(Chain::new(stretches, atoms)) {
            let quarter = chain.total() / 4.0;
            let existing: Vec<_> = existing
                .into_iter()
                .map(|(place, supply, fits)| Depot::new(place, if fits { quarter } else { supply }))
                .collect();
            chain.quantile(first);
            assert!(chain.cumulative(first) >= 0.0);
            for existing in [&existing[..], &[]] {
                if let Some(plan) = worded(planner.place_on_chain(&chain, &supplies, existing)) {
                    assert!(plan.travel >= 0.0 && plan.bound <= plan.travel, "{plan:?}");
                }
            }
            worded(chain.allocate(&existing));
            worded(chain.slots(&existing));
            worded(chain.in_order(&supplies));
            worded(chain.compression_bound(first, second));
            worded(chain.compression_bound(quarter, quarter));
            for envelope in [Envelope::FromLeft, Envelope::FromRight] {
                worded(chain.lower_bound(&[], &supplies, &[first], envelope));
                worded(chain.lower_bound(&[quarter], &[quarter, 2.0 * quarter], &[], envelope));
            }
        }
    }
}
