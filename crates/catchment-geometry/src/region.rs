use geo::{BooleanOps, CoordsIter, Line, MapCoords, MultiPolygon, Polygon, Rect};
use rstar::{AABB, RTree};

use crate::ring::{self, Clipper};
use crate::triangulation::triangulate;
use crate::{GeometryError, Point, Vector, check_points, point};

/// A part of the plane. It may be concave and have holes and islands.
///
/// Its polygons must be valid and must not overlap; [`Region::union`] takes those that do.
#[derive(Clone, Debug)]
pub struct Region {
    shape: MultiPolygon,
    rings: Vec<Vec<Point>>,
    outline: RTree<Line>,
    bounds: Rect,
    area: f64,
    convex: bool,
}

impl Region {
    /// The region that these polygons cover.
    pub fn new(shape: impl Into<MultiPolygon>) -> Result<Self, GeometryError> {
        let shape = shape.into();
        check_points(shape.coords_iter())?;
        let rings: Vec<_> = shape.iter().flat_map(ring::of_polygon).collect();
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
    pub fn rectangle(x0: f64, y0: f64, x1: f64, y1: f64) -> Result<Self, GeometryError> {
        check_points([point(x0, y0), point(x1, y1)])?;
        if x0 >= x1 || y0 >= y1 {
            return Err(GeometryError::EmptyRegion);
        }
        Region::new(ring::to_polygon(&ring::corners(Rect::new((x0, y0), (x1, y1)))))
    }

    /// The region covered by polygons that may touch or overlap.
    pub fn union(polygons: impl IntoIterator<Item = Polygon>) -> Result<Self, GeometryError> {
        use geo::orient::{Direction, Orient};
        let mut polygons: Vec<_> = polygons.into_iter().collect();
        check_points(polygons.iter().flat_map(|p| p.coords_iter()))?;
        if polygons.len() > 1 {
            polygons.iter_mut().for_each(|p| *p = p.orient(Direction::Default));
            let merged = geo::unary_union(&polygons);
            // Merging rounds coordinates, so keep the originals when it joined nothing.
            if merged.0.len() != polygons.len() {
                return Region::new(merged);
            }
        }
        Region::new(MultiPolygon(polygons))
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
    pub fn translated(&self, offset: Point) -> Result<Self, GeometryError> {
        Region::new(self.shape.map_coords(|p| p + offset))
    }

    /// The land that is in both regions, if there is any.
    pub fn intersection(&self, other: &Region) -> Option<Region> {
        // The overlay rounds coordinates, so avoid it where one region plainly holds the other.
        let holds = |outer: &Region, inner: &Region| {
            outer.convex && inner.rings.iter().flatten().all(|&p| outer.contains(p))
        };
        match (holds(self, other), holds(other, self)) {
            (true, _) => Some(other.clone()),
            (_, true) => Some(self.clone()),
            _ => Region::new(self.shape.intersection(&other.shape)).ok(),
        }
    }

    /// The land that is in this region and not in the other, if there is any.
    pub fn difference(&self, other: &Region) -> Option<Region> {
        // The overlay rounds coordinates, which can leave slivers along a shared edge.
        let has_width = |polygon: &Polygon| {
            let length: f64 = polygon.exterior().lines().map(|edge| edge.delta().norm()).sum();
            geo::Area::unsigned_area(polygon)
                > 1e-8 * length * (self.bounds.width() + self.bounds.height())
        };
        Region::new(
            self.shape
                .difference(&other.shape)
                .into_iter()
                .filter(has_width)
                .collect::<MultiPolygon>(),
        )
        .ok()
    }

    /// Whether `p` is inside the region or on its outline.
    pub fn contains(&self, p: Point) -> bool {
        let ray = AABB::from_corners(p.into(), point(p.x.max(self.bounds.max().x), p.y).into());
        let mut winding = 0;
        for edge in self.outline.locate_in_envelope_intersecting(ray) {
            let (a, b) = (edge.start, edge.end);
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

    /// The point of the region nearest to `p`: `p` itself if it is inside.
    pub fn nearest(&self, p: Point) -> Point {
        if self.contains(p) {
            return p;
        }
        let edge = self.outline.nearest_neighbor(p.into());
        edge.map_or(p, |edge| ring::nearest_on_segment(edge.start, edge.end, p))
    }

    /// Counter-clockwise triangles that tile the region.
    pub fn triangles(&self) -> Vec<[Point; 3]> {
        triangulate(&self.rings, |p| self.contains(p))
    }

    /// Convex, counter-clockwise pieces that tile the region.
    pub fn convex_pieces(&self) -> Vec<Vec<Point>> {
        if self.convex && self.rings[0].len() <= 16 {
            return self.rings.clone();
        }
        self.triangles().iter().map(|t| t.to_vec()).collect()
    }

    /// The part of a simple, counter-clockwise ring that is inside the region, as valid polygons.
    pub fn intersect(&self, outline: &[Point]) -> MultiPolygon {
        let whole = |ring: &[Point]| {
            MultiPolygon(
                (ring::area(ring) > 0.0).then(|| ring::to_polygon(ring)).into_iter().collect(),
            )
        };
        let Some(extent) = ring::bounds(outline.iter().copied()) else { return whole(&[]) };
        if self.edges_near(extent).next().is_none() {
            return whole(if self.contains(extent.center()) { outline } else { &[] });
        }
        let mut clipper = Clipper::default();
        if self.convex && ring::is_convex(outline) {
            let mut inside = outline.to_vec();
            clipper.convex(&mut inside, &self.rings[0]);
            return whole(&inside);
        }
        // Cropping first keeps the overlay small, and its rounding in proportion to the ring.
        let margin = point(extent.width(), extent.height()) * 0.01;
        let window = Rect::new(extent.min() - margin, extent.max() + margin);
        let cropped = self.rings.iter().filter_map(|ring| {
            let mut ring = ring.clone();
            clipper.rectangle(&mut ring, window);
            (!ring.is_empty()).then(|| ring::to_polygon(&ring))
        });
        // The overlay fills by the even-odd rule, so holes can go in as polygons of their own.
        MultiPolygon(cropped.collect()).intersection(&ring::to_polygon(outline))
    }
}
