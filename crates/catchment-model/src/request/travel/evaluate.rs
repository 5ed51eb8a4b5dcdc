//! Judging sites that a user chose, by travel.

use catchment_algorithms::Stop;
use catchment_discrete::{Objective, Selector};
use catchment_geometry::Monitor;
use serde::{Deserialize, Serialize};

use super::allocation::SharedPlan;
use super::outcome::Role;
use super::{Job, Question, Reporting, reported_radius};
use crate::coordinates::Site;
use crate::error::{ModelError, Result};
use crate::outcome::{Optimised, OptimisedPoint, TravelOutcome};
use crate::request::{EvaluateRequest, Request, Warnings};
use crate::terms::TermsWarning;
use crate::travel::districts::allocate;
use crate::travel::layout::Purpose;
use crate::travel::{Travel, TravelProblem};
use crate::warning::Warning;

/// How far is the demand from these sites over friction, along roads or on the globe?
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TravelEvaluateRequest {
    /// The demand, the sites and all else. It may set no metric, and no economies of scale.
    pub plan: EvaluateRequest,
    /// How distance is measured.
    pub travel: Travel,
    /// Under capacities or costs, what makes one allocation better than another. The default is the
    /// median.
    pub objective: Objective,
    /// Isochrones, and areas to report by.
    pub reporting: Reporting,
}

impl TravelEvaluateRequest {
    /// That request, by this travel.
    pub fn new(plan: EvaluateRequest, travel: Travel) -> Self {
        let (objective, reporting) = Default::default();
        TravelEvaluateRequest { plan, travel, objective, reporting }
    }

    /// The outcome of the best allocation under the side constraints.
    fn allocated(
        &self,
        job: &Job,
        sites: &[Site],
        monitor: Monitor,
        warnings: &mut Warnings,
    ) -> Result<TravelOutcome> {
        let open = Vec::from_iter(0..sites.len());
        // Where demand may go unserved, the same of it counts as unreachable as in solving.
        let is_optional =
            job.terms.common.unmet_cost.is_some() || matches!(self.objective, Objective::Cover(_));
        let purpose = if is_optional { Purpose::Selecting } else { Purpose::Evaluating };
        let layout = job.layout(sites, sites.len(), purpose, warnings)?;
        let distances = layout.distances.as_dyn();
        let left_out = if is_optional {
            job.left_out(layout.left_out.iter().copied())
        } else {
            let nearest = allocate(distances, &open, job.membership(&job.site_districts(sites)));
            job.left_out((0..nearest.len()).filter(|&point| nearest[point].is_none()))
        };
        if left_out.len() == distances.points() {
            return Err(TravelProblem::NothingReachable.into());
        }
        let selector = Selector::new()
            .with_effort(self.plan.effort)
            .with_seed(self.plan.seed)
            .with_monitor(monitor);
        let mut selection =
            job.allocate_to(&selector, distances, sites, &left_out).map_err(|error| {
                job.named_infeasibility(&error, sites, true).unwrap_or_else(|| error.into())
            })?;
        let stop = monitor.cancellation().map_or(Stop::Evaluated, Stop::from);
        if let Some(allocation) = &mut selection.allocation {
            job.settle_ties(allocation, distances, sites, &left_out, monitor);
        }
        let shared = selection.allocation.as_ref().map(|allocation| SharedPlan {
            allocation,
            left_out: &left_out,
            selector,
            monitor,
        });
        let outcome = job.outcome(&layout, sites, &open, shared, Role::Reported(warnings))?;
        let optimised = Optimised::of(self.objective.clone(), OptimisedPoint::of(&selection));
        Ok(TravelOutcome { optimised: Some(optimised), stop, ..outcome })
    }
}

impl Request for TravelEvaluateRequest {
    type Outcome = TravelOutcome;

    /// Without capacities or costs it takes a search or two, which the monitor does not cut short.
    fn run_with(
        &self,
        monitor: Monitor,
        on_warning: &mut dyn FnMut(&Warning),
    ) -> Result<TravelOutcome> {
        let Self { plan, travel, objective, reporting } = self;
        let EvaluateRequest { ref demand, ref cost, ref constraints, radius, details, .. } = *plan;
        plan.proving()?.refuse_by_travel()?;
        let mut warnings = Warnings::new(on_warning);
        plan.check_effort(constraints.single_source, &mut warnings);
        let (marked, new): (Vec<_>, Vec<_>) =
            plan.sites.iter().cloned().partition(|site| site.existing);
        let existing = constraints.existing_with(marked, demand, &mut warnings);
        let sites: Vec<_> =
            existing.into_iter().map(|site| Site { existing: true, ..site }).chain(new).collect();
        if sites.is_empty() {
            return Err(ModelError::NoSites);
        }
        let radius = reported_radius(radius, objective);
        let question =
            Question { demand, travel, cost, constraints, objective, radius, details, reporting };
        let mut job = Job::new(question, &sites, &mut warnings)?;
        job.fit_terms(false, &mut warnings)?;
        let outcome = if job.needs_allocation() {
            self.allocated(&job, &sites, travel.with_reserve(monitor), &mut warnings)?
        } else {
            if *objective != Objective::Median {
                warnings.push(TermsWarning::ObjectiveWithoutLimits);
            }
            let layout = job.layout(&sites, sites.len(), Purpose::Evaluating, &mut warnings)?;
            let open = Vec::from_iter(0..sites.len());
            job.outcome(&layout, &sites, &open, None, Role::Reported(&mut warnings))?
        };
        Ok(TravelOutcome { warnings: warnings.all, ..outcome })
    }
}
