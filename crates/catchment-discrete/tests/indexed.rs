//! Solving through an index, against brute force and against the full table.

mod common;

use catchment_discrete::*;
use catchment_geometry::Monitor;
use catchment_travel::{Dijkstra, DirectedGraph, Edge, Router, Source};
use common::Instance;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Distances that give nothing but their index and `nearest`, however few they are.
struct OnlyIndex(SparseMatrix);

impl OnlyIndex {
    fn of(all: &dyn Distances) -> Self {
        let pairs = (0..all.points()).flat_map(|point| {
            let pair = move |(distance, site)| Pair::new(point as u32, site, distance);
            all.row(point).into_iter().zip(0..).map(pair)
        });
        OnlyIndex(SparseMatrix::new(all.points(), all.candidates(), Vec::from_iter(pairs)).unwrap())
    }
}

impl Distances for OnlyIndex {
    fn points(&self) -> usize {
        self.0.points()
    }

    fn candidates(&self) -> usize {
        self.0.candidates()
    }

    fn distance(&self, _: usize, _: usize) -> f64 {
        panic!("a single distance was asked for")
    }

    fn nearest(&self, points: &[usize], sites: &[usize]) -> Vec<Option<Nearest>> {
        self.0.nearest(points, sites)
    }

    fn is_prepared(&self) -> bool {
        false
    }

    fn index(&self) -> Option<&dyn RangeIndex> {
        Some(&self.0)
    }
}

#[test]
fn small_problems_are_solved_and_proven_without_a_single_distance() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    for round in 0..300 {
        let instance = Instance::random(rng, round, 1 + round % 7 / 5);
        let indexed = OnlyIndex::of(&instance.matrix);
        for objective in &common::objectives(2.0)[..4] {
            instance.check_on(&indexed, &Selector::new(), objective, 1 + round % 5);
            instance.check_on(&indexed.0, &Selector::new(), objective, 1 + round % 5);
        }
        let cover = Objective::Cover(5.0);
        let fewest = |distances| {
            let found = Selector::new().cover_all(&instance.siting_on(distances, &cover));
            found.map(|found| (found.new_sites(), found.count_bound, found.objective))
        };
        assert_eq!(fewest(&indexed), fewest(&instance.matrix), "round {round}");
    }
}

#[test]
fn the_fewest_sites_for_some_demand_match_brute_force() {
    let rng = &mut Pcg64Mcg::seed_from_u64(2);
    let cover = Objective::Cover(1.5);
    for round in 0..150 {
        let instance = Instance::random(rng, round, 1 + round % 7 / 5);
        let wanted = rng.random_range(0.05..1.0) * instance.weights.iter().sum::<f64>();
        let fewest = (0..13).find(|&n| -instance.optimum(&cover, n) >= wanted);
        match Selector::new().cover_demand(&instance.siting(&cover), wanted) {
            Ok(found) => {
                assert!(found.optimal && found.objective >= wanted);
                assert_eq!((Some(found.new_sites()), found.count_bound), (fewest, fewest));
            }
            Err(error) => {
                assert!(matches!(error, SelectError::TooLittleCovered { .. }) && fewest.is_none());
            }
        }
    }
}

#[test]
fn a_point_that_is_left_out_need_not_be_reached() {
    let far = f64::INFINITY;
    let matrix = Matrix::new(2, vec![1.0, 4.0, far, far, 3.0, 2.0]).unwrap();
    let siting = |objective| Siting::new(&matrix).with_objective(objective).with_left_out([1]);
    assert!(Selector::new().select(&Siting::new(&matrix), 1).is_err());
    assert_eq!(Selector::new().select(&siting(Objective::Median), 1).unwrap().objective, 4.0);
    assert_eq!(Selector::new().select(&siting(Objective::Center), 1).unwrap().objective, 3.0);
    assert_eq!(Selector::new().cover_all(&siting(Objective::Cover(2.0))).unwrap().new_sites(), 2);
}

/// A lattice whose streets cost differently each way, with some missing.
fn streets(side: usize, rng: &mut Pcg64Mcg) -> Vec<Edge> {
    let mut edges = Vec::new();
    for node in 0..side * side {
        let east = Some(node + 1).filter(|next| next % side > 0);
        for next in east.into_iter().chain(Some(node + side).filter(|&next| next < side * side)) {
            edges.push(Edge::new(node, next, rng.random_range(0.1..2.0_f64).powi(2)));
            edges.push(Edge::new(next, node, rng.random_range(0.1..2.0_f64).powi(2)));
        }
    }
    edges
}

