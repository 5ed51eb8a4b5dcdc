//! The land that new sites may and may not stand on. It is hatched, so that the demand keeps its colours.

use catchment_geometry::ring;
use catchment_model::Land;

use super::layer::{Kind, Layer, Symbol};
use super::mask::Mask;
use super::sheet::{Sheet, on_ground};
use super::view::grown;
use crate::draw::canvas::{Canvas, GREEN, MUTED, RED, stroke};

/// Between the lines of a hatching.
const SPACING: f64 = 7.0;

/// Defines a pattern, and gives the style that fills with it.
fn hatching(definitions: &mut Canvas, id: &str, colour: &str) -> String {
    definitions.raw(&format!(
        "<pattern id=\"{id}\" width=\"{SPACING}\" height=\"{SPACING}\" patternUnits=\"userSpaceOnUse\" \
         patternTransform=\"rotate(45)\"><rect width=\"0.8\" height=\"{SPACING}\" fill=\"{colour}\"/></pattern>"
    ));
    format!(r#"fill="url(#{id})" fill-rule="evenodd""#)
}

/// Of the allowed land and the rest of the `ground`, the smaller is hatched.
pub fn layers(
    sheet: &Sheet,
    ground: &Mask,
    within: Option<&Land>,
    forbid: Option<&Land>,
) -> Vec<Layer> {
    let (mut layers, mut definitions) = (Vec::new(), Canvas::default());
    let mut hatched = |rings: &[Vec<_>], id, colour, label: &str, is_on_ground: bool| {
        let style = hatching(&mut definitions, id, colour);
        let style = if is_on_ground { on_ground(&style) } else { style };
        sheet.lines(Kind::Land, rings, true, &style).with_entry(Symbol::Hatched(colour), label)
    };
    if let Some(rings) = within.map(|land| land.region().rings()) {
        let line = stroke(GREEN, 1.3);
        let outline = sheet.lines(Kind::Land, rings, true, &line);
        if 2 * Mask::of_rings(ground.grid, rings).intersection(ground).count() < ground.count() {
            layers.extend([hatched(rings, "allowed", GREEN, "Allowed land", false), outline]);
        } else {
            let around =
                ring::corners(grown(sheet.view.bounds, sheet.view.bounds.width())).to_vec();
            let rest = [rings, &[around]].concat();
            layers.push(outline.with_entry(Symbol::Area(line), "Allowed land"));
            layers.push(hatched(&rest, "not-allowed", MUTED, "Outside the allowed land", true));
        }
    }
    if let Some(rings) = forbid.map(|land| land.region().rings()) {
        layers.push(hatched(rings, "forbidden", RED, "Forbidden land", false));
        layers.push(sheet.lines(Kind::Land, rings, true, &stroke(RED, 1.0)));
    }
    layers.push(Layer::new(Kind::Clips, definitions));
    layers
}
