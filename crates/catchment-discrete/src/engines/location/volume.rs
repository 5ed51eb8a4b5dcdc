//! Maximising the Lagrangian bound by the volume algorithm (Barahona and Anbil 2000).

use super::lagrangian::Lagrangian;
use super::problem::Location;
use crate::search::budget::Budget;

/// Polyak's rule converges only for step sizes up to this.
const MAX_STEP_SIZE: f64 = 2.0;
/// The factors for the step size after a step that gains, and after several that do not.
const GROWTH: f64 = 1.15;
const SHRINKAGE: f64 = 0.66;
/// A core holds the pairs that would gain if a multiplier rose by this share.
const CORE_MARGIN: f64 = 0.3;
/// A subgradient with no entry above this is zero.
const ZERO: f64 = 1e-12;
/// The means of the pairs are scaled back once a new solution's weight has grown to this.
const MAX_PAIR_WEIGHT: f64 = 1e20;

/// What one ascent hands to the next.
#[derive(Clone, Debug)]
pub(crate) struct Duals {
    /// For each customer.
    pub multipliers: Vec<f64>,
    /// For each site, a guess at the multiplier of its capacity.
    pub prices: Vec<f64>,
}

/// How an ascent takes its steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Schedule {
    /// The first step, as a multiple of Polyak's, and the least before the ascent has stalled.
    pub first_step: f64,
    pub least_step: f64,
    /// The step shrinks after so many in a row that gain nothing.
    pub patience: usize,
    /// The newest subgradient's weight in the mean.
    pub weight: f64,
}

/// An ascent in progress. It may go on with another core of the same problem.
pub(super) struct Volume<'a> {
    /// The size of each multiplier. Steps are scaled by it, so that all settle together.
    scales: &'a [f64],
    schedule: Schedule,
    /// The best so far, and their bound.
    pub duals: Duals,
    pub bound: f64,
    trial: Vec<f64>,
    subgradient: Vec<f64>,
    /// The running mean of the subgradients.
    direction: Vec<f64>,
    /// Per site, the running mean of whether it is open.
    pub openings: Vec<f64>,
    /// Under single sourcing the same per pair, times `pair_weight`.
    uses: Vec<f32>,
    pair_weight: f64,
    step_size: f64,
    failures: usize,
    steps: usize,
    /// Whether the relaxation's solution at the best multipliers serves every customer once.
    pub is_feasible: bool,
}

impl<'a> Volume<'a> {
    pub fn new(problem: &Location, scales: &'a [f64], duals: Duals, schedule: Schedule) -> Self {
        let rows = duals.multipliers.len();
        let pairs = if problem.is_single_source { problem.columns.entries() } else { 0 };
        Volume {
            scales,
            schedule,
            duals,
            bound: f64::NEG_INFINITY,
            trial: vec![0.0; rows],
            subgradient: vec![0.0; rows],
            direction: vec![0.0; rows],
            openings: vec![0.0; problem.sites.len()],
            uses: vec![0.0; pairs],
            pair_weight: 1.0,
            step_size: schedule.first_step,
            failures: 0,
            steps: 0,
            is_feasible: false,
        }
    }

    /// How far the multipliers may go before a new core is needed.
    pub fn reach(&self) -> Vec<f64> {
        let multipliers = self.duals.multipliers.iter().zip(self.scales);
        multipliers.map(|(value, scale)| value + CORE_MARGIN * scale.max(*value)).collect()
    }

    /// The running mean of whether a pair is used.
    pub fn use_of(&self, pair: usize) -> f64 {
        f64::from(self.uses[pair]) / self.pair_weight
    }

    /// Whether steps have become too short to matter.
    pub fn is_stalled(&self) -> bool {
        self.step_size < self.schedule.least_step || self.is_feasible
    }

    /// Whether some multiplier would rise if its row had more pairs in the core.
    pub fn is_confined(&self, lagrangian: &Lagrangian) -> bool {
        let mut rows =
            lagrangian.core.intervals.iter().zip(&self.duals.multipliers).zip(&self.direction);
        rows.any(|((interval, &value), &direction)| {
            interval.is_provisional && value >= interval.ceiling && direction > 0.0
        })
    }

    /// Starts on a new core.
    pub fn enter(&mut self, lagrangian: &mut Lagrangian) {
        let intervals = lagrangian.core.intervals.iter();
        for ((trial, value), interval) in
            self.trial.iter_mut().zip(&self.duals.multipliers).zip(intervals)
        {
            *trial = value.max(interval.floor).min(interval.ceiling);
        }
        self.bound = f64::NEG_INFINITY;
        self.try_multipliers(lagrangian);
    }

