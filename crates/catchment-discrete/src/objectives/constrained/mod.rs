//! The median, cover and the center under side constraints.

mod center;
mod checks;
mod fewest;
mod model;
mod outcome;
mod recentring;
mod sample;
mod seed;

use crate::engines::location::generation::{self, Found};
use crate::engines::location::given::priced;
use crate::engines::location::problem::{Flow, Limits, Plan, merge_repeats};
use crate::engines::location::statement::{SLACK, Statement, Tariff};
use crate::error::SelectError;
use crate::infeasibility::Infeasibility;
use crate::objective::Objective;
use crate::search::context::Context;
use crate::selection::Selection;
use crate::siting::Siting;
use crate::solution::closes_gap;
pub(crate) use model::Goal;
use model::{Measure, Model};
use outcome::Served;

/// A plan that leaves out less than this share of a point serves all.
const NOTHING_UNSERVED: f64 = 1e-7;
/// The share of the budget for a problem whose sites are given.
const ALLOCATING_SHARE: f64 = 0.35;
/// The shares of the budget, besides that of the search, for explaining why there is no plan and for
/// shortening the travel of one.
const EXPLAINING_SHARE: f64 = 0.3;
const SHORTENING_SHARE: f64 = 0.03;

/// The best plan for a checked problem, from any sites that are `given`.
pub(crate) fn solve(
    siting: &Siting,
    goal: Goal,
    given: Option<Vec<usize>>,
    context: &mut Context,
) -> Result<Selection, SelectError> {
    context.budget = context.budget.for_side_constraints();
    if let Goal::Allocate(_) = goal {
        context.budget = context.budget.scaled(ALLOCATING_SHARE);
    }
    let whole = context.budget.left();
    let model = Model::new(siting, goal)?;
    checks::check(&model)?;
    let statement = &model.statement;
    let share = match model.measure {
        Measure::Largest => center::FIRST_PLAN_SHARE,
        Measure::Sites => fewest::FIRST_PLAN_SHARE,
        _ => 1.0,
    };
    let mut found = context.share(share, |context| {
        generation::solve(
            statement,
            None,
            f64::INFINITY,
            &|context| seed::seed(statement, given.as_deref(), context),
            context,
        )
    });
    let plan = match found.best.plan.take().filter(Plan::is_feasible) {
        Some(plan) => plan,
        None => context
            .with_work(EXPLAINING_SHARE * whole, |context| any_plan(&model, &found, context))?,
    };
    let mut plan = without_idle_sites(statement, plan);
    if model.measure == Measure::Sites && !found.is_proven {
        plan = fewest::reduce(statement, plan, &mut found, context);
    }
    let mut has_prices = false;
    if model.has_prices(&plan)
        && let Some(priced) = priced(statement, &plan, &mut context.budget.with_grace())
    {
        // Of allocations that are as good, the one that was found stays.
        plan = if priced.is_better_than(&plan) {
            priced
        } else {
            Plan { prices: priced.prices, ..plan }
        };
        has_prices = true;
    }
    let mut served = Served::new(statement, plan);
    if model.measure == Measure::Largest {
        center::improve(statement, &mut served, &mut found, context);
    } else {
        found.bound = found.bound.min(served.plan.cost);
        found.is_proven |= closes_gap(found.bound, served.plan.cost);
    }
    if siting.objective != Objective::Median || statement.tariff.rate == 0.0 {
        served = context
            .with_work(SHORTENING_SHARE * whole, |context| shortened(&model, served, context));
    }
    Ok(outcome::selection(&model, &served, &found, has_prices))
}

/// Closes the new sites that serve nobody, as far as the number is free.
fn without_idle_sites(statement: &Statement, mut plan: Plan) -> Plan {
    let mut is_idle: Vec<_> = statement.sites.iter().map(|site| !site.is_existing).collect();
    let mut spare =
        plan.open.iter().filter(|&&site| is_idle[site]).count() - statement.limits.least;
    plan.flows.iter().for_each(|flow| is_idle[flow.site] = false);
    for slot in (0..plan.open.len()).rev() {
        if spare > 0 && is_idle[plan.open[slot]] {
            spare -= 1;
            plan.prices.remove(slot);
            plan.cost -= statement.sites[plan.open.remove(slot)].cost;
        }
    }
    plan
}

/// The same problem with no cost but that of the load that is unserved, which any may be.
fn serving_most<'a>(statement: &Statement<'a>) -> Statement<'a> {
    let mut most = Statement { tariff: Tariff::FREE, ..statement.clone() };
    let mean = most.rows.iter().map(|row| row.customer.load).sum::<f64>() / most.rows.len() as f64;
    for row in &mut most.rows {
        let must_be_served = row.customer.unmet.is_infinite();
        let unmet = if row.customer.load > 0.0 { row.customer.load / mean } else { 1.0 };
        row.customer.unmet = if must_be_served { unmet } else { 0.0 };
    }
    most.sites.iter_mut().for_each(|site| site.cost = 0.0);
    most
}

