//! One iteration of each method, with its start-up, on the density of most of Murat's examples.

use catchment::algorithms::line::{LineMethod, LineProblem, LineSolver};
use catchment::algorithms::{
    BoundaryDescent, Hybrid, Lbfgs, Newton, Shooting, Sla, VertexCg, VertexDescent,
};
use catchment::demand::Line;
use catchment::prelude::*;
use catchment_benches::square::{SLOPE, demand};
use criterion::{Criterion, criterion_group, criterion_main};

fn one_iteration(bench: &mut Criterion, name: &str, solver: impl Solver, n: usize, metric: Metric) {
    let field = demand(SLOPE).unwrap();
    let problem = Problem::new(&field, n).with_metric(metric);
    let start = Lbfgs::new().with_max_iterations(0).solve(&problem).unwrap().positions();
    let solver = solver.with_start(start).with_max_iterations(1);
    bench.bench_function(&format!("{name}/{n}"), |b| b.iter(|| solver.solve(&problem).unwrap()));
}

fn plane(bench: &mut Criterion) {
    one_iteration(bench, "auto", Auto::new(), 100, Metric::Euclidean);
    one_iteration(bench, "lbfgs", Lbfgs::new(), 100, Metric::Euclidean);
    one_iteration(bench, "sla", Sla::new(), 100, Metric::Euclidean);
    one_iteration(bench, "vertex-descent", VertexDescent::new(), 100, Metric::Euclidean);
    one_iteration(bench, "vertex-cg", VertexCg::new(), 100, Metric::Euclidean);
    one_iteration(bench, "hybrid", Hybrid::new(), 100, Metric::Manhattan);
    one_iteration(bench, "shooting", Shooting::new(), 2, Metric::Euclidean);
    one_iteration(bench, "boundary-descent", BoundaryDescent::new(), 2, Metric::Euclidean);
    one_iteration(bench, "newton", Newton::new(), 2, Metric::Euclidean);
}

fn line(bench: &mut Criterion) {
    let line = Line::parse("10 + 5*x", 0.0, 100.0).unwrap();
    let problem = LineProblem::new(&line, 20);
    let start: Vec<_> = (1..20).map(|k| 5.0 * f64::from(k)).collect();
    for &method in LineMethod::ALL {
        let solver = LineSolver::new(method).with_start(start.clone()).with_max_iterations(1);
        bench.bench_function(&format!("line/{method:?}"), |b| {
            b.iter(|| solver.solve(&problem).unwrap())
        });
    }
}

criterion_group! {
    name = methods;
    config = Criterion::default().sample_size(20);
    targets = plane, line
}
criterion_main!(methods);
