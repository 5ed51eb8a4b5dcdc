//! A run's iterations, as a table or a plot.

use catchment_algorithms::{Trace, TraceRow};
use catchment_geometry::point;
use serde::Serialize;
use serde_json::Value;

use crate::Report;
use crate::document::document;
use crate::draw::plot::{self, Panel, Series};
use crate::error::Result;
use crate::numbers::{counted, readable};
use crate::readable::Readable;
use crate::style::Style;
use crate::table::Table;

/// A run's iterations: a table, or a plot of its convergence.
#[derive(Clone, Debug)]
pub struct TraceReport(Vec<TraceRow>);

#[derive(Serialize)]
struct TraceJson<'a> {
    trace: &'a [TraceRow],
}

impl TraceReport {
    /// The report of what has been recorded.
    pub fn new(trace: &Trace) -> Self {
        TraceReport(trace.rows())
    }

    /// One value against the iterations, with a mark wherever the regions' topology changed.
    fn panel(&self, y_label: &'static str, value: impl Fn(&TraceRow) -> f64) -> Panel {
        let at = |row: &TraceRow| point(row.iteration as f64, value(row));
        Panel {
            x_label: "Iteration".into(),
            y_label: y_label.into(),
            log_y: true,
            whole_x: true,
            series: vec![Series::new("", self.0.iter().map(at))],
            marks: Some(Series::new("Event", self.0.iter().filter(|row| row.events > 0).map(at))),
            ..Panel::default()
        }
    }
}

impl Report for TraceReport {
    fn text(&self) -> Result<String> {
        Ok(Readable::plain(&self.table()?).text(Style::default().max_rows))
    }

    fn json(&self) -> Result<Value> {
        document(TraceJson { trace: &self.0 }, None, &[])
    }

    fn table(&self) -> Result<Table> {
        Table::of(&self.0)
    }

    fn svg(&self) -> Result<String> {
        let least = self.0.iter().map(|row| row.cost).fold(f64::INFINITY, f64::min);
        let panels = [
            self.panel("Cost above the least reached", |row| row.cost - least),
            self.panel("Gradient norm", |row| row.gradient_norm),
            self.panel("Step", |row| row.step),
        ];
        let iterations = counted(self.0.len().saturating_sub(1), "iteration", "iterations");
        let subtitle = format!("{iterations} to a cost of {}", readable(least, 9));
        Ok(plot::svg("Convergence", &subtitle, &panels))
    }
}
