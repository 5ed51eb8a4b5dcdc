//! Saying where the demand is that sites do not reach.

use catchment_discrete::SelectError;

use super::Candidates;
use crate::error::{ModelError, Result};
use crate::shortlist::with_parts;
use crate::travel::{SeparatePart, TravelProblem};

/// So many parts are looked for. Each takes two searches.
const MOST_PARTS: usize = 5;

impl Candidates<'_> {
    /// The demand of these points, and where the largest is.
    fn part_of(&self, points: &[usize]) -> Result<Option<SeparatePart>> {
        let weights = &self.job.points.weights;
        let Some(largest) = self.largest(points) else { return Ok(None) };
        let frame = self.job.question.demand.frame();
        let position = self.job.points.position(largest, self.job.question.travel, frame)?;
        let demand = points.iter().map(|&point| weights[point]).sum();
        Ok(Some(SeparatePart { demand, position: frame.unproject(position)? }))
    }

    fn largest(&self, points: &[usize]) -> Option<usize> {
        let weights = &self.job.points.weights;
        points.iter().copied().max_by(|&a, &b| weights[a].total_cmp(&weights[b]))
    }

    /// Takes out of `points` those that reach any of these sites.
    fn take_reached(&self, points: &mut Vec<usize>, sites: &[usize]) -> Vec<usize> {
        let mut nearest = self.layout.distances.as_dyn().nearest(points, sites).into_iter();
        points.extract_if(.., |_| nearest.next().flatten().is_some()).collect()
    }

    /// Parts that count and have none of the `open` sites, by falling demand. With districts, none
    /// are given, since a district cuts a part.
    pub(super) fn parts_without(&self, open: &[usize]) -> Result<Vec<SeparatePart>> {
        if !self.job.districts().is_empty() {
            return Ok(Vec::new());
        }
        let weights = &self.job.points.weights;
        let counts = |point: &usize| {
            weights[*point] > 0.0 && self.layout.left_out.binary_search(point).is_err()
        };
        let mut left: Vec<_> = (0..weights.len()).filter(counts).collect();
        self.take_reached(&mut left, open);
        let all = Vec::from_iter(0..self.count());
        let mut parts = Vec::new();
        while parts.len() < MOST_PARTS
            && let Some(point) = self.largest(&left)
        {
            let Some(near) = self.layout.distances.as_dyn().nearest(&[point], &all)[0] else {
                break;
            };
            parts.extend(self.part_of(&self.take_reached(&mut left, &[near.site]))?);
        }
        parts.sort_by(|a, b| b.demand.total_cmp(&a.demand));
        Ok(parts)
    }

    /// The selector's error in the terms of places, since no user listed these candidates.
    pub(super) fn explained(&self, error: SelectError) -> ModelError {
        if let Some(error) = self.job.named_infeasibility(&error, &self.sites, false) {
            return error;
        } else if let Some(loose) = self.layout.loose.as_deref() {
            return with_parts(Some(loose), &error.clone(), error.into());
        }
        let problem = match error {
            SelectError::OutOfReach { ref points, radius_needed } => {
                let radius_needed = Some(radius_needed).filter(|radius| radius.is_finite());
                let beyond = |part| TravelProblem::BeyondAllowedLand { part, radius_needed };
                self.part_of(points).map(|part| part.map(beyond))
            }
            SelectError::TooFewToReach { enough, .. } => {
                self.parts_without(&Vec::from_iter(0..self.existing)).map(|parts| {
                    (!parts.is_empty()).then_some(TravelProblem::TooFewForParts { enough, parts })
                })
            }
            _ => Ok(None),
        };
        problem.ok().flatten().map_or_else(|| error.into(), ModelError::from)
    }
}
