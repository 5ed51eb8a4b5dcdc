use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use crate::NetworkError;

/// A link that can be travelled both ways.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The node that offsets are measured from.
    pub from: usize,
    /// The other node.
    pub to: usize,
    /// Its length.
    pub length: f64,
}

impl Link {
    /// A link between two nodes.
    pub fn new(from: usize, to: usize, length: f64) -> Self {
        Link { from, to, length }
    }
}

/// A place on a network.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spot {
    /// A node.
    Node(usize),
    /// A place along a link.
    OnLink {
        /// The link's index.
        link: usize,
        /// The distance from its first node.
        offset: f64,
    },
}

/// A way out of a node.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Exit {
    pub link: usize,
    pub to: usize,
    pub length: f64,
}

/// The shortest ways from one spot to every node.
pub(crate) struct Routes {
    pub distances: Vec<f64>,
    /// The nodes that can be reached, each after the one before it on its way, with its last link.
    pub arrivals: Vec<(usize, usize)>,
}

/// The last link of a way that has none, or only part of one.
pub(crate) const DIRECT: usize = usize::MAX;

/// Nodes numbered from 0, and the links between them.
#[derive(Clone, Debug)]
pub struct Graph {
    links: Vec<Link>,
    exits: Vec<Exit>,
    /// Where each node's exits start, and then their number.
    starts: Vec<usize>,
}

impl Graph {
    /// A graph of so many nodes. It need not be connected.
    pub fn new(nodes: usize, links: impl Into<Vec<Link>>) -> Result<Self, NetworkError> {
        let (links, mut starts) = (links.into(), vec![0; nodes + 1]);
        for (link, &Link { from, to, length }) in links.iter().enumerate() {
            if from.max(to) >= nodes {
                return Err(NetworkError::UnknownNode { link, node: from.max(to) });
            } else if !(0.0..=1e100).contains(&length) {
                return Err(NetworkError::BadLength { link, length });
            }
            starts[from] += 1;
            starts[to] += 1;
        }
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let mut exits = vec![Exit::default(); 2 * links.len()];
        for (link, &Link { from, to, length }) in links.iter().enumerate().rev() {
            for (from, to) in [(to, from), (from, to)] {
                starts[from] -= 1;
                exits[starts[from]] = Exit { link, to, length };
            }
        }
        Ok(Graph { links, exits, starts })
    }

    /// How many nodes there are.
    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// The links, in the order given.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    pub(crate) fn exits(&self, node: usize) -> &[Exit] {
        &self.exits[self.starts[node]..self.starts[node + 1]]
    }

    /// For each node, the lowest node that it is connected to.
    pub fn components(&self) -> Vec<usize> {
        let (mut labels, mut pending) = (vec![usize::MAX; self.nodes()], Vec::new());
        for first in 0..labels.len() {
            pending.push(first);
            while let Some(node) = pending.pop() {
                if labels[node] == usize::MAX {
                    labels[node] = first;
                    pending.extend(self.exits(node).iter().map(|exit| exit.to));
                }
            }
        }
        labels
    }

    pub(crate) fn check(&self, spot: Spot) -> Result<(), NetworkError> {
        let exists = match spot {
            Spot::Node(node) => node < self.nodes(),
            Spot::OnLink { link, offset } => {
                self.links.get(link).is_some_and(|link| (0.0..=link.length).contains(&offset))
            }
        };
        if exists { Ok(()) } else { Err(NetworkError::BadSpot(spot)) }
    }

    /// The nodes by which a spot is reached, with the distance to each.
    fn gates(&self, spot: Spot) -> [(usize, f64); 2] {
        match spot {
            Spot::Node(node) => [(node, 0.0); 2],
            Spot::OnLink { link, offset } => {
                let Link { from, to, length } = self.links[link];
                [(from, offset), (to, length - offset)]
            }
        }
    }

    /// Dijkstra's method.
    pub(crate) fn routes(&self, spot: Spot) -> Routes {
        let (mut distances, mut arrivals) =
            (vec![f64::INFINITY; self.nodes()], Vec::with_capacity(self.nodes()));
        // Distances are not negative, so their bits sort as they do.
        let mut queue = BinaryHeap::new();
        let offer = |queue: &mut BinaryHeap<_>,
                     distances: &mut [f64],
                     node: usize,
                     link: usize,
                     distance: f64| {
            if distance < distances[node] {
                distances[node] = distance;
                queue.push(Reverse(((distance + 0.0).to_bits(), node, link)));
            }
        };
        self.gates(spot)
            .into_iter()
            .for_each(|(node, distance)| offer(&mut queue, &mut distances, node, DIRECT, distance));
        while let Some(Reverse((bits, node, link))) = queue.pop() {
            let here = f64::from_bits(bits);
            if here <= distances[node] {
                arrivals.push((node, link));
                self.exits(node).iter().for_each(|exit| {
                    offer(&mut queue, &mut distances, exit.to, exit.link, here + exit.length)
                });
            }
        }
        Routes { distances, arrivals }
    }

    /// As `routes`, in linear time, for a connected graph with no cycles.
    pub(crate) fn routes_in_tree(&self, spot: Spot) -> Routes {
        let (mut distances, mut arrivals) =
            (vec![f64::INFINITY; self.nodes()], Vec::with_capacity(self.nodes()));
        for (node, distance) in self.gates(spot) {
            arrivals.extend(distances[node].is_infinite().then_some((node, DIRECT)));
            distances[node] = distance;
        }
        for next in 0..self.nodes() {
            let (node, came_by) = arrivals[next];
            for exit in self.exits(node).iter().filter(|exit| exit.link != came_by) {
                if came_by != DIRECT || distances[exit.to].is_infinite() {
                    distances[exit.to] = distances[node] + exit.length;
                    arrivals.push((exit.to, exit.link));
                }
            }
        }
        Routes { distances, arrivals }
    }

    /// The shortest way from each of `sources` to each of `targets`, source after source. It is
    /// infinite where there is none.
    pub fn distances(&self, sources: &[Spot], targets: &[Spot]) -> Result<Vec<f64>, NetworkError> {
        sources.iter().chain(targets).try_for_each(|&spot| self.check(spot))?;
        let mut table = vec![0.0; sources.len() * targets.len()];
        table.par_chunks_mut(targets.len().max(1)).zip(sources).for_each(|(row, &source)| {
            let reach = self.routes(source).distances;
            for (distance, &target) in row.iter_mut().zip(targets) {
                let direct = match (source, target) {
                    (
                        Spot::OnLink { link, offset },
                        Spot::OnLink { link: other, offset: there },
                    ) if link == other => (offset - there).abs(),
                    _ => f64::INFINITY,
                };
                *distance = self
                    .gates(target)
                    .iter()
                    .map(|&(node, rest)| reach[node] + rest)
                    .fold(direct, f64::min);
            }
        });
        Ok(table)
    }
}
