//! A SIMD vector with ordinary operators.
//!
//! Everything is always inlined, so that it is compiled for the instruction set of its caller.

use std::ops::{Add, Mul, Sub};

use pulp::Simd;

/// As many numbers as one register of the instruction set `S` holds.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<S: Simd> {
    simd: S,
    values: S::f64s,
}

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Lanes { values: self.simd.$instruction(self.values, other.values), ..self }
            }
        }
    };
}
operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Lanes { simd, values: simd.splat_f64s(value) }
    }

    /// 0, 1, 2 and so on.
    #[inline(always)]
    pub fn numbered(simd: S) -> Self {
        Lanes::load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 0)
    }

    /// The numbers from `start` on, with zeros past the end.
    #[inline(always)]
    pub fn load(simd: S, values: &[f64], start: usize) -> Self {
        let rest = &values[start..];
        match S::as_simd_f64s(rest).0.first() {
            Some(&whole) => Lanes { simd, values: whole },
            None => Lanes { simd, values: simd.partial_load_f64s(rest) },
        }
    }

    /// self · factor + term.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Lanes { values: self.simd.mul_add_e_f64s(self.values, factor.values, term.values), ..self }
    }

    /// The nearest numbers from `low` to `high`.
    #[inline(always)]
    pub fn clamp(self, low: Self, high: Self) -> Self {
        let raised = self.simd.max_f64s(self.values, low.values);
        Lanes { values: self.simd.min_f64s(raised, high.values), ..self }
    }

    /// `yes` where this is positive and `no` elsewhere.
    #[inline(always)]
    pub fn if_positive(self, yes: Self, no: Self) -> Self {
        let positive = self.simd.greater_than_f64s(self.values, self.simd.splat_f64s(0.0));
        Lanes { values: self.simd.select_f64s(positive, yes.values, no.values), ..self }
    }

    /// 1 / √self, or zero at zero.
    #[inline(always)]
    pub fn inverse_sqrt(self) -> Self {
        let simd = self.simd;
        let inverse = simd.div_f64s(simd.splat_f64s(1.0), simd.sqrt_f64s(self.values));
        self.if_positive(Lanes { simd, values: inverse }, Lanes::splat(simd, 0.0))
    }

    #[inline(always)]
    pub fn total(self) -> f64 {
        self.simd.reduce_sum_f64s(self.values)
    }
}
