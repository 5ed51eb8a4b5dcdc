//! Murat's Example 5.1: six regions, improved by moving their vertices.

use catchment::algorithms::{Trace, VertexCg};
use catchment::prelude::*;

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let ring = "2000 * exp(0.05*sqrt((x-50)^2 + (y-50)^2) - 2579/1188439*((x-50)^2 + (y-50)^2))";
    let demand = Formula::parse(ring, Region::rectangle(0.0, 0.0, 100.0, 100.0)?)?;
    let start = [(30, 46), (80, 60), (43, 61), (22, 78), (31, 32), (51, 27)]
        .map(|(x, y)| point(x.into(), y.into()));
    let trace = Trace::new();
    let plan =
        VertexCg::new().with_start(start).solve_observed(&Problem::new(&demand, 6), &trace)?;
    println!(
        "travel falls from {:.4e} to {:.3e}, {}",
        trace.rows()[0].travel,
        plan.travel,
        plan.stop
    );
    Ok(())
}
