//! The column beside a picture's map: its layers' entries, an inset for outliers, and a list of its sites.

use catchment_geometry::{Point, point};

use super::backdrop::Backdrop;
use super::layer::{Entry, Layer};
use super::symbols::{self, Marker};
use super::view::View;
use crate::draw::canvas::{Align, Canvas, Font, MUTED, stroke};
use crate::draw::text::{shortened, wrapped};
use crate::numbers::with_decimals;
use crate::units::Ruler;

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

/// Between the columns of the list.
const COLUMN_GAP: f64 = 12.0;
/// The significant digits of the largest mean distance.
const MEAN_DIGITS: f64 = 3.0;
const MAX_DECIMALS: f64 = 9.0;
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
        let note = outliers.note(markers.iter().filter(|site| is_beyond(site.position)).count());
        for line in wrapped(&note, Font::NOTE.columns_in(WIDTH), 3) {
            self.canvas.text(self.at, &line, Font::NOTE);
            self.at.y += Font::NOTE.line_height();
        }
    }

    /// Each site's number, name, amount and mean distance, if they are few.
    pub fn sites(&mut self, markers: &[Marker], amount_heading: &str, ruler: &Ruler) {
        if !(1..=MAX_LISTED).contains(&markers.len()) {
            return;
        }
        let means = || markers.iter().map(|site| site.mean_distance);
        let scale = ruler.scale_for(means().flatten().fold(0.0, f64::max));
        let largest = means().flatten().fold(0.0, f64::max) * scale.factor;
        let decimals =
            (MEAN_DIGITS - 1.0 - largest.log10().floor()).clamp(0.0, MAX_DECIMALS) as usize;
        let mean = |mean: Option<f64>| mean.map(|own| with_decimals(own * scale.factor, decimals));
        let mut columns = vec![(
            amount_heading.to_owned(),
            Vec::from_iter(markers.iter().map(|site| site.amount.clone())),
        )];
        if largest > 0.0 {
            columns.push((
                scale.heading("Mean"),
                means().map(|own| mean(own).unwrap_or_default()).collect(),
            ));
        }
        let heading = Font { bold: true, ..FIGURES };
        let widths: Vec<_> = columns
            .iter()
            .map(|(title, cells)| {
                let widths = cells.iter().map(|cell| FIGURES.width_of(cell));
                widths.fold(heading.width_of(title), f64::max) + COLUMN_GAP
            })
            .collect();
        let room = WIDTH - NAME_START.x - widths.iter().sum::<f64>();
        let names: Vec<_> = markers
            .iter()
            .map(|site| {
                let id = if site.name.parse::<f64>().is_ok() { "id " } else { "" };
                shortened(&format!("{id}{}", site.name), Font::NOTE.columns_in(room).max(2))
            })
            .collect();

        let top = self.at + point(0.0, SECTION_GAP);
        let line = |index: usize| top + point(0.0, SITE_HEIGHT * (index + 1) as f64);
        self.canvas.text(top, "Site", heading.aligned(Align::Start));
        let mut end = point(heading.width_of("Site"), 0.0);
        for (index, name) in names.iter().enumerate() {
            self.canvas.text(line(index) + NUMBER_END, &(index + 1).to_string(), FIGURES);
            self.canvas.text(line(index) + NAME_START, name, Font::NOTE);
            end.x = end.x.max(NAME_START.x + Font::NOTE.width_of(name));
        }
        for ((title, cells), width) in columns.iter().zip(widths) {
            end.x += width;
            self.canvas.text(top + end, title, heading);
            for (index, cell) in cells.iter().enumerate() {
                self.canvas.text(line(index) + end, cell, FIGURES);
            }
        }
        self.at = line(markers.len());
    }
}
