//! Sharing facilities among districts that each serve only themselves (ReVelle and Elzinga 1988).
//!
//! With fₖ(x) the least cost of district k with x facilities, minimise Σ fₖ(xₖ) for a given Σ xₖ.
//!
//! ```
//! use catchment_discrete::districts::{Curve, exact, greedy};
//!
//! let curves = [Curve::new(1, [15.0, 14.0, 12.0])?, Curve::new(1, [10.0, 8.6, 8.5])?];
//! assert_eq!(curves[0].not_convex_at(), [2]);
//! assert_eq!((greedy(&curves, 4)?.cost, exact(&curves, 4)?.cost), (22.6, 22.0));
//! # Ok::<(), catchment_discrete::SelectError>(())
//! ```

mod lazy;
pub(crate) mod partitioned;

use std::collections::BTreeMap;

use crate::SelectError;
use crate::error::ensure;
pub use lazy::{District, Evaluation, LazyShare, lazy};

/// A district's cost for each number of facilities that is known.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Curve(BTreeMap<usize, f64>);

impl Curve {
    /// With these costs for `first` facilities, one more, and so on.
    pub fn new(first: usize, costs: impl IntoIterator<Item = f64>) -> Result<Self, SelectError> {
        let curve = Curve((first..).zip(costs).collect());
        ensure!(
            !curve.0.is_empty() && curve.0.values().all(|cost| cost.is_finite()),
            "a district's curve needs costs, all of them finite"
        );
        Ok(curve)
    }

    /// The cost with this many facilities, if it is known.
    pub fn cost(&self, count: usize) -> Option<f64> {
        self.0.get(&count).copied()
    }

    /// What one more facility than `count` would save, if that is known.
    pub fn next_worth(&self, count: usize) -> Option<f64> {
        Some(self.cost(count)? - self.cost(count + 1)?)
    }

    /// The counts at which the next facility is worth more than the last one was.
    pub fn not_convex_at(&self) -> Vec<usize> {
        let bends = |(&count, &cost): (&usize, &f64)| {
            Some(count).filter(|_| {
                let worths = count
                    .checked_sub(1)
                    .and_then(|fewer| self.next_worth(fewer))
                    .zip(self.next_worth(count));
                worths.is_some_and(|(last, next)| next > last + 1e-9 * cost.abs())
            })
        };
        self.0.iter().filter_map(bends).collect()
    }

    fn first(&self) -> usize {
        self.0.keys().next().copied().unwrap_or(0)
    }

    fn last(&self) -> usize {
        self.0.keys().next_back().copied().unwrap_or(0)
    }
}

/// How many facilities each district gets.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Share {
    /// The number for each district.
    pub counts: Vec<usize>,
    /// The sum of their costs.
    pub cost: f64,
}

impl Share {
    fn of(curves: &[Curve], counts: Vec<usize>) -> Self {
        Share {
            cost: curves
                .iter()
                .zip(&counts)
                .map(|(curve, &count)| curve.cost(count).unwrap_or(f64::INFINITY))
                .sum(),
            counts,
        }
    }
}

fn check_total(least: usize, n: usize, most: usize) -> Result<(), SelectError> {
    if (least..=most).contains(&n) { Ok(()) } else { Err(SelectError::BadShare { n, least, most }) }
}

/// Each district's least count, once it is sure that `total` can be shared.
fn least_counts(curves: &[Curve], total: usize) -> Result<Vec<usize>, SelectError> {
    check_total(
        curves.iter().map(Curve::first).sum(),
        total,
        curves.iter().map(Curve::last).sum(),
    )?;
    Ok(curves.iter().map(Curve::first).collect())
}

/// Gives each next facility to the district whose cost falls most. Exact if every curve is convex.
pub fn greedy(curves: &[Curve], total: usize) -> Result<Share, SelectError> {
    let mut counts = least_counts(curves, total)?;
    for _ in counts.iter().sum()..total {
        let worths =
            (0..curves.len()).rev().filter_map(|k| Some((k, curves[k].next_worth(counts[k])?)));
        worths.max_by(|a, b| a.1.total_cmp(&b.1)).into_iter().for_each(|(k, _)| counts[k] += 1);
    }
    Ok(Share::of(curves, counts))
}

/// The cheapest share for any curves, by dynamic programming over the districts.
pub fn exact(curves: &[Curve], total: usize) -> Result<Share, SelectError> {
    let mut counts = least_counts(curves, total)?;
    let spare = total - counts.iter().sum::<usize>();
    // The least cost for each number of spare facilities used, and how many of them each district took.
    let (mut best, mut taken) = (vec![0.0], Vec::with_capacity(curves.len()));
    for curve in curves {
        let size = (best.len() + curve.last() - curve.first()).min(spare + 1);
        let (mut next, mut choice) = (vec![f64::INFINITY; size], vec![0_u32; size]);
        for (extra, cost) in curve.0.iter().map(|(count, cost)| (count - curve.first(), cost)) {
            for (used, before) in (extra..size).zip(&best) {
                if before + cost < next[used] {
                    (next[used], choice[used]) = (before + cost, extra as u32);
                }
            }
        }
        best = next;
        taken.push(choice);
    }
    counts.iter_mut().zip(&taken).rev().fold(spare, |left, (count, choice)| {
        *count += choice[left] as usize;
        left - choice[left] as usize
    });
    Ok(Share::of(curves, counts))
}

/// What pricing facilities says about a total.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sweep {
    /// No share of the total costs less: the lower convex hull of cost against the total.
    pub bound: f64,
    /// The marginal worth of a facility there.
    pub price: f64,
    /// The hull's last corner up to the total. It is the best share of its own number.
    pub share: Share,
}

/// Lowers a price per facility until the districts, each choosing for itself, would take `total`.
pub fn sweep(curves: &[Curve], total: usize) -> Result<Sweep, SelectError> {
    let mut counts = least_counts(curves, total)?;
    // Each side of each curve's lower hull: the saving per facility, the district, and the facilities.
    let mut sides = Vec::new();
    for (district, curve) in curves.iter().enumerate() {
        let (mut hull, mut last) = (Vec::<(f64, usize, usize)>::new(), None);
        for (&count, &cost) in &curve.0 {
            let Some((before, was)) = last.replace((count, cost)) else { continue };
            let (mut saving, mut span) = (was - cost, count - before);
            while let Some((worth, _, more)) = hull.pop_if(|side| side.0 < saving / span as f64) {
                (saving, span) = (saving + worth * more as f64, span + more);
            }
            hull.push((saving / span as f64, district, span));
        }
        sides.extend(hull);
    }
    sides.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut left, mut price) = (total - counts.iter().sum::<usize>(), 0.0);
    for (worth, district, span) in sides {
        price = worth;
        if span > left {
            break;
        }
        (counts[district], left) = (counts[district] + span, left - span);
    }
    let share = Share::of(curves, counts);
    Ok(Sweep { bound: share.cost - price * left as f64, price, share })
}
