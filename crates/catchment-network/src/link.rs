//! Links, and places and stretches along them.

use catchment_travel::Edge;
use serde::{Deserialize, Serialize};

/// A link that can be travelled both ways.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
#[doc(alias = "edge")]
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

impl From<Link> for Edge {
    #[inline]
    fn from(link: Link) -> Edge {
        Edge::new(link.from, link.to, link.length)
    }
}

/// A place on a network.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[doc(alias = "location")]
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

/// Part of a link, between two distances from its start.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stretch {
    /// The link's index.
    pub link: usize,
    /// Where the part starts.
    pub start: f64,
    /// Where it ends, which is no less.
    pub end: f64,
}
