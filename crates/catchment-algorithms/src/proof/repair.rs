//! Lowering multipliers until a check passes.
//!
//! Raising the charge to what the worst site saves would cost its excess n times. Lowering the
//! multipliers of the demand that it saves on costs that once.

use catchment_geometry::{Metric, Point, point};
use rayon::prelude::*;

use super::check::{Check, OpenBox, Witness};
use super::saving::{Demand, LANES};

/// A check that still fails after so many repairs is given up. Most need under twenty.
const MAX_REPAIRS: usize = 200;

/// Runs a check to its end, bringing each site that raises the alarm down to `aim`. It gives those
/// sites. Boxes stay open only if it is stopped, or gives up.
pub(super) fn until_passed(
    check: &mut Check,
    aim: f64,
    is_stopped: &(dyn Fn() -> bool + Sync),
) -> Vec<Point> {
    let mut witnesses = Vec::new();
    for _ in 0..MAX_REPAIRS {
        check.run(is_stopped);
        let open = check.open_boxes();
        if open.is_empty() || is_stopped() {
            break;
        }
        witnesses.extend(open.iter().map(|open| open.witness.site));
        let cuts: Vec<_> = open.par_iter().map(|open| cuts(check.demand(), open, aim)).collect();
        // Where sites share a parcel, the largest cut serves them all.
        let mut amounts = vec![[0.0_f64; LANES]; check.demand().blocks.len()];
        for cut in cuts.into_iter().flatten() {
            for (amount, wanted) in amounts[cut.block as usize].iter_mut().zip(cut.amounts) {
                *amount = amount.max(wanted);
            }
        }
        for (block, amounts) in amounts.into_iter().enumerate() {
            check.lower(block as u32, amounts);
        }
    }
    witnesses
}

/// By how much to lower the multipliers of one block.
struct Cut {
    block: u32,
    amounts: [f64; LANES],
}

/// One Newton step towards the aim, for the witness of a box.
fn cuts(demand: &Demand, open: &OpenBox, aim: f64) -> Vec<Cut> {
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
