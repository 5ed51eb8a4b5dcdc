//! Solvers that place facilities so as to minimise travel, or to keep demand within a distance.
//!
//! State a [`Problem`], hand it to a [`Solver`], and read the [`Solution`]. [`Auto`] is the one to
//! use unless you are studying a method. For cover and center, hand it to a [`CoverSolver`].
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
//!
//! # How the source is laid out
//!
//! | Folder | What is in it |
//! |---|---|
//! | `problem` | Stating a problem: costs, constraints, districts |
//! | `solution` | The answer, and what follows from it: service areas, distances, savings |
//! | `solver` | What all solvers share: the trait, settings, stopping rule and observers |
//! | `driver` | The layer above the methods, which chooses n, shares among districts and relaxes capacities |
//! | `sites` | Methods that move sites: [`Auto`], [`Lbfgs`], [`Sla`] |
//! | `regions` | Methods that move regions: [`VertexCg`], [`Hybrid`], [`Newton`] and their kin |
//! | `covering` | [`CoverSolver`]: the most demand within a radius, and the least largest distance |
//! | `capacities` | Allocation under capacities or economies of scale, by Lagrange multipliers |
//! | `single_source` | Territories of whole points or zones |
//! | `proof` | [`Prover`]: a lower bound on the cost of any plan |
//! | [`mod@line`] | Facilities on a line |

mod capacities;
mod covering;
mod driver;
mod error;
mod kernel;
pub mod line;
mod problem;
mod proof;
mod regions;
mod scalar;
mod single_source;
mod sites;
mod solution;
mod solver;
mod vectors;

pub use catchment_discrete::Effort;
pub use catchment_geometry::{Monitor, Phase};
#[doc(hidden)]
pub use covering::RangeVisitor;
pub use covering::{CoverGoal, CoverPoint, CoverSolver, Covering};
pub use driver::choice::choose_n;
#[doc(hidden)]
pub use driver::choice::choose_n_visiting;
pub use driver::counts::{Choice, Counts, CurvePoint};
pub use error::SolveError;
pub use problem::Problem;
#[doc(hidden)]
pub use problem::constraints::max_min_fair_share;
pub use problem::constraints::{Existing, allowed_land};
pub use problem::costs::Costs;
pub use problem::districts::Districts;
pub use problem::stored::StoredSite;
pub use proof::{Certificate, CertificateError, Proof, ProofStop, Prover};
pub use regions::hybrid::Hybrid;
pub use regions::two::{BoundaryDescent, Newton, Shooting};
pub use regions::vertex::{VertexCg, VertexDescent};
pub use sites::auto::Auto;
pub use sites::lbfgs::Lbfgs;
pub use sites::single::{Optimum, optimal_site};
pub use sites::sla::Sla;
pub use solution::distances::DistanceSummary;
pub use solution::distribution::{DemandWithin, Distribution};
#[doc(hidden)]
pub use solution::distribution::{DistanceProfile, MeanDistance, Trip};
#[doc(hidden)]
pub use solution::service::ExistingAlone;
pub use solution::service::Saving;
pub use solution::{Delivery, DistrictPlan, Facility, Solution, Stop};
pub use solver::observer::{Deadline, Observer, Silent, Step};
pub use solver::trace::{Snapshot, Trace, TraceRow};
pub use solver::{Settings, Solver};
