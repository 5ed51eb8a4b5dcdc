//! Demand spread over the plane, and its integrals.
//!
//! A [`Field`] answers two questions. Over this polygon, from this site, what are the demand, the
//! travel and its derivatives? And how much demand lies along this segment? [`Formula`],
//! [`Raster`], [`Zones`] and [`Points`] answer them in every
//! [`Metric`](catchment_geometry::Metric).
//!
//! Constructors check their input and return a [`DemandError`]. Queries that return no `Result`
//! never panic; given a number that is not finite, their answer means nothing and may be zero or
//! NaN.
//!
//! ```
//! use catchment_demand::{Field, Formula};
//! use catchment_geometry::{Metric, Region, point};
//!
//! let demand = Formula::parse("1", Region::rectangle(0.0, 0.0, 1.0, 1.0)?)?;
//! let served = demand.serve(&[point(0.5, 0.5)], Metric::Euclidean)?;
//! assert!((served[0].travel - 0.382597858232).abs() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod expression;
mod field;
mod formula;
mod fragments;
mod integral;
mod kernel;
mod line;
mod moments;
mod points;
pub mod quadrature;
mod raster;
mod sample;
mod support;
mod tabulation;
mod uniform;
mod whole_zone;
mod zones;

pub use error::DemandError;
pub use expression::Expression;
pub use field::Field;
pub use formula::Formula;
pub use integral::{Curvature, Integral};
pub use line::{Line, LineMoments};
pub use points::{Points, WeightedPoint};
pub use raster::{Grid, PartialPixel, Raster};
pub use sample::{Parcel, Sample};
#[doc(hidden)]
pub use support::{Support, SupportEnd};
#[doc(hidden)]
pub use tabulation::{CellMoments, Tabulation};
#[doc(hidden)]
pub use whole_zone::WholeZone;
pub use zones::{Zone, Zones};
