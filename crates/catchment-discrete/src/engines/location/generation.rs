//! Problems with too many pairs to list: a restricted problem of some sites and their likely
//! customers is solved, and its multipliers price the rest.
//!
//! Pricing all the sites gives the bound. Once that rules out enough of them, the others are listed
//! whole.

use rand::seq::{IndexedRandom, SliceRandom};

use super::assignment::assign;
use super::interchange::rankings;
use super::pricing::{LEAST_MARGIN, Prices, Pricing};
use super::problem::{Flow, Incumbent, Location, Plan};
use super::solve::{self, Options, Solved};
use super::split::allocate;
use super::statement::{SLACK, Statement};
use super::tune;
use crate::engines::lists::Entry;
use crate::index::Neighbour;
use crate::search::budget::Budget;
use crate::search::context::Context;
use crate::search::watch::Halted;
use crate::siting::distance_to;
use crate::solution::closes_gap;

/// With up to so many pairs, or so many for each row, all are listed.
const MAX_PAIRS: f64 = 2e6;
const MAX_PAIRS_PER_ROW: f64 = 12.0;
/// A restricted problem has about this share of that.
const RESTRICTED_SHARE: f64 = 0.5;
/// While that would hold so many times all the sites, the margin of its lists is doubled, up to the most.
const ROOM_TO_WIDEN: usize = 4;
const MAX_MARGIN: f64 = 2.0;
/// A restricted column holds its likeliest customers, up to so many times its capacity, and no
/// fewer than so many. Both grow with the margin.
const CAPACITIES_LISTED: f64 = 3.0;
const MIN_LISTED: usize = 16;
/// So many candidates around each open site are priced.
const AROUND: usize = 24;
/// The share of the budget that is left for a restricted problem, and the most for a pricing pass.
const ROUND_SHARE: f64 = 0.12;
const PASS_SHARE: f64 = 0.25;
/// The last pass may take this much of the whole budget, since it gives the only bound.
const LAST_PASS_SHARE: f64 = 1.5;
/// The share of the budget that is kept for searching the last restricted problem.
const SEARCH_SHARE: f64 = 0.4;
/// A round is idle if it closes less than the second share of the gap, or the first of the value.
const MIN_GAIN: f64 = 1e-5;
const MIN_PROGRESS: f64 = 0.03;
/// A site stays in the pool if the primal estimate opens this much of it.
const MIN_OPENING_KEPT: f64 = 0.005;
const MAX_IDLE_ROUNDS: usize = 2;
const ASSIGNMENT_ROUNDS: usize = 20;

/// What is known of a problem. Its plan's sites are those of the statement.
#[derive(Clone, Debug, Default)]
pub(crate) struct Found {
    pub best: Incumbent,
    /// No feasible plan costs less. It is infinite if it is proven that there is none.
    pub bound: f64,
    /// Whether no better plan within the limit is left.
    pub is_proven: bool,
}

/// Sites to start a large problem from, and a bound that is known by other means.
#[derive(Clone, Debug, Default)]
pub(crate) struct Seed {
    pub sites: Vec<usize>,
    pub bound: f64,
}

/// The best plan that costs less than `limit`, from any `start`.
pub(crate) fn solve(
    statement: &Statement,
    start: Option<Plan>,
    limit: f64,
    seed: impl FnOnce(&mut Context) -> Seed,
    context: &mut Context,
) -> Found {
    let found = Found { best: Incumbent { plan: start }, ..Found::default() };
    let mut search = Search {
        statement,
        limit,
        reaches: statement.reaches(),
        found,
        whole: context.budget.left(),
    };
    // Whatever halts it, the best so far stands.
    _ = search.run(seed, context);
    search.found
}

struct Search<'a> {
    statement: &'a Statement<'a>,
    limit: f64,
    reaches: Vec<f64>,
    found: Found,
    /// The budget that there was at the start.
    whole: f64,
}

/// A plan with its sites numbered afresh, in the same order.
fn renumbered(plan: &Plan, number: impl Fn(usize) -> usize) -> Plan {
    let flows = plan.flows.iter().map(|&flow| Flow { site: number(flow.site), ..flow }).collect();
    Plan {
        open: plan.open.iter().map(|&site| number(site)).collect(),
        prices: plan.prices.clone(),
        flows,
        ..*plan
    }
}

