//! The continuous knapsack problem, and the 0-1 problem by Pisinger's (1997) expanding core.

/// So few items are sorted, and more are split at their median.
const FEW_ITEMS: usize = 12;
/// With more items than this, the continuous problem is so close that it stands in for the other.
const MAX_WHOLE_ITEMS: usize = 400;
/// The programme gives up, with a valid bound, once it has this many states.
const MAX_STATES: usize = 2000;
/// The work of ordering an item and of extending a state, in costs looked at.
const WORK_PER_ITEM: usize = 14;
const WORK_PER_STATE: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    /// Profit over size.
    ratio: f64,
    pub profit: f64,
    pub size: f64,
    pub id: usize,
}

impl Item {
    #[inline]
    pub fn new(id: usize, profit: f64, size: f64) -> Self {
        Item { ratio: 0.0, profit, size, id }
    }
}

/// A solution, as the first of the knapsack's items.
#[derive(Clone, Copy, Debug)]
pub(super) struct Packing {
    /// So many are taken whole.
    pub whole: usize,
    /// This share of the next is taken too.
    pub part: f64,
    /// No solution has more profit.
    pub bound: f64,
    /// The profit of the continuous problem, and the multiplier of its capacity.
    pub relaxed: f64,
    pub price: f64,
}

/// A set of items, as those in which it differs from the greedy solution.
#[derive(Clone, Copy)]
struct State {
    size: f64,
    profit: f64,
    flips: u64,
}

/// Items to choose among, and memory that is kept between problems.
#[derive(Default)]
pub(super) struct Knapsack {
    /// Solving puts them in another order.
    pub items: Vec<Item>,
    pub work: usize,
    states: Vec<State>,
    merged: Vec<State>,
    /// The item that each bit of a state stands for.
    core: Vec<usize>,
}

fn by_falling_ratio(a: &Item, b: &Item) -> std::cmp::Ordering {
    b.ratio.total_cmp(&a.ratio)
}

impl Knapsack {
    /// Starts a problem with those of these items that have a profit.
    #[inline]
    pub fn keep_profitable(&mut self, items: impl ExactSizeIterator<Item = Item>) {
        // Every item is written, since a branch on its profit would often be mispredicted.
        self.items.resize(items.len() + 1, Item::new(0, 0.0, 0.0));
        let mut kept = 0;
        for item in items {
            self.items[kept] = item;
            kept += usize::from(item.profit > 0.0);
        }
        self.items.truncate(kept);
    }

    /// Takes the items of the highest ratios until the capacity is full, whatever their profits.
    pub fn fill(&mut self, capacity: f64) -> Packing {
        self.fill_sorting(capacity, FEW_ITEMS)
    }

    fn fill_sorting(&mut self, capacity: f64, few: usize) -> Packing {
        let items = &mut self.items[..];
        let (mut first, mut end) = (items.len(), items.len());
        let mut room = capacity;
        self.work += items.len();
        if items.iter().map(|item| item.size).sum::<f64>() > capacity {
            self.work += WORK_PER_ITEM * items.len();
            for item in items.iter_mut() {
                item.ratio = item.profit / item.size;
            }
            first = 0;
            while end - first > few {
                let half = (end - first) / 2;
                items[first..end].select_nth_unstable_by(half, by_falling_ratio);
                let size: f64 = items[first..first + half].iter().map(|item| item.size).sum();
                if size > room {
                    end = first + half;
                } else {
                    room -= size;
                    first += half;
                }
            }
            items[first..end].sort_unstable_by(by_falling_ratio);
            while first < end && items[first].size <= room {
                room -= items[first].size;
                first += 1;
            }
        }
        let mut profit: f64 = items[..first].iter().map(|item| item.profit).sum();
        let (mut part, mut price) = (0.0, 0.0);
        if let Some(critical) = items.get(first).filter(|item| item.size > 0.0) {
            (part, price) = ((room / critical.size).min(1.0), critical.ratio);
            profit += part * critical.profit;
        }
        Packing { whole: first, part, bound: profit, relaxed: profit, price }
    }

    /// The whole items of the most profit within the capacity. All profits must be above 0.
    ///
    /// If that is too hard, the bound is above the profit of the solution, or the solution is the
    /// continuous one.
    pub fn pack(&mut self, capacity: f64) -> Packing {
        if self.items.len() > MAX_WHOLE_ITEMS {
            return self.fill(capacity);
        }
        let greedy = self.fill_sorting(capacity, MAX_WHOLE_ITEMS);
        if greedy.part == 0.0 {
            return greedy;
        }
        let size = self.items[..greedy.whole].iter().map(|item| item.size).sum();
        let profit = self.items[..greedy.whole].iter().map(|item| item.profit).sum();
        let mut best = State { size, profit, flips: 0 };
        self.states.clear();
        self.states.push(best);
        self.core.clear();
        // The items from `first` up to `end` have been decided in every way.
        let (mut first, mut end) = (greedy.whole, greedy.whole);
        let mut bound = greedy.bound;
        let mut adds = false;
        while !self.states.is_empty() && (first > 0 || end < self.items.len()) {
            if self.core.len() == u64::BITS as usize || self.states.len() > MAX_STATES {
                break;
            }
            adds = first == 0 || !adds && end < self.items.len();
            let index = if adds { end } else { first - 1 };
            (first, end) = (first.min(index), end.max(index + 1));
            let Item { profit, size, .. } = self.items[index];
            // Dembo and Hammer's test: no better solution differs in this item.
            if greedy.bound - (profit - greedy.price * size).abs() <= best.profit {
                continue;
            }
            let sign = if adds { 1.0 } else { -1.0 };
            let flip =
                State { size: sign * size, profit: sign * profit, flips: 1 << self.core.len() };
            self.core.push(index);
            let to_add = self.items.get(end).map_or(0.0, |item| item.ratio);
            let to_remove = if first > 0 { self.items[first - 1].ratio } else { f64::INFINITY };
            bound = self.extend(flip, capacity, [to_add, to_remove], &mut best);
        }
        let is_complete = self.states.is_empty() || first == 0 && end == self.items.len();
        let bound = if is_complete {
            best.profit
        } else {
            bound.clamp(best.profit, greedy.bound.max(best.profit))
        };
        Packing { whole: self.move_to_front(greedy.whole, best.flips), part: 0.0, bound, ..greedy }
    }

