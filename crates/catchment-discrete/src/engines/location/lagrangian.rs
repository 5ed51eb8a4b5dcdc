//! The relaxation of the constraints that each customer is served once.
//!
//! With a multiplier for each customer, a site's saving is a knapsack problem, and the master picks
//! the sites. A knapsack is solved only if the master picks its site on a cheap upper bound.

use std::ops::Range;

use super::core::{Column, Core, Pair};
use super::fixings::{Fixings, Service};
use super::knapsack::{Item, Knapsack};
use super::master::{Choice, Conditional, Master};
use super::problem::Location;
use crate::engines::lists::Entry;
use crate::engines::median::problem::Fixing;

/// The work of a row and of a column in one evaluation, with the step that goes with it.
const WORK_PER_ROW: usize = 8;
const WORK_PER_COLUMN: usize = 20;
/// A site that cannot reach its minimum load gets so many times the cost of the dearest plan.
const PROHIBITIVE: f64 = 1e3;

/// A part of a customer that a site takes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Taken {
    pub row: u32,
    /// The pair's position in the problem's columns.
    pub pair: u32,
    pub share: f64,
}

/// A column's knapsack at the present multipliers.
#[derive(Clone, Debug, Default)]
struct Saving {
    /// An upper bound.
    value: f64,
    /// The value of the dual at the site's price, which is no less.
    relaxed: f64,
    /// Its customers, if it was solved.
    taken: Option<Range<usize>>,
}

/// How much of a column is open in the relaxation's solution.
#[derive(Clone, Copy, Debug)]
struct Opening {
    column: usize,
    share: f64,
}

pub(super) struct Lagrangian<'a> {
    problem: &'a Location,
    pub core: Core,
    master: Master,
    /// The columns of the master's free sites, and those that are fixed open.
    free: Vec<usize>,
    open: Vec<usize>,
    savings: Vec<Saving>,
    /// For each free column, its cost less its saving.
    reduced_costs: Vec<f64>,
    choice: Choice,
    solution: Vec<Opening>,
    taken: Vec<Taken>,
    knapsack: Knapsack,
    /// The bound, less the master's part of it.
    constant: f64,
    work: usize,
}

impl<'a> Lagrangian<'a> {
    /// The relaxation for multipliers up to about `reach`, unless the fixings are plainly infeasible.
    pub fn new(problem: &'a Location, fixings: &mut Fixings, reach: &[f64]) -> Option<Self> {
        let core = Core::new(problem, fixings, reach)?;
        let master = Master::new(&problem.sites, &fixings.sites, problem.limits, core.loads)?;
        let is_free = |&column: &usize| fixings.sites[core.columns[column].site] == Fixing::Free;
        let (free, open): (Vec<_>, Vec<_>) = (0..core.columns.len()).partition(is_free);
        Some(Lagrangian {
            problem,
            savings: vec![Saving::default(); core.columns.len()],
            reduced_costs: vec![0.0; free.len()],
            work: core.work,
            core,
            master,
            free,
            open,
            choice: Choice::default(),
            solution: Vec::new(),
            taken: Vec::new(),
            knapsack: Knapsack::default(),
            constant: 0.0,
        })
    }

    /// The work since this was last asked.
    pub fn take_work(&mut self) -> usize {
        [&mut self.work, &mut self.master.work, &mut self.knapsack.work]
            .into_iter()
            .map(std::mem::take)
            .sum()
    }

