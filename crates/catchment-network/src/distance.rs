//! The distance from one spot to every place on a network.

use crate::density::Span;
use crate::graph::ShortestPathTree;
use crate::{Link, Network, Spot, Stretch};

pub(crate) struct Reach<'a> {
    pub network: &'a Network,
    pub spot: Spot,
    pub routes: ShortestPathTree,
}

impl<'a> Reach<'a> {
    pub fn new(network: &'a Network, spot: Spot) -> Self {
        let graph = network.graph();
        let is_tree = graph.links().len() < graph.nodes();
        Reach {
            network,
            spot,
            routes: if is_tree { graph.paths_in_tree(spot) } else { graph.shortest_paths(spot) },
        }
    }

    /// The spot's offset, if it is on this link.
    pub fn offset_on(&self, link: usize) -> Option<f64> {
        match self.spot {
            Spot::OnLink { link: own, offset } if own == link => Some(offset),
            _ => None,
        }
    }

    pub fn distance(&self, link: usize, offset: f64) -> f64 {
        let (Link { from, to, length }, nodes) =
            (self.network.graph().links()[link], &self.routes.distances);
        let direct = self.offset_on(link).map_or(f64::INFINITY, |own| (own - offset).abs());
        direct.min(nodes[from] + offset).min(nodes[to] + (length - offset))
    }

    /// Rising offsets that cut a link into parts where the distance falls, rises, falls and rises
    /// or, off the spot's own link, just rises and falls. Parts may be empty.
    pub fn bends(&self, link: usize) -> impl Iterator<Item = f64> + use<> {
        let (Link { from, to, length }, nodes) =
            (self.network.graph().links()[link], &self.routes.distances);
        let peak = |start: f64, first: f64, end: f64, last: f64| {
            // Rounding must not leave a sliver where the way runs through the whole link.
            let (at, noise) =
                (0.5 * (start + end + last - first), 4.0 * f64::EPSILON * (first + last + length));
            if at < start + noise {
                start
            } else if at > end - noise {
                end
            } else {
                at
            }
        };
        match self.offset_on(link) {
            Some(own) => [peak(0.0, nodes[from], own, 0.0), own, peak(own, 0.0, length, nodes[to])]
                .into_iter()
                .take(3),
            None => [peak(0.0, nodes[from], length, nodes[to]); 3].into_iter().take(1),
        }
    }

    /// The travel of the demand on part of a link where the distance only rises or only falls.
    pub fn straight_travel(&self, link: usize, span: &Span) -> f64 {
        let (first, last) = (self.distance(link, span.from), self.distance(link, span.to));
        first.min(last) * span.demand()
            + if first <= last { span.travel() } else { span.reversed().travel() }
    }

    /// The travel of the demand on any part of a link.
    pub fn travel(&self, Stretch { link, mut start, end }: Stretch) -> f64 {
        let mut travel = 0.0;
        for bend in self.bends(link).chain([end]).map(|bend| bend.min(end)) {
            if bend > start {
                travel += self.straight_travel(link, &self.network.span(link).between(start, bend));
                start = bend;
            }
        }
        travel
    }
}
