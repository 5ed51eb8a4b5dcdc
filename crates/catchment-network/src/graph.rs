//! An undirected graph, and distances between spots on it.

use catchment_geometry::Monitor;
use catchment_travel::{Dijkstra, DirectedGraph, OutArcs, ShortestPaths, Source};
use rayon::prelude::*;

use crate::error::{MAX_MAGNITUDE, NetworkError};
use crate::link::{Link, Spot};

/// A link, as seen from one of its nodes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exit {
    pub link: usize,
    pub to: usize,
    pub length: f64,
}

/// The shortest paths from one spot to every node.
#[derive(Clone)]
pub(crate) struct ShortestPathTree {
    pub distances: Vec<f64>,
    /// The nodes that can be reached, each after its predecessor.
    pub arrivals: Vec<Arrival>,
}

/// The end of a shortest path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrival {
    pub node: usize,
    /// The path's last link, or [`NO_LINK`].
    pub link: usize,
}

/// The last link of a path that has none, or only part of one.
pub(crate) const NO_LINK: usize = usize::MAX;

/// Nodes numbered from 0, and the links between them, which can be travelled both ways.
///
/// It may have loops, parallel links and lengths of zero. For one-way links, see
/// [`catchment_travel`].
///
/// ```
/// use catchment_network::{Graph, Link, Spot};
///
/// let graph = Graph::new(4, [Link::new(0, 1, 4.0), Link::new(1, 2, 5.0)])?;
/// let house = Spot::OnLink { link: 0, offset: 1.0 };
/// assert_eq!(graph.distances(&[house], &[Spot::Node(2), Spot::Node(3)])?, [8.0, f64::INFINITY]);
/// # Ok::<(), catchment_network::NetworkError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Graph {
    links: Vec<Link>,
    /// Two arcs for each link, with its index as their id.
    pub(crate) arcs: DirectedGraph,
}

impl Graph {
    /// A graph of so many nodes. It need not be connected.
    ///
    /// # Errors
    ///
    /// [`NetworkError::UnknownNode`] or [`NetworkError::BadLength`] for the first link that ends
    /// nowhere or whose length is not from 0 to 1e100, and [`NetworkError::Travel`] if there are too
    /// many nodes or links to hold.
    pub fn new(nodes: usize, links: impl Into<Vec<Link>>) -> Result<Self, NetworkError> {
        let links = links.into();
        for (link, &Link { from, to, length }) in links.iter().enumerate() {
            if from.max(to) >= nodes {
                return Err(NetworkError::UnknownNode { link, node: from.max(to) });
            }
            if !(0.0..=MAX_MAGNITUDE).contains(&length) {
                return Err(NetworkError::BadLength { link, length });
            }
        }
        Ok(Graph { arcs: DirectedGraph::two_way(nodes, &links)?, links })
    }

    /// How many nodes there are.
    pub fn nodes(&self) -> usize {
        self.arcs.nodes()
    }

    /// The links, in the order given.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// The links at a node, in their order. A loop comes twice.
    #[inline]
    pub(crate) fn exits(&self, node: usize) -> impl Iterator<Item = Exit> {
        let arcs = self.arcs.out_arcs(node);
        arcs.map(|arc| Exit { link: arc.id as usize, to: arc.to, length: arc.cost })
    }

    pub(crate) fn degree(&self, node: usize) -> usize {
        self.arcs.out_degree(node)
    }

