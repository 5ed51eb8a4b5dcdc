//! Who goes where, for demand at points.

use catchment_model::PlanOutcome;
use serde::Serialize;
use serde_json::Value;

use super::json::{self, AssignmentRow};
use crate::Report;
use crate::document::document;
use crate::error::{Result, turned_off};
use crate::table::Table;

/// Each point of a plan's demand with its site and its distance, as CSV or JSON. A split point has
/// several rows, what is unmet has one without a site, and demand with a density has none, but for
/// zones that are served whole.
#[derive(Clone, Copy, Debug)]
pub struct PlanAssignments<'a>(&'a PlanOutcome);

#[derive(Serialize)]
struct Assignments<'a> {
    assignments: Vec<AssignmentRow<'a>>,
}

impl<'a> PlanAssignments<'a> {
    /// The table of this plan.
    pub fn new(plan: &'a PlanOutcome) -> Self {
        PlanAssignments(plan)
    }

    fn rows(&self) -> Result<Vec<AssignmentRow<'a>>> {
        match &self.0.assignments {
            Some(parts) => Ok(json::assignments(self.0, parts)),
            None if self.0.demand.field().as_points().is_none() && !self.0.is_single_source() => {
                Ok(Vec::new())
            }
            None => Err(turned_off("assignments")),
        }
    }
}

impl Report for PlanAssignments<'_> {
    fn json(&self) -> Result<Value> {
        document(Assignments { assignments: self.rows()? }, Some(self.0.demand.frame()), &[])
    }

    fn table(&self) -> Result<Table> {
        Ok(Table::of(self.rows()?)?.in_frame(Some(self.0.demand.frame())))
    }
}
