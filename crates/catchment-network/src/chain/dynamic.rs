//! The best order by dynamic programming over the sets of facilities that come first. A facility's
//! cost depends on those before it only through their total supply.

use catchment_geometry::{Monitor, Phase};

use crate::chain::slabs::{EXACT, ROUGH, Slabs};

/// A state's value, and a flag.
const BYTES_PER_STATE: usize = size_of::<f64>() + size_of::<bool>();
/// States between two looks at the monitor.
const STATES_PER_CHECK: usize = 4096;
const STATES_PER_REPORT: usize = 1 << 18;

/// The sets that may come first. A state says how many of each group are in its set, as the digits of
/// a number in mixed radix, so equal supplies make few.
///
/// A state's value is its least cost plus H at its total, which the next cost starts with.
struct States<'a> {
    slabs: &'a Slabs<'a>,
    count: usize,
    /// What one more of each group adds to a state's number.
    strides: Vec<usize>,
    /// Per item, the supply of its group up to and with it.
    cumulative: Vec<f64>,
    monitor: Monitor<'a>,
}

/// A state, with its digits worked out.
struct Set {
    state: usize,
    /// A bit for each group that it has some of.
    present: u64,
    /// Its last item in each of those.
    lasts: Vec<usize>,
}

/// A way to reach a state, by adding an item to another.
struct Transition {
    from: usize,
    item: usize,
    value: f64,
}

impl Set {
    /// The groups that it has some of.
    fn groups(&self) -> impl Iterator<Item = usize> + use<> {
        let without_lowest = |bits: &u64| Some(bits & bits.wrapping_sub(1));
        let rest = std::iter::successors(Some(self.present), without_lowest);
        rest.take_while(|&bits| bits != 0).map(|bits| bits.trailing_zeros() as usize)
    }
}

/// For any demand. There is no answer if the states would not fit in `memory`, or once cancelled.
///
/// A pass with rough costs shows which states may be on a best path, and only those get exact ones.
pub(super) fn solve(slabs: &Slabs, memory: usize, monitor: Monitor) -> Option<Vec<usize>> {
    let states = States::new(slabs, memory, monitor)?;
    let mut values = states.rough_values()?;
    if slabs.rough_error() > 0.0 {
        let near_best = states.near_best_paths(&values)?;
        states.make_exact(&mut values, &near_best)?;
    }
    let mut order = Vec::new();
    let mut state = states.count - 1;
    while state > 0 {
        let set = states.set(state);
        let last = states
            .transitions::<EXACT>(&set, &values)
            .min_by(|a, b| a.value.total_cmp(&b.value))?;
        order.push(last.item);
        state = last.from;
    }
    order.reverse();
    Some(order)
}

impl<'a> States<'a> {
    fn new(slabs: &'a Slabs<'a>, memory: usize, monitor: Monitor<'a>) -> Option<Self> {
        let mut count = 1_usize;
        let mut strides = Vec::new();
        let mut cumulative: Vec<_> = slabs.items.iter().map(|item| item.supply).collect();
        for group in &slabs.groups {
            strides.push(count);
            count = count.checked_mul(group.len() + 1)?;
            if count > memory / BYTES_PER_STATE {
                return None;
            }
            for item in group.start + 1..group.end {
                cumulative[item] += cumulative[item - 1];
            }
        }
        Some(States { slabs, count, strides, cumulative, monitor })
    }

    fn set(&self, state: usize) -> Set {
        let mut set = Set { state, lasts: Vec::with_capacity(self.strides.len()), present: 0 };
        for (g, group) in self.slabs.groups.iter().enumerate() {
            let count = state / self.strides[g] % (group.len() + 1);
            set.lasts.push(group.start + count.max(1) - 1);
            set.present |= u64::from(count > 0) << g;
        }
        set
    }

    /// Moves on to the next state without dividing: adds one to the first digit, and carries.
    #[inline]
    fn increment(&self, set: &mut Set) {
        set.state += 1;
        for (g, group) in self.slabs.groups.iter().enumerate() {
            let bit = 1 << g;
            if set.present & bit == 0 {
                set.present |= bit;
                return;
            }
            if set.lasts[g] + 1 < group.end {
                set.lasts[g] += 1;
                return;
            }
            set.lasts[g] = group.start;
            set.present ^= bit;
        }
    }

