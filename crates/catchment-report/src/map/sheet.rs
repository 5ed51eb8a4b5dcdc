//! What a result draws its own layers with, once the map's backdrop is settled.

use catchment_demand::WeightedPoint;
use catchment_geometry::{MultiPolygon, Point, ring};
use catchment_model::travel::Surface;
use catchment_model::{Demand, Frame};
use geo::MapCoords;

use super::layer::{Kind, Layer, Symbol};
use super::mask::{Grid, Mask};
use super::shading::{COVERED_CLIP, Shading};
use super::symbols::{COVERED_DOT_COLOUR, DOT_COLOUR, DotSize, MAX_DOTS};
use super::view::View;
use crate::draw::canvas::{BLUE, Canvas, INK, NAVY, RED, stroke};
use crate::error::{Result, invalid};
use crate::units::Ruler;

/// The clipping path of where demand can be.
pub const GROUND_CLIP: &str = "ground";
// The bytes to which a layer's lines are simplified, in a picture and on a page, and how often the
// detail may be halved for that.
const PICTURE_BYTES: usize = 6_000_000;
const PAGE_BYTES: usize = 450_000;
const MAX_HALVINGS: usize = 5;

const TRIP: &str = "#6f8fbd";
const UNSERVED: &str = "#e9a9a0";
const UNSERVED_LABEL: &str = "Demand that no site serves";

/// What a map is drawn for.
#[derive(Clone, Copy, Eq, PartialEq)]
pub enum Medium {
    Picture,
    /// It can be zoomed, and tells the sites' shapes apart.
    Page,
}

impl Medium {
    /// What `draw` makes of a view, in less detail if it would take too many bytes.
    pub fn fitted(self, mut view: View, draw: impl Fn(View, &mut Canvas)) -> Canvas {
        let most = if self == Medium::Page { PAGE_BYTES } else { PICTURE_BYTES };
        let mut canvas = Canvas::default();
        for _ in 0..=MAX_HALVINGS {
            canvas = Canvas::default();
            draw(view, &mut canvas);
            if canvas.bytes() <= most {
                break;
            }
            view.shortest_step *= 2.0;
        }
        canvas
    }
}

/// A map's backdrop, as far as the layers on it must know.
#[derive(Clone, Copy)]
pub struct Sheet<'a> {
    pub view: View,
    pub medium: Medium,
    pub ruler: &'a Ruler,
    /// For shadings.
    pub grid: Grid,
    /// Where demand can be, unless a surface says that itself.
    pub ground: Option<&'a Mask>,
    /// The limits between the classes of distance, which all the plans of a page share.
    pub distance_limits: &'a [f64],
}

