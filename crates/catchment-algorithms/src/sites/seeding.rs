//! Starting sites, at the density that optimal ones tend to as they become many.

use catchment_demand::{Parcel, Sample};
use catchment_geometry::{Metric, Point, Vector};
use catchment_theory::Scaling;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::capacities::coarsened;
use crate::error::SolveError;
use crate::problem::Problem;
use crate::solver::Settings;
use crate::solver::observer::Observer;

/// Parcels per site that a start is drawn from, and the fewest in all. More follow the demand more
/// closely, and take longer to make.
const PARCELS_PER_SITE: usize = 16;
const MIN_PARCELS: usize = 512;
/// The parcels per site that will do after a call to stop.
const HURRIED_PARCELS_PER_SITE: usize = 3;
/// Parcels per site, and the fewest in all, for finding where to add sites.
const RESIZE_PARCELS_PER_SITE: usize = 32;
const MIN_RESIZE_PARCELS: usize = 1024;
/// The most distances that are worth computing to match existing sites with drawn ones.
const MAX_MATCHING_WORK: usize = 100_000_000;
/// Bisections of a scale for the weights, which need be right only to about a millionth.
const BISECTIONS: usize = 20;
/// The density of points is read off runs of neighbours: about so many runs per site, within these
/// lengths. Short runs are noisy, and long ones blur.
const RUNS_PER_SITE: usize = 4;
const MIN_RUN: usize = 4;
const MAX_RUN: usize = 16;
/// Between allocations, one site is added for so many that there are.
const GROWTH_RATIO: usize = 4;

/// The start that was given, or else a seeded one.
pub(crate) fn first_sites(
    problem: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
) -> Vec<Point> {
    settings.start.clone().unwrap_or_else(|| start(problem, settings.seed, observer))
}

/// The area of a uniform square with the parcel's variance.
pub(crate) fn parcel_area(parcel: &Parcel) -> f64 {
    6.0 * parcel.variance
}

/// The demand as `count` parcels or, after a call to stop, as few as will give each site its own.
pub(crate) fn sample(problem: &Problem, count: usize, observer: &dyn Observer) -> Sample {
    let least = (HURRIED_PARCELS_PER_SITE * (problem.n + problem.existing.len())).max(MIN_PARCELS);
    let is_enough = |parcels: usize| parcels >= least && observer.stop().is_some();
    problem.field.sample_until(count, problem.metric, &is_enough)
}

/// Sites for a local method that was given none.
pub(crate) fn start(problem: &Problem, seed: u64, observer: &dyn Observer) -> Vec<Point> {
    let parcels = (PARCELS_PER_SITE * (problem.n + problem.existing.len())).max(MIN_PARCELS);
    let sample = sample(problem, parcels, observer);
    draw(problem, &sample, &mut Pcg64Mcg::seed_from_u64(seed))
        .into_iter()
        .map(|offset| sample.origin + offset)
        .collect()
}

/// The new sites, as offsets from the sample's origin, so that where that lies changes nothing.
/// Neighbours in the sample must be near one another.
pub(crate) fn draw(problem: &Problem, sample: &Sample, rng: &mut Pcg64Mcg) -> Vec<Point> {
    // Each existing site takes the place of the nearest one drawn, unless finding them takes too long.
    let work = problem.existing.len() * (problem.existing.len() + problem.n);
    let existing = if work < MAX_MATCHING_WORK { &problem.existing[..] } else { &[] };
    let parcels = &sample.parcels;
    let count = problem.n + existing.len();
    let mut weights = asymptotic_weights(parcels, count, problem.metric);
    if problem.is_capacitated() {
        raise_for_capacities(&mut weights, parcels, &problem.effective_capacities());
    }
    let mut sites = stratified(parcels, &weights, count, rng);
    for site in existing {
        let gap = |k: &usize| (sample.origin + sites[*k] - site.position).norm_squared();
        sites.remove((0..sites.len()).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0));
    }
    sites
}

