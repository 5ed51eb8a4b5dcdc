//! Allocation by prices: each place goes to the site with the least distance plus price.
//!
//! A price has a *floor*, the marginal cost of capacity in units of distance, and a *premium* that
//! is just high enough to keep the site within its capacity.

mod cells;
mod laplacian;
pub(crate) mod multistart;
mod newton;
mod splits;
mod transport;

use std::collections::HashMap;

use catchment_demand::{Field, Integral, Points, WeightedPoint};
use catchment_geometry::{Cell, Metric, Point};

use crate::error::SolveError;
use crate::problem::Problem;

pub(crate) use transport::Shipment;

/// The share of its capacity by which a load may be off: while sites are far from converged, while
/// they are near, and in a result.
pub(crate) const ROUGH: f64 = 2e-3;
pub(crate) const FINE: f64 = 1e-5;
pub(crate) const EXACT: f64 = 1e-9;

/// Of pricing the loads and allocating in turn.
const MAX_ROUNDS: usize = 500;

/// Sites that compete for demand, with their marginal_costs fixed.
#[derive(Clone, Copy)]
struct AllocationProblem<'a> {
    field: &'a dyn Field,
    metric: Metric,
    sites: &'a [Point],
    capacities: &'a [f64],
    marginal_costs: &'a [f64],
    /// Whether every site must be full.
    tight: bool,
    congestion: Option<Congestion>,
    accuracy: f64,
}

/// A marginal cost that rises with the load. It acts as a capacity that grows with the price.
#[derive(Clone, Copy)]
struct Congestion {
    /// A load, and its marginal cost as a price.
    usual: [f64; 2],
    /// The scale exponent less 1.
    power: f64,
}

impl Congestion {
    /// The load whose marginal cost is this price.
    fn load(self, price: f64) -> f64 {
        self.usual[0] * (price / self.usual[1]).powf(self.power.recip()).min(1e30)
    }

    /// The derivative of that.
    fn give(self, price: f64) -> f64 {
        self.load(price).max(1e-3 * self.usual[0]) / (self.power * price.max(1e-9 * self.usual[1]))
    }
}

impl AllocationProblem<'_> {
    fn prices(&self, multipliers: &[f64]) -> Vec<f64> {
        self.marginal_costs
            .iter()
            .zip(multipliers)
            .map(|(floor, premium)| floor + premium)
            .collect()
    }
}

#[derive(Clone, Debug)]
enum Allocation {
    Cells(newton::Division),
    Lots(transport::TransportPlan),
}

/// Prices, and who gets what under them.
#[derive(Clone, Debug)]
pub(crate) struct Pricing {
    pub multipliers: Vec<f64>,
    marginal_costs: Vec<f64>,
    /// Absent if this is only a guess to start from.
    allocation: Option<Allocation>,
    /// Whether the loads and the prices agree as closely as was asked.
    pub converged: bool,
}

/// For each site, the first that stands in the same place.
fn firsts(sites: &[Point]) -> Vec<usize> {
    let mut seen = HashMap::with_capacity(sites.len());
    sites
        .iter()
        .enumerate()
        .map(|(index, p)| {
            *seen.entry([p.x, p.y].map(|value| (value + 0.0).to_bits())).or_insert(index)
        })
        .collect()
}

/// The demand as about `count` points.
pub(crate) fn coarsened(
    field: &dyn Field,
    count: usize,
    metric: Metric,
) -> Result<Points, SolveError> {
    let sample = field.sample(count, metric);
    Ok(Points::new(sample.parcels.iter().map(|parcel| WeightedPoint {
        position: sample.origin + parcel.offset,
        demand: parcel.demand,
    }))?)
}

impl Pricing {
    /// The prices alone, as a guess for other sites or other demand.
    pub fn prices_only(&self) -> Self {
        Pricing {
            multipliers: self.multipliers.clone(),
            marginal_costs: self.marginal_costs.clone(),
            allocation: None,
            converged: false,
        }
    }

