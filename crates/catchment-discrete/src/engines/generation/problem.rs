//! A sum of costs over points, whose distances are known only through an index.

use rand::seq::SliceRandom;

use crate::distances::Nearest;
use crate::engines::sample::Criterion;
use crate::index::{RangeIndex, SavingOf};
use crate::search::context::Context;
use crate::siting::{Siting, distance_to};

/// The limit of a point that takes no part.
pub(super) const LEFT_OUT: f64 = -1.0;
/// A point's limit is beyond its site by at least this share of the mean distance, in case another
/// site stands close by.
const LEAST_MARGIN: f64 = 0.5;

/// The median or maximal cover, with `n` new sites.
pub(crate) struct Implicit<'a> {
    pub siting: &'a Siting<'a>,
    pub index: &'a dyn RangeIndex,
    pub n: usize,
    pub(super) vacant: Vec<usize>,
    criterion: Criterion,
    /// Under cover, 0 for a point that no choice makes a difference to.
    weights: Vec<f64>,
    to_existing: Vec<f64>,
}

/// New sites, with all that a search from them gives.
#[derive(Clone)]
pub(super) struct Plan {
    pub sites: Vec<usize>,
    /// Each point's nearest open site, in the candidates' order.
    pub nearest: Vec<Option<Nearest>>,
    pub value: f64,
}

impl Plan {
    pub fn distance(&self, point: usize) -> f64 {
        distance_to(self.nearest[point])
    }
}

impl<'a> Implicit<'a> {
    /// For a sum of distances, or of the demand beyond a radius.
    pub fn new(
        siting: &'a Siting,
        index: &'a dyn RangeIndex,
        criterion: Criterion,
        n: usize,
    ) -> Self {
        let vacant = siting.vacant();
        let to_existing = siting.nearest(&[]);
        let mut weights: Vec<_> =
            (0..siting.points()).map(|p| siting.objective_weight(p)).collect();
        if criterion != Criterion::Sum {
            for (point, best) in siting.nearest(&vacant).into_iter().enumerate() {
                if criterion.cost(1.0, best) == criterion.cost(1.0, to_existing[point]) {
                    weights[point] = 0.0;
                }
            }
        }
        Implicit { siting, index, n, vacant, criterion, weights, to_existing }
    }

    pub(super) fn is_cover(&self) -> bool {
        self.criterion != Criterion::Sum
    }

    #[inline]
    pub(super) fn weight(&self, point: usize) -> f64 {
        self.weights[point]
    }

    #[inline]
    pub(super) fn cost(&self, point: usize, distance: f64) -> f64 {
        self.criterion.cost(self.weights[point], distance)
    }

    /// The index's own way to price candidates, if it has one for this objective.
    pub(super) fn savings(&self, multipliers: &[f64]) -> Option<SavingOf<'_>> {
        if self.is_cover() { None } else { self.index.savings(multipliers, &self.weights) }
    }

    /// What a point pays if no candidate within its limit is open. It is never more than the truth,
    /// so any bound on the truncated problem holds.
    pub(super) fn cap(&self, point: usize, limit: f64) -> f64 {
        if self.is_cover() { self.weights[point] } else { self.cost(point, limit.max(0.0)) }
    }

    pub(super) fn plan(&self, sites: Vec<usize>, nearest: Option<Vec<Option<Nearest>>>) -> Plan {
        let nearest = nearest.unwrap_or_else(|| self.siting.nearest_open(&sites));
        let costs = nearest.iter().enumerate().map(|(p, &to)| self.cost(p, distance_to(to)));
        Plan { value: costs.sum(), sites, nearest }
    }

    pub(super) fn mean_distance(&self, plan: &Plan) -> f64 {
        let reached = (0..self.weights.len()).filter(|&point| plan.nearest[point].is_some());
        let travel: f64 = reached.clone().map(|p| self.weights[p] * plan.distance(p)).sum();
        travel / reached.map(|point| self.weights[point]).sum::<f64>().max(f64::MIN_POSITIVE)
    }

    /// How far each point lists its candidates, for a search near this plan.
    ///
    /// For the median that is as far as its nearest site in either of two random halves of them:
    /// at least to its second site, and on average to its third.
    pub(super) fn limits(&self, plan: &Plan, context: &mut Context) -> Vec<f64> {
        let points = 0..self.weights.len();
        let unless_idle =
            |point: usize, limit| if self.weights[point] > 0.0 { limit } else { LEFT_OUT };
        if let Criterion::Uncovered(radius) = self.criterion {
            return points.map(|point| unless_idle(point, radius)).collect();
        }
        let mut sites = plan.sites.clone();
        sites.shuffle(&mut context.rng);
        let (one, other) = sites.split_at(sites.len() / 2);
        let (one, other) = rayon::join(|| self.siting.nearest(one), || self.siting.nearest(other));
        let margin = LEAST_MARGIN * self.mean_distance(plan);
        let limit = |point: usize| {
            let limit = one[point].max(other[point]).max(plan.distance(point) + margin);
            unless_idle(point, limit.min(self.to_existing[point]))
        };
        points.map(limit).collect()
    }

    /// How much more the points pay in this plan than they would with these limits.
    pub(super) fn understatement(&self, limits: &[f64], plan: &Plan) -> f64 {
        let beyond = (0..limits.len()).filter(|&point| plan.distance(point) > limits[point]);
        beyond.map(|p| self.cost(p, plan.distance(p)) - self.cap(p, limits[p])).sum()
    }

    /// Raises limits to those for another plan too.
    pub(super) fn widened(&self, limits: &[f64], plan: &Plan, context: &mut Context) -> Vec<f64> {
        self.limits(plan, context).iter().zip(limits).map(|(new, old)| new.max(*old)).collect()
    }
}
