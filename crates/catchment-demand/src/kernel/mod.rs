//! Vectorised Euclidean sums. The instruction set is chosen at run time.

use std::ops::{Add, Mul, Sub};

use catchment_geometry::{Point, point};
use pulp::{Arch, Simd, WithSimd};

use crate::quadrature::GAUSS_3;
use crate::{Curvature, Integral};

/// A vector of numbers with ordinary operators.
#[derive(Clone, Copy)]
struct Lanes<S: Simd>(S, S::f64s);

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Lanes(self.0, self.0.$instruction(self.1, other.1))
            }
        }
    };
}
operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    fn splat(simd: S, value: f64) -> Self {
        Lanes(simd, simd.splat_f64s(value))
    }

    /// The numbers from `start` on, with zeros past the end.
    #[inline(always)]
    fn load(simd: S, values: &[f64], start: usize) -> Self {
        let rest = &values[start..];
        match S::as_simd_f64s(rest).0.first() {
            Some(&whole) => Lanes(simd, whole),
            None => Lanes(simd, simd.partial_load_f64s(rest)),
        }
    }

    /// self · factor + term.
    #[inline(always)]
    fn fused(self, factor: Self, term: Self) -> Self {
        Lanes(self.0, self.0.mul_add_e_f64s(self.1, factor.1, term.1))
    }

    /// `yes` where this is positive and `no` elsewhere.
    #[inline(always)]
    fn choose(self, yes: Self, no: Self) -> Self {
        let positive = self.0.greater_than_f64s(self.1, self.0.splat_f64s(0.0));
        Lanes(self.0, self.0.select_f64s(positive, yes.1, no.1))
    }

    /// 1 / √self, or zero at zero.
    #[inline(always)]
    fn inverse_root(self) -> Self {
        let simd = self.0;
        let inverse = simd.div_f64s(simd.splat_f64s(1.0), simd.sqrt_f64s(self.1));
        self.choose(Lanes(simd, inverse), Lanes::splat(simd, 0.0))
    }

    #[inline(always)]
    fn total(self) -> f64 {
        self.0.reduce_sum_f64s(self.1)
    }
}

/// An [`Integral`] in the making, with the pull on the site in place of the gradient.
struct Sums<S: Simd> {
    demand: Lanes<S>,
    travel: Lanes<S>,
    pull: [Lanes<S>; 2],
    bend: [Lanes<S>; 3],
}

impl<S: Simd> Sums<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        Sums { demand: zero, travel: zero, pull: [zero; 2], bend: [zero; 3] }
    }

    /// Adds demand `w` at the offset (x, y), and returns 1 / distance.
    #[inline(always)]
    fn add(&mut self, x: Lanes<S>, y: Lanes<S>, w: Lanes<S>) -> Lanes<S> {
        let square = x.fused(x, y * y);
        let inverse = square.inverse_root();
        let (weight, unit) = (w * inverse, [x * inverse, y * inverse]);
        self.demand = self.demand + w;
        self.travel = weight.fused(square, self.travel);
        self.pull = [w.fused(unit[0], self.pull[0]), w.fused(unit[1], self.pull[1])];
        let across = weight * unit[1];
        self.bend = [
            across.fused(unit[1], self.bend[0]),
            across.fused(unit[0], self.bend[1]),
            self.bend[2] + weight,
        ];
        inverse
    }

    #[inline(always)]
    fn total(&self) -> Integral {
        let xx = self.bend[0].total();
        Integral {
            demand: self.demand.total(),
            travel: self.travel.total(),
            gradient: -point(self.pull[0].total(), self.pull[1].total()),
            curvature: Curvature { xx, xy: -self.bend[1].total(), yy: self.bend[2].total() - xx },
            ..Integral::default()
        }
    }
}

/// Weighted points, seen from `site`.
pub(crate) struct PointRun<'a> {
    pub site: Point,
    pub x: &'a [f64],
    pub y: &'a [f64],
    pub demand: &'a [f64],
}

