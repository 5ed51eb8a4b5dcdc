use catchment_algorithms::line::{LineFacility, LineSolution};
use catchment_algorithms::{CurvePoint, DistanceSummary};
use catchment_demand::Line;
use catchment_geometry::point;
use serde_json::{Value, json};

use super::curve::Curve;
use super::distances::Spread;
use super::{Report, document, merge, rows, summary};
use crate::IoError;
use crate::draw::numbers::{counted, readable};
use crate::draw::plot::{self, Panel, Series};

/// Facilities along a line, with the intervals that they serve.
#[derive(Clone, Debug)]
pub struct LineReport<'a> {
    line: &'a Line,
    solution: &'a LineSolution,
    curve: Curve,
    radius: Option<f64>,
}

impl<'a> LineReport<'a> {
    /// The report of a solution on this demand.
    pub fn new(line: &'a Line, solution: &'a LineSolution) -> Self {
        LineReport { line, solution, curve: Curve::default(), radius: None }
    }

    /// Adds the results for other numbers of facilities.
    pub fn with_curve(self, curve: &[CurvePoint]) -> Self {
        LineReport { curve: Curve::of_costs(curve, self.solution.sites.len()), ..self }
    }

    /// Adds the demand within this distance of its site.
    pub fn with_radius(self, radius: f64) -> Self {
        LineReport { radius: Some(radius), ..self }
    }

    fn spread(&self) -> Spread {
        Spread {
            summary: DistanceSummary::on_line(self.line, self.solution, self.radius),
            radius: self.radius,
            total_demand: self.solution.total_demand,
        }
    }

    fn sites(&self) -> Vec<Value> {
        let ends =
            [&[self.line.start()], &self.solution.boundaries[..], &[self.line.end()]].concat();
        let row = |(i, site): (usize, &LineFacility)| json!({ "site": i + 1, "x": site.x, "from": ends[i], "to": ends[i + 1], "demand": site.demand, "travel": site.travel });
        self.solution.sites.iter().enumerate().map(row).collect()
    }

    fn headline(&self) -> String {
        let distance = if self.solution.metric.degree() == 2 { "squared" } else { "absolute" };
        format!(
            "{}, {distance} distance, {}",
            counted(self.solution.sites.len(), "facility", "facilities"),
            self.solution.stop
        )
    }
}

impl Report for LineReport<'_> {
    fn text(&self) -> Result<String, IoError> {
        let LineSolution { total_demand, travel, cost, .. } = *self.solution;
        let mut lines = vec![
            ("Plan", self.headline()),
            ("Demand", readable(total_demand, 7)),
            (
                "Travel",
                format!(
                    "{}, or {} per unit of demand",
                    readable(travel, 9),
                    readable(travel / total_demand, 5)
                ),
            ),
        ];
        lines.extend((cost != travel).then(|| ("Cost", readable(cost, 9))));
        lines.extend(self.spread().lines(|distance| readable(distance, 5)));
        Ok(summary(&lines, &[]) + &rows::aligned(&self.sites(), None) + &self.curve.text())
    }

    fn json(&self) -> Result<Value, IoError> {
        let LineSolution {
            metric, total_demand, travel, cost, stop, iterations, boundaries, ..
        } = self.solution;
        let mut fields = json!({
            "metric": metric, "unit": null, "total_demand": total_demand, "travel": travel, "cost": cost,
            "stop": stop, "iterations": iterations, "boundaries": boundaries, "sites": self.sites(),
        });
        merge(&mut fields, self.spread().fields());
        Ok(document(self.curve.added_to(fields), None, &[]))
    }

    fn csv(&self) -> Result<String, IoError> {
        rows::csv(&self.sites(), None)
    }

    fn svg(&self) -> Result<String, IoError> {
        let (line, on_curve) = (self.line, |x: f64| point(x, self.line.density(x)));
        let places = (0..=800).map(|k| {
            (line.start() + (line.end() - line.start()) * f64::from(k) / 800.0).min(line.end())
        });
        let mut panels = vec![Panel {
            x_label: "x, with a line at each boundary",
            y_label: "Density of demand",
            series: vec![Series::new("Density", places.map(on_curve))],
            marks: Some(Series::new(
                "Site",
                self.solution.sites.iter().map(|site| on_curve(site.x)),
            )),
            dividers: self.solution.boundaries.clone(),
            ..Panel::default()
        }];
        panels.extend(self.curve.panels());
        Ok(plot::svg("Facilities on a line", &self.headline(), &panels))
    }
}
