//! A run on a line: its current intervals, and the loop that repeats a method's step.

use catchment_geometry::point;

use super::intervals::Intervals;
use super::problem::LineProblem;
use crate::solution::Stop;
use crate::solver::observer::{Observer, Step};
use crate::solver::stopping::StoppingRule;

/// Rounding can end all progress a little short of the tolerance. A residual below this counts as
/// converged then.
pub(super) const NEGLIGIBLE_RESIDUAL: f64 = 1e-13;
/// A rise in the travel by more than this share is real, and no error of the integrals.
pub(super) const REAL_RISE: f64 = 1e-9;

pub(super) struct Run<'a> {
    pub problem: &'a LineProblem<'a>,
    pub observer: &'a dyn Observer,
    pub rule: StoppingRule,
    pub intervals: Intervals,
    pub iterations: usize,
}

impl<'a> Run<'a> {
    pub fn start(
        problem: &'a LineProblem<'a>,
        boundaries: Vec<f64>,
        rule: StoppingRule,
        observer: &'a dyn Observer,
    ) -> Self {
        let intervals = Intervals::new(problem, boundaries);
        let run = Run { problem, observer, rule, intervals, iterations: 0 };
        run.report(0.0);
        run
    }

    pub fn advance(&mut self, next: Intervals) {
        let moves = next.boundaries.iter().zip(&self.intervals.boundaries);
        let length = moves.map(|(to, from)| (to - from).powi(2)).sum::<f64>().sqrt();
        self.intervals = next;
        self.iterations += 1;
        self.report(length);
    }

    fn report(&self, length: f64) {
        let Run { problem, intervals, .. } = self;
        let travel = intervals.travel();
        let gradient = intervals.gradient(problem);
        let sites: Vec<_> = intervals.served.iter().map(|site| point(site.x, 0.0)).collect();
        let regions: Vec<_> = intervals
            .boundaries
            .windows(2)
            .map(|ends| vec![point(ends[0], 0.0), point(ends[1], 0.0)])
            .collect();
        self.observer.step(&Step {
            iteration: self.iterations,
            travel,
            cost: problem.costs.total(problem.n, problem.line.total(), travel),
            length,
            gradient_norm: gradient.iter().map(|slope| slope * slope).sum::<f64>().sqrt(),
            events: 0,
            sites: &sites,
            regions: Some(&regions),
            prices: None,
        });
    }

    /// Repeats `step` until every boundary is midway between its sites.
    pub fn iterate(&mut self, mut step: impl FnMut(&LineProblem, &Intervals) -> Intervals) -> Stop {
        loop {
            let residual = self.intervals.residual();
            if let Some(stop) = self.rule.reason_to_stop(residual, self.iterations, self.observer) {
                return stop;
            }
            let next = step(self.problem, &self.intervals);
            let gain = 1.0 - next.travel() / self.intervals.travel();
            let is_stationary = residual < NEGLIGIBLE_RESIDUAL;
            let is_no_better = gain <= 0.0 && next.residual() >= residual;
            if next.boundaries == self.intervals.boundaries
                || is_no_better && (is_stationary || gain < -REAL_RISE)
            {
                return if is_stationary { Stop::Converged } else { Stop::Stalled };
            }
            self.advance(next);
        }
    }
}
