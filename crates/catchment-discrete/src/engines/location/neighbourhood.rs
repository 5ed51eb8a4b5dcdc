//! Large neighbourhood search: a few sites near one another are freed with their customers, and
//! that part is solved by branch and bound (Taillard and Voss 2002).

use std::collections::HashMap;

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::fixings::Fixings;
use super::node::{Instance, State};
use super::problem::{Customer, Flow, Incumbent, Limits, Location, Plan, Site};
use super::tree::Tree;
use super::tune;
use super::volume::Duals;
use crate::engines::lists::{Entry, Lists};
use crate::search::context::Context;
use crate::search::watch::Halted;

/// The sites that are freed at first. The number grows by the factor once it has stopped gaining.
const FIRST_SIZE: usize = 3;
const GROWTH: f64 = 1.3;
/// No more than this share of the open sites is freed.
const MAX_SHARE: f64 = 0.65;
/// Up to so many parts are solved at once, whatever the number of threads.
const MAX_BATCH: usize = 8;
/// A customer makes so many open sites neighbours of its own.
const NEIGHBOURS_PER_CUSTOMER: usize = 3;

/// Who serves whom in a plan.
struct Layout<'a> {
    plan: &'a Plan,
    /// For each site, its position among the open ones.
    slots: Vec<Option<usize>>,
    /// For each open site: its flows, the unserved that are nearest to it, and its load.
    flows: Vec<Vec<Flow>>,
    unserved: Vec<Vec<Unserved>>,
    loads: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Unserved {
    row: usize,
    share: f64,
}

/// A part of a plan as a problem of its own.
struct Part {
    problem: Location,
    /// The open sites that were freed.
    freed: Vec<usize>,
    /// The whole problem's site for each of its own, and the share of a row for each of its rows.
    sites: Vec<usize>,
    rows: Vec<Unserved>,
    /// The plan as it stands.
    plan: Plan,
}

impl<'a> Layout<'a> {
    fn new(problem: &Location, plan: &'a Plan) -> Self {
        let count = plan.open.len();
        let mut slots = vec![None; problem.sites.len()];
        plan.open.iter().enumerate().for_each(|(slot, &site)| slots[site] = Some(slot));
        let mut layout = Layout {
            plan,
            slots,
            flows: vec![Vec::new(); count],
            unserved: vec![Vec::new(); count],
            loads: vec![0.0; count],
        };
        let mut flows = plan.flows.iter().peekable();
        for (row, customer) in problem.customers.iter().enumerate() {
            let mut share = 1.0;
            while let Some(flow) = flows.next_if(|flow| flow.row == row) {
                let slot = layout.slots[flow.site].unwrap_or_default();
                layout.flows[slot].push(*flow);
                layout.loads[slot] += flow.share * customer.load;
                share -= flow.share;
            }
            if share > super::problem::LOAD_TOLERANCE {
                let nearest = problem.rows.get(row).find_map(|entry| layout.slots[entry.index]);
                layout.unserved[nearest.unwrap_or(row % count)].push(Unserved { row, share });
            }
        }
        layout
    }

    /// Adds the seed and sites near it to `freed`, until that has this size.
    fn grow(
        &self,
        problem: &Location,
        seed: usize,
        size: usize,
        freed: &mut Vec<usize>,
        is_taken: &mut [bool],
        context: &mut Context,
    ) {
        // A site is listed once for each customer that it is near to, so the closer are the likelier.
        let mut near = vec![seed];
        while freed.len() < size {
            near.retain(|&slot| !is_taken[slot]);
            let Some(&slot) = near.choose(&mut context.rng) else { return };
            is_taken[slot] = true;
            freed.push(slot);
            for flow in &self.flows[slot] {
                let open = problem.rows.get(flow.row).filter_map(|entry| self.slots[entry.index]);
                near.extend(open.take(NEIGHBOURS_PER_CUSTOMER));
            }
        }
    }

