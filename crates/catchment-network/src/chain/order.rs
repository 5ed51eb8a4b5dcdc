//! Choosing a method for a chain, and turning its order into sites.

use catchment_geometry::Monitor;

use crate::chain::demand::Chain;
use crate::chain::options::Options;
use crate::chain::peak::Peak;
use crate::chain::plan::{ChainPlan, Depot, Located};
use crate::chain::slabs::{EXACT, ROUGH, Slabs};
use crate::chain::{branch, dynamic, local, unimodal};
use crate::error::NetworkError;
use crate::method::Method;

/// Beyond this many sets with different totals, the general programme is the quicker.
const MAX_UNMERGED: f64 = 1e6;
/// Totals of supplies that are within this share of the demand are equal but for rounding.
const EQUAL_TOTALS: f64 = 1e-13;
/// The most work for each of two short searches, which run even once the monitor has cancelled.
const SHORT_SEARCH_WORK: f64 = 1e6;
/// The local search then gets this share of the work, up to a limit, since it proves nothing.
const LOCAL_SEARCH_SHARE: f64 = 0.1;
const MAX_LOCAL_SEARCH_WORK: f64 = 1e8;

/// Facilities from left to right, by their numbers: the new ones first, and then the existing.
struct Order {
    items: Vec<usize>,
    method: Method,
    /// There is none if the order is proven to be the best.
    bound: Option<f64>,
}

impl Order {
    fn proven(items: impl IntoIterator<Item = usize>, method: Method) -> Self {
        Order { items: items.into_iter().collect(), method, bound: None }
    }
}

struct Problem<'a> {
    chain: &'a Chain,
    /// From left to right.
    existing: Vec<Located>,
    /// What the supplies are multiplied by to meet the demand exactly.
    scale: f64,
}

/// The supplies, new and existing, must add up to the demand but for rounding.
pub(crate) fn solve(
    chain: &Chain,
    supplies: &[f64],
    existing: &[Depot],
    options: &Options,
) -> Result<ChainPlan, NetworkError> {
    let problem = Problem::new(chain, supplies, existing);
    // What is known of the best order under one peak does not hold among existing facilities.
    let peak = if existing.is_empty() { chain.peak() } else { None };
    let rises = peak.is_some_and(|peak| peak.last >= chain.total());
    let falls = peak.is_some_and(|peak| peak.first <= 0.0);
    let method = match options.method {
        _ if supplies.is_empty() => Method::Given,
        Some(method) => method,
        None if supplies.len() == 1 && !existing.is_empty() => Method::Slots,
        None if rises || falls => Method::Sorted,
        None if peak.is_some() => Method::Unimodal,
        None => Method::Dynamic,
    };
    let mut rising = supplies.to_vec();
    rising.sort_by(f64::total_cmp);
    let count = supplies.len() + existing.len();
    let unsuited = |reason| Err(NetworkError::Unsuited { method, reason });
    match method {
        Method::Given if supplies.is_empty() || existing.is_empty() => {
            Ok(problem.plan(supplies, Order::proven(0..count, method)))
        }
        Method::Slots if supplies.len() == 1 => Ok(problem.best_slot(supplies[0])),
        Method::Slots => unsuited("it places just one new facility"),
        Method::Given | Method::Sorted | Method::Unimodal if !existing.is_empty() => {
            unsuited("there are existing facilities")
        }
        Method::Sorted if rises => Ok(problem.plan(&rising, Order::proven(0..count, method))),
        Method::Sorted if falls => {
            Ok(problem.plan(&rising, Order::proven((0..count).rev(), method)))
        }
        Method::Sorted => unsuited("the density both rises and falls"),
        Method::Unimodal if peak.is_none() => unsuited("the density has more than one peak"),
        Method::Unimodal | Method::Dynamic | Method::BranchAndBound => {
            let slabs =
                Slabs::new(chain, &rising, &problem.existing, problem.scale, options.monitor);
            Ok(problem.plan(&rising, search(&slabs, peak, method, options)))
        }
        _ => unsuited("it is not meant for a chain"),
    }
}

