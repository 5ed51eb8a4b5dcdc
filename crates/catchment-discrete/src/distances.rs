//! Distances from points of demand to candidate sites.

use crate::error::{SelectError, ensure};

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
        Ok(Matrix { points: values.len() / candidates, candidates, values })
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
