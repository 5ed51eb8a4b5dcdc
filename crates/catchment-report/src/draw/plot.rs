//! Line plots, in panels one above another.

use catchment_geometry::{Point, Rect, point, ring};

use super::canvas::{Align, Canvas, Font, MUTED, RED, RULE, SERIES, Titles, stroke};
use super::path::path_data;
use super::text::escaped;
use crate::numbers::{readable, round_down};

/// The straight pieces that a smooth curve is drawn with: about one to a unit of the page.
pub const CURVE_STEPS: usize = 800;

const PAGE_WIDTH: f64 = 860.0;
// A chart for a web page, which is narrow enough for a phone, and the frame in it.
const CHART_SIZE: Point = point(380.0, 250.0);
const CHART_FRAME: [Point; 2] = [point(50.0, 44.0), point(370.0, 206.0)];
/// There the heading is this much higher, to clear the legend.
const CHART_HEADING_LIFT: f64 = 19.0;
// The height of a panel with its margins: alone, and as one of several.
const LONE_HEIGHT: f64 = 380.0;
const STACKED_HEIGHT: f64 = 310.0;
/// Wide, for ticks with many digits.
const LEFT_MARGIN: f64 = 120.0;
const RIGHT_MARGIN: f64 = 32.0;
const TOP_MARGIN: f64 = 28.0;
const BOTTOM_MARGIN: f64 = 56.0;

// From the frame to the baselines of the text around it.
const HEADING_RISE: f64 = 10.0;
const X_LABEL_DROP: f64 = 37.0;
const X_TICK_OFFSET: Point = point(0.0, 17.0);
const Y_TICK_OFFSET: Point = point(-8.0, 4.0);

// An entry of the legend is a sample, in a room of its own, and then a label.
const SAMPLE_ROOM: f64 = 44.0;
const SAMPLE_CENTRE: Point = point(28.0, -4.0);
const HALF_SAMPLE: Point = point(10.0, 0.0);

const MARK_RADIUS: f64 = 6.0;
const DOT_RADIUS: f64 = 2.8;
/// Beyond this many points, the dots on a curve would run together.
const MAX_DOTTED: usize = 60;

/// An axis is at least this many steps long, and so has from three to nine ticks.
const MIN_STEPS: f64 = 3.5;
/// Ends the ticks even where a step is lost in rounding.
const MAX_TICKS: u32 = 12;
/// Enough to tell close ticks apart, and too few to show their rounding errors.
const TICK_DIGITS: usize = 9;
/// Leaves 4% of the values' span free at either end.
const HALF_AXIS_PER_SPAN: f64 = 0.54;
/// A logarithmic axis is over a decade long, so that it has a tick.
const MIN_LOG_HALF_AXIS: f64 = 0.6;
/// Values whose span is within this share of their size differ only by rounding.
const FLAT_SPAN: f64 = 1e-12;
/// The axis of such values reaches this share of their size to either side.
const FLAT_HALF_AXIS: f64 = 0.1;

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
    pub x_label: String,
    pub y_label: String,
    pub log_x: bool,
    pub log_y: bool,
    /// Whether x counts something, and so has no ticks between whole numbers.
    pub whole_x: bool,
    /// Whether the points are only samples of the curves, and so get no dots.
    pub is_continuous: bool,
    /// A value that the y axis reaches even if the curves do not.
    pub least_top: Option<f64>,
    pub series: Vec<Series>,
    /// Points to ring, with what the rings mean.
    pub marks: Option<Series>,
    /// Values of x at which to draw a vertical line.
    pub dividers: Vec<f64>,
}

/// The ticks of an axis from `low` to `high`, in the axis's own scale.
fn ticks(low: f64, high: f64, whole: bool) -> impl Iterator<Item = f64> {
    let least_step = if whole { 1.0 } else { 0.0 };
    let step = round_down((high - low) / MIN_STEPS).max(least_step);
    let first = (low / step).ceil();
    (0..MAX_TICKS).map(move |k| (first + f64::from(k)) * step).filter(move |&tick| tick <= high)
}

fn tick_label(tick: f64, log: bool) -> String {
    if log { readable(10f64.powf(tick), 1) } else { readable(tick, TICK_DIGITS) }
}

/// Half the length of an axis for values with this span and middle.
fn half_axis(span: f64, middle: f64, log: bool) -> f64 {
    if span > FLAT_SPAN * middle.abs() {
        let least = if log { MIN_LOG_HALF_AXIS } else { 0.0 };
        (HALF_AXIS_PER_SPAN * span).max(least)
    } else {
        (FLAT_HALF_AXIS * middle.abs()).max(1.0)
    }
}

