//! The cells under some prices, and the demand in them and along their borders.

use catchment_demand::WeightedPoint;
use catchment_geometry::{Cell, Metric, Point, Vector, priced_cells, ring};
use rayon::prelude::*;

use super::AllocationProblem;
use crate::error::SolveError;

/// The border between two cells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Border {
    pub sites: [u32; 2],
    /// The demand that crosses it per unit of difference in price.
    pub flow: f64,
    /// The same for a density of 1.
    pub sweep: f64,
    /// Its middle, by demand.
    pub centre: Point,
}

impl AllocationProblem<'_> {
    /// How far borders may stray from their curves. The loads are off by far less.
    fn fineness(&self) -> f64 {
        (0.07 * self.accuracy.sqrt()).clamp(3e-6, 1e-3)
    }

    pub(super) fn cells(&self, multipliers: &[f64]) -> Result<Vec<Cell>, SolveError> {
        Ok(priced_cells(
            self.sites,
            &self.prices(multipliers),
            self.metric,
            self.field.bounds(),
            self.fineness(),
        )?)
    }

    fn lost(&self, multipliers: &[f64], cells: &[Cell]) -> Vec<usize> {
        (0..cells.len())
            .filter(|&site| cells[site].offsets().is_empty() && self.is_bound(site, multipliers))
            .collect()
    }

    fn borders_of(&self, site: usize, cell: &Cell) -> Vec<Border> {
        let mut borders = Vec::<Border>::with_capacity(4);
        for edge in cell.borders().filter(|edge| {
            edge.neighbour > site
                && (self.congestion.is_some()
                    || self.capacities[edge.neighbour].min(self.capacities[site]).is_finite())
        }) {
            let (here, there) = (self.sites[site], self.sites[edge.neighbour]);
            let rate = |p: Point| match self.metric {
                Metric::Euclidean => ((p - here) / (p - here).norm()
                    - (p - there) / (p - there).norm())
                .norm()
                .max(1e-6),
                _ => 2.0 * (here - there).norm(),
            };
            let (WeightedPoint { position: centre, demand }, length) =
                (self.field.gathered_along(edge.from, edge.to), (edge.to - edge.from).norm());
            let part = Border {
                sites: [site as u32, edge.neighbour as u32],
                flow: demand / rate(centre),
                sweep: length / rate(centre),
                centre,
            };
            match borders.last_mut().filter(|last| last.sites == part.sites) {
                Some(last) => {
                    (last.flow, last.sweep) = (last.flow + part.flow, last.sweep + part.sweep);
                    last.centre = last.centre.lerp(
                        centre,
                        if last.flow > 0.0 {
                            part.flow / last.flow
                        } else {
                            part.sweep / last.sweep
                        },
                    );
                }
                None => borders.extend((length > 0.0).then_some(part)),
            }
        }
        borders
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
        let bids = cells
            .iter()
            .zip(prices)
            .filter(|(cell, _)| !cell.offsets().is_empty())
            .map(|(cell, price)| (cell, price, (cell.site() - here).norm()));
        // A Euclidean cell first appears as a ray behind its site, and widens very fast.
        if self.metric == Metric::Euclidean {
            return bids
                .map(|(_, price, apart)| price + (1.0 - 1e-5) * apart)
                .fold(prices[site], f64::min);
        }
        // A power cell first appears at a vertex.
        let lead = |cell: &Cell, vertex: Point| {
            vertex.norm_squared() - (cell.site() - here + vertex).norm_squared()
        };
        let best = bids
            .map(|(cell, price, apart)| {
                (
                    price
                        + cell
                            .offsets()
                            .iter()
                            .map(|&vertex| lead(cell, vertex))
                            .fold(f64::MIN, f64::max),
                    cell,
                    apart,
                )
            })
            .max_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(prices[site], |(price, cell, apart)| {
            price - 0.1 * apart * ring::area(cell.offsets()).sqrt().min(apart)
        })
    }

    /// Lowers the multipliers of full sites that have lost their cells, which Newton's method cannot see.
    /// Says whether there were any.
    pub(super) fn revive(
        &self,
        multipliers: &mut Vec<f64>,
        cells: &mut Vec<Cell>,
    ) -> Result<bool, SolveError> {
        for round in 0..4 {
            let (lost, prices) = (self.lost(multipliers, cells), self.prices(multipliers));
            if lost.is_empty() {
                return Ok(round > 0);
            }
            let entries: Vec<_> =
                lost.par_iter().map(|&site| self.entry_price(site, cells, &prices)).collect();
            lost.into_iter()
                .zip(entries)
                .for_each(|(site, price)| multipliers[site] = price - self.marginal_costs[site]);
            *multipliers = self.moved(multipliers, multipliers, 0.0);
            *cells = self.cells(multipliers)?;
        }
        Ok(true)
    }
}
