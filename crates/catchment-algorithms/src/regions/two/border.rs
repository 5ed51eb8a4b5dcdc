//! The border between two regions, held as two or three numbers.

use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Metric, Point, Rect, Vector, point};
use nalgebra::DVector;

/// The transversals cut the border at these shares of its length: well apart, and clear of its ends.
const CROSSING_SHARES: [f64; 2] = [0.3, 0.7];

/// Lengths among the parameters are in units of half the bounds' diagonal, from their centre.
#[derive(Clone, Debug)]
pub(super) struct Border {
    bounds: Rect,
    shape: Shape,
    pub parameters: DVector<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    /// The angle of its normal, and its offset along it.
    Straight,
    /// A Manhattan bisector, u = clamp(v − p₂, p₀, p₁), in one of four orientations given by
    /// these axes.
    ///
    /// ```text
    /// v        |  u = p₁
    /// ^       /   u = v − p₂
    /// |      |    u = p₀
    /// +--> u
    /// ```
    Kinked { u: Point, v: Point },
}

/// A straight piece of the border, with the first region on its left.
pub(super) struct Piece {
    pub ends: [Point; 2],
    /// Per parameter: how fast each end moves into the second region.
    pub speeds: Vec<[f64; 2]>,
}

impl Border {
    /// The points that are equally far from two sites, with the first site's region first.
    pub fn between(sites: [Point; 2], metric: Metric, bounds: Rect) -> Self {
        let blank = Border { bounds, shape: Shape::Straight, parameters: DVector::zeros(0) };
        let middle = (sites[0].lerp(sites[1], 0.5) - bounds.center()) / blank.unit();
        let apart = (sites[1] - sites[0]) / blank.unit();
        if metric != Metric::Manhattan {
            let angle = apart.y.atan2(apart.x);
            return blank
                .with(DVector::from_vec(vec![angle, middle.dot(point(angle.cos(), angle.sin()))]));
        }
        let x = point(apart.x.signum(), 0.0);
        let y = point(0.0, apart.y.signum());
        let (u, v) = if apart.x.abs() >= apart.y.abs() { (x, -y) } else { (y, -x) };
        let at = middle.dot(u);
        let rise = -0.5 * apart.dot(v);
        Border { shape: Shape::Kinked { u, v }, ..blank }.with(DVector::from_vec(vec![
            at - rise,
            at + rise,
            middle.dot(v) - at,
        ]))
    }

    /// A border of the same shape with other parameters.
    pub fn with(&self, parameters: DVector<f64>) -> Self {
        Border { bounds: self.bounds, shape: self.shape, parameters }
    }

    /// Half the bounds' diagonal.
    pub fn unit(&self) -> f64 {
        0.5 * (self.bounds.max() - self.bounds.min()).norm()
    }

    /// The axis that the border lies across, pointing into the second region.
    pub fn axis(&self) -> Point {
        match self.shape {
            Shape::Kinked { u, .. } => u,
            Shape::Straight => match self.parameters[0].sin_cos() {
                (sin, cos) if cos.abs() >= sin.abs() => point(cos.signum(), 0.0),
                (sin, _) => point(0.0, sin.signum()),
            },
        }
    }

    /// The vertices of a stretch that reaches beyond the bounds, with the first region on its left.
    fn path(&self) -> Vec<Point> {
        let p = &self.parameters;
        let local = match self.shape {
            Shape::Straight => {
                let normal = point(p[0].cos(), p[0].sin());
                vec![normal * p[1] + normal.right() * 2.0, normal * p[1] - normal.right() * 2.0]
            }
            Shape::Kinked { u, v } => {
                // Past each other, the level pieces are the same border in the mirrored orientation.
                let middle = p[0].midpoint(p[1]) + p[2];
                let far = 2.0 + p.abs().sum();
                let rise = 0.5 * (p[1] - p[0]).abs();
                let mut path = vec![
                    u * p[0] - v * far,
                    u * p[0] + v * (middle - rise),
                    u * p[1] + v * (middle + rise),
                    u * p[1] + v * far,
                ];
                if u.cross(v) < 0.0 {
                    path.reverse();
                }
                path
            }
        };
        local.into_iter().map(|offset| self.bounds.center() + offset * self.unit()).collect()
    }

    /// The two regions, within `window`.
    pub fn regions(&self, window: Rect) -> Vec<Vec<Point>> {
        let path = self.path();
        let first = path[0];
        let last = path[path.len() - 1];
        // Far enough to either side to cover the bounds.
        let across = (path[1] - first).right() / (path[1] - first).norm()
            * (4.0 + 2.0 * self.parameters.abs().sum())
            * self.unit();
        let mut left = path.clone();
        let mut right = path;
        left.extend([last - across, first - across]);
        right.reverse();
        right.extend([first + across, last + across]);
        let mut sides = vec![left, right];
        for side in &mut sides {
            Clipper::default().rectangle(side, window);
        }
        sides
    }

