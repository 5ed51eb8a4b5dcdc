//! A Lagrangian bound on the best order, which is far tighter than the envelope's.
//!
//! Put a price on each supply and let it be used any number of times. The cheapest way to fill the
//! chain is then a shortest path over the totals, and with the prices added back it is a lower bound.
//! Supplies with no common unit move between cells of totals, at the least cost within a cell.

use crate::chain::slabs::{EXACT, ROUGH, Slabs};
use catchment_geometry::Monitor;

/// The most costs that are tabled.
const MAX_COSTS: usize = 2_000_000;
const MAX_ROUNDS: usize = 400;

/// Equal new supplies, or one existing facility.
struct Kind {
    count: f64,
    supply: f64,
    /// The cells that its slab spans: the fewer, if it can be either of two numbers.
    cells: usize,
    /// From each cell.
    costs: Vec<f64>,
}

pub(super) struct Relaxation {
    width: f64,
    /// Half a cell if totals fall on the cells' edges, so that rounding cannot cross one.
    shift: f64,
    /// Per item.
    pub prices: Vec<f64>,
    /// The cheapest way from each cell to the end, less the prices paid.
    onward: Vec<f64>,
}

impl Relaxation {
    /// There is none if some supply is smaller than a cell. `target` is a known order's cost.
    pub fn new(
        slabs: &Slabs,
        order: &[usize],
        target: f64,
        work: f64,
        monitor: Monitor,
    ) -> Option<Self> {
        let total = slabs.chain.total();
        let mut members: Vec<_> = slabs
            .groups
            .iter()
            .filter(|group| slabs.items[group.start].fixed.is_none())
            .cloned()
            .collect();
        members.extend(
            (0..slabs.items.len())
                .filter(|&item| slabs.items[item].fixed.is_some())
                .map(|item| item..item + 1),
        );
        members.sort_by(|a, b| slabs.items[a.start].supply.total_cmp(&slabs.items[b.start].supply));
        // Odd, so that round supplies do not end on an edge.
        let most = (MAX_COSTS / members.len()).min(1000 * slabs.items.len()) | 1;
        let exact = slabs
            .unit
            .map(|unit| (total / unit).round() as usize)
            .filter(|&cells| cells <= MAX_COSTS / members.len());
        let (cells, slack) = exact.map_or((most, 1), |cells| (cells, 0));
        let (width, shift) = (total / cells as f64, 0.5 * (1 - slack) as f64);
        let primitive = |demand| {
            if slabs.unit.is_some() {
                slabs.chain.primitive(demand)
            } else {
                slabs.primitive::<ROUGH>(demand)
            }
        };
        let kind = |items: &std::ops::Range<usize>| {
            let supply = slabs.items[items.start].supply;
            let span = (supply / width + shift) as usize;
            let cost = |cell: usize| match exact {
                Some(_) => slabs.cost::<EXACT>([items.start], cell as f64 * width),
                // What every slab that starts in the cell holds, served from its median.
                None => {
                    let (from, to) =
                        ((cell + 1) as f64 * width, (cell as f64 * width + supply).min(total));
                    let [a, b, c] = [from, from.midpoint(to), to].map(primitive);
                    let core =
                        slabs.items[items.start].fixed.map_or(-2.0 * b, |(place, behind)| {
                            let cut = behind.min(to).max(from);
                            place * (2.0 * cut - from - to) - 2.0 * primitive(cut)
                        });
                    a + core + c - slabs.roughness()
                }
            };
            (span > 0 && !monitor.is_cancelled()).then(|| Kind {
                count: items.len() as f64,
                supply,
                cells: span,
                costs: (0..=cells - span.min(cells)).map(cost).collect(),
            })
        };
        let kinds = members.iter().map(kind).collect::<Option<Vec<_>>>()?;
        let (mut paid, mut start) = (vec![0.0; slabs.items.len()], 0.0);
        for &item in order {
            paid[item] = slabs.cost::<ROUGH>([item], start) / slabs.items[item].supply.powi(2);
            start += slabs.items[item].supply;
        }
        // Were slabs thin, s would cost s²/4f, the larger would get the denser places, and the price
        // of a unit of supply would rise with s at the rate 1/4f.
        let mut rates: Vec<_> = members.iter().map(|items| paid[items.start]).collect();
        rates.sort_by(|a, b| b.total_cmp(a));
        let prices =
            accumulate(&kinds, rates.iter().zip(gaps(&kinds)).map(|(rate, gap)| rate * gap));
        let rounds = ((work / (cells * kinds.len()) as f64) as usize).min(MAX_ROUNDS);
        let (prices, onward) = ascend(&kinds, cells, slack, prices, target, rounds, monitor);
        members.iter().zip(prices).for_each(|(items, price)| paid[items.clone()].fill(price));
        Some(Relaxation { width, shift, prices: paid, onward })
    }

