//! Rings: polygons held as a slice of vertices, without repeating the first.
//!
//! A counter-clockwise ring counts positively and a clockwise one negatively, so a hole is just
//! another ring. Clipping a concave ring can leave edges that run out and back along the cut.
//! They enclose nothing, so every integral over the result is still right.

mod clip;

use geo::{LineString, MultiPolygon, Polygon, Rect, Winding};

use crate::{Point, Vector, point};
pub use clip::Clipper;

/// A right turn through less than this angle, in radians, is rounding error on a straight side.
const STRAIGHT_ANGLE: f64 = 1e-13;

/// An edge has no sure direction if its squared length is below this share of the longest's.
const MIN_SQUARED_SIDE: f64 = 1e-20;

/// How far short of a half turn about the origin a convex part stops, so that rounding cannot make
/// it concave.
const HALF_TURN_MARGIN: f64 = 1e-12;

/// A triangle from the origin is flat if twice its area is below this share of its longer ray
/// squared.
const FLAT_TRIANGLE: f64 = 1e-15;

/// Each edge as its two ends, the closing edge first.
#[inline]
pub fn edges(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> + '_ {
    let mut from = ring.last().copied().unwrap_or_default();
    ring.iter().map(move |&to| [std::mem::replace(&mut from, to), to])
}

/// The area, negative for a clockwise ring.
#[doc(alias = "shoelace formula")]
pub fn area(ring: &[Point]) -> f64 {
    let Some(&origin) = ring.first() else { return 0.0 };
    0.5 * edges(ring).map(|[a, b]| (a - origin).cross(b - origin)).sum::<f64>()
}

/// The centre of area, or `None` if there is no area.
pub fn centroid(ring: &[Point]) -> Option<Point> {
    let origin = *ring.first()?;
    let mut twice_area = 0.0;
    let mut moment = Point::zero();
    for edge in edges(ring) {
        let [a, b] = edge.map(|end| end - origin);
        twice_area += a.cross(b);
        moment = moment + (a + b) * a.cross(b);
    }
    if twice_area == 0.0 { None } else { Some(origin + moment / (3.0 * twice_area)) }
}

/// The smallest rectangle that holds the points, or `None` if there are none.
pub fn bounds(points: impl IntoIterator<Item = Point>) -> Option<Rect> {
    let mut points = points.into_iter();
    let first = points.next()?;
    let (low, high) = points.fold((first, first), |(low, high), p| {
        (point(low.x.min(p.x), low.y.min(p.y)), point(high.x.max(p.x), high.y.max(p.y)))
    });
    Some(Rect::new(low, high))
}

/// The smallest box that holds both a box and some points.
#[doc(hidden)]
pub fn bounds_with(rect: Rect, points: &[Point]) -> Rect {
    bounds(points.iter().copied().chain([rect.min(), rect.max()])).unwrap_or(rect)
}

/// A rectangle's corners, counter-clockwise from the lower left.
pub fn corners(rect: Rect) -> [Point; 4] {
    let (low, high) = (rect.min(), rect.max());
    [low, point(high.x, low.y), high, point(low.x, high.y)]
}

/// A polygon's rings: the outside counter-clockwise, then the holes clockwise.
pub fn of_polygon(polygon: &Polygon) -> Vec<Vec<Point>> {
    let open = |line: &LineString, outer: bool| {
        let mut ring = line.0[..line.0.len().saturating_sub(1)].to_vec();
        ring.dedup();
        // NaN has no orientation, and `is_ccw` panics on it.
        let has_nan = line.coords().any(|p| p.x.is_nan() || p.y.is_nan());
        if !has_nan && line.is_ccw() != outer {
            ring.reverse();
        }
        ring
    };
    let holes = polygon.interiors().iter().map(|hole| open(hole, false));
    std::iter::once(open(polygon.exterior(), true)).chain(holes).filter(|r| r.len() > 2).collect()
}

/// The rings of all these polygons, as [`of_polygon`] gives them.
#[doc(hidden)]
pub fn of_polygons(shape: &MultiPolygon) -> Vec<Vec<Point>> {
    shape.iter().flat_map(of_polygon).collect()
}

