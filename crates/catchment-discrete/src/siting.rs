//! The statement of a problem, and its checks.

use std::fmt;

use rayon::prelude::*;

use crate::constraints::SideConstraints;
use crate::distances::{Distances, MAX_MAGNITUDE, Nearest, is_valid};
use crate::error::{SelectError, ensure};
use crate::index::RangeIndex;
use crate::objective::Objective;
use crate::selection::{Assignment, assign};

/// Points and candidates must be fewer than this, since the engines number them in 32 bits.
const MAX_COUNT: usize = u32::MAX as usize;
/// With so many pairs of a point and a candidate, one pass over them takes a good part of a second.
const MANY_PAIRS: usize = 100_000_000;
/// The fewest points worth a parallel task, where each takes its whole row.
const ROWS_PER_TASK: usize = 32;

/// Points of demand, candidate sites, and what a choice among them is judged by.
///
/// Sites have no capacities and no fixed costs, unless [`SideConstraints`] give some. The problem is checked when it is solved.
#[derive(Clone)]
#[doc(alias = "problem", alias = "instance")]
pub struct Siting<'a> {
    pub(crate) distances: &'a dyn Distances,
    pub(crate) weights: Vec<f64>,
    pub(crate) objective: Objective,
    /// Sorted, without repeats.
    pub(crate) existing: Vec<usize>,
    /// Sorted, without repeats.
    pub(crate) left_out: Vec<usize>,
    pub(crate) districts: Option<DistrictLabels>,
    pub(crate) constraints: SideConstraints,
    /// If it is one district of a larger problem, its share of the points; otherwise 1.
    pub(crate) share: f64,
}

/// The district of each point, and of each candidate.
#[derive(Clone)]
pub(crate) struct DistrictLabels {
    pub of_points: Vec<usize>,
    pub of_candidates: Vec<usize>,
}

impl<'a> Siting<'a> {
    /// The median problem, with a demand of 1 at each point.
    pub fn new(distances: &'a dyn Distances) -> Self {
        // Too many points leave the weights empty, which `check` reports.
        let points = distances.points();
        let mut weights = Vec::new();
        if points < MAX_COUNT && weights.try_reserve_exact(points).is_ok() {
            weights.resize(points, 1.0);
        }
        Siting {
            distances,
            weights,
            objective: Objective::Median,
            existing: Vec::new(),
            left_out: Vec::new(),
            districts: None,
            constraints: SideConstraints::new(),
            share: 1.0,
        }
    }

    /// Sets each point's demand, from 0 to 1e100. Some point must have more than 0.
    pub fn with_weights(self, weights: impl Into<Vec<f64>>) -> Self {
        Siting { weights: weights.into(), ..self }
    }

    /// Sets the objective.
    pub fn with_objective(self, objective: Objective) -> Self {
        Siting { objective, ..self }
    }

    /// Says which candidates are open already. They do not count among the new sites.
    #[doc(alias = "conditional")]
    pub fn with_existing(self, existing: impl Into<Vec<usize>>) -> Self {
        let mut existing = existing.into();
        existing.sort_unstable();
        existing.dedup();
        Siting { existing, ..self }
    }

    /// Numbers the district of each point and of each candidate. Demand is then served only from
    /// its own district. This is not for ordered medians.
    pub fn with_districts(
        self,
        of_points: impl Into<Vec<usize>>,
        of_candidates: impl Into<Vec<usize>>,
    ) -> Self {
        let labels =
            DistrictLabels { of_points: of_points.into(), of_candidates: of_candidates.into() };
        Siting { districts: Some(labels), ..self }
    }

    /// Lets these points go unserved, as those must that no candidate reaches. They count in no
    /// objective, and need not be covered.
    pub fn with_left_out(self, points: impl Into<Vec<usize>>) -> Self {
        let mut left_out = points.into();
        left_out.sort_unstable();
        left_out.dedup();
        Siting { left_out, ..self }
    }

    /// Sets capacities, fixed costs and other side constraints. This is not for ordered medians.
    pub fn with_constraints(self, constraints: SideConstraints) -> Self {
        Siting { constraints, ..self }
    }

    /// The side constraints.
    pub fn constraints(&self) -> &SideConstraints {
        &self.constraints
    }

