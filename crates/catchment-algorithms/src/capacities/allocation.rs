//! The allocation problem for fixed sites and fixed marginal costs.

use std::collections::HashMap;

use catchment_demand::{Field, Points};
use catchment_discrete::transport::{Shipment, TransportPlan};
use catchment_geometry::{Metric, Point};

use super::newton::Diagram;
use super::pricing::Pricing;
use super::{IsCancelled, ROUGH};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::vectors::position_key;

/// The most times the usual load that a price may stand for, which keeps loads finite.
const MAX_LOAD_RATIO: f64 = 1e30;
/// A load's derivative is taken at no less than these shares of the usual load and price. At zero it
/// would be zero or infinite.
const MIN_LOAD_RATIO: f64 = 1e-3;
const MIN_PRICE_RATIO: f64 = 1e-9;

/// Give all demand to these sites, within their capacities, at the least distance plus marginal cost.
#[derive(Clone, Copy)]
pub(super) struct AllocationProblem<'a> {
    pub field: &'a dyn Field,
    pub metric: Metric,
    pub sites: &'a [Point],
    pub capacities: &'a [f64],
    pub marginal_costs: &'a [f64],
    /// Whether every site must be full.
    pub tight: bool,
    pub congestion: Option<Congestion>,
    /// A site that is dearer than another by this much gets nothing.
    pub prohibitive: f64,
    /// The share of its capacity by which a load may be off.
    pub accuracy: f64,
    pub is_cancelled: IsCancelled<'a>,
}

/// A marginal cost that rises with the load. It acts as a capacity that grows with the price.
#[derive(Clone, Copy)]
pub(super) struct Congestion {
    /// An equal share of the demand, and the marginal cost there.
    usual_load: f64,
    usual_price: f64,
    /// The scale exponent less 1.
    power: f64,
}

impl Congestion {
    pub fn new(problem: &Problem, sites: usize) -> Self {
        let usual_load = problem.field.total() / sites as f64;
        let usual_price = problem.marginal_price(usual_load);
        Congestion { usual_load, usual_price, power: problem.scale_exponent - 1.0 }
    }

    /// The load whose marginal cost is this price.
    pub fn load(self, price: f64) -> f64 {
        self.usual_load * (price / self.usual_price).powf(self.power.recip()).min(MAX_LOAD_RATIO)
    }

    pub fn load_derivative(self, price: f64) -> f64 {
        self.load(price).max(MIN_LOAD_RATIO * self.usual_load)
            / (self.power * price.max(MIN_PRICE_RATIO * self.usual_price))
    }
}

/// Who serves what.
#[derive(Clone, Debug)]
pub(super) enum Allocation {
    /// For demand with a density. Of sites in one place, the representative has the cell of all.
    Cells { diagram: Diagram, representatives: Vec<usize> },
    /// For demand at points, in the order of the points.
    Shipments(Vec<Shipment>),
}

impl Allocation {
    pub fn loads(&self, sites: usize) -> Vec<f64> {
        match self {
            Allocation::Cells { diagram, .. } => diagram.loads.clone(),
            Allocation::Shipments(shipments) => {
                let mut loads = vec![0.0; sites];
                for shipment in shipments {
                    loads[shipment.site as usize] += shipment.demand;
                }
                loads
            }
        }
    }
}

/// For each site, the first that stands in the same place.
pub(super) fn representatives(sites: &[Point]) -> Vec<usize> {
    let mut seen = HashMap::with_capacity(sites.len());
    let first = |(index, &site): (usize, &Point)| *seen.entry(position_key(site)).or_insert(index);
    sites.iter().enumerate().map(first).collect()
}

