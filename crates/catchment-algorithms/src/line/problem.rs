//! A problem on a line, and its solution.

use std::cmp::Ordering;

use catchment_demand::Line;
use catchment_geometry::Metric;

use super::intervals::Intervals;
use crate::error::SolveError;
use crate::problem::Problem;
use crate::problem::costs::Costs;
use crate::solution::Stop;

/// Where along a line should `n` facilities go?
///
/// Each place goes to its nearest facility. The problem is checked when it is solved or evaluated.
#[doc(alias("p-median on a line", "scalar quantization"))]
#[derive(Clone, Copy, Debug)]
pub struct LineProblem<'a> {
    pub(super) line: &'a Line,
    pub(super) n: usize,
    pub(super) metric: Metric,
    pub(super) costs: Costs,
}

impl<'a> LineProblem<'a> {
    /// `n` facilities, absolute distance, and no cost but travel.
    pub fn new(line: &'a Line, n: usize) -> Self {
        LineProblem { line, n, metric: Metric::Euclidean, costs: Costs::default() }
    }

    /// Sets how distance is measured. Euclidean and Manhattan distance are the same here.
    pub fn with_metric(self, metric: Metric) -> Self {
        LineProblem { metric, ..self }
    }

    /// Sets the costs.
    pub fn with_costs(self, costs: Costs) -> Self {
        LineProblem { costs, ..self }
    }

    /// The demand.
    pub fn line(&self) -> &'a Line {
        self.line
    }

    /// What the plan costs with these inner boundaries, and each site optimal between them.
    ///
    /// # Errors
    ///
    /// [`SolveError::BadCount`] if n is zero or beyond the limit, and [`SolveError::CountMismatch`]
    /// unless there are n − 1 boundaries. [`SolveError::BadValue`] if a cost is out of range, or the
    /// boundaries do not increase within the line.
    pub fn evaluate(&self, boundaries: &[f64]) -> Result<LineSolution, SolveError> {
        self.check()?;
        Ok(self.solution(&self.intervals_for(boundaries)?, Stop::Evaluated, 0))
    }

    pub(super) fn check(&self) -> Result<(), SolveError> {
        Problem::check_n(self.n)?;
        self.costs.check()
    }

    /// The intervals between these inner boundaries, once they are checked.
    pub(super) fn intervals_for(&self, inner: &[f64]) -> Result<Intervals, SolveError> {
        if inner.len() + 1 != self.n {
            return Err(SolveError::CountMismatch {
                what: "intervals",
                given: inner.len() + 1,
                n: self.n,
            });
        }
        let boundaries = [&[self.line.start()], inner, &[self.line.end()]].concat();
        match boundaries
            .windows(2)
            .find(|pair| pair[0].partial_cmp(&pair[1]) != Some(Ordering::Less))
        {
            Some(pair) => {
                let value = if pair[1] == self.line.end() { pair[0] } else { pair[1] };
                Err(SolveError::BadValue {
                    name: "a boundary",
                    expected: "inside the span and beyond the one before",
                    value,
                })
            }
            None => Ok(Intervals::new(self, boundaries)),
        }
    }

    pub(super) fn solution(
        &self,
        intervals: &Intervals,
        stop: Stop,
        iterations: usize,
    ) -> LineSolution {
        let travel = intervals.travel();
        let total_demand = self.line.total();
        LineSolution {
            sites: intervals.served.clone(),
            boundaries: intervals.boundaries[1..self.n].to_vec(),
            metric: self.metric,
            total_demand,
            travel,
            cost: self.costs.total(self.n, total_demand, travel),
            stop,
            iterations,
        }
    }
}

/// One facility on a line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineFacility {
    /// Where it stands.
    pub x: f64,
    /// The demand that it serves.
    pub demand: f64,
    /// The integral of that demand times its distance.
    pub travel: f64,
}

/// Sites along a line, from left to right.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineSolution {
    /// The facilities.
    pub sites: Vec<LineFacility>,
    /// Where one facility's interval ends and the next begins.
    pub boundaries: Vec<f64>,
    /// How distance was measured.
    pub metric: Metric,
    /// All the demand.
    pub total_demand: f64,
    /// The integral of demand times distance.
    pub travel: f64,
    /// The total of the problem's [`Costs`].
    pub cost: f64,
    /// Why the solver stopped.
    pub stop: Stop,
    /// Sweeps, steps or shots.
    pub iterations: usize,
}
