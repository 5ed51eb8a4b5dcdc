//! Large neighbourhood search: a few sites near one another are freed with their customers, and
//! that part is solved by branch and bound (Taillard and Voss 2002).

use rand::RngExt;
use rand::seq::SliceRandom;

use super::node::Instance;
use super::part::{Layout, Tried};
use super::problem::{Incumbent, Location};
use super::volume::Duals;
use crate::search::context::Context;
use crate::search::watch::Halted;

/// The sites that are freed at first. The number grows by the factor after a sweep in which less
/// than this share of the parts gained.
const FIRST_SIZE: usize = 3;
const GROWTH: f64 = 1.3;
const MIN_SUCCESS: f64 = 0.1;
/// No more than this share of the open sites is freed.
const MAX_SHARE: f64 = 0.65;
/// Once less than this share of the parts is solved with proof, they start small again, with more work.
const MIN_FINISHED: f64 = 0.3;
/// A part's first work, in passes over its pairs.
const FIRST_PASSES: f64 = 3000.0;
/// A sweep frees each site about so many times, in no fewer than so many parts.
const TIMES_PER_SWEEP: usize = 2;
const MIN_SWEEP: usize = 6;
/// The share of the parts that are two groups far apart, which lets a site move from one to the other.
const SHARE_IN_TWO: f64 = 0.3;
/// Up to so many parts are solved at once, whatever the number of threads. They share no site if
/// there are so many times as many sites as they free.
const MAX_BATCH: usize = 16;
const SITES_PER_FREED: usize = 4;
/// The work of laying out a plan or of merging a part into it, for each flow.
const WORK_PER_FLOW: usize = 40;

/// What has become of the parts of one size.
#[derive(Default)]
struct Sweep {
    tried: usize,
    gained: usize,
    finished: usize,
}

/// A search that can be stopped and resumed.
pub(super) struct Neighbourhoods {
    size: usize,
    passes: f64,
    /// The open sites that have not yet had a part grown from them, by their positions.
    seeds: Vec<usize>,
    sweep: Sweep,
}

impl Neighbourhoods {
    pub fn new() -> Self {
        Neighbourhoods {
            size: FIRST_SIZE,
            passes: FIRST_PASSES,
            seeds: Vec::new(),
            sweep: Sweep::default(),
        }
    }

    /// Improves the incumbent until the budget is spent, it meets the bound, or parts have grown as
    /// large as they may.
    pub fn search(
        &mut self,
        instance: Instance,
        duals: &Duals,
        bound: f64,
        incumbent: &mut Incumbent,
        context: &mut Context,
    ) -> Result<(), Halted> {
        let problem = instance.problem;
        while !context.budget.is_spent() && bound <= instance.cutoff(incumbent.value()) {
            let Some(plan) = &incumbent.plan else { break };
            let count = plan.open.len();
            if self.size as f64 > MAX_SHARE * count as f64 {
                self.size = FIRST_SIZE;
                break;
            }
            let layout = Layout::new(problem, plan);
            context.budget.spend(WORK_PER_FLOW * plan.flows.len() + problem.sites.len());
            let groups = self.next_groups(problem, &layout, count, context);
            let tried = context.each(&groups, |freed, context| {
                Ok(layout.part(instance, duals, freed, context)?.solve(
                    instance,
                    duals,
                    self.passes,
                    context,
                ))
            });
            self.merge(
                problem,
                tried.into_iter().collect::<Result<_, Halted>>()?,
                incumbent,
                context,
            );
            if self.sweep.tried >= (TIMES_PER_SWEEP * count / self.size).max(MIN_SWEEP) {
                self.end_sweep();
            }
        }
        Ok(())
    }

    /// The open sites to free in each of the next parts.
    fn next_groups(
        &mut self,
        problem: &Location,
        layout: &Layout,
        count: usize,
        context: &mut Context,
    ) -> Vec<Vec<usize>> {
        let apart = count / (SITES_PER_FREED * self.size);
        let mut is_taken = vec![false; count];
        let mut groups = Vec::new();
        for _ in 0..apart.clamp(2, MAX_BATCH) {
            if self.seeds.is_empty() {
                self.seeds.extend(0..count);
                self.seeds.shuffle(&mut context.rng);
            }
            if apart < 2 {
                is_taken.fill(false);
            }
            let mut freed = Vec::new();
            let is_limited = problem.limits.least > 0 || problem.limits.budget.is_finite();
            if is_limited && context.rng.random_bool(SHARE_IN_TWO) {
                let other = context.rng.random_range(0..count);
                layout.grow(problem, other, self.size / 2, &mut freed, &mut is_taken, context);
            }
            let seed = self.seeds.pop().unwrap_or_default() % count;
            layout.grow(problem, seed, self.size, &mut freed, &mut is_taken, context);
            groups.push(freed);
        }
        groups.retain(|freed| !freed.is_empty());
        groups
    }

    /// Takes the better parts, the best first, as long as they do not change one another's sites.
    fn merge(
        &mut self,
        problem: &Location,
        mut all: Vec<Tried>,
        incumbent: &mut Incumbent,
        context: &mut Context,
    ) {
        all.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        let mut is_changed = vec![false; problem.sites.len()];
        for Tried { part, better, is_finished, .. } in all {
            self.sweep.tried += 1;
            self.sweep.finished += usize::from(is_finished);
            let Some(found) = better.filter(|_| part.freed.iter().all(|&site| !is_changed[site]))
            else {
                continue;
            };
            context.budget.spend(WORK_PER_FLOW * problem.customers.len());
            if incumbent.offer(
                incumbent.plan.as_ref().and_then(|whole| part.merged(problem, whole, &found)),
            ) {
                self.sweep.gained += 1;
                part.changed(&found).for_each(|site| is_changed[site] = true);
            }
        }
    }

    fn end_sweep(&mut self) {
        let Sweep { tried, gained, finished } = std::mem::take(&mut self.sweep);
        if gained as f64 >= MIN_SUCCESS * tried as f64 {
            return;
        }
        if (finished as f64) < MIN_FINISHED * tried as f64 {
            self.size = (self.size / 2).max(FIRST_SIZE);
            self.passes *= 2.0;
        } else {
            self.size = (GROWTH * self.size as f64).ceil() as usize;
        }
    }
}
