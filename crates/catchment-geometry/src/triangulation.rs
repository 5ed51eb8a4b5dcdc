//! The constrained Delaunay triangulation of a region.

use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, mitigate_underflow};

use crate::{Point, point, ring};

/// Counter-clockwise triangles that tile the points for which `inside` holds, given the rings
/// that bound them.
pub(crate) fn triangulate(rings: &[Vec<Point>], inside: impl Fn(Point) -> bool) -> Vec<[Point; 3]> {
    let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    let mut borders = Vec::new();
    for ring in rings {
        // Regions check their coordinates on entry, so no insertion fails.
        let handles: Vec<_> = ring
            .iter()
            .filter_map(|p| mesh.insert(mitigate_underflow(Point2::new(p.x, p.y))).ok())
            .collect();
        borders.extend((0..handles.len()).map(|i| (handles[i], handles[(i + 1) % handles.len()])));
    }
    for (from, to) in borders.into_iter().filter(|(from, to)| from != to) {
        mesh.try_add_constraint(from, to);
    }
    let centroid = |[a, b, c]: [Point; 3]| a + (b - a + (c - a)) / 3.0;
    mesh.inner_faces()
        .map(|face| face.positions().map(|p| point(p.x, p.y)))
        .filter(|triangle| ring::area(triangle) > 0.0 && inside(centroid(*triangle)))
        .collect()
}