    /// The problem of these open sites' customers. Other open sites offer what room they have.
    fn part(
        &self,
        instance: Instance,
        duals: &Duals,
        freed: &[usize],
        context: &mut Context,
    ) -> Result<Part, Halted> {
        let problem = instance.problem;
        let mut flows: Vec<_> = freed.iter().flat_map(|&slot| &self.flows[slot]).copied().collect();
        flows.sort_by_key(|flow| flow.row);
        let served = flows.iter().map(|flow| Unserved { row: flow.row, share: flow.share });
        let mut rows: Vec<_> =
            served.chain(freed.iter().flat_map(|&slot| &self.unserved[slot]).copied()).collect();
        rows.sort_by_key(|part| part.row);
        rows.dedup_by(|next, part| {
            part.share += if next.row == part.row { next.share } else { 0.0 };
            next.row == part.row
        });
        let mut sites: Vec<_> = freed.iter().map(|&slot| self.plan.open[slot]).collect();
        let mut limits: Vec<_> = sites.iter().map(|&site| problem.sites[site]).collect();
        let mut numbers: HashMap<_, _> = sites.iter().copied().zip(0..).collect();
        let mut by_rows = Lists::default();
        let mut customers = Vec::new();
        let mut own_flows = Vec::new();
        let mut flows = flows.iter().peekable();
        let reach_factor = tune("REACH", 1.0);
        for (index, &Unserved { row, share }) in rows.iter().enumerate() {
            let whole = problem.customers[row];
            let customer = Customer { load: share * whole.load, unmet: share * whole.unmet };
            let mut reach = duals.multipliers[row] + reach_factor * instance.scales[row];
            while let Some(flow) = flows.next_if(|flow| flow.row == row) {
                reach = reach.max(flow.cost);
                own_flows.push(Flow {
                    row: index,
                    site: numbers[&flow.site],
                    share: flow.share / share,
                    cost: share * flow.cost,
                });
            }
            let entries =
                problem.rows.get(row).take_while(|entry| entry.cost <= reach).filter_map(|entry| {
                    let number = match numbers.get(&entry.index) {
                        Some(&number) => number,
                        None => {
                            limits.push(self.left_of(problem, entry.index, customer.load)?);
                            sites.push(entry.index);
                            numbers.insert(entry.index, sites.len() - 1);
                            sites.len() - 1
                        }
                    };
                    Some(Entry { index: number, cost: share * entry.cost })
                });
            by_rows.push(entries);
            customers.push(customer);
        }
        context.budget.spend(100 * by_rows.entries());
        let open: Vec<_> =
            (0..sites.len()).filter(|&site| self.slots[sites[site]].is_some()).collect();
        let counts = self.limits_for(problem, &limits[..freed.len()]);
        let columns = by_rows.transposed(sites.len(), &context.budget)?;
        let part = Location::new(
            limits,
            customers,
            columns,
            counts,
            problem.is_single_source,
            &context.budget,
        )?;
        let prices = vec![0.0; open.len()];
        let plan = Plan::new(&part, open, prices, own_flows);
        Ok(Part { problem: part, freed: sites[..freed.len()].to_vec(), sites, rows, plan })
    }

    /// What a site that is not freed offers, unless that is no use to a customer of this load.
    fn left_of(&self, problem: &Location, site: usize, load: f64) -> Option<Site> {
        let limits = problem.sites[site];
        let Some(slot) = self.slots[site] else { return Some(limits) };
        let capacity = limits.capacity - self.loads[slot];
        let least = if problem.is_single_source { load } else { 1e-6 * load };
        (capacity >= least).then_some(Site {
            capacity,
            min_load: 0.0,
            cost: 0.0,
            outlay: 0.0,
            is_existing: true,
        })
    }

    /// The limits that the rest of the plan leaves to a part with these sites.
    fn limits_for(&self, problem: &Location, freed: &[Site]) -> Limits {
        let new = self
            .plan
            .open
            .iter()
            .map(|&site| &problem.sites[site])
            .filter(|site| !site.is_existing);
        let others = new.clone().count() - freed.iter().filter(|site| !site.is_existing).count();
        let outlay = new.map(|site| site.outlay).sum::<f64>()
            - freed.iter().map(|site| site.outlay).sum::<f64>();
        let Limits { least, most, budget } = problem.limits;
        Limits {
            least: least.saturating_sub(others),
            most: most - others,
            budget: (budget - outlay).max(0.0),
        }
    }
}

impl Part {
    /// A better plan for the part, if one is found.
    fn solve(&self, instance: Instance, duals: &Duals, context: &mut Context) -> Option<Plan> {
        let of_rows = |values: &[f64]| {
            Vec::from_iter(self.rows.iter().map(|part| part.share * values[part.row]))
        };
        let scales = of_rows(instance.scales);
        let prices = self.sites.iter().map(|&site| duals.prices[site]).collect();
        let root = State {
            fixings: Fixings::new(&self.problem),
            duals: Duals { multipliers: of_rows(&duals.multipliers), prices },
        };
        let mut incumbent = Incumbent { plan: Some(self.plan.clone()) };
        let instance = Instance { problem: &self.problem, scales: &scales, limit: f64::INFINITY };
        let size = self.problem.columns.entries() + 10 * self.rows.len();
        let share = tune("PASSES", 3000.0) * size as f64 / context.budget.left();
        context.share(share.min(1.0), |context| {
            Tree::new(instance, root, 0.0).serial().search(&mut incumbent, context)
        });
        incumbent.plan.filter(|plan| plan.is_better_than(&self.plan))
    }

