//! The restricted problem: some of the candidates, for points that may be clustered.
//!
//! A cluster's cost from a candidate is the sum of its points' own costs, so the only error is that
//! they all go to the same site (Current and Schilling 1987).

use std::collections::BTreeMap;

use super::clusters::Clusters;
use super::problem::{Implicit, LEFT_OUT, Plan};
use crate::engines::lists::{Entry, Lists};
use crate::engines::median::problem::{Row, SparseMedian};
use crate::index::Neighbour;
use crate::search::budget::Budget;
use crate::search::ranges::Ranges;
use crate::search::rows::BYTES_PER_ENTRY;
use crate::search::watch::Halted;

/// Those of a cluster's points that are within their limits of one candidate.
#[derive(Clone, Copy, Default)]
struct Served {
    points: u32,
    cost: f64,
    caps: f64,
}

pub(super) struct Restricted<'a> {
    problem: &'a Implicit<'a>,
    clusters: &'a Clusters,
    pub ranges: Ranges<'a>,
    /// No point or row pays more. It is above the value of a known plan, so no better one changes.
    penalty: f64,
    /// For each row, the sum of its points' caps.
    caps: Vec<f64>,
    /// By candidate: its rows, with their costs.
    columns: BTreeMap<usize, Vec<Entry>>,
}

impl<'a> Restricted<'a> {
    /// With no candidates yet.
    pub fn new(
        problem: &'a Implicit,
        clusters: &'a Clusters,
        limits: Vec<f64>,
        best: &Plan,
    ) -> Self {
        let mut restricted = Restricted {
            problem,
            clusters,
            ranges: Ranges::new(problem.index, limits),
            penalty: (2.0 * best.value).ceil() + 1.0,
            caps: Vec::new(),
            columns: BTreeMap::new(),
        };
        restricted.caps = clusters.sums(restricted.ranges.points(), |point| restricted.cap(point));
        restricted
    }

    #[inline]
    fn cap(&self, point: usize) -> f64 {
        self.problem.cap(point, self.ranges.limits()[point]).min(self.penalty)
    }

    pub fn candidates(&self) -> impl Iterator<Item = usize> + '_ {
        self.columns.keys().copied()
    }

    pub fn entries(&self) -> usize {
        self.columns.values().map(Vec::len).sum()
    }

    /// Makes these the candidates. They must be vacant, and rise.
    pub fn set_candidates(&mut self, candidates: &[usize], budget: &Budget) -> Result<(), Halted> {
        self.columns.retain(|candidate, _| candidates.binary_search(candidate).is_ok());
        let mut new = candidates.to_vec();
        new.retain(|candidate| !self.columns.contains_key(candidate));
        let columns = if self.ranges.is_by_points(&new) && self.clusters.are_single() {
            self.columns_from_points(&new, budget)?
        } else {
            self.ranges.map_candidates(&new, budget, |points| self.column(points))?
        };
        self.columns.extend(new.into_iter().zip(columns));
        budget.watch().check_memory(self.entries(), BYTES_PER_ENTRY)
    }

    fn columns_from_points(
        &self,
        new: &[usize],
        budget: &Budget,
    ) -> Result<Vec<Vec<Entry>>, Halted> {
        let mut places = vec![u32::MAX; self.problem.siting.distances.candidates()];
        for (&candidate, place) in new.iter().zip(0..) {
            places[candidate] = place;
        }
        let mut columns = vec![Vec::new(); new.len()];
        self.ranges.for_each_point(budget, |point, candidates| {
            for &Neighbour { index, distance } in candidates {
                if let Some(column) = columns.get_mut(places[index] as usize) {
                    let cost = self.problem.cost(point, distance);
                    column.push(Entry { index: self.clusters.of(point), cost });
                }
            }
        })?;
        Ok(columns)
    }

    /// A candidate's costs for the rows that have some of these points.
    fn column(&self, points: &[Neighbour]) -> Vec<Entry> {
        let cost = |point: &Neighbour| self.problem.cost(point.index, point.distance);
        if self.clusters.count() == self.ranges.points().len() {
            let entry = |point: &Neighbour| Entry {
                index: self.clusters.of(point.index),
                cost: cost(point),
            };
            return points.iter().map(entry).collect();
        }
        let mut places = vec![u32::MAX; self.clusters.count()];
        let mut rows = Vec::<(usize, Served)>::new();
        for point in points {
            let row = self.clusters.of(point.index);
            if places[row] == u32::MAX {
                places[row] = rows.len() as u32;
                rows.push((row, Served::default()));
            }
            let (_, served) = &mut rows[places[row] as usize];
            served.points += 1;
            served.cost += cost(point);
            served.caps += self.cap(point.index);
        }
        let entry = |&(row, served): &(usize, Served)| {
            let is_whole = served.points == self.clusters.sizes[row];
            let others = if is_whole { 0.0 } else { (self.caps[row] - served.caps).max(0.0) };
            Entry { index: row, cost: served.cost + others }
        };
        rows.iter().map(entry).collect()
    }

    /// As a problem for the engine.
    pub fn median(&self, budget: &Budget) -> Result<SparseMedian, Halted> {
        let mut columns = Lists::default();
        for column in self.columns.values() {
            columns.push(column.iter().copied());
        }
        let rows = columns.transposed(self.clusters.count(), budget)?;
        drop(columns);
        let mut median = SparseMedian::new(self.candidates().collect(), self.problem.n);
        median.extend(self.caps.len(), budget, |row| {
            let mut entries: Vec<_> = rows.get(row).collect();
            // Stable, so that ties stay in the order of the candidates.
            entries.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            Row { entries, cap: self.caps[row].min(self.penalty) }
        })?;
        Ok(median)
    }

    /// A multiplier for each point, from those of the rows.
    ///
    /// Under cover a row's is shared by demand. For the median, each point has its own cost in the
    /// plan, and the rest is shared by demand, since near points compete for the same sites.
    pub fn point_multipliers(&self, of_rows: &[f64], plan: &Plan) -> Vec<f64> {
        let Restricted { problem, clusters, .. } = *self;
        let points = self.ranges.points();
        let is_shared = |point| problem.is_cover() || clusters.sizes[clusters.of(point)] == 1;
        let own = |point: usize| {
            if is_shared(point) {
                0.0
            } else {
                problem.cost(point, plan.distance(point)).min(self.cap(point))
            }
        };
        let (owned, weights) =
            (clusters.sums(points, own), clusters.sums(points, |p| problem.weight(p)));
        let mut multipliers = vec![0.0; problem.siting.points()];
        for &point in points {
            let row = clusters.of(point);
            let rest = (of_rows[row] - owned[row]) * (problem.weight(point) / weights[row]);
            multipliers[point] = (own(point) + rest).clamp(0.0, self.cap(point));
        }
        multipliers
    }

    /// The way back, for a warm start.
    pub fn row_multipliers(&self, of_points: &[f64]) -> Vec<f64> {
        self.clusters.sums(self.ranges.points(), |point| of_points[point])
    }

    /// How far each point's candidates cost less than its multiplier.
    pub fn limits_of(&self, multipliers: &[f64]) -> Vec<f64> {
        let limit = |(point, (&multiplier, &limit)): (usize, (&f64, &f64))| match multiplier {
            0.0 => LEFT_OUT,
            _ if self.problem.is_cover() => limit,
            _ => multiplier / self.problem.weight(point),
        };
        multipliers.iter().zip(self.ranges.limits()).enumerate().map(limit).collect()
    }
}
