//! The tuned search, grids, contraction and components, against the plain search and closed forms.

use std::sync::atomic::{AtomicUsize, Ordering};

use catchment_geometry::Monitor;
use catchment_travel::{
    Cell, Dijkstra, DirectedGraph, Direction, Edge, FrictionGrid, Neighbours, OutArcs, Query,
    Router, Source, StepLengths, TravelError, connected_components, contract, strong_components,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

fn plain(graph: &impl OutArcs, sources: &[Source]) -> Vec<f64> {
    Dijkstra::new(graph).search(sources).unwrap().into_costs()
}

/// With ties and zeros, or with costs over twelve orders of magnitude.
fn random_edges(nodes: usize, whole: bool, rng: &mut Pcg64Mcg) -> Vec<Edge> {
    let edge = |_| {
        let power: f64 = rng.random_range(0.0..4.0);
        let cost = if whole { power.floor() } else { 1000_f64.powf(power) };
        Edge::new(rng.random_range(0..nodes), rng.random_range(0..nodes), cost)
    };
    (0..5 * nodes / 2).map(edge).collect()
}

fn square_cells(_: Cell, [across, down]: [isize; 2]) -> f64 {
    (across as f64).hypot(down as f64)
}

#[test]
fn every_kind_of_query_agrees_with_the_plain_search() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    for case in 0..400 {
        let nodes = 1 + case / 4;
        let edges = random_edges(nodes, case % 2 == 0, rng);
        let router = Router::of_edges(nodes, &edges).unwrap();
        let reversed: Vec<_> = edges.iter().map(|edge| edge.reversed()).collect();
        for (direction, edges) in [(Direction::Forward, edges), (Direction::Backward, reversed)] {
            let graph = DirectedGraph::new(nodes, &edges).unwrap();
            let source = |k| Source::new(rng.random_range(0..nodes), f64::from(k % 2));
            let sources: Vec<_> = (0..3).map(source).collect();
            let expected = plain(&graph, &sources);
            let query = Query::new(direction);

            let all = router.search(&sources, &query.with_sources()).unwrap();
            assert_eq!(all.costs(), expected);
            let alone: Vec<_> = sources.iter().map(|&source| plain(&graph, &[source])).collect();
            for (node, &cost) in expected.iter().enumerate() {
                let first = alone.iter().position(|costs| costs[node] == cost && cost.is_finite());
                assert_eq!(all.source(node), first, "case {case}");
            }

            let target = rng.random_range(0..nodes);
            let limit = expected[target];
            let limits = vec![limit; nodes];
            for limited in [query.with_limit(limit), query.with_node_limits(&limits)] {
                let near = router.search(&sources, &limited).unwrap();
                let within = |&cost: &f64| if cost <= limit { cost } else { f64::INFINITY };
                assert_eq!(near.costs(), Vec::from_iter(expected.iter().map(within)));
            }
            let targets = [target as u32];
            for early in [query.with_most_nodes(5), query.with_targets(&targets)] {
                let part = router.search(&sources, &early).unwrap();
                let finite = part.costs().iter().filter(|cost| cost.is_finite());
                assert_eq!(finite.count(), part.reached().len());
                let is_exact = |&node: &u32| part.costs()[node as usize] == expected[node as usize];
                assert!(part.reached().iter().all(is_exact));
            }
            assert_eq!(
                router.search(&sources, &query.with_targets(&targets)).unwrap().costs()[target],
                limit
            );
        }
    }
}

