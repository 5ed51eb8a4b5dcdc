//! The distance from one spot to every place on a network, and its integral over demand.

use crate::graph::ShortestPathTree;
use crate::link::{Link, Spot, Stretch};
use crate::network::Network;

/// The rounding in a sum of a few distances, as a share of it.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The distance from a spot. Along each link it is piecewise linear, with slopes of 1 and −1.
#[derive(Clone)]
pub(crate) struct DistanceFrom<'a> {
    pub network: &'a Network,
    pub spot: Spot,
    pub paths: ShortestPathTree,
}

impl<'a> DistanceFrom<'a> {
    pub fn new(network: &'a Network, spot: Spot) -> Self {
        let graph = network.graph();
        let is_tree = graph.links().len() < graph.nodes();
        let paths = if is_tree { graph.paths_in_tree(spot) } else { graph.shortest_paths(spot) };
        DistanceFrom { network, spot, paths }
    }

    /// The spot's offset, if it is on this link.
    fn offset_on(&self, link: usize) -> Option<f64> {
        match self.spot {
            Spot::OnLink { link: own, offset } if own == link => Some(offset),
            _ => None,
        }
    }

    #[inline]
    pub fn to_node(&self, node: usize) -> f64 {
        self.paths.distances[node]
    }

    pub fn to_offset(&self, link: usize, offset: f64) -> f64 {
        let Link { from, to, length } = self.network.graph().links()[link];
        let direct = self.offset_on(link).map_or(f64::INFINITY, |own| (own - offset).abs());
        direct.min(self.to_node(from) + offset).min(self.to_node(to) + (length - offset))
    }

    pub fn to_spot(&self, spot: Spot) -> f64 {
        match spot {
            Spot::Node(node) => self.to_node(node),
            Spot::OnLink { link, offset } => self.to_offset(link, offset),
        }
    }

    /// Rising offsets between which the distance is linear. On the spot's own link there are three:
    /// a peak, the spot and a peak. On any other there is one peak. Peaks may be at the ends.
    pub fn breakpoints(&self, link: usize) -> impl Iterator<Item = f64> + use<> {
        let Link { from, to, length } = self.network.graph().links()[link];
        // Where paths meet between two offsets, given the distance to each.
        let peak = |start: f64, to_start: f64, end: f64, to_end: f64| {
            let meeting = 0.5 * (start + end + to_end - to_start);
            // Rounding must not leave a sliver where a path runs through the whole link.
            let tolerance = ROUNDING * (to_start + to_end + length);
            if meeting < start + tolerance {
                start
            } else if meeting > end - tolerance {
                end
            } else {
                meeting
            }
        };
        match self.offset_on(link) {
            Some(own) => {
                let before = peak(0.0, self.to_node(from), own, 0.0);
                let after = peak(own, 0.0, length, self.to_node(to));
                [before, own, after].into_iter().take(3)
            }
            None => {
                [peak(0.0, self.to_node(from), length, self.to_node(to)); 3].into_iter().take(1)
            }
        }
    }

    /// The travel of the demand on a stretch.
    pub fn travel(&self, Stretch { link, mut start, end }: Stretch) -> f64 {
        let mut travel = 0.0;
        for breakpoint in self.breakpoints(link).chain([end]) {
            let next = breakpoint.min(end);
            if next > start {
                travel += self.linear_travel(link, start, next);
                start = next;
            }
        }
        travel
    }

    /// The same where the distance is linear: to the nearer end, and on from there.
    fn linear_travel(&self, link: usize, start: f64, end: f64) -> f64 {
        let span = self.network.span(link).between(start, end);
        let to_start = self.to_offset(link, start);
        let to_end = self.to_offset(link, end);
        let within = if to_start <= to_end { span.travel() } else { span.reversed().travel() };
        to_start.min(to_end) * span.demand() + within
    }
}
