//! Judging sites that a user chose.

use catchment_algorithms::{Effort, Problem, SolveError};
use catchment_geometry::Monitor;
use serde::{Deserialize, Serialize};

use super::{Constraints, CostModel, Details, Request, Warnings};
use crate::coordinates::Site;
use crate::demand::Demand;
use crate::error::{ModelError, Result};
use crate::outcome::PlanOutcome;
use crate::terms::{TermsProblem, TermsWarning};
use crate::warning::Warning;

/// What do these sites cost, with the demand allocated to them at its best?
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct EvaluateRequest {
    /// The demand.
    pub demand: Demand,
    /// The sites. Any marked as existing count as such, unless the constraints list their own.
    /// Their own capacities hold, unless the constraints give some.
    pub sites: Vec<Site>,
    /// The metric and the costs.
    pub cost: CostModel,
    /// Capacities, existing sites and districts.
    pub constraints: Constraints,
    /// The outcome says how much demand is within this distance of the site that serves it.
    pub radius: Option<f64>,
    /// The costly parts of the outcome that are wanted.
    pub details: Details,
    /// By travel under single sourcing, how hard to search for the best allocation.
    pub effort: Effort,
    /// The seed of that search.
    pub seed: u64,
}

impl EvaluateRequest {
    /// These sites, by their Euclidean travel.
    pub fn new(demand: Demand, sites: impl Into<Vec<Site>>) -> Self {
        EvaluateRequest {
            demand,
            sites: sites.into(),
            cost: CostModel::default(),
            constraints: Constraints::default(),
            radius: None,
            details: Details::default(),
            effort: Effort::default(),
            seed: 0,
        }
    }

    fn explain(&self, error: SolveError) -> ModelError {
        let is_short = matches!(error, SolveError::TooLittleCapacity { .. });
        let error = self.constraints.explain(error, &self.demand);
        if is_short && self.allows_unmet() {
            TermsProblem::Shortfall(Box::new(error)).into()
        } else {
            error
        }
    }

    /// Warns of an effort, unless the evaluation `has_search`.
    pub(super) fn check_effort(&self, has_search: bool, warnings: &mut Warnings) {
        if self.effort != Effort::default() && !has_search {
            warnings.push(TermsWarning::EffortWithoutSingleSource);
        }
    }
}

impl Request for EvaluateRequest {
    type Outcome = PlanOutcome;

    fn run_with(
        &self,
        monitor: Monitor,
        on_warning: &mut dyn FnMut(&Warning),
    ) -> Result<PlanOutcome> {
        let Self { demand, constraints, .. } = self;
        if self.sites.is_empty() && constraints.existing.is_empty() {
            return Err(ModelError::NoSites);
        }
        constraints.check_planar(demand, &self.sites)?;
        if constraints.unmet_cost.is_some() && !self.allows_unmet() {
            return Err(TermsProblem::UnmetCostInPlane.into());
        }
        let mut warnings = Warnings::new(on_warning);
        self.check_effort(false, &mut warnings);
        let districts = constraints.divide(demand, &mut warnings)?;
        let (marked, new): (Vec<_>, Vec<_>) =
            self.sites.iter().cloned().partition(|site| site.existing);
        let existing = constraints.existing_with(marked, demand, &mut warnings);
        let rationed = self.ration(&existing, &new, monitor)?;
        let demand = rationed.as_ref().map_or(demand, |rationed| &rationed.served);

        let mut problem = constraints.bind(
            Problem::new(demand.field(), new.len()),
            &self.cost,
            &existing,
            &new,
            districts.as_ref(),
            &mut warnings,
        );
        if let Some(own) = constraints.own_capacities(&new, &mut warnings) {
            problem = problem.with_capacities(own);
        }
        let positions: Vec<_> = new.iter().map(|site| site.position).collect();
        let solution =
            problem.evaluate_observed(&positions, &monitor).map_err(|error| self.explain(error))?;

        let mut outcome = PlanOutcome::monitored(
            demand,
            &problem,
            &solution,
            self.radius,
            self.details,
            monitor,
        )?;
        constraints.complete(&mut outcome, existing.iter().chain(&new), &mut warnings);
        if let Some(rationed) = rationed {
            rationed.complete(&mut outcome, &self.demand);
        }
        outcome.warnings = warnings.all;
        Ok(outcome)
    }
}
