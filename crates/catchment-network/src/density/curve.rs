//! A density that is given by a function, and where it peaks and dips.

use std::fmt;
use std::sync::Arc;

use catchment_demand::Line;

pub(super) type Function = Arc<dyn Fn(f64) -> f64 + Send + Sync>;

/// The function is evaluated this share of the link inside its ends, where it may be undefined.
const END_MARGIN: f64 = 1e-15;
/// A change of less than this share of the mean density may be rounding, and makes no turn.
const FLATNESS: f64 = 1e-12;
/// Where each fitted piece is sampled for turns, as shares of the way along it.
const SAMPLES: [f64; 4] = [0.0, 0.25, 0.5, 0.75];
/// Each step of a ternary search keeps two thirds, so these leave about 1e-14 of the interval.
const TERNARY_STEPS: usize = 80;

pub(super) struct Curve {
    pub line: Line,
    /// Kept because the fitted pieces ripple at a kink, which would look like a peak.
    function: Function,
}

impl Curve {
    pub fn new(line: Line, function: Function) -> Self {
        Curve { line, function }
    }

    pub fn at(&self, x: f64) -> f64 {
        let margin = END_MARGIN * self.line.end();
        (self.function)(x.clamp(margin, self.line.end() - margin)).max(0.0)
    }

    /// Where the density turns from rising to falling, or back.
    pub fn turning_points(&self) -> Vec<f64> {
        let breaks: Vec<_> = self.line.breaks().collect();
        let inside = |ends: &[f64]| SAMPLES.map(|t| ends[0] + t * (ends[1] - ends[0]));
        let places: Vec<_> = breaks.windows(2).flat_map(inside).chain([self.line.end()]).collect();
        let values: Vec<_> = places.iter().map(|&x| self.at(x)).collect();
        let tolerance = FLATNESS * self.line.total() / self.line.end();
        let mut turns = Vec::new();
        // The trend is 1 or −1 once the density has moved, and the extreme is its furthest sample.
        let mut trend = 0.0;
        let mut extreme = 0;
        for (i, &value) in values.iter().enumerate() {
            let change = value - values[extreme];
            if trend * change < -tolerance {
                turns.push(self.extremum(places[extreme.max(1) - 1], places[extreme + 1], trend));
            }
            if trend * change > 0.0 || change.abs() > tolerance {
                extreme = i;
                trend = change.signum();
            }
        }
        turns.sort_by(f64::total_cmp);
        turns
    }

    /// The peak between two places or, with a negative `sign`, the trough, by ternary search.
    fn extremum(&self, mut low: f64, mut high: f64, sign: f64) -> f64 {
        for _ in 0..TERNARY_STEPS {
            let third = (high - low) / 3.0;
            if sign * (self.at(low + third) - self.at(high - third)) < 0.0 {
                low += third;
            } else {
                high -= third;
            }
        }
        low.midpoint(high)
    }
}

impl fmt::Debug for Curve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Curve(total {})", self.line.total())
    }
}
