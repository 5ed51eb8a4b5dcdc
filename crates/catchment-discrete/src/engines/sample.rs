//! Placing sites on a sample of the points, in time that hardly grows with their number.
//!
//! Sites are seeded as in k-means++, but in batches (Bahmani and others 2012). Each then moves to a
//! better candidate among its own points (Maranzana 1964). Nothing is proven.

use std::collections::HashSet;

use rand::RngExt;

use crate::distances::Nearest;
use crate::engines::seeding::{OUT_OF_REACH, evenly_spaced, padded};
use crate::search::context::Context;
use crate::siting::{Siting, distance_to};

/// A sample has so many points for each site, and no fewer than the least for a whole problem or
/// for one district.
const POINTS_PER_SITE: usize = 10;
const MIN_POINTS: f64 = 10_000.0;
const MIN_DISTRICT_POINTS: usize = 64;
/// A batch adds one site for so many that are open. Those of a batch do not know of each other.
const OPEN_PER_SEED: usize = 2;
/// For the largest cost, points are drawn by this power of theirs, which favours the dearest.
const LARGEST_COST_POWER: i32 = 12;
/// The rounds of moving each site, and the candidates that it tries in each.
const ROUNDS: usize = 12;
const TRIALS: usize = 10;

/// What is to be made small.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Criterion {
    Sum,
    Largest,
    /// The demand beyond this radius.
    Uncovered(f64),
}

impl Criterion {
    pub fn cost(self, weight: f64, distance: f64) -> f64 {
        match self {
            Criterion::Uncovered(radius) if distance <= radius && distance.is_finite() => 0.0,
            Criterion::Uncovered(_) => weight,
            _ if weight > 0.0 => weight * distance,
            _ => 0.0,
        }
    }

    pub fn total(self, costs: impl Iterator<Item = f64>) -> f64 {
        if self == Criterion::Largest { costs.fold(0.0, f64::max) } else { costs.sum() }
    }
}

/// A point of a sample, with the weight of those that it stands for.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub point: usize,
    pub weight: f64,
}

pub(crate) struct Sample<'a> {
    siting: &'a Siting<'a>,
    criterion: Criterion,
    members: Vec<Member>,
    /// For each member, a vacant candidate near it.
    candidates: Vec<Option<Nearest>>,
}

impl<'a> Sample<'a> {
    /// A sample for placing `n` sites, which includes the `extra` points.
    pub fn new(
        siting: &'a Siting<'a>,
        criterion: Criterion,
        n: usize,
        extra: &[usize],
        context: &mut Context,
    ) -> Self {
        let size = ((MIN_POINTS * siting.share) as usize)
            .max(MIN_DISTRICT_POINTS)
            .max(n.saturating_mul(POINTS_PER_SITE));
        let weights: Vec<_> = (0..siting.points()).map(|p| siting.objective_weight(p)).collect();
        let itself = |point: usize| Member { point, weight: weights[point] };
        let members: Vec<_> = if weights.len() <= size {
            (0..weights.len()).map(itself).collect()
        } else if criterion == Criterion::Largest {
            let drawn = draw(&weights, size, context).into_iter().map(|member| member.point);
            drawn.chain(extra.iter().copied()).map(itself).collect()
        } else {
            draw(&weights, size, context)
        };
        let points: Vec<_> = members.iter().map(|member| member.point).collect();
        let candidates = siting.candidates_near(&points, &evenly_spaced(&siting.vacant(), size));
        Sample { siting, criterion, members, candidates }
    }

    /// Whether it holds fewer points than the problem.
    pub fn is_partial(&self) -> bool {
        self.members.len() < self.siting.points()
    }

    /// Each member's nearest of these sites.
    fn nearest(&self, sites: &[usize]) -> Vec<Option<Nearest>> {
        if sites.is_empty() {
            return vec![None; self.members.len()];
        }
        let points: Vec<_> = self.members.iter().map(|member| member.point).collect();
        self.siting.distances.nearest(&points, sites)
    }

    /// For each of these sites, the members that it is nearest to, the nearest first.
    fn cells(&self, sites: &[usize]) -> Vec<Vec<usize>> {
        let nearest = self.nearest(sites);
        let mut cells = vec![Vec::new(); sites.len()];
        for (member, nearest) in nearest.iter().enumerate() {
            if let Some(nearest) = nearest {
                cells[nearest.site].push(member);
            }
        }
        for cell in &mut cells {
            cell.sort_by(|&a, &b| distance_to(nearest[a]).total_cmp(&distance_to(nearest[b])));
        }
        cells
    }

    /// For each of these sites that has any, its nearest member with the weight of them all.
    pub fn aggregated(&self, sites: &[usize]) -> Vec<Member> {
        let aggregate = |cell: Vec<usize>| {
            let weight = self.criterion.total(cell.iter().map(|&k| self.members[k].weight));
            cell.first().map(|&first| Member { weight, ..self.members[first] })
        };
        self.cells(sites).into_iter().filter_map(aggregate).collect()
    }

