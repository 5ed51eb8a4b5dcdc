//! Judging sites that a user chose.

use catchment_algorithms::Problem;
use catchment_geometry::Monitor;
use serde::{Deserialize, Serialize};

use super::{Constraints, CostModel, Details, Request, Warnings};
use crate::coordinates::Site;
use crate::demand::Demand;
use crate::error::{ModelError, Result};
use crate::outcome::PlanOutcome;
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
        }
    }
}

impl Request for EvaluateRequest {
    type Outcome = PlanOutcome;

    /// One allocation has no best so far, so the monitor does not cut it short.
    fn run_with(&self, _: Monitor, on_warning: &mut dyn FnMut(&Warning)) -> Result<PlanOutcome> {
        let Self { demand, constraints, .. } = self;
        if self.sites.is_empty() && constraints.existing.is_empty() {
            return Err(ModelError::NoSites);
        }
        let mut warnings = Warnings::new(on_warning);
        let districts = constraints.divide(demand, &mut warnings)?;
        let (marked, new): (Vec<_>, Vec<_>) =
            self.sites.iter().cloned().partition(|site| site.existing);
        // A stored plan lists the existing sites too, which must not count twice.
        let existing =
            if constraints.existing.is_empty() { &marked } else { &constraints.existing };

        let mut problem = constraints.bind(
            Problem::new(demand.field(), new.len()),
            &self.cost,
            existing,
            districts.as_ref(),
            &mut warnings,
        );
        let own: Vec<_> = new.iter().map(|site| constraints.capacity_of(site)).collect();
        if constraints.capacity.is_empty() && own.iter().any(Option::is_some) {
            problem = problem.with_capacities(own.iter().map(|own| own.unwrap_or(f64::INFINITY)));
        }
        let positions: Vec<_> = new.iter().map(|site| site.position).collect();
        let solution = problem.evaluate(&positions).map_err(|error| constraints.explain(error))?;

        let mut outcome = PlanOutcome::of(demand, &problem, &solution, self.radius, self.details)?;
        outcome.name_sites(existing.iter().chain(&new).map(|site| site.name.clone()));
        outcome.named_districts = constraints.districts.clone();
        outcome.warnings = warnings.all;
        Ok(outcome)
    }
}
