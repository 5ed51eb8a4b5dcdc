//! Local descent for a few free sites, while all others stay.

use catchment_geometry::{Metric, Point, point};
use pulp::Simd;

use super::assignment::{Assignment, FAR};
use super::tiles::{Tile, Tiles};
use crate::kernel::{self, EUCLIDEAN, Kernel, Lanes, MANHATTAN, MetricCode, WIDTH, Wide};

/// The most sites that move in one patch: the bits of a mask.
pub(super) const MAX_SITES: usize = 32;

/// The share of its last step that a site repeats.
const MOMENTUM: f32 = 0.5;
/// A descent is expected to gain at most this many times what its last two iterations did.
const EXPECTED_GAIN: f32 = 1.2;
/// Borders give way as sites move, so the best step is longer than the one for fixed cells. Larger
/// factors converge faster, until they overshoot.
const EUCLIDEAN_RELAXATION: f32 = 2.6;
const MANHATTAN_RELAXATION: f32 = 1.2;
const SQUARED_RELAXATION: f32 = 1.6;
/// The first step, and one after the travel rose, are cut to this share and have no momentum.
const CAUTIOUS_STEP: f32 = 0.65;
/// A Manhattan step's size grows by this factor while it keeps its direction, up to the limit, and
/// halves when it turns.
const STEP_GROWTH: f32 = 1.2;
const MAX_STEP_SIZE: f32 = 1.5;
/// Weiszfeld's weights divide by the distance, so that counts as at least this share of a tile's size,
/// and a little more than zero.
const MIN_DISTANCE_SHARE: f32 = 1e-3;
const MIN_DISTANCE: f32 = 1e-15;

/// The tiles that some free sites serve. One is kept per thread, for its memory.
#[derive(Default)]
pub(super) struct Patch {
    /// The indices of those tiles.
    members: Vec<u32>,
    /// The distance key of each parcel's nearest fixed site, as far as the assignment knows one.
    cutoffs: Vec<Lanes>,
    /// One per vector's worth of members.
    boxes: Vec<Boxes>,
    origin: Point,
    /// Per member: the sites that may be nearest to a parcel, as the bits of a number.
    masks: Vec<Lanes>,
    /// Per tile; all false between calls.
    is_member: Vec<bool>,
}

/// The boxes of some tiles, one in each lane, from the patch's origin.
#[derive(Clone, Copy, Default)]
struct Boxes {
    centre_x: Lanes,
    centre_y: Lanes,
    half_x: Lanes,
    half_y: Lanes,
    /// The largest cutoff of any parcel in the tile.
    cutoff: Lanes,
}

/// How long to keep descending.
#[derive(Clone, Copy)]
pub(super) struct Termination {
    /// Give up once the travel looks unable to get below this.
    pub target: f32,
    /// Stop once an iteration gains less than this share of the travel.
    pub tolerance: f32,
    pub max_iterations: usize,
}

impl Patch {
    /// Gathers what the `free` sites and the `hosts` serve, and returns its travel.
    pub fn gather(
        &mut self,
        tiles: &Tiles,
        assignment: &Assignment,
        free: &[u32],
        hosts: &[u32],
    ) -> f32 {
        self.is_member.resize(tiles.tiles.len(), false);
        self.members.clear();
        for &site in free.iter().chain(hosts) {
            for &tile in &assignment.catchments[site as usize].tiles {
                if !self.is_member[tile as usize] {
                    self.is_member[tile as usize] = true;
                    self.members.push(tile);
                }
            }
        }
        for &member in &self.members {
            self.is_member[member as usize] = false;
        }
        self.origin = self
            .members
            .first()
            .map_or(Point::zero(), |&first| tiles.tiles[first as usize].extent.centre);
        self.cutoffs.resize(self.members.len(), Lanes::default());
        self.boxes.resize(self.members.len().div_ceil(WIDTH), Default::default());
        self.masks.resize(self.boxes.len(), Lanes::default());
        kernel::run(Gather { patch: self, tiles: &tiles.tiles, assignment, free }, Metric::Squared)
    }

