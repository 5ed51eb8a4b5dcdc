//! The few SVG elements that maps and plots are made of. Positions are on the page, with y down.

use catchment_geometry::{Point, Rect, point, ring};

use super::path::path_data;
use super::text::{columns, escaped, wrapped};

pub const INK: &str = "#1d2733";
pub const MUTED: &str = "#5d6875";
pub const RULE: &str = "#d5dae0";
pub const NAVY: &str = "#14407a";
pub const BLUE: &str = "#2468b4";
pub const GREEN: &str = "#1c7a55";
pub const RED: &str = "#c2372b";

/// The style that keeps text legible over a shading.
pub const HALO: &str =
    r#"stroke="white" stroke-width="2.4" stroke-opacity="0.8" paint-order="stroke""#;

/// Colours that tell a few things apart.
pub const SERIES: [&str; 8] =
    [NAVY, "#d9730d", GREEN, "#a23b92", "#1b9cc4", RED, "#8a7a12", "#6b5bd2"];

/// Between the left edge of the page and what is on it.
pub const MARGIN: f64 = 24.0;
// The room above the titles, and below them.
const TITLE_TOP: f64 = 10.0;
const TITLE_GAP: f64 = 20.0;
// The width to allow for a column of text in a font of size 1, and the height for a line.
const COLUMN_WIDTH: f64 = 0.57;
const BOLD_COLUMN_WIDTH: f64 = 0.66;
const LINE_HEIGHT: f64 = 1.45;

/// Which part of a text is at its position.
#[derive(Clone, Copy)]
pub enum Align {
    Start,
    Middle,
    End,
}

/// How text is set.
#[derive(Clone, Copy)]
pub struct Font {
    pub size: f64,
    pub colour: &'static str,
    pub align: Align,
    pub bold: bool,
}

impl Font {
    pub const BODY: Font = Font { size: 12.0, colour: INK, align: Align::Start, bold: false };
    pub const NOTE: Font = Font { size: 11.0, colour: MUTED, ..Font::BODY };
    pub const HEADING: Font = Font { bold: true, ..Font::BODY };
    const TITLE: Font = Font { size: 20.0, ..Font::HEADING };
    const SUBTITLE: Font = Font { size: 13.0, ..Font::NOTE };

    pub fn aligned(self, align: Align) -> Self {
        Font { align, ..self }
    }

    fn column_width(self) -> f64 {
        self.size * if self.bold { BOLD_COLUMN_WIDTH } else { COLUMN_WIDTH }
    }

    /// About how wide a text is.
    pub fn width_of(self, text: &str) -> f64 {
        self.column_width() * columns(text) as f64
    }

    /// About how many columns of text fit in a width.
    pub fn columns_in(self, width: f64) -> usize {
        (width / self.column_width()) as usize
    }

    pub fn line_height(self) -> f64 {
        self.size * LINE_HEIGHT
    }
}

/// An SVG document or a part of one, as far as it is written.
#[derive(Default)]
pub struct Canvas(String);

/// A title and the lines under it, broken to fit a page.
pub struct Titles {
    whole_title: String,
    title: Vec<String>,
    subtitle: Vec<String>,
}

impl Titles {
    pub fn new(title: &str, subtitle: &str, page_width: f64) -> Self {
        let lines = |text, font: Font| wrapped(text, font.columns_in(page_width - 2.0 * MARGIN), 3);
        Titles {
            whole_title: title.to_owned(),
            title: lines(title, Font::TITLE),
            subtitle: lines(subtitle, Font::SUBTITLE),
        }
    }

    fn lines(&self) -> impl Iterator<Item = (&String, Font)> {
        let title = self.title.iter().map(|line| (line, Font::TITLE));
        title.chain(self.subtitle.iter().map(|line| (line, Font::SUBTITLE)))
    }

