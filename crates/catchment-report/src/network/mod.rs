//! Facilities on a network, with the stretches that they serve.

mod json;
mod picture;
mod profile;

use catchment_model::network::place_on_link;
use catchment_model::{Frame, NetworkOutcome};
use catchment_network::{Method, Stretch};
use serde_json::Value;

use crate::Report;
use crate::document::document;
use crate::error::{Result, lacking};
use crate::features::Features;
use crate::numbers::{counted, length, readable};
use crate::summary::{Summary, cut_short};
use crate::table::Table;
use json::Served;

impl Report for NetworkOutcome {
    fn text(&self) -> Result<String> {
        let graph = self.problem.network().graph();
        let facilities = counted(self.sites.len(), "facility", "facilities");
        let links = counted(graph.links().len(), "link", "links");
        let nodes = counted(graph.nodes(), "node", "nodes");

        let mut summary = Summary::default();
        summary.line("Plan", format!("{facilities} on {}, by {}", self.shape, self.method));
        summary
            .line("Demand", format!("{} on {links} and {nodes}", readable(self.total_demand, 7)));
        summary.line("Travel", format!("{}, {}", readable(self.travel, 10), claim(self)));
        summary.line("Distance", format!("mean {}", mean_distance(self)));
        Ok(summary.finish(&self.inputs)
            + &site_table(self)?.text()
            + &Table::of(json::periods(self))?.text())
    }

    fn json(&self) -> Result<Value> {
        document(json::Plan::of(self), self.problem.frame(), &self.inputs)
    }

    fn csv(&self) -> Result<String> {
        site_table(self)?.csv()
    }

    fn geojson(&self) -> Result<String> {
        let problem = &self.problem;
        let unplaced = || lacking("GeoJSON");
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
        Ok(features.finish())
    }

    fn svg(&self) -> Result<String> {
        picture::svg(self)
    }
}

fn site_table(plan: &NetworkOutcome) -> Result<Table> {
    Ok(Table::of(json::sites(&plan.problem, &plan.sites))?.in_frame(plan.problem.frame()))
}

fn mean_distance(plan: &NetworkOutcome) -> String {
    length(plan.travel / plan.total_demand, 1, plan.problem.frame().and_then(Frame::unit))
}

/// How good the last period's plan is known to be.
fn claim(plan: &NetworkOutcome) -> String {
    let is_optimal = plan.periods.last().is_some_and(|last| last.optimal);
    let cut_short = cut_short(plan.cut_short);
    if plan.method == Method::Given {
        "the best allocation for these sites".to_owned()
    } else if is_optimal && plan.periods.len() > 1 {
        "the best for the last period, given the earlier sites".to_owned()
    } else if is_optimal {
        "proven optimal".to_owned()
    } else if let Some(share) = plan.distance_from_bound {
        format!("not proven, but within {}% of the best{cut_short}", readable(100.0 * share, 2))
    } else {
        format!("not proven{cut_short}")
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

    fn csv(&self) -> Result<String> {
        let NetworkOutcome { problem, stretches, nodes, .. } = self.0;
        let stretches = stretches.iter().map(|part| Served::Stretch(json::stretch(problem, part)));
        let nodes = nodes.iter().map(|part| Served::Node(json::node(problem, part)));
        Table::of(stretches.chain(nodes))?.csv()
    }
}
