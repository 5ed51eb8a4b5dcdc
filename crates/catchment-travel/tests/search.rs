//! Searches against Bellman and Ford's method, and on degenerate input.

use std::sync::atomic::{AtomicUsize, Ordering};

use catchment_geometry::{Cancellation, Monitor};
use catchment_travel::{
    Dijkstra, DirectedGraph, Edge, OutArc, OutArcs, ShortestPaths, Source, TravelError,
};
use proptest::collection::vec;
use proptest::prelude::{ProptestConfig, proptest};
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

fn bellman_ford(nodes: usize, arcs: &[Edge], sources: &[Source]) -> Vec<f64> {
    let mut costs = vec![f64::INFINITY; nodes];
    for source in sources {
        costs[source.node] = costs[source.node].min(source.cost);
    }
    for _ in 0..nodes {
        for arc in arcs {
            costs[arc.to] = costs[arc.to].min(costs[arc.from] + arc.cost);
        }
    }
    costs
}

/// Each reached node is settled once, by rising cost, after a predecessor that explains its cost.
fn check_tree(paths: &ShortestPaths, edges: &[Edge], sources: &[Source]) {
    let costs = paths.costs();
    assert!(paths.settled().is_sorted_by_key(|&node| costs[node]));
    let mut seen = vec![false; costs.len()];
    for &node in paths.settled() {
        if let Some(before) = paths.predecessor(node) {
            let edge = edges[before.arc as usize];
            assert!(seen[before.node] && edge.from + edge.to == before.node + node);
            assert_eq!(costs[node], costs[before.node] + edge.cost);
        } else {
            assert!(sources.contains(&Source::new(node, costs[node])));
        }
        assert!(!seen[node]);
        seen[node] = true;
    }
    for node in 0..costs.len() {
        assert!(seen[node] || costs[node].is_infinite() && paths.predecessor(node).is_none());
    }
}

#[test]
fn costs_match_bellman_ford_with_any_sources_and_limit() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    let mut paths = ShortestPaths::default();
    for case in 0..1000 {
        // Whole costs make ties and zeros. The size changes seldom, so that memory is reused.
        let cost = |rng: &mut Pcg64Mcg| {
            let cost: f64 = rng.random_range(0.0..4.0);
            if case % 2 == 0 { cost.floor() } else { cost }
        };
        let nodes = 1 + case / 40;
        let edges: Vec<_> = (0..rng.random_range(0..3 * nodes))
            .map(|_| Edge::new(rng.random_range(0..nodes), rng.random_range(0..nodes), cost(rng)))
            .collect();
        let sources: Vec<_> = (0..rng.random_range(0..4))
            .map(|_| Source::new(rng.random_range(0..nodes), cost(rng)))
            .collect();
        let limit = if case % 3 == 0 { 2.0 * cost(rng) } else { f64::INFINITY };
        let mut arcs = edges.clone();
        let graph = if case % 5 == 0 {
            arcs.extend(edges.iter().map(|edge| Edge::new(edge.to, edge.from, edge.cost)));
            DirectedGraph::two_way(nodes, &edges).unwrap()
        } else {
            DirectedGraph::new(nodes, &edges).unwrap()
        };
        Dijkstra::new(&graph).with_limit(limit).search_into(&sources, &mut paths).unwrap();
        let within = |cost: f64| if cost <= limit { cost } else { f64::INFINITY };
        let expected: Vec<_> =
            bellman_ford(nodes, &arcs, &sources).into_iter().map(within).collect();
        assert_eq!(paths.costs(), expected, "case {case}");
        check_tree(&paths, &edges, &sources);
    }
}

#[test]
fn ties_go_to_the_lowest_node_and_the_first_arc() {
    let diamond = [(0, 2), (0, 1), (2, 3), (1, 3), (1, 3)].map(|(a, b)| Edge::new(a, b, 1.0));
    let graph = DirectedGraph::new(4, &diamond).unwrap();
    let paths = Dijkstra::new(&graph).search(&[Source::new(0, -0.0)]).unwrap();
    assert_eq!(paths.settled(), [0, 1, 2, 3]);
    assert_eq!(paths.predecessor(3).unwrap().arc, 3);
}

