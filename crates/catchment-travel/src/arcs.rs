//! All that a search needs to know of a graph.

/// The most nodes that a graph may have. Node numbers are stored in 32 bits, to save memory.
pub const MAX_NODES: usize = u32::MAX as usize;

/// An arc, as seen from the node that it leaves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OutArc {
    /// The graph's own name for it, such as a road's index or a direction on a grid. A search only
    /// hands it back.
    pub id: u32,
    /// The node that it leads to.
    pub to: usize,
    /// What it costs to travel.
    pub cost: f64,
}

impl OutArc {
    /// The arc called `id`, which leads to a node at this cost.
    #[inline]
    pub fn new(id: u32, to: usize, cost: f64) -> Self {
        OutArc { id, to, cost }
    }
}

/// A directed graph on nodes numbered from 0, which can list the arcs out of each.
///
/// The arcs need not be stored:
///
/// ```
/// use catchment_travel::{Dijkstra, OutArc, OutArcs, Source};
///
/// /// From each number one can step to the next, or to its double.
/// struct Numbers(usize);
///
/// impl OutArcs for Numbers {
///     fn nodes(&self) -> usize {
///         self.0
///     }
///
///     fn out_arcs(&self, node: usize) -> impl Iterator<Item = OutArc> {
///         let steps = [OutArc::new(0, node + 1, 1.0), OutArc::new(1, 2 * node, 1.0)];
///         steps.into_iter().filter(|arc| arc.to < self.0)
///     }
/// }
///
/// let paths = Dijkstra::new(&Numbers(100)).search(&[Source::at(1)])?;
/// assert_eq!(paths.costs()[65], 7.0);
/// # Ok::<(), catchment_travel::TravelError>(())
/// ```
#[doc(alias = "forward star", alias = "adjacency")]
pub trait OutArcs {
    /// How many nodes there are.
    fn nodes(&self) -> usize;

    /// The arcs that leave a node. Of parallel arcs that cost the same, a search takes the first.
    ///
    /// Costs must not be negative. An arc whose cost is infinite or NaN is never travelled.
    fn out_arcs(&self, node: usize) -> impl Iterator<Item = OutArc>;
}
