//! The best order by dynamic programming. A facility's cost depends on those before it only through
//! their total supply.

use super::envelope::Peak;
use super::slabs::{EXACT, ROUGH, Slabs};
use catchment_geometry::Monitor;

/// The sets of facilities that may come first. A state says how many of each group are in its set,
/// so equal supplies make few.
struct States<'a> {
    slabs: &'a Slabs<'a>,
    /// What one more of each group adds to a state's number, and then how many states there are.
    strides: Vec<usize>,
    /// Per item, the supply of its group up to and with it.
    through: Vec<f64>,
}

/// A state's last item in each group that it has some of, as marked by the bits of `present`.
struct Set {
    state: usize,
    lasts: Vec<usize>,
    present: u64,
}

impl Set {
    fn groups(&self) -> impl Iterator<Item = usize> + use<> {
        let rest =
            std::iter::successors(Some(self.present), |bits| Some(bits & bits.wrapping_sub(1)));
        rest.take_while(|&bits| bits != 0).map(|bits| bits.trailing_zeros() as usize)
    }
}

impl States<'_> {
    fn set(&self, state: usize) -> Set {
        let mut set = Set { state, lasts: Vec::with_capacity(self.strides.len()), present: 0 };
        for (g, group) in self.slabs.groups.iter().enumerate() {
            let count = state / self.strides[g] % (group.len() + 1);
            set.lasts.push(group.start + count.max(1) - 1);
            set.present |= u64::from(count > 0) << g;
        }
        set
    }

    /// Moves on to the next state, as an odometer does.
    fn advance(&self, set: &mut Set) {
        set.state += 1;
        for (g, group) in self.slabs.groups.iter().enumerate() {
            if set.present & 1 << g == 0 {
                return set.present |= 1 << g;
            } else if set.lasts[g] + 1 < group.end {
                return set.lasts[g] += 1;
            }
            (set.lasts[g], set.present) = (group.start, set.present ^ 1 << g);
        }
    }

    /// Each state that this one can follow, with the item that comes last and the value that gives.
    ///
    /// A value is a least cost plus H at the set's total, which the next cost starts with.
    #[inline]
    fn arrivals<const QUICK: bool>(
        &self,
        set: &Set,
        values: &[f64],
    ) -> impl Iterator<Item = (usize, usize, f64)> {
        let (slabs, total) = (self.slabs, set.groups().map(|g| self.through[set.lasts[g]]).sum());
        let end = 2.0 * slabs.primitive::<QUICK>(total);
        let from = move |g: usize| (set.state - self.strides[g], set.lasts[g]);
        set.groups().map(from).filter(|&(state, _)| QUICK || values[state].is_finite()).map(
            move |(state, item)| {
                (
                    state,
                    item,
                    values[state]
                        + slabs.core::<QUICK>(item, total - slabs.items[item].supply)
                        + end,
                )
            },
        )
    }
}

/// For any demand. There is no answer if the states would not fit in `memory`, or on an interrupt.
///
/// A pass with rough costs shows which states may be on a best path, and only those get exact ones.
pub(super) fn general(slabs: &Slabs, memory: usize, monitor: Monitor) -> Option<Vec<usize>> {
    let (mut strides, mut through): (_, Vec<_>) =
        (vec![1_usize], slabs.items.iter().map(|item| item.supply).collect());
    for (g, group) in slabs.groups.iter().enumerate() {
        strides.push(
            strides[g]
                .checked_mul(group.len() + 1)
                .filter(|&states| states <= memory / (size_of::<f64>() + 1))?,
        );
        (group.start + 1..group.end).for_each(|item| through[item] += through[item - 1]);
    }
    let (count, states, mut values) =
        (strides[slabs.groups.len()], States { slabs, strides, through }, Vec::new());
    let go_on =
        |state: usize| (!state.is_multiple_of(65_536) || !monitor.is_cancelled()).then_some(());
    let least =
        |least: f64, (.., value): (usize, usize, f64)| if value < least { value } else { least };
    values.try_reserve_exact(count).ok()?;
    values.push(0.0);
    let mut set = states.set(0);
    for state in 1..count {
        go_on(state)?;
        states.advance(&mut set);
        values.push(states.arrivals::<ROUGH>(&set, &values).fold(f64::INFINITY, least));
    }
    if slabs.roughness() > 0.0 {
        let (mut likely, doubt) =
            (vec![false; count], 2.0 * slabs.items.len() as f64 * slabs.roughness());
        likely[count - 1] = true;
        for state in (1..count).rev() {
            go_on(state)?;
            if likely[state] {
                states.arrivals::<ROUGH>(&states.set(state), &values).for_each(
                    |(before, _, value)| likely[before] |= value <= values[state] + doubt,
                );
            }
        }
        set = states.set(0);
        for state in 1..count {
            go_on(state)?;
            states.advance(&mut set);
            values[state] = if likely[state] {
                states.arrivals::<EXACT>(&set, &values).fold(f64::INFINITY, least)
            } else {
                f64::INFINITY
            };
        }
    }
    let (mut state, mut order) = (count - 1, Vec::new());
    while state > 0 {
        let (before, item, _) = states
            .arrivals::<EXACT>(&states.set(state), &values)
            .min_by(|a, b| a.2.total_cmp(&b.2))?;
        order.push(item);
        state = before;
    }
    order.reverse();
    Some(order)
}

