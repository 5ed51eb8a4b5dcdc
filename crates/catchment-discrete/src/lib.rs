//! Choosing among candidate sites, given distances, with proof; and sharing facilities among
//! districts, given cost curves. It needs no outside solver.
//!
//! ```
//! use catchment_discrete::{FromFn, Selector, Siting};
//!
//! let places = [0.0_f64, 1.0, 2.0, 10.0, 11.0, 12.0];
//! let distances = FromFn::new(6, 6, |point, candidate| (places[point] - places[candidate]).abs());
//! let selection = Selector::new().select(&Siting::new(&distances), 2)?;
//! assert_eq!((selection.objective, selection.optimal), (4.0, true));
//! assert_eq!(selection.sites[1].candidate, 4);
//! # Ok::<(), catchment_discrete::SelectError>(())
//! ```
//!
//! # Layers
//!
//! Each layer of the source imports only from those above it here.
//!
//! | Modules | Their job |
//! |---|---|
//! | `infeasibility`, `error`, `distances`, `index`, `sparse`, `paths`, `objective`, `constraints`, `siting`, `solution`, `allocation`, `selection` | The problem and its result |
//! | `transport` | The transportation problem |
//! | `search` | The budget of work and memory, the monitor and the random numbers |
//! | `engines` | The sparse p-median and set cover, which the objectives reduce to; capacitated location; generating their columns and rows; placing sites on a sample |
//! | `objectives` | One module for each objective, one for them all under side constraints, and the dispatch among them |
//! | [`districts`] | Sharing facilities by cost curves, and solving district by district |
//! | `selector`, `listed` | The entry points: for distances, and for covering problems that come as lists |
//!
//! A new objective is a variant of [`Objective`], a file in `objectives` and a line in its dispatch.

mod allocation;
mod constraints;
mod distances;
pub mod districts;
mod engines;
mod error;
mod index;
mod infeasibility;
#[doc(hidden)]
pub mod listed;
mod objective;
mod objectives;
mod paths;
mod search;
mod selection;
mod selector;
mod siting;
mod solution;
mod sparse;
#[doc(hidden)]
pub mod transport;

pub use allocation::{Allocation, PointShare, SiteLoad};
pub use constraints::SideConstraints;
pub use distances::{Distances, FromFn, Matrix, Nearest};
pub use error::SelectError;
pub use index::{Neighbour, PointsOf, RangeIndex, SavingOf};
pub use infeasibility::Infeasibility;
pub use objective::Objective;
pub use paths::{Access, Accesses, NearestSites, PathDistances};
pub use search::budget::Effort;
pub use selection::{Assignment, ChosenSite, DistrictShare, Selection};
pub use selector::{Interrupt, Selector, Start};
pub use siting::Siting;
pub use sparse::{Pair, SparseMatrix};
