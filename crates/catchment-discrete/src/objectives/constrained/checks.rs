//! The reasons for infeasibility that can be seen without a search.

use super::model::{Goal, Model};
use crate::engines::location::most_capacity;
use crate::engines::location::problem::{LOAD_TOLERANCE, Site};
use crate::engines::location::statement::{Row, Statement};
use crate::error::SelectError;
use crate::infeasibility::Infeasibility;
use crate::objective::Objective;
use crate::selection::assign;

fn exceeds(amount: f64, limit: f64) -> bool {
    amount > limit * (1.0 + LOAD_TOLERANCE)
}

/// The sum of the `count` least of these.
fn sum_of_least(values: impl Iterator<Item = f64>, count: usize) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values.iter().take(count).sum()
}

pub(super) fn check(model: &Model) -> Result<(), SelectError> {
    let statement = &model.statement;
    check_sites(model)?;
    // The search explains why too little can be covered.
    if matches!(model.goal, Goal::CoverDemand(_)) {
        return Ok(());
    }
    let required: Vec<_> =
        statement.rows.iter().filter(|row| row.customer.unmet.is_infinite()).collect();
    if !required.is_empty() {
        check_reach(model, &required)?;
        check_capacity(model, &required)?;
    }
    Ok(())
}

fn existing<'a>(statement: &'a Statement) -> impl Iterator<Item = &'a Site> + Clone {
    statement.sites.iter().filter(|site| site.is_existing)
}

fn check_sites(model: &Model) -> Result<(), Infeasibility> {
    let statement = &model.statement;
    for (&candidate, &Site { capacity, min_load, is_existing, .. }) in
        statement.candidates.iter().zip(&statement.sites)
    {
        if is_existing && min_load > capacity {
            return Err(Infeasibility::MinLoadAboveCapacity { candidate, min_load, capacity });
        }
    }
    let mut n = statement.limits.least;
    let constraints = &statement.siting.constraints;
    let mut least = sum_of_least(statement.vacant().map(|site| site.outlay), n);
    if let Goal::Allocate(_) = model.goal {
        let given =
            statement.candidates.iter().filter(|&&site| !statement.siting.is_existing(site));
        (n, least) = (given.clone().count(), given.map(|&site| constraints.fixed_cost(site)).sum());
    }
    if let Some(budget) = constraints.budget.filter(|&budget| exceeds(least, budget)) {
        return Err(Infeasibility::OverBudget { n, least, budget });
    }
    let load = statement.rows.iter().map(|row| row.customer.load).sum();
    let min_loads = existing(statement).map(|site| site.min_load).sum::<f64>()
        + sum_of_least(statement.vacant().map(|site| site.min_load), statement.limits.least);
    if exceeds(min_loads, load) {
        return Err(Infeasibility::TooLittleLoad { load, min_loads });
    }
    Ok(())
}

fn check_reach(model: &Model, required: &[&Row]) -> Result<(), SelectError> {
    let Statement { siting, candidates, .. } = &model.statement;
    if candidates.is_empty() {
        return Ok(());
    }
    let nearest = assign(siting, candidates);
    let distance = |row: &Row| nearest[row.point].map_or(f64::INFINITY, |to| to.distance);
    let beyond = |limit: f64| Vec::from_iter(required.iter().filter(|row| distance(row) > limit));
    let points = |rows: &[&&Row]| Vec::from_iter(rows.iter().map(|row| row.point));
    let needed = required.iter().map(|row| distance(row)).fold(0.0, f64::max);
    let radius = match siting.objective {
        Objective::Cover(radius) if model.goal == Goal::CoverAll => radius.min(f64::MAX),
        _ => f64::MAX,
    };
    if needed > radius {
        return Err(SelectError::OutOfReach {
            points: points(&beyond(radius)),
            radius_needed: needed,
        });
    }
    match siting.constraints.max_distance {
        Some(max_distance) if needed > max_distance => {
            let rows = beyond(max_distance);
            let demand = rows.iter().map(|row| row.weight).sum();
            Err(Infeasibility::BeyondMaxDistance {
                points: points(&rows),
                demand,
                max_distance,
                needed,
            }
            .into())
        }
        _ => Ok(()),
    }
}

fn check_capacity(model: &Model, required: &[&Row]) -> Result<(), Infeasibility> {
    let statement = &model.statement;
    let limits = statement.limits;
    let load = required.iter().map(|row| row.customer.load).sum();
    let open = existing(statement).fold(0.0, |sum, site| sum + site.capacity);
    let n = if let Goal::Count(n) = model.goal { Some(n) } else { None };
    let usable = || statement.vacant().filter(|site| site.min_load <= site.capacity);
    let capacity = open - sum_of_least(usable().map(|site| -site.capacity), limits.most);
    if exceeds(load, capacity) {
        return Err(Infeasibility::TooLittleCapacity { load, capacity, n, budget: None });
    }
    if statement.is_single_source {
        let capacity =
            existing(statement).chain(usable()).map(|site| site.capacity).fold(0.0, f64::max);
        let mut large: Vec<_> =
            required.iter().filter(|row| exceeds(row.customer.load, capacity)).collect();
        large.sort_by(|a, b| b.customer.load.total_cmp(&a.customer.load));
        if let Some(largest) = large.first() {
            let points = large.iter().map(|row| row.point).collect();
            return Err(Infeasibility::PointsTooLarge {
                points,
                load: largest.customer.load,
                capacity,
            });
        }
    }
    let cheapest = statement.vacant().map(|site| site.outlay).fold(f64::INFINITY, f64::min);
    if exceeds(load, open) && cheapest.is_finite() && !limits.affords(cheapest) {
        return Err(Infeasibility::OverBudget { n: 1, least: cheapest, budget: limits.budget });
    }
    if limits.budget.is_finite() {
        let affordable = usable().filter(|site| limits.affords(site.outlay));
        let capacity = open + most_capacity(affordable, limits.budget);
        if exceeds(load, capacity) {
            return Err(Infeasibility::TooLittleCapacity {
                load,
                capacity,
                n,
                budget: Some(limits.budget),
            });
        }
    }
    Ok(())
}
