//! A plot of results against the number of facilities.

use catchment_algorithms::CurvePoint;
use catchment_geometry::{Point, point};

use crate::draw::plot::{Panel, Series};

/// The panel for a curve and any bound on it, with the reported n marked. Without points there is
/// none.
pub fn panel(
    label: &'static str,
    values: Vec<Point>,
    bound: Option<Series>,
    reported: usize,
) -> Option<Panel> {
    if values.is_empty() {
        return None;
    }
    let marks = Series::new("Reported", values.iter().copied().filter(|p| p.x == reported as f64));
    let mut series = vec![Series::new(label, values)];
    series.extend(bound.map(|bound| Series { dashed: true, ..bound }));
    Some(Panel {
        x_label: "Facilities",
        y_label: label,
        whole_x: true,
        series,
        marks: Some(marks),
        ..Panel::default()
    })
}

/// The cost or, where travel is the only cost, that and its Francis bound.
pub fn of_costs(curve: &[CurvePoint], reported: usize) -> Option<Panel> {
    let costs = curve.iter().map(|entry| point(entry.n as f64, entry.cost)).collect();
    if curve.iter().any(|entry| entry.cost != entry.travel) {
        return panel("Cost", costs, None, reported);
    }
    let bounds = curve.iter().filter_map(|entry| Some(point(entry.n as f64, entry.francis_bound?)));
    let bound = Some(Series::new("Francis bound", bounds)).filter(|bound| !bound.points.is_empty());
    panel("Travel", costs, bound, reported)
}
