//! The center, by a search over radii. Each asks whether some plan serves all within it.

use super::outcome::Served;
use super::recentring::recentred;
use super::{NOTHING_UNSERVED, seed, serving_most};
use crate::engines::location::generation::{self, Found, Seed};
use crate::engines::location::given::allocation;
use crate::engines::location::how_many_fit;
use crate::engines::location::problem::{LOAD_TOLERANCE, Plan};
use crate::engines::location::statement::{Row, Statement};
use crate::objective::Objective;
use crate::objectives;
use crate::search::context::Context;
use crate::selection::assign;
use crate::solution::{OPTIMALITY_GAP, Solution, closes_gap};

/// The share of the budget for the plan of least travel, which the search starts from.
pub(super) const FIRST_PLAN_SHARE: f64 = 0.02;
/// The shares for the center without side constraints, for allocating to its sites, and for the search.
const UNCONSTRAINED_SHARE: f64 = 0.05;
const ALLOCATION_SHARE: f64 = 0.1;
const SEARCH_SHARE: f64 = 0.9;
/// The share of what is left for a radius: with given sites, in the search, just below the best, and
/// for the bound.
const SHARE_PER_ALLOCATION: f64 = 0.2;
const SHARE_PER_RADIUS: f64 = 0.12;
const SHARE_FOR_PROOF: f64 = 0.6;
const SHARE_PER_BOUND: f64 = 0.25;
/// Bisection ends once a radius within this share of the best has failed.
const LEAST_STEP: f64 = 0.01;
/// With given sites, a gain of less than this share is not looked for.
const LEAST_GAIN: f64 = 1e-3;
/// The share of what is left for each run of alternation.
const ALTERNATION_SHARE: f64 = 0.25;

/// The largest weighted distance, if the objective is the center.
pub(super) fn largest(statement: &Statement, served: &Served) -> Option<f64> {
    let siting = statement.siting;
    let costs = served
        .plan
        .flows
        .iter()
        .zip(&served.distances)
        .map(|(flow, &distance)| siting.cost(statement.rows[flow.row].point, distance));
    matches!(siting.objective, Objective::Center | Objective::WeightedCenter)
        .then(|| costs.fold(0.0, f64::max))
}

/// How far a row may go, for its weighted distance to be within a radius.
pub(super) fn reach(statement: &Statement, row: usize, radius: f64) -> f64 {
    let row = statement.rows[row];
    match statement.siting.objective_weight(row.point) {
        0.0 => row.reach,
        1.0 => radius.min(row.reach),
        weight => (radius / weight * (1.0 + 4.0 * f64::EPSILON)).min(row.reach),
    }
}

/// Improves a feasible plan, and bounds its radius.
pub(super) fn improve(
    statement: &Statement,
    best: &mut Served,
    found: &mut Found,
    context: &mut Context,
) {
    let siting = statement.siting;
    if siting.is_large() && context.budget.is_cancelled() {
        *found = Found::default();
        return;
    }
    let nearest = assign(siting, &statement.candidates);
    let least = statement
        .rows
        .iter()
        .filter_map(|row| Some(siting.cost(row.point, nearest[row.point]?.distance)));
    let mut search = Bisection { statement, bound: least.fold(0.0, f64::max), best };
    if let Some(unconstrained) = unconstrained(statement, context) {
        search.bound = search.bound.max(unconstrained.bound);
        let open = siting.open(&seed::affordable(statement, unconstrained.sites));
        if statement.limits.allows(&statement.sites, &open) {
            context.share(ALLOCATION_SHARE, |context| search.try_sites(&open, context));
        }
    }
    search.alternate(context);
    context.share(SEARCH_SHARE, |context| search.lower_value(context));
    search.raise_bound(context);
    let bound = search.bound.min(search.value());
    *found = Found { bound, is_proven: closes_gap(bound, search.value()), ..Found::default() };
}

/// The best sites without side constraints, of the greatest number that is allowed.
fn unconstrained(statement: &Statement, context: &mut Context) -> Option<Solution> {
    let Statement { siting, limits, .. } = statement;
    let outlays = statement.vacant().map(|site| site.outlay).collect();
    let n = how_many_fit(outlays, limits.budget * (1.0 + LOAD_TOLERANCE)).min(limits.most);
    if n == 0 {
        return None;
    }
    let plain = seed::without_constraints(siting, siting.objective.clone());
    let work = UNCONSTRAINED_SHARE * context.budget.left();
    context.with_work(work, |context| objectives::solve(&plain, n, None, context).ok())
}

struct Bisection<'a> {
    statement: &'a Statement<'a>,
    best: &'a mut Served,
    bound: f64,
}

