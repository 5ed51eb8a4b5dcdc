//! Giving whole units to sites, within the limits on their loads.

use std::time::Duration;

use catchment_discrete::{
    Effort, FromFn, SelectError, Selection, Selector, SideConstraints, Siting,
};
use catchment_geometry::{Monitor, Point, memory};
use rayon::prelude::*;

use super::limits::{Limits, ROUNDING};
use super::units::Units;
use crate::error::SolveError;
use crate::problem::Problem;
use crate::solution::Stop;
use crate::solver::observer::Observer;

/// About what the last assignment, the medians and the report take.
const TIME_PER_UNIT: Duration = Duration::from_nanos(800);
/// With more units, no search starts after the call to stop.
const MAX_UNITS_IN_GRACE: usize = 100_000;

/// A problem's units, and the limits on its sites.
pub(super) struct Assigner<'a> {
    pub problem: &'a Problem<'a>,
    pub units: &'a Units<'a>,
    pub limits: Limits,
    /// For each assignment.
    pub effort: Effort,
    pub observer: &'a dyn Observer,
}

/// The site of each unit.
pub(super) struct Assignment {
    pub owners: Vec<usize>,
    pub origin: Origin,
    /// Whether no other within the same limits has less travel.
    pub is_proven: bool,
}

/// How an assignment was found, the best way first.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Origin {
    /// With the tolerance of balance doubled so many times.
    Search { widenings: usize },
    /// By the last resort, which cares little for distance.
    LargestFirst,
}

/// The mean distance of each unit from each of some places.
struct Table<'a> {
    assigner: &'a Assigner<'a>,
    places: &'a [Point],
    /// By unit and then by place. It is empty for points, whose distances are quick to find.
    stored: Vec<f64>,
}

impl<'a> Table<'a> {
    fn new(assigner: &'a Assigner<'a>, places: &'a [Point]) -> Self {
        let Assigner { problem, units, .. } = assigner;
        let mut stored = Vec::new();
        let entries = units.all.len().saturating_mul(places.len());
        if units.has_zones() && memory::fits(entries, size_of::<f64>()) {
            stored.par_extend(units.all.par_iter().flat_map_iter(|unit| {
                // Once time is up, centroids will do to rank the sites.
                let is_overdue = assigner.observer.is_overdue();
                places.iter().map(move |&place| match is_overdue {
                    true => problem.metric.distance(unit.centre.position, place),
                    false => unit.distance(place, problem.metric),
                })
            }));
        }
        Table { assigner, places, stored }
    }

    fn distance(&self, unit: usize, place: usize) -> f64 {
        let Assigner { problem, units, .. } = self.assigner;
        let stored = self.stored.get(unit * self.places.len() + place).copied();
        stored.unwrap_or_else(|| units.all[unit].distance(self.places[place], problem.metric))
    }
}

