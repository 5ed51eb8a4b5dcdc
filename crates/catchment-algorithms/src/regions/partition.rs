//! Regions, each with its optimal site: the state of every method that moves regions.

use catchment_geometry::{Metric, Point, Vector, ring};
use rayon::prelude::*;

use crate::error::SolveError;
use crate::problem::Problem;
use crate::sites::layout::Layout;
use crate::sites::single::{self, GRADIENT_TOLERANCE};
use crate::solution::{Solution, Stop};
use crate::solver::observer::{Observer, Step};

#[derive(Clone, Debug)]
pub(super) struct Partition {
    pub rings: Vec<Vec<Point>>,
    pub sites: Vec<Point>,
    pub travel: f64,
    /// The least demand in any region.
    pub least_demand: f64,
}

impl Partition {
    /// Finds each ring's optimal site, warm-started from `near`.
    pub fn new(problem: &Problem, rings: Vec<Vec<Point>>, near: &[Point]) -> Self {
        Partition::within_tolerance(problem, rings, near, GRADIENT_TOLERANCE)
    }

    /// As `new`, content with sites whose gradient is this share of their demand.
    pub fn within_tolerance(
        problem: &Problem,
        rings: Vec<Vec<Point>>,
        near: &[Point],
        tolerance: f64,
    ) -> Self {
        let optimum = |(outline, &near): (&Vec<Point>, &Point)| {
            let start = if ring::winding(outline, near) != 0 {
                near
            } else {
                ring::centroid(outline).unwrap_or(near)
            };
            let offsets: Vec<_> = outline.iter().map(|&p| p - start).collect();
            single::of_ring(problem.field, start, &offsets, problem.metric, tolerance)
        };
        let optima: Vec<_> = (&rings, near).into_par_iter().map(optimum).collect();
        Partition {
            rings,
            sites: optima.iter().map(|optimum| optimum.site).collect(),
            travel: optima.iter().map(|optimum| optimum.integral.travel).sum(),
            least_demand: optima
                .iter()
                .map(|optimum| optimum.integral.demand)
                .fold(f64::INFINITY, f64::min),
        }
    }
}

/// A node of a quadrature rule along a border.
#[derive(Clone, Copy)]
pub(super) struct BorderNode {
    /// Its share of the way along the border.
    pub at: f64,
    /// The demand that it stands for.
    pub weight: f64,
    /// How much further it is from the first site than from the second.
    pub excess: f64,
}

/// Visits a quadrature rule along `border`, with the density read at the matching points of `track`.
pub(super) fn integrate_border(
    problem: &Problem,
    border: [Point; 2],
    track: [Point; 2],
    sites: [Point; 2],
    mut visit: impl FnMut(BorderNode),
) {
    if track[0] == track[1] {
        return;
    }
    let metric = problem.metric;
    let [from, to] = border;
    let mut cuts = vec![0.0, 1.0];
    if metric == Metric::Manhattan {
        // The distances have kinks level with the sites.
        let kinks = sites.iter().flat_map(|site| {
            [(site.x - from.x) / (to.x - from.x), (site.y - from.y) / (to.y - from.y)]
        });
        cuts.extend(kinks.filter(|&t| 0.0 < t && t < 1.0));
        cuts.sort_by(f64::total_cmp);
    }
    for pair in cuts.windows(2).filter(|pair| pair[0] < pair[1]) {
        let [start, end] = [pair[0], pair[1]].map(|cut| track[0].lerp(track[1], cut));
        problem.field.along(start, end, &mut |t, weight| {
            let at = pair[0] + t * (pair[1] - pair[0]);
            let step = (to - from) * at;
            let excess =
                metric.length(from - sites[0] + step) - metric.length(from - sites[1] + step);
            visit(BorderNode { at, weight, excess });
        });
    }
}

/// The bookkeeping of a run that moves regions.
pub(super) struct RegionRun<'a> {
    pub problem: &'a Problem<'a>,
    pub observer: &'a dyn Observer,
    pub iterations: usize,
    pub evaluations: usize,
}

impl<'a> RegionRun<'a> {
    pub fn new(problem: &'a Problem<'a>, observer: &'a dyn Observer) -> Self {
        RegionRun { problem, observer, iterations: 0, evaluations: 0 }
    }

    pub fn report(&self, regions: &Partition, length: f64, gradient_norm: f64, events: usize) {
        let problem = self.problem;
        self.observer.step(&Step {
            iteration: self.iterations,
            travel: regions.travel,
            cost: problem.costs.total(problem.n, problem.field.total(), regions.travel),
            length,
            gradient_norm,
            events,
            sites: &regions.sites,
            regions: Some(&regions.rings),
            prices: None,
        });
    }

    /// The solution with these sites. Like any other, it gives demand to the nearest of them.
    pub fn finish(self, sites: Vec<Point>, stop: Stop) -> Result<Solution, SolveError> {
        let capacities = self.problem.effective_capacities();
        let solution =
            Layout::nearest(self.problem, sites)?.into_solution(self.problem, &capacities, stop);
        Ok(Solution { iterations: self.iterations, evaluations: self.evaluations, ..solution })
    }
}
