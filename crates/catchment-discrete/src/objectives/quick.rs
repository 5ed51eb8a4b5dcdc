//! A quick choice by any objective, from a sample of the points. It proves nothing.

use catchment_theory::OrderedMedian;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use crate::distances::{Nearest, Subset};
use crate::engines::cover::fewest::feasible_start;
use crate::engines::sample::{Criterion, Sample};
use crate::objective::Objective;
use crate::objectives::{center, maximal_cover, median};
use crate::search::context::Context;
use crate::siting::{Siting, distance_to};
use crate::solution::Solution;

/// With up to so many sites open, the sample is aggregated at so many candidates, and that small
/// problem is solved with this much work.
const MAX_COARSE_SITES: usize = 120;
const COARSE_CANDIDATES: usize = 600;
const COARSE_WORK: f64 = 2e7;
/// For the largest cost, a second sample takes in so many of the points that the first served worst.
const OUTLIERS: usize = 2000;

pub(super) struct Quick<'a> {
    pub siting: &'a Siting<'a>,
    pub ordered: Option<&'a OrderedMedian>,
    /// At most `n` sites that reach every point that must be reached.
    pub reaching: &'a [usize],
    pub n: usize,
}

impl Quick<'_> {
    /// It goes on for a moment after the run is cancelled, and then finishes at once.
    pub fn solve(&self, context: &mut Context) -> Solution {
        let budget = context.budget.with_grace();
        let context = &mut Context { budget, rng: Pcg64Mcg::from_rng(&mut context.rng) };
        let criterion = self.criterion();
        let sample = Sample::new(self.siting, criterion, self.n, &[], context);
        let mut best = self.evaluated(self.place(&sample, criterion, &[], context));
        // The sample may have missed points that few candidates reach.
        if best.value.is_infinite() {
            best = self.evaluated(self.place(&sample, criterion, self.reaching, context));
        }
        let mut retries = Vec::new();
        if self.ordered.is_some() {
            retries.push((Criterion::Sum, Vec::new()));
        }
        if criterion == Criterion::Largest
            && sample.is_partial()
            && let Some(nearest) = &best.nearest
        {
            retries.push((criterion, dearest(&self.costs(nearest))));
        }
        for (criterion, extra) in retries {
            if context.budget.watch().is_cancelled() {
                break;
            }
            let sample = Sample::new(self.siting, criterion, self.n, &extra, context);
            let found = self.evaluated(self.place(&sample, criterion, &[], context));
            if found.value < best.value {
                best = found;
            }
        }
        best
    }

    /// An ordered median lies between the largest cost and the sum, and tries both.
    pub fn criterion(&self) -> Criterion {
        match self.siting.objective {
            Objective::Median => Criterion::Sum,
            Objective::Cover(radius) => Criterion::Uncovered(radius),
            _ => Criterion::Largest,
        }
    }

    /// These sites with their value. For cover it is all the demand that is left out.
    pub fn evaluated(&self, sites: Vec<usize>) -> Solution {
        let nearest = self.siting.nearest_open(&sites);
        let value = self.total(&self.costs(&nearest));
        Solution { nearest: Some(nearest), ..Solution::new(sites, value, 0.0) }
    }

    fn costs(&self, nearest: &[Option<Nearest>]) -> Vec<f64> {
        let criterion = self.criterion();
        let cost = |(point, &nearest)| {
            criterion.cost(self.siting.objective_weight(point), distance_to(nearest))
        };
        nearest.iter().enumerate().map(cost).collect()
    }

    fn total(&self, costs: &[f64]) -> f64 {
        match self.ordered {
            Some(ordered) if costs.iter().all(|cost| cost.is_finite()) => ordered.value(costs),
            _ => self.criterion().total(costs.iter().copied()),
        }
    }

    /// Sites for a sample, among them those that are `fixed`.
    fn place(
        &self,
        sample: &Sample,
        criterion: Criterion,
        fixed: &[usize],
        context: &mut Context,
    ) -> Vec<usize> {
        let is_coarse = fixed.is_empty()
            && self.siting.distances.is_prepared()
            && self.n + self.siting.existing.len() <= MAX_COARSE_SITES
            && !context.budget.watch().is_cancelled();
        let coarse = if is_coarse { self.solve_coarse(sample, criterion, context) } else { None };
        let mut sites = coarse.unwrap_or_else(|| sample.seed(fixed.to_vec(), self.n, context));
        sample.recentre(&mut sites, fixed.len(), context);
        sites
    }

    /// The best sites among a few candidates, for the sample aggregated at those.
    fn solve_coarse(
        &self,
        sample: &Sample,
        criterion: Criterion,
        context: &mut Context,
    ) -> Option<Vec<usize>> {
        let Quick { siting, n, .. } = *self;
        let vacant = sample.seed(Vec::new(), COARSE_CANDIDATES.min(siting.vacant_count()), context);
        let candidates = [&siting.existing[..], &vacant].concat();
        let members = sample.aggregated(&candidates);
        let points = members.iter().map(|member| member.point).collect();
        let subset = Subset { whole: siting.distances, points, candidates, is_rising: false };
        let coarse = Siting::new(&subset)
            .with_weights(Vec::from_iter(members.iter().map(|member| member.weight)))
            .with_existing(Vec::from_iter(0..siting.existing.len()));
        let budget = context.budget.with_work(COARSE_WORK);
        let context = &mut Context { budget, rng: Pcg64Mcg::from_rng(&mut context.rng) };
        let found = if let Criterion::Uncovered(radius) = criterion {
            maximal_cover::solve(&coarse, radius, n, Vec::new(), context)
        } else {
            let solve = if criterion == Criterion::Sum { median::solve } else { center::solve };
            solve(&coarse, n, feasible_start(&coarse, n, context).ok()?, context)
        };
        Some(found.ok()?.sites.iter().map(|&site| subset.candidates[site]).collect())
    }
}

/// The points with the highest costs.
fn dearest(costs: &[f64]) -> Vec<usize> {
    let mut points: Vec<_> = (0..costs.len()).collect();
    if points.len() > OUTLIERS {
        points.select_nth_unstable_by(OUTLIERS, |&a, &b| costs[b].total_cmp(&costs[a]));
        points.truncate(OUTLIERS);
    }
    points
}
