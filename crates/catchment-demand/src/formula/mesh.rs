//! Cutting a region into triangles on which one Gauss rule resolves the density.

use catchment_geometry::{Point, Region, Vector, ring};
use rayon::prelude::*;

use super::Density;
use crate::DemandError;
use crate::error::MAX_DEMAND;
use crate::quadrature::{GAUSS_6, LOBATTO_7, Node};

/// The error allowed in one triangle, as a share of all demand.
const TOLERANCE: f64 = 1e-10;
/// Every triangle is first cut to this share of the region's diagonal, to find narrow peaks.
const SCAN: f64 = 1.0 / 24.0;
const MAX_TRIANGLES: usize = 400_000;
const MAX_ROUNDS: usize = 90;

pub(super) struct Mesh {
    pub triangles: Vec<[Point; 3]>,
    pub total: f64,
    /// Relative to the total.
    pub error: f64,
}

#[derive(Clone, Copy)]
struct Triangle {
    /// The side opposite the first is the longest.
    corners: [Point; 3],
    demand: f64,
    error: f64,
    /// The most negative density seen, or one that is not finite, and where.
    worst: (f64, Point),
    highest: f64,
    /// The index of the first of its halves, or 0.
    halves: usize,
}

impl Triangle {
    fn measure(mut corners: [Point; 3], density: &Density) -> Self {
        let opposite = |i: usize| (corners[(i + 1) % 3] - corners[(i + 2) % 3]).norm_squared();
        let apex = (0..3).max_by(|&i, &j| opposite(i).total_cmp(&opposite(j))).unwrap_or(0);
        corners.rotate_left(apex);
        let [a, b, c] = corners;
        let area = (b - a).cross(c - a);
        let hair = (4e-15 * (a.norm() + (c - b).norm()) * (c - b).norm() / area).clamp(1e-13, 1e-3);
        let (mut worst, mut highest) = ((0.0, a), 0.0_f64);
        let mut moments = |rule: &[Node]| {
            let pairs = || rule.iter().flat_map(|out| rule.iter().map(move |along| (out, along)));
            // A hair inside, since the formula may be undefined just past the outline.
            let inset = |node: &Node| node.at.clamp(hair, 1.0 - hair);
            let place = |(out, along): (&Node, &Node)| {
                // The apex has no weight, so its nodes may stand further in.
                let reach = if out.at == 0.0 { 1e-4 } else { inset(out) };
                a + (b - a).lerp(c - a, if out.at == 0.0 { 0.5 } else { inset(along) }) * reach
            };
            let points: Vec<_> = pairs().map(place).collect();
            let mut values = vec![0.0; points.len()];
            density(&points, &mut values);
            let mut sums = [0.0; 3];
            for (((out, along), value), p) in pairs().zip(values).zip(points) {
                let usable = |value: f64| value.abs() <= MAX_DEMAND;
                if usable(worst.0) && (!usable(value) || value < worst.0) {
                    worst = (value, p);
                }
                highest = highest.max(value);
                let demand = value * area * out.at * out.weight * along.weight;
                sums = [sums[0] + demand, sums[1] + demand * out.at, sums[2] + demand * along.at];
            }
            sums
        };
        let (gauss, lobatto) = (moments(&GAUSS_6), moments(&LOBATTO_7));
        let error = (0..3).map(|k| (gauss[k] - lobatto[k]).abs()).fold(0.0, f64::max);
        Triangle { corners, demand: gauss[0], error, worst, highest, halves: 0 }
    }

    fn bisect(&self) -> [[Point; 3]; 2] {
        let [a, b, c] = self.corners;
        [[a, b, b.lerp(c, 0.5)], [a, b.lerp(c, 0.5), c]]
    }

    fn size(&self) -> f64 {
        (self.corners[2] - self.corners[1]).norm()
    }
}

pub(super) fn resolve(density: &Density, region: &Region) -> Result<Mesh, DemandError> {
    let bounds = region.bounds();
    let scan = SCAN * (bounds.max() - bounds.min()).norm();
    let mut pending = region.triangles();
    let roots = pending.len();
    let (mut tree, mut leaves): (Vec<Triangle>, Vec<usize>) = (Vec::new(), Vec::new());
    let (mut total, mut highest) = (0.0, 0.0_f64);
    for round in 0.. {
        let fresh = tree.len();
        tree.par_extend(pending.par_drain(..).map(|corners| Triangle::measure(corners, density)));
        highest = tree[fresh..].iter().fold(highest, |high, t| high.max(t.highest));
        check(&tree[fresh..], highest)?;
        leaves.extend(fresh..tree.len());
        total = leaves.iter().map(|&i| tree[i].demand).sum();
        if round == MAX_ROUNDS || tree.len() > MAX_TRIANGLES + roots {
            break;
        }
        leaves.retain(|&i| {
            let long = tree[i].size() > scan && ring::area(&tree[i].corners) > 0.02 * scan * scan;
            let split = long || tree[i].error > TOLERANCE * total;
            if split {
                tree[i].halves = tree.len() + pending.len();
                pending.extend(tree[i].bisect());
            }
            !split
        });
        if pending.is_empty() {
            break;
        }
    }
    if total <= 0.0 {
        return Err(DemandError::NoDemand);
    }
    // Errors of either sign cancel, so this sum overstates their effect several times over.
    let error = 0.25 * leaves.iter().map(|&i| tree[i].error).sum::<f64>() / total;
    let roughest = leaves.iter().map(|&i| &tree[i]).max_by(|a, b| a.error.total_cmp(&b.error));
    if let Some(Triangle { corners: [at, ..], .. }) = roughest.filter(|_| error > 1e-3) {
        return Err(DemandError::NotIntegrable { x: at.x, y: Some(at.y) });
    }
    let mut triangles = Vec::new();
    (0..roots).for_each(|root| _ = gather(&tree, root, TOLERANCE * total, &mut triangles));
    Ok(Mesh { triangles, total, error })
}

fn check(triangles: &[Triangle], highest: f64) -> Result<(), DemandError> {
    let bad = |t: &&Triangle| !(t.worst.0 >= -1e-12 * highest && t.highest <= MAX_DEMAND);
    let Some(triangle) = triangles.iter().find(bad) else { return Ok(()) };
    let (value, at) = triangle.worst;
    Err(DemandError::BadDensity { x: at.x, y: Some(at.y), value })
}

/// Collects the largest triangles that agree with all that was learnt inside them. Returns the
/// best estimate of this one's demand.
fn gather(tree: &[Triangle], index: usize, tolerance: f64, out: &mut Vec<[Point; 3]>) -> f64 {
    let (triangle, before) = (&tree[index], out.len());
    let demand = match triangle.halves {
        0 => triangle.demand,
        first => gather(tree, first, tolerance, out) + gather(tree, first + 1, tolerance, out),
    };
    let agrees = triangle.error.max((triangle.demand - demand).abs()) <= tolerance;
    if triangle.halves == 0 || (out.len() == before + 2 && agrees) {
        out.truncate(before);
        out.push(triangle.corners);
    }
    demand
}
