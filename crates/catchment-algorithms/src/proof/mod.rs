//! A proven lower bound on the cost of any plan, with sites anywhere in the plane.
//!
//! It is the Lagrangian bound of the p-median, with a continuum of candidates. Give each place x any
//! multiplier λ(x). A site at c then saves G(c) = ∫ max(0, λ(x) − d(x, c))·D(x) dx. If no allowed site
//! saves more than a charge f, no n sites travel less than ∫ λ·D − n·f.
//!
//! The bound holds if these modules are right, with the tabulation of `catchment-demand` and the test of
//! whether land is near a place.
//!
//! | Modules | Their job |
//! |---|---|
//! | [`saving`], [`check`] | The checker: a branch and bound over all places of a site |
//! | [`parcels`], [`spread`] | The demand in parcels that each share a multiplier |
//! | [`relaxation`] | What is kept of the problem, and its cost |
//! | [`verified`], [`certificate`] | The bound from checks that passed |
//! | [`branching`], [`quota`] | Dividing the plans by their number of sites in a disc |
//! | [`stages`], [`standing`] | Running it all on ever finer parcels, and keeping the best verified bound |
//! | [`cover`] | The same bound for maximal cover, with its own sums |
//!
//! A fault in the others can only weaken it.
//!
//! | Modules | Their job |
//! |---|---|
//! | [`search`], [`price`], [`repair`] | Finding multipliers and prices that pass |
//! | [`lp_rounding`], [`disc`] | From the fractional sites, a better plan and a disc to branch on |
//! | [`starts`], [`scale`] | The plans to start from, and the tolerances that follow from them |

mod branching;
mod certificate;
mod check;
pub(crate) mod cover;
mod disc;
mod lp_rounding;
mod parcels;
mod price;
mod quota;
mod relaxation;
mod repair;
mod saving;
mod scale;
mod search;
mod spread;
mod stages;
mod standing;
mod starts;
mod verified;

use std::fmt;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::error::{SolveError, not_negative};
use crate::problem::Problem;
use crate::solution::{Solution, Stop};
use crate::solver::grace::Grace;
use crate::solver::observer::{Observer, Silent};
pub use certificate::{Certificate, CertificateError};
use relaxation::Relaxation;

/// Proves how far a plan can be from the best possible, with sites anywhere.
///
/// It takes every demand, metric and constraint. The bound is usually within 0.1% of the optimum if it
/// is worked on for long enough. It is weaker where fractions of sites would help much, as under tight
/// capacities on clustered demand; and with unequal capacities, whole units or economies of scale.
///
/// The gap cannot always close: on even demand with many sites it stays above 0.28% for Euclidean
/// distance, and 0.77% for squared. The same seed gives the same proof on any number of threads.
///
/// ```
/// use catchment_algorithms::{Auto, Problem, ProofStop, Prover, Solver};
/// use catchment_demand::Formula;
/// use catchment_geometry::{Metric, Region};
///
/// let demand = Formula::parse("1", Region::rectangle(0.0, 0.0, 2.0, 2.0)?)?;
/// let problem = Problem::new(&demand, 4).with_metric(Metric::Squared);
/// let plan = Auto::new().solve(&problem)?;
/// let proof = Prover::new().with_gap(0.002).prove(&problem, &plan)?;
/// assert_eq!(proof.stop, ProofStop::Reached);
/// // Four squares are best, and travel 2/3.
/// assert!(proof.bound <= 2.0 / 3.0 && proof.gap(plan.cost) <= 0.002);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[doc(alias("lower bound", "optimality gap", "Lagrangian relaxation"))]
#[derive(Clone, Debug)]
pub struct Prover {
    gap: f64,
    counts: Option<RangeInclusive<usize>>,
    keeps_plan: bool,
    with_certificate: bool,
    seed: u64,
}

/// A bound on the cost of every plan.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Proof {
    /// No plan costs less.
    pub bound: f64,
    /// Why the work on it ended.
    pub stop: ProofStop,
    /// Whether the bound takes integrals of the density on trust. That is so for a closure, which
    /// cannot be enclosed, and for a [`Field`](catchment_demand::Field) of another crate.
    pub rests_on_quadrature: bool,
    /// A cheaper plan than the one given, if one was found.
    pub better: Option<Solution>,
    /// For demand at points, the numbers that prove the bound, if they were asked for.
    pub certificate: Option<Certificate>,
}

/// Why the work on a bound ended. The bound holds in every case.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ProofStop {
    /// The gap is as small as was asked.
    Reached,
    /// The plan that had to be kept is further than that from a better one, which the bound is close to.
    BetterPlan,
    /// More work hardly raised the bound.
    Stalled,
    /// Finer parcels would take too much memory.
    SizeLimit,
    /// The time ran out.
    TimeLimit,
    /// The user asked to stop.
    Interrupted,
}

