//! A map with a legend and a scale bar.

use catchment_demand::WeightedPoint;
use catchment_geometry::{MultiPolygon, Point, Rect, Region, point, ring};

use super::canvas::{
    Align, Canvas, Font, GREEN, INK, MUTED, NAVY, RULE, path_data, shortened, stroke,
};
use super::plot::{self, Panel};
use super::shading::Shading;
use crate::error::Result;
use crate::numbers::{length, round_down};
use catchment_model::{Demand, Frame};

/// The longest side of the map itself.
pub const SIDE: f64 = 800.0;
const LEGEND_WIDTH: f64 = 250.0;
const TOP: f64 = 78.0;
const MARGIN: f64 = 24.0;
/// Beyond this many, points are shaded by density and not drawn one by one.
const MAX_DOTS: usize = 6000;
/// Beyond this many, sites have no room for their numbers.
const MAX_NUMBERED: usize = 150;
/// Beyond this many, sites are not listed.
const MAX_LISTED: usize = 24;
const DOT: &str = "#dd7a45";

/// A site on a map.
pub struct Marker {
    pub position: Point,
    pub existing: bool,
    /// What the legend says of it, on the left and on the right.
    pub caption: [String; 2],
}

/// Lines or areas that share a look, and an entry in the legend if they have a label.
pub struct Overlay {
    pub label: String,
    pub style: String,
    pub lines: Vec<Vec<Point>>,
    pub closed: bool,
}

impl Overlay {
    pub fn areas<'a>(
        label: &str,
        style: String,
        shapes: impl IntoIterator<Item = &'a MultiPolygon>,
    ) -> Self {
        let lines = shapes.into_iter().flatten().flat_map(ring::of_polygon).collect();
        Overlay { label: label.to_owned(), style, lines, closed: true }
    }
}

/// Everything on a map, in plane coordinates.
#[derive(Default)]
pub struct Map<'a> {
    pub title: String,
    pub subtitle: String,
    pub frame: Option<&'a Frame>,
    pub region: Option<&'a Region>,
    /// With what it shows, such as "Demand".
    pub shading: Option<(Shading, &'static str)>,
    pub dots: Vec<WeightedPoint>,
    pub overlays: Vec<Overlay>,
    pub markers: Vec<Marker>,
    pub labels: Vec<(Point, String)>,
    /// The heading over the right part of the markers' captions.
    pub caption_heading: &'static str,
    /// Whether it is only a diagram, and so has no scale.
    pub schematic: bool,
    /// Plots to go under the map.
    pub below: Vec<Panel>,
}

/// From the plane to the page.
#[derive(Clone, Copy)]
pub struct View {
    bounds: Rect,
    corner: Point,
    scale: f64,
}

impl View {
    /// Fits `bounds` in a square of this side, at its upper left `corner`.
    pub fn new(bounds: Rect, corner: Point, side: f64) -> Self {
        View { bounds, corner, scale: side / bounds.width().max(bounds.height()) }
    }

    pub fn page(&self, p: Point) -> Point {
        self.corner + point(p.x - self.bounds.min().x, self.bounds.max().y - p.y) * self.scale
    }

    pub fn rect(&self, rect: Rect) -> Rect {
        Rect::new(self.page(rect.min()), self.page(rect.max()))
    }

    pub fn path(&self, lines: &[Vec<Point>], closed: bool) -> String {
        lines.iter().map(|line| path_data(line.iter().map(|&p| self.page(p)), closed)).collect()
    }
}

impl<'a> Map<'a> {
    /// A map of the demand, to which sites and areas can be added.
    pub fn of(demand: &'a Demand) -> Self {
        let field = demand.field();
        let few = field.as_points().filter(|points| points.count() <= MAX_DOTS);
        Map {
            frame: Some(demand.frame()),
            region: Some(field.region()),
            shading: few
                .is_none()
                .then(|| (Shading::of_field(field, SIDE, demand.pixel_area()), "Demand")),
            dots: few.iter().flat_map(|points| points.iter()).collect(),
            ..Map::default()
        }
    }

    fn bounds(&self) -> Rect {
        let area = self.region.iter().flat_map(|region| ring::corners(region.bounds()));
        let lines = self
            .overlays
            .iter()
            .filter(|_| self.region.is_none())
            .flat_map(|overlay| overlay.lines.iter().flatten().copied());
        let places = self
            .dots
            .iter()
            .map(|dot| dot.position)
            .chain(self.markers.iter().map(|marker| marker.position));
        let tight = ring::bounds(area.chain(lines).chain(places))
            .unwrap_or(Rect::new((0.0, 0.0), (1.0, 1.0)));
        let longer =
            Some(tight.width().max(tight.height())).filter(|&side| side > 0.0).unwrap_or(1.0);
        let half = point(tight.width().max(0.35 * longer), tight.height().max(0.2 * longer)) * 0.5
            + point(1.0, 1.0) * (longer * if self.labels.is_empty() { 0.02 } else { 0.05 });
        Rect::new(tight.center() - half, tight.center() + half)
    }

