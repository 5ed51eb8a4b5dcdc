//! Demand aggregation: coarsening a field into weighted points, by repeatedly halving the blocks
//! with the most travel inside them.

use catchment_geometry::{Metric, Point, Rect, point, ring};
use rayon::prelude::*;

use crate::Field;
use crate::moments::Moments;

/// Enough rounds for demand on scales 1e-16 apart.
const MAX_ROUNDS: usize = 300;

/// A round halves only blocks whose travel is within this factor of the largest. Any others may
/// still come after that block's halves.
const ROUND_RANGE: f64 = 6.0;

/// The fewest blocks worth handing to another thread.
const BLOCKS_PER_TASK: usize = 16;

/// Blocks are halved so many at a time, so that their halves stay in the cache.
const BLOCKS_PER_BATCH: usize = 1 << 13;

/// The most blocks to make room for in advance, since the demand may allow far fewer than are asked for.
const MAX_RESERVED: usize = 1 << 20;

/// More parcels than this would take tens of gigabytes to make.
const MAX_PARCELS: usize = 1 << 28;

/// What stands in for a count above [`MAX_PARCELS`].
const FALLBACK_PARCELS: usize = 1 << 14;

/// The range over which a cut strays round the centroid, as a share of the block's size. Irregular
/// cuts keep the parcels off a lattice, which borders would lock on to.
const CUT_JITTER: f64 = 0.2;

/// The second half of a block is found by subtraction only if the first has under this share of its
/// demand, so that at most one digit cancels.
const MAX_SUBTRACTED: f64 = 0.9;

/// Both halves are integrated at every so many levels, which stops the errors of subtraction
/// growing.
const REINTEGRATE_EVERY: u32 = 3;

/// Some neighbouring demand, gathered at its centre.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parcel {
    /// The centre, as an offset from the sample's origin.
    pub offset: Point,
    /// The demand, which is positive.
    pub demand: f64,
    /// The mean squared distance from that demand to the centre.
    pub variance: f64,
}

/// A field coarsened into parcels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The centre of the field's bounds.
    pub origin: Point,
    /// The parcels, with neighbours mostly next to one another.
    pub parcels: Vec<Parcel>,
}

/// Whether so many parcels will do, though more were asked for.
pub(crate) type IsEnough<'a> = &'a (dyn Fn(usize) -> bool + Sync);

/// A part of the demand that may be divided further.
pub(crate) trait Block: Copy + Send + Sync {
    /// Its moments, from the sample's origin.
    fn moments(&self) -> Moments;
}

/// A block, with a measure of the travel inside it; 0 if it cannot be halved.
#[derive(Clone, Copy)]
struct Ranked<B> {
    block: B,
    travel: f64,
}

impl<B: Block> Ranked<B> {
    fn new(block: B, metric: Metric) -> Self {
        let Moments { demand, scatter, .. } = block.moments();
        let scatter = scatter.max(0.0);
        let travel =
            if metric == Metric::Squared { scatter } else { demand.sqrt() * scatter.sqrt() };
        Ranked { block, travel }
    }
}

/// Halves blocks until there are `count`, or as many as are enough, or `halve` refuses them all.
///
/// Equal travel within every block gives them the same density as optimal sites have.
pub(crate) fn refine<B: Block>(
    root: B,
    count: usize,
    metric: Metric,
    is_enough: IsEnough,
    halve: impl Fn(&B) -> Option<[B; 2]> + Sync,
) -> Vec<Parcel> {
    let if_it_has_demand = |block: B| {
        if block.moments().demand > 0.0 { Some(Ranked::new(block, metric)) } else { None }
    };
    // The rounds share their buffers, since all threads would wait while one maps fresh memory.
    let reserved = || Vec::with_capacity(count.min(MAX_RESERVED));
    let (mut blocks, mut next) = (reserved(), reserved());
    let (mut travels, mut halves) = (Vec::new(), Vec::new());
    blocks.push(Ranked::new(root, metric));
    for _ in 0..MAX_ROUNDS {
        travels.clear();
        travels.extend(blocks.iter().map(|ranked| ranked.travel));
        let largest = travels.iter().copied().fold(0.0, f64::max);
        if blocks.len() >= count || largest == 0.0 || is_enough(blocks.len()) {
            break;
        }
        let wanted = (count - blocks.len()).min(blocks.len());
        let (_, last_wanted, _) = travels.select_nth_unstable_by(wanted - 1, |a, b| b.total_cmp(a));
        let threshold = last_wanted.max(largest / ROUND_RANGE);
        let divide = |&ranked: &Ranked<B>| {
            if ranked.travel >= threshold && !is_enough(blocks.len()) {
                match halve(&ranked.block) {
                    Some(halves) => halves.map(if_it_has_demand),
                    None => [Some(Ranked { travel: 0.0, ..ranked }), None],
                }
            } else {
                [Some(ranked), None]
            }
        };
        next.clear();
        for batch in blocks.chunks(BLOCKS_PER_BATCH) {
            batch
                .par_iter()
                .with_min_len(BLOCKS_PER_TASK)
                .map(divide)
                .collect_into_vec(&mut halves);
            next.extend(halves.iter().flatten().flatten().copied());
        }
        std::mem::swap(&mut blocks, &mut next);
    }
    let parcel = |ranked: Ranked<B>| {
        let Moments { demand, centre, scatter } = ranked.block.moments();
        Parcel { offset: centre, demand, variance: scatter.max(0.0) / demand }
    };
    blocks.into_iter().map(parcel).collect()
}

