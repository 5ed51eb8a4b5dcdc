//! What requests give back. An outcome is complete, so that a report has nothing left to work out.
//!
//! A `position` is in the demand's own coordinates. Fields that are in the plane say so in their
//! names. Indices count from 0.

mod estimate;
mod history;
mod line;
mod network;
mod plan;
mod selection;

pub use estimate::{DistrictEstimate, EstimateOutcome};
pub use history::{RegionHistory, Stage};
pub use line::{LineOutcome, LineSite};
pub use network::{NetworkOutcome, NetworkSite, PeriodOutcome};
pub use plan::{Assignment, PlanOutcome, PlanSite};
pub use selection::{
    ListedPlace, SelectedDistrict, SelectedSite, SelectionOutcome, SelectionPoint, ServedPoint,
};
