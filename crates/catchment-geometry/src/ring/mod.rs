//! Rings: polygons held as a slice of vertices, without repeating the first.
//!
//! A counter-clockwise ring counts positively and a clockwise one negatively, so a hole is just
//! another ring. Clipping a concave ring can leave edges that run out and back along the cut.
//! They enclose nothing, so every integral over the result is still right.

use geo::{LineString, Polygon, Rect, Winding};

use crate::{Point, Vector, point};

/// Each edge as its two ends, the closing edge first.
#[inline]
pub fn edges(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> + '_ {
    let mut from = ring.last().copied().unwrap_or_default();
    ring.iter().map(move |&to| [std::mem::replace(&mut from, to), to])
}

/// The area, negative for a clockwise ring.
pub fn area(ring: &[Point]) -> f64 {
    let Some(&origin) = ring.first() else { return 0.0 };
    0.5 * edges(ring).map(|[a, b]| (a - origin).cross(b - origin)).sum::<f64>()
}

/// The centre of area, or `None` if there is no area.
pub fn centroid(ring: &[Point]) -> Option<Point> {
    let origin = *ring.first()?;
    let (mut twice_area, mut moment) = (0.0, Point::zero());
    for [a, b] in edges(ring) {
        let (a, b) = (a - origin, b - origin);
        twice_area += a.cross(b);
        moment = moment + (a + b) * a.cross(b);
    }
    (twice_area != 0.0).then(|| origin + moment / (3.0 * twice_area))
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
        if line.is_ccw() != outer {
            ring.reverse();
        }
        ring
    };
    let holes = polygon.interiors().iter().map(|hole| open(hole, false));
    std::iter::once(open(polygon.exterior(), true)).chain(holes).filter(|r| r.len() > 2).collect()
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
        if turn <= 0.0 && -turn >= 1e-13 * before.dot(step) {
            return false;
        }
        reversals += usize::from(rises(before) != rises(step));
        before = step;
    }
    reversals == 2
}

/// How many times the ring goes counter-clockwise round `p`.
///
/// A point on an edge that two rings share is counted in just one of them.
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
    let length = (b - a).norm_squared();
    if along <= 0.0 {
        a
    } else if along >= length {
        b
    } else {
        a.lerp(b, along / length)
    }
}

/// Clips a ring in place, reusing its working memory from one call to the next.
#[derive(Debug, Default)]
pub struct Clipper {
    spare: Vec<Point>,
}

impl Clipper {
    /// Keeps the part where the linear function `excess` is not positive.
    #[inline]
    pub fn half_plane(&mut self, ring: &mut Vec<Point>, excess: impl Fn(Point) -> f64) {
        if ring.iter().all(|&p| excess(p) <= 0.0) {
            return;
        }
        self.spare.clear();
        let mut a = ring[ring.len() - 1];
        let mut at_a = excess(a);
        for &b in ring.iter() {
            let at_b = excess(b);
            // Starting from the kept end gives the same point whichever way the edge runs.
            if at_a < 0.0 && at_b > 0.0 {
                self.spare.push(a.lerp(b, at_a / (at_a - at_b)));
            } else if at_a > 0.0 && at_b < 0.0 {
                self.spare.push(b.lerp(a, at_b / (at_b - at_a)));
            }
            if at_b <= 0.0 {
                self.spare.push(b);
            }
            (a, at_a) = (b, at_b);
        }
        if self.spare.len() < 3 {
            self.spare.clear();
        }
        std::mem::swap(ring, &mut self.spare);
    }

    /// Keeps the part inside a rectangle.
    pub fn rectangle(&mut self, ring: &mut Vec<Point>, rect: Rect) {
        let (low, high) = (rect.min(), rect.max());
        self.half_plane(ring, |p| low.x - p.x);
        self.half_plane(ring, |p| p.x - high.x);
        self.half_plane(ring, |p| low.y - p.y);
        self.half_plane(ring, |p| p.y - high.y);
        for p in ring {
            *p = point(p.x.clamp(low.x, high.x), p.y.clamp(low.y, high.y));
        }
    }

