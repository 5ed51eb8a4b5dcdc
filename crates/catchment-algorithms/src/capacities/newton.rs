//! Shadow prices on demand with a density, by damped Newton on the concave dual.
//!
//! The dual's gradient is each load less its capacity, and its Hessian the Laplacian of the demand
//! along the borders. That is singular where a border runs over empty land, so each border also
//! counts for some demand that is not there. Each site sets how much, by how well its last change
//! of load was foreseen.

use catchment_geometry::{Cell, Metric, Vector, ring};

use super::AllocationProblem;
use super::cells::Border;
use super::laplacian::{self, Edge};
use crate::error::SolveError;

/// Trials before starting afresh from the prices of the demand as points, and after that.
const PATIENCE: usize = 60;
const MAX_TRIALS: usize = 1000;
/// For more sites than this, those prices are slower to find than they are worth.
const MAX_REHEARSED: usize = 3000;
const FIRST_DAMPING: f64 = 0.03;

/// The cells under some prices.
#[derive(Clone, Debug)]
pub(super) struct Division {
    /// Each price less its floor.
    pub multipliers: Vec<f64>,
    pub cells: Vec<Cell>,
    pub loads: Vec<f64>,
    borders: Vec<Border>,
    damping: Vec<f64>,
    pub converged: bool,
}

