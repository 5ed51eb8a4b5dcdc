//! What is left of the problem at a node, and of that the pairs that multipliers can make worth using.

use std::ops::Range;

use super::fixings::{Fixings, Service};
use super::master::Loads;
use super::problem::{Flow, LOAD_TOLERANCE, Location};
use crate::engines::lists::Entry;
use crate::engines::median::problem::Fixing;

/// The work of building a core, for each pair that is allowed.
const WORK_PER_PAIR: usize = 5;
const WORK_PER_ROW: usize = 20;

/// A site that is not closed, with its limits less the customers that are fixed to it.
#[derive(Clone, Debug)]
pub(super) struct Column {
    pub site: usize,
    pub capacity: f64,
    pub min_load: f64,
    /// Its part of the core's pairs.
    pub pairs: Range<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    pub row: u32,
    /// Its position in the problem's columns.
    pub id: u32,
    pub cost: f64,
    pub load: f64,
}

/// The values that a customer's multiplier may take.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub floor: f64,
    pub ceiling: f64,
    /// Whether the ceiling is only the cost of a pair that was left out of the core.
    pub is_provisional: bool,
}

pub(super) struct Core {
    pub columns: Vec<Column>,
    pub pairs: Vec<Pair>,
    /// For each row. That of a customer whose service is decided holds only 0.
    pub intervals: Vec<Interval>,
    /// For each row, whether its service is still to be decided.
    pub is_undecided: Vec<bool>,
    /// The pairs that are decided, and the cost of all the customers that are.
    pub fixed: Vec<Flow>,
    pub fixed_cost: f64,
    pub loads: Loads,
    pub work: usize,
}

/// The ways that are left to serve a customer, by a site.
#[derive(Clone, Copy)]
struct Options {
    count: u32,
    /// The cheapest of them.
    site: u32,
    cost: f64,
}

impl Core {
    /// The pairs that cost less than `reach` says of their rows. Sites that some customer cannot do
    /// without are fixed open. There is no core if the fixings are plainly infeasible.
    pub fn new(problem: &Location, fixings: &mut Fixings, reach: &[f64]) -> Option<Self> {
        let customers = &problem.customers;
        let live: Vec<_> =
            (0..problem.sites.len()).filter(|&j| fixings.sites[j] != Fixing::Closed).collect();
        let mut options = vec![Options { count: 0, site: 0, cost: f64::INFINITY }; customers.len()];
        let mut work = WORK_PER_ROW * customers.len() + problem.sites.len();
        for &site in &live {
            fixings.allowed_pairs(problem.columns.range(site), |pair| {
                let Entry { index, cost } = problem.columns.entry(pair);
                let options = &mut options[index];
                options.count += 1;
                if cost < options.cost {
                    (options.site, options.cost) = (site as u32, cost);
                }
                work += WORK_PER_PAIR;
            });
        }
        let mut core = Core {
            columns: Vec::with_capacity(live.len()),
            pairs: Vec::new(),
            intervals: Vec::with_capacity(customers.len()),
            is_undecided: vec![true; customers.len()],
            fixed: Vec::new(),
            fixed_cost: 0.0,
            loads: Loads { total: 0.0, required: 0.0 },
            work,
        };
        let mut fixed_loads = vec![0.0; problem.sites.len()];
        for (row, (customer, options)) in customers.iter().zip(options).enumerate() {
            let unmet =
                if fixings.allows(row, Service::Unmet) { customer.unmet } else { f64::INFINITY };
            let site = options.site as usize;
            let is_forced = options.count == 1 && unmet.is_infinite();
            if is_forced {
                fixings.sites[site] = Fixing::Open;
                fixed_loads[site] += customer.load;
                core.fixed.push(Flow { row, site, share: 1.0, cost: options.cost });
            }
            if is_forced || options.count == 0 {
                core.fixed_cost += options.cost.min(unmet);
                core.is_undecided[row] = false;
                core.intervals.push(Interval { floor: 0.0, ceiling: 0.0, is_provisional: false });
            } else {
                // Below its cheapest cost a multiplier only loses, unless a site needs the load.
                let floor =
                    if problem.has_min_loads { f64::NEG_INFINITY } else { options.cost.min(unmet) };
                core.intervals.push(Interval { floor, ceiling: unmet, is_provisional: false });
            }
            core.loads.total += if options.count > 0 { customer.load } else { 0.0 };
            core.loads.required += if unmet.is_infinite() { customer.load } else { 0.0 };
        }
        if core.fixed_cost.is_infinite() {
            return None;
        }
        for site in live {
            core.add_column(problem, fixings, site, fixed_loads[site], reach)?;
        }
        Some(core)
    }

    fn add_column(
        &mut self,
        problem: &Location,
        fixings: &Fixings,
        site: usize,
        fixed_load: f64,
        reach: &[f64],
    ) -> Option<()> {
        let limits = problem.sites[site];
        let tolerant = limits.capacity * (1.0 + LOAD_TOLERANCE) - fixed_load;
        if tolerant < 0.0 {
            return None;
        }
        let is_whole = problem.is_single_source;
        let capacity = if is_whole { tolerant } else { (limits.capacity - fixed_load).max(0.0) };
        let min_load = (limits.min_load * (1.0 - LOAD_TOLERANCE) - fixed_load).max(0.0);
        // An open site without limits takes any customer whose multiplier is above its cost there.
        let is_unlimited = fixings.sites[site] == Fixing::Open
            && capacity.is_infinite()
            && min_load == 0.0
            && !is_whole;
        let first = self.pairs.len();
        fixings.allowed_pairs(problem.columns.range(site), |pair| {
            let Entry { index: row, cost } = problem.columns.entry(pair);
            let interval = &mut self.intervals[row];
            if is_unlimited || cost >= reach[row].max(interval.floor.next_up()) && min_load == 0.0 {
                if cost < interval.ceiling {
                    (interval.ceiling, interval.is_provisional) = (cost, !is_unlimited);
                }
                return;
            }
            let load = problem.customers[row].load;
            if self.is_undecided[row] && (load <= capacity || !is_whole) {
                self.pairs.push(Pair { row: row as u32, id: pair as u32, cost, load });
            }
        });
        self.columns.push(Column { site, capacity, min_load, pairs: first..self.pairs.len() });
        Some(())
    }
}
