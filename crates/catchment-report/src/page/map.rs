//! The map on a page, and its legend with a switch for each layer.

use catchment_geometry::{Point, Rect};

use super::{element, with_text};
use crate::draw::canvas::Canvas;
use crate::draw::text::escaped;
use crate::map::{Backdrop, Kind, Layer};

/// A map that is more than this many times as wide as it is high gets more of the page.
const WIDE: f64 = 1.6;

fn of_kind(layers: &[Layer], kind: Kind) -> Option<&Layer> {
    layers.iter().find(|layer| layer.kind == kind)
}

fn view_box(rect: Rect) -> String {
    let Point { x, y } = rect.min();
    format!("{x:.1} {y:.1} {:.1} {:.1}", rect.width(), rect.height())
}

fn layer_slot(kind: Kind, layers: &[Layer]) -> String {
    let markup = of_kind(layers, kind).map_or("", |layer| &layer.markup);
    element("g", &format!(r#"data-slot="layer-{}""#, kind.key()), markup)
}

fn entries(layer: Option<&Layer>) -> String {
    let mut markup = String::new();
    let Some(layer) = layer else { return markup };
    if let Some(heading) = &layer.heading {
        markup += &with_text("li", r#"class="note""#, heading);
    }
    for entry in &layer.entries {
        let symbol = entry.symbol.as_ref().map(|symbol| {
            element("svg", r#"viewBox="-11 -8 22 16" aria-hidden="true""#, &symbol.markup())
        });
        markup += &element("li", "", &(symbol.unwrap_or_default() + &escaped(&entry.label)));
    }
    markup
}

fn entry_slot(kind: Kind, layers: &[Layer]) -> String {
    element("ul", &format!(r#"data-slot="legend-{}""#, kind.key()), &entries(of_kind(layers, kind)))
}

/// A plan's own layers and their entries, for a template.
pub fn slots(layers: &[Layer]) -> String {
    let each = |slot: fn(Kind, &[Layer]) -> String| {
        String::from_iter(layers.iter().map(|own| slot(own.kind, layers)))
    };
    element("svg", "", &each(layer_slot)) + &each(entry_slot)
}

/// The attributes from which the script makes a scale bar: the length of a unit of the map, in a large
/// and a small unit.
fn scale(backdrop: &Backdrop) -> String {
    let ruler = backdrop.sheet().ruler.of_plane(backdrop.frame);
    let attribute = |name: &str, typical: f64| {
        let unit = ruler.scale_for(typical);
        let symbol = if unit.symbol.is_empty() { "units" } else { &unit.symbol };
        format!(
            r#"data-{name}="{:e}" data-{name}-unit="{symbol}""#,
            unit.factor / backdrop.view.scale
        )
    };
    format!(
        r#"id="scale" class="scripted" {} {}"#,
        attribute("large", f64::INFINITY),
        attribute("small", 0.0)
    )
}

fn button(action: &str, label: &str, face: &str) -> String {
    with_text(
        "button",
        &format!(r#"type="button" data-zoom="{action}" aria-label="{label}" title="{label}""#),
        face,
    )
}

/// With the `foreground` of the reported plan.
pub fn figure(backdrop: &Backdrop, foreground: &[Layer], credits: &[&str]) -> String {
    let window = backdrop.view.window();
    let group = |kind: Kind| {
        let fixed = of_kind(&backdrop.layers, kind);
        let off = if fixed.is_some_and(|layer| layer.is_off) { r#" class="off""# } else { "" };
        let content =
            fixed.map_or("", |layer| &layer.markup).to_owned() + &layer_slot(kind, foreground);
        element("g", &format!(r#"data-layer="{}"{off}"#, kind.key()), &content)
    };
    let (unclipped, clipped): (Vec<_>, Vec<_>) =
        Kind::ALL.into_iter().partition(|kind| kind.is_unclipped());
    let (mut canvas, mut whole) = (Canvas::default(), window);
    let mut buttons = button("in", "Zoom in", "+")
        + &button("out", "Zoom out", "−")
        + &button("home", "Reset the view", "⌂");
    let mut notes = Vec::from_iter(credits.iter().map(ToString::to_string));
    if let Some(outliers) = &backdrop.outliers {
        let view = backdrop.view.widened(outliers.bounds);
        whole = view.window();
        canvas.clipped("whole", whole, &backdrop.overview(view, outliers));
        buttons += &button("all", "Show everything", "All");
        // The sites that are beyond change along the slider.
        notes.insert(0, outliers.note(0));
    }
    canvas.clipped("window", window, &String::from_iter(clipped.into_iter().map(group)));
    canvas.raw(&String::from_iter(unclipped.into_iter().map(group)));
    let attributes = format!(
        "id=\"map\" viewBox=\"{}\" data-whole=\"{}\" style=\"aspect-ratio:{:.0}/{:.0}\" tabindex=\"0\" \
         role=\"application\" aria-label=\"Map. Arrow keys move it, plus and minus zoom, and 0 resets it.\"",
        view_box(window),
        view_box(whole),
        window.width(),
        window.height()
    );
    let mut frame = element("svg", &attributes, &canvas.into_markup());
    frame += &element("div", r#"id="zoom" class="scripted""#, &buttons);
    if backdrop.has_scale() {
        frame += &element("div", &scale(backdrop), "");
    }
    frame += &element("div", r#"id="tip" role="status" hidden"#, "");
    let caption = with_text("figcaption", r#"class="note""#, &notes.join(" · "));
    let wide = if window.width() > WIDE * window.height() { r#"class="wide""# } else { "" };
    element("figure", wide, &(element("div", r#"class="frame""#, &frame) + &caption))
}

pub fn legend(backdrop: &Backdrop, foreground: &[Layer]) -> String {
    let mut kinds: Vec<_> =
        backdrop.layers.iter().chain(foreground).map(|layer| layer.kind).collect();
    kinds.sort_by_key(|kind| kind.place_in_legend());
    kinds.dedup();
    let group = |kind: Kind| {
        let fixed = of_kind(&backdrop.layers, kind);
        let checked = if fixed.is_some_and(|layer| layer.is_off) { "" } else { " checked" };
        let switch = kind.switch().map(|name| {
            let key = kind.key();
            format!(r#"<label><input type="checkbox" value="{key}" autocomplete="off"{checked}>{name}</label>"#)
        });
        let lists = element("ul", "", &entries(fixed)) + &entry_slot(kind, foreground);
        element("div", "", &(switch.unwrap_or_default() + &lists))
    };
    element(
        "div",
        r#"class="layers""#,
        &String::from_iter(kinds.into_iter().filter(|&kind| kind != Kind::Clips).map(group)),
    )
}
