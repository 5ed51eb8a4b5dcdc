//! What each facility costs wherever its slab starts: all that the searches know of a chain.

use std::ops::Range;

use catchment_geometry::Monitor;
use rayon::prelude::*;

use crate::chain::demand::Chain;
use crate::chain::plan::Located;

/// The two precisions of a cost, as values of `IS_ROUGH`. A rough one may interpolate H.
pub(super) const ROUGH: bool = true;
pub(super) const EXACT: bool = false;

/// The most steps in a table that holds H at every total that can occur: 64 MB of them.
const MAX_STEPS: f64 = 8e6;
/// The steps in a table that is interpolated. So few stay in the cache.
const COARSE_STEPS: usize = 1 << 15;
/// The error allowed in that, as a share of H's range.
const INTERPOLATION_ERROR: f64 = 1e-8;
/// A supply is a multiple of a unit if it misses one by no more than this share of itself.
const MULTIPLE_TOLERANCE: f64 = 1e-13;

/// A facility to be put in order.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub supply: f64,
    pub fixed: Option<FixedSite>,
}

/// Where an existing facility stands.
#[derive(Clone, Copy, Debug)]
pub(super) struct FixedSite {
    /// As H measures places.
    pub place: f64,
    /// The demand up to there.
    pub behind: f64,
}

pub(super) struct Slabs<'a> {
    pub chain: &'a Chain,
    /// The new facilities by rising supply, then the existing from left to right.
    pub items: Vec<Item>,
    /// Runs of items that lose nothing by keeping their order: equal supplies, and the existing.
    pub groups: Vec<Range<usize>>,
    /// An amount that every supply is a whole multiple of, if the table was made for one.
    pub unit: Option<f64>,
    /// H at even steps of demand. With a unit, the steps are half of it, to take in the medians.
    table: Vec<f64>,
    /// With no unit, its rise over each step, or NaN where it bends too much to be interpolated.
    rises: Vec<f64>,
    steps_per_demand: f64,
}

/// The largest amount that divides every supply, unless it is too small for a table.
fn common_unit(items: &[Item], total: f64) -> Option<f64> {
    let least = 2.0 * total / MAX_STEPS;
    // Euclid's algorithm, where a remainder well below the least unit is rounding.
    let gcd = |mut a: f64, mut b: f64| {
        while b > 0.25 * least {
            (a, b) = (b, (a - (a / b).round() * b).abs());
        }
        a
    };
    let mut unit = 0.0;
    for item in items {
        // Each divisor is made to divide its supply exactly, or rounding would build up.
        unit = item.supply / (item.supply / gcd(item.supply, unit)).round();
    }
    let unit = total / (total / unit).round();
    let is_multiple = |&Item { supply, .. }: &Item| {
        supply > 0.5 * unit
            && (supply - (supply / unit).round() * unit).abs() <= MULTIPLE_TOLERANCE * supply
    };
    if unit >= least && items.iter().all(is_multiple) { Some(unit) } else { None }
}

/// H at step `k` of so many even steps of demand.
fn at_step(chain: &Chain, k: usize, steps: usize) -> f64 {
    chain.primitive(chain.total() * k as f64 / steps as f64)
}

/// H at every step. A long table is given up if it does not fit in memory, or once cancelled.
fn table(chain: &Chain, steps: usize, monitor: Monitor) -> Option<Vec<f64>> {
    let mut table = Vec::new();
    table.try_reserve_exact(steps + 1).ok()?;
    for first in (0..=steps).step_by(COARSE_STEPS) {
        if first > 0 && monitor.is_cancelled() {
            return None;
        }
        let block = first..(first + COARSE_STEPS).min(steps + 1);
        table.par_extend(block.into_par_iter().map(|k| at_step(chain, k, steps)));
    }
    Some(table)
}

fn count_sets(groups: &[Range<usize>]) -> f64 {
    groups.iter().map(|group| group.len() as f64 + 1.0).product()
}

impl<'a> Slabs<'a> {
    /// The supplies must be rising and the existing sorted by position. All are multiplied by `scale`.
    pub fn new(
        chain: &'a Chain,
        rising: &[f64],
        existing: &[Located],
        scale: f64,
        monitor: Monitor,
    ) -> Self {
        let mut items = Vec::new();
        let mut groups = Vec::new();
        for equal in rising.chunk_by(|a, b| a == b) {
            groups.push(items.len()..items.len() + equal.len());
            items.extend(equal.iter().map(|supply| Item { supply: supply * scale, fixed: None }));
        }
        if !existing.is_empty() {
            groups.push(items.len()..items.len() + existing.len());
        }
        for &Located { position, supply, .. } in existing {
            let place = position - chain.segments[0].start;
            let site = FixedSite { place, behind: chain.cumulative(position) };
            items.push(Item { supply: supply * scale, fixed: Some(site) });
        }
        // A table longer than the search is not worth making.
        let total = chain.total();
        let transitions = count_sets(&groups) * groups.len() as f64;
        let unit = common_unit(&items, total).filter(|unit| total / unit < transitions);
        let tabled =
            unit.and_then(|unit| table(chain, (2.0 * total / unit).round() as usize, monitor));
        let unit = unit.filter(|_| tabled.is_some());
        let table = tabled.unwrap_or_else(|| {
            let steps = COARSE_STEPS.min(transitions as usize);
            (0..=steps).into_par_iter().map(|k| at_step(chain, k, steps)).collect()
        });
        let steps = table.len() - 1;
        let demand = |k: usize| total * k as f64 / steps as f64;
        // H is convex, so a chord misses it by at most a quarter of the step times the change in slope.
        let rise = |k: usize| {
            let miss =
                0.25 * demand(1) * (chain.quantile(demand(k + 1)) - chain.quantile(demand(k)));
            if miss <= INTERPOLATION_ERROR * table[steps] {
                table[k + 1] - table[k]
            } else {
                f64::NAN
            }
        };
        let rises = if unit.is_some() {
            Vec::new()
        } else {
            (0..steps).into_par_iter().map(rise).collect()
        };
        Slabs { chain, items, groups, unit, table, rises, steps_per_demand: steps as f64 / total }
    }

