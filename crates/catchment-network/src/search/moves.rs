//! Random changes to an arrangement of the new facilities.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64Mcg;

use crate::search::aggregate::{Aggregate, Arrangement};

#[derive(Clone, Copy)]
enum Move {
    /// One goes to a neighbouring candidate.
    Step,
    /// One goes anywhere.
    Jump,
    /// Two with unequal supplies change places.
    Exchange,
    /// One changes places with two that are near each other and together supply about as much.
    ExchangeForTwo,
}

/// Each is as likely as the number of times that it stands here.
const MOVES: [Move; 7] = {
    use Move::*;
    [Step, Jump, Jump, Exchange, Exchange, ExchangeForTwo, ExchangeForTwo]
};
/// A partner is the best of one random draw for every so many facilities, and a pair of partners
/// of one for every so many smaller ones.
const FACILITIES_PER_DRAW: usize = 8;
const SMALLER_PER_DRAW: usize = 2;

/// Makes a random move. An exchange for which there is no partner gives way to a jump.
pub(super) fn perturb(problem: &Aggregate, arrangement: &mut Arrangement, rng: &mut Pcg64Mcg) {
    let Arrangement { sites, prices, .. } = arrangement;
    let first = rng.random_range(0..problem.movable);
    let chosen = MOVES[rng.random_range(0..MOVES.len())];
    if let Move::Step = chosen
        && let Some(&neighbour) = problem.candidates[sites[first]].neighbours.choose(rng)
    {
        sites[first] = neighbour;
    } else if let Move::Exchange = chosen
        && let Some(second) = partner(problem, first, rng)
    {
        sites.swap(first, second);
        prices.swap(first, second);
    } else if let Move::ExchangeForTwo = chosen
        && let Some([second, third]) = partners(problem, sites, first, rng)
    {
        sites.swap(first, second);
        prices.swap(first, second);
        let beside = problem.candidates[sites[second]].neighbours.choose(rng);
        sites[third] = beside.copied().unwrap_or(sites[second]);
        prices[third] = prices[second];
    } else {
        sites[first] = random_candidate(problem, rng);
    }
}

/// A cluster's centre in proportion to its demand, or any candidate.
pub(super) fn random_candidate(problem: &Aggregate, rng: &mut Pcg64Mcg) -> usize {
    let Aggregate { demands, supplies, candidates, movable } = problem;
    let mut left: f64 = rng.random();
    let cluster = demands.iter().position(|demand| {
        left -= demand;
        left < 0.0
    });
    let centre = cluster.map(|cluster| supplies.len() - movable + cluster);
    match centre.filter(|&centre| centre < candidates.len()) {
        Some(centre) if rng.random() => centre,
        _ => rng.random_range(0..candidates.len()),
    }
}

/// Another facility whose supply is like the first's, which disturbs the rest least, but not equal.
fn partner(problem: &Aggregate, first: usize, rng: &mut Pcg64Mcg) -> Option<usize> {
    let Aggregate { supplies, movable, .. } = problem;
    let difference = |&other: &usize| (supplies[other] - supplies[first]).abs();
    let draws = (0..movable.div_ceil(FACILITIES_PER_DRAW)).map(|_| rng.random_range(0..*movable));
    let unequal = draws.filter(|other| difference(other) > 0.0);
    unequal.min_by(|a, b| difference(a).total_cmp(&difference(b)))
}

/// Two others, each with less supply than the first and together with about as much.
fn partners(
    problem: &Aggregate,
    sites: &[usize],
    first: usize,
    rng: &mut Pcg64Mcg,
) -> Option<[usize; 2]> {
    let Aggregate { supplies, candidates, movable, .. } = problem;
    let smaller: Vec<_> =
        (0..*movable).filter(|&other| supplies[other] < supplies[first]).collect();
    let pair = |_| {
        let &second = smaller.choose(rng)?;
        let from_second = &candidates[sites[second]].distances;
        let distance = |&other: &usize| from_second[candidates[sites[other]].cluster];
        let draws =
            (0..smaller.len().div_ceil(SMALLER_PER_DRAW)).filter_map(|_| smaller.choose(rng));
        let others = draws.filter(|&&third| third != second);
        Some([second, *others.min_by(|a, b| distance(a).total_cmp(&distance(b)))?])
    };
    let difference = |&[a, b]: &[usize; 2]| (supplies[a] + supplies[b] - supplies[first]).abs();
    let pairs = (0..smaller.len().div_ceil(SMALLER_PER_DRAW)).filter_map(pair);
    pairs.min_by(|a, b| difference(a).total_cmp(&difference(b)))
}
