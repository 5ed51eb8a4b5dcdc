//! Facilities by travel over friction, along roads or on the globe.

mod json;
mod map;
mod text;

use catchment_model::TravelOutcome;
use catchment_model::travel::Surface;
use serde::Serialize;
use serde_json::Value;

use crate::document::document;
use crate::error::{Result, turned_off};
use crate::features::Features;
use crate::plan::json::{Site, site_rows};
use crate::table::Table;
use crate::{Report, access};

impl Report for TravelOutcome {
    fn text(&self) -> Result<String> {
        text::of(self)
    }

    fn json(&self) -> Result<Value> {
        document(json::Plan::of(self), Some(self.demand.frame()), &self.inputs)
    }

    fn table(&self) -> Result<Table> {
        Ok(Table::of(sites(self))?.in_frame(Some(self.demand.frame())))
    }

    fn features(&self) -> Result<Features> {
        let rows = sites(self);
        let mut features = Features::new(self.demand.frame());
        access::add_areas(&mut features, outlined(self)?, &rows)?;
        for (site, row) in self.sites.iter().zip(&rows) {
            features.point("site", site.position, row)?;
        }
        Ok(features)
    }

    fn svg(&self) -> Result<String> {
        map::svg(self)
    }

    fn surface(&self) -> Result<&Surface> {
        self.surface.as_ref().ok_or_else(|| turned_off("surface"))
    }
}

fn sites(plan: &TravelOutcome) -> Vec<Site<'_>> {
    site_rows(&plan.sites, |district| plan.districts.get(district).map(|area| &area.district))
}

/// The surface, if it has its service areas.
fn outlined(plan: &TravelOutcome) -> Result<&Surface> {
    let surface = plan.surface.as_ref().filter(|surface| surface.areas.len() == plan.sites.len());
    surface.ok_or_else(|| turned_off("service areas"))
}

/// Each point of the demand with its site and its distance by travel, as CSV or JSON. Both are empty
/// for demand that no site serves. Under capacities or costs there is a row for each share. Demand
/// with a density has no rows.
#[derive(Clone, Copy, Debug)]
pub struct TravelAssignments<'a>(&'a TravelOutcome);

#[derive(Serialize)]
struct Assignments<'a> {
    assignments: Vec<json::TripRow<'a>>,
}

impl<'a> TravelAssignments<'a> {
    /// The table of this plan.
    pub fn new(plan: &'a TravelOutcome) -> Self {
        TravelAssignments(plan)
    }

    fn rows(&self) -> Result<Vec<json::TripRow<'a>>> {
        match &self.0.assignments {
            Some(trips) => Ok(trips.iter().map(|trip| json::trip(self.0, trip)).collect()),
            None if self.0.demand.field().as_points().is_none() => Ok(Vec::new()),
            None => Err(turned_off("assignments")),
        }
    }
}

impl Report for TravelAssignments<'_> {
    fn json(&self) -> Result<Value> {
        document(Assignments { assignments: self.rows()? }, Some(self.0.demand.frame()), &[])
    }

    fn table(&self) -> Result<Table> {
        Ok(Table::of(self.rows()?)?.in_frame(Some(self.0.demand.frame())))
    }
}