/// The smaller supplies placed, some from the left and the rest from the right.
#[derive(Clone, Copy)]
struct Split {
    left: f64,
    cost: f64,
    /// Twice the index of the split that it came from, plus one if the last supply went right.
    origin: u32,
}

/// For demand with one peak, where some best order rises and then falls.
///
/// Splits whose left totals are within `resolution` count as one, so a coarse one gives a good
/// order in little memory, without proof.
pub(super) fn unimodal<const QUICK: bool>(
    slabs: &Slabs,
    peak: Peak,
    resolution: f64,
    memory: usize,
    monitor: Monitor,
) -> Option<Vec<usize>> {
    let (mut splits, mut origins) =
        (vec![Split { left: 0.0, cost: 0.0, origin: 0 }], Vec::<Vec<u32>>::new());
    let (mut unserved, mut kept) = (slabs.chain.total(), 0);
    for (item, supply) in slabs.items.iter().map(|item| item.supply).enumerate() {
        if kept * size_of::<u32>() + 3 * splits.len() * size_of::<Split>() > memory
            || splits.len() > 1 << 29
            || monitor.is_cancelled()
        {
            return None;
        }
        // Where what is unserved only falls, or only rises, the smallest supply's side is known.
        let (falls, rises) = (
            |split: &Split| split.left >= peak.first,
            |split: &Split| split.left + unserved <= peak.last,
        );
        let numbered = || splits.iter().zip(0_u32..);
        let mut lefts = numbered()
            .filter(|(split, _)| !falls(split))
            .map(|(split, k)| Split {
                left: split.left + supply,
                cost: split.cost + slabs.cost::<QUICK>([item], split.left),
                origin: 2 * k,
            })
            .peekable();
        let mut rights = numbered()
            .filter(|(split, _)| falls(split) || !rises(split))
            .map(|(split, k)| Split {
                left: split.left,
                cost: split.cost
                    + slabs.cost::<QUICK>([item], (split.left + unserved - supply).max(0.0)),
                origin: 2 * k + 1,
            })
            .peekable();
        let (mut next, mut edge) =
            (Vec::<Split>::with_capacity(2 * splits.len()), f64::NEG_INFINITY);
        while let Some(split) = lefts
            .next_if(|left| rights.peek().is_none_or(|right| left.left < right.left))
            .or_else(|| rights.next())
        {
            match next.last_mut().filter(|_| split.left <= edge) {
                Some(last) if split.cost < last.cost => *last = split,
                Some(_) => {}
                None => {
                    edge = split.left + resolution;
                    next.push(split);
                }
            }
        }
        origins.push(next.iter().map(|split| split.origin).collect());
        (unserved, kept) = (unserved - supply, kept + next.len());
        splits = next;
    }
    let mut at = (0..splits.len()).min_by(|&a, &b| splits[a].cost.total_cmp(&splits[b].cost))?;
    let mut order = std::collections::VecDeque::new();
    for (item, origins) in origins.iter().enumerate().rev() {
        if origins[at] % 2 == 0 {
            order.push_front(item)
        } else {
            order.push_back(item)
        }
        at = origins[at] as usize / 2;
    }
    Some(order.into())
}