    /// Descends from `sites`, leaves them at the best place seen, and returns the travel there.
    pub fn descend(
        &mut self,
        tiles: &Tiles,
        sites: &mut [Point],
        metric: Metric,
        termination: Termination,
    ) -> f32 {
        for site in &mut *sites {
            *site = tiles.allowed(*site);
        }
        kernel::run(Descend { patch: self, tiles, sites, termination }, metric)
    }

    /// Finds the sites that could win a parcel of each tile, for many tiles at once.
    #[inline(always)]
    fn filter_sites<S: Simd, const METRIC: MetricCode>(&mut self, simd: S, sites: &[Point]) {
        let mut local = [[0.0; 2]; MAX_SITES];
        for (local, &site) in local.iter_mut().zip(sites) {
            *local = [(site.x - self.origin.x) as f32, (site.y - self.origin.y) as f32];
        }
        let local = &local[..sites.len()];
        let zero = Wide::splat(simd, 0.0);
        for (&boxes, masks) in self.boxes.iter().zip(&mut self.masks) {
            let centre_x = Wide(simd, boxes.centre_x);
            let centre_y = Wide(simd, boxes.centre_y);
            let half_x = Wide(simd, boxes.half_x);
            let half_y = Wide(simd, boxes.half_y);
            let cutoff = Wide(simd, boxes.cutoff);
            // First, the site that is nearest to each box's centre.
            let mut nearest_x = zero;
            let mut nearest_y = zero;
            let mut least = Wide::splat(simd, f32::MAX);
            for &[site_x, site_y] in local {
                let x = Wide::splat(simd, site_x) - centre_x;
                let y = Wide::splat(simd, site_y) - centre_y;
                let here = Wide::key::<METRIC>(x, y);
                nearest_x = here.if_below(least, x, nearest_x);
                nearest_y = here.if_below(least, y, nearest_y);
                least = least.min(here);
            }
            // Then each site that can beat both it and the cutoff somewhere in the box.
            let mut bits = zero;
            for (index, &[site_x, site_y]) in local.iter().enumerate() {
                let x = Wide::splat(simd, site_x) - centre_x;
                let y = Wide::splat(simd, site_y) - centre_y;
                // A site does best against the nearest at the corner that lies its way.
                let corner_x = half_x.signed_as(x - nearest_x);
                let corner_y = half_y.signed_as(y - nearest_y);
                let over_nearest = Wide::key::<METRIC>(nearest_x - corner_x, nearest_y - corner_y)
                    - Wide::key::<METRIC>(x - corner_x, y - corner_y);
                let over_cutoff = cutoff - Wide::key::<METRIC>(x.beyond(half_x), y.beyond(half_y));
                let bit = Wide::splat(simd, f32::from_bits(1 << index));
                bits = bits | over_nearest.min(over_cutoff).if_below(zero, zero, bit);
            }
            *masks = bits.1;
        }
    }

