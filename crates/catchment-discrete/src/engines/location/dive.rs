//! A plan by diving: the sites that the relaxation opens most are fixed, a few at a time, and the
//! multipliers settle again.
//!
//! With many sites, rounding all at once puts too many in some places and too few in others.

use super::core::Pair;
use super::lagrangian::Lagrangian;
use super::node::{Instance, State};
use super::problem::Plan;
use super::volume::{Schedule, Volume};
use crate::engines::median::problem::Fixing;
use crate::search::context::Context;
use crate::search::watch::Halted;

const SCHEDULE: Schedule =
    Schedule { first_step: 0.05, least_step: 0.0, patience: 6, weight: 0.05 };
const STEPS: usize = 40;
/// A site that is open by this much is fixed whatever its neighbours are.
const NEARLY_OPEN: f64 = 0.97;
/// Each round fixes this share of the other sites that are still to be opened.
const SHARE_PER_ROUND: f64 = 0.15;

/// The target of the ascents is this share above the bound.
const TARGET: f64 = 0.02;

pub(super) fn dive(
    instance: Instance,
    state: State,
    rounds: usize,
    context: &mut Context,
) -> Result<Option<Plan>, Halted> {
    let problem = instance.problem;
    let State { mut fixings, mut duals } = state;
    loop {
        let mut volume = Volume::new(problem, instance.scales, duals, SCHEDULE);
        let Some(mut lagrangian) = Lagrangian::new(problem, &mut fixings, &volume.reach()) else {
            return Ok(None);
        };
        volume.enter(&mut lagrangian);
        let target = volume.bound + TARGET * volume.bound.abs();
        volume.ascend(&mut lagrangian, STEPS, target, f64::INFINITY, &mut context.budget);

        let shares = &volume.openings;
        let mut free: Vec<_> = lagrangian
            .core
            .columns
            .iter()
            .filter(|column| fixings.sites[column.site] == Fixing::Free)
            .collect();
        free.sort_by(|a, b| shares[b.site].total_cmp(&shares[a.site]));
        let sure = free.partition_point(|column| shares[column.site] >= NEARLY_OPEN);
        let undecided: f64 = free[sure..].iter().map(|column| shares[column.site]).sum();
        if undecided < 1.5 || context.budget.is_spent() {
            return instance.rounded(&mut lagrangian, &volume, rounds, context);
        }
        free[..sure].iter().for_each(|column| fixings.sites[column.site] = Fixing::Open);
        // Two sites that want the same customers may each be half open, and only one is needed.
        let mut is_wanted = vec![false; problem.customers.len()];
        let mut left = (SHARE_PER_ROUND * undecided).ceil() as usize;
        for column in free[sure..].iter().take(2 * left) {
            let pairs = lagrangian.core.pairs[column.pairs.clone()].iter();
            let surplus = |pair: &&Pair| {
                volume.duals.multipliers[pair.row as usize]
                    > pair.cost + volume.duals.prices[column.site] * pair.load
            };
            let wanted = pairs.filter(surplus).map(|pair| pair.row as usize);
            if left > 0
                && 4 * wanted.clone().filter(|&row| is_wanted[row]).count()
                    <= wanted.clone().count()
            {
                wanted.for_each(|row| is_wanted[row] = true);
                fixings.sites[column.site] = Fixing::Open;
                left -= 1;
            }
        }
        duals = volume.duals;
    }
}