    /// The ways to reach a state. Exact ones are only from states that have not been ruled out.
    #[inline]
    fn transitions<const IS_ROUGH: bool>(
        &self,
        set: &Set,
        values: &[f64],
    ) -> impl Iterator<Item = Transition> {
        let slabs = self.slabs;
        let total: f64 = set.groups().map(|g| self.cumulative[set.lasts[g]]).sum();
        let at_end = 2.0 * slabs.primitive::<IS_ROUGH>(total);
        set.groups().filter_map(move |g| {
            let from = set.state - self.strides[g];
            let item = set.lasts[g];
            if !IS_ROUGH && !values[from].is_finite() {
                return None;
            }
            let start = total - slabs.items[item].supply;
            let value = values[from] + slabs.inner_cost::<IS_ROUGH>(item, start) + at_end;
            Some(Transition { from, item, value })
        })
    }

    #[inline]
    fn value<const IS_ROUGH: bool>(&self, set: &Set, values: &[f64]) -> f64 {
        // A plain comparison is quicker than `f64::min`, which must look for NaN.
        let lesser =
            |least: f64, way: Transition| if way.value < least { way.value } else { least };
        self.transitions::<IS_ROUGH>(set, values).fold(f64::INFINITY, lesser)
    }

    #[inline]
    fn is_cancelled_at(&self, state: usize) -> bool {
        state.is_multiple_of(STATES_PER_CHECK) && self.monitor.is_cancelled()
    }

    fn rough_values(&self) -> Option<Vec<f64>> {
        let mut values = Vec::new();
        values.try_reserve_exact(self.count).ok()?;
        values.push(0.0);
        let mut set = self.set(0);
        for state in 1..self.count {
            if self.is_cancelled_at(state) {
                return None;
            }
            if state.is_multiple_of(STATES_PER_REPORT) {
                self.monitor.report(Phase::Search, state as f64 / self.count as f64);
            }
            self.increment(&mut set);
            values.push(self.value::<ROUGH>(&set, &values));
        }
        Some(values)
    }

    /// Marks the states that could be on a best path, for all that the rough values can tell.
    fn near_best_paths(&self, values: &[f64]) -> Option<Vec<bool>> {
        // Two paths are compared, and each may be off for every item.
        let error = 2.0 * self.slabs.items.len() as f64 * self.slabs.rough_error();
        let mut marked = Vec::new();
        marked.try_reserve_exact(self.count).ok()?;
        marked.resize(self.count, false);
        marked[self.count - 1] = true;
        for state in (1..self.count).rev() {
            if self.is_cancelled_at(state) {
                return None;
            }
            if marked[state] {
                for way in self.transitions::<ROUGH>(&self.set(state), values) {
                    marked[way.from] |= way.value <= values[state] + error;
                }
            }
        }
        Some(marked)
    }

    /// Gives the marked states their exact values, and rules out the rest.
    fn make_exact(&self, values: &mut [f64], marked: &[bool]) -> Option<()> {
        let mut set = self.set(0);
        for state in 1..self.count {
            if self.is_cancelled_at(state) {
                return None;
            }
            self.increment(&mut set);
            values[state] =
                if marked[state] { self.value::<EXACT>(&set, values) } else { f64::INFINITY };
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chain::demand::Chain;
    use crate::density::Density;

    #[test]
    fn counting_up_agrees_with_dividing() {
        let chain = Chain::new([(0.0, 13.0, Density::constant(1.0))], []).unwrap();
        let slabs = Slabs::new(&chain, &[1.0, 1.0, 2.0, 3.0, 3.0, 3.0], &[], 1.0, Monitor::new());
        let states = States::new(&slabs, usize::MAX, Monitor::new()).unwrap();
        assert_eq!(states.count, 3 * 2 * 4);
        let mut counted = states.set(0);
        for state in 1..states.count {
            states.increment(&mut counted);
            let divided = states.set(state);
            assert_eq!((counted.present, &counted.lasts), (divided.present, &divided.lasts));
        }
    }
}
