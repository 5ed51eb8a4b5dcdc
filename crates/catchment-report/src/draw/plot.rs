//! Line plots, in panels one above another.

use catchment_geometry::{Point, Rect, point, ring};

use super::canvas::{Align, Canvas, Font, MUTED, RED, RULE, SERIES, path_data, stroke};
use crate::numbers::{readable, round_down};

/// The straight pieces that a smooth curve is drawn with: about one to a unit of the page.
pub const CURVE_STEPS: usize = 800;
const WIDTH: f64 = 860.0;
const LEFT: f64 = 120.0;

/// One curve.
#[derive(Debug)]
pub struct Series {
    pub label: String,
    pub points: Vec<Point>,
    pub dashed: bool,
}

impl Series {
    pub fn new(label: &str, points: impl IntoIterator<Item = Point>) -> Self {
        Series { label: label.to_owned(), points: points.into_iter().collect(), dashed: false }
    }
}

/// Curves on shared axes.
#[derive(Debug, Default)]
pub struct Panel {
    pub x_label: &'static str,
    pub y_label: &'static str,
    pub log_x: bool,
    pub log_y: bool,
    /// Whether x counts something, and so has no ticks between whole numbers.
    pub whole_x: bool,
    pub series: Vec<Series>,
    /// Points to ring, with what the rings mean.
    pub marks: Option<Series>,
    /// Values of x at which to draw a vertical line.
    pub dividers: Vec<f64>,
}

/// Where the ticks of an axis from `low` to `high` go, in the axis's own scale.
fn ticks(low: f64, high: f64, whole: bool) -> impl Iterator<Item = f64> {
    let step = round_down((high - low) / 3.5).max(if whole { 1.0 } else { 0.0 });
    let first = (low / step).ceil();
    (0..12).map(move |k| (first + f64::from(k)) * step).filter(move |&tick| tick <= high)
}

impl Panel {
    fn scaled(&self, series: &Series) -> Vec<Point> {
        let scale = |value: f64, log: bool| if log { value.log10() } else { value };
        series
            .points
            .iter()
            .map(|p| point(scale(p.x, self.log_x), scale(p.y, self.log_y)))
            .filter(|p| (p.x + p.y).is_finite())
            .collect()
    }

    fn draw(&self, canvas: &mut Canvas, window: Rect) {
        let tight = ring::bounds(self.series.iter().flat_map(|series| self.scaled(series)))
            .unwrap_or(Rect::new((0.0, 0.0), (1.0, 1.0)));
        let room = |span: f64, middle: f64, log: bool| match span > 1e-12 * middle.abs() {
            true => (0.54 * span).max(if log { 0.6 } else { 0.0 }),
            false => (0.1 * middle.abs()).max(1.0),
        };
        let half = point(
            room(tight.width(), tight.center().x, self.log_x),
            room(tight.height(), tight.center().y, self.log_y),
        );
        let (low, high) = (tight.center() - half, tight.center() + half);
        let page = |p: Point| {
            let share = point((p.x - low.x) / (high.x - low.x), (high.y - p.y) / (high.y - low.y));
            window.min() + point(share.x * window.width(), share.y * window.height())
        };
        let label = |tick: f64, log: bool| {
            if log { readable(10f64.powf(tick), 1) } else { readable(tick, 9) }
        };
        for x in ticks(low.x, high.x, self.whole_x || self.log_x) {
            canvas.line(page(point(x, low.y)), page(point(x, high.y)), &stroke(RULE, 0.6));
            canvas.text(
                page(point(x, low.y)) + point(0.0, 17.0),
                &label(x, self.log_x),
                Font::NOTE.aligned(Align::Middle),
            );
        }
        for y in ticks(low.y, high.y, self.log_y) {
            canvas.line(page(point(low.x, y)), page(point(high.x, y)), &stroke(RULE, 0.6));
            canvas.text(
                page(point(low.x, y)) + point(-8.0, 4.0),
                &label(y, self.log_y),
                Font::NOTE.aligned(Align::End),
            );
        }
        canvas.rect(window, &stroke(MUTED, 0.8));
        canvas.text(window.min() + point(0.0, -10.0), self.y_label, Font::HEADING);
        canvas.text(
            point(window.center().x, window.max().y + 37.0),
            self.x_label,
            Font::BODY.aligned(Align::Middle),
        );
        for &x in &self.dividers {
            canvas.line(page(point(x, low.y)), page(point(x, high.y)), &stroke(MUTED, 1.2));
        }
        let mut key = point(window.max().x, window.min().y - 10.0);
        let mut keyed = |canvas: &mut Canvas, label: &str| {
            canvas.text(key, label, Font::BODY.aligned(Align::End));
            key.x -= 6.8 * label.chars().count() as f64 + 44.0;
            key + point(28.0, -4.0)
        };
        if let Some(marks) = self.marks.as_ref().filter(|marks| !marks.points.is_empty()) {
            let sample = keyed(canvas, &marks.label);
            self.scaled(marks)
                .into_iter()
                .map(page)
                .chain([sample])
                .for_each(|at| canvas.circle(at, 6.0, &stroke(RED, 1.6)));
        }
        for (index, series) in self.series.iter().enumerate().rev() {
            let colour = SERIES[index % SERIES.len()];
            let style =
                stroke(colour, 1.8) + if series.dashed { " stroke-dasharray=\"6 4\"" } else { "" };
            let points: Vec<_> = self.scaled(series).into_iter().map(page).collect();
            canvas.path(&path_data(points.iter().copied(), false), &style);
            if points.len() <= 60 && !series.dashed {
                points.iter().for_each(|&at| canvas.circle(at, 2.8, &format!("fill=\"{colour}\"")));
            }
            if self.series.len() > 1 && !series.label.is_empty() {
                let sample = keyed(canvas, &series.label);
                canvas.line(sample - point(10.0, 0.0), sample + point(10.0, 0.0), &style);
            }
        }
    }
}

/// The height that panels take up.
pub fn height(panels: &[Panel]) -> f64 {
    panels.len() as f64 * if panels.len() == 1 { 440.0 } else { 310.0 }
}

/// Draws panels across a page of this width, from `top` down.
pub fn draw(canvas: &mut Canvas, panels: &[Panel], width: f64, top: f64) {
    let each = height(panels) / panels.len() as f64;
    for (index, panel) in panels.iter().enumerate() {
        let top = top + index as f64 * each;
        panel.draw(canvas, Rect::new((LEFT, top + 28.0), (width - 32.0, top + each - 56.0)));
    }
}

/// A page of panels.
pub fn svg(title: &str, subtitle: &str, panels: &[Panel]) -> String {
    let mut canvas = Canvas::new(WIDTH, 76.0 + height(panels), title, subtitle);
    draw(&mut canvas, panels, WIDTH, 76.0);
    canvas.finish()
}
