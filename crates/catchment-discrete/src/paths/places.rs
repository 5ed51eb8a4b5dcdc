//! Where points or candidates join a graph.

use std::sync::OnceLock;

use catchment_travel::{Costs, Source};
use serde::{Deserialize, Serialize};

/// The node of a place that joins the graph nowhere.
const NOWHERE: u32 = u32::MAX;

/// Where a place joins a graph.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Access {
    /// The node.
    pub node: usize,
    /// The cost of the way between the place and that node.
    pub cost: f64,
}

impl Access {
    /// A place at this cost from a node.
    pub fn new(node: usize, cost: f64) -> Self {
        Access { node, cost }
    }

    /// A place at a node.
    pub fn at(node: usize) -> Self {
        Access::new(node, 0.0)
    }
}

/// Points or candidates, each with its access to a graph unless it has none. Collect one from those.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Accesses {
    nodes: Vec<u32>,
    /// Any beyond its end are 0, so cells and vertices take no memory here.
    costs: Vec<f64>,
    #[serde(skip)]
    by_node: OnceLock<ByNode>,
}

/// The places at each node, as linked lists.
#[derive(Clone, Debug)]
struct ByNode {
    first: Vec<u32>,
    next: Vec<u32>,
}

impl FromIterator<Option<Access>> for Accesses {
    fn from_iter<I: IntoIterator<Item = Option<Access>>>(accesses: I) -> Self {
        let accesses = accesses.into_iter();
        let nodes = Vec::with_capacity(accesses.size_hint().0);
        let mut all = Accesses { nodes, ..Accesses::default() };
        for access in accesses {
            if let Some(Access { cost, .. }) = access.filter(|access| access.cost != 0.0) {
                all.costs.resize(all.nodes.len(), 0.0);
                all.costs.push(cost);
            }
            // A node that is too large to store stays too large for any graph.
            let node = |access: Access| access.node.min(NOWHERE as usize - 1) as u32;
            all.nodes.push(access.map_or(NOWHERE, node));
        }
        all
    }
}

impl Accesses {
    /// How many places there are.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// One place's access, if it has any.
    #[inline]
    pub fn get(&self, place: usize) -> Option<Access> {
        let node = *self.nodes.get(place).filter(|&&node| node != NOWHERE)?;
        Some(Access::new(node as usize, self.cost(place)))
    }

    /// Each place's.
    pub fn iter(&self) -> impl Iterator<Item = Option<Access>> + '_ {
        (0..self.len()).map(|place| self.get(place))
    }

    #[inline]
    fn cost(&self, place: usize) -> f64 {
        self.costs.get(place).copied().unwrap_or(0.0)
    }

    /// The nodes of them all, as the targets of a search.
    pub(super) fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    /// Where a search from a place starts.
    pub(super) fn source(&self, place: usize) -> Option<Source> {
        self.get(place).map(|access| Source::new(access.node, access.cost))
    }

    /// The cost of a place in a search.
    #[inline]
    pub(super) fn cost_in(&self, costs: &[f64], place: usize) -> f64 {
        self.get(place).map_or(f64::INFINITY, |access| costs[access.node] + access.cost)
    }

    /// Visits the places that a search reached, each with its cost.
    #[inline]
    pub(super) fn for_each_reached(&self, search: &Costs, mut visit: impl FnMut(usize, f64)) {
        let costs = search.costs();
        let ByNode { first, next } = self.by_node.get_or_init(|| {
            let mut first = vec![NOWHERE; costs.len()];
            let mut next = vec![NOWHERE; self.len()];
            for (place, &node) in self.nodes.iter().enumerate().rev() {
                if let Some(first) = first.get_mut(node as usize) {
                    next[place] = std::mem::replace(first, place as u32);
                }
            }
            ByNode { first, next }
        });
        for &node in search.reached() {
            let mut place = first[node as usize];
            while place != NOWHERE {
                visit(place as usize, costs[node as usize] + self.cost(place as usize));
                place = next[place as usize];
            }
        }
    }
}
