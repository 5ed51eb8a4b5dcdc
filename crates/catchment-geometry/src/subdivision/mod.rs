//! A polygon divided into regions whose vertices can move.
//!
//! With the outside counted as a region, three edges meet at every vertex that moves. Every event
//! but passing a corner is then, as a rule, the flip of one edge; they differ only in where the
//! two new vertices go. If each region is a simple, counter-clockwise polygon and the border
//! vertices keep their order, the regions tile the outline, so checking a change is local too.

mod build;
mod check;
mod outline;
mod pinch;
mod repair;
mod step;

use crate::{Point, Vector};
use outline::Outline;
pub use step::{Event, Repairs};

/// The region beyond the outline.
const OUTSIDE: usize = usize::MAX;

/// One way along an edge: three times its first vertex, plus its place counter-clockwise there.
type Half = usize;

/// Where a vertex is.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Place {
    position: Point,
    /// How far round the outline it is, for a border vertex.
    along: Option<f64>,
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
///
/// ```
/// use catchment_geometry::{Event, Subdivision, point, ring};
///
/// let square = [point(0.0, 0.0), point(4.0, 0.0), point(4.0, 4.0), point(0.0, 4.0)];
/// let mut halves = Subdivision::voronoi(&square, &[point(1.0, 2.0), point(3.0, 2.0)])?;
/// let steps: Vec<_> = halves.vertices().map(|v| point(if v.position.y < 1.0 { 3.0 } else { 0.0 }, 0.0)).collect();
/// assert_eq!(halves.step(&steps).events, [Event::CornerPassed]);
/// assert!((ring::area(&halves.region(1)) - 3.0).abs() < 1e-12);
/// # Ok::<(), catchment_geometry::GeometryError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Subdivision {
    outline: Outline,
    places: Vec<Place>,
    /// Per half-edge: the same edge the other way, and the region on its left.
    twins: Vec<Half>,
    lefts: Vec<usize>,
    /// A half-edge of each region; none if there is only one region.
    anchors: Vec<Option<Half>>,
}

/// The half-edge that is `turns` places counter-clockwise at the same vertex.
fn turned(half: Half, turns: usize) -> Half {
    half - half % 3 + (half + turns) % 3
}

impl Subdivision {
    /// The number of regions.
    pub fn region_count(&self) -> usize {
        self.anchors.len()
    }

    /// The vertices that can move. Their number never changes.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = Vertex> + '_ {
        let vertex = |place: &Place| Vertex {
            position: place.position,
            tangent: place.along.map(|along| self.outline.tangent(along)),
        };
        self.places.iter().map(vertex)
    }

    /// The edges between regions, each once.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        let edge = |half: Half| {
            let twin = self.twins[half];
            let edge = Edge {
                from: half / 3,
                to: twin / 3,
                left: self.lefts[half],
                right: self.lefts[twin],
            };
            (edge.left < edge.right && edge.right != OUTSIDE).then_some(edge)
        };
        (0..self.twins.len()).filter_map(edge)
    }

    /// A region's counter-clockwise outline, corners included; empty if there is no such region.
    pub fn region(&self, index: usize) -> Vec<Point> {
        let mut ring = Vec::with_capacity(10);
        match self.anchors.get(index) {
            None => {}
            Some(None) => ring.extend(self.outline.corners()),
            Some(&Some(anchor)) => {
                for half in self.circuit(anchor) {
                    ring.push(self.places[half / 3].position);
                    if let Some([from, to]) = self.run(half) {
                        ring.extend(self.outline.corners_between(from, to));
                    }
                }
            }
        }
        ring
    }

    /// The half-edges round the region on the left of `first`.
    fn circuit(&self, first: Half) -> impl Iterator<Item = Half> + '_ {
        std::iter::successors(Some(first), move |&half| {
            Some(turned(self.twins[half], 2)).filter(|&next| next != first)
        })
    }

    /// How far round the outline a half-edge starts and ends, if it runs counter-clockwise along it.
    fn run(&self, half: Half) -> Option<[f64; 2]> {
        let twin = Some(self.twins[half]).filter(|&twin| self.lefts[twin] == OUTSIDE)?;
        Some([self.places[half / 3].along?, self.places[twin / 3].along?])
    }

    /// The regions that meet at a vertex.
    fn regions_at(&self, vertex: usize) -> [usize; 3] {
        [0, 1, 2].map(|slot| self.lefts[3 * vertex + slot])
    }

    /// Where the half-edge ends.
    fn far(&self, half: Half) -> Point {
        self.places[self.twins[half] / 3].position
    }

    fn length(&self, half: Half) -> f64 {
        (self.far(half) - self.places[half / 3].position).norm()
    }
}
