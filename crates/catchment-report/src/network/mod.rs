//! Facilities on a network, with the stretches that they serve.

mod json;
mod picture;
mod profile;
mod text;

use catchment_model::network::place_on_link;
use catchment_model::{Frame, NetworkOutcome, Unit};
use catchment_network::Stretch;
use serde_json::Value;

use crate::document::document;
use crate::draw::plot::Panel;
use crate::error::{Result, lacking};
use crate::features::Features;
use crate::map::{Layer, Marker, Scene, Sheet};
use crate::numbers::counted;
use crate::presentation::{Heading, Presented, Provenance, forms_for_people};
use crate::readable::Readable;
use crate::summary::Summary;
use crate::table::Table;
use crate::units::{Quantity, Ruler};
use crate::{Report, Style};
use json::Served;
use picture::Drawing;

impl Report for NetworkOutcome {
    forms_for_people!();

    fn json(&self) -> Result<Value> {
        document(json::Plan::of(self), self.problem.frame(), &self.inputs)
    }

    fn table(&self) -> Result<Table> {
        Ok(Table::of(json::sites(&self.problem, &self.sites))?.in_frame(self.problem.frame()))
    }

    fn features(&self) -> Result<Features> {
        let problem = &self.problem;
        let unplaced = || lacking("features for a GIS");
        let (frame, places) = problem.frame().zip(problem.node_places()).ok_or_else(unplaced)?;
        let links = problem.network().graph().links();
        let mut features = Features::new(frame);
        for part in &self.stretches {
            let Stretch { link, start, end, .. } = part.stretch;
            let ends = [start, end].map(|offset| place_on_link(&links[link], offset, places));
            features.line_in_plane("stretch", ends, json::stretch(problem, part))?;
        }
        for part in &self.nodes {
            features.point_in_plane("demand", places[part.node], json::node(problem, part))?;
        }
        for (site, row) in self.sites.iter().zip(json::sites(problem, &self.sites)) {
            features.point("site", site.position.ok_or_else(unplaced)?, row)?;
        }
        Ok(features)
    }
}

impl Presented for NetworkOutcome {
    fn provenance(&self) -> Provenance<'_> {
        Provenance {
            demand: self.problem.title(),
            inputs: &self.inputs,
            data_warnings: self.problem.warnings(),
            run_warnings: &[],
        }
    }

    fn ruler(&self, style: &Style) -> Ruler {
        // Without a column, the demand may be just the length of the lines.
        Ruler::counting(
            "demand",
            self.problem.frame().map_or(Unit::Unknown, Frame::length_unit),
            style,
            &self.inputs,
        )
    }

    fn heading(&self, ruler: &Ruler) -> Heading {
        let facilities = counted(self.sites.len(), "facility", "facilities");
        let mean = format!("Mean distance {}", ruler.length(self.travel / self.total_demand));
        let aim = format!("{facilities} with fixed supplies on {}", self.shape);
        Heading { aim, facts: vec![mean, text::claim(self)] }
    }

    fn summary(&self, ruler: &Ruler) -> Summary {
        text::summary(self, ruler)
    }

    fn site_table(&self, ruler: &Ruler) -> Result<Readable> {
        Ok(Readable::new("Sites", &self.table()?, ruler, Quantity::Travel))
    }

    fn other_tables(&self, ruler: &Ruler) -> Result<Vec<Readable>> {
        Ok(vec![Readable::new(
            "Periods",
            &Table::of(json::periods(self))?,
            ruler,
            Quantity::Travel,
        )])
    }

    fn count(&self) -> usize {
        self.sites.len()
    }

    fn plots(&self) -> Vec<Panel> {
        Vec::from_iter(profile::panel(self))
    }

    fn scene(&self) -> Option<Scene<'_>> {
        // A diagram of a chain adds nothing to its profile, unless there is demand at nodes.
        let is_plain_chain = self.chain_positions.is_some() && self.nodes.is_empty();
        (self.problem.has_coordinates() || !is_plain_chain).then(|| Drawing::of(self).scene(self))
    }

    fn layers(&self, sheet: &Sheet) -> Result<Vec<Layer>> {
        Ok(vec![Drawing::of(self).stretches(self, sheet)])
    }

    fn markers(&self) -> Vec<Marker> {
        let drawing = Drawing::of(self);
        self.sites.iter().map(|site| drawing.marker(site)).collect()
    }

    fn amount_heading(&self) -> &'static str {
        "Supply"
    }
}

/// Each stretch and node of a network with the site that serves it, as CSV. Its JSON is the whole
/// plan's, which holds them.
#[derive(Clone, Copy, Debug)]
pub struct StretchTable<'a>(&'a NetworkOutcome);

impl<'a> StretchTable<'a> {
    /// The table of this plan.
    pub fn new(plan: &'a NetworkOutcome) -> Self {
        StretchTable(plan)
    }
}

impl Report for StretchTable<'_> {
    fn json(&self) -> Result<Value> {
        self.0.json()
    }

    fn table(&self) -> Result<Table> {
        let NetworkOutcome { problem, stretches, nodes, .. } = self.0;
        let stretches = stretches.iter().map(|part| Served::Stretch(json::stretch(problem, part)));
        let nodes = nodes.iter().map(|part| Served::Node(json::node(problem, part)));
        Table::of(stretches.chain(nodes))
    }
}
