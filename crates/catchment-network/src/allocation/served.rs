//! The stretches and nodes that each site serves, and their travel.

use crate::distance::DistanceFrom;
use crate::link::Stretch;
use crate::network::Network;
use crate::placement::{NodeService, Service};

/// Who serves what.
#[derive(Clone, Debug, Default)]
pub(crate) struct Allocation {
    pub stretches: Vec<Service>,
    pub nodes: Vec<NodeService>,
}

impl Allocation {
    /// Everything to site 0.
    pub fn to_one_site(network: &Network) -> Self {
        let mut allocation = Allocation::default();
        for link in 0..network.graph().links().len() {
            let span = network.span(link);
            allocation.serve(0, span.stretch(link), span.demand());
        }
        for (node, &demand) in network.node_demands().iter().enumerate() {
            allocation.serve_node(0, node, demand);
        }
        allocation
    }

    /// Adds a stretch unless it is empty, joining it to the last if it carries on from there.
    pub fn serve(&mut self, site: usize, stretch: Stretch, demand: f64) {
        if stretch.start >= stretch.end {
            return;
        }
        if let Some(last) = self.stretches.last_mut()
            && last.site == site
            && last.stretch.link == stretch.link
            && last.stretch.end == stretch.start
        {
            last.stretch.end = stretch.end;
            last.demand += demand;
        } else {
            self.stretches.push(Service { site, stretch, demand });
        }
    }

    pub fn serve_node(&mut self, site: usize, node: usize, demand: f64) {
        if demand > 0.0 {
            self.nodes.push(NodeService { site, node, demand });
        }
    }

    pub fn stretches_of(&self, site: usize) -> impl Iterator<Item = &Service> {
        self.stretches.iter().filter(move |part| part.site == site)
    }

    pub fn nodes_of(&self, site: usize) -> impl Iterator<Item = &NodeService> {
        self.nodes.iter().filter(move |part| part.site == site)
    }

    /// The travel of one site's demand to a spot, which need not be that site's.
    pub fn travel(&self, site: usize, distance: &DistanceFrom) -> f64 {
        let along = self.stretches_of(site).map(|part| distance.travel(part.stretch));
        let at_nodes = self.nodes_of(site).map(|part| part.demand * distance.to_node(part.node));
        along.chain(at_nodes).sum()
    }
}
