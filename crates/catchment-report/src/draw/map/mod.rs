//! A map with a legend and a scale bar.

mod legend;
mod scale_bar;
mod symbols;
mod view;

use catchment_demand::WeightedPoint;
use catchment_geometry::{MultiPolygon, Point, Rect, Region, point, ring};
use catchment_model::{Demand, Frame};

use super::canvas::{Align, Canvas, Font, MARGIN, MUTED, RULE, path_data, shortened, stroke};
use super::plot::{self, Panel};
use super::shading::{Image, Shading};
use crate::error::Result;
use legend::Legend;
pub use view::View;

/// The longest side of the map itself.
pub const SIDE: f64 = 800.0;
/// Where the map starts, under the titles.
const TOP: f64 = 78.0;
/// Room for the titles, however narrow the map is.
const MIN_PAGE_WIDTH: f64 = 720.0;
/// From the top of the map to the legend's first baseline.
const LEGEND_DROP: f64 = 10.0;
// From the bottom of the map to the scale bar, and to whatever follows that.
const SCALE_BAR_DROP: f64 = 18.0;
const BOTTOM_MARGIN: f64 = 56.0;

// Shares of the longer side of what is shown: the least for each side, and the room around it.
const MIN_WIDTH_SHARE: f64 = 0.35;
const MIN_HEIGHT_SHARE: f64 = 0.2;
const PADDING: f64 = 0.02;
const PADDING_FOR_LABELS: f64 = 0.05;

/// Lifts a label clear of a marker at its place.
const LABEL_OFFSET: Point = point(0.0, -13.0);
const LABEL_CHARS: usize = 12;
/// Beyond this many, points are shaded by density and not drawn one by one.
pub const MAX_DOTS: usize = 6000;
/// The colour of what is outside the region.
const OUTSIDE: &str = "#e2edf6";
const SQUARE_METRES_PER_KM2: f64 = 1e6;

/// A site on a map.
pub struct Marker {
    pub position: Point,
    pub existing: bool,
    /// What the legend calls it.
    pub name: String,
    /// The figure that the legend gives for it.
    pub amount: String,
}

/// Text above a place on a map.
pub struct Label {
    pub position: Point,
    pub text: String,
}

/// Lines or areas that share a look, and an entry in the legend if they have a label.
pub struct Overlay {
    pub label: String,
    pub style: String,
    pub lines: Vec<Vec<Point>>,
    pub closed: bool,
}

impl Overlay {
    /// Thin lines, to go over a shading.
    pub fn roads(label: &str, lines: Vec<Vec<Point>>) -> Self {
        Overlay { label: label.to_owned(), style: stroke(MUTED, 0.35), lines, closed: false }
    }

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
    pub shading: Option<Shading>,
    pub dots: Vec<WeightedPoint>,
    /// Which of the dots are covered, unless it is empty.
    pub covered_dots: Vec<bool>,
    pub overlays: Vec<Overlay>,
    pub markers: Vec<Marker>,
    pub labels: Vec<Label>,
    /// The heading over the markers' amounts.
    pub amount_heading: &'static str,
    /// Whether it is only a diagram, and so has no scale.
    pub schematic: bool,
    /// Plots to go under the map.
    pub below: Vec<Panel>,
}

impl<'a> Map<'a> {
    /// A map of the demand, to which sites and areas can be added.
    pub fn of(demand: &'a Demand) -> Self {
        let field = demand.field();
        let mut map =
            Map { frame: Some(demand.frame()), region: Some(field.region()), ..Map::default() };
        match field.as_points() {
            Some(points) if points.count() <= MAX_DOTS => map.dots = points.iter().collect(),
            _ => map.shading = Some(Shading::of_field(field, SIDE, demand.pixel_area())),
        }
        map
    }

