//! A random start for a search, as in k-means++ (Arthur and Vassilvitskii 2007).

use rand::RngExt;

use crate::search::context::Context;
use crate::siting::Siting;

/// Stands for an infinite distance: it dwarfs any real one, yet times a weight it is finite.
const OUT_OF_REACH: f64 = 1e150;

/// Adds sites until there are `n`, each the nearest to a point drawn in proportion to its cost.
pub(crate) fn fill(
    siting: &Siting,
    mut sites: Vec<usize>,
    n: usize,
    context: &mut Context,
) -> Vec<usize> {
    let mut nearest = siting.nearest(&sites);
    let mut vacant = siting.vacant();
    vacant.retain(|site| !sites.contains(site));
    while sites.len() < n {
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
    sites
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
