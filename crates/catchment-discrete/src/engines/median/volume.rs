//! Maximising the Lagrangian bound by the volume algorithm (Barahona and Anbil 2000).
//!
//! It is a subgradient method that steps from the best multipliers so far, along a running mean of
//! the subgradients. The same mean of the relaxation's solutions estimates the linear programme's.

use crate::engines::median::lagrangian::Lagrangian;
use crate::engines::median::problem::SparseMedian;
use crate::search::budget::Budget;

// The step size is a multiple of Polyak's step, which would reach the target if the bound were linear.
/// Below this step size, the bound has stopped rising by enough to pay for the steps.
const MIN_STEP_SIZE: f64 = 2e-4;
/// Polyak's rule converges only for step sizes up to this.
const MAX_STEP_SIZE: f64 = 2.0;
/// The factor after a gain, if the new subgradient agrees that a longer step would have gained more.
const STEP_GROWTH: f64 = 1.15;
/// The factor after each [`FAILURES_PER_SHRINK`] steps in a row that gain nothing.
const STEP_SHRINK: f64 = 0.66;
const FAILURES_PER_SHRINK: usize = 10;
/// A step gains only if it closes this share of the gap to the target.
const MIN_GAIN: f64 = 1e-6;

/// The newest subgradient's weight in the mean is this times the root of the step size, within the
/// limits below. A large weight follows the multipliers quickly; a small one damps the zigzag.
const WEIGHT_FACTOR: f64 = 0.2;
const MIN_WEIGHT: f64 = 0.015;
const MAX_WEIGHT: f64 = 0.1;

/// An ascent in progress. The problem must not be trivial.
pub(super) struct Volume<'a> {
    problem: &'a SparseMedian,
    pub best: Lagrangian,
    trial: Lagrangian,
    /// Per row, the running mean of the subgradient: how far it is from being served once.
    direction: Vec<f64>,
    /// Per column, the running mean of whether it is open: the estimate of the primal solution.
    pub primal: Vec<f64>,
    /// The size of each row's multiplier. Steps are scaled by it, so that all rows settle together.
    scales: &'a [f64],
    step_size: f64,
    /// Steps since the bound last rose.
    failures: usize,
    steps: usize,
}

impl<'a> Volume<'a> {
    pub fn new(
        problem: &'a SparseMedian,
        multipliers: &[f64],
        scales: &'a [f64],
        step_size: f64,
    ) -> Self {
        let capped = multipliers.iter().zip(&problem.caps).map(|(value, cap)| value.min(*cap));
        let mut best = Lagrangian { multipliers: capped.collect(), ..Lagrangian::default() };
        best.evaluate(problem);
        let mut volume = Volume {
            problem,
            trial: best.clone(),
            best,
            direction: vec![0.0; multipliers.len()],
            primal: vec![0.0; problem.column_count()],
            scales,
            step_size,
            failures: 0,
            steps: 0,
        };
        volume.update_means();
        volume
    }

    /// Whether steps have become too short to matter.
    pub fn is_stalled(&self) -> bool {
        self.step_size < MIN_STEP_SIZE
    }

    /// Blends the trial into the running means. Says whether its subgradient is at an acute angle to
    /// the direction.
    fn update_means(&mut self) -> bool {
        let problem = self.problem;
        let trial = &self.trial;
        self.steps += 1;
        // The first steps take a plain mean.
        let weight = (1.0 / self.steps as f64)
            .max((WEIGHT_FACTOR * self.step_size.sqrt()).clamp(MIN_WEIGHT, MAX_WEIGHT));
        let mut open = vec![0_u32; problem.column_count()];
        for &column in &trial.order[..problem.p] {
            open[column] = 1;
        }
        for (mean, &now) in self.primal.iter_mut().zip(&open) {
            *mean += weight * (f64::from(now) - *mean);
        }
        let mut inner_product = 0.0;
        let rows = trial.multipliers.iter().zip(&mut self.direction).enumerate();
        for (row, (&multiplier, mean)) in rows {
            let servers = trial.servers(problem, row);
            let served: u32 = servers.iter().map(|&column| open[column as usize]).sum();
            // At its cap a row may go unserved for nothing.
            let subgradient = if served == 0 && multiplier >= problem.caps[row] && *mean >= 0.0 {
                0.0
            } else {
                1.0 - f64::from(served)
            };
            inner_product += self.scales[row] * subgradient * *mean;
            *mean += weight * (subgradient - *mean);
        }
        inner_product >= 0.0
    }

    /// Sets the trial's multipliers one step from the best, towards a bound of `target`.
    fn step(&mut self, target: f64) {
        let caps = &self.problem.caps;
        // The direction, projected so that it takes no multiplier past its cap.
        let projected = |row: usize| {
            if self.best.multipliers[row] >= caps[row] {
                self.direction[row].min(0.0)
            } else {
                self.direction[row]
            }
        };
        let rows = 0..self.direction.len();
        let norm: f64 = rows.clone().map(|row| self.scales[row] * projected(row).powi(2)).sum();
        let length =
            if norm > 0.0 { self.step_size * (target - self.best.bound) / norm } else { 0.0 };
        self.trial.multipliers.clear();
        self.trial.multipliers.extend(rows.map(|row| {
            (self.best.multipliers[row] + length * self.scales[row] * projected(row))
                .clamp(0.0, caps[row])
        }));
    }

    /// Takes up to `steps` steps towards `target`, stopping once the bound is above `cutoff`.
    pub fn ascend(&mut self, steps: usize, target: f64, cutoff: f64, budget: &mut Budget) {
        for _ in 0..steps {
            if self.best.bound > cutoff || self.is_stalled() || budget.is_spent() {
                return;
            }
            self.step(target);
            // Twice, since the means pass over the same entries.
            budget.spend(2 * self.trial.evaluate(self.problem));
            let agrees = self.update_means();
            if self.trial.bound > self.best.bound + MIN_GAIN * (target - self.best.bound) {
                std::mem::swap(&mut self.best, &mut self.trial);
                self.failures = 0;
                if agrees {
                    self.step_size = (STEP_GROWTH * self.step_size).min(MAX_STEP_SIZE);
                }
            } else {
                self.failures += 1;
                if self.failures.is_multiple_of(FAILURES_PER_SHRINK) {
                    self.step_size *= STEP_SHRINK;
                }
            }
        }
    }

    /// The primal estimate rounded to a solution: the p columns that have been open most.
    pub fn rounded_primal(&self) -> Vec<usize> {
        let p = self.problem.p;
        let mut order: Vec<_> = (0..self.primal.len()).collect();
        order.select_nth_unstable_by(p, |&a, &b| self.primal[b].total_cmp(&self.primal[a]));
        order.truncate(p);
        order
    }
}
