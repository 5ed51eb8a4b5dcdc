//! Facilities by travel over friction, along roads or on the globe.

mod json;
mod map;
mod text;

use catchment_algorithms::Stop;
use catchment_model::TravelOutcome;
use catchment_model::travel::Surface;
use serde::Serialize;
use serde_json::Value;

use crate::aim::SiteCounts;
use crate::curve::Curve;
use crate::distances::Distances;
use crate::document::document;
use crate::error::{Result, turned_off};
use crate::features::Features;
use crate::map::{Layer, Marker, Scene, Sheet};
use crate::plan::json::{Site, site_rows};
use crate::plan::map::marker;
use crate::presentation::{Compared, Heading, Presented, Provenance, forms_for_people};
use crate::readable::Readable;
use crate::summary::Summary;
use crate::table::Table;
use crate::units::{Quantity, Ruler};
use crate::{Report, Style, access, optimised, totals};

impl Report for TravelOutcome {
    forms_for_people!();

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

    fn surface(&self) -> Result<&Surface> {
        self.surface.as_ref().ok_or_else(|| turned_off("surface"))
    }
}

impl Presented for TravelOutcome {
    fn provenance(&self) -> Provenance<'_> {
        Provenance::of(&self.demand, &self.inputs, &self.warnings)
    }

    fn ruler(&self, style: &Style) -> Ruler {
        Ruler::new(self.measure.unit(), style, &self.inputs)
    }

    fn heading(&self, ruler: &Ruler) -> Heading {
        let counts = SiteCounts::of(self.new_sites(), self.sites.len());
        let aim = match self.optimised.as_ref().filter(|_| self.stop != Stop::Evaluated) {
            Some(best) => counts.aim(&best.objective, text::quantity(self, best), ruler),
            None => counts.evaluated(),
        };
        let total = self.total_demand;
        let mut facts = Distances::new(self.distances, self.radius).facts(total, ruler);
        facts.splice(1..1, totals::outside_districts(self.demand_outside, total));
        facts.extend(access::unreachable_share(self.demand_unreachable, total));
        facts.extend(totals::unmet_share(self.totals.map(|totals| totals.demand_unmet), total));
        facts.extend(self.optimised.iter().map(|best| text::claim(self, best)));
        Heading { aim, facts }
    }

    fn summary(&self, ruler: &Ruler) -> Summary {
        text::summary(self, ruler)
    }

    fn site_table(&self, ruler: &Ruler) -> Result<Readable> {
        let objective =
            self.optimised.as_ref().map_or(Quantity::Travel, |best| text::quantity(self, best));
        Ok(Readable::new("Sites", &self.table()?, ruler, objective))
    }

    fn other_tables(&self, ruler: &Ruler) -> Result<Vec<Readable>> {
        let table = |caption, areas| text::area_table(caption, areas, ruler);
        Ok(vec![table("Districts", &self.districts)?, table("Areas", &self.areas_reported)?])
    }

    fn count(&self) -> usize {
        self.new_sites()
    }

    fn curve(&self, ruler: &Ruler) -> Result<Option<Curve>> {
        let Some(best) = &self.optimised else { return Ok(None) };
        optimised::readable_curve(best, text::quantity(self, best), self.total_demand, ruler)
    }

    fn scene(&self) -> Option<Scene<'_>> {
        Some(map::scene(self))
    }

    fn layers(&self, sheet: &Sheet) -> Result<Vec<Layer>> {
        map::layers(self, sheet)
    }

    fn markers(&self) -> Vec<Marker> {
        self.sites.iter().map(marker).collect()
    }

    fn compared(&self) -> Compared<'_> {
        Compared::of(&self.comparisons, self.total_demand)
    }
}

fn sites(plan: &TravelOutcome) -> Vec<Site<'_>> {
    site_rows(&plan.sites, plan.total_demand, |district| {
        plan.districts.get(district).map(|area| &area.district)
    })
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