/// Raises each parcel's weight to the share of the capacity that its demand needs. The other weights
/// shrink alike, so that all add up to 1.
fn raise_for_capacities(weights: &mut [f64], parcels: &[Parcel], capacities: &[f64]) {
    let demand: f64 = parcels.iter().map(|parcel| parcel.demand).sum();
    let capacity = capacities.iter().map(|capacity| capacity.min(demand)).sum::<f64>().max(demand);
    let share =
        |weight: f64, parcel: &Parcel, scale: f64| (scale * weight).max(parcel.demand / capacity);
    let mut low = 0.0;
    let mut high = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE).recip();
    for _ in 0..BISECTIONS {
        let scale = f64::midpoint(low, high);
        let shares =
            weights.iter().zip(parcels).map(|(&weight, parcel)| share(weight, parcel, scale));
        if shares.sum::<f64>() < 1.0 {
            low = scale;
        } else {
            high = scale;
        }
    }
    for (weight, parcel) in weights.iter_mut().zip(parcels) {
        *weight = share(*weight, parcel, low);
    }
}

/// A weight for each parcel, in proportion to the sites that it holds as they become many.
fn asymptotic_weights(parcels: &[Parcel], n: usize, metric: Metric) -> Vec<f64> {
    let scaling = Scaling::plane(metric);
    let run = (parcels.len() / (RUNS_PER_SITE * n.max(1))).clamp(MIN_RUN, MAX_RUN);
    let mut weights = Vec::with_capacity(parcels.len());
    for group in parcels.chunks(run) {
        let gaps = group.windows(2).map(|pair| (pair[1].offset - pair[0].offset).norm());
        let spacing = (gaps.sum::<f64>() / group.len() as f64).powi(2);
        let area = |p: &Parcel| if p.variance > 0.0 { parcel_area(p) } else { spacing };
        weights.extend(group.iter().map(|p| scaling.weight(area(p), p.demand)));
    }
    weights
}

/// Stratified sampling: one parcel from each of `n` stretches of the list that have equal weight.
fn stratified(parcels: &[Parcel], weights: &[f64], n: usize, rng: &mut Pcg64Mcg) -> Vec<Point> {
    let total: f64 = weights.iter().sum();
    let mut index = 0;
    let mut passed = 0.0;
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
    let existing = problem.existing.len();
    let mut sites = problem.after_existing(sites);
    if sites.len() < existing + problem.n {
        add_sites(problem, &mut sites, existing + problem.n)?;
        return Ok(sites.split_off(existing));
    }
    // Those with the most travel stay, in their order.
    let served = problem.field.serve(&sites, problem.metric)?;
    let mut kept: Vec<_> = (existing..sites.len()).collect();
    kept.sort_by(|&a, &b| served[b].travel.total_cmp(&served[a].travel));
    kept.truncate(problem.n);
    kept.sort_unstable();
    Ok(kept.into_iter().map(|site| sites[site]).collect())
}

/// Gives each of the costliest cells another site at its costliest parcel, until there are `count`.
fn add_sites(problem: &Problem, sites: &mut Vec<Point>, count: usize) -> Result<(), SolveError> {
    #[derive(Clone, Default)]
    struct CellCost {
        travel: f64,
        worst_travel: f64,
        worst_place: Point,
    }
    let metric = problem.metric;
    let size = (RESIZE_PARCELS_PER_SITE * count).max(MIN_RESIZE_PARCELS);
    let parcels = coarsened(problem.field, size, metric)?;
    while sites.len() < count {
        let mut cells = vec![CellCost::default(); sites.len()];
        for (parcel, owner) in parcels.iter().zip(parcels.assign(sites, metric)?) {
            let travel = parcel.demand * metric.distance(parcel.position, sites[owner]);
            let cell = &mut cells[owner];
            cell.travel += travel;
            if travel >= cell.worst_travel {
                cell.worst_travel = travel;
                cell.worst_place = parcel.position;
            }
        }
        cells.sort_by(|a, b| b.travel.total_cmp(&a.travel));
        let wanted = (count - sites.len()).min(1 + sites.len() / GROWTH_RATIO);
        sites.extend(cells.iter().take(wanted).map(|cell| cell.worst_place));
    }
    Ok(())
}
