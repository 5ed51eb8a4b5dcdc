//! What can be wrong with a problem.

use catchment_demand::DemandError;
use catchment_geometry::Cancellation;
use catchment_travel::TravelError;
use thiserror::Error;

use crate::link::Spot;
use crate::method::Method;
use crate::shape::Shape;

/// The largest length, position, density or demand. A product of three is still finite.
pub(crate) const MAX_MAGNITUDE: f64 = 1e100;
/// The least length of a link with demand. A density's slope along it is still finite.
pub(crate) const MIN_LENGTH: f64 = 1e-100;

/// Why a network cannot be used. Links and nodes are counted from 0, and shown from 1.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum NetworkError {
    /// A link ends at a node that does not exist.
    #[error("link {} ends at node {}, which does not exist", shown(*link), shown(*node))]
    UnknownNode {
        /// The link.
        link: usize,
        /// The node.
        node: usize,
    },
    /// A link's length is not finite, or is too small. Only a bare graph may have lengths of zero.
    #[error("link {} has length {length}; it must be positive and finite", shown(*link))]
    BadLength {
        /// The link.
        link: usize,
        /// Its length.
        length: f64,
    },
    /// A place is not on the network.
    #[error("{0:?} is not on the network")]
    BadSpot(Spot),
    /// A position on a chain is not finite, or stretches overlap.
    #[error(
        "{0} is no position on the chain; positions must be finite, and stretches must not overlap"
    )]
    BadPosition(f64),
    /// A link's density is negative or not finite somewhere.
    #[error("on link {}, {cause}", shown(*link))]
    BadDensity {
        /// The link.
        link: usize,
        /// What is wrong, and where along it.
        cause: DemandError,
    },
    /// A node's demand is negative or not finite.
    #[error("node {} has a demand of {demand}; it must be finite and not negative", shown(*node))]
    BadDemand {
        /// The node.
        node: usize,
        /// Its demand.
        demand: f64,
    },
    /// There are no links.
    #[error("the network has no links")]
    NoLinks,
    /// There is no demand anywhere.
    #[error("there is no demand; give some node a demand or some link a density")]
    NoDemand,
    /// Some nodes cannot be reached from the others.
    #[error("the network is disconnected, in {parts} parts: there is no way from node {} to node {}", shown(*main), shown(*stray))]
    Disconnected {
        /// How many parts there are.
        parts: usize,
        /// A node of the largest part.
        main: usize,
        /// A node of another.
        stray: usize,
    },
    /// A supply is not positive and finite.
    #[error("a supply of {0} is not possible; each must be positive and finite")]
    BadSupply(f64),
    /// There are no facilities, new or existing.
    #[error("there are no supplies; give one for each facility")]
    NoSupplies,
    /// The supplies do not add up to the demand.
    #[error("the supplies add up to {supply}, but the demand is {demand}")]
    Unbalanced {
        /// All the supplies, new and existing.
        supply: f64,
        /// All the demand.
        demand: f64,
    },
    /// More than two facilities, with a [`Method`] that places only one or two.
    #[error("{facilities} facilities cannot be placed on {shape} by a method for one or two")]
    TooManyFacilities {
        /// How many, new and existing.
        facilities: usize,
        /// What the network is.
        shape: Shape,
    },
    /// The network has a cycle, where a tree is needed.
    #[error("the network has a cycle, so it is not a tree")]
    NotATree,
    /// A tree cannot be trimmed by this much.
    #[error("θ is {theta}; it must be from 0 to {most}, which is half the demand")]
    BadTrim {
        /// What was asked for.
        theta: f64,
        /// Half the demand.
        most: f64,
    },
    /// The chosen method does not suit the problem.
    #[error("{method} cannot be used: {reason}")]
    Unsuited {
        /// The method.
        method: Method,
        /// Why not.
        reason: &'static str,
    },
    /// A period's links are not those of the first.
    #[error("period {} has other links than the first; only the demand may change", shown(*period))]
    OtherLinks {
        /// The period.
        period: usize,
    },
    /// A period has no more demand than the one before, so a new facility would have no supply.
    #[error("period {} has a demand of {demand}, which leaves nothing for a new facility beyond the supply of {supply}", shown(*period))]
    NoGrowth {
        /// The period.
        period: usize,
        /// Its demand.
        demand: f64,
        /// The supply that is there already.
        supply: f64,
    },
    /// The graph is too large to be held or searched.
    #[error(transparent)]
    Travel(#[from] TravelError),
    /// A table of distances does not fit in memory.
    #[error("the distances from {sources} places to {targets} are more than can be held")]
    TooManyDistances {
        /// Its rows.
        sources: usize,
        /// Its columns.
        targets: usize,
    },
    /// The monitor cancelled before there was any result to give.
    #[error("the search for shortest paths was cut short")]
    Cancelled(Cancellation),
}

/// An index counted from 1, in a type where even the largest does not overflow.
fn shown(index: usize) -> u128 {
    index as u128 + 1
}
