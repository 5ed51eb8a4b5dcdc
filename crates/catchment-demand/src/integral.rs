//! What a field answers for one site and one area: demand, travel and its derivatives.

use std::iter::Sum;
use std::ops::{AddAssign, Mul};

use catchment_geometry::{Metric, Point, Vector, point};

/// A matrix of trace 1 counts as singular if its determinant is below this. Its condition number is
/// then above 1e12, which leaves a solution under four digits.
const MIN_DETERMINANT: f64 = 1e-12;

/// A sum is put down to rounding if it is below this share of its terms' magnitudes: a few hundred
/// units in the last place.
pub(crate) const CANCELLATION: f64 = 1e-13;

/// The Hessian of travel: its second derivatives with respect to the site.
#[doc(alias = "Hessian")]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Curvature {
    /// Twice along x.
    pub xx: f64,
    /// Along x and along y.
    pub xy: f64,
    /// Twice along y.
    pub yy: f64,
}

impl Curvature {
    /// The sum of the curvatures along the two axes.
    pub fn trace(self) -> f64 {
        self.xx + self.yy
    }

    /// The vector that this matrix maps to `v`, or `None` if it is nearly singular.
    pub fn solve(self, v: Point) -> Option<Point> {
        let scale = self.trace();
        let [xx, xy, yy] = [self.xx, self.xy, self.yy].map(|entry| entry / scale);
        let determinant = xx * yy - xy * xy;
        if scale > 0.0 && determinant > MIN_DETERMINANT {
            Some(point(yy * v.x - xy * v.y, xx * v.y - xy * v.x) / (determinant * scale))
        } else {
            None
        }
    }
}

/// The demand in an area, and what serving it from one site costs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Integral {
    /// The demand.
    pub demand: f64,
    /// The integral of demand times distance.
    pub travel: f64,
    /// The derivative of travel as the site moves and the area stays. It leaves out `pinned`.
    pub gradient: Point,
    /// The second derivative. Rasters give it to about 1%, and it is zero for Manhattan points.
    pub curvature: Curvature,
    /// Point demand that is exactly level with the site along each axis, where travel has a kink.
    /// For Euclidean distance both parts are the demand on the site itself.
    pub pinned: Point,
}

impl Integral {
    /// The shortest subgradient of travel, which is zero exactly when the site is optimal.
    ///
    /// It differs from `gradient` only at a kink, where this is the optimality condition of Kuhn
    /// (1973).
    #[doc(alias = "subgradient")]
    pub fn slope(&self, metric: Metric) -> Point {
        // Soft thresholding. `clamp` would panic on NaN, or on the negative demand of a clockwise
        // ring.
        let shrunk = |slope: f64, pinned: f64| {
            if pinned >= 0.0 { slope - slope.clamp(-pinned, pinned) } else { slope }
        };
        match metric {
            Metric::Euclidean if self.pinned.x > 0.0 => {
                self.gradient * (1.0 - self.pinned.x / self.gradient.norm()).max(0.0)
            }
            Metric::Manhattan => point(
                shrunk(self.gradient.x, self.pinned.x),
                shrunk(self.gradient.y, self.pinned.y),
            ),
            _ => self.gradient,
        }
    }

    /// Demand concentrated at `offset` from the site.
    #[inline]
    pub fn at_point(offset: Point, demand: f64, metric: Metric) -> Self {
        let travel = demand * metric.length(offset);
        let mut sum = Integral { demand, travel, ..Integral::default() };
        match metric {
            Metric::Squared => {
                sum.gradient = offset * (-2.0 * demand);
                sum.curvature = Curvature { xx: 2.0 * demand, xy: 0.0, yy: 2.0 * demand };
            }
            Metric::Euclidean if offset.norm_squared() > 0.0 => {
                let inverse = 1.0 / offset.norm();
                let unit = offset * inverse;
                sum.gradient = unit * -demand;
                // The Hessian of r is (I − u·uᵀ) / r.
                let weight = demand * inverse;
                sum.curvature = Curvature {
                    xx: weight * (unit.y * unit.y),
                    xy: weight * (-unit.x * unit.y),
                    yy: weight * (unit.x * unit.x),
                };
            }
            Metric::Euclidean => sum.pinned = point(demand, demand),
            Metric::Manhattan => {
                let pinned = |along: f64| if along == 0.0 { demand } else { 0.0 };
                sum.pinned = point(pinned(offset.x), pinned(offset.y));
                let slope = |along: f64, pinned: f64| (pinned - demand) * along.signum();
                sum.gradient = point(slope(offset.x, sum.pinned.x), slope(offset.y, sum.pinned.y));
            }
        }
        sum
    }

    /// Zero, if the demand is only what rounding leaves of terms that add up to `magnitude`.
    pub(crate) fn unless_noise(self, magnitude: f64) -> Self {
        if self.demand.abs() <= CANCELLATION * magnitude { Integral::default() } else { self }
    }
}

impl AddAssign for Integral {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.demand += other.demand;
        self.travel += other.travel;
        self.gradient = self.gradient + other.gradient;
        self.curvature.xx += other.curvature.xx;
        self.curvature.xy += other.curvature.xy;
        self.curvature.yy += other.curvature.yy;
        self.pinned = self.pinned + other.pinned;
    }
}

impl Mul<f64> for Integral {
    type Output = Integral;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        let Curvature { xx, xy, yy } = self.curvature;
        Integral {
            demand: self.demand * factor,
            travel: self.travel * factor,
            gradient: self.gradient * factor,
            curvature: Curvature { xx: xx * factor, xy: xy * factor, yy: yy * factor },
            pinned: self.pinned * factor,
        }
    }
}

impl Sum for Integral {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        let mut sum = Integral::default();
        for term in terms {
            sum += term;
        }
        sum
    }
}
