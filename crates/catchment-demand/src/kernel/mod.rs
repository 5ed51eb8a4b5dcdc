//! Vectorised Euclidean sums, and the vectors that they are made with. The instruction set is chosen at run time.

mod lanes;

use catchment_geometry::{Point, point};
use pulp::{Arch, Simd, WithSimd};

use crate::quadrature::GAUSS_3;
use crate::{Curvature, Integral};
pub(crate) use lanes::Lanes;

/// An [`Integral`] in the making. Below, w is demand, r is distance and u is the unit vector to it.
struct Sums<S: Simd> {
    demand: Lanes<S>,
    travel: Lanes<S>,
    /// Σ w·u, the resultant force on the site, which is minus the gradient.
    force: [Lanes<S>; 2],
    /// The Hessian is Σ w·(I − u·uᵀ) / r.
    hessian_xx: Lanes<S>,
    minus_hessian_xy: Lanes<S>,
    hessian_trace: Lanes<S>,
}

impl<S: Simd> Sums<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        Sums {
            demand: zero,
            travel: zero,
            force: [zero; 2],
            hessian_xx: zero,
            minus_hessian_xy: zero,
            hessian_trace: zero,
        }
    }

    /// Adds demand `w` at the offset (x, y), and returns 1 / distance, or 0 on the site.
    #[inline(always)]
    fn add(&mut self, x: Lanes<S>, y: Lanes<S>, w: Lanes<S>) -> Lanes<S> {
        let square = x.mul_add(x, y * y);
        let inverse = square.inverse_sqrt();
        let w_over_r = w * inverse;
        let unit = [x * inverse, y * inverse];
        self.demand = self.demand + w;
        self.travel = w_over_r.mul_add(square, self.travel);
        self.force = [w.mul_add(unit[0], self.force[0]), w.mul_add(unit[1], self.force[1])];
        let common = w_over_r * unit[1];
        self.hessian_xx = common.mul_add(unit[1], self.hessian_xx);
        self.minus_hessian_xy = common.mul_add(unit[0], self.minus_hessian_xy);
        self.hessian_trace = self.hessian_trace + w_over_r;
        inverse
    }

    #[inline(always)]
    fn total(&self) -> Integral {
        let xx = self.hessian_xx.total();
        let xy = -self.minus_hessian_xy.total();
        Integral {
            demand: self.demand.total(),
            travel: self.travel.total(),
            gradient: -point(self.force[0].total(), self.force[1].total()),
            curvature: Curvature { xx, xy, yy: self.hessian_trace.total() - xx },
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
        let site_x = Lanes::splat(simd, self.site.x);
        let site_y = Lanes::splat(simd, self.site.y);
        let mut sums = Sums::new(simd);
        let mut pinned = Lanes::splat(simd, 0.0);
        for i in (0..self.demand.len()).step_by(S::F64_LANES) {
            let w = Lanes::load(simd, self.demand, i);
            let x = Lanes::load(simd, self.x, i) - site_x;
            let y = Lanes::load(simd, self.y, i) - site_y;
            let inverse = sums.add(x, y, w);
            pinned = inverse.if_positive(pinned, pinned + w);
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
        let ramp = Lanes::numbered(simd) * Lanes::splat(simd, self.pixel.x);
        let stride = Lanes::splat(simd, self.pixel.x * S::F64_LANES as f64);
        // The correction is half the variance along each axis, side² / 24, times the curvature of
        // r.
        let spread_x = Lanes::splat(simd, self.pixel.x * self.pixel.x / 24.0);
        let minus_three = Lanes::splat(simd, -3.0);
        let mut sums = Sums::new(simd);
        for strip in self.strips {
            let spread_y = Lanes::splat(simd, (self.pixel.y * strip.share).powi(2) / 24.0);
            let share = Lanes::splat(simd, strip.share);
            let y = Lanes::splat(simd, strip.first.y);
            let mut x = ramp + Lanes::splat(simd, strip.first.x);
            for i in (0..strip.counts.len()).step_by(S::F64_LANES) {
                let w = Lanes::load(simd, strip.counts, i) * share;
                let inverse = sums.add(x, y, w);
                let w_over_r = w * inverse;
                let ux = x * inverse;
                let uy = y * inverse;
                // The mean distance exceeds r by this over r.
                let excess = (spread_y * ux).mul_add(ux, spread_x * uy * uy);
                let w_over_r2 = w_over_r * inverse;
                let common = excess * minus_three;
                sums.travel = w_over_r.mul_add(excess, sums.travel);
                sums.force[0] =
                    (w_over_r2 * ux).mul_add(common + spread_y + spread_y, sums.force[0]);
                sums.force[1] =
                    (w_over_r2 * uy).mul_add(common + spread_x + spread_x, sums.force[1]);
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
        // A batch is transposed, so that each of a trapezoid's six numbers can be loaded as a
        // vector.
        let mut columns = [[0.0; BATCH]; 6];
        for batch in self.0.chunks(BATCH) {
            // Lanes past the end of a short batch have no density.
            let [.., densities] = &mut columns;
            densities.fill(0.0);
            for (i, t) in batch.iter().enumerate() {
                let parts =
                    [t.corner.x, t.corner.y, t.width, t.heights[0], t.heights[1], t.density];
                for (column, part) in columns.iter_mut().zip(parts) {
                    column[i] = part;
                }
            }
            for i in (0..batch.len()).step_by(S::F64_LANES) {
                let [left, base, width, near, far, density] = &columns;
                let width = Lanes::load(simd, width, i);
                let near = Lanes::load(simd, near, i);
                for across in GAUSS_3 {
                    let at = Lanes::splat(simd, across.at);
                    let x = width.mul_add(at, Lanes::load(simd, left, i));
                    let height = (Lanes::load(simd, far, i) - near).mul_add(at, near);
                    let slice = Lanes::load(simd, density, i) * width * height;
                    for up in GAUSS_3 {
                        let y =
                            height.mul_add(Lanes::splat(simd, up.at), Lanes::load(simd, base, i));
                        sums.add(x, y, slice * Lanes::splat(simd, across.weight * up.weight));
                    }
                }
            }
        }
        sums.total()
    }
}

/// Runs a kernel on the widest vectors that this processor has.
pub(crate) fn run<K: WithSimd>(kernel: K) -> K::Output {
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
