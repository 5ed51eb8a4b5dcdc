//! Facilities on a network, and the demand that they serve.

use crate::link::{Spot, Stretch};
use crate::method::Method;
use crate::network::Network;
use crate::shape::Shape;

/// A facility that stays where it is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Existing {
    /// Where it stands.
    pub spot: Spot,
    /// What it ships.
    pub supply: f64,
}

impl Existing {
    /// A facility at this spot, with this supply.
    pub fn new(spot: Spot, supply: f64) -> Self {
        Existing { spot, supply }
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

impl Facility {
    pub(crate) fn at(
        network: &Network,
        spot: Spot,
        supply: f64,
        travel: f64,
        existing: bool,
    ) -> Self {
        let (link, offset) = match spot {
            Spot::OnLink { link, offset } => (link, offset),
            Spot::Node(node) => {
                // A network is connected and has links, so every node has one.
                let link = network.graph().exits(node).next().map_or(0, |exit| exit.link);
                (link, network.span_from(link, node).from)
            }
        };
        Facility { spot, link, offset, supply, travel, existing }
    }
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
    /// A proven lower bound on the travel. Only unequal supplies in a given order have none.
    pub bound: Option<f64>,
    /// Whether no plan has less travel, with proof: the bound is within 1e-9 of it.
    pub optimal: bool,
    /// By a chain's methods, from end to end. Otherwise the new ones as given, then the existing.
    pub sites: Vec<Facility>,
    /// Stretches that cover every link once, in the order of the links.
    pub stretches: Vec<Service>,
    /// The nodes that have demand.
    pub nodes: Vec<NodeService>,
}
