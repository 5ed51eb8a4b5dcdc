//! How many facilities are needed, roughly where, and what one more would buy, without solving.
//!
//! [`Scaling`] and [`Estimate`] follow Haimovich (1985), for many facilities on dense demand.
//! [`OrderedMedian`] carries the bounds of Francis, Lowe and Tamir (2002), for demand at points.
//!
//! Each result checks its conditions and returns a [`TheoryError`]. Formulas that return no
//! `Result` never panic; outside their domain they give NaN or an infinity.
//!
//! ```
//! use catchment_demand::Formula;
//! use catchment_geometry::{Metric, Region};
//! use catchment_theory::Estimate;
//!
//! let demand = Formula::parse("100 + 10*x + 5*y", Region::rectangle(0.0, 0.0, 100.0, 100.0)?)?;
//! let estimate = Estimate::for_count(&demand, Metric::Euclidean, 100)?;
//! assert!((estimate.travel - 31_213_463.0).abs() < 1.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod clustered;
mod error;
mod estimate;
mod fork;
mod hub;
mod lattice;
mod mixture;
mod ordered;
mod scaling;
mod smoothing;

pub use clustered::{DimensionFit, cantor_travel};
pub use error::TheoryError;
pub use estimate::{Caution, Estimate};
pub use fork::fork_angles;
pub use hub::Hub;
pub use lattice::lattice_sites;
pub use mixture::{Mixture, Patch, Spread};
pub use ordered::{KnownSolution, OrderedMedian};
pub use scaling::{Norm, Scaling, disc_bound};
pub use smoothing::smoothed;
