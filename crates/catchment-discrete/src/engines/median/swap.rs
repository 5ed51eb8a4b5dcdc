//! Swap search with each row's two cheapest open columns cached (Resende and Werneck 2007).

use std::collections::VecDeque;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::problem::{Core, Incumbent, Lists};
use crate::selector::Means;

/// A row's open column, as a slot of the solution, and its cost.
#[derive(Clone, Copy)]
struct Link {
    slot: usize,
    cost: f64,
}

pub(super) struct Search<'a> {
    core: &'a Core,
    columns: Lists,
    /// The column in each slot. One more slot, which holds none, stands for the caps.
    open: Vec<usize>,
    slot_of: Vec<Option<usize>>,
    links: Vec<[Link; 2]>,
    /// Per slot: what closing it would cost, and scratch for what a newcomer would give back.
    losses: Vec<f64>,
    refunds: Vec<f64>,
    /// A slot with the least loss, while that is known.
    cheapest: Option<usize>,
    value: f64,
    /// The columns whose surroundings have changed since they were last tried.
    queue: VecDeque<usize>,
    queued: Vec<bool>,
    /// The swaps since the last accepted state, as a slot and the column that it held.
    journal: Vec<(usize, usize)>,
    work: usize,
}

impl<'a> Search<'a> {
    /// The core must have more columns than p, and p must be positive.
    pub fn new(core: &'a Core) -> Self {
        let (count, p) = (core.names.len(), core.p);
        Search {
            core,
            columns: core.rows.transposed(count),
            open: Vec::new(),
            slot_of: vec![None; count],
            links: Vec::new(),
            losses: Vec::new(),
            refunds: vec![0.0; p + 1],
            cheapest: None,
            value: 0.0,
            queue: VecDeque::new(),
            queued: vec![false; count],
            journal: Vec::new(),
            work: 2 * core.rows.entries(),
        }
    }

    /// Starts afresh from these columns, with others added if they are too few.
    fn reset(&mut self, columns: &[usize]) {
        self.slot_of.fill(None);
        self.open.clear();
        for column in columns.iter().copied().chain(0..self.slot_of.len()) {
            if self.open.len() < self.core.p && self.slot_of[column].is_none() {
                self.slot_of[column] = Some(self.open.len());
                self.open.push(column);
            }
        }
        let unserved = |&cost: &f64| [Link { slot: self.core.p, cost }; 2];
        self.links = self.core.caps.iter().map(unserved).collect();
        (self.value, self.losses, self.cheapest) =
            (self.core.caps.iter().sum(), vec![0.0; self.core.p + 1], None);
        (0..self.links.len()).for_each(|row| self.relink(row, false));
        self.value = self.links.iter().map(|links| links[0].cost).sum();
    }

    /// Finds a row's two cheapest open columns again, and with `wake` queues those that care.
    fn relink(&mut self, row: usize, wake: bool) {
        let (old, mut new) =
            (self.links[row], [Link { slot: self.core.p, cost: self.core.caps[row] }; 2]);
        let mut found = 0;
        for (column, cost) in self.core.rows.get(row) {
            self.work += 1;
            if let Some(slot) = self.slot_of[column] {
                new[found] = Link { slot, cost };
                found += 1;
                if found == 2 {
                    break;
                }
            } else if wake && found == 0 && !std::mem::replace(&mut self.queued[column], true) {
                self.queue.push_back(column);
            }
        }
        self.losses[old[0].slot] -= old[1].cost - old[0].cost;
        self.losses[new[0].slot] += new[1].cost - new[0].cost;
        self.value += new[0].cost - old[0].cost;
        self.links[row] = new;
        self.work += 8;
    }

    fn swap(&mut self, slot: usize, column: usize, wake: bool) {
        let old = std::mem::replace(&mut self.open[slot], column);
        (self.slot_of[old], self.slot_of[column], self.cheapest) = (None, Some(slot), None);
        self.journal.push((slot, old));
        let columns = std::mem::take(&mut self.columns);
        for (row, cost) in columns.get(old).chain(columns.get(column)) {
            if cost <= self.links[row][1].cost {
                self.relink(row, wake);
            }
        }
        self.work += columns.get(old).len() + columns.get(column).len();
        self.columns = columns;
    }

    /// The best slot to give to a column, and what that would gain.
    fn best_slot(&mut self, column: usize) -> (usize, f64) {
        let mut best = *self.cheapest.get_or_insert_with(|| {
            self.work += self.core.p / 2;
            (1..self.core.p).fold(0, |best, slot| {
                if self.losses[slot] < self.losses[best] { slot } else { best }
            })
        });
        let (mut gain, mut touched, mut count) = (0.0, [0; 64], 0);
        for (row, cost) in self.columns.get(column) {
            let [first, second] = self.links[row];
            if cost < second.cost {
                let kept = if cost > first.cost { cost } else { first.cost };
                gain += kept - cost;
                touched[count % 64] = first.slot;
                count += usize::from(self.refunds[first.slot] == 0.0);
                self.refunds[first.slot] += second.cost - kept;
            }
        }
        let mut least = self.losses[best];
        let mut settle = |slot: usize| {
            let refund = std::mem::take(&mut self.refunds[slot]);
            if slot < self.core.p && self.losses[slot] - refund < least {
                (best, least) = (slot, self.losses[slot] - refund);
            }
        };
        if count < 64 {
            touched[..count].iter().copied().for_each(settle)
        } else {
            (0..=self.core.p).for_each(&mut settle)
        }
        self.work += 2 * self.columns.get(column).len() + 16;
        (best, gain - least)
    }

