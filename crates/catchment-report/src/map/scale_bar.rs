//! The bar under a map that shows a round distance.

use catchment_geometry::{Point, Rect, point};

use crate::draw::canvas::{Align, Canvas, Font, INK};
use crate::numbers::{readable, round_down};
use crate::units::Ruler;

const MAX_WIDTH: f64 = 170.0;
const THICKNESS: f64 = 5.0;
/// Dark and white by turns.
const SEGMENTS: u32 = 4;
/// From the top of the bar to the baseline of its labels.
const LABEL_OFFSET: Point = point(0.0, 19.0);

/// Draws it with its upper left corner `at` this place on the page, of which there are `scale` units to
/// one of the `ruler`.
pub fn draw(canvas: &mut Canvas, at: Point, scale: f64, ruler: &Ruler) {
    let unit = ruler.scale_for(MAX_WIDTH / scale);
    let distance = round_down(MAX_WIDTH / scale * unit.factor);
    let step = point(distance / unit.factor * scale / f64::from(SEGMENTS), 0.0);
    for segment in 0..SEGMENTS {
        let start = at + step * f64::from(segment);
        let fill = if segment % 2 == 0 { INK } else { "white" };
        let style = format!(r#"fill="{fill}" stroke="{INK}" stroke-width="0.8""#);
        canvas.rect(Rect::new(start, start + step + point(0.0, THICKNESS)), &style);
    }
    let symbol = if unit.symbol.is_empty() { "units" } else { &unit.symbol };
    let label = format!("{} {symbol}", readable(distance, 4));
    let font = Font::NOTE.aligned(Align::Middle);
    canvas.text(at + LABEL_OFFSET, "0", font);
    canvas.text(at + step * f64::from(SEGMENTS) + LABEL_OFFSET, &label, font);
}
