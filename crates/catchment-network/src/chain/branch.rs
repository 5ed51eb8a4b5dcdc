//! The best order by branch and bound (Nordai 1985, §2.5 to §2.8), depth first.
//!
//! Under demand with one peak, supplies are taken in rising order and each goes to the left or the
//! right end of what is unserved. Under any other, each facility in turn is chosen from the left.

use std::collections::HashMap;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::chain::envelope::Envelope;
use crate::chain::options::Options;
use crate::chain::peak::Peak;
use crate::chain::relaxation::Relaxation;
use crate::chain::slabs::{EXACT, Slabs};

/// A node is pruned unless it could gain this share of the incumbent's cost.
const OPTIMALITY_GAP: f64 = 1e-12;
/// The ends of what is unserved mirror each other if they are within this share of the demand of it.
const MIRROR_TOLERANCE: f64 = 1e-13;
/// A slab may pass the middle by this share of the demand, as rounding, and not straddle it.
const STRADDLE_TOLERANCE: f64 = 1e-12;
/// Up to so many items, the whole tree is small, and the Lagrangian bound is not worth its tables.
const MAX_ITEMS_UNRELAXED: usize = 8;
/// The memory allowed for each set in the table of dominance, with room for that to grow.
const BYTES_PER_SET: usize = 128;
/// The nodes that wait may take this much memory, however little is allowed for states.
const MIN_STACK_BYTES: usize = 1 << 28;

// Work is charged in rough equivalents of a cost that is read from a table.
/// The relaxation's own reads are sequential, so it may make this many times the work allowed.
const RELAXATION_WORK_FACTOR: f64 = 4.0;
const WORK_PER_NODE: f64 = 16.0;
const WORK_PER_TABLED_COST: f64 = 2.0;
const WORK_PER_COMPUTED_COST: f64 = 50.0;
/// An envelope is charged this for each item, and as for so many items for each segment.
const ENVELOPE_WORK_PER_ITEM: f64 = 40.0;
const ITEMS_PER_SEGMENT: usize = 4;

/// The best order found.
pub(super) struct Outcome {
    pub order: Vec<usize>,
    /// There is none if the order is proven to be the best.
    pub bound: Option<f64>,
}

/// An end of what is unserved.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Left,
    Right,
}

/// Some facilities placed at each end of the chain.
#[derive(Clone, Copy)]
struct Node {
    /// How many were placed before the last.
    depth: usize,
    /// The last, and where it went.
    item: usize,
    side: Side,
    /// The demand before the unserved part, and up to its end.
    from: f64,
    to: f64,
    cost: f64,
    bound: f64,
}

struct Search<'a> {
    slabs: &'a Slabs<'a>,
    peak: Option<Peak>,
    symmetric: bool,
    relaxation: Option<Relaxation>,
    /// The least cost seen for each set of facilities from the left, by the sum of its items' keys.
    least_costs: HashMap<u128, f64>,
    max_sets: usize,
    /// Random, as in Zobrist hashing, and the same throughout a group.
    keys: Vec<u128>,
    /// The nodes from the root to the current one, and whether they place each item.
    path: Vec<Node>,
    placed: Vec<bool>,
}