impl Bisection<'_> {
    fn value(&self) -> f64 {
        largest(self.statement, self.best).unwrap_or_default()
    }

    fn is_over(&self, context: &Context) -> bool {
        closes_gap(self.bound, self.value()) || context.budget.is_spent()
    }

    /// Looks for a plan within a radius, and says whether one was found.
    fn try_radius(&mut self, radius: f64, context: &mut Context) -> bool {
        let within = within_radius(self.statement, radius);
        let start = Some(self.best.within(&within).plan_in(&within)).filter(Plan::is_feasible);
        let seeder = |context: &mut Context| seed::seed(&within, None, context);
        let found = generation::solve(&within, start, NOTHING_UNSERVED, &seeder, context);
        let plan = found.best.plan.filter(|plan| plan.value() == 0.0);
        let is_found = plan.is_some();
        if let Some(plan) = plan {
            *self.best = Served::new(self.statement, plan);
        } else if found.is_proven {
            self.bound = radius;
        }
        is_found
    }

    /// Takes these sites, if an allocation to them has a smaller radius.
    fn try_sites(&mut self, open: &[usize], context: &mut Context) {
        let given = self.statement.with_open(open);
        let nearest = assign(given.siting, &given.candidates);
        let cost = |row: &Row| {
            nearest[row.point].map_or(f64::INFINITY, |to| given.siting.cost(row.point, to.distance))
        };
        let mut failed = given.rows.iter().map(cost).fold(0.0, f64::max);
        // If the first step fails, so would the others.
        let mut radius = (1.0 - LEAST_GAIN) * self.value();
        while failed <= radius && !context.budget.is_spent() {
            let found = context
                .share(SHARE_PER_ALLOCATION, |context| allocation_within(&given, radius, context));
            match found {
                Some(plan) => {
                    *self.best = Served::new(self.statement, plan.renumbered(|slot| open[slot]))
                }
                None => failed = radius,
            }
            let value = self.value();
            if value - failed <= 2.0 * LEAST_GAIN * value {
                break;
            }
            radius = failed.midpoint(value);
        }
    }

    /// Moves the sites to the centers of their points and allocates again, for as long as that gains.
    fn alternate(&mut self, context: &mut Context) {
        context.share(ALTERNATION_SHARE, |context| {
            while !self.is_over(context) {
                let before = self.value();
                let open = recentred(self.statement, self.best, &mut context.budget);
                self.try_sites(&open, context);
                if self.value() >= before {
                    break;
                }
            }
        });
    }

    fn lower_value(&mut self, context: &mut Context) {
        let mut failed = self.bound;
        while !self.is_over(context) {
            let value = self.value();
            if value <= failed {
                failed = self.bound.midpoint(value);
            }
            let is_last = value - failed < LEAST_STEP * value;
            let (radius, share) = if is_last {
                ((1.0 - 0.5 * OPTIMALITY_GAP) * value, SHARE_FOR_PROOF)
            } else {
                (failed.midpoint(value), SHARE_PER_RADIUS)
            };
            if context.share(share, |context| self.try_radius(radius, context)) {
                self.alternate(context);
            } else {
                failed = radius;
                if is_last {
                    break;
                }
            }
        }
    }

    /// Radii that are well below the best are the easier to rule out.
    fn raise_bound(&mut self, context: &mut Context) {
        let mut undecided = self.value();
        while !self.is_over(context) && undecided - self.bound > 0.5 * LEAST_STEP * undecided {
            let radius = self.bound.midpoint(undecided);
            context.share(SHARE_PER_BOUND, |context| self.try_radius(radius, context));
            if self.bound < radius {
                undecided = radius.min(self.value());
            }
        }
    }
}

/// The problem of serving most within a radius.
fn within_radius<'a>(statement: &Statement<'a>, radius: f64) -> Statement<'a> {
    let mut within = serving_most(statement);
    for (index, row) in within.rows.iter_mut().enumerate() {
        row.reach = reach(statement, index, radius);
    }
    within
}

/// An allocation to a statement's open sites within a radius. If it is split it has the least travel,
/// which keeps each site's points together.
fn allocation_within(given: &Statement, radius: f64, context: &mut Context) -> Option<Plan> {
    let mut within = within_radius(given, radius);
    if given.is_single_source {
        let found =
            generation::solve(&within, None, NOTHING_UNSERVED, &|_| Seed::default(), context);
        return found.best.plan.filter(|plan| plan.value() == 0.0);
    }
    within.tariff = given.tariff;
    within.rows.iter_mut().for_each(|row| row.customer.unmet = f64::INFINITY);
    allocation(&within, &within.existing(), &mut context.budget).filter(Plan::is_feasible)
}
