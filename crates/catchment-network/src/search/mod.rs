//! Sites for any number of facilities on any network, with a lower bound.
//!
//! `aggregate` makes a small discrete problem, on which `annealing` tries random `moves`.
//! `descent` takes the best arrangements to local optima of the true problem. For one new facility,
//! `single` then looks everywhere by branch and bound.

mod aggregate;
mod annealing;
mod descent;
mod median;
mod moves;
mod single;

use crate::allocation::proves;
use crate::bound::lower_bound;
use crate::chain::options::Options;
use crate::error::NetworkError;
use crate::facilities::{Facilities, Plan};
use crate::search::aggregate::Aggregate;

// Under a time limit, each stage may take this share of what is left, so that the bound gets some.
const AGGREGATE_TIME: f64 = 0.25;
const ANNEALING_TIME: f64 = 0.4;
const DESCENT_TIME: f64 = 0.4;
const BRANCHING_TIME: f64 = 0.6;
// Their work, as multiples of the planner's, whose unit is several looks at a cost.
const ANNEALING_WORK: f64 = 8.0;
const DESCENT_WORK: f64 = 3.0;
const BRANCHING_WORK: f64 = 8.0;

/// A good plan, and a lower bound on the travel of any.
pub(crate) struct Bounded<'a> {
    pub plan: Plan<'a>,
    pub bound: f64,
}

impl<'a> Bounded<'a> {
    /// A plan whose sites are given or known to be the best, so that only its allocation is in doubt.
    pub fn of_best_sites(plan: Plan<'a>) -> Self {
        Bounded { bound: plan.solved.bound, plan }
    }
}

/// The best plan that is found. At least one facility must be new.
pub(crate) fn solve<'a>(
    facilities: &Facilities<'a>,
    options: &Options,
) -> Result<Plan<'a>, NetworkError> {
    let Options { work, seed, monitor, .. } = *options;
    let starts = {
        let aggregate =
            Aggregate::new(facilities, seed, monitor.with_share_of_time(AGGREGATE_TIME))?;
        annealing::search(
            &aggregate,
            ANNEALING_WORK * work,
            seed,
            monitor.with_share_of_time(ANNEALING_TIME),
        )
    };
    let first = facilities.plan(&starts[0], None, monitor);
    let descents = monitor.with_share_of_time(DESCENT_TIME);
    Ok(descent::best_of(facilities, first, &starts[1..], DESCENT_WORK * work, descents))
}

/// Bounds the travel of any plan, given a good one. With one new facility, it may find a better.
pub(crate) fn with_bound<'a>(
    facilities: &Facilities<'a>,
    plan: Plan<'a>,
    options: &Options,
) -> Result<Bounded<'a>, NetworkError> {
    let mut best = Bounded { plan, bound: 0.0 };
    if facilities.movable() == 1 {
        let monitor = options.monitor.with_share_of_time(BRANCHING_TIME);
        best = single::solve(facilities, best.plan, BRANCHING_WORK * options.work, monitor);
    }
    if !proves(best.bound, best.plan.solved.travel) {
        best.bound = best.bound.max(lower_bound(facilities, &best.plan, options.monitor)?);
    }
    Ok(best)
}
