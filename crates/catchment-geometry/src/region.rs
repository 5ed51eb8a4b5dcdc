//! A study area: polygons with an index of their outline.

use geo::orient::{Direction, Orient};
use geo::{Area, BooleanOps, CoordsIter, Line, MapCoords, MultiPolygon, Polygon, Rect};
use rstar::{AABB, RTree};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::ring::{self, Clipper};
use crate::triangulation::triangulate;
use crate::validity::{SLIVER_WIDTH, repaired_rings};
use crate::{GeometryError, Point, Vector, check_points, is_computable, point};

/// A convex region with more sides than this is triangulated too, since clipping to a piece takes
/// one pass for each of its sides.
const MAX_PIECE_SIDES: usize = 16;

/// The margin left when the region is cropped round a ring, as a share of the ring's size. It keeps
/// the cuts clear of the ring itself.
const CROP_MARGIN: f64 = 0.01;

/// An overlay moves a coordinate by less than this share of the size of its two regions.
const OVERLAY_ROUNDING: f64 = 2e-9;

/// A part of the plane with a positive area. It may be concave and have holes and islands.
///
/// Its polygons may wind either way. Valid ones are kept exactly as given, and so are those that
/// only touch themselves or each other, or whose faults are narrower than about 1e-8 of the whole.
/// Any others are repaired: each polygon covers what its rings enclose by the even-odd rule, and
/// the region covers what any polygon does. So a hole outside its shell becomes an island.
///
/// ```
/// use catchment_geometry::{Region, point, ring};
///
/// let bow_tie = [point(0.0, 0.0), point(4.0, 1.0), point(4.0, 0.0), point(0.0, 3.0)];
/// let region = Region::new(ring::to_polygon(&bow_tie))?;
/// assert_eq!(region.shape().0.len(), 2);
/// assert!((region.area() - 5.0).abs() < 1e-12);
/// # Ok::<(), catchment_geometry::GeometryError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Region {
    shape: MultiPolygon,
    rings: Vec<Vec<Point>>,
    outline: RTree<Line>,
    bounds: Rect,
    area: f64,
    convex: bool,
}

