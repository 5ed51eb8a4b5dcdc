//! What each facility costs wherever its slab starts: all that the searches know of a chain.

use std::ops::Range;

use rayon::prelude::*;

use super::{Chain, Depot};

/// The two precisions of a cost.
pub(super) const ROUGH: bool = true;
pub(super) const EXACT: bool = false;

/// The most steps in a table that holds H at every total that can occur.
const MAX_STEPS: f64 = 8e6;
/// The steps in a table that is interpolated.
const COARSE_STEPS: usize = 1 << 15;
/// The error allowed in that, as a share of H's range.
const ROUGHNESS: f64 = 1e-8;

/// A facility to be put in order.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub supply: f64,
    /// For one that cannot move: its place as H measures them, and the demand up to there.
    pub fixed: Option<(f64, f64)>,
}

pub(super) struct Slabs<'a> {
    pub chain: &'a Chain,
    /// The new facilities by rising supply, then the existing from left to right.
    pub items: Vec<Item>,
    /// Runs of items that lose nothing by keeping their order: equal supplies, and the existing.
    pub groups: Vec<Range<usize>>,
    /// An amount that every supply is a whole multiple of, if the table was made for one.
    pub unit: Option<f64>,
    /// H at even steps of demand.
    table: Vec<f64>,
    /// Its rise over each step, or NaN where it bends too much to be interpolated.
    rises: Vec<f64>,
    steps_per_demand: f64,
}

/// The largest amount that divides every supply, unless it is tiny.
fn common_unit(items: &[Item], total: f64) -> Option<f64> {
    let least = 2.0 * total / MAX_STEPS;
    let divisor = |mut a: f64, mut b: f64| {
        while b > 0.25 * least {
            (a, b) = (b, (a - (a / b).round() * b).abs());
        }
        a
    };
    // Each is made to divide its supply exactly, or rounding would build up.
    let rough = items
        .iter()
        .fold(0.0, |unit, item| item.supply / (item.supply / divisor(item.supply, unit)).round());
    let unit = total / (total / rough).round();
    let fits = |item: &Item| {
        item.supply > 0.5 * unit
            && (item.supply - (item.supply / unit).round() * unit).abs() <= 1e-13 * item.supply
    };
    (unit >= least && items.iter().all(fits)).then_some(unit)
}

impl<'a> Slabs<'a> {
    /// The supplies must be rising and the existing sorted by position. All are multiplied by `scale`.
    pub fn new(chain: &'a Chain, rising: &[f64], existing: &[Depot], scale: f64) -> Self {
        let fixed = |depot: &Depot| Item {
            supply: depot.supply * scale,
            fixed: Some((
                depot.position - chain.segments[0].start,
                chain.cumulative(depot.position),
            )),
        };
        let items: Vec<_> = rising
            .iter()
            .map(|supply| Item { supply: supply * scale, fixed: None })
            .chain(existing.iter().map(fixed))
            .collect();
        let (sizes, mut next) =
            (rising.chunk_by(|a, b| a == b).map(<[_]>::len).chain([existing.len()]), 0);
        let group = |size: usize| {
            next += size;
            next - size..next
        };
        let groups: Vec<_> = sizes.filter(|&size| size > 0).map(group).collect();
        // A table longer than the search is not worth making.
        let moves: f64 = groups.iter().map(|group| group.len() as f64 + 1.0).product::<f64>()
            * groups.len() as f64;
        let unit = common_unit(&items, chain.total()).filter(|unit| chain.total() / unit < moves);
        let steps = unit.map_or(COARSE_STEPS.min(moves as usize), |unit| {
            (2.0 * chain.total() / unit).round() as usize
        });
        let demand = |k: usize| chain.total() * k as f64 / steps as f64;
        let table: Vec<_> =
            (0..=steps).into_par_iter().map(|k| chain.primitive(demand(k))).collect();
        // H is convex, so a chord misses it by at most a quarter of the step times the change in slope.
        let rise = |k: usize| {
            let miss =
                0.25 * demand(1) * (chain.quantile(demand(k + 1)) - chain.quantile(demand(k)));
            if miss <= ROUGHNESS * table[steps] { table[k + 1] - table[k] } else { f64::NAN }
        };
        let rises = (0..if unit.is_some() { 0 } else { steps }).into_par_iter().map(rise).collect();
        Slabs {
            chain,
            items,
            groups,
            unit,
            table,
            rises,
            steps_per_demand: steps as f64 / chain.total(),
        }
    }

    /// H at a total of supplies, or at the middle of a slab. A rough one may be a little high.
    #[inline]
    pub fn primitive<const QUICK: bool>(&self, demand: f64) -> f64 {
        let steps = demand * self.steps_per_demand;
        if self.unit.is_some() {
            return self.table[(steps + 0.5) as u32 as usize];
        }
        let k = (steps as u32).min(self.rises.len() as u32 - 1);
        match self.rises[k as usize] {
            rise if QUICK && !rise.is_nan() => {
                self.table[k as usize] + (steps - f64::from(k)) * rise
            }
            _ => self.chain.primitive(demand),
        }
    }

    /// The most that one item's rough cost is off by.
    pub fn roughness(&self) -> f64 {
        if self.unit.is_some() { 0.0 } else { 2.0 * ROUGHNESS * self.table[self.table.len() - 1] }
    }

    /// An item's cost, less H at both ends of its slab.
    #[inline]
    pub fn core<const QUICK: bool>(&self, item: usize, start: f64) -> f64 {
        let Item { supply, fixed } = self.items[item];
        let Some((place, behind)) = fixed else {
            return -2.0 * self.primitive::<QUICK>(start + 0.5 * supply);
        };
        let cut = behind.clamp(start, start + supply);
        place * (2.0 * (cut - start) - supply) - 2.0 * self.chain.primitive(cut)
    }

    /// The cost of these items in a row.
    #[inline]
    pub fn cost<const QUICK: bool>(
        &self,
        order: impl IntoIterator<Item = usize>,
        mut start: f64,
    ) -> f64 {
        let (mut cost, mut before) = (0.0, self.primitive::<QUICK>(start));
        for item in order {
            cost += before + self.core::<QUICK>(item, start);
            start += self.items[item].supply;
            before = self.primitive::<QUICK>(start);
            cost += before;
        }
        cost
    }

    /// Costs that differ by less than this are equal but for rounding.
    pub fn noise(&self) -> f64 {
        4.0 * f64::EPSILON * self.items.len() as f64 * self.table[self.table.len() - 1]
    }
}
