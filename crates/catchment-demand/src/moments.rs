//! Demand summarised by its total, centroid and scatter, which settle many integrals outright.

use catchment_geometry::{Metric, Point, Vector};

use crate::{Integral, WeightedPoint};

/// The moments of some demand, up to the second.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    pub demand: f64,
    /// The centroid, from an origin that the holder chooses.
    pub centre: Point,
    /// The squared travel to the centroid: demand times variance.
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

    /// From points, in two passes and measured from the first, so that few digits cancel.
    pub fn of_points(points: impl Iterator<Item = WeightedPoint> + Clone) -> Self {
        let Some(first) = points.clone().next() else { return Moments::default() };
        let origin = first.position;
        let mut demand = 0.0;
        let mut moment = Point::zero();
        for p in points.clone() {
            demand += p.demand;
            moment = moment + (p.position - origin) * p.demand;
        }
        let mean = moment / demand;
        let scatter = points.map(|p| p.demand * (p.position - origin - mean).norm_squared()).sum();
        Moments { demand, centre: origin + mean, scatter }
    }

    /// What is left when `part` is taken away, by the parallel axis theorem.
    pub fn without(self, part: Moments) -> Moments {
        let demand = self.demand - part.demand;
        let away = part.centre - self.centre;
        let between = away.norm_squared() * part.demand * self.demand / demand;
        Moments {
            demand,
            centre: self.centre - away * (part.demand / demand),
            scatter: self.scatter - part.scatter - between,
        }
    }

    /// The integral, if the moments settle it, for demand between the offsets `low` and `high`
    /// from the site, where `low` is the origin of `centre`.
    ///
    /// They always settle squared distance, and Manhattan distance where it is linear: in one
    /// quadrant.
    #[inline]
    pub fn integral(&self, low: Point, high: Point, metric: Metric) -> Option<Integral> {
        let one_sided = |low: f64, high: f64| low > 0.0 || high < 0.0;
        let spread = match metric {
            Metric::Squared => self.scatter,
            Metric::Manhattan if one_sided(low.x, high.x) && one_sided(low.y, high.y) => 0.0,
            Metric::Manhattan | Metric::Euclidean => return None,
        };
        let mut sum = Integral::at_point(low + self.centre, self.demand, metric);
        sum.travel += spread;
        Some(sum)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn taking_points_away_leaves_the_moments_of_the_rest() {
        let points = [(0.0, 0.0, 1.0), (4.0, 0.0, 3.0), (7.0, 5.0, 2.0), (-1.0, 2.0, 6.0)]
            .map(|(x, y, demand)| WeightedPoint::new(x, y, demand));
        let of = |points: &[WeightedPoint]| Moments::of_points(points.iter().copied());
        let rest = of(&points).without(of(&points[2..]));
        assert_eq!(rest.demand, 4.0);
        assert!((rest.centre.x - 3.0).abs() < 1e-12 && rest.centre.y.abs() < 1e-12);
        assert!((rest.scatter - 12.0).abs() < 1e-12);
    }
}
