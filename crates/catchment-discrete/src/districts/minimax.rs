//! Sharing sites among districts so that the largest of their values is least.
//!
//! Each further site goes to the district whose value is largest, which is exact because no
//! district's value rises with its sites.

use rayon::prelude::*;

use crate::districts::lazy::District;
use crate::districts::share::spare_within;
use crate::error::SelectError;
use crate::solution::Solution;

pub(super) struct Minimax {
    pub solutions: Vec<Solution>,
    pub value: f64,
    pub bound: f64,
}

/// Shares `total` sites, calling `solve(district, count)`. Once it is `interrupted`, the rest are
/// shared by a guess.
pub(super) fn minimax(
    districts: &[District],
    total: usize,
    interrupted: impl Fn() -> bool,
    solve: impl Fn(usize, usize) -> Result<Solution, SelectError> + Sync,
) -> Result<Minimax, SelectError> {
    let spare = spare_within(districts.iter().map(|district| district.counts.clone()), total)?;
    let mut counts: Vec<_> = districts.iter().map(|district| *district.counts.start()).collect();
    let solutions = counts.par_iter().enumerate().map(|(k, &count)| solve(k, count));
    let mut solutions: Vec<_> = solutions.collect::<Result<_, _>>()?;
    let mut values: Vec<_> = solutions.iter().map(|solution| solution.value).collect();
    // Each district's bound with one site fewer than it has.
    let mut bounds_with_fewer = vec![f64::INFINITY; districts.len()];
    let has_room = |k: usize, counts: &[usize]| counts[k] < *districts[k].counts.end();
    for _ in 0..spare {
        let open = (0..districts.len()).filter(|&k| has_room(k, &counts));
        let Some(worst) = open.max_by(|&a, &b| values[a].total_cmp(&values[b])) else { break };
        counts[worst] += 1;
        if interrupted() {
            // A radius falls about as the root of the number of sites.
            values[worst] *= (1.0 - 1.0 / (counts[worst] + 1) as f64).sqrt();
            bounds_with_fewer[worst] = 0.0;
        } else {
            bounds_with_fewer[worst] = solutions[worst].bound;
            solutions[worst] = solve(worst, counts[worst])?;
            values[worst] = solutions[worst].value;
        }
    }
    for (k, solution) in solutions.iter_mut().enumerate() {
        if solution.sites.len() != counts[k] {
            *solution = solve(k, counts[k])?;
        }
    }
    // Any other share gives a district no more than it has here, or else another district fewer.
    let with_fewer = bounds_with_fewer.into_iter().fold(f64::INFINITY, f64::min);
    let bound_by = |k: usize| {
        let bound = solutions[k].bound;
        if has_room(k, &counts) { bound.min(with_fewer) } else { bound }
    };
    let bound = (0..districts.len()).map(bound_by).fold(0.0, f64::max);
    let value = solutions.iter().map(|solution| solution.value).fold(0.0, f64::max);
    Ok(Minimax { solutions, value, bound })
}
