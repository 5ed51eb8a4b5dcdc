use catchment_algorithms::{CurvePoint, DistrictPlan, Facility, Problem, Solution};
use catchment_geometry::MultiPolygon;
use serde_json::{Value, json};

use super::curve::Curve;
use super::features::Features;
use super::{Report, document, rows, summary};
use crate::draw::canvas::{INK, NAVY, stroke};
use crate::draw::map::{Map, Marker, Overlay};
use crate::draw::numbers::{counted, length, readable};
use crate::{Demand, District, Input, IoError};

/// Facilities in the plane, with the areas that they serve.
#[derive(Clone, Debug)]
pub struct PlanReport<'a> {
    demand: &'a Demand,
    problem: &'a Problem<'a>,
    solution: &'a Solution,
    names: Vec<Option<String>>,
    inputs: &'a [Input],
    curve: Curve,
    districts: &'a [District],
}

impl<'a> PlanReport<'a> {
    /// The report of a solution to a problem on this demand.
    pub fn new(demand: &'a Demand, problem: &'a Problem<'a>, solution: &'a Solution) -> Self {
        PlanReport {
            demand,
            problem,
            solution,
            names: Vec::new(),
            inputs: &[],
            curve: Curve::default(),
            districts: &[],
        }
    }

    /// Names the first sites.
    pub fn with_names(self, names: impl IntoIterator<Item = Option<String>>) -> Self {
        PlanReport { names: names.into_iter().collect(), ..self }
    }

    /// Adds the results for other numbers of facilities.
    pub fn with_curve(self, curve: &[CurvePoint]) -> Self {
        PlanReport { curve: Curve::of_costs(curve, self.solution.sites.len()), ..self }
    }

    /// Names and draws the problem's districts.
    pub fn with_districts(self, districts: &'a [District]) -> Self {
        PlanReport { districts, ..self }
    }

    /// Says which files and columns were read.
    pub fn with_inputs(self, inputs: &'a [Input]) -> Self {
        PlanReport { inputs, ..self }
    }

    fn name(&self, index: usize) -> Option<&str> {
        self.names.get(index)?.as_deref()
    }

    fn sites(&self) -> Result<Vec<Value>, IoError> {
        let row = |(index, site): (usize, &Facility)| {
            let position = self.demand.frame().from_plane(site.position)?;
            let mut row = json!({ "site": index + 1, "x": position.x, "y": position.y, "demand": site.demand, "travel": site.travel });
            site.district
                .into_iter()
                .for_each(|district| row["district"] = self.district(district));
            if let Some(name) = self.name(index) {
                row["name"] = name.into();
            }
            Ok(row)
        };
        self.solution.sites.iter().enumerate().map(row).collect()
    }

    fn district(&self, index: usize) -> Value {
        self.districts.get(index).map_or_else(|| json!(index + 1), |district| json!(district.name))
    }

    fn district_rows(&self) -> Vec<Value> {
        let row = |(index, plan): (usize, &DistrictPlan)| {
            let DistrictPlan { n, demand, travel, next_worth, not_convex_at, .. } = plan;
            json!({ "district": self.district(index), "n": n, "demand": demand, "travel": travel, "next_worth": next_worth, "not_convex_at": not_convex_at })
        };
        self.solution.districts.iter().enumerate().map(row).collect()
    }

    fn areas(&self) -> Result<Vec<MultiPolygon>, IoError> {
        self.problem
            .service_areas(self.solution)
            .map_err(|error| IoError::Invalid(error.to_string()))
    }

    fn mean(&self) -> String {
        let Solution { travel, total_demand, metric, .. } = *self.solution;
        length(travel / total_demand, metric.degree(), self.demand.frame().unit())
    }

    fn facilities(&self) -> String {
        counted(self.solution.sites.len(), "facility", "facilities")
    }
}

impl Report for PlanReport<'_> {
    fn text(&self) -> Result<String, IoError> {
        let (solution, demand) = (self.solution, self.demand);
        let source = if demand.summary.is_empty() {
            demand.title.clone()
        } else {
            format!("{} ({})", demand.title, demand.summary)
        };
        let mut lines = vec![
            (
                "Plan",
                format!("{}, {} distance, {}", self.facilities(), solution.metric, solution.stop),
            ),
            ("Demand", format!("{} in {source}", readable(solution.total_demand, 7))),
            (
                "Travel",
                format!("{}, or {} per unit of demand", readable(solution.travel, 9), self.mean()),
            ),
        ];
        if solution.cost != solution.travel {
            lines.push(("Cost", readable(solution.cost, 9)));
        }
        let districts = if solution.districts.is_empty() {
            String::new()
        } else {
            rows::aligned(&self.district_rows(), None)
        };
        Ok(summary(&lines, self.inputs)
            + &rows::aligned(&self.sites()?, Some(demand.frame()))
            + &districts
            + &self.curve.text())
    }

    fn json(&self) -> Result<Value, IoError> {
        let solution = self.solution;
        let mut fields = json!({
            "metric": solution.metric,
            "unit": self.demand.frame().unit(),
            "total_demand": solution.total_demand,
            "travel": solution.travel,
            "cost": solution.cost,
            "stop": solution.stop,
            "iterations": solution.iterations,
            "evaluations": solution.evaluations,
            "sites": self.sites()?,
        });
        if !solution.districts.is_empty() {
            fields["districts"] = self.district_rows().into();
            fields["demand_outside"] =
                (self.demand.field().total() - solution.total_demand).max(0.0).into();
        }
        Ok(document(self.curve.added_to(fields), Some(self.demand.frame()), self.inputs))
    }

    fn csv(&self) -> Result<String, IoError> {
        rows::csv(&self.sites()?, Some(self.demand.frame()))
    }

    fn geojson(&self) -> Result<String, IoError> {
        let (mut features, rows) = (Features::new(self.demand.frame()), self.sites()?);
        for (area, row) in self.areas()?.into_iter().zip(&rows) {
            features.area("area", area, row)?;
        }
        for (site, row) in self.solution.sites.iter().zip(&rows) {
            features.point("site", site.position, row)?;
        }
        Ok(features.finish())
    }

    fn svg(&self) -> Result<String, IoError> {
        let solution = self.solution;
        let marker = |(index, site): (usize, &Facility)| Marker {
            position: site.position,
            existing: false,
            caption: [self.name(index).unwrap_or_default().to_owned(), readable(site.demand, 3)],
        };
        let width = (8.0 / (solution.sites.len() as f64).sqrt()).clamp(0.15, 1.3);
        let districts = Overlay::areas(
            "District",
            stroke(INK, 1.0 + width),
            self.districts.iter().map(|district| district.region.shape()),
        );
        let map = Map {
            title: format!("{} for {}", self.facilities(), self.demand.title),
            subtitle: format!(
                "Demand {} · mean {} distance {} · {}",
                readable(solution.total_demand, 4),
                solution.metric,
                self.mean(),
                solution.stop
            ),
            overlays: [
                Overlay::areas("Service area", stroke(NAVY, width), &self.areas()?),
                districts,
            ]
            .into_iter()
            .filter(|overlay| !overlay.lines.is_empty())
            .collect(),
            markers: solution.sites.iter().enumerate().map(marker).collect(),
            caption_heading: "Demand served",
            below: self.curve.panels(),
            ..Map::of(self.demand)
        };
        Ok(map.svg()?)
    }
}
