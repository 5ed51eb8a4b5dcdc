//! The best order by dynamic programming. A facility's cost depends on those before it only through
//! their total supply.

use super::envelope::Peak;
use super::slabs::Slabs;
use crate::Interrupt;

/// For any demand. A state says how many of each group come first, so equal supplies make few.
///
/// There is no answer if the states would take more than `memory` bytes, or on an interrupt.
pub(super) fn general(slabs: &Slabs, memory: usize, interrupt: Interrupt) -> Option<Vec<usize>> {
    let (groups, mut strides) = (&slabs.groups, vec![1_usize]);
    for (g, group) in groups.iter().enumerate() {
        strides.push(
            strides[g]
                .checked_mul(group.len() + 1)
                .filter(|&states| states <= memory / size_of::<f64>())?,
        );
    }
    // Per item, the supply of its group up to and with it.
    let mut through: Vec<_> = slabs.items.iter().map(|item| item.supply).collect();
    groups
        .iter()
        .flat_map(|group| group.start + 1..group.end)
        .for_each(|item| through[item] += through[item - 1]);
    // Each value is a state's least cost plus H at its total, which the next facility's cost starts with.
    let mut values = Vec::new();
    values.try_reserve_exact(strides[groups.len()]).ok()?;
    values.push(0.0);
    let mut floors = vec![0.0; groups.len()];
    // The cheapest group to come last, and the state's value.
    let mut settle = |values: &[f64], state: usize, counts: &[usize]| {
        let last = |g: usize| groups[g].start + counts[g] - 1;
        let present = || (0..groups.len()).filter(|&g| counts[g] > 0);
        let total: f64 = present().map(|g| through[last(g)]).sum();
        let start = |g: usize| total - slabs.items[last(g)].supply;
        let (mut likeliest, mut lowest) = (0, f64::INFINITY);
        for g in present() {
            floors[g] = values[state - strides[g]] + slabs.core_floor(last(g), start(g));
            (likeliest, lowest) =
                if floors[g] < lowest { (g, floors[g]) } else { (likeliest, lowest) };
        }
        let exact = |g: usize| values[state - strides[g]] + slabs.core(last(g), start(g));
        let mut best = (likeliest, exact(likeliest));
        for g in present().filter(|&g| g != likeliest) {
            if floors[g] < best.1 {
                best = Some((g, exact(g))).filter(|other| other.1 < best.1).unwrap_or(best);
            }
        }
        (best.0, best.1 + 2.0 * slabs.primitive(total))
    };
    let mut counts = vec![0; groups.len()];
    for state in 1..strides[groups.len()] {
        if state % 65_536 == 0 && interrupt() {
            return None;
        }
        let carried = (0..groups.len()).position(|g| counts[g] < groups[g].len())?;
        counts[..carried].fill(0);
        counts[carried] += 1;
        values.push(settle(&values, state, &counts).1);
    }
    let (mut state, mut order) = (values.len() - 1, Vec::new());
    while state > 0 {
        let g = settle(&values, state, &counts).0;
        (state, counts[g]) = (state - strides[g], counts[g] - 1);
        order.push(groups[g].start + counts[g]);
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
pub(super) fn unimodal(
    slabs: &Slabs,
    peak: Peak,
    resolution: f64,
    memory: usize,
    interrupt: Interrupt,
) -> Option<Vec<usize>> {
    let (mut splits, mut origins) =
        (vec![Split { left: 0.0, cost: 0.0, origin: 0 }], Vec::<Vec<u32>>::new());
    let (mut unserved, mut kept) = (slabs.chain.total(), 0);
    for (item, supply) in slabs.items.iter().map(|item| item.supply).enumerate() {
        if kept * size_of::<u32>() + 3 * splits.len() * size_of::<Split>() > memory
            || splits.len() > 1 << 29
            || interrupt()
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
                cost: split.cost + slabs.cost(item, split.left),
                origin: 2 * k,
            })
            .peekable();
        let mut rights = numbered()
            .filter(|(split, _)| falls(split) || !rises(split))
            .map(|(split, k)| Split {
                left: split.left,
                cost: split.cost + slabs.cost(item, (split.left + unserved - supply).max(0.0)),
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
