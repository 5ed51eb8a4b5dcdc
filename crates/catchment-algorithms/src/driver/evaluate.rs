//! What a plan with given sites costs.

use catchment_geometry::{Point, check_points};
use rayon::prelude::*;

use super::districts::{in_district, merge};
use crate::capacities::EXACT;
use crate::capacities::consolidation::Consolidation;
use crate::capacities::repair::{self, Sites};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::problem::constraints::Capacity;
use crate::problem::districts::subproblems::{Subproblem, Subproblems};
use crate::problem::districts::{Districts, members};
use crate::single_source::search;
use crate::sites::layout::Layout;
use crate::solution::{Solution, Stop};
use crate::solver::grace::Grace;
use crate::solver::observer::{Observer, Silent};

impl Problem<'_> {
    /// What the plan costs with its `n` new facilities at `sites`, and demand allocated at its best.
    ///
    /// Under economies of scale or single sourcing that is the best that a local search finds.
    ///
    /// # Errors
    ///
    /// - [`SolveError::CountMismatch`] unless there are n sites, and [`SolveError::Geometry`] if one
    ///   has an unusable coordinate.
    /// - [`SolveError::UnservedDistricts`] if a district has demand but no site.
    /// - Those of [`Solver::solve_observed`](crate::Solver::solve_observed) for a problem that is
    ///   ill stated, or whose capacities are too small.
    pub fn evaluate(&self, sites: &[Point]) -> Result<Solution, SolveError> {
        self.evaluate_observed(sites, &Silent)
    }

    /// As [`evaluate`](Self::evaluate). If the observer stops it, the demand is allocated within the
    /// capacities but not at its best, and the solution's `stop` says so.
    ///
    /// # Errors
    ///
    /// As `evaluate`.
    pub fn evaluate_observed(
        &self,
        sites: &[Point],
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        let observer = &Grace::for_problem(observer, self);
        let mut solution =
            from_sites(self, sites, |own, sites| undivided(&own.problem, sites, observer))?;
        if solution.stop == Stop::Converged {
            solution.stop = Stop::Evaluated;
        }
        Ok(solution)
    }
}

/// The solution that `solve` makes of these new sites, in each district if there are any.
pub(super) fn from_sites(
    whole: &Problem,
    sites: &[Point],
    solve: impl Fn(&Subproblem, &[Point]) -> Result<Solution, SolveError> + Sync,
) -> Result<Solution, SolveError> {
    match whole.districts {
        Some(districts) => by_district(districts, whole, sites, solve),
        None => solve(&Subproblem { problem: whole.clone(), has_land: true }, sites),
    }
}

fn check(problem: &Problem, sites: &[Point]) -> Result<(), SolveError> {
    problem.check_count("sites", sites.len())?;
    problem.check_numbers()?;
    Ok(check_points(sites.iter().copied())?)
}

/// Gives each district the new sites that stand in it.
fn by_district(
    districts: &Districts,
    whole: &Problem,
    sites: &[Point],
    solve: impl Fn(&Subproblem, &[Point]) -> Result<Solution, SolveError> + Sync,
) -> Result<Solution, SolveError> {
    check(whole, sites)?;
    let Subproblems { each, existing_homes } = Subproblems::new(districts, whole);
    let new_homes = districts.homes(sites, &whole.stated_districts(sites, false));
    let homes = [&existing_homes[..], &new_homes].concat();
    let unserved: Vec<_> = (0..each.len())
        .filter(|district| each[*district].is_some() && !homes.contains(district))
        .collect();
    if !unserved.is_empty() {
        return Err(SolveError::UnservedDistricts(unserved));
    }
    let evaluate = |(district, subproblem): (usize, Option<Subproblem>)| {
        let Some(Subproblem { mut problem, has_land }) = subproblem else { return Ok(None) };
        let own: Vec<_> = members(&new_homes, district).map(|site| sites[site]).collect();
        if let Capacity::Listed(list) = &whole.capacity {
            let capacities = members(&new_homes, district).map(|site| list[site]);
            problem.capacity = Capacity::Listed(capacities.collect());
        }
        let subproblem = Subproblem { problem: problem.for_count(own.len()), has_land };
        solve(&subproblem, &own).map(Some).map_err(in_district(district))
    };
    // Collected in full first, so that the error is that of the first district on any threads.
    let results: Vec<_> = each.into_par_iter().enumerate().map(evaluate).collect();
    let solutions = results.into_iter().collect::<Result<Vec<_>, _>>()?;
    Ok(merge(districts, whole, &solutions, &homes, &whole.after_existing(sites)))
}

/// Evaluates new sites for a problem without districts.
pub(super) fn undivided(
    problem: &Problem,
    sites: &[Point],
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    check(problem, sites)?;
    if problem.keeps_units_whole() {
        return search::evaluate(problem, sites, observer);
    }
    let capacities = &problem.effective_capacities();
    let is_cancelled = &|| observer.is_overdue();
    let all = problem.after_existing(sites);
    let layout = Layout::new(problem, capacities, all, None, EXACT, is_cancelled)?;
    let consolidation = Consolidation { problem, capacities, accuracy: EXACT, is_cancelled };
    let layout = consolidation.improve(layout, problem.stored_loads(sites).as_deref())?;
    let is_finished = layout.is_converged() && !problem.has_economies();
    let solution = match observer.stop() {
        Some(stop) if !is_finished && is_cancelled() => {
            repair::solution(problem, capacities, layout, Sites::Fixed, stop)
        }
        _ => layout.into_solution(problem, capacities, Stop::Evaluated),
    };
    Ok(Solution { evaluations: 1, ..solution })
}
