//! The spread of distances from demand to its sites.

use catchment_demand::{Field, Line};
use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Cell, Metric, Point, Vector, point};
use rayon::prelude::*;

use crate::line::LineSolution;
use crate::scalar::{Probe, first_root, weighted_quantile};

const BINS: usize = 4096;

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
    pub fn of_trips(mut trips: Vec<(f64, f64)>, radius: Option<f64>) -> Self {
        trips.retain(|trip| trip.1 > 0.0);
        let (total, travel, max) =
            trips.iter().fold((0.0, 0.0, 0.0), |(total, travel, max), &(distance, demand)| {
                (total + demand, travel + demand * distance, distance.max(max))
            });
        let within = radius.map(|radius| {
            trips.iter().filter(|trip| trip.0 <= radius).fold(0.0, |sum, trip| sum + trip.1)
        });
        // A histogram leaves only one bin to be sorted out.
        let (scale, mut bins) = (BINS as f64 / f64::max(max, 1e-300), vec![0.0; BINS + 1]);
        trips.iter().for_each(|trip| bins[((trip.0 * scale) as usize).min(BINS)] += trip.1);
        let [median, p90] = [0.5, 0.9].map(|share| {
            let (mut wanted, mut bin) = (share * total * (1.0 - 1e-12), 0);
            while bin < BINS && bins[bin] < wanted {
                (wanted, bin) = (wanted - bins[bin], bin + 1);
            }
            let mut close: Vec<_> = trips
                .par_iter()
                .filter(|trip| ((trip.0 * scale) as usize).min(BINS) == bin)
                .collect();
            weighted_quantile(&mut close, wanted, |trip| **trip)
        });
        DistanceSummary {
            mean: travel / f64::max(total, f64::MIN_POSITIVE),
            median,
            p90,
            max,
            within,
        }
    }

    /// For a solution on a line. These are absolute distances, whatever its metric.
    pub fn on_line(line: &Line, solution: &LineSolution, radius: Option<f64>) -> Self {
        let ends = [&[line.start()], &solution.boundaries[..], &[line.end()]].concat();
        let intervals = || {
            solution
                .sites
                .iter()
                .zip(ends.windows(2))
                .map(|(site, ends)| (ends[0], site.x, ends[1]))
        };
        let within = |radius: f64| {
            intervals()
                .map(|(from, x, to)| {
                    line.moments(from.max(x - radius), to.min(x + radius), x).demand
                })
                .sum::<f64>()
        };
        let travel: f64 = intervals()
            .map(|(from, x, to)| line.moments(x, to, x).first - line.moments(from, x, x).first)
            .sum();
        let dust = 1e-14 * line.total();
        let reach = |(from, x, to): (f64, f64, f64)| {
            let first = if line.density(from) > 0.0 {
                from
            } else {
                line.quantile(line.cumulative(from) + dust)
            };
            let last =
                if line.density(to) > 0.0 { to } else { line.quantile(line.cumulative(to) - dust) };
            if first <= last { (x - first).max(last - x) } else { 0.0 }
        };
        from_counts(
            line.total(),
            travel,
            intervals().map(reach).fold(0.0, f64::max),
            within,
            radius.map(within),
            1e-10,
        )
    }
}

/// The summary, given the demand within any distance.
fn from_counts(
    total: f64,
    travel: f64,
    max: f64,
    within: impl Fn(f64) -> f64,
    asked: Option<f64>,
    tolerance: f64,
) -> DistanceSummary {
    let mean = travel / total;
    let [median, p90] = [(0.5, 1.0), (0.9, 1.7)].map(|(share, likely): (f64, f64)| {
        // Near enough counts as there, which ends the search.
        let miss = |at: f64| {
            Some(within(at) / total - share)
                .filter(|miss| miss.abs() > 0.1 * tolerance)
                .unwrap_or(0.0)
        };
        let at = (likely * mean).min(0.9 * max);
        let first = Probe { at, value: miss(at) };
        first_root(
            miss,
            first,
            2.0 * first.value.abs() * likely * at,
            if first.value > 0.0 { 0.0 } else { max },
            tolerance * mean,
        )
    });
    DistanceSummary { mean, median, p90, max, within: asked }
}

fn reach(ring: &[Point], metric: Metric) -> f64 {
    ring.iter().map(|&offset| metric.length(offset)).fold(0.0, f64::max)
}