    /// The travel from these sites, with each one's demand added to its `moments`.
    #[inline(always)]
    fn evaluate<S: Simd, const METRIC: MetricCode>(
        &self,
        simd: S,
        tiles: &[Tile],
        sites: &[Point; MAX_SITES],
        moments: &mut [Moments; MAX_SITES],
    ) -> f32 {
        let zero = Wide::splat(simd, 0.0);
        let mut travel = zero;
        for ((&member, &cutoffs), mask) in
            self.members.iter().zip(&self.cutoffs).zip(self.masks.as_flattened())
        {
            let tile = &tiles[member as usize];
            let mut best = Wide(simd, cutoffs);
            // A parcel that stays with a fixed site keeps this, which is no index.
            let mut owner = Wide::splat(simd, -1.0);
            let mut best_x = zero;
            let mut best_y = zero;
            for index in SetBits(mask.to_bits()) {
                let [x, y] = tile.offsets(simd, sites[index]);
                let here = Wide::key::<METRIC>(x, y);
                owner = here.if_below(best, Wide::splat(simd, NUMBERS[index]), owner);
                best_x = here.if_below(best, x, best_x);
                best_y = here.if_below(best, y, best_y);
                best = best.min(here);
            }
            let distance = best.distance::<METRIC>();
            let mut weight = Wide(simd, tile.demand);
            let cost = weight * distance;
            travel += cost;
            if METRIC == EUCLIDEAN {
                let floor = MIN_DISTANCE_SHARE * (tile.extent.half.x + tile.extent.half.y) as f32
                    + MIN_DISTANCE;
                weight = weight / distance.max(Wide::splat(simd, floor));
            }
            // In the order of `Moments`. Only Manhattan distance needs the last.
            let terms = match METRIC {
                MANHATTAN => [weight, weight.signed_as(best_x), weight.signed_as(best_y), cost],
                _ => [weight, weight * best_x, weight * best_y, zero],
            };
            let needed = if METRIC == MANHATTAN { 4 } else { 3 };
            for index in SetBits(mask.to_bits()) {
                let site = Wide::splat(simd, NUMBERS[index]);
                for (sum, &term) in moments[index].0.iter_mut().zip(&terms).take(needed) {
                    *sum = (Wide(simd, *sum) + owner.if_equal(site, term, zero)).1;
                }
            }
        }
        travel.sum()
    }
}

/// Each index as a number; converting it on the spot would lengthen the critical path.
const NUMBERS: [f32; MAX_SITES] = {
    let mut numbers = [0.0; MAX_SITES];
    let mut index = 0;
    while index < MAX_SITES {
        numbers[index] = index as f32;
        index += 1;
    }
    numbers
};

/// The positions of a mask's set bits.
struct SetBits(u32);

impl Iterator for SetBits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let index = std::num::NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(index as usize)
    }
}

/// Fills in the cutoffs and boxes of a patch's members, and adds up their travel.
struct Gather<'a> {
    patch: &'a mut Patch,
    tiles: &'a [Tile],
    assignment: &'a Assignment,
    free: &'a [u32],
}

impl Kernel for Gather<'_> {
    type Output = f32;

    #[inline(always)]
    fn run<S: Simd, const METRIC: MetricCode>(self, simd: S) -> f32 {
        let Patch { members, cutoffs, boxes, origin, .. } = self.patch;
        let all_free = self.free.len() == self.assignment.catchments.len();
        let mut numbers = [0.0; MAX_SITES];
        for (number, &site) in numbers.iter_mut().zip(self.free) {
            *number = site as f32;
        }
        let far = Wide::splat(simd, FAR);
        let mut travel = Wide::splat(simd, 0.0);
        for (i, (&member, cutoffs)) in members.iter().zip(cutoffs).enumerate() {
            let served = &self.assignment.by_tile[member as usize];
            let extent = self.tiles[member as usize].extent;
            let mut cutoff = far;
            if !all_free {
                let mut nearest_key = Wide(simd, served.nearest_key);
                let mut second_key = Wide(simd, served.second_key);
                // Trying every free site is quicker than finding out which few the tile knows.
                for &number in &numbers[..self.free.len()] {
                    let site = Wide::splat(simd, number);
                    nearest_key = Wide(simd, served.nearest).if_equal(site, far, nearest_key);
                    second_key = Wide(simd, served.second).if_equal(site, far, second_key);
                }
                cutoff = nearest_key.min(second_key);
            }
            *cutoffs = cutoff.1;
            let centre = extent.centre - *origin;
            let boxes = &mut boxes[i / WIDTH];
            let lane = i % WIDTH;
            boxes.centre_x[lane] = centre.x as f32;
            boxes.centre_y[lane] = centre.y as f32;
            boxes.half_x[lane] = extent.half.x as f32;
            boxes.half_y[lane] = extent.half.y as f32;
            boxes.cutoff[lane] = cutoff.most();
            travel += Wide(simd, served.travel);
        }
        travel.sum()
    }
}

/// A weight, its moments along x and y, and the travel. Their ratios give a site's step: Lloyd's,
/// Weiszfeld's, or one that evens out the demand about its axes. They are an array so that one loop
/// adds to all.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Moments([Lanes; 4]);