struct Town {
    paths: PathDistances,
    /// By the plain search.
    table: Matrix,
    weights: Vec<f64>,
}

fn town(side: usize, points: usize, candidates: usize, rng: &mut Pcg64Mcg) -> Town {
    let (nodes, edges) = (side * side, streets(side, rng));
    let mut place = |k| Access::new(rng.random_range(0..nodes), (k % 3) as f64 / 4.0);
    let (points, sites) = (
        Vec::from_iter((0..points).map(&mut place)),
        Vec::from_iter((0..candidates).map(&mut place)),
    );
    let graph = DirectedGraph::new(nodes, &edges).unwrap();
    let row = |point: &Access| {
        let paths = Dijkstra::new(&graph).search(&[Source::new(point.node, point.cost)]).unwrap();
        Vec::from_iter(sites.iter().map(|site| paths.costs()[site.node] + site.cost))
    };
    let accesses = |places: &[Access]| places.iter().copied().map(Some).collect::<Accesses>();
    let router = Router::of_edges(nodes, &edges).unwrap();
    Town {
        table: Matrix::new(candidates, points.iter().flat_map(row).collect()).unwrap(),
        weights: points.iter().map(|_| rng.random_range(0.0..3.0_f64).powi(3)).collect(),
        paths: PathDistances::new(router, accesses(&points), accesses(&sites)).unwrap(),
    }
}

#[test]
fn range_queries_on_one_way_streets_find_what_a_scan_does() {
    let rng = &mut Pcg64Mcg::seed_from_u64(3);
    for (points, candidates) in [(90, 40), (30, 120)] {
        let Town { paths, table, .. } = town(12, points, candidates, rng);
        let limit = |point| [rng.random_range(0.0..9.0), -1.0][usize::from(point % 9 == 1)];
        let mut limits: Vec<_> = (0..points).map(limit).collect();
        limits[0] = if points < candidates { f64::INFINITY } else { 1.0 };
        let points_of = paths.points_within(limits.clone());
        let listed =
            |found: &[Neighbour], index| found.iter().find(|near| near.index == index).copied();
        let mut within = 0;
        for (point, candidate) in (0..points * candidates).map(|k| (k % points, k / points)) {
            let (mut row, mut column) = (Vec::new(), Vec::new());
            paths.candidates_within(point, limits[point], &mut row);
            points_of(candidate, &mut column);
            let distance = table.distance(point, candidate);
            for found in [listed(&row, candidate), listed(&column, point)] {
                assert_eq!(found.is_some(), distance <= limits[point]);
                assert!(found.is_none_or(|found| (found.distance - distance).abs() < 1e-12));
            }
            within += usize::from(distance <= limits[point]);
        }
        assert!(within > 300);
        paths.prepare(Monitor::new()).unwrap();
        let is_same = |point| {
            paths.row(point).iter().zip(table.row(point)).all(|(a, b)| (a - b).abs() < 1e-12)
        };
        assert!(paths.is_prepared() && (0..points).all(is_same));
    }
}

#[test]
fn generated_columns_and_rows_give_the_optimum_of_the_full_table() {
    let Town { table, weights, .. } = town(50, 4000, 1300, &mut Pcg64Mcg::seed_from_u64(4));
    let indexed = OnlyIndex::of(&table);
    let cases = [
        (Objective::Median, 1),
        (Objective::Median, 3),
        (Objective::Cover(40.0), 1),
        (Objective::Center, 2),
    ];
    for (objective, n) in cases {
        let select = |distances| {
            let siting = Siting::new(distances).with_weights(&weights[..]);
            Selector::new().select(&siting.with_objective(objective.clone()), n).unwrap()
        };
        let (found, expected) = (select(&indexed), select(&table));
        assert!(found.optimal && expected.optimal, "{objective} {n}");
        assert!((found.objective / expected.objective - 1.0).abs() < 1e-9, "{objective} {n}");
    }
}

#[test]
fn a_start_is_never_made_worse_even_with_no_time() {
    let Town { table, .. } = town(15, 200, 100, &mut Pcg64Mcg::seed_from_u64(5));
    let indexed = OnlyIndex::of(&table);
    let best = Selector::new().select(&Siting::new(&table), 6).unwrap();
    let start =
        |_| Some(best.sites.iter().map(|site| site.candidate).chain([usize::MAX]).collect());
    let hasty = Selector::new().with_interrupt(&|| true);
    for siting in [Siting::new(&table), Siting::new(&indexed)] {
        assert!(hasty.select(&siting, 6).unwrap().objective >= best.objective);
        assert_eq!(hasty.with_start(&start).select(&siting, 6).unwrap().objective, best.objective);
    }
}
