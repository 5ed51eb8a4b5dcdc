mod deliveries;
mod map;

use std::sync::OnceLock;

use catchment_algorithms::{
    CurvePoint, DistrictPlan, Facility, Problem, Saving, Solution, SolveError,
};
use catchment_geometry::{MultiPolygon, Region};
use serde_json::{Value, json};

use super::curve::Curve;
use super::distances::Spread;
use super::features::Features;
use super::{Report, document, merge, rows, summary};
use crate::draw::numbers::{counted, length, readable};
use crate::{Demand, District, Input, IoError};
pub use deliveries::DeliveryReport;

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
    radius: Option<f64>,
    /// Where new sites had to stand, and where they could not.
    land: [Option<&'a Region>; 2],
    findings: OnceLock<Result<Findings, SolveError>>,
}

/// What takes work to find, and so is found once for all forms.
#[derive(Clone, Debug)]
struct Findings {
    distances: catchment_algorithms::DistanceSummary,
    saving: Option<Saving>,
}

fn invalid(error: impl ToString) -> IoError {
    IoError::Invalid(error.to_string())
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
            radius: None,
            land: [None; 2],
            findings: OnceLock::new(),
        }
    }

    /// Names the first sites.
    pub fn with_names(self, names: impl IntoIterator<Item = Option<String>>) -> Self {
        PlanReport { names: names.into_iter().collect(), ..self }
    }

    /// Adds the results for other numbers of facilities.
    pub fn with_curve(self, curve: &[CurvePoint]) -> Self {
        PlanReport { curve: Curve::of_costs(curve, self.solution.new_sites()), ..self }
    }

    /// Names and draws the problem's districts.
    pub fn with_districts(self, districts: &'a [District]) -> Self {
        PlanReport { districts, ..self }
    }

    /// Says which files and columns were read.
    pub fn with_inputs(self, inputs: &'a [Input]) -> Self {
        PlanReport { inputs, ..self }
    }

    /// Adds the demand within this distance of the site that serves it.
    pub fn with_radius(self, radius: f64) -> Self {
        PlanReport { radius: Some(radius), findings: OnceLock::new(), ..self }
    }

    /// Draws the land that new sites had to be within, and that was forbidden.
    pub fn with_land(self, within: Option<&'a Region>, forbidden: Option<&'a Region>) -> Self {
        PlanReport { land: [within, forbidden], ..self }
    }

    /// The table of who goes where, for demand at points.
    pub fn deliveries(&self) -> DeliveryReport<'_> {
        DeliveryReport(self)
    }

    fn findings(&self) -> Result<&Findings, IoError> {
        let find = || {
            Ok(Findings {
                distances: self.problem.distances(self.solution, self.radius)?,
                saving: self.problem.saving(self.solution)?,
            })
        };
        self.findings.get_or_init(find).as_ref().map_err(invalid)
    }

    fn spread(&self) -> Result<Spread, IoError> {
        Ok(Spread {
            summary: self.findings()?.distances,
            radius: self.radius,
            total_demand: self.solution.total_demand,
        })
    }

    /// The lines of the report that only some plans have.
    fn remarks(&self) -> Result<Vec<(&'static str, String)>, IoError> {
        let mut lines = Vec::new();
        if let Some(Saving { travel_before, travel, overloaded, .. }) = self.findings()?.saving {
            let share = readable(100.0 * travel / travel_before.max(f64::MIN_POSITIVE), 3);
            let caveat = if overloaded { ", if they had no limits" } else { "" };
            lines.push((
                "Saving",
                format!(
                    "{} of travel, or {share}%, over the existing sites alone{caveat}",
                    readable(travel, 9)
                ),
            ));
        }
        if self.solution.closed > 0 {
            lines.push((
                "Closed",
                format!(
                    "{} that did not pay",
                    counted(self.solution.closed, "facility", "facilities")
                ),
            ));
        }
        let splits: Vec<_> =
            self.splits()?.iter().map(|split| split["point"].to_string()).collect();
        if !splits.is_empty() {
            let more = if splits.len() > 12 { ", …" } else { "" };
            lines.push((
                "Split",
                format!(
                    "{} between sites: number {}{more}",
                    counted(splits.len(), "point", "points"),
                    splits[..splits.len().min(12)].join(", ")
                ),
            ));
        }
        Ok(lines)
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
            (self.solution.sites[0].existing).then(|| row["existing"] = site.existing.into());
            site.capacity.into_iter().for_each(|capacity| row["capacity"] = capacity.into());
            site.price.into_iter().for_each(|price| row["price"] = price.into());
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
        self.problem.service_areas(self.solution).map_err(invalid)
    }

    fn mean(&self) -> String {
        let Solution { travel, total_demand, metric, .. } = *self.solution;
        length(travel / total_demand, metric.degree(), self.demand.frame().unit())
    }

    fn facilities(&self) -> String {
        let (new, all) = (self.solution.new_sites(), self.solution.sites.len());
        if new == all {
            counted(all, "facility", "facilities")
        } else {
            format!(
                "{new} new and {}",
                counted(all - new, "existing facility", "existing facilities")
            )
        }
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
        lines.extend(self.spread()?.lines(|distance| length(distance, 1, demand.frame().unit())));
        lines.extend(self.remarks()?);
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
        });
        merge(&mut fields, self.spread()?.fields());
        if let Some(Saving { travel_before, travel, cost, overloaded, .. }) =
            self.findings()?.saving
        {
            merge(
                &mut fields,
                json!({ "existing_travel": travel_before, "saving": travel, "cost_saving": cost, "existing_overloaded": overloaded }),
            );
        }
        (solution.closed > 0).then(|| fields["closed"] = solution.closed.into());
        fields["sites"] = self.sites()?.into();
        if self.demand.field().as_points().is_some()
            && solution.sites.iter().any(|site| site.price.is_some())
        {
            fields["splits"] = self.splits()?.into();
        }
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
        self.map()
    }
}
