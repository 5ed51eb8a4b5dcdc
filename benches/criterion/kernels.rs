//! Each numerical kernel, on a hundred sites unless its name says otherwise.

use catchment::algorithms::Districts;
use catchment::discrete::{Effort, FromFn, Selector, Siting};
use catchment::geometry::{Rect, Vector, cells, priced_cells, ring};
use catchment::network::{Chain, Density, Link, Network, Planner};
use catchment::prelude::*;
use catchment::travel::{
    Cell, Dijkstra, Direction, FrictionGrid, Neighbours, Query, Router, Source, StepLengths,
};
use criterion::{Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

fn square() -> Rect {
    Rect::new((0.0, 0.0), (1.0, 1.0))
}

/// Random points in the square, seeded by their number.
fn places(count: usize) -> Vec<Point> {
    let mut random = Pcg64Mcg::seed_from_u64(count as u64);
    (0..count).map(|_| point(random.random(), random.random())).collect()
}

fn fields() -> [(&'static str, Box<dyn Field>); 5] {
    let region = Region::new(square().to_polygon()).unwrap();
    let scattered = places(1_000_000);
    let points = Points::new(scattered.iter().map(|p| WeightedPoint::new(p.x, p.y, 1.0))).unwrap();
    let tracts = cells(&places(10_000), Metric::Squared, square()).unwrap();
    let zones = tracts.iter().map(|cell| Zone::new(ring::to_polygon(&cell.ring()), 1.0)).collect();
    let grid = Grid::new(square(), 1000, 1000, scattered.iter().map(|p| p.x).collect()).unwrap();
    [
        ("polynomial", Box::new(Formula::parse("1 + x*y", region.clone()).unwrap())),
        ("formula", Box::new(Formula::parse("exp(-x*y)", region).unwrap())),
        ("1e4 zones", Box::new(Zones::new(zones).unwrap())),
        ("1e6 pixels", Box::new(Raster::new(grid).unwrap())),
        ("1e6 points", Box::new(points)),
    ]
}

fn geometry(bench: &mut Criterion) {
    let sites = places(1000);
    // From another seed, so that a price does not follow its site's position.
    let prices: Vec<_> = places(1001)[1..].iter().map(|p| 1e-3 * p.x).collect();
    for metric in Metric::ALL {
        bench.bench_function(&format!("1000 cells/{metric}"), |b| {
            b.iter(|| cells(&sites, metric, square()).unwrap())
        });
        bench.bench_function(&format!("1000 priced cells/{metric}"), |b| {
            b.iter(|| priced_cells(&sites, &prices, metric, square(), 1e-3).unwrap())
        });
    }
}

fn demand(bench: &mut Criterion) {
    let sites = places(100);
    let half = Region::rectangle(0.0, 0.0, 0.501, 1.0).unwrap();
    for (name, field) in fields() {
        for metric in Metric::ALL {
            bench.bench_function(&format!("serve/{name}/{metric}"), |b| {
                b.iter(|| field.serve(&sites, metric).unwrap())
            });
        }
        let problem = Problem::new(&*field, 100).with_metric(Metric::Squared);
        let plan = problem.evaluate(&sites).unwrap();
        let balanced = problem.clone().with_balance(true);
        bench.bench_function(&format!("sample/{name}"), |b| {
            b.iter(|| field.sample(10_000, Metric::Squared))
        });
        bench.bench_function(&format!("distances/{name}"), |b| {
            b.iter(|| problem.distances(&plan, None).unwrap())
        });
        bench.bench_function(&format!("balance/{name}"), |b| {
            b.iter(|| balanced.evaluate(&sites).unwrap())
        });
        bench.bench_function(&format!("clip/{name}"), |b| {
            b.iter(|| Districts::new(&*field, [half.clone()]).unwrap())
        });
    }
}

fn discrete(bench: &mut Criterion) {
    let towns = places(500);
    let distances = FromFn::new(500, 500, |a, b| (towns[a] - towns[b]).norm());
    bench.bench_function("20 medians of 500", |b| {
        b.iter(|| {
            Selector::new().with_effort(Effort::Quick).select(&Siting::new(&distances), 20).unwrap()
        })
    });
}

fn travel(bench: &mut Criterion) {
    let friction: Vec<_> = places(1_000_000).iter().map(|p| 0.1 + p.x).collect();
    let lengths = StepLengths::by_row(|_, [across, down]| (across as f64).hypot(down as f64));
    let grid = FrictionGrid::new(1000, 1000, &friction, Neighbours::Eight, lengths).unwrap();
    let sources = [Source::at(grid.node(Cell { column: 500, row: 500 }))];
    bench.bench_function("plain search of 1e6 cells", |b| {
        b.iter(|| Dijkstra::new(&grid).search(&sources).unwrap())
    });
    let (router, query) = (Router::of_grid(grid), Query::new(Direction::Forward));
    bench.bench_function("tuned search of 1e6 cells", |b| {
        b.iter(|| router.search(&sources, &query).unwrap().reached().len())
    });
}

fn network(bench: &mut Criterion) {
    let planner = Planner::new().with_shares(true);
    let supplies: Vec<_> = places(500)[..16].iter().map(|p| 0.1 + p.x).collect();
    let chain = Chain::new([(0.0, 30.0, Density::parse("2 + sin(x)").unwrap())], []).unwrap();
    bench.bench_function("16 supplies on a chain", |b| {
        b.iter(|| planner.place_on_chain(&chain, &supplies, &[]).unwrap())
    });
    let link = |node| (Link::new(node / 3, node, 1.0), Density::linear(1.0, 2.0));
    let tree = Network::new(vec![0.0; 10_000], (1..10_000).map(link)).unwrap();
    bench.bench_function("2 supplies on a tree of 1e4", |b| {
        b.iter(|| planner.place(&tree, &[2.0, 3.0], &[]).unwrap())
    });
}

criterion_group! {
    name = kernels;
    config = Criterion::default().sample_size(10);
    targets = geometry, demand, travel, discrete, network
}
criterion_main!(kernels);
