//! Intervals, each with its optimal site.

use catchment_geometry::{Metric, point};

use super::{LineFacility, LineProblem};
use crate::scalar::{Probe, first_root};

#[derive(Clone, Debug)]
pub(super) struct Intervals {
    /// With both ends of the line.
    pub boundaries: Vec<f64>,
    pub served: Vec<LineFacility>,
}

impl LineProblem<'_> {
    pub(super) fn distance(&self, a: f64, b: f64) -> f64 {
        self.metric.length(point(a - b, 0.0))
    }

    /// The mean or the median of an interval, or its middle if it has no demand.
    pub(super) fn site(&self, from: f64, to: f64) -> f64 {
        let middle = from.midpoint(to);
        let moments = self.line.moments(from, to, middle);
        let site = match self.metric {
            _ if moments.demand <= 0.0 => middle,
            Metric::Squared => middle + moments.first / moments.demand,
            _ => self.line.quantile(self.line.cumulative(from) + 0.5 * moments.demand),
        };
        site.max(from).min(to)
    }

    pub(super) fn serve(&self, from: f64, to: f64) -> LineFacility {
        let x = self.site(from, to);
        let (left, right) = (self.line.moments(from, x, x), self.line.moments(x, to, x));
        let travel = if self.metric == Metric::Squared {
            left.second + right.second
        } else {
            right.first - left.first
        };
        LineFacility { x, demand: (left.demand + right.demand).max(0.0), travel: travel.max(0.0) }
    }

    /// The pull to the right on a site that serves this interval; zero if the site is optimal.
    pub(super) fn pull(&self, from: f64, site: f64, to: f64) -> f64 {
        match self.metric {
            Metric::Squared => self.line.moments(from, to, site).first,
            _ => {
                self.line.moments(site, to, site).demand
                    - self.line.moments(from, site, site).demand
            }
        }
    }

    /// The end of the interval from `from` whose optimal site is `site`, unless demand runs out.
    pub(super) fn end_for(&self, from: f64, site: f64) -> Option<f64> {
        let end =
            Some(self.line.end()).filter(|&end| site < end && self.pull(from, site, end) >= 0.0)?;
        let start = Probe { at: site, value: self.pull(from, site, site) };
        Some(first_root(|to| self.pull(from, site, to), start, site - from, end, self.grain()))
    }

    /// The least distance that rounding leaves meaningful.
    pub(super) fn grain(&self) -> f64 {
        2.0 * f64::EPSILON * self.line.start().abs().max(self.line.end().abs())
    }
}

impl Intervals {
    pub fn new(problem: &LineProblem, boundaries: Vec<f64>) -> Self {
        Intervals {
            served: boundaries.windows(2).map(|ends| problem.serve(ends[0], ends[1])).collect(),
            boundaries,
        }
    }

    /// The intervals nearest to these sites.
    pub fn around(problem: &LineProblem, mut sites: Vec<f64>) -> Self {
        let (start, end) = (problem.line.start(), problem.line.end());
        sites.sort_by(f64::total_cmp);
        let inner = sites.windows(2).map(|pair| pair[0].midpoint(pair[1]).clamp(start, end));
        Intervals::new(problem, [start].into_iter().chain(inner).chain([end]).collect())
    }

    pub fn travel(&self) -> f64 {
        self.served.iter().map(|site| site.travel).sum()
    }

    /// Each inner boundary, between the sites on its left and right.
    pub fn inner(&self) -> impl Iterator<Item = [f64; 3]> + '_ {
        self.served
            .windows(2)
            .zip(&self.boundaries[1..])
            .map(|(sites, &boundary)| [sites[0].x, boundary, sites[1].x])
    }

    /// The travel's derivative in each inner boundary.
    pub fn gradient(&self, problem: &LineProblem) -> Vec<f64> {
        let slope = |[left, at, right]: [f64; 3]| {
            (problem.distance(left, at) - problem.distance(right, at)) * problem.line.density(at)
        };
        self.inner().map(slope).collect()
    }

    /// The largest squared share of the way between its sites by which a boundary is off centre.
    pub fn misfit(&self) -> f64 {
        self.inner()
            .map(|[left, at, right]| ((at - left.midpoint(right)) / (right - left)).powi(2))
            .fold(0.0, f64::max)
    }

    /// The derivatives of each inner boundary's offset from the middle of its sites, in the boundary
    /// before it, itself and the one after it.
    pub fn jacobian(&self, problem: &LineProblem) -> Vec<[f64; 3]> {
        // How fast a site follows one end of its interval.
        let follows = |index: usize, end: usize| {
            let (site, at) = (self.served[index], self.boundaries[end]);
            let rate = match problem.metric {
                Metric::Squared => (at - site.x).abs() / site.demand,
                _ => 0.5 / problem.line.density(site.x),
            };
            Some(rate * problem.line.density(at)).filter(|rate| rate.is_finite()).unwrap_or(0.0)
        };
        let row = |i: usize| {
            [
                -0.5 * follows(i - 1, i - 1),
                1.0 - 0.5 * (follows(i - 1, i) + follows(i, i)),
                -0.5 * follows(i, i + 1),
            ]
        };
        (1..self.served.len()).map(row).collect()
    }

    /// Whether some move of a stationary point's boundaries lowers the travel. The Hessian is the
    /// Jacobian with its rows scaled, so its pivots have the same signs.
    pub fn is_saddle(&self, problem: &LineProblem) -> bool {
        let (mut pivot, mut above) = (1.0, 0.0);
        self.jacobian(problem).into_iter().any(|[before, own, after]| {
            (pivot, above) = (own - before * above / pivot, after);
            pivot < -1e-6
        })
    }
}
