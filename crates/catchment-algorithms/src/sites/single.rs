//! The best site for one region: the single-facility (Weber) problem.

use catchment_demand::{Field, Integral, WeightedPoint};
use catchment_geometry::{Metric, Point, Polygon, Rect, Vector, check_points, point, ring};

use crate::error::SolveError;
use crate::scalar::weighted_quantile;

/// A site is optimal once its gradient is this share of its demand.
pub(crate) const GRADIENT_TOLERANCE: f64 = 1e-10;
/// A backstop on the steps for one site.
const MAX_STEPS: usize = 200;
/// Steps between tests of whether the nearest demand point is itself the median.
const STEPS_PER_POINT_TEST: usize = 4;
/// A Newton step of more than this many mean distances comes from a nearly singular Hessian.
const MAX_NEWTON_STEP: f64 = 4.0;
/// Weiszfeld's step still descends when stretched by less than 2, and converges faster.
const OVER_RELAXATION: f64 = 1.9;
/// Changes below this share of the travel are rounding.
const ROUNDING: f64 = 1e-15;
/// Near the optimum the travel is flat, and only the gradient shows progress. So a step may lose this
/// share of the travel, if it shrinks the gradient by the factor below.
const FLAT: f64 = 1e-9;
const GRADIENT_SHRINKAGE: f64 = 0.9;
/// After this many Newton steps on a coordinate every other one bisects, so that the bracket closes.
const PURE_NEWTON_STEPS: usize = 8;
/// A coordinate-wise median is found once it moves by less than this share of the region's size.
const STEP_TOLERANCE: f64 = 1e-13;

/// The best site for a region, and what serving the region from there costs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// The site.
    pub site: Point,
    /// The region's integral from that site.
    pub integral: Integral,
}

/// The site that serves the demand in `area` with the least travel.
///
/// This is the centroid for squared distance, the geometric median for Euclidean distance, and the
/// median in each coordinate for Manhattan distance. The travel is convex, so the optimum is global.
/// An area without demand gets the centre of its bounds.
///
/// # Errors
///
/// [`SolveError::Geometry`] if the area has an unusable coordinate.
///
/// # Examples
///
/// ```
/// use catchment_algorithms::optimal_site;
/// use catchment_demand::{Field, Formula};
/// use catchment_geometry::{Metric, Region};
///
/// let demand = Formula::parse("x", Region::rectangle(0.0, 0.0, 1.0, 1.0)?)?;
/// let optimum = optimal_site(&demand, &demand.bounds().to_polygon(), Metric::Manhattan)?;
/// assert!((optimum.site.x - 0.5_f64.sqrt()).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[doc(alias("Weber problem", "Weiszfeld", "geometric median", "1-median"))]
pub fn optimal_site(
    field: &dyn Field,
    area: &Polygon,
    metric: Metric,
) -> Result<Optimum, SolveError> {
    let rings = ring::of_polygon(area);
    check_points(rings.iter().flatten().copied())?;
    let extent = ring::bounds(rings.iter().flatten().copied()).unwrap_or(field.bounds());
    let Some(points) = field.as_points() else {
        return Ok(minimise(
            |site| field.integrate(area, site, metric),
            extent.center(),
            extent,
            metric,
            GRADIENT_TOLERANCE,
        ));
    };
    let inside =
        |p: &WeightedPoint| rings.iter().map(|r| ring::winding(r, p.position)).sum::<i32>() != 0;
    Ok(of_points(&mut points.iter().filter(inside).collect::<Vec<_>>(), extent.center(), metric))
}

/// The optimum for a ring of offsets from `start`, on demand with a density.
pub(crate) fn of_ring(
    field: &dyn Field,
    start: Point,
    offsets: &[Point],
    metric: Metric,
    tolerance: f64,
) -> Optimum {
    let extent =
        ring::bounds(offsets.iter().map(|&p| p + start)).unwrap_or(Rect::new(start, start));
    let integrate = |site| integrate_ring(field, start, offsets, site, metric);
    minimise(integrate, start, extent, metric, tolerance)
}

/// The integral from `site` over a ring of offsets from `origin`.
pub(crate) fn integrate_ring(
    field: &dyn Field,
    origin: Point,
    offsets: &[Point],
    site: Point,
    metric: Metric,
) -> Integral {
    let moved: Vec<_> = offsets.iter().map(|&p| p - (site - origin)).collect();
    field.integrate_around(site, &moved, metric)
}

/// The sum from `site` over some points.
#[inline]
pub(crate) fn integrate_points(points: &[WeightedPoint], site: Point, metric: Metric) -> Integral {
    points.iter().map(|p| Integral::at_point(p.position - site, p.demand, metric)).sum()
}

/// The optimum for some points, which are reordered. With none, the site stays at `start`.
pub(crate) fn of_points(points: &mut [WeightedPoint], start: Point, metric: Metric) -> Optimum {
    let Some(extent) = ring::bounds(points.iter().map(|p| p.position)) else {
        return Optimum { site: start, integral: Integral::default() };
    };
    let site = match metric {
        _ if extent.min() == extent.max() => extent.min(),
        Metric::Manhattan => point(median(points, |p| p.x), median(points, |p| p.y)),
        Metric::Euclidean => return geometric_median_of_points(points, start),
        Metric::Squared => {
            let integrate = |site| integrate_points(points, site, metric);
            return minimise(integrate, start, extent, metric, GRADIENT_TOLERANCE);
        }
    };
    Optimum { site, integral: integrate_points(points, site, metric) }
}

