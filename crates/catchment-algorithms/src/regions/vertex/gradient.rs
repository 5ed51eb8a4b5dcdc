//! How the travel changes as each vertex moves.

use catchment_demand::Curvature;
use catchment_demand::quadrature::GAUSS_6;
use catchment_geometry::{Edge, Metric, Point, Vector};
use rayon::prelude::*;

use super::State;
use crate::problem::Problem;
use crate::vectors::dot;

/// Vertices on empty land have no gradient, and would block others. They follow that of a faint
/// uniform demand, this share of the mean, which has the same stationary points.
const BACKGROUND: f64 = 1e-3;
/// An edge has curvature only across itself. The background adds this share of its own in every
/// direction, which keeps the Hessian regular.
const REGULARISATION: f64 = 0.1;
/// The background is used only while the direction keeps this share of its rate of descent.
const MIN_DESCENT_SHARE: f64 = 0.5;

/// The derivatives of the travel in one vertex, from one edge or from all.
#[derive(Clone, Copy, Default)]
struct Derivatives {
    gradient: Point,
    /// The gradient that the background demand would have.
    background: Point,
    hessian: Curvature,
}

/// The travel's gradient in each vertex, and the same preconditioned by the vertex's Hessian.
#[derive(Clone)]
pub(super) struct Gradient {
    pub raw: Vec<Point>,
    pub scaled: Vec<Point>,
}

impl Derivatives {
    /// Adds an edge's part. A vertex on the outline can move only along its `tangent`.
    fn add(&mut self, part: Derivatives, tangent: Option<Point>) {
        let project = |v: Point| tangent.map_or(v, |tangent| tangent * v.dot(tangent));
        self.gradient = self.gradient + project(part.gradient);
        self.background = self.background + project(part.background);
        self.hessian.xx += part.hessian.xx;
        self.hessian.xy += part.hessian.xy;
        self.hessian.yy += part.hessian.yy;
    }

    /// The Newton step, reversed, with this weight on the background.
    fn newton_step(&self, tangent: Option<Point>, background_weight: f64) -> Point {
        let gradient = self.gradient + self.background * background_weight;
        let Curvature { xx, xy, yy } = self.hessian;
        let step = match tangent {
            Some(t) => Some(gradient / (xx * t.x * t.x + 2.0 * xy * t.x * t.y + yy * t.y * t.y)),
            None => self.hessian.solve(gradient),
        };
        step.filter(|step| step.norm().is_finite()).unwrap_or_default()
    }
}

/// What the edge between two sites' regions adds to the derivatives in each of its ends.
fn edge_derivatives(
    problem: &Problem,
    ends: [Point; 2],
    sites: [Point; 2],
    background_density: f64,
) -> [Derivatives; 2] {
    let length = (ends[1] - ends[0]).norm();
    let normal = (ends[1] - ends[0]).right() / length;
    let mut parts = [Derivatives::default(); 2];
    let mut add = |t: f64, weight: f64, is_background: bool| {
        let offsets = sites.map(|site| ends[0] - site + (ends[1] - ends[0]) * t);
        let excess = problem.metric.length(offsets[0]) - problem.metric.length(offsets[1]);
        // How fast the excess grows as the border is pushed across.
        let distances = match problem.metric {
            Metric::Squared => 1.0,
            _ => offsets[0].norm() + offsets[1].norm(),
        };
        let rate = 2.0 * (sites[1] - sites[0]).norm() / distances;
        let isotropic = if is_background { REGULARISATION } else { 0.0 };
        for (part, share) in parts.iter_mut().zip([1.0 - t, t]) {
            let gradient = if is_background { &mut part.background } else { &mut part.gradient };
            *gradient = *gradient + normal * (share * weight * excess);
            let curvature = share * weight * rate;
            part.hessian.xx += curvature * (normal.x * normal.x + isotropic);
            part.hessian.xy += curvature * normal.x * normal.y;
            part.hessian.yy += curvature * (normal.y * normal.y + isotropic);
        }
    };
    problem.field.along(ends[0], ends[1], &mut |t, weight| add(t, weight, false));
    for node in GAUSS_6.iter() {
        add(node.at, node.weight * length * background_density, true);
    }
    parts
}

impl State {
    pub(super) fn gradient(&self, problem: &Problem) -> Gradient {
        let vertices: Vec<_> = self.subdivision.vertices().collect();
        let edges: Vec<_> = self.subdivision.edges().collect();
        let background_density = BACKGROUND * problem.field.total() / problem.field.region().area();
        let of_edge = |edge: &Edge| {
            let ends = [edge.from, edge.to].map(|vertex| vertices[vertex].position);
            let sites = [edge.left, edge.right].map(|region| self.regions.sites[region]);
            edge_derivatives(problem, ends, sites, background_density)
        };
        let parts: Vec<_> = edges.par_iter().map(of_edge).collect();
        let mut sums = vec![Derivatives::default(); vertices.len()];
        for (edge, [at_from, at_to]) in edges.iter().zip(parts) {
            sums[edge.from].add(at_from, vertices[edge.from].tangent);
            sums[edge.to].add(at_to, vertices[edge.to].tangent);
        }
        let raw: Vec<_> = sums.iter().map(|sum| sum.gradient).collect();
        let [plain, with_background] = [0.0, 1.0].map(|weight| {
            let steps = sums.iter().zip(&vertices);
            steps.map(|(sum, vertex)| sum.newton_step(vertex.tangent, weight)).collect::<Vec<_>>()
        });
        let descends = dot(&raw, &with_background) > MIN_DESCENT_SHARE * dot(&raw, &plain);
        Gradient { raw, scaled: if descends { with_background } else { plain } }
    }
}
