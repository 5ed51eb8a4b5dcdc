//! The p-center, by set cover at one radius after another.

use rayon::prelude::*;

use crate::cover::{Cover, SWAPS};
use crate::selection::Found;
use crate::selector::Means;
use crate::{Siting, median};

fn radius_of(siting: &Siting, sites: &[usize]) -> f64 {
    siting
        .nearest(sites)
        .into_iter()
        .enumerate()
        .map(|(point, distance)| siting.weighed(point, distance))
        .fold(0.0, f64::max)
}

/// The points to bring strictly within `radius`; `None` if some cannot be.
fn below(siting: &Siting, radius: f64, means: &mut Means) -> Option<Cover> {
    means.budget.spend(siting.distances.points() * siting.distances.candidates());
    Cover::new(siting, |point, distance| siting.weighed(point, distance) < radius).ok()
}

/// The best `n` new sites, from a start that reaches every point.
pub(crate) fn solve(siting: &Siting, n: usize, start: Vec<usize>, means: &mut Means) -> Found {
    let mut sites = median::fill(siting, start, n, means);
    let mut value = radius_of(siting, &sites);
    let least = |point: usize| {
        siting.weighed(point, siting.distances.row(point).into_iter().fold(f64::INFINITY, f64::min))
    };
    let mut bound = (0..siting.weights.len())
        .into_par_iter()
        .with_min_len(32)
        .map(least)
        .reduce(|| 0.0, f64::max);
    // Bisection with short searches comes close. Then each radius has to beat the last.
    let mut floor = bound;
    while value - floor > 0.01 * value && !means.budget.is_interrupted() {
        let radius = floor.midpoint(value);
        match below(siting, radius, means)
            .and_then(|cover| cover.search(&sites, n, SWAPS[0] / 4 + 4 * n, means))
        {
            Some(better) => (value, sites) = (radius_of(siting, &better), better),
            None => floor = radius,
        }
    }
    while bound < value && !means.budget.is_spent() {
        let attempt = |cover: Cover, means: &mut Means| {
            SWAPS.into_iter().zip([0.1, 0.6]).find_map(|(swaps, share)| {
                let searched = means.share(share, |means| cover.search(&sites, n, swaps, means));
                searched.map(Some).or_else(|| means.share(share, |means| cover.decide(n, means)))
            })
        };
        match below(siting, value, means).map_or(Some(None), |cover| attempt(cover, means)) {
            Some(Some(better)) => (value, sites) = (radius_of(siting, &better), better),
            Some(None) => bound = value,
            None => break,
        }
    }
    // Short of a proof, find a radius that is quickly shown to be too small.
    let mut unknown = value;
    while unknown - bound > 0.01 * value && !means.budget.is_interrupted() {
        let radius = bound.midpoint(unknown);
        let refuted = below(siting, radius, means)
            .is_none_or(|cover| means.share(0.3, |means| cover.decide(n, means)) == Some(None));
        (bound, unknown) = if refuted { (radius, unknown) } else { (bound, radius) };
    }
    let sites = median::fill(siting, sites, n, means);
    Found { value: radius_of(siting, &sites), sites, bound, floors: Vec::new() }
}