/// Descent only creeps towards a median that sits on a point. So as it goes, this tests whether zero
/// is a subgradient at the nearest one.
fn geometric_median_of_points(points: &[WeightedPoint], start: Point) -> Optimum {
    let integrate = |site| integrate_points(points, site, Metric::Euclidean);
    let at = |site: Point| Optimum { site, integral: integrate(site) };
    let mut best = at(start);
    for _ in 0..MAX_STEPS / STEPS_PER_POINT_TEST {
        let distance = |p: &&WeightedPoint| (p.position - best.site).norm_squared();
        let nearest = points.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let on_point = at(nearest.map_or(start, |p| p.position));
        if on_point.integral.slope(Metric::Euclidean) == Point::zero() {
            return on_point;
        }
        if on_point.integral.travel < best.integral.travel {
            best = on_point;
        }
        if geometric_median(&integrate, &mut best, STEPS_PER_POINT_TEST, GRADIENT_TOLERANCE) {
            break;
        }
    }
    best
}

/// The lowest weighted median of one coordinate, in linear time.
fn median(points: &mut [WeightedPoint], key: impl Fn(Point) -> f64) -> f64 {
    let half = 0.5 * points.iter().map(|p| p.demand).sum::<f64>();
    weighted_quantile(points, half, |p| (key(p.position), p.demand))
}

/// The optimum for demand within `extent`, given its integral from any site.
pub(crate) fn minimise(
    integrate: impl Fn(Point) -> Integral,
    start: Point,
    extent: Rect,
    metric: Metric,
    tolerance: f64,
) -> Optimum {
    let mut best = Optimum { site: start, integral: integrate(start) };
    if best.integral.demand <= 0.0 {
        return best;
    }
    match metric {
        Metric::Squared => {
            best.site = start - best.integral.gradient / (2.0 * best.integral.demand);
            best.integral = integrate(best.site);
        }
        Metric::Euclidean => _ = geometric_median(&integrate, &mut best, MAX_STEPS, tolerance),
        Metric::Manhattan => coordinate_medians(&integrate, &mut best, extent),
    }
    best
}

/// Newton's method, with Weiszfeld's step as the safeguard. Returns whether it has finished.
fn geometric_median(
    integrate: &impl Fn(Point) -> Integral,
    best: &mut Optimum,
    steps: usize,
    tolerance: f64,
) -> bool {
    let steepness = |sum: &Integral| sum.slope(Metric::Euclidean).norm();
    for _ in 0..steps {
        let here = best.integral;
        if steepness(&here) <= tolerance * here.demand {
            return true;
        }
        let slope = here.slope(Metric::Euclidean);
        let newton = here
            .curvature
            .solve(slope)
            .filter(|step| step.norm() * here.demand < MAX_NEWTON_STEP * here.travel);
        let weiszfeld = slope / here.curvature.trace();
        let better = |there: &Optimum| {
            let gain = here.travel - there.integral.travel;
            gain > ROUNDING * here.travel
                || (gain > -FLAT * here.travel
                    && steepness(&there.integral) < GRADIENT_SHRINKAGE * steepness(&here))
        };
        let steps =
            newton.into_iter().chain([OVER_RELAXATION, 1.0].map(|stretch| weiszfeld * stretch));
        let mut tried = steps
            .map(|step| best.site - step)
            .map(|site| Optimum { site, integral: integrate(site) });
        match tried.find(better) {
            Some(there) => *best = there,
            None => return true,
        }
    }
    false
}

/// Bracketed Newton on each coordinate at once, since Manhattan travel separates.
fn coordinate_medians(integrate: &impl Fn(Point) -> Integral, best: &mut Optimum, extent: Rect) {
    let low = extent.min();
    let high = extent.max();
    let mut brackets = [[low.x, high.x], [low.y, high.y]];
    for step in 0..MAX_STEPS {
        let Integral { demand, gradient, curvature, .. } = best.integral;
        let next = |[low, high]: &mut [f64; 2], at: f64, slope: f64, curvature: f64| {
            if slope.abs() <= GRADIENT_TOLERANCE * demand {
                return at;
            }
            if slope > 0.0 {
                *high = high.min(at);
            } else {
                *low = low.max(at);
            }
            let newton = at - slope / curvature;
            let trusted =
                (*low..=*high).contains(&newton) && (step < PURE_NEWTON_STEPS || step % 2 == 0);
            if trusted { newton } else { low.midpoint(*high) }
        };
        let site = point(
            next(&mut brackets[0], best.site.x, gradient.x, curvature.xx),
            next(&mut brackets[1], best.site.y, gradient.y, curvature.yy),
        );
        if (site - best.site).norm() <= STEP_TOLERANCE * (high - low).norm() {
            return;
        }
        *best = Optimum { site, integral: integrate(site) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_of_a_triangle_is_its_fermat_point_unless_one_corner_outweighs_the_rest() {
        let corners = [point(-1.0, 0.0), point(1.0, 0.0), point(0.0, 5.0)];
        let mut points = corners.map(|position| WeightedPoint { position, demand: 1.0 });
        let start = point(0.4, 2.0);
        let fermat = point(0.0, 3.0_f64.sqrt().recip());
        assert!((of_points(&mut points, start, Metric::Euclidean).site - fermat).norm() < 1e-8);
        points[2].demand = 2.0;
        assert_eq!(of_points(&mut points, start, Metric::Euclidean).site, corners[2]);
    }
}
