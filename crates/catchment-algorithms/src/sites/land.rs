//! Keeping sites on the land where they may stand.

use catchment_demand::Integral;
use catchment_geometry::{Metric, Point, Rect, Region, Vector, point};

use crate::scalar::{Probe, root};
use crate::sites::single::Optimum;

/// A site this close to the outline, as a share of the land's size, is on it.
const TOUCHING: f64 = 1e-8;
/// Far from the origin, it is this many rounding errors of a coordinate instead.
const TOUCHING_ROUNDINGS: f64 = 1e3;
/// At a corner, or pressed squarely against an edge, what is left of a gradient is rounding error.
/// It counts as zero below this share of the whole.
const NEGLIGIBLE_GRADIENT: f64 = 2e-3;
/// A place must be cheaper by this share to count, so that rounding cannot move a site for ever.
const ROUNDING: f64 = 1e-14;
/// How exactly the best place on an edge is found, as a share of the edge.
const EDGE_TOLERANCE: f64 = 1e-12;
/// The most edges that a site follows in one step.
const MAX_EDGES: usize = 1000;

fn touching_distance(land: &Region) -> f64 {
    let bounds = land.bounds();
    (TOUCHING * (bounds.width() + bounds.height()))
        .max(TOUCHING_ROUNDINGS * f64::EPSILON * bounds.center().norm())
}

/// If descending would take a site off the land, the part of its gradient that it can follow.
pub(crate) fn projected_gradient(land: &Region, site: Point, gradient: Point) -> Option<Point> {
    let step = touching_distance(land) / gradient.norm();
    let probe = site - gradient * step;
    if !step.is_finite() || land.contains(probe) {
        return None;
    }
    let projected = (land.nearest(site) - land.nearest(probe)) / step;
    let can_slide = projected.norm() > NEGLIGIBLE_GRADIENT * gradient.norm();
    Some(if can_slide { projected } else { Point::zero() })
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
        if b.integral.travel < a.integral.travel * (1.0 - ROUNDING) { b } else { a }
    };
    let on_edge = |[a, b]: [Point; 2]| {
        let slope = |t: f64| integrate(a.lerp(b, t)).slope(metric).dot(b - a);
        match [0.0, 1.0].map(|at| Probe { at, value: slope(at) }) {
            [start, end] if start.value < 0.0 && end.value > 0.0 => {
                at(a.lerp(b, root(slope, start, end, EDGE_TOLERANCE)))
            }
            _ => cheaper(at(a), at(b)),
        }
    };
    let mut best = cheaper(at(current), at(land.nearest(free.site)));
    let mut around = land.nearest(free.site);
    for _ in 0..MAX_EDGES {
        let margin = point(1.0, 1.0) * touching_distance(land);
        let edges = [around, best.site]
            .into_iter()
            .flat_map(|p| land.edges_near(Rect::new(p - margin, p + margin)));
        let next = edges.map(on_edge).fold(best, cheaper);
        if next.site == best.site {
            break;
        }
        best = next;
        around = next.site;
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gradient_that_leads_off_the_land_keeps_its_part_along_the_edge() {
        let land = Region::rectangle(0.0, 0.0, 1.0, 1.0).unwrap();
        let gradient = point(3.0, 4.0);
        assert_eq!(projected_gradient(&land, point(0.5, 0.5), gradient), None);
        assert_eq!(projected_gradient(&land, point(0.0, 0.0), gradient), Some(Point::zero()));
        let along = projected_gradient(&land, point(0.5, 0.0), gradient).unwrap();
        assert!((along - point(3.0, 0.0)).norm() < 1e-6);
    }
}
