//! Judging sites that a user chose.

use catchment_algorithms::{Effort, Facility, Problem, Prover, Solution, SolveError};
use catchment_geometry::{Monitor, Vector};
use serde::{Deserialize, Serialize};

use super::constraints::SAME_PLACE;
use super::land::LandLimits;
use super::proof::{self, ProofProblem, Proving};
use super::{Constraints, CostModel, Details, PlanWarning, Request, Warnings};
use crate::coordinates::{Land, Site};
use crate::demand::Demand;
use crate::error::{ModelError, Result};
use crate::outcome::{PlanOutcome, PlanProof};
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
    /// The seed of that search, and of a proof.
    pub seed: u64,
    /// For a proof, the land where the new sites of other plans must stand.
    pub within: Option<Land>,
    /// Land where they may not.
    pub forbid: Option<Land>,
    /// Whether they must also stand where the demand has data.
    pub on_land: bool,
    /// Asks for a lower bound on the cost, until the plan is within this share of it, such as 0.01.
    /// It holds for all plans with as many new sites.
    pub prove: Option<f64>,
    /// For demand at points, asks for the numbers that prove that bound too.
    pub certificate: bool,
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
            within: None,
            forbid: None,
            on_land: false,
            prove: None,
            certificate: false,
        }
    }

    fn land_limits(&self) -> LandLimits<'_> {
        LandLimits {
            within: self.within.as_ref(),
            forbid: self.forbid.as_ref(),
            on_land: self.on_land,
        }
    }

    /// What it says of a proof, unless it has land that only a proof would use.
    pub(super) fn proving(&self) -> Result<Proving> {
        let proving = Proving { prove: self.prove, certificate: self.certificate, seed: self.seed };
        if self.land_limits().are_given() && !proving.is_wanted() {
            return Err(ProofProblem::LandWithoutProof.into());
        }
        Ok(proving)
    }

    /// How far the evaluated sites can be from the best.
    fn proof(
        &self,
        prover: Prover,
        mut problem: Problem,
        solution: &Solution,
        monitor: Monitor,
        warnings: &mut Warnings,
    ) -> Result<PlanProof> {
        if let Some(land) = self.land_limits().allowed(&self.demand, warnings)? {
            let bounds = land.bounds();
            let tolerance = SAME_PLACE * (bounds.width() + bounds.height());
            let is_off =
                |site: &&Facility| (land.nearest(site.position) - site.position).norm() > tolerance;
            match solution.sites.iter().filter(|site| !site.existing).filter(is_off).count() {
                0 => {}
                count => warnings.push(PlanWarning::GivenOffLand(count)),
            }
            problem = problem.with_land(land);
        }
        let proof = prover.with_plan_kept(true).prove_observed(&problem, solution, &monitor)?;
        Ok(PlanProof {
            is_of_given_sites: true,
            found_saving: proof.better.as_ref().map(|better| solution.cost - better.cost),
            ..PlanProof::of(&proof, &problem, solution.cost, &self.demand)
        })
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
        let proving = self.proving()?;
        let prover = proving.prover(demand)?;
        if prover.is_some() && constraints.unmet_cost.is_some() {
            return Err(ProofProblem::UnmetCost.into());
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
        let evaluated = problem.evaluate_observed(&positions, &proving.leave_time(monitor));
        let solution = evaluated.map_err(|error| self.explain(error))?;

        // Where demand may go unserved, the nearest site does not tell who serves it.
        let mut details = self.details;
        details.defers_assignments &= self.constraints.unmet_cost.is_none();
        let mut outcome =
            PlanOutcome::monitored(demand, &problem, &solution, self.radius, details, monitor)?;
        constraints.complete(&mut outcome, existing.iter().chain(&new), &mut warnings);
        if let Some(prover) = prover {
            let proven = self.proof(prover, problem, &solution, monitor, &mut warnings)?;
            proof::attach(proven, &mut outcome, &mut warnings);
            (outcome.within, outcome.forbid) = (self.within.clone(), self.forbid.clone());
        }
        if let Some(rationed) = rationed {
            rationed.complete(&mut outcome, &self.demand);
        }
        outcome.warnings = warnings.all;
        Ok(outcome)
    }
}