/// Moves the free sites by over-relaxed steps with momentum.
struct Descend<'a> {
    patch: &'a mut Patch,
    tiles: &'a Tiles,
    sites: &'a mut [Point],
    termination: Termination,
}

/// One coordinate of a site's motion.
#[derive(Clone, Copy)]
struct HeavyBall {
    velocity: f32,
    step_size: f32,
}

impl HeavyBall {
    /// A heavy-ball step that drops its momentum when the gradient turns against it.
    #[inline(always)]
    fn advance<const METRIC: MetricCode>(
        &mut self,
        step: f32,
        relaxation: f32,
        momentum: f32,
    ) -> f64 {
        let is_onward = step * self.velocity >= 0.0;
        if METRIC == MANHATTAN {
            // The curvature is unknown and may be a kink, so the step finds its own size.
            self.step_size = if is_onward {
                (self.step_size * STEP_GROWTH).min(MAX_STEP_SIZE)
            } else {
                self.step_size * 0.5
            };
        }
        self.velocity = relaxation * self.step_size * step
            + if is_onward { momentum * self.velocity } else { 0.0 };
        f64::from(self.velocity)
    }
}

impl Kernel for Descend<'_> {
    type Output = f32;

    #[inline(always)]
    fn run<S: Simd, const METRIC: MetricCode>(self, simd: S) -> f32 {
        let Descend { patch, tiles, sites, termination } = self;
        let mut moving = [Point::zero(); MAX_SITES];
        let count = sites.len();
        moving[..count].copy_from_slice(sites);
        let mut balls = [[HeavyBall { velocity: 0.0, step_size: 1.0 }; 2]; MAX_SITES];
        let mut moments = [Moments::default(); MAX_SITES];
        // The best travel now, and up to three iterations ago.
        let mut best_travel = [f32::INFINITY; 4];
        let relaxation = match METRIC {
            EUCLIDEAN => EUCLIDEAN_RELAXATION,
            MANHATTAN => MANHATTAN_RELAXATION,
            _ => SQUARED_RELAXATION,
        };
        for iteration in 0..termination.max_iterations {
            patch.filter_sites::<S, METRIC>(simd, &moving[..count]);
            let travel = patch.evaluate::<S, METRIC>(simd, &tiles.tiles, &moving, &mut moments);
            if travel < best_travel[0] {
                sites.copy_from_slice(&moving[..count]);
            }
            let rose = travel > best_travel[0];
            best_travel =
                [travel.min(best_travel[0]), best_travel[0], best_travel[1], best_travel[2]];

            let [now, _, two_ago, three_ago] = best_travel;
            let has_converged = three_ago - now <= 3.0 * termination.tolerance * now;
            let misses_target = now - EXPECTED_GAIN * (two_ago - now) > termination.target;
            if has_converged || misses_target {
                break;
            }
            let is_cautious = rose || iteration == 0;
            let relaxation = if is_cautious { CAUTIOUS_STEP * relaxation } else { relaxation };
            let momentum = if is_cautious { 0.0 } else { MOMENTUM };
            for ((site, sums), [along_x, along_y]) in
                moving[..count].iter_mut().zip(&mut moments).zip(&mut balls)
            {
                let [weight, x, y, travel] = sums.0;
                let weight = Wide(simd, weight).sum();
                if weight > 0.0 {
                    let scale = if METRIC == MANHATTAN {
                        Wide(simd, travel).sum() / weight / weight
                    } else {
                        1.0 / weight
                    };
                    let x = along_x.advance::<METRIC>(
                        Wide(simd, x).sum() * scale,
                        relaxation,
                        momentum,
                    );
                    let y = along_y.advance::<METRIC>(
                        Wide(simd, y).sum() * scale,
                        relaxation,
                        momentum,
                    );
                    *site = tiles.allowed(*site + point(x, y));
                }
                *sums = Moments::default();
            }
        }
        best_travel[0]
    }
}
