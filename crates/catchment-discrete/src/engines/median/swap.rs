//! Swap search (vertex substitution) with each row's two cheapest open columns cached (Resende and
//! Werneck 2007), and iterated local search around it.
//!
//! Swapping a column in for the one in a slot saves gain(column) − loss(slot) + extra(column, slot).
//! The gain is from opening the one and the loss from closing the other, each alone. The extra
//! corrects for the rows that both affect.

use std::collections::VecDeque;

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::engines::lists::{Entry, Lists};
use crate::engines::median::problem::{Incumbent, SparseMedian};
use crate::search::budget::{Budget, WORK_PER_CHECK};
use crate::search::context::Context;
use crate::search::watch::Halted;

/// A swap must save this share of the value, or the saving may be only rounding.
const MIN_SAVING: f64 = 1e-11;
/// Once made, it is kept if the costs that fell outweigh those that rose by this share of them.
const MIN_NET_FALL: f64 = 1e-12;
/// The slots with an extra are listed on the stack. If there are this many, all slots are scanned.
const MAX_LISTED_SLOTS: usize = 64;
/// The most swaps in a perturbation. More would leave a local optimum more surely, and take longer
/// to repair.
const MAX_RANDOM_SWAPS: i32 = 3;
/// A site that jumps is the cheapest to close of so many that are drawn.
const TOURNAMENT_SIZE: usize = 3;
/// A worse local optimum is accepted if it loses no more than a random part of this share of the
/// mean cost per site.
const ACCEPTANCE_THRESHOLD: f64 = 0.02;
/// The work charged for updating a row and for trying a column, besides their entries.
const WORK_PER_UPDATE: usize = 8;
const WORK_PER_TRY: usize = 16;

/// An open column, by its slot in the solution, and what it costs a row.
#[derive(Clone, Copy)]
struct Server {
    slot: usize,
    cost: f64,
}

/// The best slot to give to a column.
struct Proposal {
    slot: usize,
    saving: f64,
}

/// How the rows' costs changed. The two sums are kept apart, so that neither cancels.
#[derive(Default)]
struct Change {
    fall: f64,
    rise: f64,
}

/// What it takes to undo a swap.
struct Undo {
    slot: usize,
    column: usize,
}

/// A solution, with all that is cached to evaluate swaps.
pub(crate) struct SwapSearch<'a> {
    problem: &'a SparseMedian,
    columns: Lists,
    /// The column in each of the p slots. Slot p, which holds none, stands for the caps.
    open: Vec<usize>,
    slot_of: Vec<Option<usize>>,
    /// Each row's cheapest open column, and its second cheapest.
    servers: Vec<[Server; 2]>,
    /// Per slot, what closing it would cost.
    losses: Vec<f64>,
    /// Per slot, the extra for the column that is being tried. Otherwise zero.
    extras: Vec<f64>,
    /// A slot with the least loss, while that is known.
    least_loss_slot: Option<usize>,
    value: f64,
    /// The columns whose surroundings have changed since they were last tried.
    queue: VecDeque<usize>,
    queued: Vec<bool>,
    /// The swaps since the last accepted solution.
    history: Vec<Undo>,
    /// Not yet charged to the budget.
    work: usize,
}

impl<'a> SwapSearch<'a> {
    /// The problem must not be trivial.
    pub fn new(problem: &'a SparseMedian, budget: &Budget) -> Result<Self, Halted> {
        let count = problem.column_count();
        Ok(SwapSearch {
            problem,
            columns: problem.rows.transposed(count, budget)?,
            open: Vec::new(),
            slot_of: vec![None; count],
            servers: Vec::new(),
            losses: Vec::new(),
            extras: vec![0.0; problem.p + 1],
            least_loss_slot: None,
            value: 0.0,
            queue: VecDeque::new(),
            queued: vec![false; count],
            history: Vec::new(),
            work: 2 * problem.rows.entries(),
        })
    }

    /// Starts afresh from these columns, with others added if they are too few.
    fn reset(&mut self, columns: &[usize]) {
        let p = self.problem.p;
        self.slot_of.fill(None);
        self.open.clear();
        for column in columns.iter().copied().chain(0..self.slot_of.len()) {
            if self.open.len() < p && self.slot_of[column].is_none() {
                self.slot_of[column] = Some(self.open.len());
                self.open.push(column);
            }
        }
        self.servers =
            self.problem.caps.iter().map(|&cost| [Server { slot: p, cost }; 2]).collect();
        self.losses = vec![0.0; p + 1];
        self.least_loss_slot = None;
        for row in 0..self.servers.len() {
            self.update_row(row, false);
        }
        self.value = self.exact_value();
    }

    /// The value without the rounding that builds up in the running one.
    fn exact_value(&self) -> f64 {
        self.servers.iter().map(|[first, _]| first.cost).sum()
    }