/// From a panel's values, in the axes' own scales, to the page.
struct Axes {
    low: Point,
    high: Point,
    window: Rect,
}

impl Axes {
    fn page(&self, p: Point) -> Point {
        let Axes { low, high, window } = *self;
        let share = point((p.x - low.x) / (high.x - low.x), (high.y - p.y) / (high.y - low.y));
        window.min() + point(share.x * window.width(), share.y * window.height())
    }

    /// Draws a line across at this x, and gives its lower end.
    fn vertical(&self, canvas: &mut Canvas, x: f64, style: &str) -> Point {
        let bottom = self.page(point(x, self.low.y));
        canvas.line(bottom, self.page(point(x, self.high.y)), style);
        bottom
    }

    /// Draws a line across at this y, and gives its left end.
    fn horizontal(&self, canvas: &mut Canvas, y: f64, style: &str) -> Point {
        let left = self.page(point(self.low.x, y));
        canvas.line(left, self.page(point(self.high.x, y)), style);
        left
    }
}

/// Writes a legend above a panel, from right to left.
struct Legend {
    /// Where the next label ends.
    at: Point,
}

impl Legend {
    /// Writes a label, and gives the place for the sample that goes before it.
    fn entry(&mut self, canvas: &mut Canvas, label: &str) -> Point {
        canvas.text(self.at, label, Font::BODY.aligned(Align::End));
        self.at.x -= Font::BODY.width_of(label) + SAMPLE_ROOM;
        self.at + SAMPLE_CENTRE
    }
}

impl Panel {
    /// The points in the axes' own scales, without those that a logarithm loses.
    fn scaled(&self, series: &Series) -> impl Iterator<Item = Point> {
        let scale = |value: f64, log: bool| if log { value.log10() } else { value };
        let scaled = move |p: &Point| point(scale(p.x, self.log_x), scale(p.y, self.log_y));
        series.points.iter().map(scaled).filter(|p| (p.x + p.y).is_finite())
    }

    fn axes(&self, window: Rect) -> Axes {
        let values = self.series.iter().flat_map(|series| self.scaled(series));
        let tight = ring::bounds(values).unwrap_or(Rect::new((0.0, 0.0), (1.0, 1.0)));
        let top = self.least_top.map(|y| point(tight.min().x, y));
        let tight = ring::bounds_with(tight, top.as_slice());
        let middle = tight.center();
        let half = point(
            half_axis(tight.width(), middle.x, self.log_x),
            half_axis(tight.height(), middle.y, self.log_y),
        );
        Axes { low: middle - half, high: middle + half, window }
    }

