//! Proving how good a plan in the plane is, for solving and evaluating alike.

use catchment_algorithms::{Counts, Prover};
use catchment_geometry::Monitor;

use super::{Counting, PlanWarning, Warnings, check_amount};
use crate::demand::Demand;
use crate::error::{ModelError, Result};
use crate::outcome::{PlanOutcome, PlanProof};
use crate::wording::{Setting, Wording};

/// Under a time limit, the plan may take this share of it, and its proof has the rest.
const PLAN_TIME: f64 = 0.7;

/// Why a proof cannot be given as it was asked for.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum ProofProblem {
    /// Distances are by travel, and not in a plane.
    ByTravel,
    /// Demand may go unserved.
    UnmetCost,
    /// A certificate was asked for, but the demand is not at points.
    CertificateOfDensity,
    /// Land was given for an evaluation that has no proof.
    LandWithoutProof,
}

impl ProofProblem {
    /// The message, with its remedy in a front end's own terms.
    pub fn worded(self, wording: Wording) -> String {
        let name = |setting| wording.name(setting);
        let (prove, certificate) = (name(Setting::Prove), name(Setting::Certificate));
        match self {
            Self::ByTravel => format!(
                "{prove} and {certificate} are for distances in a plane; by travel time or on the \
                 globe, solve gives its bound without them"
            ),
            Self::UnmetCost => {
                format!(
                    "{prove} needs all the demand to be served, so it cannot take {}",
                    name(Setting::UnmetCost)
                )
            }
            Self::CertificateOfDensity => format!(
                "{certificate} has a multiplier for each point, so it needs demand at points; \
                 {prove} alone takes any demand"
            ),
            Self::LandWithoutProof => format!(
                "in evaluate, {}, {} and {} limit the plans that {prove} compares with; add that, or \
                 leave them out",
                name(Setting::Within),
                name(Setting::Forbid),
                name(Setting::OnLand)
            ),
        }
    }
}

impl From<ProofProblem> for ModelError {
    fn from(problem: ProofProblem) -> Self {
        ModelError::Proof(problem)
    }
}

/// What a request says of its proof.
#[derive(Clone, Copy)]
pub(super) struct Proving {
    pub prove: Option<f64>,
    pub certificate: bool,
    pub seed: u64,
}

impl Proving {
    pub fn is_wanted(self) -> bool {
        self.prove.is_some() || self.certificate
    }

    pub fn refuse_by_travel(self) -> Result<()> {
        if self.is_wanted() { Err(ProofProblem::ByTravel.into()) } else { Ok(()) }
    }

    /// The prover, if one is wanted. It is made first, so that a mistake costs no wait.
    pub fn prover(self, demand: &Demand) -> Result<Option<Prover>> {
        check_amount(Setting::Prove, self.prove)?;
        if self.certificate && demand.field().as_points().is_none() {
            return Err(ProofProblem::CertificateOfDensity.into());
        }
        let prover = Prover::new()
            .with_gap(self.prove.unwrap_or(Prover::DEFAULT_GAP))
            .with_certificate(self.certificate)
            .with_seed(self.seed);
        Ok(self.is_wanted().then_some(prover))
    }

    /// The monitor for the plan itself.
    pub fn leave_time(self, monitor: Monitor) -> Monitor {
        if self.is_wanted() { monitor.with_share_of_time(PLAN_TIME) } else { monitor }
    }
}

/// Gives an outcome its proof, with a warning if the two disagree.
pub(super) fn attach(proof: PlanProof, outcome: &mut PlanOutcome, warnings: &mut Warnings) {
    if proof.bound > outcome.cost {
        warnings.push(PlanWarning::BoundAboveCost);
    }
    outcome.proof = Some(proof);
}

/// The prover for all the numbers of facilities that a request allows.
pub(super) fn for_counts(prover: Prover, counting: &Counting) -> Prover {
    match counting {
        Counting::One(_) => prover,
        Counting::Several(Counts::Range(range)) => prover.with_counts(range.clone()),
        Counting::Several(_) => prover.with_counts(0..=usize::MAX),
    }
}
