//! What theory says of a plan, with a map of where facilities should be dense.

use catchment_geometry::Metric;
use catchment_model::EstimateOutcome;
use serde::Serialize;
use serde_json::Value;

use crate::document::document;
use crate::error::Result;
use crate::features::Features;
use crate::map::{Layer, Scene, Shading, Sheet};
use crate::numbers::{counted, readable};
use crate::presentation::{Heading, Presented, Provenance, forms_for_people};
use crate::readable::Readable;
use crate::summary::Summary;
use crate::table::Table;
use crate::units::{Quantity, Ruler};
use crate::{Report, Style, totals};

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

/// Theory is good for a few digits only.
fn rough(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

fn facilities(outcome: &EstimateOutcome) -> String {
    counted(outcome.estimate.n, "facility", "facilities")
}

fn caution(outcome: &EstimateOutcome) -> &'static str {
    if outcome.estimate.cautions.is_empty() { "" } else { ", not to be trusted here" }
}

impl Report for EstimateOutcome {
    forms_for_people!();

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
}

impl Presented for EstimateOutcome {
    fn provenance(&self) -> Provenance<'_> {
        Provenance::of(&self.demand, &self.inputs, &self.warnings)
    }

    fn ruler(&self, style: &Style) -> Ruler {
        Ruler::new(self.demand.frame().length_unit(), style, &self.inputs).with_metric(self.metric)
    }

    fn heading(&self, ruler: &Ruler) -> Heading {
        let mean = ruler.mean_travel(rough(self.estimate.travel) / self.total_demand);
        let facts = vec![
            format!("Ideal density from theory{}", caution(self)),
            format!("mean {} distance {mean}", self.metric),
        ];
        Heading { aim: format!("Where {} belong", facilities(self)), facts }
    }

    fn summary(&self, ruler: &Ruler) -> Summary {
        let (estimate, metric) = (&self.estimate, self.metric);
        let mut summary = Summary::default();
        summary.line(
            "Estimate",
            format!("{}, {metric} distance, from theory{}", facilities(self), caution(self)),
        );
        summary.line(
            "Demand",
            format!("{} in {}", readable(self.total_demand, 7), self.demand.title()),
        );
        if !self.districts.is_empty() {
            let in_districts = self.districts.iter().map(|part| part.demand).sum();
            totals::describe_outside(&mut summary, in_districts, self.total_demand);
        }
        summary.line("Travel", ruler.travel_and_mean(rough(estimate.travel), self.total_demand));
        if self.cost != estimate.travel {
            summary.line("Cost", ruler.cost(rough(self.cost)));
        }
        summary.line(
            "One more",
            format!("would save a travel of {}", ruler.travel(rough(estimate.next_saving))),
        );
        summary
    }

    fn site_table(&self, _: &Ruler) -> Result<Readable> {
        Ok(Readable::plain(&Table::empty()))
    }

    fn other_tables(&self, ruler: &Ruler) -> Result<Vec<Readable>> {
        let rows = Table::of(district_rows(self))?;
        let table = Readable::new("Districts", &rows, ruler, Quantity::Travel);
        Ok(vec![table.with_heading("share", "share of n, %")])
    }

    fn count(&self) -> usize {
        self.estimate.n
    }

    fn scene(&self) -> Option<Scene<'_>> {
        Some(Scene {
            districts: self.districts.iter().map(|part| &part.district).collect(),
            draws_own_density: true,
            ..Scene::of(&self.demand)
        })
    }

    fn layers(&self, sheet: &Sheet) -> Result<Vec<Layer>> {
        let density = |p| {
            let density = self.estimate.facility_density(p);
            let may_be_there = sheet.ground.is_none_or(|ground| ground.contains(p));
            (may_be_there && (density > 0.0 || !self.demand.is_on_no_data(p))).then_some(density)
        };
        let area = sheet.ruler.area_scale(Some(self.demand.frame()));
        let shading = Shading::sampled(sheet.grid, density);
        Ok(vec![shading.density_layer(sheet.view, "Facilities", &area, false)?])
    }
}
