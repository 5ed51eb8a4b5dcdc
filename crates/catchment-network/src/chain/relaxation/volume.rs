//! Maximising the bound by the volume algorithm (Barahona and Anbil 2000), a subgradient method.
//!
//! A multiplier is a supply times a price per unit. The ascent moves the *increments* of that price
//! from each class to the next. So classes of like supply move together, which preconditions it.

use catchment_geometry::Monitor;

use crate::chain::relaxation::grid::{Class, Grid, Lagrangian};
use crate::chain::slabs::{ROUGH, Slabs};

/// The step size, as a multiple of Polyak's step: at first, and its factor after a gain or a failure.
const FIRST_STEP_SIZE: f64 = 0.1;
const STEP_GROWTH: f64 = 1.25;
const STEP_SHRINK: f64 = 0.95;
/// The newest subgradient's weight in the running mean. A small one damps the zigzag.
const SUBGRADIENT_WEIGHT: f64 = 0.06;
/// An increment moves in proportion to its gap in supply, plus this share of the mean gap, so that
/// classes of almost equal supply can still part.
const MEAN_GAP_SHARE: f64 = 0.3;

/// Multipliers to start from, given a good order.
///
/// Were slabs thin, s would cost s²/4f at a density f, the larger would get the denser places, and the
/// price of a unit of supply would rise with s at the rate 1/4f.
pub(super) fn warm_start(slabs: &Slabs, classes: &[Class], order: &[usize]) -> Vec<f64> {
    let mut item_rates = vec![0.0; slabs.items.len()];
    let mut start = 0.0;
    for &item in order {
        let supply = slabs.items[item].supply;
        item_rates[item] = slabs.cost::<ROUGH>([item], start) / supply.powi(2);
        start += supply;
    }
    let mut rates: Vec<_> = classes.iter().map(|class| item_rates[class.items.start]).collect();
    rates.sort_by(|a, b| b.total_cmp(a));
    let increments: Vec<_> = (0..classes.len()).map(|k| rates[k] * gap(classes, k)).collect();
    from_increments(classes, &increments)
}

/// The best of up to so many steps towards a bound of `target`.
pub(super) fn ascend(
    grid: &Grid,
    multipliers: Vec<f64>,
    target: f64,
    steps: usize,
    monitor: Monitor,
) -> Lagrangian {
    let mut best = grid.solve(multipliers);
    let mut mean_subgradient = best.subgradient.clone();
    let mut step_size = FIRST_STEP_SIZE;
    for _ in 0..steps {
        if monitor.is_cancelled() {
            break;
        }
        let direction = preconditioned(&grid.classes, &mean_subgradient);
        let slope: f64 = mean_subgradient.iter().zip(&direction).map(|(a, b)| a * b).sum();
        if slope <= 0.0 || best.bound >= target {
            break;
        }
        let length = step_size * (target - best.bound) / slope;
        let moved =
            best.multipliers.iter().zip(direction).map(|(value, step)| value + length * step);
        let trial = grid.solve(moved.collect());
        for (mean, newest) in mean_subgradient.iter_mut().zip(&trial.subgradient) {
            *mean += SUBGRADIENT_WEIGHT * (newest - *mean);
        }
        if trial.bound > best.bound {
            best = trial;
            step_size *= STEP_GROWTH;
        } else {
            step_size *= STEP_SHRINK;
        }
    }
    best
}

/// The change in the multipliers from a step along the subgradient in the increments.
fn preconditioned(classes: &[Class], subgradient: &[f64]) -> Vec<f64> {
    let mean_gap = classes[classes.len() - 1].supply / classes.len() as f64;
    // An increment raises the unit price of its own class and of all that follow.
    let mut derivative: f64 =
        classes.iter().zip(subgradient).map(|(class, slope)| class.supply * slope).sum();
    let mut increments = Vec::with_capacity(classes.len());
    for (k, class) in classes.iter().enumerate() {
        increments.push((gap(classes, k) + MEAN_GAP_SHARE * mean_gap) * derivative);
        derivative -= class.supply * subgradient[k];
    }
    from_increments(classes, &increments)
}

/// By how much a class's supply exceeds the one before.
fn gap(classes: &[Class], k: usize) -> f64 {
    if k == 0 { classes[0].supply } else { classes[k].supply - classes[k - 1].supply }
}

fn from_increments(classes: &[Class], increments: &[f64]) -> Vec<f64> {
    let mut unit_price = 0.0;
    let mut multipliers = Vec::with_capacity(classes.len());
    for (class, increment) in classes.iter().zip(increments) {
        unit_price += increment;
        multipliers.push(unit_price * class.supply);
    }
    multipliers
}
