//! A part of a plan, as a problem of its own: some open sites with their customers.

use std::collections::HashMap;

use rand::seq::IndexedRandom;

use super::fixings::Fixings;
use super::node::{Instance, State};
use super::problem::{
    Customer, Flow, Incumbent, LOAD_TOLERANCE, Limits, Location, Plan, Site, merge_repeats,
};
use super::tree::Tree;
use super::volume::Duals;
use crate::engines::lists::{Entry, Lists};
use crate::search::context::Context;
use crate::search::watch::Halted;

/// A site that is not freed takes part if it has room for this share of a customer that may be split.
const MIN_ROOM: f64 = 1e-6;
/// The work of making a part, for each of its pairs; and a row's size beside a pair's.
const WORK_PER_PAIR: usize = 150;
const PAIRS_PER_ROW: usize = 10;
/// A customer makes so many open sites neighbours of its own.
const NEIGHBOURS_PER_CUSTOMER: usize = 3;

/// Who serves whom in a plan.
pub(super) struct Layout<'a> {
    plan: &'a Plan,
    /// For each site, its position among the open ones.
    slots: Vec<Option<usize>>,
    /// For each open site: its flows, the unserved that are nearest to it, and its load.
    flows: Vec<Vec<Flow>>,
    unserved: Vec<Vec<RowShare>>,
    loads: Vec<f64>,
}

#[derive(Clone, Copy)]
struct RowShare {
    row: usize,
    share: f64,
}

/// A part of a plan as a problem of its own.
pub(super) struct Part {
    problem: Location,
    /// The open sites that were freed.
    pub freed: Vec<usize>,
    /// The whole problem's site for each of its own, and the share of a row for each of its rows.
    sites: Vec<usize>,
    rows: Vec<RowShare>,
    /// The plan as it stands.
    plan: Plan,
}

/// What the search of a part has found.
pub(super) struct Tried {
    pub part: Part,
    pub better: Option<Plan>,
    pub gain: f64,
    /// Whether it is proven that the part has no plan better still.
    pub is_finished: bool,
}

impl<'a> Layout<'a> {
    pub fn new(problem: &Location, plan: &'a Plan) -> Self {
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
            if share > LOAD_TOLERANCE {
                let nearest = problem.rows.get(row).find_map(|entry| layout.slots[entry.index]);
                layout.unserved[nearest.unwrap_or(row % count)].push(RowShare { row, share });
            }
        }
        layout
    }

    /// Adds the seed and sites near it to `freed`, until that has this size.
    pub fn grow(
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
    pub fn part(
        &self,
        instance: Instance,
        duals: &Duals,
        freed: &[usize],
        context: &mut Context,
    ) -> Result<Part, Halted> {
        let problem = instance.problem;
        let mut flows: Vec<_> = freed.iter().flat_map(|&slot| &self.flows[slot]).copied().collect();
        flows.sort_by_key(|flow| flow.row);
        let served = flows.iter().map(|flow| RowShare { row: flow.row, share: flow.share });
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
        for (index, &RowShare { row, share }) in rows.iter().enumerate() {
            let whole = problem.customers[row];
            let customer = Customer { load: share * whole.load, unmet: share * whole.unmet };
            let mut reach = duals.multipliers[row] + instance.scales[row];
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
        context.budget.spend(WORK_PER_PAIR * by_rows.entries());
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
        let least = if problem.is_single_source { load } else { MIN_ROOM * load };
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
    /// Searches for the work of so many passes over its pairs.
    pub fn solve(
        self,
        instance: Instance,
        duals: &Duals,
        passes: f64,
        context: &mut Context,
    ) -> Tried {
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
        let size = self.problem.columns.entries() + PAIRS_PER_ROW * self.rows.len();
        let share = passes * size as f64 / context.budget.left();
        let mut tree = Tree::new(instance, root, 0.0).serial();
        context.share(share.min(1.0), |context| tree.search(&mut incumbent, context));
        let is_finished = tree.is_finished(&incumbent);
        let better = incumbent.plan.filter(|plan| plan.is_better_than(&self.plan));
        let gain = better.as_ref().map_or(0.0, |plan| self.plan.cost - plan.cost);
        Tried { part: self, better, gain, is_finished }
    }

    /// The whole problem's sites that a plan for the part changes.
    pub fn changed<'a>(&'a self, found: &'a Plan) -> impl Iterator<Item = usize> + 'a {
        self.freed.iter().copied().chain(found.flows.iter().map(|flow| self.sites[flow.site]))
    }

    /// The whole plan with this one for the part, unless another part has got in its way.
    pub fn merged(&self, problem: &Location, whole: &Plan, found: &Plan) -> Option<Plan> {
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
            let RowShare { row, share } = self.rows[flow.row];
            let site = self.sites[flow.site];
            Flow { row, site, share: share * flow.share, cost: problem.columns.cost_of(site, row) }
        }));
        merge_repeats(&mut flows);
        let is_sound = open.is_sorted_by(|a, b| a < b)
            && problem.allows(&open)
            && found.flows.iter().all(|flow| open.binary_search(&self.sites[flow.site]).is_ok());
        let prices = open.iter().map(|&site| whole.price_of(site).unwrap_or(0.0)).collect();
        is_sound
            .then(|| Plan::new(problem, open, prices, flows))
            .filter(|plan| plan.is_better_than(whole))
    }
}
