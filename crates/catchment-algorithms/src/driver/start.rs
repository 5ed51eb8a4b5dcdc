//! Never ending above a start that was given.
//!
//! A search may leave its start behind: it shares the facilities among districts in its own way, and
//! ranks layouts under capacities on fewer points or at rough prices.

use catchment_discrete::Effort;
use catchment_geometry::Point;

use super::evaluate::{from_sites, undivided};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::problem::districts::subproblems::Subproblem;
use crate::single_source::search;
use crate::single_source::units::Units;
use crate::solution::Solution;
use crate::solver::Settings;
use crate::solver::method::Method;
use crate::solver::observer::{Observer, StopOnly};

/// The solution, or where the start is cheaper, what the `local` method makes of that.
pub(super) fn no_worse_than_start(
    solution: Solution,
    local: &dyn Method,
    problem: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    let Some(start) = &settings.start else { return Ok(solution) };
    let start = on_land(problem, start);
    let evaluate = |own: &Subproblem, sites: &[Point]| {
        if !own.has_land && !sites.is_empty() {
            return Err(SolveError::NoLand { area: 0.0, forbidden: 0.0 });
        }
        undivided(&own.problem, &on_land(&own.problem, sites), observer)
    };
    // A start that leaves a district unserved, or short of capacity, has no cost to stay below.
    if !from_sites(problem, &start, evaluate).is_ok_and(|plan| plan.cost < solution.cost) {
        return Ok(solution);
    }
    let descend = |own: &Subproblem, sites: &[Point]| {
        let given = evaluate(own, sites)?;
        if sites.is_empty() {
            return Ok(given);
        }
        let descended = if own.problem.keeps_units_whole() {
            let (units, start) =
                (Units::of(own.problem.field), || Ok(on_land(&own.problem, sites)));
            search::solve(
                &own.problem,
                &units,
                start,
                Effort::Quick,
                settings.seed,
                &StopOnly(observer),
            )?
        } else {
            let settings = Settings { start: Some(sites.to_vec()), ..*settings };
            local.run(&own.problem, &settings, &StopOnly(observer))?
        };
        // Prices are rough during a descent, so one from a minimum can end a little above it.
        Ok(if given.cost < descended.cost {
            Solution { stop: descended.stop, ..given }
        } else {
            descended
        })
    };
    let mut best = from_sites(problem, &start, descend)?;
    best.stop = observer.stop().unwrap_or(best.stop);
    Ok(if best.cost < solution.cost { best } else { solution })
}

fn on_land(problem: &Problem, sites: &[Point]) -> Vec<Point> {
    sites.iter().map(|&site| problem.allowed(site)).collect()
}