/// A style that draws only where demand can be.
pub fn on_ground(style: &str) -> String {
    format!(r#"{style} clip-path="url(#{GROUND_CLIP})""#)
}

impl Sheet<'_> {
    /// A surface's distances on its grid, where demand can be.
    pub fn distances(&self, surface: &Surface, frame: &Frame) -> Shading {
        Shading::sampled(self.grid, |p| match self.ground {
            Some(ground) if !ground.contains(p) => None,
            _ => surface.distance_at(frame.crs(), frame.unproject(p).ok()?),
        })
    }

    /// Lines or rings in one style.
    pub fn lines(&self, kind: Kind, lines: &[Vec<Point>], closed: bool, style: &str) -> Layer {
        let draw = |view: View, canvas: &mut Canvas| canvas.path(&view.path(lines, closed), style);
        Layer::new(kind, self.medium.fitted(self.view, draw))
    }

    /// Each site's lines or rings in one style. On a page, each site's are an element of their own.
    pub fn by_site(&self, lines: &[Vec<Vec<Point>>], closed: bool, style: &str) -> Canvas {
        self.medium.fitted(self.view, |view, canvas| {
            let mut paths = Canvas::default();
            if self.medium == Medium::Picture {
                paths.path(&view.path(&lines.concat(), closed), "");
            } else {
                for (own, site) in lines.iter().zip(1..) {
                    paths.path(&view.path(own, closed), &format!(r#"data-site="{site}""#));
                }
            }
            if paths.bytes() > 0 {
                canvas.group(style, &paths.into_markup());
            }
        })
    }

    /// The borders of the service areas where demand can be. They thin out as the areas shrink, and are
    /// `weight` times as wide as usual.
    pub fn service_areas(&self, areas: &[MultiPolygon], weight: f64) -> Layer {
        let line = stroke(NAVY, weight * (8.0 / (areas.len() as f64).sqrt()).clamp(0.2, 1.3));
        let rings: Vec<_> = areas.iter().map(ring::of_polygons).collect();
        let canvas = self.by_site(&rings, true, &on_ground(&line));
        Layer::new(Kind::Areas, canvas).with_entry(Symbol::Area(line), "Service area")
    }

    /// The outline of what is within a radius of so many sites, and the clipping path for the demand
    /// that is covered.
    pub fn radius(&self, rings: &[Vec<Point>], radius: f64, sites: usize) -> [Layer; 2] {
        let line = stroke(BLUE, (12.0 / (sites as f64).sqrt()).clamp(0.3, 1.6))
            + r#" stroke-dasharray="5 2.5""#;
        let label = format!("Within {}", self.ruler.length(radius));
        let outline = self.lines(Kind::Radius, rings, true, &line);
        let clip = |view: View, canvas: &mut Canvas| {
            canvas.clip_path(COVERED_CLIP, &view.path(rings, true))
        };
        let clip = Layer::new(Kind::Clips, self.medium.fitted(self.view, clip));
        [outline.with_entry(Symbol::Area(line), label), clip]
    }

    /// Dots of demand in two colours, by whether each is covered within a radius.
    pub fn covered_dots(
        &self,
        dots: &[WeightedPoint],
        is_covered: &[bool],
        radius: f64,
    ) -> [Layer; 2] {
        let (size, radius) = (DotSize::of(dots), self.ruler.length(radius));
        let layer = |wanted: bool, colour: &str, label: &str| {
            let own = dots.iter().zip(is_covered).filter(|&(_, &is)| is == wanted);
            size.layer(self.view, &Vec::from_iter(own.map(|(&dot, _)| dot)), colour, label)
        };
        [
            layer(true, COVERED_DOT_COLOUR, &format!("Demand covered within {radius}")),
            layer(false, DOT_COLOUR, "Demand not covered"),
        ]
    }

    /// Dark dots over the parts of `all` the demand that no site serves.
    pub fn unserved_dots(&self, all: &[WeightedPoint], unserved: &[WeightedPoint]) -> Layer {
        let shown = &unserved[..unserved.len().min(MAX_DOTS)];
        DotSize::of(all).layer(self.view, shown, INK, UNSERVED_LABEL)
    }

    /// A shade where there is dense demand that the surface gives no site.
    pub fn unserved_area(&self, demand: &Demand, surface: &Surface) -> Layer {
        let has_demand = |p| demand.field().density(p) > 0.0 && !demand.is_on_no_data(p);
        let with_demand = Shading::sampled(self.grid, |p| has_demand(p).then_some(1.0));
        let served = self.distances(surface, demand.frame()).with_values();
        let unserved = with_demand.with_values().intersection(&served.complement());
        let mut canvas = Canvas::default();
        canvas.path(&unserved.path(self.view), &format!(r#"fill="{UNSERVED}""#));
        Layer::new(Kind::Distance, canvas).with_entry(Symbol::fill(UNSERVED), UNSERVED_LABEL)
    }

    /// Each site's lines from the points that it serves, this wide.
    pub fn trips(&self, by_site: &[Vec<Vec<Point>>], width: f64) -> Layer {
        let canvas = self.by_site(by_site, false, &stroke(TRIP, width));
        Layer::new(Kind::Trips, canvas)
            .with_entry(Symbol::Line(stroke(TRIP, 1.0)), "From demand to its site")
    }

    /// The shading by distance, the service areas, and the isochrone at any radius.
    pub fn surface(
        &self,
        surface: &Surface,
        frame: &Frame,
        radius: Option<f64>,
    ) -> Result<Vec<Layer>> {
        let in_plane =
            |area: &MultiPolygon| area.try_map_coords(|p| frame.project(p)).map_err(invalid);
        let areas: Vec<_> = surface.areas.iter().map(in_plane).collect::<Result<_>>()?;
        let scale =
            self.ruler.scale_for(self.distance_limits.last().map_or(0.0, |last| last / 2.0));
        let heading = scale.heading(self.ruler.subject());
        let shading = self.distances(surface, frame);
        let mut layers = vec![
            shading.distance_layer(self.view, heading, self.distance_limits, &scale)?,
            self.service_areas(&areas, 0.8),
        ];
        if let Some(isochrone) = surface.isochrones.iter().find(|own| Some(own.limit) == radius) {
            let rings = ring::of_polygons(&in_plane(&isochrone.shape)?);
            let line = stroke(RED, 1.0);
            let layer = self.lines(Kind::Radius, &rings, true, &on_ground(&line));
            let label = format!("Within {}", self.ruler.length(isochrone.limit));
            layers.push(layer.with_entry(Symbol::Area(line), label));
        }
        Ok(layers)
    }
}
