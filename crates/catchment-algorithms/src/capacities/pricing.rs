//! The prices for given sites, and what each site serves under them.

use catchment_demand::{Integral, Points};
use catchment_discrete::transport::Shipment;
use catchment_geometry::{Cell, Point, ring};

use super::IsCancelled;
use super::allocation::{Allocation, AllocationProblem, Congestion};
use crate::error::SolveError;
use crate::problem::Problem;

/// Capacities that exceed the demand by no more than this share leave no slack.
const TIGHT: f64 = 1e-9;
/// A backstop on the rounds of linearising the costs and allocating.
const MAX_ROUNDS: usize = 500;
/// Marginal costs have converged once they change by this multiple of the accuracy, as a share of the
/// sites' spacing. The accuracy counts as no finer than the limit, since loads are not known better.
const MARGINAL_COST_TOLERANCE: f64 = 0.1;
const FINEST_ACCURACY: f64 = 1e-7;
/// A change by this share of a marginal cost is rounding.
const ROUNDING: f64 = 1e-14;

/// Prices, and who gets what under them.
#[derive(Clone, Debug)]
pub(crate) struct Pricing {
    pub multipliers: Vec<f64>,
    pub(super) marginal_costs: Vec<f64>,
    /// Absent if this is only a warm start, or was cancelled before there was one.
    pub(super) allocation: Option<Allocation>,
    /// Whether the loads and the prices agree as closely as was asked.
    pub converged: bool,
}

impl Pricing {
    /// The best allocation to these sites, under the problem's effective `capacities`. If it is
    /// cancelled, it may overload sites or be absent.
    pub fn find(
        problem: &Problem,
        capacities: &[f64],
        sites: &[Point],
        warm_start: Option<&Pricing>,
        accuracy: f64,
        is_cancelled: IsCancelled,
    ) -> Result<Self, SolveError> {
        let Problem { field, metric, .. } = *problem;
        let tight = capacities.iter().sum::<f64>() <= field.total() * (1.0 + TIGHT);
        // With no slack the loads are fixed, and so is the cost of capacity.
        let loads_matter = problem.has_scale() && !tight;
        let congestion = if loads_matter && problem.scale_exponent > 1.0 {
            Some(Congestion::new(problem, sites.len()))
        } else {
            None
        };
        let marginal_costs = match warm_start {
            Some(warm_start) if congestion.is_none() => &warm_start.marginal_costs,
            _ => &vec![0.0; sites.len()],
        };
        // Otherwise one allocation is a single pass, and no result could be quicker.
        let is_iterative = problem.is_capacitated() || congestion.is_some();
        let linear = AllocationProblem {
            field,
            metric,
            sites,
            capacities,
            marginal_costs,
            tight,
            congestion,
            prohibitive: prohibitive_price(problem, sites),
            accuracy,
            is_cancelled: &|| is_iterative && is_cancelled(),
        };
        let mut pricing = linear.solve(warm_start, true)?;
        if congestion.is_some() {
            pricing.separate_marginal_costs(problem, capacities);
        } else if loads_matter && pricing.is_allocated() {
            pricing = pricing.relinearise(problem, linear, is_cancelled)?;
        }
        Ok(pricing)
    }

    /// Under congestion the dual gives whole prices. Only what exceeds the marginal cost at full
    /// capacity is a multiplier.
    fn separate_marginal_costs(&mut self, problem: &Problem, capacities: &[f64]) {
        for (site, &capacity) in capacities.iter().enumerate() {
            self.marginal_costs[site] =
                self.multipliers[site].min(problem.marginal_price(capacity));
            self.multipliers[site] -= self.marginal_costs[site];
        }
    }

    /// Successive linearisation for economies of scale. Their cost is concave, so pricing each load at
    /// its tangent and allocating again can only lower it.
    fn relinearise(
        mut self,
        problem: &Problem,
        linear: AllocationProblem,
        is_cancelled: IsCancelled,
    ) -> Result<Self, SolveError> {
        let extent = ring::bounds_with(problem.field.bounds(), linear.sites);
        let count = linear.sites.len();
        let spacing = problem.metric.length((extent.max() - extent.min()) / (count as f64).sqrt());
        let tolerance = MARGINAL_COST_TOLERANCE * linear.accuracy.max(FINEST_ACCURACY) * spacing;
        for round in 1.. {
            let loads = self.allocation.as_ref().map_or_else(Vec::new, |found| found.loads(count));
            let tangents = tangents(problem, &loads, linear.prohibitive);
            let lowest = tangents.iter().copied().fold(f64::INFINITY, f64::min);
            let agreed = tangents
                .iter()
                .zip(&self.marginal_costs)
                .all(|(new, old)| (new - old).abs() <= tolerance + ROUNDING * lowest);
            if agreed || round == MAX_ROUNDS || is_cancelled() {
                self.converged &= agreed;
                break;
            }
            let next = AllocationProblem { marginal_costs: &tangents, ..linear }
                .solve(Some(&self), false)?;
            if !next.converged && is_cancelled() {
                self.converged = false;
                break;
            }
            self = next;
        }
        Ok(self)
    }

