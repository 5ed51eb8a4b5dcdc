//! Facilities along a line, with the intervals that they serve.

use catchment_algorithms::{CurvePoint, Stop};
use catchment_geometry::{Metric, point};
use catchment_model::LineOutcome;
use catchment_model::outcome::LineSite;
use serde::Serialize;
use serde_json::Value;

use crate::distances::Distances;
use crate::document::document;
use crate::draw::plot::{self, CURVE_STEPS, Panel, Series};
use crate::error::Result;
use crate::numbers::{counted, readable};
use crate::summary::Summary;
use crate::table::Table;
use crate::{Report, curve};

#[derive(Serialize)]
struct LineJson<'a> {
    metric: Metric,
    /// Always null: a line has no coordinate system.
    unit: Option<&'static str>,
    total_demand: f64,
    travel: f64,
    cost: f64,
    stop: Stop,
    iterations: usize,
    boundaries: &'a [f64],
    sites: Vec<SiteRow>,
    #[serde(flatten)]
    distances: Distances,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    curve: &'a [CurvePoint],
}

#[derive(Serialize)]
struct SiteRow {
    site: usize,
    x: f64,
    from: f64,
    to: f64,
    demand: f64,
    travel: f64,
}

fn site_rows(plan: &LineOutcome) -> Vec<SiteRow> {
    let row = |(index, site): (usize, &LineSite)| {
        let LineSite { x, from, to, demand, travel, .. } = *site;
        SiteRow { site: index + 1, x, from, to, demand, travel }
    };
    plan.sites.iter().enumerate().map(row).collect()
}

fn headline(plan: &LineOutcome) -> String {
    let facilities = counted(plan.sites.len(), "facility", "facilities");
    let distance = if plan.metric == Metric::Squared { "squared" } else { "absolute" };
    format!("{facilities}, {distance} distance, {}", plan.stop)
}

impl Report for LineOutcome {
    fn text(&self) -> Result<String> {
        let LineOutcome { total_demand, travel, cost, .. } = *self;
        let mean = readable(travel / total_demand, 5);
        let mut summary = Summary::default();
        summary.line("Plan", headline(self));
        summary.line("Demand", readable(total_demand, 7));
        summary.line("Travel", format!("{}, or {mean} per unit of demand", readable(travel, 9)));
        if cost != travel {
            summary.line("Cost", readable(cost, 9));
        }
        let distances = Distances::new(self.distances, self.radius);
        distances.describe(&mut summary, total_demand, |distance| readable(distance, 5));
        Ok(summary.finish(&[])
            + &Table::of(site_rows(self))?.text()
            + &Table::of(&self.curve)?.text())
    }

    fn json(&self) -> Result<Value> {
        let fields = LineJson {
            metric: self.metric,
            unit: None,
            total_demand: self.total_demand,
            travel: self.travel,
            cost: self.cost,
            stop: self.stop,
            iterations: self.iterations,
            boundaries: &self.boundaries,
            sites: site_rows(self),
            distances: Distances::new(self.distances, self.radius),
            curve: &self.curve,
        };
        document(fields, None, &[])
    }

    fn table(&self) -> Result<Table> {
        Table::of(site_rows(self))
    }

    fn svg(&self) -> Result<String> {
        let (start, end) = (self.line.start(), self.line.end());
        let on_curve = |x: f64| point(x, self.line.density(x));
        let places = (0..=CURVE_STEPS)
            .map(|step| (start + (end - start) * step as f64 / CURVE_STEPS as f64).min(end));
        let mut panels = vec![Panel {
            x_label: "x, with a line at each boundary",
            y_label: "Density of demand",
            series: vec![Series::new("Density", places.map(on_curve))],
            marks: Some(Series::new("Site", self.sites.iter().map(|site| on_curve(site.x)))),
            dividers: self.boundaries.clone(),
            ..Panel::default()
        }];
        panels.extend(curve::of_costs(&self.curve, self.sites.len()));
        Ok(plot::svg("Facilities on a line", &headline(self), &panels))
    }
}
