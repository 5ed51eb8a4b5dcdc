//! Sites with the demand allocated to them: the state of every method that moves sites.

use catchment_demand::{Curvature, Integral};
use catchment_geometry::{Metric, Point, Vector, point};

use crate::capacities::{self, Pricing};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::solution::{Delivery, Facility, Solution, Stop};
use crate::solver::observer::{Observer, Step};

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// The existing ones first.
    pub sites: Vec<Point>,
    pub served: Vec<Integral>,
    /// For each site that cannot move freely, the slope that it can follow.
    pub held: Vec<Option<Point>>,
    pub travel: f64,
    /// What is minimised, in units of travel. Loads that are a little off their capacities are
    /// charged at their prices, which makes it right to second order.
    pub value: f64,
    pub pricing: Option<Pricing>,
}

impl Layout {
    pub fn new(problem: &Problem, sites: Vec<Point>) -> Result<Self, SolveError> {
        Layout::near(problem, sites, None, capacities::EXACT)
    }

    /// The layout of these sites, with any prices found from earlier ones to this accuracy.
    pub fn near(
        problem: &Problem,
        sites: Vec<Point>,
        before: Option<&Pricing>,
        accuracy: f64,
    ) -> Result<Self, SolveError> {
        let (pricing, served) = match problem.is_priced() {
            true => Pricing::find(problem, &sites, before, accuracy)
                .map(|(pricing, served)| (Some(pricing), served))?,
            false => (None, problem.field.serve(&sites, problem.metric)?),
        };
        let held = |(index, sum): (usize, &Integral)| match index < problem.existing.len() {
            true => Some(Point::zero()),
            false => crate::sites::land::projected_gradient(
                problem.land.as_ref()?,
                sites[index],
                sum.slope(problem.metric),
            ),
        };
        let travel = served.iter().map(|sum| sum.travel).sum();
        let mut value = travel;
        if let Some(pricing) = &pricing {
            let (limits, loads) =
                (problem.effective_capacities(), || served.iter().map(|sum| sum.demand));
            let stretch = (loads().sum::<f64>() / limits.iter().sum::<f64>()).max(1.0);
            let charges = loads()
                .zip(limits)
                .zip(&pricing.multipliers)
                .map(|((load, limit), premium)| premium * (load - stretch * limit));
            value += charges.filter(|charge| charge.is_finite()).sum::<f64>();
            value += if problem.has_scale() {
                problem.capacity_cost(loads()) / problem.costs.rate
            } else {
                0.0
            };
        }
        Ok(Layout {
            travel,
            value,
            held: served.iter().enumerate().map(held).collect(),
            sites,
            served,
            pricing,
        })
    }

    pub fn is_converged(&self) -> bool {
        self.pricing.as_ref().is_none_or(|pricing| pricing.converged)
    }

    /// The value's gradient in each site. The allocation is at its best, so its borders add nothing.
    pub fn gradient(&self, problem: &Problem) -> Vec<Point> {
        self.served
            .iter()
            .zip(&self.held)
            .map(|(sum, held)| held.unwrap_or_else(|| sum.slope(problem.metric)))
            .collect()
    }

    fn cost(&self, problem: &Problem, travel: f64) -> f64 {
        match problem.has_scale() {
            true => {
                problem.costs.total(problem.n, 0.0, travel)
                    + problem.capacity_cost(self.served.iter().map(|sum| sum.demand))
            }
            false => problem.costs.total(problem.n, problem.field.total(), travel),
        }
    }

    fn deliveries(&self, problem: &Problem) -> Option<Vec<Delivery>> {
        let (lots, points) = (self.pricing.as_ref()?.shipments()?, problem.field.as_points()?);
        let places: Vec<_> = points.iter().map(|p| p.position).collect();
        let delivery = |lot: &capacities::Shipment| {
            Some(Delivery {
                point: points.source(lot.point as usize)?,
                position: places[lot.point as usize],
                site: lot.site as usize,
                demand: lot.demand,
            })
        };
        lots.iter().map(delivery).collect()
    }

    pub fn into_solution(
        self,
        problem: &Problem,
        stop: Stop,
        iterations: usize,
        evaluations: usize,
    ) -> Result<Solution, SolveError> {
        let facility = |(site, limit): (usize, f64)| Facility {
            demand: self.served[site].demand.max(0.0),
            travel: self.served[site].travel.max(0.0),
            existing: site < problem.existing.len(),
            capacity: limit.is_finite().then_some(limit),
            price: self.pricing.as_ref().map(|pricing| pricing.price(site)),
            ..Facility::idle(self.sites[site])
        };
        Ok(Solution {
            sites: problem.effective_capacities().into_iter().enumerate().map(facility).collect(),
            metric: problem.metric,
            total_demand: problem.field.total(),
            travel: self.travel,
            cost: self.cost(problem, self.travel),
            stop: if self.is_converged() { stop } else { Stop::Stalled },
            iterations,
            evaluations,
            districts: Vec::new(),
            closed: 0,
            deliveries: self.deliveries(problem),
        })
    }
}

