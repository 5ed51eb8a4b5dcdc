//! Keeping sites on the land where they may stand.

use catchment_demand::Integral;
use catchment_geometry::{Metric, Point, Rect, Region, Vector, point};

use crate::scalar::{Probe, root};
use crate::sites::single::Optimum;

/// A site this close to the outline, as a share of the land's size, is on it.
const TOUCHING: f64 = 1e-8;

fn hair(land: &Region) -> f64 {
    let bounds = land.bounds();
    (TOUCHING * (bounds.width() + bounds.height())).max(1e3 * f64::EPSILON * bounds.center().norm())
}

/// If descending would take a site off the land, the part of its slope that it can follow.
pub(crate) fn projected_gradient(land: &Region, site: Point, slope: Point) -> Option<Point> {
    let reach = Some(hair(land) / slope.norm()).filter(|reach| reach.is_finite())?;
    let probe = site - slope * reach;
    let held =
        (!land.contains(probe)).then(|| (land.nearest(site) - land.nearest(probe)) / reach)?;
    // At a corner, or pressed squarely against an edge, what is left is rounding.
    Some(if held.norm() > 2e-3 * slope.norm() { held } else { Point::zero() })
}

/// The best place on the land for a site whose free optimum may be off it. From the better of the
/// nearest land and the site's `current` place, it follows the outline downhill.
pub(crate) fn constrained_optimum(
    land: &Region,
    free: Optimum,
    current: Point,
    metric: Metric,
    integrate: impl Fn(Point) -> Integral,
) -> Optimum {
    if land.contains(free.site) {
        return free;
    }
    let at = |site: Point| Optimum { site, integral: integrate(site) };
    let cheaper = |a: Optimum, b: Optimum| {
        if b.integral.travel < a.integral.travel * (1.0 - 1e-14) { b } else { a }
    };
    let on_edge = |[a, b]: [Point; 2]| {
        let slope = |t: f64| integrate(a.lerp(b, t)).slope(metric).dot(b - a);
        match [0.0, 1.0].map(|at| Probe { at, value: slope(at) }) {
            [start, end] if start.value < 0.0 && end.value > 0.0 => {
                at(a.lerp(b, root(slope, start, end, 1e-12)))
            }
            _ => cheaper(at(a), at(b)),
        }
    };
    let mut best = cheaper(at(current), at(land.nearest(free.site)));
    let mut around = land.nearest(free.site);
    for _ in 0..1000 {
        let margin = point(1.0, 1.0) * hair(land);
        let edges = [around, best.site]
            .into_iter()
            .flat_map(|p| land.edges_near(Rect::new(p - margin, p + margin)));
        let next = edges.map(on_edge).fold(best, cheaper);
        if next.site == best.site {
            break;
        }
        (best, around) = (next, next.site);
    }
    best
}
