//! The statement of a problem, and its checks.

use std::fmt;

use rayon::prelude::*;

use crate::distances::Distances;
use crate::error::{SelectError, ensure};
use crate::objective::Objective;

/// The largest weight or finite distance. Sums of their products then stay finite.
const MAX_MAGNITUDE: f64 = 1e100;
/// Points and candidates must be fewer than this, since the engines number them in 32 bits.
const MAX_COUNT: usize = u32::MAX as usize;

/// The fewest points worth a parallel task, where each takes a few distances.
pub(crate) const POINTS_PER_TASK: usize = 256;
/// The same, where each takes its whole row.
pub(crate) const ROWS_PER_TASK: usize = 32;

/// Points of demand, candidate sites, and what a choice among them is judged by.
///
/// Sites have no capacities and no fixed costs. The problem is checked when it is solved.
#[derive(Clone)]
#[doc(alias = "problem", alias = "instance")]
pub struct Siting<'a> {
    pub(crate) distances: &'a dyn Distances,
    pub(crate) weights: Vec<f64>,
    pub(crate) objective: Objective,
    /// Sorted, without repeats.
    pub(crate) existing: Vec<usize>,
    pub(crate) districts: Option<DistrictLabels>,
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
            districts: None,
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
    /// its own district. This is for the median and for cover.
    pub fn with_districts(
        self,
        of_points: impl Into<Vec<usize>>,
        of_candidates: impl Into<Vec<usize>>,
    ) -> Self {
        let labels =
            DistrictLabels { of_points: of_points.into(), of_candidates: of_candidates.into() };
        Siting { districts: Some(labels), ..self }
    }

    /// The objective.
    pub fn objective(&self) -> &Objective {
        &self.objective
    }

    pub(crate) fn points(&self) -> usize {
        self.weights.len()
    }

    /// The candidates that are not open already.
    pub(crate) fn vacant(&self) -> Vec<usize> {
        (0..self.distances.candidates())
            .filter(|candidate| self.existing.binary_search(candidate).is_err())
            .collect()
    }

    /// Their number. This may be asked before the problem is checked.
    pub(crate) fn vacant_count(&self) -> usize {
        let candidates = self.distances.candidates();
        candidates - self.existing.partition_point(|&site| site < candidates)
    }

    /// The weight of a point in the objective.
    pub(crate) fn objective_weight(&self, point: usize) -> f64 {
        if matches!(self.objective, Objective::Center) { 1.0 } else { self.weights[point] }
    }

    /// A point's weighted distance. With no weight it is 0, even out of reach.
    pub(crate) fn cost(&self, point: usize, distance: f64) -> f64 {
        let weight = self.objective_weight(point);
        if weight > 0.0 { weight * distance } else { 0.0 }
    }

    /// Each point's distance to the nearest of the existing sites and these.
    pub(crate) fn nearest(&self, sites: &[usize]) -> Vec<f64> {
        let nearest = |point| {
            let open = self.existing.iter().chain(sites);
            open.map(|&site| self.distances.distance(point, site)).fold(f64::INFINITY, f64::min)
        };
        (0..self.points()).into_par_iter().with_min_len(POINTS_PER_TASK).map(nearest).collect()
    }

    /// Each point's weighted distance to the nearest of the existing sites and these.
    pub(crate) fn costs(&self, sites: &[usize]) -> impl Iterator<Item = f64> {
        let nearest = self.nearest(sites).into_iter();
        nearest.enumerate().map(|(point, distance)| self.cost(point, distance))
    }

    /// A point's distance to its nearest candidate, open or not.
    pub(crate) fn least_distance(&self, point: usize) -> f64 {
        self.distances.row(point).into_iter().fold(f64::INFINITY, f64::min)
    }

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
        if let Objective::Cover(radius) = self.objective {
            ensure!(radius >= 0.0, "the radius must not be negative, but it is {radius}");
        }
        if let Some(labels) = &self.districts {
            ensure!(
                labels.of_points.len() == points && labels.of_candidates.len() == candidates,
                "every point and every candidate needs one district"
            );
            ensure!(
                matches!(self.objective, Objective::Median | Objective::Cover(_)),
                "districts work with median and cover, not with {}",
                self.objective
            );
        }
        let rows = (0..points).into_par_iter().with_min_len(ROWS_PER_TASK);
        rows.find_map_first(|point| self.check_row(point).err()).map_or(Ok(()), Err)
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
            row.iter().all(|&d| (0.0..=MAX_MAGNITUDE).contains(&d) || d == f64::INFINITY),
            "a distance from point {} is negative, not a number, or beyond 1e100",
            point + 1
        );
        Ok(())
    }
}

impl fmt::Debug for Siting<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Siting")
            .field("objective", &self.objective)
            .field("existing", &self.existing)
            .finish_non_exhaustive()
    }
}