impl WithSimd for PointRun<'_> {
    type Output = Integral;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Integral {
        let (sx, sy) = (Lanes::splat(simd, self.site.x), Lanes::splat(simd, self.site.y));
        let (mut sums, mut pinned) = (Sums::new(simd), Lanes::splat(simd, 0.0));
        for i in (0..self.demand.len()).step_by(S::F64_LANES) {
            let w = Lanes::load(simd, self.demand, i);
            let inverse =
                sums.add(Lanes::load(simd, self.x, i) - sx, Lanes::load(simd, self.y, i) - sy, w);
            pinned = inverse.choose(pinned, pinned + w);
        }
        Integral { pinned: point(pinned.total(), pinned.total()), ..sums.total() }
    }
}

/// Pixels side by side, of which a band of some height is wanted.
pub(crate) struct Strip<'a> {
    pub counts: &'a [f64],
    /// The offset from the site to the middle of the first pixel's band.
    pub first: Point,
    /// The band's share of each pixel; negative to subtract it.
    pub share: f64,
}

/// Strips far from the site, where a pixel is a point with a second-order correction for its size.
pub(crate) struct FarStrips<'a> {
    pub strips: &'a [Strip<'a>],
    pub pixel: Point,
}

impl WithSimd for FarStrips<'_> {
    type Output = Integral;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Integral {
        const LANE_NUMBERS: [f64; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
        let ramp = Lanes::load(simd, &LANE_NUMBERS, 0) * Lanes::splat(simd, self.pixel.x);
        let stride = Lanes::splat(simd, self.pixel.x * S::F64_LANES as f64);
        let wide = Lanes::splat(simd, self.pixel.x * self.pixel.x / 24.0);
        let minus_three = Lanes::splat(simd, -3.0);
        let mut sums = Sums::new(simd);
        for strip in self.strips {
            let tall = Lanes::splat(simd, (self.pixel.y * strip.share).powi(2) / 24.0);
            let (share, y) = (Lanes::splat(simd, strip.share), Lanes::splat(simd, strip.first.y));
            let mut x = ramp + Lanes::splat(simd, strip.first.x);
            for i in (0..strip.counts.len()).step_by(S::F64_LANES) {
                let w = Lanes::load(simd, strip.counts, i) * share;
                let inverse = sums.add(x, y, w);
                let (weight, ux, uy) = (w * inverse, x * inverse, y * inverse);
                // The mean distance exceeds r by this over r.
                let excess = (tall * ux).fused(ux, wide * uy * uy);
                let (falloff, common) = (weight * inverse, excess * minus_three);
                sums.travel = weight.fused(excess, sums.travel);
                sums.pull[0] = (falloff * ux).fused(common + tall + tall, sums.pull[0]);
                sums.pull[1] = (falloff * uy).fused(common + wide + wide, sums.pull[1]);
                x = x + stride;
            }
        }
        sums.total()
    }
}

/// A uniform shape with two vertical sides and a level base, relative to the site.
#[derive(Clone, Copy)]
pub(crate) struct Trapezoid {
    pub corner: Point,
    pub width: f64,
    /// From the base, at `corner` and at the other side.
    pub heights: [f64; 2],
    /// Multiplies width times height, both of which are signed.
    pub density: f64,
}

impl Trapezoid {
    pub fn ring(&self) -> [Point; 4] {
        let far = self.corner + point(self.width, 0.0);
        [
            self.corner,
            far,
            far + point(0.0, self.heights[1]),
            self.corner + point(0.0, self.heights[0]),
        ]
    }
}

/// Trapezoids clear of the site, by a 3 × 3 Gauss rule.
pub(crate) struct Trapezoids<'a>(pub &'a [Trapezoid]);

