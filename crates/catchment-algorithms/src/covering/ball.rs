//! The places within a radius of the origin: a disc, or for Manhattan distance a diamond.

use catchment_geometry::{Metric, Point, Rect, Region, Vector, point};

/// A ball of a metric that is not squared.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ball {
    pub metric: Metric,
    pub radius: f64,
}

/// Coordinates along the diagonals, in which Manhattan distance is the larger difference.
pub(super) fn to_diagonals(p: Point) -> Point {
    point(p.x + p.y, p.y - p.x)
}

pub(super) fn from_diagonals(p: Point) -> Point {
    point(p.x - p.y, p.x + p.y) * 0.5
}

/// How a length grows with its offset. At a kink it is one of the subgradients.
pub(crate) fn gradient(metric: Metric, offset: Point) -> Point {
    match metric {
        Metric::Manhattan => point(offset.x.signum(), offset.y.signum()),
        _ => offset / offset.norm().max(f64::MIN_POSITIVE),
    }
}

/// The square that reaches so far from a place along each axis.
pub(crate) fn window(centre: Point, reach: f64) -> Rect {
    Rect::new(centre - point(reach, reach), centre + point(reach, reach))
}

/// The place of some land that is nearest by this metric.
pub(super) fn nearest_land(land: &Region, p: Point, metric: Metric) -> Point {
    let mut best = land.nearest(p);
    if metric != Metric::Manhattan || best == p {
        return best;
    }
    for [a, b] in land.edges_near(window(p, metric.distance(best, p))) {
        // The distance is linear between the ends and the places that are level with p.
        for t in [0.0, 1.0, (p.x - a.x) / (b.x - a.x), (p.y - a.y) / (b.y - a.y)] {
            if (0.0..=1.0).contains(&t)
                && metric.distance(a.lerp(b, t), p) < metric.distance(best, p)
            {
                best = a.lerp(b, t);
            }
        }
    }
    best
}

impl Ball {
    pub fn scaled(self, factor: f64) -> Self {
        Ball { radius: self.radius * factor, ..self }
    }

    #[inline]
    pub fn holds(self, offset: Point) -> bool {
        self.metric.length(offset) <= self.radius
    }

    pub fn area(self) -> f64 {
        self.radius.powi(2)
            * if self.metric == Metric::Manhattan { 2.0 } else { std::f64::consts::PI }
    }

    /// Where its outline crosses that of a like ball at `other`, if it does.
    ///
    /// Of the two crossings it gives one, and the other is that of the pair in reverse. For diamonds
    /// there is only the crossing that is furthest along both diagonals. Balls that share a place
    /// share one such crossing of two of them, or of one with itself.
    pub fn crossing(self, other: Point) -> Option<Point> {
        if self.metric == Metric::Manhattan {
            let (along, side) = (to_diagonals(other), 2.0 * self.radius);
            let crosses = (0.0..=side).contains(&along.x) && (-side..=0.0).contains(&along.y);
            return crosses.then(|| from_diagonals(point(self.radius, along.y + self.radius)));
        }
        let distance = other.norm();
        if distance == 0.0 {
            return Some(point(self.radius, 0.0));
        }
        let half_chord = ((self.radius - 0.5 * distance) * (self.radius + 0.5 * distance)).sqrt();
        (half_chord >= 0.0).then(|| other * 0.5 + other.right() * (half_chord / distance))
    }

    /// The ends of the part of a segment that is inside, if any is.
    pub fn chord(self, a: Point, b: Point) -> Option<[Point; 2]> {
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        if self.metric == Metric::Manhattan {
            let (start, step) = (to_diagonals(a), to_diagonals(b - a));
            for (start, step) in [(start.x, step.x), (start.y, step.y)] {
                if step == 0.0 && start.abs() > self.radius {
                    return None;
                } else if step != 0.0 {
                    let (middle, half) = (-start / step, self.radius / step.abs());
                    (enter, leave) = (enter.max(middle - half), leave.min(middle + half));
                }
            }
        } else {
            let middle = -a.dot(b - a) / (b - a).norm_squared();
            let room = self.radius.powi(2) - a.lerp(b, middle).norm_squared();
            let half = Some((room / (b - a).norm_squared()).sqrt()).filter(|half| *half >= 0.0)?;
            (enter, leave) = (enter.max(middle - half), leave.min(middle + half));
        }
        (enter <= leave).then(|| [a.lerp(b, enter), a.lerp(b, leave)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crossings_and_chords_end_on_the_outline() {
        for metric in [Metric::Euclidean, Metric::Manhattan] {
            let (ball, other) = (Ball { metric, radius: 2.0 }, point(2.5, -0.5));
            let crossing = ball.crossing(other).unwrap();
            let [enter, leave] = ball.chord(point(-5.0, 1.0), point(4.0, 0.0)).unwrap();
            for offset in [crossing, crossing - other, enter, leave] {
                assert!((metric.length(offset) - 2.0).abs() < 1e-14, "{metric}");
            }
            assert_eq!(ball.crossing(point(4.1, 0.0)), None);
            assert_eq!(ball.chord(point(3.0, 0.0), point(0.0, 3.0)), None);
        }
    }

    #[test]
    fn the_nearest_land_by_manhattan_distance_is_along_an_axis() {
        let wedge = [point(0.0, 0.0), point(4.0, 0.0), point(0.0, 2.0)];
        let land = Region::new(catchment_geometry::ring::to_polygon(&wedge)).unwrap();
        assert_eq!(nearest_land(&land, point(2.0, 2.0), Metric::Manhattan), point(2.0, 1.0));
    }
}
