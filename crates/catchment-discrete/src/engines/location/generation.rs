//! Problems with too many pairs to list: a restricted problem of some sites and their likely
//! customers is solved, and its multipliers price the rest.
//!
//! Pricing all the sites gives the bound. Once that rules out enough of them, the others are listed
//! whole.

use super::assignment::CUSTOMERS_PER_SITE_TO_SPLIT;
use super::given::allocate_to;
use super::greedy::nearest_with_room;
use super::pool::Pools;
use super::pricing::{Prices, Pricing};
use super::problem::{Incumbent, Limits, Location, Plan};
use super::solve::{self, Options, Solved};
use super::statement::{Statement, WORK_PER_LISTED_PAIR};
use crate::search::context::Context;
use crate::search::watch::Halted;
use crate::solution::closes_gap;

/// While a restricted problem would hold so many times all the sites, the margin of its lists is
/// doubled, up to the most.
const ROOM_TO_WIDEN: usize = 4;
const MAX_MARGIN: f64 = 2.0;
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
const MAX_IDLE_ROUNDS: usize = 2;
/// With more rows, a run that is cancelled starts no allocation but the greedy one.
const MAX_ROWS_IN_GRACE: usize = 100_000;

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

/// Gives the seed, if one is needed.
pub(crate) type Seeder<'a> = &'a dyn Fn(&mut Context) -> Seed;

/// The best plan that costs less than `limit`, from any `start`.
pub(crate) fn solve(
    statement: &Statement,
    start: Option<Plan>,
    limit: f64,
    seeder: Seeder,
    context: &mut Context,
) -> Found {
    let mut search = Search {
        statement,
        limit,
        reaches: statement.reaches(),
        found: Found { best: Incumbent { plan: start }, ..Found::default() },
        whole: context.budget.left(),
        seeder,
        seed: None,
    };
    // Whatever halts it, the best so far stands.
    let is_halted = search.run(context).is_err() || context.budget.is_cancelled();
    if is_halted && !search.found.is_proven && search.found.best.value().is_infinite() {
        let Seed { sites, bound } = search.seed(context);
        if statement.limits.allows(&statement.sites, &sites) {
            search.found.best.offer(nearest_with_room(statement, &sites));
        }
        search.raise_bound(bound);
    }
    search.found
}

struct Search<'a> {
    statement: &'a Statement<'a>,
    limit: f64,
    reaches: Vec<f64>,
    found: Found,
    /// The budget that there was at the start.
    whole: f64,
    seeder: Seeder<'a>,
    seed: Option<Seed>,
}

