//! Intervals, each with its optimal site.

use catchment_geometry::{Metric, point};

use super::problem::{LineFacility, LineProblem};
use crate::scalar::{Probe, first_root};

/// A pivot below this shows a saddle. Nearer to zero, its sign could be rounding.
const SADDLE_PIVOT: f64 = -1e-6;

/// A row of a tridiagonal matrix.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub lower: f64,
    pub diagonal: f64,
    pub upper: f64,
}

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
        let left = self.line.moments(from, x, x);
        let right = self.line.moments(x, to, x);
        let travel = if self.metric == Metric::Squared {
            left.second + right.second
        } else {
            right.first - left.first
        };
        LineFacility { x, demand: (left.demand + right.demand).max(0.0), travel: travel.max(0.0) }
    }

    /// The demand to the right of a site less that to its left, each times its distance if that is
    /// squared. It is zero if the site is optimal for the interval.
    pub(super) fn imbalance(&self, from: f64, site: f64, to: f64) -> f64 {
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
        let end = self.line.end();
        let has_demand_enough = site < end && self.imbalance(from, site, end) >= 0.0;
        if !has_demand_enough {
            return None;
        }
        let start = Probe { at: site, value: self.imbalance(from, site, site) };
        Some(first_root(
            |to| self.imbalance(from, site, to),
            start,
            site - from,
            end,
            self.resolution(),
        ))
    }

    /// The least distance that rounding leaves meaningful.
    pub(super) fn resolution(&self) -> f64 {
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
        let start = problem.line.start();
        let end = problem.line.end();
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
    pub fn residual(&self) -> f64 {
        self.inner()
            .map(|[left, at, right]| ((at - left.midpoint(right)) / (right - left)).powi(2))
            .fold(0.0, f64::max)
    }

    /// The derivatives of each inner boundary's offset from the middle of its sites, in the boundary
    /// before it, itself and the one after it.
    pub fn jacobian(&self, problem: &LineProblem) -> Vec<Row> {
        // How fast a site follows one end of its interval.
        let follows = |index: usize, end: usize| {
            let site = self.served[index];
            let at = self.boundaries[end];
            let rate = match problem.metric {
                Metric::Squared => (at - site.x).abs() / site.demand,
                _ => 0.5 / problem.line.density(site.x),
            };
            let derivative = rate * problem.line.density(at);
            if derivative.is_finite() { derivative } else { 0.0 }
        };
        let row = |i: usize| Row {
            lower: -0.5 * follows(i - 1, i - 1),
            diagonal: 1.0 - 0.5 * (follows(i - 1, i) + follows(i, i)),
            upper: -0.5 * follows(i, i + 1),
        };
        (1..self.served.len()).map(row).collect()
    }

    /// Whether some move of a stationary point's boundaries lowers the travel. The Hessian is the
    /// Jacobian with its rows scaled, so its pivots have the same signs.
    pub fn is_saddle(&self, problem: &LineProblem) -> bool {
        let mut pivot = 1.0;
        let mut above = 0.0;
        for row in self.jacobian(problem) {
            pivot = row.diagonal - row.lower * above / pivot;
            if pivot < SADDLE_PIVOT {
                return true;
            }
            above = row.upper;
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use catchment_demand::Line;

    use super::*;

    #[test]
    fn the_gradient_and_the_jacobian_match_differences() {
        let line = Line::parse("1 + x*x", 0.0, 4.0).unwrap();
        for metric in [Metric::Euclidean, Metric::Squared] {
            let problem = LineProblem::new(&line, 4).with_metric(metric);
            let step = 1e-4;
            let [behind, here, ahead] = [-step, 0.0, step]
                .map(|shift| Intervals::new(&problem, vec![0.0, 1.0, 2.5 + shift, 3.0, 4.0]));
            let slope = (ahead.travel() - behind.travel()) / (2.0 * step);
            assert!((here.gradient(&problem)[1] - slope).abs() < 1e-5);
            let offset = |[left, at, right]: [f64; 3]| at - left.midpoint(right);
            let rows = here.jacobian(&problem);
            let column = [rows[0].upper, rows[1].diagonal, rows[2].lower];
            for ((ahead, behind), entry) in ahead.inner().zip(behind.inner()).zip(column) {
                assert!(((offset(ahead) - offset(behind)) / (2.0 * step) - entry).abs() < 1e-5);
            }
        }
    }
}
