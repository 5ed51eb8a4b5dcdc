//! Sharing facilities among districts, and putting their solutions together.

use std::sync::Arc;

use catchment_demand::Field;
use catchment_discrete::districts::{District, Evaluation, lazy};
use catchment_geometry::Point;
use catchment_theory::Scaling;
use rayon::prelude::*;

use super::Districts;
use crate::error::SolveError;
use crate::problem::Problem;
use crate::problem::constraints::Capacity;
use crate::solution::{Delivery, DistrictPlan, Facility, Solution, Stop};
use crate::solver::Solver;
use crate::solver::observer::Observer;
use crate::solver::observer::StopOnly;

/// One district's own problem, for any number of new facilities.
struct Local<'a> {
    problem: Problem<'a>,
    /// Whether a new site may stand anywhere in it.
    has_land: bool,
}

/// The indices of the entries that are this district.
fn members(homes: &[usize], district: usize) -> impl Iterator<Item = usize> + '_ {
    (0..homes.len()).filter(move |&site| homes[site] == district)
}

fn in_district(district: usize) -> impl Fn(SolveError) -> SolveError {
    move |cause| SolveError::InDistrict { district, cause: Box::new(cause) }
}

/// A district's claim on the facilities, by theory.
fn claim(field: &dyn Field, problem: &Problem) -> f64 {
    let (scaling, parcels) =
        (Scaling::plane(problem.metric), field.sample(16, problem.metric).parcels);
    let weight: f64 =
        parcels.iter().map(|parcel| scaling.weight(6.0 * parcel.variance, parcel.demand)).sum();
    if weight > 0.0 { weight } else { scaling.weight(field.region().area(), field.total()) }
}

/// Gives out capacities, the largest first, until no district has `unmet` demand. It tries the
/// district that they fit best first, and backs up for a limited number of steps.
fn cover(capacities: &[f64], unmet: &mut [f64], homes: &mut Vec<usize>, steps: &mut usize) -> bool {
    let mut needy: Vec<_> = (0..unmet.len()).filter(|&district| unmet[district] > 0.0).collect();
    let hopeless = needy.len() > capacities.len()
        || needy.iter().map(|&district| unmet[district]).sum::<f64>() > capacities.iter().sum();
    if needy.is_empty() || hopeless || homes.len() > 2000 {
        return needy.is_empty();
    }
    needy.sort_by(|&a, &b| unmet[b].total_cmp(&unmet[a]));
    for district in needy {
        let before = unmet[district];
        (unmet[district], *steps) =
            (before - capacities[0], steps.saturating_sub(capacities.len()));
        homes.push(district);
        if cover(&capacities[1..], unmet, homes, steps) {
            return true;
        }
        homes.pop();
        unmet[district] = before;
        if *steps == 0 {
            break;
        }
    }
    false
}