    /// A warm start with these marginal costs, and no multipliers.
    pub(super) fn unallocated(marginal_costs: Vec<f64>) -> Self {
        let multipliers = vec![0.0; marginal_costs.len()];
        Pricing { multipliers, marginal_costs, allocation: None, converged: false }
    }

    /// A warm start under economies of scale. What is found from it costs no more than any allocation
    /// that gives the sites these loads.
    pub(super) fn at_loads(problem: &Problem, sites: &[Point], loads: &[f64]) -> Self {
        Pricing::unallocated(tangents(problem, loads, prohibitive_price(problem, sites)))
    }

    pub fn is_allocated(&self) -> bool {
        self.allocation.is_some()
    }

    /// The prices alone, as a warm start for other sites or other demand.
    pub fn prices_only(&self) -> Self {
        Pricing {
            multipliers: self.multipliers.clone(),
            marginal_costs: self.marginal_costs.clone(),
            allocation: None,
            converged: false,
        }
    }

    /// In a warm start, gives the site `target` the price that `source` has in `from`.
    pub fn copy_price(&mut self, from: &Pricing, source: usize, target: usize) {
        self.multipliers[target] = from.multipliers[source];
        self.marginal_costs[target] = from.marginal_costs[source];
    }

    pub fn price(&self, site: usize) -> f64 {
        self.marginal_costs[site] + self.multipliers[site]
    }

    /// Each site's cell, for demand with a density.
    pub fn cells(&self) -> Option<&[Cell]> {
        match &self.allocation {
            Some(Allocation::Cells { diagram, .. }) => Some(&diagram.cells),
            _ => None,
        }
    }

    /// Where each point's demand goes, for demand at points.
    pub fn shipments(&self) -> Option<&[Shipment]> {
        match &self.allocation {
            Some(Allocation::Shipments(shipments)) => Some(shipments),
            _ => None,
        }
    }

    /// What each of the sites that these prices were found for serves.
    pub fn served(&self, problem: &Problem, sites: &[Point], capacities: &[f64]) -> Vec<Integral> {
        if let Some(Allocation::Cells { diagram, representatives }) = &self.allocation {
            let mut served = problem.field.integrate_cells(&diagram.cells, problem.metric);
            // Sites in one place share its cell, each filling up before the next.
            for (site, &first) in representatives.iter().enumerate() {
                if site != first {
                    let whole = served[first];
                    let share = (whole.demand - capacities[first]).clamp(0.0, capacities[site])
                        / whole.demand.max(f64::MIN_POSITIVE);
                    served[first] = whole * (1.0 - share);
                    served[site] = whole * share;
                }
            }
            return served;
        }
        match (problem.field.as_points(), self.shipments()) {
            (Some(points), Some(shipments)) => served_by(problem, points, sites, shipments),
            _ => vec![Integral::default(); sites.len()],
        }
    }
}

/// What each site serves with these shipments.
pub(super) fn served_by(
    problem: &Problem,
    points: &Points,
    sites: &[Point],
    shipments: &[Shipment],
) -> Vec<Integral> {
    let places: Vec<_> = points.iter().map(|p| p.position).collect();
    let mut served = vec![Integral::default(); sites.len()];
    for &Shipment { point, site, demand } in shipments {
        let offset = places[point as usize] - sites[site as usize];
        served[site as usize] += Integral::at_point(offset, demand, problem.metric);
    }
    served
}

/// A site that is dearer than another by this much gets nothing.
fn prohibitive_price(problem: &Problem, sites: &[Point]) -> f64 {
    let extent = ring::bounds_with(problem.field.bounds(), sites);
    2.0 * problem.metric.distance(extent.min(), extent.max())
}

/// The marginal costs at these loads, under economies of scale.
fn tangents(problem: &Problem, loads: &[f64], prohibitive: f64) -> Vec<f64> {
    let lowest = problem.marginal_price(loads.iter().copied().fold(0.0, f64::max));
    // The tangent at a load of zero is vertical.
    loads.iter().map(|&load| problem.marginal_price(load).min(lowest + prohibitive)).collect()
}
