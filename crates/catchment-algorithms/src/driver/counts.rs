//! The search over the number of facilities, for any kind of solution that has a cost.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use catchment_geometry::Phase;
use catchment_theory::Scaling;
use serde::Serialize;

use crate::error::SolveError;
use crate::problem::Problem;
use crate::problem::costs::Costs;
use crate::solution::Stop;
use crate::solver::grace::affordable_sites;
use crate::solver::observer::Observer;

/// Each Newton step costs up to three solves, so after this many the local search takes over.
const MAX_NEWTON_STEPS: i32 = 12;
/// Differences are taken over one facility in so many. Among many facilities, the costs of n and
/// n + 1 differ by less than those of two local minima.
const STRIDE_RATIO: usize = 24;
/// Where the cost is not convex, n moves downhill by this share of itself.
const FALLBACK_STEP: f64 = 0.25;
/// Below this n, some numbers pack unusually well, as 4 and 9 do in a square. So the local search
/// looks two away, not one.
const SMALL_N: usize = 64;

/// The numbers of facilities to consider.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Counts {
    /// Each of these.
    Range(RangeInclusive<usize>),
    /// As few as it takes to find one that is cheaper than both its neighbours. This needs a
    /// positive fixed cost.
    Cheapest,
    /// As that, from this many down.
    AtMost(usize),
}

/// The result for one number of facilities.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The number of new facilities.
    pub n: usize,
    /// The travel found.
    pub travel: f64,
    /// The cost found.
    pub cost: f64,
    /// For demand at points, a travel that is sure to be within reach, given the curve's first solution.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub francis_bound: Option<f64>,
}

/// The cheapest of several solutions, and the cost of them all.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Choice<S> {
    /// The cheapest solution. Its `stop` also says if the choice was cut short.
    pub best: S,
    /// Every n that was solved, in order.
    pub curve: Vec<CurvePoint>,
    /// Whether the cheapest is at an end of a range, and the next n beyond that would be feasible.
    pub is_at_end: bool,
    /// About how many would be cheapest by the scaling law, if the time limit did not allow so many.
    pub unaffordable: Option<usize>,
    /// The numbers that could hold the demand, but for which no way was found to serve it whole.
    pub without_plan: Vec<usize>,
}

/// A solution that can be compared with those for other n.
pub(crate) trait Costed: Clone {
    fn curve_point(&self) -> CurvePoint;
    fn stop(&self) -> Stop;
    fn set_stop(&mut self, stop: Stop);
}

/// The cheapest n by the law of `scaling`, fitted to a travel found for `n`.
pub(crate) fn cheapest_by_law(
    scaling: Scaling,
    travel: f64,
    n: usize,
    costs: Costs,
) -> Result<f64, SolveError> {
    Ok(scaling.cheapest_count(scaling.integral_for(travel, n as f64), costs.fixed, costs.rate)?)
}

/// Solves each n that `counts` calls for. A search for the cheapest starts at `guess` and stays
/// within `feasible`. `solve` gets the nearest solution so far, as a warm start.
pub(crate) fn search<S: Costed>(
    counts: Counts,
    feasible: RangeInclusive<usize>,
    guess: impl FnOnce() -> Result<f64, SolveError>,
    observer: &dyn Observer,
    solve: impl FnMut(usize, Option<&S>) -> Result<S, SolveError>,
) -> Result<Choice<S>, SolveError> {
    let (least, most) = feasible.into_inner();
    let mut curve = CostCurve { solve, observer, points: BTreeMap::new(), best: None, last: None };
    let mut unaffordable = None;
    match &counts {
        Counts::Range(range) => {
            Problem::check_n(*range.end().max(&1))?;
            let length = range.clone().count();
            for (done, n) in range.clone().enumerate() {
                observer.progress(Phase::Counts, done as f64 / length as f64);
                if curve.cost(n)?.is_none() {
                    break;
                }
            }
        }
        &Counts::AtMost(limit) => {
            curve.cost(limit)?;
            if curve.stop().is_none() {
                curve.minimise(guess()?, limit.min(least), limit)?;
            }
        }
        Counts::Cheapest => {
            let guess = guess()?;
            if guess > most as f64 && most == Problem::MAX_FACILITIES {
                return Err(SolveError::BadCount { n: guess as usize, limit: most });
            }
            let wanted = (guess as usize).min(most);
            let affordable = affordable_sites(observer).max(least);
            if wanted > affordable {
                unaffordable = Some(wanted);
                curve.cost(affordable)?;
            } else {
                curve.minimise(guess, least, most)?;
            }
        }
    }
    let stop = curve.stop().or(unaffordable.map(|_| Stop::TimeLimit));
    let Solved { point, solution: mut best } =
        curve.best.ok_or(SolveError::BadCount { n: 0, limit: most })?;
    if let Some(stop) = stop {
        best.set_stop(stop);
    }
    let is_at_end = match counts {
        Counts::Range(range) if range.start() < range.end() && stop.is_none() => {
            point.n == *range.start() && point.n > least
                || point.n == *range.end() && point.n < most
        }
        _ => false,
    };
    Ok(Choice {
        best,
        curve: curve.points.into_values().collect(),
        is_at_end,
        unaffordable,
        without_plan: Vec::new(),
    })
}

