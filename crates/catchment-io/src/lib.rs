//! Files in and out: formats, coordinate systems, reports, maps and plots.
//!
//! A [`Reader`] turns a file into [`Demand`] in plane coordinates. A [`Report`] turns a result back
//! into JSON, CSV, GeoJSON or a picture, and an [`Output`] writes it whole or not at all.
//!
//! ```
//! use catchment_algorithms::{Auto, Problem, Solver};
//! use catchment_io::{Output, PlanReport, Reader};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (input, map) = (folder.path().join("customers.csv"), folder.path().join("plan.svg"));
//! # std::fs::write(&input, "lon,lat,demand\n4.35,50.85,3\n4.40,51.22,2\n5.57,50.63,1\n")?;
//! let demand = Reader::new().demand(&input)?;
//! let problem = Problem::new(demand.field(), 2);
//! let solution = Auto::new().solve(&problem)?;
//! Output::new(&map)?.write(&PlanReport::new(&demand, &problem, &solution))?;
//! assert_eq!(demand.frame().unit(), Some("m"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod crs;
mod demand;
mod draw;
mod error;
mod examples;
mod layer;
pub mod limits;
mod network;
mod output;
mod raster;
mod reader;
mod report;
mod shortlist;
mod table;

pub use crs::{Crs, Frame};
pub use demand::Demand;
pub use error::IoError;
pub use examples::Example;
pub use network::NetworkProblem;
pub use output::{Draft, Format, Output};
pub use reader::{Area, District, Input, Reader, Site, Values};
pub use report::{
    AssignmentReport, DeliveryReport, EstimateReport, Evolution, LineReport, NetworkReport,
    PlanReport, Plot, Report, SelectionReport, StretchReport, TraceReport,
};
pub use shortlist::{DistanceSource, Shortlist, ShortlistFiles};
pub use table::Decimal;
