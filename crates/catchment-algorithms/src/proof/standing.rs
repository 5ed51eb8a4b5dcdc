//! The best plan and the best bound so far, and when to stop.

use super::certificate::Certificate;
use super::{ProofStop, Prover, gap};
use crate::solution::Solution;
use crate::solver::observer::Observer;

/// A plan must be cheaper by this share to replace another, which is beyond the error of its integrals.
const MIN_GAIN: f64 = 1e-6;
/// If a better plan rules out the gap that was asked for, it is enough to come within this share of
/// that gap of the better plan.
const GAP_OF_BETTER_PLAN: f64 = 0.5;
/// Two stages are slow if they close less than this share of the gap, or of the bound if that is less.
/// The work then ends, unless the goal is in reach.
const SLOW: f64 = 0.15;
/// If they close less than this share of the gap, it ends in any case.
const STALLED: f64 = 1e-4;

pub(super) struct Standing<'a> {
    pub prover: &'a Prover,
    given: &'a Solution,
    pub better: Option<Solution>,
    pub bound: f64,
    /// What the search expects that the bound can rise to.
    pub estimate: f64,
    pub certificate: Option<Certificate>,
    history: Vec<StageEnd>,
}

#[derive(Clone, Copy)]
struct StageEnd {
    /// The best cost less the bound.
    difference: f64,
    estimate: f64,
}

impl<'a> Standing<'a> {
    pub fn new(prover: &'a Prover, given: &'a Solution, bound: f64) -> Self {
        Standing {
            prover,
            given,
            better: None,
            bound,
            estimate: bound,
            certificate: None,
            history: Vec::new(),
        }
    }

    pub fn best(&self) -> &Solution {
        self.better.as_ref().unwrap_or(self.given)
    }

    /// Keeps a plan if it is cheaper, and says whether it is.
    pub fn offer(&mut self, plan: Option<Solution>) -> bool {
        match plan {
            Some(plan) if plan.cost < self.best().cost * (1.0 - MIN_GAIN) => {
                self.better = Some(plan);
                true
            }
            _ => false,
        }
    }

    /// The cost that the gap is of.
    fn cost(&self) -> f64 {
        if self.prover.keeps_plan { self.given.cost } else { self.best().cost }
    }

    /// The bound at which to stop.
    pub fn goal(&self) -> f64 {
        let wanted = self.cost() / (1.0 + self.prover.gap);
        let best = self.best().cost;
        if wanted > best { best / (1.0 + GAP_OF_BETTER_PLAN * self.prover.gap) } else { wanted }
    }

    /// For a new start, whose first stages need not raise the bound.
    pub fn forget_stages(&mut self) {
        self.history.clear();
    }

    pub fn end_stage(&mut self, observer: &dyn Observer) {
        self.history
            .push(StageEnd { difference: self.best().cost - self.bound, estimate: self.estimate });
        self.report(observer);
    }

    pub fn report(&self, observer: &dyn Observer) {
        // The work is about inverse to the gap.
        let (best, goal) = (self.best().cost, self.goal());
        let done = if self.bound < goal { gap(best, goal) / gap(best, self.bound) } else { 1.0 };
        observer.gap(done, gap(self.cost(), self.bound));
    }

    pub fn reason_to_stop(&self, observer: &dyn Observer) -> Option<ProofStop> {
        if gap(self.cost(), self.bound) <= self.prover.gap {
            return Some(ProofStop::Reached);
        } else if self.bound > self.goal() {
            return Some(ProofStop::BetterPlan);
        }
        match (observer.stop(), &self.history[..]) {
            (Some(stop), _) => Some(ProofStop::of(stop)),
            // The first stages are too rough to tell.
            (None, &[_, _, .., before, _, last]) => {
                let (now, closed) = (last.difference, before.difference - last.difference);
                let reach = (self.bound + 2.0 * closed).max(self.estimate);
                let is_slow = closed < SLOW * now.min(self.bound) && reach < self.goal();
                // Until the search has found its way, there may be no bound to speak of.
                let is_rising = self.estimate - before.estimate > SLOW * before.estimate.abs();
                ((is_slow || closed <= STALLED * now) && !is_rising).then_some(ProofStop::Stalled)
            }
            (None, _) => None,
        }
    }
}
