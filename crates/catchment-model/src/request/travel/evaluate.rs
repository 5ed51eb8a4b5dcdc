//! Judging sites that a user chose, by travel.

use catchment_geometry::Monitor;
use serde::{Deserialize, Serialize};

use super::{Job, Question, Reporting};
use crate::coordinates::Site;
use crate::error::{ModelError, Result};
use crate::outcome::TravelOutcome;
use crate::request::{EvaluateRequest, Request, Warnings};
use crate::travel::Travel;
use crate::travel::layout::Purpose;
use crate::warning::Warning;

/// How far is the demand from these sites over friction, along roads or on the globe?
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TravelEvaluateRequest {
    /// The demand, the sites and all else. It may set no metric, and no capacities of any kind.
    pub plan: EvaluateRequest,
    /// How distance is measured.
    pub travel: Travel,
    /// Isochrones, and areas to report by.
    pub reporting: Reporting,
}

impl TravelEvaluateRequest {
    /// That request, by this travel.
    pub fn new(plan: EvaluateRequest, travel: Travel) -> Self {
        TravelEvaluateRequest { plan, travel, reporting: Reporting::default() }
    }
}

impl Request for TravelEvaluateRequest {
    type Outcome = TravelOutcome;

    /// It takes a search or two, and has no best so far, so the monitor does not cut it short.
    fn run_with(&self, _: Monitor, on_warning: &mut dyn FnMut(&Warning)) -> Result<TravelOutcome> {
        let Self { plan, travel, reporting } = self;
        let EvaluateRequest { ref demand, ref cost, ref constraints, radius, details, .. } = *plan;
        let mut warnings = Warnings::new(on_warning);
        let (marked, new): (Vec<_>, Vec<_>) =
            plan.sites.iter().cloned().partition(|site| site.existing);
        let existing = constraints.existing_with(marked, demand, &mut warnings);
        let sites: Vec<_> =
            existing.into_iter().map(|site| Site { existing: true, ..site }).chain(new).collect();
        if sites.is_empty() {
            return Err(ModelError::NoSites);
        }
        let job = Job::new(
            Question { demand, travel, cost, constraints, radius, details, reporting },
            &mut warnings,
        )?;
        let layout = job.layout(&sites, sites.len(), Purpose::Evaluating, &mut warnings)?;
        let outcome =
            job.outcome(&layout, &sites, &Vec::from_iter(0..sites.len()), &mut warnings)?;
        Ok(TravelOutcome { warnings: warnings.all, ..outcome })
    }
}
