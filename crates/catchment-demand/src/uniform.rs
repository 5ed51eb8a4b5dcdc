//! Closed forms for a ring of unit density, as signed sums over the triangles that its edges make
//! with the site. All points are offsets from the site.

use catchment_geometry::{Metric, Point, Vector, point, ring};

use crate::{Curvature, Integral};

/// Below this, forming 1 + x loses digits and `ln_1p` is needed. Above it, the quicker `ln` will
/// do.
const LN_1P_LIMIT: f64 = 0.05;

/// An edge points at the site if its squared height is below this share of its squared length.
const MIN_SQUARED_HEIGHT: f64 = 1e-28;

/// How far beside an axis its crossings are sought, as a share of the ring's size. Cells are cut
/// along the axes, so on the axis itself rounding would decide.
const AXIS_OFFSET: f64 = 1e-9;

/// An edge in its own frame: `t` runs along it from the foot of the perpendicular from the site,
/// which is `height` away, and `r` is the distance to the site.
pub(crate) struct Frame {
    pub tangent: Point,
    pub normal: Point,
    pub height: f64,
    pub length: f64,
    /// At its start and at its end.
    pub t: [f64; 2],
}

/// Two integrals along an edge, from which the Euclidean ones are built.
pub(crate) struct RadialIntegrals {
    /// ∫ dt / r, which is the change in asinh(t / height).
    pub asinh: f64,
    /// ∫ t dt / r, which is the change in r.
    pub rise: f64,
}

impl Frame {
    /// `None` if the edge has no length.
    #[inline]
    pub fn new(a: Point, b: Point) -> Option<Self> {
        let length = (b - a).norm();
        let tangent = (b - a) * (1.0 / length);
        let normal = tangent.right();
        let t = [a.dot(tangent), b.dot(tangent)];
        if length > 0.0 {
            Some(Frame { tangent, normal, height: a.dot(normal), length, t })
        } else {
            None
        }
    }

    /// The integrals, given r at both ends, in forms that keep their digits on a short, distant
    /// edge.
    #[inline]
    pub fn radial_integrals(&self, r: [f64; 2]) -> RadialIntegrals {
        let [t0, t1] = self.t;
        let rise = self.length * (t0 + t1) / (r[0] + r[1]);
        let h2 = self.height * self.height;
        let ln_1p = |x: f64| if x > LN_1P_LIMIT { (1.0 + x).ln() } else { x.ln_1p() };
        let asinh = if h2 <= MIN_SQUARED_HEIGHT * self.length * self.length {
            // It diverges, but is only ever multiplied by the height.
            0.0
        } else if t0 >= 0.0 {
            ln_1p((self.length + rise) / (t0 + r[0]))
        } else if t1 <= 0.0 {
            ln_1p((self.length - rise) / (r[1] - t1))
        } else {
            ((t1 + r[1]) * (r[0] - t0) / h2).ln()
        };
        RadialIntegrals { asinh, rise }
    }

    /// Turns a symmetric matrix from (normal, tangent) components to x and y.
    #[inline]
    pub fn curvature(&self, nn: f64, nt: f64, tt: f64) -> Curvature {
        let Frame { normal: n, tangent: t, .. } = *self;
        Curvature {
            xx: nn * n.x * n.x + 2.0 * nt * n.x * t.x + tt * t.x * t.x,
            xy: nn * n.x * n.y + nt * (n.x * t.y + n.y * t.x) + tt * t.x * t.y,
            yy: nn * n.y * n.y + 2.0 * nt * n.y * t.y + tt * t.y * t.y,
        }
    }
}

/// The integral over a ring of density 1.
pub(crate) fn integrate(offsets: &[Point], metric: Metric) -> Integral {
    match metric {
        Metric::Euclidean => euclidean(offsets),
        Metric::Squared => squared(offsets),
        Metric::Manhattan => manhattan(offsets),
    }
}

fn euclidean(offsets: &[Point]) -> Integral {
    let mut sum = Integral::default();
    let mut r = [0.0, offsets.last().map_or(0.0, |p| p.norm())];
    for [a, b] in ring::edges(offsets) {
        r = [r[1], b.norm()];
        let Some(edge) = Frame::new(a, b) else { continue };
        let h = edge.height;
        let RadialIntegrals { asinh, rise } = edge.radial_integrals(r);
        // ∫ r dt.
        let distance = 0.5 * (edge.length * r[1] + edge.t[0] * rise + h * h * asinh);
        sum += Integral {
            demand: 0.5 * h * edge.length,
            travel: h * distance * (1.0 / 3.0),
            gradient: edge.normal * -distance,
            curvature: edge.curvature(h * asinh, 0.5 * rise, 0.0),
            ..Integral::default()
        };
    }
    sum
}

