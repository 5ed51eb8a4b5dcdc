//! Murat (2005), chapter 3.

use anyhow::Result;
use catchment::algorithms::line::{LineMethod, LineProblem, LineSolver};
use catchment::algorithms::{Costs, Counts, Silent, Trace};
use catchment::demand::Line;

use super::Table;
use crate::timed;

/// Relative, and for all but the whole numbers and the four-digit constants.
const TOLERANCE: f64 = 1e-8;
/// The boundaries that the thesis starts from, for three facilities.
const START: [f64; 2] = [30.0, 60.0];

/// For each n from 1, the travel and the inner boundaries.
const OPTIMA: [(&str, &str); 8] = [
    ("517326.39335", ""),
    ("274353.80698", "64.65812"),
    ("186928.04953", "49.60752 76.95109"),
    ("141792.05628", "40.93900 63.67256 82.83721"),
    ("114221.65863", "35.19429 54.87035 71.45908 86.31558"),
    ("95629.48808", "31.05994 48.53375 63.26727 76.46282 88.61758"),
    ("82242.94086", ""),
    ("72143.83359", ""),
];

fn ramp() -> Result<Line> {
    Ok(Line::parse("10 + 5*x", 0.0, 100.0)?)
}

pub fn examples(table: &mut Table) -> Result<()> {
    table.heading(
        "On a line, density 10 + 5x; of the six methods, the one furthest from the true value",
    );
    let ramp = ramp()?;
    optima(table, &ramp)?;
    pairwise_sweeps(table, &ramp)?;
    best_count(table, &ramp)?;
    mean_distances(table)
}

impl Table<'_> {
    /// The row of whichever value is furthest from the truth.
    fn worst(&mut self, label: &str, truth: &str, values: impl Iterator<Item = f64>) -> Result<()> {
        let target: f64 = truth.parse()?;
        let worst = values.max_by(|a, b| (a - target).abs().total_cmp(&(b - target).abs()));
        self.row(label, "", truth, worst.unwrap_or(f64::NAN), TOLERANCE);
        Ok(())
    }
}

fn optima(table: &mut Table, ramp: &Line) -> Result<()> {
    for (n, (travel, boundaries)) in (1..).zip(OPTIMA) {
        let mut runs = Vec::new();
        for &method in LineMethod::ALL {
            runs.push(LineSolver::new(method).solve(&LineProblem::new(ramp, n))?);
        }
        table.worst(&format!("n = {n}, travel"), travel, runs.iter().map(|run| run.travel))?;
        for (k, boundary) in boundaries.split_whitespace().enumerate() {
            let label = format!("       boundary {}", k + 1);
            table.worst(&label, boundary, runs.iter().map(|run| run.boundaries[k]))?;
        }
    }
    Ok(())
}

fn pairwise_sweeps(table: &mut Table, ramp: &Line) -> Result<()> {
    let trace = Trace::new();
    let solver = LineSolver::new(LineMethod::Pairwise).with_start(START);
    solver.solve_observed(&LineProblem::new(ramp, 3), &trace)?;
    let printed = ["228917.963", "196291.1", "187546.2", "186969.4", "186930.8"];
    for (row, travel) in trace.rows().iter().zip(printed) {
        let label = format!("pairwise from 30 and 60, sweep {}", row.iteration);
        table.row(&label, travel, travel, row.travel, TOLERANCE);
    }
    Ok(())
}

fn best_count(table: &mut Table, ramp: &Line) -> Result<()> {
    for (fixed, cost) in [(12_000.0, "166242.94"), (13_000.0, "173242.94")] {
        let problem = LineProblem::new(ramp, 1).with_costs(Costs::default().with_fixed(fixed));
        let best = LineSolver::default().choose_n(&problem, Counts::Cheapest, &Silent)?.best;
        let label = format!("Example 3.1 with F = {fixed}, best n");
        table.row(&label, "6", "7", best.sites.len() as f64, 0.0);
        table.row("       its cost", "", cost, best.cost, TOLERANCE);
    }
    Ok(())
}

/// From one facility on a unit interval, with level, rising and falling density.
fn mean_distances(table: &mut Table) -> Result<()> {
    for (name, density, mean) in
        [("K(0)", "1", "0.2500"), ("K(∞)", "x", "0.1953"), ("K(−1)", "1 - x", "0.1953")]
    {
        let one = LineProblem::new(&Line::parse(density, 0.0, 1.0)?, 1).evaluate(&[])?;
        let label = format!("mean distance over length, {name}");
        table.row(&label, mean, mean, one.travel / one.total_demand, 0.0);
    }
    Ok(())
}

pub fn comparison() -> Result<()> {
    println!("\nOn the line from boundaries 30 and 60");
    println!("{:24}{:>12}{:>26}{:>20}", "", "iterations", "ms", "travel");
    let ramp = ramp()?;
    for &method in LineMethod::ALL {
        let (run, seconds) =
            timed(|| LineSolver::new(method).with_start(START).solve(&LineProblem::new(&ramp, 3)));
        let run = run?;
        let name = format!("{method:?}");
        println!("  {name:<22}{:>12}{:>26.2}{:>20.5}", run.iterations, 1e3 * seconds, run.travel);
    }
    Ok(())
}
