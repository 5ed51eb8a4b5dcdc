//! The report of a [`LineSolution`].

use catchment_algorithms::CurvePoint;
use catchment_algorithms::line::LineSolution;
use catchment_demand::Line;
use catchment_model::LineOutcome;

use super::forward_report;

/// Facilities along a line, with the intervals that they serve. A [`LineOutcome`] is such a report
/// too.
#[derive(Clone, Debug)]
pub struct LineReport<'a> {
    line: &'a Line,
    solution: &'a LineSolution,
    curve: Vec<CurvePoint>,
    radius: Option<f64>,
}

impl<'a> LineReport<'a> {
    /// The report of a solution on this demand.
    pub fn new(line: &'a Line, solution: &'a LineSolution) -> Self {
        LineReport { line, solution, curve: Vec::new(), radius: None }
    }

    /// Adds the results for other numbers of facilities.
    pub fn with_curve(self, curve: &[CurvePoint]) -> Self {
        LineReport { curve: curve.to_vec(), ..self }
    }

    /// Adds the demand within this distance of its site.
    pub fn with_radius(self, radius: f64) -> Self {
        LineReport { radius: Some(radius), ..self }
    }

    fn outcome(&self) -> LineOutcome {
        let mut outcome = LineOutcome::of(self.line, self.solution, self.radius);
        outcome.curve = self.curve.clone();
        outcome
    }
}

forward_report!(LineReport<'_>, |report| report.outcome());