    /// The whole plan with this one for the part, unless another part has got in its way.
    fn merged(&self, problem: &Location, whole: &Plan, found: &Plan) -> Option<Plan> {
        let opened = found
            .open
            .iter()
            .filter(|&&site| site < self.freed.len() || !self.problem.sites[site].is_existing);
        let mut open: Vec<_> =
            whole.open.iter().copied().filter(|site| !self.freed.contains(site)).collect();
        open.extend(opened.map(|&site| self.sites[site]));
        open.sort_unstable();
        let mut flows: Vec<_> =
            whole.flows.iter().filter(|flow| !self.freed.contains(&flow.site)).copied().collect();
        flows.extend(found.flows.iter().map(|flow| {
            let Unserved { row, share } = self.rows[flow.row];
            let site = self.sites[flow.site];
            Flow { row, site, share: share * flow.share, cost: problem.columns.cost_of(site, row) }
        }));
        super::problem::merge_repeats(&mut flows);
        let is_sound = open.is_sorted_by(|a, b| a < b)
            && problem.allows(&open)
            && found.flows.iter().all(|flow| open.binary_search(&self.sites[flow.site]).is_ok());
        let price =
            |site: &usize| whole.open.binary_search(site).map_or(0.0, |slot| whole.prices[slot]);
        let prices = open.iter().map(price).collect();
        is_sound
            .then(|| Plan::new(problem, open, prices, flows))
            .filter(|plan| plan.is_better_than(whole))
    }
}

/// A search that can be stopped and resumed.
pub(super) struct Neighbourhoods {
    size: usize,
    /// The parts of this size that have been tried since one gained.
    failures: usize,
}

impl Neighbourhoods {
    pub fn new() -> Self {
        Neighbourhoods { size: FIRST_SIZE, failures: 0 }
    }

    /// Improves the incumbent until the budget is spent, or parts have grown as large as they may.
    pub fn search(
        &mut self,
        instance: Instance,
        duals: &Duals,
        bound: f64,
        incumbent: &mut Incumbent,
        context: &mut Context,
    ) -> Result<(), Halted> {
        let problem = instance.problem;
        let mut seeds: Vec<usize> = Vec::new();
        let mut gained_in_sweep = 0;
        let mut tried_in_sweep = 0;
        while !context.budget.is_spent() && bound <= instance.cutoff(incumbent.value()) {
            let Some(plan) = &incumbent.plan else { break };
            let count = plan.open.len();
            if self.size as f64 > MAX_SHARE * count as f64 {
                self.size = FIRST_SIZE;
                break;
            }
            let layout = Layout::new(problem, plan);
            context.budget.spend(20 * plan.flows.len() + problem.sites.len());
            let mut is_taken = vec![false; count];
            let mut parts = Vec::new();
            for _ in 0..(count / (4 * self.size)).clamp(2, MAX_BATCH) {
                if seeds.is_empty() {
                    seeds.extend(0..count);
                    seeds.shuffle(&mut context.rng);
                }
                if count < 4 * self.size {
                    is_taken.fill(false);
                }
                let seed = seeds.pop().unwrap_or_default() % count;
                let mut freed = Vec::new();
                // Two groups far apart let a site move from one to the other.
                let is_split =
                    problem.limits.least > 0 && context.rng.random_bool(tune("TWO", 0.3));
                if is_split {
                    layout.grow(
                        problem,
                        context.rng.random_range(0..count),
                        self.size / 2,
                        &mut freed,
                        &mut is_taken,
                        context,
                    );
                }
                layout.grow(problem, seed, self.size, &mut freed, &mut is_taken, context);
                if !freed.is_empty() {
                    parts.push(freed);
                }
            }
            let solved = context.each(&parts, |freed, context| {
                let part = layout.part(instance, duals, freed, context)?;
                Ok(part.solve(instance, duals, context).map(|found| (part, found)))
            });
            let mut solved: Vec<_> = solved
                .into_iter()
                .collect::<Result<Vec<_>, Halted>>()?
                .into_iter()
                .flatten()
                .collect();
            tried_in_sweep += parts.len();
            let mut is_changed = vec![false; problem.sites.len()];
            solved
                .sort_by(|a, b| (a.1.cost - a.0.plan.cost).total_cmp(&(b.1.cost - b.0.plan.cost)));
            for (part, found) in solved {
                if part.freed.iter().any(|&site| is_changed[site]) {
                    continue;
                }
                let merged =
                    incumbent.plan.as_ref().and_then(|whole| part.merged(problem, whole, &found));
                context.budget.spend(50 * problem.customers.len());
                if incumbent.offer(merged) {
                    gained_in_sweep += 1;
                    part.freed
                        .iter()
                        .copied()
                        .chain(found.flows.iter().map(|flow| part.sites[flow.site]))
                        .for_each(|site| is_changed[site] = true);
                }
            }
            let sweep = ((tune("SWEEP", 2.0) * count as f64) as usize / self.size).max(6);
            if tried_in_sweep >= sweep {
                if tune("LOG", 0.0) > 0.0 {
                    eprintln!(
                        "size {} gained {gained_in_sweep}/{tried_in_sweep} value {} left {:.2e}",
                        self.size,
                        incumbent.value(),
                        context.budget.left()
                    );
                }
                if (gained_in_sweep as f64) < tune("HIT", 0.1) * tried_in_sweep as f64 {
                    self.size = (GROWTH * self.size as f64).ceil() as usize;
                }
                (gained_in_sweep, tried_in_sweep) = (0, 0);
            }
        }
        let _ = self.failures;
        Ok(())
    }
}