#[derive(Clone)]
struct Solved<S> {
    point: CurvePoint,
    solution: S,
}

/// The cost as a function of n, solved on demand.
struct CostCurve<'a, S, F> {
    solve: F,
    observer: &'a dyn Observer,
    points: BTreeMap<usize, CurvePoint>,
    /// The cheapest solution, and the latest; either may be the nearest to start from.
    best: Option<Solved<S>>,
    last: Option<Solved<S>>,
}

impl<S: Costed, F: FnMut(usize, Option<&S>) -> Result<S, SolveError>> CostCurve<'_, S, F> {
    /// Why to stop, if there is a reason. A large plan stops before the observer says so, to finish in
    /// time.
    fn stop(&self) -> Option<Stop> {
        let last = self.last.as_ref().map(|last| last.solution.stop());
        self.observer.stop().or(last.filter(|stop| stop.is_early()))
    }

    /// The cost of n facilities, or `None` once the observer has called a stop. The first n is solved
    /// regardless, so that there is a result.
    fn cost(&mut self, n: usize) -> Result<Option<f64>, SolveError> {
        if let Some(known) = self.points.get(&n) {
            return Ok(Some(known.cost));
        }
        if !self.points.is_empty() && self.stop().is_some() {
            return Ok(None);
        }
        let kept = self.best.iter().chain(&self.last);
        let nearest = kept.min_by_key(|solved| solved.point.n.abs_diff(n));
        let solution = (self.solve)(n, nearest.map(|solved| &solved.solution))?;
        let point = solution.curve_point();
        let solved = Solved { point, solution };
        if self.best.as_ref().is_none_or(|best| point.cost < best.point.cost) {
            self.best = Some(solved.clone());
        }
        self.points.insert(n, point);
        self.last = Some(solved);
        Ok(Some(point.cost))
    }

    /// Finds an n from `least` to `most` that is cheaper than its neighbours.
    fn minimise(&mut self, guess: f64, least: usize, most: usize) -> Result<(), SolveError> {
        self.newton(guess, least, most)?;
        self.local_search(least..=most)
    }

    /// Newton's method on centred differences.
    fn newton(&mut self, guess: f64, least: usize, most: usize) -> Result<(), SolveError> {
        let mut n = (guess.round() as usize).clamp(least, most);
        for round in 0..MAX_NEWTON_STEPS {
            self.observer.progress(Phase::Counts, 1.0 - 0.5_f64.powi(round));
            let stride = 1 + n / STRIDE_RATIO;
            let middle = n.min(most.saturating_sub(stride)).max(least + stride);
            if middle + stride > most {
                self.cost(n)?;
                break;
            }
            let (Some(here), Some(below), Some(above)) =
                (self.cost(middle)?, self.cost(middle - stride)?, self.cost(middle + stride)?)
            else {
                break;
            };
            let slope = 0.5 * (above - below);
            let curvature = above - 2.0 * here + below;
            let from = middle as f64;
            let step = if curvature > 0.0 {
                -slope / curvature * stride as f64
            } else {
                -slope.signum() * FALLBACK_STEP * from
            };
            // One step at most halves or doubles n.
            n = ((from + step.clamp(-0.5 * from, from)).round() as usize).clamp(least, most);
            if n.abs_diff(middle) <= stride {
                self.cost(n)?;
                break;
            }
        }
        Ok(())
    }

    /// Solves the neighbours of the cheapest n, until all of them are known.
    fn local_search(&mut self, feasible: RangeInclusive<usize>) -> Result<(), SolveError> {
        while let Some(best) = &self.best
            && self.stop().is_none()
        {
            let n = best.point.n;
            let steps: &[isize] = if n < SMALL_N { &[1, -1, 2, -2] } else { &[1, -1] };
            let unknown = steps
                .iter()
                .filter_map(|&step| n.checked_add_signed(step))
                .find(|next| feasible.contains(next) && !self.points.contains_key(next));
            let Some(next) = unknown else { break };
            self.cost(next)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use catchment_geometry::Monitor;

    use super::*;

    impl Costed for CurvePoint {
        fn curve_point(&self) -> CurvePoint {
            *self
        }

        fn stop(&self) -> Stop {
            Stop::Converged
        }

        fn set_stop(&mut self, _stop: Stop) {}
    }

    #[test]
    fn it_finds_the_minimum_of_a_convex_curve_from_a_poor_guess() {
        for (fixed, guess) in [(30.0, 50.0), (0.5, 3.0), (0.02, 2500.0), (1e4, 9.0)] {
            let cost = |n: usize| fixed * n as f64 + 1000.0 / (n as f64).sqrt();
            let solve = |n: usize, _: Option<&CurvePoint>| {
                Ok(CurvePoint { n, travel: 0.0, cost: cost(n), francis_bound: None })
            };
            let choice =
                search(Counts::Cheapest, 1..=5000, || Ok(guess), &Monitor::new(), solve).unwrap();
            let cheapest = (1..=5000).min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
            assert_eq!(Some(choice.best.n), cheapest);
            assert!(choice.curve.len() < 100);
        }
    }
}
