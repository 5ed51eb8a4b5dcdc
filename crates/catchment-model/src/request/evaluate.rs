//! Judging sites that a user chose.

use catchment_algorithms::Problem;
use catchment_geometry::Monitor;
use serde::{Deserialize, Serialize};

use super::{Constraints, CostModel, Details, PlanWarning, Request, Warnings};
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

    /// The capacities of these new sites, where their own are to hold in place of the constraints'.
    fn own_capacities(&self, new: &[Site], warnings: &mut Warnings) -> Option<Vec<f64>> {
        let constraints = &self.constraints;
        let own: Vec<_> = new.iter().map(|site| constraints.capacity_of(site)).collect();
        let listed = &constraints.capacity[..];
        if listed.is_empty() {
            let has_any = own.iter().any(Option::is_some);
            return has_any.then(|| own.iter().map(|own| own.unwrap_or(f64::INFINITY)).collect());
        }
        let mut replaced = 0;
        for (own, &given) in own.iter().zip(listed.iter().cycle()) {
            // A balanced plan stores its equal shares, which are at most the capacities.
            let agrees = |own: f64| own == given || constraints.balanced && own < given;
            replaced += usize::from(own.is_some_and(|own| !agrees(own)));
        }
        if replaced > 0 {
            warnings.push(PlanWarning::CapacitiesReplaced(replaced));
        }
        // A plan whose number of sites was chosen has used only the first of a list.
        let is_prefix = listed.len() > own.len().max(1) && own.iter().all(Option::is_some);
        (is_prefix && replaced == 0).then(|| listed[..own.len()].to_vec())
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
        demand.frame().check_planar()?;
        let mut warnings = Warnings::new(on_warning);
        let districts = constraints.divide(demand, &mut warnings)?;
        let (marked, new): (Vec<_>, Vec<_>) =
            self.sites.iter().cloned().partition(|site| site.existing);
        let existing = constraints.existing_with(marked, demand, &mut warnings);

        let mut problem = constraints.bind(
            Problem::new(demand.field(), new.len()),
            &self.cost,
            &existing,
            &new,
            districts.as_ref(),
            &mut warnings,
        );
        if let Some(own) = self.own_capacities(&new, &mut warnings) {
            problem = problem.with_capacities(own);
        }
        let positions: Vec<_> = new.iter().map(|site| site.position).collect();
        let solution = problem
            .evaluate_observed(&positions, &monitor)
            .map_err(|error| constraints.explain(error))?;

        let mut outcome = PlanOutcome::monitored(
            demand,
            &problem,
            &solution,
            self.radius,
            self.details,
            monitor,
        )?;
        constraints.complete(&mut outcome, existing.iter().chain(&new), &mut warnings);
        outcome.warnings = warnings.all;
        Ok(outcome)
    }
}
