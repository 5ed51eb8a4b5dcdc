//! Adaptive cubature: bisecting a region's triangles until one Gauss rule resolves the density on
//! each.

use catchment_geometry::{Point, Region, Vector, ring};
use rayon::prelude::*;

use super::Density;
use crate::DemandError;
use crate::error::{MAX_DEMAND, NEGATIVE_TOLERANCE};
use crate::quadrature::{GAUSS_6, LOBATTO_7, Node};

/// The error aimed for in one triangle, as a share of all demand.
const TOLERANCE: f64 = 1e-10;

/// The relative error of the total beyond which a density is refused.
const MAX_ERROR: f64 = 1e-3;

/// Errors of either sign cancel, so their sum overstates their effect. This share of it is
/// reported.
const ERROR_DISCOUNT: f64 = 0.25;

/// Every triangle is first cut to this share of the region's diagonal, to find narrow peaks.
const SCAN_SIZE: f64 = 1.0 / 24.0;

/// Slivers with less than this share of the scan size squared are not cut for their length alone.
const MIN_SCAN_AREA: f64 = 0.02;

/// Bounds the time and memory spent on a density that jumps along a curve.
const MAX_TRIANGLES: usize = 400_000;

/// Two bisections halve a triangle, so this many take it to where rounding blurs its corners.
const MAX_ROUNDS: usize = 90;

/// How far inside its triangle a node must stay, as a share of the coordinates' size: some tens of
/// units in the last place. The formula may be undefined just past the outline.
const INSET: f64 = 4e-15;

/// The least inset as a share of the triangle, which still costs far less than [`TOLERANCE`].
const MIN_INSET: f64 = 1e-13;

/// The most, which keeps the rule in shape on a sliver.
const MAX_INSET: f64 = 1e-3;

/// The inset of nodes at the apex. They have no weight, so they may stand further in.
const APEX_INSET: f64 = 1e-4;

pub(super) struct Mesh {
    pub triangles: Vec<[Point; 3]>,
    pub total: f64,
    /// Relative to the total.
    pub error: f64,
}

/// The extremes of the density over the nodes seen so far.
#[derive(Clone, Copy)]
struct Extremes {
    /// The first value that is out of range, or else the most negative, or else 0.
    worst: f64,
    worst_at: Point,
    highest: f64,
}

impl Extremes {
    fn record(&mut self, value: f64, at: Point) {
        let in_range = |value: f64| value.abs() <= MAX_DEMAND;
        if in_range(self.worst) && (!in_range(value) || value < self.worst) {
            self.worst = value;
            self.worst_at = at;
        }
        self.highest = self.highest.max(value);
    }
}

#[derive(Clone, Copy)]
struct Triangle {
    /// The side opposite the first is the longest.
    corners: [Point; 3],
    demand: f64,
    error: f64,
    extremes: Extremes,
    /// The index of the first of its two halves, or 0 for a leaf.
    first_child: usize,
}

impl Triangle {
    fn measure(mut corners: [Point; 3], density: &Density) -> Self {
        let opposite = |i: usize| (corners[(i + 1) % 3] - corners[(i + 2) % 3]).norm_squared();
        let apex = (0..3).max_by(|&i, &j| opposite(i).total_cmp(&opposite(j))).unwrap_or(0);
        corners.rotate_left(apex);
        let mut extremes = Extremes { worst: 0.0, worst_at: corners[0], highest: 0.0 };
        let gauss = moments(corners, &GAUSS_6, density, &mut extremes);
        let lobatto = moments(corners, &LOBATTO_7, density, &mut extremes);
        let error = (0..3).map(|k| (gauss[k] - lobatto[k]).abs()).fold(0.0, f64::max);
        Triangle { corners, demand: gauss[0], error, extremes, first_child: 0 }
    }

    /// Longest-edge bisection.
    fn bisect(&self) -> [[Point; 3]; 2] {
        let [a, b, c] = self.corners;
        [[a, b, b.lerp(c, 0.5)], [a, b.lerp(c, 0.5), c]]
    }

    fn is_larger_than(&self, scan_size: f64) -> bool {
        (self.corners[2] - self.corners[1]).norm() > scan_size
            && ring::area(&self.corners) > MIN_SCAN_AREA * scan_size * scan_size
    }
}

/// A triangle's demand, and its first moments out from the apex and along the base, by the product
/// of `rule` with itself.
fn moments(corners: [Point; 3], rule: &[Node], density: &Density, seen: &mut Extremes) -> [f64; 3] {
    let [a, b, c] = corners;
    let twice_area = (b - a).cross(c - a);
    let base = (c - b).norm();
    let margin = INSET * (a.norm() + base) * base / twice_area;
    // On a triangle so small that its area underflows, that is 0 / 0.
    let margin = if margin.is_nan() { MAX_INSET } else { margin.clamp(MIN_INSET, MAX_INSET) };
    let inset = |node: &Node| node.at.clamp(margin, 1.0 - margin);
    let pairs = || rule.iter().flat_map(|out| rule.iter().map(move |along| (out, along)));
    let place = |(out, along): (&Node, &Node)| {
        if out.at == 0.0 {
            a + (b - a).lerp(c - a, 0.5) * APEX_INSET
        } else {
            a + (b - a).lerp(c - a, inset(along)) * inset(out)
        }
    };
    let points: Vec<_> = pairs().map(place).collect();
    let mut values = vec![0.0; points.len()];
    density(&points, &mut values);
    let mut sums = [0.0; 3];
    for (((out, along), value), p) in pairs().zip(values).zip(points) {
        seen.record(value, p);
        let demand = value * twice_area * out.at * out.weight * along.weight;
        sums = [sums[0] + demand, sums[1] + demand * out.at, sums[2] + demand * along.at];
    }
    sums
}