    /// Gives a site the price of another, and says nothing of the cells any more.
    pub fn copy_price(&mut self, from: &Pricing, source: usize, target: usize) {
        (self.multipliers[target], self.marginal_costs[target]) =
            (from.multipliers[source], from.marginal_costs[source]);
    }

    pub fn price(&self, site: usize) -> f64 {
        self.marginal_costs[site] + self.multipliers[site]
    }

    pub fn cells(&self) -> Option<&[Cell]> {
        if let Some(Allocation::Cells(division)) = &self.allocation {
            Some(&division.cells)
        } else {
            None
        }
    }

    pub fn shipments(&self) -> Option<&[Shipment]> {
        if let Some(Allocation::Lots(shipment)) = &self.allocation {
            Some(&shipment.lots)
        } else {
            None
        }
    }

    /// The best allocation to these sites, and what each then serves.
    pub fn find(
        problem: &Problem,
        capacities: &[f64],
        sites: &[Point],
        before: Option<&Pricing>,
        accuracy: f64,
    ) -> Result<Self, SolveError> {
        let field = problem.field;
        let count = sites.len();
        let tight = capacities.iter().sum::<f64>() <= field.total() * (1.0 + 1e-9);
        let extent = catchment_geometry::ring::bounds(
            sites.iter().copied().chain(catchment_geometry::ring::corners(field.bounds())),
        )
        .unwrap_or(field.bounds());
        // A site that is dearer than another by this much gets nothing.
        let prohibitive = 2.0 * problem.metric.distance(extent.min(), extent.max());
        let share = field.total() / count as f64;
        let congestion =
            (problem.has_scale() && problem.scale_exponent > 1.0 && !tight).then(|| Congestion {
                usual: [share, problem.marginal_price(share)],
                power: problem.scale_exponent - 1.0,
            });
        let marginal_costs = before
            .filter(|_| congestion.is_none())
            .map_or_else(|| vec![0.0; count], |before| before.marginal_costs.clone());
        let (mut pricing, mut last) = (
            Pricing {
                multipliers: vec![0.0; count],
                marginal_costs,
                allocation: None,
                converged: false,
            },
            None,
        );
        for round in 1.. {
            let market = AllocationProblem {
                field,
                metric: problem.metric,
                sites,
                capacities,
                marginal_costs: &pricing.marginal_costs,
                tight,
                congestion,
                accuracy,
            };
            let (allocation, multipliers, loads) =
                market.allocate(last.as_ref().or(before), round == 1, prohibitive)?;
            (pricing.multipliers, pricing.converged) = (multipliers, allocation.is_converged());
            pricing.allocation = Some(allocation);
            for (site, &capacity) in capacities.iter().enumerate().filter(|_| congestion.is_some())
            {
                pricing.marginal_costs[site] =
                    pricing.multipliers[site].min(problem.marginal_price(capacity));
                pricing.multipliers[site] -= pricing.marginal_costs[site];
            }
            if !problem.has_scale() || tight || congestion.is_some() {
                break;
            }
            // With economies of scale, pricing each load at its tangent can only lower the cost.
            let base = problem.marginal_price(loads.iter().copied().fold(0.0, f64::max));
            let usual =
                problem.metric.length((extent.max() - extent.min()) / (count as f64).sqrt());
            let wanted: Vec<_> = loads
                .iter()
                .map(|&load| problem.marginal_price(load).min(base + prohibitive))
                .collect();
            let agreed = wanted.iter().zip(&pricing.marginal_costs).all(|(wanted, floor)| {
                (wanted - floor).abs() <= 0.1 * accuracy.max(1e-7) * usual + 1e-14 * base
            });
            if agreed || round == MAX_ROUNDS {
                pricing.converged &= agreed;
                break;
            }
            last = Some(pricing.clone());
            pricing.marginal_costs = wanted;
        }
        Ok(pricing)
    }