#[test]
fn a_cancelled_search_keeps_only_exact_costs() {
    // A path, with dear shortcuts from its start that label every node at once.
    let nodes = 20_000;
    let edges: Vec<_> = (1..nodes)
        .flat_map(|node| [Edge::new(node - 1, node, 1.0), Edge::new(0, node, 1e6)])
        .collect();
    let graph = DirectedGraph::new(nodes, &edges).unwrap();
    let asked = AtomicUsize::new(0);
    let second_time = || asked.fetch_add(1, Ordering::Relaxed) > 0;
    let monitor = Monitor::new().with_interrupt(&second_time);
    let paths = Dijkstra::new(&graph).with_monitor(monitor).search(&[Source::at(0)]).unwrap();
    assert_eq!(paths.cancellation(), Some(Cancellation::Interrupted));
    assert!((2..nodes).contains(&paths.settled().len()));
    assert!(paths.settled().iter().all(|&node| paths.costs()[node] == node as f64));
    check_tree(&paths, &edges, &[Source::at(0)]);
}

/// A graph whose arcs nothing has checked.
struct Unchecked {
    nodes: usize,
    edges: Vec<Edge>,
}

impl OutArcs for Unchecked {
    fn nodes(&self) -> usize {
        self.nodes
    }

    fn out_arcs(&self, node: usize) -> impl Iterator<Item = OutArc> {
        let leaving = self.edges.iter().filter(move |edge| edge.from == node);
        leaving.map(|edge| OutArc::new(0, edge.to, edge.cost))
    }
}

#[test]
fn a_negative_cycle_is_an_error_that_leaves_the_memory_usable() {
    let edges = vec![Edge::new(0, 2, 5.0), Edge::new(0, 1, 1.0), Edge::new(1, 0, -2.0)];
    let graph = Unchecked { nodes: 3, edges };
    let mut paths = ShortestPaths::default();
    let error = Dijkstra::new(&graph).search_into(&[Source::at(0)], &mut paths);
    assert_eq!(error, Err(TravelError::BadArc { from: 1, to: 0, cost: -2.0 }));
    Dijkstra::new(&graph).search_into(&[], &mut paths).unwrap();
    assert_eq!(paths.costs(), [f64::INFINITY; 3]);
}

const NUMBERS: &[f64] =
    &[f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -1.0, -0.0, 0.0, 5e-324, 1.0, 1.0, 2.0, 1e308];
const INDICES: &[usize] = &[0, 0, 0, 1, 1, 1, 2, 2, 3, usize::MAX / 2, usize::MAX];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn degenerate_input_never_panics(
        nodes in select(&[0, 1, 3, 4, 4, 4, usize::MAX / 2, usize::MAX][..]),
        edges in vec((select(INDICES), select(INDICES), select(NUMBERS)), 0..4),
        sources in vec((select(INDICES), select(NUMBERS)), 0..3),
        limit in select(NUMBERS),
        node in select(INDICES),
    ) {
        let edges: Vec<_> = edges.into_iter().map(|(a, b, cost)| Edge::new(a, b, cost)).collect();
        let sources: Vec<_> = sources.into_iter().map(|(at, cost)| Source::new(at, cost)).collect();
        let mut results = Vec::new();
        for built in [DirectedGraph::new(nodes, &edges), DirectedGraph::two_way(nodes, &edges)] {
            results.push(built.and_then(|graph| {
                assert_eq!(graph.out_degree(node), graph.out_arcs(node).count());
                Dijkstra::new(&graph).with_limit(limit).search(&sources)
            }));
        }
        results.push(Dijkstra::new(&Unchecked { nodes, edges }).with_limit(limit).search(&sources));
        for result in results {
            match result {
                Ok(paths) => {
                    assert!(paths.costs().iter().all(|&cost| cost >= 0.0));
                    assert!(paths.predecessor(node).is_none_or(|before| before.node < nodes));
                }
                Err(error) => assert!(!error.to_string().is_empty()),
            }
        }
    }
}
