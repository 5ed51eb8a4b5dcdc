//! What a result wants on its map, and the part of the plane that this takes.

use catchment_demand::{Field, WeightedPoint};
use catchment_geometry::{Metric, Point, Rect, Region, Vector, point, ring};
use catchment_model::travel::Surface;
use catchment_model::{Demand, District, Frame, Land};
use geo::{Area, BoundingRect, Intersects};

use super::extent;
use super::names::Name;
use super::sheet::Medium;
use super::symbols::Marker;
use super::view::{grown, longer_side};
use crate::numbers::counted;

/// A raster's empty margins are cut off in so many strips to a side. Less than this share of its demand
/// is rounding.
const STRIPS: u32 = 100;
const NO_DEMAND: f64 = 1e-12;
/// In metres: what is all within the first is one place, and gets the second around it.
const SAME_PLACE: f64 = 5.0;
const AROUND_ONE_PLACE: f64 = 25e3;

/// The demand under a map.
pub enum DemandShown<'a> {
    /// A raster, zones or a formula.
    Dense(&'a Demand),
    /// Points, with the study area if they have one.
    Points { points: Vec<WeightedPoint>, region: Option<&'a Region> },
}

impl<'a> DemandShown<'a> {
    pub fn of(demand: &'a Demand) -> Self {
        match demand.field().as_points() {
            Some(points) => DemandShown::Points {
                points: points.iter().collect(),
                region: Some(demand.field().region()),
            },
            None => DemandShown::Dense(demand),
        }
    }

    /// The box round each part, with its demand or about that.
    fn parts(&self) -> Vec<(Rect, f64)> {
        let (demand, is_raster) = match self {
            DemandShown::Points { points, .. } => {
                return points
                    .iter()
                    .map(|p| (Rect::new(p.position, p.position), p.demand))
                    .collect();
            }
            DemandShown::Dense(demand) => (demand.field(), demand.pixel_area().is_some()),
        };
        let Some(zones) = demand.as_zones().filter(|zones| zones.cut_to().is_none()) else {
            return vec![(
                if is_raster { occupied(demand) } else { demand.region().bounds() },
                demand.total(),
            )];
        };
        let part = |zone: &geo::Polygon| {
            let bounds = zone.bounding_rect()?;
            Some((bounds, zone.unsigned_area() * demand.density(bounds.center())))
        };
        zones.polygons().iter().filter_map(part).collect()
    }
}

/// The bounds without the strips at their sides that have no demand.
fn occupied(field: &dyn Field) -> Rect {
    let bounds = field.region().bounds();
    let (low, high) = (bounds.min(), bounds.max());
    let has_demand = |from: Point, to: Point| {
        let corners = ring::corners(Rect::new(Point::zero(), to - from));
        field.integrate_around(from, &corners, Metric::Squared).demand > NO_DEMAND * field.total()
    };
    let cut = |strip: u32| low.lerp(high, f64::from(strip) / f64::from(STRIPS));
    let span = |is_occupied: &dyn Fn(Point, Point) -> bool| {
        let is_occupied = |&strip: &u32| is_occupied(cut(strip), cut(strip + 1));
        let (first, last) = ((0..STRIPS).find(is_occupied), (0..STRIPS).rfind(is_occupied));
        [cut(first.unwrap_or(0)), cut(last.map_or(STRIPS, |last| last + 1))]
    };
    let [west, east] = span(&|from, to| has_demand(point(from.x, low.y), point(to.x, high.y)));
    let [south, north] = span(&|from, to| has_demand(point(low.x, from.y), point(high.x, to.y)));
    Rect::new(point(west.x, south.y), point(east.x, north.y))
}

/// All that the plans of a result have in common on a map, in plane coordinates.
pub struct Scene<'a> {
    /// None for a diagram, which has no scale.
    pub frame: Option<&'a Frame>,
    pub demand: DemandShown<'a>,
    /// Further places to keep in view.
    pub places: Vec<Point>,
    pub roads: Vec<Vec<Point>>,
    pub within: Option<&'a Land>,
    pub forbid: Option<&'a Land>,
    pub districts: Vec<&'a District>,
    pub names: Vec<Name>,
    pub candidates: &'a [Point],
    /// If the map is shaded by distance, and by density only on request.
    pub surface: Option<&'a Surface>,
    /// Whether that surface is over friction, and so knows where demand can be.
    pub is_over_friction: bool,
    /// Whether the result has a shading of its own in place of the density.
    pub draws_own_density: bool,
    /// Whether each plan draws the dots itself, to tell those that are covered.
    pub draws_own_dots: bool,
    /// Whether each plan has discs, within which the density has other colours.
    pub has_discs: bool,
}

