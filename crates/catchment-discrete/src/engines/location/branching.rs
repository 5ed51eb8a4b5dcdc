//! The choice of what to branch on: a site by its pseudo-costs, or else a customer's options.

use super::core::Core;
use super::fixings::{Decision, Fixings, Service};
use super::master::Conditional;
use super::problem::Location;
use super::volume::Volume;
use crate::engines::median::problem::Fixing;

/// The mean of all sites counts in each one's pseudo-costs as this much of a unit of change.
const PRIOR_WEIGHT: f64 = 0.3;
/// Under single sourcing, customers are branched on once all sites are this near to open or closed.
const MIN_FRACTION: f64 = 0.1;

/// One child of a node.
#[derive(Clone, Debug)]
pub(super) struct Branch {
    pub decision: Decision,
    pub bound: f64,
    /// How far it is from the primal estimate.
    pub change: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

/// What the bound has gained by closing and by opening each site, for a unit of change (Bénichou
/// and others 1971).
#[derive(Debug)]
pub(super) struct PseudoCosts {
    of_sites: Vec<[Mean; 2]>,
    of_all: [Mean; 2],
}

impl PseudoCosts {
    pub fn new(sites: usize) -> Self {
        PseudoCosts { of_sites: vec![Default::default(); sites], of_all: Default::default() }
    }

    pub fn record(&mut self, branch: &Branch, gain: f64) {
        let Decision::Site { site, fixing } = branch.decision else { return };
        let side = usize::from(fixing == Fixing::Open);
        for mean in [&mut self.of_sites[site][side], &mut self.of_all[side]] {
            mean.sum += gain;
            mean.count += branch.change;
        }
    }

    /// A site's own record, drawn towards that of all while it is short.
    fn expected(&self, site: usize, side: usize) -> f64 {
        let (own, all) = (self.of_sites[site][side], self.of_all[side]);
        let usual = if all.sum > 0.0 { all.sum / all.count } else { 1.0 };
        (own.sum + PRIOR_WEIGHT * usual) / (own.count + PRIOR_WEIGHT)
    }
}

/// The two children of a node, the likelier first, unless nothing is left to decide.
pub(super) fn branch(
    problem: &Location,
    fixings: &Fixings,
    core: &Core,
    volume: &Volume,
    conditionals: &[Conditional],
    costs: &PseudoCosts,
) -> Option<[Branch; 2]> {
    let share = |site: usize| volume.openings[site].clamp(1e-3, 1.0 - 1e-3);
    let score = |&site: &usize| {
        share(site) * costs.expected(site, 0) * (1.0 - share(site)) * costs.expected(site, 1)
    };
    let least = if problem.is_single_source { MIN_FRACTION } else { 0.0 };
    let is_fractional = |&site: &usize| (least..=1.0 - least).contains(&share(site));
    let free = || fixings.sites_with(Fixing::Free);
    let best = |a: &usize, b: &usize| score(a).total_cmp(&score(b));
    let on_site = |site: usize| {
        let bounds = conditionals[site];
        let side = |fixing, bound, change| Branch {
            decision: Decision::Site { site, fixing },
            bound,
            change,
        };
        let mut branches = [
            side(Fixing::Open, bounds.open, 1.0 - share(site)),
            side(Fixing::Closed, bounds.closed, share(site)),
        ];
        branches.sort_by(|a, b| a.change.total_cmp(&b.change));
        branches
    };
    if let Some(site) = free().filter(is_fractional).max_by(best) {
        return Some(on_site(site));
    }
    let on_customer = problem.is_single_source.then(|| on_customer(problem, fixings, core, volume));
    on_customer.flatten().or_else(|| free().max_by(best).map(on_site))
}

/// A way to serve a customer, and how much the primal estimate uses it.
#[derive(Clone, Copy)]
struct Use {
    service: Service,
    share: f64,
    cost: f64,
}

/// Divides the options of the customer that is the most split, for its load, into two sets.
fn on_customer(
    problem: &Location,
    fixings: &Fixings,
    core: &Core,
    volume: &Volume,
) -> Option<[Branch; 2]> {
    let live = || core.columns.iter().filter(|column| fixings.sites[column.site] != Fixing::Closed);
    let can_go_unserved = |row: usize| {
        problem.customers[row].unmet.is_finite() && fixings.allows(row, Service::Unmet)
    };
    let rows = problem.customers.len();
    let mut counts: Vec<_> = (0..rows).map(|row| u32::from(can_go_unserved(row))).collect();
    let (mut sums, mut largest) = (vec![0.0; rows], vec![0.0_f64; rows]);
    for column in live() {
        fixings.allowed_pairs(problem.columns.range(column.site), |pair| {
            let row = problem.columns.entry(pair).index;
            counts[row] += 1;
            sums[row] += volume.use_of(pair);
            largest[row] = largest[row].max(volume.use_of(pair));
        });
    }
    let unserved = |row: usize| if can_go_unserved(row) { (1.0 - sums[row]).max(0.0) } else { 0.0 };
    let score = |&row: &usize| {
        let split = 1.0 - largest[row].max(unserved(row)) / (sums[row] + unserved(row)).max(1.0);
        (split + 1e-3) * problem.customers[row].load
    };
    let row =
        (0..rows).filter(|&row| counts[row] > 1).max_by(|a, b| score(a).total_cmp(&score(b)))?;

    let mut uses = Vec::new();
    if can_go_unserved(row) {
        uses.push(Use {
            service: Service::Unmet,
            share: unserved(row),
            cost: problem.customers[row].unmet,
        });
    }
    for column in live() {
        let pair = problem.columns.position_of(column.site, row);
        if let Some(pair) = pair.filter(|&pair| fixings.allows(row, Service::Pair(pair))) {
            let cost = problem.columns.entry(pair).cost;
            uses.push(Use { service: Service::Pair(pair), share: volume.use_of(pair), cost });
        }
    }
    uses.sort_by(|a, b| b.share.total_cmp(&a.share).then(a.cost.total_cmp(&b.cost)));
    let side = |uses: &[Use]| Branch {
        decision: Decision::Forbid {
            row,
            services: uses.iter().map(|option| option.service).collect(),
        },
        bound: f64::NEG_INFINITY,
        change: uses.iter().map(|option| option.share).sum(),
    };
    Some([side(&uses[1..]), side(&uses[..1])])
}
