//! Starting sites, at the density that optimal ones tend to as they become many.

use catchment_demand::Parcel;
use catchment_geometry::{Metric, Point, Vector};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::Problem;

/// Sites for a local method that was given none.
pub(crate) fn start(problem: &Problem, seed: u64) -> Vec<Point> {
    let sample = problem.field.sample((16 * problem.n).max(512), problem.metric);
    let offsets =
        draw(&sample.parcels, problem.n, problem.metric, &mut Pcg64Mcg::seed_from_u64(seed));
    offsets.into_iter().map(|offset| sample.origin + offset).collect()
}

/// Draws `n` parcels, one from each of `n` stretches of the list that deserve a site apiece.
/// Neighbours in the list must be near one another.
pub(crate) fn draw(parcels: &[Parcel], n: usize, metric: Metric, rng: &mut Pcg64Mcg) -> Vec<Point> {
    let exponent = 2.0 / f64::from(2 + metric.degree());
    // Points have no density of their own, so it is read off runs of neighbours.
    let run = (parcels.len() / (4 * n.max(1))).clamp(4, 16);
    let mut weights = Vec::with_capacity(parcels.len());
    for group in parcels.chunks(run) {
        let gaps = group.windows(2).map(|pair| (pair[1].offset - pair[0].offset).norm());
        let spacing = (gaps.sum::<f64>() / group.len() as f64).powi(2);
        let area = |p: &Parcel| if p.variance > 0.0 { 6.0 * p.variance } else { spacing };

        weights
            .extend(group.iter().map(|p| p.demand.powf(exponent) * area(p).powf(1.0 - exponent)));
    }
    let total: f64 = weights.iter().sum();
    let (mut index, mut passed) = (0, 0.0);
    let mut sites = Vec::with_capacity(n);
    for k in 0..n {
        let target = (k as f64 + rng.random::<f64>()) / n as f64 * total;
        // Leave a parcel for each site still to come, and take none twice.
        while index + (n - k) < parcels.len() && passed + weights[index] < target {
            passed += weights[index];
            index += 1;
        }
        sites.push(parcels[index % parcels.len()].offset);
        passed += weights[index % parcels.len()];
        index += 1;
    }
    sites
}
