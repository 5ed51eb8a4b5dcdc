//! Whole customers for given sites: a local search for the generalised assignment problem.
//!
//! It moves a customer, and perhaps ejects another from the site that it goes to. Loads may pass
//! their limits at a penalty, which rises while they do and falls while they do not (Yagiura,
//! Ibaraki and Glover 2004).

use rand::RngExt;

use super::problem::{Flow, LOAD_TOLERANCE, Location, Plan, Site};
use super::split::open_rows;
use crate::engines::lists::{Entry, Lists};
use crate::search::budget::{Budget, WORK_PER_CHECK};
use crate::search::context::Context;
use crate::search::watch::Halted;

/// The rounds of a search whose result may be the answer.
pub(super) const USUAL_ROUNDS: usize = 20;
/// With so many customers for each site, serving them whole hardly changes the best split plan.
pub(super) const CUSTOMERS_PER_SITE_TO_SPLIT: usize = 50;
/// A customer may go to so many sites.
const MAX_OPTIONS: usize = 8;
/// Each site adds so many options in all. With many customers, those near a border get them.
const OPTIONS_PER_SITE: usize = 250;
/// A move looks at no more than so many customers to eject.
const MAX_EJECTABLE: usize = 200;
/// The factors for the penalty of a site that is outside its limits, and for all once none is.
const RISE: std::ops::Range<f64> = 1.1..1.8;
const FALL: f64 = 0.6;
/// The most that a penalty may be, in those of the problem.
const MAX_PENALTY: f64 = 1e3;
/// Until a plan is feasible, there are so many more rounds.
const ROUNDS_TO_FEASIBLE: usize = 25;
/// If it is within this share of the mean load of being feasible, it goes on until so many times the
/// usual rounds have gained nothing.
const NEARLY_FEASIBLE: f64 = 0.2;
const PATIENCE: usize = 20;
/// A move must gain this share of the costs that it adds up.
const MIN_GAIN: f64 = 1e-11;
const WORK_PER_MOVE: usize = 6;

/// A customer and where it goes, by the site's position among the open ones.
#[derive(Clone, Copy)]
struct Shift {
    row: usize,
    to: Entry,
}

struct Search<'a> {
    problem: &'a Location,
    /// The open sites, and one without limits for what is unserved.
    sites: Vec<Site>,
    options: Lists,
    /// The customers that have more than one option.
    movable: Vec<usize>,
    /// For each customer.
    current: Vec<Entry>,
    /// For each site: its movable customers, its load and the penalty for a unit beyond a limit.
    members: Vec<Vec<usize>>,
    loads: Vec<f64>,
    penalties: Vec<f64>,
    work: usize,
}

/// The best whole allocation that is found in so many rounds, near one that may be split, partial
/// or infeasible. Each customer starts at the site of its largest share.
pub(super) fn assign(
    problem: &Location,
    start: &Plan,
    rounds: usize,
    context: &mut Context,
) -> Result<Plan, Halted> {
    let all = open_rows(problem, &start.open, &mut context.budget)?;
    let mut search = Search::new(problem, start, &all);
    let mean_load = search.loads.iter().sum::<f64>() / search.current.len() as f64;
    let first = search.current.clone();
    let mut best = first.clone();
    let mut least = search.standing();
    let mut last_gain = 0;
    let patience = PATIENCE * rounds;
    for round in 0.. {
        let has_work = context.budget.left() > 0.0;
        let is_done = if least.violation == 0.0 {
            round >= rounds || !has_work
        } else {
            let is_near = least.violation < NEARLY_FEASIBLE * mean_load;
            round >= rounds + ROUNDS_TO_FEASIBLE
                && !(is_near && has_work && round < last_gain + patience)
        };
        if is_done || context.budget.is_cancelled() {
            break;
        }
        while search.pass(&mut context.budget) {}
        context.budget.spend(search.current.len());
        let standing = search.standing();
        if standing < least {
            (least, last_gain) = (standing, round);
            best.clone_from(&search.current);
        }
        for (slot, penalty) in search.penalties.iter_mut().enumerate() {
            if standing.violation == 0.0 {
                *penalty *= FALL;
            } else if search.sites[slot].violation(search.loads[slot]) > 0.0 {
                *penalty *= context.rng.random_range(RISE);
            }
        }
        // Beyond this only their ratios matter.
        if search.penalties.iter().any(|&penalty| penalty > MAX_PENALTY * problem.penalty) {
            search.penalties.iter_mut().for_each(|penalty| *penalty *= FALL);
        }
    }
    // The search may have found no way through full sites, or only that of leaving customers out.
    if least.violation > 0.0 || best.iter().any(|entry| entry.index == start.open.len()) {
        for allocation in [first, best.clone()] {
            let relieved = search.relieved(allocation, &all);
            let standing = search.standing_of(&relieved, &search.loads_of(&relieved));
            if standing < least {
                (best, least) = (relieved, standing);
            }
        }
    }
    let flow = |(row, entry): (usize, &Entry)| {
        start.open.get(entry.index).map(|&site| Flow { row, site, share: 1.0, cost: entry.cost })
    };
    let flows = best.iter().enumerate().filter_map(flow).collect();
    Ok(Plan::new(problem, start.open.clone(), start.prices.clone(), flows))
}

