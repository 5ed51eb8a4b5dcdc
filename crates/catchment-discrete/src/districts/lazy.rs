//! Solving each district only near its share.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::{Curve, Share, check_total, exact};
use crate::SelectError;

/// A district whose curve is dear to compute.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct District {
    /// The fewest and the most facilities that it may have.
    pub counts: RangeInclusive<usize>,
    /// A guess at its claim on the facilities, relative to the others'.
    pub claim: f64,
}

impl District {
    /// A district that may have these numbers of facilities.
    pub fn new(counts: RangeInclusive<usize>, claim: f64) -> Self {
        District { counts, claim }
    }
}

/// One district solved for one number of facilities.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evaluation<T> {
    /// The solution.
    pub solution: T,
    /// Its cost.
    pub cost: f64,
    /// Proven lower bounds on the district's cost for each number of facilities from 0, if any.
    pub floors: Vec<f64>,
}

impl<T> Evaluation<T> {
    /// A solution that proves nothing.
    pub fn new(solution: T, cost: f64) -> Self {
        Evaluation { solution, cost, floors: Vec::new() }
    }

    /// Adds lower bounds, for as many numbers of facilities from 0 as there are.
    pub fn with_floors(self, floors: Vec<f64>) -> Self {
        Evaluation { floors, ..self }
    }
}

/// The result of [`lazy`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LazyShare<T> {
    /// The share.
    pub share: Share,
    /// Each district's solution for its share.
    pub solutions: Vec<T>,
    /// What was computed of each curve. It includes one facility more and one fewer.
    pub curves: Vec<Curve>,
    /// A cost that no share can get below, if the evaluations had floors.
    pub bound: Option<f64>,
}

/// Shares the facilities in proportion to the claims, within each district's limits.
fn rough_share(districts: &[District], total: usize) -> Vec<usize> {
    let mut counts: Vec<_> = districts.iter().map(|district| *district.counts.start()).collect();
    // Claims are not negative, so their bits sort as they do.
    let bid = |k: usize, count: usize| {
        (count < *districts[k].counts.end())
            .then(|| ((districts[k].claim.max(0.0) / (count as f64 + 0.5)).to_bits(), k))
    };
    let mut bids: std::collections::BinaryHeap<_> =
        (0..counts.len()).filter_map(|k| bid(k, counts[k])).collect();
    for _ in counts.iter().sum()..total {
        let Some((_, k)) = bids.pop() else { break };
        counts[k] += 1;
        bids.extend(bid(k, counts[k]));
    }
    counts
}

/// Shares `total` facilities, calling `solve(district, count)` in parallel and only as needed.
///
/// From a rough share, it solves each district for one more and one fewer, takes the best share of
/// all that is known, and repeats. That is exact for convex curves. Where evaluations carry floors,
/// it goes on to whatever counts those leave in doubt, which makes it exact for any. Once
/// `interrupted` says so, it returns the best share so far.
pub fn lazy<T: Send, E: Send + From<SelectError>>(
    districts: &[District],
    total: usize,
    interrupted: impl Fn() -> bool,
    solve: impl Fn(usize, usize) -> Result<Evaluation<T>, E> + Sync,
) -> Result<LazyShare<T>, E> {
    let limits = || districts.iter().map(|district| &district.counts);
    check_total(
        limits().map(|counts| counts.start()).sum(),
        total,
        limits().fold(0, |sum: usize, counts| sum.saturating_add(*counts.end())),
    )?;
    let mut curves = vec![Curve::default(); districts.len()];
    let (mut floors, mut solutions) = (vec![Vec::<f64>::new(); districts.len()], BTreeMap::new());
    let mut wanted: Vec<_> = rough_share(districts, total).into_iter().enumerate().collect();
    loop {
        let results: Vec<_> =
            wanted.par_iter().with_max_len(1).map(|&(k, count)| solve(k, count)).collect();
        for ((k, count), result) in wanted.into_iter().zip(results) {
            let evaluation = result?;
            let size = floors[k].len().max(evaluation.floors.len());
            floors[k].resize(size, 0.0);
            floors[k]
                .iter_mut()
                .zip(evaluation.floors)
                .for_each(|(known, floor)| *known = known.max(floor));
            curves[k].0.insert(count, evaluation.cost);
            solutions.insert((k, count), evaluation.solution);
        }
        let share = exact(&curves, total)?;
        let unknown = |&(k, count): &(usize, usize)| {
            districts[k].counts.contains(&count) && curves[k].cost(count).is_none()
        };
        let around = share
            .counts
            .iter()
            .enumerate()
            .flat_map(|(k, &count)| [(k, count.wrapping_sub(1)), (k, count + 1)]);
        wanted = around.filter(unknown).collect();
        if !wanted.is_empty() && !interrupted() {
            continue;
        }
        let lowest = |(district, floors): (&District, &Vec<f64>)| {
            let counts = district.counts.clone().take_while(|&count| count <= total);
            Curve(counts.map(|count| (count, floors.get(count).copied().unwrap_or(0.0))).collect())
        };
        let hope = floors
            .iter()
            .any(|floors| !floors.is_empty())
            .then(|| exact(&districts.iter().zip(&floors).map(lowest).collect::<Vec<_>>(), total));
        let hope = hope.transpose()?;
        let doubtful = hope.iter().filter(|hope| hope.cost < share.cost * (1.0 - 1e-9));
        wanted = doubtful
            .flat_map(|hope| hope.counts.iter().copied().enumerate())
            .filter(unknown)
            .collect();
        if wanted.is_empty() || interrupted() {
            let solutions = share
                .counts
                .iter()
                .enumerate()
                .filter_map(|(k, &count)| solutions.remove(&(k, count)))
                .collect();
            return Ok(LazyShare { share, solutions, curves, bound: hope.map(|hope| hope.cost) });
        }
    }
}
