//! What requests give back. An outcome is complete, so that a report has nothing left to work out.
//!
//! A `position` is in the demand's own coordinates. Fields that are in the plane say so in their
//! names. Indices count from 0.

mod estimate;
mod history;
mod line;
mod network;
mod optimised;
mod plan;
mod proof;
mod selection;
mod travel;

use catchment_algorithms::Distribution;
use catchment_discrete::Allocation;

pub use estimate::{DistrictEstimate, EstimateOutcome};
pub use history::{RegionHistory, Stage};
pub use line::{LineOutcome, LineSite};
pub use network::{NetworkOutcome, NetworkSite, PeriodOutcome};
pub use optimised::{Optimised, OptimisedPoint};
pub use plan::{Assignment, Coverage, PlanOutcome, PlanSite, UnmetDemand};
pub use proof::{CertifiedPoint, PlanCertificate, PlanProof};
pub use selection::{
    ListedPlace, SelectedDistrict, SelectedSite, SelectionOutcome, SelectionPoint, ServedPoint,
};
pub use travel::{Baseline, DistrictAccess, TravelOutcome, Trip};

/// What an outcome of the type `T` can be compared with. It is empty if [`Details`](crate::Details)
/// turned that off.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparisons<T> {
    /// How the plan's own distances are distributed.
    pub distribution: Option<Distribution>,
    /// The same with the existing sites alone, if there are both existing and new ones.
    pub distribution_before: Option<Distribution>,
    /// If several numbers of sites were solved, the plans for the others, by rising number. Of a long
    /// range they are an even sample of about 100 plans or 8000 sites at most.
    ///
    /// They hold enough to draw them: no curve, no comparison with the existing sites, a coarse
    /// surface, and in a selection the assignments of a few thousand points at most.
    pub alternatives: Vec<T>,
}

impl<T> Default for Comparisons<T> {
    fn default() -> Self {
        Comparisons { distribution: None, distribution_before: None, alternatives: Vec::new() }
    }
}

/// What a plan under capacities or costs comes to.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Totals {
    /// The sum of the demand served times its distance.
    pub travel: f64,
    /// The sum of the new sites' fixed costs.
    pub fixed_cost: f64,
    /// The demand that is not served, or not covered, apart from any that is unreachable.
    pub demand_unmet: f64,
}

impl Totals {
    pub(crate) fn of(allocation: &Allocation) -> Self {
        let Allocation { travel, fixed_cost, demand_unmet, .. } = *allocation;
        Totals { travel, fixed_cost, demand_unmet }
    }
}

/// How far a value is from its bound, on either side, as a share of the bound. There is none for a
/// bound of 0.
fn gap(value: f64, bound: f64) -> Option<f64> {
    Some((value - bound).abs() / bound).filter(|gap| gap.is_finite())
}
