//! Directed graphs, friction grids and shortest paths.
//!
//! [`Dijkstra`] searches anything that implements [`OutArcs`], which asks only for the arcs out of
//! a node. [`DirectedGraph`] stores its arcs; [`FrictionGrid`] works them out when it is asked. A
//! cost is whatever adds up along a path, such as metres or minutes. Where only the costs matter,
//! a [`Router`] is quicker, and [`contract`] makes a graph smaller first.
//!
//! ```
//! use catchment_travel::{Dijkstra, DirectedGraph, Edge, Source};
//!
//! // A one-way ring road through five villages, with clinics in villages 0 and 3.
//! let ring = [(0, 1, 4.0), (1, 2, 9.0), (2, 3, 1.0), (3, 4, 2.0), (4, 0, 3.0)];
//! let roads = DirectedGraph::new(5, &ring.map(|(from, to, cost)| Edge::new(from, to, cost)))?;
//! let clinics = [Source::at(0), Source::at(3)];
//!
//! let paths = Dijkstra::new(&roads).with_limit(10.0).search(&clinics)?;
//! assert_eq!(paths.costs(), [0.0, 4.0, f64::INFINITY, 0.0, 2.0]);
//! assert_eq!(paths.settled(), [0, 3, 4, 1]);
//! assert_eq!(paths.predecessor(4).map(|before| (before.node, before.arc)), Some((3, 3)));
//! # Ok::<(), catchment_travel::TravelError>(())
//! ```

mod arcs;
mod components;
mod contraction;
mod dijkstra;
mod error;
mod graph;
mod grid;
mod paths;
mod router;

pub use arcs::{MAX_NODES, OutArc, OutArcs};
pub use components::{Components, connected_components, strong_components};
pub use contraction::{Contracted, contract};
pub use dijkstra::{Dijkstra, Source};
pub use error::TravelError;
pub use graph::{DirectedGraph, Edge};
pub use grid::{Cell, FrictionGrid, Neighbours, StepLengths};
pub use paths::{Predecessor, ShortestPaths};
pub use router::{Costs, Direction, Query, Router};
