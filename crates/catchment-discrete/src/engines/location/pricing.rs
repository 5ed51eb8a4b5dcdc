//! The Lagrangian bound over sites whose pairs are not listed, by one pass of range queries.
//!
//! A site's saving is at most any price times its capacity, plus what each customer's multiplier is
//! above its cost and its load at that price. So with a floor under the price, a query can end near
//! the site.

use super::interchange::Ranking;
use super::knapsack::{Item, Knapsack};
use super::master::{Choice, Loads, Master};
use super::problem::{LOAD_TOLERANCE, Plan, Site};
use super::solve::Solved;
use super::statement::{Finder, Statement};
use crate::engines::median::problem::Fixing;
use crate::index::Neighbour;
use crate::search::budget::Budget;
use crate::search::watch::Halted;

/// The floor is this share of the least price of a new site that is open.
const FLOOR_SHARE: f64 = 0.8;
/// A site counts as open for that if the primal estimate opens this much of it.
const MIN_OPENING: f64 = 0.1;
/// A list reaches at least this much farther than the multipliers need.
pub(super) const LEAST_MARGIN: f64 = 0.25;
/// The work of a knapsack, for each pair that a query finds.
const WORK_PER_PAIR: f64 = 15.0;

/// Multipliers for all the rows of a statement.
pub(super) struct Prices {
    pub multipliers: Vec<f64>,
    /// No new site's capacity is priced below this.
    pub floor: f64,
    /// The usual distance from a row to its nearest site.
    usual: f64,
    /// Lists reach farther than the multipliers need by this share.
    pub margin: f64,
}

/// The floor for these sites and their prices.
fn floor(statement: &Statement, open: impl Iterator<Item = (usize, f64)>) -> f64 {
    let sites = &statement.sites;
    let prices = open.filter(|&(site, _)| !sites[site].is_existing).map(|(_, price)| price);
    let least = prices.fold(f64::INFINITY, f64::min);
    let are_limited = sites.iter().all(|site| site.is_existing || site.capacity.is_finite());
    if are_limited && least.is_finite() { FLOOR_SHARE * least.max(0.0) } else { 0.0 }
}

impl Prices {
    /// From an allocation to the `open` sites, with each row's distance to the nearest of them.
    pub fn first(
        statement: &Statement,
        open: &[usize],
        plan: &Plan,
        rankings: &[Ranking],
        nearest: &[f64],
        usual: f64,
    ) -> Self {
        let multiplier = |(row, ranking): (usize, &Ranking)| {
            let distance =
                if nearest[row].is_finite() { nearest[row] } else { statement.rows[row].reach };
            let is_served = plan.is_feasible();
            let plain = statement.cost(row, (distance + usual).min(f64::MAX));
            if is_served {
                ranking.first.max(plain.min(ranking.second))
            } else {
                (2.0 * plain).max(f64::MIN_POSITIVE).min(ranking.first)
            }
        };
        let prices = open.iter().copied().zip(plan.prices.iter().copied());
        let floor = if plan.is_feasible() { floor(statement, prices) } else { 0.0 };
        Prices {
            multipliers: rankings.iter().enumerate().map(multiplier).collect(),
            floor,
            usual,
            margin: LEAST_MARGIN,
        }
    }

    /// Doubles the margin. Where that is affordable the floor is not needed, and it can cost some of
    /// the bound.
    pub fn widen(&mut self) {
        self.margin *= 2.0;
        self.floor = 0.0;
    }

    /// The next ones, from a restricted problem of this pool that was listed by these.
    pub fn after(&self, statement: &Statement, pool: &[usize], solved: &Solved) -> Self {
        let multiplier = |(row, (old, new)): (usize, (&f64, &f64))| {
            // It may grow only so far, since the pairs that would hold it back were not listed.
            let most = (1.0 + 2.0 * self.margin) * old.max(0.0) + statement.cost(row, self.usual);
            if statement.tariff.rate > 0.0 && statement.rows[row].weight > 0.0 {
                new.min(most)
            } else {
                *new
            }
        };
        let pairs = self.multipliers.iter().zip(&solved.duals.multipliers);
        let open = (0..pool.len())
            .filter(|&column| solved.openings[column] > MIN_OPENING && self.margin == LEAST_MARGIN);
        let floor =
            floor(statement, open.map(|column| (pool[column], solved.duals.prices[column])));
        Prices { multipliers: pairs.enumerate().map(multiplier).collect(), floor, ..*self }
    }

    /// For each row, the distance within which it could gain from a site at this price, and this
    /// share more.
    pub fn distances(
        &self,
        statement: &Statement,
        price: f64,
        margin: f64,
        reaches: &[f64],
    ) -> Vec<f64> {
        let distance = |(row, &multiplier): (usize, &f64)| {
            let cost =
                multiplier - (1.0 - margin).max(0.0) * price * statement.rows[row].customer.load;
            let needed = statement.distance_for(row, cost);
            if margin == 0.0 {
                needed
            } else {
                needed.max(0.0) * (1.0 + margin) + margin * self.usual
            }
            .min(reaches[row])
        };
        self.multipliers.iter().enumerate().map(distance).collect()
    }
}