/// A plan of a statement with the same rows and sites, at the costs of this one.
fn repriced(statement: &Statement, plan: Plan) -> Plan {
    let to_slack = plan.flows.iter().filter(|flow| statement.candidates[flow.site] == SLACK);
    let to_slack: Vec<_> = to_slack.copied().collect();
    let mut plan = Served::new(statement, plan).plan_in(statement);
    plan.flows.extend(to_slack);
    merge_repeats(&mut plan.flows);
    statement.plan(plan.open, plan.prices, plan.flows)
}

/// After a search that found no feasible plan, one that looks for nothing else. If that finds none
/// either, the error says what is known.
fn any_plan(model: &Model, first: &Found, context: &mut Context) -> Result<Plan, SelectError> {
    let statement = &model.statement;
    let Limits { least, most, .. } = statement.limits;
    // All that there is time for has been tried, unless more sites may open.
    if statement.siting.is_large() && context.budget.is_cancelled() && least == most {
        return Err(SelectError::NoPlanFound);
    }
    let most = serving_most(statement);
    let found = generation::solve(
        &most,
        None,
        f64::INFINITY,
        &|context| seed::seed(&most, None, context),
        context,
    );
    let is_infeasible = first.is_proven || found.bound > NOTHING_UNSERVED;
    let Some(plan) = found.best.plan.filter(Plan::is_feasible) else {
        let has_min_loads = statement.sites.iter().any(|site| site.min_load > 0.0);
        return Err(if is_infeasible && has_min_loads {
            Infeasibility::MinLoadsOutOfReach.into()
        } else {
            SelectError::NoPlanFound
        });
    };
    if plan.cost == 0.0 {
        return Ok(repriced(statement, plan));
    } else if !is_infeasible {
        return Err(SelectError::NoPlanFound);
    }
    let mut unserved = vec![1.0; statement.rows.len()];
    plan.flows.iter().for_each(|flow| unserved[flow.row] -= flow.share);
    let cut_off =
        || {
            statement.rows.iter().zip(&unserved).filter(|&(row, &share)| {
                share > NOTHING_UNSERVED && row.customer.unmet.is_infinite()
            })
        };
    let load = cut_off().map(|(row, share)| share * row.customer.load).sum();
    if let Goal::CoverDemand(wanted) = model.goal {
        let total = statement.rows.iter().map(|row| row.weight).sum();
        return Err(SelectError::TooLittleCovered { wanted, most: wanted - load, total });
    }
    // Points without load count in the bound, which then says nothing of the load.
    let has_loads = statement.rows.iter().all(|row| row.customer.load > 0.0);
    let at_least = if has_loads { load * (found.bound / plan.cost).min(1.0) } else { 0.0 };
    Err(Infeasibility::CutOff {
        points: cut_off().map(|(row, _)| row.point).collect(),
        load,
        at_least,
    }
    .into())
}

/// The allocation with the least travel that is found for the same sites, if it is as good.
fn shortened(model: &Model, served: Served, context: &mut Context) -> Served {
    let statement = &model.statement;
    if statement.siting.is_large() && context.budget.is_cancelled() {
        return served;
    }
    let open: Vec<_> = served
        .plan
        .open
        .iter()
        .copied()
        .filter(|&site| statement.candidates[site] != SLACK)
        .collect();
    let mut short = statement.with_open(&open);
    let longest = served.distances.iter().copied().fold(0.0, f64::max);
    // Giving up a unit of cover must save less than it costs, however many are moved for it.
    let dear = 4.0 * (open.len() + 2) as f64 * if longest > 0.0 { longest } else { 1.0 };
    short.tariff =
        Tariff { rate: 1.0, surcharge: dear * statement.tariff.surcharge, ..statement.tariff };
    let radius = center::largest(statement, &served);
    for (index, row) in short.rows.iter_mut().enumerate() {
        if row.customer.unmet.is_finite() || matches!(model.goal, Goal::CoverDemand(_)) {
            row.customer.unmet = dear * row.weight;
        }
        if let Some(radius) = radius {
            row.reach = center::reach(statement, index, radius);
        }
    }
    let slot = |site: usize| open.partition_point(|&other| other < site);
    let flows =
        served.plan.flows.iter().map(|&flow| Flow { site: slot(flow.site), ..flow }).collect();
    let start = Plan {
        open: Vec::from_iter(0..open.len()),
        prices: vec![0.0; open.len()],
        flows,
        ..served.plan
    };
    let start = Served { plan: start, distances: served.distances.clone() }.plan_in(&short);
    let found =
        generation::solve(&short, Some(start), f64::INFINITY, &|_| Default::default(), context);
    let Some(plan) = found.best.plan.filter(Plan::is_feasible) else { return served };
    let flows = plan.flows.iter().map(|&flow| Flow { site: open[flow.site], ..flow }).collect();
    let mut shorter = Served::new(statement, Plan { flows, ..served.plan.clone() });
    // It may cover more.
    shorter.plan.cost = shorter.plan_in(statement).cost;
    let is_as_good = shorter.covered(statement) >= served.covered(statement) * (1.0 - 1e-12);
    if is_as_good { shorter } else { served }
}
