//! An upper bound on what a site anywhere in a box can cover, with each place counted by its multiplier.
//!
//! Distance is at least its tangent, so a ball lies in a half-plane that faces a parcel. The share of
//! the parcel's window in that half-plane is a difference of two convex functions of the site. With the
//! second replaced by its tangent, the bound is convex, and so largest at a corner of the box.

use catchment_geometry::{Metric, Point, Rect, Vector, point, ring};
use pulp::{Simd, WithSimd};

use crate::covering::ball::Ball;
use crate::proof::check::{Cut, OpenBox, Savings, Witness};
use crate::proof::parcels::Window;
use crate::proof::saving::{LANES, ROUNDING_MARGIN, Saving, larger, long_sum};

/// Each window and the ball grow by this share of the radius. That keeps a window's width from 0, and
/// so the rounding of its share within the margin.
const WIDENING: f64 = 1e-6;
/// What stands in for a peak that is not known. Any share of the window then holds all the demand.
const NO_PEAK: f64 = 1e30;

/// Neighbouring parcels, field by field. Spare lanes repeat one, with no demand.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(super) struct Block {
    x: [f64; LANES],
    y: [f64; LANES],
    half_width: [f64; LANES],
    half_height: [f64; LANES],
    /// The largest density over the mean.
    peak: [f64; LANES],
    /// The largest share that a ball can cover.
    cap: [f64; LANES],
    pub demand: [f64; LANES],
    pub multiplier: [f64; LANES],
}

/// A ball round a block's windows, with the sum of demand times multiplier in it.
#[derive(Clone, Copy)]
struct Summary {
    centre: Point,
    radius: f64,
    total: f64,
}

/// Demand in blocks, to be covered by a ball.
pub(super) struct PackedCover {
    pub blocks: Vec<Block>,
    summaries: Vec<Summary>,
    ball: Ball,
    /// A witness covers points this much further, so that a box this small is settled by its witness.
    tolerance: f64,
}

/// A parcel as the centre of a box sees it.
struct View {
    /// The gradient of the distance.
    slope: Point,
    /// How far the ball reaches past the window's centre.
    reach: f64,
    /// The window's projection is the sum of two uniform ones, with these half widths.
    wide: f64,
    narrow: f64,
    inverse_narrow: f64,
    /// The peak over twice the larger half width.
    steepness: f64,
    cap: f64,
}

impl Block {
    fn new(windows: &[Window], ball: Ball) -> Self {
        let lanes = |field: &dyn Fn(&Window) -> f64| {
            std::array::from_fn(|lane| field(windows.get(lane).unwrap_or(&windows[0])))
        };
        let mut demand = lanes(&|window| window.demand);
        demand[windows.len()..].fill(0.0);
        Block {
            x: lanes(&|window| window.rect.center().x),
            y: lanes(&|window| window.rect.center().y),
            half_width: lanes(&|window| 0.5 * window.rect.width()),
            half_height: lanes(&|window| 0.5 * window.rect.height()),
            peak: lanes(&|window| window.peak.clamp(1.0, NO_PEAK)),
            cap: lanes(&|window| window.largest_share(ball.area())),
            demand,
            multiplier: lanes(&|window| window.multiplier.clamp(0.0, 1.0)),
        }
    }

    fn total(&self) -> f64 {
        self.demand
            .iter()
            .zip(self.multiplier)
            .map(|(demand, multiplier)| demand * multiplier)
            .sum()
    }

    #[inline(always)]
    fn view(&self, lane: usize, site: Point, metric: Metric, radius: f64) -> View {
        let offset = point(self.x[lane] - site.x, self.y[lane] - site.y);
        let (distance, slope) = match metric {
            Metric::Manhattan => (
                offset.x.abs() + offset.y.abs(),
                point(1_f64.copysign(offset.x), 1_f64.copysign(offset.y)),
            ),
            _ => (offset.norm(), offset * (1.0 / (offset.norm() + f64::MIN_POSITIVE))),
        };
        let (a, b) =
            (slope.x.abs() * self.half_width[lane], slope.y.abs() * self.half_height[lane]);
        let widening = WIDENING * radius + f64::MIN_POSITIVE.sqrt();
        let (wide, narrow) = (larger(a, b) + widening, smaller(a, b) + widening);
        let inverse = 1.0 / (wide * narrow);
        View {
            slope,
            reach: radius - distance * (1.0 - ROUNDING_MARGIN) + 3.0 * widening,
            wide,
            narrow,
            inverse_narrow: inverse * wide,
            steepness: 0.5 * self.peak[lane] * inverse * narrow,
            cap: self.cap[lane],
        }
    }
}

#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

impl View {
    /// The mean of max(0, z + U), where U is uniform over the narrow width. It is convex.
    #[inline(always)]
    fn ramp(&self, z: f64) -> f64 {
        let overlap = larger(self.narrow - z.abs(), 0.0);
        larger(z, 0.0) + 0.25 * overlap * overlap * self.inverse_narrow
    }