    /// Keeps the part within `radius` of the origin.
    ///
    /// Arcs become pairs of edges that enclose the same area, each pair turning by at most `step`.
    pub fn disc(&mut self, ring: &mut Vec<Point>, radius: f64, step: f64) {
        if ring.iter().all(|p| p.norm_squared() <= radius * radius) {
            return;
        }
        // The ring's vertices in the disc and its crossings, each with the angle that it then
        // sweeps outside.
        let (mut stops, mut first_sweep) = (Vec::<(Point, f64)>::new(), 0.0);
        for [a, b] in edges(ring).filter(|[a, b]| a != b) {
            let (run, mut from) = (b - a, a);
            let middle = -a.dot(run) / run.norm_squared();
            let half =
                ((radius * radius - a.lerp(b, middle).norm_squared()) / run.norm_squared()).sqrt();
            let (enter, leave) = (middle - half, middle + half);
            let mut sweep = |stops: &mut Vec<(Point, f64)>, from: Point, to: Point| {
                *stops.last_mut().map_or(&mut first_sweep, |stop| &mut stop.1) +=
                    from.cross(to).atan2(from.dot(to));
            };
            if enter < 1.0 && leave > 0.0 {
                if enter > 0.0 {
                    sweep(&mut stops, a, a.lerp(b, enter));
                    stops.push((a.lerp(b, enter), 0.0));
                }
                from = if leave < 1.0 { a.lerp(b, leave) } else { b };
                stops.push((from, 0.0));
            }
            if from != b {
                sweep(&mut stops, from, b);
            }
        }
        match stops.last_mut() {
            Some(last) => last.1 += first_sweep,
            None => {
                stops.extend((first_sweep.abs() > 1.0).then_some((point(radius, 0.0), first_sweep)))
            }
        }
        ring.clear();
        for (mut at, angle) in stops {
            ring.push(at);
            let pieces = (angle.abs() / step).ceil();
            let (sin, cos) = (0.5 * angle / pieces).sin_cos();
            for k in 1..2 * pieces as usize {
                at = at * cos - at.right() * sin;
                ring.push(if k % 2 == 1 { at * (0.5 * angle / pieces / sin) } else { at });
            }
        }
    }

    /// Keeps the part inside a convex, counter-clockwise `window`.
    pub fn convex(&mut self, ring: &mut Vec<Point>, window: &[Point]) {
        for [a, b] in sides(window) {
            self.half_plane(ring, |p| (p - a).cross(b - a));
        }
    }
}

/// The edges that are long enough for their direction to be more than rounding error.
pub fn sides(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> + '_ {
    let reach = edges(ring).map(|[a, b]| (b - a).norm_squared()).fold(0.0, f64::max);
    edges(ring).filter(move |&[a, b]| (b - a).norm_squared() > 1e-20 * reach)
}

/// Visits convex, counter-clockwise parts whose sum, each times its sign, is the ring.
///
/// A ring that is star-shaped about the origin has only positive parts.
pub fn convex_parts(ring: &[Point], mut visit: impl FnMut(&[Point], f64)) {
    if is_convex(ring) {
        return visit(ring, 1.0);
    }
    let origin = Point::zero();
    let mut part: Vec<Point> = Vec::new();
    for [a, b] in edges(ring) {
        let turn = a.cross(b);
        if let [.., before, last] = part[..] {
            let stays_convex = turn > 0.0 && (last - before).cross(b - a) >= 0.0;
            if stays_convex && part[1].cross(b) > 1e-12 * part[1].norm_squared() {
                part.push(b);
                continue;
            }
            visit(&part, 1.0);
            part.clear();
        }
        let flat = 1e-15 * a.norm_squared().max(b.norm_squared());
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