/// The distance to a cell's farthest demand, if that is beyond `known`, by halving the cell.
fn farthest(field: &dyn Field, cell: &Cell, metric: Metric, known: f64) -> f64 {
    let has_demand = |ring: &[Point]| {
        // From one of its own vertices, so that a small piece is not the difference of large ones.
        let local: Vec<_> = ring.iter().map(|&offset| offset - ring[0]).collect();
        field.integrate_around(cell.site() + ring[0], &local, Metric::Squared).demand > 0.0
    };
    let (mut best, mut pending, mut clipper) =
        (known, vec![cell.offsets().to_vec()], Clipper::default());
    while let Some(mut piece) = pending.pop() {
        let most = reach(&piece, metric);
        let Some(extent) = ring::bounds(piece.iter().copied())
            .filter(|_| most > best * (1.0 + 1e-5) && has_demand(&piece))
        else {
            continue;
        };
        if extent.width().max(extent.height()) <= 2e-5 * most {
            best = most;
            continue;
        }
        let (axis, mut other) = (
            if extent.width() > extent.height() { point(1.0, 0.0) } else { point(0.0, 1.0) },
            piece.clone(),
        );
        let cut = extent.min().lerp(extent.max(), 0.493);
        clipper.half_plane(&mut piece, |p| (p - cut).dot(axis));
        clipper.half_plane(&mut other, |p| (cut - p).dot(axis));
        // Rounding may hide the demand in the smallest pieces, so keep what their parent shows.
        best = best.max(most - (extent.width() + extent.height()));
        pending.extend(if reach(&piece, metric) > reach(&other, metric) {
            [other, piece]
        } else {
            [piece, other]
        });
    }
    best
}

/// The summary for cells of fields with a density, whose travel in this metric may be known.
pub(crate) fn of_areas(
    areas: &[(&dyn Field, Cell)],
    metric: Metric,
    travel: Option<f64>,
    radius: Option<f64>,
) -> DistanceSummary {
    let whole = |(field, cell): &(&dyn Field, Cell)| {
        field.integrate_around(
            cell.site(),
            cell.offsets(),
            if travel.is_some() { Metric::Squared } else { metric },
        )
    };
    let sums: Vec<_> = areas.par_iter().map(whole).collect();
    let reaches: Vec<_> = areas.iter().map(|(_, cell)| reach(cell.offsets(), metric)).collect();
    let within = |radius: f64, step: f64| {
        let part = |clipper: &mut Clipper, k: usize| {
            if reaches[k] <= radius {
                return sums[k].demand;
            }
            let ((field, cell), diamond) = (
                &areas[k],
                [point(radius, 0.0), point(0.0, radius), point(-radius, 0.0), point(0.0, -radius)],
            );
            let mut ring = cell.offsets().to_vec();
            if metric == Metric::Manhattan {
                clipper.convex(&mut ring, &diamond)
            } else {
                clipper.disc(&mut ring, radius, step)
            }
            field.integrate_around(cell.site(), &ring, Metric::Squared).demand
        };
        (0..areas.len())
            .into_par_iter()
            .map_init(Clipper::default, part)
            .collect::<Vec<_>>()
            .iter()
            .sum::<f64>()
    };
    // Cells that are large for their demand's spread are mostly empty, so try the others first.
    let mut order: Vec<_> = (0..areas.len()).filter(|&k| sums[k].demand > 0.0).collect();
    order.sort_by(|&a, &b| {
        (sums[b].travel / sums[b].demand).total_cmp(&(sums[a].travel / sums[a].demand))
    });
    let max = order.into_iter().fold(0.0, |known, k| {
        if reaches[k] > known { farthest(areas[k].0, &areas[k].1, metric, known) } else { known }
    });
    let (total, travel) = (
        sums.iter().map(|sum| sum.demand).sum(),
        travel.unwrap_or_else(|| sums.iter().map(|sum| sum.travel).sum()),
    );
    // The errors of many arcs cancel.
    let step = (0.07 * (areas.len() as f64).powf(0.25)).min(0.6);
    let asked = radius.map(|radius| if radius > 0.0 { within(radius, 0.25 * step) } else { 0.0 });
    from_counts(total, travel, max, |radius| within(radius, step), asked, 1e-4)
}
