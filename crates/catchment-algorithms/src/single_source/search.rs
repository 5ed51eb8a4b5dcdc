//! Alternating the assignment of whole units with moving each site to the median of its own.

use catchment_discrete::Effort;
use catchment_geometry::{Phase, Point};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::assignment::{Assigner, Assignment, Origin};
use super::units::{Unit, Units, median};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::problem::constraints::Capacity;
use crate::solution::{Delivery, Facility, Solution, Stop};
use crate::solver::observer::Observer;

/// Up to so many units, sites are also chosen among them. With more, each is so small a part of a
/// load that the plan which splits them is start enough.
const MAX_UNITS_AS_CANDIDATES: usize = 400;
/// With up to so many, one unit moves a site far, which alternation cannot foresee. Sites are then
/// relocated at random, so many times each.
const MAX_UNITS_TO_RELOCATE: usize = 30;
const TRIALS_PER_SITE: usize = 15;
/// With more than so many, a quick assignment leaves little to gain.
const MAX_UNITS_FOR_MORE_EFFORT: usize = 1000;
/// A descent ends once moving the sites gains less than this share of the travel. An assignment may
/// take a second, and would gain still less.
const MIN_GAIN: f64 = 1e-5;
const MAX_ROUNDS: usize = 20;

/// Sites, the existing first, and the units of each.
struct Plan {
    sites: Vec<Point>,
    assignment: Assignment,
    travel: f64,
    rounds: usize,
}

/// The best plan that is found from these new sites and, at more than quick effort, from others.
pub(crate) fn solve(
    problem: &Problem,
    units: &Units,
    start: impl FnOnce() -> Result<Vec<Point>, SolveError>,
    effort: Effort,
    seed: u64,
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    let each = if effort > Effort::Normal { effort_for(units) } else { Effort::Quick };
    let search = Search { assigner: Assigner::new(problem, units, each, observer)? };
    let start = start()?;
    let selects = effort > Effort::Quick
        && problem.is_capacitated()
        && (problem.n..=MAX_UNITS_AS_CANDIDATES).contains(&units.all.len())
        && !matches!(&problem.capacity, Capacity::Listed(list) if list.iter().any(|&c| c != list[0]));
    let from_selection = || {
        let is_wanted = selects && search.assigner.stop().is_none();
        search.descend(&is_wanted.then(|| search.assigner.select())??).ok()
    };
    let mut best = match rayon::join(|| search.descend(&start), from_selection) {
        (Ok(first), Some(second)) if second.is_better_than(&first) => second,
        (Err(_), Some(second)) => second,
        (first, _) => first?,
    };
    if effort > Effort::Quick && units.all.len() <= MAX_UNITS_TO_RELOCATE {
        best = search.relocate(best, seed);
    }
    Ok(search.solution(&best, search.assigner.stop().unwrap_or(best.stop(Stop::Converged))))
}

/// The best assignment that is found for these new sites.
pub(crate) fn evaluate(
    problem: &Problem,
    sites: &[Point],
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    let units = Units::of(problem.field);
    let search = Search { assigner: Assigner::new(problem, &units, effort_for(&units), observer)? };
    let plan = search.plan(problem.after_existing(sites))?;
    let stop = search.assigner.stop().filter(|_| !plan.assignment.is_proven);
    Ok(search.solution(&plan, stop.unwrap_or(plan.stop(Stop::Evaluated))))
}

/// The effort for an assignment that is to be as good as can be.
fn effort_for(units: &Units) -> Effort {
    if units.all.len() <= MAX_UNITS_FOR_MORE_EFFORT { Effort::Normal } else { Effort::Quick }
}

impl Plan {
    /// The usual reason to stop, unless the work ran out first.
    fn stop(&self, usual: Stop) -> Stop {
        let is_unfinished =
            self.rounds >= MAX_ROUNDS || self.assignment.origin == Origin::LargestFirst;
        if is_unfinished { Stop::IterationLimit } else { usual }
    }

    /// Even loads count before travel.
    fn is_better_than(&self, other: &Plan) -> bool {
        let by_balance = self.assignment.origin.cmp(&other.assignment.origin);
        by_balance.then(self.travel.total_cmp(&other.travel)).is_lt()
    }
}

/// The search, which asks for one assignment after another.
struct Search<'a> {
    assigner: Assigner<'a>,
}