    /// Each point's nearest of these candidates, in its own district if there are districts.
    ///
    /// # Errors
    ///
    /// [`SelectError::Invalid`] if the problem is unusable, or an index is that of no candidate.
    pub fn assign(&self, sites: &[usize]) -> Result<Vec<Option<Assignment>>, SelectError> {
        self.check()?;
        self.check_sites(sites)?;
        Ok(assign(self, sites))
    }

    pub(crate) fn check_sites(&self, sites: &[usize]) -> Result<(), SelectError> {
        let candidates = self.distances.candidates();
        ensure!(
            sites.iter().all(|&site| site < candidates),
            "a site is not among the {candidates} candidates"
        );
        Ok(())
    }

    /// The demand of the points that are not left out.
    pub fn demand(&self) -> f64 {
        (0..self.points())
            .filter(|&point| !self.is_left_out(point))
            .map(|point| self.weights[point])
            .sum()
    }

    /// The objective.
    pub fn objective(&self) -> &Objective {
        &self.objective
    }

    pub(crate) fn points(&self) -> usize {
        self.weights.len()
    }

    /// The index, if the problem is to be solved through it.
    pub(crate) fn index(&self) -> Option<&'a dyn RangeIndex> {
        let is_needed = self.is_large() || !self.distances.is_prepared();
        self.distances.index().filter(|_| is_needed && !self.objective.is_ordered())
    }

    pub(crate) fn is_existing(&self, candidate: usize) -> bool {
        self.existing.binary_search(&candidate).is_ok()
    }

    #[inline]
    pub(crate) fn is_left_out(&self, point: usize) -> bool {
        !self.left_out.is_empty() && self.left_out.binary_search(&point).is_ok()
    }

    /// The candidates that are not open already.
    pub(crate) fn vacant(&self) -> Vec<usize> {
        (0..self.distances.candidates()).filter(|&candidate| !self.is_existing(candidate)).collect()
    }

    /// Their number. This may be asked before the problem is checked.
    pub(crate) fn vacant_count(&self) -> usize {
        let candidates = self.distances.candidates();
        candidates - self.existing.partition_point(|&site| site < candidates)
    }

    /// The weight of a point in the objective.
    pub(crate) fn objective_weight(&self, point: usize) -> f64 {
        match self.objective {
            _ if self.is_left_out(point) => 0.0,
            Objective::Center => 1.0,
            _ => self.weights[point],
        }
    }

    /// A point's weighted distance. With no weight it is 0, even out of reach.
    pub(crate) fn cost(&self, point: usize, distance: f64) -> f64 {
        let weight = self.objective_weight(point);
        if weight > 0.0 { weight * distance } else { 0.0 }
    }

    /// Whether the searches would take so long to start that a quick answer should come first.
    pub(crate) fn is_large(&self) -> bool {
        self.points().saturating_mul(self.distances.candidates()) >= MANY_PAIRS
    }

    /// The existing sites and these, in the candidates' order.
    pub(crate) fn open(&self, sites: &[usize]) -> Vec<usize> {
        let mut open = [&self.existing, sites].concat();
        open.sort_unstable();
        open
    }

    /// Each point's nearest of those that are [`open`](Self::open) with these sites.
    pub(crate) fn nearest_open(&self, sites: &[usize]) -> Vec<Option<Nearest>> {
        let open = self.open(sites);
        if open.is_empty() {
            return vec![None; self.points()];
        }
        self.distances.nearest(&Vec::from_iter(0..self.points()), &open)
    }

    /// Each point's distance to the nearest of the existing sites and these.
    pub(crate) fn nearest(&self, sites: &[usize]) -> Vec<f64> {
        self.nearest_open(sites).into_iter().map(distance_to).collect()
    }

    /// For each of these points, a vacant candidate that is no farther than any in `pool`, unless
    /// there is none within reach. Its `site` is its index among all the candidates.
    pub(crate) fn candidates_near(&self, points: &[usize], pool: &[usize]) -> Vec<Option<Nearest>> {
        // Where the points are the candidates, this saves the search.
        let itself = |&point: &usize| {
            let is_candidate = self.distances.is_prepared()
                && point < self.distances.candidates()
                && self.distances.distance(point, point) == 0.0
                && !self.is_existing(point);
            is_candidate.then_some(Nearest::new(point, 0.0))
        };
        let mut found: Vec<_> = points.iter().map(itself).collect();
        let missing: Vec<_> = (0..points.len()).filter(|&k| found[k].is_none()).collect();
        if !missing.is_empty() {
            let others: Vec<_> = missing.iter().map(|&k| points[k]).collect();
            for (k, nearest) in missing.into_iter().zip(self.distances.nearest(&others, pool)) {
                found[k] = nearest.map(|nearest| Nearest { site: pool[nearest.site], ..nearest });
            }
        }
        found
    }

    /// Each point's weighted distance to the nearest of the existing sites and these.
    pub(crate) fn costs(&self, sites: &[usize]) -> impl Iterator<Item = f64> {
        let nearest = self.nearest(sites).into_iter();
        nearest.enumerate().map(|(point, distance)| self.cost(point, distance))
    }

    /// Checks all but the distances.
    pub(crate) fn check(&self) -> Result<(), SelectError> {
        let points = self.distances.points();
        let candidates = self.distances.candidates();
        ensure!(
            points > 0 && candidates > 0,
            "there must be points and candidates, but there are {points} and {candidates}"
        );
        ensure!(
            points.max(candidates) < MAX_COUNT,
            "{points} points and {candidates} candidates are more than can be held"
        );
        self.check_weights(points)?;
        ensure!(
            self.existing.iter().all(|&site| site < candidates),
            "an existing site is not among the {candidates} candidates"
        );
        ensure!(
            self.left_out.iter().all(|&point| point < points),
            "a point that is left out is not among the {points} points"
        );
        if let Objective::Cover(radius) = self.objective {
            ensure!(radius >= 0.0, "the radius must not be negative, but it is {radius}");
        }
        if let Some(labels) = &self.districts {
            ensure!(
                labels.of_points.len() == points && labels.of_candidates.len() == candidates,
                "every point and every candidate needs one district"
            );
            ensure!(
                !self.objective.is_ordered(),
                "districts work with median, center and cover, not with {}",
                self.objective
            );
        }
        ensure!(
            self.constraints.is_empty() || !self.objective.is_ordered(),
            "capacities and costs work with median, center and cover, not with {}",
            self.objective
        );
        self.constraints.check(points, candidates)
    }

    /// Checks the distances, as far as it gets before the run is cancelled.
    pub(crate) fn check_distances(
        &self,
        is_cancelled: impl Fn() -> bool + Sync,
    ) -> Result<(), SelectError> {
        if self.distances.is_known_valid() || !self.distances.is_prepared() {
            return Ok(());
        }
        let outcome = |point: usize| {
            if is_cancelled() { Some(Ok(())) } else { self.check_row(point).err().map(Err) }
        };
        let rows = (0..self.points()).into_par_iter().with_min_len(ROWS_PER_TASK);
        rows.find_map_first(outcome).unwrap_or(Ok(()))
    }

    fn check_weights(&self, points: usize) -> Result<(), SelectError> {
        let given = self.weights.len();
        ensure!(given == points, "{given} weights were given for {points} points");
        for (point, weight) in self.weights.iter().enumerate() {
            ensure!(
                (0.0..=MAX_MAGNITUDE).contains(weight),
                "the demand at point {} must be a number from 0 to 1e100",
                point + 1
            );
        }
        ensure!(
            self.weights.iter().any(|&weight| weight > 0.0),
            "there is no demand: every weight is zero"
        );
        Ok(())
    }

    fn check_row(&self, point: usize) -> Result<(), SelectError> {
        let row = self.distances.row(point);
        let candidates = self.distances.candidates();
        ensure!(
            row.len() == candidates,
            "point {} has {} distances for {candidates} candidates",
            point + 1,
            row.len()
        );
        ensure!(
            row.iter().all(|&distance| is_valid(distance)),
            "a distance from point {} is negative, not a number, or beyond 1e100",
            point + 1
        );
        Ok(())
    }
}

/// The distance to a nearest site, which is infinite if there is none.
pub(crate) fn distance_to(nearest: Option<Nearest>) -> f64 {
    nearest.map_or(f64::INFINITY, |nearest| nearest.distance)
}

impl fmt::Debug for Siting<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Siting")
            .field("objective", &self.objective)
            .field("existing", &self.existing)
            .finish_non_exhaustive()
    }
}