    pub fn svg(&self) -> Result<String> {
        let view = View::new(self.bounds(), point(MARGIN, TOP), SIDE);
        let bottom_right = view.window().max();
        let (unit_area, area_name) = match self.frame.and_then(Frame::metres) {
            Some(metres) => (SQUARE_METRES_PER_KM2 / (metres * metres), "km²"),
            None => (1.0, "unit of area"),
        };
        let image =
            self.shading.as_ref().map(|shading| shading.image(unit_area, area_name)).transpose()?;
        let height =
            (bottom_right.y + BOTTOM_MARGIN).max(TOP + legend::height(self, image.as_ref()));
        let width = (bottom_right.x + legend::WIDTH).max(MIN_PAGE_WIDTH);
        let page_height = height + plot::height(&self.below);
        let mut canvas = Canvas::new(width, page_height, &self.title, &self.subtitle);
        plot::draw(&mut canvas, &self.below, width, height);

        self.draw_region(&mut canvas, view, image.as_ref());
        self.draw_overlays(&mut canvas, view);
        symbols::draw_dots(&mut canvas, view, &self.dots, &self.covered_dots);
        symbols::draw_markers(&mut canvas, view, &self.markers);
        self.draw_labels(&mut canvas, view);
        // No one scale holds across a map of the world.
        if !self.schematic && !self.frame.is_some_and(Frame::is_global) {
            let at = point(MARGIN, bottom_right.y + SCALE_BAR_DROP);
            scale_bar::draw(&mut canvas, view, at, self.frame.and_then(Frame::unit));
        }

        let at = point(bottom_right.x + MARGIN, TOP + LEGEND_DROP);
        let mut legend = Legend { canvas: &mut canvas, at };
        if let Some(image) = &image {
            legend.classes(image);
        }
        legend.symbols(self);
        legend.sites(self);
        Ok(canvas.finish())
    }

    /// The part of the plane to show: the region, the shading or else the overlays, and all dots and markers.
    fn bounds(&self) -> Rect {
        let mut places = match self.region {
            Some(region) => ring::corners(region.bounds()).to_vec(),
            None if self.shading.is_some() => {
                self.shading.iter().flat_map(|shading| ring::corners(shading.bounds())).collect()
            }
            None => {
                let lines = self.overlays.iter().flat_map(|overlay| &overlay.lines);
                lines.flatten().copied().collect()
            }
        };
        places.extend(self.dots.iter().map(|dot| dot.position));
        places.extend(self.markers.iter().map(|marker| marker.position));
        let tight = ring::bounds(places).unwrap_or(Rect::new((0.0, 0.0), (1.0, 1.0)));
        let longer = tight.width().max(tight.height());
        let longer = if longer > 0.0 { longer } else { 1.0 };
        let width = tight.width().max(MIN_WIDTH_SHARE * longer);
        let height = tight.height().max(MIN_HEIGHT_SHARE * longer);
        let padding = longer * if self.labels.is_empty() { PADDING } else { PADDING_FOR_LABELS };
        let half = point(width, height) * 0.5 + point(padding, padding);
        Rect::new(tight.center() - half, tight.center() + half)
    }

    /// The background, and on it the region with its shading.
    fn draw_region(&self, canvas: &mut Canvas, view: View, image: Option<&Image>) {
        canvas.rect(view.window(), &format!(r#"fill="{OUTSIDE}" stroke="{RULE}""#));
        let outline = self.region.map(|region| view.path(region.rings(), true)).unwrap_or_default();
        canvas.path(&outline, r#"fill="white""#);
        if let Some(Image { bounds, uri, .. }) = image {
            let place = view.rect(*bounds);
            let Point { x, y } = place.min();
            let whole = || path_data(ring::corners(view.window()), true);
            let clip = if self.region.is_some() { outline.clone() } else { whole() };
            canvas.raw(&format!(r#"<clipPath id="region"><path d="{clip}"/></clipPath>"#));
            canvas.raw(&format!(
                "<image clip-path=\"url(#region)\" x=\"{x:.2}\" y=\"{y:.2}\" width=\"{:.2}\" \
                 height=\"{:.2}\" preserveAspectRatio=\"none\" xlink:href=\"{uri}\"/>",
                place.width(),
                place.height()
            ));
        }
        canvas.path(&outline, &stroke(MUTED, 0.7));
    }

    /// They are clipped, since they may reach beyond the region.
    fn draw_overlays(&self, canvas: &mut Canvas, view: View) {
        let window = path_data(ring::corners(view.window()), true);
        canvas.raw(&format!(
            r#"<clipPath id="window"><path d="{window}"/></clipPath><g clip-path="url(#window)">"#
        ));
        for overlay in &self.overlays {
            canvas.path(&view.path(&overlay.lines, overlay.closed), &overlay.style);
        }
        canvas.raw("</g>");
    }

    fn draw_labels(&self, canvas: &mut Canvas, view: View) {
        let font = Font::BODY.aligned(Align::Middle);
        for Label { position, text } in &self.labels {
            canvas.text(view.page(*position) + LABEL_OFFSET, &shortened(text, LABEL_CHARS), font);
        }
    }
}
