//! Sites to start from where the pairs are too many to list, from easier problems: the one without
//! side constraints, and the one with a sample of the points.

use super::sample::sampled;
use crate::constraints::SideConstraints;
use crate::engines::cover::fewest::fewest_covering;
use crate::engines::location::generation::{self, Seed};
use crate::engines::location::greedy::nearest_with_room;
use crate::engines::location::problem::{LOAD_TOLERANCE, Site};
use crate::engines::location::statement::{Row, SLACK, Statement};
use crate::engines::sample::{Criterion, Sample, draw};
use crate::objective::Objective;
use crate::objectives;
use crate::search::context::Context;
use crate::selection::{Selection, assign_some};
use crate::siting::Siting;
use crate::solution::Solution;

/// The work of the search without side constraints, as a share of the budget.
const UNCONSTRAINED_SHARE: f64 = 0.02;
/// The share of the budget for the problem with a sample.
const SAMPLE_SHARE: f64 = 0.3;
/// With the number of sites free, the start has this many times the capacity that is needed.
const SPARE_CAPACITY: f64 = 1.15;
/// Where all must be served within a radius, each of up to so many rounds adds at least one site for
/// so many that are open.
const MAX_ROUNDS_OF_ADDING: usize = 20;
const SITES_PER_ADDED: usize = 10;
/// The start has enough sites once it has this share of the rows that must be served within reach.
const SHARE_REACHED: f64 = 0.9;

/// The same problem with this objective, and no side constraints or districts.
pub(super) fn without_constraints<'a>(siting: &Siting<'a>, objective: Objective) -> Siting<'a> {
    Siting { objective, districts: None, constraints: SideConstraints::new(), ..siting.clone() }
}

/// The statement must have all the candidates.
pub(super) fn seed(statement: &Statement, given: Option<&[usize]>, context: &mut Context) -> Seed {
    let median = without_constraints(statement.siting, Objective::Median);
    let work = UNCONSTRAINED_SHARE * context.budget.left();
    let mut seed =
        context.with_work(work, |context| unconstrained(statement, &median, given, context));
    seed.sites = affordable(statement, seed.sites);
    seed.bound = seed.bound.max(least_fixed_cost(statement, fewest_possible(statement)));
    let Some(sample) = sampled(statement, &median, &seed.sites, context) else { return seed };
    let position = |site: &usize| sample.candidates.partition_point(|other| other < site);
    let start = Seed { sites: seed.sites.iter().map(position).collect(), bound: 0.0 };
    let found = context.share(SAMPLE_SHARE, |context| {
        generation::solve(&sample, None, f64::INFINITY, &|_| start.clone(), context)
    });
    if let Some(plan) = found.best.plan.filter(|plan| plan.is_feasible()) {
        let new = plan.open.into_iter().filter(|&site| !sample.sites[site].is_existing);
        seed.sites = new.map(|site| sample.candidates[site]).collect();
    }
    seed
}

/// No fewer new sites are allowed, and can hold the load.
fn fewest_possible(statement: &Statement) -> usize {
    let required = statement.rows.iter().filter(|row| row.customer.unmet.is_infinite());
    let held: f64 = statement.existing().iter().map(|&site| statement.sites[site].capacity).sum();
    let lacking =
        (1.0 - 4.0 * LOAD_TOLERANCE) * required.map(|row| row.customer.load).sum::<f64>() - held;
    let largest = statement.vacant().map(|site| site.capacity).fold(0.0, f64::max);
    let needed = if lacking > 0.0 { ((lacking / largest).ceil() as usize).max(1) } else { 0 };
    needed.clamp(statement.limits.least, statement.limits.most)
}

fn least_fixed_cost(statement: &Statement, count: usize) -> f64 {
    count as f64 * statement.vacant().map(|site| site.cost).fold(f64::MAX, f64::min)
}

