//! Catchment's commands on data in memory: located data and a request in, an outcome out.
//!
//! | Command | Located data | Request | Outcome |
//! |---|---|---|---|
//! | solve | [`Demand`] | [`SolveRequest`] | [`PlanOutcome`] |
//! | evaluate | [`Demand`] | [`EvaluateRequest`] | [`PlanOutcome`] |
//! | solve by travel | [`Demand`], [`Travel`](travel::Travel) | [`TravelSolveRequest`] | [`TravelOutcome`] |
//! | evaluate by travel | the same | [`TravelEvaluateRequest`] | [`TravelOutcome`] |
//! | estimate | [`Demand`] | [`EstimateRequest`] | [`EstimateOutcome`] |
//! | line | | [`LineRequest`] | [`LineOutcome`] |
//! | select | [`Shortlist`] | [`SelectRequest`] | [`SelectionOutcome`] |
//! | network | [`NetworkProblem`] | [`NetworkRequest`] | [`NetworkOutcome`] |
//!
//! ```
//! use catchment_demand::WeightedPoint;
//! use catchment_model::{Crs, DemandBuilder, Request, SolveRequest};
//!
//! let towns = [(4.35, 50.85, 120.0), (4.40, 51.22, 53.0), (5.57, 50.63, 20.0)];
//! let towns = towns.map(|(lon, lat, people)| WeightedPoint::new(lon, lat, people));
//! let mut request = SolveRequest::new(DemandBuilder::new(Crs::wgs84()).points(towns)?, 2);
//! request.constraints.capacity = vec![100.0];
//! let plan = request.run()?;
//! assert!(plan.sites.iter().all(|site| site.demand <= 100.0 + 1e-9));
//! # Ok::<(), catchment_model::ModelError>(())
//! ```
//!
//! The model opens no file, knows no flag and draws nothing. Its errors and warnings are values,
//! which a front end puts in its own terms with a [`Wording`].

mod box_index;
mod coordinates;
mod demand;
mod error;
mod feature;
mod input;
mod length;
pub mod limits;
pub mod network;
pub mod outcome;
mod quoting;
mod released;
mod request;
mod shortlist;
mod streets;
mod terms;
pub mod travel;
mod warning;
mod wording;

pub use catchment_geometry::Monitor;
pub use coordinates::{
    CoordinateError, CoordinateWarning, Crs, District, Frame, Land, Outline, Projection, Site,
};
pub use demand::{Demand, DemandBuilder, Example, PixelGrid, Space, Values, Window};
pub use error::{ModelError, Part};
pub use feature::Feature;
pub use input::Input;
pub use length::{BadLength, Length, Unit};
pub use network::NetworkProblem;
pub use outcome::{
    EstimateOutcome, LineOutcome, NetworkOutcome, PlanOutcome, SelectionOutcome, TravelOutcome,
};
pub use released::IoError;
pub use request::{
    Constraints, CostModel, Count, CoveringProblem, Details, EstimateRequest, EvaluateRequest,
    LineRequest, LineStart, Method, NetworkRequest, PlanWarning, ProofProblem, Recording,
    Reporting, Request, SelectRequest, SolveRequest, TravelEvaluateRequest, TravelSolveRequest,
    parse_objective,
};
pub use shortlist::{Customer, Place, Shortlist, ShortlistWarning};
pub use terms::{NamedInfeasibility, SiteTerms, Terms, TermsProblem, TermsWarning};
pub use warning::Warning;
pub use wording::{Setting, Wording};

/// Helpers for the crates that read and report. They may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::coordinates::{fits_degrees, repair_polygons, swapped};
    pub use crate::quoting::{excerpt, listing};
    pub use crate::released::{FLAGS, invalid};
    pub use crate::shortlist::{PointRows, check_table_size};
}
