//! Murat (2005), chapter 3.

use anyhow::Result;
use catchment::algorithms::line::{LineMethod, LineProblem, LineSolver};
use catchment::algorithms::{Costs, Counts, Silent, Trace};
use catchment::demand::Line;

use super::Ledger;
use crate::timed;

/// For each n from 1, the travel and the inner boundaries.
const TABLE: [(&str, &str); 8] = [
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

pub fn examples(ledger: &mut Ledger) -> Result<()> {
    ledger.heading(
        "On a line, density 10 + 5x; of the six methods, the one furthest from the true value",
    );
    let ramp = ramp()?;
    for (n, (travel, boundaries)) in (1..).zip(TABLE) {
        let runs = LineMethod::ALL
            .iter()
            .copied()
            .map(|method| LineSolver::new(method).solve(&LineProblem::new(&ramp, n)))
            .collect::<Result<Vec<_>, _>>()?;
        let mut row = |label: String, truth: &str, values: Vec<f64>| -> Result<()> {
            let target: f64 = truth.parse()?;
            let worst =
                values.into_iter().max_by(|a, b| (a - target).abs().total_cmp(&(b - target).abs()));
            ledger.row(&label, "", truth, worst.unwrap_or(f64::NAN), 1e-8);
            Ok(())
        };
        row(format!("n = {n}, travel"), travel, runs.iter().map(|run| run.travel).collect())?;
        for (k, boundary) in boundaries.split_whitespace().enumerate() {
            row(
                format!("       boundary {}", k + 1),
                boundary,
                runs.iter().map(|run| run.boundaries[k]).collect(),
            )?;
        }
    }
    let trace = Trace::new();
    LineSolver::new(LineMethod::Pairwise)
        .with_start([30.0, 60.0])
        .solve_observed(&LineProblem::new(&ramp, 3), &trace)?;
    for (row, travel) in
        trace.rows().iter().zip(["228917.963", "196291.1", "187546.2", "186969.4", "186930.8"])
    {
        ledger.row(
            &format!("pairwise from 30 and 60, sweep {}", row.iteration),
            travel,
            travel,
            row.travel,
            1e-8,
        );
    }
    for (fixed, cost) in [(12_000.0, "166242.94"), (13_000.0, "173242.94")] {
        let problem = LineProblem::new(&ramp, 1).with_costs(Costs::default().with_fixed(fixed));
        let best = LineSolver::default().choose_n(&problem, Counts::Cheapest, &Silent)?.best;
        ledger.row(
            &format!("Example 3.1 with F = {fixed}, best n"),
            "6",
            "7",
            best.sites.len() as f64,
            0.0,
        );
        ledger.row("       its cost", "", cost, best.cost, 1e-8);
    }
    for (label, density, mean) in
        [("K(0)", "1", "0.2500"), ("K(∞)", "x", "0.1953"), ("K(−1)", "1 - x", "0.1953")]
    {
        let one = LineProblem::new(&Line::parse(density, 0.0, 1.0)?, 1).evaluate(&[])?;
        ledger.row(
            &format!("mean distance over length, {label}"),
            mean,
            mean,
            one.travel / one.total_demand,
            0.0,
        );
    }
    Ok(())
}

pub fn comparison() -> Result<()> {
    println!(
        "\nOn the line from boundaries 30 and 60\n{:24}{:>12}{:>26}{:>20}",
        "", "iterations", "ms", "travel"
    );
    let ramp = ramp()?;
    for &method in LineMethod::ALL {
        let (run, seconds) = timed(|| {
            LineSolver::new(method).with_start([30.0, 60.0]).solve(&LineProblem::new(&ramp, 3))
        });
        let run = run?;
        println!(
            "  {:<22}{:>12}{:>26.2}{:>20.5}",
            format!("{method:?}"),
            run.iterations,
            1e3 * seconds,
            run.travel
        );
    }
    Ok(())
}