/// A region is serialised as its polygons, and checked again when it is read.
impl Serialize for Region {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.shape.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Region {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Region::new(MultiPolygon::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

impl Region {
    /// The region that these polygons cover, repaired if they cross themselves or overlap.
    ///
    /// # Errors
    ///
    /// - [`GeometryError::BadCoordinate`] if a vertex is out of range.
    /// - [`GeometryError::EmptyRegion`] if they cover no area.
    /// - [`GeometryError::Unrepairable`] if a repair fails.
    pub fn new(shape: impl Into<MultiPolygon>) -> Result<Self, GeometryError> {
        let mut shape = shape.into();
        check_points(shape.coords_iter())?;
        let rings = repaired_rings(&mut shape)?;
        Region::from_rings(shape, rings)
    }

    /// As [`new`](Region::new) without the search for crossings, for the output of an overlay.
    fn from_valid(shape: MultiPolygon) -> Result<Self, GeometryError> {
        check_points(shape.coords_iter())?;
        let rings = ring::of_polygons(&shape);
        Region::from_rings(shape, rings)
    }

    fn from_rings(shape: MultiPolygon, rings: Vec<Vec<Point>>) -> Result<Self, GeometryError> {
        let area: f64 = rings.iter().map(|r| ring::area(r)).sum();
        let bounds = ring::bounds(rings.iter().flatten().copied())
            .filter(|_| area > 0.0)
            .ok_or(GeometryError::EmptyRegion)?;
        let edges = rings.iter().flat_map(|r| ring::edges(r)).map(|[a, b]| Line::new(a, b));
        let outline = RTree::bulk_load(edges.collect());
        let convex = rings.len() == 1 && ring::is_convex(&rings[0]);
        Ok(Region { shape, rings, outline, bounds, area, convex })
    }

    /// The rectangle from the lower left `(x0, y0)` to the upper right `(x1, y1)`.
    ///
    /// # Errors
    ///
    /// - [`GeometryError::BadCoordinate`] if a corner is out of range.
    /// - [`GeometryError::EmptyRegion`] unless `x0 < x1` and `y0 < y1`.
    pub fn rectangle(x0: f64, y0: f64, x1: f64, y1: f64) -> Result<Self, GeometryError> {
        check_points([point(x0, y0), point(x1, y1)])?;
        if x0 >= x1 || y0 >= y1 {
            return Err(GeometryError::EmptyRegion);
        }
        Region::from_valid(ring::to_polygon(&ring::corners(Rect::new((x0, y0), (x1, y1)))).into())
    }

    /// The region covered by polygons that may touch or overlap, without the borders between them.
    ///
    /// Merging rounds coordinates to about 1e-9 of the region's size.
    ///
    /// # Errors
    ///
    /// As for [`new`](Region::new).
    #[doc(alias = "dissolve")]
    pub fn union(polygons: impl IntoIterator<Item = Polygon>) -> Result<Self, GeometryError> {
        let given = MultiPolygon::from_iter(polygons);
        if given.0.len() <= 1 {
            return Region::new(given);
        }
        check_points(given.coords_iter())?;
        let mut parts = Vec::with_capacity(given.0.len());
        for polygon in given {
            let mut part = MultiPolygon::from(polygon);
            repaired_rings(&mut part)?;
            parts.extend(part.orient(Direction::Default));
        }
        let merged = geo::unary_union(&parts);
        // Merging rounds coordinates, so keep the originals when it joined nothing.
        if merged.0.len() == parts.len() {
            Region::new(MultiPolygon(parts))
        } else {
            Region::from_valid(merged)
        }
    }

    /// The polygons.
    pub fn shape(&self) -> &MultiPolygon {
        &self.shape
    }

    /// The outlines, with the inside on the left of every edge.
    pub fn rings(&self) -> &[Vec<Point>] {
        &self.rings
    }

    /// The smallest rectangle that holds the region.
    pub fn bounds(&self) -> Rect {
        self.bounds
    }

    /// The area.
    pub fn area(&self) -> f64 {
        self.area
    }

    /// The same region moved by `offset`.
    ///
    /// # Errors
    ///
    /// - [`GeometryError::BadCoordinate`] if a vertex goes out of range.
    /// - [`GeometryError::EmptyRegion`] if it goes so far that rounding leaves no area.
    pub fn translated(&self, offset: Point) -> Result<Self, GeometryError> {
        Region::from_valid(self.shape.map_coords(|p| p + offset))
    }

    /// The land that is in both regions, if there is any.
    pub fn intersection(&self, other: &Region) -> Option<Region> {
        // The overlay rounds coordinates, so avoid it where one region plainly holds the other.
        let holds = |outer: &Region, inner: &Region| {
            outer.convex && inner.rings.iter().flatten().all(|&p| outer.contains(p))
        };
        if holds(self, other) {
            Some(other.clone())
        } else if holds(other, self) {
            Some(self.clone())
        } else {
            Region::from_valid(self.unrounded(other, self.shape.intersection(&other.shape))).ok()
        }
    }

    /// The land that is in this region and not in the other, if there is any.
    pub fn difference(&self, other: &Region) -> Option<Region> {
        let size = self.bounds.width() + self.bounds.height();
        let mut rest = self.shape.difference(&other.shape);
        // The overlay rounds coordinates, which can leave slivers along a shared edge.
        rest.0.retain(|polygon| {
            let perimeter: f64 = polygon.exterior().lines().map(|edge| edge.delta().norm()).sum();
            polygon.unsigned_area() > SLIVER_WIDTH * perimeter * size
        });
        Region::from_valid(self.unrounded(other, rest)).ok()
    }

    /// The overlay of two regions, with each coordinate that it only rounded put back. So an edge along
    /// an axis stays just where it was, and a site on it stays allowed.
    fn unrounded(&self, other: &Region, overlay: MultiPolygon) -> MultiPolygon {
        let both = ring::bounds_with(self.bounds, &ring::corners(other.bounds));
        let tolerance = OVERLAY_ROUNDING * both.width().max(both.height());
        let sorted = |axis: fn(&Point) -> f64| {
            let mut values: Vec<_> =
                self.rings.iter().chain(&other.rings).flatten().map(axis).collect();
            values.sort_unstable_by(f64::total_cmp);
            values
        };
        let (xs, ys) = (sorted(|p| p.x), sorted(|p| p.y));
        let restored = |given: &[f64], value: f64| {
            let next = given.partition_point(|&other| other < value);
            let around = given[next.saturating_sub(1)..].iter().take(2).copied();
            let nearest = around.min_by(|a, b| (a - value).abs().total_cmp(&(b - value).abs()));
            nearest.filter(|nearest| (nearest - value).abs() <= tolerance).unwrap_or(value)
        };
        overlay.map_coords(|p| point(restored(&xs, p.x), restored(&ys, p.y)))
    }

    /// Whether `p` is inside the region or on its outline.
    pub fn contains(&self, p: Point) -> bool {
        // The winding number, from the edges that cross a ray to the right.
        let ray = AABB::from_corners(p.into(), point(p.x.max(self.bounds.max().x), p.y).into());
        let mut winding = 0;
        for edge in self.outline.locate_in_envelope_intersecting(ray) {
            let Line { start: a, end: b } = *edge;
            let side = (b - a).cross(p - a);
            if side == 0.0 && (p - a).dot(p - b) <= 0.0 {
                return true;
            }
            winding += i32::from(a.y <= p.y && p.y < b.y && side > 0.0);
            winding -= i32::from(b.y <= p.y && p.y < a.y && side < 0.0);
        }
        winding != 0
    }

    /// The edges of the outline whose bounding boxes meet `rect`.
    pub fn edges_near(&self, rect: Rect) -> impl Iterator<Item = [Point; 2]> + '_ {
        let envelope = AABB::from_corners(rect.min().into(), rect.max().into());
        self.outline.locate_in_envelope_intersecting(envelope).map(|edge| [edge.start, edge.end])
    }

    /// The point of the region nearest to `p`: `p` itself if it is inside, or is not finite or
    /// beyond ±1e60.
    #[doc(alias = "projection")]
    pub fn nearest(&self, p: Point) -> Point {
        if !is_computable(p) || self.contains(p) {
            return p;
        }
        let edge = self.outline.nearest_neighbor(p.into());
        edge.map_or(p, |edge| ring::nearest_on_segment(edge.start, edge.end, p))
    }

    /// Counter-clockwise triangles that tile the region.
    #[doc(alias = "triangulation")]
    pub fn triangles(&self) -> Vec<[Point; 3]> {
        triangulate(&self.rings, |p| self.contains(p))
    }

    /// Convex, counter-clockwise pieces that tile the region.
    pub fn convex_pieces(&self) -> Vec<Vec<Point>> {
        if self.convex && self.rings[0].len() <= MAX_PIECE_SIDES {
            return self.rings.clone();
        }
        self.triangles().iter().map(|t| t.to_vec()).collect()
    }

    /// The part of a simple, counter-clockwise ring that is inside the region, as valid polygons.
    ///
    /// It is empty if a coordinate is not finite or is beyond ±1e60. The ring is not searched for
    /// crossings; make a [`Region`] of one that may have some, and use
    /// [`intersection`](Self::intersection).
    #[doc(alias = "clip")]
    pub fn intersect(&self, outline: &[Point]) -> MultiPolygon {
        let whole = |ring: &[Point]| {
            if ring::area(ring) > 0.0 {
                ring::to_polygon(ring).into()
            } else {
                MultiPolygon::empty()
            }
        };
        if !outline.iter().all(|&p| is_computable(p)) {
            return MultiPolygon::empty();
        }
        let Some(extent) = ring::bounds(outline.iter().copied()) else {
            return MultiPolygon::empty();
        };
        if self.edges_near(extent).next().is_none() {
            let is_inside = self.contains(extent.center());
            return if is_inside { whole(outline) } else { MultiPolygon::empty() };
        }
        let mut clipper = Clipper::default();
        if self.convex && ring::is_convex(outline) {
            let mut inside = outline.to_vec();
            clipper.convex(&mut inside, &self.rings[0]);
            return whole(&inside);
        }
        // Cropping first keeps the overlay small, and its rounding in proportion to the ring.
        let margin = point(extent.width(), extent.height()) * CROP_MARGIN;
        let window = Rect::new(extent.min() - margin, extent.max() + margin);
        let mut cropped = Vec::new();
        for ring in &self.rings {
            let mut ring = ring.clone();
            clipper.rectangle(&mut ring, window);
            if !ring.is_empty() {
                cropped.push(ring::to_polygon(&ring));
            }
        }
        // The overlay fills by the even-odd rule, so holes can go in as polygons of their own.
        MultiPolygon(cropped).intersection(&ring::to_polygon(outline))
    }
}
