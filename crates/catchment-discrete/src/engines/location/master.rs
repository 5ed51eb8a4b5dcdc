//! The relaxation's choice of sites, once each has a reduced cost.
//!
//! It keeps to the number of sites, and to one knapsack constraint: the budget or else, as in Görtz
//! and Klose (2012), enough capacity for all that must be served.

use super::knapsack::{Item, Knapsack};
use super::problem::{LOAD_TOLERANCE, Limits, Site};
use crate::engines::median::problem::Fixing;

/// The most steps of the search for the knapsack's multiplier.
const MAX_PRICE_STEPS: usize = 30;
/// With up to so many free sites, the knapsack is solved again for the penalty of each.
const MAX_SITES_RESOLVED: usize = 128;
/// The work of looking at a site, in costs looked at.
const WORK_PER_SITE: usize = 8;

/// Sites, by their positions among the master's free ones.
#[derive(Clone, Debug, Default)]
pub(super) struct Choice {
    /// These keep to all the master's limits.
    pub sites: Vec<usize>,
    /// Where the solution is fractional, it mixes them with these, which have this weight.
    pub others: Vec<usize>,
    pub weight_of_others: f64,
    /// No choice has a lower sum of reduced costs.
    pub bound: f64,
}

/// Bounds on the choices in which a site is closed, and in which it is open.
#[derive(Clone, Copy, Debug)]
pub(super) struct Conditional {
    pub closed: f64,
    pub open: f64,
}

/// The sum of the open sites' sizes is at most the limit. For capacities all are negative.
struct Side {
    sizes: Vec<f64>,
    limit: f64,
    /// Whether this implies the limits on the number, so that a plain knapsack solves the master.
    implies_count: bool,
}

pub(super) struct Master {
    /// The sites that are neither open nor closed yet.
    pub free: Vec<usize>,
    least: usize,
    most: usize,
    side: Option<Side>,
    knapsack: Knapsack,
    pub work: usize,
}

/// How many of these amounts, the least first, have a sum within the limit.
pub(crate) fn how_many_fit(mut amounts: Vec<f64>, limit: f64) -> usize {
    amounts.sort_unstable_by(f64::total_cmp);
    let sums = amounts.iter().scan(0.0, |sum, amount| {
        *sum += amount;
        Some(*sum)
    });
    sums.take_while(|&sum| sum <= limit).count()
}

/// An upper bound on the capacity that a budget can buy. Each site alone must be within it.
pub(crate) fn most_capacity<'a>(sites: impl Iterator<Item = &'a Site>, budget: f64) -> f64 {
    let mut knapsack = Knapsack::default();
    knapsack.items.extend(
        sites
            .filter(|site| site.capacity > 0.0)
            .map(|site| Item::new(0, site.capacity, site.outlay)),
    );
    if knapsack.items.iter().any(|item| item.profit.is_infinite()) {
        return f64::INFINITY;
    }
    knapsack.pack(budget * (1.0 + LOAD_TOLERANCE)).bound
}

/// The loads of all the customers, and of those that must be served.
#[derive(Clone, Copy, Debug)]
pub(super) struct Loads {
    pub total: f64,
    pub required: f64,
}