    /// Its pieces within the bounds.
    pub fn pieces(&self) -> Vec<Piece> {
        let path = self.path();
        let unit = self.unit();
        let piece = |(index, pair): (usize, &[Point])| {
            let ends = clip_segment([pair[0], pair[1]], self.bounds)?;
            let normal = (pair[1] - pair[0]).right() / (pair[1] - pair[0]).norm();
            let speeds = match self.shape {
                Shape::Straight => vec![
                    ends.map(|end| (end - self.bounds.center()).dot(normal.right())),
                    [unit; 2],
                ],
                Shape::Kinked { v, .. } if index == 1 => {
                    let slide = unit * normal.dot(v);
                    let mirrored =
                        if self.parameters[1] < self.parameters[0] { slide } else { 0.0 };
                    vec![[mirrored; 2], [mirrored; 2], [slide; 2]]
                }
                Shape::Kinked { u, v } => {
                    let moved = usize::from((index == 2) == (u.cross(v) > 0.0));
                    (0..3).map(|k| [if k == moved { unit } else { 0.0 }; 2]).collect()
                }
            };
            Some(Piece { ends, speeds })
        };
        path.windows(2).enumerate().filter_map(piece).collect()
    }

    /// Where it crosses the transversals: one point per parameter.
    pub fn crossings(&self, transversals: &Transversals) -> Vec<Point> {
        let path = self.path();
        if let [from, to] = path[..] {
            let level = |p: Point| p.dot(transversals.axis.right());
            return transversals
                .levels
                .iter()
                .map(|&at| from.lerp(to, (at - level(from)) / (level(to) - level(from))))
                .collect();
        }
        let beyond = |bend: Point, end: Point| {
            bend + (end - bend) * (0.5 * self.unit() / (end - bend).norm())
        };
        vec![beyond(path[1], path[0]), path[1].lerp(path[2], 0.5), beyond(path[2], path[3])]
    }

    /// Transversals along the border's axis, which cut it well apart.
    pub fn transversals(&self) -> Transversals {
        let axis = self.axis();
        let path = self.path();
        let ends = clip_segment([path[0], path[path.len() - 1]], self.bounds)
            .unwrap_or([path[0], path[1]]);
        Transversals {
            axis,
            levels: CROSSING_SHARES.map(|share| ends[0].lerp(ends[1], share).dot(axis.right())),
        }
    }

    /// The border whose crossings have each moved along the transversals, in units.
    pub fn slid(&self, transversals: &Transversals, slides: &DVector<f64>) -> Self {
        let Shape::Kinked { u, v } = self.shape else {
            let moved = |(crossing, &slide): (Point, &f64)| {
                (crossing - self.bounds.center()) / self.unit() + transversals.axis * slide
            };
            let ends: Vec<_> =
                self.crossings(transversals).into_iter().zip(slides).map(moved).collect();
            let normal = (ends[1] - ends[0]).right();
            let normal = normal * (1.0 / normal.norm()).copysign(normal.dot(transversals.axis));
            return self
                .with(DVector::from_vec(vec![normal.y.atan2(normal.x), normal.dot(ends[0])]));
        };
        let (low, high) =
            if u.cross(v) > 0.0 { (slides[0], slides[2]) } else { (slides[2], slides[0]) };
        self.with(&self.parameters + DVector::from_vec(vec![low, high, -slides[1]]))
    }
}

/// Parallel lines on which a border's crossings are the unknowns.
pub(super) struct Transversals {
    /// Their direction, into the second region.
    pub axis: Point,
    levels: [f64; 2],
}

/// The part of a segment that is within the bounds, if any.
fn clip_segment([from, to]: [Point; 2], bounds: Rect) -> Option<[Point; 2]> {
    let mut first = 0.0_f64;
    let mut last = 1.0_f64;
    for [a, b] in ring::edges(&ring::corners(bounds)) {
        let [at_from, at_to] = [from, to].map(|end| (end - a).cross(b - a));
        match (at_from > 0.0, at_to > 0.0) {
            (true, true) => return None,
            (true, false) => first = first.max(at_from / (at_from - at_to)),
            (false, true) => last = last.min(at_from / (at_from - at_to)),
            (false, false) => {}
        }
    }
    if first < last && from != to {
        Some([from.lerp(to, first), from.lerp(to, last)])
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_border_between_two_sites_is_equally_far_from_both_and_divides_the_bounds() {
        let bounds = Rect::new(point(0.0, 0.0), point(4.0, 3.0));
        let first = point(2.0, 1.5);
        for metric in [Metric::Euclidean, Metric::Manhattan] {
            for k in 0..8 {
                let (sin, cos) = (0.3 + f64::from(k) * std::f64::consts::FRAC_PI_4).sin_cos();
                let second = first + point(cos, sin);
                let border = Border::between([first, second], metric, bounds);
                for end in border.pieces().iter().flat_map(|piece| piece.ends) {
                    assert!(
                        (metric.distance(end, first) - metric.distance(end, second)).abs() < 1e-12
                    );
                }
                let regions = border.regions(bounds);
                assert_ne!(ring::winding(&regions[0], first), 0);
                assert!((ring::area(&regions[0]) + ring::area(&regions[1]) - 12.0).abs() < 1e-12);
            }
        }
    }
}
