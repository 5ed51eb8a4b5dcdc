//! The spread of distances from demand to its sites.

use catchment_demand::{Field, Line};
use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Cell, Metric, Point, Vector, point};
use rayon::prelude::*;

use super::distribution::{DistanceProfile, Distribution, MeanDistance};
use super::{Facility, Solution};
use crate::line::LineSolution;
use crate::scalar::{Probe, first_root, weighted_quantile};

/// Bins of the histogram that narrows the search for a quantile. More leave fewer trips to sort.
const BINS: usize = 4096;
/// A quantile's demand is lowered by this share, so that rounding cannot carry it past an exact tie.
const TIE_TOLERANCE: f64 = 1e-12;
/// The relative accuracy of quantiles on a line, where demand within a distance is cheap to find.
const LINE_TOLERANCE: f64 = 1e-10;
/// The same in the plane, where each try clips every cell.
const PLANE_TOLERANCE: f64 = 1e-4;
/// The share of a line's demand that is skipped to find where demand resumes after a gap.
const GAP_TOLERANCE: f64 = 1e-14;
/// The search for the 90th percentile starts at this multiple of the mean.
const P90_OVER_MEAN: f64 = 1.7;
/// It starts no farther out than this share of the largest distance, beyond which nothing changes.
const FARTHEST_START: f64 = 0.9;
/// A share of demand within this part of the tolerance counts as met, which ends the search.
const SHARE_TOLERANCE: f64 = 0.1;
/// A floor on the largest distance that keeps the histogram's scale finite.
const LEAST_RANGE: f64 = 1e-300;
/// The relative accuracy of the largest distance.
const MAX_DISTANCE_TOLERANCE: f64 = 1e-5;
/// Pieces are cut a little off centre, so that cuts seldom fall on the edges of pixels or zones.
const CUT_AT: f64 = 0.493;
/// The step with which one cell's circle is drawn as a polygon, and the most for any number of cells.
/// Smaller steps are more exact, and slower.
const ARC_STEP: f64 = 0.07;
const MAX_ARC_STEP: f64 = 0.6;

/// How far the demand is from the sites that serve it. All are weighted by demand.
///
/// They are exact for points, and right to about 1e-4 for demand with a density.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct DistanceSummary {
    /// The mean.
    pub mean: f64,
    /// The least distance that half the demand is within.
    pub median: f64,
    /// The least that nine tenths is within.
    pub p90: f64,
    /// The largest to any demand.
    pub max: f64,
    /// The demand within the radius, if one was given.
    pub within: Option<f64>,
}

impl DistanceSummary {
    /// From pairs of a distance and the demand that goes that far.
    ///
    /// Pairs without positive demand are left out, and if none is left all the figures are zero. A
    /// distance that is not finite may give figures that are not.
    pub fn of_trips(mut trips: Vec<(f64, f64)>, radius: Option<f64>) -> Self {
        trips.retain(|&(_, demand)| demand > 0.0);
        let [mut total, mut travel, mut max] = [0.0; 3];
        for &(distance, demand) in &trips {
            total += demand;
            travel += demand * distance;
            max = distance.max(max);
        }
        let within = radius.map(|radius| {
            let near = trips.iter().filter(|&&(distance, _)| distance <= radius);
            near.fold(0.0, |sum, (_, demand)| sum + demand)
        });
        // A histogram leaves only one bin to be sorted out.
        let scale = BINS as f64 / max.max(LEAST_RANGE);
        let bin_of = |distance: f64| ((distance * scale) as usize).min(BINS);
        let mut bins = vec![0.0; BINS + 1];
        for &(distance, demand) in &trips {
            bins[bin_of(distance)] += demand;
        }
        let [median, p90] = [0.5, 0.9].map(|share| {
            let mut wanted = share * total * (1.0 - TIE_TOLERANCE);
            let mut bin = 0;
            while bin < BINS && bins[bin] < wanted {
                wanted -= bins[bin];
                bin += 1;
            }
            let mut in_bin: Vec<_> =
                trips.par_iter().filter(|&&(distance, _)| bin_of(distance) == bin).collect();
            weighted_quantile(&mut in_bin, wanted, |trip| **trip)
        });
        DistanceSummary { mean: travel / total.max(f64::MIN_POSITIVE), median, p90, max, within }
    }

