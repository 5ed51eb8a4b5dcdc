//! The report of a network's [`Placement`]s.

use catchment_algorithms::Stop;
use catchment_model::internal::invalid;
use catchment_model::{Input, IoError, NetworkOutcome, NetworkProblem};
use catchment_network::Placement;
use catchment_report::StretchTable;

use super::forward_report;

/// Facilities on a network, with the stretches that they serve. A [`NetworkOutcome`] is such a
/// report too.
#[derive(Clone, Debug)]
pub struct NetworkReport<'a> {
    problem: &'a NetworkProblem,
    plans: &'a [Placement],
    inputs: &'a [Input],
    stop: Option<Stop>,
}

/// Each stretch with the site that serves it, as a table.
#[derive(Clone, Debug)]
pub struct StretchReport<'a>(&'a NetworkReport<'a>);

impl<'a> NetworkReport<'a> {
    /// The report of a plan for each of the problem's periods.
    ///
    /// # Errors
    ///
    /// If there are more or fewer plans.
    pub fn new(problem: &'a NetworkProblem, plans: &'a [Placement]) -> Result<Self, IoError> {
        if plans.len() != problem.periods().len() {
            return Err(IoError::Invalid("a report needs one plan for each period".to_owned()));
        }
        Ok(NetworkReport { problem, plans, inputs: &[], stop: None })
    }

    /// Says which files and columns were read.
    pub fn with_inputs(self, inputs: &'a [Input]) -> Self {
        NetworkReport { inputs, ..self }
    }

    /// Says why the run was cut short, if it was.
    pub fn with_stop(self, stop: Option<Stop>) -> Self {
        NetworkReport { stop, ..self }
    }

    /// The table of who serves which stretch.
    pub fn stretches(&self) -> StretchReport<'_> {
        StretchReport(self)
    }

    fn outcome(&self) -> Result<NetworkOutcome, IoError> {
        let mut outcome =
            NetworkOutcome::of(self.problem, self.plans, self.stop).map_err(invalid)?;
        outcome.inputs = self.inputs.to_vec();
        Ok(outcome)
    }
}

forward_report!(NetworkReport<'_>, |report| report.outcome()?);
forward_report!(StretchReport<'_>, |table| StretchTable::new(&table.0.outcome()?));
