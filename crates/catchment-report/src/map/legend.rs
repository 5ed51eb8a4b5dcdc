//! The column beside a picture's map: its layers' entries, an inset for outliers, and a list of its sites.

use catchment_geometry::{Point, point};

use super::backdrop::Backdrop;
use super::layer::{Entry, Layer};
use super::symbols::{self, Marker};
use super::view::View;
use crate::draw::canvas::{Align, Canvas, Font, MUTED, stroke};
use crate::draw::text::{shortened, wrapped};

pub const WIDTH: f64 = 290.0;
const INSET_SIDE: f64 = 250.0;
/// Beyond this many, sites are not listed.
const MAX_LISTED: usize = 24;

// How far down each kind of line moves the next.
const HEADING_HEIGHT: f64 = 20.0;
const ENTRY_HEIGHT: f64 = 18.0;
const SITE_HEIGHT: f64 = 16.0;
const SECTION_GAP: f64 = 12.0;

// Places on a line, from the left end of its baseline.
const SYMBOL_CENTRE: Point = point(10.0, -4.0);
const LABEL_START: Point = point(29.0, 0.0);
const NUMBER_END: Point = point(14.0, 0.0);
const NAME_START: Point = point(22.0, 0.0);
const LINE_END: Point = point(WIDTH, 0.0);
/// Between the columns of the list.
const COLUMN_GAP: f64 = 12.0;
const FIGURES: Font = Font { size: Font::NOTE.size, align: Align::End, ..Font::BODY };

/// Writes the legend's lines from the top down.
#[derive(Default)]
pub struct Legend {
    pub canvas: Canvas,
    /// The left end of the next line's baseline. The first is at the origin.
    pub at: Point,
}

impl Legend {
    pub fn layers(&mut self, layers: &[Layer]) {
        let mut layers: Vec<_> = layers.iter().collect();
        layers.sort_by_key(|layer| layer.kind.place_in_legend());
        for layer in layers {
            if let Some(heading) = &layer.heading {
                self.canvas.text(self.at, heading, Font::HEADING);
                self.at.y += HEADING_HEIGHT;
            }
            layer.entries.iter().for_each(|entry| self.entry(entry));
            if layer.heading.is_some() {
                self.at.y += SECTION_GAP;
            }
        }
    }

    fn entry(&mut self, entry: &Entry) {
        match &entry.symbol {
            Some(symbol) => {
                self.canvas.moved(self.at + SYMBOL_CENTRE, "", &symbol.markup());
                let label = shortened(&entry.label, Font::BODY.columns_in(WIDTH - LABEL_START.x));
                self.canvas.text(self.at + LABEL_START, &label, Font::BODY);
            }
            None => self.canvas.text(self.at, &entry.label, Font::NOTE),
        }
        self.at.y += ENTRY_HEIGHT;
    }

    /// A small map of everything, if the main one leaves some out.
    pub fn inset(&mut self, backdrop: &Backdrop, markers: &[Marker]) {
        let Some(outliers) = &backdrop.outliers else { return };
        let is_beyond = |p: Point| !backdrop.view.shows(p);
        let view = View::new(outliers.bounds, self.at, INSET_SIDE);
        self.canvas.clipped("inset", view.window(), &backdrop.overview(view, outliers));
        self.canvas.rect(view.window(), &stroke(MUTED, 0.6));
        self.canvas.raw(&symbols::sites(view, markers, is_beyond).markup);
        self.at.y = view.window().max().y + ENTRY_HEIGHT;
        for line in wrapped(&outliers.note, Font::NOTE.columns_in(WIDTH), 3) {
            self.canvas.text(self.at, &line, Font::NOTE);
            self.at.y += Font::NOTE.line_height();
        }
    }

    /// Each site's number, name, amount and mean distance, if they are few.
    pub fn sites(&mut self, markers: &[Marker], amount_heading: &str) {
        if !(1..=MAX_LISTED).contains(&markers.len()) {
            return;
        }
        let heading = Font { bold: true, ..FIGURES };
        let widest = |title: &str, text: fn(&Marker) -> &str| {
            let widths = markers.iter().map(|marker| FIGURES.width_of(text(marker)));
            widths.fold(heading.width_of(title), f64::max) + COLUMN_GAP
        };
        let amount_end = LINE_END - point(widest("Mean", |marker| &marker.mean_distance), 0.0);
        let name_width =
            amount_end.x - widest(amount_heading, |marker| &marker.amount) - NAME_START.x;
        self.at.y += SECTION_GAP;
        self.canvas.text(self.at, "Site", heading.aligned(Align::Start));
        self.canvas.text(self.at + amount_end, amount_heading, heading);
        self.canvas.text(self.at + LINE_END, "Mean", heading);
        for (site, number) in markers.iter().zip(1_usize..) {
            self.at.y += SITE_HEIGHT;
            let name = shortened(&site.name, Font::NOTE.columns_in(name_width).max(2));
            self.canvas.text(self.at + NUMBER_END, &number.to_string(), FIGURES);
            self.canvas.text(self.at + NAME_START, &name, Font::NOTE);
            self.canvas.text(self.at + amount_end, &site.amount, FIGURES);
            self.canvas.text(self.at + LINE_END, &site.mean_distance, FIGURES);
        }
        self.at.y += SITE_HEIGHT;
    }
}
