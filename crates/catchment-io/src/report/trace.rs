use catchment_algorithms::{Snapshot, Trace, TraceRow};
use catchment_geometry::{Metric, Point, cells, point, priced_cells};
use serde_json::{Value, json};

use super::{Report, document, rows};
use crate::draw::canvas::{Canvas, Font, MUTED, NAVY, RED, stroke};
use crate::draw::map::View;
use crate::draw::numbers::{counted, readable};
use crate::draw::plot::{self, Panel, Series};
use crate::{Demand, IoError};

/// A run's iterations: a table, or a plot of its convergence.
#[derive(Clone, Debug)]
pub struct TraceReport(Vec<TraceRow>);

impl TraceReport {
    /// The report of what has been recorded.
    pub fn new(trace: &Trace) -> Self {
        TraceReport(trace.rows())
    }

    fn rows(&self) -> Vec<Value> {
        self.0.iter().map(|row| json!(row)).collect()
    }
}

impl Report for TraceReport {
    fn text(&self) -> Result<String, IoError> {
        Ok(rows::aligned(&self.rows(), None))
    }

    fn json(&self) -> Result<Value, IoError> {
        Ok(document(json!({ "trace": self.rows() }), None, &[]))
    }

    fn csv(&self) -> Result<String, IoError> {
        rows::csv(&self.rows(), None)
    }

    fn svg(&self) -> Result<String, IoError> {
        let least = self.0.iter().map(|row| row.cost).fold(f64::INFINITY, f64::min);
        let panel = |y_label, value: &dyn Fn(&TraceRow) -> f64| {
            let at = |row: &TraceRow| point(row.iteration as f64, value(row));
            let marks =
                Some(Series::new("Event", self.0.iter().filter(|row| row.events > 0).map(at)));
            Panel {
                x_label: "Iteration",
                y_label,
                log_y: true,
                whole_x: true,
                series: vec![Series::new("", self.0.iter().map(at))],
                marks,
                ..Panel::default()
            }
        };
        let panels = [
            panel("Cost above the least reached", &|row| row.cost - least),
            panel("Gradient norm", &|row| row.gradient_norm),
            panel("Step", &|row| row.step),
        ];
        let iterations = counted(self.0.len().saturating_sub(1), "iteration", "iterations");
        Ok(plot::svg(
            "Convergence",
            &format!("{iterations} to a cost of {}", readable(least, 9)),
            &panels,
        ))
    }
}

/// A run's regions at several of its iterations, as a picture.
#[derive(Clone, Debug)]
pub struct Evolution<'a> {
    snapshots: Vec<Snapshot>,
    /// Absent on a line.
    plane: Option<(&'a Demand, Metric)>,
}

impl<'a> Evolution<'a> {
    /// For a run on this demand.
    pub fn in_plane(trace: &Trace, demand: &'a Demand, metric: Metric) -> Self {
        Evolution { snapshots: trace.snapshots(), plane: Some((demand, metric)) }
    }

    /// For a run on a line.
    pub fn on_line(trace: &Trace) -> Self {
        Evolution { snapshots: trace.snapshots(), plane: None }
    }

    fn boundaries(&self) -> String {
        let count = self.snapshots.first().map_or(0, |first| first.sites.len());
        let path = |k: usize| {
            let at = |shot: &Snapshot| {
                Some(point(shot.row.iteration as f64, shot.regions.as_ref()?.get(k)?.first()?.x))
            };
            Series::new("", self.snapshots.iter().filter_map(at))
        };
        let panel = Panel {
            x_label: "Iteration",
            y_label: "Boundaries",
            whole_x: true,
            series: (1..count).map(path).collect(),
            ..Panel::default()
        };
        plot::svg("The intervals as they evolve", "", &[panel])
    }

    /// Up to nine iterations, more of them early, when most changes.
    fn chosen(&self) -> Vec<&Snapshot> {
        let last = self.snapshots.len().saturating_sub(1);
        let index = |k: usize| ((last as f64 * (k as f64 / 8.0).powf(1.6)).round() as usize).max(k);
        (0..9).filter_map(|k| self.snapshots.get(index(k))).collect()
    }

    fn frames(&self, demand: &Demand, metric: Metric) -> Result<String, IoError> {
        let (field, chosen, side) = (demand.field(), self.chosen(), 300.0);
        let bounds = field.region().bounds();
        let size = View::new(bounds, Point::zero(), side).rect(bounds).max();
        let pitch = point(size.x.max(260.0) + 24.0, size.y + 44.0);
        let height = 76.0 + pitch.y * chosen.len().div_ceil(3) as f64;
        let mut canvas =
            Canvas::new(24.0 + 3.0 * pitch.x, height, "The regions as they evolve", &demand.title);
        for (k, shot) in chosen.into_iter().enumerate() {
            let corner = point(24.0 + (k % 3) as f64 * pitch.x, 100.0 + (k / 3) as f64 * pitch.y);
            let view = View::new(bounds, corner, side);
            let nearest = || {
                let priced = |prices: &Vec<f64>| {
                    priced_cells(&shot.sites, prices, metric, field.bounds(), 1e-3)
                };
                shot.prices
                    .as_ref()
                    .map_or_else(|| cells(&shot.sites, metric, field.bounds()), priced)
                    .map(|cells| cells.iter().map(|cell| cell.ring()).collect())
            };
            let regions = shot
                .regions
                .clone()
                .map_or_else(nearest, Ok)
                .map_err(|error| IoError::Invalid(error.to_string()))?;
            let outline = view.path(field.region().rings(), true);
            canvas.text(
                corner - point(0.0, 8.0),
                &format!(
                    "Iteration {}: travel {}",
                    shot.row.iteration,
                    readable(shot.row.travel, 6)
                ),
                Font::NOTE,
            );
            canvas.path(
                &outline,
                &format!("fill=\"#fcf6e2\" stroke=\"{MUTED}\" stroke-width=\"0.7\""),
            );
            canvas.raw(&format!("<clipPath id=\"frame{k}\"><path d=\"{outline}\"/></clipPath>"));
            canvas.path(
                &view.path(&regions, true),
                &format!("{} clip-path=\"url(#frame{k})\"", stroke(NAVY, 1.0)),
            );
            let radius = (20.0 / (shot.sites.len() as f64).sqrt()).clamp(0.5, 3.0);
            shot.sites.iter().for_each(|&site| {
                canvas.circle(view.page(site), radius, &format!("fill=\"{RED}\""))
            });
        }
        Ok(canvas.finish())
    }
}

impl Report for Evolution<'_> {
    fn svg(&self) -> Result<String, IoError> {
        self.plane
            .map_or_else(|| Ok(self.boundaries()), |(demand, metric)| self.frames(demand, metric))
    }
}
