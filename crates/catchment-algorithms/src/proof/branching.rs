//! Branch and bound on the number of sites in a disc, for a gap that the relaxation cannot close.
//!
//! Where the fractional sites in a disc add up to between k and k + 1, every plan has at most k there or
//! at least k + 1. The lesser of the two bounds holds for all plans. It is enough that the branches divide
//! the plans whose sites are where the check looks, since some best plan is among those.

use super::disc::best_disc;
use super::lp_rounding::Rounding;
use super::quota::Quota;
use super::search::Search;
use super::stages::Stages;
use super::standing::Standing;
use crate::solver::observer::Observer;

/// Each branching takes several times as long as the last stage did.
const MAX_BRANCHINGS: usize = 8;
/// The limit on the number of branchings times that of the parcels.
const MAX_WORK: usize = 50_000;
/// With so few parcels branching is quick, and goes on even if the goal is out of reach.
const FEW_PARCELS: usize = 200;
/// A branching gains some per cent of one site's travel. It is not tried for more than this share.
const MAX_SHORTFALL: f64 = 0.25;
/// Branching is given up if so many more branchings like the better of the last two would not reach the goal.
const FORESIGHT: f64 = 12.0;
/// Fractional sites are taken as one within this share of their radius.
const MERGING: f64 = 0.1;

/// The plans that meet some quotas.
pub(super) struct Branch<'a> {
    pub search: Search<'a>,
    pub bound: f64,
}

/// Raises the bound by branching, for as long as that is quick or promises to reach the goal.
pub(super) fn branch_and_bound(
    stages: &mut Stages,
    rounding: &mut Rounding,
    standing: &mut Standing,
    observer: &dyn Observer,
) {
    let is_quick = stages.parcel_count() <= FEW_PARCELS;
    let shortfall = standing.goal() - standing.bound;
    if !is_quick && shortfall > MAX_SHORTFALL * stages.travel_cost_of_a_site() {
        return;
    }
    let mut branches = vec![Branch { search: stages.search.clone(), bound: standing.bound }];
    let mut gains = [0.0_f64; 2];
    for _ in 0..MAX_BRANCHINGS.min(MAX_WORK / stages.parcel_count().max(1)) {
        let Some(weakest) = branches.pop() else { return };
        let Some(maximum) =
            best_disc(&weakest.search.all_fractional_sites(MERGING), weakest.search.length())
        else {
            return;
        };
        let minimum = Quota { count: maximum.count + 1, is_minimum: true, ..maximum };
        let mut least = f64::INFINITY;
        for quota in [maximum, minimum] {
            // If no check passes, this branch keeps its parent's bound, and no other can raise the least.
            let Some(mut branch) = stages.bound_branch(weakest.search.with_quota(quota), standing)
            else {
                return;
            };
            branch.bound = branch.bound.max(weakest.bound);
            least = least.min(branch.bound);
            branches.push(branch);
        }
        gains = [gains[1], least - weakest.bound];
        branches.sort_by(|a, b| b.bound.total_cmp(&a.bound));
        standing.bound = branches.iter().map(|branch| branch.bound).fold(f64::INFINITY, f64::min);
        if let Some(weakest) =
            branches.last().filter(|_| is_quick && standing.bound < standing.goal())
        {
            rounding.try_branch(&weakest.search, standing);
        }
        standing.report(observer);
        let reach = standing.bound + FORESIGHT * gains[0].max(gains[1]);
        let is_hopeless = !is_quick && reach < standing.goal();
        if standing.bound >= standing.goal() || is_hopeless || observer.stop().is_some() {
            return;
        }
    }
}
