//! The outcome of any command, and the reports that it has.

use catchment::model::{
    EstimateOutcome, Input, LineOutcome, NetworkOutcome, PlanOutcome, SelectionOutcome,
    TravelOutcome,
};
use catchment::report::{
    CertificateReport, PlanAssignments, Report, SelectionAssignments, StretchTable, TraceReport,
    TravelAssignments,
};

/// What a command found.
#[allow(missing_docs, reason = "each holds the library's type of that name")]
#[allow(clippy::large_enum_variant, reason = "there is one to a run")]
pub enum Outcome {
    Plan(PlanOutcome),
    Travel(TravelOutcome),
    Selection(SelectionOutcome),
    Estimate(EstimateOutcome),
    Line(LineOutcome),
    Network(NetworkOutcome),
}

type Part<'a> = Option<Box<dyn Report + 'a>>;

impl Outcome {
    /// The whole of it.
    pub fn report(&self) -> &dyn Report {
        match self {
            Outcome::Plan(plan) => plan,
            Outcome::Travel(plan) => plan,
            Outcome::Selection(choice) => choice,
            Outcome::Estimate(estimate) => estimate,
            Outcome::Line(plan) => plan,
            Outcome::Network(plan) => plan,
        }
    }

    /// Says what was read, where the report lists that.
    pub fn set_inputs(&mut self, inputs: &[Input]) {
        let listed = match self {
            Outcome::Plan(plan) => &mut plan.inputs,
            Outcome::Travel(plan) => &mut plan.inputs,
            Outcome::Selection(choice) => &mut choice.inputs,
            Outcome::Estimate(estimate) => &mut estimate.inputs,
            Outcome::Network(plan) => &mut plan.inputs,
            Outcome::Line(_) => return,
        };
        *listed = inputs.to_vec();
    }

    /// The assignments or the stretches.
    pub(crate) fn table(&self) -> Part<'_> {
        match self {
            Outcome::Plan(plan) => Some(Box::new(PlanAssignments::new(plan))),
            Outcome::Travel(plan) => Some(Box::new(TravelAssignments::new(plan))),
            Outcome::Selection(choice) => Some(Box::new(SelectionAssignments::new(choice))),
            Outcome::Network(plan) => Some(Box::new(StretchTable::new(plan))),
            Outcome::Estimate(_) | Outcome::Line(_) => None,
        }
    }

    pub(crate) fn trace(&self) -> Part<'_> {
        match self {
            Outcome::Plan(PlanOutcome { trace, .. }) | Outcome::Line(LineOutcome { trace, .. }) => {
                Some(Box::new(TraceReport::new(trace.as_ref()?)))
            }
            _ => None,
        }
    }

    pub(crate) fn evolution(&self) -> Option<&dyn Report> {
        match self {
            Outcome::Plan(PlanOutcome { evolution, .. })
            | Outcome::Line(LineOutcome { evolution, .. }) => Some(evolution.as_ref()?),
            _ => None,
        }
    }

    pub(crate) fn certificate(&self) -> Part<'_> {
        let Outcome::Plan(plan) = self else { return None };
        Some(Box::new(CertificateReport::new(plan)))
    }
}
