//! The ids of a matrix and its distances, for all pairs or only for those that it lists.

use std::collections::HashMap;

use catchment_discrete::{Matrix, Pair, SparseMatrix};
use catchment_model::{ModelError, Shortlist, Unit};

use crate::error::Result;

pub(super) enum Values {
    /// Point after point.
    Dense(Vec<f64>),
    /// By point, and then by candidate.
    Sparse(Vec<Pair>),
}

pub(super) struct DistanceTable {
    pub points: Vec<String>,
    pub candidates: Vec<String>,
    pub values: Values,
    pub unit: Unit,
}

/// A place whose id is both a point's and a candidate's.
#[derive(Clone, Copy)]
pub(super) struct SharedPlace {
    pub point: usize,
    pub candidate: usize,
}

impl DistanceTable {
    pub fn get(&self, point: usize, candidate: usize) -> f64 {
        match &self.values {
            Values::Dense(values) => values[point * self.candidates.len() + candidate],
            Values::Sparse(pairs) => {
                let key = |pair: &Pair| (pair.point as usize, pair.candidate as usize);
                pairs
                    .binary_search_by_key(&(point, candidate), key)
                    .map_or(f64::INFINITY, |pair| pairs[pair].distance)
            }
        }
    }

    /// Visits each point and candidate that have a finite distance, in order.
    pub fn for_each_pair(&self, mut visit: impl FnMut(usize, usize, f64)) {
        match &self.values {
            Values::Dense(values) => {
                for (point, row) in values.chunks(self.candidates.len().max(1)).enumerate() {
                    let finite =
                        row.iter().enumerate().filter(|(_, distance)| distance.is_finite());
                    finite.for_each(|(candidate, &distance)| visit(point, candidate, distance));
                }
            }
            Values::Sparse(pairs) => {
                let finite = pairs.iter().filter(|pair| pair.distance.is_finite());
                finite.for_each(|pair| {
                    visit(pair.point as usize, pair.candidate as usize, pair.distance)
                });
            }
        }
    }

    pub fn shared_places(&self) -> Vec<SharedPlace> {
        let point_of_id: HashMap<_, _> = self.points.iter().zip(0..).collect();
        let place = |(candidate, id)| Some(SharedPlace { point: *point_of_id.get(id)?, candidate });
        self.candidates.iter().enumerate().filter_map(place).collect()
    }

    pub fn retain_points(&mut self, is_kept: impl Fn(usize) -> bool) {
        if (0..self.points.len()).all(&is_kept) {
            return;
        }
        let width = self.candidates.len();
        match &mut self.values {
            Values::Dense(values) => *values = kept(values, |cell| is_kept(cell / width)),
            Values::Sparse(pairs) => {
                let old: Vec<_> = (0..self.points.len() as u32)
                    .filter(|&point| is_kept(point as usize))
                    .collect();
                pairs.retain_mut(|pair| {
                    old.binary_search(&pair.point).map(|new| pair.point = new as u32).is_ok()
                });
            }
        }
        self.points = kept(&self.points, is_kept);
    }

    /// Adds points that no candidate reaches.
    pub fn add_unreachable(&mut self, ids: Vec<String>) {
        self.points.extend(ids);
        if let Values::Dense(values) = &mut self.values {
            values.resize(self.points.len() * self.candidates.len(), f64::INFINITY);
        }
    }

    pub fn into_shortlist(self) -> Result<Shortlist> {
        let DistanceTable { points, candidates, values, unit } = self;
        let list = match values {
            Values::Dense(values) => {
                let matrix = Matrix::new(candidates.len(), values).map_err(ModelError::from)?;
                Shortlist::of_matrix(points, candidates, matrix)?
            }
            Values::Sparse(pairs) => {
                let matrix = SparseMatrix::new(points.len(), candidates.len(), pairs)
                    .map_err(ModelError::from)?;
                Shortlist::of_sparse_matrix(points, candidates, matrix)?
            }
        };
        Ok(list.with_unit(unit))
    }
}

/// The items whose indices are kept.
pub(super) fn kept<T: Clone>(items: &[T], is_kept: impl Fn(usize) -> bool) -> Vec<T> {
    (0..items.len()).filter(|&index| is_kept(index)).map(|index| items[index].clone()).collect()
}
