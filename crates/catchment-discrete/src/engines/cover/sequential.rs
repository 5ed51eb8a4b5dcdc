//! A quick cover: each point that is still uncovered opens its nearest candidate, in random order.
//!
//! The points are halved again and again, so that the second half is tested against all the sites of
//! the first at once. That needs no lists, only [`Distances::nearest`](crate::Distances::nearest).

use rand::seq::SliceRandom;

use crate::distances::Nearest;
use crate::search::context::Context;
use crate::siting::{Siting, distance_to};

/// So few points are tested one distance at a time.
const FEW_POINTS: usize = 32;

/// A point, and its nearest vacant candidate.
#[derive(Clone, Copy)]
struct Need {
    point: usize,
    candidate: usize,
}

/// New sites that bring each point that `matters` within `radius`, or else the points that no
/// candidate does.
pub(super) fn cover(
    siting: &Siting,
    radius: f64,
    matters: impl Fn(usize) -> bool,
    context: &mut Context,
) -> Result<Vec<usize>, Vec<usize>> {
    let to_existing = siting.nearest(&[]);
    let is_needy = |&point: &usize| matters(point) && !is_within(to_existing[point], radius);
    let points: Vec<_> = (0..siting.points()).filter(is_needy).collect();
    let mut needs = Vec::with_capacity(points.len());
    let mut uncoverable = Vec::new();
    for (&point, near) in points.iter().zip(siting.candidates_near(&points, &siting.vacant())) {
        match near {
            Some(Nearest { site, distance }) if distance <= radius => {
                needs.push(Need { point, candidate: site });
            }
            _ => uncoverable.push(point),
        }
    }
    if !uncoverable.is_empty() {
        return Err(uncoverable);
    }
    needs.shuffle(&mut context.rng);
    let mut sites = Vec::new();
    extend(siting, radius, &needs, &mut sites);
    sites.sort_unstable();
    sites.dedup();
    Ok(sites)
}

fn is_within(distance: f64, radius: f64) -> bool {
    distance <= radius && distance.is_finite()
}

/// Adds sites for these points, which none so far covers.
fn extend(siting: &Siting, radius: f64, needs: &[Need], sites: &mut Vec<usize>) {
    let distances = siting.distances;
    let first_new = sites.len();
    if distances.is_prepared() && needs.len() <= FEW_POINTS {
        for &Need { point, candidate } in needs {
            let covers = |&site: &usize| is_within(distances.distance(point, site), radius);
            if !sites[first_new..].iter().any(covers) {
                sites.push(candidate);
            }
        }
    } else if !distances.is_prepared() && needs.len() <= sites.len() / 2 + 1 {
        // Each test would be a search, which so few more sites are not worth.
        sites.extend(needs.iter().map(|need| need.candidate));
    } else {
        let (first, second) = needs.split_at(needs.len() / 2);
        extend(siting, radius, first, sites);
        let points: Vec<_> = second.iter().map(|need| need.point).collect();
        let tested = second.iter().zip(distances.nearest(&points, &sites[first_new..]));
        let uncovered = tested.filter(|&(_, nearest)| !is_within(distance_to(nearest), radius));
        extend(siting, radius, &uncovered.map(|(&need, _)| need).collect::<Vec<_>>(), sites);
    }
}