/// Searches for a better order than the incumbent, until the work allowed is done.
pub(super) fn solve(
    slabs: &Slabs,
    peak: Option<Peak>,
    mut incumbent: Vec<usize>,
    options: &Options,
) -> Outcome {
    let count = incumbent.len();
    let mut least = slabs.cost::<EXACT>(incumbent.iter().copied(), 0.0);
    let mut search = Search::new(slabs, peak, &incumbent, least, options);
    let to = slabs.chain.total();
    let mut root =
        Node { depth: 0, item: 0, side: Side::Left, from: 0.0, to, cost: 0.0, bound: 0.0 };
    let by_envelope = search.envelope_bound(&root);
    let by_relaxation = search.relaxed_bound(0.0, to, search.free_multipliers());
    root.bound = by_envelope.max(by_relaxation);
    // The envelope is dear, so it is left out below the root where the relaxation beats it there.
    let use_envelope = by_envelope >= by_relaxation;

    let work_per_cost =
        if slabs.unit.is_some() { WORK_PER_TABLED_COST } else { WORK_PER_COMPUTED_COST };
    let max_children = if peak.is_some() { 2 } else { slabs.groups.len() };
    let envelope_items = count + ITEMS_PER_SEGMENT * slabs.chain.segments.len();
    let cutoff = |least: f64| least * (1.0 - OPTIMALITY_GAP) - slabs.tolerance();
    let max_nodes = options.memory.max(MIN_STACK_BYTES) / size_of::<Node>();
    let mut work = options.work;
    let mut stack = search.children(&root);
    put_best_last(&mut stack);
    while let Some(mut node) = stack.pop() {
        if node.bound >= cutoff(least) {
            continue;
        }
        let has_room = stack.len() < max_nodes && stack.try_reserve(max_children).is_ok();
        if work <= 0.0 || !has_room || options.monitor.is_cancelled() {
            let bound = stack.iter().fold(node.bound, |bound, other| bound.min(other.bound));
            return Outcome { order: incumbent, bound: Some(bound) };
        }
        search.move_to(node);
        // The two costs are those of the test for dominance.
        work -= count as f64 + WORK_PER_NODE + 2.0 * work_per_cost;
        if search.path.len() == count {
            least = node.cost;
            incumbent = search.order();
        } else if !search.is_dominated() {
            if use_envelope {
                node.bound = node.bound.max(search.envelope_bound(&node));
                work -= ENVELOPE_WORK_PER_ITEM * envelope_items as f64;
            }
            let first = stack.len();
            let children = search.children(&node).into_iter();
            stack.extend(children.filter(|child| child.bound < cutoff(least)));
            put_best_last(&mut stack[first..]);
            work -= work_per_cost * max_children as f64;
        }
    }
    Outcome { order: incumbent, bound: None }
}

fn put_best_last(nodes: &mut [Node]) {
    nodes.sort_by(|a, b| b.bound.total_cmp(&a.bound));
}

impl<'a> Search<'a> {
    fn new(
        slabs: &'a Slabs<'a>,
        peak: Option<Peak>,
        incumbent: &[usize],
        cost: f64,
        options: &Options,
    ) -> Self {
        let work = RELAXATION_WORK_FACTOR * options.work;
        let relaxation = if incumbent.len() > MAX_ITEMS_UNRELAXED {
            Relaxation::new(slabs, incumbent, cost, work, options.monitor)
        } else {
            None
        };
        let mut rng = Pcg64Mcg::seed_from_u64(0);
        Search {
            slabs,
            peak,
            symmetric: peak.is_some() && slabs.chain.is_symmetric(options.monitor),
            relaxation,
            least_costs: HashMap::new(),
            max_sets: options.memory / BYTES_PER_SET,
            keys: slabs.groups.iter().flat_map(|group| vec![rng.random(); group.len()]).collect(),
            path: Vec::new(),
            placed: vec![false; incumbent.len()],
        }
    }

    /// Backtracks to a node's parent, and steps down to it.
    fn move_to(&mut self, node: Node) {
        for undone in self.path.drain(node.depth..) {
            self.placed[undone.item] = false;
        }
        self.path.push(node);
        self.placed[node.item] = true;
    }

