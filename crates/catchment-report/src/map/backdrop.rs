//! The layers that all the plans of a result share.

use catchment_geometry::Point;
use catchment_model::{District, Frame};

use super::basemap::Basemap;
use super::globe::GlobeWindow;
use super::ground::{EDGE, Ground};
use super::layer::{Kind, Layer, Symbol, merged};
use super::mask::{Grid, Mask};
use super::names::{self, Name};
use super::scene::{Outliers, Scene};
use super::sheet::{GROUND_CLIP, Medium, Sheet};
use super::symbols::{self, MAX_DOTS, Marker};
use super::view::View;
use super::{SIDE, graticule, land};
use crate::draw::canvas::{Canvas, INK, MUTED, stroke};
use crate::draw::raster::PIXELS_PER_UNIT;
use crate::error::Result;
use crate::style::Style;
use crate::units::Ruler;

/// A page can be zoomed, so its lines keep this share of a picture's shortest step.
const PAGE_DETAIL: f64 = 0.5;
/// Beyond this many, candidates would hide the map.
const MAX_CANDIDATES: usize = 5000;
/// A map that is more than this many times as wide as it is high is made larger, by up to so much.
const WIDE: f64 = 1.3;
const MAX_WIDENING: f64 = 1.35;
/// Beyond this many, roads are drawn thinner.
const MAX_WIDE_ROADS: usize = 2000;

/// A scene that has been drawn.
pub struct Backdrop<'a> {
    pub view: View,
    pub layers: Vec<Layer>,
    pub outliers: Option<Outliers>,
    /// Whether it has the built-in coast, which is to be credited.
    pub has_coast: bool,
    pub frame: Option<&'a Frame>,
    medium: Medium,
    ruler: &'a Ruler,
    style: &'a Style,
    ground: Mask,
    ground_colour: &'static str,
    is_over_friction: bool,
    distance_limits: Vec<f64>,
}

impl<'a> Backdrop<'a> {
    /// The `markers` are those of the plan that is reported.
    pub fn new(
        mut scene: Scene<'a>,
        markers: &[Marker],
        medium: Medium,
        ruler: &'a Ruler,
        style: &'a Style,
    ) -> Result<Self> {
        let (bounds, outliers) = scene.extent(markers);
        let side = SIDE * (bounds.width() / bounds.height() / WIDE).sqrt().clamp(1.0, MAX_WIDENING);
        let mut view = View::new(bounds, Point::zero(), side);
        if medium == Medium::Page {
            view.shortest_step *= PAGE_DETAIL;
        }
        let globe = scene.frame.and_then(|frame| GlobeWindow::new(frame, view));
        let basemap = Basemap::new(scene.frame, globe.as_ref(), view, style);
        let ground =
            Ground::new(&scene, &basemap, Grid::new(bounds, side * f64::from(PIXELS_PER_UNIT)));
        let isochrones = scene.surface.iter().flat_map(|surface| &surface.isochrones);
        let mut backdrop = Backdrop {
            view,
            layers: Vec::new(),
            has_coast: basemap.has_coast()
                && (ground.has_water() || basemap.has_borders() || outliers.is_some()),
            outliers,
            frame: scene.frame,
            medium,
            ruler,
            style,
            ground: ground.mask.clone(),
            ground_colour: ground.colour(),
            is_over_friction: scene.is_over_friction,
            distance_limits: ruler.round_limits(&Vec::from_iter(isochrones.map(|own| own.limit))),
        };
        let sheet = backdrop.sheet();
        let mut layers = ground.layers(&scene, &basemap, &sheet)?;
        layers.extend(basemap.lines(view, medium));
        layers.extend(globe.map(|globe| graticule::layer(&globe, view)));
        layers.extend(land::layers(&sheet, &ground.mask, scene.within, scene.forbid));

        let mut clip = Canvas::default();
        // Where a surface ends there is no border between two sites.
        let served = scene
            .surface
            .zip(scene.frame)
            .map(|(surface, frame)| sheet.distances(surface, frame).with_values().eroded(EDGE));
        clip.clip_path(GROUND_CLIP, &served.as_ref().unwrap_or(&ground.mask).path(view));
        layers.push(Layer::new(Kind::Clips, clip));
        let road = stroke(MUTED, if scene.roads.len() > MAX_WIDE_ROADS { 0.3 } else { 0.7 })
            + r#" stroke-opacity="0.7""#;
        let roads = sheet.lines(Kind::Roads, &scene.roads, false, &road);
        layers.push(roads.with_entry(Symbol::Line(stroke(MUTED, 0.7)), "Road"));
        layers.push(districts(&sheet, &scene.districts));
        let name =
            |own: &&District| Name::in_region(&own.region, own.label.as_ref().unwrap_or(&own.name));
        scene.names.extend(scene.districts.iter().filter_map(name));
        layers.push(names::layer(view, medium, &scene.names, markers));
        if (markers.len() + 1..=MAX_CANDIDATES).contains(&scene.candidates.len()) {
            layers.push(symbols::candidates(view, scene.candidates));
        }
        backdrop.layers = merged(layers);
        Ok(backdrop)
    }

    pub fn sheet(&self) -> Sheet<'_> {
        Sheet {
            view: self.view,
            medium: self.medium,
            ruler: self.ruler,
            grid: self.ground.grid,
            ground: (!self.is_over_friction).then_some(&self.ground),
            distance_limits: &self.distance_limits,
        }
    }

    /// A plan's own layers with its sites.
    pub fn foreground(&self, mut layers: Vec<Layer>, markers: &[Marker]) -> Vec<Layer> {
        let is_wanted = |p| self.medium == Medium::Page || self.view.shows(p);
        layers.push(symbols::sites(self.view, markers, is_wanted));
        merged(layers)
    }

    /// The land and the outlying demand in a view of everything, with a frame where the main map is.
    pub fn overview(&self, view: View, outliers: &Outliers) -> String {
        let globe = self.frame.and_then(|frame| GlobeWindow::new(frame, view));
        let basemap = Basemap::new(self.frame, globe.as_ref(), view, self.style);
        let mut canvas = basemap.ground(view, self.medium, self.ground_colour);
        let places = outliers.demand.iter().take(MAX_DOTS).map(|own| view.page(own.position));
        symbols::dots_of_radius(
            &mut canvas,
            places,
            2.5,
            &format!(r#"stroke="{}""#, symbols::DOT_COLOUR),
        );
        canvas.rect(view.rect(self.view.bounds), &stroke(INK, 1.0));
        canvas.into_markup()
    }

    /// Whether one scale holds across it.
    pub fn has_scale(&self) -> bool {
        self.frame.is_some_and(|frame| !frame.is_global())
    }
}

/// Their borders thin out as they grow in number.
fn districts(sheet: &Sheet, districts: &[&District]) -> Layer {
    let rings: Vec<_> =
        districts.iter().flat_map(|own| own.region.rings().iter().cloned()).collect();
    let line = stroke(names::COLOUR, (9.0 / (districts.len() as f64).sqrt()).clamp(0.5, 1.9));
    sheet
        .lines(Kind::Districts, &rings, true, &line)
        .with_entry(Symbol::Area(line), "District, with its name or number")
}
