//! Choosing the number of facilities in the plane.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use catchment_demand::Points;
use catchment_theory::{KnownSolution, OrderedMedian, Scaling};

use super::counts::{self, Choice, Costed, Counts, CurvePoint};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::problem::constraints::Capacity;
use crate::sites::lbfgs::Lbfgs;
use crate::sites::seeding;
use crate::solution::{Solution, Stop};
use crate::solver::grace::Grace;
use crate::solver::method::Method;
use crate::solver::observer::{Observer, StopOnly};
use crate::solver::{Settings, Solver};
use crate::vectors::position_key;

/// The pilot run that the scaling law is fitted to has at most so many sites and iterations. More
/// would give a better first guess at n, but the search corrects that anyway.
const PILOT_SITES: usize = 16;
const PILOT_ITERATIONS: usize = 10;
/// The pilot leaves each site so many points, since the law fails as the travel nears zero.
const PILOT_POINTS_PER_SITE: usize = 4;
/// A solution is a warm start for another n if the two differ by no more than one site in so many.
const WARM_START_RATIO: usize = 8;

/// Solves for several numbers of facilities, each starting from the nearest one solved, and keeps
/// the cheapest. The problem's own n is ignored; a start given to the solver must be for the first n.
///
/// # Errors
///
/// The first error of the solver. Also [`SolveError::BadCount`] if the range is empty or the cheapest
/// n is beyond the limit, and [`SolveError::Theory`] if the costs have no cheapest n.
///
/// # Examples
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
    choose_n_visiting(solver, problem, counts, observer, &|_, _| {})
}

/// As [`choose_n`], and hands `visit` each number's problem and solution as it is found.
///
/// # Errors
///
/// As `choose_n`.
pub fn choose_n_visiting<S: Solver + Clone>(
    solver: &S,
    problem: &Problem,
    counts: Counts,
    observer: &dyn Observer,
    visit: &dyn Fn(&Problem, &Solution),
) -> Result<Choice<Solution>, SolveError> {
    // One grace period serves all the runs.
    let observer = &Grace::new(observer, 0);
    choose(problem, counts, observer, |fixed, nearest| {
        let mut solver = solver.clone();
        warm_start(solver.settings(), fixed, nearest)?;
        solver.solve_observed(fixed, &StopOnly(observer)).inspect(|solution| visit(fixed, solution))
    })
}

/// Finds the cheapest n. `solve` gets the problem for exactly one n, and the nearest solution so far.
pub(super) fn choose(
    problem: &Problem,
    mut counts: Counts,
    observer: &dyn Observer,
    solve: impl Fn(&Problem, Option<&Solution>) -> Result<Solution, SolveError>,
) -> Result<Choice<Solution>, SolveError> {
    problem.costs.check()?;
    let points = problem.field.as_points();
    let distinct = points.map_or(usize::MAX, |points| points.distinct(Problem::MAX_FACILITIES));
    let most = match &problem.capacity {
        Capacity::Listed(list) => list.len(),
        _ if problem.is_capacitated() => Problem::MAX_FACILITIES,
        _ => distinct.min(Problem::MAX_FACILITIES),
    };
    let mut least = problem.fewest_overall().unwrap_or(most);
    let mut smallest: Option<Solution> = None;
    let mut solve_for = |n: usize, nearest: Option<&Solution>| {
        let solution = solve(&problem.for_count(n), nearest)?;
        if smallest.as_ref().is_none_or(|smallest| solution.sites.len() < smallest.sites.len()) {
            smallest = Some(solution.clone());
        }
        Ok(solution)
    };
    let mut without_plan = Vec::new();
    let mut choice = loop {
        let mut last = most;
        if let Counts::Range(range) = &mut counts {
            *range = feasible_part(problem, range, least)?;
            last = *range.end();
        } else if let Counts::AtMost(limit) = counts {
            last = limit;
        }
        let guess = || guess_n(problem, distinct, observer);
        let mut tried = 0;
        let solve = |n: usize, nearest: Option<&Solution>| {
            tried = n;
            solve_for(n, nearest)
        };
        match counts::search(counts.clone(), least.min(most)..=most, guess, observer, solve) {
            // Whole units may need more facilities than their total does.
            Err(error) if error.wants_more_facilities() && tried < last => {
                without_plan.push(tried);
                least = tried + 1;
            }
            result => break result?,
        }
    };
    choice.without_plan = without_plan;
    let is_unconstrained = problem.districts.is_none()
        && problem.land.is_none()
        && problem.existing.is_empty()
        && !problem.is_priced();
    if is_unconstrained && let (Some(points), Some(smallest)) = (points, smallest) {
        add_francis_bounds(&mut choice.curve, points, &smallest);
    }
    Ok(choice)
}

