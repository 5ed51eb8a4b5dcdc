use catchment_algorithms::Costs;
use catchment_geometry::Metric;
use catchment_theory::Estimate;
use serde_json::{Value, json};

use super::features::Features;
use super::{Report, document, rows, summary};
use crate::draw::canvas::{NAVY, stroke};
use crate::draw::map::{Map, Overlay};
use crate::draw::numbers::{counted, length, readable};
use crate::draw::shading::Shading;
use crate::{Demand, District, Input, IoError};

/// What theory says of a plan, with a map of where facilities should be dense.
#[derive(Clone, Debug)]
pub struct EstimateReport<'a> {
    demand: &'a Demand,
    estimate: &'a Estimate,
    metric: Metric,
    costs: Costs,
    districts: &'a [District],
    inputs: &'a [Input],
}

impl<'a> EstimateReport<'a> {
    /// The report of an estimate made for this demand and metric.
    pub fn new(demand: &'a Demand, estimate: &'a Estimate, metric: Metric, costs: Costs) -> Self {
        EstimateReport { demand, estimate, metric, costs, districts: &[], inputs: &[] }
    }

    /// Gives the share of each of these districts.
    pub fn with_districts(self, districts: &'a [District]) -> Self {
        EstimateReport { districts, ..self }
    }

    /// Says which files and columns were read.
    pub fn with_inputs(self, inputs: &'a [Input]) -> Self {
        EstimateReport { inputs, ..self }
    }

    fn cost(&self) -> f64 {
        self.costs.total(self.estimate.n, self.demand.field().total(), self.estimate.travel)
    }

    fn mean(&self) -> String {
        length(
            self.estimate.travel / self.demand.field().total(),
            self.metric.degree(),
            self.demand.frame().unit(),
        )
    }

    fn facilities(&self) -> String {
        counted(self.estimate.n, "facility", "facilities")
    }

    /// A row per district, or one for the whole.
    fn rows(&self) -> Vec<Value> {
        let Estimate { n, travel, .. } = *self.estimate;
        let row = |district: &District| {
            let (share, demand) = (
                self.estimate.share(district.region.shape()),
                self.demand.field().demand_in(district.region.shape()),
            );
            json!({ "district": district.name, "share": share, "n": share * n as f64, "demand": demand, "travel": share * travel })
        };
        match self.districts {
            [] => vec![
                json!({ "n": n, "demand": self.demand.field().total(), "travel": travel, "cost": self.cost() }),
            ],
            districts => districts.iter().map(row).collect(),
        }
    }
}

impl Report for EstimateReport<'_> {
    fn text(&self) -> Result<String, IoError> {
        let trust = if self.estimate.cautions.is_empty() { "" } else { ", not to be trusted here" };
        let lines = [
            (
                "Estimate",
                format!("{}, {} distance, from theory{trust}", self.facilities(), self.metric),
            ),
            (
                "Demand",
                format!("{} in {}", readable(self.demand.field().total(), 7), self.demand.title),
            ),
            (
                "Travel",
                format!(
                    "{}, or {} per unit of demand",
                    readable(self.estimate.travel, 5),
                    self.mean()
                ),
            ),
            ("Cost", readable(self.cost(), 5)),
            (
                "One more",
                format!("would save a travel of {}", readable(self.estimate.next_saving, 3)),
            ),
        ];
        Ok(summary(&lines, self.inputs)
            + &if self.districts.is_empty() {
                String::new()
            } else {
                rows::aligned(&self.rows(), None)
            })
    }

    fn json(&self) -> Result<Value, IoError> {
        let Estimate { n, travel, next_saving, integral, cautions, .. } = self.estimate;
        let mut fields = json!({
            "metric": self.metric, "unit": self.demand.frame().unit(), "total_demand": self.demand.field().total(),
            "n": n, "travel": travel, "cost": self.cost(), "next_saving": next_saving, "integral": integral,
            "reliable": cautions.is_empty(), "cautions": cautions.iter().map(ToString::to_string).collect::<Vec<_>>(),
        });
        if !self.districts.is_empty() {
            fields["districts"] = self.rows().into();
        }
        Ok(document(fields, Some(self.demand.frame()), self.inputs))
    }

    fn csv(&self) -> Result<String, IoError> {
        rows::csv(&self.rows(), None)
    }

    fn geojson(&self) -> Result<String, IoError> {
        let (mut features, whole) = (
            Features::new(self.demand.frame()),
            self.districts.is_empty().then(|| self.demand.field().region()),
        );
        for (region, row) in
            self.districts.iter().map(|district| &district.region).chain(whole).zip(self.rows())
        {
            features.area("district", region.shape().clone(), &row)?;
        }
        Ok(features.finish())
    }

    fn svg(&self) -> Result<String, IoError> {
        let region = self.demand.field().region();
        let outlines = Overlay::areas(
            "District",
            stroke(NAVY, 0.9),
            self.districts.iter().map(|district| district.region.shape()),
        );
        let map = Map {
            title: format!("Where {} belong in {}", self.facilities(), self.demand.title),
            subtitle: format!(
                "Ideal density from theory · mean {} distance {}",
                self.metric,
                self.mean()
            ),
            frame: Some(self.demand.frame()),
            region: Some(region),
            shading: Some((
                Shading::sampled(region.bounds(), 800.0, |p, _| self.estimate.facility_density(p)),
                "Facilities",
            )),
            overlays: (!self.districts.is_empty()).then_some(outlines).into_iter().collect(),
            ..Map::default()
        };
        Ok(map.svg()?)
    }
}
