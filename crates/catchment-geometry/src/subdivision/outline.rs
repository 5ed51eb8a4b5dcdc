//! A convex outline, parametrised by arc length counter-clockwise from its first corner.

use super::Place;
use crate::{Point, Vector, ring};

/// A place this close to a corner, as a share of the perimeter, is on it but for rounding.
const CORNER_TOLERANCE: f64 = 1e-12;

#[derive(Clone, Debug)]
pub(super) struct Outline {
    corners: Vec<Point>,
    /// The arc length at each corner, and then the perimeter.
    arc_lengths: Vec<f64>,
}

impl Outline {
    pub fn new(corners: Vec<Point>) -> Self {
        let mut arc_lengths = vec![0.0];
        for (i, &corner) in corners.iter().enumerate() {
            let next = corners[(i + 1) % corners.len()];
            arc_lengths.push(arc_lengths[i] + (next - corner).norm());
        }
        Outline { corners, arc_lengths }
    }

    pub fn corners(&self) -> &[Point] {
        &self.corners
    }

    pub fn perimeter(&self) -> f64 {
        self.arc_lengths[self.corners.len()]
    }

    /// The counter-clockwise distance between two arc lengths.
    pub fn gap(&self, from: f64, to: f64) -> f64 {
        (to - from).rem_euclid(self.perimeter())
    }

    fn side_at(&self, arc_length: f64) -> usize {
        let corners_behind = self.arc_lengths.partition_point(|&corner| corner <= arc_length);
        corners_behind.clamp(1, self.corners.len()) - 1
    }

    fn side(&self, index: usize) -> [Point; 2] {
        [self.corners[index], self.corners[(index + 1) % self.corners.len()]]
    }

    /// The counter-clockwise unit vector along the outline.
    pub fn tangent(&self, arc_length: f64) -> Point {
        let [a, b] = self.side(self.side_at(arc_length));
        (b - a) / (b - a).norm()
    }

    /// The place at an arc length, which may be negative or more than a lap.
    pub fn place(&self, arc_length: f64) -> Place {
        let arc_length = self.gap(0.0, arc_length);
        let side = self.side_at(arc_length);
        let past_corner = arc_length - self.arc_lengths[side];
        Place {
            position: self.corners[side] + self.tangent(arc_length) * past_corner,
            arc_length: Some(arc_length),
        }
    }

    /// The arc length of the outline's nearest point to `p`.
    pub fn arc_length_nearest(&self, p: Point) -> f64 {
        let feet = (0..self.corners.len()).map(|side| {
            let [a, b] = self.side(side);
            let foot = ring::nearest_on_segment(a, b, p);
            ((foot - p).norm_squared(), self.arc_lengths[side] + (foot - a).norm())
        });
        feet.min_by(|(a, _), (b, _)| a.total_cmp(b)).map_or(0.0, |(_, arc_length)| arc_length)
    }

    /// The place on the outline nearest to `p`.
    pub fn project(&self, p: Point) -> Place {
        self.place(self.arc_length_nearest(p))
    }

    pub fn strictly_contains(&self, p: Point) -> bool {
        ring::edges(&self.corners).all(|[a, b]| (b - a).cross(p - a) > 0.0)
    }

    /// Whether a vertex may stand here: it is a border vertex, or strictly inside.
    pub fn admits(&self, place: Place) -> bool {
        place.is_on_border() || self.strictly_contains(place.position)
    }

    /// Where the ray from `from`, which is not outside, through `towards` leaves.
    pub fn exit(&self, from: Point, towards: Point) -> Point {
        let fraction_to = |[a, b]: [Point; 2]| {
            let approach = (towards - from).cross(b - a);
            if approach > 0.0 { Some((b - a).cross(from - a) / approach) } else { None }
        };
        let first = ring::edges(&self.corners).filter_map(fraction_to).reduce(f64::min);
        from.lerp(towards, first.unwrap_or(0.0))
    }

    /// The corners strictly between two arc lengths, going counter-clockwise.
    pub fn corners_between(&self, from: f64, to: f64) -> impl Iterator<Item = Point> + '_ {
        let first = self.side_at(from) + 1;
        let count = self.corners.len();
        let tolerance = CORNER_TOLERANCE * self.perimeter();
        let distance_to = move |k: usize| {
            let lap = if k >= count { self.perimeter() } else { 0.0 };
            self.arc_lengths[k % count] + lap - from
        };
        (first..first + count)
            .take_while(move |&k| distance_to(k) < self.gap(from, to) - tolerance)
            .filter(move |&k| distance_to(k) > tolerance)
            .map(move |k| self.corners[k % count])
    }

    /// How many corners a vertex passes as it slides by a signed distance.
    pub fn corners_passed(&self, from: f64, distance: f64) -> usize {
        if distance > 0.0 {
            self.corners_between(from, from + distance).count()
        } else {
            self.corners_between(self.gap(0.0, from + distance), from).count()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::point;

    /// Its sides have the lengths 4, 3 and 5.
    fn triangle() -> Outline {
        Outline::new(vec![point(0.0, 0.0), point(4.0, 0.0), point(4.0, 3.0)])
    }

    #[test]
    fn arc_lengths_wrap_round() {
        let outline = triangle();
        for arc_length in [5.0, 17.0, -7.0] {
            assert_eq!(outline.place(arc_length).position, point(4.0, 1.0));
        }
        assert_eq!(outline.arc_length_nearest(point(9.0, 1.0)), 5.0);
        assert_eq!(outline.exit(point(2.0, 1.0), point(3.0, 1.0)), point(4.0, 1.0));
    }

    #[test]
    fn corners_are_counted_either_way_and_not_at_the_ends() {
        let outline = triangle();
        assert_eq!(outline.corners_passed(3.0, 5.0), 2);
        assert_eq!(outline.corners_passed(1.0, -2.0), 1);
        assert_eq!(outline.corners_passed(4.0, 3.0), 0);
        assert_eq!(outline.corners_between(8.0, 5.0).collect::<Vec<_>>(), outline.corners()[..2]);
    }
}
