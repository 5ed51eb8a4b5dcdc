//! Clipping rings to half-planes, convex polygons and discs.

use geo::Rect;

use super::{edges, sides};
use crate::{Metric, Point, Vector, point};

/// The finest step along an arc, in radians. A circle then has over ten million vertices.
const MIN_ARC_STEP: f64 = 1e-6;

/// What stands in for a step that is finer than that, or no step at all.
const FALLBACK_ARC_STEP: f64 = 1e-3;

/// Clips a ring in place, reusing its working memory from one call to the next.
///
/// It is the method of Sutherland and Hodgman (1974), so the ring may be concave and the window may
/// not.
#[doc(alias = "Sutherland-Hodgman")]
#[derive(Debug, Default)]
pub struct Clipper {
    scratch: Vec<Point>,
}

impl Clipper {
    /// Keeps the part where the linear function `excess` is not positive.
    #[inline]
    pub fn half_plane(&mut self, ring: &mut Vec<Point>, excess: impl Fn(Point) -> f64) {
        if ring.iter().all(|&p| excess(p) <= 0.0) {
            return;
        }
        self.scratch.clear();
        let mut a = ring[ring.len() - 1];
        let mut at_a = excess(a);
        for &b in ring.iter() {
            let at_b = excess(b);
            // Starting from the kept end gives the same point whichever way the edge runs.
            if at_a < 0.0 && at_b > 0.0 {
                self.scratch.push(a.lerp(b, at_a / (at_a - at_b)));
            } else if at_a > 0.0 && at_b < 0.0 {
                self.scratch.push(b.lerp(a, at_b / (at_b - at_a)));
            }
            if at_b <= 0.0 {
                self.scratch.push(b);
            }
            a = b;
            at_a = at_b;
        }
        if self.scratch.len() < 3 {
            self.scratch.clear();
        }
        std::mem::swap(ring, &mut self.scratch);
    }

    /// Keeps the part inside a rectangle, which is nothing if a corner is NaN.
    pub fn rectangle(&mut self, ring: &mut Vec<Point>, rect: Rect) {
        let (low, high) = (rect.min(), rect.max());
        let is_ordered = low.x <= high.x && low.y <= high.y;
        if !is_ordered {
            ring.clear();
            return;
        }
        self.half_plane(ring, |p| low.x - p.x);
        self.half_plane(ring, |p| p.x - high.x);
        self.half_plane(ring, |p| low.y - p.y);
        self.half_plane(ring, |p| p.y - high.y);
        // Rounding can leave a cut just outside.
        for p in ring {
            *p = point(p.x.clamp(low.x, high.x), p.y.clamp(low.y, high.y));
        }
    }

    /// Keeps the part within `radius` of the origin.
    ///
    /// Arcs become pairs of edges that enclose the same area, each pair turning by at most `step`
    /// radians. A step that is NaN or below 1e-6 is taken as 1e-3.
    pub fn disc(&mut self, ring: &mut Vec<Point>, radius: f64, step: f64) {
        if ring.iter().all(|p| p.norm_squared() <= radius * radius) {
            return;
        }
        let step = if step >= MIN_ARC_STEP { step } else { FALLBACK_ARC_STEP };
        let vertices = vertices_in_disc(ring, radius);
        ring.clear();
        for DiscVertex { position, arc_angle } in vertices {
            ring.push(position);
            push_arc(ring, position, arc_angle, step);
        }
    }

    /// As [`disc`](Self::disc), or for Manhattan distance the part inside that diamond. Squared distance
    /// counts as Euclidean.
    pub fn ball(&mut self, ring: &mut Vec<Point>, metric: Metric, radius: f64, step: f64) {
        if metric == Metric::Manhattan {
            let diamond =
                [point(radius, 0.0), point(0.0, radius), point(-radius, 0.0), point(0.0, -radius)];
            self.convex(ring, &diamond);
        } else {
            self.disc(ring, radius, step);
        }
    }

