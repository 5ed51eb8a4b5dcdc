//! The result of a search.

use catchment_geometry::Cancellation;

use crate::arcs::MAX_NODES;
use crate::error::{TravelError, try_filled};

/// The last step of a shortest path.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Predecessor {
    /// The node before the last.
    pub node: usize,
    /// The id of the arc from there.
    pub arc: u32,
}

/// An optional [`Predecessor`] in 8 bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LastStep {
    pub node: u32,
    pub arc: u32,
}

impl LastStep {
    /// That of a path with no arcs. No node has this number.
    pub const NONE: LastStep = LastStep { node: u32::MAX, arc: 0 };
}

/// The shortest path to each node from the nearest source.
///
/// The default is empty, and can be filled by [`Dijkstra::search_into`](crate::Dijkstra::search_into).
#[derive(Clone, Debug, Default)]
#[doc(alias = "shortest-path tree")]
pub struct ShortestPaths {
    pub(crate) costs: Vec<f64>,
    /// Meaningful only where the cost is finite.
    pub(crate) last_steps: Vec<LastStep>,
    /// Between searches, these are all the nodes whose cost is finite.
    pub(crate) settled: Vec<usize>,
    pub(crate) cancellation: Option<Cancellation>,
}

impl ShortestPaths {
    /// Each node's least cost, with its source's starting cost. It is infinite where there is no
    /// path within the limit, or the search was cancelled before it came there.
    pub fn costs(&self) -> &[f64] {
        &self.costs
    }

    /// The costs, without a copy.
    pub fn into_costs(self) -> Vec<f64> {
        self.costs
    }

    /// The nodes that were reached, by rising cost. Each comes after its predecessor, so one pass
    /// can hand anything down the paths, such as which source serves a node.
    pub fn settled(&self) -> &[usize] {
        &self.settled
    }

    /// The last step to a node, unless its path starts there or it was not reached.
    #[inline]
    pub fn predecessor(&self, node: usize) -> Option<Predecessor> {
        let step = self.last_steps.get(node)?;
        if step.node == LastStep::NONE.node || self.costs[node].is_infinite() {
            return None;
        }
        Some(Predecessor { node: step.node as usize, arc: step.arc })
    }

    /// Why the search stopped early, if it did. What it had settled by then is exact.
    pub fn cancellation(&self) -> Option<Cancellation> {
        self.cancellation
    }

    /// Makes all of so many nodes unreached. If the last search had as many, this takes time only
    /// for those that it reached.
    pub(crate) fn reset(&mut self, nodes: usize) -> Result<(), TravelError> {
        if self.costs.len() != nodes {
            *self = ShortestPaths::unreached(nodes).ok_or(TravelError::TooManyNodes(nodes))?;
        }
        for node in self.settled.drain(..) {
            self.costs[node] = f64::INFINITY;
        }
        self.cancellation = None;
        Ok(())
    }

    fn unreached(nodes: usize) -> Option<Self> {
        if nodes > MAX_NODES {
            return None;
        }
        let mut settled = Vec::new();
        settled.try_reserve_exact(nodes).ok()?;
        Some(ShortestPaths {
            costs: try_filled(f64::INFINITY, nodes)?,
            last_steps: try_filled(LastStep::NONE, nodes)?,
            settled,
            cancellation: None,
        })
    }
}
