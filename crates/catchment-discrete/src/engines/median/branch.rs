//! Depth-first branch and bound on whether a column is open.

use std::rc::Rc;

use super::problem::{Core, Incumbent};
use super::volume::Ascent;
use crate::budget::Budget;

/// Steps of the climb between checks of its progress.
const SPELL: usize = 15;

struct Node {
    parent: Rc<(Core, Vec<f64>)>,
    fates: Vec<Option<bool>>,
    /// The parent's bound.
    bound: f64,
}

/// Searches for something better than the incumbent, from these prices. Returns the least bound of
/// what the budget left unexplored, or infinity if the incumbent is proven to be the best.
pub(super) fn explore(
    core: Core,
    prices: Vec<f64>,
    scales: &[f64],
    bound: f64,
    incumbent: &mut Incumbent,
    budget: &mut Budget,
) -> f64 {
    let mut pending =
        vec![Node { fates: vec![None; core.names.len()], parent: Rc::new((core, prices)), bound }];
    while let Some(node) = pending.pop_if(|_| !budget.is_spent()) {
        let (parent, prices) = &*node.parent;
        let count = |wanted| node.fates.iter().filter(|&&fate| fate == wanted).count();
        if node.bound > parent.cutoff(incumbent.value)
            || !(count(Some(true))..=count(Some(true)) + count(None)).contains(&parent.p)
        {
            continue;
        }
        let core = parent.restricted(&node.fates);
        budget.spend(3 * parent.rows.entries() + 20 * core.caps.len());
        let offer = |columns: &[usize], incumbent: &mut Incumbent| {
            incumbent.offer(&core, columns, core.costs(columns).iter().sum())
        };
        if core.p == 0 || core.p == core.names.len() {
            offer(&(0..core.p).collect::<Vec<_>>(), incumbent);
            continue;
        }
        let mut ascent = Ascent::new(&core, prices, scales, 0.3);
        for spell in 0..40 {
            let (before, cutoff) = (ascent.best.bound, core.cutoff(incumbent.value));
            ascent.climb(SPELL, incumbent.value + 0.3 * (incumbent.value - before), cutoff, budget);
            // Go on only while the cutoff is within a few more spells.
            if ascent.best.bound > cutoff
                || spell >= 2 && 5.0 * (ascent.best.bound - before) < cutoff - ascent.best.bound
            {
                break;
            }
        }
        if ascent.best.bound <= core.cutoff(incumbent.value) {
            offer(&ascent.best.order[..core.p], incumbent);
            offer(&ascent.favourites(), incumbent);
        }
        let (bound, cutoff) = (ascent.best.bound.max(node.bound), core.cutoff(incumbent.value));
        if bound > cutoff {
            continue;
        }
        let fates = ascent.best.fates(core.p, cutoff);
        let doubt = |&column: &usize| (ascent.opening[column] - 0.55).abs();
        let left: Vec<_> = (0..fates.len()).filter(|&column| fates[column].is_none()).collect();
        // After much fixing, the smaller problem deserves a climb of its own before it is split.
        let split = left
            .iter()
            .min_by(|a, b| doubt(a).total_cmp(&doubt(b)))
            .copied()
            .filter(|_| 3 * left.len() > fates.len());
        let prices = ascent.best.prices;
        let parent = Rc::new((core, prices));
        let child = |open: bool| {
            let mut fates = fates.clone();
            split.into_iter().for_each(|column| fates[column] = Some(open));
            Node { parent: Rc::clone(&parent), fates, bound }
        };
        pending.extend(split.map(|_| child(false)).into_iter().chain([child(true)]));
    }
    pending.iter().map(|node| node.bound).fold(f64::INFINITY, f64::min)
}
