//! The readable report of a plan by travel.

use catchment_model::TravelOutcome;
use catchment_model::outcome::{DistrictAccess, Optimised};
use serde::Serialize;

use crate::access::describe_walks;
use crate::aim::{self, SiteCounts};
use crate::distances::Distances;
use crate::error::Result;
use crate::numbers::{readable, with_share};
use crate::plan::source;
use crate::readable::Readable;
use crate::summary::Summary;
use crate::table::Table;
use crate::units::{Quantity, Ruler};
use crate::{optimised, totals};

/// An area's figures, few enough for a terminal.
#[derive(Serialize)]
struct AreaRow<'a> {
    district: &'a str,
    n: usize,
    demand: f64,
    unreachable: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    unmet: Option<f64>,
    mean: Option<f64>,
    p90: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    percent_within: Option<Option<f64>>,
}

pub fn summary(plan: &TravelOutcome, ruler: &Ruler) -> Summary {
    let facilities = SiteCounts::of(plan.new_sites(), plan.sites.len()).facilities();
    let served = plan.sites.iter().map(|site| site.demand).sum::<f64>();
    let mut summary = Summary::default();
    let ending = if plan.optimised.is_some() && !plan.measure.is_geodesic() {
        String::new()
    } else {
        format!(", {}", plan.stop)
    };
    summary.line("Plan", format!("{facilities}, {}{ending}", measure(plan)));
    summary
        .line("Demand", format!("{} in {}", readable(plan.total_demand, 7), source(&plan.demand)));
    if plan.demand_unreachable > 0.0 {
        summary.line(
            "Left out",
            format!("{}, unreachable", with_share(plan.demand_unreachable, plan.total_demand)),
        );
    }
    if let Some(best) = plan.optimised.as_ref().filter(|_| !plan.measure.is_geodesic()) {
        let value = ruler.amount(quantity(plan, best), best.value);
        summary.line("Objective", format!("{} {value}, {}", best.objective, claim(plan, best)));
        if let Some(bound) = best.bound.filter(|_| !best.optimal && best.n_bound.is_none()) {
            summary.bound(best.value, bound, quantity(plan, best), ruler);
        }
    }
    summary.line("Travel", ruler.travel_and_mean(plan.travel, served.max(f64::MIN_POSITIVE)));
    totals::describe(&mut summary, plan.totals, plan.total_demand);
    if plan.cost != plan.travel {
        summary.line("Cost", ruler.cost(plan.cost));
    }
    Distances::new(plan.distances, plan.radius).describe(&mut summary, plan.total_demand, ruler);
    describe_walks(&mut summary, plan.walks, ruler);
    if let Some(baseline) = plan.baseline {
        let mean = baseline.travel.map(|travel| format!("mean {}", ruler.length(travel / served)));
        let within = baseline
            .within
            .map(|within| format!("within the radius {}", with_share(within, plan.total_demand)));
        let unmet = baseline.demand_unmet.filter(|&unmet| unmet > 0.0);
        let unmet = unmet.map(|unmet| format!("unmet {}", with_share(unmet, plan.total_demand)));
        let figures = Vec::from_iter(mean.into_iter().chain(within).chain(unmet));
        if !figures.is_empty() {
            summary
                .line("Before", format!("with the existing sites alone: {}", figures.join("; ")));
        }
    }
    summary
}

pub fn area_table(
    caption: &'static str,
    areas: &[DistrictAccess],
    ruler: &Ruler,
) -> Result<Readable> {
    let table = Table::of(areas.iter().map(|area| {
        let is_served = area.demand_served > 0.0;
        let percent = |within: f64| (area.demand > 0.0).then(|| 100.0 * within / area.demand);
        AreaRow {
            district: &area.district.name,
            n: area.n,
            demand: area.demand,
            unreachable: area.demand_unreachable,
            unmet: area.demand_unmet,
            mean: is_served.then_some(area.distances.mean),
            p90: is_served.then_some(area.distances.p90),
            percent_within: area.distances.within.map(percent),
        }
    }))?;
    Ok(Readable::new(caption, &table, ruler, Quantity::Travel))
}

/// What its objective is.
pub fn quantity(plan: &TravelOutcome, best: &Optimised) -> Quantity {
    let has_fixed_costs = plan.totals.is_some_and(|totals| totals.fixed_cost > 0.0);
    let covered = plan.distances.within.filter(|_| has_fixed_costs).unwrap_or(best.value);
    aim::quantity(&best.objective, best.value, plan.travel, covered)
}

fn measure(plan: &TravelOutcome) -> String {
    match plan.measure.name() {
        "geodesic" => "geodesic distance".to_owned(),
        name => format!("by {name}"),
    }
}

/// How good the plan is known to be.
pub fn claim(plan: &TravelOutcome, best: &Optimised) -> String {
    optimised::claim(best, plan.stop, plan.demand_unreachable > 0.0)
}