    /// How many sets of items can come first, with each group kept in its order.
    pub fn sets(&self) -> f64 {
        count_sets(&self.groups)
    }

    /// H at a total of supplies, or at the middle of a slab. A rough one may be a little high.
    #[inline]
    pub fn primitive<const IS_ROUGH: bool>(&self, demand: f64) -> f64 {
        let steps = demand * self.steps_per_demand;
        if self.unit.is_some() {
            return self.table[(steps + 0.5) as u32 as usize];
        }
        let k = (steps as u32).min(self.rises.len() as u32 - 1);
        let rise = self.rises[k as usize];
        if IS_ROUGH && !rise.is_nan() {
            self.table[k as usize] + (steps - f64::from(k)) * rise
        } else {
            self.chain.primitive(demand)
        }
    }

    /// The most that one item's rough cost is off by.
    pub fn rough_error(&self) -> f64 {
        if self.unit.is_some() { 0.0 } else { 2.0 * INTERPOLATION_ERROR * self.largest_primitive() }
    }

    /// Costs that differ by less than this are equal but for rounding. Each has four terms in H.
    pub fn tolerance(&self) -> f64 {
        4.0 * f64::EPSILON * self.items.len() as f64 * self.largest_primitive()
    }

    fn largest_primitive(&self) -> f64 {
        self.table[self.table.len() - 1]
    }

    /// An item's cost, less H at both ends of its slab.
    #[inline]
    pub fn inner_cost<const IS_ROUGH: bool>(&self, item: usize, start: f64) -> f64 {
        let Item { supply, fixed } = self.items[item];
        let Some(FixedSite { place, behind }) = fixed else {
            return -2.0 * self.primitive::<IS_ROUGH>(start + 0.5 * supply);
        };
        // The demand up to the cut travels rightwards, and the rest leftwards.
        let cut = behind.clamp(start, start + supply);
        place * (2.0 * (cut - start) - supply) - 2.0 * self.chain.primitive(cut)
    }

    /// The cost of these items in a row.
    #[inline]
    pub fn cost<const IS_ROUGH: bool>(
        &self,
        order: impl IntoIterator<Item = usize>,
        mut start: f64,
    ) -> f64 {
        let mut cost = 0.0;
        let mut at_boundary = self.primitive::<IS_ROUGH>(start);
        for item in order {
            cost += at_boundary + self.inner_cost::<IS_ROUGH>(item, start);
            start += self.items[item].supply;
            at_boundary = self.primitive::<IS_ROUGH>(start);
            cost += at_boundary;
        }
        cost
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::Density;

    #[test]
    fn a_unit_is_found_through_rounding_and_only_where_there_is_one() {
        let unit = |supplies: &[f64]| {
            let items: Vec<_> =
                supplies.iter().map(|&supply| Item { supply, fixed: None }).collect();
            common_unit(&items, supplies.iter().sum())
        };
        assert!((unit(&[0.6, 0.9, 2.1]).unwrap() - 0.3).abs() < 1e-15);
        assert_eq!(unit(&[1.0, 2f64.sqrt(), std::f64::consts::PI]), None);
    }

    #[test]
    fn costs_match_the_closed_form_for_even_demand() {
        // At a density of 1, a supply s travels s²/4 to its median.
        let supplies: Vec<_> = (2..14).map(|k| f64::from(k).sqrt()).collect();
        let chain = Chain::new([(0.0, supplies.iter().sum(), Density::constant(1.0))], []).unwrap();
        let slabs = Slabs::new(&chain, &supplies, &[], 1.0, Monitor::new());
        assert!(slabs.unit.is_none());
        for (item, supply) in supplies.iter().enumerate() {
            let exact = supply * supply / 4.0;
            assert!((slabs.cost::<EXACT>([item], 5.0) - exact).abs() <= slabs.tolerance());
            assert!((slabs.cost::<ROUGH>([item], 5.0) - exact).abs() <= slabs.rough_error());
        }
    }
}
