//! Results against the number of facilities.

use catchment_algorithms::CurvePoint;
use catchment_geometry::point;
use serde_json::{Value, json};

use super::rows;
use crate::draw::plot::{Panel, Series};

/// Rows that each hold `n` and some values; empty if only one n was solved.
#[derive(Clone, Debug, Default)]
pub struct Curve {
    pub rows: Vec<Value>,
    /// The keys to plot, each with its label. The first is the one that n was chosen by.
    pub plotted: Vec<(&'static str, &'static str)>,
    pub chosen: usize,
}

impl Curve {
    pub fn of_costs(points: &[CurvePoint], chosen: usize) -> Self {
        let plotted = if points.iter().all(|point| point.cost == point.travel) {
            ("travel", "Travel")
        } else {
            ("cost", "Cost")
        };
        let bounded =
            plotted.0 == "travel" && points.iter().any(|point| point.francis_bound.is_some());
        let plotted = [plotted]
            .into_iter()
            .chain(bounded.then_some(("francis_bound", "Francis bound")))
            .collect();
        Curve { rows: points.iter().map(|point| json!(point)).collect(), plotted, chosen }
    }

    pub fn added_to(&self, mut fields: Value) -> Value {
        if !self.rows.is_empty() {
            fields["curve"] = self.rows.clone().into();
        }
        fields
    }

    pub fn text(&self) -> String {
        if self.rows.is_empty() { String::new() } else { rows::aligned(&self.rows, None) }
    }

    pub fn panels(&self) -> Vec<Panel> {
        let Some(&(main, y_label)) = self.plotted.first().filter(|_| !self.rows.is_empty()) else {
            return Vec::new();
        };
        let points = |key: &'static str| {
            self.rows
                .iter()
                .filter_map(move |row| Some(point(row["n"].as_f64()?, row[key].as_f64()?)))
        };
        let series = |&(key, label): &(&'static str, &str)| Series {
            dashed: key != main,
            ..Series::new(label, points(key))
        };
        vec![Panel {
            x_label: "Facilities",
            y_label,
            whole_x: true,
            series: self.plotted.iter().map(series).collect(),
            marks: Some(Series::new(
                "Reported",
                points(main).filter(|p| p.x == self.chosen as f64),
            )),
            ..Panel::default()
        }]
    }
}