    /// Finds a row's two cheapest open columns again. With `enqueue`, queues any that are cheaper.
    /// Returns the rise in its cost.
    fn update_row(&mut self, row: usize, enqueue: bool) -> f64 {
        let old = self.servers[row];
        let mut new = [Server { slot: self.problem.p, cost: self.problem.caps[row] }; 2];
        let mut found = 0;
        for Entry { index: column, cost } in self.problem.rows.get(row) {
            self.work += 1;
            if let Some(slot) = self.slot_of[column] {
                new[found] = Server { slot, cost };
                found += 1;
                if found == 2 {
                    break;
                }
            } else if enqueue && found == 0 && !self.queued[column] {
                self.queued[column] = true;
                self.queue.push_back(column);
            }
        }
        self.losses[old[0].slot] -= old[1].cost - old[0].cost;
        self.losses[new[0].slot] += new[1].cost - new[0].cost;
        self.value += new[0].cost - old[0].cost;
        self.servers[row] = new;
        self.work += WORK_PER_UPDATE;
        new[0].cost - old[0].cost
    }

    fn swap(&mut self, slot: usize, column: usize, enqueue: bool) -> Change {
        let old = std::mem::replace(&mut self.open[slot], column);
        self.slot_of[old] = None;
        self.slot_of[column] = Some(slot);
        self.least_loss_slot = None;
        self.history.push(Undo { slot, column: old });
        // Taken out, so that the rows can be updated while it is read.
        let columns = std::mem::take(&mut self.columns);
        let mut change = Change::default();
        for Entry { index: row, cost } in columns.get(old).chain(columns.get(column)) {
            if cost <= self.servers[row][1].cost {
                let rise = self.update_row(row, enqueue);
                change.rise += rise.max(0.0);
                change.fall -= rise.min(0.0);
            }
        }
        self.work += columns.get(old).len() + columns.get(column).len();
        self.columns = columns;
        change
    }

    /// Undoes all but the first `keep` swaps of the history.
    fn undo(&mut self, keep: usize) {
        for Undo { slot, column } in self.history.split_off(keep).into_iter().rev() {
            self.swap(slot, column, false);
        }
        self.history.truncate(keep);
    }

    /// The best slot for a closed column is one with an extra, or else the one with the least loss.
    fn propose(&mut self, column: usize) -> Proposal {
        let p = self.problem.p;
        let mut best = *self.least_loss_slot.get_or_insert_with(|| {
            self.work += p / 2;
            (1..p).fold(
                0,
                |best, slot| {
                    if self.losses[slot] < self.losses[best] { slot } else { best }
                },
            )
        });
        let mut gain = 0.0;
        let mut listed = [0; MAX_LISTED_SLOTS];
        let mut count = 0;
        for Entry { index: row, cost } in self.columns.get(column) {
            let [first, second] = self.servers[row];
            if cost < second.cost {
                let dearer = if cost > first.cost { cost } else { first.cost };
                gain += dearer - cost;
                // Always written, and kept only if the slot is new: this loop is too hot to branch.
                listed[count % MAX_LISTED_SLOTS] = first.slot;
                count += usize::from(self.extras[first.slot] == 0.0);
                self.extras[first.slot] += second.cost - dearer;
            }
        }
        let mut least = self.losses[best];
        let mut compare = |slot: usize| {
            let extra = std::mem::take(&mut self.extras[slot]);
            if slot < p && self.losses[slot] - extra < least {
                best = slot;
                least = self.losses[slot] - extra;
            }
        };
        if count < MAX_LISTED_SLOTS {
            for &slot in &listed[..count] {
                compare(slot);
            }
        } else {
            for slot in 0..p + 1 {
                compare(slot);
            }
        }
        self.work += 2 * self.columns.get(column).len() + WORK_PER_TRY;
        Proposal { slot: best, saving: gain - least }
    }

    /// Makes a swap that was proposed, unless its saving proves to be rounding in the running losses.
    fn swap_if_it_saves(&mut self, slot: usize, column: usize) {
        let waiting = self.queue.len();
        let Change { fall, rise } = self.swap(slot, column, true);
        if rise >= fall * (1.0 - MIN_NET_FALL) {
            self.undo(self.history.len() - 1);
            self.truncate_queue(waiting);
        }
    }

    fn truncate_queue(&mut self, keep: usize) {
        for column in self.queue.drain(keep..) {
            self.queued[column] = false;
        }
    }

    /// Whether the value has fallen too far below the costs for the running sums to hold it.
    fn is_ill_scaled(&self) -> bool {
        self.problem.is_ill_scaled(self.value)
    }