#[test]
fn a_grid_has_the_costs_of_its_steps_written_out() {
    let rng = &mut Pcg64Mcg::seed_from_u64(2);
    for (neighbours, reach) in [(Neighbours::Eight, 2), (Neighbours::Sixteen, 5)] {
        let (columns, rows) = (23, 17);
        let value = |_| if rng.random_bool(0.2) { f64::NAN } else { rng.random_range(0.01..5.0) };
        let friction: Vec<_> = (0..columns * rows).map(value).collect();
        // Rows narrow, as they do towards a pole.
        let length = |top: f64, [across, down]: [f64; 2]| {
            (across * (1.0 - 0.03 * (top + 0.5 * down.abs()))).hypot(down)
        };
        let lengths =
            StepLengths::by_row(|from, step| length(from.row as f64, step.map(|n| n as f64)));
        let grid = FrictionGrid::new(columns, rows, &friction, neighbours, lengths).unwrap();
        let node = |cell: usize| grid.node(Cell { column: cell % columns, row: cell / columns });
        let place = |cell: usize| [(cell % columns) as f64, (cell / columns) as f64];
        let mut edges = Vec::new();
        for (from, to) in
            (0..friction.len().pow(2)).map(|k| (k / friction.len(), k % friction.len()))
        {
            let ([x, y], [to_x, to_y]) = (place(from), place(to));
            let step = [to_x - x, to_y - y];
            let squared = (step[0].powi(2) + step[1].powi(2)) as usize;
            if ![1, 2, 5].contains(&squared) || squared > reach {
                continue;
            }
            // The cells under four evenly spaced spots of the step.
            let under = |t: f64| {
                friction[(y + t * step[1]).round() as usize * columns
                    + (x + t * step[0]).round() as usize]
            };
            let mean = [0.125, 0.375, 0.625, 0.875].map(under).iter().sum::<f64>() / 4.0;
            if mean.is_finite() {
                edges.push(Edge::new(node(from), node(to), mean * length(y.min(to_y), step)));
            }
        }
        let sources = [Source::at(node(edges.len() % 100)), Source::at(edges[900].from)];
        let expected = plain(&DirectedGraph::new(grid.nodes(), &edges).unwrap(), &sources);
        let reference = plain(&grid, &sources);
        assert!(expected.iter().filter(|cost| cost.is_finite()).count() > 250);
        assert!(
            reference.iter().zip(&expected).all(|(a, b)| a == b || (a / b - 1.0).abs() < 1e-12)
        );
        let parts = connected_components(&grid).of_node;
        for (node, cost) in expected.iter().enumerate() {
            assert_eq!(
                cost.is_finite(),
                sources.iter().any(|from| parts[from.node] == parts[node])
            );
        }
        let router = Router::of_grid(grid);
        assert_eq!(
            router.search(&sources, &Query::new(Direction::Forward)).unwrap().costs(),
            reference
        );
    }
}

#[test]
fn a_search_that_is_wide_enough_for_tiles_agrees_with_the_plain_one() {
    let rng = &mut Pcg64Mcg::seed_from_u64(4);
    let (columns, rows) = (510, 330);
    // Steps of 3, 4 and 5 over whole frictions tie exactly.
    let whole =
        |_: Cell, [across, down]: [isize; 2]| (3.0 * across as f64).hypot(4.0 * down as f64);
    let roads_and_walls = |cell: usize, rng: &mut Pcg64Mcg| match (cell % columns, cell / columns) {
        (column, row) if row % 50 == 20 && (column + 3 * row) % 400 > 5 => f64::NAN,
        (column, row) if column % 90 == 7 || row % 110 == 3 => 1e-3,
        _ => rng.random_range(0.5..40.0),
    };
    for neighbours in [Neighbours::Eight, Neighbours::Sixteen] {
        let has_ties = neighbours == Neighbours::Eight;
        let value = |cell| if has_ties { 2.0 } else { roads_and_walls(cell, rng) };
        let friction: Vec<_> = (0..columns * rows).map(value).collect();
        let grid =
            FrictionGrid::new(columns, rows, &friction, neighbours, StepLengths::by_row(whole));
        let grid = grid.unwrap();
        let sources = [(400, 300), (10, 10), (90, 10)];
        let sources = sources.map(|(column, row)| Source::at(grid.node(Cell { column, row })));
        let alone = sources.map(|source| plain(&grid, &[source]));
        let expected = plain(&grid, &sources);
        let router = Router::of_grid(grid);
        let query = Query::new(Direction::Forward);

        let all = router.search(&sources, &query.with_sources()).unwrap();
        assert!(all.costs() == expected);
        for (node, &cost) in expected.iter().enumerate() {
            let first = alone.iter().position(|costs| costs[node] == cost && cost.is_finite());
            assert_eq!(all.source(node), first);
        }
        let mut rising = all.reached().to_vec();
        rising.sort_by(|&a, &b| expected[a as usize].total_cmp(&expected[b as usize]));
        let targets = [rising[120_000]];
        let limit = expected[targets[0] as usize];
        let near = router.search(&sources, &query.with_limit(limit)).unwrap();
        let within = |&cost: &f64| if cost <= limit { cost } else { f64::INFINITY };
        assert!(near.costs() == Vec::from_iter(expected.iter().map(within)));

        let looks = AtomicUsize::new(0);
        let interrupt = || looks.fetch_add(1, Ordering::Relaxed) > 33;
        let interrupted = query.with_monitor(Monitor::new().with_interrupt(&interrupt));
        for (early, is_cancelled) in [(query.with_targets(&targets), false), (interrupted, true)] {
            let part = router.search(&sources, &early).unwrap();
            assert_eq!(part.is_cancelled(), is_cancelled);
            assert!(is_cancelled || part.costs()[targets[0] as usize] == limit);
            assert!((1 << 16..rising.len()).contains(&part.reached().len()));
            let finite = part.costs().iter().filter(|cost| cost.is_finite());
            assert_eq!(finite.count(), part.reached().len());
            let is_exact = |&node: &u32| part.costs()[node as usize] == expected[node as usize];
            assert!(part.reached().iter().all(is_exact));
        }
    }
}

