//! Murat's methods beside SLA and L-BFGS, from the starts of his examples.

use anyhow::Result;
use catchment::algorithms::{
    BoundaryDescent, Hybrid, Lbfgs, Newton, Shooting, Sla, VertexCg, VertexDescent,
};
use catchment::prelude::*;

use super::{EXAMPLE_5_1, EXAMPLE_7_3, EXAMPLE_7_4, NLD_6, sites_with_bisector};
use crate::square::{SLOPE, demand};
use crate::{Scorecard, gap, timed};

/// The true travel at the local minimum of Example 5.1.
const LOCAL_MINIMUM: f64 = 99_121_474.0;
/// How far above it the vertex methods may end, in per cent.
const MAX_GAP: f64 = 0.001;

pub fn run(card: &mut Scorecard) -> Result<()> {
    let slope = demand(SLOPE)?;
    let bisected = sites_with_bisector((35.0, 40.0), (40.0, 50.0));
    two_facilities(&slope, Metric::Squared, &bisected)?;
    two_facilities(&slope, Metric::Euclidean, &bisected)?;
    two_facilities(&slope, Metric::Manhattan, &EXAMPLE_7_3)?;
    vertex_methods(card)?;
    hybrid(&slope, card)
}

fn two_facilities(field: &dyn Field, metric: Metric, start: &[Point]) -> Result<()> {
    let problem = Problem::new(field, 2).with_metric(metric);
    let comparison = Comparison::begin(&format!("Two facilities, {metric}"), &problem, start);
    comparison.run("shooting", Shooting::new())?;
    comparison.run("boundary descent", BoundaryDescent::new())?;
    if metric != Metric::Manhattan {
        comparison.run("modified Newton", Newton::new())?;
    }
    comparison.run("SLA", Sla::new())?;
    comparison.run("L-BFGS", Lbfgs::new())?;
    Ok(())
}

fn vertex_methods(card: &mut Scorecard) -> Result<()> {
    let field = demand(NLD_6)?;
    let problem = Problem::new(&field, EXAMPLE_5_1.len());
    let comparison = Comparison::begin("Example 5.1", &problem, &EXAMPLE_5_1);
    let descent = comparison.run("vertex descent", VertexDescent::new())?;
    let conjugate = comparison.run("vertex CG", VertexCg::new())?;
    comparison.run("SLA", Sla::new())?;
    comparison.run("L-BFGS", Lbfgs::new())?;
    card.check(
        [&descent, &conjugate].iter().all(|run| gap(run.travel, LOCAL_MINIMUM) <= MAX_GAP),
        format!("both vertex methods end within {MAX_GAP}%"),
    );
    card.check(
        conjugate.iterations < descent.iterations,
        "conjugate gradient takes fewer iterations than descent",
    );
    Ok(())
}

fn hybrid(field: &dyn Field, card: &mut Scorecard) -> Result<()> {
    let problem = Problem::new(field, EXAMPLE_7_4.len()).with_metric(Metric::Manhattan);
    let comparison = Comparison::begin("Example 7.4", &problem, &EXAMPLE_7_4);
    let hybrid = comparison.run("hybrid", Hybrid::new())?;
    let sla = comparison.run("SLA", Sla::new())?;
    comparison.run("L-BFGS", Lbfgs::new())?;
    card.check(hybrid.iterations < sla.iterations, "the hybrid takes fewer iterations than SLA");
    Ok(())
}

/// A table of methods on one problem, from one start.
struct Comparison<'a> {
    problem: &'a Problem<'a>,
    start: &'a [Point],
}

impl<'a> Comparison<'a> {
    /// Prints the heading.
    fn begin(title: &str, problem: &'a Problem<'a>, start: &'a [Point]) -> Self {
        println!("\n{title}");
        println!("{:24}{:>12}{:>14}{:>12}{:>20}", "", "iterations", "evaluations", "ms", "travel");
        Comparison { problem, start }
    }

    /// Prints one method's row.
    fn run(&self, name: &str, solver: impl Solver) -> Result<Solution> {
        let solver = solver.with_start(self.start);
        let (solution, seconds) = timed(|| solver.solve(self.problem));
        let solution = solution?;
        let Solution { iterations, evaluations, travel, .. } = solution;
        let ms = 1e3 * seconds;
        println!("  {name:<22}{iterations:>12}{evaluations:>14}{ms:>12.2}{travel:>20.2}");
        Ok(solution)
    }
}