    pub fn served(&self, problem: &Problem, sites: &[Point], capacities: &[f64]) -> Vec<Integral> {
        if let Some((points, lots)) = problem.field.as_points().zip(self.shipments()) {
            let (mut served, places): (_, Vec<_>) = (
                vec![Integral::default(); sites.len()],
                points.iter().map(|p| p.position).collect(),
            );
            for &Shipment { point, site, demand } in lots {
                served[site as usize] += Integral::at_point(
                    places[point as usize] - sites[site as usize],
                    demand,
                    problem.metric,
                );
            }
            return served;
        }
        let mut served =
            problem.field.integrate_cells(self.cells().unwrap_or_default(), problem.metric);
        // Sites in one place share its cell, each filling up before the next.
        for (site, first) in
            firsts(sites).into_iter().enumerate().filter(|(site, first)| site != first)
        {
            let whole = served[first];
            let share = (whole.demand - capacities[first]).clamp(0.0, capacities[site])
                / whole.demand.max(f64::MIN_POSITIVE);
            (served[first], served[site]) = (whole * (1.0 - share), whole * share);
        }
        served
    }
}

impl Allocation {
    fn is_converged(&self) -> bool {
        match self {
            Allocation::Cells(division) => division.converged,
            Allocation::Lots(shipment) => shipment.converged,
        }
    }
}

impl AllocationProblem<'_> {
    /// The allocation, the multipliers and the loads. The sites may have `moved` since `before`.
    fn allocate(
        &self,
        before: Option<&Pricing>,
        moved: bool,
        prohibitive: f64,
    ) -> Result<(Allocation, Vec<f64>, Vec<f64>), SolveError> {
        let count = self.sites.len();
        // A full site keeps its price as its floor changes.
        let carried = |before: &Pricing| {
            let premium = |site: usize| {
                if self.congestion.is_some()
                    || before.multipliers[site] > 0.0 && self.capacities[site].is_finite()
                {
                    (before.price(site) - self.marginal_costs[site]).max(0.0)
                } else {
                    0.0
                }
            };
            (0..count).map(premium).collect::<Vec<_>>()
        };
        if let Some(points) = self.field.as_points() {
            let shipment = self.ship(
                points,
                before.map_or_else(|| self.rehearse(points), |before| Ok(carried(before)))?,
            )?;
            let (mut loads, multipliers) = (vec![0.0; count], shipment.multipliers.clone());
            shipment.lots.iter().for_each(|lot| loads[lot.site as usize] += lot.demand);
            return Ok((Allocation::Lots(shipment), multipliers, loads));
        }
        // Of sites in one place, the first stands for all.
        let (firsts, mut capacities, mut marginal_costs) =
            (firsts(self.sites), self.capacities.to_vec(), self.marginal_costs.to_vec());
        for (site, &first) in firsts.iter().enumerate().filter(|(site, first)| site != *first) {
            capacities[first] += std::mem::take(&mut capacities[site]);
            marginal_costs[site] = marginal_costs[first] + count as f64 * prohibitive;
        }
        let market =
            AllocationProblem { capacities: &capacities, marginal_costs: &marginal_costs, ..*self };
        let division = before.and_then(|before| {
            if let Some(Allocation::Cells(division)) = &before.allocation {
                Some(division)
            } else {
                None
            }
        });
        let even = vec![self.congestion.map_or(0.0, |congestion| congestion.usual[1]); count];
        let start = match (division.filter(|_| moved), before) {
            (Some(division), _) => market.foresee(division),
            (None, Some(before)) => carried(before),
            // Rough borders are far quicker, and do for most of the way.
            (None, None) if self.accuracy < ROUGH && self.metric == Metric::Euclidean => {
                AllocationProblem { accuracy: ROUGH, ..market }.clear(even, None)?.multipliers
            }
            (None, None) => even,
        };
        let division = market.clear(start, division)?;
        let multipliers = (0..count)
            .map(|site| {
                (division.multipliers[firsts[site]]
                    + (self.marginal_costs[firsts[site]] - self.marginal_costs[site]))
                    .max(0.0)
            })
            .collect();
        let loads = division.loads.clone();
        Ok((Allocation::Cells(division), multipliers, loads))
    }
}
