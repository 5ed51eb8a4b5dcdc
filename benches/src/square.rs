//! The sixty instances of Murat (2005) on a square.

use std::path::Path;

use anyhow::Result;
use catchment::algorithms::VertexCg;
use catchment::prelude::*;

use crate::{Scorecard, gap, rows, timed};

#[derive(serde::Deserialize)]
struct Instance {
    name: String,
    n: usize,
    published: f64,
    best_known: f64,
    density: String,
}

/// Demand with this density on [0, 100]².
pub fn demand(density: &str) -> Result<Formula> {
    Ok(Formula::parse(density, Region::rectangle(0.0, 0.0, 100.0, 100.0)?)?)
}

/// The density of most of the thesis's examples.
pub const SLOPE: &str = "100 + 10*x + 5*y";

/// The default solver should be within 0.002% of the best known value on each.
pub fn default_solver(data: &Path, card: &mut Scorecard) -> Result<()> {
    for Instance { name, n, published, best_known, density } in
        rows(&data.join("square/instances.csv"))?
    {
        let (solution, seconds) =
            timed(|| anyhow::Ok(Auto::new().solve(&Problem::new(&demand(&density)?, n))?));
        let travel = solution?.travel;
        let (known, printed) = (gap(travel, best_known), gap(travel, published));
        card.check(known <= 0.002, format!("{name:<6} n = {n:<3}{travel:>13.1}  {known:+.5}% on best known  {printed:+.3}% on published  {seconds:.3} s"));
    }
    Ok(())
}

/// Vertex conjugate gradient, best of ten starts, should be within 0.02% of the published value on 55.
pub fn vertex_cg(data: &Path, card: &mut Scorecard) -> Result<()> {
    let mut close = 0;
    for Instance { name, n, published, density, .. } in rows(&data.join("square/instances.csv"))? {
        let field = demand(&density)?;
        let runs = (0..10)
            .map(|seed| VertexCg::new().with_seed(seed).solve(&Problem::new(&field, n)))
            .collect::<Result<Vec<_>, _>>()?;
        let best = runs.iter().map(|run| run.travel).fold(f64::INFINITY, f64::min);
        let iterations = runs.iter().map(|run| run.iterations).sum::<usize>() / runs.len();
        println!(
            "      {name:<6} n = {n:<3}{best:>13.1}  {:+.3}% on published  {iterations} iterations a start",
            gap(best, published)
        );
        close += usize::from(gap(best, published) <= 0.02);
    }
    card.check(close >= 55, format!("{close} instances are within 0.02% of the published value"));
    let (large, seconds) =
        timed(|| anyhow::Ok(VertexCg::new().solve(&Problem::new(&demand(SLOPE)?, 200))?));
    let large = large?;
    card.check(
        large.stop == Stop::Converged,
        format!("n = 200: {} in {} iterations and {seconds:.2} s", large.stop, large.iterations),
    );
    Ok(())
}
