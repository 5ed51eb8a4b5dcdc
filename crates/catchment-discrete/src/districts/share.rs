//! Sharing facilities among known curves, greedily or by dynamic programming.

use std::ops::RangeInclusive;

use crate::districts::curve::Curve;
use crate::error::{SelectError, ensure};
use crate::search::budget::WORK_PER_CHECK;

/// The most facilities that can be shared beyond the districts' least numbers. Time and memory grow
/// with them.
const MAX_SPARE: usize = 100_000_000;

/// How many facilities each district gets.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias = "allocation")]
pub struct Share {
    /// The number for each district.
    pub counts: Vec<usize>,
    /// The sum of their costs.
    pub cost: f64,
}

impl Share {
    pub(super) fn of(curves: &[Curve], counts: Vec<usize>) -> Self {
        let costs = curves.iter().zip(&counts).map(|(curve, &count)| curve.cost(count));
        Share { cost: costs.map(|cost| cost.unwrap_or(f64::INFINITY)).sum(), counts }
    }
}

/// What is left of `total` once each district has its least number, if they can share it at all.
pub(super) fn spare_within(
    limits: impl Iterator<Item = RangeInclusive<usize>>,
    total: usize,
) -> Result<usize, SelectError> {
    // Wide enough that the sums cannot overflow.
    let mut least = 0_u128;
    let mut most = 0_u128;
    for counts in limits {
        least += *counts.start() as u128;
        most += *counts.end() as u128;
    }
    let narrow = |sum: u128| usize::try_from(sum).unwrap_or(usize::MAX);
    if !(least..=most).contains(&(total as u128)) {
        return Err(SelectError::BadShare { n: total, least: narrow(least), most: narrow(most) });
    }
    let spare = total - narrow(least);
    ensure!(spare <= MAX_SPARE, "{total} facilities are more than can be shared");
    Ok(spare)
}

/// The same for districts that may have any count on their curves.
pub(super) fn spare(curves: &[Curve], total: usize) -> Result<usize, SelectError> {
    spare_within(curves.iter().map(|curve| curve.least_count()..=curve.greatest_count()), total)
}

pub(super) fn least_counts(curves: &[Curve]) -> Vec<usize> {
    curves.iter().map(Curve::least_count).collect()
}

/// Gives each next facility to the district whose cost falls most, or the first of several. Exact
/// if every curve is convex.
///
/// It cannot cross a gap in a curve, such as [`lazy`](crate::districts::lazy()) may leave.
///
/// # Errors
///
/// [`SelectError::BadShare`] if the curves' counts cannot add up to `total`, and
/// [`SelectError::Invalid`] if it is over 100 million more than the least that they can.
#[doc(alias = "marginal allocation")]
pub fn greedy(curves: &[Curve], total: usize) -> Result<Share, SelectError> {
    let mut counts = least_counts(curves);
    for _ in 0..spare(curves, total)? {
        let worths =
            (0..curves.len()).rev().filter_map(|k| Some((k, curves[k].next_worth(counts[k])?)));
        if let Some((district, _)) = worths.max_by(|(_, a), (_, b)| a.total_cmp(b)) {
            counts[district] += 1;
        }
    }
    Ok(Share::of(curves, counts))
}

/// The cheapest share for any curves, by dynamic programming over the districts.
///
/// # Errors
///
/// As for [`greedy`], and [`SelectError::Invalid`] if it finds no share whose cost is finite.
#[doc(alias = "multiple-choice knapsack")]
pub fn exact(curves: &[Curve], total: usize) -> Result<Share, SelectError> {
    exact_unless(curves, total, || false)
}

/// The same, or [`SelectError::Cancelled`] if it takes long and is `interrupted`.
pub(super) fn exact_unless(
    curves: &[Curve],
    total: usize,
    interrupted: impl Fn() -> bool,
) -> Result<Share, SelectError> {
    let mut unchecked = 0;
    let spare = spare(curves, total)?;
    // For each number of spare facilities: the least cost of the districts so far, and for each
    // district how many of them it takes if it is the last.
    let mut costs = vec![0.0];
    let mut choices = Vec::with_capacity(curves.len());
    for curve in curves {
        let least = curve.least_count();
        let size = (costs.len() + (curve.greatest_count() - least)).min(spare + 1);
        let mut next_costs = vec![f64::INFINITY; size];
        let mut choice = vec![0_u32; size];
        for (count, cost) in &curve.0 {
            unchecked += costs.len();
            if unchecked > WORK_PER_CHECK {
                unchecked = 0;
                if interrupted() {
                    return Err(SelectError::Cancelled);
                }
            }
            let extra = count - least;
            for (used, before) in (extra..size).zip(&costs) {
                if before + cost < next_costs[used] {
                    next_costs[used] = before + cost;
                    choice[used] = extra as u32;
                }
            }
        }
        costs = next_costs;
        choices.push(choice);
    }
    let mut counts = least_counts(curves);
    let mut left = spare;
    for (count, choice) in counts.iter_mut().zip(&choices).rev() {
        let extra = choice.get(left).map_or(0, |&extra| extra as usize);
        *count += extra;
        left -= extra;
    }
    ensure!(left == 0, "no share of {total} facilities has a finite cost");
    Ok(Share::of(curves, counts))
}
