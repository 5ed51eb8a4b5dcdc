//! A good order without proof, by iterated local search.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::slabs::{ROUGH, Slabs};
use catchment_geometry::Monitor;

/// How far apart two facilities may be to trade places.
const SWAP_REACH: usize = 12;

struct Descent<'a> {
    slabs: &'a Slabs<'a>,
    /// Costs that may still be evaluated.
    work: f64,
    monitor: Monitor<'a>,
}

impl Descent<'_> {
    fn is_spent(&self) -> bool {
        self.work <= 0.0 || self.monitor.is_cancelled()
    }

    /// Makes the best move of the facility at `at`, whose slab starts at `start`, if any gains.
    fn shift(&mut self, order: &mut Vec<usize>, at: usize, start: f64) -> bool {
        let (slabs, item) = (self.slabs, order[at]);
        let supply = |item: usize| slabs.items[item].supply;
        let passing = |first, second, start| {
            slabs.cost::<ROUGH>([second, first], start)
                - slabs.cost::<ROUGH>([first, second], start)
        };
        let (mut best, mut place, mut change) = ((-slabs.noise(), at, false), start, 0.0);
        let mut offer = |change: f64, to: usize, swap: bool| {
            best = if change < best.0 { (change, to, swap) } else { best }
        };
        for (to, &other) in order.iter().enumerate().skip(at + 1) {
            change += passing(item, other, place);
            place += supply(other);
            offer(change, to, false);
            if to - at <= SWAP_REACH {
                let swapped =
                    [other].into_iter().chain(order[at + 1..to].iter().copied()).chain([item]);
                offer(
                    slabs.cost::<ROUGH>(swapped, start)
                        - slabs.cost::<ROUGH>(order[at..=to].iter().copied(), start),
                    to,
                    true,
                );
            }
        }
        (place, change) = (start, 0.0);
        for to in (0..at).rev() {
            place = (place - supply(order[to])).max(0.0);
            change += passing(order[to], item, place);
            offer(change, to, false);
        }
        self.work -= (4 * order.len() + SWAP_REACH * SWAP_REACH) as f64;
        if best.2 {
            order.swap(at, best.1);
        } else {
            order.remove(at);
            order.insert(best.1, item);
        }
        best.1 != at
    }

    fn descend(&mut self, order: &mut Vec<usize>) -> f64 {
        let mut moved = true;
        while std::mem::take(&mut moved) {
            let mut start = 0.0;
            for at in 0..order.len() {
                if self.is_spent() {
                    break;
                }
                moved |= self.shift(order, at, start);
                start = order[..=at].iter().map(|&item| self.slabs.items[item].supply).sum();
            }
        }
        self.slabs.cost::<ROUGH>(order.iter().copied(), 0.0)
    }
}

/// Improves an order by moving and swapping facilities, with random swaps to leave local optima.
pub(super) fn improve(
    slabs: &Slabs,
    mut best: Vec<usize>,
    work: f64,
    seed: u64,
    monitor: Monitor,
) -> Vec<usize> {
    let (mut descent, mut random) =
        (Descent { slabs, work, monitor }, Pcg64Mcg::seed_from_u64(seed));
    let (mut least, count) = (descent.descend(&mut best), best.len());
    for _ in 0..count.saturating_sub(8).pow(2) {
        if descent.is_spent() {
            break;
        }
        let mut order = best.clone();
        (0..3)
            .for_each(|_| order.swap(random.random_range(0..count), random.random_range(0..count)));
        let cost = descent.descend(&mut order);
        if cost <= least {
            (least, best) = (cost, order);
        }
    }
    best
}
