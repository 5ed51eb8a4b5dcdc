//! Sites with the demand allocated to them: the state of every method that moves sites.

use catchment_demand::{Curvature, Integral};
use catchment_geometry::{Metric, Point, Vector, point};

use crate::{Facility, Observer, Problem, Solution, SolveError, Step, Stop};

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub sites: Vec<Point>,
    pub served: Vec<Integral>,
    /// For each site that is pressed against the edge of its land, the slope that it can follow.
    pub held: Vec<Option<Point>>,
    pub travel: f64,
}

impl Layout {
    pub fn new(problem: &Problem, sites: Vec<Point>) -> Result<Self, SolveError> {
        let served = problem.field.serve(&sites, problem.metric)?;
        let held = |(&site, sum): (&Point, &Integral)| {
            crate::land::held_slope(problem.land.as_ref()?, site, sum.slope(problem.metric))
        };
        Ok(Layout {
            travel: served.iter().map(|sum| sum.travel).sum(),
            held: sites.iter().zip(&served).map(held).collect(),
            sites,
            served,
        })
    }

    /// The travel's gradient in each site. Borders between nearest-site cells add nothing to it.
    pub fn slopes(&self, problem: &Problem) -> Vec<Point> {
        self.served
            .iter()
            .zip(&self.held)
            .map(|(sum, held)| held.unwrap_or_else(|| sum.slope(problem.metric)))
            .collect()
    }

    pub fn into_solution(
        self,
        problem: &Problem,
        stop: Stop,
        iterations: usize,
        evaluations: usize,
    ) -> Result<Solution, SolveError> {
        let facility = |(&position, sum): (&Point, &Integral)| Facility {
            position,
            demand: sum.demand.max(0.0),
            travel: sum.travel.max(0.0),
            district: None,
        };
        let total_demand = problem.field.total();
        Ok(Solution {
            sites: self.sites.iter().zip(&self.served).map(facility).collect(),
            metric: problem.metric,
            total_demand,
            travel: self.travel,
            cost: problem.costs.total(problem.n, total_demand, self.travel),
            stop,
            iterations,
            evaluations,
            districts: Vec::new(),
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
}

impl<'a> Run<'a> {
    pub fn start(
        problem: &'a Problem<'a>,
        sites: Vec<Point>,
        observer: &'a dyn Observer,
    ) -> Result<Self, SolveError> {
        let sites = sites.into_iter().map(|site| problem.allowed(site)).collect();
        let run = Run {
            problem,
            observer,
            layout: Layout::new(problem, sites)?,
            iterations: 0,
            evaluations: 1,
        };
        run.report(run.layout.travel, 0.0);
        Ok(run)
    }

    pub fn try_sites(&mut self, sites: Vec<Point>) -> Result<Layout, SolveError> {
        self.evaluations += 1;
        Layout::new(
            self.problem,
            sites.into_iter().map(|site| self.problem.allowed(site)).collect(),
        )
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
        self.observer.step(&Step {
            iteration: self.iterations,
            travel,
            cost: problem.costs.total(problem.n, problem.field.total(), travel),
            length,
            gradient_norm: norm(&self.layout.slopes(problem)),
            events: 0,
            sites: &self.layout.sites,
            regions: None,
        });
    }

    pub fn verdict(&self, gain: f64, limits: crate::solver::Limits) -> Option<Stop> {
        limits.verdict(
            if self.layout.travel > 0.0 { gain } else { 0.0 },
            self.iterations,
            self.observer,
        )
    }
    pub fn finish(self, stop: Stop) -> Result<Solution, SolveError> {
        self.layout.into_solution(self.problem, stop, self.iterations, self.evaluations)
    }
}
