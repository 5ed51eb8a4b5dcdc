//! The Lagrangian relaxation of the total, which follows the curves' lower convex hulls.

use crate::districts::curve::Curve;
use crate::districts::share::{Share, least_counts, spare};
use crate::error::SelectError;

/// What pricing facilities says about a total.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sweep {
    /// No share of the total costs less: the lower convex hull of cost against the total.
    pub bound: f64,
    /// The marginal worth of a facility there.
    #[doc(alias = "Lagrange multiplier", alias = "shadow price")]
    pub price: f64,
    /// The hull's last corner up to the total. It is the best share of its own number.
    pub share: Share,
}

/// A side of a curve's lower convex hull.
struct HullSide {
    district: usize,
    facilities: usize,
    /// The saving for each of them.
    worth: f64,
}

/// Lowers a price per facility until the districts, each choosing for itself, would take `total`.
///
/// # Errors
///
/// As for [`greedy`](crate::districts::greedy).
#[doc(alias = "Lagrangian relaxation")]
pub fn sweep(curves: &[Curve], total: usize) -> Result<Sweep, SelectError> {
    let mut left = spare(curves, total)?;
    let mut sides: Vec<_> =
        curves.iter().enumerate().flat_map(|(district, curve)| hull(district, curve)).collect();
    sides.sort_by(|a, b| b.worth.total_cmp(&a.worth));
    let mut counts = least_counts(curves);
    let mut price = 0.0;
    for side in sides {
        price = side.worth;
        if side.facilities > left {
            break;
        }
        counts[side.district] += side.facilities;
        left -= side.facilities;
    }
    let share = Share::of(curves, counts);
    Ok(Sweep { bound: share.cost - price * left as f64, price, share })
}

/// The sides from left to right. Each step is merged with those before it that are worth less.
fn hull(district: usize, curve: &Curve) -> Vec<HullSide> {
    let mut sides = Vec::<HullSide>::new();
    for ((count, cost), (next_count, next_cost)) in curve.0.iter().zip(curve.0.iter().skip(1)) {
        let mut saving = cost - next_cost;
        let mut facilities = next_count - count;
        while let Some(side) = sides.pop_if(|side| side.worth < saving / facilities as f64) {
            saving += side.worth * side.facilities as f64;
            facilities += side.facilities;
        }
        sides.push(HullSide { district, facilities, worth: saving / facilities as f64 });
    }
    sides
}
