//! Gauss nodes over convex pieces, placed so that the distance is smooth between them.

use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Metric, Point, Vector, point};

use crate::kernel::{self, PointRun};
use crate::quadrature::GAUSS_6;
use crate::uniform::{Frame, axis_crossings};
use crate::{Curvature, Integral};

/// Offsets from the site, each with the area that it stands for.
#[derive(Default)]
pub(super) struct Nodes {
    offsets: Vec<Point>,
    areas: Vec<f64>,
    /// Nodes on the site's own axes, each with its share of the Manhattan curvature.
    on_axes: Vec<(Point, Curvature)>,
    clipper: Clipper,
}

impl Nodes {
    pub fn len(&self) -> usize {
        self.offsets.len()
    }

    /// Adds nodes for a convex piece.
    pub fn cover(&mut self, piece: &[Point], sign: f64, metric: Metric) {
        match metric {
            Metric::Squared => self.smooth(piece, sign),
            Metric::Euclidean => self.towards_site(piece, sign),
            Metric::Manhattan => self.by_quadrant(piece, sign),
        }
    }

    /// The integral over all nodes so far, which are then forgotten.
    pub fn drain(
        &mut self,
        site: Point,
        metric: Metric,
        density: impl Fn(&[Point]) -> Vec<f64>,
    ) -> Integral {
        let everywhere = self.offsets.iter().chain(self.on_axes.iter().map(|node| &node.0));
        let values = density(&everywhere.map(|&offset| site + offset).collect::<Vec<_>>());
        self.areas.iter_mut().zip(&values).for_each(|(area, value)| *area *= value);
        let mut sum = if metric == Metric::Euclidean {
            let (x, y): (Vec<_>, Vec<_>) = self.offsets.iter().map(|p| p.x_y()).unzip();
            kernel::run(PointRun { site: Point::zero(), x: &x, y: &y, demand: &self.areas })
        } else {
            self.offsets
                .iter()
                .zip(&self.areas)
                .map(|(&p, &w)| Integral::at_point(p, w, metric))
                .sum()
        };
        for ((_, curvature), &value) in self.on_axes.drain(..).zip(&values[self.offsets.len()..]) {
            sum += Integral { curvature, ..Integral::default() } * value;
        }
        self.offsets.clear();
        self.areas.clear();
        Integral { pinned: Point::zero(), ..sum }
    }

    /// The part of the triangle from `apex` to `base` between two fractions of the way out.
    fn band(&mut self, apex: Point, base: [Point; 2], [inner, outer]: [f64; 2], sign: f64) {
        let area = sign * (base[0] - apex).cross(base[1] - apex) * (outer - inner);
        for out in GAUSS_6 {
            let reach = inner + (outer - inner) * out.at;
            let [a, b] = base.map(|end| apex.lerp(end, reach));
            self.offsets.extend(GAUSS_6.map(|node| a.lerp(b, node.at)));
            self.areas.extend(GAUSS_6.map(|node| area * reach * out.weight * node.weight));
        }
    }

    fn smooth(&mut self, piece: &[Point], sign: f64) {
        for base in piece.get(1..).unwrap_or_default().windows(2) {
            self.band(piece[0], [base[0], base[1]], [0.0, 1.0], sign);
        }
    }

    fn by_quadrant(&mut self, piece: &[Point], sign: f64) {
        let mut part = Vec::with_capacity(piece.len() + 4);
        for side in [point(1.0, 1.0), point(-1.0, 1.0), point(-1.0, -1.0), point(1.0, -1.0)] {
            piece.clone_into(&mut part);
            self.clipper.half_plane(&mut part, |p| -side.x * p.x);
            self.clipper.half_plane(&mut part, |p| -side.y * p.y);
            self.smooth(&part, sign);
        }
        for axis in [point(1.0, 0.0), point(0.0, 1.0)] {
            let mut ends = Vec::new();
            axis_crossings(piece, axis, |p, _| ends.push(p));
            let [a, b] = ends[..] else { continue };
            self.on_axes.extend(GAUSS_6.map(|node| {
                let bend = axis * (2.0 * sign * node.weight * (b - a).norm());
                (a.lerp(b, node.at), Curvature { xx: bend.x, xy: 0.0, yy: bend.y })
            }));
        }
    }

    /// Fans the piece from its point nearest to the site, with panels that shrink towards it.
    fn towards_site(&mut self, piece: &[Point], sign: f64) {
        let site = Point::zero();
        let nearest = ring::edges(piece).map(|[a, b]| ring::nearest_on_segment(a, b, site));
        let nearest = nearest.min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()));
        let apex = nearest.filter(|_| ring::winding(piece, site) == 0).unwrap_or(site);
        let clearance = apex.norm();
        if ring::edges(piece).all(|[a, b]| (b - a).norm() < 1.2 * clearance) {
            return self.smooth(piece, sign);
        }
        for [a, b] in ring::edges(piece) {
            let Some(edge) = Frame::new(a - apex, b - apex).filter(|e| e.height > 1e-14 * e.length)
            else {
                continue;
            };
            // Along the edge, the distance is singular about this far from the foot.
            let scale = edge.height.hypot(clearance).max(edge.length / 256.0);
            let [first, last] = edge.t.map(|t| (t / scale).asinh());
            let count = ((last - first) / 0.9).ceil().max(1.0);
            let mut from = a;
            for panel in 1..=count as usize {
                let t = scale * (first + (last - first) * panel as f64 / count).sinh();
                let to =
                    if panel == count as usize { b } else { a + edge.tangent * (t - edge.t[0]) };
                let gap = clearance / (from - apex).norm().max((to - apex).norm());
                let mut outer = 1.0;
                // With the site at the apex, the distance is linear along every ray.
                while gap > 1e-4 && outer > (1.2 * gap).max(0.02) {
                    self.band(apex, [from, to], [0.3 * outer, outer], sign);
                    outer *= 0.3;
                }
                self.band(apex, [from, to], [0.0, outer], sign);
                from = to;
            }
        }
    }
}
