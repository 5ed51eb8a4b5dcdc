//! Where should n facilities go, and which area should each serve?
//!
//! ```
//! use catchment::prelude::*;
//!
//! let region = Region::rectangle(0.0, 0.0, 100.0, 100.0)?;
//! let demand = Formula::parse("100 + 10*x + 5*y", region)?;
//! let plan = Auto::new().solve(&Problem::new(&demand, 5))?;
//! for site in &plan.sites {
//!     println!("({:.1}, {:.1}) serves {:.0}", site.position.x, site.position.y, site.demand);
//! }
//! assert!((plan.travel - 142_330_874.0).abs() < 100.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! To do what a command of the binary does, fill a request of [`model`] and run it.
//!
//! This crate only gathers the others, each of which can be imported alone. Turn off the default
//! feature `io` to leave out the file formats; the feature `report` alone keeps JSON and maps.

pub use catchment_algorithms as algorithms;
pub use catchment_demand as demand;
pub use catchment_discrete as discrete;
pub use catchment_geometry as geometry;
#[cfg(feature = "io")]
pub use catchment_io as io;
pub use catchment_model as model;
pub use catchment_network as network;
#[cfg(feature = "report")]
pub use catchment_report as report;
pub use catchment_theory as theory;
pub use catchment_travel as travel;

/// What most programs need.
pub mod prelude {
    pub use crate::algorithms::{Auto, Costs, Effort, Problem, Solution, Solver, Stop};
    pub use crate::demand::{Field, Formula, Grid, Points, Raster, WeightedPoint, Zone, Zones};
    pub use crate::geometry::{Metric, Point, Region, point};
    #[cfg(feature = "io")]
    pub use crate::io::{Output, PlanReport, Reader};
    // Its methods, without a name that a program's own glob imports might also bring.
    pub use crate::model::Request as _;
    pub use crate::model::{
        Crs, DemandBuilder, EstimateRequest, EvaluateRequest, Example, LineRequest, NetworkRequest,
        SelectRequest, SolveRequest,
    };
    #[cfg(feature = "report")]
    pub use crate::report::Report;
}

/// The manual's code, as documentation tests.
#[cfg(all(doctest, feature = "io"))]
#[doc = include_str!("../../../docs/library.md")]
struct Manual;
