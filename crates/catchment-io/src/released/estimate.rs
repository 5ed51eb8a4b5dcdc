//! The report of an [`Estimate`].

use catchment_algorithms::Costs;
use catchment_geometry::Metric;
use catchment_model::{Demand, District, EstimateOutcome, Input};
use catchment_theory::Estimate;

use super::forward_report;

/// What theory says of a plan, with a map of where facilities should be dense. An
/// [`EstimateOutcome`] is such a report too.
#[derive(Clone, Debug)]
pub struct EstimateReport<'a> {
    demand: &'a Demand,
    estimate: &'a Estimate,
    metric: Metric,
    costs: Costs,
    districts: &'a [District],
    inputs: &'a [Input],
}

impl<'a> EstimateReport<'a> {
    /// The report of an estimate made for this demand and metric.
    pub fn new(demand: &'a Demand, estimate: &'a Estimate, metric: Metric, costs: Costs) -> Self {
        EstimateReport { demand, estimate, metric, costs, districts: &[], inputs: &[] }
    }

    /// Gives the share of each of these districts.
    pub fn with_districts(self, districts: &'a [District]) -> Self {
        EstimateReport { districts, ..self }
    }

    /// Says which files and columns were read.
    pub fn with_inputs(self, inputs: &'a [Input]) -> Self {
        EstimateReport { inputs, ..self }
    }

    fn outcome(&self) -> EstimateOutcome {
        let Self { demand, estimate, metric, costs, districts, inputs } = *self;
        let mut outcome = EstimateOutcome::of(demand, estimate.clone(), metric, costs, districts);
        outcome.inputs = inputs.to_vec();
        outcome
    }
}

forward_report!(EstimateReport<'_>, |report| report.outcome());