impl WithSimd for Trapezoids<'_> {
    type Output = Integral;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Integral {
        const BATCH: usize = 32;
        let mut sums = Sums::new(simd);
        let mut columns = [[0.0; BATCH]; 6];
        for batch in self.0.chunks(BATCH) {
            columns[5].fill(0.0);
            for (i, t) in batch.iter().enumerate() {
                let parts =
                    [t.corner.x, t.corner.y, t.width, t.heights[0], t.heights[1], t.density];
                (0..6).for_each(|k| columns[k][i] = parts[k]);
            }
            for i in (0..batch.len()).step_by(S::F64_LANES) {
                let [left, base, width, near, far, density] = &columns;
                let (width, near) = (Lanes::load(simd, width, i), Lanes::load(simd, near, i));
                for across in GAUSS_3 {
                    let at = Lanes::splat(simd, across.at);
                    let x = width.fused(at, Lanes::load(simd, left, i));
                    let height = (Lanes::load(simd, far, i) - near).fused(at, near);
                    let slice = Lanes::load(simd, density, i) * width * height;
                    for up in GAUSS_3 {
                        let y = height.fused(Lanes::splat(simd, up.at), Lanes::load(simd, base, i));
                        sums.add(x, y, slice * Lanes::splat(simd, across.weight * up.weight));
                    }
                }
            }
        }
        sums.total()
    }
}

/// Runs a kernel on the widest vectors that this processor has.
pub(crate) fn run(kernel: impl WithSimd<Output = Integral>) -> Integral {
    Arch::new().dispatch(kernel)
}

#[cfg(test)]
mod tests {
    use catchment_geometry::{Metric, Vector};
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::uniform;

    fn assert_close(fast: Integral, plain: Integral, tolerance: f64) {
        assert!((fast.demand - plain.demand).abs() <= 1e-12 * plain.demand.abs());
        assert!(
            (fast.travel - plain.travel).abs() <= tolerance * plain.travel.abs(),
            "{fast:?} {plain:?}"
        );
        assert!((fast.gradient - plain.gradient).norm() <= 4.0 * tolerance * plain.demand.abs());
        assert!(
            (fast.curvature.xy - plain.curvature.xy).abs() <= 0.01 * plain.curvature.trace().abs()
        );
        assert!(
            (fast.curvature.yy - plain.curvature.yy).abs() <= 0.01 * plain.curvature.trace().abs()
        );
        assert_eq!(fast.pinned, plain.pinned);
    }

    #[test]
    fn kernels_match_plain_sums_with_and_without_vectors() {
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        for (arch, count) in (1..70).flat_map(|count| [(Arch::new(), count), (Arch::Scalar, count)])
        {
            let [x, y, w]: [Vec<f64>; 3] =
                [(); 3].map(|()| (0..count).map(|_| rng.random()).collect());
            let site = point(x[0], y[0]);
            let plain = (0..count)
                .map(|i| Integral::at_point(point(x[i], y[i]) - site, w[i], Metric::Euclidean));
            assert_close(
                arch.dispatch(PointRun { site, x: &x, y: &y, demand: &w }),
                plain.sum(),
                1e-13,
            );

            let exact = |shapes: &[Trapezoid]| {
                shapes
                    .iter()
                    .map(|t| uniform::integrate(&t.ring(), Metric::Euclidean) * t.density)
                    .sum()
            };
            let shape = |i: usize| Trapezoid {
                corner: point(2.0, x[i]),
                width: 1.0,
                heights: [y[i], 1.0],
                density: w[i],
            };
            let shapes: Vec<_> = (0..count).map(shape).collect();
            assert_close(arch.dispatch(Trapezoids(&shapes)), exact(&shapes), 1e-6);

            let band = |i: usize| Trapezoid {
                corner: point(i as f64 - 3.5, 7.75),
                width: 1.0,
                heights: [0.5; 2],
                density: w[i],
            };
            let strips = [Strip { counts: &w, first: point(-3.0, 8.0), share: 0.5 }];
            let fast = arch.dispatch(FarStrips { strips: &strips, pixel: point(1.0, 1.0) });
            assert_close(fast, exact(&(0..count).map(band).collect::<Vec<_>>()), 1e-6);
        }
    }
}
