//! Choosing the number of facilities.

use std::collections::{BTreeMap, HashSet};
use std::ops::RangeInclusive;

use catchment_demand::Points;
use catchment_geometry::Point;
use catchment_theory::{KnownSolution, OrderedMedian, Scaling};
use serde::Serialize;

use crate::error::SolveError;
use crate::problem::constraints::Capacity;
use crate::problem::{Costs, Problem};
use crate::sites::seeding;
use crate::solution::{Solution, Stop};
use crate::solver::Solver;
use crate::solver::observer::Observer;
use crate::solver::observer::StopOnly;
use catchment_geometry::Phase;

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
}

/// A solution that can be compared with others.
pub(crate) trait Costed: Clone {
    fn summary(&mut self) -> (CurvePoint, &mut Stop);
}

impl Costed for Solution {
    fn summary(&mut self) -> (CurvePoint, &mut Stop) {
        (
            CurvePoint {
                n: self.new_sites(),
                travel: self.travel,
                cost: self.cost,
                francis_bound: None,
            },
            &mut self.stop,
        )
    }
}

/// Solves for several numbers of facilities, each starting from the nearest one solved, and keeps
/// the cheapest. The problem's own n is ignored; a start given to the solver must be for the first n.
///
/// ```
/// use catchment_algorithms::{Auto, Costs, Counts, Problem, Silent, choose_n};
/// use catchment_demand::Formula;
/// use catchment_geometry::Region;
///
/// let demand = Formula::parse("1", Region::rectangle(0.0, 0.0, 2.0, 2.0)?)?;
/// let problem = Problem::new(&demand, 1).with_costs(Costs::default().with_fixed(0.25));
/// assert_eq!(choose_n(&Auto::new(), &problem, Counts::Cheapest, &Silent)?.best.sites.len(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn choose_n<S: Solver + Clone>(
    solver: &S,
    problem: &Problem,
    counts: Counts,
    observer: &dyn Observer,
) -> Result<Choice<Solution>, SolveError> {
    problem.costs.check()?;
    let (with_n, old) = (|n| problem.for_count(n), problem.existing.len());
    let distinct = problem
        .field
        .as_points()
        .map_or(usize::MAX, |points| points.distinct(Problem::MAX_FACILITIES));
    let most = match &problem.capacity {
        Capacity::Listed(list) => list.len(),
        _ if problem.is_capacitated() => Problem::MAX_FACILITIES,
        _ => distinct.min(Problem::MAX_FACILITIES),
    };
    let least = problem
        .districts
        .map_or(problem.fewest(), |districts| districts.fewest(problem))
        .unwrap_or(most);
    let counts = match counts {
        Counts::Range(range) => {
            with_n(*range.end()).check()?;
            // Numbers that are too few for the demand have no cost.
            let first = if problem.is_capacitated() {
                least.max(*range.start()).min(*range.end())
            } else {
                *range.start()
            };
            Counts::Range(first..=*range.end())
        }
        other => other,
    };
    let guess = || {
        let rough =
            Problem::new(problem.field, distinct.div_ceil(4).min(16)).with_metric(problem.metric);
        let travel =
            crate::sites::lbfgs::Lbfgs::new().with_max_iterations(10).solve(&rough)?.travel;
        Ok(first_guess(Scaling::plane(problem.metric), travel, rough.n, problem.costs)?
            - old as f64)
    };
    let mut fewest: Option<Solution> = None;
    let mut choice = choose(
        counts,
        least.min(most)..=most,
        guess,
        observer,
        |n, neighbour: Option<&Solution>| {
            let (problem, mut solver) = (with_n(n), solver.clone());
            let start = &mut solver.settings().start;
            *start = match neighbour {
                Some(neighbour) => resized(&problem, neighbour)?,
                None if start.as_ref().is_some_and(|start| start.len() < n)
                    && problem.is_capacitated() =>
                {
                    None
                }
                None => start.take(),
            };
            let solution = solver.solve_observed(&problem, &StopOnly(observer))?;
            if fewest.as_ref().is_none_or(|fewest| solution.sites.len() < fewest.sites.len()) {
                fewest = Some(solution.clone());
            }
            Ok(solution)
        },
    )?;
    if let Some((points, fewest)) = problem.field.as_points().zip(fewest).filter(|_| {
        problem.districts.is_none() && problem.land.is_none() && old == 0 && !problem.is_priced()
    }) {
        add_bounds(&mut choice.curve, points, &fewest);
    }
    Ok(choice)
}

/// Adds the bound of Francis, Lowe and Tamir that follows from the curve's first solution.
fn add_bounds(curve: &mut [CurvePoint], points: &Points, first: &Solution) {
    let bits = |p: Point| [p.x, p.y].map(|value| (value + 0.0).to_bits());
    let places: HashSet<_> = points.iter().map(|p| bits(p.position)).collect();
    let taken: HashSet<_> = first
        .sites
        .iter()
        .map(|site| bits(site.position))
        .filter(|place| places.contains(place))
        .collect();
    let p = curve[0].n;
    let known = KnownSolution::new(p, first.travel).with_off_points(p.saturating_sub(taken.len()));
    for point in curve {
        let at_end = if point.n == p { first.travel } else { 0.0 };
        point.francis_bound =
            Some(OrderedMedian::median(places.len()).upper_bound(known, point.n).unwrap_or(at_end));
    }
}