/// A curvature that is safely positive, for scaling a site's steps.
pub(crate) fn stiffness(sum: &Integral, metric: Metric) -> Curvature {
    let Curvature { xx, xy, yy } = sum.curvature;
    // What a uniform cell with this demand and travel would have, roughly.
    let typical = if sum.travel > 0.0 { sum.demand * (sum.demand / sum.travel) } else { 0.0 };
    match metric {
        Metric::Squared => sum.curvature,
        Metric::Euclidean => {
            Curvature { xx: 0.9 * xx + 0.1 * yy, xy: 0.8 * xy, yy: 0.9 * yy + 0.1 * xx }
        }
        Metric::Manhattan if xx + yy == 0.0 => {
            Curvature { xx: 1.5 * typical, xy: 0.0, yy: 1.5 * typical }
        }
        Metric::Manhattan => {
            Curvature { xx: xx.max(0.5 * typical), xy: 0.0, yy: yy.max(0.5 * typical) }
        }
    }
}

/// The Newton step that undoes `slope` for a cell that stays as it is, reversed.
pub(crate) fn scaled(sum: &Integral, slope: Point, metric: Metric) -> Point {
    stiffness(sum, metric).solve(slope).unwrap_or(point(0.0, 0.0))
}

pub(crate) fn dot(a: &[Point], b: &[Point]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| a.dot(b)).sum()
}

pub(crate) fn difference(a: &[Point], b: &[Point]) -> Vec<Point> {
    a.iter().zip(b).map(|(&a, &b)| a - b).collect()
}

pub(crate) fn norm(a: &[Point]) -> f64 {
    dot(a, a).sqrt()
}

/// A local run in progress: the layout, and the work that it has taken.
pub(crate) struct Run<'a> {
    pub problem: &'a Problem<'a>,
    pub observer: &'a dyn Observer,
    pub layout: Layout,
    pub iterations: usize,
    pub evaluations: usize,
    /// How closely loads are made to meet capacities.
    pub accuracy: f64,
}

impl<'a> Run<'a> {
    /// Starts from these new sites.
    pub fn start(
        problem: &'a Problem<'a>,
        sites: Vec<Point>,
        observer: &'a dyn Observer,
    ) -> Result<Self, SolveError> {
        Run::resume(problem, sites, None, capacities::ROUGH, observer)
    }

    /// As `start`, with a guess at the prices.
    pub fn resume(
        problem: &'a Problem<'a>,
        sites: Vec<Point>,
        guess: Option<&Pricing>,
        accuracy: f64,
        observer: &'a dyn Observer,
    ) -> Result<Self, SolveError> {
        let sites: Vec<_> = sites.into_iter().map(|site| problem.allowed(site)).collect();
        let layout = Layout::near(problem, problem.after_existing(&sites), guess, accuracy)?;
        let run = Run { problem, observer, layout, iterations: 0, evaluations: 1, accuracy };
        run.report(run.layout.travel, 0.0);
        Ok(run)
    }

    /// The layout of all these sites, once each is where it may be.
    pub fn try_sites(&mut self, sites: Vec<Point>) -> Result<Layout, SolveError> {
        let problem = self.problem;
        let placed = |(index, site): (usize, Point)| {
            problem.existing.get(index).map_or_else(|| problem.allowed(site), |old| old.position)
        };
        self.evaluations += 1;
        Layout::near(
            problem,
            sites.into_iter().enumerate().map(placed).collect(),
            self.layout.pricing.as_ref(),
            self.accuracy,
        )
    }

    /// Makes the loads meet their capacities more closely, now and from now on.
    pub fn refine(&mut self, accuracy: f64) -> Result<(), SolveError> {
        // Points are always allocated exactly, unless their prices depend on their loads.
        let inexact = |pricing: &Pricing| pricing.cells().is_some() || self.problem.has_scale();
        if accuracy < self.accuracy && self.layout.pricing.as_ref().is_some_and(inexact) {
            self.accuracy = accuracy;
            self.layout = self.try_sites(self.layout.sites.clone())?;
        }
        Ok(())
    }

    /// Takes a step, which is reported as reaching `travel`.
    pub fn advance(&mut self, travel: f64, layout: Layout) {
        let length = norm(&difference(&layout.sites, &self.layout.sites));
        self.layout = layout;
        self.iterations += 1;
        self.report(travel, length);
    }

    pub fn report(&self, travel: f64, length: f64) {
        let problem = self.problem;
        let prices = self.layout.pricing.as_ref().map(|pricing| {
            (0..self.layout.sites.len()).map(|site| pricing.price(site)).collect::<Vec<_>>()
        });
        self.observer.step(&Step {
            iteration: self.iterations,
            travel,
            cost: self.layout.cost(problem, travel),
            length,
            gradient_norm: norm(&self.layout.gradient(problem)),
            events: 0,
            sites: &self.layout.sites,
            regions: None,
            prices: prices.as_deref(),
        });
    }

    pub fn reason_to_stop(&self, gain: f64, limits: crate::solver::StoppingRule) -> Option<Stop> {
        limits.reason_to_stop(
            if self.layout.travel > 0.0 { gain } else { 0.0 },
            self.iterations,
            self.observer,
        )
    }

    pub fn finish(mut self, stop: Stop) -> Result<Solution, SolveError> {
        self.refine(capacities::EXACT)?;
        self.layout.into_solution(self.problem, stop, self.iterations, self.evaluations)
    }
}