/// These order allocations from the best.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Standing {
    violation: f64,
    cost: f64,
}

impl<'a> Search<'a> {
    fn new(problem: &'a Location, start: &Plan, all: &Lists) -> Self {
        let unmet = start.open.len();
        let priced = |row: usize, entry: Entry| {
            entry.cost + start.prices.get(entry.index).unwrap_or(&0.0) * problem.customers[row].load
        };
        let mut flows = start.flows.iter().peekable();
        let mut current = Vec::with_capacity(problem.customers.len());
        let mut nearest = Lists::default();
        let mut regrets = Vec::new();
        let mut entries = Vec::new();
        for (row, customer) in problem.customers.iter().enumerate() {
            entries.clear();
            entries.extend(all.get(row));
            if customer.unmet.is_finite() || entries.is_empty() {
                let cost = if customer.unmet.is_finite() { customer.unmet } else { 0.0 };
                entries.push(Entry { index: unmet, cost });
            }
            entries.sort_unstable_by(|&a, &b| priced(row, a).total_cmp(&priced(row, b)));
            let own = std::iter::from_fn(|| flows.next_if(|flow| flow.row == row));
            let largest = own.max_by(|a, b| a.share.total_cmp(&b.share));
            let is_start =
                |entry: &Entry| start.open.get(entry.index) == largest.map(|flow| &flow.site);
            let at = entries.iter().position(is_start).unwrap_or(0);
            entries[..=at].rotate_right(1);
            entries.truncate(MAX_OPTIONS);
            current.push(entries[0]);
            regrets.extend(
                entries[1..].iter().map(|&entry| priced(row, entry) - priced(row, entries[0])),
            );
            nearest.push(entries.iter().copied());
        }
        let mut limit = f64::INFINITY;
        if regrets.len() > OPTIONS_PER_SITE * unmet {
            limit = *regrets.select_nth_unstable_by(OPTIONS_PER_SITE * unmet, f64::total_cmp).1;
        }
        let no_limits = Site {
            capacity: f64::INFINITY,
            min_load: 0.0,
            cost: 0.0,
            outlay: 0.0,
            is_existing: true,
        };
        let mut search = Search {
            problem,
            sites: start.open.iter().map(|&site| problem.sites[site]).chain([no_limits]).collect(),
            options: Lists::default(),
            movable: Vec::new(),
            members: vec![Vec::new(); unmet + 1],
            loads: vec![0.0; unmet + 1],
            penalties: Vec::new(),
            work: WORK_PER_MOVE * all.entries(),
            current,
        };
        let (mut regret, mut load) = (0.0, 0.0);
        for (row, customer) in problem.customers.iter().enumerate() {
            let own = search.current[row];
            let is_near = |&entry: &Entry| priced(row, entry) - priced(row, own) <= limit.max(0.0);
            search.options.push(nearest.get(row).filter(is_near));
            search.loads[own.index] += customer.load;
            if let Some(second) = search.options.get(row).nth(1) {
                search.movable.push(row);
                search.members[own.index].push(row);
                regret += (second.cost - own.cost).abs();
                load += customer.load;
            }
        }
        let usual = if regret > 0.0 && load > 0.0 { regret / load } else { problem.penalty };
        let price = |slot: usize| start.prices.get(slot).map_or(0.0, |price| price.abs());
        search.penalties = (0..=unmet).map(|slot| usual + price(slot)).collect();
        search
    }

    fn standing(&self) -> Standing {
        self.standing_of(&self.current, &self.loads)
    }

    fn standing_of(&self, allocation: &[Entry], loads: &[f64]) -> Standing {
        let violations = self.sites.iter().zip(loads).map(|(site, &load)| site.violation(load));
        Standing {
            violation: violations.sum(),
            cost: allocation.iter().map(|entry| entry.cost).sum(),
        }
    }

    fn loads_of(&self, allocation: &[Entry]) -> Vec<f64> {
        let mut loads = vec![0.0; self.sites.len()];
        for (entry, customer) in allocation.iter().zip(&self.problem.customers) {
            loads[entry.index] += customer.load;
        }
        loads
    }

    #[inline]
    fn penalty(&self, slot: usize, load: f64) -> f64 {
        self.penalties[slot] * self.sites[slot].violation(load)
    }

