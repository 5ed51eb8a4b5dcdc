//! Distances from points of demand to candidate sites.

use catchment_geometry::Monitor;
use rayon::prelude::*;

use crate::error::{SelectError, ensure};
use crate::index::RangeIndex;

/// The largest weight or finite distance. Sums of their products then stay finite.
pub(crate) const MAX_MAGNITUDE: f64 = 1e100;
/// The fewest points worth a parallel task, where each takes a few distances.
const POINTS_PER_TASK: usize = 256;

pub(crate) fn is_valid(distance: f64) -> bool {
    (0.0..=MAX_MAGNITUDE).contains(&distance) || distance == f64::INFINITY
}

/// The nearest of a list of sites.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Nearest {
    /// Its position in the list.
    pub site: usize,
    /// The distance to it, which is finite.
    pub distance: f64,
}

impl Nearest {
    /// The site at this position in the list, at this distance.
    pub fn new(site: usize, distance: f64) -> Self {
        Nearest { site, distance }
    }
}

/// Distances from points of demand to candidate sites. An infinite one means out of reach.
///
/// They may be any cost of service, and need not be symmetric or obey the triangle inequality. Each
/// is asked for many times, from several threads, and must be the same every time.
pub trait Distances: Sync {
    /// The number of points.
    fn points(&self) -> usize;
    /// The number of candidates.
    fn candidates(&self) -> usize;
    /// One distance, which must not be negative or NaN.
    fn distance(&self, point: usize, candidate: usize) -> f64;

    /// A point's distance to every candidate. The row is empty if it does not fit in memory.
    fn row(&self, point: usize) -> Vec<f64> {
        let mut row = Vec::new();
        if row.try_reserve_exact(self.candidates()).is_ok() {
            row.extend((0..self.candidates()).map(|candidate| self.distance(point, candidate)));
        }
        row
    }

    /// For each of these points, the nearest of these candidates, unless none is within reach. Of
    /// several as near, it should be the first.
    ///
    /// A run that is cancelled still needs this for its answer. The default looks at every pair, so
    /// large problems end sooner with an index or a search of their own.
    fn nearest(&self, points: &[usize], sites: &[usize]) -> Vec<Option<Nearest>> {
        let nearest = |&point: &usize| {
            let mut best = Nearest::new(0, f64::INFINITY);
            for (site, &candidate) in sites.iter().enumerate() {
                let distance = self.distance(point, candidate);
                if distance < best.distance {
                    best = Nearest { site, distance };
                }
            }
            Some(best).filter(|best| best.distance < f64::INFINITY)
        };
        points.par_iter().with_min_len(POINTS_PER_TASK).map(nearest).collect()
    }

    /// Whether every distance is known to be from 0 to 1e100, or infinite. If not, all are checked
    /// before a problem is solved.
    fn is_known_valid(&self) -> bool {
        false
    }

    /// Does whatever long work makes single distances quick, such as filling a table, unless the
    /// monitor cancels first. It is called at the start of each run.
    ///
    /// # Errors
    ///
    /// If the work cannot be done, as for lack of memory. Being cancelled is no error.
    fn prepare(&self, _monitor: Monitor) -> Result<(), SelectError> {
        Ok(())
    }

    /// Whether [`prepare`](Self::prepare) has nothing left to do. A run that is cancelled before
    /// then asks only for [`nearest`](Self::nearest).
    fn is_prepared(&self) -> bool {
        true
    }

    /// Range queries on these distances, if there are any. They are used where the distances are
    /// many or not prepared, and [`prepare`](Self::prepare) is then not called. Ordered medians do
    /// not use them.
    fn index(&self) -> Option<&dyn RangeIndex> {
        None
    }
}

/// Distances that are all held in memory.
///
/// The distance from a point or to a candidate that it does not have is infinite.
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "cost matrix", alias = "OD matrix")]
pub struct Matrix {
    points: usize,
    candidates: usize,
    values: Vec<f64>,
    is_valid: bool,
}

impl Matrix {
    /// The most distances that a matrix read from files may hold.
    pub const MAX_ENTRIES: usize = 1_000_000_000;

    /// From each point's distances to all `candidates`, point after point.
    ///
    /// # Errors
    ///
    /// [`SelectError::Invalid`] if there are no candidates, or the values do not make whole rows.
    /// The values themselves are checked when a problem is solved.
    pub fn new(candidates: usize, values: Vec<f64>) -> Result<Self, SelectError> {
        ensure!(
            candidates > 0 && values.len().is_multiple_of(candidates),
            "{} distances do not make rows of {candidates}",
            values.len()
        );
        let is_valid = values.iter().all(|&distance| is_valid(distance));
        Ok(Matrix { points: values.len() / candidates, candidates, values, is_valid })
    }
}

impl Distances for Matrix {
    fn points(&self) -> usize {
        self.points
    }

    fn candidates(&self) -> usize {
        self.candidates
    }

    fn distance(&self, point: usize, candidate: usize) -> f64 {
        if point < self.points && candidate < self.candidates {
            self.values[point * self.candidates + candidate]
        } else {
            f64::INFINITY
        }
    }

    fn row(&self, point: usize) -> Vec<f64> {
        if point < self.points {
            self.values[point * self.candidates..][..self.candidates].to_vec()
        } else {
            vec![f64::INFINITY; self.candidates]
        }
    }

    fn is_known_valid(&self) -> bool {
        self.is_valid
    }
}

/// Distances that are worked out when they are needed, so that memory does not grow as their number.
#[derive(Clone, Debug)]
pub struct FromFn<F> {
    points: usize,
    candidates: usize,
    distance: F,
}

impl<F: Fn(usize, usize) -> f64 + Sync> FromFn<F> {
    /// With `distance(point, candidate)`, which the solvers call only for indices in range.
    pub fn new(points: usize, candidates: usize, distance: F) -> Self {
        FromFn { points, candidates, distance }
    }
}

impl<F: Fn(usize, usize) -> f64 + Sync> Distances for FromFn<F> {
    fn points(&self) -> usize {
        self.points
    }

    fn candidates(&self) -> usize {
        self.candidates
    }

    fn distance(&self, point: usize, candidate: usize) -> f64 {
        (self.distance)(point, candidate)
    }
}

/// Some points and candidates of other distances, by their indices there.
pub(crate) struct Subset<'a> {
    pub whole: &'a dyn Distances,
    pub points: Vec<usize>,
    pub candidates: Vec<usize>,
    /// Whether both lists are known to rise.
    pub is_rising: bool,
}

impl Distances for Subset<'_> {
    fn points(&self) -> usize {
        self.points.len()
    }

    fn candidates(&self) -> usize {
        self.candidates.len()
    }

    fn distance(&self, point: usize, candidate: usize) -> f64 {
        self.whole.distance(self.points[point], self.candidates[candidate])
    }

    fn nearest(&self, points: &[usize], sites: &[usize]) -> Vec<Option<Nearest>> {
        let points: Vec<_> = points.iter().map(|&point| self.points[point]).collect();
        let sites: Vec<_> = sites.iter().map(|&site| self.candidates[site]).collect();
        self.whole.nearest(&points, &sites)
    }

    fn is_prepared(&self) -> bool {
        self.whole.is_prepared()
    }

    fn index(&self) -> Option<&dyn RangeIndex> {
        let has_index = self.whole.index().is_some() && self.is_rising;
        has_index.then_some(self)
    }
}
