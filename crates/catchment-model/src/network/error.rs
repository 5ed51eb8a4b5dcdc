//! Why a network cannot be built or supplied, with nodes named by their ids.

use catchment_geometry::significant;
use catchment_network::NetworkError;

use super::Names;
use super::data::NodeId;
use super::of_streets::LooseStreets;
use crate::quoting::excerpt;
use crate::wording::{Setting, Wording};

/// The digits shown of totals that should agree: enough to show where they do not, and too few to
/// show their rounding error.
const TOTAL_DIGITS: usize = 12;

/// Why a network cannot be built or supplied.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum NetworkProblemError {
    /// Two nodes have this id.
    RepeatedNode(NodeId),
    /// No listed node has this id.
    UnknownNode(NodeId),
    /// No link joins these nodes, or not the one with the given number.
    UnknownLink([NodeId; 2]),
    /// Several links join these nodes, and no number says which is meant.
    AmbiguousLink([NodeId; 2]),
    /// A link has no length, and its nodes no positions.
    MissingLength,
    /// An offset is beyond its link's ends.
    OffLink {
        /// The offset.
        offset: f64,
        /// The link's length.
        length: f64,
    },
    /// The streets are not all connected.
    LooseStreets(LooseStreets),
    /// The network's own rules are broken.
    Invalid {
        /// What is wrong, with nodes and links by their numbers.
        cause: NetworkError,
        /// The ids of the nodes that it is about: a link's two, one with a bad demand, or two that
        /// are not connected.
        nodes: Vec<NodeId>,
    },
}

impl From<NetworkError> for NetworkProblemError {
    fn from(cause: NetworkError) -> Self {
        NetworkProblemError::Invalid { cause, nodes: Vec::new() }
    }
}

impl Names {
    /// The error with the ids of the nodes that it is about.
    pub(super) fn identify(&self, cause: NetworkError) -> NetworkProblemError {
        let nodes = match cause {
            NetworkError::BadLength { link, .. } | NetworkError::BadDensity { link, .. } => {
                self.ends.get(link).map(|ends| ends.to_vec()).unwrap_or_default()
            }
            NetworkError::BadDemand { node, .. } => vec![node],
            NetworkError::Disconnected { main, stray, .. } => vec![main, stray],
            _ => Vec::new(),
        };
        let nodes = nodes.into_iter().filter_map(|node| self.nodes.get(node).cloned()).collect();
        NetworkProblemError::Invalid { cause, nodes }
    }
}

fn quoted(id: &NodeId) -> String {
    excerpt(&id.to_string())
}

impl NetworkProblemError {
    pub(crate) fn worded(&self, wording: Wording) -> String {
        match self {
            Self::RepeatedNode(id) => {
                format!("the node {} is listed twice; give each its own id", quoted(id))
            }
            Self::UnknownNode(id) => format!(
                "the node {} is unknown; add it to \"nodes\", or correct its id",
                quoted(id)
            ),
            Self::UnknownLink([from, to]) => {
                format!("there is no such link between {} and {}", quoted(from), quoted(to))
            }
            Self::AmbiguousLink([from, to]) => format!(
                "several links join {} and {}; add \"link\" with the number of one, from 1",
                quoted(from),
                quoted(to)
            ),
            Self::MissingLength => "it has no length".into(),
            Self::OffLink { offset, length } => {
                format!("the offset {offset} is off the link, whose length is {length}")
            }
            Self::LooseStreets(loose) => format!(
                "{loose}; join the lines, or give {} to leave the others out",
                wording.name(Setting::LargestPart)
            ),
            Self::Invalid { cause, nodes } => with_names(cause, nodes, wording),
        }
    }
}

fn with_names(error: &NetworkError, nodes: &[NodeId], wording: Wording) -> String {
    let link_name = |link: usize, from: &NodeId, to: &NodeId| {
        format!("link {} (from {} to {})", link + 1, quoted(from), quoted(to))
    };
    match (error, nodes) {
        (NetworkError::BadLength { link, length }, [from, to]) => format!(
            "{} has length {length}; it must be positive and finite",
            link_name(*link, from, to)
        ),
        (NetworkError::BadDensity { link, cause }, [from, to]) => {
            format!("on {}, {cause}", link_name(*link, from, to))
        }
        (NetworkError::BadDemand { demand, .. }, [node]) => format!(
            "node {} has a demand of {demand}; it must be finite and not negative",
            quoted(node)
        ),
        (NetworkError::Disconnected { parts, .. }, [main, stray]) => format!(
            "the network is disconnected, in {parts} parts: there is no way from node {} to node \
             {}; link them, or solve each part alone",
            quoted(main),
            quoted(stray)
        ),
        (&NetworkError::Unbalanced { supply, demand }, _) => format!(
            "{}; make them equal, or give {} to read the new supplies as shares of the demand",
            NetworkError::Unbalanced {
                supply: significant(supply, TOTAL_DIGITS),
                demand: significant(demand, TOTAL_DIGITS),
            },
            wording.name(Setting::Shares)
        ),
        (NetworkError::NoSupplies, _) => {
            format!("{error}, as in {}", wording.set(Setting::Supplies, "3,5"))
        }
        _ => error.to_string(),
    }
}
