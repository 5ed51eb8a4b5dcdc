//! How the travel changes as each vertex moves.

use catchment_demand::Curvature;
use catchment_demand::quadrature::GAUSS_6;
use catchment_geometry::{Metric, Point, Vector};
use rayon::prelude::*;

use super::State;
use crate::problem::Problem;
use crate::vectors::dot;

/// Vertices on empty land have no gradient, and would block others. They follow that of a faint
/// uniform demand, this share of the mean, which has the same stationary points.
const BACKGROUND: f64 = 1e-3;

/// What a vertex's edges do to it.
#[derive(Clone, Copy, Default)]
struct Load {
    push: Point,
    /// The push of the background demand.
    guide: Point,
    stiffness: Curvature,
}

/// The travel's gradient in each vertex, and the same divided by the vertex's stiffness.
#[derive(Clone)]
pub(super) struct Gradient {
    pub raw: Vec<Point>,
    pub scaled: Vec<Point>,
}

impl State {
    pub(super) fn gradient(&self, problem: &Problem) -> Gradient {
        let (vertices, edges): (Vec<_>, Vec<_>) =
            (self.subdivision.vertices().collect(), self.subdivision.edges().collect());
        let background = BACKGROUND * problem.field.total() / problem.field.region().area();
        let of_edge = |edge: &catchment_geometry::Edge| {
            let (ends, sites) = (
                [edge.from, edge.to].map(|v| vertices[v].position),
                [edge.left, edge.right].map(|r| self.regions.sites[r]),
            );
            let length = (ends[1] - ends[0]).norm();
            let normal = (ends[1] - ends[0]).right() / length;
            let mut loads = [Load::default(); 2];
            let mut add = |t: f64, weight: f64, real: bool| {
                let offsets = sites.map(|site| ends[0] - site + (ends[1] - ends[0]) * t);
                let excess = problem.metric.length(offsets[0]) - problem.metric.length(offsets[1]);
                // How fast the excess grows as the border is pushed across.
                let spread = if problem.metric == Metric::Squared {
                    1.0
                } else {
                    offsets[0].norm() + offsets[1].norm()
                };
                let rate = 2.0 * (sites[1] - sites[0]).norm() / spread;
                for (load, share) in loads.iter_mut().zip([1.0 - t, t]) {
                    let push = if real { &mut load.push } else { &mut load.guide };
                    *push = *push + normal * (share * weight * excess);
                    // An edge resists only moves across itself; a little more keeps the matrix regular.
                    let (firm, slack) = (share * weight * rate, if real { 0.0 } else { 0.1 });
                    load.stiffness.xx += firm * (normal.x * normal.x + slack);
                    load.stiffness.xy += firm * normal.x * normal.y;
                    load.stiffness.yy += firm * (normal.y * normal.y + slack);
                }
            };
            problem.field.along(ends[0], ends[1], &mut |t, weight| add(t, weight, true));
            GAUSS_6.iter().for_each(|node| add(node.at, node.weight * length * background, false));
            [(edge.from, loads[0]), (edge.to, loads[1])]
        };
        let mut loads = vec![Load::default(); vertices.len()];
        for (vertex, load) in
            edges.par_iter().map(of_edge).collect::<Vec<_>>().into_iter().flatten()
        {
            let (sum, tangent) = (&mut loads[vertex], vertices[vertex].tangent);
            let allowed = |push: Point| tangent.map_or(push, |tangent| tangent * push.dot(tangent));
            (sum.push, sum.guide) =
                (sum.push + allowed(load.push), sum.guide + allowed(load.guide));
            let (total, part) = (&mut sum.stiffness, load.stiffness);
            (total.xx, total.xy, total.yy) =
                (total.xx + part.xx, total.xy + part.xy, total.yy + part.yy);
        }
        let raw: Vec<_> = loads.iter().map(|load| load.push).collect();
        let step = |load: &Load, tangent: Option<Point>, guided: f64| {
            let (push, Curvature { xx, xy, yy }) =
                (load.push + load.guide * guided, load.stiffness);
            let sliding =
                tangent.map(|t| push / (xx * t.x * t.x + 2.0 * xy * t.x * t.y + yy * t.y * t.y));
            sliding
                .or_else(|| load.stiffness.solve(push))
                .filter(|step| step.norm().is_finite())
                .unwrap_or_default()
        };
        let scaled = |guided: f64| {
            loads
                .iter()
                .zip(&vertices)
                .map(|(load, vertex)| step(load, vertex.tangent, guided))
                .collect::<Vec<_>>()
        };
        let (plain, guided) = (scaled(0.0), scaled(1.0));
        Gradient {
            scaled: if dot(&raw, &guided) > 0.5 * dot(&raw, &plain) { guided } else { plain },
            raw,
        }
    }
}
