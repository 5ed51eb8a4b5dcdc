//! A polygon divided into regions whose vertices can move.
//!
//! With the outside counted as a region, three edges meet at every vertex that moves. Every event
//! but passing a corner is then, as a rule, the flip of one edge; they differ only in where the
//! two new vertices go. If each region is a simple, counter-clockwise polygon and the border
//! vertices keep their order, the regions tile the outline, so checking a change is local too.

mod build;
mod check;
mod event;
mod half_edge;
mod outline;
mod pinch;
mod repair;
mod step;

use crate::Point;
pub use event::Event;
use half_edge::HalfEdge;
use outline::Outline;
pub use step::Repairs;

/// The region beyond the outline.
const OUTSIDE: usize = usize::MAX;

/// Where a vertex is.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Place {
    position: Point,
    /// How far round the outline it is, for a border vertex.
    arc_length: Option<f64>,
}

impl Place {
    fn interior(position: Point) -> Self {
        Place { position, arc_length: None }
    }

    fn is_on_border(self) -> bool {
        self.arc_length.is_some()
    }
}

/// A vertex that can move.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vertex {
    /// Where it is.
    pub position: Point,
    /// The unit vector that a border vertex slides along; `None` for an interior vertex.
    pub tangent: Option<Point>,
}

/// A straight edge between two regions.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Edge {
    /// The vertex where it starts.
    pub from: usize,
    /// The vertex where it ends.
    pub to: usize,
    /// The region on its left.
    pub left: usize,
    /// The region on its right.
    pub right: usize,
}

/// Simple polygons that tile a convex outline (Murat 2005, chapter 5).
///
/// *Interior* vertices move freely, *border* vertices slide along the outline, and the outline's
/// *corners* stay. Regions may turn concave. To divide a concave area, divide its convex hull.
/// A [`step`](Subdivision::step) that would make regions overlap is repaired, as [`Event`] shows.
///
/// ```
/// use catchment_geometry::{Event, Subdivision, point, ring};
///
/// let square = [point(0.0, 0.0), point(4.0, 0.0), point(4.0, 4.0), point(0.0, 4.0)];
/// let mut halves = Subdivision::voronoi(&square, &[point(1.0, 2.0), point(3.0, 2.0)])?;
/// // Slide the lower end of the border 3 to the right, which takes it round the corner.
/// let slide = |y: f64| if y < 1.0 { point(3.0, 0.0) } else { point(0.0, 0.0) };
/// let steps: Vec<_> = halves.vertices().map(|vertex| slide(vertex.position.y)).collect();
/// assert_eq!(halves.step(&steps).events, [Event::CornerPassed]);
/// assert!((ring::area(&halves.region(1)) - 3.0).abs() < 1e-12);
/// # Ok::<(), catchment_geometry::GeometryError>(())
/// ```
#[doc(alias("planar subdivision", "DCEL", "half-edge"))]
#[derive(Clone, Debug)]
pub struct Subdivision {
    outline: Outline,
    /// For each vertex.
    places: Vec<Place>,
    /// For each half-edge, the same edge the other way.
    twins: Vec<HalfEdge>,
    /// For each half-edge, the region on its left.
    lefts: Vec<usize>,
    /// For each region, a half-edge of its boundary; none if there is only one region.
    first_edges: Vec<Option<HalfEdge>>,
}

impl Subdivision {
    /// The number of regions.
    pub fn region_count(&self) -> usize {
        self.first_edges.len()
    }

    /// The vertices that can move. Their number never changes.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = Vertex> + '_ {
        let vertex = |place: &Place| Vertex {
            position: place.position,
            tangent: place.arc_length.map(|at| self.outline.tangent(at)),
        };
        self.places.iter().map(vertex)
    }

    /// The edges between regions, each once.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        let edge = |half: HalfEdge| Edge {
            from: half.origin(),
            to: self.destination(half),
            left: self.left(half),
            right: self.right(half),
        };
        self.half_edges().map(edge).filter(|edge| edge.left < edge.right && edge.right != OUTSIDE)
    }

    /// A region's counter-clockwise outline, corners included; empty if there is no such region.
    pub fn region(&self, index: usize) -> Vec<Point> {
        let mut ring = Vec::with_capacity(10);
        match self.first_edges.get(index) {
            None => {}
            Some(None) => ring.extend(self.outline.corners()),
            Some(&Some(first)) => {
                for half in self.boundary(first) {
                    ring.push(self.start(half));
                    if let Some(stretch) = self.stretch(half) {
                        ring.extend(self.outline.corners_between(stretch.from, stretch.to));
                    }
                }
            }
        }
        ring
    }
}

/// What the unit tests of this module's parts share.
#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::point;

    pub const SQUARE: [Point; 4] =
        [point(0.0, 0.0), point(10.0, 0.0), point(10.0, 10.0), point(0.0, 10.0)];

    pub fn random_subdivision(regions: usize) -> Subdivision {
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(regions as u64);
        let sites: Vec<_> =
            (0..regions).map(|_| point(rng.random(), rng.random()) * 10.0).collect();
        Subdivision::voronoi(&SQUARE, &sites).unwrap()
    }

    /// The pairs of regions that share an edge, in order.
    pub fn neighbours(mesh: &Subdivision) -> Vec<(usize, usize)> {
        let mut pairs: Vec<_> = mesh.edges().map(|edge| (edge.left, edge.right)).collect();
        pairs.sort_unstable();
        pairs
    }

    /// Every region's ring, each starting from its least vertex so that they can be compared.
    pub fn rings(mesh: &Subdivision) -> Vec<Vec<Point>> {
        let mut rings: Vec<_> = (0..mesh.region_count()).map(|i| mesh.region(i)).collect();
        for ring in &mut rings {
            let key = |&i: &usize| ring[i].x_y();
            let least = (0..ring.len()).min_by(|a, b| key(a).partial_cmp(&key(b)).unwrap());
            ring.rotate_left(least.unwrap());
        }
        rings
    }
}
