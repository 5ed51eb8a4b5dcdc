//! The price of a site's capacity that makes the bound on its saving least.

use catchment_geometry::{Point, Rect};

use super::check::Savings;
use super::saving::{PackedDemand, Saving};

/// A load within this share of the capacity is near enough, since the loss is of second order.
const LOAD_TOLERANCE: f64 = 3e-3;
/// Each step about halves the range of the price.
const MAX_STEPS: usize = 24;
/// The search ends once no more than this share of the saving is to be gained.
const SAVING_TOLERANCE: f64 = 1e-6;

/// The bound as a function of the price, which is convex, with its slope at one price.
#[derive(Clone, Copy)]
struct Tangent {
    price: f64,
    value: f64,
    slope: f64,
}

/// A better price for this site than the one at which it has this `saving`, unless that will do.
pub(super) fn best_price(
    demand: &PackedDemand,
    saving: &Saving,
    site: Point,
    capacity: f64,
    price: f64,
) -> Option<f64> {
    let is_settled = |price: f64, load: f64| {
        load <= capacity * (1.0 + LOAD_TOLERANCE)
            && (price == 0.0 || load >= capacity * (1.0 - LOAD_TOLERANCE))
    };
    if is_settled(price, saving.load) {
        return None;
    }
    let tangent = |price: f64, saving: &Saving| Tangent {
        price,
        value: saving.at_centre + price * capacity,
        slope: capacity - saving.load,
    };
    let at = |price| tangent(price, &demand.saving(&saving.in_reach, Rect::new(site, site), price));
    let start = tangent(price, saving);
    // No price above the bound per unit of capacity can be better.
    let [mut low, mut high] =
        if start.slope > 0.0 { [at(0.0), start] } else { [start, at(start.value / capacity)] };
    for _ in 0..MAX_STEPS {
        if low.slope >= 0.0 || high.slope <= 0.0 {
            break;
        }
        let rise = high.value - high.slope * (high.price - low.price) - low.value;
        let crossing = (low.price + rise / (low.slope - high.slope)).clamp(low.price, high.price);
        let next = at(crossing);
        let least = low.value + low.slope * (crossing - low.price);
        if is_settled(crossing, capacity - next.slope)
            || next.value - least <= SAVING_TOLERANCE * next.value
        {
            return Some(crossing);
        }
        *(if next.slope < 0.0 { &mut low } else { &mut high }) = next;
    }
    Some(if low.value <= high.value { low.price } else { high.price })
}