/// The best sites without side constraints, with the bound that they give.
fn unconstrained(
    statement: &Statement,
    median: &Siting,
    given: Option<&[usize]>,
    context: &mut Context,
) -> Seed {
    let Statement { siting, rows, tariff, limits, .. } = statement;
    let is_free = limits.least < limits.most;
    let n = if is_free { likely_count(statement, median, context) } else { limits.least };
    let radius = rows.iter().map(|row| row.reach).fold(0.0, f64::max).min(tariff.radius);
    let serves_all = rows.iter().all(|row| row.customer.unmet.is_infinite())
        && !statement.candidates.ends_with(&[SLACK]);
    if is_free && serves_all && radius.is_finite() && tariff.radius.is_infinite() {
        let takes_part = |point| rows.binary_search_by_key(&point, |row| row.point).is_ok();
        if let Ok(fewest) = fewest_covering(median, radius, takes_part, context) {
            let sites = with_room_for_all(statement, fewest.sites, context);
            return Seed { sites, bound: least_fixed_cost(statement, fewest.bound as usize) };
        }
    }
    let given = given.map(<[usize]>::to_vec);
    let solved = if n == 0 || n == siting.vacant_count() {
        None
    } else if tariff.rate == 0.0 && radius.is_finite() {
        covering_most(statement, radius, n, given, context)
    } else {
        objectives::solve(median, n, given, context).ok().map(|solved| {
            let bound = if serves_all { median_bound(statement, &solved) } else { 0.0 };
            Seed { sites: solved.sites, bound }
        })
    };
    solved.unwrap_or_else(|| Seed { sites: spread(median, n, context), bound: 0.0 })
}

/// The least that any number of sites can cost, by the bounds on their travel to the nearest.
fn median_bound(statement: &Statement, solved: &Solution) -> f64 {
    let each = least_fixed_cost(statement, 1);
    let bound = |count: usize| {
        let own = if count <= solved.sites.len() { solved.bound } else { 0.0 };
        let travel = solved.bounds_by_count.get(count).map_or(own, |bound| bound.max(own));
        statement.tariff.rate * travel + count as f64 * each
    };
    (fewest_possible(statement)..=statement.limits.most).map(bound).fold(f64::INFINITY, f64::min)
}

/// Maximal cover, with each row weighted by the least that it costs beyond the radius.
fn covering_most(
    statement: &Statement,
    radius: f64,
    n: usize,
    given: Option<Vec<usize>>,
    context: &mut Context,
) -> Option<Seed> {
    let mut weights = vec![0.0; statement.siting.points()];
    let mut is_bound = n == statement.limits.most;
    for Row { point, weight, reach, customer } in statement.rows.iter().copied() {
        let beyond =
            if reach > radius { statement.tariff.surcharge * weight } else { f64::INFINITY };
        let loss = beyond.min(customer.unmet);
        is_bound &= loss.is_finite();
        weights[point] = if loss.is_finite() { loss } else { weight };
    }
    let total: f64 = weights.iter().sum();
    let cover =
        without_constraints(statement.siting, Objective::Cover(radius)).with_weights(weights);
    let solved = (total > 0.0).then(|| objectives::solve(&cover, n, given, context).ok())??;
    let uncovered = (1.0 - statement.rows.len() as f64 * f64::EPSILON) * total
        - Selection::of(&cover, &solved).bound;
    Some(Seed { sites: solved.sites, bound: if is_bound { uncovered.max(0.0) } else { 0.0 } })
}

/// Adds sites where these leave load unserved, until there is none or no more are allowed.
fn with_room_for_all(
    statement: &Statement,
    mut sites: Vec<usize>,
    context: &mut Context,
) -> Vec<usize> {
    let Statement { siting, rows, limits, .. } = statement;
    let largest = statement.vacant().map(|site| site.capacity).fold(0.0, f64::max);
    for _ in 0..MAX_ROUNDS_OF_ADDING {
        sites.truncate(limits.most);
        let plan = nearest_with_room(statement, &siting.open(&sites));
        let mut unserved: Vec<_> = rows.iter().map(|row| row.customer.load).collect();
        plan.flows
            .iter()
            .for_each(|flow| unserved[flow.row] -= flow.share * rows[flow.row].customer.load);
        unserved.iter_mut().for_each(|load| *load = load.max(0.0));
        let lacking: f64 = unserved.iter().sum();
        let mut others = siting.vacant();
        others.retain(|site| plan.open.binary_search(site).is_err());
        if plan.is_feasible() || lacking == 0.0 || others.is_empty() || sites.len() == limits.most {
            break;
        }
        // Load that is scattered takes many more sites than its sum does.
        let count = ((lacking / largest).ceil() as usize)
            .max(sites.len().div_ceil(SITES_PER_ADDED))
            .clamp(1, others.len());
        let points: Vec<_> =
            draw(&unserved, count, context).iter().map(|drawn| rows[drawn.point].point).collect();
        let mut added: Vec<_> = assign_some(siting, &points, &others)
            .into_iter()
            .flatten()
            .map(|to| to.candidate)
            .collect();
        added.sort_unstable();
        added.dedup();
        sites.extend(added);
    }
    sites.truncate(limits.most);
    sites
}

