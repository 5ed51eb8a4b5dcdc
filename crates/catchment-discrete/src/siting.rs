use std::fmt;
use std::str::FromStr;

use rayon::prelude::*;

use crate::error::ensure;
use crate::{Distances, SelectError};

/// What makes one choice of sites better than another.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Objective {
    /// The least sum of weighted distances.
    #[default]
    Median,
    /// The least largest distance, whatever the weights.
    Center,
    /// The least largest weighted distance.
    WeightedCenter,
    /// The most demand within this radius.
    Cover(f64),
    /// The least sum of so many largest weighted distances.
    Centrum(usize),
    /// The least largest weighted distance, plus this share of each of the others.
    Centdian(f64),
    /// The least sum of the weighted distances, sorted from the largest, times these coefficients.
    /// They must not increase; any that are left out are zero.
    Ordered(Vec<f64>),
}

impl FromStr for Objective {
    type Err = SelectError;

    /// Parses `median`, `center`, `cover:R`, `centrum:K`, `centdian:ALPHA` or `ordered:B1,B2,…`.
    fn from_str(text: &str) -> Result<Self, SelectError> {
        let (name, argument) = text.split_once(':').unwrap_or((text, ""));
        let numbers: Option<Vec<f64>> =
            argument.split(',').map(|word| word.trim().parse().ok()).collect();
        Ok(match (name, numbers.as_deref()) {
            ("median", _) if argument.is_empty() => Objective::Median,
            ("center", _) if argument.is_empty() => Objective::Center,
            ("cover", Some(&[radius])) => Objective::Cover(radius),
            ("centrum", Some(&[k])) if k.fract() == 0.0 => Objective::Centrum(k as usize),
            ("centdian", Some(&[alpha])) => Objective::Centdian(alpha),
            ("ordered", Some(coefficients)) => Objective::Ordered(coefficients.to_vec()),
            _ => {
                let known = "median, center, cover, centrum:K, centdian:ALPHA or ordered:B1,B2,…";
                return Err(SelectError::Invalid(format!(
                    "{text:?} is no objective; write {known}"
                )));
            }
        })
    }
}

impl fmt::Display for Objective {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Objective::Median => "median",
            Objective::Center | Objective::WeightedCenter => "center",
            Objective::Cover(_) => "cover",
            Objective::Centrum(_) => "centrum",
            Objective::Centdian(_) => "centdian",
            Objective::Ordered(_) => "ordered",
        })
    }
}

/// Points of demand, candidate sites, and what a choice among them is judged by.
///
/// It is checked when it is solved.
#[derive(Clone)]
pub struct Siting<'a> {
    pub(crate) distances: &'a dyn Distances,
    pub(crate) weights: Vec<f64>,
    pub(crate) objective: Objective,
    pub(crate) existing: Vec<usize>,
    /// The district of each point, and of each candidate.
    pub(crate) districts: Option<[Vec<usize>; 2]>,
}

impl<'a> Siting<'a> {
    /// The median problem, with a demand of 1 at each point.
    pub fn new(distances: &'a dyn Distances) -> Self {
        Siting {
            distances,
            weights: vec![1.0; distances.points()],
            objective: Objective::Median,
            existing: Vec::new(),
            districts: None,
        }
    }

    /// Sets each point's demand.
    pub fn with_weights(self, weights: impl Into<Vec<f64>>) -> Self {
        Siting { weights: weights.into(), ..self }
    }

    /// Sets the objective.
    pub fn with_objective(self, objective: Objective) -> Self {
        Siting { objective, ..self }
    }

    /// Says which candidates are open already. They do not count among the new sites.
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
        Siting { districts: Some([of_points.into(), of_candidates.into()]), ..self }
    }

    /// The objective.
    pub fn objective(&self) -> &Objective {
        &self.objective
    }

    /// The candidates that are not open already.
    pub(crate) fn vacant(&self) -> Vec<usize> {
        (0..self.distances.candidates())
            .filter(|candidate| self.existing.binary_search(candidate).is_err())
            .collect()
    }

    /// The weight of a point in the objective.
    pub(crate) fn stake(&self, point: usize) -> f64 {
        if self.objective == Objective::Center { 1.0 } else { self.weights[point] }
    }

    /// Each point's distance to the nearest of the existing sites and these.
    pub(crate) fn nearest(&self, sites: &[usize]) -> Vec<f64> {
        let of = |point| {
            self.existing
                .iter()
                .chain(sites)
                .map(|&site| self.distances.distance(point, site))
                .fold(f64::INFINITY, f64::min)
        };
        (0..self.weights.len()).into_par_iter().with_min_len(256).map(of).collect()
    }

    /// A point's distance as the objective weighs it.
    pub(crate) fn weighed(&self, point: usize, distance: f64) -> f64 {
        if self.stake(point) > 0.0 { self.stake(point) * distance } else { 0.0 }
    }

    pub(crate) fn check(&self) -> Result<(), SelectError> {
        let (points, candidates) = (self.distances.points(), self.distances.candidates());
        ensure!(
            points > 0 && (1..u32::MAX as usize).contains(&candidates),
            "there must be points and candidates, but there are {points} and {candidates}"
        );
        ensure!(
            self.weights.len() == points,
            "{} weights were given for {points} points",
            self.weights.len()
        );
        let bad = self.weights.iter().position(|weight| !(0.0..=1e100).contains(weight));
        ensure!(
            bad.is_none(),
            "the demand at point {} must be a number from 0 to 1e100",
            bad.unwrap_or(0) + 1
        );
        ensure!(
            self.weights.iter().any(|&weight| weight > 0.0),
            "there is no demand: every weight is zero"
        );
        ensure!(
            self.existing.iter().all(|&site| site < candidates),
            "an existing site is not among the {candidates} candidates"
        );
        if let Objective::Cover(radius) = self.objective {
            ensure!(radius >= 0.0, "the radius must not be negative, but it is {radius}");
        }
        if let Some([of_points, of_candidates]) = &self.districts {
            ensure!(
                of_points.len() == points && of_candidates.len() == candidates,
                "every point and every candidate needs one district"
            );
            ensure!(
                matches!(self.objective, Objective::Median | Objective::Cover(_)),
                "districts work with median and cover, not with {}",
                self.objective
            );
        }
        let unusable = |&point: &usize| {
            self.distances
                .row(point)
                .iter()
                .any(|&d| !(0.0..=1e100).contains(&d) && d != f64::INFINITY)
        };
        let bad = (0..points).into_par_iter().with_min_len(64).find_first(unusable);
        ensure!(
            bad.is_none(),
            "a distance from point {} is negative, not a number, or beyond 1e100",
            bad.unwrap_or(0) + 1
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
