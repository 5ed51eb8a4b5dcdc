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

mod distances;
pub mod districts;
mod engines;
mod error;
mod objectives;
mod search;
mod selection;
mod selector;
mod siting;
mod solution;

use districts::partitioned;
use engines::{cover, median};
use objectives::{center, ordered};
use search::budget;

pub use budget::{Effort, Interrupt};
pub use distances::{Distances, FromFn, Matrix};
pub use error::SelectError;
pub use selection::{Assignment, ChosenSite, DistrictShare, Selection};
pub use selector::Selector;
pub use siting::{Objective, Siting};