    /// A bound on the cost between two totals, for items whose prices add up to `prices`.
    pub fn bound(&self, from: f64, to: f64, prices: f64) -> f64 {
        let onward = |demand: f64| {
            self.onward[((demand / self.width + self.shift) as usize).min(self.onward.len() - 1)]
        };
        Some(onward(from) - onward(to) + prices).filter(|bound| bound.is_finite()).unwrap_or(0.0)
    }
}

/// By how much each kind's supply exceeds the one before.
fn gaps(kinds: &[Kind]) -> impl Iterator<Item = f64> + '_ {
    kinds
        .iter()
        .scan(0.0, |before, kind| Some(kind.supply - std::mem::replace(before, kind.supply)))
}

/// Prices, from how much more each kind pays for a unit of supply than the one before.
fn accumulate(kinds: &[Kind], rises: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut unit_price = 0.0;
    let price = |(kind, rise): (&Kind, f64)| {
        unit_price += rise;
        unit_price * kind.supply
    };
    kinds.iter().zip(rises).map(price).collect()
}

/// The cheapest ways to the end under these prices, and how often the whole way uses each kind.
fn shortest(kinds: &[Kind], cells: usize, slack: usize, prices: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let mut onward = vec![f64::INFINITY; cells + 2];
    onward[cells - slack..=cells].fill(0.0);
    let step = |onward: &[f64], cell: usize, k: usize| {
        let (kind, next) = (&kinds[k], cell + kinds[k].cells);
        kind.costs
            .get(cell)
            .map_or(f64::INFINITY, |cost| cost - prices[k] + onward[next].min(onward[next + slack]))
    };
    // No move is shorter than a block, so a block's cells do not depend on each other.
    let (block, mut end) = (kinds.iter().map(|kind| kind.cells).min().unwrap_or(1), cells);
    while end > 0 {
        let start = end.saturating_sub(block);
        let (here, later) = onward[start..].split_at_mut(end - start);
        for (kind, price) in kinds.iter().zip(prices).filter(|(kind, _)| start < kind.costs.len()) {
            let ahead = &later[start + kind.cells - end..];
            for (((value, cost), near), far) in
                here.iter_mut().zip(&kind.costs[start..]).zip(ahead).zip(&ahead[slack..])
            {
                let through = cost - price + if near < far { near } else { far };
                *value = if through < *value { through } else { *value };
            }
        }
        end = start;
    }
    let (mut uses, mut cell) = (vec![0.0; kinds.len()], 0);
    while cell < cells - slack && onward[cell].is_finite() {
        let k = (0..kinds.len())
            .min_by(|&a, &b| step(&onward, cell, a).total_cmp(&step(&onward, cell, b)))
            .unwrap_or(0);
        uses[k] += 1.0;
        cell += kinds[k].cells;
        cell += usize::from(onward[cell + slack] < onward[cell]);
    }
    onward.pop();
    (onward, uses)
}

/// The volume algorithm of Barahona and Anbil (2000). Gives the best prices and their ways onward.
fn ascend(
    kinds: &[Kind],
    cells: usize,
    slack: usize,
    mut prices: Vec<f64>,
    target: f64,
    rounds: usize,
    monitor: Monitor,
) -> (Vec<f64>, Vec<f64>) {
    let try_out = |prices: &[f64]| {
        let (onward, uses) = shortest(kinds, cells, slack, prices);
        let bound = onward[0]
            + kinds.iter().zip(prices).map(|(kind, price)| kind.count * price).sum::<f64>();
        (
            bound,
            onward,
            kinds.iter().zip(uses).map(|(kind, uses)| kind.count - uses).collect::<Vec<_>>(),
        )
    };
    let ((mut best, mut onward, mut heading), mut pace) = (try_out(&prices), 0.1);
    for _ in (0..rounds).take_while(|_| !monitor.is_cancelled()) {
        // Stepping in those rises moves kinds of like supply together, which conditions the ascent.
        let mut beyond: f64 =
            kinds.iter().zip(&heading).map(|(kind, slope)| kind.supply * slope).sum();
        let usual = kinds[kinds.len() - 1].supply / kinds.len() as f64;
        let rise = |((kind, slope), gap): ((&Kind, &f64), f64)| {
            let rise = (gap + 0.3 * usual) * beyond;
            beyond -= kind.supply * slope;
            rise
        };
        let direction = accumulate(kinds, kinds.iter().zip(&heading).zip(gaps(kinds)).map(rise));
        let length: f64 = heading.iter().zip(&direction).map(|(slope, step)| slope * step).sum();
        if length <= 0.0 || best >= target {
            break;
        }
        let trial: Vec<_> = prices
            .iter()
            .zip(direction)
            .map(|(price, step)| price + pace * (target - best) / length * step)
            .collect();
        let (bound, ways, slopes) = try_out(&trial);
        heading
            .iter_mut()
            .zip(slopes)
            .for_each(|(heading, slope)| *heading += 0.06 * (slope - *heading));
        pace *= if bound > best { 1.25 } else { 0.95 };
        if bound > best {
            (best, onward, prices) = (bound, ways, trial);
        }
    }
    (prices, onward)
}
