//! Maximal cover, as a p-median in which a point costs nothing if covered and its demand if not.

use crate::engines::lists::Entry;
use crate::engines::median::problem::{Row, SparseMedian};
use crate::engines::median::solve::solve as solve_sparse;
use crate::engines::seeding::fill;
use crate::search::context::Context;
use crate::search::rows::for_each_row;
use crate::search::watch::Halted;
use crate::siting::Siting;
use crate::solution::Solution;

/// The `n` new sites that leave the least demand beyond `radius`. That demand is the value, but for
/// what no candidate covers, which could dwarf the rest.
pub(super) fn solve(
    siting: &Siting,
    radius: f64,
    n: usize,
    start: Vec<usize>,
    context: &mut Context,
) -> Result<Solution, Halted> {
    let vacant = siting.vacant();
    let to_existing = siting.nearest(&[]);
    let covers = |distance: f64| distance <= radius && distance.is_finite();
    let row = |point: usize| {
        let distances = siting.distances.row(point);
        let covering = vacant.iter().enumerate().filter(|&(_, &site)| covers(distances[site]));
        let entries: Vec<_> = covering.map(|(index, _)| Entry { index, cost: 0.0 }).collect();
        let is_settled = entries.is_empty() || covers(to_existing[point]);
        Row { entries, cap: if is_settled { 0.0 } else { siting.objective_weight(point) } }
    };
    let mut problem = SparseMedian::new(vacant.clone(), n);
    for_each_row(siting, &context.budget, row, |row| problem.push(row))?;
    let start = fill(siting, start, n, context);
    Ok(solve_sparse(&problem, &start, context))
}
