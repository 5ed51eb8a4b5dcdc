//! The sites of a restricted problem, and the pairs that are listed for them.

use rand::seq::{IndexedRandom, SliceRandom};

use super::pricing::{LEAST_MARGIN, Prices, Pricing, estimated_work};
use super::problem::{Location, Plan};
use super::solve::Solved;
use super::statement::Statement;
use crate::engines::lists::{Entry, Lists};
use crate::index::Neighbour;
use crate::search::budget::Budget;
use crate::search::context::Context;
use crate::search::watch::Halted;

/// A restricted problem has about this share of the most pairs.
const RESTRICTED_SHARE: f64 = 0.5;
/// A restricted column holds its likeliest customers, up to so many times its capacity, and no
/// fewer than so many. Both grow with the margin.
const CAPACITIES_LISTED: f64 = 3.0;
const MIN_LISTED: usize = 16;
/// So many candidates around each open site are priced.
const AROUND: usize = 24;
/// A site stays in the pool if the primal estimate opens this much of it.
const MIN_OPENING_KEPT: f64 = 0.005;
/// The length of a list is judged by so many sites.
const SAMPLE_SIZE: usize = 32;
/// The share of the budget for pricing some sites, where all are too many.
const SAMPLE_SHARE: f64 = 0.06;
const WORK_PER_PAIR: usize = 40;

/// Chooses and lists pools of sites, which always hold the best plan.
pub(super) struct Pools<'a> {
    pub statement: &'a Statement<'a>,
    pub reaches: &'a [f64],
    pub plan: Option<&'a Plan>,
    /// The work that a restricted problem gets.
    pub work: f64,
}