    /// The bound at these multipliers. `prices` are guesses at each site's multiplier, and are updated.
    pub fn evaluate(&mut self, multipliers: &[f64], prices: &mut [f64]) -> f64 {
        self.taken.clear();
        self.savings.iter_mut().for_each(|saving| saving.taken = None);
        self.work += WORK_PER_ROW * multipliers.len() + WORK_PER_COLUMN * self.savings.len();
        for index in 0..self.open.len() {
            self.solve_column(self.open[index], multipliers, prices);
        }
        // The last choice is likely to be made again.
        self.solve_chosen(multipliers, prices);
        for (position, &column) in self.free.iter().enumerate() {
            let Column { site, .. } = self.core.columns[column];
            if self.savings[column].taken.is_none() {
                self.savings[column].value = self.dual_value(column, multipliers, prices[site]);
                self.work += self.core.columns[column].pairs.len();
            }
            self.reduced_costs[position] =
                self.problem.sites[site].cost - self.savings[column].value;
        }
        loop {
            self.master.choose(&self.reduced_costs, &mut self.choice);
            if !self.solve_chosen(multipliers, prices) {
                break;
            }
        }
        let Choice { sites, others, weight_of_others: weight, .. } = &self.choice;
        let opening = |share: f64| move |column: usize| Opening { column, share };
        let column = |&position: &usize| self.free[position];
        self.solution.clear();
        self.solution.extend(self.open.iter().copied().map(opening(1.0)));
        self.solution.extend(sites.iter().map(column).map(opening(1.0 - weight)));
        self.solution.extend(others.iter().map(column).map(opening(*weight)));

        let cost = |&column: &usize| {
            self.problem.sites[self.core.columns[column].site].cost - self.savings[column].value
        };
        let savings = self.solution.iter().map(|open| self.savings[open.column].value.abs());
        let magnitude =
            multipliers.iter().map(|value| value.abs()).sum::<f64>() + savings.sum::<f64>();
        let rounding = (multipliers.len() + self.solution.len()) as f64 * f64::EPSILON * magnitude;
        self.constant = self.core.fixed_cost
            + multipliers.iter().sum::<f64>()
            + self.open.iter().map(cost).sum::<f64>()
            - rounding;
        self.constant + self.choice.bound
    }

    /// Solves the knapsacks of the master's choice, and says whether any was new.
    fn solve_chosen(&mut self, multipliers: &[f64], prices: &mut [f64]) -> bool {
        let choice = std::mem::take(&mut self.choice);
        let mut is_changed = false;
        for &position in choice.sites.iter().chain(&choice.others) {
            is_changed |= self.solve_free(position, multipliers, prices);
        }
        self.choice = choice;
        is_changed
    }

    fn solve_free(&mut self, position: usize, multipliers: &[f64], prices: &mut [f64]) -> bool {
        let column = self.free[position];
        let is_new = self.savings[column].taken.is_none();
        if is_new {
            self.solve_column(column, multipliers, prices);
            let site = &self.problem.sites[self.core.columns[column].site];
            self.reduced_costs[position] = site.cost - self.savings[column].value;
        }
        is_new
    }

    /// An upper bound on a column's saving, from any price of its capacity.
    #[inline]
    fn dual_value(&self, column: usize, multipliers: &[f64], price: f64) -> f64 {
        let Column { capacity, min_load, ref pairs, .. } = self.core.columns[column];
        let price = if min_load == 0.0 { price.max(0.0) } else { price };
        let surplus = |pair: &Pair| {
            let surplus = multipliers[pair.row as usize] - pair.cost - price * pair.load;
            if surplus > 0.0 { surplus } else { 0.0 }
        };
        // Sums that do not wait for one another.
        let (blocks, rest) = self.core.pairs[pairs.clone()].as_chunks::<4>();
        let mut sums = [0.0; 4];
        for block in blocks {
            for (sum, pair) in sums.iter_mut().zip(block) {
                *sum += surplus(pair);
            }
        }
        let limit = if price > 0.0 { capacity } else { min_load };
        price * limit + sums.iter().sum::<f64>() + rest.iter().map(surplus).sum::<f64>()
    }

    fn solve_column(&mut self, column: usize, multipliers: &[f64], prices: &mut [f64]) {
        let Column { site, capacity, min_load, ref pairs } = self.core.columns[column];
        let pairs = &self.core.pairs[pairs.clone()];
        self.work += 3 * pairs.len() + WORK_PER_COLUMN;
        let item = |(index, pair): (usize, &Pair)| {
            Item::new(index, multipliers[pair.row as usize] - pair.cost, pair.load)
        };
        let knapsack = &mut self.knapsack;
        knapsack.keep_profitable(pairs.iter().enumerate().map(item));
        let mut packing = if self.problem.is_single_source {
            knapsack.pack(capacity)
        } else {
            knapsack.fill(capacity)
        };
        let load = |items: &[Item]| items.iter().map(|item| item.size).sum::<f64>();
        if min_load > 0.0 && load(&knapsack.items) < min_load {
            knapsack.items.clear();
            knapsack.items.extend(
                pairs
                    .iter()
                    .enumerate()
                    .map(item)
                    .filter(|item| item.profit > 0.0 || item.size > 0.0),
            );
            packing = knapsack.fill(min_load);
            if load(&knapsack.items) < min_load {
                packing.bound = packing.bound.min(0.0) - PROHIBITIVE * self.problem.ceiling;
            }
        }
        prices[site] = packing.price;
        let first = self.taken.len();
        let taken =
            |item: &Item, share| Taken { row: pairs[item.id].row, pair: pairs[item.id].id, share };
        self.taken.extend(knapsack.items[..packing.whole].iter().map(|item| taken(item, 1.0)));
        if packing.part > 0.0 {
            self.taken.push(taken(&knapsack.items[packing.whole], packing.part));
        }
        self.savings[column] = Saving {
            value: packing.bound,
            relaxed: packing.relaxed,
            taken: Some(first..self.taken.len()),
        };
    }

