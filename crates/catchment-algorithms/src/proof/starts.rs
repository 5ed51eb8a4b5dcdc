//! The plans that the work on a bound starts from.

use super::certificate::Certificate;
use super::relaxation::Relaxation;
use super::scale::Scale;
use super::stages::Stages;
use super::standing::Standing;
use super::{Proof, ProofStop, Prover};
use crate::problem::Problem;
use crate::sites::auto::Auto;
use crate::solution::{Solution, Stop};
use crate::solver::Solver;
use crate::solver::observer::{FirstStage, Observer};

/// Under a time limit, the search for a plan to start from may take this share of it.
const PILOT_TIME: f64 = 0.4;
/// Under capacities, a bound below this share of the cost gets a second start.
const POOR_BOUND: f64 = 0.5;

pub(super) fn prove(
    prover: &Prover,
    problem: &Problem,
    relaxation: &Relaxation,
    plan: &Solution,
    observer: &dyn Observer,
) -> Proof {
    let mut standing = Standing::new(prover, plan, relaxation.trivial_cost());
    standing.report(observer);
    let same_n = problem.for_count(plan.new_sites());
    let pilot = |problem: &Problem| {
        let solver = Auto::new().with_seed(prover.seed);
        solver.solve_observed(problem, &FirstStage::new(observer, PILOT_TIME)).ok()
    };
    // Sites that nobody has optimised say little of the scale of a good plan.
    let is_rough = matches!(plan.stop, Stop::Evaluated | Stop::IterationLimit);
    if is_rough && same_n.n > 0 && standing.reason_to_stop(observer).is_none() {
        standing.offer(pilot(&same_n));
    }

    let mut rests_on_quadrature = false;
    let mut work_from = |start: &Solution, standing: &mut Standing| {
        standing.forget_stages();
        if let Some(stop) = standing.reason_to_stop(observer) {
            return stop;
        } else if problem.costs.rate == 0.0 || Scale::of(start, relaxation).travel <= 0.0 {
            return ProofStop::Stalled;
        }
        let mut stages = Stages::new(relaxation, start, prover.seed, observer);
        let stop = stages.close_gap(problem, standing);
        rests_on_quadrature |= stages.rests_on_quadrature();
        stop
    };
    let mut stop = work_from(&standing.best().clone(), &mut standing);
    // Fractions of sites can avoid the long trips that capacities force on a plan. The relaxation then
    // has the scale of a plan without them.
    let is_poor = stop == ProofStop::Stalled && standing.bound < POOR_BOUND * standing.best().cost;
    if is_poor
        && problem.is_capacitated()
        && let Some(unlimited) = pilot(&same_n.relaxed())
    {
        stop = work_from(&unlimited, &mut standing);
    }

    let Standing { better, bound, mut certificate, .. } = standing;
    if prover.with_certificate && certificate.is_none() {
        certificate = Some(Certificate::new(relaxation, &[], 0.0));
    }
    Proof { bound, stop, rests_on_quadrature, better, certificate }
}
