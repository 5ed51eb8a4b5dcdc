//! Facilities on a network, with the stretches that they serve.

mod json;
mod picture;
mod profile;
mod text;

use catchment_model::NetworkOutcome;
use catchment_model::network::place_on_link;
use catchment_network::Stretch;
use serde_json::Value;

use crate::Report;
use crate::document::document;
use crate::error::{Result, lacking};
use crate::features::Features;
use crate::table::Table;
use json::Served;
use text::{claim, mean_distance};

impl Report for NetworkOutcome {
    fn text(&self) -> Result<String> {
        text::of(self)
    }

    fn json(&self) -> Result<Value> {
        document(json::Plan::of(self), self.problem.frame(), &self.inputs)
    }

    fn table(&self) -> Result<Table> {
        site_table(self)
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

    fn svg(&self) -> Result<String> {
        picture::svg(self)
    }
}

fn site_table(plan: &NetworkOutcome) -> Result<Table> {
    Ok(Table::of(json::sites(&plan.problem, &plan.sites))?.in_frame(plan.problem.frame()))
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
