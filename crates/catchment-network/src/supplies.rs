//! Checking the supplies against the demand.

use std::ops::RangeInclusive;

use crate::error::NetworkError;

/// Supplies that are this close to the demand, as a share of it, are scaled to meet it. That
/// forgives figures that were rounded to eight digits.
pub(crate) const BALANCE_TOLERANCE: f64 = 1e-7;

/// The supplies that may be given. The top is the largest density along the longest link.
const GIVEN: RangeInclusive<f64> = 1e-100..=1e200;
/// Those that may be worked out from shares. They must not overflow, nor may their reciprocals.
const DERIVED: RangeInclusive<f64> = 1e-290..=f64::MAX;

/// The new supplies as amounts that, with the existing ones, meet the demand but for rounding.
///
/// With `shares` they are scaled to what the existing leave. If there are none, one supplies that.
pub(crate) fn balanced(
    demand: f64,
    supplies: &[f64],
    existing: &[f64],
    shares: bool,
) -> Result<Vec<f64>, NetworkError> {
    check(supplies, GIVEN)?;
    check(existing, GIVEN)?;
    if supplies.is_empty() && existing.is_empty() {
        return Err(NetworkError::NoSupplies);
    }
    let new: f64 = supplies.iter().sum();
    let old: f64 = existing.iter().sum();
    let rest = demand - old;
    let tolerance = BALANCE_TOLERANCE * demand;
    if rest > tolerance && supplies.is_empty() {
        Ok(vec![rest])
    } else if rest > tolerance && shares {
        let amounts: Vec<_> = supplies.iter().map(|share| share * rest / new).collect();
        check(&amounts, DERIVED)?;
        Ok(amounts)
    } else if (rest - new).abs() <= tolerance {
        Ok(supplies.to_vec())
    } else {
        Err(NetworkError::Unbalanced { supply: new + old, demand })
    }
}

fn check(supplies: &[f64], allowed: RangeInclusive<f64>) -> Result<(), NetworkError> {
    match supplies.iter().find(|&supply| !allowed.contains(supply)) {
        Some(&supply) => Err(NetworkError::BadSupply(supply)),
        None => Ok(()),
    }
}
