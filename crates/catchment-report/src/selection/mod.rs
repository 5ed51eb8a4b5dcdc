//! Sites chosen from a shortlist, and who goes where.

mod json;
mod map;

use catchment_model::{Frame, SelectionOutcome};
use serde::Serialize;
use serde_json::Value;

use crate::Report;
use crate::distances::Distances;
use crate::document::document;
use crate::error::{Result, lacking};
use crate::features::Features;
use crate::numbers::{counted, length, readable};
use crate::summary::{Summary, cut_short};
use crate::table::Table;

impl Report for SelectionOutcome {
    fn text(&self) -> Result<String> {
        let sites = counted(self.new_sites(), "new site", "new sites");
        let candidates = counted(self.shortlist.candidate_ids().len(), "candidate", "candidates");
        let points = counted(self.assignments.len(), "point", "points");

        let mut summary = Summary::default();
        summary.line("Choice", format!("{sites} of {candidates}, by {}", self.objective));
        summary.line("Demand", format!("{} at {points}", readable(self.total_demand, 7)));
        summary.line("Objective", format!("{}, {}", readable(self.value, 10), claim(self)));
        let distances = Distances::new(self.distances, self.radius);
        distances.describe(&mut summary, self.total_demand, |value| with_unit(self, value));

        Ok(summary.finish(&self.inputs)
            + &site_table(self)?.text()
            + &Table::of(json::districts(self))?.text()
            + &Table::of(json::curve(self))?.text())
    }

    fn json(&self) -> Result<Value> {
        document(json::Selection::of(self), self.shortlist.frame(), &self.inputs)
    }

    fn csv(&self) -> Result<String> {
        site_table(self)?.csv()
    }

    fn geojson(&self) -> Result<String> {
        let unplaced = || lacking("GeoJSON");
        let mut features = Features::new(self.shortlist.frame().ok_or_else(unplaced)?);
        for (point, row) in self.assignments.iter().zip(json::assignments(self)) {
            features.point("demand", point.place.position.ok_or_else(unplaced)?, row)?;
        }
        for (site, row) in self.sites.iter().zip(json::sites(self)) {
            features.point("site", site.place.position.ok_or_else(unplaced)?, row)?;
        }
        Ok(features.finish())
    }

    fn svg(&self) -> Result<String> {
        map::svg(self)
    }
}

fn site_table(choice: &SelectionOutcome) -> Result<Table> {
    Ok(Table::of(json::sites(choice))?.in_frame(choice.shortlist.frame()))
}

/// A distance of the shortlist's, with its unit.
fn with_unit(choice: &SelectionOutcome, distance: f64) -> String {
    let degree = choice.shortlist.metric().map_or(1, |metric| metric.degree());
    length(distance, degree, choice.shortlist.frame().and_then(Frame::unit))
}

/// How good the choice is known to be.
fn claim(choice: &SelectionOutcome) -> String {
    let cut_short = cut_short(choice.cut_short);
    match choice.n_bound {
        Some(_) if choice.optimal => "covering all with the fewest sites, proven".to_owned(),
        Some(least) => format!("covering all; it takes at least {least} sites{cut_short}"),
        None if choice.optimal => "proven optimal".to_owned(),
        None => {
            let percent = readable(100.0 * choice.distance_from_bound, 2);
            format!("not proven, but within {percent}% of the best{cut_short}")
        }
    }
}

/// Each point of a selection's demand with its site and its distance, as CSV or JSON.
#[derive(Clone, Copy, Debug)]
pub struct SelectionAssignments<'a>(&'a SelectionOutcome);

#[derive(Serialize)]
struct Assignments<'a> {
    assignments: Vec<json::Assignment<'a>>,
}

impl<'a> SelectionAssignments<'a> {
    /// The table of this selection.
    pub fn new(choice: &'a SelectionOutcome) -> Self {
        SelectionAssignments(choice)
    }
}

impl Report for SelectionAssignments<'_> {
    fn json(&self) -> Result<Value> {
        let fields = Assignments { assignments: json::assignments(self.0) };
        document(fields, self.0.shortlist.frame(), &[])
    }

    fn csv(&self) -> Result<String> {
        Table::of(json::assignments(self.0))?.in_frame(self.0.shortlist.frame()).csv()
    }
}