fn squared(offsets: &[Point]) -> Integral {
    // The moments of order 0, 1 and 2, times 2, 6 and 12.
    let mut twice_area = 0.0;
    let mut first = Point::zero();
    let mut second = 0.0;
    for [a, b] in ring::edges(offsets) {
        let twice = a.cross(b - a);
        twice_area += twice;
        first = first + (a + b) * twice;
        second += twice * (a.dot(a) + a.dot(b) + b.dot(b));
    }
    Integral {
        demand: 0.5 * twice_area,
        travel: second / 12.0,
        gradient: first / -3.0,
        curvature: Curvature { xx: twice_area, xy: 0.0, yy: twice_area },
        ..Integral::default()
    }
}

fn manhattan(offsets: &[Point]) -> Integral {
    let mut sum = Integral { curvature: axis_curvature(offsets, |end| end), ..Integral::default() };
    by_quadrant(offsets, |a, b, sign| {
        let area = 0.5 * a.cross(b - a);
        sum.demand += area;
        sum.travel += area * sign.dot(a + b) * (1.0 / 3.0);
        sum.gradient = sum.gradient - sign * area;
    });
    sum
}

/// Visits the edges cut at the axes, each piece with the signs of its quadrant.
#[inline]
pub(crate) fn by_quadrant(offsets: &[Point], mut visit: impl FnMut(Point, Point, Point)) {
    let mut piece =
        |a: Point, b: Point| visit(a, b, point((a.x + b.x).signum(), (a.y + b.y).signum()));
    let mut cut_at_x_axis = |a: Point, b: Point| {
        if a.y * b.y < 0.0 {
            let cut = point(a.x + (b.x - a.x) * a.y / (a.y - b.y), 0.0);
            piece(a, cut);
            piece(cut, b);
        } else {
            piece(a, b);
        }
    };
    for [a, b] in ring::edges(offsets) {
        if a.x * b.x < 0.0 {
            let cut = point(0.0, a.y + (b.y - a.y) * a.x / (a.x - b.x));
            cut_at_x_axis(a, cut);
            cut_at_x_axis(cut, b);
        } else {
            cut_at_x_axis(a, b);
        }
    }
}

/// Manhattan curvature: twice the demand along each axis inside the ring. `primitive` takes a
/// point on an axis and returns the demand from the site to it, in that axis's part.
pub(crate) fn axis_curvature(
    offsets: &[Point],
    mut primitive: impl FnMut(Point) -> Point,
) -> Curvature {
    let mut curvature = Curvature::default();
    axis_crossings(offsets, point(1.0, 0.0), |p, sign| curvature.xx += 2.0 * sign * primitive(p).y);
    axis_crossings(offsets, point(0.0, 1.0), |p, sign| curvature.yy -= 2.0 * sign * primitive(p).x);
    curvature
}

/// Visits where the ring crosses the axis that has this normal, with +1 if it runs against it.
pub(crate) fn axis_crossings(offsets: &[Point], normal: Point, mut visit: impl FnMut(Point, f64)) {
    let aside = AXIS_OFFSET * offsets.iter().map(|p| p.x.abs() + p.y.abs()).fold(0.0, f64::max);
    for [a, b] in ring::edges(offsets) {
        let at_a = a.dot(normal) - aside;
        let at_b = b.dot(normal) - aside;
        if (at_a > 0.0) != (at_b > 0.0) {
            visit(a.lerp(b, at_a / (at_a - at_b)), (at_a - at_b).signum());
        }
    }
}

#[cfg(test)]
mod tests {
    use catchment_geometry::Rect;

    use super::*;

    #[test]
    fn the_unit_square_from_a_corner_has_its_known_mean_distances() {
        let square = ring::corners(Rect::new((0.0, 0.0), (1.0, 1.0)));
        let euclidean = (2f64.sqrt() + 1f64.asinh()) / 3.0;
        for (metric, mean) in Metric::ALL.into_iter().zip([euclidean, 2.0 / 3.0, 1.0]) {
            assert!((integrate(&square, metric).travel - mean).abs() < 1e-15, "{metric}");
        }
    }

    #[test]
    fn a_short_distant_edge_keeps_its_digits() {
        for t in [1e8, -1e8] {
            let [a, b] = [point(t - 0.5, -1.0), point(t + 0.5, -1.0)];
            let found = Frame::new(a, b).unwrap().radial_integrals([a.norm(), b.norm()]);
            assert!((found.asinh * 1e8 - 1.0).abs() < 1e-14);
            assert!((found.rise - t.signum()).abs() < 1e-14);
        }
    }
}
