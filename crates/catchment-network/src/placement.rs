use std::fmt;

use serde::Serialize;

use crate::{Shape, Spot, Stretch};

/// How sites are found.
#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The sites, or their order, were given.
    Given,
    /// On a chain whose density only rises or only falls, the supplies do so too.
    Sorted,
    /// On a chain whose density has one peak, each supply in turn goes to the left or the right.
    Unimodal,
    /// On any chain, dynamic programming over the sets of supplies that come first.
    Dynamic,
    /// On any chain, Nordai's dominance rules and bounds.
    BranchAndBound,
    /// On a chain, one new facility is tried between each two that exist.
    Slots,
    /// On a tree, the savings along each branch from a 1-median.
    Tree,
    /// On a network with cycles, Nordai's heuristic.
    Heuristic,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Method::Given => "allocation to given sites",
            Method::Sorted => "the sorted order",
            Method::Unimodal => "the unimodal programme",
            Method::Dynamic => "dynamic programming",
            Method::BranchAndBound => "branch and bound",
            Method::Slots => "trying each slot",
            Method::Tree => "the tree method",
            Method::Heuristic => "Nordai's heuristic",
        })
    }
}

/// A facility on a network.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Facility {
    /// Where it stands.
    pub spot: Spot,
    /// A link that it stands on. At a node, this is one that ends there.
    pub link: usize,
    /// Its distance from that link's start.
    pub offset: f64,
    /// What it ships.
    pub supply: f64,
    /// The integral of distance over the demand that it serves.
    pub travel: f64,
    /// Whether its site was given.
    pub existing: bool,
}

/// A stretch of a link, and who serves it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Service {
    /// The index of the site.
    pub site: usize,
    /// The stretch.
    pub stretch: Stretch,
    /// The demand along it.
    pub demand: f64,
}

/// Demand at a node, and who serves it. Several sites may share a node.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NodeService {
    /// The index of the site.
    pub site: usize,
    /// The node.
    pub node: usize,
    /// How much of its demand the site serves.
    pub demand: f64,
}

/// Sites on a network, and the demand that each serves.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// What the network is.
    pub shape: Shape,
    /// How the sites were found.
    pub method: Method,
    /// The integral of distance to the serving site over all demand.
    pub travel: f64,
    /// A proven lower bound on the travel, if there is one.
    pub bound: Option<f64>,
    /// Whether no plan has less travel, with proof.
    pub optimal: bool,
    /// On a chain, from end to end. Otherwise the new ones as given, then the existing.
    pub sites: Vec<Facility>,
    /// Stretches that cover every link once, in the order of the links.
    pub stretches: Vec<Service>,
    /// The nodes that have demand.
    pub nodes: Vec<NodeService>,
}
