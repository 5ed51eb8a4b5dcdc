//! Sharing the facilities among districts, and putting their solutions together.

use catchment_discrete::districts::{District, Evaluation, lazy};
use catchment_geometry::Point;
use rayon::prelude::*;

use crate::error::SolveError;
use crate::problem::Problem;
use crate::problem::constraints::Capacity;
use crate::problem::districts::subproblems::{Subproblem, Subproblems};
use crate::problem::districts::{Districts, members};
use crate::solution::{Delivery, DistrictPlan, Facility, Solution, Stop};
use crate::solver::Settings;
use crate::solver::observer::Observer;

/// A district's weight stays positive however many existing facilities it has: at least this share
/// of the weight that earns one facility.
const MIN_WEIGHT: f64 = 1e-3;

/// Says which district an error arose in.
pub(super) fn in_district(district: usize) -> impl Fn(SolveError) -> SolveError {
    move |cause| SolveError::InDistrict { district, cause: Box::new(cause) }
}

/// Shares the facilities of a checked problem among its districts. `solve_district` is called only
/// for counts near each district's share.
pub(super) fn solve(
    districts: &Districts,
    whole: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
    solve_district: impl Fn(&Problem, &Settings) -> Result<Solution, SolveError> + Sync,
) -> Result<Solution, SolveError> {
    let mut subproblems = Subproblems::new(districts, whole);
    check_land(districts, &subproblems)?;
    let listed_homes = match &whole.capacity {
        Capacity::Listed(list) => Some(subproblems.distribute_capacities(list)?),
        _ => None,
    };
    let mut entitlements = entitlements(&subproblems, whole)?;

    let start = settings.start.as_deref().unwrap_or_default();
    let start_homes = districts.homes(start, &whole.stated_districts(start, false));
    let solve_for = |district: usize, n: usize| {
        let Some(subproblem) = &subproblems.each[district] else {
            return Ok(Evaluation::new(None, 0.0));
        };
        let problem = subproblem.problem.for_count(n);
        let own: Vec<_> = members(&start_homes, district).map(|site| start[site]).collect();
        let start = if own.len() == n { Some(own) } else { None };
        let solution = solve_district(&problem, &Settings { start, ..*settings })
            .map_err(in_district(district))?;
        let loads = solution.sites.iter().map(|site| site.demand);
        let objective = solution.travel + problem.scale_cost_as_travel(loads);
        Ok::<_, SolveError>(Evaluation::new(Some(solution), objective))
    };
    let shared = loop {
        match lazy(&entitlements, whole.n, || observer.stop().is_some(), solve_for) {
            Ok(shared) => break shared,
            Err(error) if raise_least_count(&mut entitlements, &error, whole.n) => {}
            Err(error) => return Err(error),
        }
    };

    let new_homes = listed_homes.unwrap_or_else(|| {
        let counts = shared.share.counts.iter().enumerate();
        counts.flat_map(|(district, &n)| vec![district; n]).collect()
    });
    let homes = [subproblems.existing_homes, new_homes].concat();
    let mut solution =
        merge(districts, whole, &shared.solutions, &homes, &whole.after_existing(&[]));
    for (plan, curve) in solution.districts.iter_mut().zip(&shared.curves) {
        plan.next_worth = curve.next_worth(plan.n);
        plan.not_convex_at = curve.not_convex_at();
    }
    Ok(Solution { stop: observer.stop().unwrap_or(solution.stop), ..solution })
}

/// If whole units did not fit in a district, gives it at least one more facility. Says whether that
/// could be done.
fn raise_least_count(entitlements: &mut [District], error: &SolveError, total: usize) -> bool {
    let SolveError::InDistrict { district, cause } = error else { return false };
    let SolveError::NoWholeAssignment { n, .. } = **cause else { return false };
    let counts = &mut entitlements[*district].counts;
    let is_possible = counts.contains(&n) && counts.contains(&(n + 1));
    *counts = n + 1..=*counts.end();
    is_possible
        && entitlements.iter().map(|district| district.counts.start()).sum::<usize>() <= total
}

