//! Placing facilities along a line.

use catchment_algorithms::line::{LineMethod, LineProblem, LineSolver};
use catchment_demand::Line;
use catchment_geometry::Monitor;
use serde::{Deserialize, Serialize};

use super::{CostModel, Count, Counting, Recording, Request, Warnings};
use crate::error::{ModelError, Result};
use crate::outcome::{LineOutcome, RegionHistory};
use crate::warning::Warning;
use crate::wording::Setting;

/// Where a run on a line starts.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LineStart {
    /// The inner boundaries, in rising order.
    Boundaries(Vec<f64>),
    /// The sites, in any order. The boundaries are midway between them.
    Sites(Vec<f64>),
}

impl LineStart {
    fn boundaries(&self) -> Vec<f64> {
        match self {
            LineStart::Boundaries(boundaries) => boundaries.clone(),
            LineStart::Sites(sites) => {
                let mut sites = sites.clone();
                sites.sort_by(f64::total_cmp);
                sites.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect()
            }
        }
    }
}

/// Where along a line should facilities go?
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LineRequest {
    /// The density of demand, as a formula in `x`.
    pub density: String,
    /// Where the line starts and ends.
    pub span: [f64; 2],
    /// The number of facilities. Of a range, the cheapest is reported.
    pub n: Count,
    /// The metric and the costs.
    pub cost: CostModel,
    /// The method. Any but `Auto` makes one local run.
    pub method: LineMethod,
    /// Where the run starts.
    pub start: Option<LineStart>,
    /// A limit on the iterations.
    pub max_iterations: Option<usize>,
    /// The outcome says how much demand is within this distance of its site.
    pub radius: Option<f64>,
    /// What is recorded of the iterations. That needs a single n.
    pub recording: Recording,
}

impl LineRequest {
    /// `n` facilities with the least absolute travel, by the default method.
    pub fn new(density: impl Into<String>, span: [f64; 2], n: impl Into<Count>) -> Self {
        LineRequest {
            density: density.into(),
            span,
            n: n.into(),
            cost: CostModel::default(),
            method: LineMethod::Auto,
            start: None,
            max_iterations: None,
            radius: None,
            recording: Recording::default(),
        }
    }
}

impl Request for LineRequest {
    type Outcome = LineOutcome;

    fn run_with(
        &self,
        monitor: Monitor,
        on_warning: &mut dyn FnMut(&Warning),
    ) -> Result<LineOutcome> {
        super::check_amount(Setting::Radius, self.radius)?;
        let [from, to] = self.span;
        let line = Line::parse(&self.density, from, to).map_err(ModelError::BadLine)?;
        let start = self.start.as_ref().map(LineStart::boundaries);
        let implied = start.as_ref().map(|boundaries| boundaries.len() + 1);
        let counting = self.n.resolve(implied, self.cost.fixed_cost)?;
        let trace = self.recording.start(&counting)?;

        let mut solver = LineSolver::new(self.method);
        if let Some(boundaries) = start {
            solver = solver.with_start(boundaries);
        }
        if let Some(limit) = self.max_iterations {
            solver = solver.with_max_iterations(limit);
        }
        let problem = LineProblem::new(&line, counting.nominal())
            .with_metric(self.cost.metric)
            .with_costs(self.cost.costs());
        let mut warnings = Warnings::new(on_warning);
        let mut outcome = match counting {
            Counting::One(_) => {
                let observer = super::observer(monitor, trace.as_ref());
                LineOutcome::of(&line, &solver.solve_observed(&problem, &*observer)?, self.radius)
            }
            Counting::Several(counts) => {
                let choice = solver.choose_n(&problem, counts, &monitor)?;
                warnings.check_choice(&choice, choice.best.sites.len(), &self.cost);
                let best = LineOutcome::of(&line, &choice.best, self.radius);
                LineOutcome { curve: choice.curve, ..best }
            }
        };
        if self.recording.evolution {
            outcome.evolution = trace.as_ref().map(RegionHistory::on_line);
        }
        outcome.trace = trace.filter(|_| self.recording.trace);
        outcome.warnings = warnings.all;
        Ok(outcome)
    }
}
