//! Solvers that place facilities so as to minimise travel.
//!
//! State a [`Problem`], hand it to a [`Solver`], and read the [`Solution`]. [`Auto`] is the one to
//! use unless you are studying a method.
//!
//! ```
//! use catchment_algorithms::{Auto, Problem, Solver, Stop};
//! use catchment_demand::Formula;
//! use catchment_geometry::{Metric, Region};
//!
//! let demand = Formula::parse("1", Region::rectangle(0.0, 0.0, 2.0, 2.0)?)?;
//! let problem = Problem::new(&demand, 4).with_metric(Metric::Squared);
//! let solution = Auto::new().solve(&problem)?;
//! assert_eq!(solution.stop, Stop::Converged);
//! assert!((solution.travel - 4.0 / 6.0).abs() < 1e-9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod auto;
mod choice;
mod constraints;
mod distances;
mod districts;
mod error;
mod hybrid;
mod land;
mod layout;
mod lbfgs;
pub mod line;
mod observer;
mod pricing;
mod problem;
mod regions;
mod scalar;
mod search;
mod seeding;
mod service;
mod single;
mod sla;
mod solution;
mod solver;
mod trace;
mod two;
mod vertex;

pub use auto::Auto;
pub use catchment_discrete::Effort;
pub use catchment_geometry::{Monitor, Phase};
pub use choice::{Choice, Counts, CurvePoint, choose_n};
pub use constraints::{Existing, allowed_land};
pub use distances::DistanceSummary;
pub use districts::Districts;
pub use error::SolveError;
pub use hybrid::Hybrid;
pub use lbfgs::Lbfgs;
pub use observer::{Deadline, Observer, Silent, Step};
pub use problem::{Costs, Problem};
pub use service::Saving;
pub use single::{Optimum, optimal_site};
pub use sla::Sla;
pub use solution::{Delivery, DistrictPlan, Facility, Solution, Stop};
pub use solver::{Settings, Solver};
pub use trace::{Snapshot, Trace, TraceRow};
pub use two::{BoundaryDescent, Newton, Shooting};
pub use vertex::{VertexCg, VertexDescent};
