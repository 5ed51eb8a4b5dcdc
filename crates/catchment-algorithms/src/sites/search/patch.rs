//! Letting a few sites settle while all others stay.

use catchment_geometry::{Metric, Point, point};
use pulp::Simd;

use super::assignment::{REMOTE, Survey};
use super::kernel::{self, EUCLIDEAN, Kernel, Kind, MANHATTAN, Wide};
use super::tiles::{Lanes, Tile, Tiles, WIDTH};

/// The most sites that move in one patch: the bits of a mask.
pub(super) const MAX_SITES: usize = 32;

/// The share of its last step that a site repeats.
const MOMENTUM: f32 = 0.5;
/// A descent is expected to gain at most this many times what its last two iterations did.
const HOPE: f32 = 1.2;

/// The tiles that some free sites serve. One is kept per thread, for its memory.
#[derive(Default)]
pub(super) struct Patch {
    members: Vec<u32>,
    /// The rank of each parcel's nearest fixed site, as far as the survey knows one.
    caps: Vec<Lanes>,
    /// Per run of members: their centres from `origin`, half sides and largest caps.
    boxes: Vec<[Lanes; 5]>,
    origin: Point,
    /// Per member: the sites that may be nearest to a parcel, as the bits of a number.
    masks: Vec<Lanes>,
    /// Per site: a rank beyond all others if it is free, and otherwise zero.
    absence: Vec<f32>,
    joined: Vec<bool>,
}

/// How long to keep descending.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// Give up once the travel looks unable to get below this.
    pub target: f32,
    /// Stop once an iteration gains less than this share of the travel.
    pub tolerance: f32,
    pub max_iterations: usize,
}

impl Patch {
    /// Gathers what the `free` sites and the `hosts` serve, and returns its travel.
    pub fn gather(&mut self, tiles: &Tiles, survey: &Survey, free: &[u32], hosts: &[u32]) -> f32 {
        self.absence.resize(survey.catchments.len(), 0.0);
        self.joined.resize(tiles.tiles.len(), false);
        self.members.clear();
        for &site in free.iter().chain(hosts) {
            let fresh = |&&tile: &&u32| !std::mem::replace(&mut self.joined[tile as usize], true);
            self.members.extend(survey.catchments[site as usize].tiles.iter().filter(fresh));
        }
        self.members.iter().for_each(|&member| self.joined[member as usize] = false);
        self.origin = self
            .members
            .first()
            .map_or(Point::zero(), |&first| tiles.tiles[first as usize].extent.centre);
        self.caps.resize(self.members.len(), Lanes::default());
        self.boxes.resize(self.members.len().div_ceil(WIDTH), Default::default());
        self.masks.resize(self.boxes.len(), Lanes::default());
        free.iter().for_each(|&site| self.absence[site as usize] = REMOTE);
        let everyone = free.len() == survey.catchments.len();
        let travel = kernel::run(
            Gather { patch: self, tiles: &tiles.tiles, survey, everyone },
            Metric::Squared,
        );
        free.iter().for_each(|&site| self.absence[site as usize] = 0.0);
        travel
    }

    /// Descends from `sites`, leaves them at the best place seen, and returns the travel there.
    pub fn settle(
        &mut self,
        tiles: &Tiles,
        sites: &mut [Point],
        metric: Metric,
        goal: Goal,
    ) -> f32 {
        sites.iter_mut().for_each(|site| *site = tiles.allowed(*site));
        kernel::run(Settle { patch: self, tiles, sites, goal }, metric)
    }

    /// Finds the sites that could win a parcel of each tile, for many tiles at once.
    #[inline(always)]
    fn shortlist<S: Simd, const KIND: Kind>(&mut self, simd: S, sites: &[Point]) {
        let mut local = [[0.0; 2]; MAX_SITES];
        for (local, &site) in local.iter_mut().zip(sites) {
            *local = [(site.x - self.origin.x) as f32, (site.y - self.origin.y) as f32];
        }
        let (local, zero) = (&local[..sites.len()], Wide::splat(simd, 0.0));
        for (&[cx, cy, hx, hy, cap], masks) in self.boxes.iter().zip(&mut self.masks) {
            let (cx, cy, hx, hy) = (Wide(simd, cx), Wide(simd, cy), Wide(simd, hx), Wide(simd, hy));
            let (mut lead_x, mut lead_y, mut lead) = (zero, zero, Wide::splat(simd, f32::MAX));
            for &[sx, sy] in local {
                let (x, y) = (Wide::splat(simd, sx) - cx, Wide::splat(simd, sy) - cy);
                let here = Wide::rank::<KIND>(x, y);
                (lead_x, lead_y) = (here.if_below(lead, x, lead_x), here.if_below(lead, y, lead_y));
                lead = lead.min(here);
            }
            let mut bits = zero;
            for (index, &[sx, sy]) in local.iter().enumerate() {
                let (x, y) = (Wide::splat(simd, sx) - cx, Wide::splat(simd, sy) - cy);
                // A site does best against the leader at the corner that lies its way.
                let (at_x, at_y) = (hx.signed_as(x - lead_x), hy.signed_as(y - lead_y));
                let margin = Wide::rank::<KIND>(lead_x - at_x, lead_y - at_y)
                    - Wide::rank::<KIND>(x - at_x, y - at_y);
                let reach = Wide(simd, cap) - Wide::rank::<KIND>(x.beyond(hx), y.beyond(hy));
                bits = bits
                    | margin.min(reach).if_below(
                        zero,
                        zero,
                        Wide::splat(simd, f32::from_bits(1 << index)),
                    );
            }
            *masks = bits.1;
        }
    }

