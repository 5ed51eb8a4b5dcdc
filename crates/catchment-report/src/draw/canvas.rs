//! The few SVG elements that maps and plots are made of. Positions are on the page, with y down.

use catchment_geometry::{Point, Rect, Vector};

pub const INK: &str = "#1d2733";
pub const MUTED: &str = "#5d6875";
pub const RULE: &str = "#d5dae0";
pub const NAVY: &str = "#14407a";
pub const GREEN: &str = "#1c7a55";
pub const RED: &str = "#c2372b";

/// Colours that tell a few things apart.
pub const SERIES: [&str; 8] =
    [NAVY, "#d9730d", GREEN, "#a23b92", "#1b9cc4", RED, "#8a7a12", "#6b5bd2"];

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

    pub fn aligned(self, align: Align) -> Self {
        Font { align, ..self }
    }
}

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
    let (mut data, mut last, mut skipped) = (String::new(), None::<Point>, None);
    for p in points {
        skipped = last.filter(|&last| (p - last).norm_squared() < 0.09).and(Some(p));
        if skipped.is_none() {
            data += &format!("{}{:.1} {:.1}", if last.is_some() { 'L' } else { 'M' }, p.x, p.y);
            last = Some(p);
        }
    }
    data.extend(skipped.map(|p| format!("L{:.1} {:.1}", p.x, p.y)));
    data + if closed && last.is_some() { "Z" } else { "" }
}

impl Canvas {
    /// A white page with a title and a line under it.
    pub fn new(width: f64, height: f64, title: &str, subtitle: &str) -> Self {
        let (width, height) = (width.ceil(), height.ceil());
        let mut canvas = Canvas(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{width:.0}\" \
             height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"DejaVu Sans, Verdana, sans-serif\" \
             stroke-linejoin=\"round\">\n<title>{}</title>\n",
            escaped(title)
        ));
        canvas.rect(Rect::new((0.0, 0.0), (width, height)), "fill=\"white\"");
        canvas.text(
            (24.0, 36.0).into(),
            &shortened(title, (width / 13.5) as usize),
            Font { size: 20.0, ..Font::HEADING },
        );
        canvas.text(
            (24.0, 58.0).into(),
            &shortened(subtitle, (width / 7.2) as usize),
            Font { size: 13.0, ..Font::NOTE },
        );
        canvas
    }

    /// Adds markup that holds nothing from a user.
    pub fn raw(&mut self, markup: &str) {
        self.0 += markup;
        self.0.push('\n');
    }

    pub fn text(&mut self, at: Point, text: &str, font: Font) {
        let anchor = ["", " text-anchor=\"middle\"", " text-anchor=\"end\""][font.align as usize];
        let (Font { size, colour, .. }, weight) =
            (font, if font.bold { " font-weight=\"bold\"" } else { "" });
        self.raw(&format!("<text x=\"{:.1}\" y=\"{:.1}\" font-size=\"{size}\" fill=\"{colour}\"{anchor}{weight}>{}</text>", at.x, at.y, escaped(text)));
    }

    pub fn rect(&mut self, rect: Rect, style: &str) {
        let (Point { x, y }, width, height) = (rect.min(), rect.width(), rect.height());
        self.raw(&format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" {style}/>"
        ));
    }

    pub fn circle(&mut self, centre: Point, radius: f64, style: &str) {
        self.raw(&format!(
            "<circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"{radius:.1}\" {style}/>",
            centre.x, centre.y
        ));
    }

    pub fn path(&mut self, data: &str, style: &str) {
        if !data.is_empty() {
            self.raw(&format!("<path d=\"{data}\" {style}/>"));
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
    format!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width:.2}\"")
}
