//! Arithmetic on all the parcels of a tile at once, in the widest vectors that the processor has.
//!
//! It uses no fused or approximate instructions, so results hardly depend on which those are.

use std::ops::{Add, AddAssign, BitOr, Div, Mul, Sub};

use catchment_geometry::Metric;
use pulp::{Simd, WithSimd};

/// Parcels in a tile.
pub(crate) const WIDTH: usize = 16;

/// One number per parcel of a tile.
pub(crate) type Lanes = [f32; WIDTH];

/// The metrics as constants, so that each gets its own compiled loops.
pub(crate) type MetricCode = u8;
pub(crate) const EUCLIDEAN: MetricCode = 0;
pub(crate) const SQUARED: MetricCode = 1;
pub(crate) const MANHATTAN: MetricCode = 2;

/// Work that is compiled for each metric and instruction set.
pub(crate) trait Kernel {
    type Output;
    fn run<S: Simd, const METRIC: MetricCode>(self, simd: S) -> Self::Output;
}

struct Dispatch<K> {
    kernel: K,
    metric: Metric,
}

impl<K: Kernel> WithSimd for Dispatch<K> {
    type Output = K::Output;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> K::Output {
        match self.metric {
            Metric::Euclidean => self.kernel.run::<S, EUCLIDEAN>(simd),
            Metric::Squared => self.kernel.run::<S, SQUARED>(simd),
            Metric::Manhattan => self.kernel.run::<S, MANHATTAN>(simd),
        }
    }
}

/// Runs a kernel with the best instructions that the processor has.
pub(crate) fn run<K: Kernel>(kernel: K, metric: Metric) -> K::Output {
    pulp::Arch::new().dispatch(Dispatch { kernel, metric })
}

/// The instruction set, and one number per parcel. Indices of sites are held as numbers too, which
/// is exact to 2²⁴.
#[derive(Clone, Copy)]
pub(crate) struct Wide<S>(pub S, pub Lanes);

/// Applies an instruction to each vector's worth of the named values.
macro_rules! vectorwise {
    ($simd:expr, $($name:ident = $value:expr),+ => $instruction:expr) => {{
        let mut out = [0.0; WIDTH];
        for (i, out) in S::as_mut_simd_f32s(&mut out).0.iter_mut().enumerate() {
            $(let $name = S::as_simd_f32s(&$value.1).0[i];)+
            *out = $instruction;
        }
        Wide($simd, out)
    }};
}

/// Defines lane-by-lane methods of two arguments, each from its instruction.
macro_rules! binary {
    ($($vis:vis $method:ident $instruction:ident),+) => {$(
        #[inline(always)]
        $vis fn $method(self, other: Self) -> Self {
            vectorwise!(self.0, a = self, b = other => self.0.$instruction(a, b))
        }
    )+};
}

/// The same, for operator traits.
macro_rules! operators {
    ($($name:ident $method:ident $instruction:ident),+) => {$(
        impl<S: Simd> $name for Wide<S> {
            type Output = Self;
            binary!($method $instruction);
        }
    )+};
}
operators!(Add add add_f32s, Sub sub sub_f32s, Mul mul mul_f32s, Div div div_f32s, BitOr bitor or_f32s);

/// Folds the lanes by halves.
macro_rules! reduction {
    ($($method:ident $instruction:ident $last:ident),+) => {$(
        #[inline(always)]
        pub fn $method(mut self) -> f32 {
            let parts = S::as_mut_simd_f32s(&mut self.1).0;
            let mut half = parts.len() / 2;
            while half > 0 {
                for i in 0..half {
                    parts[i] = self.0.$instruction(parts[i], parts[i + half]);
                }
                half /= 2;
            }
            self.0.$last(parts[0])
        }
    )+};
}

impl<S: Simd> AddAssign for Wide<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd> Wide<S> {
    binary!(pub min min_f32s, pub max max_f32s, and and_f32s);
    reduction!(sum add_f32s reduce_sum_f32s, least min_f32s reduce_min_f32s, most max_f32s reduce_max_f32s);

    #[inline(always)]
    pub fn splat(simd: S, value: f32) -> Self {
        let mut out = [0.0; WIDTH];
        S::as_mut_simd_f32s(&mut out).0.fill(simd.splat_f32s(value));
        Wide(simd, out)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        vectorwise!(self.0, a = self => self.0.abs_f32s(a))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        vectorwise!(self.0, a = self => self.0.sqrt_f32s(a))
    }

    /// This, which must not be negative, with the sign of `other`.
    #[inline(always)]
    pub fn signed_as(self, other: Self) -> Self {
        self | other.and(Wide::splat(self.0, -0.0))
    }

    /// How far this is outside ±`half`.
    #[inline(always)]
    pub fn beyond(self, half: Self) -> Self {
        (self.abs() - half).max(Wide::splat(self.0, 0.0))
    }

    /// In each lane, `yes` if this is below `other`, and otherwise `no`.
    #[inline(always)]
    pub fn if_below(self, other: Self, yes: Self, no: Self) -> Self {
        vectorwise!(self.0, a = self, b = other, y = yes, n = no => self.0.select_f32s(self.0.less_than_f32s(a, b), y, n))
    }

    /// In each lane, `yes` if this equals `other`, and otherwise `no`.
    #[inline(always)]
    pub fn if_equal(self, other: Self, yes: Self, no: Self) -> Self {
        vectorwise!(self.0, a = self, b = other, y = yes, n = no => self.0.select_f32s(self.0.equal_f32s(a, b), y, n))
    }

    /// A key that orders offsets as the metric does: their square, unless it is Manhattan.
    #[inline(always)]
    pub fn key<const METRIC: MetricCode>(x: Self, y: Self) -> Self {
        if METRIC == MANHATTAN { x.abs() + y.abs() } else { x * x + y * y }
    }

    /// The distance that this key stands for.
    #[inline(always)]
    pub fn distance<const METRIC: MetricCode>(self) -> Self {
        if METRIC == EUCLIDEAN { self.sqrt() } else { self }
    }
}