impl AllocationProblem<'_> {
    /// Whether a site must be full, and so cannot do without a cell.
    pub(super) fn is_bound(&self, site: usize, multipliers: &[f64]) -> bool {
        multipliers[site] > 0.0 || self.tight && self.capacities[site] > 0.0
    }

    /// Each load less its capacity.
    fn excesses(&self, loads: &[f64], multipliers: &[f64]) -> Vec<f64> {
        // With no slack, the error of the integrals must not decide whether the demand fits.
        let scale = if self.tight {
            loads.iter().sum::<f64>() / self.capacities.iter().sum::<f64>()
        } else {
            1.0
        };
        let limit = |site: usize| {
            (scale * self.capacities[site]).min(
                self.congestion.map_or(2.0 * self.field.total(), |congestion| {
                    congestion.load(multipliers[site])
                }),
            )
        };
        loads.iter().enumerate().map(|(site, load)| load - limit(site)).collect()
    }

    /// The excesses that are at fault.
    fn faults<'a>(
        &'a self,
        multipliers: &'a [f64],
        excesses: &'a [f64],
    ) -> impl Iterator<Item = f64> + 'a {
        excesses.iter().enumerate().map(|(site, &excess)| {
            if self.is_bound(site, multipliers) { excess.abs() } else { excess.max(0.0) }
        })
    }

    fn damped(&self, division: &Division) -> Vec<Edge> {
        let usual = self.field.total() / self.sites.len() as f64;
        let density = |(site, cell): (usize, &Cell)| {
            division.loads[site].max(self.capacities[site].min(usual))
                / ring::area(cell.offsets()).max(f64::MIN_POSITIVE)
        };
        let densities: Vec<_> = division.cells.iter().enumerate().map(density).collect();
        let edge = |border: &Border| {
            let [a, b] = border.sites.map(|site| site as usize);
            let phantom = division.damping[a].max(division.damping[b])
                * densities[a].sqrt()
                * densities[b].sqrt();
            (border.sites[0], border.sites[1], border.flow + phantom * border.sweep)
        };
        division.borders.iter().map(edge).collect()
    }

    /// The change of multipliers that undoes these excesses in the linear model, keeping all positive.
    fn direction(
        &self,
        edges: &[Edge],
        multipliers: &[f64],
        excesses: &[f64],
        tolerance: f64,
    ) -> Vec<f64> {
        let count = multipliers.len();
        let mut free: Vec<_> = (0..count)
            .map(|site| self.is_bound(site, multipliers) || excesses[site] > 0.0)
            .collect();
        let (mut step, mut linked) = (vec![0.0; count], vec![false; count]);
        edges
            .iter()
            .flat_map(|edge| [edge.0, edge.1])
            .for_each(|site| linked[site as usize] = true);
        let mut excesses = excesses.to_vec();
        if self.tight {
            // What sites without a cell lack is not for the others to settle.
            let sum = |values: &[f64]| {
                (0..count).filter(|&site| linked[site]).map(|site| values[site]).sum::<f64>()
            };
            let share = sum(&excesses) / sum(self.capacities);
            excesses
                .iter_mut()
                .zip(self.capacities)
                .for_each(|(excess, capacity)| *excess -= share * capacity);
        }
        if let Some(congestion) = self.congestion {
            // A site that is not full takes more as its price rises, as if from one more neighbour.
            let give = |site: usize| {
                (congestion.load(multipliers[site]) < self.capacities[site])
                    .then(|| (site as u32, count as u32, congestion.give(multipliers[site])))
            };
            let (edges, free): (Vec<_>, Vec<_>) = (
                edges.iter().copied().chain((0..count).filter_map(give)).collect(),
                (0..=count).map(|site| site < count && self.capacities[site] > 0.0).collect(),
            );
            step.push(0.0);
            excesses.push(0.0);
            laplacian::solve(&edges, &free, &excesses, &mut step, tolerance);
            return multipliers
                .iter()
                .zip(step)
                .map(|(premium, step)| step.max(-0.9 * premium))
                .collect();
        }
        for _ in 0..50 {
            // Only differences count, so one price must be held.
            if (0..count).all(|site| free[site] || !linked[site]) {
                let cheapest = (0..count).filter(|&site| linked[site]).min_by(|&a, &b| {
                    (multipliers[a] + step[a]).total_cmp(&(multipliers[b] + step[b]))
                });
                cheapest.into_iter().for_each(|site| free[site] = false);
            }
            (0..count)
                .filter(|&site| linked[site] && !free[site])
                .for_each(|site| step[site] = -multipliers[site]);
            free.iter_mut().zip(&linked).for_each(|(free, linked)| *free &= linked);
            laplacian::solve(edges, &free, &excesses, &mut step, tolerance);
            if self.tight {
                return step;
            }
            let mut left = excesses.clone();
            laplacian::add_product(edges, &step, -1.0, &mut left);
            let next: Vec<_> = (0..count)
                .map(|site| {
                    if free[site] {
                        multipliers[site] + step[site] > 0.0
                    } else {
                        left[site] > 0.1 * self.accuracy * self.capacities[site]
                    }
                })
                .collect();
            if next == std::mem::replace(&mut free, next.clone()) {
                break;
            }
        }
        step.iter().zip(multipliers).map(|(step, premium)| step.max(-premium)).collect()
    }

    pub(super) fn moved(&self, multipliers: &[f64], step: &[f64], length: f64) -> Vec<f64> {
        let open = |site: usize| self.capacities[site] > 0.0;
        let moved = |site: usize| multipliers[site] + length * step[site];
        let base = if self.tight {
            (0..step.len()).filter(|&site| open(site)).map(moved).fold(f64::INFINITY, f64::min)
        } else {
            0.0
        };
        (0..step.len())
            .map(|site| if open(site) { (moved(site) - base).max(0.0) } else { 0.0 })
            .collect()
    }

    /// Premiums that keep the loads as they should be, to first order, now that the sites have moved.
    pub(super) fn foresee(&self, before: &Division) -> Vec<f64> {
        let (edges, mut excesses) =
            (self.damped(before), self.excesses(&before.loads, &before.multipliers));
        for (border, &(a, b, weight)) in before.borders.iter().zip(&edges) {
            let rise = |site: u32| {
                self.metric.distance(self.sites[site as usize], border.centre)
                    - self.metric.distance(before.cells[site as usize].site(), border.centre)
            };
            let gained = weight * (rise(b) - rise(a));
            excesses[a as usize] += gained;
            excesses[b as usize] -= gained;
        }
        self.moved(
            &before.multipliers,
            &self.direction(&edges, &before.multipliers, &excesses, 1e-2),
            1.0,
        )
    }

    /// The share of a step that moves no border much further than across the demand.
    fn longest_step(&self, division: &Division, step: &[f64]) -> f64 {
        let size = (self.field.bounds().max() - self.field.bounds().min()).norm();
        let sides: Vec<_> =
            division.cells.iter().map(|cell| ring::area(cell.offsets()).sqrt()).collect();
        let share = |border: &Border| {
            let [a, b] = border.sites.map(|site| site as usize);
            let apart = (self.sites[a] - self.sites[b]).norm();
            let most = if self.metric == Metric::Euclidean {
                2.0 * apart.max(sides[a]).max(sides[b])
            } else {
                0.5 * apart * size.max(apart)
            };
            most / (step[a] - step[b]).abs()
        };
        division.borders.iter().map(share).fold(1.0, f64::min)
    }

    /// Finds the multipliers, starting from these.
    pub(super) fn clear(
        &self,
        multipliers: Vec<f64>,
        before: Option<&Division>,
    ) -> Result<Division, SolveError> {
        let (first, count) = (self.ascend(multipliers, before, PATIENCE)?, self.sites.len());
        if first.converged {
            return Ok(first);
        }
        let is_near =
            self.worst(&first.multipliers, &self.excesses(&first.loads, &first.multipliers)) < 0.1;
        if is_near || self.congestion.is_some() || count > MAX_REHEARSED {
            return self.ascend(first.multipliers.clone(), Some(&first), MAX_TRIALS);
        }
        let points = super::coarsened(self.field, 30 * count, self.metric)?;
        self.ascend(self.ship(&points, self.rehearse(&points)?)?.multipliers, None, MAX_TRIALS)
    }

    /// The largest fault, as a share of its site's capacity.
    fn worst(&self, multipliers: &[f64], excesses: &[f64]) -> f64 {
        self.faults(multipliers, excesses)
            .zip(self.capacities)
            .map(|(fault, capacity)| fault / capacity.min(self.field.total()))
            .fold(0.0, f64::max)
    }

    fn ascend(
        &self,
        multipliers: Vec<f64>,
        before: Option<&Division>,
        max_trials: usize,
    ) -> Result<Division, SolveError> {
        let (count, mut multipliers) =
            (multipliers.len(), self.moved(&multipliers, &multipliers, 0.0));
        let mut cells = self.cells(&multipliers)?;
        self.revive(&mut multipliers, &mut cells)?;
        let damping = before.map_or_else(
            || vec![FIRST_DAMPING; count],
            |before| before.damping.iter().map(|damping| damping.clamp(1e-6, 1.0)).collect(),
        );
        let mut here = Division {
            loads: self.loads(&cells),
            borders: Vec::new(),
            multipliers,
            cells,
            damping,
            converged: false,
        };
        let (mut excesses, mut trials) = (self.excesses(&here.loads, &here.multipliers), 0);
        let misfit = |multipliers: &[f64], excesses: &[f64]| {
            self.faults(multipliers, excesses).map(|fault| fault * fault).sum::<f64>()
        };
        loop {
            let worst = self.worst(&here.multipliers, &excesses);
            // Good enough is not worth a long fight with the error of the integrals.
            here.converged = worst <= self.accuracy.max(if trials > 12 { 3e-7 } else { 0.0 });
            if here.converged || trials >= max_trials {
                // Borders now serve only to foresee the next prices, for which the last ones will do.
                if here.borders.is_empty() && self.accuracy > super::EXACT {
                    here.borders = self.borders(&here.cells);
                }
                return Ok(here);
            }
            here.borders = self.borders(&here.cells);
            let edges = self.damped(&here);
            let step = self.direction(
                &edges,
                &here.multipliers,
                &excesses,
                (0.1 * worst).max(0.1 * self.accuracy / worst).min(0.01),
            );
            let slope = |excesses: &[f64]| {
                excesses.iter().zip(&step).map(|(excess, step)| excess * step).sum::<f64>()
            };
            let (first_slope, first_misfit) =
                (slope(&excesses), misfit(&here.multipliers, &excesses));
            let flows: Vec<_> = here
                .borders
                .iter()
                .map(|border| (border.sites[0], border.sites[1], border.flow))
                .collect();
            let (mut length, mut factors) = (self.longest_step(&here, &step), vec![0.2_f64; count]);
            while trials < max_trials {
                trials += 1;
                let multipliers = self.moved(&here.multipliers, &step, length);
                let cells = self.cells(&multipliers)?;
                let loads = self.loads(&cells);
                let mut surprises: Vec<_> =
                    loads.iter().zip(&here.loads).map(|(now, then)| now - then).collect();
                laplacian::add_product(&flows, &step, length, &mut surprises);
                let typical = (first_misfit / count as f64).sqrt();
                for ((factor, surprise), fault) in
                    factors.iter_mut().zip(surprises).zip(self.faults(&here.multipliers, &excesses))
                {
                    if surprise.abs() > length * fault.max(typical) {
                        *factor = factor.max(3.0 / length);
                    }
                }
                // The dual is concave, so it has risen if it is still rising.
                let next = self.excesses(&loads, &multipliers);
                let last_slope = slope(&next);
                if last_slope >= 0.0
                    || last_slope > -first_slope
                        && misfit(&multipliers, &next) < first_misfit * (1.0 - 0.1 * length)
                    || length < 1e-12
                {
                    (here.multipliers, here.cells, here.loads, excesses) =
                        (multipliers, cells, loads, next);
                    break;
                }
                length *= (first_slope / (first_slope - last_slope)).clamp(0.2, 0.6);
            }
            if self.revive(&mut here.multipliers, &mut here.cells)? {
                here.loads = self.loads(&here.cells);
                excesses = self.excesses(&here.loads, &here.multipliers);
            }
            here.damping.iter_mut().zip(factors).for_each(|(damping, factor)| {
                *damping = (*damping * factor.min(30.0)).clamp(3e-3 * worst.min(1.0), 1.0)
            });
        }
    }
}
