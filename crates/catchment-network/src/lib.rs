//! Facilities with fixed supplies on networks that have demand along their links (Nordai 1985).
//!
//! A [`Planner`] places any number of facilities on a [`Chain`] and two on a tree, with proof, and
//! any number on any other [`Network`] with a lower bound. A bare [`Graph`] gives shortest paths.
//!
//! ```
//! use catchment_network::{Density, Link, Network, Planner};
//!
//! // Three roads from a junction, with a village at the end of two of them.
//! let roads = [
//!     (Link::new(0, 1, 4.0), Density::constant(2.0)),
//!     (Link::new(0, 2, 5.0), Density::linear(1.0, 3.0)),
//!     (Link::new(0, 3, 3.0), Density::parse("3 - 2*x/3")?),
//! ];
//! let network = Network::new([0.0, 1.0, 0.0, 2.0], roads)?;
//! let plan = Planner::new().place(&network, &[12.0, 15.0], &[])?;
//! assert!(plan.optimal && (plan.travel - 49.84400565).abs() < 1e-8);
//! assert_eq!((plan.sites[1].link, plan.sites[1].offset), (0, 0.75));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Layers
//!
//! Each layer of the source imports only from those above it here.
//!
//! | Modules | Their job |
//! |---|---|
//! | `link`, `shape`, `method`, `error`, `supplies` | Plain types, and the check that supply meets demand |
//! | `density`, `graph`, `network`, `placement` | The problem and its result |
//! | `distance`, `nearest`, `mesh`, `allocation`, `facilities` | The travel to given sites, and who serves what |
//! | `chain`, `tree`, and then `cyclic` | Nordai's method for each shape of network |
//! | `bound`, and then `search` | A lower bound and a local search for any network |
//! | `planner` | The entry points, and the choice of solver |
//!
//! A method of [`Network`] or [`Chain`] that needs a solver is written beside that solver.

mod allocation;
mod bound;
mod chain;
mod cyclic;
mod density;
mod distance;
mod error;
mod facilities;
mod graph;
mod link;
mod mesh;
mod method;
mod nearest;
mod network;
mod placement;
mod planner;
mod search;
mod shape;
mod supplies;
mod tree;

pub use chain::demand::Chain;
pub use chain::envelope::Envelope;
pub use chain::plan::{ChainPlan, ChainSite, Depot};
pub use chain::slots::Slot;
pub use density::Density;
pub use error::NetworkError;
pub use graph::Graph;
pub use link::{Link, Spot, Stretch};
pub use method::Method;
pub use nearest::NearestSource;
pub use network::Network;
pub use placement::{Existing, Facility, NodeService, Placement, Service};
pub use planner::{Interrupt, Planner};
pub use shape::Shape;
pub use tree::trimmed::Trimmed;
