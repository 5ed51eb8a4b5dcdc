//! Lowering multipliers until a check passes.
//!
//! Raising the charge to what the worst site saves would cost its excess n times. Lowering the
//! multipliers of the demand that it saves on costs that once.

use std::sync::atomic::{AtomicUsize, Ordering};

use catchment_geometry::{Metric, Point, point};
use rayon::prelude::*;

use super::check::{Check, Cut, OpenBox, Savings, Witness};
use super::saving::{LANES, PackedDemand};

/// A check that still fails after so many repairs is given up. Most need under twenty.
const MAX_REPAIRS: usize = 200;
/// So is one that halves more boxes than these. That happens along a ridge of the saving, where the
/// error of a box is of first order in its size.
const MAX_BOXES: usize = 1_000_000;
const MAX_BOXES_PER_SITE: usize = 50_000;
/// More would only slow the search down.
const MAX_WITNESSES_PER_SITE: usize = 500;

/// Runs a check to its end, bringing each site that raises the alarm down to `aim`. It gives some
/// of those. Boxes stay open only if it is stopped, or takes too long for a plan of so many `sites`.
pub(super) fn until_passed(
    check: &mut Check<impl Savings>,
    aim: f64,
    sites: usize,
    is_stopped: &(dyn Fn() -> bool + Sync),
) -> Vec<Point> {
    // The count does not depend on the order of the work, so nor does whether it passes the limit.
    let halved = AtomicUsize::new(0);
    let limit = MAX_BOXES + MAX_BOXES_PER_SITE * sites;
    let is_over = || halved.load(Ordering::Relaxed) > limit;
    let mut witnesses = Vec::new();
    for _ in 0..MAX_REPAIRS {
        check.run(&|| halved.fetch_add(1, Ordering::Relaxed) >= limit || is_stopped());
        if is_over() {
            return Vec::new();
        }
        let open = check.open_boxes();
        if open.is_empty() || is_stopped() {
            break;
        }
        witnesses.extend(open.iter().map(|open| open.witness.site));
        let cuts: Vec<_> = open.par_iter().map(|open| check.demand().cuts(open, aim)).collect();
        // Where sites share a parcel, the largest cut serves them all.
        let mut amounts = vec![[0.0_f64; LANES]; check.demand().block_count()];
        for cut in cuts.into_iter().flatten() {
            for (amount, wanted) in amounts[cut.block as usize].iter_mut().zip(cut.amounts) {
                *amount = amount.max(wanted);
            }
        }
        for (block, amounts) in amounts.into_iter().enumerate() {
            check.lower(block as u32, amounts);
        }
    }
    let stride = witnesses.len().div_ceil(MAX_WITNESSES_PER_SITE * sites).max(1);
    witnesses.into_iter().step_by(stride).collect()
}

/// For the median, one Newton step towards the aim, for the witness of a box.
pub(super) fn cuts(demand: &PackedDemand, open: &OpenBox, aim: f64) -> Vec<Cut> {
    let Witness { site, saving, load, price } = open.witness;
    if saving <= aim || load <= 0.0 {
        return Vec::new();
    }
    let step = (saving - aim) / load;
    let cut = |&index: &u32| {
        let block = &demand.blocks[index as usize];
        let amounts = std::array::from_fn(|lane| {
            let distance = demand.metric.distance(point(block.x[lane], block.y[lane]), site);
            let steepest =
                if demand.metric == Metric::Squared { 2.0 * distance.sqrt() } else { 1.0 };
            // Lowering it further would change nothing for this site.
            let gain = block.multiplier[lane] - distance + block.spread[lane] * steepest;
            (gain - (price - step).max(0.0)).clamp(0.0, step)
        });
        Cut { block: index, amounts }
    };
    open.blocks.iter().map(cut).collect()
}
