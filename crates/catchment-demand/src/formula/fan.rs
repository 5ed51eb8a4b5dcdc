//! Gauss nodes over convex pieces, placed so that the distance is smooth between them.
//!
//! Each triangle takes a product rule, collapsed at its apex (the Duffy transformation). Manhattan
//! distance needs pieces cut at the site's axes, and Euclidean distance panels graded towards the
//! site.

use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Metric, Point, Vector, point};

use crate::kernel::{self, PointRun};
use crate::quadrature::GAUSS_6;
use crate::uniform::{Frame, axis_crossings};
use crate::{Curvature, Integral};

/// A panel needs no grading if its size is under this many times its distance from the site.
const SMOOTH_RATIO: f64 = 1.2;

/// The ratio of each band's inner to its outer radius, as bands shrink towards the apex.
const GRADING: f64 = 0.3;

/// Grading stops at this share of a triangle's depth, within which there is little travel left.
const INNERMOST_BAND: f64 = 0.02;

/// A site within this share of a triangle's depth counts as on its apex. The distance is then
/// linear along every ray, and needs no grading.
const ON_APEX: f64 = 1e-4;

/// The most that a panel spans along an edge, in asinh(t / scale). Less takes more nodes.
const PANEL_SPAN: f64 = 0.9;

/// The least scale of the panels along an edge, as a share of its length, which bounds their
/// number.
const MIN_SCALE: f64 = 1.0 / 256.0;

/// A triangle whose height is below this share of its base is flat but for rounding.
const MIN_HEIGHT: f64 = 1e-14;

/// A node on one of the site's axes, with its share of the Manhattan curvature at density 1.
struct AxisNode {
    offset: Point,
    curvature: Curvature,
}

/// Offsets from the site, each with the area that it stands for.
#[derive(Default)]
pub(super) struct Nodes {
    offsets: Vec<Point>,
    areas: Vec<f64>,
    on_axes: Vec<AxisNode>,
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
        let everywhere = self.offsets.iter().chain(self.on_axes.iter().map(|node| &node.offset));
        let values = density(&everywhere.map(|&offset| site + offset).collect::<Vec<_>>());
        // From here on the areas are amounts of demand.
        for (area, value) in self.areas.iter_mut().zip(&values) {
            *area *= value;
        }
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
        for (node, &value) in self.on_axes.drain(..).zip(&values[self.offsets.len()..]) {
            sum += Integral { curvature: node.curvature, ..Integral::default() } * value;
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

    /// For a distance that is smooth over the piece: a fan from its first vertex.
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
                let diagonal = axis * (2.0 * sign * node.weight * (b - a).norm());
                let curvature = Curvature { xx: diagonal.x, xy: 0.0, yy: diagonal.y };
                AxisNode { offset: a.lerp(b, node.at), curvature }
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
        if ring::edges(piece).all(|[a, b]| (b - a).norm() < SMOOTH_RATIO * clearance) {
            self.smooth(piece, sign);
            return;
        }
        for [a, b] in ring::edges(piece) {
            let edge = Frame::new(a - apex, b - apex);
            let Some(edge) = edge.filter(|e| e.height > MIN_HEIGHT * e.length) else { continue };
            // Along the edge, the distance is singular about this far from the foot.
            let scale = edge.height.hypot(clearance).max(edge.length * MIN_SCALE);
            let [first, last] = edge.t.map(|t| (t / scale).asinh());
            let count = ((last - first) / PANEL_SPAN).ceil().max(1.0);
            let mut from = a;
            for panel in 1..=count as usize {
                let t = scale * (first + (last - first) * panel as f64 / count).sinh();
                let to =
                    if panel == count as usize { b } else { a + edge.tangent * (t - edge.t[0]) };
                self.graded(apex, [from, to], clearance, sign);
                from = to;
            }
        }
    }

    /// A triangle in bands that shrink towards its apex, which is `clearance` from the site.
    #[inline]
    fn graded(&mut self, apex: Point, base: [Point; 2], clearance: f64, sign: f64) {
        let gap = clearance / (base[0] - apex).norm().max((base[1] - apex).norm());
        let mut outer = 1.0;
        while gap > ON_APEX && outer > (SMOOTH_RATIO * gap).max(INNERMOST_BAND) {
            self.band(apex, base, [GRADING * outer, outer], sign);
            outer *= GRADING;
        }
        self.band(apex, base, [0.0, outer], sign);
    }
}
