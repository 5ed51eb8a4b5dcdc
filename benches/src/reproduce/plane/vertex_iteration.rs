//! Moving the vertices of six regions: Murat (2005), Example 5.1.

use anyhow::Result;
use catchment::algorithms::{VertexCg, VertexDescent};
use catchment::geometry::{Subdivision, Vector, ring};
use catchment::prelude::*;

use super::{EXAMPLE_5_1, NLD_6, Table, travel_of};
use crate::square::demand;

/// Relative, and for every row.
const TOLERANCE: f64 = 1e-5;
/// The vertex whose gradient the thesis gives.
const VERTEX: Point = point(61.144, 47.328);
/// Allows for its being given to three decimals.
const VERTEX_TOLERANCE: f64 = 0.01;

pub fn examples(table: &mut Table) -> Result<()> {
    table.heading("Example 5.1");
    let field = demand(NLD_6)?;
    let start = Subdivision::voronoi(&ring::corners(field.bounds()), &EXAMPLE_5_1)?;
    let travel = |step| travel_after_step(&field, &start, step);
    table.row("travel at the start", "105013252", "105013965", travel(Point::zero())?, TOLERANCE);
    for (axis, unit, printed, truth) in
        [("x", point(1.0, 0.0), "90543", "89058"), ("y", point(0.0, 1.0), "-86565", "-86412.5")]
    {
        let difference = |h: f64| anyhow::Ok((travel(unit * h)? - travel(unit * -h)?) / (2.0 * h));
        // Richardson extrapolation.
        let ours = (4.0 * difference(0.1)? - difference(0.2)?) / 3.0;
        let label = format!("gradient in {axis} at ({}, {})", VERTEX.x, VERTEX.y);
        table.row(&label, printed, truth, ours, TOLERANCE);
    }
    let problem = Problem::new(&field, EXAMPLE_5_1.len());
    let descent = VertexDescent::new().with_start(EXAMPLE_5_1).solve(&problem)?;
    table.row("steepest descent", "99121824", "99121474", descent.travel, TOLERANCE);
    let conjugate = VertexCg::new().with_start(EXAMPLE_5_1).solve(&problem)?;
    table.row("conjugate gradient", "99121825", "99121474", conjugate.travel, TOLERANCE);
    let best = Auto::new().solve(&problem)?;
    table.row("the best, by the default solver", "", "97869376", best.travel, TOLERANCE);
    Ok(())
}

/// The travel once [`VERTEX`] alone has moved.
fn travel_after_step(field: &dyn Field, start: &Subdivision, step: Point) -> Result<f64> {
    let step_of = |position: Point| {
        if (position - VERTEX).norm() < VERTEX_TOLERANCE { step } else { Point::zero() }
    };
    let steps: Vec<_> = start.vertices().map(|vertex| step_of(vertex.position)).collect();
    let mut moved = start.clone();
    moved.step(&steps);
    travel_of(field, (0..EXAMPLE_5_1.len()).map(|region| moved.region(region)), Metric::Euclidean)
}