    /// Makes every swap that saves, among the queued columns. It ends, since only a swap that
    /// lowers the true value adds to the queue.
    fn descend_queued(&mut self, context: &mut Context) {
        while let Some(column) = self.queue.pop_front() {
            self.queued[column] = false;
            if self.slot_of[column].is_none() {
                let Proposal { slot, saving } = self.propose(column);
                if saving > MIN_SAVING * self.value {
                    self.swap_if_it_saves(slot, column);
                }
            }
            if self.work > WORK_PER_CHECK {
                context.budget.spend(std::mem::take(&mut self.work));
                if context.budget.is_cancelled() {
                    break;
                }
            }
            if self.is_ill_scaled() {
                break;
            }
        }
        self.truncate_queue(0);
        context.budget.spend(std::mem::take(&mut self.work));
    }

    fn offer(&self, incumbent: &mut Incumbent) -> bool {
        self.value < incumbent.value
            && incumbent.offer(self.problem, &self.open, self.exact_value())
    }

    /// Descends from these columns until no swap saves, and offers the local optimum.
    pub fn descend_from(
        &mut self,
        columns: &[usize],
        incumbent: &mut Incumbent,
        context: &mut Context,
    ) {
        self.reset(columns);
        loop {
            let mut order: Vec<_> = (0..self.queued.len()).collect();
            order.shuffle(&mut context.rng);
            self.queued.fill(true);
            self.queue = order.into();
            self.history.clear();
            self.descend_queued(context);
            if self.history.is_empty() || self.is_ill_scaled() || context.budget.is_spent() {
                break;
            }
        }
        self.offer(incumbent);
    }

    /// Makes a few random swaps: the first site may come from anywhere, and the rest shift near it.
    fn perturb(&mut self, context: &mut Context) {
        let rng = &mut context.rng;
        let p = self.problem.p;
        let mut row = rng.random_range(0..self.servers.len());
        for step in 0..rng.random_range(1..=MAX_RANDOM_SWAPS) {
            let second_cost = self.servers[row][1].cost;
            let mut near = self.problem.rows.get(row).take_while(|entry| entry.cost <= second_cost);
            let rank = rng.random_range(0..near.clone().count().max(1));
            let Some(Entry { index: column, .. }) = near.nth(rank) else { continue };
            if self.slot_of[column].is_some() {
                continue;
            }
            let drawn = [(); TOURNAMENT_SIZE].map(|()| rng.random_range(0..p));
            let far_slot =
                drawn.into_iter().min_by(|&a, &b| self.losses[a].total_cmp(&self.losses[b]));
            let near_slot = self.servers[row][rng.random_range(0..2)].slot;
            let shifts = near_slot < p && (step > 0 || rng.random_bool(0.5));
            self.swap(if shifts { near_slot } else { far_slot.unwrap_or(0) }, column, true);
            let mut served = self.columns.get(column);
            row = served.nth(rng.random_range(0..served.len())).map_or(row, |entry| entry.index);
        }
    }

    /// Iterated local search from the incumbent, until `patience` perturbations in a row find nothing
    /// better or the lower bound proves it optimal.
    pub fn iterate(
        &mut self,
        incumbent: &mut Incumbent,
        patience: usize,
        bound: f64,
        context: &mut Context,
    ) {
        self.descend_from(&self.problem.columns_of(&incumbent.sites), incumbent, context);
        let mut failures = 0;
        let mut record = self.value;
        while failures < patience
            && bound <= self.problem.cutoff(incumbent.value)
            && !self.is_ill_scaled()
            && !context.budget.is_spent()
        {
            let before = self.value;
            self.history.clear();
            self.perturb(context);
            self.queue.make_contiguous().shuffle(&mut context.rng);
            self.descend_queued(context);
            if context.budget.is_cancelled() {
                self.offer(incumbent);
                return;
            }
            // Small losses are accepted, as long as they do not pile up above the record.
            let threshold =
                ACCEPTANCE_THRESHOLD * context.rng.random::<f64>() * record / self.problem.p as f64;
            if self.value > before.max((before + threshold).min(record + 2.0 * threshold)) {
                self.undo(0);
            }
            record = record.min(self.value);
            failures = if self.offer(incumbent) { 0 } else { failures + 1 };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::context::Run;

    #[test]
    fn a_proposal_is_the_best_swap_by_direct_evaluation() {
        for seed in 0..50 {
            let problem = SparseMedian::random(seed);
            let mut search =
                SwapSearch::new(&problem, &Run::default().context(1.0).budget).unwrap();
            search.reset(&[]);
            for column in problem.p..problem.column_count() {
                let before = problem.value(&search.open);
                let saving = |slot: usize| {
                    let mut open = search.open.clone();
                    open[slot] = column;
                    before - problem.value(&open)
                };
                let best = (0..problem.p).map(saving).fold(f64::NEG_INFINITY, f64::max);
                let proposal = search.propose(column);
                search.swap(proposal.slot, column, false);
                assert!((proposal.saving - best).abs() < 1e-9, "seed {seed}");
                assert!((search.value - (before - best)).abs() < 1e-9, "seed {seed}");
            }
            search.undo(0);
            assert_eq!(search.open, Vec::from_iter(0..problem.p));
        }
    }
}