/// The range without the numbers below `least`, which cannot hold the demand and so have no cost.
fn feasible_part(
    problem: &Problem,
    range: &RangeInclusive<usize>,
    least: usize,
) -> Result<RangeInclusive<usize>, SolveError> {
    let (&first, &last) = (range.start(), range.end());
    problem.for_count(last).check()?;
    Ok(if problem.is_capacitated() { least.max(first).min(last)..=last } else { first..=last })
}

/// The cheapest number of new facilities by the scaling law, fitted to a short pilot run.
fn guess_n(
    problem: &Problem,
    distinct_points: usize,
    observer: &dyn Observer,
) -> Result<f64, SolveError> {
    let n = distinct_points.div_ceil(PILOT_POINTS_PER_SITE).min(PILOT_SITES);
    let pilot = Problem::new(problem.field, n).with_metric(problem.metric);
    let settings = Settings { max_iterations: Some(PILOT_ITERATIONS), ..Settings::default() };
    settings.check(&pilot)?;
    let travel = Lbfgs::new().run(&pilot, &settings, &StopOnly(observer))?.travel;
    let all = counts::cheapest_by_law(Scaling::plane(problem.metric), travel, n, problem.costs)?;
    Ok(all - problem.existing.len() as f64)
}

/// Sets the start for one n. It is the `nearest` solution with some sites added or removed, unless
/// that is too far off to help. The first n keeps the user's start.
pub(super) fn warm_start(
    settings: &mut Settings,
    problem: &Problem,
    nearest: Option<&Solution>,
) -> Result<(), SolveError> {
    let Some(nearest) = nearest else {
        // Capacities may have raised the first n above the one that the start was given for.
        let is_short = settings.start.as_ref().is_some_and(|start| start.len() < problem.n);
        if is_short && problem.is_capacitated() {
            settings.start = None;
        }
        return Ok(());
    };
    settings.start = None;
    if nearest.new_sites().abs_diff(problem.n) <= 1 + problem.n / WARM_START_RATIO {
        let positions = nearest.positions();
        let new_sites = positions.get(problem.existing.len()..).unwrap_or_default();
        settings.start = Some(seeding::resize(problem, new_sites)?);
    }
    Ok(())
}

/// Adds the bound of Francis, Lowe and Tamir that follows from the curve's first solution.
fn add_francis_bounds(curve: &mut [CurvePoint], points: &Points, first: &Solution) {
    let places: HashSet<_> = points.iter().map(|p| position_key(p.position)).collect();
    let occupied: HashSet<_> = first
        .sites
        .iter()
        .map(|site| position_key(site.position))
        .filter(|place| places.contains(place))
        .collect();
    let p = curve[0].n;
    let off_points = p.saturating_sub(occupied.len());
    let known = KnownSolution::new(p, first.travel).with_off_points(off_points);
    for point in curve {
        let at_end = if point.n == p { first.travel } else { 0.0 };
        point.francis_bound =
            Some(OrderedMedian::median(places.len()).upper_bound(known, point.n).unwrap_or(at_end));
    }
}

impl Costed for Solution {
    fn curve_point(&self) -> CurvePoint {
        let n = self.new_sites();
        CurvePoint { n, travel: self.travel, cost: self.cost, francis_bound: None }
    }

    fn stop(&self) -> Stop {
        self.stop
    }

    fn set_stop(&mut self, stop: Stop) {
        self.stop = stop;
    }
}