    /// The items that the path has not placed.
    fn free(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.placed.len()).filter(|&item| !self.placed[item])
    }

    fn multiplier(&self, item: usize) -> f64 {
        self.relaxation.as_ref().map_or(0.0, |relaxation| relaxation.multipliers[item])
    }

    fn free_multipliers(&self) -> f64 {
        let Some(relaxation) = &self.relaxation else { return 0.0 };
        self.free().map(|item| relaxation.multipliers[item]).sum()
    }

    fn relaxed_bound(&self, from: f64, to: f64, multipliers: f64) -> f64 {
        self.relaxation.as_ref().map_or(0.0, |relaxation| relaxation.bound(from, to, multipliers))
    }

    /// Theorem 2.16, from both ends. Existing facilities count as free to move.
    fn envelope_bound(&self, node: &Node) -> f64 {
        let mut rising: Vec<_> = self.free().map(|item| self.slabs.items[item].supply).collect();
        rising.sort_by(f64::total_cmp);
        let bound = |end| self.slabs.chain.envelope_bound(node.from, node.to, &rising, end);
        node.cost + bound(Envelope::FromLeft).max(bound(Envelope::FromRight))
    }

    /// The children of the node at the end of the path.
    fn children(&self, node: &Node) -> Vec<Node> {
        let multipliers = self.free_multipliers();
        if let Some(peak) = self.peak {
            let smallest = self.path.len();
            let sides = self.sides(node, peak).into_iter();
            return sides.map(|side| self.child(node, smallest, side, multipliers)).collect();
        }
        let groups = self.slabs.groups.iter();
        let firsts = groups.filter_map(|group| group.clone().find(|&item| !self.placed[item]));
        firsts.map(|item| self.child(node, item, Side::Left, multipliers)).collect()
    }

    fn child(&self, node: &Node, item: usize, side: Side, free_multipliers: f64) -> Node {
        let supply = self.slabs.items[item].supply;
        let Node { mut from, mut to, .. } = *node;
        let start = match side {
            Side::Left => {
                from += supply;
                node.from
            }
            Side::Right => {
                to = (to - supply).max(0.0);
                to
            }
        };
        let cost = node.cost + self.slabs.cost::<EXACT>([item], start);
        let rest = self.relaxed_bound(from, to, free_multipliers - self.multiplier(item));
        let bound = node.bound.max(cost + rest.max(0.0));
        Node { depth: self.path.len(), item, side, from, to, cost, bound }
    }

    /// The sides that the smallest free supply need be tried on.
    fn sides(&self, node: &Node, peak: Peak) -> Vec<Side> {
        // Theorem 2.8: where what is unserved is monotone, it goes to the thinner end.
        if node.from >= peak.first {
            return vec![Side::Right];
        }
        if node.to <= peak.last {
            return vec![Side::Left];
        }
        let mut sides = vec![Side::Left, Side::Right];
        if !self.symmetric {
            return sides;
        }
        let total = self.slabs.chain.total();
        if (node.from + node.to - total).abs() <= MIRROR_TOLERANCE * total {
            // The other side gives the mirror image.
            return vec![Side::Left];
        }
        // Theorem 2.11: only the largest supply straddles the middle.
        let items = &self.slabs.items;
        let supply = items[self.path.len()].supply;
        if supply != items[items.len() - 1].supply {
            let middle = 0.5 * total;
            sides.retain(|side| {
                let room = if *side == Side::Left { middle - node.from } else { node.to - middle };
                supply <= room + STRADDLE_TOLERANCE * total
            });
        }
        sides
    }

    /// Whether the facilities of this path could cost less in another order. If not, it is recorded.
    fn is_dominated(&mut self) -> bool {
        if self.peak.is_some() {
            return false;
        }
        let [earlier @ .., previous, last] = &self.path[..] else { return false };
        // Corollary 2.10, without its need for monotone demand: neighbours do not gain by swapping.
        let (start, cost) = earlier.last().map_or((0.0, 0.0), |node| (node.from, node.cost));
        let swapped = cost + self.slabs.cost::<EXACT>([last.item, previous.item], start);
        if swapped < last.cost - self.slabs.tolerance() {
            return true;
        }
        let key =
            self.path.iter().fold(0, |sum: u128, node| sum.wrapping_add(self.keys[node.item]));
        let known = self.least_costs.get(&key);
        if known.is_some_and(|&cost| cost <= last.cost + self.slabs.tolerance()) {
            return true;
        }
        if known.is_some()
            || (self.least_costs.len() < self.max_sets && self.least_costs.try_reserve(1).is_ok())
        {
            self.least_costs.insert(key, last.cost);
        }
        false
    }

    /// The path's items from left to right.
    fn order(&self) -> Vec<usize> {
        let on = |side: Side| {
            self.path.iter().filter(move |node| node.side == side).map(|node| node.item)
        };
        on(Side::Left).chain(on(Side::Right).rev()).collect()
    }
}
