//! The report of a [`Solution`].

use std::sync::OnceLock;

use catchment_algorithms::{CurvePoint, Problem, Solution};
use catchment_geometry::Region;
use catchment_model::internal::invalid;
use catchment_model::{Demand, Details, District, Input, IoError, Land, ModelError, PlanOutcome};
use catchment_report::{Features, PlanAssignments, Report, Table};
use serde_json::Value;

use super::forward_report;

/// Facilities in the plane, with the areas that they serve. A [`PlanOutcome`] is such a report too.
#[derive(Clone, Debug)]
pub struct PlanReport<'a> {
    demand: &'a Demand,
    problem: &'a Problem<'a>,
    solution: &'a Solution,
    names: Vec<Option<String>>,
    inputs: &'a [Input],
    curve: Vec<CurvePoint>,
    districts: &'a [District],
    radius: Option<f64>,
    within: Option<&'a Region>,
    forbidden: Option<&'a Region>,
    /// What takes work to find, and so is found once for all forms.
    bare: OnceLock<Result<PlanOutcome, ModelError>>,
}

/// Each point of demand with its site and its distance, as a table. A split point has several rows.
#[derive(Clone, Debug)]
pub struct DeliveryReport<'a>(&'a PlanReport<'a>);

impl<'a> PlanReport<'a> {
    /// The report of a solution to a problem on this demand.
    pub fn new(demand: &'a Demand, problem: &'a Problem<'a>, solution: &'a Solution) -> Self {
        PlanReport {
            demand,
            problem,
            solution,
            names: Vec::new(),
            inputs: &[],
            curve: Vec::new(),
            districts: &[],
            radius: None,
            within: None,
            forbidden: None,
            bare: OnceLock::new(),
        }
    }

    /// Names the first sites.
    pub fn with_names(self, names: impl IntoIterator<Item = Option<String>>) -> Self {
        PlanReport { names: names.into_iter().collect(), ..self }
    }

    /// Adds the results for other numbers of facilities.
    pub fn with_curve(self, curve: &[CurvePoint]) -> Self {
        PlanReport { curve: curve.to_vec(), ..self }
    }

    /// Names and draws the problem's districts.
    pub fn with_districts(self, districts: &'a [District]) -> Self {
        PlanReport { districts, ..self }
    }

    /// Says which files and columns were read.
    pub fn with_inputs(self, inputs: &'a [Input]) -> Self {
        PlanReport { inputs, ..self }
    }

    /// Adds the demand within this distance of the site that serves it.
    pub fn with_radius(self, radius: f64) -> Self {
        PlanReport { radius: Some(radius), bare: OnceLock::new(), ..self }
    }

    /// Draws the land that new sites had to be within, and that was forbidden.
    pub fn with_land(self, within: Option<&'a Region>, forbidden: Option<&'a Region>) -> Self {
        PlanReport { within, forbidden, ..self }
    }

    /// The table of who goes where, for demand at points.
    pub fn deliveries(&self) -> DeliveryReport<'_> {
        DeliveryReport(self)
    }

    fn outcome(&self, details: Details) -> Result<PlanOutcome, IoError> {
        let Self { demand, problem, solution, radius, .. } = *self;
        let bare = || PlanOutcome::of(demand, problem, solution, radius, Details::NONE);
        let mut outcome = self.bare.get_or_init(bare).clone().map_err(invalid)?;
        outcome.add_details(problem, solution, details).map_err(invalid)?;
        outcome.name_sites(self.names.iter().cloned());
        outcome.inputs = self.inputs.to_vec();
        outcome.curve = self.curve.clone();
        outcome.named_districts = self.districts.to_vec();
        outcome.within = self.within.cloned().map(Land::in_plane);
        outcome.forbid = self.forbidden.cloned().map(Land::in_plane);
        Ok(outcome)
    }
}

impl Report for PlanReport<'_> {
    fn text(&self) -> Result<String, IoError> {
        self.outcome(Details::NONE)?.text()
    }

    fn json(&self) -> Result<Value, IoError> {
        self.outcome(Details::NONE)?.json()
    }

    fn table(&self) -> Result<Table, IoError> {
        self.outcome(Details::NONE)?.table()
    }

    fn svg(&self) -> Result<String, IoError> {
        self.outcome(Details::NONE.with_areas(true))?.svg()
    }

    fn html(&self) -> Result<String, IoError> {
        self.outcome(Details::NONE.with_areas(true))?.html()
    }

    fn features(&self) -> Result<Features, IoError> {
        self.outcome(Details::NONE.with_areas(true))?.features()
    }
}

forward_report!(DeliveryReport<'_>, |table| PlanAssignments::new(
    &table.0.outcome(Details::NONE.with_assignments(true))?
));
