use std::iter::Sum;
use std::ops::{AddAssign, Mul};

use catchment_geometry::{Metric, Point, Vector, point};

/// The second derivatives of travel with respect to the site.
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
        (scale > 0.0 && determinant > 1e-12)
            .then(|| point(yy * v.x - xy * v.y, xx * v.y - xy * v.x) / (determinant * scale))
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
    /// It differs from `gradient` only at a kink, where this is Kuhn's condition.
    pub fn slope(&self, metric: Metric) -> Point {
        let shrunk = |pull: f64, pinned: f64| pull - pull.clamp(-pinned, pinned);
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
                let (unit, bend) = (offset * inverse, demand * inverse);
                sum.gradient = unit * -demand;
                let (xx, xy, yy) = (unit.y * unit.y, -unit.x * unit.y, unit.x * unit.x);
                sum.curvature = Curvature { xx: bend * xx, xy: bend * xy, yy: bend * yy };
            }
            Metric::Euclidean => sum.pinned = point(demand, demand),
            Metric::Manhattan => {
                let level = |along: f64| if along == 0.0 { demand } else { 0.0 };
                sum.pinned = point(level(offset.x), level(offset.y));
                let pull = |along: f64, level: f64| (level - demand) * along.signum();
                sum.gradient = point(pull(offset.x, sum.pinned.x), pull(offset.y, sum.pinned.y));
            }
        }
        sum
    }

    /// Zero, if the demand is only what rounding leaves of terms that add up to `magnitude`.
    pub(crate) fn unless_noise(self, magnitude: f64) -> Self {
        if self.demand.abs() <= 1e-13 * magnitude { Integral::default() } else { self }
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
        terms.for_each(|term| sum += term);
        sum
    }
}

/// Demand summarised by its first two moments.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    pub demand: f64,
    /// The centre of demand, from an origin that the holder chooses.
    pub centre: Point,
    /// The squared travel to that centre.
    pub scatter: f64,
}

impl Moments {
    /// From an integral in the squared metric, with the site as the origin.
    pub fn of(squared: Integral) -> Self {
        if squared.demand == 0.0 {
            return Moments::default();
        }
        let centre = squared.gradient / (-2.0 * squared.demand);
        let scatter = squared.travel - squared.demand * centre.norm_squared();
        Moments { demand: squared.demand, centre, scatter }
    }

    /// The integral, if the moments settle it, for demand between the offsets `low` and `high`
    /// from the site, where `low` is the origin of `centre`.
    #[inline]
    pub fn integral(&self, low: Point, high: Point, metric: Metric) -> Option<Integral> {
        let one_sided = |low: f64, high: f64| low > 0.0 || high < 0.0;
        let settled = match metric {
            Metric::Squared => true,
            Metric::Manhattan => one_sided(low.x, high.x) && one_sided(low.y, high.y),
            Metric::Euclidean => false,
        };
        settled.then(|| {
            let mut sum = Integral::at_point(low + self.centre, self.demand, metric);
            sum.travel += if metric == Metric::Squared { self.scatter } else { 0.0 };
            sum
        })
    }
}