    /// For each node, the lowest node that it is connected to.
    #[doc(alias = "connected components")]
    pub fn components(&self) -> Vec<usize> {
        const UNLABELLED: usize = usize::MAX;
        let mut labels = vec![UNLABELLED; self.nodes()];
        let mut pending = Vec::new();
        for first in 0..labels.len() {
            pending.push(first);
            while let Some(node) = pending.pop() {
                if labels[node] == UNLABELLED {
                    labels[node] = first;
                    pending.extend(self.exits(node).map(|exit| exit.to));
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

    /// The nodes on either side of a spot, with the distance to each.
    pub(crate) fn end_nodes(&self, spot: Spot) -> [Source; 2] {
        match spot {
            Spot::Node(node) => [Source::at(node); 2],
            Spot::OnLink { link, offset } => {
                let Link { from, to, length } = self.links[link];
                [Source::new(from, offset), Source::new(to, length - offset)]
            }
        }
    }

    /// The shortest paths from a spot, which must be on the graph.
    pub(crate) fn shortest_paths(&self, spot: Spot) -> ShortestPathTree {
        let paths = Dijkstra::new(&self.arcs)
            .search(&self.end_nodes(spot))
            .expect("the links and the spot have been checked");
        let arrival = |&node: &usize| Arrival {
            node,
            link: paths.predecessor(node).map_or(NO_LINK, |before| before.arc as usize),
        };
        let arrivals = paths.settled().iter().map(arrival).collect();
        ShortestPathTree { distances: paths.into_costs(), arrivals }
    }

    /// The same for a connected graph with no cycles. Its paths are unique, so a breadth-first
    /// traversal finds them in linear time.
    pub(crate) fn paths_in_tree(&self, spot: Spot) -> ShortestPathTree {
        let mut distances = vec![f64::INFINITY; self.nodes()];
        let mut arrivals = Vec::with_capacity(self.nodes());
        for Source { node, cost, .. } in self.end_nodes(spot) {
            if distances[node].is_infinite() {
                arrivals.push(Arrival { node, link: NO_LINK });
            }
            distances[node] = cost;
        }
        for next in 0..self.nodes() {
            let Arrival { node, link: came_by } = arrivals[next];
            for exit in self.exits(node).filter(|exit| exit.link != came_by) {
                // The spot's own link leads from one end node to the other, which is done.
                if came_by != NO_LINK || distances[exit.to].is_infinite() {
                    distances[exit.to] = distances[node] + exit.length;
                    arrivals.push(Arrival { node: exit.to, link: exit.link });
                }
            }
        }
        ShortestPathTree { distances, arrivals }
    }

    /// The shortest way from each of `sources` to each of `targets`, source after source. It is
    /// infinite where there is none. Each source takes one search, so let them be the fewer.
    ///
    /// # Errors
    ///
    /// [`NetworkError::BadSpot`] for a spot that is not on the graph, and
    /// [`NetworkError::TooManyDistances`] if the table does not fit in memory.
    #[doc(alias = "shortest paths", alias = "distance matrix")]
    pub fn distances(&self, sources: &[Spot], targets: &[Spot]) -> Result<Vec<f64>, NetworkError> {
        self.distances_with_monitor(sources, targets, Monitor::new())
    }

    /// As [`distances`](Self::distances), unless the monitor cancels.
    ///
    /// # Errors
    ///
    /// As for [`distances`](Self::distances), and [`NetworkError::Cancelled`], since part of a table
    /// is of no use.
    pub fn distances_with_monitor(
        &self,
        sources: &[Spot],
        targets: &[Spot],
        monitor: Monitor,
    ) -> Result<Vec<f64>, NetworkError> {
        for &spot in sources.iter().chain(targets) {
            self.check(spot)?;
        }
        let mut table = zeroed_table(sources.len(), targets.len())?;
        let dijkstra = Dijkstra::new(&self.arcs).with_monitor(monitor);
        let fill_row = |paths: &mut ShortestPaths, (row, &source): (&mut [f64], &Spot)| {
            dijkstra.search_into(&self.end_nodes(source), paths)?;
            if let Some(cause) = paths.cancellation() {
                return Err(NetworkError::Cancelled(cause));
            }
            let costs = paths.costs();
            for (distance, &target) in row.iter_mut().zip(targets) {
                let by_ends = self.end_nodes(target).map(|end| costs[end.node] + end.cost);
                *distance = by_ends.into_iter().fold(along_one_link(source, target), f64::min);
            }
            Ok(())
        };
        let rows = table.par_chunks_mut(targets.len().max(1)).zip(sources);
        rows.try_for_each_init(ShortestPaths::default, fill_row)?;
        Ok(table)
    }
}

fn zeroed_table(sources: usize, targets: usize) -> Result<Vec<f64>, NetworkError> {
    let entries = sources.saturating_mul(targets);
    // `vec!` aborts on failure, but leaves its pages to be touched first by the parallel searches.
    if !catchment_geometry::memory::fits(entries, size_of::<f64>()) {
        return Err(NetworkError::TooManyDistances { sources, targets });
    }
    Ok(vec![0.0; entries])
}

/// The distance between two spots without passing a node: infinite unless they share a link.
fn along_one_link(first: Spot, second: Spot) -> f64 {
    match (first, second) {
        (Spot::OnLink { link, offset }, Spot::OnLink { link: other, offset: there })
            if link == other =>
        {
            (offset - there).abs()
        }
        _ => f64::INFINITY,
    }
}
