//! The work at one node of the search tree: a bound, fixings, perhaps a plan, and a branching.

use super::assignment::{CUSTOMERS_PER_SITE_TO_SPLIT, assign};
use super::branching::{Branch, PseudoCosts, branch};
use super::core::Core;
use super::fixings::Fixings;
use super::lagrangian::{Lagrangian, Taken};
use super::problem::{Flow, Incumbent, Location, Plan};
use super::split::allocate;
use super::volume::{Duals, Schedule, Volume};
use crate::engines::median::problem::Fixing;
use crate::search::context::Context;
use crate::search::watch::Halted;

/// With no plan to aim at, the target is above the bound by this share of the multipliers' size.
const BLIND_TARGET: f64 = 0.1;
/// The target is above the cutoff by this share of it, so that steps do not vanish near it.
const OVERSHOOT: f64 = 1e-5;
/// The rounds of a node's search for a whole allocation.
const ASSIGNMENT_ROUNDS: usize = 3;

/// A problem, with what all its searches share.
#[derive(Clone, Copy)]
pub(super) struct Instance<'a> {
    pub problem: &'a Location,
    /// The usual size of each customer's multiplier.
    pub scales: &'a [f64],
    /// Only plans that cost less than this are wanted.
    pub limit: f64,
}

impl Instance<'_> {
    /// A bound above this leaves nothing to look for, beside a plan of this value.
    pub fn cutoff(&self, value: f64) -> f64 {
        self.problem.cutoff(value).min(self.limit)
    }

    /// What an ascent from this bound aims at.
    pub fn target(&self, bound: f64, value: f64) -> f64 {
        if value.is_finite() {
            value * (1.0 + OVERSHOOT)
        } else {
            bound + BLIND_TARGET * bound.abs().max(self.scales.iter().sum())
        }
    }

    /// A plan near the relaxation's primal estimate.
    pub fn rounded(
        &self,
        lagrangian: &mut Lagrangian,
        volume: &Volume,
        rounds: usize,
        context: &mut Context,
    ) -> Result<Option<Plan>, Halted> {
        let problem = self.problem;
        let open = if volume.is_feasible {
            lagrangian.chosen()
        } else {
            lagrangian.rounded(&volume.openings)
        };
        if !problem.allows(&open) {
            return Ok(None);
        }
        let prices = &volume.duals.prices;
        // With many customers at each site, the split plan is nearly whole.
        let is_fine = problem.customers.len() >= CUSTOMERS_PER_SITE_TO_SPLIT * open.len()
            && !volume.is_feasible
            && rounds > ASSIGNMENT_ROUNDS;
        if !problem.is_single_source || is_fine {
            let split = allocate(problem, open, |site| prices[site], &mut context.budget)?.plan;
            return Ok(Some(if problem.is_single_source {
                assign(problem, &split, rounds, context)?
            } else {
                split
            }));
        }
        let core = &lagrangian.core;
        let mut flows = core.fixed.clone();
        if volume.is_feasible {
            lagrangian.for_each_open(|site, _, taken| {
                let flow = |taken: &Taken| Flow {
                    row: taken.row as usize,
                    site,
                    share: taken.share,
                    cost: 0.0,
                };
                flows.extend(taken.iter().map(flow));
            });
        } else {
            for column in
                core.columns.iter().filter(|column| open.binary_search(&column.site).is_ok())
            {
                for pair in &core.pairs[column.pairs.clone()] {
                    let share = volume.use_of(pair.id as usize);
                    flows.push(Flow {
                        row: pair.row as usize,
                        site: column.site,
                        share,
                        cost: 0.0,
                    });
                }
            }
        }
        flows.retain(|flow| flow.share > 0.0 && open.binary_search(&flow.site).is_ok());
        flows.sort_by_key(|flow| flow.row);
        let prices = open.iter().map(|&site| prices[site]).collect();
        let start = Plan { open, prices, flows, cost: 0.0, violation: 0.0 };
        assign(problem, &start, rounds, context).map(Some)
    }
}

/// A subproblem, and the multipliers to start its ascent from.
#[derive(Clone)]
pub(super) struct State {
    pub fixings: Fixings,
    pub duals: Duals,
}

/// How long a node is worked on.
#[derive(Clone, Copy)]
pub(super) struct Attention {
    pub schedule: Schedule,
    /// The ascent takes rounds of so many steps.
    pub steps: usize,
    pub most_rounds: usize,
    /// It goes on while a round closes this share of what is left of the gap.
    pub least_progress: f64,
    /// Whether to look for a plan.
    pub looks_for_plan: bool,
}

pub(super) struct Outcome {
    /// It is infinite if nothing better is left in the node.
    pub bound: f64,
    /// The same, but no more than what the ascent reached.
    pub reached: f64,
    pub found: Incumbent,
    /// Unless the node is closed, or was cut short.
    pub branching: Option<(State, [Branch; 2])>,
}

