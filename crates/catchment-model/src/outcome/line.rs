//! Facilities along a line, with the intervals that they serve.

use catchment_algorithms::line::LineSolution;
use catchment_algorithms::{CurvePoint, DistanceSummary, Stop, Trace};
use catchment_demand::Line;
use catchment_geometry::Metric;

use super::history::RegionHistory;
use crate::warning::Warning;

/// Facilities along a line, with the intervals that they serve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LineOutcome {
    /// The facilities, from left to right.
    pub sites: Vec<LineSite>,
    /// Where one facility's interval ends and the next begins.
    pub boundaries: Vec<f64>,
    /// How distance was measured.
    pub metric: Metric,
    /// All the demand.
    pub total_demand: f64,
    /// The integral of demand times distance.
    pub travel: f64,
    /// The fixed, unit and travel costs together.
    pub cost: f64,
    /// Why the solver stopped.
    pub stop: Stop,
    /// Steps taken.
    pub iterations: usize,
    /// How far the demand is from its sites. These are absolute distances, whatever the metric.
    pub distances: DistanceSummary,
    /// The radius that `distances.within` is for.
    pub radius: Option<f64>,
    /// The result for each number of facilities, if several were solved.
    pub curve: Vec<CurvePoint>,
    /// The iterations, if they were recorded.
    pub trace: Option<Trace>,
    /// The intervals at some of them, if those were recorded.
    pub evolution: Option<RegionHistory>,
    /// What a user should know of the run.
    pub warnings: Vec<Warning>,
    /// The demand.
    pub line: Line,
}

/// One facility on a line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineSite {
    /// Where it stands.
    pub x: f64,
    /// Where its interval starts.
    pub from: f64,
    /// Where that ends.
    pub to: f64,
    /// The demand that it serves.
    pub demand: f64,
    /// The integral of that demand times its distance.
    pub travel: f64,
}

impl LineOutcome {
    /// The outcome of a solution on this demand, for those who call the solver themselves.
    pub fn of(line: &Line, solution: &LineSolution, radius: Option<f64>) -> Self {
        let ends = [&[line.start()], &solution.boundaries[..], &[line.end()]].concat();
        let sites = solution.sites.iter().zip(ends.windows(2)).map(|(site, ends)| LineSite {
            x: site.x,
            from: ends[0],
            to: ends[1],
            demand: site.demand,
            travel: site.travel,
        });
        LineOutcome {
            sites: sites.collect(),
            boundaries: solution.boundaries.clone(),
            metric: solution.metric,
            total_demand: solution.total_demand,
            travel: solution.travel,
            cost: solution.cost,
            stop: solution.stop,
            iterations: solution.iterations,
            distances: DistanceSummary::on_line(line, solution, radius),
            radius,
            curve: Vec::new(),
            trace: None,
            evolution: None,
            warnings: Vec::new(),
            line: line.clone(),
        }
    }
}