    /// No more of the parcel is covered by a ball that reaches so much further.
    #[inline(always)]
    fn share(&self, further: f64) -> f64 {
        let reach = smaller(self.reach + further, self.wide + self.narrow);
        smaller(
            self.steepness * (self.ramp(reach + self.wide) - self.ramp(reach - self.wide)),
            self.cap,
        )
    }
}

impl PackedCover {
    /// Rounding may have moved the demand by `displacement`.
    pub fn new(windows: &[Window], ball: Ball, displacement: f64, tolerance: f64) -> Self {
        let ball = Ball { radius: ball.radius + 4.0 * displacement, ..ball };
        let blocks: Vec<_> =
            windows.chunks(LANES).map(|windows| Block::new(windows, ball)).collect();
        let summary = |(windows, block): (&[Window], &Block)| {
            let corners = || windows.iter().flat_map(|window| ring::corners(window.rect));
            let centre = ring::bounds(corners()).unwrap_or(windows[0].rect).center();
            let radius =
                corners().map(|corner| ball.metric.distance(corner, centre)).fold(0.0, f64::max);
            Summary { centre, radius, total: block.total() }
        };
        let summaries = windows.chunks(LANES).zip(&blocks).map(summary).collect();
        PackedCover { blocks, summaries, ball, tolerance: tolerance * ball.radius }
    }

    /// The sum of demand times multiplier, rounded down.
    pub fn revenue(&self) -> f64 {
        long_sum(self.summaries.iter().map(|summary| summary.total)) * (1.0 - ROUNDING_MARGIN)
    }

    /// The blocks that a site may cover some of.
    pub fn near(&self, site: Point) -> impl Iterator<Item = u32> + '_ {
        let is_near = move |summary: &Summary| {
            self.ball.metric.distance(summary.centre, site)
                <= self.ball.radius + summary.radius + self.tolerance
        };
        self.summaries
            .iter()
            .zip(0..)
            .filter_map(move |(summary, index)| is_near(summary).then_some(index))
    }

    /// The shares of a block that a witness covers.
    pub fn shares(&self, block: u32, site: Point) -> [f64; LANES] {
        let block = &self.blocks[block as usize];
        std::array::from_fn(|lane| {
            block
                .view(lane, site, self.ball.metric, self.ball.radius)
                .share(self.allowance(block, lane))
        })
    }

    /// About the same shares, if the demand in each window were even.
    pub fn even_shares(&self, block: u32, site: Point) -> [f64; LANES] {
        let block = &self.blocks[block as usize];
        std::array::from_fn(|lane| {
            let view = block.view(lane, site, self.ball.metric, self.ball.radius);
            View { steepness: 0.5 / view.wide, ..view }.share(if block.half_width[lane] == 0.0 {
                self.tolerance
            } else {
                0.0
            })
        })
    }

    #[inline(always)]
    fn allowance(&self, block: &Block, lane: usize) -> f64 {
        if block.peak[lane] == NO_PEAK { self.tolerance } else { 0.0 }
    }

    /// The loop over the lanes is plain arithmetic, which the compiler turns into vectors.
    #[inline(always)]
    fn sum(&self, metric: Metric, blocks: &[u32], rect: Rect) -> Saving {
        let (centre, radius) = (rect.center(), self.ball.radius);
        let (above, below) = (rect.max() - centre, centre - rect.min());
        let half = point(above.x.max(below.x), above.y.max(below.y)) * (1.0 + ROUNDING_MARGIN);
        let mut corners = [[0.0; LANES]; 4];
        let (mut at_centre, mut inside) = ([0.0; LANES], 0.0);
        let mut in_reach = Vec::with_capacity(blocks.len());
        for &index in blocks {
            let summary = self.summaries[index as usize];
            let distance = metric.distance(summary.centre, centre);
            let room = summary.radius + metric.length(half) + self.tolerance;
            if distance > (radius + room) * (1.0 + WIDENING) {
                continue;
            }
            in_reach.push(index);
            if distance + summary.radius <= radius {
                inside += summary.total;
                continue;
            }
            let block = &self.blocks[index as usize];
            for lane in 0..LANES {
                let view = block.view(lane, centre, metric, radius);
                let (along_x, along_y) = (view.slope.x * half.x, view.slope.y * half.y);
                let (rising, falling) = (view.reach + view.wide, view.reach - view.wide);
                let base = view.ramp(falling);
                let rate = smaller(larger(0.5 + 0.5 * falling * view.inverse_narrow, 0.0), 1.0);
                let convex =
                    |step: f64| view.steepness * (view.ramp(rising + step) - base - rate * step);
                let steps =
                    [along_x + along_y, -along_x - along_y, along_x - along_y, along_y - along_x];
                let values =
                    [convex(steps[0]), convex(steps[1]), convex(steps[2]), convex(steps[3])];
                // A constant is convex too, and is the lower bound in a large box.
                let constant = view.share(along_x.abs() + along_y.abs());
                let is_constant = (larger(values[0] + values[1], values[2] + values[3])
                    >= 2.0 * constant)
                    | (falling >= view.narrow)
                    | (block.peak[lane] == NO_PEAK);
                let weight = block.demand[lane] * block.multiplier[lane];
                for (corner, value) in corners.iter_mut().zip(values) {
                    corner[lane] += weight * if is_constant { constant } else { value };
                }
                at_centre[lane] += weight * view.share(self.allowance(block, lane));
            }
        }
        let total =
            |lanes: [f64; LANES]| (inside + lanes.iter().sum::<f64>()) * (1.0 + ROUNDING_MARGIN);
        let most = corners.map(total).into_iter().fold(0.0, f64::max);
        Saving { most, at_centre: total(at_centre), load: 0.0, in_reach }
    }
}