/// So many sites, spread as the demand is.
fn spread(median: &Siting, n: usize, context: &mut Context) -> Vec<usize> {
    if n == median.vacant_count() {
        return median.vacant();
    }
    let sample = Sample::new(median, Criterion::Sum, n, &[], context);
    let mut sites = sample.seed(Vec::new(), n, context);
    sample.recentre(&mut sites, 0, context);
    sites
}

/// Drops the dearest of these sites, or puts the cheapest of all in their place, until the budget
/// allows them.
pub(super) fn affordable(statement: &Statement, mut sites: Vec<usize>) -> Vec<usize> {
    let limits = statement.limits;
    let outlay = |site: &usize| statement.sites[*site].outlay;
    let mut total: f64 = sites.iter().map(outlay).sum();
    if limits.affords(total) {
        return sites;
    }
    sites.sort_unstable();
    let mut others = statement.siting.vacant();
    others.retain(|site| sites.binary_search(site).is_err());
    others.sort_by(|a, b| outlay(b).total_cmp(&outlay(a)));
    sites.sort_by(|a, b| outlay(a).total_cmp(&outlay(b)));
    let mut cheapest = Vec::new();
    while !limits.affords(total)
        && let Some(dearest) = sites.pop()
    {
        total -= outlay(&dearest);
        if sites.len() + cheapest.len() < limits.least {
            let other = others.pop().unwrap_or(dearest);
            total += outlay(&other);
            cheapest.push(other);
        }
    }
    [sites, cheapest].concat()
}

/// Raises the number of sites, from what the capacities need, until they cost more than they save.
fn likely_count(statement: &Statement, plain: &Siting, context: &mut Context) -> usize {
    let (existing, vacant): (Vec<_>, Vec<_>) =
        statement.sites.iter().partition(|site| site.is_existing);
    let mean = |of: fn(&Site) -> f64| {
        vacant.iter().map(|&site| of(site)).sum::<f64>() / vacant.len() as f64
    };
    let affordable = statement.limits.budget / mean(|site| site.outlay);
    let most = if affordable.is_nan() { usize::MAX } else { affordable as usize }
        .min(statement.limits.most);
    let required = || statement.rows.iter().filter(|row| row.customer.unmet.is_infinite());
    let lacking = SPARE_CAPACITY * required().map(|row| row.customer.load).sum::<f64>()
        - existing.iter().map(|site: &&Site| site.capacity).sum::<f64>();
    let mut n = ((lacking / mean(|site| site.capacity)).ceil() as usize).max(1);
    let mut best = (n, f64::INFINITY);
    while n < most && mean(|site| site.cost) > 0.0 && !context.budget.is_cancelled() {
        let nearest = plain.nearest(&spread(plain, n, context));
        let is_reached = |row: &Row| nearest[row.point] <= row.reach.min(f64::MAX);
        let cost = |(index, row): (usize, &Row)| match is_reached(row) {
            true => statement.cost(index, nearest[row.point]).min(row.customer.unmet),
            false if row.customer.unmet.is_finite() => row.customer.unmet,
            false => 0.0,
        };
        if required().filter(|row| is_reached(row)).count() as f64
            >= SHARE_REACHED * required().count() as f64
        {
            let value = n as f64 * mean(|site| site.cost)
                + statement.rows.iter().enumerate().map(cost).sum::<f64>();
            if value >= best.1 {
                return best.0;
            }
            best = (n, value);
        }
        n += n.div_ceil(2);
    }
    if best.1.is_finite() {
        best.0
    } else if mean(|site| site.cost) > 0.0 {
        n.min(most)
    } else {
        most
    }
}