#[test]
fn lengths_that_vary_along_rows_are_the_same_both_ways() {
    let lengths = StepLengths::by_block(|from: Cell, step| {
        square_cells(from, step) * (1 + from.column + from.row) as f64
    });
    let grid = FrictionGrid::new(200, 4, &[1.0; 800], Neighbours::Sixteen, lengths).unwrap();
    for node in 0..grid.nodes() {
        for arc in grid.out_arcs(node).filter(|arc| arc.cost.is_finite()) {
            assert!(grid.out_arcs(arc.to).any(|back| back.to == node && back.cost == arc.cost));
        }
    }
    let along = |column| grid.out_arcs(grid.node(Cell { column, row: 0 })).next().unwrap().cost;
    assert!((0..199).all(|column| (along(column) - (1 + column) as f64).abs() <= 32.0));
}

#[test]
fn unusable_grids_are_refused_and_a_search_can_be_cancelled() {
    let grid = |columns, values: &[f64]| {
        FrictionGrid::new(columns, 2, values, Neighbours::Eight, StepLengths::by_row(square_cells))
    };
    let zero = grid(2, &[1.0, 1.0, 0.0, 1.0]).unwrap_err();
    assert_eq!(zero, TravelError::BadFriction { column: 0, row: 1, value: 0.0 });
    assert!(grid(0, &[]).is_err() && grid(usize::MAX, &[1.0]).is_err());
    let no_length = StepLengths::by_row(|_, _| f64::NAN);
    assert!(FrictionGrid::new(1, 1, &[1.0], Neighbours::Eight, no_length).is_err());

    let router = Router::of_grid(grid(2, &[1.0; 4]).unwrap());
    let query =
        Query::new(Direction::Forward).with_monitor(Monitor::new().with_interrupt(&|| true));
    assert!(router.search(&[Source::at(0)], &query).unwrap().is_cancelled());
    assert!(router.search(&[Source::at(router.nodes())], &query).is_err());
}

#[test]
fn contraction_and_components_agree_with_searches_from_every_node() {
    let rng = &mut Pcg64Mcg::seed_from_u64(3);
    let mut removed = 0;
    for nodes in 1..60 {
        let graph = DirectedGraph::new(nodes, &random_edges(nodes, true, rng)).unwrap();
        let costs: Vec<_> = (0..nodes).map(|node| plain(&graph, &[Source::at(node)])).collect();
        let parts = strong_components(&graph).of_node;
        let small = contract(&graph, |node| node % 5 == 0);
        let small_graph = DirectedGraph::new(small.nodes, &small.edges).unwrap();
        removed += nodes - small.nodes;
        for from in 0..nodes {
            assert!(from % 5 > 0 || small.numbers[from].is_some());
            let left = small.numbers[from].map(|n| plain(&small_graph, &[Source::at(n as usize)]));
            for to in 0..nodes {
                assert_eq!(
                    parts[from] == parts[to],
                    (costs[from][to] + costs[to][from]).is_finite()
                );
                if let Some((left, number)) = left.as_ref().zip(small.numbers[to]) {
                    assert_eq!(left[number as usize], costs[from][to]);
                }
            }
        }
    }
    assert!(removed > 500);
}
