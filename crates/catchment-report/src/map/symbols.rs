//! The dots that stand for demand, and the markers that stand for sites.

use std::collections::BTreeMap;

use catchment_demand::WeightedPoint;
use catchment_geometry::{Point, Rect, point};

use super::layer::{Kind, Layer, Symbol};
use super::view::View;
use crate::draw::canvas::{Align, Canvas, Font, GREEN, INK, NAVY};
use crate::draw::path::Path;

/// Beyond this many, points are shaded by density and not drawn one by one.
pub const MAX_DOTS: usize = 6000;
pub const DOT_COLOUR: &str = "#d9642a";
pub const COVERED_DOT_COLOUR: &str = "#2f7fa6";
const DOT_OPACITY: f64 = 0.7;

/// Many symbols have this radius over the root of their number, so that together they cover the
/// same share of the map.
const JOINT_RADIUS: f64 = 70.0;

// The radius of a dot of mean demand, and of any dot.
const MIN_MEAN_DOT: f64 = 1.2;
const MAX_MEAN_DOT: f64 = 4.5;
const MIN_DOT: f64 = 0.8;
const MAX_DOT: f64 = 15.0;
/// Radii are rounded to this, so that many dots share a path.
const RADIUS_STEP: f64 = 0.1;

/// Beyond this many, sites get smaller markers.
const MAX_LARGE: usize = 40;
/// Beyond this many, sites have no room for their numbers.
const MAX_NUMBERED: usize = 150;

// The radius of a marker.
const LARGE_MARKER: f64 = 9.5;
const SMALL_MARKER: f64 = 7.5;
const MIN_UNNUMBERED: f64 = 0.5;
const MAX_UNNUMBERED: f64 = 4.0;

/// Half the side of a square with about the area of a disc of radius 1.
const HALF_SQUARE: f64 = 0.9;
/// Half the height of a digit in a font of size 1.
const HALF_DIGIT: f64 = 0.36;

/// A site on a map.
pub struct Marker {
    pub position: Point,
    pub existing: bool,
    /// What the legend calls it.
    pub name: String,
    /// The figures that the legend gives for it.
    pub amount: String,
    pub mean_distance: Option<f64>,
}

