//! Starting sites, at the density that optimal ones tend to as they become many.

use catchment_demand::{Parcel, Points, WeightedPoint};
use catchment_geometry::{Metric, Point, Vector};
use catchment_theory::Scaling;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::{Problem, SolveError};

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
    let scaling = Scaling::plane(metric);
    // Points have no density of their own, so it is read off runs of neighbours.
    let run = (parcels.len() / (4 * n.max(1))).clamp(4, 16);
    let mut weights = Vec::with_capacity(parcels.len());
    for group in parcels.chunks(run) {
        let gaps = group.windows(2).map(|pair| (pair[1].offset - pair[0].offset).norm());
        let spacing = (gaps.sum::<f64>() / group.len() as f64).powi(2);
        let area = |p: &Parcel| if p.variance > 0.0 { 6.0 * p.variance } else { spacing };

        weights.extend(group.iter().map(|p| scaling.weight(area(p), p.demand)));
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

/// The sites with some removed or added, to make the problem's n.
pub(crate) fn resize(problem: &Problem, mut sites: Vec<Point>) -> Result<Vec<Point>, SolveError> {
    let (field, metric) = (problem.field, problem.metric);
    if sites.len() >= problem.n {
        let served = field.serve(&sites, metric)?;
        let mut order: Vec<_> = (0..sites.len()).collect();
        order.sort_by(|&a, &b| served[b].travel.total_cmp(&served[a].travel));
        return Ok(order[..problem.n].iter().map(|&kept| sites[kept]).collect());
    }
    let sample = field.sample((32 * problem.n).max(1024), metric);
    let parcels = Points::new(
        sample
            .parcels
            .iter()
            .map(|p| WeightedPoint { position: sample.origin + p.offset, demand: p.demand }),
    )?;
    while sites.len() < problem.n {
        // Each of the costliest cells gains a site at its costliest parcel.
        let mut cells = vec![(0.0, 0.0, Point::zero()); sites.len()];
        for (parcel, owner) in parcels.iter().zip(parcels.assign(&sites, metric)?) {
            let (travel, (total, worst, place)) =
                (parcel.demand * metric.distance(parcel.position, sites[owner]), &mut cells[owner]);
            *total += travel;
            if travel >= *worst {
                (*worst, *place) = (travel, parcel.position);
            }
        }
        cells.sort_by(|a, b| b.0.total_cmp(&a.0));
        let wanted = (problem.n - sites.len()).min(1 + sites.len() / 4);
        sites.extend(cells.iter().take(wanted).map(|cell| cell.2));
    }
    Ok(sites)
}
