//! Closed forms for a polynomial density.
//!
//! Over the triangle from the site to an edge, the density's part of degree k times a function of
//! degree m integrates to height / (k + m + 2) times its integral along the edge.

use catchment_geometry::{Metric, Point, Vector, point, ring};

use crate::expression::{MAX_DEGREE, Polynomial};
use crate::uniform::{Frame, axis_curvature, by_quadrant};
use crate::{Curvature, Integral};

/// Coefficients of the powers of t, or integrals of them.
type Series = [f64; MAX_DEGREE + 3];

/// The integral of a polynomial in offsets from the site, over a ring of such offsets.
pub(super) fn integrate(density: &Polynomial, offsets: &[Point], metric: Metric) -> Integral {
    if density.degree == 0 {
        return crate::uniform::integrate(offsets, metric) * density.terms[0][0];
    }
    let mut sum = Integral::default();
    let mut add = |a: Point, b: Point, sign: Point| {
        let edge = Frame::new(a, b).filter(|edge| edge.height.abs() > 2e-14 * edge.length);
        if let Some(edge) = edge {
            sum += Sector::new(density, edge, metric).integrate([a.norm(), b.norm()], sign, metric);
        }
    };
    if metric != Metric::Manhattan {
        ring::edges(offsets).for_each(|[a, b]| add(a, b, Point::zero()));
        return sum;
    }
    by_quadrant(offsets, add);
    sum.curvature = axis_curvature(offsets, |end| {
        let step = |sum: Point, k: usize| {
            let divisor = (k + 1) as f64;
            point(
                (sum.x + density.terms[k][0] / divisor) * end.x,
                (sum.y + density.terms[0][k] / divisor) * end.y,
            )
        };
        (0..=density.degree).rev().fold(Point::zero(), step)
    });
    sum
}

/// The triangle from the site to an edge.
struct Sector {
    edge: Frame,
    degree: usize,
    /// The density along the edge, weighted for functions of the metric's degree, less 0, 1 and 2,
    /// and for constants.
    weighted: [Series; 4],
}

impl Sector {
    fn new(density: &Polynomial, edge: Frame, metric: Metric) -> Self {
        let foot = edge.normal * edge.height;
        let times_linear = |series: &mut Series, top: usize, constant: f64, slope: f64| {
            (1..=top).rev().for_each(|j| series[j] = series[j] * constant + series[j - 1] * slope);
            series[0] *= constant;
        };
        let mut weighted = [Series::default(); 4];
        // By Horner's rule in x, with the powers of y built up alongside.
        for k in 0..=density.degree {
            let (mut part, mut y_power) = (Series::default(), Series::default());
            (part[0], y_power[0]) = (density.terms[k][0], 1.0);
            for j in 1..=k {
                times_linear(&mut part, j, foot.x, edge.tangent.x);
                times_linear(&mut y_power, j, foot.y, edge.tangent.y);
                (0..=j).for_each(|i| part[i] += density.terms[k - j][j] * y_power[i]);
            }
            let m = metric.degree();
            for (series, degree) in weighted.iter_mut().zip([m, m - 1, m - 2, 0]) {
                let factor = edge.height / (k as f64 + f64::from(degree + 2));
                (0..=k).for_each(|i| series[i] += factor * part[i]);
            }
        }
        Sector { edge, degree: density.degree, weighted }
    }

    /// ∫ tˢʰⁱᶠᵗ · (one of the weighted densities) · g, given the integrals of tʲ · g.
    fn against(&self, which: usize, moments: &Series, shift: usize) -> f64 {
        (0..=self.degree).map(|j| self.weighted[which][j] * moments[j + shift]).sum()
    }

    fn integrate(&self, r: [f64; 2], sign: Point, metric: Metric) -> Integral {
        let Frame { normal, tangent, height: h, length, t } = self.edge;
        // ∫ tʲ dt, with the length factored out so that a short edge keeps its digits.
        let (mut plain, mut mixed, mut power) = (Series::default(), 0.0, 1.0);
        for (j, moment) in plain.iter_mut().enumerate().take(self.degree + 3) {
            mixed = mixed * t[1] + power;
            power *= t[0];
            *moment = length * mixed / (j + 1) as f64;
        }
        let demand = self.against(3, &plain, 0);
        let first = |which, moments: &Series| {
            normal * (h * self.against(which, moments, 0))
                + tangent * self.against(which, moments, 1)
        };
        let second =
            |moments: &Series| h * h * self.against(0, moments, 0) + self.against(0, moments, 2);
        let (travel, gradient, curvature) = match metric {
            Metric::Manhattan => (sign.dot(first(0, &plain)), sign * -demand, Curvature::default()),
            Metric::Squared => {
                let curvature = Curvature { xx: 2.0 * demand, xy: 0.0, yy: 2.0 * demand };
                (second(&plain), first(1, &plain) * -2.0, curvature)
            }
            Metric::Euclidean => {
                let (over_r, over_cube) = self.radial_moments(r, &plain);
                let bend = |shift| self.against(2, &over_cube, shift);
                (
                    second(&over_r),
                    -first(1, &over_r),
                    self.edge.curvature(bend(2), -h * bend(1), h * h * bend(0)),
                )
            }
        };
        Integral { demand, travel, gradient, curvature, ..Integral::default() }
    }

    /// The integrals of tʲ / r and of tʲ / r³.
    fn radial_moments(&self, r: [f64; 2], plain: &Series) -> (Series, Series) {
        let (t, h2) = (self.edge.t, self.edge.height.powi(2));
        let (rise, asinh) = self.edge.rise_and_asinh(r);
        let (mut over_r, mut over_cube) = (Series::default(), Series::default());
        (over_r[0], over_r[1]) = (asinh, rise);
        (over_cube[0], over_cube[1]) = ((t[1] / r[1] - t[0] / r[0]) / h2, rise / (r[0] * r[1]));
        let mut power = 1.0;
        for j in 2..self.degree + 3 {
            power *= t[0];
            let before = (j - 1) as f64;
            over_r[j] =
                (before * (plain[j - 2] * r[1] - h2 * over_r[j - 2]) + power * rise) / j as f64;
            over_cube[j] = over_r[j - 2] - h2 * over_cube[j - 2];
        }
        (over_r, over_cube)
    }
}
