//! Aggregating points into the rows of a restricted problem.

use std::collections::HashMap;

use super::problem::{Implicit, Plan};
use crate::engines::sample::draw;
use crate::search::context::Context;

/// Two Voronoi diagrams that are laid over each other have about so many parts for each of their cells.
const PARTS_PER_CENTRE: usize = 2;

/// A row for each point, or for each cluster of points that are near one another.
pub(super) struct Clusters {
    /// Meaningless for a point without weight.
    of_point: Vec<u32>,
    pub sizes: Vec<u32>,
}

impl Clusters {
    /// Every point with weight on its own.
    pub fn single(problem: &Implicit) -> Self {
        Clusters::by_key(problem, |_| None::<()>)
    }

    /// About so many clusters, which are smallest where sites are likely to be close together.
    ///
    /// Points are in one cluster if they have the same nearest centre in each of two halves of the
    /// centres. So there can be more clusters than there are candidates to be their centres.
    pub fn about(count: usize, problem: &Implicit, plan: &Plan, context: &mut Context) -> Self {
        let points: Vec<_> = (0..problem.siting.points()).collect();
        if points.iter().filter(|&&point| problem.weight(point) > 0.0).count() <= count {
            return Clusters::single(problem);
        }
        let centres = draw_candidates(count / PARTS_PER_CENTRE, problem, plan, context);
        let nearest = |half: usize| {
            let centres: Vec<_> = centres.iter().copied().skip(half).step_by(2).collect();
            problem.siting.distances.nearest(&points, &centres)
        };
        let (even, odd) = rayon::join(|| nearest(0), || nearest(1));
        Clusters::by_key(problem, |point| {
            let sites = [even[point], odd[point]].map(|centre| centre.map(|centre| centre.site));
            Some(sites).filter(|&sites| sites != [None; 2])
        })
    }

    /// Points without a key are on their own.
    fn by_key<K: Eq + std::hash::Hash + Copy>(
        problem: &Implicit,
        key: impl Fn(usize) -> Option<K>,
    ) -> Self {
        let mut clusters =
            Clusters { of_point: vec![0; problem.siting.points()], sizes: Vec::new() };
        let mut numbers = HashMap::new();
        let mut last = None;
        for point in (0..problem.siting.points()).filter(|&point| problem.weight(point) > 0.0) {
            let new = clusters.sizes.len() as u32;
            let cluster = match (key(point), last) {
                (None, _) => new,
                // Neighbours in a raster mostly agree, which saves the hashing.
                (Some(key), Some((last_key, cluster))) if key == last_key => cluster,
                (Some(key), _) => last.insert((key, *numbers.entry(key).or_insert(new))).1,
            };
            if cluster == new {
                clusters.sizes.push(0);
            }
            clusters.sizes[cluster as usize] += 1;
            clusters.of_point[point] = cluster;
        }
        clusters
    }

    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    /// Whether every point is on its own, so that no cost is changed.
    pub fn are_single(&self) -> bool {
        self.sizes.iter().all(|&size| size == 1)
    }

    #[inline]
    pub fn of(&self, point: usize) -> usize {
        self.of_point[point] as usize
    }

    /// Each cluster's sum of a value over those of these points that it has.
    pub fn sums(&self, points: &[usize], value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.count()];
        for &point in points {
            sums[self.of(point)] += value(point);
        }
        sums
    }
}

/// Up to so many vacant candidates, rising: the nearest to points that are drawn half by their
/// demand and half by their travel.
pub(super) fn draw_candidates(
    count: usize,
    problem: &Implicit,
    plan: &Plan,
    context: &mut Context,
) -> Vec<usize> {
    let mean = problem.mean_distance(plan).max(f64::MIN_POSITIVE);
    let chance = |point: usize| {
        let distance = plan.nearest[point].map_or(mean, |nearest| nearest.distance);
        problem.weight(point) * (1.0 + distance / mean)
    };
    let chances: Vec<_> = (0..plan.nearest.len()).map(chance).collect();
    let points: Vec<_> = draw(&chances, count, context).iter().map(|drawn| drawn.point).collect();
    let near = problem.siting.candidates_near(&points, &problem.vacant);
    let mut candidates: Vec<_> = near.iter().flatten().map(|near| near.site).collect();
    candidates.sort_unstable();
    candidates.dedup();
    candidates
}
