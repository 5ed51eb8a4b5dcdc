//! Files in and out: bytes to the types of `catchment-model`, and reports back to bytes.
//!
//! A [`Reader`] turns files into located data, such as [`Demand`]. An [`Output`] writes a
//! [`Report`], whole or not at all.
//!
//! ```
//! use catchment_io::{Output, Reader};
//! use catchment_model::{Request, SolveRequest};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (input, map) = (folder.path().join("customers.csv"), folder.path().join("plan.svg"));
//! # std::fs::write(&input, "lon,lat,demand\n4.35,50.85,3\n4.40,51.22,2\n5.57,50.63,1\n")?;
//! let demand = Reader::new().demand(&input)?;
//! assert_eq!(demand.frame().unit(), Some("m"));
//! let plan = SolveRequest::new(demand, 2).run()?;
//! Output::new(&map)?.write(&plan)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod container;
mod error;
mod layer;
pub mod limits;
#[doc(hidden)]
pub mod memory;
#[cfg(feature = "osm")]
mod osm;
mod output;
mod panics;
mod problem;
mod raster;
mod reader;
mod released;
mod storage;
mod table;
mod warnings;

pub use catchment_model::{
    Crs, Demand, District, Example, Frame, Input, IoError, NetworkProblem, Shortlist, Site, Values,
};
pub use catchment_report::{Plot, Report, TraceReport};
pub use output::{Draft, Format, Output};
pub use problem::ReadProblem;
pub use reader::{
    Area, DistanceSource, Reader, ShortlistFiles, TermColumns, TravelFiles, TravelSource,
};
pub use released::{
    AssignmentReport, DeliveryReport, EstimateReport, Evolution, LineReport, NetworkReport,
    PlanReport, SelectionReport, StretchReport,
};
pub use table::Decimal;
