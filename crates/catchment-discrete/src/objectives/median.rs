//! The p-median, by a relaxation in which each point lists only its nearer candidates.
//!
//! A point that none of its list serves pays for the nearest candidate left out, so no cost is
//! overstated and any bound holds. Lists that prove too short are lengthened for another round.

use crate::engines::lists::Entry;
use crate::engines::median::problem::{Row, SparseMedian};
use crate::engines::median::solve::solve as solve_sparse;
use crate::engines::seeding::fill;
use crate::search::budget::Budget;
use crate::search::context::Context;
use crate::search::rows::for_each_row;
use crate::search::watch::Halted;
use crate::siting::Siting;
use crate::solution::{Solution, closes_gap};

/// Lists start with about this many entries in all, at most; each takes 24 bytes.
const MAX_ENTRIES: usize = 16_000_000;
/// A list reaches to this many of the present sites. Longer lists need fewer rounds, and slow each.
const SITES_LISTED: usize = 3;
/// Lists shorter than this would save next to nothing.
const MIN_LENGTH: usize = 32;
/// A list that was too short grows by this factor, in up to so many rounds.
const GROWTH: usize = 4;
const MAX_ROUNDS: usize = 9;

/// Every step looks at a good part of the lists, so beyond this many entries the first round's
/// budget grows in proportion.
const ENTRIES_PER_BUDGET: f64 = 4e6;
/// The share of what is left that each later round gets.
const LATER_ROUND_SHARE: f64 = 0.5;
/// Overspending must not leave a round with nothing: it gets a few passes over the lists, and more.
const RESERVE_PER_ENTRY: usize = 3;
const RESERVE: usize = 20_000_000;

/// The `n` new sites with the least sum of weighted distances, from at most `n` that reach every
/// point.
pub(super) fn solve(
    siting: &Siting,
    n: usize,
    start: Vec<usize>,
    context: &mut Context,
) -> Result<Solution, Halted> {
    let sites = fill(siting, start, n, context);
    context.budget.check()?;
    let value = siting.costs(&sites).sum();
    let mut best = Solution::new(sites, value, 0.0);
    let mut lengths = vec![0; siting.points()];
    for round in 1..=MAX_ROUNDS {
        let problem = match truncated(siting, &best, &mut lengths, &context.budget) {
            Ok(problem) => problem,
            Err(halted) if round == 1 => return Err(halted),
            Err(Halted) => break,
        };
        let entries = problem.rows.entries();
        let share = if round == 1 {
            (entries as f64 / ENTRIES_PER_BUDGET).max(1.0)
        } else {
            LATER_ROUND_SHARE
        };
        let found = context.share(share, |context| solve_sparse(&problem, &best.sites, context));
        let listed_costs = problem.costs(&problem.columns_of(&found.sites));
        let true_costs: Vec<_> = siting.costs(&found.sites).collect();
        let value = true_costs.iter().sum();
        best.bound = best.bound.max(found.bound);
        best.bounds_by_count = found.bounds_by_count;
        if value <= best.value {
            best.sites = found.sites;
            best.value = value;
        }
        context.budget.top_up_to(RESERVE_PER_ENTRY * entries + RESERVE);
        let mut understated = false;
        for (point, length) in lengths.iter_mut().enumerate() {
            if listed_costs[point] < true_costs[point] {
                *length *= GROWTH;
                understated = true;
            }
        }
        if !understated || round == MAX_ROUNDS || context.budget.is_cancelled() {
            break;
        }
    }
    if closes_gap(best.bound, best.value) {
        best.bound = best.value;
    }
    Ok(best)
}

/// The relaxation around a solution. No list is shorter than `lengths` says, which is updated.
fn truncated(
    siting: &Siting,
    best: &Solution,
    lengths: &mut Vec<usize>,
    budget: &Budget,
) -> Result<SparseMedian, Halted> {
    budget.check()?;
    let sites = &best.sites;
    let vacant = siting.vacant();
    let to_existing = siting.nearest(&[]);
    // Leaving a point out of reach must cost more than this solution, which reaches them all.
    let penalty = (2.0 * best.value).ceil() + 1.0;
    let typical_length = SITES_LISTED * vacant.len() / sites.len().max(1);
    let min_length = (typical_length / 2).max(MIN_LENGTH);
    let max_length = MAX_ENTRIES / lengths.len();
    let old_lengths = std::mem::take(lengths);
    let row = |point: usize| {
        let distances = siting.distances.row(point);
        let near = candidates_near(&distances, sites);
        let length = near.max(min_length).min(max_length).max(old_lengths[point]);
        let entry = |(index, &site)| Entry { index, cost: siting.cost(point, distances[site]) };
        let all = vacant.iter().enumerate().map(entry).collect();
        (length, cheapest(all, length, siting.cost(point, to_existing[point]).min(penalty)))
    };
    let mut problem = SparseMedian::new(vacant.clone(), sites.len());
    for_each_row(siting, budget, row, |(length, row)| {
        lengths.push(length);
        problem.push(row)
    })?;
    Ok(problem)
}

/// How many candidates are no further than the last of the [`SITES_LISTED`] nearest sites.
fn candidates_near(distances: &[f64], sites: &[usize]) -> usize {
    if sites.len() <= SITES_LISTED {
        return distances.len();
    }
    let mut to_sites: Vec<_> = sites.iter().map(|&site| distances[site]).collect();
    let (_, &mut limit, _) = to_sites.select_nth_unstable_by(SITES_LISTED - 1, f64::total_cmp);
    distances.iter().filter(|&&distance| distance <= limit).count()
}

/// A row of at most `length` entries below `cap`. Its own cap is no more than any that is left out.
fn cheapest(mut all: Vec<Entry>, length: usize, mut cap: f64) -> Row {
    if length < all.len() {
        let (_, first_out, _) =
            all.select_nth_unstable_by(length, |a, b| a.cost.total_cmp(&b.cost));
        cap = cap.min(first_out.cost);
    }
    // Copied, so that the row does not keep the memory of them all.
    let mut entries: Vec<_> = all.iter().copied().filter(|entry| entry.cost < cap).collect();
    entries.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost).then(a.index.cmp(&b.index)));
    Row { entries, cap }
}