/// Discs of one size at these places of the page. The variable lets a page keep their size as it zooms.
pub fn dots_of_radius(
    canvas: &mut Canvas,
    places: impl Iterator<Item = Point>,
    radius: f64,
    style: &str,
) {
    let mut path = Path::new(0.0);
    places.for_each(|p| path.add_dot(p));
    let width = format!("{:.1}", 2.0 * radius);
    let size = format!(r#"stroke-width="{width}" style="--width:{width}px""#);
    canvas.path(&path.finish(), &format!(r#"class="dots" stroke-linecap="round" {size} {style}"#));
}

/// How large the dots of some demand are: their areas are in proportion to it.
#[derive(Clone, Copy)]
pub struct DotSize {
    pub most_demand: f64,
    largest_radius: f64,
}

impl DotSize {
    pub fn of(dots: &[WeightedPoint]) -> Self {
        let count = dots.len() as f64;
        let most_demand = dots.iter().map(|dot| dot.demand).fold(f64::MIN_POSITIVE, f64::max);
        let mean_share = dots.iter().map(|dot| dot.demand / most_demand).sum::<f64>() / count;
        let mean_radius = (JOINT_RADIUS / count.sqrt()).clamp(MIN_MEAN_DOT, MAX_MEAN_DOT);
        DotSize { most_demand, largest_radius: (mean_radius / mean_share.sqrt()).min(MAX_DOT) }
    }

    pub fn layer(self, view: View, dots: &[WeightedPoint], colour: &str, label: &str) -> Layer {
        let mut by_size = BTreeMap::<_, Vec<_>>::new();
        for dot in dots {
            let radius =
                (self.largest_radius * (dot.demand / self.most_demand).sqrt()).max(MIN_DOT);
            by_size.entry((radius / RADIUS_STEP).round() as u32).or_default().push(dot.position);
        }
        let mut canvas = Canvas::default();
        let style = format!(r#"stroke="{colour}" stroke-opacity="{DOT_OPACITY}""#);
        for (size, positions) in by_size.into_iter().rev() {
            let places = positions.into_iter().map(|p| view.page(p));
            dots_of_radius(&mut canvas, places, f64::from(size) * RADIUS_STEP, &style);
        }
        let symbol = Symbol::Dot(format!(r#"fill="{colour}" fill-opacity="{DOT_OPACITY}""#));
        Layer::new(Kind::Points, canvas).with_entry(symbol, label)
    }
}

/// Small rings, which the markers of those that are chosen cover.
pub fn candidates(view: View, positions: &[Point]) -> Layer {
    let mut canvas = Canvas::default();
    let radius = (JOINT_RADIUS / (positions.len() as f64).sqrt()).clamp(MIN_MEAN_DOT, MAX_MEAN_DOT);
    let places = || positions.iter().map(|&p| view.page(p));
    dots_of_radius(&mut canvas, places(), radius, &format!(r#"stroke="{INK}""#));
    dots_of_radius(&mut canvas, places(), 0.7 * radius, r#"stroke="white""#);
    let symbol = Symbol::Dot(format!(r#"fill="white" stroke="{INK}" stroke-width="1.3""#));
    Layer::new(Kind::Candidates, canvas).with_entry(symbol, "Candidate not chosen")
}

/// That of each of so many markers.
pub fn marker_radius(count: usize) -> f64 {
    if count <= MAX_LARGE {
        LARGE_MARKER
    } else if count <= MAX_NUMBERED {
        SMALL_MARKER
    } else {
        (JOINT_RADIUS / (count as f64).sqrt()).clamp(MIN_UNNUMBERED, MAX_UNNUMBERED)
    }
}

/// The markers at positions that are `wanted`, numbered among them all.
pub fn sites(view: View, markers: &[Marker], is_wanted: impl Fn(Point) -> bool) -> Layer {
    let radius = marker_radius(markers.len());
    let mut canvas = Canvas::default();
    for (marker, number) in markers.iter().zip(1..).filter(|(own, _)| is_wanted(own.position)) {
        let mut symbol = Canvas::default();
        draw_site(&mut symbol, radius, marker.existing);
        if markers.len() <= MAX_NUMBERED {
            draw_number(&mut symbol, radius, number);
        }
        let attributes = format!(r#"class="fixed" data-site="{number}""#);
        canvas.moved(view.page(marker.position), &attributes, &symbol.into_markup());
    }
    let mut layer = Layer::new(Kind::Sites, canvas);
    let has = |existing: bool| markers.iter().any(|marker| marker.existing == existing);
    if has(false) {
        let label = if has(true) { "New site" } else { "Site" };
        layer = layer.with_entry(Symbol::Site { existing: false }, label);
    }
    if has(true) {
        layer = layer.with_entry(Symbol::Site { existing: true }, "Existing site");
    }
    layer
}

/// About the origin, a disc for a new site and a square for an existing one.
pub fn draw_site(canvas: &mut Canvas, radius: f64, existing: bool) {
    let fill = if existing { GREEN } else { NAVY };
    let rim = radius / 7.0;
    let style = format!(r#"fill="{fill}" stroke="white" stroke-width="{rim:.1}""#);
    if existing {
        let half = point(HALF_SQUARE, HALF_SQUARE) * radius;
        canvas.rect(Rect::new(-half, half), &style);
    } else {
        canvas.circle(Point::zero(), radius, &style);
    }
}

/// A number in the middle of a marker, smaller if it has three digits.
fn draw_number(canvas: &mut Canvas, radius: f64, number: usize) {
    let size_per_radius = if number < 100 { 1.1 } else { 0.85 };
    let size = (radius * size_per_radius).round();
    let font = Font { size, colour: "white", align: Align::Middle, bold: true };
    canvas.text(point(0.0, HALF_DIGIT * size), &number.to_string(), font);
}