    /// Makes each customer's best move, and says whether there was any and time for more.
    fn pass(&mut self, budget: &mut Budget) -> bool {
        let mut has_moved = false;
        for index in 0..self.movable.len() {
            for shift in self.best_move(self.movable[index]).into_iter().flatten() {
                self.apply(shift);
                has_moved = true;
            }
            if self.work > WORK_PER_CHECK {
                budget.spend(std::mem::take(&mut self.work));
                if budget.is_cancelled() {
                    return false;
                }
            }
        }
        budget.spend(std::mem::take(&mut self.work));
        has_moved
    }

    /// The customer's shift that gains most, with any ejection that follows it.
    fn best_move(&mut self, row: usize) -> [Option<Shift>; 2] {
        let from = self.current[row];
        let load = self.problem.customers[row].load;
        let load_left = self.loads[from.index] - load;
        let before = from.cost + self.penalty(from.index, self.loads[from.index]);
        let penalty_left = self.penalty(from.index, load_left);
        let mut best = [None; 2];
        let mut most = 0.0;
        for to in self.options.get(row).filter(|to| to.index != from.index) {
            self.work += WORK_PER_MOVE;
            let relieved = before + self.penalty(to.index, self.loads[to.index]);
            let first = (1.0 - MIN_GAIN) * relieved - to.cost;
            if first <= 0.0 {
                continue;
            }
            let first = first - penalty_left;
            let load_there = self.loads[to.index] + load;
            let penalty_there = self.penalty(to.index, load_there);
            if first - penalty_there > most {
                (most, best) = (first - penalty_there, [Some(Shift { row, to }), None]);
            }
            // What is unserved is no burden to anyone.
            if penalty_there == 0.0 && penalty_left == 0.0 || to.index + 1 == self.sites.len() {
                continue;
            }
            let members = &self.members[to.index];
            // Each customer looks at another stretch of a long list.
            let from_member = row % members.len().saturating_sub(MAX_EJECTABLE).max(1);
            for &other in members[from_member..].iter().take(MAX_EJECTABLE) {
                let other_load = self.problem.customers[other].load;
                let second = first + (1.0 - MIN_GAIN) * self.current[other].cost
                    - self.penalty(to.index, load_there - other_load);
                self.work += WORK_PER_MOVE * self.options.get(other).len();
                for next in self.options.get(other).filter(|next| next.index != to.index) {
                    let load =
                        if next.index == from.index { load_left } else { self.loads[next.index] };
                    let gain = second - next.cost
                        + (1.0 - MIN_GAIN) * self.penalty(next.index, load)
                        - self.penalty(next.index, load + other_load);
                    if gain > most {
                        (most, best) =
                            (gain, [Some(Shift { row, to }), Some(Shift { row: other, to: next })]);
                    }
                }
            }
        }
        best
    }

    fn apply(&mut self, Shift { row, to }: Shift) {
        let from = std::mem::replace(&mut self.current[row], to).index;
        self.loads[from] -= self.problem.customers[row].load;
        self.loads[to.index] += self.problem.customers[row].load;
        self.members[from].retain(|&member| member != row);
        self.members[to.index].push(row);
    }

    /// Moves customers out of overloaded sites to any that have room, or leaves them unserved. Those
    /// that lose least for their load go first.
    fn relieved(&self, mut allocation: Vec<Entry>, all: &Lists) -> Vec<Entry> {
        let customers = &self.problem.customers;
        let mut loads = self.loads_of(&allocation);
        let is_over =
            |slot: usize, load: f64| load > self.sites[slot].capacity * (1.0 + LOAD_TOLERANCE);
        let elsewhere = |row: usize, from: usize, loads: &[f64]| {
            let unmet = Entry { index: self.sites.len() - 1, cost: customers[row].unmet };
            let has_room = |to: &Entry| {
                to.index != from
                    && to.cost.is_finite()
                    && !is_over(to.index, loads[to.index] + customers[row].load)
            };
            all.get(row).chain([unmet]).filter(has_room).min_by(|a, b| a.cost.total_cmp(&b.cost))
        };
        let mut losses = vec![f64::INFINITY; customers.len()];
        let mut rows = Vec::new();
        for (row, from) in allocation.iter().enumerate() {
            if is_over(from.index, loads[from.index])
                && customers[row].load > 0.0
                && let Some(to) = elsewhere(row, from.index, &loads)
            {
                let excess = loads[from.index] - self.sites[from.index].capacity;
                losses[row] = (to.cost - from.cost) / customers[row].load.min(excess);
                rows.push(row);
            }
        }
        rows.sort_by(|&a, &b| losses[a].total_cmp(&losses[b]));
        for row in rows {
            let from = allocation[row].index;
            if is_over(from, loads[from])
                && let Some(to) = elsewhere(row, from, &loads)
            {
                loads[from] -= customers[row].load;
                loads[to.index] += customers[row].load;
                allocation[row] = to;
            }
        }
        allocation
    }
}
