//! The sixty instances of Murat (2005) on a square.

use std::path::Path;

use anyhow::Result;
use catchment::algorithms::VertexCg;
use catchment::prelude::*;

use crate::{Scorecard, gap, rows, timed};

/// How far the default solver may be above the best known value, in per cent.
const MAX_DEFAULT_GAP: f64 = 0.002;
/// Vertex conjugate gradient is a local method, so it gets the best of this many starts.
const VERTEX_STARTS: u64 = 10;
/// It is close if it is at most this far above the published value, in per cent.
const MAX_VERTEX_GAP: f64 = 0.02;
/// On how many instances it should be close.
const MIN_CLOSE: usize = 55;

#[derive(serde::Deserialize)]
pub(crate) struct Instance {
    pub name: String,
    pub n: usize,
    pub published: f64,
    pub best_known: f64,
    pub density: String,
}

/// Demand with this density on [0, 100]².
///
/// # Errors
///
/// If the formula cannot be parsed, or is no density there.
pub fn demand(density: &str) -> Result<Formula> {
    Ok(Formula::parse(density, Region::rectangle(0.0, 0.0, 100.0, 100.0)?)?)
}

/// The density of most of the thesis's examples.
pub const SLOPE: &str = "100 + 10*x + 5*y";

/// The default solver should be within 0.002% of the best known value on each.
///
/// # Errors
///
/// If a data set is missing or damaged, or a solver fails.
pub fn default_solver(data: &Path, card: &mut Scorecard) -> Result<()> {
    for Instance { name, n, published, best_known, density } in
        rows(&data.join("square/instances.csv"))?
    {
        let (solution, seconds) =
            timed(|| anyhow::Ok(Auto::new().solve(&Problem::new(&demand(&density)?, n))?));
        let travel = solution?.travel;
        let known = gap(travel, best_known);
        let line = format!(
            "{name:<6} n = {n:<3}{travel:>13.1}  {known:+.5}% on best known  {:+.3}% on published  \
             {seconds:.3} s",
            gap(travel, published)
        );
        card.check(known <= MAX_DEFAULT_GAP, line);
    }
    Ok(())
}

/// The best of ten starts of vertex conjugate gradient should be within 0.02% of the published
/// value on 55 instances, and it should converge with 200 facilities.
///
/// # Errors
///
/// If a data set is missing or damaged, or a solver fails.
pub fn vertex_cg(data: &Path, card: &mut Scorecard) -> Result<()> {
    let mut close = 0;
    for Instance { name, n, published, density, .. } in rows(&data.join("square/instances.csv"))? {
        let field = demand(&density)?;
        let runs = (0..VERTEX_STARTS)
            .map(|seed| VertexCg::new().with_seed(seed).solve(&Problem::new(&field, n)))
            .collect::<Result<Vec<_>, _>>()?;
        let best = runs.iter().map(|run| run.travel).fold(f64::INFINITY, f64::min);
        let iterations = runs.iter().map(|run| run.iterations).sum::<usize>() / runs.len();
        let above = gap(best, published);
        card.note(format!(
            "{name:<6} n = {n:<3}{best:>13.1}  {above:+.3}% on published  {iterations} iterations \
             a start"
        ));
        close += usize::from(above <= MAX_VERTEX_GAP);
    }
    let line = format!("{close} instances are within {MAX_VERTEX_GAP}% of the published value");
    card.check(close >= MIN_CLOSE, line);

    let (large, seconds) =
        timed(|| anyhow::Ok(VertexCg::new().solve(&Problem::new(&demand(SLOPE)?, 200))?));
    let large = large?;
    card.check(
        large.stop == Stop::Converged,
        format!("n = 200: {} in {} iterations and {seconds:.2} s", large.stop, large.iterations),
    );
    Ok(())
}
