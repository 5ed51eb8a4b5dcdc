//! Distances that are worked out from positions when they are needed.

use std::sync::OnceLock;

use catchment_discrete::{Distances, Nearest, Neighbour, PointsOf, RangeIndex, SavingOf};
use catchment_geometry::{Metric, Point, point, ring};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::nearest::NearestIndex;
use super::range_tree::{Coordinates, Measure, RangeTree};
use super::savings::Savings;
use crate::coordinates::Frame;
use crate::error::Result;

/// The largest distance that a selector takes.
const MAX_DISTANCE: f64 = 1e100;
/// The fewest points worth a parallel task.
const POINTS_PER_TASK: usize = 1024;

/// Distances in the plane, or on the globe.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct DirectDistances {
    pub points: Vec<Coordinates>,
    pub candidates: Vec<Coordinates>,
    pub measure: Measure,
    #[serde(skip)]
    point_tree: OnceLock<RangeTree>,
    #[serde(skip)]
    candidate_tree: OnceLock<RangeTree>,
}

fn in_plane([x, y, _]: Coordinates) -> Point {
    point(x, y)
}

impl Measure {
    /// The coordinates of positions in the plane of a frame.
    pub(crate) fn coordinates(
        self,
        frame: &Frame,
        positions: &[Point],
    ) -> Result<Vec<Coordinates>> {
        let coordinates = |&p: &Point| match self {
            Measure::Plane(_) => Ok([p.x, p.y, 0.0]),
            Measure::Globe(globe) => Ok(globe.vector(frame.to_globe(p)?)),
        };
        positions.par_iter().with_min_len(POINTS_PER_TASK).map(coordinates).collect()
    }
}

impl DirectDistances {
    pub fn new(points: Vec<Coordinates>, candidates: Vec<Coordinates>, measure: Measure) -> Self {
        let (point_tree, candidate_tree) = Default::default();
        DirectDistances { points, candidates, measure, point_tree, candidate_tree }
    }

    /// Between positions in the plane of a frame.
    pub fn between(
        points: &[Point],
        sites: &[Point],
        measure: Measure,
        frame: &Frame,
    ) -> Result<Self> {
        let (points, sites) =
            (measure.coordinates(frame, points)?, measure.coordinates(frame, sites)?);
        Ok(DirectDistances::new(points, sites, measure))
    }

    fn point_tree(&self) -> &RangeTree {
        self.point_tree.get_or_init(|| RangeTree::new(self.points.clone(), self.measure))
    }

    fn candidate_tree(&self) -> &RangeTree {
        self.candidate_tree.get_or_init(|| RangeTree::new(self.candidates.clone(), self.measure))
    }
}

impl Distances for DirectDistances {
    fn points(&self) -> usize {
        self.points.len()
    }

    fn candidates(&self) -> usize {
        self.candidates.len()
    }

    fn distance(&self, point: usize, candidate: usize) -> f64 {
        self.measure.distance(self.points[point], self.candidates[candidate])
    }

    fn nearest(&self, points: &[usize], sites: &[usize]) -> Vec<Option<Nearest>> {
        let sites = sites.iter().map(|&site| self.candidates[site]);
        if let Measure::Plane(metric) = self.measure {
            let points: Vec<_> = points.iter().map(|&point| in_plane(self.points[point])).collect();
            return NearestIndex::new(sites.map(in_plane), metric).nearest_to_each(&points);
        }
        let tree = RangeTree::new(sites, self.measure);
        let points = points.par_iter().with_min_len(POINTS_PER_TASK);
        points.map(|&point| tree.nearest(self.points[point])).collect()
    }

    fn is_known_valid(&self) -> bool {
        let all = || self.points.iter().chain(&self.candidates).copied();
        let is_small = |metric: Metric| {
            let extent = ring::bounds(all().map(in_plane));
            extent.is_some_and(|extent| metric.distance(extent.min(), extent.max()) <= MAX_DISTANCE)
        };
        all().flatten().all(f64::is_finite)
            && match self.measure {
                Measure::Plane(metric) => is_small(metric),
                Measure::Globe(_) => true,
            }
    }

    fn index(&self) -> Option<&dyn RangeIndex> {
        Some(self)
    }
}

impl RangeIndex for DirectDistances {
    fn candidates_within(&self, point: usize, limit: f64, found: &mut Vec<Neighbour>) -> usize {
        self.candidate_tree().within(self.points[point], limit, found)
    }

    fn points_within(&self, limits: Vec<f64>) -> PointsOf<'_> {
        let tree = self.point_tree();
        let limits = tree.limits(&limits);
        Box::new(move |candidate, found| {
            tree.within_own(self.candidates[candidate], &limits, found)
        })
    }

    fn savings(&self, multipliers: &[f64], weights: &[f64]) -> Option<SavingOf<'_>> {
        let Measure::Plane(metric) = self.measure else { return None };
        let savings = Savings::new(self.point_tree(), metric, multipliers, weights);
        Some(Box::new(move |candidate| savings.at(self.candidates[candidate])))
    }

    fn candidates_around(&self, candidate: usize, count: usize) -> Vec<usize> {
        self.candidate_tree().around(self.candidates[candidate], count)
    }
}
