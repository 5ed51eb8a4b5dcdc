//! Better multipliers, by gradient ascent with momentum on a smoothed Lagrangian.
//!
//! Each facility is spread over the sites, with weights that fall exponentially with their values
//! (Nesterov 2005). A subgradient would put all that have one supply at one site.

use catchment_geometry::Monitor;
use rayon::prelude::*;

use crate::bound::knapsack::{Group, Knapsack};

/// An ascent ends after so many steps, or once it has sorted so many items.
const MAX_STEPS: usize = 30;
const MAX_ITEMS_SORTED: usize = 20_000_000;
/// The step for each unit of demand that is not covered, in temperatures.
const STEP: f64 = 0.5;
const MOMENTUM: f64 = 0.8;
/// Demand that is covered more often than this counts as covered only so often.
const MAX_COVERAGE: f64 = 4.0;
/// A site whose values are so many temperatures above the least has no weight to speak of.
const NEGLIGIBLE: f64 = 7.0;
/// It is passed over for one step for each further so many.
const SLACK_PER_STEP: f64 = 1.5;
/// The fewest knapsacks worth a parallel task.
const KNAPSACKS_PER_TASK: usize = 32;

/// Moves the multipliers towards those at which all demand is covered once. Returns how many items
/// were sorted.
pub(super) fn ascend(
    groups: &mut [Group],
    demands: &[f64],
    multipliers: &mut [f64],
    temperature: f64,
    monitor: Monitor,
) -> usize {
    let mut velocities = vec![0.0; demands.len()];
    let mut rests: Vec<_> = groups.iter().map(|group| vec![0; group.knapsacks.len()]).collect();
    let mut sorted = 0;
    for _ in 0..MAX_STEPS {
        if sorted >= MAX_ITEMS_SORTED || monitor.is_cancelled() {
            break;
        }
        let mut coverage = vec![0.0; demands.len()];
        for (group, rests) in groups.iter_mut().zip(&mut rests) {
            let Group { classes, knapsacks } = group;
            let solve = |(knapsack, &rest): (&mut Knapsack, &usize)| {
                if rest > 0 {
                    return 0;
                }
                knapsack.solve(classes, demands, multipliers, f64::INFINITY);
                knapsack.items.len()
            };
            let all = knapsacks.par_iter_mut().zip(&*rests).with_min_len(KNAPSACKS_PER_TASK);
            sorted += all.map(solve).sum::<usize>();
            cover(group, rests, demands, temperature, &mut coverage);
        }
        for vertex in (0..demands.len()).filter(|&vertex| demands[vertex] > 0.0) {
            let step = STEP * temperature * (1.0 - coverage[vertex].min(MAX_COVERAGE));
            velocities[vertex] = MOMENTUM * velocities[vertex] + step;
            multipliers[vertex] += MOMENTUM * velocities[vertex] + step;
        }
    }
    sorted
}

/// Adds the demand that a group takes to the coverage, and sets for how many steps each site rests.
fn cover(
    group: &Group,
    rests: &mut [usize],
    demands: &[f64],
    temperature: f64,
    coverage: &mut [f64],
) {
    let least = group.least_values();
    let mut sums = vec![0.0; least.len()];
    let mut weighted = Vec::new();
    for (knapsack, rest) in group.knapsacks.iter().zip(rests) {
        let slacks = knapsack.values.iter().zip(&least).map(|(a, b)| (a - b) / temperature);
        let slack = slacks.clone().fold(f64::INFINITY, f64::min);
        if slack < NEGLIGIBLE {
            let weights: Vec<_> = slacks.map(|slack| (-slack).exp()).collect();
            for (sum, weight) in sums.iter_mut().zip(&weights) {
                *sum += weight;
            }
            weighted.push((knapsack, weights));
            *rest = 0;
        } else if *rest == 0 {
            *rest = ((slack - NEGLIGIBLE) / SLACK_PER_STEP) as usize;
        } else {
            *rest -= 1;
        }
    }
    for (knapsack, mut counts) in weighted {
        for ((count, sum), class) in counts.iter_mut().zip(&sums).zip(&group.classes) {
            *count *= class.count / sum;
        }
        knapsack.cover(&group.classes, &counts, demands, coverage);
    }
}
