//! What theory says of a plan.

use catchment_algorithms::Costs;
use catchment_geometry::Metric;
use catchment_theory::Estimate;

use crate::coordinates::District;
use crate::demand::Demand;
use crate::input::Input;
use crate::warning::Warning;

/// What theory says of the best plan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EstimateOutcome {
    /// The number of facilities, the travel, the cautions, and the ideal density in the plane.
    pub estimate: Estimate,
    /// How distance was measured.
    pub metric: Metric,
    /// All the demand.
    pub total_demand: f64,
    /// The fixed, unit and travel costs together.
    pub cost: f64,
    /// Each district's part, if any were given.
    pub districts: Vec<DistrictEstimate>,
    /// The demand, with its frame and its own warnings.
    pub demand: Demand,
    /// What a user should know of the estimate.
    pub warnings: Vec<Warning>,
    /// Where the data came from. A front end that read files fills this in.
    pub inputs: Vec<Input>,
}

/// One district's part of an estimate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DistrictEstimate {
    /// The district.
    pub district: District,
    /// Its share of the facilities, which is also its share of the travel.
    pub share: f64,
    /// Its facilities, not rounded.
    pub n: f64,
    /// Its demand.
    pub demand: f64,
    /// Its travel.
    pub travel: f64,
}

impl EstimateOutcome {
    /// The outcome of an estimate that was made for this demand and metric.
    pub fn of(
        demand: &Demand,
        estimate: Estimate,
        metric: Metric,
        costs: Costs,
        districts: &[District],
    ) -> Self {
        let part = |district: &District| {
            let share = estimate.share(district.region.shape());
            DistrictEstimate {
                district: district.clone(),
                share,
                n: share * estimate.n as f64,
                demand: demand.field().demand_in(district.region.shape()),
                travel: share * estimate.travel,
            }
        };
        let total_demand = demand.field().total();
        EstimateOutcome {
            metric,
            total_demand,
            cost: costs.total(estimate.n, total_demand, estimate.travel),
            districts: districts.iter().map(part).collect(),
            estimate,
            demand: demand.clone(),
            warnings: Vec::new(),
            inputs: Vec::new(),
        }
    }
}
