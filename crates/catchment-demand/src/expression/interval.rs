//! Interval arithmetic (Moore 1966), rounded outwards.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::{Add, Mul, Neg, Sub};

/// The relative error that is allowed for in the standard library's functions. Theirs is a unit or
/// two in the last place, and this is 45.
const FUNCTION_ERROR: f64 = 1e-14;

/// The absolute error that is allowed for. It is far above that of underflow, since arithmetic near
/// underflow is slow.
const UNDERFLOW: f64 = 1e-150;

/// The numbers from `low` to `high`. Where an operation is undefined, it gives all numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Interval = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub const fn exactly(value: f64) -> Self {
        Interval { low: value, high: value }
    }

    /// From two ends, in either order, that are each off by at most this share.
    fn widened(a: f64, b: f64, error: f64) -> Self {
        let (low, high) = if a < b { (a, b) } else { (b, a) };
        // An end that overflowed stands for some number beyond the largest.
        let (low, high) = (low.min(f64::MAX), high.max(f64::MIN));
        let margin = |end: f64| end.abs() * error + UNDERFLOW;
        if a.is_nan() || b.is_nan() {
            Interval::ALL
        } else {
            Interval { low: low - margin(low), high: high + margin(high) }
        }
    }

    /// From two ends that were each rounded once.
    fn rounded(a: f64, b: f64) -> Self {
        Interval::widened(a, b, f64::EPSILON)
    }

    fn monotone(self, function: impl Fn(f64) -> f64) -> Self {
        Interval::widened(function(self.low), function(self.high), FUNCTION_ERROR)
    }

    /// Without the negative numbers, which are outside the domain of roots and logarithms.
    fn not_negative(self) -> Self {
        Interval { low: self.low.max(0.0), high: self.high.max(0.0) }
    }

    pub fn hull(self, other: Self) -> Self {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn middle(self) -> f64 {
        self.low.midpoint(self.high)
    }

    /// How far its ends are from its middle, at most.
    pub fn radius(self) -> f64 {
        (self.high - self.middle()).max(self.middle() - self.low) * (1.0 + f64::EPSILON)
    }

    pub fn reciprocal(self) -> Self {
        if self.low > 0.0 || self.high < 0.0 {
            Interval::rounded(1.0 / self.low, 1.0 / self.high)
        } else {
            Interval::ALL
        }
    }

    pub fn abs(self) -> Self {
        Interval { low: self.low.max(-self.high).max(0.0), high: self.high.max(-self.low) }
    }

    pub fn min(self, other: Self) -> Self {
        Interval { low: self.low.min(other.low), high: self.high.min(other.high) }
    }

    pub fn exp(self) -> Self {
        self.monotone(f64::exp).not_negative()
    }

    pub fn ln(self) -> Self {
        self.not_negative().monotone(f64::ln)
    }

    pub fn sqrt(self) -> Self {
        self.not_negative().monotone(f64::sqrt).not_negative()
    }

    pub fn whole_power(self, power: i32) -> Self {
        let exponent = f64::from(power).abs();
        let raise = |base: f64| if exponent == 2.0 { base * base } else { base.powf(exponent) };
        let positive = match power {
            1 | -1 => self,
            _ if power % 2 == 0 => self.abs().monotone(raise).not_negative(),
            _ => self.monotone(raise),
        };
        if power < 0 { positive.reciprocal() } else { positive }
    }

    pub fn sin(self) -> Self {
        self.periodic(f64::sin, FRAC_PI_2)
    }

    pub fn cos(self) -> Self {
        self.periodic(f64::cos, 0.0)
    }

    /// A sine wave that has a maximum at `peak`.
    fn periodic(self, wave: fn(f64) -> f64, peak: f64) -> Self {
        let turns = Interval::widened((self.low - peak) / TAU, (self.high - peak) / TAU, 1e-14);
        let meets = |phase: f64| (turns.low - phase - 1e-14).ceil() <= turns.high - phase + 1e-14;
        let ends = self.monotone(wave);
        Interval {
            low: if meets(0.5) { -1.0 } else { ends.low },
            high: if meets(0.0) { 1.0 } else { ends.high },
        }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Interval::rounded(self.low + other.low, self.high + other.high)
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Interval { low: -self.high, high: -self.low }
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        // An infinite end is never reached, so zero times it is zero.
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let [a, b] = [product(self.low, other.low), product(self.low, other.high)];
        let [c, d] = [product(self.high, other.low), product(self.high, other.high)];
        Interval::rounded(a.min(b).min(c.min(d)), a.max(b).max(c.max(d)))
    }
}