/// A rectangle of a density, in offsets from the sample's origin.
#[derive(Clone, Copy)]
struct Tile {
    rect: Rect,
    moments: Moments,
    /// The turns taken from the root, as bits after a leading one.
    path: u64,
}

impl Block for Tile {
    fn moments(&self) -> Moments {
        self.moments
    }
}

impl Tile {
    /// The two rectangles from a cut near the centroid, across the way that the demand stretches.
    fn cut(&self) -> Option<[Rect; 2]> {
        let Moments { demand, centre, scatter } = self.moments;
        let (low, high) = (self.rect.min(), self.rect.max());
        // Empty land says nothing of that way, so only two standard deviations count.
        let reach = 2.0 * (scatter / demand).sqrt();
        let extent = |low: f64, middle: f64, high: f64| {
            (high - middle).min(reach) + (middle - low).min(reach)
        };
        let size = point(extent(low.x, centre.x, high.x), extent(low.y, centre.y, high.y));
        let cut = centre + size * (CUT_JITTER * (fibonacci_hash(self.path) - 0.5));
        let (end, start) = if size.x > size.y {
            (point(cut.x, high.y), point(cut.x, low.y))
        } else {
            (point(high.x, cut.y), point(low.x, cut.y))
        };
        let is_inside = low.x < end.x && low.y < end.y && start.x < high.x && start.y < high.y;
        if is_inside { Some([Rect::new(low, end), Rect::new(start, high)]) } else { None }
    }

    /// The halves, given a way to find a rectangle's moments by integrating from a point near it.
    fn halve(&self, measure: impl Fn(Rect, Point) -> Moments) -> Option<[Tile; 2]> {
        let rects = self.cut()?;
        let first = measure(rects[0], self.moments.centre);
        let may_subtract = !self.path.leading_zeros().is_multiple_of(REINTEGRATE_EVERY)
            && first.demand < MAX_SUBTRACTED * self.moments.demand;
        let second = if may_subtract {
            self.moments.without(first)
        } else {
            measure(rects[1], self.moments.centre)
        };
        let half = |side: usize, moments| Tile {
            rect: rects[side],
            moments,
            path: self.path << 1 | side as u64,
        };
        if first.demand + second.demand > 0.0 {
            Some([half(0, first), half(1, second)])
        } else {
            None
        }
    }
}

/// A number from 0 to 1 that is far from that of nearby keys.
fn fibonacci_hash(key: u64) -> f64 {
    (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as f64 / f64::from(1 << 24)
}

/// The sample of any field, by integrating over rectangles.
pub(crate) fn of_density(
    field: &(impl Field + ?Sized),
    count: usize,
    metric: Metric,
    is_enough: IsEnough,
) -> Sample {
    let count = if count <= MAX_PARCELS { count } else { FALLBACK_PARCELS };
    let bounds = field.bounds();
    let origin = bounds.center();
    let measure = |rect: Rect, near: Point| {
        // Far from zero the site is rounded, which must not move the rectangle with it.
        let site = origin + near;
        let near = site - origin;
        let corners = ring::corners(rect).map(|corner| corner - near);
        let moments = Moments::of(field.integrate_around(site, &corners, Metric::Squared));
        Moments { centre: moments.centre + near, ..moments }
    };
    let rect = Rect::new(bounds.min() - origin, bounds.max() - origin);
    let root = Tile { rect, moments: measure(rect, Point::zero()), path: 1 };
    Sample { origin, parcels: refine(root, count, metric, is_enough, |tile| tile.halve(measure)) }
}
