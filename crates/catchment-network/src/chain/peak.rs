//! The shape of a chain's density: whether it is unimodal, and whether it is symmetric.

use catchment_geometry::Monitor;

use crate::chain::demand::Chain;

/// A gap between two segments of less than this share of their positions is rounding.
const GAP_TOLERANCE: f64 = 1e-14;
/// So is a dip of less than this share of the highest density.
const DIP_TOLERANCE: f64 = 1e-13;
/// So is a miss of this share in the sum of two places that should mirror each other.
const SYMMETRY_TOLERANCE: f64 = 1e-11;
/// Symmetry is tested at so many places in each segment.
const SYMMETRY_SAMPLES: u8 = 15;
/// They are this many to its whole demand. It is not round, so that none mirrors onto the edge of a
/// gap, where the quantile jumps.
const SYMMETRY_DIVISIONS: f64 = 16.3;

/// The demand behind the first and the last place where a density with one peak is highest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    pub first: f64,
    pub last: f64,
}

/// The density at a place, between which and the next it is monotone.
struct Sample {
    behind: f64,
    density: f64,
}

impl Chain {
    /// The peak, if the density rises to it and falls after it.
    pub(super) fn peak(&self) -> Option<Peak> {
        let mut samples = Vec::new();
        for (k, segment) in self.segments.iter().enumerate() {
            let tolerance = GAP_TOLERANCE * (segment.start.abs() + segment.end().abs());
            if k > 0 && segment.start > self.segments[k - 1].end() + tolerance {
                samples.push(Sample { behind: self.before[k], density: 0.0 });
            }
            let [first, last] = segment.densities();
            samples.push(Sample { behind: self.before[k], density: first });
            samples.push(Sample { behind: self.before[k + 1], density: last });
        }
        let densities = || samples.iter().map(|sample| sample.density);
        let highest = densities().filter(|density| density.is_finite()).fold(0.0, f64::max);
        let tolerance = DIP_TOLERANCE * highest;
        let last = rising_run(densities(), tolerance) - 1;
        let first = samples.len() - rising_run(densities().rev(), tolerance);
        if first > last {
            return None;
        }
        Some(Peak { first: samples[first].behind, last: samples[last].behind })
    }

    /// Whether the demand is found to be its own mirror image before the monitor cancels.
    pub(super) fn is_symmetric(&self, monitor: Monitor) -> bool {
        let total = self.total();
        let twice_mean = 2.0 * self.primitives[self.segments.len()] / total;
        let is_mirrored = |demand: f64| {
            let sum = self.quantile(demand) + self.quantile(total - demand)
                - 2.0 * self.segments[0].start;
            (sum - twice_mean).abs() <= SYMMETRY_TOLERANCE * twice_mean
        };
        self.before.windows(2).all(|ends| {
            let sample = |k: u8| ends[0] + f64::from(k) / SYMMETRY_DIVISIONS * (ends[1] - ends[0]);
            (1..=SYMMETRY_SAMPLES).map(sample).all(is_mirrored) && !monitor.is_cancelled()
        })
    }
}

/// How many densities come before the first that has fallen.
fn rising_run(densities: impl Iterator<Item = f64>, tolerance: f64) -> usize {
    let mut highest = 0.0_f64;
    let mut count = 0;
    for density in densities {
        highest = highest.max(density);
        if density < highest - tolerance {
            break;
        }
        count += 1;
    }
    count
}