impl Pools<'_> {
    /// The problem of these sites, each with the customers that these multipliers make likely.
    pub fn restricted(
        &self,
        pool: &[usize],
        prices: &Prices,
        budget: &mut Budget,
    ) -> Result<Location, Halted> {
        let statement = self.statement;
        let mut used = vec![Vec::new(); statement.sites.len()];
        for flow in self.plan.iter().flat_map(|plan| &plan.flows) {
            used[flow.site].push(Entry { index: flow.row, cost: flow.cost });
        }
        let (existing, new): (Vec<_>, Vec<_>) =
            pool.iter().partition(|&&site| statement.sites[site].is_existing);
        let mut list = |sites: &[usize], floor: f64| {
            let finder =
                statement.finder(&prices.distances(statement, floor, prices.margin, self.reaches));
            finder.columns(
                sites,
                budget,
                |site, found| self.keep_likely(site, found, prices),
                &used,
            )
        };
        let lists = [list(&new, prices.floor)?, list(&existing, 0.0)?];
        let mut columns = Lists::default();
        let mut next = [0; 2];
        for &site in pool {
            let kind = usize::from(statement.sites[site].is_existing);
            columns.push(lists[kind].get(next[kind]));
            next[kind] += 1;
        }
        budget.spend(WORK_PER_PAIR * columns.entries());
        statement.location(pool, columns, budget)
    }

    /// Cuts a site's list to the rows that gain most there for their load.
    fn keep_likely(&self, site: usize, found: &mut Vec<Neighbour>, prices: &Prices) {
        let statement = self.statement;
        let load = |to: &Neighbour| statement.rows[to.index].customer.load;
        let width = prices.margin / LEAST_MARGIN;
        let least = MIN_LISTED * width as usize;
        let mut room = width * CAPACITIES_LISTED * statement.sites[site].capacity;
        if found.len() <= least || found.iter().map(load).sum::<f64>() <= room {
            return;
        }
        let ratio = |to: &Neighbour| {
            (prices.multipliers[to.index] - statement.cost(to.index, to.distance)) / load(to)
        };
        let mut ranked: Vec<_> = found.iter().map(|to| (ratio(to), *to)).collect();
        ranked.sort_unstable_by(|a, b| {
            b.0.total_cmp(&a.0).then(a.1.distance.total_cmp(&b.1.distance))
        });
        found.clear();
        for (_, to) in ranked {
            if room < 0.0 && found.len() >= least {
                break;
            }
            room -= load(&to);
            found.push(to);
        }
    }

    /// How many new sites a restricted problem can hold, judged by a sample of these.
    pub fn size(
        &self,
        sites: &[usize],
        prices: &Prices,
        context: &mut Context,
    ) -> Result<usize, Halted> {
        let statement = self.statement;
        let finder = statement.finder(&prices.distances(
            statement,
            prices.floor,
            prices.margin,
            self.reaches,
        ));
        let sample: Vec<_> = sites.sample(&mut context.rng, SAMPLE_SIZE).copied().collect();
        let before = context.budget.left();
        let lengths = finder.map_sites(&sample, &mut context.budget, |site, found| {
            self.keep_likely(site, found, prices);
            found.len() + MIN_LISTED
        })?;
        let by_pairs =
            RESTRICTED_SHARE * statement.most_pairs() / lengths.iter().sum::<usize>() as f64;
        let by_work = 0.5 * self.work / (before - context.budget.left());
        Ok((by_pairs.min(by_work) * sample.len() as f64) as usize)
    }

    /// The vacant sites near these.
    fn around(&self, sites: &[usize]) -> Vec<usize> {
        let Statement { siting, candidates, .. } = self.statement;
        let Some(index) = siting.distances.index() else { return Vec::new() };
        let new = sites.iter().filter(|&&site| !self.statement.sites[site].is_existing);
        let lists: Vec<_> =
            new.map(|&site| index.candidates_around(candidates[site], AROUND)).collect();
        // The nearest of every site come first.
        let ranks =
            (0..AROUND).flat_map(|rank| lists.iter().filter_map(move |list| list.get(rank)));
        ranks.filter_map(|candidate| candidates.binary_search(candidate).ok()).collect()
    }

    fn shuffled_sites(&self, context: &mut Context) -> Vec<usize> {
        let mut sites = Vec::from_iter(0..self.statement.sites.len());
        sites.shuffle(&mut context.rng);
        sites
    }

    /// The pool around these open sites.
    pub fn first(
        &self,
        open: &[usize],
        prices: &Prices,
        context: &mut Context,
    ) -> Result<Vec<usize>, Halted> {
        let others = self.shuffled_sites(context);
        let size = self.size(&others, prices, context)?;
        Ok(self.pool(open, [self.around(open), others], size))
    }

    /// These sites and the best plan's, and then one from each list in turn until there are `size` more.
    fn pool<const N: usize>(
        &self,
        kept: &[usize],
        lists: [Vec<usize>; N],
        size: usize,
    ) -> Vec<usize> {
        let mut is_member = vec![false; self.statement.sites.len()];
        for &site in kept.iter().chain(self.plan.iter().flat_map(|plan| &plan.open)) {
            is_member[site] = true;
        }
        let mut lists = lists.map(Vec::into_iter);
        let mut left = size.max(2 * self.statement.limits.least + AROUND);
        while left > 0 && lists.iter().any(|list| list.len() > 0) {
            for list in &mut lists {
                if let Some(site) = list.find(|&site| !is_member[site]) {
                    is_member[site] = true;
                    left = left.saturating_sub(1);
                }
            }
        }
        (0..is_member.len()).filter(|&site| is_member[site]).collect()
    }

    /// Prices all the sites if that takes no more than this work, and otherwise the pool, the
    /// neighbours of the best plan's sites, and a sample.
    pub fn price(
        &self,
        pool: &[usize],
        prices: &Prices,
        allowed: f64,
        context: &mut Context,
    ) -> Result<Pricing, Halted> {
        let statement = self.statement;
        let all = self.shuffled_sites(context);
        let finder =
            statement.finder(&prices.distances(statement, prices.floor, 0.0, self.reaches));
        let work = estimated_work(&finder, &all, &context.budget)?;
        let sites = if work <= allowed {
            Vec::from_iter(0..all.len())
        } else {
            let open = self.plan.map_or(&[][..], |plan| &plan.open);
            let size = SAMPLE_SHARE * context.budget.left() / work * all.len() as f64;
            let existing: Vec<_> =
                pool.iter().copied().filter(|&site| statement.sites[site].is_existing).collect();
            self.pool(&existing, [self.around(open), all], size as usize)
        };
        Pricing::new(statement, &finder, &sites, prices, self.reaches, &mut context.budget)
    }

    /// The sites of a pool that were of use, and those that priced best.
    pub fn next(
        &self,
        pool: &[usize],
        solved: &Solved,
        priced: &Pricing,
        prices: &Prices,
        context: &mut Context,
    ) -> Result<Vec<usize>, Halted> {
        let sites = &self.statement.sites;
        let is_kept = |&(column, &site): &(usize, &usize)| {
            sites[site].is_existing || solved.openings[column] > MIN_OPENING_KEPT
        };
        let kept: Vec<_> = pool.iter().enumerate().filter(is_kept).map(|(_, &site)| site).collect();
        let best: Vec<_> = priced.ranked.iter().map(|ranked| ranked.site).collect();
        // The best of all are often in one place, so some are drawn from all that would improve on the pool.
        let is_kept = |site: &usize| kept.binary_search(site).is_ok();
        let last_kept = best
            .iter()
            .rposition(|site| is_kept(site) && !sites[*site].is_existing)
            .map_or(best.len(), |rank| rank + 1);
        let mut improving = best[..last_kept].to_vec();
        improving.shuffle(&mut context.rng);
        let size =
            self.size(if improving.is_empty() { pool } else { &improving }, prices, context)?;
        let open = self.plan.map_or(&[][..], |plan| &plan.open);
        Ok(self.pool(&kept, [self.around(open), best, improving, self.around(&kept)], size))
    }
}
