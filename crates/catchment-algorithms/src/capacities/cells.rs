//! The cells under some prices, and the demand in them and along their borders.
//!
//! They form a power diagram for squared distance, and an additively weighted Voronoi diagram for
//! Euclidean distance.

use catchment_demand::WeightedPoint;
use catchment_geometry::{Cell, Metric, Point, Vector, priced_cells, ring};
use rayon::prelude::*;

use super::allocation::AllocationProblem;
use crate::error::SolveError;

/// Borders may stray from their curves by this multiple of the root of the accuracy, within these
/// limits. The loads are off by far less, and finer borders cost vertices.
const BORDER_TOLERANCE_FACTOR: f64 = 0.07;
const MIN_BORDER_TOLERANCE: f64 = 3e-6;
const MAX_BORDER_TOLERANCE: f64 = 1e-3;
/// Behind a site, two Euclidean distances differ by a constant, and their border moves without limit.
/// So their difference counts as having at least this gradient.
const MIN_GRADIENT: f64 = 1e-6;
/// How far a site undercuts the price at which its cell would appear, as a share of its distance to
/// the rival. A Euclidean cell first appears as a ray behind its site, and widens very fast.
const EUCLIDEAN_UNDERCUT: f64 = 1e-5;
/// A power cell first appears at a vertex and grows slowly, so it takes more.
const SQUARED_UNDERCUT: f64 = 0.1;
/// Reopening one cell can empty another, so it is tried this many times.
const MAX_REOPENINGS: usize = 4;

/// The border between two cells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Border {
    pub sites: [u32; 2],
    /// The demand that crosses it per unit of difference in price.
    pub conductance: f64,
    /// The same for a density of 1.
    pub unit_conductance: f64,
    /// Its middle, by demand.
    pub centre: Point,
}

impl Border {
    /// Adds another straight piece of the same border.
    fn extend(&mut self, part: Border) {
        self.conductance += part.conductance;
        self.unit_conductance += part.unit_conductance;
        let share = if self.conductance > 0.0 {
            part.conductance / self.conductance
        } else {
            part.unit_conductance / self.unit_conductance
        };
        self.centre = self.centre.lerp(part.centre, share);
    }
}

impl AllocationProblem<'_> {
    fn border_tolerance(&self) -> f64 {
        (BORDER_TOLERANCE_FACTOR * self.accuracy.sqrt())
            .clamp(MIN_BORDER_TOLERANCE, MAX_BORDER_TOLERANCE)
    }

    pub(super) fn cells(&self, multipliers: &[f64]) -> Result<Vec<Cell>, SolveError> {
        Ok(priced_cells(
            self.sites,
            &self.prices(multipliers),
            self.metric,
            self.field.bounds(),
            self.border_tolerance(),
        )?)
    }

    /// The sites that must be full, but have no cell.
    fn emptied(&self, multipliers: &[f64], cells: &[Cell]) -> Vec<usize> {
        (0..cells.len())
            .filter(|&site| {
                cells[site].offsets().is_empty() && self.must_be_full(site, multipliers)
            })
            .collect()
    }

    /// A cell's borders with later sites, where either of the two has a price that can change.
    fn borders_of(&self, site: usize, cell: &Cell) -> Vec<Border> {
        let mut borders = Vec::<Border>::with_capacity(4);
        for edge in cell.borders().filter(|edge| edge.neighbour > site) {
            let has_limit = self.capacities[edge.neighbour].min(self.capacities[site]).is_finite();
            if !has_limit && self.congestion.is_none() {
                continue;
            }
            let WeightedPoint { position: centre, demand } =
                self.field.gathered_along(edge.from, edge.to);
            let length = (edge.to - edge.from).norm();
            let gradient =
                self.difference_gradient(self.sites[site], self.sites[edge.neighbour], centre);
            let part = Border {
                sites: [site as u32, edge.neighbour as u32],
                conductance: demand / gradient,
                unit_conductance: length / gradient,
                centre,
            };
            match borders.last_mut() {
                Some(last) if last.sites == part.sites => last.extend(part),
                _ if length > 0.0 => borders.push(part),
                _ => {}
            }
        }
        borders
    }

    /// How fast the difference between the distances to two sites changes across their border at `p`.
    fn difference_gradient(&self, a: Point, b: Point, p: Point) -> f64 {
        if self.metric == Metric::Euclidean {
            ((p - a) / (p - a).norm() - (p - b) / (p - b).norm()).norm().max(MIN_GRADIENT)
        } else {
            2.0 * (a - b).norm()
        }
    }

    pub(super) fn borders(&self, cells: &[Cell]) -> Vec<Border> {
        cells
            .par_iter()
            .enumerate()
            .flat_map_iter(|(site, cell)| self.borders_of(site, cell))
            .collect()
    }

    /// Squared distance is the quickest to integrate, and the demand is the same.
    pub(super) fn loads(&self, cells: &[Cell]) -> Vec<f64> {
        cells
            .par_iter()
            .map(|cell| {
                self.field
                    .integrate_around(cell.site(), cell.offsets(), Metric::Squared)
                    .demand
                    .max(0.0)
            })
            .collect()
    }

    /// A price just low enough to win a site a little of these cells.
    fn entry_price(&self, site: usize, cells: &[Cell], prices: &[f64]) -> f64 {
        let here = self.sites[site];
        let distance = |cell: &Cell| (cell.site() - here).norm();
        let rivals = cells.iter().zip(prices).filter(|(cell, _)| !cell.offsets().is_empty());
        if self.metric == Metric::Euclidean {
            return rivals
                .map(|(cell, price)| price + (1.0 - EUCLIDEAN_UNDERCUT) * distance(cell))
                .fold(prices[site], f64::min);
        }
        // The highest price at which the site ties with a rival at one of that rival's vertices.
        let tie = |cell: &Cell, price: f64| {
            let advantage = |&vertex: &Point| {
                vertex.norm_squared() - (cell.site() - here + vertex).norm_squared()
            };
            price + cell.offsets().iter().map(advantage).fold(f64::MIN, f64::max)
        };
        let ties = rivals.map(|(cell, &price)| (cell, tie(cell, price)));
        let Some((cell, price)) = ties.max_by(|(_, a), (_, b)| a.total_cmp(b)) else {
            return prices[site];
        };
        let side = ring::area(cell.offsets()).sqrt();
        price - SQUARED_UNDERCUT * distance(cell) * side.min(distance(cell))
    }

    /// Lowers the multipliers of full sites that have lost their cells, which Newton's method cannot see.
    /// Says whether there were any.
    pub(super) fn reopen_empty_cells(
        &self,
        multipliers: &mut Vec<f64>,
        cells: &mut Vec<Cell>,
    ) -> Result<bool, SolveError> {
        for round in 0..MAX_REOPENINGS {
            let emptied = self.emptied(multipliers, cells);
            if emptied.is_empty() || (self.is_cancelled)() {
                return Ok(round > 0);
            }
            let prices = self.prices(multipliers);
            let entries: Vec<_> =
                emptied.par_iter().map(|&site| self.entry_price(site, cells, &prices)).collect();
            for (site, price) in emptied.into_iter().zip(entries) {
                multipliers[site] = price - self.marginal_costs[site];
            }
            *multipliers = self.feasible(multipliers);
            *cells = self.cells(multipliers)?;
        }
        Ok(true)
    }
}