impl Search<'_> {
    fn most_pairs(&self) -> f64 {
        MAX_PAIRS.max(MAX_PAIRS_PER_ROW * self.statement.rows.len() as f64)
    }

    fn raise_bound(&mut self, bound: f64) {
        let value = self.found.best.value();
        self.found.bound = self.found.bound.max(bound).min(value);
        self.found.is_proven |= bound > self.limit
            || value.is_finite() && closes_gap(self.found.bound, value)
            || bound.is_infinite();
    }

    fn run(
        &mut self,
        seed: impl FnOnce(&mut Context) -> Seed,
        context: &mut Context,
    ) -> Result<(), Halted> {
        let statement = self.statement;
        let all = Vec::from_iter(0..statement.sites.len());
        if statement.limits.most > 0 && self.solve_whole(&all, context).unwrap_or(false) {
            return Ok(());
        }
        let mut open: Vec<_> =
            all.iter().copied().filter(|&site| statement.sites[site].is_existing).collect();
        if statement.limits.most == 0 && self.solve_whole(&open, context).unwrap_or(false) {
            return Ok(());
        }
        let mut known = 0.0;
        if let Some(plan) = &self.found.best.plan {
            open.clone_from(&plan.open);
        } else if statement.limits.most > 0 {
            let seed = seed(context);
            open.extend(seed.sites);
            open.sort_unstable();
            known = seed.bound;
        }
        let mut prices = context.with_grace(|context| self.allocate(&open, context))?;
        self.raise_bound(known);
        if statement.limits.most == 0 {
            return Ok(());
        }
        while prices.margin < MAX_MARGIN
            && self.pool_size(&all, &prices, context)? >= ROOM_TO_WIDEN * all.len()
        {
            prices.widen();
        }
        let mut pool = self.first_pool(&open, &prices, context)?;
        let mut idle = 0;
        let mut pricing = None;
        for round in 0.. {
            if self.found.is_proven {
                return Ok(());
            }
            let (value, bound) = (self.found.best.value(), self.found.bound);
            let problem = self.restricted(&pool, &prices, &mut context.budget)?;
            let multipliers = (round > 0).then(|| prices.multipliers.clone());
            let options = Options { multipliers, searches: false, ..Options::default() };
            let solved = context
                .share(ROUND_SHARE, |context| self.solve_part(&problem, &pool, options, context));
            prices = prices.after(statement, &pool, &solved);
            let is_last =
                idle >= MAX_IDLE_ROUNDS || context.budget.left() < SEARCH_SHARE * self.whole;
            let allowed = if is_last && pricing.is_none() {
                LAST_PASS_SHARE * self.whole
            } else {
                PASS_SHARE * context.budget.left()
            };
            let priced = self.price(&pool, &prices, allowed, context)?;
            if tune("LOG", 0.0) > 0.0 {
                eprintln!(
                    "gen {round}: pool {} pairs {} restricted {} value {} bound {:?} priced {} left {:.2e}",
                    pool.len(),
                    problem.columns.entries(),
                    solved.bound,
                    self.found.best.value(),
                    priced.bound,
                    priced.ranked.len(),
                    context.budget.left()
                );
            }
            self.raise_bound(priced.bound.unwrap_or(0.0));
            pool = self.next_pool(&pool, &solved, &priced, &prices, context)?;
            if priced.bound > pricing.as_ref().and_then(|best: &Pricing| best.bound) {
                pricing = Some(priced);
            }
            // The restricted problem's own bound stands in for one that is too dear.
            let gap =
                value.min(2.0 * solved.bound) - if bound > 0.0 { bound } else { solved.bound };
            let gain = (value - self.found.best.value()).max(0.0) + (self.found.bound - bound);
            idle = if gain > MIN_PROGRESS * gap && gain > MIN_GAIN * solved.bound || round == 0 {
                0
            } else {
                idle + 1
            };
            if is_last
                || pool.len() == all.len()
                    && (idle > 0 || closes_gap(self.found.bound * (1.0 + MIN_GAIN), solved.bound))
            {
                break;
            }
        }
        context.budget.top_up_to((0.5 * SEARCH_SHARE * self.whole) as usize);
        let unfixed = pricing
            .zip(self.found.best.plan.as_ref())
            .map(|(pricing, plan)| pricing.unfixed(plan, self.limit));
        if self.found.is_proven
            || unfixed.is_some_and(|sites| self.solve_whole(&sites, context).unwrap_or(false))
        {
            return Ok(());
        }
        let problem = self.restricted(&pool, &prices, &mut context.budget)?;
        let options = Options { multipliers: Some(prices.multipliers), ..Options::default() };
        self.solve_part(&problem, &pool, options, context);
        if let Some(open) = self.found.best.plan.as_ref().map(|plan| plan.open.clone()) {
            self.allocate(&open, context)?;
        }
        self.raise_bound(0.0);
        Ok(())
    }

    /// Solves the problem of these sites, which hold every better plan, if their pairs can be listed.
    fn solve_whole(&mut self, sites: &[usize], context: &mut Context) -> Result<bool, Halted> {
        let finder = self.statement.finder(&self.reaches);
        let problem = context.with_grace(|context| {
            if (sites.len() * self.reaches.len()) as f64 > self.most_pairs() {
                let estimate = finder.estimate(sites, &context.budget)?;
                if estimate.pairs > self.most_pairs()
                    || estimate.work > LAST_PASS_SHARE * self.whole
                {
                    return Ok(None);
                }
            }
            // Listing is not charged, since nothing can be done without it.
            let columns = finder.whole_columns(sites, &mut context.budget.scaled(1.0))?;
            self.statement.location(sites, columns, &context.budget).map(Some)
        })?;
        let Some(problem) = problem else { return Ok(false) };
        let solved = self.solve_part(&problem, sites, Options::default(), context);
        self.raise_bound(solved.bound);
        self.found.is_proven |= solved.is_proven;
        Ok(self.found.best.plan.is_some() || solved.is_proven)
    }

    /// Solves a problem of some sites, among them the best plan's, and keeps what it finds.
    fn solve_part(
        &mut self,
        problem: &Location,
        sites: &[usize],
        options: Options,
        context: &mut Context,
    ) -> Solved {
        let column = |site: usize| sites.partition_point(|&other| other < site);
        let start = self.found.best.plan.as_ref().map(|plan| renumbered(plan, column));
        let solved =
            solve::solve(problem, Options { start, limit: self.limit, ..options }, context);
        self.found
            .best
            .offer(solved.best.plan.as_ref().map(|plan| renumbered(plan, |column| sites[column])));
        solved
    }

    /// Offers the best allocation to these sites, for which lists grow until no pair is missing.
    /// Returns its multipliers.
    fn allocate(&mut self, open: &[usize], context: &mut Context) -> Result<Prices, Halted> {
        let statement = self.statement;
        let real: Vec<_> = open
            .iter()
            .map(|&site| statement.candidates[site])
            .filter(|&candidate| candidate != SLACK)
            .collect();
        let assigned = crate::selection::assign(statement.siting, &real);
        let nearest: Vec<_> = statement
            .rows
            .iter()
            .map(|row| {
                distance_to(assigned[row.point].map(|to| crate::Nearest::new(0, to.distance)))
            })
            .collect();
        let reached = || nearest.iter().copied().filter(|distance| distance.is_finite());
        let usual = reached().sum::<f64>() / reached().count().max(1) as f64;
        let is_short = (open.len() * nearest.len()) as f64 <= self.most_pairs();
        let first = |(nearest, reach): (&f64, &f64)| {
            if is_short { *reach } else { reach.min(nearest + usual) }
        };
        let mut limits: Vec<_> = nearest.iter().zip(&self.reaches).map(first).collect();
        let mut known = vec![0.0; open.len()];
        loop {
            let columns =
                statement.finder(&limits).columns(open, &mut context.budget, |_, _| {}, &[])?;
            let problem = statement.location(open, columns, &context.budget)?;
            let all = Vec::from_iter(0..open.len());
            let split = allocate(&problem, all, |column| known[column], &mut context.budget)?;
            let rankings = rankings(&problem, &split.plan);
            let least_price = split.plan.prices.iter().copied().fold(f64::INFINITY, f64::min);
            let mut is_complete = true;
            for (row, limit) in limits.iter_mut().enumerate() {
                let cost = rankings[row].first - least_price * statement.rows[row].customer.load;
                let needed = statement.distance_for(row, cost).min(self.reaches[row]);
                if needed > *limit {
                    let grown = if usual > 0.0 { 2.0 * *limit + usual } else { f64::INFINITY };
                    *limit = grown.min((1.0 + LEAST_MARGIN) * needed).min(self.reaches[row]);
                    is_complete = false;
                }
            }
            let is_last = is_complete || context.budget.is_cancelled();
            if problem.allows(&split.plan.open) && (is_last || !problem.is_single_source) {
                let plan = if problem.is_single_source {
                    assign(&problem, &split.plan, ASSIGNMENT_ROUNDS, context)?
                } else {
                    split.plan.clone()
                };
                self.found.best.offer(renumbered(&plan, |column| open[column]));
            }
            if statement.limits.most == 0 && is_complete && split.is_optimal {
                self.raise_bound(split.plan.value());
            }
            if is_last {
                return Ok(Prices::first(statement, open, &split.plan, &rankings, &nearest, usual));
            }
            known = split.plan.prices;
        }
    }

    /// The problem of these sites, each with the customers that these multipliers make likely.
    fn restricted(
        &self,
        pool: &[usize],
        prices: &Prices,
        budget: &mut Budget,
    ) -> Result<Location, Halted> {
        let statement = self.statement;
        let mut used = vec![Vec::new(); statement.sites.len()];
        for flow in self.found.best.plan.iter().flat_map(|plan| &plan.flows) {
            used[flow.site].push(Entry { index: flow.row, cost: flow.cost });
        }
        let (existing, new): (Vec<_>, Vec<_>) =
            pool.iter().partition(|&&site| statement.sites[site].is_existing);
        let mut list = |sites: &[usize], floor: f64| {
            let finder =
                statement.finder(&prices.distances(statement, floor, prices.margin, &self.reaches));
            finder.columns(
                sites,
                budget,
                |site, found| self.keep_likely(site, found, prices),
                &used,
            )
        };
        let lists = [list(&new, prices.floor)?, list(&existing, 0.0)?];
        let mut columns = crate::engines::lists::Lists::default();
        let mut next = [0; 2];
        for &site in pool {
            let kind = usize::from(statement.sites[site].is_existing);
            columns.push(lists[kind].get(next[kind]));
            next[kind] += 1;
        }
        budget.spend(40 * columns.entries());
        statement.location(pool, columns, budget)
    }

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
    fn pool_size(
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
            &self.reaches,
        ));
        let sample: Vec<_> = sites.sample(&mut context.rng, 32).copied().collect();
        let before = context.budget.left();
        let lengths = finder.map_sites(&sample, &mut context.budget, |site, found| {
            self.keep_likely(site, found, prices);
            found.len() + MIN_LISTED
        })?;
        let by_pairs = RESTRICTED_SHARE * self.most_pairs() / lengths.iter().sum::<usize>() as f64;
        let by_work = 0.5 * ROUND_SHARE * self.whole / (before - context.budget.left());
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

    fn first_pool(
        &self,
        open: &[usize],
        prices: &Prices,
        context: &mut Context,
    ) -> Result<Vec<usize>, Halted> {
        let others = self.shuffled_sites(context);
        let size = self.pool_size(&others, prices, context)?;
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
        for &site in kept.iter().chain(self.found.best.plan.iter().flat_map(|plan| &plan.open)) {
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
    fn price(
        &self,
        pool: &[usize],
        prices: &Prices,
        allowed: f64,
        context: &mut Context,
    ) -> Result<Pricing, Halted> {
        let statement = self.statement;
        let all = self.shuffled_sites(context);
        let finder =
            statement.finder(&prices.distances(statement, prices.floor, 0.0, &self.reaches));
        let work = super::pricing::estimated_work(&finder, &all, &context.budget)?;
        let sites = if work <= allowed {
            Vec::from_iter(0..all.len())
        } else {
            let open = self.found.best.plan.as_ref().map_or(&[][..], |plan| &plan.open);
            let size = 0.5 * ROUND_SHARE * context.budget.left() / work * all.len() as f64;
            let existing: Vec<_> =
                pool.iter().copied().filter(|&site| statement.sites[site].is_existing).collect();
            self.pool(&existing, [self.around(open), all], size as usize)
        };
        Pricing::new(statement, &finder, &sites, prices, &self.reaches, &mut context.budget)
    }

    fn next_pool(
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
            self.pool_size(if improving.is_empty() { pool } else { &improving }, prices, context)?;
        let open = self.found.best.plan.as_ref().map_or(&[][..], |plan| &plan.open);
        Ok(self.pool(&kept, [self.around(open), best, improving, self.around(&kept)], size))
    }
}
