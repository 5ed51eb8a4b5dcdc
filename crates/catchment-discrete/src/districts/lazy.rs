//! Solving each district only near its share.

use std::collections::{BTreeMap, BinaryHeap};
use std::ops::RangeInclusive;

use rayon::prelude::*;

use crate::districts::curve::Curve;
use crate::districts::share::{Share, exact_unless, spare_within};
use crate::error::SelectError;
use crate::solution::OPTIMALITY_GAP;

/// A district whose curve is dear to compute.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct District {
    /// The fewest and the most facilities that it may have.
    pub counts: RangeInclusive<usize>,
    /// A guess at its claim on the facilities, relative to the others'. Negative or NaN counts as 0.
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
    #[doc(alias = "lower bounds")]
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

/// Shares `total` facilities, calling `solve(district, count)` in parallel and only as needed.
///
/// From a rough share, it solves each district for one more and one fewer, takes the best share of
/// all that is known, and repeats. That is exact for convex curves. Where evaluations carry floors,
/// it goes on to whatever counts those leave in doubt, which makes it exact for any. Once
/// `interrupted` says so, it returns the best share so far.
///
/// # Errors
///
/// The first error from `solve`, or one as from [`exact`](crate::districts::exact).
pub fn lazy<T: Send, E: Send + From<SelectError>>(
    districts: &[District],
    total: usize,
    interrupted: impl Fn() -> bool,
    solve: impl Fn(usize, usize) -> Result<Evaluation<T>, E> + Sync,
) -> Result<LazyShare<T>, E> {
    lazy_unless(districts, total, interrupted, |district, count, _| {
        solve(district, count).map(Some)
    })
}

/// The same, where `solve` is also told whether the result is needed for there to be any share. If
/// it is not, and the run is interrupted, it may give none.
pub(super) fn lazy_unless<T: Send, E: Send + From<SelectError>>(
    districts: &[District],
    total: usize,
    interrupted: impl Fn() -> bool,
    solve: impl Fn(usize, usize, bool) -> Result<Option<Evaluation<T>>, E> + Sync,
) -> Result<LazyShare<T>, E> {
    let spare = spare_within(districts.iter().map(|district| district.counts.clone()), total)?;
    let mut known = Known::new(districts);
    let mut counts = apportion(districts, spare);
    let mut wanted: Vec<_> = subproblems(&counts).collect();
    let mut is_needed = true;
    let mut bound = None;
    while is_needed || (!wanted.is_empty() && !interrupted()) {
        let results: Vec<_> = wanted
            .par_iter()
            .with_max_len(1)
            .map(|next| solve(next.district, next.count, is_needed))
            .collect();
        for (subproblem, result) in wanted.into_iter().zip(results) {
            if let Some(evaluation) = result? {
                known.record(subproblem, evaluation);
            }
        }
        is_needed = false;
        let share = match exact_unless(&known.curves, total, &interrupted) {
            Err(SelectError::Cancelled) => break,
            share => share?,
        };
        counts = share.counts;
        wanted = known.unsolved(subproblems(&counts).flat_map(Subproblem::neighbours));
        if !wanted.is_empty() && !interrupted() {
            continue;
        }
        wanted.clear();
        if let Some(relaxed) = known.relaxed_share(total, spare, &interrupted)? {
            bound = Some(relaxed.cost);
            if relaxed.cost < share.cost * (1.0 - OPTIMALITY_GAP) {
                wanted = known.unsolved(subproblems(&relaxed.counts));
            }
        }
    }
    let Known { curves, mut solutions, .. } = known;
    let solutions = subproblems(&counts).filter_map(|chosen| solutions.remove(&chosen)).collect();
    Ok(LazyShare { share: Share::of(&curves, counts), solutions, curves, bound })
}

/// Shares the spare facilities in proportion to the claims, by Sainte-Laguë's (Webster's) method.
fn apportion(districts: &[District], spare: usize) -> Vec<usize> {
    let mut counts: Vec<_> = districts.iter().map(|district| *district.counts.start()).collect();
    let next_quotient = |district: usize, count: usize| {
        let District { counts, claim } = &districts[district];
        // It is not negative, so its bits sort as it does.
        let quotient = claim.max(0.0) / (count as f64 + 0.5);
        if count < *counts.end() { Some((quotient.to_bits(), district)) } else { None }
    };
    let mut queue: BinaryHeap<_> = (0..counts.len())
        .filter_map(|district| next_quotient(district, counts[district]))
        .collect();
    for _ in 0..spare {
        let Some((_, district)) = queue.pop() else { break };
        counts[district] += 1;
        queue.extend(next_quotient(district, counts[district]));
    }
    counts
}

/// One district with one number of facilities.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
struct Subproblem {
    district: usize,
    count: usize,
}

impl Subproblem {
    /// The same district with one fewer, and with one more.
    fn neighbours(self) -> impl Iterator<Item = Subproblem> {
        let counts = [self.count.checked_sub(1), self.count.checked_add(1)];
        counts.into_iter().flatten().map(move |count| Subproblem { count, ..self })
    }
}

fn subproblems(counts: &[usize]) -> impl Iterator<Item = Subproblem> {
    counts.iter().enumerate().map(|(district, &count)| Subproblem { district, count })
}

/// All that the evaluations so far have shown.
struct Known<'a, T> {
    districts: &'a [District],
    curves: Vec<Curve>,
    /// Per district, the best lower bound for each count from 0.
    lower_bounds: Vec<Vec<f64>>,
    solutions: BTreeMap<Subproblem, T>,
}

impl<'a, T> Known<'a, T> {
    fn new(districts: &'a [District]) -> Self {
        Known {
            districts,
            curves: vec![Curve::default(); districts.len()],
            lower_bounds: vec![Vec::new(); districts.len()],
            solutions: BTreeMap::new(),
        }
    }

    fn record(&mut self, subproblem: Subproblem, evaluation: Evaluation<T>) {
        let bounds = &mut self.lower_bounds[subproblem.district];
        bounds.resize(bounds.len().max(evaluation.floors.len()), 0.0);
        for (bound, new) in bounds.iter_mut().zip(evaluation.floors) {
            *bound = bound.max(new);
        }
        self.curves[subproblem.district].0.insert(subproblem.count, evaluation.cost);
        self.solutions.insert(subproblem, evaluation.solution);
    }

    /// Those of these that are allowed, and not solved yet.
    fn unsolved(&self, subproblems: impl Iterator<Item = Subproblem>) -> Vec<Subproblem> {
        let is_unsolved = |&Subproblem { district, count }: &Subproblem| {
            self.districts[district].counts.contains(&count)
                && self.curves[district].cost(count).is_none()
        };
        subproblems.filter(is_unsolved).collect()
    }

    /// The best share if each cost were its lower bound, or else 0. `None` if there are no bounds,
    /// or it is `interrupted`.
    fn relaxed_share(
        &self,
        total: usize,
        spare: usize,
        interrupted: impl Fn() -> bool,
    ) -> Result<Option<Share>, SelectError> {
        if self.lower_bounds.iter().all(Vec::is_empty) {
            return Ok(None);
        }
        let curve = |(district, bounds): (&District, &Vec<f64>)| {
            let counts = district.counts.clone().take(spare + 1);
            Curve(counts.map(|count| (count, bounds.get(count).copied().unwrap_or(0.0))).collect())
        };
        let curves: Vec<_> = self.districts.iter().zip(&self.lower_bounds).map(curve).collect();
        match exact_unless(&curves, total, interrupted) {
            Err(SelectError::Cancelled) => Ok(None),
            share => share.map(Some),
        }
    }
}
