//! A good order without proof, by iterated local search with insertions and swaps.

use catchment_geometry::Monitor;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::chain::slabs::{ROUGH, Slabs};

/// How far apart two facilities may be to trade places. A swap reprices all that lie between.
const MAX_SWAP_DISTANCE: usize = 12;
/// The random swaps in a perturbation.
const RANDOM_SWAPS: usize = 3;
/// Branch and bound settles so many facilities at once. Perturbations grow as the square of the rest.
const EASY_COUNT: usize = 8;
/// The costs evaluated when one facility is moved past another: both, in both orders.
const COSTS_PER_PASS: usize = 4;

struct Descent<'a> {
    slabs: &'a Slabs<'a>,
    /// Costs that may still be evaluated.
    work: f64,
    monitor: Monitor<'a>,
}

/// Taking a facility to another place in the order.
#[derive(Clone, Copy)]
struct Move {
    change: f64,
    to: usize,
    /// Whether the one there takes its place. Otherwise those between close up.
    is_swap: bool,
}

impl Descent<'_> {
    fn is_spent(&self) -> bool {
        self.work <= 0.0 || self.monitor.is_cancelled()
    }

    /// The best move of the facility at `at`, whose slab starts at `start`. It may be to stay.
    fn best_move(&self, order: &[usize], at: usize, start: f64) -> Move {
        let slabs = self.slabs;
        let item = order[at];
        let transposition = |first, second, start| {
            slabs.cost::<ROUGH>([second, first], start)
                - slabs.cost::<ROUGH>([first, second], start)
        };
        let mut best = Move { change: -slabs.tolerance(), to: at, is_swap: false };
        let mut offer = |other: Move| {
            if other.change < best.change {
                best = other;
            }
        };
        let mut served = start;
        let mut change = 0.0;
        for (to, &other) in order.iter().enumerate().skip(at + 1) {
            change += transposition(item, other, served);
            served += slabs.items[other].supply;
            offer(Move { change, to, is_swap: false });
            if to - at <= MAX_SWAP_DISTANCE {
                let between = order[at + 1..to].iter().copied();
                let swapped = [other].into_iter().chain(between).chain([item]);
                let change = slabs.cost::<ROUGH>(swapped, start)
                    - slabs.cost::<ROUGH>(order[at..=to].iter().copied(), start);
                offer(Move { change, to, is_swap: true });
            }
        }
        served = start;
        change = 0.0;
        for to in (0..at).rev() {
            served = (served - slabs.items[order[to]].supply).max(0.0);
            change += transposition(order[to], item, served);
            offer(Move { change, to, is_swap: false });
        }
        best
    }

    /// Moves each facility in turn until none moves, and returns the order's cost.
    fn descend(&mut self, order: &mut Vec<usize>) -> f64 {
        let mut moved = true;
        while moved {
            moved = false;
            let mut start = 0.0;
            for at in 0..order.len() {
                if self.is_spent() {
                    break;
                }
                let Move { to, is_swap, .. } = self.best_move(order, at, start);
                self.work -= (COSTS_PER_PASS * order.len() + MAX_SWAP_DISTANCE.pow(2)) as f64;
                if is_swap {
                    order.swap(at, to);
                } else {
                    let item = order.remove(at);
                    order.insert(to, item);
                }
                moved |= to != at;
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
    let mut descent = Descent { slabs, work, monitor };
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let mut least = descent.descend(&mut best);
    let count = best.len();
    for _ in 0..count.saturating_sub(EASY_COUNT).pow(2) {
        if descent.is_spent() {
            break;
        }
        let mut order = best.clone();
        for _ in 0..RANDOM_SWAPS {
            order.swap(rng.random_range(0..count), rng.random_range(0..count));
        }
        let cost = descent.descend(&mut order);
        if cost <= least {
            least = cost;
            best = order;
        }
    }
    best
}