    /// From the top of the page to what may follow them.
    pub fn height(&self) -> f64 {
        TITLE_TOP + self.lines().map(|(_, font)| font.line_height()).sum::<f64>() + TITLE_GAP
    }
}

impl Canvas {
    /// A white page with its titles.
    pub fn page(width: f64, height: f64, titles: &Titles) -> Self {
        let [width, height] = [width, height].map(f64::ceil);
        let mut canvas = Canvas::default();
        canvas.raw(&format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" \
             xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"DejaVu Sans, Verdana, sans-serif\" stroke-linejoin=\"round\">"
        ));
        canvas.raw(&format!("<title>{}</title>", escaped(&titles.whole_title)));
        canvas.rect(Rect::new((0.0, 0.0), (width, height)), r#"fill="white""#);
        let mut at = point(MARGIN, TITLE_TOP);
        for (line, font) in titles.lines() {
            at.y += font.line_height();
            canvas.text(at, line, font);
        }
        canvas
    }

    /// Adds markup that holds nothing from a user.
    pub fn raw(&mut self, markup: &str) {
        self.0 += markup;
        self.0.push('\n');
    }

    pub fn text(&mut self, at: Point, text: &str, font: Font) {
        let Font { size, colour, align, bold } = font;
        let anchor = match align {
            Align::Start => "",
            Align::Middle => r#" text-anchor="middle""#,
            Align::End => r#" text-anchor="end""#,
        };
        let weight = if bold { r#" font-weight="bold""# } else { "" };
        let style = format!(r#"font-size="{size}" fill="{colour}"{anchor}{weight}"#);
        let Point { x, y } = at;
        self.raw(&format!(r#"<text x="{x:.1}" y="{y:.1}" {style}>{}</text>"#, escaped(text)));
    }

    pub fn rect(&mut self, rect: Rect, style: &str) {
        let Point { x, y } = rect.min();
        self.raw(&format!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{:.1}" height="{:.1}" {style}/>"#,
            rect.width(),
            rect.height()
        ));
    }

    pub fn circle(&mut self, centre: Point, radius: f64, style: &str) {
        let Point { x, y } = centre;
        self.raw(&format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" {style}/>"#));
    }

    pub fn path(&mut self, data: &str, style: &str) {
        if !data.is_empty() {
            self.raw(&format!(r#"<path d="{data}" {style}/>"#));
        }
    }

    /// Defines a clipping path.
    pub fn clip_path(&mut self, id: &str, data: &str) {
        self.raw(&format!(r#"<clipPath id="{id}"><path d="{data}"/></clipPath>"#));
    }

    /// Adds what is within a window of some markup.
    pub fn clipped(&mut self, id: &str, window: Rect, markup: &str) {
        self.clip_path(id, &path_data(ring::corners(window), true));
        self.group(&format!(r#"clip-path="url(#{id})""#), markup);
    }

    /// Adds markup in a group with these attributes.
    pub fn group(&mut self, attributes: &str, markup: &str) {
        self.raw(&format!("<g {attributes}>{markup}</g>"));
    }

    /// Adds markup that is drawn about the origin, at a position.
    pub fn moved(&mut self, to: Point, attributes: &str, markup: &str) {
        self.group(
            &format!(r#"transform="translate({:.2} {:.2})" {attributes}"#, to.x, to.y),
            markup,
        );
    }

    pub fn line(&mut self, from: Point, to: Point, style: &str) {
        self.path(&path_data([from, to], false), style);
    }

    pub fn bytes(&self) -> usize {
        self.0.len()
    }

    /// A part of a document.
    pub fn into_markup(self) -> String {
        self.0
    }

    /// The document that [`page`](Self::page) began.
    pub fn finish(self) -> String {
        self.0 + "</svg>\n"
    }
}

/// The style of an unfilled line.
pub fn stroke(colour: &str, width: f64) -> String {
    format!(r#"fill="none" stroke="{colour}" stroke-width="{width:.2}""#)
}
