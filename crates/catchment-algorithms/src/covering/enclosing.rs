//! Placing one ball over given points: the smallest, or the one nearest to a target.

use catchment_geometry::{Metric, Point, Region, Vector, point, ring};

use super::ball::{Ball, from_diagonals, gradient, to_diagonals, window};

/// A point is outside a ball only by more than this share of its radius.
const ROUNDING: f64 = 1e-13;
/// Each step takes in the farthest point. A few are enough, and this is a backstop.
const MAX_STEPS: usize = 200;

/// The vertices of the points' convex hull, which are all that a ball must hold.
pub(super) fn hull(mut points: Vec<Point>) -> Vec<Point> {
    if points.len() <= 4 {
        return points;
    }
    let mut vertices = geo::convex_hull::quick_hull(&mut points).0;
    vertices.pop();
    vertices
}

/// The point that is farthest from a site, or the site itself if there are none.
fn farthest(points: &[Point], site: Point, metric: Metric) -> Point {
    let metric = if metric == Metric::Euclidean { Metric::Squared } else { metric };
    let (mut far, mut most) = (site, 0.0);
    for &p in points {
        if metric.distance(p, site) > most {
            (far, most) = (p, metric.distance(p, site));
        }
    }
    far
}

pub(super) fn radius_from(points: &[Point], site: Point, metric: Metric) -> f64 {
    points.iter().map(|&p| metric.distance(p, site)).fold(0.0, f64::max)
}

/// The centre of the smallest ball round the points, on any land: the 1-center.
#[doc(alias = "smallest enclosing circle")]
pub(super) fn smallest_ball(
    points: &[Point],
    metric: Metric,
    land: Option<&Region>,
) -> Option<Point> {
    let origin = *points.first()?;
    let offsets: Vec<_> = points.iter().map(|&p| p - origin).collect();
    let centre = origin
        + match metric {
            Metric::Manhattan => {
                from_diagonals(ring::bounds(offsets.into_iter().map(to_diagonals))?.center())
            }
            _ => smallest_circle(&offsets),
        };
    match land {
        Some(land) if !land.contains(centre) => {
            Some(on_outline(&hull(points.to_vec()), centre, metric, land))
        }
        _ => Some(centre),
    }
}

/// Elzinga and Hearn's (1972) method: the farthest point joins the two or three that fix the circle.
fn smallest_circle(points: &[Point]) -> Point {
    let mut basis = vec![points[0]];
    let mut centre = points[0];
    for _ in 0..MAX_STEPS {
        let far = farthest(points, centre, Metric::Euclidean);
        if (far - centre).norm()
            <= radius_from(&basis, centre, Metric::Euclidean) * (1.0 + ROUNDING)
        {
            break;
        }
        let mut least = f64::INFINITY;
        let old = basis.clone();
        for (index, &a) in old.iter().enumerate() {
            for &b in &old[index..] {
                let trial = if a == b { far.lerp(a, 0.5) } else { circumcentre(far, a, b) };
                let radius = radius_from(&old, trial, Metric::Euclidean).max((far - trial).norm());
                if trial.norm().is_finite() && radius < least {
                    (least, centre) = (radius, trial);
                    basis = if a == b { vec![far, a] } else { vec![far, a, b] };
                }
            }
        }
    }
    centre
}

fn circumcentre(origin: Point, a: Point, b: Point) -> Point {
    let (a, b) = (a - origin, b - origin);
    origin + (b * a.norm_squared() - a * b.norm_squared()).right() / (2.0 * a.cross(b))
}

