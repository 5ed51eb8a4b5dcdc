use crate::SelectError;
use crate::error::ensure;

/// Distances from points of demand to candidate sites. An infinite one means out of reach.
pub trait Distances: Sync {
    /// The number of points.
    fn points(&self) -> usize;
    /// The number of candidates.
    fn candidates(&self) -> usize;
    /// One distance, which must not be negative or NaN.
    fn distance(&self, point: usize, candidate: usize) -> f64;

    /// A point's distance to every candidate.
    fn row(&self, point: usize) -> Vec<f64> {
        (0..self.candidates()).map(|candidate| self.distance(point, candidate)).collect()
    }
}

/// Distances that are all held in memory.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    candidates: usize,
    values: Vec<f64>,
}

impl Matrix {
    /// The most distances that a matrix read from files may hold.
    pub const MAX_ENTRIES: usize = 1_000_000_000;

    /// From each point's distances to all `candidates`, point after point.
    pub fn new(candidates: usize, values: Vec<f64>) -> Result<Self, SelectError> {
        ensure!(
            candidates > 0 && values.len().is_multiple_of(candidates),
            "{} distances do not make rows of {candidates}",
            values.len()
        );
        Ok(Matrix { candidates, values })
    }
}

impl Distances for Matrix {
    fn points(&self) -> usize {
        self.values.len() / self.candidates
    }

    fn candidates(&self) -> usize {
        self.candidates
    }

    fn distance(&self, point: usize, candidate: usize) -> f64 {
        self.values[point * self.candidates + candidate]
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
    /// With `distance(point, candidate)`.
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