/// What it would take to price these sites.
pub(super) fn estimated_work(
    finder: &Finder,
    sites: &[usize],
    budget: &Budget,
) -> Result<f64, Halted> {
    let estimate = finder.estimate_by_sites(sites, budget)?;
    Ok(estimate.work + WORK_PER_PAIR * estimate.pairs)
}

/// A vacant site, and a bound on the plans that open it.
#[derive(Clone, Copy)]
pub(super) struct Ranked {
    pub site: usize,
    reduced_cost: f64,
    bound_if_open: f64,
}

pub(super) struct Pricing {
    /// If all the sites were priced.
    pub bound: Option<f64>,
    /// The vacant ones that were, by rising reduced cost.
    pub ranked: Vec<Ranked>,
}

impl Pricing {
    /// Prices these sites, which include the existing. The `finder` is for the distances at the floor.
    pub fn new(
        statement: &Statement,
        finder: &Finder,
        sites: &[usize],
        prices: &Prices,
        reaches: &[f64],
        budget: &mut Budget,
    ) -> Result<Self, Halted> {
        let saving = |floor: f64| {
            move |site: usize, found: &mut Vec<Neighbour>| {
                let capacity = statement.sites[site].capacity;
                let item = |to: &Neighbour| {
                    let load = statement.rows[to.index].customer.load;
                    Item::new(
                        0,
                        prices.multipliers[to.index]
                            - statement.cost(to.index, to.distance)
                            - floor * load,
                        load,
                    )
                };
                let mut knapsack = Knapsack::default();
                knapsack.keep_profitable(found.iter().map(item));
                let capacity = capacity * (1.0 + LOAD_TOLERANCE);
                let is_whole = statement.is_single_source;
                let packing =
                    if is_whole { knapsack.pack(capacity) } else { knapsack.fill(capacity) };
                packing.bound + if floor > 0.0 { floor * capacity } else { 0.0 }
            }
        };
        let (existing, vacant): (Vec<_>, Vec<_>) =
            sites.iter().partition(|&&site| statement.sites[site].is_existing);
        let unfloored = statement.finder(&prices.distances(statement, 0.0, 0.0, reaches));
        let saved: f64 = unfloored.map_sites(&existing, budget, saving(0.0))?.iter().sum();
        let savings = finder.map_sites(&vacant, budget, saving(prices.floor))?;
        let costs: Vec<_> = vacant
            .iter()
            .zip(&savings)
            .map(|(&site, saving)| statement.sites[site].cost - saving)
            .collect();
        let ranked = |(&site, &reduced_cost)| Ranked { site, reduced_cost, bound_if_open: 0.0 };
        let mut pricing =
            Pricing { bound: None, ranked: vacant.iter().zip(&costs).map(ranked).collect() };
        if sites.len() == statement.sites.len() {
            pricing.find_bounds(statement, prices, saved, &costs);
        }
        pricing.ranked.sort_by(|a, b| a.reduced_cost.total_cmp(&b.reduced_cost));
        Ok(pricing)
    }

    fn find_bounds(&mut self, statement: &Statement, prices: &Prices, saved: f64, costs: &[f64]) {
        let customers = || statement.rows.iter().map(|row| row.customer);
        let loads = Loads {
            total: customers().map(|row| row.load).sum(),
            required: customers().filter(|row| row.unmet.is_infinite()).map(|row| row.load).sum(),
        };
        let fixing = |site: &Site| {
            if site.is_existing { Fixing::Open } else { Fixing::Free }
        };
        let fixings: Vec<_> = statement.sites.iter().map(fixing).collect();
        let Some(mut master) = Master::new(&statement.sites, &fixings, statement.limits, loads)
        else {
            self.bound = Some(f64::INFINITY);
            return;
        };
        let mut choice = Choice::default();
        master.choose(costs, &mut choice);
        let sum: f64 =
            customers().zip(&prices.multipliers).map(|(row, value)| value.min(row.unmet)).sum();
        let magnitude = prices.multipliers.iter().map(|value| value.abs()).sum::<f64>()
            + saved
            + choice.bound.abs().min(f64::MAX);
        let constant = sum
            - saved
            - (statement.rows.len() + choice.sites.len()) as f64 * f64::EPSILON * magnitude;
        self.bound = Some(constant + choice.bound);
        for (ranked, conditional) in self.ranked.iter_mut().zip(master.conditionals(costs)) {
            ranked.bound_if_open = constant + conditional.open;
        }
    }

    /// A plan's sites, and those that can be in a better one within the limit. They rise.
    pub fn unfixed(&self, plan: &Plan, limit: f64) -> Vec<usize> {
        let cutoff = plan.value().min(limit);
        let others = self
            .ranked
            .iter()
            .filter(|ranked| ranked.bound_if_open <= cutoff)
            .map(|ranked| ranked.site);
        let mut sites: Vec<_> = others.chain(plan.open.iter().copied()).collect();
        sites.sort_unstable();
        sites.dedup();
        sites
    }
}