/// Binary trees of triangles, whose roots come first.
struct Forest {
    triangles: Vec<Triangle>,
    roots: usize,
    leaves: Vec<usize>,
}

impl Forest {
    /// Bisects the region's triangles, a level at a time, until they are fine enough or too many.
    fn grow(density: &Density, region: &Region) -> Result<Self, DemandError> {
        let bounds = region.bounds();
        let scan_size = SCAN_SIZE * (bounds.max() - bounds.min()).norm();
        let mut pending = region.triangles();
        let mut forest = Forest { triangles: Vec::new(), roots: pending.len(), leaves: Vec::new() };
        let mut highest = 0.0_f64;
        for round in 0.. {
            let first_new = forest.triangles.len();
            let measured = pending.par_drain(..).map(|corners| Triangle::measure(corners, density));
            forest.triangles.par_extend(measured);
            let new = &forest.triangles[first_new..];
            highest = new.iter().fold(highest, |high, t| high.max(t.extremes.highest));
            check_densities(new, highest)?;
            forest.leaves.extend(first_new..forest.triangles.len());
            if round == MAX_ROUNDS || forest.triangles.len() > MAX_TRIANGLES + forest.roots {
                break;
            }
            forest.bisect_leaves(scan_size, &mut pending);
            if pending.is_empty() {
                break;
            }
        }
        Ok(forest)
    }

    /// Moves the halves of every leaf that is too large or too inexact to `pending`.
    fn bisect_leaves(&mut self, scan_size: f64, pending: &mut Vec<[Point; 3]>) {
        let tolerance = TOLERANCE * self.total();
        let count = self.triangles.len();
        for index in std::mem::take(&mut self.leaves) {
            let triangle = &mut self.triangles[index];
            if triangle.is_larger_than(scan_size) || triangle.error > tolerance {
                triangle.first_child = count + pending.len();
                pending.extend(triangle.bisect());
            } else {
                self.leaves.push(index);
            }
        }
    }

    fn leaves(&self) -> impl Iterator<Item = &Triangle> {
        self.leaves.iter().map(|&index| &self.triangles[index])
    }

    fn total(&self) -> f64 {
        self.leaves().map(|leaf| leaf.demand).sum()
    }

    /// Collects the largest triangles under `index` that agree with all that was learnt inside
    /// them. Returns the best estimate of its demand.
    fn coarsen(&self, index: usize, tolerance: f64, out: &mut Vec<[Point; 3]>) -> f64 {
        let triangle = &self.triangles[index];
        if triangle.first_child == 0 {
            out.push(triangle.corners);
            return triangle.demand;
        }
        let before = out.len();
        let demand = self.coarsen(triangle.first_child, tolerance, out)
            + self.coarsen(triangle.first_child + 1, tolerance, out);
        let halves_are_whole = out.len() == before + 2;
        if halves_are_whole && triangle.error.max((triangle.demand - demand).abs()) <= tolerance {
            out.truncate(before);
            out.push(triangle.corners);
        }
        demand
    }
}

fn check_densities(triangles: &[Triangle], highest: f64) -> Result<(), DemandError> {
    for Triangle { extremes: seen, .. } in triangles {
        let is_usable = seen.worst >= -NEGATIVE_TOLERANCE * highest && seen.highest <= MAX_DEMAND;
        if !is_usable {
            let Point { x, y } = seen.worst_at;
            return Err(DemandError::BadDensity { x, y: Some(y), value: seen.worst });
        }
    }
    Ok(())
}

pub(super) fn resolve(density: &Density, region: &Region) -> Result<Mesh, DemandError> {
    let forest = Forest::grow(density, region)?;
    let total = forest.total();
    if total <= 0.0 {
        return Err(DemandError::NoDemand);
    }
    let error = ERROR_DISCOUNT * forest.leaves().map(|leaf| leaf.error).sum::<f64>() / total;
    if error > MAX_ERROR
        && let Some(roughest) = forest.leaves().max_by(|a, b| a.error.total_cmp(&b.error))
    {
        let Point { x, y } = roughest.corners[0];
        return Err(DemandError::NotIntegrable { x, y: Some(y) });
    }
    let mut triangles = Vec::new();
    for root in 0..forest.roots {
        forest.coarsen(root, TOLERANCE * total, &mut triangles);
    }
    Ok(Mesh { triangles, total, error })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn resolved(density: fn(Point) -> f64) -> Mesh {
        let batch = move |points: &[Point], values: &mut [f64]| {
            for (value, &p) in values.iter_mut().zip(points) {
                *value = density(p);
            }
        };
        resolve(&batch, &Region::rectangle(-1.0, -1.0, 2.0, 1.0).unwrap()).unwrap()
    }

    #[test]
    fn a_narrow_peak_is_found_and_a_plane_is_left_in_two_triangles() {
        let peak = resolved(|p| (-1e4 * p.norm_squared()).exp());
        assert!((peak.total / (1e-4 * std::f64::consts::PI) - 1.0).abs() < 1e-8);
        let area: f64 = peak.triangles.iter().map(|triangle| ring::area(triangle)).sum();
        assert!((area - 6.0).abs() < 1e-12);
        assert_eq!(resolved(|p| 2.0 + p.x).triangles.len(), 2);
    }
}
