//! A random start for a search, as in k-means++ (Arthur and Vassilvitskii 2007).

use rand::RngExt;

use crate::search::context::Context;
use crate::siting::Siting;

/// Stands for an infinite distance: it dwarfs any real one, yet times a weight it is finite.
pub(super) const OUT_OF_REACH: f64 = 1e150;

/// Adds sites until there are `n`, each the nearest to a point drawn in proportion to its cost.
/// Once the run is cancelled, any will do.
pub(crate) fn fill(
    siting: &Siting,
    mut sites: Vec<usize>,
    n: usize,
    context: &mut Context,
) -> Vec<usize> {
    if sites.len() >= n || context.budget.is_cancelled() {
        return padded(siting, sites, n);
    }
    let mut nearest = siting.nearest(&sites);
    let mut vacant = vacant_besides(siting, &sites);
    while sites.len() < n && !context.budget.is_cancelled() {
        let row = siting.distances.row(draw_point(siting, &nearest, context));
        let place = (0..vacant.len())
            .min_by(|&a, &b| row[vacant[a]].total_cmp(&row[vacant[b]]))
            .unwrap_or(0);
        let site = vacant.swap_remove(place);
        for (point, least) in nearest.iter_mut().enumerate() {
            *least = least.min(siting.distances.distance(point, site));
        }
        sites.push(site);
    }
    padded(siting, sites, n)
}

/// Adds sites until there are `n`, evenly spaced in the candidates' order.
pub(crate) fn padded(siting: &Siting, mut sites: Vec<usize>, n: usize) -> Vec<usize> {
    if sites.len() < n {
        let vacant = vacant_besides(siting, &sites);
        sites.extend(evenly_spaced(&vacant, n - sites.len()));
    }
    sites
}

/// So many of these, or all if they are fewer.
pub(crate) fn evenly_spaced(all: &[usize], count: usize) -> Vec<usize> {
    let count = count.min(all.len()) as u64;
    (0..count).map(|k| all[(k * all.len() as u64 / count) as usize]).collect()
}

fn vacant_besides(siting: &Siting, sites: &[usize]) -> Vec<usize> {
    let mut is_vacant = vec![true; siting.distances.candidates()];
    for &site in siting.existing.iter().chain(sites) {
        is_vacant[site] = false;
    }
    (0..is_vacant.len()).filter(|&site| is_vacant[site]).collect()
}

fn draw_point(siting: &Siting, nearest: &[f64], context: &mut Context) -> usize {
    let cost = |point: usize| siting.cost(point, nearest[point].min(OUT_OF_REACH));
    let mut left = context.rng.random::<f64>() * (0..nearest.len()).map(cost).sum::<f64>();
    for point in 0..nearest.len() {
        left -= cost(point);
        if left < 0.0 {
            return point;
        }
    }
    0
}
