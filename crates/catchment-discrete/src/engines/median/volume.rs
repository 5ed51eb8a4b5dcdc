//! The Lagrangian bound, climbed by the volume algorithm (Barahona and Anbil 2000).
//!
//! With a price λᵢ on serving each row, the bound is Σ λᵢ less the p largest savings
//! Σᵢ max(0, λᵢ − cᵢⱼ) of the columns.

use super::problem::Core;
use crate::budget::Budget;

/// The bound at one set of prices.
#[derive(Clone, Default)]
pub(super) struct Relaxed {
    pub prices: Vec<f64>,
    pub bound: f64,
    pub savings: Vec<f64>,
    /// The columns, with the p that save most first and the next best after them.
    pub order: Vec<usize>,
}

impl Relaxed {
    /// Returns the entries looked at.
    fn evaluate(&mut self, core: &Core) -> usize {
        self.savings.clear();
        self.savings.resize(core.names.len(), 0.0);
        let mut work = 0;
        for (row, &price) in self.prices.iter().enumerate() {
            for (column, cost) in core.rows.get(row).take_while(|entry| entry.1 < price) {
                self.savings[column] += price - cost;
                work += 1;
            }
        }
        self.order.clear();
        self.order.extend(0..core.names.len());
        self.order
            .select_nth_unstable_by(core.p, |&a, &b| self.savings[b].total_cmp(&self.savings[a]));
        self.bound = self.prices.iter().sum::<f64>()
            - self.order[..core.p].iter().map(|&column| self.savings[column]).sum::<f64>();
        work + 8 * (self.prices.len() + self.order.len())
    }

    /// Which columns must be open, or closed, in any solution whose value is at most `cutoff`.
    pub fn fates(&self, p: usize, cutoff: f64) -> Vec<Option<bool>> {
        let last_in = self.order[..p]
            .iter()
            .map(|&column| self.savings[column])
            .fold(f64::INFINITY, f64::min);
        let (first_out, room) = (self.savings[self.order[p]], cutoff - self.bound);
        let fate = |&saving: &f64| {
            if saving - first_out > room {
                Some(true)
            } else {
                (last_in - saving > room).then_some(false)
            }
        };
        self.savings.iter().map(fate).collect()
    }

    /// The bound that these prices give for every number of columns.
    pub fn floors(&self) -> Vec<f64> {
        let mut savings = self.savings.clone();
        savings.sort_by(|a, b| b.total_cmp(a));
        let take = |left: &mut f64, saving: f64| {
            *left -= saving;
            Some(*left)
        };
        [0.0].into_iter().chain(savings).scan(self.prices.iter().sum(), take).collect()
    }
}

/// A climb in progress. The core must have more columns than p, and p must be positive.
pub(super) struct Ascent<'a> {
    core: &'a Core,
    pub best: Relaxed,
    trial: Relaxed,
    /// Running means of how far each row is from being served once, and of each column's opening.
    direction: Vec<f64>,
    pub opening: Vec<f64>,
    /// The size of each row's prices, so that light and heavy rows settle together.
    scales: &'a [f64],
    pace: f64,
    /// Steps since the bound last rose.
    idle: usize,
    steps: usize,
}

impl<'a> Ascent<'a> {
    pub fn new(core: &'a Core, prices: &[f64], scales: &'a [f64], pace: f64) -> Self {
        let mut best = Relaxed {
            prices: prices.iter().zip(&core.caps).map(|(price, cap)| price.min(*cap)).collect(),
            ..Relaxed::default()
        };
        best.evaluate(core);
        let (direction, opening) = (vec![0.0; prices.len()], vec![0.0; core.names.len()]);
        let mut ascent = Ascent {
            core,
            trial: best.clone(),
            best,
            direction,
            opening,
            scales,
            pace,
            idle: 0,
            steps: 0,
        };
        ascent.absorb();
        ascent
    }

    /// Whether steps have become too short to matter.
    pub fn is_stalled(&self) -> bool {
        self.pace < 2e-4
    }

    /// Blends the trial's subgradient into the direction, and says whether the two agree.
    fn absorb(&mut self) -> bool {
        let (core, trial) = (self.core, &self.trial);
        self.steps += 1;
        let blend = (1.0 / self.steps as f64).max((0.2 * self.pace.sqrt()).clamp(0.015, 0.1));
        let mut chosen = vec![0_u32; core.names.len()];
        trial.order[..core.p].iter().for_each(|&column| chosen[column] = 1);
        self.opening
            .iter_mut()
            .zip(&chosen)
            .for_each(|(mean, &now)| *mean += blend * (f64::from(now) - *mean));
        let mut agreement = 0.0;
        for (row, (&price, mean)) in trial.prices.iter().zip(&mut self.direction).enumerate() {
            let served: u32 = core
                .rows
                .get(row)
                .take_while(|entry| entry.1 < price)
                .map(|entry| chosen[entry.0])
                .sum();
            // At its cap a row may go unserved for nothing.
            let shortfall = if served == 0 && price >= core.caps[row] && *mean >= 0.0 {
                0.0
            } else {
                1.0 - f64::from(served)
            };
            agreement += self.scales[row] * shortfall * *mean;
            *mean += blend * (shortfall - *mean);
        }
        agreement >= 0.0
    }

    /// Takes up to `steps` steps towards `target`, stopping once the bound is above `cutoff`.
    pub fn climb(&mut self, steps: usize, target: f64, cutoff: f64, budget: &mut Budget) {
        for _ in 0..steps {
            if self.best.bound > cutoff || self.is_stalled() || budget.is_spent() {
                return;
            }
            let free = |row: usize| {
                if self.best.prices[row] >= self.core.caps[row] {
                    self.direction[row].min(0.0)
                } else {
                    self.direction[row]
                }
            };
            let rows = 0..self.direction.len();
            let norm: f64 = rows.clone().map(|row| self.scales[row] * free(row).powi(2)).sum();
            let length =
                if norm > 0.0 { self.pace * (target - self.best.bound) / norm } else { 0.0 };
            self.trial.prices.clear();
            self.trial.prices.extend(rows.map(|row| {
                (self.best.prices[row] + length * self.scales[row] * free(row))
                    .clamp(0.0, self.core.caps[row])
            }));
            budget.spend(2 * self.trial.evaluate(self.core));
            let agrees = self.absorb();
            if self.trial.bound > self.best.bound + 1e-6 * (target - self.best.bound) {
                std::mem::swap(&mut self.best, &mut self.trial);
                (self.idle, self.pace) =
                    (0, if agrees { (1.15 * self.pace).min(2.0) } else { self.pace });
            } else {
                self.idle += 1;
                self.pace *= if self.idle.is_multiple_of(10) { 0.66 } else { 1.0 };
            }
        }
    }

    /// The p columns that have been open most.
    pub fn favourites(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.opening.len()).collect();
        order.select_nth_unstable_by(self.core.p, |&a, &b| {
            self.opening[b].total_cmp(&self.opening[a])
        });
        order.truncate(self.core.p);
        order
    }
}
