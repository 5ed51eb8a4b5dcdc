//! The dots that stand for demand, and the markers that stand for sites.

use catchment_demand::WeightedPoint;
use catchment_geometry::{Point, Rect, point};

use super::{Marker, View};
use crate::draw::canvas::{Align, Canvas, Font, GREEN, NAVY};

pub const DOT_STYLE: &str = r##"fill="#dd7a45" fill-opacity="0.65""##;
pub const COVERED_DOT_STYLE: &str = r##"fill="#4a97b5" fill-opacity="0.65""##;

/// Many symbols have this radius over the root of their number, so that together they cover the
/// same share of the map.
const JOINT_RADIUS: f64 = 70.0;

// The radius of a dot of mean demand, and of any dot.
const MIN_MEAN_DOT: f64 = 1.2;
const MAX_MEAN_DOT: f64 = 4.5;
const MIN_DOT: f64 = 0.8;
const MAX_DOT: f64 = 15.0;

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

/// Draws dots whose areas are in proportion to their demand. Any that are `covered` have another colour.
pub fn draw_dots(canvas: &mut Canvas, view: View, dots: &[WeightedPoint], covered: &[bool]) {
    let count = dots.len() as f64;
    let most = dots.iter().map(|dot| dot.demand).fold(f64::MIN_POSITIVE, f64::max);
    let mean_share = dots.iter().map(|dot| dot.demand / most).sum::<f64>() / count;
    let mean_radius = (JOINT_RADIUS / count.sqrt()).clamp(MIN_MEAN_DOT, MAX_MEAN_DOT);
    let largest_radius = (mean_radius / mean_share.sqrt()).min(MAX_DOT);
    canvas.raw(&format!("<g {DOT_STYLE}>"));
    for (index, dot) in dots.iter().enumerate() {
        let radius = (largest_radius * (dot.demand / most).sqrt()).max(MIN_DOT);
        let style = if covered.get(index) == Some(&true) { COVERED_DOT_STYLE } else { "" };
        canvas.circle(view.page(dot.position), radius, style);
    }
    canvas.raw("</g>");
}

pub fn draw_markers(canvas: &mut Canvas, view: View, markers: &[Marker]) {
    let count = markers.len();
    let radius = if count <= MAX_LARGE {
        LARGE_MARKER
    } else if count <= MAX_NUMBERED {
        SMALL_MARKER
    } else {
        (JOINT_RADIUS / (count as f64).sqrt()).clamp(MIN_UNNUMBERED, MAX_UNNUMBERED)
    };
    for (marker, number) in markers.iter().zip(1..) {
        let at = view.page(marker.position);
        draw_site(canvas, at, radius, marker.existing);
        if count <= MAX_NUMBERED {
            draw_number(canvas, at, radius, number);
        }
    }
}

/// A disc for a new site and a square for an existing one.
pub fn draw_site(canvas: &mut Canvas, at: Point, radius: f64, existing: bool) {
    let fill = if existing { GREEN } else { NAVY };
    let rim = radius / 7.0;
    let style = format!(r#"fill="{fill}" stroke="white" stroke-width="{rim:.1}""#);
    if existing {
        let half = point(HALF_SQUARE, HALF_SQUARE) * radius;
        canvas.rect(Rect::new(at - half, at + half), &style);
    } else {
        canvas.circle(at, radius, &style);
    }
}

/// A number in the middle of a marker, smaller if it has three digits.
fn draw_number(canvas: &mut Canvas, at: Point, radius: f64, number: usize) {
    let size_per_radius = if number < 100 { 1.1 } else { 0.85 };
    let size = (radius * size_per_radius).round();
    let font = Font { size, colour: "white", align: Align::Middle, bold: true };
    canvas.text(at + point(0.0, HALF_DIGIT * size), &number.to_string(), font);
}