/// Works on a node with this bound, beside an incumbent of this value.
pub(super) fn process(
    instance: Instance,
    state: State,
    bound: f64,
    value: f64,
    attention: Attention,
    costs: &PseudoCosts,
    context: &mut Context,
) -> Outcome {
    let mut outcome =
        Outcome { bound, reached: bound, found: Incumbent::default(), branching: None };
    // Whatever halts it, the bound so far stands.
    if let Ok(true) = explore(instance, state, value, attention, costs, &mut outcome, context) {
        outcome.bound = f64::INFINITY;
    }
    outcome
}

/// Says whether the node is closed.
fn explore(
    instance: Instance,
    state: State,
    value: f64,
    attention: Attention,
    costs: &PseudoCosts,
    outcome: &mut Outcome,
    context: &mut Context,
) -> Result<bool, Halted> {
    let problem = instance.problem;
    let State { mut fixings, duals } = state;
    let mut volume = Volume::new(problem, instance.scales, duals, attention.schedule);
    let mut looks_for_plan = attention.looks_for_plan;
    let mut rounds = 0;
    loop {
        context.budget.check()?;
        let Some(mut lagrangian) = Lagrangian::new(problem, &mut fixings, &volume.reach()) else {
            return Ok(true);
        };
        if is_leaf(problem, &fixings, &lagrangian.core) {
            return close_leaf(
                problem,
                &fixings,
                &lagrangian.core,
                &volume.duals,
                outcome,
                context,
            );
        }
        volume.enter(&mut lagrangian);
        let mut value = value.min(outcome.found.value());
        let mut is_rising = true;
        while is_rising {
            rounds += 1;
            let before = volume.bound;
            let (target, cutoff) = (instance.target(before, value), instance.cutoff(value));
            volume.ascend(&mut lagrangian, attention.steps, target, cutoff, &mut context.budget);
            outcome.bound = outcome.bound.max(volume.bound);
            outcome.reached = outcome.bound;
            if outcome.bound > cutoff {
                return Ok(true);
            }
            is_rising = rounds < attention.most_rounds
                && !volume.is_stalled()
                && !context.budget.is_spent()
                && (rounds == 1
                    || volume.bound - before
                        > attention.least_progress * (cutoff.min(target) - before));
            if volume.is_confined(&lagrangian) {
                break;
            }
        }
        if is_rising {
            continue;
        }
        if std::mem::take(&mut looks_for_plan) || volume.is_feasible {
            outcome.found.offer(instance.rounded(
                &mut lagrangian,
                &volume,
                ASSIGNMENT_ROUNDS,
                context,
            )?);
            value = value.min(outcome.found.value());
        }
        let cutoff = instance.cutoff(value);
        if outcome.bound > cutoff {
            return Ok(true);
        }
        let Duals { multipliers, prices } = &mut volume.duals;
        let conditionals = lagrangian.reduce(multipliers, prices, cutoff, &mut fixings);
        context.budget.spend(lagrangian.take_work());
        if conditionals.iter().any(|bounds| bounds.closed.min(bounds.open) > cutoff) {
            return Ok(true);
        }
        match branch(problem, &fixings, &lagrangian.core, &volume, &conditionals, costs) {
            Some(branches) => {
                outcome.branching = Some((State { fixings, duals: volume.duals }, branches));
                return Ok(false);
            }
            // The fixings have left nothing to branch on, so the next pass is at a leaf.
            None => rounds = attention.most_rounds,
        }
    }
}

fn is_leaf(problem: &Location, fixings: &Fixings, core: &Core) -> bool {
    let can_branch_on_customer = problem.is_single_source && core.is_undecided.contains(&true);
    !can_branch_on_customer && !fixings.sites.contains(&Fixing::Free)
}

/// Offers the one plan that matters at a leaf. Says whether that was finished.
fn close_leaf(
    problem: &Location,
    fixings: &Fixings,
    core: &Core,
    duals: &Duals,
    outcome: &mut Outcome,
    context: &mut Context,
) -> Result<bool, Halted> {
    let open: Vec<_> = fixings.sites_with(Fixing::Open).collect();
    context.budget.spend(core.work);
    if problem.is_single_source {
        let prices = open.iter().map(|&site| duals.prices[site]).collect();
        outcome.found.offer(Plan::new(problem, open, prices, core.fixed.clone()));
        return Ok(true);
    }
    let allocated = allocate(problem, open, |site| duals.prices[site], &mut context.budget)?;
    if allocated.plan.is_feasible() && allocated.is_optimal {
        outcome.reached = outcome.reached.max(allocated.plan.cost);
    }
    outcome.found.offer(allocated.plan);
    Ok(allocated.is_optimal)
}
