//! The best order by branch and bound (Nordai 1985, §2.5 to §2.8), depth first.
//!
//! Under demand with one peak, supplies are taken in rising order and each goes to the left or the
//! right end of what is unserved. Under any other, each facility in turn is chosen from the left.

use std::collections::HashMap;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::Envelope;
use super::envelope::Peak;
use super::relaxation::Relaxation;
use super::slabs::{EXACT, Slabs};
use crate::Planner;

/// Some facilities placed at each end of the chain.
#[derive(Clone, Copy)]
struct Node {
    /// How many were placed before the last.
    depth: usize,
    /// The last, and whether it went to the right.
    item: usize,
    right: bool,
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
    /// The least cost of each set of facilities from the left, by the sum of its groups' keys.
    seen: HashMap<u128, f64>,
    keys: Vec<u128>,
    room: usize,
    /// The nodes from the root to the current one, and whether they place each item.
    path: Vec<Node>,
    placed: Vec<bool>,
}

impl Search<'_> {
    fn free(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.placed.len()).filter(|&item| !self.placed[item])
    }

    fn child(&self, node: &Node, item: usize, right: bool, prices: f64) -> Node {
        let supply = self.slabs.items[item].supply;
        let (from, to) = if right {
            (node.from, (node.to - supply).max(0.0))
        } else {
            (node.from + supply, node.to)
        };
        let cost = node.cost + self.slabs.cost::<EXACT>([item], if right { to } else { node.from });
        let rest = self
            .relaxation
            .as_ref()
            .map_or(0.0, |relaxed| relaxed.bound(from, to, prices - relaxed.prices[item]));
        Node {
            depth: self.path.len(),
            item,
            right,
            from,
            to,
            cost,
            bound: node.bound.max(cost + rest.max(0.0)),
        }
    }

    /// The sides, with `true` for right, that the smallest free supply need be tried on.
    fn sides(&self, node: &Node, peak: Peak) -> Vec<bool> {
        let (items, total) = (&self.slabs.items[self.path.len()..], self.slabs.chain.total());
        // Theorem 2.8: what is unserved is monotone.
        if node.from >= peak.first || node.to <= peak.last {
            return vec![node.from >= peak.first];
        } else if !self.symmetric {
            return vec![false, true];
        } else if (node.from + node.to - total).abs() <= 1e-13 * total {
            // The other side gives the mirror image.
            return vec![false];
        }
        // Theorem 2.11: only the largest supply straddles the middle.
        let (supply, middle) = (items[0].supply, 0.5 * total);
        let room = |right: bool| if right { node.to - middle } else { middle - node.from };
        let fits = |&right: &bool| {
            supply <= room(right) + 1e-12 * total || supply == items[items.len() - 1].supply
        };
        [false, true].into_iter().filter(fits).collect()
    }

    fn children(&mut self, node: &Node) -> Vec<Node> {
        let prices = self
            .relaxation
            .as_ref()
            .map_or(0.0, |relaxed| self.free().map(|item| relaxed.prices[item]).sum());
        if let Some(peak) = self.peak {
            return self
                .sides(node, peak)
                .into_iter()
                .map(|right| self.child(node, self.path.len(), right, prices))
                .collect();
        }
        let next = self
            .slabs
            .groups
            .iter()
            .filter_map(|group| group.clone().find(|&item| !self.placed[item]));
        next.map(|item| self.child(node, item, false, prices)).collect()
    }

    /// Whether the facilities of this path could cost less in another order.
    fn is_dominated(&mut self) -> bool {
        let (None, [earlier @ .., before, last]) = (self.peak, &self.path[..]) else {
            return false;
        };
        // Corollary 2.10, without its need for monotone demand: neighbours do not gain by swapping.
        let (start, cost) = earlier.last().map_or((0.0, 0.0), |node| (node.from, node.cost));
        if cost + self.slabs.cost::<EXACT>([last.item, before.item], start)
            < last.cost - self.slabs.noise()
        {
            return true;
        }
        let key =
            self.path.iter().fold(0, |sum: u128, node| sum.wrapping_add(self.keys[node.item]));
        match self.seen.get(&key) {
            Some(&cost) if cost <= last.cost + self.slabs.noise() => return true,
            None if self.seen.len() >= self.room => {}
            _ => _ = self.seen.insert(key, last.cost),
        }
        false
    }

    /// Theorem 2.16, from both ends. Existing facilities count as free to move.
    fn envelope(&self, node: &Node) -> f64 {
        let mut rising: Vec<_> = self.free().map(|item| self.slabs.items[item].supply).collect();
        rising.sort_by(f64::total_cmp);
        let bound = |side| self.slabs.chain.envelope_bound(node.from, node.to, &rising, side);
        node.cost + bound(Envelope::FromLeft).max(bound(Envelope::FromRight))
    }

    fn order(&self) -> Vec<usize> {
        let side = |right: bool| {
            self.path.iter().filter(move |node| node.right == right).map(|node| node.item)
        };
        side(false).chain(side(true).rev()).collect()
    }
}