    /// Takes up to `steps` steps towards `target`, stopping once the bound is above `cutoff`.
    pub fn ascend(
        &mut self,
        lagrangian: &mut Lagrangian,
        steps: usize,
        target: f64,
        cutoff: f64,
        budget: &mut Budget,
    ) {
        for _ in 0..steps {
            budget.spend(lagrangian.take_work());
            if self.bound > cutoff || self.bound >= target || self.is_stalled() || budget.is_spent()
            {
                return;
            }
            self.step(lagrangian, target);
            let before = self.bound;
            let agrees = self.try_multipliers(lagrangian);
            if self.bound > before + 1e-6 * (target - before) {
                self.failures = 0;
                if agrees {
                    self.step_size = (GROWTH * self.step_size).min(MAX_STEP_SIZE);
                }
            } else {
                self.failures += 1;
                if self.failures.is_multiple_of(self.schedule.patience) {
                    self.step_size *= SHRINKAGE;
                }
            }
        }
    }

    /// Sets the trial multipliers one step from the best.
    fn step(&mut self, lagrangian: &Lagrangian, target: f64) {
        let intervals = &lagrangian.core.intervals;
        let best = &self.duals.multipliers;
        let mut norm = 0.0;
        for row in 0..best.len() {
            let direction = self.direction[row];
            let is_blocked = (direction > 0.0) & (best[row] >= intervals[row].ceiling)
                | (direction < 0.0) & (best[row] <= intervals[row].floor);
            let direction = if is_blocked { 0.0 } else { direction };
            self.trial[row] = self.scales[row] * direction;
            norm += self.trial[row] * direction;
        }
        let length = self.step_size * (target - self.bound) / norm;
        let length = if length.is_finite() { length } else { 0.0 };
        for ((trial, best), interval) in self.trial.iter_mut().zip(best).zip(intervals) {
            let value = best + length * *trial;
            let value = if value < interval.floor { interval.floor } else { value };
            *trial = if value > interval.ceiling { interval.ceiling } else { value };
        }
    }

    /// Evaluates the trial, blends it into the means, and keeps it if it is the best. Says whether
    /// its subgradient is at an acute angle to the direction.
    fn try_multipliers(&mut self, lagrangian: &mut Lagrangian) -> bool {
        let bound = lagrangian.evaluate(&self.trial, &mut self.duals.prices);
        self.steps += 1;
        // The first steps take a plain mean.
        let weight = (1.0 / self.steps as f64).max(self.schedule.weight);
        self.blend_solution(lagrangian, weight);
        let mut inner_product = 0.0;
        let mut is_feasible = true;
        let rows = self.direction.iter_mut().zip(&self.subgradient).zip(&lagrangian.core.intervals);
        for (row, ((mean, &subgradient), interval)) in rows.enumerate() {
            // At its ceiling a customer may go unserved for nothing, and at its floor any pair that
            // it has is a tie.
            let is_free = (subgradient > 0.0) & (self.trial[row] >= interval.ceiling);
            is_feasible &= (subgradient.abs() < ZERO) | is_free & !interval.is_provisional;
            let subgradient =
                if is_free & !interval.is_provisional & (*mean >= 0.0) { 0.0 } else { subgradient };
            inner_product += self.scales[row] * subgradient * *mean;
            *mean += weight * (subgradient - *mean);
        }
        if bound > self.bound || is_feasible {
            self.bound = bound;
            self.is_feasible = is_feasible;
            std::mem::swap(&mut self.duals.multipliers, &mut self.trial);
        }
        inner_product > 0.0
    }

    /// Adds the relaxation's solution to the means, and works out its subgradient.
    fn blend_solution(&mut self, lagrangian: &Lagrangian, weight: f64) {
        for (subgradient, &is_undecided) in
            self.subgradient.iter_mut().zip(&lagrangian.core.is_undecided)
        {
            *subgradient = f64::from(u8::from(is_undecided));
        }
        self.openings.iter_mut().for_each(|mean| *mean *= 1.0 - weight);
        if weight < 1.0 {
            self.pair_weight /= 1.0 - weight;
        }
        if self.pair_weight > MAX_PAIR_WEIGHT {
            self.uses.iter_mut().for_each(|mean| *mean /= self.pair_weight as f32);
            self.pair_weight = 1.0;
        }
        lagrangian.for_each_open(|site, share, taken| {
            self.openings[site] += weight * share;
            for taken in taken {
                self.subgradient[taken.row as usize] -= share * taken.share;
                if let Some(mean) = self.uses.get_mut(taken.pair as usize) {
                    *mean += (self.pair_weight * weight * share * taken.share) as f32;
                }
            }
        });
    }
}