impl ProofStop {
    /// For work that an observer cut short.
    pub(crate) fn of(stop: Stop) -> Self {
        if stop == Stop::TimeLimit { ProofStop::TimeLimit } else { ProofStop::Interrupted }
    }
}

impl fmt::Display for ProofStop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            ProofStop::Reached => "as close as was asked",
            ProofStop::BetterPlan => "a better plan exists",
            ProofStop::Stalled => "the bound stopped rising",
            ProofStop::SizeLimit => "a closer bound would take too much memory",
            ProofStop::TimeLimit => "out of time",
            ProofStop::Interrupted => "interrupted",
        })
    }
}

impl Proof {
    /// How far this cost is above the bound, as a share of the bound. It is infinite if that is 0 and
    /// the cost is not.
    pub fn gap(&self, cost: f64) -> f64 {
        gap(cost, self.bound)
    }
}

fn gap(cost: f64, bound: f64) -> f64 {
    if cost <= bound { 0.0 } else { (cost - bound) / bound.max(0.0) }
}

impl Default for Prover {
    fn default() -> Self {
        Prover {
            gap: Prover::DEFAULT_GAP,
            counts: None,
            keeps_plan: false,
            with_certificate: false,
            seed: 0,
        }
    }
}

impl Prover {
    /// The gap that is worked towards unless another is set: 1%.
    pub const DEFAULT_GAP: f64 = 0.01;

    /// A prover with the default gap, for plans with the problem's n.
    pub fn new() -> Self {
        Prover::default()
    }

    /// Sets the gap at which to stop, as a share of the bound. The work grows about as its inverse,
    /// or faster on even demand.
    pub fn with_gap(self, gap: f64) -> Self {
        Prover { gap, ..self }
    }

    /// Bounds the plans with any of these numbers of new facilities, in place of the problem's n. For
    /// a free n, give `0..=usize::MAX`.
    pub fn with_counts(self, counts: RangeInclusive<usize>) -> Self {
        Prover { counts: Some(counts), ..self }
    }

    /// Says whether the gap is that of the given plan even where a better one is found, as when a
    /// user's own sites are judged. By default it is that of the best plan.
    pub fn with_plan_kept(self, keeps_plan: bool) -> Self {
        Prover { keeps_plan, ..self }
    }

    /// Says whether to give a [`Certificate`], which needs demand at points. It rules out branching,
    /// so a gap that is hard to close may stay a little wider.
    pub fn with_certificate(self, with_certificate: bool) -> Self {
        Prover { with_certificate, ..self }
    }

    /// Sets the seed of all random choices. The default is 0.
    pub fn with_seed(self, seed: u64) -> Self {
        Prover { seed, ..self }
    }

    /// Bounds the cost of the problem, starting from a plan that was solved or evaluated for it.
    ///
    /// # Errors
    ///
    /// As [`prove_observed`](Self::prove_observed).
    pub fn prove(&self, problem: &Problem, plan: &Solution) -> Result<Proof, SolveError> {
        self.prove_observed(problem, plan, &Silent)
    }

    /// As [`prove`](Self::prove), with progress. If the observer stops it, the bound is the best that
    /// was proven by then.
    ///
    /// # Errors
    ///
    /// - [`SolveError::BadValue`] if the gap is negative, or the plan's number of new facilities is not
    ///   among the counts.
    /// - [`SolveError::NoCertificate`] if one is asked for and the demand is not at points.
    /// - Those of [`Problem::evaluate`] for a problem that is ill stated.
    pub fn prove_observed(
        &self,
        problem: &Problem,
        plan: &Solution,
        observer: &dyn Observer,
    ) -> Result<Proof, SolveError> {
        not_negative("the gap", self.gap)?;
        if self.with_certificate && problem.field.as_points().is_none() {
            return Err(SolveError::NoCertificate);
        }
        let fewest = if problem.may_close() { 0 } else { problem.n };
        let counts = self.counts.clone().unwrap_or(fewest..=problem.n);
        let n = plan.new_sites();
        if !counts.contains(&n) {
            let (name, expected) =
                ("the plan's number of new facilities", "one that the proof is for");
            return Err(SolveError::BadValue { name, expected, value: n as f64 });
        }
        problem.for_count(n).check_numbers()?;
        catchment_geometry::check_points(plan.positions())?;
        let loads = plan.sites.iter().filter(|_| plan.is_single_source()).map(|site| site.demand);
        let relaxation = Relaxation::new(problem, counts, loads.fold(0.0, f64::max));
        let observer = &Grace::for_problem(observer, &problem.for_count(n));
        let mut proof = starts::prove(self, problem, &relaxation, plan, observer);
        if let Some(better) = proof.better.as_mut().filter(|_| self.counts.is_none()) {
            better.closed = problem.n - better.new_sites();
        }
        Ok(proof)
    }
}
