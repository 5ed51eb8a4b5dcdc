//! Closed forms for a polynomial density.
//!
//! Over the triangle from the site to an edge, the density's part of degree k times a function of
//! degree m integrates to height / (k + m + 2) times its integral along the edge.

use catchment_geometry::{Metric, Point, Vector, point, ring};

use crate::expression::{MAX_DEGREE, Polynomial};
use crate::uniform::{Frame, RadialIntegrals, axis_curvature, by_quadrant};
use crate::{Curvature, Integral};

/// A triangle whose height is below this share of its base is flat but for rounding.
const MIN_HEIGHT: f64 = 2e-14;

/// Coefficients of the powers of t, or integrals of them.
type Series = [f64; MAX_DEGREE + 3];

/// The integral of a polynomial in offsets from the site, over a ring of such offsets.
pub(super) fn integrate(density: &Polynomial, offsets: &[Point], metric: Metric) -> Integral {
    if density.degree == 0 {
        return crate::uniform::integrate(offsets, metric) * density.terms[0][0];
    }
    let mut sum = Integral::default();
    let mut add = |a: Point, b: Point, sign: Point| {
        let edge = Frame::new(a, b).filter(|edge| edge.height.abs() > MIN_HEIGHT * edge.length);
        if let Some(edge) = edge {
            sum += Sector::new(density, edge, metric).integrate([a.norm(), b.norm()], sign, metric);
        }
    };
    if metric != Metric::Manhattan {
        for [a, b] in ring::edges(offsets) {
            add(a, b, Point::zero());
        }
        return sum;
    }
    by_quadrant(offsets, add);
    // The density's antiderivative along each axis, by Horner's rule.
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

/// Multiplies a polynomial of degree `top` − 1 by `constant` + `slope`·t.
#[inline]
fn multiply_by_linear(series: &mut Series, top: usize, constant: f64, slope: f64) {
    for j in (1..top + 1).rev() {
        series[j] = series[j] * constant + series[j - 1] * slope;
    }
    series[0] *= constant;
}

/// The triangle from the site to an edge.
///
/// Each series is the density along the edge, with every part weighted by height / (k + m + 2) for
/// the degree m of one integrand.
struct Sector {
    edge: Frame,
    degree: usize,
    for_demand: Series,
    for_travel: Series,
    for_gradient: Series,
    for_curvature: Series,
}

/// The integrals along an edge of tʲ / r and of tʲ / r³.
struct RadialMoments {
    over_r: Series,
    over_cube: Series,
}

impl Sector {
    fn new(density: &Polynomial, edge: Frame, metric: Metric) -> Self {
        let foot = edge.normal * edge.height;
        let m = metric.degree();
        let mut weighted = [Series::default(); 4];
        for k in 0..=density.degree {
            // The part of degree k, by Horner's rule in x with the powers of y built up alongside.
            let mut part = Series::default();
            let mut y_power = Series::default();
            part[0] = density.terms[k][0];
            y_power[0] = 1.0;
            for j in 1..=k {
                multiply_by_linear(&mut part, j, foot.x, edge.tangent.x);
                multiply_by_linear(&mut y_power, j, foot.y, edge.tangent.y);
                for i in 0..j + 1 {
                    part[i] += density.terms[k - j][j] * y_power[i];
                }
            }
            for (series, degree) in weighted.iter_mut().zip([m, m - 1, m - 2, 0]) {
                let factor = edge.height / (k as f64 + f64::from(degree + 2));
                for i in 0..k + 1 {
                    series[i] += factor * part[i];
                }
            }
        }
        let [for_travel, for_gradient, for_curvature, for_demand] = weighted;
        Sector { edge, degree: density.degree, for_demand, for_travel, for_gradient, for_curvature }
    }

    /// ∫ tᵖᵒʷᵉʳ · `density` · g, given the integrals of tʲ · g as `moments`.
    fn moment(&self, density: &Series, moments: &Series, power: usize) -> f64 {
        (0..=self.degree).map(|j| density[j] * moments[j + power]).sum()
    }

    /// The integral, given r at the edge's ends and, for Manhattan distance, its quadrant's signs.
    fn integrate(&self, r: [f64; 2], sign: Point, metric: Metric) -> Integral {
        let Frame { normal, tangent, height: h, .. } = self.edge;
        let plain = self.plain_moments();
        let demand = self.moment(&self.for_demand, &plain, 0);
        // On the edge the offset is h·normal + t·tangent, and r² is h² + t².
        let times_offset = |density: &Series, moments: &Series| {
            normal * (h * self.moment(density, moments, 0))
                + tangent * self.moment(density, moments, 1)
        };
        let times_r_squared = |density: &Series, moments: &Series| {
            h * h * self.moment(density, moments, 0) + self.moment(density, moments, 2)
        };
        let mut sum = Integral { demand, ..Integral::default() };
        match metric {
            Metric::Manhattan => {
                sum.travel = sign.dot(times_offset(&self.for_travel, &plain));
                sum.gradient = sign * -demand;
            }
            Metric::Squared => {
                sum.travel = times_r_squared(&self.for_travel, &plain);
                sum.gradient = times_offset(&self.for_gradient, &plain) * -2.0;
                sum.curvature = Curvature { xx: 2.0 * demand, xy: 0.0, yy: 2.0 * demand };
            }
            Metric::Euclidean => {
                let RadialMoments { over_r, over_cube } = self.radial_moments(r, &plain);
                let second = |power| self.moment(&self.for_curvature, &over_cube, power);
                sum.travel = times_r_squared(&self.for_travel, &over_r);
                sum.gradient = -times_offset(&self.for_gradient, &over_r);
                sum.curvature = self.edge.curvature(second(2), -h * second(1), h * h * second(0));
            }
        }
        sum
    }

    /// The integrals of tʲ, with the length factored out so that a short edge keeps its digits.
    #[inline]
    fn plain_moments(&self) -> Series {
        let Frame { length, t, .. } = self.edge;
        let mut moments = Series::default();
        // (t₁ʲ⁺¹ − t₀ʲ⁺¹) / (t₁ − t₀), and t₀ʲ.
        let mut quotient = 0.0;
        let mut power = 1.0;
        for (j, moment) in moments.iter_mut().enumerate().take(self.degree + 3) {
            quotient = quotient * t[1] + power;
            power *= t[0];
            *moment = length * quotient / (j + 1) as f64;
        }
        moments
    }

    /// By the reduction formulas, which step j by two.
    fn radial_moments(&self, r: [f64; 2], plain: &Series) -> RadialMoments {
        let t = self.edge.t;
        let h2 = self.edge.height.powi(2);
        let RadialIntegrals { asinh, rise } = self.edge.radial_integrals(r);
        let mut over_r = Series::default();
        over_r[0] = asinh;
        over_r[1] = rise;
        let mut over_cube = Series::default();
        over_cube[0] = (t[1] / r[1] - t[0] / r[0]) / h2;
        over_cube[1] = rise / (r[0] * r[1]);
        let mut power = 1.0;
        for j in 2..self.degree + 3 {
            power *= t[0];
            let before = (j - 1) as f64;
            over_r[j] =
                (before * (plain[j - 2] * r[1] - h2 * over_r[j - 2]) + power * rise) / j as f64;
            over_cube[j] = over_r[j - 2] - h2 * over_cube[j - 2];
        }
        RadialMoments { over_r, over_cube }
    }
}

#[cfg(test)]
mod tests {
    use super::super::fan::Nodes;
    use super::*;
    use crate::Expression;

    #[test]
    fn closed_forms_and_quadrature_agree_from_inside_outside_and_on_the_outline() {
        let formula: Expression = "3 + x*y^2 + (x - y)^4".parse().unwrap();
        let piece = [point(0.0, 0.0), point(2.0, 0.0), point(2.5, 1.5), point(0.5, 2.0)];
        for site in [point(1.0, 0.7), point(1.0, 0.0), point(1.0, -0.05), point(4.0, 3.0)] {
            let offsets = piece.map(|p| p - site);
            for metric in Metric::ALL {
                let exact = integrate(&formula.polynomial(site).unwrap(), &offsets, metric);
                let mut nodes = Nodes::default();
                nodes.cover(&offsets, 1.0, metric);
                let sum =
                    nodes.drain(site, metric, |at| at.iter().map(|&p| formula.at(p)).collect());
                assert!((sum.travel / exact.travel - 1.0).abs() < 1e-7, "{site:?}, {metric}");
                assert!((sum.gradient - exact.gradient).norm() < 1e-5 * exact.demand);
            }
        }
    }
}
