//! The JSON of a plan by travel, whose rows are also those of its tables.

use catchment_algorithms::Stop;
use catchment_model::TravelOutcome;
use catchment_model::outcome::{DistrictAccess, Trip};
use serde::Serialize;

use crate::access::OffRoad;
use crate::distances::Distances;
use crate::optimised::{self, CurveRow, ObjectiveFields};
use crate::plan::json::Site;
use crate::totals::TotalsRow;

#[derive(Serialize)]
pub struct Plan<'a> {
    metric: &'static str,
    unit: Option<&'static str>,
    total_demand: f64,
    demand_unreachable: f64,
    travel: f64,
    cost: f64,
    #[serde(flatten)]
    totals: Option<TotalsRow>,
    #[serde(flatten)]
    optimised: Option<ObjectiveFields>,
    stop: Stop,
    iterations: usize,
    #[serde(flatten)]
    distances: Distances,
    #[serde(flatten)]
    off_road: Option<OffRoad>,
    #[serde(skip_serializing_if = "Option::is_none")]
    existing_travel: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    saving: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost_saving: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    existing_within: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    existing_unmet: Option<f64>,
    sites: Vec<Site<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    districts: Vec<Area<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    demand_outside: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    report_by: Vec<Area<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    curve: Vec<CurveRow>,
}

#[derive(Serialize)]
pub struct Area<'a> {
    district: &'a str,
    n: usize,
    demand: f64,
    demand_unreachable: f64,
    travel: f64,
    /// None where no demand is served.
    mean_distance: Option<f64>,
    median_distance: Option<f64>,
    p90_distance: Option<f64>,
    max_distance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    demand_within: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    demand_unmet: Option<f64>,
}

#[derive(Serialize)]
pub struct TripRow<'a> {
    point: usize,
    x: f64,
    y: f64,
    demand: f64,
    site: Option<usize>,
    distance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    share: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a str>,
}

impl<'a> Plan<'a> {
    pub fn of(plan: &'a TravelOutcome) -> Self {
        let existing_travel = plan.baseline.and_then(|baseline| baseline.travel);
        Plan {
            metric: plan.measure.name(),
            unit: plan.measure.unit().symbol(),
            total_demand: plan.total_demand,
            demand_unreachable: plan.demand_unreachable,
            travel: plan.travel,
            cost: plan.cost,
            totals: TotalsRow::of(plan.totals),
            optimised: plan
                .optimised
                .as_ref()
                .map(|best| ObjectiveFields::of(best, plan.new_sites())),
            stop: plan.stop,
            iterations: plan.iterations,
            distances: Distances::new(plan.distances, plan.radius),
            off_road: OffRoad::of(plan.walks),
            existing_travel,
            saving: existing_travel.map(|before| before - plan.travel),
            cost_saving: plan.baseline.and_then(|baseline| Some(baseline.cost? - plan.cost)),
            existing_within: plan.baseline.and_then(|baseline| baseline.within),
            existing_unmet: plan.baseline.and_then(|baseline| baseline.demand_unmet),
            sites: super::sites(plan),
            districts: areas(&plan.districts),
            demand_outside: plan.demand_outside,
            report_by: areas(&plan.areas_reported),
            curve: optimised::curve(plan.optimised.as_ref()),
        }
    }
}

pub fn areas(all: &[DistrictAccess]) -> Vec<Area<'_>> {
    let rows = all.iter().map(|area| {
        let if_served = |distance: f64| (area.demand_served > 0.0).then_some(distance);
        Area {
            district: &area.district.name,
            n: area.n,
            demand: area.demand,
            demand_unreachable: area.demand_unreachable,
            travel: area.travel,
            mean_distance: if_served(area.distances.mean),
            median_distance: if_served(area.distances.median),
            p90_distance: if_served(area.distances.p90),
            max_distance: if_served(area.distances.max),
            demand_within: area.distances.within,
            demand_unmet: area.demand_unmet,
        }
    });
    rows.collect()
}

pub fn trip<'a>(plan: &'a TravelOutcome, trip: &Trip) -> TripRow<'a> {
    TripRow {
        point: trip.point + 1,
        x: trip.position.x,
        y: trip.position.y,
        demand: trip.demand,
        site: trip.site.map(|site| site + 1),
        distance: trip.distance,
        share: trip.share,
        id: plan.demand.point_id(trip.point),
    }
}
