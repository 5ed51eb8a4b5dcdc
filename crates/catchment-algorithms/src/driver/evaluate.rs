//! What a plan with given sites costs.

use catchment_geometry::{Point, check_points};
use rayon::prelude::*;

use super::districts::{in_district, merge};
use crate::capacities::EXACT;
use crate::error::SolveError;
use crate::problem::Problem;
use crate::problem::constraints::Capacity;
use crate::problem::districts::subproblems::{Subproblem, Subproblems};
use crate::problem::districts::{Districts, members};
use crate::sites::layout::Layout;
use crate::solution::{Solution, Stop};

impl Problem<'_> {
    /// What the plan costs with its `n` new facilities at `sites`, and demand allocated at its best.
    ///
    /// # Errors
    ///
    /// - [`SolveError::CountMismatch`] unless there are n sites, and [`SolveError::Geometry`] if one
    ///   has an unusable coordinate.
    /// - [`SolveError::UnservedDistricts`] if a district has demand but no site.
    /// - Those of [`Solver::solve_observed`](crate::Solver::solve_observed) for a problem that is
    ///   ill stated, or whose capacities are too small.
    pub fn evaluate(&self, sites: &[Point]) -> Result<Solution, SolveError> {
        match self.districts {
            Some(districts) => by_district(districts, self, sites),
            None => undivided(self, sites),
        }
    }
}

fn check(problem: &Problem, sites: &[Point]) -> Result<(), SolveError> {
    problem.check_count("sites", sites.len())?;
    problem.check_numbers()?;
    Ok(check_points(sites.iter().copied())?)
}

/// Evaluates new sites that each serve the district that they are in.
fn by_district(
    districts: &Districts,
    whole: &Problem,
    sites: &[Point],
) -> Result<Solution, SolveError> {
    check(whole, sites)?;
    let Subproblems { each, existing_homes } = Subproblems::new(districts, whole);
    let new_homes = districts.homes(sites);
    let homes = [&existing_homes[..], &new_homes].concat();
    let unserved: Vec<_> = (0..each.len())
        .filter(|district| each[*district].is_some() && !homes.contains(district))
        .collect();
    if !unserved.is_empty() {
        return Err(SolveError::UnservedDistricts(unserved));
    }
    let evaluate = |(district, subproblem): (usize, Option<Subproblem>)| {
        let Some(Subproblem { mut problem, .. }) = subproblem else { return Ok(None) };
        let own: Vec<_> = members(&new_homes, district).map(|site| sites[site]).collect();
        if let Capacity::Listed(list) = &whole.capacity {
            let capacities = members(&new_homes, district).map(|site| list[site]);
            problem.capacity = Capacity::Listed(capacities.collect());
        }
        undivided(&problem.for_count(own.len()), &own).map(Some).map_err(in_district(district))
    };
    // Collected in full first, so that the error is that of the first district on any threads.
    let results: Vec<_> = each.into_par_iter().enumerate().map(evaluate).collect();
    let solutions = results.into_iter().collect::<Result<Vec<_>, _>>()?;
    let mut solution = merge(districts, whole, &solutions, &homes, &whole.after_existing(sites));
    if solution.stop == Stop::Converged {
        solution.stop = Stop::Evaluated;
    }
    Ok(solution)
}

/// Evaluates new sites for a problem without districts.
pub(super) fn undivided(problem: &Problem, sites: &[Point]) -> Result<Solution, SolveError> {
    check(problem, sites)?;
    let capacities = problem.effective_capacities();
    let layout = Layout::new(problem, &capacities, problem.after_existing(sites), None, EXACT)?;
    Ok(Solution { evaluations: 1, ..layout.into_solution(problem, &capacities, Stop::Evaluated) })
}