impl Districts {
    /// Each district's problem, if it has demand; and the district of each existing facility.
    fn locals<'a>(&'a self, whole: &Problem<'a>) -> (Vec<Option<Local<'a>>>, Vec<usize>) {
        let homes = self.homes(&whole.after_existing(&[]));
        let local = |(district, part): (usize, &'a super::Part)| {
            let land = whole.land.as_ref().map_or(Some(Arc::clone(&part.land)), |allowed| {
                part.land.intersection(allowed).map(Arc::new)
            });
            let existing = members(&homes, district).map(|site| whole.existing[site]).collect();
            Some(Local {
                has_land: land.is_some(),
                problem: Problem {
                    field: part.field.as_deref()?,
                    land,
                    existing,
                    districts: None,
                    n_is_exact: true,
                    ..whole.clone()
                },
            })
        };
        (self.0.par_iter().enumerate().map(local).collect(), homes)
    }

    /// The fewest new facilities that the districts need together, if any number will do.
    pub(crate) fn fewest(&self, whole: &Problem) -> Option<usize> {
        let (locals, _) = self.locals(whole);
        match &whole.capacity {
            Capacity::Listed(list) => {
                (0..=list.len()).find(|&n| Districts::deal(&locals, &list[..n]).is_some())
            }
            _ => locals.iter().flatten().map(|local| local.problem.fewest()).sum(),
        }
    }

    /// A district for each of these capacities: first to meet all demand, and then by theory.
    fn deal(locals: &[Option<Local>], capacities: &[f64]) -> Option<Vec<usize>> {
        let mut order: Vec<_> = (0..capacities.len()).collect();
        order.sort_by(|&a, &b| capacities[b].total_cmp(&capacities[a]));
        let mut unmet: Vec<_> = locals
            .iter()
            .map(|local| local.as_ref().map_or(0.0, |local| local.problem.unmet()))
            .collect();
        let (sorted, mut dealt): (Vec<_>, _) =
            (order.iter().map(|&site| capacities[site]).collect(), Vec::new());
        cover(&sorted, &mut unmet, &mut dealt, &mut 10_000_000).then_some(())?;
        let open = || {
            locals.iter().enumerate().filter_map(|(district, local)| {
                local
                    .as_ref()
                    .filter(|local| local.has_land)
                    .map(|local| (district, &local.problem))
            })
        };
        let mut bids: Vec<_> = open()
            .map(|(district, problem)| {
                (
                    district,
                    claim(problem.field, problem),
                    (problem.existing.len() + members(&dealt, district).count()) as f64,
                )
            })
            .collect();
        while dealt.len() < capacities.len() {
            let highest = bids
                .iter_mut()
                .max_by(|a, b| (a.1 / (a.2 + 0.5)).total_cmp(&(b.1 / (b.2 + 0.5))))?;
            highest.2 += 1.0;
            dealt.push(highest.0);
        }
        let mut homes = vec![0; capacities.len()];
        order.into_iter().zip(dealt).for_each(|(site, district)| homes[site] = district);
        Some(homes)
    }

    /// Puts the districts' own solutions together. `homes` has each site's district, the existing first.
    fn merged(
        &self,
        whole: &Problem,
        solutions: &[Option<Solution>],
        homes: &[usize],
        given: &[Point],
    ) -> Solution {
        let (present, old) = (|| solutions.iter().flatten(), whole.existing.len());
        let mut indices = vec![Vec::new(); solutions.len()];
        let facility = |(site, &home): (usize, &usize)| {
            indices[home].push(site);
            // One in a district without demand serves none.
            let own = solutions[home].as_ref().map_or_else(
                || Facility::idle(given[site]),
                |solution| solution.sites[indices[home].len() - 1].clone(),
            );
            Facility { district: Some(home), existing: site < old, ..own }
        };
        let sites = homes.iter().enumerate().map(facility).collect();
        let plan = |solution: &Option<Solution>| {
            let (n, demand, travel) = solution.as_ref().map_or((0, 0.0, 0.0), |solution| {
                (solution.new_sites(), solution.total_demand, solution.travel)
            });
            DistrictPlan { n, demand, travel, next_worth: None, not_convex_at: Vec::new() }
        };
        let deliveries = solutions.iter().enumerate().filter_map(|(district, solution)| {
            Some((district, solution.as_ref()?.deliveries.as_ref()?))
        });
        let renumbered = |district: usize, part: &Delivery| Delivery {
            point: self.0[district].sources[part.point],
            site: indices[district][part.site],
            ..*part
        };
        let unbuilt = whole.n - present().map(Solution::new_sites).sum::<usize>();
        Solution {
            sites,
            metric: whole.metric,
            total_demand: self.demand(),
            travel: present().map(|solution| solution.travel).sum(),
            cost: present().map(|solution| solution.cost).sum::<f64>()
                + unbuilt as f64 * whole.costs.fixed,
            stop: present()
                .map(|solution| solution.stop)
                .find(|stop| !matches!(stop, Stop::Converged | Stop::Evaluated))
                .unwrap_or(Stop::Converged),
            iterations: present().map(|solution| solution.iterations).sum(),
            evaluations: present().map(|solution| solution.evaluations).sum(),
            districts: solutions.iter().map(plan).collect(),
            closed: 0,
            deliveries: Some(
                deliveries
                    .flat_map(|(district, parts)| parts.iter().map(move |part| (district, part)))
                    .map(|(district, part)| renumbered(district, part))
                    .collect::<Vec<_>>(),
            )
            .filter(|all| !all.is_empty()),
        }
    }

    /// Shares the facilities among the districts, solving each near its share only.
    pub(crate) fn solve<S: Solver + Clone>(
        &self,
        solver: &S,
        whole: &Problem,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        let start = solver.clone().settings().start.take().unwrap_or_default();
        solver.clone().settings().check(whole)?;
        let ((mut locals, mut homes), starting) = (self.locals(whole), self.homes(&start));
        let stranded = |local: &Option<Local>| {
            local.as_ref().is_some_and(|local| !local.has_land && local.problem.unmet() > 0.0)
        };
        if let Some(district) = locals.iter().position(stranded) {
            let area = self.0[district].land.area();
            return Err(in_district(district)(SolveError::NoLand { area, forbidden: area }));
        }
        let mut dealt = None;
        if let Capacity::Listed(list) = &whole.capacity {
            let homes = dealt
                .insert(Districts::deal(&locals, list).ok_or(SolveError::NoShareOfCapacities)?);
            for (district, local) in locals.iter_mut().enumerate() {
                local.iter_mut().for_each(|local| {
                    local.problem.capacity =
                        Capacity::Listed(members(homes, district).map(|site| list[site]).collect())
                });
            }
        }
        let entitlement = |local: &Option<Local>| {
            let Some(Local { problem, has_land }) = local else { return District::new(0..=0, 0.0) };
            let least = problem.fewest().unwrap_or(whole.n + 1);
            let counts = match (&problem.capacity, problem.field.as_points()) {
                (Capacity::Listed(own), _) => own.len()..=own.len(),
                _ if !has_land => 0..=0,
                (_, Some(points)) => {
                    least
                        ..=points
                            .distinct(whole.n + 1)
                            .max(least + usize::from(problem.is_capacitated()) * whole.n)
                }
                _ => least..=least.max(whole.n + 1),
            };
            District::new(counts, claim(problem.field, problem))
        };
        let mut entitlements: Vec<_> = locals.par_iter().map(entitlement).collect();
        let fewest = entitlements.iter().map(|district| district.counts.start()).sum();
        if fewest > whole.n && whole.is_capacitated() {
            return Err(SolveError::TooFewForDistricts { n: whole.n, fewest });
        }
        // Existing facilities meet part of a district's claim.
        let per_site = entitlements.iter().map(|district| district.claim).sum::<f64>()
            / (whole.n + homes.len()) as f64;
        homes.iter().for_each(|&home| {
            entitlements[home].claim = (entitlements[home].claim - per_site).max(1e-3 * per_site)
        });
        let solve = |district: usize, n: usize| {
            let Some(local) = &locals[district] else { return Ok(Evaluation::new(None, 0.0)) };
            let (problem, mut solver) = (local.problem.for_count(n), solver.clone());
            solver.settings().start =
                Some(members(&starting, district).map(|site| start[site]).collect::<Vec<_>>())
                    .filter(|own| own.len() == n);
            let solution = solver
                .solve_observed(&problem, &StopOnly(observer))
                .map_err(in_district(district))?;
            let scale = if problem.has_scale() {
                problem.capacity_cost(solution.sites.iter().map(|site| site.demand))
                    / problem.costs.rate
            } else {
                0.0
            };
            let value = solution.travel + scale;
            Ok::<_, SolveError>(Evaluation::new(Some(solution), value))
        };
        let shared = lazy(&entitlements, whole.n, || observer.stop().is_some(), solve)?;
        homes.extend(dealt.unwrap_or_else(|| {
            shared
                .share
                .counts
                .iter()
                .enumerate()
                .flat_map(|(district, &n)| vec![district; n])
                .collect()
        }));
        let mut solution =
            self.merged(whole, &shared.solutions, &homes, &whole.after_existing(&[]));
        for (plan, curve) in solution.districts.iter_mut().zip(&shared.curves) {
            (plan.next_worth, plan.not_convex_at) =
                (curve.next_worth(plan.n), curve.not_convex_at());
        }
        Ok(Solution { stop: observer.stop().unwrap_or(solution.stop), ..solution })
    }

    /// What given new sites cost, each serving the district that it is in.
    pub(crate) fn evaluate(
        &self,
        whole: &Problem,
        sites: &[Point],
    ) -> Result<Solution, SolveError> {
        let ((locals, old), new) = (self.locals(whole), self.homes(sites));
        let homes = [&old[..], &new].concat();
        let bare: Vec<_> = (0..locals.len())
            .filter(|district| locals[*district].is_some() && !homes.contains(district))
            .collect();
        if !bare.is_empty() {
            return Err(SolveError::UnservedDistricts(bare));
        }
        let evaluate = |(district, local): (usize, Option<Local>)| {
            let Some(Local { mut problem, .. }) = local else { return Ok(None) };
            let own: Vec<_> = members(&new, district).map(|site| sites[site]).collect();
            if let Capacity::Listed(list) = &whole.capacity {
                problem.capacity =
                    Capacity::Listed(members(&new, district).map(|site| list[site]).collect());
            }
            problem.for_count(own.len()).evaluate(&own).map(Some).map_err(in_district(district))
        };
        let solutions: Vec<_> = locals.into_par_iter().enumerate().map(evaluate).collect();
        let solution = self.merged(
            whole,
            &solutions.into_iter().collect::<Result<Vec<_>, _>>()?,
            &homes,
            &whole.after_existing(sites),
        );
        Ok(Solution {
            stop: if solution.stop == Stop::Converged { Stop::Evaluated } else { solution.stop },
            ..solution
        })
    }
}
