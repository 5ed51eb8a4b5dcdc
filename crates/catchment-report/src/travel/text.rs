//! The readable report of a plan by travel.

use catchment_model::TravelOutcome;
use catchment_model::outcome::{DistrictAccess, Optimised};
use serde::Serialize;

use crate::Report;
use crate::access::{describe_walks, with_share};
use crate::distances::Distances;
use crate::error::Result;
use crate::numbers::{length, readable};
use crate::plan::{facilities, source};
use crate::summary::Summary;
use crate::table::Table;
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

pub fn of(plan: &TravelOutcome) -> Result<String> {
    let with_unit = |distance| with_unit(plan, distance);
    let mut summary = Summary::default();
    let ending = if plan.optimised.is_some() && !plan.measure.is_geodesic() {
        String::new()
    } else {
        format!(", {}", plan.stop)
    };
    summary.line("Plan", format!("{}, {}{ending}", facilities(&plan.sites), measure(plan)));
    summary
        .line("Demand", format!("{} in {}", readable(plan.total_demand, 7), source(&plan.demand)));
    if plan.demand_unreachable > 0.0 {
        summary.line(
            "Left out",
            format!("{}, unreachable", with_share(plan.demand_unreachable, plan.total_demand)),
        );
    }
    if let Some(best) = plan.optimised.as_ref().filter(|_| !plan.measure.is_geodesic()) {
        summary.line(
            "Objective",
            format!("{} {}, {}", best.objective, readable(best.value, 10), claim(plan, best)),
        );
    }
    let mean = with_unit(plan.distances.mean);
    summary.line("Travel", format!("{}, or {mean} per unit of demand", readable(plan.travel, 9)));
    totals::describe(&mut summary, plan.totals, plan.total_demand);
    if plan.cost != plan.travel {
        summary.line("Cost", readable(plan.cost, 9));
    }
    Distances::new(plan.distances, plan.radius).describe(
        &mut summary,
        plan.total_demand,
        with_unit,
    );
    describe_walks(&mut summary, plan.walks);
    if let Some(baseline) = plan.baseline {
        let served = plan.sites.iter().map(|site| site.demand).sum::<f64>();
        let mean = baseline.travel.map(|travel| format!("mean {}", with_unit(travel / served)));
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
    Ok(summary.finish(&plan.inputs)
        + &plan.table()?.text()
        + &area_table(&plan.districts)?.text()
        + &area_table(&plan.areas_reported)?.text()
        + &Table::of(optimised::curve(plan.optimised.as_ref()))?.text())
}

fn area_table(areas: &[DistrictAccess]) -> Result<Table> {
    Table::of(areas.iter().map(|area| {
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
    }))
}

pub fn with_unit(plan: &TravelOutcome, distance: f64) -> String {
    length(distance, 1, plan.measure.unit().symbol())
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
