//! Starting sites, at the density that optimal ones tend to as they become many.

use catchment_demand::{Parcel, Sample};
use catchment_geometry::{Metric, Point, Vector};
use catchment_theory::Scaling;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::error::SolveError;
use crate::problem::Problem;
use crate::solver::Settings;

/// The start that was given, or else a seeded one.
pub(crate) fn first_sites(problem: &Problem, settings: &Settings) -> Vec<Point> {
    settings.start.clone().unwrap_or_else(|| start(problem, settings.seed))
}

/// The area of a uniform square with the parcel's variance.
pub(crate) fn parcel_area(parcel: &Parcel) -> f64 {
    6.0 * parcel.variance
}

/// Sites for a local method that was given none.
pub(crate) fn start(problem: &Problem, seed: u64) -> Vec<Point> {
    let sample =
        problem.field.sample((16 * (problem.n + problem.existing.len())).max(512), problem.metric);
    draw(problem, &sample, &mut Pcg64Mcg::seed_from_u64(seed))
        .into_iter()
        .map(|offset| sample.origin + offset)
        .collect()
}

/// The new sites, as offsets from the sample's origin, so that where that lies changes nothing.
/// Neighbours in the sample must be near one another.
pub(crate) fn draw(problem: &Problem, sample: &Sample, rng: &mut Pcg64Mcg) -> Vec<Point> {
    // Each existing site takes the place of the nearest one drawn, unless finding them takes too long.
    let old = Some(&problem.existing[..])
        .filter(|old| old.len() * (old.len() + problem.n) < 100_000_000)
        .unwrap_or_default();
    let (parcels, count) = (&sample.parcels, problem.n + old.len());
    let mut weights = claims(parcels, count, problem.metric);
    if problem.is_capacitated() {
        crowd(&mut weights, parcels, &problem.effective_capacities());
    }
    let mut sites = stratified(parcels, &weights, count, rng);
    for site in old {
        let gap = |k: &usize| (sample.origin + sites[*k] - site.position).norm_squared();
        sites.remove((0..sites.len()).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0));
    }
    sites
}

/// Raises each parcel's claim to what its demand needs of sites with these capacities.
fn crowd(claims: &mut [f64], parcels: &[Parcel], limits: &[f64]) {
    let demand: f64 = parcels.iter().map(|parcel| parcel.demand).sum();
    let capacity = limits.iter().map(|limit| limit.min(demand)).sum::<f64>().max(demand);
    let share =
        |claim: f64, parcel: &Parcel, scale: f64| (scale * claim).max(parcel.demand / capacity);
    let (mut low, mut high) = (0.0, claims.iter().sum::<f64>().max(f64::MIN_POSITIVE).recip());
    for _ in 0..20 {
        let scale = f64::midpoint(low, high);
        *(if claims
            .iter()
            .zip(parcels)
            .map(|(&claim, parcel)| share(claim, parcel, scale))
            .sum::<f64>()
            < 1.0
        {
            &mut low
        } else {
            &mut high
        }) = scale;
    }
    claims.iter_mut().zip(parcels).for_each(|(claim, parcel)| *claim = share(*claim, parcel, low));
}

/// Each parcel's claim on the sites, by theory.
fn claims(parcels: &[Parcel], n: usize, metric: Metric) -> Vec<f64> {
    let scaling = Scaling::plane(metric);
    // Points have no density of their own, so it is read off runs of neighbours.
    let run = (parcels.len() / (4 * n.max(1))).clamp(4, 16);
    let mut weights = Vec::with_capacity(parcels.len());
    for group in parcels.chunks(run) {
        let gaps = group.windows(2).map(|pair| (pair[1].offset - pair[0].offset).norm());
        let spacing = (gaps.sum::<f64>() / group.len() as f64).powi(2);
        let area = |p: &Parcel| if p.variance > 0.0 { parcel_area(p) } else { spacing };
        weights.extend(group.iter().map(|p| scaling.weight(area(p), p.demand)));
    }
    weights
}

/// Draws `n` parcels, one from each of `n` stretches of the list that deserve a site apiece.
fn stratified(parcels: &[Parcel], weights: &[f64], n: usize, rng: &mut Pcg64Mcg) -> Vec<Point> {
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

/// The new sites with some removed or added, to make the problem's n.
pub(crate) fn resize(problem: &Problem, sites: &[Point]) -> Result<Vec<Point>, SolveError> {
    let (field, metric, old, mut sites) =
        (problem.field, problem.metric, problem.existing.len(), problem.after_existing(sites));
    let count = old + problem.n;
    if sites.len() >= count {
        let served = field.serve(&sites, metric)?;
        let mut order: Vec<_> = (old..sites.len()).collect();
        order.sort_by(|&a, &b| served[b].travel.total_cmp(&served[a].travel));
        order.truncate(problem.n);
        order.sort_unstable();
        return Ok(order.into_iter().map(|kept| sites[kept]).collect());
    }
    let parcels = crate::capacities::coarsened(field, (32 * count).max(1024), metric)?;
    while sites.len() < count {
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
        let wanted = (count - sites.len()).min(1 + sites.len() / 4);
        sites.extend(cells.iter().take(wanted).map(|cell| cell.2));
    }
    Ok(sites.split_off(old))
}
