//! The loads, the fixed costs and the unmet demand of a plan under capacities or costs.

use catchment_model::outcome::Totals;
use serde::Serialize;

use crate::numbers::{percent_of, readable, with_share};
use crate::summary::Summary;

/// Cutting demand along the borders of districts may lose this share of it.
const NEGLIGIBLE: f64 = 1e-6;

/// Those of a site's fields that it has.
#[derive(Serialize)]
pub struct LoadRow {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub load: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capacity: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub utilisation: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_load: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fixed_cost: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price: Option<f64>,
}

#[derive(Serialize)]
pub struct TotalsRow {
    fixed_cost: f64,
    demand_unmet: f64,
}

impl TotalsRow {
    pub fn of(totals: Option<Totals>) -> Option<Self> {
        totals.map(|Totals { fixed_cost, demand_unmet, .. }| TotalsRow { fixed_cost, demand_unmet })
    }
}

/// Adds a line for each that is above 0.
pub fn describe(summary: &mut Summary, totals: Option<Totals>, total_demand: f64) {
    let Some(Totals { fixed_cost, demand_unmet, .. }) = totals else { return };
    if fixed_cost > 0.0 {
        summary.line("Fixed", format!("{} for the new sites", readable(fixed_cost, 9)));
    }
    describe_unmet(summary, demand_unmet, total_demand);
}

pub fn describe_unmet(summary: &mut Summary, demand_unmet: f64, total_demand: f64) {
    if demand_unmet > 0.0 {
        summary.line("Unmet", with_share(demand_unmet, total_demand));
    }
}

pub fn has_unmet(totals: Option<Totals>) -> bool {
    totals.is_some_and(|totals| totals.demand_unmet > 0.0)
}

/// For a map's subtitle, if there is any such demand.
pub fn unmet_share(demand_unmet: Option<f64>, total_demand: f64) -> Option<String> {
    let unmet = demand_unmet.filter(|&unmet| unmet > 0.0)?;
    Some(format!("{}% unmet (not in the mean or the longest)", percent_of(unmet, total_demand)))
}

/// Adds a line for the part of the total that the districts do not hold, if there is any.
pub fn describe_outside(summary: &mut Summary, in_districts: f64, total_demand: f64) {
    let outside = total_demand - in_districts;
    if outside > NEGLIGIBLE * total_demand {
        summary.line("Outside", format!("{}, in no district", with_share(outside, total_demand)));
    }
}

/// For a map's subtitle, any demand that is in no district, and so not in the total.
pub fn outside_districts(demand_outside: Option<f64>, total_demand: f64) -> Option<String> {
    let outside = demand_outside.filter(|&outside| outside > NEGLIGIBLE * total_demand)?;
    Some(format!("without {} in no district", readable(outside, 4)))
}

/// What a map's legend says of a site: its demand, and how full it is if that is known.
pub fn amount(demand: f64, utilisation: Option<f64>) -> String {
    let full = utilisation.map(|share| format!(" ({:.0}% full)", 100.0 * share));
    readable(demand, 3) + &full.unwrap_or_default()
}