impl<'a> Assigner<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        units: &'a Units<'a>,
        effort: Effort,
        observer: &'a dyn Observer,
    ) -> Result<Self, SolveError> {
        problem.check_units_fit(units)?;
        Ok(Assigner { problem, units, limits: Limits::new(problem, units), effort, observer })
    }

    /// Why the search should end. It does so early enough to finish a plan in time.
    pub fn stop(&self) -> Option<Stop> {
        let reserve = TIME_PER_UNIT.mul_f64(self.units.all.len() as f64);
        let is_late = self.observer.time_left().is_some_and(|left| left < reserve);
        self.observer.stop().or(is_late.then_some(Stop::TimeLimit))
    }

    /// Whether there is time only for the last resort.
    fn is_too_late(&self) -> bool {
        self.observer.is_overdue()
            || self.units.all.len() > MAX_UNITS_IN_GRACE && self.stop().is_some()
    }

    /// The best assignment that is found for these sites, the existing first.
    pub fn assign(&self, sites: &[Point]) -> Result<Assignment, SolveError> {
        let table = Table::new(self, sites);
        let nearest = |unit: usize| {
            let distances = (0..sites.len()).map(|site| (site, table.distance(unit, site)));
            distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(site, _)| site)
        };
        let owners: Vec<_> = (0..self.units.all.len()).into_par_iter().map(nearest).collect();
        if self.is_within(&self.limits, &owners) {
            return Ok(Assignment {
                owners,
                origin: Origin::Search { widenings: 0 },
                is_proven: true,
            });
        }
        let all: Vec<_> = (0..sites.len()).collect();
        let mut wider = None;
        let mut is_impossible = false;
        for widenings in 0.. {
            let limits = wider.as_ref().unwrap_or(&self.limits);
            let allocate = |selector: Selector, siting: Siting| selector.allocate(&siting, &all);
            match self.run(&table, limits, &all, allocate) {
                Ok(selection) => {
                    let served = selection.assignments.iter();
                    let owners: Option<Vec<_>> =
                        served.map(|to| Some(to.as_ref()?.candidate)).collect();
                    if let Some(owners) = owners.filter(|owners| self.fits(owners)) {
                        return Ok(Assignment {
                            owners,
                            origin: Origin::Search { widenings },
                            is_proven: selection.optimal,
                        });
                    }
                }
                Err(SelectError::Infeasible(_)) => is_impossible = true,
                Err(SelectError::NoPlanFound | SelectError::Cancelled) => is_impossible = false,
                Err(other) => return Err(other.into()),
            }
            wider = limits.widened();
            if wider.is_none() || self.is_too_late() {
                break;
            }
        }
        let by_distance = self.largest_first(|unit, site| table.distance(unit, site));
        match by_distance.or_else(|| self.largest_first(|_, _| 0.0)) {
            Some(owners) => {
                Ok(Assignment { owners, origin: Origin::LargestFirst, is_proven: false })
            }
            None => Err(SolveError::NoWholeAssignment {
                n: self.problem.n,
                capacity: self.limits.capacities.iter().sum(),
                demand: self.problem.field.total(),
                largest: self.units.demands().fold(0.0, f64::max),
                is_proven: is_impossible && !self.limits.is_balanced(),
            }),
        }
    }

    /// New sites among the units' centres, chosen together with the assignment. The new facilities
    /// must all have one capacity.
    pub fn select(&self) -> Option<Vec<Point>> {
        let problem = self.problem;
        let old = problem.existing.len();
        let centres = self.units.all.iter().map(|unit| problem.allowed(unit.centre.position));
        let places = problem.after_existing(&centres.collect::<Vec<_>>());
        let sites: Vec<_> = (0..places.len()).map(|place| place.min(old)).collect();
        let select = |selector: Selector, siting: Siting| {
            selector.select(&siting.with_existing(Vec::from_iter(0..old)), problem.n)
        };
        let selection = self.run(&Table::new(self, &places), &self.limits, &sites, select).ok()?;
        let new = selection.sites.iter().filter(|site| !site.existing);
        Some(new.map(|site| places[site.candidate]).collect())
    }

    /// Hands `solve` the problem in which each place has the limits of one of the `sites`.
    fn run(
        &self,
        table: &Table,
        limits: &Limits,
        sites: &[usize],
        solve: impl FnOnce(Selector, Siting) -> Result<Selection, SelectError>,
    ) -> Result<Selection, SelectError> {
        if self.is_too_late() {
            return Err(SelectError::Cancelled);
        }
        let demands: Vec<_> = self.units.demands().collect();
        // Under balance a large unit counts for less than it is, so its capacity is checked here.
        let distance = |unit: usize, place: usize| {
            let fits = !limits.is_balanced() || demands[unit] <= limits.capacities[sites[place]];
            if fits { table.distance(unit, place) } else { f64::INFINITY }
        };
        let distances = FromFn::new(demands.len(), sites.len(), distance);
        let constraints = SideConstraints::new()
            .with_single_source(true)
            .with_loads(Vec::from_iter(demands.iter().map(|&demand| limits.load(demand))))
            .with_capacities(Vec::from_iter(sites.iter().map(|&site| limits.most(site))))
            .with_min_loads(Vec::from_iter(sites.iter().map(|&site| limits.least(site))));
        let siting =
            Siting::new(&distances).with_weights(&demands[..]).with_constraints(constraints);
        let is_stopped = || self.stop().is_some();
        let monitor = Monitor::new().with_interrupt(&is_stopped);
        solve(Selector::new().with_effort(self.effort).with_monitor(monitor), siting)
    }

    /// What each site carries, with each unit counted as `load` says.
    fn loads(&self, owners: &[usize], load: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut loads = vec![0.0; self.limits.capacities.len()];
        for (&site, demand) in owners.iter().zip(self.units.demands()) {
            loads[site] += load(demand);
        }
        loads
    }

    /// Whether no load passes its stated capacity.
    fn fits(&self, owners: &[usize]) -> bool {
        let loads = self.loads(owners, |demand| demand);
        loads
            .iter()
            .zip(&self.limits.capacities)
            .all(|(&load, &most)| load <= most * (1.0 + ROUNDING))
    }

    fn is_within(&self, limits: &Limits, owners: &[usize]) -> bool {
        let mut loads = self.loads(owners, |demand| limits.load(demand)).into_iter().enumerate();
        loads.all(|(site, load)| limits.least(site) <= load && load <= limits.most(site))
            && self.fits(owners)
    }

    /// The last resort, for a run that is cut short. Each unit, the largest first, goes to the
    /// cheapest site that has room for it, or else to the one that is least beyond its target.
    fn largest_first(&self, cost: impl Fn(usize, usize) -> f64) -> Option<Vec<usize>> {
        let Limits { capacities, targets, .. } = &self.limits;
        let demands: Vec<_> = self.units.demands().collect();
        let mut order: Vec<_> = (0..demands.len()).collect();
        order.sort_by(|&a, &b| demands[b].total_cmp(&demands[a]));
        let mut loads = vec![0.0; capacities.len()];
        let mut owners = vec![0; demands.len()];
        for unit in order {
            let excess = |site: usize| (loads[site] + demands[unit] - targets[site]).max(0.0);
            let possible =
                (0..loads.len()).filter(|&site| loads[site] + demands[unit] <= capacities[site]);
            let ranks = possible.map(|site| ([excess(site), cost(unit, site)], site));
            let (_, site) = ranks.reduce(|best, next| if next.0 < best.0 { next } else { best })?;
            loads[site] += demands[unit];
            owners[unit] = site;
        }
        Some(owners)
    }
}
