//! The hybrid method for Manhattan distance: Murat (2005), Example 7.4.

use anyhow::Result;
use catchment::algorithms::{Hybrid, Sla, Trace};
use catchment::prelude::*;

use super::{EXAMPLE_7_4, Table};
use crate::square::{SLOPE, demand};

// Relative tolerances, by the digits that the true values have.
const TRAVEL_TOLERANCE: f64 = 1e-5;
const SITE_TOLERANCE: f64 = 1e-3;
const GRADIENT_TOLERANCE: f64 = 0.02;

// The example's first step: the unit gradient at the start, and how far to go against it.
const FIRST_GRADIENT: [Point; 3] =
    [point(-0.3776, -0.2055), point(-0.7680, 0.1744), point(-0.1752, 0.4053)];
const FIRST_STEP: f64 = 15.6;
const NEXT_GRADIENT: [&str; 6] = ["1.23e5", "-3.38e5", "-2.52e5", "-0.62e5", "6.42e5", "-1.17e5"];

pub fn examples(table: &mut Table) -> Result<()> {
    table.heading("Example 7.4");
    let field = demand(SLOPE)?;
    let problem = Problem::new(&field, 3).with_metric(Metric::Manhattan);
    let travel = after_one_sla_step(&problem, &EXAMPLE_7_4)?;
    table.row("one SLA step", "2.42830e8", "2.42830e8", travel, TRAVEL_TOLERANCE);

    let gradients = EXAMPLE_7_4.into_iter().zip(FIRST_GRADIENT);
    let moved: Vec<_> = gradients.map(|(site, slope)| site - slope * FIRST_STEP).collect();
    let travel = after_one_sla_step(&problem, &moved)?;
    table.row("the hybrid's step", "2.38699e8", "2.38699e8", travel, TRAVEL_TOLERANCE);
    let next = Hybrid::gradient_after(&problem, &moved)?;
    for (ours, about) in next.into_iter().flat_map(|slope| [slope.x, slope.y]).zip(NEXT_GRADIENT) {
        table.row("       the next gradient, roughly", about, about, ours, GRADIENT_TOLERANCE);
    }

    let solution = Hybrid::new().with_start(EXAMPLE_7_4).solve(&problem)?;
    table.row("the minimum", "237024383", "237020920", solution.travel, TRAVEL_TOLERANCE);
    table.sites(&solution, "27.88 62.47 78.75 79.37 74.14 25.8", SITE_TOLERANCE)
}

fn after_one_sla_step(problem: &Problem, sites: &[Point]) -> Result<f64> {
    let trace = Trace::new();
    Sla::new().with_start(sites).with_max_iterations(1).solve_observed(problem, &trace)?;
    Ok(trace.rows()[1].travel)
}
