//! A network as a user states it, with nodes known by their ids.

use std::fmt;

use catchment_geometry::Point;
use serde::{Deserialize, Serialize};

use crate::coordinates::Crs;

/// What a node is called. The text "7" and the number 7 are the same node, but results give each
/// back as it was first written.
#[derive(Clone, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum NodeId {
    /// A name.
    Text(String),
    /// A number.
    Number(serde_json::Number),
}

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NodeId::Text(text) => f.write_str(text),
            NodeId::Number(number) => number.fmt(f),
        }
    }
}

impl From<&str> for NodeId {
    fn from(text: &str) -> Self {
        NodeId::Text(text.to_owned())
    }
}

impl From<String> for NodeId {
    fn from(text: String) -> Self {
        NodeId::Text(text)
    }
}

impl From<usize> for NodeId {
    fn from(number: usize) -> Self {
        NodeId::Number(number.into())
    }
}

/// All that makes a [`NetworkProblem`](crate::NetworkProblem) of named nodes and links.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NetworkData {
    /// The links.
    pub links: Vec<LinkData>,
    /// The nodes. If they are not listed, they are those that the links name, without demand.
    pub nodes: Option<Vec<NodeData>>,
    /// The system of the nodes' positions. The default is a plane.
    pub crs: Crs,
    /// The supplies of the new facilities.
    pub supplies: Vec<f64>,
    /// Facilities that stay where they are.
    pub existing: Vec<ExistingSupply>,
    /// Later periods, each of which adds one facility to supply the growth.
    pub periods: Vec<Period>,
    /// What heads its maps.
    pub title: String,
}

impl NetworkData {
    /// These links, with nothing else set.
    pub fn new(links: impl Into<Vec<LinkData>>) -> Self {
        NetworkData {
            links: links.into(),
            nodes: None,
            crs: Crs::plane(),
            supplies: Vec::new(),
            existing: Vec::new(),
            periods: Vec::new(),
            title: "the network".to_owned(),
        }
    }
}

/// A node.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NodeData {
    /// What it is called.
    pub id: NodeId,
    /// The demand at it.
    pub demand: f64,
    /// Where it is. Positions are used only if every node has one.
    pub position: Option<Point>,
}

impl NodeData {
    /// A node without a position.
    pub fn new(id: impl Into<NodeId>, demand: f64) -> Self {
        NodeData { id: id.into(), demand, position: None }
    }

    /// Says where it is.
    pub fn with_position(self, position: Point) -> Self {
        NodeData { position: Some(position), ..self }
    }
}

/// A link that can be travelled both ways.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkData {
    /// The node that offsets are measured from.
    pub from: NodeId,
    /// The other node.
    pub to: NodeId,
    /// Its length. Where nodes have positions, the default is the straight line.
    pub length: Option<f64>,
    /// The demand along it.
    pub density: LinkDensity,
}

impl LinkData {
    /// A link as long as the straight line between its nodes.
    pub fn new(from: impl Into<NodeId>, to: impl Into<NodeId>, density: LinkDensity) -> Self {
        LinkData { from: from.into(), to: to.into(), length: None, density }
    }

    /// Sets its length.
    pub fn with_length(self, length: f64) -> Self {
        LinkData { length: Some(length), ..self }
    }
}

/// Demand per unit of length along a link.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LinkDensity {
    /// Changing evenly along it.
    Linear {
        /// At its first node.
        start: f64,
        /// At its second.
        end: f64,
    },
    /// A formula in `x`, the distance from its first node.
    Formula(String),
}

impl LinkDensity {
    /// The same all along.
    pub fn constant(density: f64) -> Self {
        LinkDensity::Linear { start: density, end: density }
    }
}

/// A link by its nodes, in either order. What comes with the name is measured from `from`.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkName {
    /// One node.
    pub from: NodeId,
    /// The other.
    pub to: NodeId,
    /// The link's number among all, from 1. It is needed where several join these nodes.
    pub number: Option<usize>,
}

impl LinkName {
    /// The only link between these nodes.
    pub fn new(from: impl Into<NodeId>, to: impl Into<NodeId>) -> Self {
        LinkName { from: from.into(), to: to.into(), number: None }
    }
}

/// A place on a network.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NetworkPlace {
    /// A node.
    Node(NodeId),
    /// A place along a link.
    OnLink {
        /// The link.
        link: LinkName,
        /// The distance from the node that its name starts with.
        offset: f64,
    },
}

/// A facility that stays where it is.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ExistingSupply {
    /// Where it stands.
    pub place: NetworkPlace,
    /// What it ships.
    pub supply: f64,
}

impl ExistingSupply {
    /// A facility at this place, with this supply.
    pub fn new(place: NetworkPlace, supply: f64) -> Self {
        ExistingSupply { place, supply }
    }
}

/// How a period's demand differs from that of the one before.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Period {
    /// A factor on all demand, which comes before the other changes.
    pub growth: Option<f64>,
    /// Nodes with a new demand.
    pub nodes: Vec<NodeChange>,
    /// Links with a new density.
    pub links: Vec<LinkChange>,
}

/// A node's demand in a later period.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct NodeChange {
    /// The node.
    pub id: NodeId,
    /// Its new demand.
    pub demand: f64,
}

/// A link's density in a later period.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct LinkChange {
    /// The link.
    pub link: LinkName,
    /// Its new density.
    pub density: LinkDensity,
}
