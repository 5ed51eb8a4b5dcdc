//! Reports that are built from a solver's own result, for programs that call solvers themselves.
//!
//! Each is an adapter: it has the model make an outcome, and passes every form on to that
//! outcome's report. A program that runs a request needs none of them.

mod estimate;
mod evolution;
mod line;
mod network;
mod plan;
mod selection;

pub use estimate::EstimateReport;
pub use evolution::Evolution;
pub use line::LineReport;
pub use network::{NetworkReport, StretchReport};
pub use plan::{DeliveryReport, PlanReport};
pub use selection::{AssignmentReport, SelectionReport};

/// Implements `Report` by passing each form on to the report that an expression gives.
macro_rules! forward_report {
    ($adapter:ty, |$this:ident| $report:expr) => {
        impl catchment_report::Report for $adapter {
            $crate::released::forward_report!(@form text String, $this, $report);
            $crate::released::forward_report!(@form json serde_json::Value, $this, $report);
            $crate::released::forward_report!(@form table catchment_report::Table, $this, $report);
            $crate::released::forward_report!(@form svg String, $this, $report);
            $crate::released::forward_report!(@form html String, $this, $report);
            $crate::released::forward_report!(
                @form features catchment_report::Features, $this, $report
            );
        }
    };
    (@form $form:ident $output:ty, $this:ident, $report:expr) => {
        fn $form(&self) -> Result<$output, catchment_model::IoError> {
            let $this = self;
            catchment_report::Report::$form(&$report)
        }
    };
}
use forward_report;