    /// Makes every gainful swap among the queued columns.
    fn descend(&mut self, means: &mut Means) {
        let mut tried = 0_usize;
        while let Some(column) = self.queue.pop_front() {
            self.queued[column] = false;
            tried += 1;
            if tried.is_multiple_of(256) && means.budget.is_interrupted() {
                self.queue.drain(..).for_each(|column| self.queued[column] = false);
            } else if self.slot_of[column].is_none() {
                let (slot, gain) = self.best_slot(column);
                if gain > 1e-11 * self.value && self.value > 0.0 {
                    let before = self.value;
                    self.swap(slot, column, true);
                    // Rounding in the running losses must not be able to cause a cycle.
                    if self.value >= before {
                        self.undo(self.journal.len() - 1);
                    }
                }
            }
        }
        means.budget.spend(std::mem::take(&mut self.work));
    }

    fn undo(&mut self, keep: usize) {
        for (slot, column) in self.journal.split_off(keep).into_iter().rev() {
            self.swap(slot, column, false);
        }
        self.journal.truncate(keep);
    }

    /// Tries every column until none gains.
    fn descend_fully(&mut self, means: &mut Means) {
        loop {
            let mut order: Vec<_> = (0..self.queued.len()).collect();
            order.shuffle(&mut means.rng);
            self.queued.fill(true);
            self.queue = order.into();
            self.journal.clear();
            self.descend(means);
            if self.journal.is_empty() || means.budget.is_spent() {
                return;
            }
        }
    }

    fn offer(&self, incumbent: &mut Incumbent) -> bool {
        self.value < incumbent.value
            && incumbent.offer(
                self.core,
                &self.open,
                self.links.iter().map(|links| links[0].cost).sum(),
            )
    }

    /// Descends from these columns.
    pub fn polish(&mut self, columns: &[usize], incumbent: &mut Incumbent, means: &mut Means) {
        self.reset(columns);
        self.descend_fully(means);
        self.offer(incumbent);
    }

    /// Moves a few sites: the first may jump anywhere, and the rest shift near where it went.
    fn shake(&mut self, means: &mut Means) {
        let (rng, rows) = (&mut means.rng, self.links.len());
        let mut row = rng.random_range(0..rows);
        for step in 0..rng.random_range(1..=3) {
            let near =
                self.core.rows.get(row).take_while(|entry| entry.1 <= self.links[row][1].cost);
            let pick =
                near.clone().nth(rng.random_range(0..near.count().max(1))).map(|entry| entry.0);
            let Some(column) = pick.filter(|&column| self.slot_of[column].is_none()) else {
                continue;
            };
            let anywhere = [(); 3]
                .map(|()| rng.random_range(0..self.core.p))
                .into_iter()
                .min_by(|&a, &b| self.losses[a].total_cmp(&self.losses[b]));
            let local = Some(self.links[row][rng.random_range(0..2)].slot)
                .filter(|&slot| slot < self.core.p && (step > 0 || rng.random_bool(0.5)));
            self.swap(local.or(anywhere).unwrap_or(0), column, true);
            let mut served = self.columns.get(column);
            row = served.nth(rng.random_range(0..served.len())).map_or(row, |entry| entry.0);
        }
    }

    /// Shakes and descends from the incumbent, until `patience` tries in a row find nothing better.
    pub fn perturb(
        &mut self,
        incumbent: &mut Incumbent,
        patience: usize,
        floor: f64,
        means: &mut Means,
    ) {
        self.polish(&self.core.columns_named(&incumbent.names), incumbent, means);
        let (mut idle, mut reference) = (0, self.value);
        while idle < patience
            && floor <= self.core.cutoff(incumbent.value)
            && !means.budget.is_spent()
        {
            let before = self.value;
            self.journal.clear();
            self.shake(means);
            self.queue.make_contiguous().shuffle(&mut means.rng);
            self.descend(means);
            // Small losses are let through, as long as they do not pile up.
            let slack = 0.02 * means.rng.random::<f64>() * reference / self.core.p as f64;
            if self.value > before.max((before + slack).min(reference + 2.0 * slack)) {
                self.undo(0);
            }
            reference = reference.min(self.value);
            idle = if self.offer(incumbent) { 0 } else { idle + 1 };
        }
    }
}
