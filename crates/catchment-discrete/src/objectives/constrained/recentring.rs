//! Moving each new site to the center of the points that it serves.

use super::outcome::Served;
use crate::engines::location::statement::Statement;
use crate::search::budget::Budget;
use crate::siting::{Siting, distance_to};

/// A center is set by few points. No more than so many are tried.
const MAX_FARTHEST: usize = 12;
const WORK_PER_DISTANCE: usize = 10;

/// The plan's sites after the move, rising. The statement must have all the candidates.
pub(super) fn recentred(statement: &Statement, served: &Served, budget: &mut Budget) -> Vec<usize> {
    let Statement { siting, sites, limits, .. } = statement;
    let mut flows = served.plan.flows.clone();
    flows.sort_by_key(|flow| flow.site);
    let mut open = served.plan.open.clone();
    for own in flows.chunk_by(|a, b| a.site == b.site) {
        let from = own[0].site;
        if sites[from].is_existing || budget.is_spent() {
            continue;
        }
        let load = own.iter().map(|flow| flow.share * statement.rows[flow.row].customer.load).sum();
        let others = open.iter().map(|&site| sites[site].outlay).sum::<f64>() - sites[from].outlay;
        let can_replace = |&to: &usize| {
            open.binary_search(&to).is_err()
                && sites[to].violation(load) == 0.0
                && limits.affords(others + sites[to].outlay)
                && siting
                    .districts
                    .as_ref()
                    .is_none_or(|labels| labels.of_candidates[to] == labels.of_candidates[from])
        };
        let candidates: Vec<_> = (0..sites.len()).filter(can_replace).collect();
        let points: Vec<_> = own.iter().map(|flow| statement.rows[flow.row].point).collect();
        let to = center(siting, &points, from, &candidates, budget);
        open.retain(|&site| site != from);
        open.insert(open.partition_point(|&site| site < to), to);
    }
    open
}

/// Of `first` and the `others`, the one whose farthest point is nearest. The best for a few of the
/// points is tried, and its farthest joins them (Elzinga and Hearn 1972).
fn center(
    siting: &Siting,
    points: &[usize],
    first: usize,
    others: &[usize],
    budget: &mut Budget,
) -> usize {
    let distances = siting.distances;
    let mut bounds = vec![0.0_f64; others.len()];
    let (mut best, mut least) = (first, f64::INFINITY);
    let mut tried = first;
    for _ in 0..MAX_FARTHEST {
        let nearest = points.iter().zip(distances.nearest(points, &[tried]));
        let costs = nearest.map(|(&point, to)| (point, siting.cost(point, distance_to(to))));
        let Some((farthest, radius)) = costs.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        if radius < least {
            (best, least) = (tried, radius);
        }
        let row = distances.row(farthest);
        budget.spend(WORK_PER_DISTANCE * (points.len() + row.len()));
        for (bound, &other) in bounds.iter_mut().zip(others) {
            *bound =
                bound.max(siting.cost(farthest, row.get(other).copied().unwrap_or(f64::INFINITY)));
        }
        let next = (0..others.len()).min_by(|&a, &b| bounds[a].total_cmp(&bounds[b]));
        match next
            .filter(|&next| bounds[next] < least && others[next] != tried && !budget.is_cancelled())
        {
            Some(next) => tried = others[next],
            None => break,
        }
    }
    best
}