    /// Keeps the part inside a convex, counter-clockwise `window`.
    pub fn convex(&mut self, ring: &mut Vec<Point>, window: &[Point]) {
        for [a, b] in sides(window) {
            self.half_plane(ring, |p| (p - a).cross(b - a));
        }
    }
}

/// A vertex of a ring that is clipped to a disc.
struct DiscVertex {
    position: Point,
    /// The angle of the arc that follows: what the ring sweeps outside before the next vertex.
    arc_angle: f64,
}

/// The ring's vertices within `radius` of the origin, and its crossings with that circle.
fn vertices_in_disc(ring: &[Point], radius: f64) -> Vec<DiscVertex> {
    let mut vertices: Vec<DiscVertex> = Vec::new();
    let mut angle_before_first = 0.0;
    let mut sweep = |vertices: &mut [DiscVertex], from: Point, to: Point| {
        let angle = from.cross(to).atan2(from.dot(to));
        match vertices.last_mut() {
            Some(last) => last.arc_angle += angle,
            None => angle_before_first += angle,
        }
    };
    for [a, b] in edges(ring).filter(|[a, b]| a != b) {
        // The chord, in fractions of the edge. It is NaN if the line misses the disc.
        let squared_length = (b - a).norm_squared();
        let middle = -a.dot(b - a) / squared_length;
        let half = ((radius * radius - a.lerp(b, middle).norm_squared()) / squared_length).sqrt();
        let enter = middle - half;
        let leave = middle + half;
        let mut outside_from = a;
        if enter < 1.0 && leave > 0.0 {
            if enter > 0.0 {
                sweep(&mut vertices, a, a.lerp(b, enter));
                vertices.push(DiscVertex { position: a.lerp(b, enter), arc_angle: 0.0 });
            }
            outside_from = if leave < 1.0 { a.lerp(b, leave) } else { b };
            vertices.push(DiscVertex { position: outside_from, arc_angle: 0.0 });
        }
        if outside_from != b {
            sweep(&mut vertices, outside_from, b);
        }
    }
    if let Some(last) = vertices.last_mut() {
        last.arc_angle += angle_before_first;
    } else if angle_before_first.abs() > 1.0 {
        // A ring that misses the circle sweeps whole turns, so this one goes round the disc.
        vertices.push(DiscVertex { position: point(radius, 0.0), arc_angle: angle_before_first });
    }
    vertices
}

/// Adds the vertices strictly between the ends of an arc about the origin.
///
/// Each piece, of angle 2h, is two edges. Their joint is pushed out by h / sin h, so that they
/// enclose just what the arc does.
fn push_arc(ring: &mut Vec<Point>, start: Point, angle: f64, step: f64) {
    let pieces = (angle.abs() / step).ceil();
    let half_piece = 0.5 * angle / pieces;
    let (sin, cos) = half_piece.sin_cos();
    let mut on_arc = start;
    for k in 1..2 * pieces as usize {
        on_arc = on_arc * cos - on_arc.right() * sin;
        ring.push(if k % 2 == 1 { on_arc * (half_piece / sin) } else { on_arc });
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::ring::{area, corners};

    fn area_in_unit_disc(rect: Rect, step: f64) -> f64 {
        let mut ring = corners(rect).to_vec();
        Clipper::default().disc(&mut ring, 1.0, step);
        area(&ring)
    }

    #[test]
    fn discs_and_their_segments_have_their_exact_areas_at_any_step() {
        let segment = PI / 3.0 - 0.75_f64.sqrt() / 2.0;
        for step in [1.0, 0.01, 0.0, -1.0, 1e-300, f64::NAN] {
            for (left, expected) in [(-2.0, PI), (0.0, PI / 2.0), (0.5, segment), (1.5, 0.0)] {
                let found = area_in_unit_disc(Rect::new((left, -2.0), (2.0, 2.0)), step);
                assert!((found - expected).abs() < 1e-11, "{step}, {left}: {found}");
            }
        }
    }
}