impl Master {
    /// There is none if no choice can keep to the limits.
    pub fn new(sites: &[Site], fixings: &[Fixing], limits: Limits, loads: Loads) -> Option<Self> {
        let having = |fixing| (0..sites.len()).filter(move |&site| fixings[site] == fixing);
        let free: Vec<_> = having(Fixing::Free).collect();
        let open = || having(Fixing::Open).map(|site| &sites[site]);
        let of_free =
            |of: &dyn Fn(&Site) -> f64| Vec::from_iter(free.iter().map(|&j| of(&sites[j])));
        let opened = open().filter(|site| !site.is_existing).count();
        let given_least = limits.least.saturating_sub(opened);
        let given_most = limits.most.checked_sub(opened)?.min(free.len());
        let (mut least, mut most) = (given_least, given_most);
        let slack = 1.0 + 2.0 * LOAD_TOLERANCE;

        let spare_load = loads.total * slack - open().map(|site| site.min_load).sum::<f64>();
        let spare_budget =
            limits.budget * (1.0 + LOAD_TOLERANCE) - open().map(|site| site.outlay).sum::<f64>();
        if spare_load < 0.0 || spare_budget < 0.0 {
            return None;
        }
        if free.iter().any(|&site| sites[site].min_load > 0.0) {
            most = most.min(how_many_fit(of_free(&|site| site.min_load), spare_load));
        }
        let mut side = None;
        let is_uneven = |sizes: &[f64]| sizes.iter().any(|&size| size != sizes[0]);
        let lacking = loads.required / slack - open().map(|site| site.capacity).sum::<f64>();
        if lacking > 0.0 {
            let capacities = of_free(&|site| site.capacity.min(lacking * slack));
            let surplus = capacities.iter().sum::<f64>() - lacking;
            if surplus < 0.0 {
                return None;
            }
            least = least.max(free.len() - how_many_fit(capacities.clone(), surplus));
            if is_uneven(&capacities) {
                let sizes = capacities.iter().map(|capacity| -capacity).collect();
                let implies_count = given_least == 0 && given_most == free.len();
                side = Some(Side { sizes, limit: -lacking, implies_count });
            }
        }
        if spare_budget.is_finite() {
            let sizes = of_free(&|site| site.outlay);
            let affordable = how_many_fit(sizes.clone(), spare_budget);
            most = most.min(affordable);
            if is_uneven(&sizes) {
                let implies_count = given_least == 0 && given_most >= affordable;
                side = Some(Side { sizes, limit: spare_budget, implies_count });
            }
        }
        let work = WORK_PER_SITE * sites.len();
        (least <= most).then(|| Master {
            free,
            least,
            most,
            side,
            knapsack: Knapsack::default(),
            work,
        })
    }

    /// The best choice for a reduced cost of each free site.
    pub fn choose(&mut self, costs: &[f64], choice: &mut Choice) {
        self.work += WORK_PER_SITE * costs.len();
        choice.others.clear();
        choice.weight_of_others = 0.0;
        match &self.side {
            None => choice.bound = self.cheapest(costs, &mut choice.sites),
            Some(side) if side.implies_count => self.by_knapsack(costs, None, choice),
            Some(_) => _ = self.by_multiplier(costs, choice),
        }
    }

    /// The best choice by number alone, and its cost.
    fn cheapest(&self, costs: &[f64], sites: &mut Vec<usize>) -> f64 {
        sites.clear();
        sites.extend((0..costs.len()).filter(|&site| costs[site] < 0.0));
        let count = sites.len().clamp(self.least, self.most);
        if count > sites.len() {
            sites.clear();
            sites.extend(0..costs.len());
        }
        if count < sites.len() {
            sites.select_nth_unstable_by(count, |&a, &b| costs[a].total_cmp(&costs[b]));
            sites.truncate(count);
        }
        sites.iter().map(|&site| costs[site]).sum()
    }

    /// The best choice by the side constraint alone, in which one site may be fixed open or closed.
    fn by_knapsack(&mut self, costs: &[f64], fixed: Option<(usize, bool)>, choice: &mut Choice) {
        let Some(Side { sizes, limit, .. }) = &self.side else { return };
        // Each site starts in the state that is the better for the constraint, and an item flips it.
        let mut is_open: Vec<_> = sizes.iter().map(|&size| size < 0.0).collect();
        self.knapsack.items.clear();
        for (site, (&cost, &size)) in costs.iter().zip(sizes).enumerate() {
            let profit = if is_open[site] { cost } else { -cost };
            match fixed {
                Some((fixed, state)) if fixed == site => is_open[site] = state,
                _ if profit > 0.0 => self.knapsack.items.push(Item::new(site, profit, size.abs())),
                _ => {}
            }
        }
        let sum = |values: &[f64]| -> f64 {
            values.iter().zip(&is_open).filter(|(_, is_open)| **is_open).map(|(v, _)| v).sum()
        };
        let room = limit - sum(sizes);
        choice.sites.clear();
        if room < 0.0 {
            choice.bound = f64::INFINITY;
            return;
        }
        let packing = self.knapsack.pack(room);
        choice.bound = sum(costs) - packing.bound;
        for item in &self.knapsack.items[..packing.whole] {
            is_open[item.id] ^= true;
        }
        choice.sites.extend((0..costs.len()).filter(|&site| is_open[site]));
        if packing.part > 0.0 {
            is_open[self.knapsack.items[packing.whole].id] ^= true;
            choice.others.extend((0..costs.len()).filter(|&site| is_open[site]));
            choice.weight_of_others = packing.part;
        }
        self.work += std::mem::take(&mut self.knapsack.work);
    }

