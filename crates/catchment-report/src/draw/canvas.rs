//! The few SVG elements that maps and plots are made of. Positions are on the page, with y down.

use catchment_geometry::{Point, Rect, Vector, point};

pub const INK: &str = "#1d2733";
pub const MUTED: &str = "#5d6875";
pub const RULE: &str = "#d5dae0";
pub const NAVY: &str = "#14407a";
pub const BLUE: &str = "#2468b4";
pub const GREEN: &str = "#1c7a55";
pub const RED: &str = "#c2372b";

/// Colours that tell a few things apart.
pub const SERIES: [&str; 8] =
    [NAVY, "#d9730d", GREEN, "#a23b92", "#1b9cc4", RED, "#8a7a12", "#6b5bd2"];

/// Between the left edge of the page and what is on it.
pub const MARGIN: f64 = 24.0;
const TITLE_AT: Point = point(MARGIN, 36.0);
const SUBTITLE_AT: Point = point(MARGIN, 58.0);
// The width to allow for a character, so that a long title is cut before the edge of the page.
const TITLE_CHAR_WIDTH: f64 = 13.5;
const SUBTITLE_CHAR_WIDTH: f64 = 7.2;
/// A step shorter than 0.3 cannot be seen, and only makes the file larger.
const MIN_SQUARED_STEP: f64 = 0.09;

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
}

/// An SVG document, as far as it is written.
pub struct Canvas(String);

/// Text that XML shows as it is, without the characters that it forbids.
fn escaped(text: &str) -> String {
    let shown =
        |c: char| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c };
    text.chars()
        .map(shown)
        .collect::<String>()
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

/// The text, cut to so many characters.
pub fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        text.to_owned()
    } else {
        text.chars().take(most - 1).chain(['…']).collect()
    }
}

/// Path data through these points, without steps too small to see.
pub fn path_data(points: impl IntoIterator<Item = Point>, closed: bool) -> String {
    let mut points = points.into_iter();
    let Some(mut pen) = points.next() else { return String::new() };
    let mut data = format!("M{:.1} {:.1}", pen.x, pen.y);
    let line_to = |p: Point| format!("L{:.1} {:.1}", p.x, p.y);
    let mut skipped = None;
    for p in points {
        if (p - pen).norm_squared() < MIN_SQUARED_STEP {
            skipped = Some(p);
        } else {
            data += &line_to(p);
            pen = p;
            skipped = None;
        }
    }
    // The end is always reached.
    if let Some(end) = skipped {
        data += &line_to(end);
    }
    if closed {
        data.push('Z');
    }
    data
}

impl Canvas {
    /// A white page with a title and a line under it.
    pub fn new(width: f64, height: f64, title: &str, subtitle: &str) -> Self {
        let [width, height] = [width, height].map(f64::ceil);
        let mut canvas = Canvas(String::new());
        canvas.raw(&format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" \
             xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"DejaVu Sans, Verdana, sans-serif\" stroke-linejoin=\"round\">"
        ));
        canvas.raw(&format!("<title>{}</title>", escaped(title)));
        canvas.rect(Rect::new((0.0, 0.0), (width, height)), r#"fill="white""#);
        let fitted = |text, char_width: f64| shortened(text, (width / char_width) as usize);
        canvas.text(TITLE_AT, &fitted(title, TITLE_CHAR_WIDTH), Font::TITLE);
        canvas.text(SUBTITLE_AT, &fitted(subtitle, SUBTITLE_CHAR_WIDTH), Font::SUBTITLE);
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

    pub fn line(&mut self, from: Point, to: Point, style: &str) {
        self.path(&path_data([from, to], false), style);
    }

    pub fn finish(self) -> String {
        self.0 + "</svg>\n"
    }
}

/// The style of an unfilled line.
pub fn stroke(colour: &str, width: f64) -> String {
    format!(r#"fill="none" stroke="{colour}" stroke-width="{width:.2}""#)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_skips_small_steps_until_they_add_up_but_keeps_its_end() {
        let points = [0.0, 0.2, 0.4, 5.0, 5.1, 5.2].map(|x| point(x, 1.0));
        assert_eq!(path_data(points, true), "M0.0 1.0L0.4 1.0L5.0 1.0L5.2 1.0Z");
        assert_eq!(path_data([], true), "");
    }
}