    /// The travel from these sites, with the pull on each added to `pulls`.
    #[inline(always)]
    fn measure<S: Simd, const KIND: Kind>(
        &self,
        simd: S,
        tiles: &[Tile],
        sites: &[Point; MAX_SITES],
        pulls: &mut [Pull; MAX_SITES],
    ) -> f32 {
        let zero = Wide::splat(simd, 0.0);
        let mut travel = zero;
        for ((&member, &caps), mask) in
            self.members.iter().zip(&self.caps).zip(self.masks.as_flattened())
        {
            let tile = &tiles[member as usize];
            let (mut best, mut owner) = (Wide(simd, caps), Wide::splat(simd, -1.0));
            let (mut best_x, mut best_y) = (zero, zero);
            for index in Bits(mask.to_bits()) {
                let [x, y] = Wide::offsets(simd, tile, sites[index]);
                let here = Wide::rank::<KIND>(x, y);
                owner = here.if_below(best, Wide::splat(simd, NUMBERS[index]), owner);
                (best_x, best_y) = (here.if_below(best, x, best_x), here.if_below(best, y, best_y));
                best = best.min(here);
            }
            let (apart, mut weight) = (best.distance::<KIND>(), Wide(simd, tile.demand));
            let cost = weight * apart;
            travel += cost;
            if KIND == EUCLIDEAN {
                let floor = 1e-3 * (tile.extent.half.x + tile.extent.half.y) as f32 + 1e-15;
                weight = weight / apart.max(Wide::splat(simd, floor));
            }
            let terms = match KIND {
                MANHATTAN => [weight, weight.signed_as(best_x), weight.signed_as(best_y), cost],
                _ => [weight, weight * best_x, weight * best_y, zero],
            };
            for index in Bits(mask.to_bits()) {
                let number = Wide::splat(simd, NUMBERS[index]);
                for (sum, &term) in pulls[index]
                    .0
                    .iter_mut()
                    .zip(&terms)
                    .take(if KIND == MANHATTAN { 4 } else { 3 })
                {
                    *sum = (Wide(simd, *sum) + owner.if_equal(number, term, zero)).1;
                }
            }
        }
        travel.sum()
    }
}

/// Each index as a number; converting it on the spot would lengthen the critical path.
const NUMBERS: [f32; MAX_SITES] = {
    let (mut numbers, mut index) = ([0.0; MAX_SITES], 0);
    while index < MAX_SITES {
        numbers[index] = index as f32;
        index += 1;
    }
    numbers
};

/// The positions of a mask's set bits.
struct Bits(u32);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let index = std::num::NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(index as usize)
    }
}

/// Fills in the caps and boxes of a patch's members, and adds up their travel.
struct Gather<'a> {
    patch: &'a mut Patch,
    tiles: &'a [Tile],
    survey: &'a Survey,
    everyone: bool,
}

