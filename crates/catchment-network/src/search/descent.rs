//! Alternating location and allocation on the true demand.

use catchment_geometry::{Monitor, Phase};

use crate::facilities::{Facilities, Plan};
use crate::link::{Link, Spot};
use crate::search::median;

/// A descent ends at a round that gains less than this share of the travel: at first, when it need
/// only tell which start is the best, and in the end.
const COARSE_GAIN: f64 = 1e-5;
const FINE_GAIN: f64 = 1e-9;
/// It converges linearly, at worst slowly, so the rounds are limited.
const MAX_ROUNDS: usize = 100;
/// The share of the work that may go on further starts.
const STARTS_SHARE: f64 = 0.4;
/// A site is pushed off a node by this share of a link.
const PUSH: f64 = 1e-3;

struct Descent<'a, 'm> {
    facilities: &'m Facilities<'a>,
    monitor: Monitor<'m>,
    work: f64,
}

/// The best local optimum from a first plan, and from as many other starts as the work allows.
pub(super) fn best_of<'a>(
    facilities: &Facilities<'a>,
    first: Plan<'a>,
    others: &[Vec<Spot>],
    work: f64,
    monitor: Monitor,
) -> Plan<'a> {
    let mut descent = Descent { facilities, monitor, work: 0.0 };
    let mut best = descent.alternate(first, COARSE_GAIN, work);
    for (index, start) in others.iter().enumerate() {
        if descent.must_end(STARTS_SHARE * work) {
            break;
        }
        monitor.report(Phase::Descent, index as f64 / others.len() as f64);
        let plan = descent.plan(start, &best);
        let plan = descent.alternate(plan, COARSE_GAIN, work);
        if is_better(&plan, &best, 0.0) {
            best = plan;
        }
    }
    best = descent.alternate(best, FINE_GAIN, work);
    while let Some(better) = descent.push_off_nodes(&best, work) {
        best = descent.alternate(better, FINE_GAIN, work);
    }
    best
}

/// Whether a plan gains more than this share of the travel, and its allocation was not cut short.
fn is_better(plan: &Plan, than: &Plan, gain: f64) -> bool {
    plan.solved.travel < than.solved.travel * (1.0 - gain)
        && (plan.solved.is_proven() || !than.solved.is_proven())
}

impl<'a> Descent<'a, '_> {
    fn must_end(&self, work: f64) -> bool {
        self.work >= work || self.monitor.is_cancelled()
    }

    fn plan(&mut self, spots: &[Spot], similar: &Plan<'a>) -> Plan<'a> {
        let plan = self.facilities.plan(spots, Some(similar), self.monitor);
        self.work += plan.solved.work as f64;
        plan
    }

    fn alternate(&mut self, mut plan: Plan<'a>, min_gain: f64, work: f64) -> Plan<'a> {
        for _ in 0..MAX_ROUNDS {
            if self.must_end(work) {
                break;
            }
            let median =
                |site| median::in_own_tree(&plan.sites[site], &plan.solved.allocation, site);
            let spots: Vec<_> = (0..self.facilities.movable()).map(median).collect();
            if spots == self.facilities.new_spots(&plan) {
                break;
            }
            let next = self.plan(&spots, &plan);
            let goes_on = is_better(&next, &plan, min_gain);
            if is_better(&next, &plan, 0.0) {
                plan = next;
            }
            if !goes_on {
                break;
            }
        }
        plan
    }

    /// A better plan, with sites moved a little way along links. At a node, both the allocation and
    /// the shortest paths are often tied, so that a gain shows only once the site has left.
    fn push_off_nodes(&mut self, plan: &Plan<'a>, work: f64) -> Option<Plan<'a>> {
        let network = self.facilities.network;
        let mut better = None;
        for site in 0..self.facilities.movable() {
            let Spot::Node(node) = plan.sites[site].spot else { continue };
            for exit in network.graph().exits(node) {
                if self.must_end(work) {
                    return better;
                }
                let best = better.as_ref().unwrap_or(plan);
                let Link { from, length, .. } = network.graph().links()[exit.link];
                let share = if from == node { PUSH } else { 1.0 - PUSH };
                let mut spots = self.facilities.new_spots(best);
                spots[site] = network.spot(exit.link, share * length);
                let pushed = self.plan(&spots, best);
                if is_better(&pushed, best, FINE_GAIN) {
                    better = Some(pushed);
                }
            }
        }
        better
    }
}
