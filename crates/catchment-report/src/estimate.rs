//! What theory says of a plan, with a map of where facilities should be dense.

use catchment_geometry::Metric;
use catchment_model::EstimateOutcome;
use serde::Serialize;
use serde_json::Value;

use crate::Report;
use crate::document::document;
use crate::draw::canvas::{NAVY, stroke};
use crate::draw::map::{Map, Overlay, SIDE};
use crate::draw::shading::Shading;
use crate::error::Result;
use crate::features::Features;
use crate::numbers::{counted, length, readable};
use crate::summary::Summary;
use crate::table::Table;

#[derive(Serialize)]
struct EstimateJson<'a> {
    metric: Metric,
    unit: Option<&'static str>,
    total_demand: f64,
    n: usize,
    travel: f64,
    cost: f64,
    next_saving: f64,
    integral: f64,
    reliable: bool,
    cautions: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    districts: Vec<DistrictRow<'a>>,
}

#[derive(Serialize)]
struct DistrictRow<'a> {
    district: &'a str,
    share: f64,
    n: f64,
    demand: f64,
    travel: f64,
}

/// The one row of an estimate without districts.
#[derive(Serialize)]
struct WholeRow {
    n: usize,
    demand: f64,
    travel: f64,
    cost: f64,
}

fn district_rows(outcome: &EstimateOutcome) -> Vec<DistrictRow<'_>> {
    let rows = outcome.districts.iter().map(|part| DistrictRow {
        district: &part.district.name,
        share: part.share,
        n: part.n,
        demand: part.demand,
        travel: part.travel,
    });
    rows.collect()
}

fn whole_row(outcome: &EstimateOutcome) -> WholeRow {
    let EstimateOutcome { ref estimate, total_demand, cost, .. } = *outcome;
    WholeRow { n: estimate.n, demand: total_demand, travel: estimate.travel, cost }
}

/// The travel per unit of demand, with its unit.
fn mean_travel(outcome: &EstimateOutcome) -> String {
    let mean = outcome.estimate.travel / outcome.total_demand;
    length(mean, outcome.metric.degree(), outcome.demand.frame().unit())
}

fn facilities(outcome: &EstimateOutcome) -> String {
    counted(outcome.estimate.n, "facility", "facilities")
}

impl Report for EstimateOutcome {
    fn text(&self) -> Result<String> {
        let (estimate, metric) = (&self.estimate, self.metric);
        let trust = if estimate.cautions.is_empty() { "" } else { ", not to be trusted here" };
        let (demand, travel) = (readable(self.total_demand, 7), readable(estimate.travel, 5));
        let saving = readable(estimate.next_saving, 3);

        let mut summary = Summary::default();
        let headline = format!("{}, {metric} distance, from theory{trust}", facilities(self));
        summary.line("Estimate", headline);
        summary.line("Demand", format!("{demand} in {}", self.demand.title()));
        summary.line("Travel", format!("{travel}, or {} per unit of demand", mean_travel(self)));
        summary.line("Cost", readable(self.cost, 5));
        summary.line("One more", format!("would save a travel of {saving}"));
        Ok(summary.finish(&self.inputs) + &Table::of(district_rows(self))?.text())
    }

    fn json(&self) -> Result<Value> {
        let estimate = &self.estimate;
        let fields = EstimateJson {
            metric: self.metric,
            unit: self.demand.frame().unit(),
            total_demand: self.total_demand,
            n: estimate.n,
            travel: estimate.travel,
            cost: self.cost,
            next_saving: estimate.next_saving,
            integral: estimate.integral,
            reliable: estimate.cautions.is_empty(),
            cautions: estimate.cautions.iter().map(ToString::to_string).collect(),
            districts: district_rows(self),
        };
        document(fields, Some(self.demand.frame()), &self.inputs)
    }

    fn table(&self) -> Result<Table> {
        if self.districts.is_empty() {
            Table::of([whole_row(self)])
        } else {
            Table::of(district_rows(self))
        }
    }

    fn features(&self) -> Result<Features> {
        let mut features = Features::new(self.demand.frame());
        if self.districts.is_empty() {
            let whole = self.demand.field().region().shape();
            features.area_in_plane("district", whole, whole_row(self))?;
        }
        for (part, row) in self.districts.iter().zip(district_rows(self)) {
            features.area_in_plane("district", part.district.region.shape(), row)?;
        }
        Ok(features)
    }

    fn svg(&self) -> Result<String> {
        let region = self.demand.field().region();
        let density = |centre, _size| self.estimate.facility_density(centre);
        let shading = Shading::sampled("Facilities", region.bounds(), SIDE, density);
        let mut overlays = Vec::new();
        if !self.districts.is_empty() {
            let outlines = self.districts.iter().map(|part| part.district.region.shape());
            overlays.push(Overlay::areas("District", stroke(NAVY, 0.9), outlines));
        }
        let map = Map {
            title: format!("Where {} belong in {}", facilities(self), self.demand.title()),
            subtitle: format!(
                "Ideal density from theory · mean {} distance {}",
                self.metric,
                mean_travel(self)
            ),
            frame: Some(self.demand.frame()),
            region: Some(region),
            shading: Some(shading),
            overlays,
            ..Map::default()
        };
        map.svg()
    }
}