    /// As an element of a web page, with these further attributes and markup.
    pub fn chart(&self, attributes: &str, on_top: &str) -> String {
        let mut canvas = Canvas::default();
        self.draw(&mut canvas, Rect::new(CHART_FRAME[0], CHART_FRAME[1]), CHART_HEADING_LIFT);
        let (Point { x, y }, markup) = (CHART_SIZE, canvas.into_markup());
        format!(r#"<svg viewBox="0 0 {x} {y}" role="img" {attributes}>{markup}{on_top}</svg>"#)
    }

    /// As that, across a whole page.
    pub fn wide_chart(&self) -> String {
        let (mut canvas, panels) = (Canvas::default(), std::slice::from_ref(self));
        draw(&mut canvas, panels, PAGE_WIDTH, 0.0);
        let (height, label, markup) =
            (height(panels), escaped(&self.y_label), canvas.into_markup());
        format!(
            r#"<svg viewBox="0 0 {PAGE_WIDTH} {height}" role="img" aria-label="{label}">{markup}</svg>"#
        )
    }

    /// Where a value is on the narrow chart.
    pub fn place_on_chart(&self, value: Point) -> Point {
        self.axes(Rect::new(CHART_FRAME[0], CHART_FRAME[1])).page(value)
    }

    fn draw(&self, canvas: &mut Canvas, window: Rect, heading_lift: f64) {
        let axes = self.axes(window);
        let heading_at = window.min() - point(0.0, HEADING_RISE + heading_lift);
        canvas.text(heading_at, &self.y_label, Font::HEADING);
        self.draw_axes(canvas, &axes);
        for &x in &self.dividers {
            axes.vertical(canvas, x, &stroke(MUTED, 1.2));
        }
        let mut legend = Legend { at: point(window.max().x, window.min().y - HEADING_RISE) };
        self.draw_marks(canvas, &axes, &mut legend);
        self.draw_series(canvas, &axes, &mut legend);
    }

    fn draw_axes(&self, canvas: &mut Canvas, axes: &Axes) {
        let Axes { low, high, window } = *axes;
        let grid = stroke(RULE, 0.6);
        for x in ticks(low.x, high.x, self.whole_x || self.log_x) {
            let at = axes.vertical(canvas, x, &grid) + X_TICK_OFFSET;
            canvas.text(at, &tick_label(x, self.log_x), Font::NOTE.aligned(Align::Middle));
        }
        for y in ticks(low.y, high.y, self.log_y) {
            let at = axes.horizontal(canvas, y, &grid) + Y_TICK_OFFSET;
            canvas.text(at, &tick_label(y, self.log_y), Font::NOTE.aligned(Align::End));
        }
        canvas.rect(window, &stroke(MUTED, 0.8));
        let below = point(window.center().x, window.max().y + X_LABEL_DROP);
        canvas.text(below, &self.x_label, Font::BODY.aligned(Align::Middle));
    }

    fn draw_marks(&self, canvas: &mut Canvas, axes: &Axes, legend: &mut Legend) {
        let Some(marks) = self.marks.as_ref().filter(|marks| !marks.points.is_empty()) else {
            return;
        };
        let sample = legend.entry(canvas, &marks.label);
        for at in self.scaled(marks).map(|p| axes.page(p)).chain([sample]) {
            canvas.circle(at, MARK_RADIUS, &stroke(RED, 1.6));
        }
    }

    /// The first series is drawn last, so that it is on top, and leftmost in the legend.
    fn draw_series(&self, canvas: &mut Canvas, axes: &Axes, legend: &mut Legend) {
        for (index, series) in self.series.iter().enumerate().rev() {
            let colour = SERIES[index % SERIES.len()];
            let mut style = stroke(colour, 1.8);
            if series.dashed {
                style += r#" stroke-dasharray="6 4""#;
            }
            let points: Vec<_> = self.scaled(series).map(|p| axes.page(p)).collect();
            canvas.path(&path_data(points.iter().copied(), false), &style);
            if points.len() <= MAX_DOTTED && !series.dashed && !self.is_continuous {
                for &at in &points {
                    canvas.circle(at, DOT_RADIUS, &format!(r#"fill="{colour}""#));
                }
            }
            if self.series.len() > 1 && !series.label.is_empty() {
                let sample = legend.entry(canvas, &series.label);
                canvas.line(sample - HALF_SAMPLE, sample + HALF_SAMPLE, &style);
            }
        }
    }
}

fn panel_height(panels: &[Panel]) -> f64 {
    if panels.len() == 1 { LONE_HEIGHT } else { STACKED_HEIGHT }
}

/// The height that panels take up.
pub fn height(panels: &[Panel]) -> f64 {
    panels.len() as f64 * panel_height(panels)
}

/// Draws panels across a page of this width, from `top` down.
pub fn draw(canvas: &mut Canvas, panels: &[Panel], width: f64, top: f64) {
    let each = panel_height(panels);
    for (index, panel) in panels.iter().enumerate() {
        let top = top + index as f64 * each;
        let top_left = point(LEFT_MARGIN, top + TOP_MARGIN);
        let bottom_right = point(width - RIGHT_MARGIN, top + each - BOTTOM_MARGIN);
        panel.draw(canvas, Rect::new(top_left, bottom_right), 0.0);
    }
}

/// A page of panels.
pub fn svg(title: &str, subtitle: &str, panels: &[Panel]) -> String {
    let titles = Titles::new(title, subtitle, PAGE_WIDTH);
    let mut canvas = Canvas::page(PAGE_WIDTH, titles.height() + height(panels), &titles);
    draw(&mut canvas, panels, PAGE_WIDTH, titles.height());
    canvas.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_whole_if_asked() {
        assert_eq!(Vec::from_iter(ticks(-3.0, 21.0, false)), [0.0, 5.0, 10.0, 15.0, 20.0]);
        assert_eq!(Vec::from_iter(ticks(0.9, 3.1, false)), [1.0, 1.5, 2.0, 2.5, 3.0]);
        assert_eq!(Vec::from_iter(ticks(0.9, 3.1, true)), [1.0, 2.0, 3.0]);
    }

    #[test]
    fn an_axis_of_any_length_has_from_three_to_nine_ticks() {
        for length in (-200..200).map(|power| 1.07_f64.powi(power)) {
            let count = ticks(0.3 * length, 1.3 * length, false).count();
            assert!((3..=9).contains(&count), "{count} ticks in {length}");
        }
    }
}
