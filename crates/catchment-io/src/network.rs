use catchment_geometry::Point;
use catchment_network::{Existing, Network, NetworkError};
use serde_json::Value;

use crate::Frame;
use crate::error::excerpt;

/// A network with its demand, the supplies to place on it, and the names that its file gave.
#[derive(Clone, Debug)]
pub struct NetworkProblem {
    pub(crate) periods: Vec<Network>,
    pub(crate) supplies: Vec<f64>,
    pub(crate) existing: Vec<Existing>,
    pub(crate) names: Names,
    /// With each node's place in its plane.
    pub(crate) map: Option<(Frame, Vec<Point>)>,
    pub(crate) title: String,
}

/// What the nodes and links are called.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    /// Text or numbers, as in the file.
    pub nodes: Vec<Value>,
    /// Each link's nodes.
    pub ends: Vec<[usize; 2]>,
    /// For a line layer, the feature that each link is part of.
    pub features: Vec<String>,
}

/// An id as text, whether it was written as text or as a number.
pub(crate) fn id_text(id: &Value) -> String {
    id.as_str().map_or_else(|| id.to_string(), str::to_owned)
}

impl Names {
    fn node(&self, node: usize) -> String {
        excerpt(&id_text(&self.nodes[node]))
    }

    fn link(&self, link: usize) -> String {
        let [from, to] = self.ends[link].map(|node| self.node(node));
        format!("link {} (from {from} to {to})", link + 1)
    }

    pub fn explain(&self, error: &NetworkError) -> String {
        match *error {
            NetworkError::BadLength { link, length } => {
                format!("{} has length {length}; it must be positive and finite", self.link(link))
            }
            NetworkError::BadDensity { link, ref cause } => {
                format!("on {}, {cause}", self.link(link))
            }
            NetworkError::BadDemand { node, demand } => format!(
                "node {} has a demand of {demand}; it must be finite and not negative",
                self.node(node)
            ),
            NetworkError::Disconnected { parts, main, stray } => format!(
                "the network is disconnected, in {parts} parts: there is no way from node {} to node {}; link them, or solve each part alone",
                self.node(main),
                self.node(stray)
            ),
            NetworkError::Unbalanced { supply, demand } => {
                let [supply, demand] =
                    [supply, demand].map(|total| format!("{total:.11e}").parse().unwrap_or(total));
                format!(
                    "{}; make them equal, or give --shares to read the new supplies as shares of the demand",
                    NetworkError::Unbalanced { supply, demand }
                )
            }
            NetworkError::NoSupplies => {
                "there are no supplies; give one for each facility, as in --supplies 3,5".to_owned()
            }
            _ => error.to_string(),
        }
    }
}

impl NetworkProblem {
    /// The network with each period's demand. Most problems have one.
    pub fn periods(&self) -> &[Network] {
        &self.periods
    }

    /// The supplies of the new facilities, if the file gives any.
    pub fn supplies(&self) -> &[f64] {
        &self.supplies
    }

    /// The facilities that stay where they are.
    pub fn existing(&self) -> &[Existing] {
        &self.existing
    }

    /// Whether the nodes have coordinates, and so there is GeoJSON.
    pub fn has_coordinates(&self) -> bool {
        self.map.is_some()
    }

    /// An error's message, with nodes and links named as in the file.
    pub fn explain(&self, error: &NetworkError) -> String {
        self.names.explain(error)
    }
}