impl<'a> Problem<'a> {
    fn new(chain: &'a Chain, supplies: &[f64], depots: &[Depot]) -> Self {
        let located = |(index, &Depot { position, supply })| Located {
            position,
            supply,
            existing: Some(index),
        };
        let mut existing: Vec<_> = depots.iter().enumerate().map(located).collect();
        existing.sort_by(|a, b| a.position.total_cmp(&b.position));
        let old: f64 = existing.iter().map(|facility| facility.supply).sum();
        Problem { chain, existing, scale: chain.total() / (supplies.iter().sum::<f64>() + old) }
    }

    /// The plan with each of these new supplies at its slab's median.
    fn plan(&self, supplies: &[f64], order: Order) -> ChainPlan {
        let mut facilities = Vec::with_capacity(order.items.len());
        let mut served = 0.0;
        for item in order.items {
            let facility = match supplies.get(item) {
                Some(&supply) => {
                    let position = self.chain.quantile(served + 0.5 * supply * self.scale);
                    Located { position, supply, existing: None }
                }
                None => self.existing[item - supplies.len()],
            };
            served += facility.supply * self.scale;
            facilities.push(facility);
        }
        self.chain.plan_for(facilities, order.method, order.bound)
    }

    fn best_slot(self, supply: f64) -> ChainPlan {
        let Problem { chain, existing: mut facilities, scale } = self;
        let scaled: Vec<_> =
            facilities.iter().map(|old| Depot::new(old.position, old.supply * scale)).collect();
        let slots = chain.slots_among(&scaled, supply * scale);
        let best = (0..slots.len())
            .min_by(|&a, &b| slots[a].travel.total_cmp(&slots[b].travel))
            .unwrap_or(0);
        facilities.insert(best, Located { position: slots[best].position, supply, existing: None });
        chain.plan_for(facilities, Method::Slots, None)
    }
}

/// Tries the exact methods from `method` on, each taking over where the last runs out of memory.
fn search(slabs: &Slabs, peak: Option<Peak>, method: Method, options: &Options) -> Order {
    let Options { memory, monitor, .. } = *options;
    let resolution = EQUAL_TOTALS * slabs.chain.total();
    // With no common unit, every set of supplies has its own total and so is a state.
    if method == Method::Unimodal
        && (slabs.unit.is_some() || slabs.sets() <= MAX_UNMERGED)
        && let Some(peak) = peak
        && let Some(items) = unimodal::solve::<EXACT>(slabs, peak, resolution, memory, monitor)
    {
        return Order::proven(items, method);
    }
    if method != Method::BranchAndBound
        && let Some(items) = dynamic::solve(slabs, memory, monitor)
    {
        return Order::proven(items, Method::Dynamic);
    }
    let outcome = branch::solve(slabs, peak, first_incumbent(slabs, peak, options), options);
    Order { items: outcome.order, method: Method::BranchAndBound, bound: outcome.bound }
}

/// A good order for branch and bound to start from.
fn first_incumbent(slabs: &Slabs, peak: Option<Peak>, options: &Options) -> Vec<usize> {
    let Options { work, seed, monitor, .. } = *options;
    let count = slabs.items.len();
    // The short searches cannot be cancelled, or there would be no order worth giving.
    let unmonitored = Monitor::new();
    let resolution = slabs.chain.total() * count as f64 / work.clamp(1.0, SHORT_SEARCH_WORK);
    let coarse = peak.and_then(|peak| {
        unimodal::solve::<ROUGH>(slabs, peak, resolution, usize::MAX, unmonitored)
    });
    let organ_pipe = || (0..count).step_by(2).chain((1..count).step_by(2).rev()).collect();
    let start = coarse.unwrap_or_else(organ_pipe);
    let start = local::improve(slabs, start, work.min(SHORT_SEARCH_WORK), seed, unmonitored);
    let work = (LOCAL_SEARCH_SHARE * work).min(MAX_LOCAL_SEARCH_WORK);
    local::improve(slabs, start, work, seed.wrapping_add(1), monitor)
}