/// The radius is convex in the site. So if its `free` minimum is off the land, the best is on an edge.
fn on_outline(points: &[Point], free: Point, metric: Metric, land: &Region) -> Point {
    let mut best = land.nearest(free);
    let mut least = radius_from(points, best, metric);
    // No site that is farther from the free minimum can do better.
    let reach = match metric {
        Metric::Manhattan => least,
        _ => (least.powi(2) - radius_from(points, free, metric).powi(2)).max(0.0).sqrt(),
    };
    for [a, b] in land.edges_near(window(free, reach)) {
        if radius_from(points, a.lerp(b, 0.5), metric) - 0.5 * metric.distance(a, b) >= least {
            continue;
        }
        let (mut low, mut high) = (a, b);
        for _ in 0..=f64::MANTISSA_DIGITS {
            let middle = low.lerp(high, 0.5);
            let rises =
                gradient(metric, middle - farthest(points, middle, metric)).dot(b - a) > 0.0;
            *(if rises { &mut high } else { &mut low }) = middle;
        }
        let radius = radius_from(points, low, metric);
        if radius < least {
            (best, least) = (low, radius);
        }
    }
    best
}

/// The site nearest to a target whose ball holds all the points, if there is one.
pub(super) fn nearest_holding(points: &[Point], target: Point, ball: Ball) -> Option<Point> {
    let offsets: Vec<_> = points.iter().map(|&p| p - target).collect();
    if ball.metric == Metric::Manhattan {
        let Some(extent) = ring::bounds(offsets.into_iter().map(to_diagonals)) else {
            return Some(target);
        };
        let reach = point(ball.radius, ball.radius);
        let (low, high) = (extent.max() - reach, extent.min() + reach);
        let nearest = point(low.x.max(high.x.min(0.0)), low.y.max(high.y.min(0.0)));
        return (low.x <= high.x && low.y <= high.y).then(|| target + from_diagonals(nearest));
    }
    let holds = |points: &[Point], site| {
        radius_from(points, site, ball.metric) <= ball.radius * (1.0 + ROUNDING)
    };
    let mut active = Vec::new();
    let mut site = Point::zero();
    while !holds(&offsets, site) && active.len() < MAX_STEPS {
        // The answer for these and the farthest point is on the circle round that.
        let far = farthest(&offsets, site, ball.metric);
        let crossings = active.iter().flat_map(|&other: &Point| {
            [
                ball.crossing(other - far).map(|at| far + at),
                ball.crossing(far - other).map(|at| other + at),
            ]
        });
        let trials = crossings.flatten().chain([far - gradient(ball.metric, far) * ball.radius]);
        site = trials
            .filter(|&trial| holds(&active, trial))
            .min_by(|a, b| a.norm().total_cmp(&b.norm()))?;
        active.push(far);
    }
    Some(target + site)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;

    #[test]
    fn no_site_of_a_fine_lattice_does_better() {
        let random = &mut Pcg64Mcg::seed_from_u64(0);
        let lattice: Vec<_> =
            (0..101 * 101).map(|k| point(f64::from(k % 101), f64::from(k / 101)) / 100.0).collect();
        let shape = [point(0.0, 0.0), point(1.0, 0.1), point(0.2, 0.3), point(0.1, 1.0)];
        let land = Region::new(ring::to_polygon(&shape)).unwrap();
        for case in 0..120 {
            let metric = [Metric::Euclidean, Metric::Manhattan][case % 2];
            let points: Vec<_> =
                (0..=case % 9).map(|_| point(random.random(), random.random())).collect();
            let radius = |site: Point| radius_from(&points, site, metric);
            for land in [None, Some(&land)] {
                let best = smallest_ball(&points, metric, land).unwrap();
                assert!(land.is_none_or(|land| (land.nearest(best) - best).norm() < 1e-12));
                let allowed =
                    lattice.iter().filter(|&&site| land.is_none_or(|land| land.contains(site)));
                assert!(
                    allowed.clone().all(|&site| radius(site) >= radius(best) - 1e-12),
                    "{case}"
                );
            }
            let (ball, target) =
                (Ball { metric, radius: 0.6 }, point(random.random(), random.random()));
            let nearest = nearest_holding(&points, target, ball);
            assert!(nearest.is_none_or(|site| radius(site) <= 0.6 + 1e-12));
            let distance = nearest.map_or(f64::INFINITY, |site| (site - target).norm());
            let mut holding = lattice.iter().filter(|&&site| radius(site) <= 0.6);
            assert!(holding.all(|&site| (site - target).norm() >= distance - 1e-12), "{case}");
        }
    }
}
