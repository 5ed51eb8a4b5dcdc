//! The best site for one region.

use catchment_demand::{Field, Integral, WeightedPoint};
use catchment_geometry::{Metric, Point, Polygon, Rect, Vector, check_points, point, ring};

use crate::error::SolveError;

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
    balance: f64,
) -> Optimum {
    let extent =
        ring::bounds(offsets.iter().map(|&p| p + start)).unwrap_or(Rect::new(start, start));
    let integrate = |site: Point| {
        let moved: Vec<_> = offsets.iter().map(|&p| p - (site - start)).collect();
        field.integrate_around(site, &moved, metric)
    };
    minimise(integrate, start, extent, metric, balance)
}

/// The optimum for some points, which are reordered. With none, the site stays at `start`.
pub(crate) fn of_points(points: &mut [WeightedPoint], start: Point, metric: Metric) -> Optimum {
    let Some(extent) = ring::bounds(points.iter().map(|p| p.position)) else {
        return Optimum { site: start, integral: Integral::default() };
    };
    let settled = match metric {
        _ if extent.min() == extent.max() => Some(extent.min()),
        Metric::Manhattan => Some(point(median(points, |p| p.x), median(points, |p| p.y))),
        _ => None,
    };
    let integrate = |site: Point| {
        points.iter().map(|p| Integral::at_point(p.position - site, p.demand, metric)).sum()
    };
    let at = |site: Point| Optimum { site, integral: integrate(site) };
    if settled.is_some() || metric == Metric::Squared {
        return settled
            .map_or_else(|| minimise(integrate, start, extent, metric, GRADIENT_TOLERANCE), at);
    }
    // Descent only creeps towards a median that sits on a point, so test the nearest one as it goes.
    let mut best = at(start);
    for _ in 0..MAX_STEPS / 4 {
        let remoteness = |p: &&WeightedPoint| (p.position - best.site).norm_squared();
        let nearest = points.iter().min_by(|a, b| remoteness(a).total_cmp(&remoteness(b)));
        let on_point = at(nearest.map_or(start, |p| p.position));
        if on_point.integral.slope(metric) == Point::zero() {
            return on_point;
        }
        if on_point.integral.travel < best.integral.travel {
            best = on_point;
        }
        if geometric_median(&integrate, &mut best, 4, GRADIENT_TOLERANCE) {
            break;
        }
    }
    best
}

/// The lowest weighted median of one coordinate, in linear time.
fn median(points: &mut [WeightedPoint], key: impl Fn(Point) -> f64) -> f64 {
    let half = 0.5 * points.iter().map(|p| p.demand).sum::<f64>();
    crate::scalar::weighted_quantile(points, half, |p| (key(p.position), p.demand))
}

const MAX_STEPS: usize = 200;
/// A site is optimal once the pull on it is this share of its demand.
pub(crate) const GRADIENT_TOLERANCE: f64 = 1e-10;

fn minimise(
    integrate: impl Fn(Point) -> Integral,
    start: Point,
    extent: Rect,
    metric: Metric,
    balance: f64,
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
        Metric::Euclidean => _ = geometric_median(&integrate, &mut best, MAX_STEPS, balance),
        Metric::Manhattan => coordinate_medians(&integrate, &mut best, extent),
    }
    best
}

/// Newton's method, with Weiszfeld's step as the safeguard. Returns whether it has finished.
fn geometric_median(
    integrate: &impl Fn(Point) -> Integral,
    best: &mut Optimum,
    steps: usize,
    balance: f64,
) -> bool {
    let pull = |sum: &Integral| sum.slope(Metric::Euclidean).norm();
    for _ in 0..steps {
        let here = best.integral;
        if pull(&here) <= balance * here.demand {
            return true;
        }
        let slope = here.slope(Metric::Euclidean);
        let newton = here
            .curvature
            .solve(slope)
            .filter(|step| step.norm() * here.demand < 4.0 * here.travel);
        let weiszfeld = slope / here.curvature.trace();
        // Near the optimum the travel is flat to rounding, and only the pull shows progress.
        let better = |there: &Optimum| {
            let (gain, sum) = (here.travel - there.integral.travel, &there.integral);
            gain > 1e-15 * here.travel
                || (gain > -1e-9 * here.travel && pull(sum) < 0.9 * pull(&here))
        };
        let steps = newton.into_iter().chain([1.9, 1.0].map(|stretch| weiszfeld * stretch));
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
    let (low, high) = (extent.min(), extent.max());
    let mut brackets = [[low.x, high.x], [low.y, high.y]];
    for step in 0..MAX_STEPS {
        let Integral { demand, gradient, curvature, .. } = best.integral;
        let next = |[low, high]: &mut [f64; 2], at: f64, slope: f64, bend: f64| {
            if slope.abs() <= GRADIENT_TOLERANCE * demand {
                return at;
            }
            (*low, *high) = if slope > 0.0 { (*low, high.min(at)) } else { (low.max(at), *high) };
            let newton = at - slope / bend;
            let trusted = (*low..=*high).contains(&newton) && (step < 8 || step % 2 == 0);
            if trusted { newton } else { low.midpoint(*high) }
        };
        let site = point(
            next(&mut brackets[0], best.site.x, gradient.x, curvature.xx),
            next(&mut brackets[1], best.site.y, gradient.y, curvature.yy),
        );
        if (site - best.site).norm() <= 1e-13 * (high - low).norm() {
            return;
        }
        *best = Optimum { site, integral: integrate(site) };
    }
}
