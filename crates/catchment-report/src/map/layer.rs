//! The layers of a map, each with its entries in the legend.

use catchment_geometry::{Point, Rect, point};

use super::symbols::draw_site;
use crate::draw::canvas::{Canvas, stroke};

/// From the middle of a symbol in a legend to its corner.
const HALF_SWATCH: Point = point(10.0, 6.5);
const SITE_RADIUS: f64 = 6.5;
const DOT_RADIUS: f64 = 4.0;
const SWATCH_EDGE: &str = r##"stroke="#b9c0c8" stroke-width="0.6""##;

/// What a layer shows. They are drawn in this order.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Kind {
    /// Clipping paths, which hold even while the layer that they are of is switched off.
    Clips,
    Ground,
    Distance,
    Density,
    Graticule,
    Zones,
    Roads,
    Borders,
    Background,
    Land,
    Areas,
    Districts,
    Radius,
    Trips,
    Points,
    Candidates,
    Names,
    Sites,
}

impl Kind {
    pub const ALL: [Kind; 18] = {
        use Kind::*;
        [
            Clips, Ground, Distance, Density, Graticule, Zones, Roads, Borders, Background, Land,
            Areas, Districts, Radius, Trips, Points, Candidates, Names, Sites,
        ]
    };

    /// Its name in a page's markup.
    pub fn key(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// What a page calls its switch, if it has one.
    pub fn switch(self) -> Option<&'static str> {
        Some(match self {
            Kind::Clips | Kind::Ground => return None,
            Kind::Density => "Density",
            Kind::Distance => "Access",
            Kind::Graticule => "Graticule",
            Kind::Zones => "Outlines",
            Kind::Roads => "Roads",
            Kind::Borders => "Borders",
            Kind::Background => "Background",
            Kind::Land => "Land limits",
            Kind::Areas => "Service areas",
            Kind::Districts => "Districts",
            Kind::Radius => "Radius",
            Kind::Trips => "Assignments",
            Kind::Points => "Demand points",
            Kind::Candidates => "Candidates",
            Kind::Names => "Names",
            Kind::Sites => "Sites",
        })
    }

    /// Whether a page shows it beyond the main map too, where there are outliers.
    pub fn is_unclipped(self) -> bool {
        self >= Kind::Trips
    }

    /// Shadings lead the legend, and the rest follows from the top layer down.
    pub fn place_in_legend(self) -> impl Ord {
        (!matches!(self, Kind::Density | Kind::Distance), std::cmp::Reverse(self))
    }
}

/// What stands for something in a legend. The texts are styles, or else colours.
#[derive(Clone)]
pub enum Symbol {
    Area(String),
    /// A class of demand that is not covered, beside the same where it is.
    Colours([String; 2]),
    Hatched(&'static str),
    Line(String),
    Dot(String),
    Site {
        existing: bool,
    },
}

impl Symbol {
    pub fn fill(colour: &str) -> Self {
        Symbol::Area(format!(r#"fill="{colour}" {SWATCH_EDGE}"#))
    }

    /// Draws it about the origin.
    pub fn markup(&self) -> String {
        let (mut canvas, half) = (Canvas::default(), HALF_SWATCH);
        let swatch = Rect::new(-half, half);
        match self {
            Symbol::Area(style) => canvas.rect(swatch, style),
            Symbol::Colours(colours) => {
                for (colour, side) in colours.iter().zip([-half.x, half.x]) {
                    let part = Rect::new(point(0.0, -half.y), point(side, half.y));
                    canvas.rect(part, &format!(r#"fill="{colour}" {SWATCH_EDGE}"#));
                }
            }
            Symbol::Hatched(colour) => {
                canvas.rect(swatch, &stroke(colour, 1.0));
                canvas.path("m-10 1.5 8-8m-6 13 13-13m-6 13 11-11", &stroke(colour, 0.7));
            }
            Symbol::Line(style) => canvas.line(point(-half.x, 0.0), point(half.x, 0.0), style),
            Symbol::Dot(style) => canvas.circle(Point::zero(), DOT_RADIUS, style),
            &Symbol::Site { existing } => draw_site(&mut canvas, SITE_RADIUS, existing),
        }
        canvas.into_markup()
    }
}

/// A line of a legend. Without a symbol it is a note.
#[derive(Clone)]
pub struct Entry {
    pub symbol: Option<Symbol>,
    pub label: String,
}

impl Entry {
    pub fn new(symbol: Symbol, label: impl Into<String>) -> Self {
        Entry { symbol: Some(symbol), label: label.into() }
    }
}

/// Things of one kind on a map, drawn with the map's upper left corner at the origin.
#[derive(Clone)]
pub struct Layer {
    pub kind: Kind,
    pub markup: String,
    /// Over its entries in the legend.
    pub heading: Option<String>,
    pub entries: Vec<Entry>,
    /// Whether a picture leaves it out, and a page starts with it switched off.
    pub is_off: bool,
}

impl Layer {
    pub fn new(kind: Kind, canvas: Canvas) -> Self {
        let markup = canvas.into_markup();
        Layer { kind, markup, heading: None, entries: Vec::new(), is_off: false }
    }

    pub fn with_entry(mut self, symbol: Symbol, label: impl Into<String>) -> Self {
        self.entries.push(Entry::new(symbol, label));
        self
    }
}

/// Those that show something, in the order of drawing, with all of a kind made one.
pub fn merged(layers: impl IntoIterator<Item = Layer>) -> Vec<Layer> {
    let mut layers: Vec<_> = layers.into_iter().filter(|layer| !layer.markup.is_empty()).collect();
    layers.sort_by_key(|layer| layer.kind);
    layers.dedup_by(|next, first| {
        let is_same = next.kind == first.kind;
        if is_same {
            first.markup += &next.markup;
            first.entries.append(&mut next.entries);
        }
        is_same
    });
    layers
}