impl Search<'_> {
    /// Each unit's travel.
    fn travels(&self, sites: &[Point], owners: &[usize]) -> Vec<f64> {
        let travel = |(unit, &site): (&Unit, &usize)| {
            unit.centre.demand * unit.distance(sites[site], self.assigner.problem.metric)
        };
        self.assigner.units.all.par_iter().zip(owners).map(travel).collect()
    }

    fn plan(&self, sites: Vec<Point>) -> Result<Plan, SolveError> {
        let assignment = self.assigner.assign(&sites)?;
        let travel = self.travels(&sites, &assignment.owners).iter().sum();
        Ok(Plan { sites, assignment, travel, rounds: 1 })
    }

    /// A plan whose new sites are at the medians of their units.
    fn descend(&self, start: &[Point]) -> Result<Plan, SolveError> {
        let mut plan = self.plan(self.assigner.problem.after_existing(start))?;
        loop {
            let before = plan.travel;
            let has_idle = self.move_sites(&mut plan);
            self.assigner.observer.progress(Phase::Descent, plan.rounds as f64 / MAX_ROUNDS as f64);
            let goes_on = has_idle || before - plan.travel > MIN_GAIN * before;
            if !goes_on || plan.rounds >= MAX_ROUNDS || self.assigner.stop().is_some() {
                return Ok(plan);
            }
            match self.plan(plan.sites.clone()) {
                Ok(next) if next.is_better_than(&plan) => {
                    plan = Plan { rounds: plan.rounds + 1, ..next }
                }
                _ => return Ok(plan),
            }
        }
    }

    /// Puts one site after another between two units and descends from there, keeping what gains.
    fn relocate(&self, mut best: Plan, seed: u64) -> Plan {
        let Assigner { problem, units, .. } = &self.assigner;
        let random = &mut Pcg64Mcg::seed_from_u64(seed);
        for trial in (0..TRIALS_PER_SITE * problem.n).take_while(|_| self.assigner.stop().is_none())
        {
            let mut sites = best.sites[problem.existing.len()..].to_vec();
            let mut centre =
                || units.all.choose(random).map_or(sites[0], |unit| unit.centre.position);
            let between = (centre() + centre()) / 2.0;
            sites[trial % problem.n] = problem.allowed(between);
            // Sites of unlike capacities may do better in each other's places.
            sites.swap(trial % problem.n, random.random_range(0..problem.n));
            if let Some(plan) = self.descend(&sites).ok().filter(|plan| plan.is_better_than(&best))
            {
                best = plan;
            }
        }
        best
    }

    /// Moves each new site to the median of its units. Those that have none go to the units with the
    /// most travel, and the result says whether there were any.
    fn move_sites(&self, plan: &mut Plan) -> bool {
        let Assigner { problem, units, .. } = &self.assigner;
        let mut members = vec![Vec::new(); plan.sites.len()];
        for (unit, &site) in units.all.iter().zip(&plan.assignment.owners) {
            members[site].push(unit);
        }
        let new = problem.existing.len()..;
        let moving = plan.sites[new.clone()].par_iter_mut().zip(&members[new.clone()]);
        moving.for_each(|(site, members)| *site = median(problem, members, *site));
        let mut travels = self.travels(&plan.sites, &plan.assignment.owners);
        plan.travel = travels.iter().sum();
        let mut has_idle = false;
        for site in (new.start..members.len()).filter(|&site| members[site].is_empty()) {
            let fits = |&unit: &usize| {
                units.all[unit].centre.demand <= self.assigner.limits.capacities[site]
            };
            let fitting = (0..travels.len()).filter(fits);
            if let Some(unit) = fitting.max_by(|&a, &b| travels[a].total_cmp(&travels[b])) {
                plan.sites[site] = problem.allowed(units.all[unit].centre.position);
                travels[unit] = 0.0;
                has_idle = true;
            }
        }
        has_idle
    }

    fn solution(&self, plan: &Plan, stop: Stop) -> Solution {
        let Assigner { problem, units, .. } = &self.assigner;
        let facility = |(site, (&position, &capacity)): (usize, (&Point, &f64))| Facility {
            existing: site < problem.existing.len(),
            capacity: Some(capacity).filter(|capacity| capacity.is_finite()),
            is_single_source: true,
            ..Facility::idle(position)
        };
        let sites = plan.sites.iter().zip(&self.assigner.limits.capacities).enumerate();
        let mut sites: Vec<_> = sites.map(facility).collect();
        let owners = &plan.assignment.owners;
        let travels = self.travels(&plan.sites, owners);
        for ((&site, demand), travel) in owners.iter().zip(units.demands()).zip(travels) {
            sites[site].demand += demand;
            sites[site].travel += travel;
        }
        // A zone without demand goes with the nearest that has some, so that it makes no island.
        let of_nearest = |empty: &Unit| {
            let distance =
                |unit: &Unit| problem.metric.distance(unit.centre.position, empty.centre.position);
            let all = units.all.iter().zip(owners);
            all.min_by(|a, b| distance(a.0).total_cmp(&distance(b.0))).map_or(0, |(_, &site)| site)
        };
        let of_empty: Vec<_> = units.empty.par_iter().map(of_nearest).collect();
        let delivery = |(unit, &site): (&Unit, &usize)| Delivery {
            point: unit.source,
            position: unit.centre.position,
            site,
            demand: unit.centre.demand,
        };
        let all = units.all.iter().zip(owners).chain(units.empty.iter().zip(&of_empty));
        let total_demand = problem.field.total();
        Solution {
            sites,
            metric: problem.metric,
            total_demand,
            travel: plan.travel,
            cost: problem.costs.total(problem.n, total_demand, plan.travel),
            stop,
            iterations: plan.rounds - 1,
            evaluations: plan.rounds,
            districts: Vec::new(),
            closed: 0,
            deliveries: Some(all.map(delivery).collect()),
        }
    }
}
