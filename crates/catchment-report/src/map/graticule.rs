//! Meridians and parallels, labelled where they meet the map's edge, and an arrow to the north.

use catchment_geometry::{Point, Vector, point};

use super::globe::GlobeWindow;
use super::layer::{Kind, Layer};
use super::view::View;
use crate::draw::canvas::{Align, Canvas, Font, HALO, INK, MUTED, stroke};
use crate::numbers::{readable, round_down};

/// The longer side has at least about so many steps.
const MIN_STEPS: f64 = 3.0;
/// Steps in degrees that divide the globe evenly. Smaller ones are decimal.
const LARGE_STEPS: [f64; 3] = [30.0, 20.0, 10.0];
const FONT: Font = Font { size: 9.0, ..Font::NOTE };
/// A label keeps this far from a corner, and its baseline so far from the edge.
const CORNER: f64 = 28.0;
const INSET: f64 = 4.0;
/// A map whose north leans by more degrees than this gets an arrow, so far from its lower right corner.
const MAX_UNMARKED_LEAN: f64 = 5.0;
const ARROW_INSET: Point = point(-34.0, 44.0);

/// The multiples of a round step from `low` to `high`.
fn round_angles(low: f64, high: f64) -> impl Iterator<Item = f64> {
    let most = (high - low) / MIN_STEPS;
    let step = LARGE_STEPS.into_iter().find(|&step| step <= most).unwrap_or(round_down(most));
    ((low / step).ceil() as i64..=(high / step).floor() as i64).map(move |k| k as f64 * step)
}

/// Such as 29.5°E, given the letters for below and above 0.
fn label(angle: f64, [below, above]: [&str; 2]) -> String {
    let angle = (angle + 180.0).rem_euclid(360.0) - 180.0;
    let degrees = readable((angle.abs() * 1e8).round() / 1e8, 10);
    let side = match &*degrees {
        "0" | "180" => "",
        _ if angle < 0.0 => below,
        _ => above,
    };
    format!("{degrees}°{side}")
}

/// Where a line on the page first crosses the level 0 of a function.
fn crossing(line: &[Point], level: impl Fn(Point) -> f64) -> Option<Point> {
    let pair = line.windows(2).find(|pair| (level(pair[0]) < 0.0) != (level(pair[1]) < 0.0))?;
    Some(pair[0].lerp(pair[1], level(pair[0]) / (level(pair[0]) - level(pair[1]))))
}

/// An arrow to the north, unless that is about up in the middle of the map.
fn north_arrow(globe: &GlobeWindow, view: View) -> Option<Canvas> {
    globe.north_at(view.bounds.center()).filter(|lean| lean.abs() > MAX_UNMARKED_LEAN)?;
    let at = point(view.bounds.max().x, view.bounds.min().y) + ARROW_INSET / view.scale;
    let mut arrow = Canvas::default();
    arrow.path("M0-12 6 10 0 5-6 10z", &format!(r#"fill="{INK}""#));
    arrow.text(point(0.0, -15.0), "N", Font { colour: INK, ..Font::NOTE }.aligned(Align::Middle));
    let mut turned = Canvas::default();
    turned
        .group(&format!(r#"transform="rotate({:.0})""#, globe.north_at(at)?), &arrow.into_markup());
    let mut canvas = Canvas::default();
    canvas.moved(view.page(at), HALO, &turned.into_markup());
    Some(canvas)
}

pub fn layer(globe: &GlobeWindow, view: View) -> Layer {
    let (low, high, size) = (globe.range.min(), globe.range.max(), view.window().max());
    let (mut lines, mut labels) = (Vec::new(), Canvas::default());
    let mut add = |ends: [Point; 2], text: String, is_meridian: bool| {
        let own = globe.project(&[ends.to_vec()], false);
        let on_page: Vec<_> = own.iter().flatten().map(|&p| view.page(p)).collect();
        let is_clear = |along: f64, length: f64| (CORNER..length - CORNER).contains(&along);
        let (at, font) = if is_meridian {
            let at = crossing(&on_page, |p| p.y - size.y + INSET).filter(|p| is_clear(p.x, size.x));
            (at, FONT.aligned(Align::Middle))
        } else {
            (crossing(&on_page, |p| p.x - INSET).filter(|p| is_clear(p.y, size.y)), FONT)
        };
        if let Some(at) = at {
            let mut label = Canvas::default();
            label.text(point(0.0, if is_meridian { 0.0 } else { -3.0 }), &text, font);
            labels.moved(at, &format!(r#"class="fixed" {HALO}"#), &label.into_markup());
        }
        lines.extend(own);
    };
    for lon in round_angles(low.x, high.x) {
        add([point(lon, low.y), point(lon, high.y)], label(lon, ["W", "E"]), true);
    }
    for lat in round_angles(low.y, high.y).filter(|lat| lat.abs() < 90.0) {
        add([point(low.x, lat), point(high.x, lat)], label(lat, ["S", "N"]), false);
    }
    let mut canvas = Canvas::default();
    canvas.path(&view.path(&lines, false), &(stroke(MUTED, 0.5) + r#" stroke-opacity="0.35""#));
    canvas.raw(&labels.into_markup());
    canvas.raw(&north_arrow(globe, view).unwrap_or_default().into_markup());
    Layer::new(Kind::Graticule, canvas)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_are_round_and_named_by_their_side() {
        assert_eq!(Vec::from_iter(round_angles(28.8, 31.1)), [29.0, 29.5, 30.0, 30.5, 31.0]);
        let labels = [-0.1 - 0.2, 0.0, 180.0, 190.0].map(|lon| label(lon, ["W", "E"]));
        assert_eq!(labels, ["0.3°W", "0°", "180°", "170°W"]);
    }
}
