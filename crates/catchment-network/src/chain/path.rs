//! A network with no forks or cycles, laid out as a chain.

use crate::allocation::Allocation;
use crate::chain::demand::Chain;
use crate::chain::plan::{ChainPlan, ChainSite};
use crate::chain::segment::{Segment, push_monotone};
use crate::link::Spot;
use crate::network::Network;
use crate::placement::{Existing, Facility, Placement};
use crate::shape::Shape;

/// Less than this share of the demand is rounding, and is not split off for another site.
const SLIVER: f64 = 1e-13;

pub(crate) struct Path<'a> {
    network: &'a Network,
    /// From the lower-numbered end.
    nodes: Vec<usize>,
    /// The link after each node but the last.
    links: Vec<usize>,
    /// Per node, by its own number.
    positions: Vec<f64>,
}

impl<'a> Path<'a> {
    pub fn of(network: &'a Network) -> Option<Self> {
        if network.shape() != Shape::Chain {
            return None;
        }
        let graph = network.graph();
        let end = (0..graph.nodes()).find(|&node| graph.degree(node) == 1)?;
        let paths = graph.paths_in_tree(Spot::Node(end));
        Some(Path {
            network,
            nodes: paths.arrivals.iter().map(|arrival| arrival.node).collect(),
            links: paths.arrivals[1..].iter().map(|arrival| arrival.link).collect(),
            positions: paths.distances,
        })
    }

    pub fn chain(&self) -> Chain {
        let mut segments = Vec::new();
        for (k, &node) in self.nodes.iter().enumerate() {
            let position = self.positions[node];
            let demand = self.network.node_demands()[node];
            if demand > 0.0 {
                segments.push(Segment::atom(position, demand));
            }
            if let Some(&link) = self.links.get(k) {
                push_monotone(&mut segments, position, &self.network.span_from(link, node));
            }
        }
        Chain::of(segments)
    }

    pub fn position(&self, spot: Spot) -> f64 {
        match spot {
            Spot::Node(node) => self.positions[node],
            Spot::OnLink { link, offset } => {
                let link = self.network.graph().links()[link];
                self.positions[link.from]
                    + offset.copysign(self.positions[link.to] - self.positions[link.from])
            }
        }
    }

    fn spot(&self, position: f64) -> Spot {
        let inner_nodes = &self.nodes[1..self.links.len()];
        let k = inner_nodes.partition_point(|&node| self.positions[node] <= position);
        let span = self.network.span_from(self.links[k], self.nodes[k]);
        self.network.spot(self.links[k], span.offset(position - self.positions[self.nodes[k]]))
    }

    /// Gives the nodes and links to the sites, from the left.
    fn allocation(&self, plan: &ChainPlan) -> Allocation {
        let mut allocation = Allocation::default();
        let mut rule = NorthwestCorner::new(&plan.sites, self.network.total());
        for (k, &node) in self.nodes.iter().enumerate() {
            rule.serve(self.network.node_demands()[node], |site, from, to| {
                allocation.serve_node(site, node, to - from);
            });
            let Some(&link) = self.links.get(k) else { break };
            let span = self.network.span_from(link, node);
            rule.serve(span.demand(), |site, from, to| {
                let end = if to < span.demand() { span.advance(to) } else { span.length() };
                allocation.serve(site, span.part(span.advance(from), end).stretch(link), to - from);
            });
        }
        allocation.stretches.sort_by(|a, b| {
            a.stretch.link.cmp(&b.stretch.link).then(a.stretch.start.total_cmp(&b.stretch.start))
        });
        allocation
    }

    /// A plan on the chain, as one on the network.
    pub fn placement(&self, plan: &ChainPlan, existing: &[Existing]) -> Placement {
        let facility = |site: &ChainSite| {
            let spot = match site.existing {
                Some(index) => existing[index].spot,
                None => self.spot(site.position),
            };
            Facility::at(self.network, spot, site.supply, site.travel, site.existing.is_some())
        };
        let Allocation { stretches, nodes } = self.allocation(plan);
        Placement {
            shape: Shape::Chain,
            method: plan.method,
            travel: plan.travel,
            bound: Some(plan.bound),
            optimal: plan.optimal,
            sites: plan.sites.iter().map(facility).collect(),
            stretches,
            nodes,
        }
    }
}

/// The northwest corner rule: each demand in turn is met by the first sites with supply left.
struct NorthwestCorner<'a> {
    sites: &'a [ChainSite],
    /// What the supplies are multiplied by to meet the demand exactly.
    scale: f64,
    tolerance: f64,
    /// The first site with supply left, and how much. Rounding is carried on to the next.
    site: usize,
    left: f64,
}

impl<'a> NorthwestCorner<'a> {
    fn new(sites: &'a [ChainSite], total: f64) -> Self {
        let scale = total / sites.iter().map(|site| site.supply).sum::<f64>();
        let left = sites[0].supply * scale;
        NorthwestCorner { sites, scale, tolerance: SLIVER * total, site: 0, left }
    }

    /// Calls `give(site, from, to)` for each site that meets part of the next demand, with how much
    /// of it is met before and after.
    fn serve(&mut self, demand: f64, mut give: impl FnMut(usize, f64, f64)) {
        let mut met = 0.0;
        while self.site + 1 < self.sites.len() && demand - met > self.left + self.tolerance {
            if self.left > self.tolerance {
                give(self.site, met, met + self.left);
                met += self.left;
                self.left = 0.0;
            }
            self.site += 1;
            self.left += self.sites[self.site].supply * self.scale;
        }
        give(self.site, met, demand);
        self.left -= demand - met;
    }
}

impl Network {
    /// The network as a chain that starts from 0 at its lower-numbered end, if it is one.
    pub fn chain(&self) -> Option<Chain> {
        Path::of(self).map(|path| path.chain())
    }
}
