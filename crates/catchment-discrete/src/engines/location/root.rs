//! The root of the search: a long ascent, and plans from the relaxation as it settles.

use super::alternation::alternate;
use super::assignment::{USUAL_ROUNDS, assign};
use super::dive::dive;
use super::fixings::Fixings;
use super::interchange::{self, rankings};
use super::lagrangian::Lagrangian;
use super::node::{Instance, State};
use super::problem::Incumbent;
use super::repair::with_more_sites;
use super::split::allocate;
use super::volume::{Duals, Schedule, Volume};
use crate::search::context::Context;
use crate::search::watch::Halted;

/// The ascent takes rounds of so many steps.
const STEPS_PER_ROUND: usize = 40;
const MAX_ROUNDS: usize = 60;
/// If it has no plan to aim at after this one, sites are added to make one.
const ROUND_TO_REPAIR: usize = 3;
const SCHEDULE: Schedule =
    Schedule { first_step: 0.1, least_step: 1e-3, patience: 10, weight: 0.05 };
/// It ends once two rounds close less than this share of the gap.
const MIN_PROGRESS: f64 = 0.01;
/// A dive takes the work of about so many rounds. The ascent leaves up to this share for it.
const ROUNDS_PER_DIVE: f64 = 8.0;
const MAX_DIVE_SHARE: f64 = 0.35;
/// The share of what is left for each search by swaps.
const INTERCHANGE_SHARE: f64 = 0.3;
/// Alternation works only while it gains, so it gets this share of the whole even if nothing is left.
const ALTERNATION_SHARE: f64 = 0.05;
/// With fewer customers for each site, a split plan says little of a single-source one.
const MIN_CUSTOMERS_PER_SITE: usize = 15;
/// It dives if its primal estimate is this far from whole sites, summed over them.
const MIN_FRACTIONAL_TO_DIVE: f64 = 10.0;

pub(super) struct Root<'a> {
    pub instance: Instance<'a>,
    pub fixings: Fixings,
    pub duals: Duals,
    /// It is infinite if no better plan is left.
    pub bound: f64,
    pub best: Incumbent,
    pub openings: Vec<f64>,
    pub likeliest: Vec<usize>,
}