impl Kernel for Gather<'_> {
    type Output = f32;

    #[inline(always)]
    fn run<S: Simd, const KIND: Kind>(self, simd: S) -> f32 {
        let Patch { members, caps, boxes, origin, absence, .. } = self.patch;
        let mut travel = Wide::splat(simd, 0.0);
        for (i, (&member, caps)) in members.iter().zip(caps).enumerate() {
            let (service, extent) =
                (&self.survey.services[member as usize], self.tiles[member as usize].extent);
            let mut cap = Wide::splat(simd, REMOTE);
            if !self.everyone {
                for (sites, ranks) in [
                    (&service.nearest, service.nearest_rank),
                    (&service.second, service.second_rank),
                ] {
                    let mut owners = Wide(simd, *sites);
                    // Most tiles know only two or three sites, so look each up once.
                    while owners.least() < REMOTE {
                        let site = Wide::splat(simd, owners.least());
                        let absent = Wide::splat(simd, absence[owners.least() as i32 as usize]);
                        cap = owners.if_equal(site, cap.min(absent.max(Wide(simd, ranks))), cap);
                        owners = owners.if_equal(site, Wide::splat(simd, REMOTE), owners);
                    }
                }
            }
            *caps = cap.1;
            let centre = extent.centre - *origin;
            let parts = [
                centre.x as f32,
                centre.y as f32,
                extent.half.x as f32,
                extent.half.y as f32,
                cap.most(),
            ];
            boxes[i / WIDTH]
                .iter_mut()
                .zip(parts)
                .for_each(|(column, part)| column[i % WIDTH] = part);
            travel += Wide(simd, service.travel);
        }
        travel.sum()
    }
}

/// A weight, its moments along x and y, and the travel. Their ratios give a site's step: Lloyd's,
/// Weiszfeld's, or one that evens out the demand about its axes.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Pull([Lanes; 4]);
struct Settle<'a> {
    patch: &'a mut Patch,
    tiles: &'a Tiles,
    sites: &'a mut [Point],
    goal: Goal,
}

/// One coordinate of a site's motion.
#[derive(Clone, Copy)]
struct Motion {
    velocity: f32,
    gain: f32,
}

impl Motion {
    /// A heavy-ball step that drops its momentum when the pull turns against it.
    #[inline(always)]
    fn advance<const KIND: Kind>(&mut self, step: f32, stretch: f32, momentum: f32) -> f64 {
        let onward = step * self.velocity >= 0.0;
        if KIND == MANHATTAN {
            // The curvature is unknown and may be a kink, so the step finds its own size.
            self.gain = if onward { (self.gain * 1.2).min(1.5) } else { self.gain * 0.5 };
        }
        self.velocity =
            stretch * self.gain * step + if onward { momentum * self.velocity } else { 0.0 };
        f64::from(self.velocity)
    }
}

impl Kernel for Settle<'_> {
    type Output = f32;

    #[inline(always)]
    fn run<S: Simd, const KIND: Kind>(self, simd: S) -> f32 {
        let Settle { patch, tiles, sites, goal } = self;
        let mut moving = [Point::zero(); MAX_SITES];
        let count = sites.len();
        moving[..count].copy_from_slice(sites);
        let mut motions = [[Motion { velocity: 0.0, gain: 1.0 }; 2]; MAX_SITES];
        let mut pulls = [Pull::default(); MAX_SITES];
        // The best travel now, and up to three iterations ago.
        let mut record = [f32::INFINITY; 4];
        // Borders give way as sites move, so the best step is longer than the one for fixed cells.
        let stretch = match KIND {
            EUCLIDEAN => 2.6,
            MANHATTAN => 1.2,
            _ => 1.6,
        };
        for iteration in 0..goal.max_iterations {
            patch.shortlist::<S, KIND>(simd, &moving[..count]);
            let travel = patch.measure::<S, KIND>(simd, &tiles.tiles, &moving, &mut pulls);
            if travel < record[0] {
                sites.copy_from_slice(&moving[..count]);
            }
            let rose = travel > record[0];
            record = [travel.min(record[0]), record[0], record[1], record[2]];
            let (recent, longer) = (record[2] - record[0], record[3] - record[0]);
            if longer <= 3.0 * goal.tolerance * record[0] || record[0] - HOPE * recent > goal.target
            {
                break;
            }
            let (stretch, momentum) =
                if rose || iteration == 0 { (0.65 * stretch, 0.0) } else { (stretch, MOMENTUM) };
            for ((site, pull), [along_x, along_y]) in
                moving[..count].iter_mut().zip(&mut pulls).zip(&mut motions)
            {
                let [weight, x, y, travel] = pull.0;
                let weight = Wide(simd, weight).sum();
                if weight > 0.0 {
                    let scale = if KIND == MANHATTAN {
                        Wide(simd, travel).sum() / weight / weight
                    } else {
                        1.0 / weight
                    };
                    let x = along_x.advance::<KIND>(Wide(simd, x).sum() * scale, stretch, momentum);
                    let y = along_y.advance::<KIND>(Wide(simd, y).sum() * scale, stretch, momentum);
                    *site = tiles.allowed(*site + point(x, y));
                }
                *pull = Pull::default();
            }
        }
        record[0]
    }
}