impl AllocationProblem<'_> {
    pub fn prices(&self, multipliers: &[f64]) -> Vec<f64> {
        self.marginal_costs
            .iter()
            .zip(multipliers)
            .map(|(cost, multiplier)| cost + multiplier)
            .collect()
    }

    /// The best allocation, with its multipliers. The sites may have moved since the warm start.
    pub fn solve(
        &self,
        warm_start: Option<&Pricing>,
        sites_moved: bool,
    ) -> Result<Pricing, SolveError> {
        match self.field.as_points() {
            Some(points) => self.solve_for_points(points, warm_start),
            None => self.solve_for_density(warm_start, sites_moved),
        }
    }

    /// Multipliers with which each full site keeps its price, though its marginal cost has changed.
    fn multipliers_from(&self, before: &Pricing) -> Vec<f64> {
        let multiplier = |site: usize| {
            let is_full = before.multipliers[site] > 0.0 && self.capacities[site].is_finite();
            if is_full || self.congestion.is_some() {
                (before.price(site) - self.marginal_costs[site]).max(0.0)
            } else {
                0.0
            }
        };
        (0..self.sites.len()).map(multiplier).collect()
    }

    fn solve_for_points(
        &self,
        points: &Points,
        warm_start: Option<&Pricing>,
    ) -> Result<Pricing, SolveError> {
        let start = match warm_start {
            Some(before) => self.multipliers_from(before),
            None => self.multilevel_warm_start(points)?,
        };
        if warm_start.is_none() && (self.is_cancelled)() {
            return Ok(Pricing::unallocated(self.marginal_costs.to_vec()));
        }
        let TransportPlan { multipliers, shipments, converged, .. } =
            self.transport(points, &start)?;
        Ok(Pricing {
            multipliers,
            marginal_costs: self.marginal_costs.to_vec(),
            allocation: Some(Allocation::Shipments(shipments)),
            converged,
        })
    }

    fn solve_for_density(
        &self,
        warm_start: Option<&Pricing>,
        sites_moved: bool,
    ) -> Result<Pricing, SolveError> {
        // Of sites in one place, the first gets the capacity of all, and the others are priced out.
        let count = self.sites.len();
        let representatives = representatives(self.sites);
        let mut capacities = self.capacities.to_vec();
        let mut costs = self.marginal_costs.to_vec();
        for (site, &first) in representatives.iter().enumerate() {
            if site != first {
                capacities[first] += std::mem::take(&mut capacities[site]);
                costs[site] = costs[first] + count as f64 * self.prohibitive;
            }
        }
        let merged = AllocationProblem { capacities: &capacities, marginal_costs: &costs, ..*self };

        let previous = match warm_start.and_then(|before| before.allocation.as_ref()) {
            Some(Allocation::Cells { diagram, .. }) => Some(diagram),
            _ => None,
        };
        let start = match (previous, warm_start) {
            (Some(diagram), _) if sites_moved => merged.predict_multipliers(diagram),
            (_, Some(before)) => self.multipliers_from(before),
            (_, None) => merged.cold_start()?,
        };
        if warm_start.is_none() && self.congestion.is_none() && (self.is_cancelled)() {
            return Ok(Pricing::unallocated(self.marginal_costs.to_vec()));
        }
        let diagram = merged.maximise_dual(&start, previous)?;

        let multiplier = |(site, &first): (usize, &usize)| {
            let cost_saved = self.marginal_costs[first] - self.marginal_costs[site];
            (diagram.multipliers[first] + cost_saved).max(0.0)
        };
        Ok(Pricing {
            multipliers: representatives.iter().enumerate().map(multiplier).collect(),
            marginal_costs: self.marginal_costs.to_vec(),
            converged: diagram.converged,
            allocation: Some(Allocation::Cells { diagram, representatives }),
        })
    }

    /// Multipliers to start from when none are known.
    fn cold_start(&self) -> Result<Vec<f64>, SolveError> {
        let usual = self.congestion.map_or(0.0, |congestion| congestion.usual_price);
        let equal = vec![usual; self.sites.len()];
        if self.accuracy < ROUGH && self.metric == Metric::Euclidean && !(self.is_cancelled)() {
            // Rough borders are far quicker, and do for most of the way.
            let rough = AllocationProblem { accuracy: ROUGH, ..*self };
            return Ok(rough.maximise_dual(&equal, None)?.multipliers);
        }
        Ok(equal)
    }
}