    /// Solves the linear relaxation by Kelley's method on the side constraint's multiplier. Returns
    /// the costs with that multiplier.
    fn by_multiplier(&mut self, costs: &[f64], choice: &mut Choice) -> Vec<f64> {
        let mut priced = costs.to_vec();
        choice.bound = self.cheapest(costs, &mut choice.sites);
        let Some(Side { sizes, limit, .. }) = &self.side else { return priced };
        let sum =
            |values: &[f64], sites: &[usize]| sites.iter().map(|&site| values[site]).sum::<f64>();
        let excess = |sites: &[usize]| sum(sizes, sites) - limit;
        if excess(&choice.sites) <= 0.0 {
            return priced;
        }
        let mut over = std::mem::take(&mut choice.sites);
        self.cheapest(sizes, &mut choice.sites);
        if excess(&choice.sites) > 0.0 {
            choice.bound = f64::INFINITY;
            return priced;
        }
        let mut trial = Vec::new();
        for _ in 0..MAX_PRICE_STEPS {
            let within = &choice.sites;
            let price = ((sum(costs, within) - sum(costs, &over))
                / (excess(&over) - excess(within)))
            .max(0.0);
            for (site, priced) in priced.iter_mut().enumerate() {
                *priced = costs[site] + price * sizes[site];
            }
            let value = self.cheapest(&priced, &mut trial);
            self.work += WORK_PER_SITE * costs.len();
            choice.bound = value - price * limit;
            let on_lines = sum(&priced, within);
            if !value.is_finite() || value >= on_lines - LOAD_TOLERANCE * on_lines.abs() {
                break;
            }
            let replaced = if excess(&trial) > 0.0 { &mut over } else { &mut choice.sites };
            std::mem::swap(replaced, &mut trial);
        }
        let room = -excess(&choice.sites);
        choice.weight_of_others = room / (room + excess(&over));
        choice.others = over;
        priced
    }

    /// For each free site, the bounds with it closed and open.
    pub fn conditionals(&mut self, costs: &[f64]) -> Vec<Conditional> {
        let mut choice = Choice::default();
        let priced = self.by_multiplier(costs, &mut choice);
        let linear = choice.bound;
        let mut chosen = Vec::new();
        self.cheapest(&priced, &mut chosen);
        let mut is_chosen = vec![false; costs.len()];
        chosen.iter().for_each(|&site| is_chosen[site] = true);
        let having =
            |state: bool| priced.iter().zip(&is_chosen).filter(move |(_, is)| **is == state);
        let first_out = having(false).map(|(cost, _)| *cost).fold(f64::INFINITY, f64::min);
        let last_in = having(true).map(|(cost, _)| *cost).fold(f64::NEG_INFINITY, f64::max);
        let replacement = if chosen.len() > self.least { first_out.min(0.0) } else { first_out };
        let displaced = if chosen.len() < self.most { last_in.max(0.0) } else { last_in };

        self.choose(costs, &mut choice);
        let bound = choice.bound.max(linear);
        let conditional = |site: usize| match is_chosen[site] {
            true => {
                Conditional { closed: bound.max(linear - priced[site] + replacement), open: bound }
            }
            false => {
                Conditional { closed: bound, open: bound.max(linear + priced[site] - displaced) }
            }
        };
        let mut all: Vec<_> = (0..costs.len()).map(conditional).collect();
        if self.side.as_ref().is_some_and(|side| side.implies_count)
            && costs.len() <= MAX_SITES_RESOLVED
        {
            let mut flipped = Choice::default();
            for (site, conditional) in all.iter_mut().enumerate() {
                let opens = !choice.sites.contains(&site);
                self.by_knapsack(costs, Some((site, opens)), &mut flipped);
                self.work += WORK_PER_SITE * costs.len();
                let bound = if opens { &mut conditional.open } else { &mut conditional.closed };
                *bound = bound.max(flipped.bound);
            }
        }
        all
    }
}
