//! A convex outline, measured counter-clockwise from its first corner.

use super::Place;
use crate::{Point, Vector, ring};

#[derive(Clone, Debug)]
pub(super) struct Outline {
    corners: Vec<Point>,
    /// How far round each corner is, and then the perimeter.
    marks: Vec<f64>,
}

impl Outline {
    pub fn new(corners: Vec<Point>) -> Self {
        let mut marks = vec![0.0];
        for (i, &corner) in corners.iter().enumerate() {
            marks.push(marks[i] + (corners[(i + 1) % corners.len()] - corner).norm());
        }
        Outline { corners, marks }
    }

    pub fn corners(&self) -> &[Point] {
        &self.corners
    }

    pub fn perimeter(&self) -> f64 {
        self.marks[self.corners.len()]
    }

    /// The counter-clockwise distance between two places.
    pub fn gap(&self, from: f64, to: f64) -> f64 {
        (to - from).rem_euclid(self.perimeter())
    }

    fn side_at(&self, along: f64) -> usize {
        self.marks.partition_point(|&mark| mark <= along).clamp(1, self.corners.len()) - 1
    }

    fn side(&self, index: usize) -> [Point; 2] {
        [self.corners[index], self.corners[(index + 1) % self.corners.len()]]
    }

    pub fn tangent(&self, along: f64) -> Point {
        let [a, b] = self.side(self.side_at(along));
        (b - a) / (b - a).norm()
    }

    pub fn place(&self, along: f64) -> Place {
        let along = self.gap(0.0, along);
        let side = self.side_at(along);
        Place {
            position: self.corners[side] + self.tangent(along) * (along - self.marks[side]),
            along: Some(along),
        }
    }

    /// How far round the outline's nearest point to `p` is.
    pub fn nearest(&self, p: Point) -> f64 {
        let on_side = |index: usize| {
            let [a, b] = self.side(index);
            let foot = ring::nearest_on_segment(a, b, p);
            ((foot - p).norm_squared(), self.marks[index] + (foot - a).norm())
        };
        (0..self.corners.len())
            .map(on_side)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0.0, |found| found.1)
    }

    /// Whether `p` is strictly inside.
    pub fn holds(&self, p: Point) -> bool {
        ring::edges(&self.corners).all(|[a, b]| (b - a).cross(p - a) > 0.0)
    }

    /// Where the ray from `from`, which is not outside, through `towards` leaves.
    pub fn exit(&self, from: Point, towards: Point) -> Point {
        let reach = |[a, b]: [Point; 2]| {
            Some((b - a).cross(from - a) / (towards - from).cross(b - a))
                .filter(|_| (towards - from).cross(b - a) > 0.0)
        };
        from.lerp(
            towards,
            ring::edges(&self.corners).filter_map(reach).reduce(f64::min).unwrap_or(0.0),
        )
    }

    /// The corners passed going counter-clockwise between two places, but for any on either.
    pub fn corners_between(&self, from: f64, to: f64) -> impl Iterator<Item = Point> + '_ {
        let (first, count, hair) =
            (self.side_at(from) + 1, self.corners.len(), 1e-12 * self.perimeter());
        let ahead = move |k: usize| {
            self.marks[k % count] + if k >= count { self.perimeter() } else { 0.0 } - from
        };
        let passed =
            (first..first + count).take_while(move |&k| ahead(k) < self.gap(from, to) - hair);
        passed.filter(move |&k| ahead(k) > hair).map(move |k| self.corners[k % count])
    }

    /// How many corners lie within a signed distance of a place.
    pub fn corners_passed(&self, from: f64, distance: f64) -> usize {
        let (start, end) = if distance > 0.0 {
            (from, from + distance)
        } else {
            (self.gap(0.0, from + distance), from)
        };
        self.corners_between(start, end).count()
    }
}