    pub fn svg(&self) -> Result<String> {
        let view = View::new(self.bounds(), point(MARGIN, TOP), SIDE);
        let window = view.rect(view.bounds);
        let metres = self.frame.and_then(Frame::metres);
        let shading = self
            .shading
            .as_ref()
            .map(|(shading, _)| {
                shading.classed(metres.map_or(1.0, |metres| 1e6 / (metres * metres)))
            })
            .transpose()?;
        let listed = if self.markers.len() <= MAX_LISTED { self.markers.len() } else { 0 };
        let entries = shading.as_ref().map_or(0, |shading| shading.1.len())
            + self.overlays.iter().filter(|overlay| !overlay.label.is_empty()).count();
        let height =
            (window.max().y + 56.0).max(TOP + 150.0 + 19.0 * entries as f64 + 16.0 * listed as f64);
        let width = (window.max().x + LEGEND_WIDTH).max(720.0);
        let mut canvas =
            Canvas::new(width, height + plot::height(&self.below), &self.title, &self.subtitle);
        plot::draw(&mut canvas, &self.below, width, height);
        canvas.rect(window, &format!("fill=\"#e2edf6\" stroke=\"{RULE}\""));
        let outline = self.region.map(|region| view.path(region.rings(), true)).unwrap_or_default();
        canvas.path(&outline, "fill=\"white\"");
        if let (Some((uri, _)), Some((image, _))) = (&shading, &self.shading) {
            let place = view.rect(image.bounds);
            canvas.raw(&format!(
                "<clipPath id=\"region\"><path d=\"{outline}\"/></clipPath>\n<image clip-path=\"url(#region)\" x=\"{:.2}\" y=\"{:.2}\" \
                 width=\"{:.2}\" height=\"{:.2}\" preserveAspectRatio=\"none\" xlink:href=\"{uri}\"/>",
                place.min().x, place.min().y, place.width(), place.height()
            ));
        }
        canvas.path(&outline, &stroke(MUTED, 0.7));
        canvas.raw(&format!(
            "<clipPath id=\"window\"><path d=\"{}\"/></clipPath><g clip-path=\"url(#window)\">",
            path_data(ring::corners(window), true)
        ));
        self.overlays.iter().for_each(|overlay| {
            canvas.path(&view.path(&overlay.lines, overlay.closed), &overlay.style)
        });
        canvas.raw("</g>");
        self.draw_dots(&mut canvas, view);
        self.draw_markers(&mut canvas, view);
        for (place, label) in &self.labels {
            canvas.text(
                view.page(*place) + point(0.0, -13.0),
                &shortened(label, 12),
                Font::BODY.aligned(Align::Middle),
            );
        }
        if !self.schematic {
            self.scale_bar(&mut canvas, view, point(MARGIN, window.max().y + 18.0));
        }
        let mut legend =
            Legend { canvas: &mut canvas, at: point(window.max().x + MARGIN, TOP + 10.0) };
        if let (Some((_, classes)), Some((_, subject))) = (&shading, &self.shading) {
            legend.heading(
                &format!("{subject} per {}", if metres.is_some() { "km²" } else { "unit of area" }),
                "",
            );
            classes.iter().for_each(|class| {
                legend.swatch(
                    &format!("fill=\"{}\" stroke=\"{RULE}\"", class.colour),
                    true,
                    &class.label,
                )
            });
            legend.at.y += 14.0;
        }
        self.key(&mut legend, listed);
        Ok(canvas.finish())
    }

    fn draw_dots(&self, canvas: &mut Canvas, view: View) {
        let most = self.dots.iter().map(|dot| dot.demand).fold(f64::MIN_POSITIVE, f64::max);
        let mean =
            self.dots.iter().map(|dot| dot.demand / most).sum::<f64>() / self.dots.len() as f64;
        let largest =
            ((70.0 / (self.dots.len() as f64).sqrt()).clamp(1.2, 4.5) / mean.sqrt()).min(15.0);
        canvas.raw(&format!("<g fill=\"{DOT}\" fill-opacity=\"0.65\">"));
        self.dots.iter().for_each(|dot| {
            canvas.circle(
                view.page(dot.position),
                (largest * (dot.demand / most).sqrt()).max(0.8),
                "",
            )
        });
        canvas.raw("</g>");
    }

