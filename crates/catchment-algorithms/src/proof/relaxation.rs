//! What the bound keeps of a problem, and how a bound on travel becomes one on cost.

use std::ops::RangeInclusive;
use std::sync::Arc;

use catchment_demand::Field;
use catchment_geometry::{Metric, Point, Region};

use super::saving::ROUNDING_MARGIN;
use crate::problem::Problem;
use crate::problem::constraints::max_min_fair_share;
use crate::problem::costs::Costs;
use crate::problem::districts::subproblems::Subproblems;
use crate::solution::{Facility, Solution};

/// A solver's loads may pass their capacities by this share, so the bound allows for as much.
const OVERLOAD: f64 = 1e-6;
/// The relative error of a number that the search has held.
const SINGLE_PRECISION: f64 = 1e-6;

/// A site that is always open.
#[derive(Clone, Copy)]
pub(super) struct FixedSite {
    pub position: Point,
    /// Infinite if it has none.
    pub capacity: f64,
}

/// Demand with the sites that may serve it: one district, or all of an undivided problem.
pub(super) struct Part<'a> {
    pub field: &'a dyn Field,
    pub district: Option<usize>,
    /// For a district's points, the index of each in the input of the whole demand.
    pub sources: Option<&'a [usize]>,
    /// Where new sites may stand, if not anywhere.
    pub land: Option<Arc<Region>>,
    /// Whether it may have any new site.
    pub takes_new_sites: bool,
    pub existing: Vec<FixedSite>,
}

impl Part<'_> {
    /// The sites of a plan that serve it.
    pub fn sites<'p>(&self, plan: &'p Solution) -> impl Iterator<Item = &'p Facility> + use<'p> {
        let district = self.district;
        plan.sites.iter().filter(move |site| site.district == district)
    }

    pub fn new_sites<'p>(&self, plan: &'p Solution) -> impl Iterator<Item = Point> + use<'p> {
        self.sites(plan).filter(|site| !site.existing).map(|site| site.position)
    }
}

/// A problem with no more constraints than the true one: all new sites have the largest capacity, units
/// may be split, and a district's sites need not be balanced.
pub(super) struct Relaxation<'a> {
    pub metric: Metric,
    pub parts: Vec<Part<'a>>,
    /// The numbers of new sites.
    pub counts: RangeInclusive<usize>,
    /// Of each new site, which may be infinite.
    pub capacity: f64,
    /// Whole units can seldom be balanced exactly, so loads up to this count as balanced too.
    pub balanced_load: f64,
    pub costs: Costs,
    /// The least that any plan pays for its loads.
    load_cost: f64,
}

impl<'a> Relaxation<'a> {
    /// For plans with these numbers of new sites.
    pub fn new(problem: &Problem<'a>, counts: RangeInclusive<usize>, balanced_load: f64) -> Self {
        let (&fewest, &most) = (counts.start(), counts.end());
        let existing = problem.existing.len();
        let mut limit = f64::INFINITY;
        if problem.balanced && problem.districts.is_none() && existing + fewest > 0 {
            // The equal share is largest where the sites are fewest.
            let capacities = problem.for_count(fewest).site_capacities();
            limit = max_min_fair_share(capacities, problem.field.total()).max(balanced_load);
        }
        let widened = |capacity: f64| capacity.min(limit) * (1.0 + OVERLOAD);
        let capacity = widened(problem.largest_new_capacity());
        let part = |district: Option<usize>, own: &Problem<'a>, has_land: bool| {
            let capacities = own.for_count(0).site_capacities();
            let fixed = |(position, capacity)| FixedSite { position, capacity: widened(capacity) };
            Part {
                field: own.field,
                district,
                sources: problem
                    .districts
                    .zip(district)
                    .map(|(all, own)| &all.parts()[own].sources[..]),
                land: own.land.clone(),
                takes_new_sites: has_land && most > 0,
                existing: own.after_existing(&[]).into_iter().zip(capacities).map(fixed).collect(),
            }
        };
        let parts = match problem.districts {
            Some(districts) => Subproblems::new(districts, problem)
                .with_demand()
                .map(|(district, own)| part(Some(district), &own.problem, own.has_land))
                .collect(),
            None => vec![part(None, problem, true)],
        };
        let load_cost = least_load_cost(problem, &parts, capacity, most);
        Relaxation {
            metric: problem.metric,
            parts,
            counts,
            capacity,
            balanced_load,
            costs: problem.costs,
            load_cost,
        }
    }

    /// The fixed cost of a site, as travel and rounded down.
    pub fn break_even(&self) -> f64 {
        self.costs.fixed / self.costs.rate * (1.0 - 4.0 * f64::EPSILON)
    }

    /// Whether the number of new sites is traded against their fixed cost.
    pub fn is_n_free(&self) -> bool {
        self.counts.start() < self.counts.end() && self.costs.fixed > 0.0
    }

    /// The search's charge with this much added. Where n is free it must not pass the fixed cost, or
    /// every site that may be added would count against the bound.
    pub fn charge_with_margin(&self, charge: f64, by: f64) -> f64 {
        let is_at_most_even = charge <= self.break_even() * (1.0 + SINGLE_PRECISION);
        if self.is_n_free() && is_at_most_even {
            self.break_even().min(charge + by)
        } else {
            charge + by
        }
    }

    /// The least cost of any plan, given that one with n new sites travels at least
    /// `surplus` − n·`charge`.
    pub fn cost(&self, surplus: f64, charge: f64) -> f64 {
        let Costs { fixed, rate, .. } = self.costs;
        let pays = charge > self.break_even();
        let n = *(if pays { self.counts.end() } else { self.counts.start() }) as f64;
        let bound = self.load_cost + rate * surplus + n * (fixed - rate * charge);
        let magnitude = self.load_cost + rate * surplus.abs() + n * (fixed + rate * charge);
        bound - f64::EPSILON * 8.0 * magnitude
    }

    /// A bound that needs no multipliers.
    pub fn trivial_cost(&self) -> f64 {
        self.cost(0.0, 0.0).max(0.0)
    }
}

/// A bound on the unit cost times the sum of the loads to the scale exponent.
fn least_load_cost(problem: &Problem, parts: &[Part], capacity: f64, new_sites: usize) -> f64 {
    let exponent = problem.scale_exponent;
    let total: f64 = parts.iter().map(|part| part.field.total()).sum();
    let sum = if exponent > 1.0 {
        let sites = new_sites as f64 + problem.existing.len() as f64;
        sites * (total / sites).powf(exponent)
    } else {
        // No unit costs less than it would at the largest site that there can be.
        let of_part = |part: &Part| {
            let largest = part.existing.iter().map(|site| site.capacity).fold(capacity, f64::max);
            part.field.total() * largest.min(part.field.total()).powf(exponent - 1.0)
        };
        parts.iter().map(of_part).sum()
    };
    if problem.costs.unit > 0.0 { problem.costs.unit * sum * (1.0 - ROUNDING_MARGIN) } else { 0.0 }
}