    /// For a solution on a line. These are absolute distances, whatever its metric.
    ///
    /// If the solution is not one for this line, the figures mean nothing and may not be finite.
    pub fn on_line(line: &Line, solution: &LineSolution, radius: Option<f64>) -> Self {
        let ends = [&[line.start()], &solution.boundaries[..], &[line.end()]].concat();
        let intervals = || {
            let sites = solution.sites.iter().zip(ends.windows(2));
            sites.map(|(site, ends)| [ends[0], site.x, ends[1]])
        };
        let within = |radius: f64| {
            let near = |[from, x, to]: [f64; 3]| {
                line.moments(from.max(x - radius), to.min(x + radius), x).demand
            };
            intervals().map(near).sum::<f64>()
        };
        let travel: f64 = intervals()
            .map(|[from, x, to]| line.moments(x, to, x).first - line.moments(from, x, x).first)
            .sum();
        let nearest_demand = |end: f64, inward: f64| {
            if line.density(end) > 0.0 {
                return end;
            }
            line.quantile(line.cumulative(end) + inward * GAP_TOLERANCE * line.total())
        };
        let farthest = |[from, x, to]: [f64; 3]| {
            let first = nearest_demand(from, 1.0);
            let last = nearest_demand(to, -1.0);
            if first <= last { (x - first).max(last - x) } else { 0.0 }
        };
        let max = intervals().map(farthest).fold(0.0, f64::max);
        DistanceSummary {
            within: radius.map(within),
            ..from_distribution(line.total(), travel, max, within, LINE_TOLERANCE)
        }
    }
}

/// The summary without a radius, given the demand `within` any distance.
fn from_distribution(
    total: f64,
    travel: f64,
    max: f64,
    within: impl Fn(f64) -> f64,
    tolerance: f64,
) -> DistanceSummary {
    let mean = travel / total;
    let quantile = |share: f64, over_mean: f64| {
        let residual = |at: f64| {
            let residual = within(at) / total - share;
            if residual.abs() > SHARE_TOLERANCE * tolerance { residual } else { 0.0 }
        };
        let at = (over_mean * mean).min(FARTHEST_START * max);
        let start = Probe { at, value: residual(at) };
        let stride = 2.0 * start.value.abs() * over_mean * at;
        let limit = if start.value > 0.0 { 0.0 } else { max };
        first_root(residual, start, stride, limit, tolerance * mean)
    };
    let median = quantile(0.5, 1.0);
    DistanceSummary { mean, median, p90: quantile(0.9, P90_OVER_MEAN), max, within: None }
}

/// The distance to a ring's farthest vertex.
fn outer_radius(ring: &[Point], metric: Metric) -> f64 {
    ring.iter().map(|&offset| metric.length(offset)).fold(0.0, f64::max)
}

/// A site's cell, in a field with a density.
pub(super) struct ServiceCell<'a> {
    /// The site's index in its solution.
    pub site: usize,
    pub field: &'a dyn Field,
    pub cell: Cell,
}

impl ServiceCell<'_> {
    /// The demand within `radius` of the site.
    fn demand_within(&self, radius: f64, metric: Metric, step: f64, clipper: &mut Clipper) -> f64 {
        let mut ring = self.cell.offsets().to_vec();
        clipper.ball(&mut ring, metric, radius, step);
        self.field.integrate_around(self.cell.site(), &ring, Metric::Squared).demand
    }

    fn has_demand_in(&self, ring: &[Point]) -> bool {
        // From one of its own vertices, so that a small piece is not the difference of large ones.
        let local: Vec<_> = ring.iter().map(|&offset| offset - ring[0]).collect();
        self.field.integrate_around(self.cell.site() + ring[0], &local, Metric::Squared).demand
            > 0.0
    }

    /// The distance to the farthest demand, if that is beyond `known`, by branch and bound.
    fn farthest(&self, metric: Metric, known: f64) -> f64 {
        let mut best = known;
        let mut pending = vec![self.cell.offsets().to_vec()];
        let mut clipper = Clipper::default();
        while let Some(mut piece) = pending.pop() {
            let bound = outer_radius(&piece, metric);
            let Some(extent) = ring::bounds(piece.iter().copied()) else { continue };
            let may_improve = bound > best * (1.0 + MAX_DISTANCE_TOLERANCE);
            if !may_improve || !self.has_demand_in(&piece) {
                continue;
            }
            if extent.width().max(extent.height()) <= 2.0 * MAX_DISTANCE_TOLERANCE * bound {
                best = bound;
                continue;
            }
            let is_wide = extent.width() > extent.height();
            let axis = if is_wide { point(1.0, 0.0) } else { point(0.0, 1.0) };
            let cut = extent.min().lerp(extent.max(), CUT_AT);
            let mut other = piece.clone();
            clipper.half_plane(&mut piece, |p| (p - cut).dot(axis));
            clipper.half_plane(&mut other, |p| (cut - p).dot(axis));
            // Rounding may hide the demand in the smallest pieces, so keep what their parent shows.
            best = best.max(bound - (extent.width() + extent.height()));
            if outer_radius(&piece, metric) > outer_radius(&other, metric) {
                pending.extend([other, piece]);
            } else {
                pending.extend([piece, other]);
            }
        }
        best
    }
}