impl Root<'_> {
    fn is_closed(&self) -> bool {
        self.bound > self.instance.cutoff(self.best.value())
    }

    pub fn solve(&mut self, context: &mut Context) -> Result<(), Halted> {
        self.alternate(context)?;
        let has_work_to_dive = self.ascend(context)?;
        self.repair(context)?;
        let fractional: f64 = self.openings.iter().map(|share| share.min(1.0 - share)).sum();
        if fractional > MIN_FRACTIONAL_TO_DIVE && !self.is_closed() && has_work_to_dive {
            self.dive(context)?;
        }
        self.alternate(context)
    }

    fn alternate(&mut self, context: &mut Context) -> Result<(), Halted> {
        let (problem, is_closed) = (self.instance.problem, self.is_closed());
        let Some(plan) = self.best.plan.as_mut().filter(|_| !is_closed) else { return Ok(()) };
        context.share_of_whole(ALTERNATION_SHARE, |context| alternate(problem, plan, context))
    }

    /// Says whether it has left enough of the budget for a dive.
    fn ascend(&mut self, context: &mut Context) -> Result<bool, Halted> {
        let instance = self.instance;
        let problem = instance.problem;
        let mut volume = Volume::new(problem, instance.scales, self.duals.clone(), SCHEDULE);
        let mut gains = [f64::INFINITY; 2];
        let mut has_tried_plan = false;
        let most_reserved = MAX_DIVE_SHARE * context.budget.left();
        let mut dive_work = 0.0;
        for round in 0..MAX_ROUNDS {
            if !has_tried_plan && let Some(duals) = self.duals_of_plan(context)? {
                has_tried_plan = true;
                let mut other = Volume::new(problem, instance.scales, duals, SCHEDULE);
                if self.bound_of(&mut other, context) > self.bound_of(&mut volume, context) {
                    volume = other;
                }
            }
            if self.is_closed() && self.best.plan.is_some() {
                break;
            }
            let Some(mut lagrangian) = Lagrangian::new(problem, &mut self.fixings, &volume.reach())
            else {
                self.bound = f64::INFINITY;
                break;
            };
            volume.enter(&mut lagrangian);
            let (before, value) = (volume.bound, self.best.value());
            let (target, cutoff) = (instance.target(before, value), instance.cutoff(value));
            let left = context.budget.left();
            volume.ascend(&mut lagrangian, STEPS_PER_ROUND, target, cutoff, &mut context.budget);
            dive_work = ROUNDS_PER_DIVE * (left - context.budget.left());
            let must_dive = dive_work < most_reserved && context.budget.left() < most_reserved;
            self.bound = self.bound.max(volume.bound);
            self.keep_duals(&volume.duals, &lagrangian.core.is_undecided);
            self.openings.clone_from(&volume.openings);
            gains = [gains[1], volume.bound - before];
            let is_slow = round > 4 && gains[0] + gains[1] < MIN_PROGRESS * (target - volume.bound);
            let is_last = volume.is_stalled() || is_slow || must_dive || context.budget.is_spent();
            if self.is_closed() && self.best.plan.is_some() {
                break;
            }
            let sites = lagrangian.rounded(&volume.openings);
            let is_due = is_last || (round + 1).is_power_of_two() || value.is_infinite();
            if is_due && (sites != self.likeliest || problem.is_single_source || volume.is_feasible)
            {
                let plan = context.with_grace(|context| {
                    instance.rounded(&mut lagrangian, &volume, USUAL_ROUNDS, context)
                })?;
                self.best.offer(plan);
                if problem.allows(&sites)
                    && sites != self.likeliest
                    && (is_last || round == 1)
                    && !self.is_closed()
                {
                    self.improve_sites(sites.clone(), &volume.duals, context)?;
                }
                self.likeliest = sites;
                if round == ROUND_TO_REPAIR {
                    self.repair(context)?;
                }
            }
            if is_last {
                break;
            }
            if self.best.value().is_finite() && !self.is_closed() {
                let Duals { multipliers, prices } = &mut volume.duals;
                lagrangian.reduce(
                    multipliers,
                    prices,
                    instance.cutoff(self.best.value()),
                    &mut self.fixings,
                );
                context.budget.spend(lagrangian.take_work());
            }
        }
        Ok(0.5 * dive_work < context.budget.left())
    }

    /// A customer whose service is decided has no multiplier in the relaxation. It keeps its last,
    /// for the pairs that are not listed.
    fn keep_duals(&mut self, duals: &Duals, is_undecided: &[bool]) {
        self.duals.prices.clone_from(&duals.prices);
        for row in (0..is_undecided.len()).filter(|&row| is_undecided[row]) {
            self.duals.multipliers[row] = duals.multipliers[row];
        }
    }

    fn repair(&mut self, context: &mut Context) -> Result<(), Halted> {
        let Some(plan) =
            self.best.plan.clone().filter(|plan| !plan.is_feasible() && !self.is_closed())
        else {
            return Ok(());
        };
        let plan = with_more_sites(self.instance.problem, plan, context)?;
        let open = plan.open.clone();
        if self.best.offer(plan) {
            self.improve_sites(open, &self.duals.clone(), context)?;
        }
        Ok(())
    }

    fn dive(&mut self, context: &mut Context) -> Result<(), Halted> {
        let problem = self.instance.problem;
        let state = State { fixings: self.fixings.clone(), duals: self.duals.clone() };
        let Some(mut plan) = dive(self.instance, state, USUAL_ROUNDS, context)? else {
            return Ok(());
        };
        self.likeliest.clone_from(&plan.open);
        plan = with_more_sites(problem, plan, context)?;
        if !problem.is_single_source {
            interchange::improve(problem, &mut plan, &mut context.budget)?;
        }
        self.best.offer(plan);
        Ok(())
    }

    /// The duals of the best allocation to the incumbent's sites, if it is feasible. Where unmet
    /// demand or capacity is very dear, an ascent would take long to get as far.
    fn duals_of_plan(&self, context: &mut Context) -> Result<Option<Duals>, Halted> {
        let problem = self.instance.problem;
        let Some(plan) = self.best.plan.as_ref().filter(|plan| plan.is_feasible()) else {
            return Ok(None);
        };
        let split;
        let plan = if problem.is_single_source {
            let guess = |site| self.duals.prices[site];
            split = allocate(problem, plan.open.clone(), guess, &mut context.budget)?.plan;
            &split
        } else {
            plan
        };
        let mut prices = self.duals.prices.clone();
        plan.open.iter().zip(&plan.prices).for_each(|(&site, &price)| prices[site] = price);
        Ok(Some(Duals {
            multipliers: rankings(problem, plan).iter().map(|ranking| ranking.first).collect(),
            prices,
        }))
    }

    fn bound_of(&mut self, volume: &mut Volume, context: &mut Context) -> f64 {
        let Some(mut lagrangian) =
            Lagrangian::new(self.instance.problem, &mut self.fixings, &volume.reach())
        else {
            return f64::INFINITY;
        };
        volume.enter(&mut lagrangian);
        context.budget.spend(lagrangian.take_work());
        volume.bound
    }

    /// Offers what a local search from these sites finds.
    fn improve_sites(
        &mut self,
        sites: Vec<usize>,
        duals: &Duals,
        context: &mut Context,
    ) -> Result<(), Halted> {
        let problem = self.instance.problem;
        if problem.is_single_source
            && problem.customers.len() < MIN_CUSTOMERS_PER_SITE * sites.len()
        {
            return Ok(());
        }
        let mut plan =
            allocate(problem, sites, |site| duals.prices[site], &mut context.budget)?.plan;
        if !problem.is_single_source {
            context.share_of_whole(ALTERNATION_SHARE, |context| {
                alternate(problem, &mut plan, context)
            })?;
        }
        _ = context
            .budget
            .share(INTERCHANGE_SHARE, |budget| interchange::improve(problem, &mut plan, budget));
        if problem.is_single_source {
            plan = assign(problem, &plan, USUAL_ROUNDS, context)?;
        }
        self.best.offer(plan);
        Ok(())
    }
}
