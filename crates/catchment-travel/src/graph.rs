//! A directed graph that stores its arcs.

use serde::{Deserialize, Serialize};

use crate::arcs::{MAX_NODES, OutArc, OutArcs};
use crate::error::{TravelError, try_filled};

/// A connection between two nodes, from which a [`DirectedGraph`] makes one arc or two.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edge {
    /// The node that it leaves.
    pub from: usize,
    /// The node that it leads to.
    pub to: usize,
    /// What it costs to travel.
    pub cost: f64,
}

impl Edge {
    /// An edge from one node to another.
    #[inline]
    pub fn new(from: usize, to: usize, cost: f64) -> Self {
        Edge { from, to, cost }
    }

    /// The same, the other way.
    #[inline]
    pub fn reversed(self) -> Self {
        Edge::new(self.to, self.from, self.cost)
    }
}

/// An [`OutArc`] in 16 bytes.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
struct StoredArc {
    id: u32,
    to: u32,
    cost: f64,
}

/// A directed graph in compressed sparse row form, at 16 bytes an arc and 4 a node.
///
/// It may have loops, parallel arcs and costs of zero, and need not be connected. An arc's id is
/// the index of the edge that it came from, and each node's arcs keep the order of the edges.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[doc(alias = "CSR", alias = "digraph")]
pub struct DirectedGraph {
    arcs: Vec<StoredArc>,
    /// Where each node's arcs start, and then the number of arcs.
    starts: Vec<u32>,
}

impl DirectedGraph {
    /// A graph of so many nodes, with one arc for each edge.
    ///
    /// # Errors
    ///
    /// [`TravelError::UnknownNode`] or [`TravelError::BadCost`] for the first edge that is unusable,
    /// and [`TravelError::TooManyNodes`] or [`TravelError::TooManyArcs`] if it cannot be held.
    pub fn new(nodes: usize, edges: &[impl Copy + Into<Edge>]) -> Result<Self, TravelError> {
        DirectedGraph::build(nodes, edges, false)
    }

    /// A graph of so many nodes, with an arc each way for each edge. The two have the same id.
    ///
    /// # Errors
    ///
    /// As for [`DirectedGraph::new`].
    #[doc(alias = "undirected")]
    pub fn two_way(nodes: usize, edges: &[impl Copy + Into<Edge>]) -> Result<Self, TravelError> {
        DirectedGraph::build(nodes, edges, true)
    }

    /// A counting sort of the arcs by the node that they leave.
    #[inline]
    fn build(
        nodes: usize,
        edges: &[impl Copy + Into<Edge>],
        two_way: bool,
    ) -> Result<Self, TravelError> {
        let count = edges.len().saturating_mul(if two_way { 2 } else { 1 });
        if nodes > MAX_NODES {
            return Err(TravelError::TooManyNodes(nodes));
        }
        if u32::try_from(count).is_err() {
            return Err(TravelError::TooManyArcs(count));
        }
        let mut starts =
            try_filled(0_u32, nodes.saturating_add(1)).ok_or(TravelError::TooManyNodes(nodes))?;
        for (index, &edge) in edges.iter().enumerate() {
            let Edge { from, to, cost } = edge.into();
            if from.max(to) >= nodes {
                return Err(TravelError::UnknownNode { edge: index, node: from.max(to) });
            }
            if !(0.0..f64::INFINITY).contains(&cost) {
                return Err(TravelError::BadCost { edge: index, cost });
            }
            starts[from] += 1;
            if two_way {
                starts[to] += 1;
            }
        }
        for node in 0..nodes {
            starts[node + 1] += starts[node];
        }
        // Each entry is now the end of its node's arcs. Filling backwards brings it to their start.
        let mut arcs =
            try_filled(StoredArc::default(), count).ok_or(TravelError::TooManyArcs(count))?;
        for (index, &edge) in edges.iter().enumerate().rev() {
            let Edge { from, to, cost } = edge.into();
            let mut store = |from: usize, to: usize| {
                starts[from] -= 1;
                arcs[starts[from] as usize] = StoredArc { id: index as u32, to: to as u32, cost };
            };
            if two_way {
                store(to, from);
            }
            store(from, to);
        }
        Ok(DirectedGraph { arcs, starts })
    }

    /// How many arcs leave a node: none, if there is no such node.
    #[inline]
    pub fn out_degree(&self, node: usize) -> usize {
        self.stored(node).len()
    }

    /// The node that one of a node's arcs leads to, by its place among them.
    pub(crate) fn head(&self, node: usize, arc: usize) -> Option<usize> {
        self.stored(node).get(arc).map(|arc| arc.to as usize)
    }

    #[inline]
    fn stored(&self, node: usize) -> &[StoredArc] {
        match self.starts.get(node..) {
            Some(&[start, end, ..]) => &self.arcs[start as usize..end as usize],
            _ => &[],
        }
    }
}

impl OutArcs for DirectedGraph {
    #[inline]
    fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    /// A node that does not exist has no arcs.
    #[inline]
    fn out_arcs(&self, node: usize) -> impl Iterator<Item = OutArc> {
        self.stored(node).iter().map(|arc| OutArc::new(arc.id, arc.to as usize, arc.cost))
    }
}
