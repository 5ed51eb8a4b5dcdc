//! Sites chosen from a shortlist, and who goes where.

mod json;
mod map;
mod text;

use catchment_model::SelectionOutcome;
use catchment_model::travel::Surface;
use serde::Serialize;
use serde_json::Value;

use crate::document::{document, document_text};
use crate::error::{Result, lacking};
use crate::features::Features;
use crate::table::Table;
use crate::{Report, access};
use text::{claim, with_unit};

impl Report for SelectionOutcome {
    fn text(&self) -> Result<String> {
        text::of(self)
    }

    fn json(&self) -> Result<Value> {
        document(json::Selection::of(self), self.shortlist.frame(), &self.inputs)
    }

    fn json_text(&self) -> Result<String> {
        document_text(json::Selection::of(self), self.shortlist.frame(), &self.inputs)
    }

    fn surface(&self) -> Result<&Surface> {
        self.surface.as_ref().ok_or_else(|| lacking("a raster"))
    }

    fn table(&self) -> Result<Table> {
        site_table(self)
    }

    fn features(&self) -> Result<Features> {
        let unplaced = || lacking("features for a GIS");
        let mut features = Features::new(self.shortlist.frame().ok_or_else(unplaced)?);
        if let Some(surface) = &self.surface {
            access::add_areas(&mut features, surface, &json::sites(self))?;
        }
        for (point, row) in self.assignments.iter().zip(json::assignments(self)) {
            // A matrix may come with positions for its candidates alone.
            if let Some(position) = point.place.position {
                features.point("demand", position, row)?;
            }
        }
        for (site, row) in self.sites.iter().zip(json::sites(self)) {
            features.point("site", site.place.position.ok_or_else(unplaced)?, row)?;
        }
        Ok(features)
    }

    fn svg(&self) -> Result<String> {
        map::svg(self)
    }
}

fn site_table(choice: &SelectionOutcome) -> Result<Table> {
    Ok(Table::of(json::sites(choice))?.in_frame(choice.shortlist.frame()))
}

/// Each point of a selection's demand with its site and its distance, as CSV or JSON. Under
/// capacities or costs there is a row for each share, and one without a site for what is unmet.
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

    fn table(&self) -> Result<Table> {
        Ok(Table::of(json::assignments(self.0))?.in_frame(self.0.shortlist.frame()))
    }
}
