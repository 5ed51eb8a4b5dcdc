//! Bringing lines from longitude and latitude onto a map.

use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Point, Rect, Vector, point};
use catchment_model::{Crs, Frame};
use geo::Intersects;

use super::view::{View, grown, longer_side};

/// The window's longitudes and latitudes are looked up on a grid with so many steps along each side.
const SAMPLE_STEPS: u32 = 16;
/// The room round them, as a share of their range, for what bulges between the samples.
const MARGIN: f64 = 0.06;
/// In degrees. Lines stop this short of where a projection may leap from one edge to the other.
const SEAM: f64 = 1e-6;
/// Edges are cut into pieces of this share of the range, so that they bend.
const PIECE: f64 = 1.0 / 64.0;
/// An edge that is far longer than the range gets no more than this.
const MAX_PIECES: f64 = 1e5;
const TURNS: [f64; 3] = [-360.0, 0.0, 360.0];

/// In degrees of latitude, for finding north.
const NORTHWARD_STEP: f64 = 1e-3;

/// The part of the globe that a map shows.
pub struct GlobeWindow<'a> {
    frame: &'a Frame,
    wgs84: Crs,
    /// In degrees, with longitudes that run on past the 180th meridian.
    pub range: Rect,
    /// The degrees below which detail is lost on the map.
    shortest_step: f64,
}

impl<'a> GlobeWindow<'a> {
    /// None if the frame has no place on the globe.
    pub fn new(frame: &'a Frame, view: View) -> Option<Self> {
        let meridian = frame.central_meridian()?;
        let shares = || (0..=SAMPLE_STEPS).map(|step| f64::from(step) / f64::from(SAMPLE_STEPS));
        let place = |share: Point| {
            let offset = point(share.x * view.bounds.width(), share.y * view.bounds.height());
            let Point { x, y } = frame.to_globe(view.bounds.min() + offset).ok()?;
            Some(point(meridian + (x - meridian + 180.0).rem_euclid(360.0) - 180.0, y))
                .filter(|p| p.norm().is_finite())
        };
        let samples = shares().flat_map(|x| shares().map(move |y| point(x, y)));
        let sampled = ring::bounds(samples.filter_map(place))?;
        let whole =
            Rect::new(point(meridian - 180.0 + SEAM, -90.0), point(meridian + 180.0 - SEAM, 90.0));
        let mut globe =
            GlobeWindow { frame, wgs84: Crs::wgs84(), range: whole, shortest_step: 0.0 };
        let margin = point(sampled.width(), sampled.height()) * MARGIN;
        let mut range = Rect::new(sampled.min() - margin, sampled.max() + margin);
        for pole in [-90.0, 90.0] {
            if globe.position(point(meridian, pole)).is_some_and(|p| view.shows(p)) {
                let parallel = [point(whole.min().x, pole), point(whole.max().x, pole)];
                range = ring::bounds_with(range, &parallel);
            }
        }
        let mut corners = ring::corners(range).to_vec();
        Clipper::default().rectangle(&mut corners, whole);
        globe.range = ring::bounds(corners).filter(|range| longer_side(*range) > 0.0)?;
        globe.shortest_step = view.shortest_step * globe.range.height() / view.window().height();
        Some(globe)
    }

    /// The angle in degrees by which north at a point of the plane is clockwise from up.
    pub fn north_at(&self, p: Point) -> Option<f64> {
        let place = self.frame.to_globe(p).ok()?;
        let north = self.position(place + point(0.0, NORTHWARD_STEP))? - self.position(place)?;
        Some(north.x.atan2(north.y).to_degrees())
    }

    /// A longitude and latitude in the plane.
    pub fn position(&self, place: Point) -> Option<Point> {
        self.frame.project(self.wgs84.convert(place, self.frame.crs()).ok()?).ok()
    }

    /// Whether something in this box of longitudes and latitudes may be seen.
    pub fn may_show(&self, bounds: Rect) -> bool {
        longer_side(bounds) > self.shortest_step && self.turns_of(bounds).next().is_some()
    }

    /// The moves round the globe that bring a box into the range.
    fn turns_of(&self, bounds: Rect) -> impl Iterator<Item = Point> {
        let range = self.range;
        let meets = move |&turn: &Point| {
            Rect::new(bounds.min() + turn, bounds.max() + turn).intersects(&range)
        };
        TURNS.into_iter().map(|turn| point(turn, 0.0)).filter(meets)
    }

    /// What it shows of these lines or rings, in the plane.
    pub fn project(&self, lines: &[Vec<Point>], closed: bool) -> Vec<Vec<Point>> {
        let (mut projected, mut clipper) = (Vec::new(), Clipper::default());
        for line in lines {
            let Some(bounds) = ring::bounds(line.iter().copied()) else { continue };
            for turn in self.turns_of(bounds) {
                let mut moved: Vec<_> = line.iter().map(|&p| p + turn).collect();
                if closed {
                    clipper.rectangle(&mut moved, self.range);
                    moved.extend(moved.first().copied());
                }
                let moved = self.resampled(&moved);
                let around = grown(self.range, 0.5 * SEAM);
                let runs = moved.split(|p| !around.intersects(p)).filter(|run| !run.is_empty());
                projected
                    .extend(runs.map(|run| run.iter().filter_map(|&p| self.position(p)).collect()));
            }
        }
        projected
    }

    /// Without the steps that are too short to see, and with long ones in pieces.
    fn resampled(&self, line: &[Point]) -> Vec<Point> {
        let piece = PIECE * longer_side(self.range);
        let mut points = Vec::from_iter(line.first().copied());
        for (index, &p) in line.iter().enumerate().skip(1) {
            let last = points[points.len() - 1];
            let length = (p - last).norm();
            if length < self.shortest_step && index + 1 < line.len() {
                continue;
            }
            let count = (length / piece).ceil().clamp(1.0, MAX_PIECES);
            let is_near = Rect::new(last, p).intersects(&self.range);
            let inner = if is_near { 1..count as usize } else { 0..0 };
            points.extend(inner.map(|k| last.lerp(p, k as f64 / count)).chain([p]));
        }
        points
    }
}
