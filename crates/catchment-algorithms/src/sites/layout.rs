//! Sites with the demand allocated to them: one evaluation of the objective and its gradient.

use catchment_demand::{Integral, Points};
use catchment_geometry::Point;

use super::land::projected_gradient;
use crate::capacities::{EXACT, IsCancelled, Pricing, Shipment};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::solution::{Delivery, Facility, Solution, Stop};

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// The existing ones first.
    pub sites: Vec<Point>,
    pub served: Vec<Integral>,
    /// For each site that cannot move freely, the part of its gradient that it can follow.
    pub projected: Vec<Option<Point>>,
    pub travel: f64,
    /// What is minimised, in units of travel. Under capacities it is the Lagrangian, which is right
    /// to second order when the loads are a little off.
    pub objective: f64,
    pub pricing: Option<Pricing>,
}

impl Layout {
    /// The layout of these sites, under the problem's effective `capacities`. Any prices are found
    /// from a warm start, to this accuracy.
    pub fn new(
        problem: &Problem,
        capacities: &[f64],
        sites: Vec<Point>,
        warm_start: Option<&Pricing>,
        accuracy: f64,
        is_cancelled: IsCancelled,
    ) -> Result<Self, SolveError> {
        let (pricing, served) = if problem.is_priced() {
            let pricing =
                Pricing::find(problem, capacities, &sites, warm_start, accuracy, is_cancelled)?;
            let served = pricing.served(problem, &sites, capacities);
            (Some(pricing), served)
        } else {
            (None, problem.field.serve(&sites, problem.metric)?)
        };
        Ok(Layout::of_allocation(problem, capacities, sites, served, pricing))
    }

    /// The layout in which the sites serve this, under any prices.
    pub fn of_allocation(
        problem: &Problem,
        capacities: &[f64],
        sites: Vec<Point>,
        served: Vec<Integral>,
        pricing: Option<Pricing>,
    ) -> Self {
        let project = |(index, sum): (usize, &Integral)| {
            if index < problem.existing.len() {
                return Some(Point::zero());
            }
            projected_gradient(problem.land.as_ref()?, sites[index], sum.slope(problem.metric))
        };
        let projected = served.iter().enumerate().map(project).collect();
        let travel = served.iter().map(|sum| sum.travel).sum();
        let mut objective = travel;
        if let Some(pricing) = &pricing {
            objective += lagrangian_term(&served, capacities, &pricing.multipliers);
            objective += problem.scale_cost_as_travel(served.iter().map(|sum| sum.demand));
            if !pricing.is_allocated() {
                objective = f64::INFINITY;
            }
        }
        Layout { sites, served, projected, travel, objective, pricing }
    }

    /// The layout for a problem without prices, where demand goes to the nearest site.
    pub fn nearest(problem: &Problem, sites: Vec<Point>) -> Result<Self, SolveError> {
        debug_assert!(!problem.is_priced());
        Layout::new(problem, &[], sites, None, EXACT, &|| false)
    }

    /// Whether any prices were found as accurately as was asked.
    pub fn is_converged(&self) -> bool {
        self.pricing.as_ref().is_none_or(|pricing| pricing.converged)
    }

    /// Whether the demand has been given to the sites at all, which a cancelled layout may not have.
    pub fn is_allocated(&self) -> bool {
        self.pricing.as_ref().is_none_or(Pricing::is_allocated)
    }

    /// The largest share by which a load exceeds its capacity; infinite if nothing is allocated.
    pub fn overload(&self, capacities: &[f64]) -> f64 {
        if !self.is_allocated() {
            return f64::INFINITY;
        }
        let shares =
            self.served.iter().zip(capacities).map(|(sum, limit)| sum.demand / limit - 1.0);
        shares.fold(0.0, f64::max)
    }

    /// The objective's gradient in each site. By the envelope theorem, the borders add nothing to it.
    pub fn gradient(&self, problem: &Problem) -> Vec<Point> {
        self.served
            .iter()
            .zip(&self.projected)
            .map(|(sum, projected)| projected.unwrap_or_else(|| sum.slope(problem.metric)))
            .collect()
    }

    /// The cost of these loads with this travel.
    pub fn cost(&self, problem: &Problem, travel: f64) -> f64 {
        if problem.has_scale() {
            problem.costs.total(problem.n, 0.0, travel)
                + problem.capacity_cost(self.served.iter().map(|sum| sum.demand))
        } else {
            problem.costs.total(problem.n, problem.field.total(), travel)
        }
    }

    fn deliveries(&self, problem: &Problem) -> Option<Vec<Delivery>> {
        deliveries(problem.field.as_points()?, self.pricing.as_ref()?.shipments()?)
    }

    /// The solution, with no work counted.
    pub fn into_solution(self, problem: &Problem, capacities: &[f64], stop: Stop) -> Solution {
        let facility = |(site, &capacity): (usize, &f64)| Facility {
            demand: self.served[site].demand.max(0.0),
            travel: self.served[site].travel.max(0.0),
            existing: site < problem.existing.len(),
            capacity: if capacity.is_finite() { Some(capacity) } else { None },
            price: self.pricing.as_ref().map(|pricing| pricing.price(site)),
            ..Facility::idle(self.sites[site])
        };
        Solution {
            sites: capacities.iter().enumerate().map(facility).collect(),
            metric: problem.metric,
            total_demand: problem.field.total(),
            travel: self.travel,
            cost: self.cost(problem, self.travel),
            stop: if self.is_converged() || stop.is_early() { stop } else { Stop::Stalled },
            iterations: 0,
            evaluations: 0,
            districts: Vec::new(),
            closed: 0,
            deliveries: self.deliveries(problem),
        }
    }
}

/// Shipments, with their points numbered as in the input.
pub(crate) fn deliveries(points: &Points, shipments: &[Shipment]) -> Option<Vec<Delivery>> {
    let places: Vec<_> = points.iter().map(|p| p.position).collect();
    let delivery = |shipment: &Shipment| {
        Some(Delivery {
            point: points.source(shipment.point as usize)?,
            position: places[shipment.point as usize],
            site: shipment.site as usize,
            demand: shipment.demand,
        })
    };
    shipments.iter().map(delivery).collect()
}

/// The sum over sites with a capacity of multiplier × (load − capacity).
fn lagrangian_term(served: &[Integral], capacities: &[f64], multipliers: &[f64]) -> f64 {
    let loads = || served.iter().map(|sum| sum.demand);
    // Capacities may fall a little short of the demand, and then all are stretched alike.
    let stretch = (loads().sum::<f64>() / capacities.iter().sum::<f64>()).max(1.0);
    loads()
        .zip(capacities)
        .zip(multipliers)
        .map(|((load, capacity), multiplier)| multiplier * (load - stretch * capacity))
        .filter(|term| term.is_finite())
        .sum()
}
