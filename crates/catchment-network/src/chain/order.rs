//! Choosing a method for a chain, and turning its order into sites.

use catchment_geometry::Monitor;

use super::envelope::Peak;
use super::slabs::{EXACT, ROUGH, Slabs};
use super::{Chain, ChainPlan, Depot, branch, dynamic, local};
use crate::{Method, NetworkError, Planner};

/// Beyond this many sets with different totals, the general programme is the quicker.
const MAX_UNMERGED: f64 = 1e6;

/// The supplies, new and existing, must add up to the demand but for rounding.
pub(crate) fn solve(
    planner: &Planner,
    chain: &Chain,
    supplies: &[f64],
    existing: &[Depot],
) -> Result<ChainPlan, NetworkError> {
    let mut old: Vec<_> = existing.iter().copied().zip((0..).map(Some)).collect();
    old.sort_by(|a, b| a.0.position.total_cmp(&b.0.position));
    let sorted: Vec<_> = old.iter().map(|site| site.0).collect();
    let scale = chain.total()
        / (supplies.iter().sum::<f64>() + sorted.iter().map(|depot| depot.supply).sum::<f64>());
    let mut rising = supplies.to_vec();
    rising.sort_by(f64::total_cmp);
    let peak = chain.peak().filter(|_| existing.is_empty());
    let falls = peak.and_then(|peak| {
        (peak.first <= 0.0 || peak.last >= chain.total()).then_some(peak.last < chain.total())
    });
    let method = match planner.method {
        _ if supplies.is_empty() => Method::Given,
        Some(method) => method,
        None if supplies.len() == 1 && !existing.is_empty() => Method::Slots,
        None if falls.is_some() => Method::Sorted,
        None if peak.is_some() => Method::Unimodal,
        None => Method::Dynamic,
    };
    let unsuited = |reason| Err(NetworkError::Unsuited { method, reason });
    let (order, method, bound): (Vec<_>, _, _) = match (method, falls) {
        (Method::Given, _) if supplies.is_empty() || existing.is_empty() => {
            rising = supplies.to_vec();
            ((0..supplies.len() + existing.len()).collect(), method, None)
        }
        (Method::Slots, _) if supplies.len() == 1 => {
            let scaled: Vec<_> = sorted
                .iter()
                .map(|depot| Depot::new(depot.position, depot.supply * scale))
                .collect();
            let slots = chain.slots_among(&scaled, supplies[0] * scale);
            let best = (0..slots.len())
                .min_by(|&a, &b| slots[a].travel.total_cmp(&slots[b].travel))
                .unwrap_or(0);
            old.insert(best, (Depot::new(slots[best].position, supplies[0]), None));
            return Ok(chain.deal(old, method, None));
        }
        (Method::Sorted, Some(false)) => ((0..supplies.len()).collect(), method, None),
        (Method::Sorted, Some(true)) => ((0..supplies.len()).rev().collect(), method, None),
        (Method::Slots, _) => return unsuited("it places just one new facility"),
        (Method::Given | Method::Sorted | Method::Unimodal, _) if !existing.is_empty() => {
            return unsuited("there are existing facilities");
        }
        (Method::Sorted, _) => return unsuited("the density both rises and falls"),
        (Method::Unimodal, _) if peak.is_none() => {
            return unsuited("the density has more than one peak");
        }
        (Method::Unimodal | Method::Dynamic | Method::BranchAndBound, _) => {
            search(planner, &Slabs::new(chain, &rising, &sorted, scale), peak, method)
        }
        _ => return unsuited("it is not meant for a chain"),
    };
    let mut dealt = 0.0;
    let site = |item: usize| {
        let site = match rising.get(item) {
            Some(&supply) => {
                (Depot::new(chain.quantile(dealt + 0.5 * supply * scale), supply), None)
            }
            None => old[item - rising.len()],
        };
        dealt += site.0.supply * scale;
        site
    };
    Ok(chain.deal(order.into_iter().map(site).collect(), method, bound))
}

/// The order, the method that found it, and a bound unless it is proven.
fn search(
    planner: &Planner,
    slabs: &Slabs,
    peak: Option<Peak>,
    method: Method,
) -> (Vec<usize>, Method, Option<f64>) {
    let (Planner { memory, work, seed, monitor, .. }, total, count) =
        (*planner, slabs.chain.total(), slabs.items.len());
    // With no common unit, every set of supplies has its own total and so is a state.
    let sets: f64 = slabs.groups.iter().map(|group| group.len() as f64 + 1.0).product();
    let few =
        |_: &Peak| method == Method::Unimodal && (slabs.unit.is_some() || sets <= MAX_UNMERGED);
    if let Some(order) = peak
        .filter(few)
        .and_then(|peak| dynamic::unimodal::<EXACT>(slabs, peak, 1e-13 * total, memory, monitor))
    {
        return (order, method, None);
    } else if let Some(order) = (method != Method::BranchAndBound)
        .then(|| dynamic::general(slabs, memory, monitor))
        .flatten()
    {
        return (order, Method::Dynamic, None);
    }
    // A short search runs even after an interrupt, or there would be no order worth giving.
    let rough = peak.and_then(|peak| {
        dynamic::unimodal::<ROUGH>(
            slabs,
            peak,
            total * count as f64 / work.clamp(1.0, 1e6),
            usize::MAX,
            Monitor::new(),
        )
    });
    let alternating = || (0..count).step_by(2).chain((1..count).step_by(2).rev()).collect();
    let start = local::improve(
        slabs,
        rough.unwrap_or_else(alternating),
        work.min(1e6),
        seed,
        Monitor::new(),
    );
    let start = local::improve(slabs, start, (0.1 * work).min(1e8), seed.wrapping_add(1), monitor);
    let (order, bound) = branch::solve(slabs, peak, start, planner);
    (order, Method::BranchAndBound, bound)
}
