//! A network with no forks or cycles, laid out as a chain.

use super::{Chain, ChainPlan, Segment, push_monotone};
use crate::allocation::Division;
use crate::{Existing, Facility, Network, Placement, Shape, Spot, Stretch};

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
        let graph = Some(network.graph()).filter(|_| network.shape() == Shape::Chain)?;
        let routes = graph
            .paths_in_tree(Spot::Node((0..graph.nodes()).find(|&node| graph.degree(node) == 1)?));
        let (nodes, links): (_, Vec<_>) =
            routes.arrivals.iter().map(|arrival| (arrival.node, arrival.link)).unzip();
        Some(Path { network, nodes, links: links[1..].to_vec(), positions: routes.distances })
    }

    pub fn chain(&self) -> Chain {
        let mut segments = Vec::new();
        for (k, &node) in self.nodes.iter().enumerate() {
            let (start, demand) = (self.positions[node], self.network.node_demands()[node]);
            segments.extend((demand > 0.0).then_some(Segment { start, demand, span: None }));
            self.links.get(k).into_iter().for_each(|&link| {
                push_monotone(&mut segments, start, &self.network.span_from(link, node))
            });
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
        let k = self.nodes[1..self.links.len()]
            .partition_point(|&node| self.positions[node] <= position);
        let along = position - self.positions[self.nodes[k]];
        self.network
            .spot(self.links[k], self.network.span_from(self.links[k], self.nodes[k]).offset(along))
    }

    /// Deals out the nodes and links from the left.
    fn division(&self, plan: &ChainPlan) -> Division {
        let (total, last) = (self.network.total(), plan.sites.len() - 1);
        let scale = total / plan.sites.iter().map(|site| site.supply).sum::<f64>();
        let (mut division, mut site, mut left) =
            (Division::default(), 0, plan.sites[0].supply * scale);
        // Gives each site's share of an amount: the site, and how much is dealt before and after.
        let mut deal = |demand: f64, give: &mut dyn FnMut(usize, f64, f64)| {
            let (mut dealt, noise) = (0.0, 1e-13 * total);
            while site < last && demand - dealt > left + noise {
                if left > noise {
                    give(site, dealt, dealt + left);
                    (dealt, left) = (dealt + left, 0.0);
                }
                site += 1;
                left += plan.sites[site].supply * scale;
            }
            give(site, dealt, demand);
            left -= demand - dealt;
        };
        for (k, &node) in self.nodes.iter().enumerate() {
            deal(self.network.node_demands()[node], &mut |site, from, to| {
                division.serve_node(site, node, to - from)
            });
            let Some(&link) = self.links.get(k) else { break };
            let span = self.network.span_from(link, node);
            deal(span.demand(), &mut |site, from, to| {
                let end = if to < span.demand() { span.advance(to) } else { span.length() };
                division.serve(
                    site,
                    Stretch::of(link, &span.part(span.advance(from), end)),
                    to - from,
                );
            });
        }
        division.stretches.sort_by(|a, b| {
            a.stretch.link.cmp(&b.stretch.link).then(a.stretch.start.total_cmp(&b.stretch.start))
        });
        division
    }

    pub fn placement(&self, plan: &ChainPlan, existing: &[Existing]) -> Placement {
        let sites = plan.sites.iter().map(|site| {
            let spot = site
                .existing
                .map_or_else(|| self.spot(site.position), |index| existing[index].spot);
            Facility::at(self.network, spot, site.supply, site.travel, site.existing.is_some())
        });
        let (Division { stretches, nodes }, &ChainPlan { travel, bound, optimal, method, .. }) =
            (self.division(plan), plan);
        Placement {
            shape: Shape::Chain,
            method,
            travel,
            bound: Some(bound),
            optimal,
            sites: sites.collect(),
            stretches,
            nodes,
        }
    }
}

impl Network {
    /// The network as a chain that starts from 0 at its lower-numbered end, if it is one.
    pub fn chain(&self) -> Option<Chain> {
        Path::of(self).map(|path| path.chain())
    }
}