    /// Visits each site that the last solution opens, with its share and its customers.
    #[inline]
    pub fn for_each_open(&self, mut visit: impl FnMut(usize, f64, &[Taken])) {
        for &Opening { column, share } in &self.solution {
            let taken = self.savings[column].taken.clone().unwrap_or_default();
            visit(self.core.columns[column].site, share, &self.taken[taken]);
        }
    }

    fn sites_of(&self, choice: &Choice) -> Vec<usize> {
        let columns = self.open.iter().copied().chain(choice.sites.iter().map(|&at| self.free[at]));
        let mut sites: Vec<_> = columns.map(|column| self.core.columns[column].site).collect();
        sites.sort_unstable();
        sites
    }

    /// The sites that the last solution opens.
    pub fn chosen(&self) -> Vec<usize> {
        self.sites_of(&self.choice)
    }

    /// The master's choice that is nearest to these shares of being open, one for each site.
    pub fn rounded(&mut self, shares: &[f64]) -> Vec<usize> {
        let costs: Vec<_> = self.master.free.iter().map(|&site| 0.5 - shares[site]).collect();
        let mut choice = Choice::default();
        self.master.choose(&costs, &mut choice);
        self.sites_of(&choice)
    }

    /// Fixes the sites, and under single sourcing forbids the pairs, that would take the bound at
    /// these multipliers above the cutoff. Returns the bounds for each site.
    pub fn reduce(
        &mut self,
        multipliers: &[f64],
        prices: &mut [f64],
        cutoff: f64,
        fixings: &mut Fixings,
    ) -> Vec<Conditional> {
        let bound = self.evaluate(multipliers, prices);
        for position in 0..self.free.len() {
            self.solve_free(position, multipliers, prices);
        }
        let mut conditionals =
            vec![Conditional { closed: f64::INFINITY, open: bound }; fixings.sites.len()];
        for (found, &site) in
            self.master.conditionals(&self.reduced_costs).into_iter().zip(&self.master.free)
        {
            let [closed, open] =
                [found.closed, found.open].map(|part| bound.max(self.constant + part));
            conditionals[site] = Conditional { closed, open };
            if open.max(closed) > cutoff {
                fixings.sites[site] = if open > cutoff { Fixing::Closed } else { Fixing::Open };
            }
        }
        if self.problem.is_single_source {
            self.forbid_pairs(multipliers, prices, &conditionals, cutoff, fixings);
            for (row, customer) in self.problem.customers.iter().enumerate() {
                if self.core.is_undecided[row] && bound + customer.unmet - multipliers[row] > cutoff
                {
                    fixings.forbid(row, Service::Unmet);
                }
            }
        }
        conditionals
    }

    fn forbid_pairs(
        &mut self,
        multipliers: &[f64],
        prices: &[f64],
        conditionals: &[Conditional],
        cutoff: f64,
        fixings: &mut Fixings,
    ) {
        let mut forbidden = Vec::new();
        for (column, saving) in self.core.columns.iter().zip(&self.savings) {
            if fixings.sites[column.site] == Fixing::Closed {
                continue;
            }
            // The most that a pair's reduced cost may be. The knapsack's own gap is lost in it.
            let slack = cutoff - conditionals[column.site].open;
            let allowed = slack + (saving.relaxed - saving.value);
            let price = prices[column.site];
            fixings.allowed_pairs(self.problem.columns.range(column.site), |pair| {
                let Entry { index: row, cost } = self.problem.columns.entry(pair);
                let load = self.problem.customers[row].load;
                let loss = cost - multipliers[row];
                let is_dear =
                    loss + price * load > allowed || column.min_load == 0.0 && loss > slack;
                if self.core.is_undecided[row] && (is_dear || load > column.capacity) {
                    forbidden.push(pair);
                }
                self.work += 3;
            });
        }
        forbidden.into_iter().for_each(|pair| fixings.forbid(0, Service::Pair(pair)));
    }
}