impl Savings for PackedCover {
    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn saving(&self, blocks: &[u32], rect: Rect, _price: f64) -> Saving {
        pulp::Arch::new().dispatch(Sum { demand: self, blocks, rect })
    }

    fn lower(&mut self, index: u32, amounts: [f64; LANES]) {
        let block = &mut self.blocks[index as usize];
        for (multiplier, amount) in block.multiplier.iter_mut().zip(amounts) {
            *multiplier = (*multiplier - amount.max(0.0)).max(0.0);
        }
        self.summaries[index as usize].total = block.total();
    }

    /// Each multiplier falls in proportion to itself and to the share that the witness covers.
    fn cuts(&self, open: &OpenBox, aim: f64) -> Vec<Cut> {
        let Witness { site, saving, .. } = open.witness;
        let mut fall = 0.0;
        let cut = |&index: &u32| {
            let (block, shares) = (&self.blocks[index as usize], self.shares(index, site));
            let amounts: [f64; LANES] =
                std::array::from_fn(|lane| shares[lane] * block.multiplier[lane]);
            fall += (0..LANES)
                .map(|lane| block.demand[lane] * shares[lane] * amounts[lane])
                .sum::<f64>();
            Cut { block: index, amounts }
        };
        let mut cuts: Vec<_> = open.blocks.iter().map(cut).collect();
        let factor = if fall > 0.0 { (saving - aim) / fall } else { 0.0 };
        cuts.iter_mut().flat_map(|cut| &mut cut.amounts).for_each(|amount| *amount *= factor);
        cuts
    }
}

/// A sum that is compiled for each instruction set and metric.
struct Sum<'a> {
    demand: &'a PackedCover,
    blocks: &'a [u32],
    rect: Rect,
}

impl WithSimd for Sum<'_> {
    type Output = Saving;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Saving {
        match self.demand.ball.metric {
            Metric::Manhattan => self.demand.sum(Metric::Manhattan, self.blocks, self.rect),
            _ => self.demand.sum(Metric::Euclidean, self.blocks, self.rect),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;

    /// What a site covers, by the midpoint rule. A window with a peak of 2 has all its demand on the left.
    fn plain_saving(windows: &[Window], site: Point, ball: Ball) -> f64 {
        let of_window = |window: &Window| {
            let width = window.rect.width() / window.peak.min(2.0);
            let at = |k: i32| (f64::from(k) + 0.5) / 40.0;
            let place = |k: i32| {
                window.rect.min() + point(at(k % 40) * width, at(k / 40) * window.rect.height())
            };
            let held = (0..1600).filter(|&k| ball.holds(place(k) - site)).count();
            window.demand * window.multiplier * held as f64 / 1600.0
        };
        windows.iter().map(of_window).sum()
    }

    #[test]
    fn no_site_in_a_box_covers_more_than_its_bound_which_is_close_for_even_demand() {
        let random = &mut Pcg64Mcg::seed_from_u64(0);
        for case in 0..180 {
            let ball =
                Ball { metric: [Metric::Euclidean, Metric::Manhattan][case % 2], radius: 1.5 };
            let (size, peak) = [(0.0, f64::INFINITY), (0.3, 1.0), (0.3, 2.0)][case % 3];
            let mut place = || point(random.random_range(0.0..4.0), random.random_range(0.0..4.0));
            let mut window = |_| {
                let (Point { x: demand, y: multiplier }, low) = (place() / 4.0, place());
                let rect = Rect::new(low, low + point(size, 0.7 * size));
                Window { rect, demand, peak, omitted: 0.0, multiplier }
            };
            let windows: Vec<_> = (0..29).map(&mut window).collect();
            let low = place();
            let rect = Rect::new(low, low + place() * 0.5_f64.powi(case as i32 % 7));
            let saving =
                PackedCover::new(&windows, ball, 0.0, 0.0).saving(&[0, 1, 2, 3], rect, 0.0);
            for k in 0..9 {
                let site = low
                    + point(f64::from(k % 3) * rect.width(), f64::from(k / 3) * rect.height())
                        / 2.0;
                assert!(plain_saving(&windows, site, ball) <= saving.most + 2e-3, "case {case}");
            }
            let exact = plain_saving(&windows, rect.center(), ball);
            assert!(peak == 2.0 || saving.at_centre <= exact + 0.1, "case {case}");
        }
    }
}
