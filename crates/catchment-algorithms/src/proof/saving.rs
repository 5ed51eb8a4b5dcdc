//! An upper bound on what a site anywhere in a box can save.
//!
//! A site at c saves G(c) = ∫ max(0, λ(x) − d(x, c))·D(x) dx. Distance is convex in both places, so
//! it is at least its tangent in x at a parcel's centroid, and in c at the centre of the box. The
//! parcel's part of G is then at most its demand times [`positive_part`]. That is convex in c, so the
//! sum is largest at a corner.

use catchment_geometry::{Metric, Point, Rect, Vector, point};
use pulp::{Simd, WithSimd};

use super::check::{Cut, OpenBox, Savings};
use super::{price, repair};

/// Every result is raised by this share. A term takes under twenty operations, and each lane of a sum
/// would need millions of terms to err by as much. It also covers the rounding of the parcels' moments.
pub(super) const ROUNDING_MARGIN: f64 = 1e-9;
/// Parcels in a block, which is the length of the widest vector.
pub(super) const LANES: usize = 8;

/// A sum that takes its terms in runs, so that its error stays within the margin for any number of them.
pub(super) fn long_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (mut total, mut run) = (0.0, 0.0);
    for (index, term) in terms.enumerate() {
        run += term;
        if index % 65_536 == 0 {
            total += std::mem::take(&mut run);
        }
    }
    total + run
}

/// Demand that shares a multiplier.
#[derive(Clone, Copy, Debug)]
pub(super) struct Parcel {
    /// The centroid.
    pub centre: Point,
    pub demand: f64,
    /// As [`spread`](super::spread) defines it. A point has none.
    pub spread: f64,
    /// λ. For squared distance, λ(x) is this plus |x − centre|².
    pub multiplier: f64,
}

/// Neighbouring parcels, field by field. Spare lanes repeat one, with no demand.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(super) struct Block {
    pub x: [f64; LANES],
    pub y: [f64; LANES],
    pub demand: [f64; LANES],
    pub spread: [f64; LANES],
    pub multiplier: [f64; LANES],
}

impl Block {
    pub fn new(parcels: &[Parcel]) -> Self {
        let lanes = |field: fn(&Parcel) -> f64| {
            std::array::from_fn(|lane| field(parcels.get(lane).unwrap_or(&parcels[0])))
        };
        let mut demand = lanes(|parcel| parcel.demand);
        demand[parcels.len()..].fill(0.0);
        Block {
            x: lanes(|parcel| parcel.centre.x),
            y: lanes(|parcel| parcel.centre.y),
            demand,
            spread: lanes(|parcel| parcel.spread),
            multiplier: lanes(|parcel| parcel.multiplier),
        }
    }
}

/// What sites in a box save, if each unit of demand must also pay a price.
#[derive(Clone, Debug)]
pub(super) struct Saving {
    /// No site in the box saves more.
    pub most: f64,
    /// The same for a site at its centre.
    pub at_centre: f64,
    /// The demand that a site at the centre saves on.
    pub load: f64,
    /// The blocks that any site in the box can save on, without the price.
    pub in_reach: Vec<u32>,
}

/// Demand in blocks.
pub(super) struct PackedDemand {
    pub blocks: Vec<Block>,
    pub metric: Metric,
    /// How far rounding may have moved the demand from where the parcels say that it is.
    pub displacement: f64,
}

/// The mean of max(0, a − s·T), where T has the triangular distribution on [−1, 1].
#[inline(always)]
fn positive_part(a: f64, s: f64, inverse_s: f64) -> f64 {
    let overlap = larger(s - a.abs(), 0.0);
    let share = overlap * inverse_s;
    larger(a, 0.0) + overlap * share * share * (1.0 / 6.0)
}

/// Unlike `f64::max`, it is one instruction. No number here is NaN.
#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Savings for PackedDemand {
    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn saving(&self, blocks: &[u32], rect: Rect, price: f64) -> Saving {
        pulp::Arch::new().dispatch(Sum { demand: self, blocks, rect, price })
    }

    fn best_price(&self, saving: &Saving, site: Point, capacity: f64, price: f64) -> Option<f64> {
        price::best_price(self, saving, site, capacity, price)
    }

    fn lower(&mut self, block: u32, amounts: [f64; LANES]) {
        for (multiplier, amount) in self.blocks[block as usize].multiplier.iter_mut().zip(amounts) {
            *multiplier -= amount.max(0.0);
        }
    }

    fn cuts(&self, open: &OpenBox, aim: f64) -> Vec<Cut> {
        repair::cuts(self, open, aim)
    }
}

