//! Sorting densities into a few classes with round limits, each with a colour and a label.

use crate::numbers::{readable, round_down};

/// From little demand to much.
const RAMP: [[u8; 3]; 7] = [
    [252, 246, 226],
    [251, 232, 184],
    [249, 208, 138],
    [243, 172, 98],
    [228, 126, 72],
    [196, 80, 60],
    [140, 44, 56],
];
/// The same for demand that is covered.
const COVERED_RAMP: [[u8; 3]; 7] = [
    [226, 243, 238],
    [200, 232, 226],
    [166, 215, 213],
    [128, 192, 203],
    [94, 162, 192],
    [72, 126, 174],
    [58, 88, 146],
];
/// From near to far.
const DISTANCE_RAMP: [[u8; 3]; 7] = [
    [253, 250, 214],
    [226, 240, 180],
    [186, 222, 164],
    [140, 199, 166],
    [112, 167, 174],
    [138, 146, 186],
    [160, 130, 180],
];
/// The place on a ramp of a density that is the same everywhere.
const UNIFORM: usize = 1;

/// The classes span these quantiles, so that a few extreme pixels do not take up most of them.
const LOW_QUANTILE: f64 = 0.08;
const HIGH_QUANTILE: f64 = 0.997;
/// The low end is at least this share of the high end; below that, all is as good as empty.
const MIN_LOW_SHARE: f64 = 1e-4;
/// Up to this ratio of high to low, the density counts as uniform.
const UNIFORM_RATIO: f64 = 1.000_001;
/// Beyond this ratio, equal steps would put most pixels in the first class.
const GEOMETRIC_RATIO: f64 = 12.0;
/// Beyond this one there are enough of 1, 2 and 5 times a power of ten to go round. Stretched by the next
/// number, a value rounds down to the nearest of those.
const ROUND_RATIO: f64 = 100.0;
const MIDWAY: f64 = 1.5;
/// How much of a step the last geometric class falls short by, which keeps it for the peaks.
const LAST_CLASS_CUT: f64 = 0.7;
/// Rounding down divides a step by less than 2.5. Stretched by this first, it ends up no smaller
/// than it was, near enough, so that the classes cover the range.
const STEP_STRETCH: f64 = 2.49;
/// Limits are round, but for a radius in another unit.
const LIMIT_DIGITS: usize = 5;

/// A class of densities, for the legend.
pub struct Class {
    pub colour: String,
    pub label: String,
}

/// The limits between classes, in rising order. There are none if the density is uniform.
pub struct Breaks {
    limits: Vec<f64>,
    ramp: &'static [[u8; 3]; 7],
}

impl Breaks {
    /// For the positive ones of these values: equal steps, or equal ratios where the range is wide.
    pub fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<_> = values.filter(|&value| value > 0.0).collect();
        values.sort_by(f64::total_cmp);
        let quantile =
            |share: f64| values.get((share * values.len() as f64) as usize).copied().unwrap_or(0.0);
        let high = quantile(HIGH_QUANTILE);
        let low = quantile(LOW_QUANTILE).max(high * MIN_LOW_SHARE);
        let mut limits = if high <= low * UNIFORM_RATIO {
            Vec::new()
        } else if high > GEOMETRIC_RATIO * low {
            equal_ratios(low, high)
        } else {
            equal_steps(low, high)
        };
        limits.dedup();
        Breaks { limits, ramp: &RAMP }
    }

    /// For distances, with these limits.
    pub fn of_distances(limits: Vec<f64>) -> Self {
        Breaks { limits, ramp: &DISTANCE_RAMP }
    }

    /// The same classes, in the colours of demand that is covered.
    pub fn as_covered(&self) -> Self {
        Breaks { limits: self.limits.clone(), ramp: &COVERED_RAMP }
    }

    pub fn classes(&self) -> usize {
        self.limits.len() + 1
    }

    /// From 0 for the lowest. A limit is in the class above it.
    pub fn class_of(&self, value: f64) -> usize {
        self.limits.partition_point(|&limit| limit <= value)
    }

    /// The nearest colour when the classes are spread over the whole ramp.
    pub fn colour(&self, class: usize) -> [u8; 3] {
        match self.limits.len() {
            0 => self.ramp[UNIFORM],
            last => self.ramp[(class * (RAMP.len() - 1) + last / 2) / last],
        }
    }

    /// The classes from the highest down. A lone class is labelled with the `greatest` value.
    pub fn legend(&self, greatest: f64) -> Vec<Class> {
        let is_of_distances = *self.ramp == DISTANCE_RAMP;
        let limit =
            |index: usize| self.limits.get(index).map(|&limit| readable(limit, LIMIT_DIGITS));
        let entry = |class: usize| {
            let label = match (class.checked_sub(1).and_then(limit), limit(class)) {
                (None, None) => readable(greatest, 3),
                (None, Some(high)) if is_of_distances => format!("up to {high}"),
                (Some(low), None) if is_of_distances => format!("over {low}"),
                (None, Some(high)) => format!("under {high}"),
                (Some(low), Some(high)) => format!("{low} to {high}"),
                (Some(low), None) => format!("{low} and over"),
            };
            let [red, green, blue] = self.colour(class);
            Class { colour: format!("#{red:02x}{green:02x}{blue:02x}"), label }
        };
        (0..self.classes()).rev().map(entry).collect()
    }
}

fn equal_ratios(low: f64, high: f64) -> Vec<f64> {
    let rounded = |value: f64| match high > ROUND_RATIO * low {
        true => round_down(MIDWAY * value),
        false => round_down(value) * (value / round_down(value)).round(),
    };
    let steps = RAMP.len() as f64 - LAST_CLASS_CUT;
    (1..RAMP.len()).map(|k| rounded(low * (high / low).powf(k as f64 / steps))).collect()
}

fn equal_steps(low: f64, high: f64) -> Vec<f64> {
    let step = round_down(STEP_STRETCH * (high - low) / RAMP.len() as f64);
    let first = (low / step).floor();
    (1..RAMP.len()).map(|k| (first + k as f64) * step).filter(|&limit| limit < high).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(breaks: &Breaks) -> Vec<String> {
        breaks.legend(2.5).into_iter().map(|class| class.label).collect()
    }

    #[test]
    fn a_narrow_range_has_equal_steps_and_uses_the_whole_ramp() {
        let breaks = Breaks::of((100..=300).map(f64::from));
        assert_eq!(labels(&breaks), ["250 and over", "200 to 250", "150 to 200", "under 150"]);
        assert_eq!([149.0, 150.0, 1e9].map(|value| breaks.class_of(value)), [0, 1, 3]);
        assert_eq!([breaks.colour(0), breaks.colour(3)], [RAMP[0], RAMP[6]]);
    }

    #[test]
    fn a_wide_range_has_roughly_equal_ratios() {
        let Breaks { limits, .. } =
            Breaks::of((0..3000).map(|k| 10f64.powf(f64::from(k) / 1000.0)));
        assert_eq!(limits.len(), RAMP.len() - 1);
        assert!(limits.windows(2).all(|pair| (1.5..=5.0).contains(&(pair[1] / pair[0]))));
    }

    #[test]
    fn a_uniform_density_has_one_class_whatever_is_empty() {
        assert_eq!(labels(&Breaks::of([0.0, 2.5, 2.5].into_iter())), ["2.5"]);
        assert_eq!(Breaks::of([0.0].into_iter()).classes(), 1);
    }
}