impl<'a> Scene<'a> {
    /// The demand and nothing else.
    pub fn new(frame: Option<&'a Frame>, demand: DemandShown<'a>) -> Self {
        Scene {
            frame,
            demand,
            places: Vec::new(),
            roads: Vec::new(),
            within: None,
            forbid: None,
            districts: Vec::new(),
            names: Vec::new(),
            candidates: &[],
            surface: None,
            is_over_friction: false,
            draws_own_density: false,
            draws_own_dots: false,
            has_discs: false,
        }
    }

    pub fn of(demand: &'a Demand) -> Self {
        Scene::new(Some(demand.frame()), DemandShown::of(demand))
    }

    pub(super) fn shows_density(&self, medium: Medium) -> bool {
        !self.draws_own_density && (self.surface.is_none() || medium == Medium::Page)
    }

    /// The part of the plane for the main map, and what that leaves out.
    pub(super) fn extent(&self, markers: &[Marker]) -> (Rect, Option<Outliers>) {
        let mut parts = self.demand.parts();
        let of_demand = parts.len();
        let places = self.places.iter().copied().chain(markers.iter().map(|site| site.position));
        parts.extend(places.map(|p| (Rect::new(p, p), 0.0)));
        let centre =
            |&(bounds, demand): &(Rect, f64)| WeightedPoint { position: bounds.center(), demand };
        let centres: Vec<_> = parts.iter().map(centre).collect();
        let around = |is_wanted: &dyn Fn(usize) -> bool| {
            let wanted = parts.iter().enumerate().filter(|&(index, _)| is_wanted(index));
            let tight = ring::bounds(wanted.flat_map(|(_, (part, _))| [part.min(), part.max()]));
            tight.unwrap_or(Rect::new((0.0, 0.0), (1.0, 1.0)))
        };
        let framed = |tight: Rect| {
            let padded = extent::padded(tight);
            self.frame.map_or(padded, |frame| frame.within_world(padded))
        };
        let mut whole = around(&|_| true);
        if let Some(metres) =
            self.frame.and_then(Frame::metres).filter(|each| longer_side(whole) * each < SAME_PLACE)
        {
            whole = grown(whole, AROUND_ONE_PLACE / metres);
        }
        // Dense demand is one part, beside which the sites would seem to be the bulk.
        let is_kept = extent::without_outliers(&centres).filter(|_| of_demand > 1);
        match (is_kept, &self.demand) {
            (Some(is_kept), _) => {
                let main = framed(around(&|index| is_kept[index]));
                let beyond = centres[..of_demand].iter().filter(|p| !main.intersects(&p.position));
                let bounds = framed(ring::bounds_with(whole, &ring::corners(main)));
                let demand: Vec<_> = beyond.copied().collect();
                (main, Some(Outliers { bounds, demand }))
            }
            (None, DemandShown::Points { region: Some(region), .. }) => {
                (framed(ring::bounds_with(whole, &ring::corners(region.bounds()))), None)
            }
            (None, _) => (framed(whole), None),
        }
    }
}

/// What is too far from the rest to be on the main map.
pub struct Outliers {
    /// Round everything.
    pub bounds: Rect,
    pub demand: Vec<WeightedPoint>,
}

impl Outliers {
    /// Says how many they are, with so many sites.
    pub fn note(&self, sites: usize) -> String {
        let places = self.demand.len();
        let places =
            (places > 0).then(|| counted(places, "place with demand", "places with demand"));
        let sites = (sites > 0).then(|| counted(sites, "site", "sites"));
        match Vec::from_iter(places.into_iter().chain(sites)).join(" and ") {
            beyond if beyond.is_empty() => {
                "Some sites or candidates are beyond the main map".to_owned()
            }
            beyond => format!("Beyond the main map: {beyond}"),
        }
    }
}
