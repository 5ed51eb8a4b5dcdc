//! The Lagrangian bound over all the candidates, by one pass of range queries that stores no list.

use rayon::prelude::*;

use super::problem::Implicit;
use crate::index::Neighbour;
use crate::search::budget::Budget;
use crate::search::ranges::Ranges;
use crate::search::watch::Halted;

/// The relaxation of the whole problem, solved at one multiplier for each point.
pub(super) struct Pricing {
    pub multipliers: Vec<f64>,
    /// The vacant candidates, by falling saving.
    pub ranked: Vec<Ranked>,
    /// The bound for each number of new sites from 0.
    pub bounds_by_count: Vec<f64>,
}

#[derive(Clone, Copy)]
pub(super) struct Ranked {
    pub candidate: usize,
    pub saving: f64,
}

impl Pricing {
    /// The `ranges` must hold every pair that costs less than its point's multiplier, and no
    /// multiplier may be above its point's cost with no new site.
    pub fn new(
        problem: &Implicit,
        multipliers: Vec<f64>,
        ranges: &Ranges,
        budget: &Budget,
    ) -> Result<Self, Halted> {
        let saving =
            |point: usize, distance| (multipliers[point] - problem.cost(point, distance)).max(0.0);
        let savings = if let Some(saving_of) = problem.savings(&multipliers) {
            let saving = |&candidate: &usize| budget.check().map(|()| saving_of(candidate));
            problem.vacant.par_iter().map(saving).collect::<Result<_, _>>()?
        } else if ranges.is_by_points(&problem.vacant) {
            let mut savings = vec![0.0; problem.siting.distances.candidates()];
            ranges.for_each_point(budget, |point, candidates| {
                for &Neighbour { index, distance } in candidates {
                    savings[index] += saving(point, distance);
                }
            })?;
            problem.vacant.iter().map(|&candidate| savings[candidate]).collect()
        } else {
            ranges.map_candidates(&problem.vacant, budget, |points| {
                points.iter().map(|point| saving(point.index, point.distance)).sum::<f64>()
            })?
        };
        let ranked = problem.vacant.iter().zip(savings);
        let mut ranked: Vec<_> =
            ranked.map(|(&candidate, saving)| Ranked { candidate, saving }).collect();
        ranked.sort_by(|a, b| b.saving.total_cmp(&a.saving));

        let sum: f64 = multipliers.iter().sum();
        let rounding = (multipliers.len() + ranked.len()) as f64 * f64::EPSILON;
        let mut saved = 0.0;
        let mut bounds_by_count = vec![sum * (1.0 - rounding)];
        for column in &ranked {
            saved += column.saving;
            bounds_by_count.push((sum - saved - rounding * (sum + saved)).max(0.0));
        }
        Ok(Pricing { multipliers, ranked, bounds_by_count })
    }

    pub fn bound(&self, n: usize) -> f64 {
        self.bounds_by_count[n]
    }

    /// Reduced-cost fixing: the candidates that can be among `n` sites of less than this value.
    pub fn unfixed(&self, n: usize, value: f64) -> &[Ranked] {
        if self.bound(n) == 0.0 {
            return &self.ranked;
        }
        let least = self.ranked[n - 1].saving - (value - self.bound(n));
        &self.ranked[..self.ranked.partition_point(|column| column.saving >= least).max(n)]
    }
}