    /// Adds sites until there are `n`, near members that are drawn by their costs.
    pub fn seed(&self, mut sites: Vec<usize>, n: usize, context: &mut Context) -> Vec<usize> {
        let mut open = [&self.siting.existing[..], &sites].concat();
        let mut is_open = vec![false; self.siting.distances.candidates()];
        for &site in &open {
            is_open[site] = true;
        }
        let mut nearest = self.nearest(&open);
        while sites.len() < n {
            let left = n - sites.len();
            let is_last = context.budget.is_cancelled();
            let wanted = if is_last { left } else { (open.len() / OPEN_PER_SEED).clamp(1, left) };
            let mut batch = self.draw_candidates(&nearest, &is_open, wanted, context);
            batch.retain(|&site| !std::mem::replace(&mut is_open[site], true));
            sites.extend(&batch);
            if is_last || batch.is_empty() || sites.len() == n {
                break;
            }
            for (old, new) in nearest.iter_mut().zip(self.nearest(&batch)) {
                if distance_to(new) < distance_to(*old) {
                    *old = new.map(|new| Nearest { site: open.len() + new.site, ..new });
                }
            }
            open.extend(batch);
        }
        padded(self.siting, sites, n)
    }

    /// Up to so many candidates that are not open. Some may be the same.
    fn draw_candidates(
        &self,
        nearest: &[Option<Nearest>],
        is_open: &[bool],
        count: usize,
        context: &mut Context,
    ) -> Vec<usize> {
        let is_vacant = |&k: &usize| self.candidates[k].is_some_and(|near| !is_open[near.site]);
        let mut order: Vec<_> = (0..self.members.len()).filter(is_vacant).collect();
        // Cell by cell, so that each gets its share of the draws.
        order.sort_by_cached_key(|&k| nearest[k].map(|nearest| nearest.site));
        let costs_by = |criterion: Criterion| -> Vec<_> {
            let distance = |k: usize| distance_to(nearest[k]).min(OUT_OF_REACH);
            order.iter().map(|&k| criterion.cost(self.members[k].weight, distance(k))).collect()
        };
        let mut costs = costs_by(self.criterion);
        let largest = costs.iter().copied().fold(0.0, f64::max);
        if largest == 0.0 {
            costs = costs_by(Criterion::Sum);
        } else if self.criterion == Criterion::Largest {
            costs.iter_mut().for_each(|cost| *cost = (*cost / largest).powi(LARGEST_COST_POWER));
        }
        let drawn = draw(&costs, count, context).into_iter();
        drawn
            .filter_map(|drawn| self.candidates[order[drawn.point]])
            .map(|near| near.site)
            .collect()
    }

    /// Moves all but the first `fixed` of these sites to where they serve their own members better.
    pub fn recentre(&self, sites: &mut [usize], fixed: usize, context: &mut Context) {
        let distances = self.siting.distances;
        for _ in 0..ROUNDS {
            if context.budget.is_cancelled() || !distances.is_prepared() {
                return;
            }
            let cells = self.cells(&[sites, &self.siting.existing[..]].concat());
            let mut taken: HashSet<_> = sites.iter().copied().collect();
            for (site, cell) in sites.iter_mut().zip(cells).skip(fixed) {
                let cost_from = |site: usize| {
                    self.criterion.total(cell.iter().map(|&k| {
                        let Member { point, weight } = self.members[k];
                        self.criterion.cost(weight, distances.distance(point, site))
                    }))
                };
                let mut least = cost_from(*site);
                for _ in 0..TRIALS.min(cell.len()) {
                    // The nearer members are the likelier.
                    let rank = context.rng.random::<f64>().powi(2) * cell.len() as f64;
                    let Some(trial) = self.candidates[cell[rank as usize]] else { continue };
                    let cost = cost_from(trial.site);
                    if cost < least && taken.insert(trial.site) {
                        least = cost;
                        taken.remove(&std::mem::replace(site, trial.site));
                    }
                }
            }
        }
    }
}

/// Stratified sampling: one draw from each of `count` equal parts of the weights' sum. An index
/// that is drawn comes once, with the weight of all its parts.
pub(crate) fn draw(weights: &[f64], count: usize, context: &mut Context) -> Vec<Member> {
    let stratum = weights.iter().sum::<f64>() / count as f64;
    let mut members = Vec::new();
    let mut drawn = 0;
    let mut next = context.rng.random::<f64>() * stratum;
    let mut sum = 0.0;
    for (point, weight) in weights.iter().enumerate() {
        sum += weight;
        let before = drawn;
        while drawn < count && next < sum {
            drawn += 1;
            next = (drawn as f64 + context.rng.random::<f64>()) * stratum;
        }
        if drawn > before {
            members.push(Member { point, weight: (drawn - before) as f64 * stratum });
        }
    }
    members
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::context::Run;

    #[test]
    fn a_draw_keeps_every_running_sum_to_within_a_stratum() {
        let weights: Vec<_> = (0..500).map(|k| f64::from(k * k % 13).powi(3)).collect();
        let members = draw(&weights, 40, &mut Run::default().context(1.0));
        let stratum = weights.iter().sum::<f64>() / 40.0;
        for end in 0..=weights.len() {
            let before = members.iter().filter(|member| member.point < end);
            let drawn: f64 = before.map(|member| member.weight).sum();
            assert!((drawn - weights[..end].iter().sum::<f64>()).abs() <= stratum);
        }
        assert!(members.iter().all(|member| weights[member.point] > 0.0));
    }
}