/// The best order found from `best`, with a bound unless it is proven.
pub(super) fn solve(
    slabs: &Slabs,
    peak: Option<Peak>,
    mut best: Vec<usize>,
    planner: &Planner,
) -> (Vec<usize>, Option<f64>) {
    let (count, mut least, mut random) =
        (best.len(), slabs.cost::<EXACT>(best.iter().copied(), 0.0), Pcg64Mcg::seed_from_u64(0));
    let mut search = Search {
        slabs,
        peak,
        symmetric: peak.is_some() && slabs.chain.is_symmetric(),
        relaxation: (count > 8)
            .then(|| Relaxation::new(slabs, &best, least, 4.0 * planner.work, planner.monitor))
            .flatten(),
        seen: HashMap::new(),
        keys: slabs.groups.iter().flat_map(|group| vec![random.random(); group.len()]).collect(),
        room: planner.memory / 128,
        path: Vec::new(),
        placed: vec![false; count],
    };
    let mut root = Node {
        depth: 0,
        item: 0,
        right: false,
        from: 0.0,
        to: slabs.chain.total(),
        cost: 0.0,
        bound: 0.0,
    };
    root.bound = search.envelope(&root);
    // The envelope is dear, so it is left out below the root where the relaxation beats it there.
    let relaxed = search
        .relaxation
        .as_ref()
        .map_or(0.0, |relaxed| relaxed.bound(0.0, root.to, relaxed.prices.iter().sum()));
    let (use_envelope, mut work) = (root.bound >= relaxed, planner.work);
    root.bound = root.bound.max(relaxed);
    let mut open = search.children(&root);
    open.sort_by(|a, b| b.bound.total_cmp(&a.bound));
    // What a cost takes, against one read from the table.
    let effort = if slabs.unit.is_some() { 2.0 } else { 50.0 };
    let cutoff = |least: f64| least * (1.0 - 1e-12) - slabs.noise();
    while let Some(mut node) = open.pop() {
        if node.bound >= cutoff(least) {
            continue;
        } else if work <= 0.0 || planner.monitor.is_cancelled() {
            return (
                best,
                Some(open.iter().fold(node.bound, |bound, other| bound.min(other.bound))),
            );
        }
        search.path.drain(node.depth..).for_each(|undone| search.placed[undone.item] = false);
        search.path.push(node);
        search.placed[node.item] = true;
        work -= count as f64 + 16.0 + 2.0 * effort;
        if search.path.len() == count {
            (least, best) = (node.cost, search.order());
        } else if !search.is_dominated() {
            if use_envelope {
                node.bound = node.bound.max(search.envelope(&node));
                work -= 40.0 * (count + 4 * slabs.chain.segments.len()) as f64;
            }
            let first = open.len();
            open.extend(
                search.children(&node).into_iter().filter(|child| child.bound < cutoff(least)),
            );
            open[first..].sort_by(|a, b| b.bound.total_cmp(&a.bound));
            work -= effort * if peak.is_some() { 2.0 } else { slabs.groups.len() as f64 };
        }
    }
    (best, None)
}
