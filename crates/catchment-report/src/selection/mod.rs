//! Sites chosen from a shortlist, and who goes where.

mod json;
mod map;
mod text;

use std::borrow::Cow;

use catchment_discrete::Objective;
use catchment_model::SelectionOutcome;
use catchment_model::travel::Surface;
use serde::Serialize;
use serde_json::Value;

use crate::aim::SiteCounts;
use crate::curve::{Curve, Entry};

use crate::document::{document, document_text};
use crate::error::{Result, invalid, lacking};
use crate::features::Features;
use crate::map::{Layer, Marker, Scene, Sheet};
use crate::presentation::{Compared, Heading, Presented, Provenance, forms_for_people};
use crate::readable::Readable;
use crate::summary::Summary;
use crate::table::Table;
use crate::units::{Quantity, Ruler};
use crate::{Report, Style, access, totals};
use text::quantity;

impl Report for SelectionOutcome {
    forms_for_people!();

    fn json(&self) -> Result<Value> {
        document(json::Selection::of(self), self.shortlist.frame(), &self.inputs)
    }

    fn json_text(&self) -> Result<String> {
        document_text(json::Selection::of(self), self.shortlist.frame(), &self.inputs)
    }

    fn surface(&self) -> Result<&Surface> {
        self.surface.as_ref().ok_or_else(|| lacking("a raster"))
    }

    fn raster(&self) -> Result<Cow<'_, Surface>> {
        match self.surface_in_plane().map_err(invalid)? {
            Some(surface) => Ok(Cow::Owned(surface)),
            None => self.surface().map(Cow::Borrowed),
        }
    }

    fn table(&self) -> Result<Table> {
        Ok(Table::of(json::sites(self))?.in_frame(self.shortlist.frame()))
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
}

impl Presented for SelectionOutcome {
    fn provenance(&self) -> Provenance<'_> {
        Provenance {
            demand: self.shortlist.title(),
            inputs: &self.inputs,
            data_warnings: self.shortlist.warnings(),
            run_warnings: &self.warnings,
        }
    }

    fn ruler(&self, style: &Style) -> Ruler {
        let list = &self.shortlist;
        Ruler::new(list.unit(), style, &self.inputs).with_metric(list.metric().unwrap_or_default())
    }

    fn heading(&self, ruler: &Ruler) -> Heading {
        let counts = SiteCounts::of(self.new_sites(), self.sites.len());
        let total = self.total_demand;
        let mut facts = text::distances(self).facts(total, ruler);
        facts.extend(access::unreachable_share(self.demand_unreached, total));
        facts.extend(totals::unmet_share(self.totals.map(|totals| totals.demand_unmet), total));
        facts.push(text::claim(self));
        let objective = match self.objective {
            Objective::Cover(radius) => Objective::Cover(self.shortlist.plain(radius)),
            ref other => other.clone(),
        };
        Heading { aim: counts.aim(&objective, quantity(self), ruler), facts }
    }

    fn summary(&self, ruler: &Ruler) -> Summary {
        text::summary(self, ruler)
    }

    fn site_table(&self, ruler: &Ruler) -> Result<Readable> {
        Ok(Readable::new("Sites", &self.table()?, ruler, quantity(self)))
    }

    fn other_tables(&self, ruler: &Ruler) -> Result<Vec<Readable>> {
        let districts = Table::of(json::districts(self))?;
        Ok(vec![Readable::new("Districts", &districts, ruler, quantity(self))])
    }

    fn count(&self) -> usize {
        self.new_sites()
    }

    fn curve(&self, ruler: &Ruler) -> Result<Option<Curve>> {
        let entries = self.curve.iter().map(|own| Entry {
            n: own.n,
            value: own.value,
            bound: Some(own.bound),
        });
        let table = Table::of(json::curve(self))?;
        Ok(Curve::of_objective(&table, entries.collect(), quantity(self), self.total_demand, ruler))
    }

    fn scene(&self) -> Option<Scene<'_>> {
        map::scene(self)
    }

    fn layers(&self, sheet: &Sheet) -> Result<Vec<Layer>> {
        map::layers(self, sheet)
    }

    fn markers(&self) -> Vec<Marker> {
        self.sites.iter().filter_map(map::marker).collect()
    }

    fn amount_heading(&self) -> &'static str {
        if quantity(self) == Quantity::Demand { "Covered" } else { "Demand" }
    }

    fn compared(&self) -> Compared<'_> {
        Compared::of(&self.comparisons, self.total_demand)
    }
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
