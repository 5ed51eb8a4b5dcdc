//! Facilities in the plane, with the areas that they serve.

mod assignments;
mod coverage;
pub(crate) mod json;
pub(crate) mod map;
mod proof;

use catchment_geometry::MultiPolygon;
use catchment_model::outcome::PlanSite;
use catchment_model::{Demand, PlanOutcome};
use serde_json::Value;

use crate::Report;
use crate::distances::Distances;
use crate::document::document;
use crate::error::{Result, turned_off};
use crate::features::Features;
use crate::numbers::{counted, length, readable};
use crate::summary::Summary;
use crate::table::Table;
use crate::totals::describe_unmet;
pub use assignments::PlanAssignments;
pub use proof::CertificateReport;

/// The split points that a readable report names.
const MAX_SPLITS_NAMED: usize = 12;

impl Report for PlanOutcome {
    fn text(&self) -> Result<String> {
        let frame = self.demand.frame();
        let source = source(&self.demand);
        let travel = readable(self.travel, 9);

        let mut summary = Summary::default();
        summary.line(
            "Plan",
            format!("{}, {} distance, {}", facilities(&self.sites), self.metric, self.stop),
        );
        summary.line("Demand", format!("{} in {source}", readable(self.total_demand, 7)));
        if let Some(coverage) = &self.coverage {
            coverage::describe(self, coverage, &mut summary);
        }
        summary.line("Travel", format!("{travel}, or {} per unit of demand", mean_travel(self)));
        describe_unmet(&mut summary, self.demand_unmet.unwrap_or(0.0), self.total_demand);
        if self.cost != self.travel {
            summary.line("Cost", readable(self.cost, 9));
        }
        if let Some(proof) = &self.proof {
            proof::describe(self, proof, &mut summary);
        }
        let plain_length = |distance| length(distance, 1, frame.unit());
        let distances = Distances::new(self.distances, self.radius);
        distances.describe(&mut summary, self.total_demand, plain_length);
        add_remarks(self, &mut summary);

        Ok(summary.finish(&self.inputs)
            + &site_table(self)?.text()
            + &Table::of(json::districts(self))?.text()
            + &Table::of(&self.curve)?.text()
            + &coverage::curve_table(self)?.text())
    }

    fn json(&self) -> Result<Value> {
        document(json::Plan::of(self), Some(self.demand.frame()), &self.inputs)
    }

    fn table(&self) -> Result<Table> {
        site_table(self)
    }

    fn features(&self) -> Result<Features> {
        let rows = json::sites(self);
        let mut features = Features::new(self.demand.frame());
        for (area, row) in areas(self)?.iter().zip(&rows) {
            features.area_in_plane("area", area, row)?;
        }
        for (site, row) in self.sites.iter().zip(&rows) {
            features.point("site", site.position, row)?;
        }
        Ok(features)
    }

    fn svg(&self) -> Result<String> {
        map::svg(self)
    }
}

fn site_table(plan: &PlanOutcome) -> Result<Table> {
    Ok(Table::of(json::sites(plan))?.in_frame(Some(plan.demand.frame())))
}

fn areas(plan: &PlanOutcome) -> Result<&[MultiPolygon]> {
    plan.areas_in_plane.as_deref().ok_or_else(|| turned_off("service areas"))
}

/// The travel per unit of demand that is served, with its unit.
fn mean_travel(plan: &PlanOutcome) -> String {
    let served = plan.total_demand - plan.demand_unmet.unwrap_or(0.0);
    length(plan.travel / served, plan.metric.degree(), plan.demand.frame().unit())
}

/// The demand's name, with what it consists of.
pub(crate) fn source(demand: &Demand) -> String {
    let (title, contents) = (demand.title(), demand.summary());
    if contents.is_empty() { title.into() } else { format!("{title} ({contents})") }
}

/// Such as "3 facilities", or "3 new and 1 existing facility".
pub(crate) fn facilities(sites: &[PlanSite]) -> String {
    let new = sites.iter().filter(|site| !site.existing).count();
    match sites.len() - new {
        0 => counted(new, "facility", "facilities"),
        old => {
            format!("{new} new and {}", counted(old, "existing facility", "existing facilities"))
        }
    }
}

/// The lines that only some plans have.
fn add_remarks(plan: &PlanOutcome, summary: &mut Summary) {
    if let Some(saving) = plan.saving {
        let travel = readable(saving.travel, 9);
        let share =
            readable(100.0 * saving.travel / saving.travel_before.max(f64::MIN_POSITIVE), 3);
        let caveat = if saving.overloaded { ", if they had no limits" } else { "" };
        let text =
            format!("{travel} of travel, or {share}%, over the existing sites alone{caveat}");
        summary.line("Saving", text);
    }
    if plan.closed > 0 {
        let closed = counted(plan.closed, "facility", "facilities");
        summary.line("Closed", format!("{closed} that did not pay"));
    }
    if let Some(spread) = plan.load_spread {
        let units = if plan.demand.field().as_points().is_some() { "points" } else { "zones" };
        let spread = readable(100.0 * spread, 3);
        summary.line(
            "Loads",
            format!("of whole {units}, which differ by up to {spread}% of the mean"),
        );
    }
    let splits = plan.splits.as_deref().unwrap_or_default();
    if !splits.is_empty() {
        let named = splits.iter().take(MAX_SPLITS_NAMED).filter_map(|parts| parts.first());
        let mut numbers: Vec<_> = named.map(|part| (part.point + 1).to_string()).collect();
        if splits.len() > MAX_SPLITS_NAMED {
            numbers.push("…".to_owned());
        }
        let points = counted(splits.len(), "point", "points");
        summary.line("Split", format!("{points} between sites: number {}", numbers.join(", ")));
    }
}
