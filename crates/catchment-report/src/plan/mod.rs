//! Facilities in the plane, with the areas that they serve.

mod assignments;
mod coverage;
pub(crate) mod json;
pub(crate) mod map;
mod proof;
mod text;

use std::borrow::Cow;

use catchment_algorithms::Stop;
use catchment_discrete::Objective;
use catchment_geometry::{Metric, MultiPolygon};
use catchment_model::PlanOutcome;
use catchment_model::travel::Surface;
use serde_json::Value;

use crate::aim::{self, SiteCounts};
use crate::curve::Curve;
use crate::distances::Distances;
use crate::document::document;
use crate::error::{Result, invalid, turned_off};
use crate::features::Features;
use crate::map::{Layer, Marker, Scene, Sheet};
use crate::presentation::{Compared, Heading, Presented, Provenance, forms_for_people};
use crate::readable::Readable;
use crate::summary::Summary;
use crate::table::Table;
use crate::units::{Quantity, Ruler};
use crate::{Report, Style, optimised, totals};
pub use assignments::PlanAssignments;
pub use proof::CertificateReport;
pub(crate) use text::source;

impl Report for PlanOutcome {
    forms_for_people!();

    fn json(&self) -> Result<Value> {
        document(json::Plan::of(self), Some(self.demand.frame()), &self.inputs)
    }

    fn table(&self) -> Result<Table> {
        Ok(Table::of(json::sites(self))?.in_frame(Some(self.demand.frame())))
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

    fn raster(&self) -> Result<Cow<'_, Surface>> {
        let surface = PlanOutcome::surface(self).map_err(invalid)?;
        surface.map(Cow::Owned).ok_or_else(|| turned_off("service areas"))
    }
}

impl Presented for PlanOutcome {
    fn provenance(&self) -> Provenance<'_> {
        Provenance::of(&self.demand, &self.inputs, &self.warnings)
    }

    fn ruler(&self, style: &Style) -> Ruler {
        Ruler::new(self.demand.frame().length_unit(), style, &self.inputs).with_metric(self.metric)
    }

    fn heading(&self, ruler: &Ruler) -> Heading {
        let counts = SiteCounts::of(self.new_sites(), self.sites.len());
        let aim = match self.stop {
            Stop::Evaluated => counts.evaluated(),
            _ => counts.aim(objective(self), quantity(self), ruler),
        };
        let mut facts = Distances::new(self.distances, self.radius).facts(self.total_demand, ruler);
        facts.splice(1..1, totals::outside_districts(self.demand_outside, self.total_demand));
        facts.extend(totals::unmet_share(self.demand_unmet, self.total_demand));
        facts.push(match self.metric {
            Metric::Euclidean => "in straight lines".to_owned(),
            other => format!("by {other} distance"),
        });
        facts.push(match (&self.coverage, &self.proof) {
            (Some(coverage), _) => coverage::claim(self, coverage),
            (_, Some(proof)) => proof::verdict(proof),
            _ if self.stop == Stop::Converged => "converged, not proven".to_owned(),
            _ => self.stop.to_string(),
        });
        Heading { aim, facts }
    }

    fn summary(&self, ruler: &Ruler) -> Summary {
        text::summary(self, ruler)
    }

    fn site_table(&self, ruler: &Ruler) -> Result<Readable> {
        Ok(Readable::new("Sites", &self.table()?, ruler, Quantity::Travel))
    }

    fn other_tables(&self, ruler: &Ruler) -> Result<Vec<Readable>> {
        let districts = Table::of(json::districts(self))?;
        Ok(vec![Readable::new("Districts", &districts, ruler, Quantity::Travel)])
    }

    fn count(&self) -> usize {
        self.new_sites()
    }

    fn curve(&self, ruler: &Ruler) -> Result<Option<Curve>> {
        match &self.coverage {
            Some(own) => {
                optimised::readable_curve(&own.optimised, quantity(self), self.total_demand, ruler)
            }
            None => Curve::of_costs(&self.curve, ruler),
        }
    }

    fn scene(&self) -> Option<Scene<'_>> {
        Some(map::scene(self))
    }

    fn layers(&self, sheet: &Sheet) -> Result<Vec<Layer>> {
        map::layers(self, sheet)
    }

    fn markers(&self) -> Vec<Marker> {
        self.sites.iter().map(map::marker).collect()
    }

    fn amount_heading(&self) -> &'static str {
        if quantity(self) == Quantity::Demand { "Covered" } else { "Demand" }
    }

    fn compared(&self) -> Compared<'_> {
        Compared::of(&self.comparisons, self.total_demand)
    }
}

fn objective(plan: &PlanOutcome) -> &Objective {
    plan.coverage.as_ref().map_or(&Objective::Median, |coverage| &coverage.optimised.objective)
}

/// What its objective is.
fn quantity(plan: &PlanOutcome) -> Quantity {
    let value = plan.coverage.as_ref().map_or(plan.cost, |coverage| coverage.optimised.value);
    aim::quantity(objective(plan), value, plan.travel, value)
}

fn areas(plan: &PlanOutcome) -> Result<&[MultiPolygon]> {
    plan.areas_in_plane.as_deref().ok_or_else(|| turned_off("service areas"))
}
