//! The bar under a map that shows a round distance.

use catchment_geometry::{Point, Rect, point};

use super::View;
use crate::draw::canvas::{Align, Canvas, Font, INK};
use crate::numbers::{length, round_down};

const MAX_WIDTH: f64 = 170.0;
const THICKNESS: f64 = 5.0;
/// Dark and white by turns.
const SEGMENTS: u32 = 4;
/// From the top of the bar to the baseline of its labels.
const LABEL_OFFSET: Point = point(0.0, 20.0);

/// Draws it with its upper left corner `at` this place on the page.
pub fn draw(canvas: &mut Canvas, view: View, at: Point, unit: Option<&str>) {
    let distance = round_down(MAX_WIDTH / view.scale);
    let step = point(distance * view.scale / f64::from(SEGMENTS), 0.0);
    for segment in 0..SEGMENTS {
        let start = at + step * f64::from(segment);
        let fill = if segment % 2 == 0 { INK } else { "white" };
        let style = format!(r#"fill="{fill}" stroke="{INK}" stroke-width="0.8""#);
        canvas.rect(Rect::new(start, start + step + point(0.0, THICKNESS)), &style);
    }
    let mut label = length(distance, 1, unit);
    if unit.is_none() {
        label += " units";
    }
    let font = Font::NOTE.aligned(Align::Middle);
    canvas.text(at + LABEL_OFFSET, "0", font);
    canvas.text(at + step * f64::from(SEGMENTS) + LABEL_OFFSET, &label, font);
}