/// The distances of a solution for a density, from its sites' cells.
pub(super) fn of_cells(
    areas: &[ServiceCell],
    solution: &Solution,
    radius: Option<f64>,
    with_distribution: bool,
) -> DistanceProfile {
    let metric = solution.metric.unsquared();
    let travel = (metric == solution.metric).then_some(solution.travel);
    // Squared distance is the quickest to integrate, and the demand is the same.
    let integrand = if travel.is_some() { Metric::Squared } else { metric };
    let sums: Vec<_> = areas
        .par_iter()
        .map(|area| area.field.integrate_around(area.cell.site(), area.cell.offsets(), integrand))
        .collect();
    let radii: Vec<_> =
        areas.iter().map(|area| outer_radius(area.cell.offsets(), metric)).collect();
    let within = |radius: f64, step: f64| {
        let part = |clipper: &mut Clipper, k: usize| {
            if radii[k] <= radius {
                sums[k].demand
            } else {
                areas[k].demand_within(radius, metric, step, clipper)
            }
        };
        let parts: Vec<_> =
            (0..areas.len()).into_par_iter().map_init(Clipper::default, part).collect();
        parts.iter().sum::<f64>()
    };
    // Cells that are large for their demand's spread are mostly empty, so try the others first.
    let spread = |k: usize| sums[k].travel / sums[k].demand;
    let mut order: Vec<_> = (0..areas.len()).filter(|&k| sums[k].demand > 0.0).collect();
    order.sort_by(|&a, &b| spread(b).total_cmp(&spread(a)));
    let mut max = 0.0;
    for k in order {
        if radii[k] > max {
            max = areas[k].farthest(metric, max);
        }
    }
    let mut by_site = vec![MeanDistance::default(); solution.sites.len()];
    for (area, sum) in areas.iter().zip(&sums) {
        let Facility { demand, travel: own, .. } = solution.sites[area.site];
        by_site[area.site] = match travel {
            Some(_) => MeanDistance { demand, travel: own },
            None => MeanDistance { demand: sum.demand, travel: sum.travel },
        };
    }
    let total = sums.iter().map(|sum| sum.demand).sum();
    let travel = travel.unwrap_or_else(|| sums.iter().map(|sum| sum.travel).sum());
    // The errors of many arcs cancel.
    let step = (ARC_STEP * (areas.len() as f64).powf(0.25)).min(MAX_ARC_STEP);
    let summary = DistanceSummary {
        // This one is found only once, so it can afford finer arcs.
        within: radius.map(|radius| if radius > 0.0 { within(radius, 0.25 * step) } else { 0.0 }),
        ..from_distribution(total, travel, max, |radius| within(radius, step), PLANE_TOLERANCE)
    };
    let distribution = with_distribution.then(|| {
        let farthest: Vec<_> = areas.par_iter().map(|area| area.farthest(metric, 0.0)).collect();
        let mut max_by_site = vec![0.0; by_site.len()];
        for (area, farthest) in areas.iter().zip(farthest) {
            max_by_site[area.site] = farthest;
        }
        Distribution::of_density(summary, max_by_site, |radius| within(radius, step))
    });
    DistanceProfile { summary, by_site, distribution }
}