/// Refuses a district that needs a new facility and has no land for one.
pub(crate) fn check_land(
    districts: &Districts,
    subproblems: &Subproblems,
) -> Result<(), SolveError> {
    for (district, subproblem) in subproblems.with_demand() {
        if !subproblem.has_land && subproblem.problem.unmet() > 0.0 {
            let area = districts.parts()[district].land.area();
            return Err(in_district(district)(SolveError::NoLand { area, forbidden: area }));
        }
    }
    Ok(())
}

/// How many new facilities each district may have, and its weight in the first share that is tried.
fn entitlements(subproblems: &Subproblems, whole: &Problem) -> Result<Vec<District>, SolveError> {
    let entitlement = |subproblem: &Option<Subproblem>| match subproblem {
        Some(own) => District::new(own.allowed_counts(whole.n), own.asymptotic_weight()),
        None => District::new(0..=0, 0.0),
    };
    let mut entitlements: Vec<_> = subproblems.each.par_iter().map(entitlement).collect();
    let fewest = entitlements.iter().map(|district| district.counts.start()).sum();
    if fewest > whole.n && whole.is_capacitated() {
        return Err(SolveError::TooFewForDistricts { n: whole.n, fewest });
    }
    // Existing facilities meet part of a district's claim.
    let per_site = entitlements.iter().map(|district| district.claim).sum::<f64>()
        / (whole.n + whole.existing.len()) as f64;
    for &home in &subproblems.existing_homes {
        entitlements[home].claim = (entitlements[home].claim - per_site).max(MIN_WEIGHT * per_site);
    }
    Ok(entitlements)
}

/// Puts the districts' own solutions together. `homes` has each site's district, the existing first.
/// `given` has the positions of any that stand in a district without demand, and so serve none.
pub(crate) fn merge(
    districts: &Districts,
    whole: &Problem,
    solutions: &[Option<Solution>],
    homes: &[usize],
    given: &[Point],
) -> Solution {
    // For each district, the index in the whole of each of its sites.
    let mut indices = vec![Vec::new(); solutions.len()];
    let mut sites = Vec::with_capacity(homes.len());
    for (site, &home) in homes.iter().enumerate() {
        let own = match &solutions[home] {
            Some(solution) => solution.sites[indices[home].len()].clone(),
            None => Facility::idle(given[site]),
        };
        indices[home].push(site);
        sites.push(Facility { district: Some(home), existing: site < whole.existing.len(), ..own });
    }
    let mut deliveries = Vec::new();
    for (district, solution) in solutions.iter().enumerate() {
        let Some(Solution { deliveries: Some(own), .. }) = solution else { continue };
        deliveries.extend(own.iter().map(|delivery| Delivery {
            point: districts.parts()[district].sources[delivery.point],
            site: indices[district][delivery.site],
            ..*delivery
        }));
    }
    let solved = || solutions.iter().flatten();
    let idle = whole.n - solved().map(Solution::new_sites).sum::<usize>();
    Solution {
        sites,
        metric: whole.metric,
        total_demand: districts.demand(),
        travel: solved().map(|solution| solution.travel).sum(),
        cost: solved().map(|solution| solution.cost).sum::<f64>() + idle as f64 * whole.costs.fixed,
        stop: solved()
            .map(|solution| solution.stop)
            .find(|stop| !matches!(stop, Stop::Converged | Stop::Evaluated))
            .unwrap_or(Stop::Converged),
        iterations: solved().map(|solution| solution.iterations).sum(),
        evaluations: solved().map(|solution| solution.evaluations).sum(),
        districts: solutions.iter().map(|solution| district_plan(solution.as_ref())).collect(),
        closed: 0,
        deliveries: if deliveries.is_empty() { None } else { Some(deliveries) },
    }
}

fn district_plan(solution: Option<&Solution>) -> DistrictPlan {
    DistrictPlan {
        n: solution.map_or(0, Solution::new_sites),
        demand: solution.map_or(0.0, |solution| solution.total_demand),
        travel: solution.map_or(0.0, |solution| solution.travel),
        next_worth: None,
        not_convex_at: Vec::new(),
    }
}
