//! Answers from theory, without solving.

use catchment_geometry::Monitor;
use catchment_theory::Estimate;
use serde::{Deserialize, Serialize};

use super::{CostModel, Request, Warnings};
use crate::coordinates::District;
use crate::demand::Demand;
use crate::error::{ModelError, Result};
use crate::outcome::EstimateOutcome;
use crate::warning::Warning;

/// How many facilities are needed, and roughly where?
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct EstimateRequest {
    /// The demand.
    pub demand: Demand,
    /// The number of facilities. Without it, a fixed cost gives the cheapest.
    pub n: Option<usize>,
    /// The metric and the costs.
    pub cost: CostModel,
    /// Areas to give the share of.
    pub districts: Vec<District>,
}

impl EstimateRequest {
    /// The Euclidean travel with `n` facilities.
    pub fn new(demand: Demand, n: impl Into<Option<usize>>) -> Self {
        EstimateRequest { demand, n: n.into(), cost: CostModel::default(), districts: Vec::new() }
    }
}

impl Request for EstimateRequest {
    type Outcome = EstimateOutcome;

    /// An estimate has no best so far, so the monitor does not cut it short.
    fn run_with(
        &self,
        _: Monitor,
        on_warning: &mut dyn FnMut(&Warning),
    ) -> Result<EstimateOutcome> {
        self.cost.check()?;
        self.demand.frame().check_planar()?;
        let field = self.demand.field();
        let CostModel { metric, fixed_cost, rate, .. } = self.cost;
        let estimate = match (self.n, fixed_cost) {
            (Some(n), _) => Estimate::for_count(field, metric, n)?,
            (None, Some(fixed)) => Estimate::cheapest(field, metric, fixed, rate)?,
            (None, None) => return Err(ModelError::NoCount),
        };
        let mut warnings = Warnings::new(on_warning);
        for &caution in &estimate.cautions {
            warnings.push(Warning::Caution(caution));
        }
        let costs = self.cost.costs();
        let mut outcome =
            EstimateOutcome::of(&self.demand, estimate, metric, costs, &self.districts);
        outcome.warnings = warnings.all;
        Ok(outcome)
    }
}
