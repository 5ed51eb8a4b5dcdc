use thiserror::Error;

/// Why a network cannot be used. Links and nodes are counted from 0, and shown from 1.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum NetworkError {
    /// A link ends at a node that does not exist.
    #[error("link {} ends at node {}, which does not exist", link + 1, node + 1)]
    UnknownNode {
        /// The link.
        link: usize,
        /// The node.
        node: usize,
    },
    /// A link's length is negative or not finite.
    #[error("link {} has length {length}; it must be finite and not negative", link + 1)]
    BadLength {
        /// The link.
        link: usize,
        /// Its length.
        length: f64,
    },
    /// A place is not on the network.
    #[error("{0:?} is not on the network")]
    BadSpot(crate::Spot),
}
