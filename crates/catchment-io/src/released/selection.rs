//! The report of a [`Selection`].

use catchment_algorithms::Stop;
use catchment_discrete::{Objective, Selection};
use catchment_model::internal::invalid;
use catchment_model::outcome::SelectionPoint;
use catchment_model::{Input, IoError, SelectionOutcome, Shortlist};
use catchment_report::SelectionAssignments;

use super::forward_report;

/// Sites chosen from a shortlist, and who goes where. A [`SelectionOutcome`] is such a report too.
#[derive(Clone, Debug)]
pub struct SelectionReport<'a> {
    list: &'a Shortlist,
    objective: &'a Objective,
    selection: &'a Selection,
    inputs: &'a [Input],
    curve: Vec<SelectionPoint>,
    stop: Option<Stop>,
    radius: Option<f64>,
}

/// Each point of demand with its site and its distance, as a table.
#[derive(Clone, Debug)]
pub struct AssignmentReport<'a>(&'a SelectionReport<'a>);

impl<'a> SelectionReport<'a> {
    /// The report of a selection from this shortlist.
    pub fn new(list: &'a Shortlist, objective: &'a Objective, selection: &'a Selection) -> Self {
        let curve = Vec::new();
        SelectionReport { list, objective, selection, inputs: &[], curve, stop: None, radius: None }
    }

    /// Says which files and columns were read.
    pub fn with_inputs(self, inputs: &'a [Input]) -> Self {
        SelectionReport { inputs, ..self }
    }

    /// Says why the run was cut short, if it was.
    pub fn with_stop(self, stop: Option<Stop>) -> Self {
        SelectionReport { stop, ..self }
    }

    /// Adds the results for several numbers of sites.
    pub fn with_curve(self, selections: &[Selection]) -> Self {
        SelectionReport { curve: selections.iter().map(SelectionPoint::of).collect(), ..self }
    }

    /// Adds the demand within this distance of its site.
    pub fn with_radius(self, radius: f64) -> Self {
        SelectionReport { radius: Some(radius), ..self }
    }

    /// The table of who goes where.
    pub fn assignments(&self) -> AssignmentReport<'_> {
        AssignmentReport(self)
    }

    fn outcome(&self) -> Result<SelectionOutcome, IoError> {
        let Self { list, objective, selection, radius, stop, .. } = *self;
        let mut outcome =
            SelectionOutcome::of(list, objective, selection, radius, stop).map_err(invalid)?;
        outcome.curve = self.curve.clone();
        outcome.inputs = self.inputs.to_vec();
        Ok(outcome)
    }
}

forward_report!(SelectionReport<'_>, |report| report.outcome()?);
forward_report!(AssignmentReport<'_>, |table| SelectionAssignments::new(&table.0.outcome()?));
