//! What lies under and round the demand: sea, land, lakes and borders, and a user's own background.

use catchment_geometry::Point;
use catchment_model::Frame;

use super::background::Shapes;
use super::globe::GlobeWindow;
use super::layer::{Entry, Kind, Layer, Symbol};
use super::mask::{Grid, Mask};
use super::natural_earth;
use super::sheet::Medium;
use super::symbols::dots_of_radius;
use super::view::{View, longer_side};
use crate::draw::canvas::{Canvas, stroke};
use crate::style::Style;

/// In metres. The built-in coast may be a kilometre off, which would mislead on a smaller map.
const MIN_SIDE: f64 = 40e3;
/// A user's polygons are taken for the land if they differ from the built-in on less of the map than this.
const MAX_DIFFERENCE: f64 = 0.08;
/// The pixels along the side of the grid on which they are compared.
const COMPARED_SIDE: f64 = 200.0;

/// Beyond this many pieces, borders are too short for dashes.
const MAX_DASHED_BORDERS: usize = 300;

const WATER: &str = "#c9e0f0";
const BORDER: &str = "#7b7488";
const BACKGROUND: &str = "#8a8f98";
/// A user's polygons where there is no coast. Grey would say that there is no data.
const OWN_FILL: &str = r##"fill="#d9c79a" fill-opacity="0.3""##;
const OWN_POINT_RADIUS: f64 = 3.0;

struct Coast {
    land: Vec<Vec<Point>>,
    lakes: Vec<Vec<Point>>,
    borders: Vec<Vec<Point>>,
}

/// All in the plane.
pub struct Basemap {
    coast: Option<Coast>,
    own: Shapes,
}

impl Coast {
    fn of(globe: &GlobeWindow) -> Self {
        let projected = |file, closed| {
            globe.project(&natural_earth::lines(file, |bounds| globe.may_show(bounds)), closed)
        };
        Coast {
            land: projected(natural_earth::LAND, true),
            lakes: projected(natural_earth::LAKES, true),
            borders: projected(natural_earth::BORDERS, false),
        }
    }

    /// Takes these rings for the land if they agree with it, so that no map has two coasts.
    fn give_way_to(&mut self, rings: &[Vec<Point>], view: View) {
        let grid = Grid::new(view.bounds, COMPARED_SIDE);
        let land = Mask::of_rings(grid, &self.land);
        let sea = (grid.len() - land.count()) as f64;
        let differing = land.combined(&Mask::of_rings(grid, rings), |a, b| a != b).count() as f64;
        if !rings.is_empty() && differing < (MAX_DIFFERENCE * grid.len() as f64).min(0.5 * sea) {
            self.land = rings.to_vec();
            self.borders.clear();
        }
    }
}

impl Basemap {
    pub fn new(
        frame: Option<&Frame>,
        globe: Option<&GlobeWindow>,
        view: View,
        style: &Style,
    ) -> Self {
        let own = style.background.as_ref().zip(frame);
        let own = own.map(|(own, frame)| own.in_plane(frame, globe)).unwrap_or_default();
        let metres = frame.and_then(Frame::metres).unwrap_or(0.0) * longer_side(view.bounds);
        let mut coast = globe.filter(|_| style.has_basemap && metres >= MIN_SIDE).map(Coast::of);
        if let Some(coast) = &mut coast {
            coast.give_way_to(&own.rings, view);
        }
        Basemap { coast, own }
    }

    pub fn has_coast(&self) -> bool {
        self.coast.is_some()
    }

    pub fn has_borders(&self) -> bool {
        self.coast.as_ref().is_some_and(|coast| !coast.borders.is_empty())
    }

    /// The seas and lakes, as far as they are known.
    pub fn water(&self, grid: Grid) -> Mask {
        let Some(coast) = &self.coast else { return Mask::filled(grid, false) };
        let lakes = Mask::of_rings(grid, &coast.lakes);
        Mask::of_rings(grid, &coast.land).combined(&lakes, |land, lake| !land || lake)
    }

    /// The land or else the user's polygons, if there is either.
    pub fn land(&self, grid: Grid) -> Option<Mask> {
        match self.coast {
            Some(_) => Some(self.water(grid).complement()),
            None => (!self.own.rings.is_empty()).then(|| Mask::of_rings(grid, &self.own.rings)),
        }
    }

    /// The water, and the rest in this colour.
    pub fn ground(&self, view: View, medium: Medium, colour: &str) -> Canvas {
        let [land, water] = [colour, WATER].map(|colour| format!(r#"fill="{colour}""#));
        medium.fitted(view, |view, canvas| match &self.coast {
            Some(coast) => {
                canvas.rect(view.window(), &water);
                canvas.path(&view.path(&coast.land, true), &land);
                canvas.path(&view.path(&coast.lakes, true), &water);
            }
            None => {
                canvas.rect(view.window(), &land);
                canvas.path(&view.path(&self.own.rings, true), OWN_FILL);
            }
        })
    }

    pub fn water_entry() -> Entry {
        Entry::new(Symbol::fill(WATER), "Water")
    }

    /// The lines that go over the demand's shading.
    pub fn lines(&self, view: View, medium: Medium) -> [Layer; 2] {
        let borders = self.coast.as_ref().map_or(&[][..], |coast| &coast.borders);
        let dashed = match borders.len() {
            ..=MAX_DASHED_BORDERS => stroke(BORDER, 0.7) + r#" stroke-dasharray="5 1.5 1.5 1.5""#,
            _ => stroke(BORDER, 0.3),
        };
        let borders =
            medium.fitted(view, |view, canvas| canvas.path(&view.path(borders, false), &dashed));
        [
            Layer::new(Kind::Borders, borders).with_entry(Symbol::Line(dashed), "National border"),
            self.own_layer(view, medium),
        ]
    }

    fn own_layer(&self, view: View, medium: Medium) -> Layer {
        let Shapes { rings, lines, points } = &self.own;
        let thin = stroke(BACKGROUND, 0.7);
        let canvas = medium.fitted(view, |view, canvas| {
            canvas.path(&view.path(rings, true), &thin);
            canvas.path(&view.path(lines, false), &thin);
            let shown = points.iter().flatten().filter(|&&p| view.shows(p)).map(|&p| view.page(p));
            dots_of_radius(canvas, shown, OWN_POINT_RADIUS, &format!(r#"stroke="{BACKGROUND}""#));
        });
        let fill = if self.has_coast() { r#"fill="none""# } else { OWN_FILL };
        let symbols = [
            (rings, Symbol::Area(format!(r#"{fill} stroke="{BACKGROUND}" stroke-width="0.7""#))),
            (lines, Symbol::Line(thin)),
            (points, Symbol::Dot(format!(r#"fill="{BACKGROUND}""#))),
        ];
        let present = symbols.into_iter().filter(|(shapes, _)| !shapes.is_empty());
        let entries = present.map(|(_, symbol)| Entry::new(symbol, "Background")).collect();
        Layer { entries, ..Layer::new(Kind::Background, canvas) }
    }
}