/// The ring as a polygon without holes.
pub fn to_polygon(ring: &[Point]) -> Polygon {
    Polygon::new(LineString(ring.to_vec()), Vec::new())
}

/// Whether the ring goes once round counter-clockwise with no right turn beyond rounding.
pub fn is_convex(ring: &[Point]) -> bool {
    let steps = || edges(ring).map(|[a, b]| b - a).filter(|step| step.norm_squared() > 0.0);
    let Some(mut before) = steps().last() else { return false };
    let rises = |step: Point| step.y > 0.0 || (step.y == 0.0 && step.x > 0.0);
    let mut reversals = 0;
    for step in steps() {
        let turn = before.cross(step);
        if turn <= 0.0 && -turn >= STRAIGHT_ANGLE * before.dot(step) {
            return false;
        }
        reversals += usize::from(rises(before) != rises(step));
        before = step;
    }
    // In one lap it changes between rising and falling twice; a star polygon does so more often.
    reversals == 2
}

/// How many times the ring goes counter-clockwise round `p`.
///
/// A point on an edge that two rings share is counted in just one of them.
#[doc(alias = "winding number")]
pub fn winding(ring: &[Point], p: Point) -> i32 {
    let crossing = |[a, b]: [Point; 2]| {
        let (low, high, sign) = if a.y <= b.y { (a, b, 1) } else { (b, a, -1) };
        let crosses = low.y <= p.y && p.y < high.y && (high - low).cross(p - low) > 0.0;
        if crosses { sign } else { 0 }
    };
    edges(ring).map(crossing).sum()
}

/// The point of the segment from `a` to `b` that is nearest to `p`.
pub fn nearest_on_segment(a: Point, b: Point, p: Point) -> Point {
    let along = (p - a).dot(b - a);
    let squared_length = (b - a).norm_squared();
    if along <= 0.0 {
        a
    } else if along >= squared_length {
        b
    } else {
        a.lerp(b, along / squared_length)
    }
}

/// The edges that are long enough for their direction to be more than rounding error.
#[doc(hidden)]
pub fn sides(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> + '_ {
    let longest = edges(ring).map(|[a, b]| (b - a).norm_squared()).fold(0.0, f64::max);
    edges(ring).filter(move |&[a, b]| (b - a).norm_squared() > MIN_SQUARED_SIDE * longest)
}

/// Visits convex, counter-clockwise parts whose sum, each times its sign, is the ring.
///
/// A ring that is star-shaped about the origin has only positive parts.
#[doc(hidden)]
pub fn convex_parts(ring: &[Point], mut visit: impl FnMut(&[Point], f64)) {
    if is_convex(ring) {
        visit(ring, 1.0);
        return;
    }
    let origin = Point::zero();
    // A fan of triangles from the origin, merged for as long as they stay convex.
    let mut part: Vec<Point> = Vec::new();
    for [a, b] in edges(ring) {
        let turn = a.cross(b);
        if let [.., before, last] = part[..] {
            let stays_convex = turn > 0.0 && (last - before).cross(b - a) >= 0.0;
            if stays_convex && part[1].cross(b) > HALF_TURN_MARGIN * part[1].norm_squared() {
                part.push(b);
                continue;
            }
            visit(&part, 1.0);
            part.clear();
        }
        let flat = FLAT_TRIANGLE * a.norm_squared().max(b.norm_squared());
        if turn > flat {
            part.extend([origin, a, b]);
        } else if turn < -flat {
            visit(&[origin, b, a], -1.0);
        }
    }
    if !part.is_empty() {
        visit(&part, 1.0);
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn signed_convex_parts_add_up_to_the_winding_number() {
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let mut anywhere = || point(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0));
        for round in 0..2000 {
            let ring: Vec<_> = (0..3 + round % 9).map(|_| anywhere()).collect();
            let p = anywhere();
            let mut sum = 0.0;
            convex_parts(&ring, |part, sign| {
                assert!(is_convex(part));
                sum += sign * f64::from(winding(part, p));
            });
            assert_eq!(sum, f64::from(winding(&ring, p)));
        }
    }
}