impl PackedDemand {
    /// The loop over the lanes is plain arithmetic, which the compiler turns into vectors.
    #[inline(always)]
    fn sum(&self, metric: Metric, blocks: &[u32], rect: Rect, price: f64) -> Saving {
        let centre = rect.center();
        let (above, below) = (rect.max() - centre, centre - rect.min());
        let half = point(above.x.max(below.x), above.y.max(below.y)) * (1.0 + ROUNDING_MARGIN);
        let radius = half.norm();
        let mut corners = [[0.0; LANES]; 4];
        let (mut at_centre, mut load) = ([0.0; LANES], [0.0; LANES]);
        let mut in_reach = Vec::with_capacity(blocks.len());
        for &index in blocks {
            let block = &self.blocks[index as usize];
            let mut is_in_reach = false;
            for lane in 0..LANES {
                let (x, y) = (block.x[lane] - centre.x, block.y[lane] - centre.y);
                let squared = x * x + y * y;
                // The distance, how fast it falls as the site moves, and how fast at most it
                // changes with the place of the demand.
                let (distance, slope_x, slope_y, steepest) = match metric {
                    Metric::Euclidean => {
                        let inverse = 1.0 / (squared.sqrt() + f64::MIN_POSITIVE);
                        (squared.sqrt(), x * inverse, y * inverse, 1.0)
                    }
                    Metric::Squared => (squared, 2.0 * x, 2.0 * y, 2.0 * (squared.sqrt() + radius)),
                    Metric::Manhattan => {
                        (x.abs() + y.abs(), 1_f64.copysign(x), 1_f64.copysign(y), 1.0)
                    }
                };
                let multiplier = block.multiplier[lane];
                let error = ROUNDING_MARGIN * (multiplier.abs() + distance)
                    + 2.0 * self.displacement * steepest;
                let gain = multiplier - distance + error;
                let s = block.spread[lane] * steepest;
                let inverse_s = 1.0 / (s + f64::MIN_POSITIVE);
                let (along_x, along_y) = (slope_x * half.x, slope_y * half.y);
                is_in_reach |= gain + along_x.abs() + along_y.abs() + s > 0.0;

                let (a, demand) = (gain - price, block.demand[lane]);
                corners[0][lane] += demand * positive_part(a + along_x + along_y, s, inverse_s);
                corners[1][lane] += demand * positive_part(a + along_x - along_y, s, inverse_s);
                corners[2][lane] += demand * positive_part(a - along_x + along_y, s, inverse_s);
                corners[3][lane] += demand * positive_part(a - along_x - along_y, s, inverse_s);
                at_centre[lane] += demand * positive_part(a, s, inverse_s);
                let share = larger(s - a.abs(), 0.0) * inverse_s;
                let tail = 0.5 * share * share;
                load[lane] += demand * if a > 0.0 { 1.0 - tail } else { tail };
            }
            if is_in_reach {
                in_reach.push(index);
            }
        }
        let total = |lanes: [f64; LANES]| lanes.iter().sum::<f64>() * (1.0 + ROUNDING_MARGIN);
        let most = corners.map(total).into_iter().fold(0.0, f64::max);
        Saving { most, at_centre: total(at_centre), load: total(load), in_reach }
    }
}

/// A sum that is compiled for each instruction set and metric.
struct Sum<'a> {
    demand: &'a PackedDemand,
    blocks: &'a [u32],
    rect: Rect,
    price: f64,
}

impl WithSimd for Sum<'_> {
    type Output = Saving;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Saving {
        let Sum { demand, blocks, rect, price } = self;
        match demand.metric {
            Metric::Euclidean => demand.sum(Metric::Euclidean, blocks, rect, price),
            Metric::Squared => demand.sum(Metric::Squared, blocks, rect, price),
            Metric::Manhattan => demand.sum(Metric::Manhattan, blocks, rect, price),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::super::spread;
    use super::*;

    /// What a site saves on uniform squares of this side, by the midpoint rule.
    fn plain_saving(parcels: &[Parcel], side: f64, site: Point, metric: Metric) -> f64 {
        let at = |k: i32| ((f64::from(k) + 0.5) / 12.0 - 0.5) * side;
        let of_parcel = |parcel: &Parcel| {
            let of_place = |offset: Point| {
                let rise = if metric == Metric::Squared { offset.norm_squared() } else { 0.0 };
                (parcel.multiplier + rise - metric.distance(parcel.centre + offset, site)).max(0.0)
            };
            parcel.demand * (0..144).map(|k| of_place(point(at(k % 12), at(k / 12)))).sum::<f64>()
                / 144.0
        };
        parcels.iter().map(of_parcel).sum()
    }

    #[test]
    fn no_site_in_a_box_saves_more_than_its_bound_which_is_exact_for_points() {
        let random = &mut Pcg64Mcg::seed_from_u64(0);
        for case in 0..300 {
            let metric = Metric::ALL[case % 3];
            let side = if case % 2 == 0 { 0.0 } else { 0.4 };
            let mut place = || point(random.random_range(0.0..4.0), random.random_range(0.0..4.0));
            let mut parcel = |_| {
                let (Point { x: demand, y: multiplier }, centre) = (place(), place());
                let spread = spread::of_uniform(point(side, side), metric);
                Parcel { centre, demand, spread, multiplier: multiplier - 1.0 }
            };
            let parcels: Vec<_> = (0..21).map(&mut parcel).collect();
            let low = place();
            let rect = Rect::new(low, low + place() * 0.5_f64.powi(case as i32 % 7));
            let blocks = parcels.chunks(LANES).map(Block::new).collect();
            let demand = PackedDemand { blocks, metric, displacement: 0.0 };
            let saving = demand.saving(&[0, 1, 2], rect, 0.0);
            for k in 0..25 {
                let site = low
                    + point(f64::from(k % 5) * rect.width(), f64::from(k / 5) * rect.height())
                        / 4.0;
                assert!(plain_saving(&parcels, side, site, metric) <= saving.most, "case {case}");
            }
            assert_eq!(demand.saving(&saving.in_reach, rect, 0.0).most, saving.most);
            let exact = plain_saving(&parcels, side, rect.center(), metric);
            assert!(side > 0.0 || (saving.at_centre - exact).abs() < 1e-6, "case {case}");
        }
    }
}