    fn draw_markers(&self, canvas: &mut Canvas, view: View) {
        let count = self.markers.len();
        let radius = match count {
            0..=40 => 9.5,
            41..=MAX_NUMBERED => 7.5,
            _ => (70.0 / (count as f64).sqrt()).clamp(0.5, 4.0),
        };
        for (marker, number) in self.markers.iter().zip(1_usize..) {
            let at = view.page(marker.position);
            symbol(canvas, at, radius, marker.existing);
            if count <= MAX_NUMBERED {
                let size = (radius * if number < 100 { 1.1 } else { 0.85 }).round();
                canvas.text(
                    at + point(0.0, 0.36 * size),
                    &number.to_string(),
                    Font { size, colour: "white", align: Align::Middle, bold: true },
                );
            }
        }
    }

    fn scale_bar(&self, canvas: &mut Canvas, view: View, at: Point) {
        let span = round_down(170.0 / view.scale);
        let step = point(span * view.scale / 4.0, 0.0);
        for quarter in 0..4 {
            let (start, fill) =
                (at + step * f64::from(quarter), if quarter % 2 == 0 { INK } else { "white" });
            canvas.rect(
                Rect::new(start, start + step + point(0.0, 5.0)),
                &format!("fill=\"{fill}\" stroke=\"{INK}\" stroke-width=\"0.8\""),
            );
        }
        let label = self
            .frame
            .and_then(Frame::unit)
            .map_or_else(|| length(span, 1, None) + " units", |unit| length(span, 1, Some(unit)));
        canvas.text(at + point(0.0, 20.0), "0", Font::NOTE.aligned(Align::Middle));
        canvas.text(at + step * 4.0 + point(0.0, 20.0), &label, Font::NOTE.aligned(Align::Middle));
    }

    fn key(&self, legend: &mut Legend, listed: usize) {
        let middle = point(9.0, -4.0);
        if !self.dots.is_empty() {
            legend.canvas.circle(
                legend.at + middle,
                4.0,
                &format!("fill=\"{DOT}\" fill-opacity=\"0.65\""),
            );
            legend.label("Demand, by area of dot");
        }
        for (existing, label) in [(false, "Site"), (true, "Existing site")] {
            if self.markers.iter().any(|marker| marker.existing == existing) {
                symbol(legend.canvas, legend.at + middle, 6.5, existing);
                legend.label(label);
            }
        }
        for overlay in self.overlays.iter().filter(|overlay| !overlay.label.is_empty()) {
            legend.swatch(&overlay.style, overlay.closed, &overlay.label);
        }
        if listed > 0 && !self.caption_heading.is_empty() {
            legend.at.y += 14.0;
            legend.heading("Site", self.caption_heading);
            for (marker, number) in self.markers.iter().zip(1_usize..) {
                legend.canvas.text(
                    legend.at + point(16.0, 0.0),
                    &number.to_string(),
                    Font { size: 11.0, ..Font::BODY }.aligned(Align::End),
                );
                legend.canvas.text(
                    legend.at + point(24.0, 0.0),
                    &shortened(&marker.caption[0], 14),
                    Font::NOTE,
                );
                legend.canvas.text(
                    legend.at + point(LEGEND_WIDTH - 2.0 * MARGIN, 0.0),
                    &marker.caption[1],
                    Font { size: 11.0, ..Font::BODY }.aligned(Align::End),
                );
                legend.at.y += 16.0;
            }
        }
    }
}

/// A disc for a new site and a square for an existing one.
fn symbol(canvas: &mut Canvas, at: Point, radius: f64, existing: bool) {
    let style = format!(
        "fill=\"{}\" stroke=\"white\" stroke-width=\"{:.1}\"",
        if existing { GREEN } else { NAVY },
        radius / 7.0
    );
    let half = point(0.9, 0.9) * radius;
    if existing {
        canvas.rect(Rect::new(at - half, at + half), &style)
    } else {
        canvas.circle(at, radius, &style)
    }
}

/// Writes the legend's lines from the top down.
struct Legend<'a> {
    canvas: &'a mut Canvas,
    at: Point,
}

impl Legend<'_> {
    fn heading(&mut self, left: &str, right: &str) {
        self.canvas.text(self.at, left, Font::HEADING);
        self.canvas.text(
            self.at + point(LEGEND_WIDTH - 2.0 * MARGIN, 0.0),
            right,
            Font::HEADING.aligned(Align::End),
        );
        self.at.y += 21.0;
    }

    fn label(&mut self, label: &str) {
        self.canvas.text(self.at + point(27.0, 0.0), &shortened(label, 28), Font::BODY);
        self.at.y += 19.0;
    }

    fn swatch(&mut self, style: &str, area: bool, label: &str) {
        if area {
            self.canvas
                .rect(Rect::new(self.at + point(0.0, -11.0), self.at + point(18.0, 2.0)), style);
        } else {
            self.canvas.line(self.at + point(0.0, -4.0), self.at + point(18.0, -4.0), style);
        }
        self.label(label);
    }
}