    /// Merges the states with their copies under one more flip, and drops those that are dominated or
    /// cannot beat the best. `ratios` are those of the next items to add and to remove. Returns the
    /// highest bound of the states that are left.
    fn extend(&mut self, flip: State, capacity: f64, ratios: [f64; 2], best: &mut State) -> f64 {
        let states = &self.states[..];
        self.work += WORK_PER_STATE * (2 * states.len() + 2);
        self.merged.clear();
        let (mut plain, mut flipped) = (0, 0);
        let mut most_profit = f64::NEG_INFINITY;
        let mut highest = f64::NEG_INFINITY;
        while plain < states.len() || flipped < states.len() {
            let state = if flipped == states.len()
                || plain < states.len() && states[plain].size <= states[flipped].size + flip.size
            {
                plain += 1;
                states[plain - 1]
            } else {
                let State { size, profit, flips } = states[flipped];
                flipped += 1;
                State {
                    size: size + flip.size,
                    profit: profit + flip.profit,
                    flips: flips | flip.flips,
                }
            };
            if state.profit <= most_profit {
                continue;
            }
            most_profit = state.profit;
            let room = capacity - state.size;
            if room >= 0.0 && state.profit > best.profit {
                *best = state;
            }
            let bound = state.profit + room * ratios[usize::from(room < 0.0)];
            if bound > best.profit {
                highest = highest.max(bound);
                self.merged.push(state);
            }
        }
        std::mem::swap(&mut self.states, &mut self.merged);
        highest
    }

    /// Puts first the items of the greedy solution with these flips, and counts them.
    fn move_to_front(&mut self, greedy: usize, flips: u64) -> usize {
        let flipped = || self.core.iter().enumerate().filter(|(bit, _)| flips >> bit & 1 == 1);
        // The core goes outwards from the critical item, so no swap disturbs a later one.
        let mut whole = greedy;
        for (_, &index) in flipped().filter(|&(_, &index)| index < greedy) {
            whole -= 1;
            self.items.swap(index, whole);
        }
        for (_, &index) in flipped().filter(|&(_, &index)| index >= greedy) {
            self.items.swap(index, whole);
            whole += 1;
        }
        whole
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;

    fn random_items(count: usize, rng: &mut Pcg64Mcg) -> Vec<Item> {
        // Profits that follow the sizes make the hard cases.
        let spread = if rng.random() { 20.0 } else { 0.5 };
        let item = |id| {
            let size = f64::from(rng.random_range(0..20));
            Item::new(id, size + rng.random_range(0.01..spread), size)
        };
        (0..count).map(item).collect()
    }

    #[test]
    fn whole_items_match_enumeration() {
        let mut rng = Pcg64Mcg::seed_from_u64(1);
        let mut knapsack = Knapsack::default();
        for _ in 0..500 {
            let items = random_items(11, &mut rng);
            let capacity = rng.random_range(0.0..120.0);
            let sum = |set: usize, of: fn(&Item) -> f64| -> f64 {
                items.iter().filter(|item| set >> item.id & 1 == 1).map(of).sum()
            };
            let fitting = (0..1 << 11).filter(|&set| sum(set, |item| item.size) <= capacity);
            let optimum = fitting.map(|set| sum(set, |item| item.profit)).fold(0.0, f64::max);

            knapsack.items.clone_from(&items);
            let packing = knapsack.pack(capacity);
            let set = knapsack.items[..packing.whole].iter().map(|item| 1 << item.id).sum();
            assert!((packing.bound - optimum).abs() < 1e-9 && packing.part == 0.0);
            assert!((sum(set, |item| item.profit) - optimum).abs() < 1e-9);
            assert!(sum(set, |item| item.size) <= capacity);
        }
    }

    #[test]
    fn a_continuous_solution_closes_the_duality_gap() {
        let mut rng = Pcg64Mcg::seed_from_u64(2);
        for _ in 0..200 {
            let mut knapsack =
                Knapsack { items: random_items(90, &mut rng), ..Knapsack::default() };
            let capacity = rng.random_range(0.0..1000.0);
            let Packing { whole, part, bound, price, .. } = knapsack.fill(capacity);
            let items = &knapsack.items;
            let size = items[..whole].iter().map(|item| item.size).sum::<f64>()
                + items.get(whole).map_or(0.0, |item| part * item.size);
            let surplus = items.iter().map(|item| (item.profit - price * item.size).max(0.0));
            assert!(size <= capacity + 1e-9);
            assert!((price * capacity + surplus.sum::<f64>() - bound).abs() < 1e-8);
        }
    }
}
