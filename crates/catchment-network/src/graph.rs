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

/// Nodes numbered from 0, and the links between them.
#[derive(Clone, Debug)]
pub struct Graph {
    links: Vec<Link>,
    /// Each node's neighbours, with the lengths to them.
    neighbours: Vec<Vec<(usize, f64)>>,
}

impl Graph {
    /// A graph of so many nodes. It need not be connected.
    pub fn new(nodes: usize, links: impl Into<Vec<Link>>) -> Result<Self, NetworkError> {
        let (links, mut neighbours) = (links.into(), vec![Vec::new(); nodes]);
        for (link, &Link { from, to, length }) in links.iter().enumerate() {
            if from.max(to) >= nodes {
                return Err(NetworkError::UnknownNode { link, node: from.max(to) });
            } else if !(0.0..=1e100).contains(&length) {
                return Err(NetworkError::BadLength { link, length });
            }
            neighbours[from].push((to, length));
            neighbours[to].push((from, length));
        }
        Ok(Graph { links, neighbours })
    }

    /// For each node, the lowest node that it is connected to.
    pub fn components(&self) -> Vec<usize> {
        let mut labels = vec![usize::MAX; self.neighbours.len()];
        for first in 0..labels.len() {
            let mut pending = vec![first];
            while let Some(node) = pending.pop() {
                if labels[node] == usize::MAX {
                    labels[node] = first;
                    pending.extend(self.neighbours[node].iter().map(|next| next.0));
                }
            }
        }
        labels
    }

    /// The nodes by which a spot is reached, with the distance to each.
    fn gates(&self, spot: Spot) -> Result<[(usize, f64); 2], NetworkError> {
        let gates = match spot {
            Spot::Node(node) => (node < self.neighbours.len()).then_some([(node, 0.0); 2]),
            Spot::OnLink { link, offset } => {
                let link =
                    self.links.get(link).filter(|link| (0.0..=link.length).contains(&offset));
                link.map(|link| [(link.from, offset), (link.to, link.length - offset)])
            }
        };
        gates.ok_or(NetworkError::BadSpot(spot))
    }

    /// Dijkstra's distances to every node.
    fn reach(&self, gates: [(usize, f64); 2]) -> Vec<f64> {
        let mut distances = vec![f64::INFINITY; self.neighbours.len()];
        // Distances are not negative, so their bits sort as they do.
        let mut queue = BinaryHeap::new();
        let offer =
            |queue: &mut BinaryHeap<_>, distances: &mut [f64], node: usize, distance: f64| {
                if distance < distances[node] {
                    distances[node] = distance;
                    queue.push(Reverse(((distance + 0.0).to_bits(), node)));
                }
            };
        gates
            .into_iter()
            .for_each(|(node, distance)| offer(&mut queue, &mut distances, node, distance));
        while let Some(Reverse((bits, node))) = queue.pop() {
            let here = f64::from_bits(bits);
            if here <= distances[node] {
                self.neighbours[node].iter().for_each(|&(next, length)| {
                    offer(&mut queue, &mut distances, next, here + length)
                });
            }
        }
        distances
    }

    /// The shortest way from each of `sources` to each of `targets`, source after source. It is
    /// infinite where there is none.
    pub fn distances(&self, sources: &[Spot], targets: &[Spot]) -> Result<Vec<f64>, NetworkError> {
        let gates = |spots: &[Spot]| {
            spots.iter().map(|&spot| self.gates(spot)).collect::<Result<Vec<_>, _>>()
        };
        let (exits, entries) = (gates(sources)?, gates(targets)?);
        let mut table = vec![0.0; sources.len() * targets.len()];
        table.par_chunks_mut(targets.len().max(1)).zip(sources).zip(exits).for_each(
            |((row, &source), exits)| {
                let reach = self.reach(exits);
                for ((distance, &target), entries) in row.iter_mut().zip(targets).zip(&entries) {
                    let direct = match (source, target) {
                        (
                            Spot::OnLink { link, offset },
                            Spot::OnLink { link: other, offset: there },
                        ) if link == other => (offset - there).abs(),
                        _ => f64::INFINITY,
                    };
                    *distance = entries
                        .iter()
                        .map(|&(node, rest)| reach[node] + rest)
                        .fold(direct, f64::min);
                }
            },
        );
        Ok(table)
    }
}
