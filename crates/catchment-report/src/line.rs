//! Facilities along a line, with the intervals that they serve.

use catchment_algorithms::{CurvePoint, Stop};
use catchment_geometry::{Metric, point};
use catchment_model::outcome::LineSite;
use catchment_model::{LineOutcome, Unit};
use serde::Serialize;
use serde_json::Value;

use crate::curve::Curve;
use crate::distances::Distances;
use crate::document::document;
use crate::draw::plot::{CURVE_STEPS, Panel, Series};
use crate::error::Result;
use crate::numbers::{counted, readable};
use crate::presentation::{Heading, Presented, Provenance, forms_for_people};
use crate::readable::Readable;
use crate::summary::Summary;
use crate::table::Table;
use crate::units::{Quantity, Ruler};
use crate::{Report, Style};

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
    share: f64,
    /// Only where the travel is of plain distances.
    #[serde(skip_serializing_if = "Option::is_none")]
    mean_distance: Option<f64>,
}

fn site_rows(plan: &LineOutcome) -> Vec<SiteRow> {
    let row = |(index, site): (usize, &LineSite)| {
        let LineSite { x, from, to, demand, travel, .. } = *site;
        let share = demand / plan.total_demand;
        let mean_distance =
            (demand > 0.0 && plan.metric != Metric::Squared).then(|| travel / demand);
        SiteRow { site: index + 1, x, from, to, demand, travel, share, mean_distance }
    };
    plan.sites.iter().enumerate().map(row).collect()
}

fn headline(plan: &LineOutcome) -> String {
    let facilities = counted(plan.sites.len(), "facility", "facilities");
    let distance = if plan.metric == Metric::Squared { "squared" } else { "absolute" };
    format!("{facilities}, {distance} distance, {}", plan.stop)
}

impl Report for LineOutcome {
    forms_for_people!();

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
}

impl Presented for LineOutcome {
    fn provenance(&self) -> Provenance<'_> {
        Provenance { demand: "", inputs: &[], data_warnings: &[], run_warnings: &self.warnings }
    }

    fn ruler(&self, style: &Style) -> Ruler {
        Ruler::new(Unit::Unknown, style, &[])
    }

    fn heading(&self, _: &Ruler) -> Heading {
        Heading { aim: "Facilities on a line".to_owned(), facts: vec![headline(self)] }
    }

    fn summary(&self, ruler: &Ruler) -> Summary {
        let LineOutcome { total_demand, travel, cost, .. } = *self;
        let mut summary = Summary::default();
        summary.line("Plan", headline(self));
        summary.line("Demand", readable(total_demand, 7));
        summary.line("Travel", ruler.travel_and_mean(travel, total_demand));
        if cost != travel {
            summary.line("Cost", ruler.cost(cost));
        }
        Distances::new(self.distances, self.radius).describe(&mut summary, total_demand, ruler);
        summary
    }

    fn site_table(&self, ruler: &Ruler) -> Result<Readable> {
        Ok(Readable::new("Sites", &self.table()?, ruler, Quantity::Travel))
    }

    fn count(&self) -> usize {
        self.sites.len()
    }

    fn curve(&self, ruler: &Ruler) -> Result<Option<Curve>> {
        Curve::of_costs(&self.curve, ruler)
    }

    fn plots(&self) -> Vec<Panel> {
        let (start, end) = (self.line.start(), self.line.end());
        let on_curve = |x: f64| point(x, self.line.density(x));
        let places = (0..=CURVE_STEPS)
            .map(|step| (start + (end - start) * step as f64 / CURVE_STEPS as f64).min(end));
        vec![Panel {
            x_label: "x, with a line at each boundary".into(),
            y_label: "Density of demand".into(),
            series: vec![Series::new("Density", places.map(on_curve))],
            marks: Some(Series::new("Site", self.sites.iter().map(|site| on_curve(site.x)))),
            dividers: self.boundaries.clone(),
            ..Panel::default()
        }]
    }
}