/// A solution's new sites with some added or removed, unless its n is too far off to help.
fn resized(problem: &Problem, neighbour: &Solution) -> Result<Option<Vec<Point>>, SolveError> {
    let near = neighbour.new_sites().abs_diff(problem.n) <= 1 + problem.n / 8;
    near.then(|| seeding::resize(problem, &neighbour.positions()[problem.existing.len()..]))
        .transpose()
}

/// The cheapest n by the law of `scaling`, fitted to a travel found for `n`.
pub(crate) fn first_guess(
    scaling: Scaling,
    travel: f64,
    n: usize,
    costs: Costs,
) -> Result<f64, SolveError> {
    Ok(scaling.cheapest_count(scaling.integral_for(travel, n as f64), costs.fixed, costs.rate)?)
}

struct Explorer<'a, S, F> {
    solve: F,
    observer: &'a dyn Observer,
    curve: BTreeMap<usize, CurvePoint>,
    /// The cheapest solution, and the latest; either may be the nearest to start from.
    best: Option<(CurvePoint, S)>,
    last: Option<(CurvePoint, S)>,
}

impl<S: Costed, F: FnMut(usize, Option<&S>) -> Result<S, SolveError>> Explorer<'_, S, F> {
    /// The cost of n facilities, or `None` once the observer has called a stop.
    fn cost(&mut self, n: usize) -> Result<Option<f64>, SolveError> {
        if !self.curve.contains_key(&n) && (self.curve.is_empty() || self.observer.stop().is_none())
        {
            let nearest =
                self.best.iter().chain(&self.last).min_by_key(|known| known.0.n.abs_diff(n));
            let mut solution = (self.solve)(n, nearest.map(|known| &known.1))?;
            let point = solution.summary().0;
            if self.best.as_ref().is_none_or(|best| point.cost < best.0.cost) {
                self.best = Some((point, solution.clone()));
            }
            self.curve.insert(n, point);
            self.last = Some((point, solution));
        }
        Ok(self.curve.get(&n).map(|point| point.cost))
    }

    /// Newton steps on centred differences, then a walk until both neighbours are dearer.
    fn descend(&mut self, guess: f64, least: usize, most: usize) -> Result<(), SolveError> {
        let mut n = (guess.round() as usize).clamp(least, most);
        for round in 0..12 {
            self.observer.progress(Phase::Counts, 1.0 - 0.5_f64.powi(round));
            // Among many facilities, neighbouring costs differ by less than the solver's luck.
            let stride = 1 + n / 24;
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
            let (slope, bend) = (0.5 * (above - below), above - 2.0 * here + below);
            let step = if bend > 0.0 {
                -slope / bend * stride as f64
            } else {
                -slope.signum() * 0.25 * middle as f64
            };
            n = ((middle as f64 + step.clamp(-0.5 * middle as f64, middle as f64)).round()
                as usize)
                .clamp(least, most);
            if n.abs_diff(middle) <= stride {
                self.cost(n)?;
                break;
            }
        }
        // Small numbers can be lucky, as 4 and 9 are in a square, so look past the next one.
        while let Some(n) =
            self.best.as_ref().map(|best| best.0.n).filter(|_| self.observer.stop().is_none())
        {
            let around = [1, -1, 2, -2]
                .into_iter()
                .take(if n < 64 { 4 } else { 2 })
                .filter_map(|step| n.checked_add_signed(step));
            let Some(next) = around
                .filter(|next| (least..=most).contains(next))
                .find(|next| !self.curve.contains_key(next))
            else {
                break;
            };
            self.cost(next)?;
        }
        Ok(())
    }
}

/// Solves each n that `counts` calls for. `solve` gets the nearest solution so far.
pub(crate) fn choose<S: Costed>(
    counts: Counts,
    limits: RangeInclusive<usize>,
    guess: impl FnOnce() -> Result<f64, SolveError>,
    observer: &dyn Observer,
    solve: impl FnMut(usize, Option<&S>) -> Result<S, SolveError>,
) -> Result<Choice<S>, SolveError> {
    let most = *limits.end();
    let mut explorer = Explorer { solve, observer, curve: BTreeMap::new(), best: None, last: None };
    match counts {
        Counts::Range(range) => {
            Problem::check_n(*range.end().max(&1))?;
            for (done, n) in range.clone().enumerate() {
                observer.progress(Phase::Counts, done as f64 / range.clone().count() as f64);
                explorer.cost(n)?;
            }
        }

        Counts::AtMost(most) => {
            explorer.cost(most)?;
            explorer.descend(guess()?, most.min(*limits.start()), most)?;
        }
        Counts::Cheapest => match guess()? {
            guess if guess > most as f64 && most == Problem::MAX_FACILITIES => {
                return Err(SolveError::BadCount { n: guess as usize, limit: most });
            }
            guess => explorer.descend(guess, *limits.start(), most)?,
        },
    }
    let (_, mut best) = explorer.best.ok_or(SolveError::BadCount { n: 0, limit: most })?;
    if let Some(stop) = observer.stop() {
        *best.summary().1 = stop;
    }
    Ok(Choice { best, curve: explorer.curve.into_values().collect() })
}