impl Search<'_> {
    fn raise_bound(&mut self, bound: f64) {
        let value = self.found.best.value();
        self.found.bound = self.found.bound.max(bound).min(value);
        self.found.is_proven |= bound > self.limit
            || value.is_finite() && closes_gap(self.found.bound, value)
            || bound.is_infinite();
    }

    /// The seed with the existing sites, rising.
    fn seed(&mut self, context: &mut Context) -> Seed {
        let Search { statement, seeder, .. } = *self;
        let make = || {
            let mut seed =
                if statement.limits.most > 0 { seeder(context) } else { Seed::default() };
            seed.sites.extend(statement.existing());
            seed.sites.sort_unstable();
            seed
        };
        self.seed.get_or_insert_with(make).clone()
    }

    fn run(&mut self, context: &mut Context) -> Result<(), Halted> {
        let statement = self.statement;
        let has_choice = statement.limits.most > 0;
        let usable = if has_choice {
            Vec::from_iter(0..statement.sites.len())
        } else {
            statement.existing()
        };
        if self.solve_whole(&usable, context).unwrap_or(false) {
            return Ok(());
        }
        let start = self.found.best.plan.as_ref().map(|plan| plan.open.clone());
        let Seed { sites, bound } =
            start.map_or_else(|| self.seed(context), |sites| Seed { sites, bound: 0.0 });
        if has_choice
            && statement.is_single_source
            && statement.rows.len() >= CUSTOMERS_PER_SITE_TO_SPLIT * sites.len()
        {
            return self.by_split_service(context);
        }
        let prices = self.allocate_first(&sites, context)?;
        self.raise_bound(bound);
        if !has_choice {
            return Ok(());
        }
        // Without a limit on their number, every site that the multipliers overrate lowers the bound.
        let limits = Limits {
            most: statement.most_sites_within(self.found.best.value()),
            ..statement.limits
        };
        let statement = &Statement { limits, ..statement.clone() };
        let (found, reaches) = (std::mem::take(&mut self.found), self.reaches.clone());
        let mut search = Search { statement, found, reaches, seed: None, ..*self };
        let result = search.generate(&sites, prices, context);
        self.found = search.found;
        result
    }

    /// Takes the sites and the bound of the problem in which customers may be split.
    fn by_split_service(&mut self, context: &mut Context) -> Result<(), Halted> {
        context.budget.check()?;
        let relaxed = Statement { is_single_source: false, ..self.statement.clone() };
        let seeder = |context: &mut Context| match &self.seed {
            Some(Seed { sites, bound }) => {
                let new = sites.iter().copied().filter(|&site| !relaxed.sites[site].is_existing);
                Seed { sites: new.collect(), bound: *bound }
            }
            None => (self.seeder)(context),
        };
        let split = solve(&relaxed, self.found.best.plan.clone(), self.limit, &seeder, context);
        self.raise_bound(split.bound);
        let Some(Plan { open, .. }) = split.best.plan else { return Ok(()) };
        self.seed = Some(Seed { sites: open.clone(), bound: split.bound });
        context.budget.top_up_to((ROUND_SHARE * self.whole) as usize);
        self.allocate_first(&open, context)?;
        self.raise_bound(0.0);
        Ok(())
    }

    /// Solves one restricted problem after another, from these sites and their multipliers.
    fn generate(
        &mut self,
        open: &[usize],
        mut prices: Prices,
        context: &mut Context,
    ) -> Result<(), Halted> {
        let statement = self.statement;
        let all = Vec::from_iter(0..statement.sites.len());
        while prices.margin < MAX_MARGIN
            && self.pools().size(&all, &prices, context)? >= ROOM_TO_WIDEN * all.len()
        {
            prices.widen();
        }
        let mut pool = self.pools().first(open, &prices, context)?;
        let mut idle = 0;
        let mut pricing = None;
        for round in 0.. {
            if self.found.is_proven {
                return Ok(());
            }
            let (value, bound) = (self.found.best.value(), self.found.bound);
            let problem = self.pools().restricted(&pool, &prices, &mut context.budget)?;
            let multipliers = (round > 0).then(|| prices.multipliers.clone());
            let options = Options { multipliers, searches: false, ..Options::default() };
            let solved = context
                .share(ROUND_SHARE, |context| self.solve_part(&problem, &pool, options, context));
            self.try_sites(
                Vec::from_iter(solved.likeliest.iter().map(|&column| pool[column])),
                context,
            )?;
            prices = prices.after(statement, &pool, &solved);
            let is_last =
                idle >= MAX_IDLE_ROUNDS || context.budget.left() < SEARCH_SHARE * self.whole;
            let allowed = if is_last && pricing.is_none() {
                LAST_PASS_SHARE * self.whole
            } else {
                PASS_SHARE * context.budget.left()
            };
            let priced = self.pools().price(&pool, &prices, allowed, context)?;
            self.raise_bound(priced.bound.unwrap_or(0.0));
            pool = self.pools().next(&pool, &solved, &priced, &prices, context)?;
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
        self.search_last_pool(&pool, prices, pricing, context)
    }

    /// Allocates to these sites with full lists, since short ones can hide how good they are.
    fn try_sites(&mut self, open: Vec<usize>, context: &mut Context) -> Result<(), Halted> {
        let Statement { sites, limits, is_single_source, .. } = self.statement;
        let is_new = self.found.best.plan.as_ref().is_none_or(|plan| plan.open != open);
        if is_new && !open.is_empty() && limits.allows(sites, &open) && !is_single_source {
            self.allocate(&open, context)?;
        }
        Ok(())
    }

    /// Branches on the sites that the best pricing leaves, if they can be listed, or else on the pool.
    fn search_last_pool(
        &mut self,
        pool: &[usize],
        prices: Prices,
        pricing: Option<Pricing>,
        context: &mut Context,
    ) -> Result<(), Halted> {
        context.budget.top_up_to((0.5 * SEARCH_SHARE * self.whole) as usize);
        let unfixed = pricing
            .zip(self.found.best.plan.as_ref())
            .map(|(pricing, plan)| pricing.unfixed(plan, self.limit));
        if self.found.is_proven
            || unfixed.is_some_and(|sites| self.solve_whole(&sites, context).unwrap_or(false))
        {
            return Ok(());
        }
        let problem = self.pools().restricted(pool, &prices, &mut context.budget)?;
        let options = Options { multipliers: Some(prices.multipliers), ..Options::default() };
        self.solve_part(&problem, pool, options, context);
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
            if (sites.len() * self.reaches.len()) as f64 > self.statement.most_pairs() {
                let estimate = finder.estimate(sites, &context.budget)?;
                if estimate.pairs > self.statement.most_pairs()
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
        // A search that cannot afford its first ascent needs a start.
        let is_dear = WORK_PER_LISTED_PAIR * problem.columns.entries() as f64 > self.whole;
        if is_dear && self.found.best.plan.is_none() && self.statement.limits.most > 0 {
            let Seed { sites, bound } = self.seed(context);
            self.allocate_first(&sites, context)?;
            self.raise_bound(bound);
        }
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
        let start = self.found.best.plan.as_ref().map(|plan| plan.renumbered(column));
        let solved =
            solve::solve(problem, Options { start, limit: self.limit, ..options }, context);
        self.found
            .best
            .offer(solved.best.plan.as_ref().map(|plan| plan.renumbered(|column| sites[column])));
        solved
    }

    /// Offers the best allocation to these sites, and returns its multipliers.
    fn allocate(&mut self, open: &[usize], context: &mut Context) -> Result<Prices, Halted> {
        let allocated = allocate_to(self.statement, open, &mut self.found.best, context)?;
        if let Some(value) = allocated.least_value.filter(|_| self.statement.limits.most == 0) {
            self.raise_bound(value);
        }
        Ok(allocated.prices)
    }

    /// The same where there may be no plan yet. It may go on for a moment after the run is cancelled,
    /// unless that would not even list the pairs.
    fn allocate_first(&mut self, open: &[usize], context: &mut Context) -> Result<Prices, Halted> {
        if self.statement.rows.len() > MAX_ROWS_IN_GRACE {
            return self.allocate(open, context);
        }
        context.with_grace(|context| self.allocate(open, context))
    }

    fn pools(&self) -> Pools<'_> {
        let Search { statement, reaches, found, whole, .. } = self;
        Pools { statement, reaches, plan: found.best.plan.as_ref(), work: ROUND_SHARE * whole }
    }
}
