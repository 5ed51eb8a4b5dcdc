//! What can be wrong with a graph or a search.

use thiserror::Error;

/// Why a graph cannot be built or searched. Edges and nodes are counted from 0, and shown from 1.
#[derive(Clone, Copy, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum TravelError {
    /// An edge ends at a node that does not exist.
    #[error("edge {} ends at node {}, which does not exist", shown(*edge), shown(*node))]
    UnknownNode {
        /// The edge.
        edge: usize,
        /// The node.
        node: usize,
    },
    /// An edge's cost is negative or not finite.
    #[error("edge {} costs {cost}; a cost must be finite and not negative", shown(*edge))]
    BadCost {
        /// The edge.
        edge: usize,
        /// Its cost.
        cost: f64,
    },
    /// A search met an arc that has a negative cost, or leads out of the graph.
    #[error(
        "the arc from node {} to node {} at a cost of {cost} is negative or leaves the graph",
        shown(*from),
        shown(*to)
    )]
    BadArc {
        /// The node that it leaves.
        from: usize,
        /// The node that it leads to.
        to: usize,
        /// Its cost.
        cost: f64,
    },
    /// A source is not a node of the graph, or its starting cost is negative or not finite.
    #[error(
        "a search cannot start from node {} at a cost of {cost}; the node must exist, and the cost be finite and not negative",
        shown(*node)
    )]
    BadSource {
        /// Its node.
        node: usize,
        /// Its starting cost.
        cost: f64,
    },
    /// The limit on cost is negative or NaN.
    #[error("a limit of {0} is not possible; it must be a number that is not negative")]
    BadLimit(f64),
    /// A grid's values do not fill it, or it has no cells.
    #[error("{values} values do not fill a grid of {columns} × {rows} cells")]
    BadGrid {
        /// Its width.
        columns: usize,
        /// Its height.
        rows: usize,
        /// The values that were given.
        values: usize,
    },
    /// A cell's friction is zero or negative.
    #[error(
        "row {}, column {}: the friction is {value}, but it must be above zero",
        shown(*row),
        shown(*column)
    )]
    BadFriction {
        /// The cell's column.
        column: usize,
        /// Its row.
        row: usize,
        /// Its friction.
        value: f64,
    },
    /// A step between two cells has a length that is negative or not finite.
    #[error("a step between two cells has a length of {0}")]
    BadStep(f64),
    /// There are more nodes than can be numbered in 32 bits, or than fit in memory.
    #[error("{0} nodes are more than can be held")]
    TooManyNodes(usize),
    /// There are more arcs than can be numbered in 32 bits, or than fit in memory.
    #[error("{0} arcs are more than can be held")]
    TooManyArcs(usize),
}

/// An index counted from 1, in a type where even the largest does not overflow.
fn shown(index: usize) -> u128 {
    index as u128 + 1
}

/// As `vec![value; length]`, but `None` where that would abort for lack of memory.
pub(crate) fn try_filled<T: Clone>(value: T, length: usize) -> Option<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(length).ok()?;
    values.resize(length, value);
    Some(values)
}
