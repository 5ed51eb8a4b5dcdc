//! The column beside a map: the classes of its shading, its symbols and a list of its sites.

use catchment_geometry::{Point, Rect, point};

use super::symbols::{COVERED_DOT_STYLE, DOT_STYLE, draw_site};
use super::{Map, Marker, Overlay};
use crate::draw::canvas::{Align, Canvas, Font, MARGIN, RULE, shortened};
use crate::draw::classes::Class;
use crate::draw::shading::Image;

/// With a margin on either side.
pub const WIDTH: f64 = 250.0;
/// Beyond this many, sites are not listed.
const MAX_LISTED: usize = 24;

// How far down each kind of line moves the next.
const HEADING_HEIGHT: f64 = 21.0;
const ENTRY_HEIGHT: f64 = 19.0;
const SITE_HEIGHT: f64 = 16.0;
const SECTION_GAP: f64 = 14.0;
/// Room for all the headings, gaps and entries for symbols that there can be.
const FIXED_HEIGHT: f64 = 150.0;

// Places on a line, from the left end of its baseline.
const SYMBOL_CENTRE: Point = point(9.0, -4.0);
const SWATCH_TOP_LEFT: Point = point(0.0, -11.0);
const SWATCH_BOTTOM_RIGHT: Point = point(18.0, 2.0);
const LABEL_START: Point = point(27.0, 0.0);
const NUMBER_END: Point = point(16.0, 0.0);
const NAME_START: Point = point(24.0, 0.0);
const LINE_END: Point = point(WIDTH - 2.0 * MARGIN, 0.0);

const DOT_RADIUS: f64 = 4.0;
const SITE_RADIUS: f64 = 6.5;
/// The characters that fit in an entry's label.
const LABEL_CHARS: usize = 28;
/// The characters of a site's name that leave room for its amount.
const NAME_CHARS: usize = 14;

/// The room that a map's legend needs.
pub fn height(map: &Map, image: Option<&Image>) -> f64 {
    let has_covered = !map.covered_dots.is_empty()
        || image.is_some_and(|image| !image.covered_classes.is_empty());
    let classes = image.map_or(0, |image| image.classes.len());
    let entries = classes + usize::from(has_covered) + labelled_overlays(map).count();
    FIXED_HEIGHT + ENTRY_HEIGHT * entries as f64 + SITE_HEIGHT * listed_sites(map).len() as f64
}

fn labelled_overlays<'a>(map: &'a Map) -> impl Iterator<Item = &'a Overlay> {
    map.overlays.iter().filter(|overlay| !overlay.label.is_empty())
}

fn listed_sites<'a>(map: &'a Map) -> &'a [Marker] {
    if map.markers.len() <= MAX_LISTED { &map.markers } else { &[] }
}

/// Writes the legend's lines from the top down.
pub struct Legend<'a> {
    pub canvas: &'a mut Canvas,
    /// The left end of the next line's baseline.
    pub at: Point,
}

impl Legend<'_> {
    pub fn classes(&mut self, image: &Image) {
        self.heading(&image.heading, "");
        if !image.covered_classes.is_empty() {
            self.canvas.text(self.at, "Not covered", Font::NOTE);
            self.canvas.text(self.at + LINE_END, "Covered", Font::NOTE.aligned(Align::End));
            self.at.y += ENTRY_HEIGHT;
        }
        let style = |class: &Class| format!(r#"fill="{}" stroke="{RULE}""#, class.colour);
        for (index, class) in image.classes.iter().enumerate() {
            if let Some(covered) = image.covered_classes.get(index) {
                let at = self.at + point(LINE_END.x - SWATCH_BOTTOM_RIGHT.x, 0.0);
                self.canvas.rect(
                    Rect::new(at + SWATCH_TOP_LEFT, at + SWATCH_BOTTOM_RIGHT),
                    &style(covered),
                );
            }
            self.area_entry(&style(class), &class.label);
        }
        self.at.y += SECTION_GAP;
    }

    /// An entry for each kind of dot, marker and overlay that the map has.
    pub fn symbols(&mut self, map: &Map) {
        let kinds: &[_] = match (map.dots.len(), map.covered_dots.len()) {
            (0, _) => &[],
            (_, 0) => &[(DOT_STYLE, "Demand, by area of dot")],
            _ => {
                &[(COVERED_DOT_STYLE, "Demand covered, by area"), (DOT_STYLE, "Demand not covered")]
            }
        };
        for (style, label) in kinds {
            self.canvas.circle(self.at + SYMBOL_CENTRE, DOT_RADIUS, style);
            self.label(label);
        }
        for (existing, label) in [(false, "Site"), (true, "Existing site")] {
            if map.markers.iter().any(|marker| marker.existing == existing) {
                draw_site(self.canvas, self.at + SYMBOL_CENTRE, SITE_RADIUS, existing);
                self.label(label);
            }
        }
        for overlay in labelled_overlays(map) {
            if overlay.closed {
                self.area_entry(&overlay.style, &overlay.label);
            } else {
                self.line_entry(&overlay.style, &overlay.label);
            }
        }
    }

    /// Each site's number, name and amount, if they are few.
    pub fn sites(&mut self, map: &Map) {
        let sites = listed_sites(map);
        if sites.is_empty() || map.amount_heading.is_empty() {
            return;
        }
        self.at.y += SECTION_GAP;
        self.heading("Site", map.amount_heading);
        let figures = Font { size: Font::NOTE.size, ..Font::BODY }.aligned(Align::End);
        for (site, number) in sites.iter().zip(1_usize..) {
            self.canvas.text(self.at + NUMBER_END, &number.to_string(), figures);
            self.canvas.text(self.at + NAME_START, &shortened(&site.name, NAME_CHARS), Font::NOTE);
            self.canvas.text(self.at + LINE_END, &site.amount, figures);
            self.at.y += SITE_HEIGHT;
        }
    }

    fn heading(&mut self, left: &str, right: &str) {
        self.canvas.text(self.at, left, Font::HEADING);
        self.canvas.text(self.at + LINE_END, right, Font::HEADING.aligned(Align::End));
        self.at.y += HEADING_HEIGHT;
    }

    fn area_entry(&mut self, style: &str, label: &str) {
        self.canvas
            .rect(Rect::new(self.at + SWATCH_TOP_LEFT, self.at + SWATCH_BOTTOM_RIGHT), style);
        self.label(label);
    }

    fn line_entry(&mut self, style: &str, label: &str) {
        let start = self.at + point(SWATCH_TOP_LEFT.x, SYMBOL_CENTRE.y);
        let end = self.at + point(SWATCH_BOTTOM_RIGHT.x, SYMBOL_CENTRE.y);
        self.canvas.line(start, end, style);
        self.label(label);
    }

    /// Ends an entry whose symbol has been drawn.
    fn label(&mut self, label: &str) {
        self.canvas.text(self.at + LABEL_START, &shortened(label, LABEL_CHARS), Font::BODY);
        self.at.y += ENTRY_HEIGHT;
    }
}
