//! The proof that no site saves more than the charge: a branch and bound over boxes.
//!
//! It knows nothing of how the multipliers were found. They can only be lowered while it runs, which
//! raises no saving, so a box that has passed stays passed.
//!
//! With a capacity Q, a site saves on its best Q of demand. For any price μ ≥ 0 that is at most μ·Q
//! plus what it would save if each unit paid μ. So the choice of μ needs no trust either.

use std::sync::atomic::{AtomicBool, Ordering};

use catchment_demand::Field;
use catchment_geometry::{Metric, Point, Rect, Region, point};
use rayon::prelude::*;

use super::quota::{Quota, favoured, most_bonus};
use super::saving::{Block, LANES, PackedDemand, Parcel, ROUNDING_MARGIN, Saving, long_sum};

/// Boxes with fewer blocks in reach are not worth another thread.
const MIN_PARALLEL_BLOCKS: usize = 128;
/// A box is left open after so many halvings in one run, which keeps the stack small.
const MAX_DEPTH: u32 = 256;
/// A witness closes the search of its box if the bound there is within so many times its excess.
const MAX_UNCERTAINTY: f64 = 30.0;

/// Parcels with multipliers, in blocks, and what sites save on them: travel, or demand left uncovered.
pub(super) trait Savings: Sync {
    fn block_count(&self) -> usize;

    /// The saving in a box, on those blocks that may be in its reach.
    fn saving(&self, blocks: &[u32], rect: Rect, price: f64) -> Saving;

    /// A better price for a site than the one at which it has this `saving`, unless that will do.
    fn best_price(
        &self,
        _saving: &Saving,
        _site: Point,
        _capacity: f64,
        _price: f64,
    ) -> Option<f64> {
        None
    }

    /// Lowers the multipliers of a block by these amounts. It never raises one.
    fn lower(&mut self, block: u32, amounts: [f64; LANES]);

    /// What brings the saving of a box's witness down to about the aim.
    fn cuts(&self, open: &OpenBox, aim: f64) -> Vec<Cut>;
}

/// By how much to lower the multipliers of one block.
pub(super) struct Cut {
    pub block: u32,
    pub amounts: [f64; LANES],
}

/// What sites may save.
#[derive(Clone, Copy)]
pub(super) struct Limits<'a> {
    /// No site saves more than this.
    pub charge: f64,
    /// Their bonuses count as savings.
    pub quotas: &'a [Quota],
    /// For a check that is to be repaired, a saving below the charge. Each box in which a site is seen
    /// to save more is left open. Without one, the check ends at the first box that fails.
    pub alarm: Option<f64>,
}

/// What is to be proven.
#[derive(Clone, Copy)]
pub(super) struct Claim<'a> {
    pub limits: Limits<'a>,
    /// The most demand that a site serves, which may be infinite.
    pub capacity: f64,
    /// Where sites may stand, if not anywhere.
    pub land: Option<&'a Region>,
}

/// A box that has not passed.
#[derive(Clone, Debug)]
pub(super) struct OpenBox {
    rect: Rect,
    /// The blocks in its reach.
    pub blocks: Vec<u32>,
    /// The last site that was looked at in it.
    pub witness: Witness,
}

/// A site, and what it saves.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Witness {
    pub site: Point,
    pub saving: f64,
    /// The demand that it saves on.
    pub load: f64,
    /// The price of its capacity.
    pub price: f64,
}

/// A check of one claim, which holds once no box is open.
pub(super) struct Check<'a, D = PackedDemand> {
    demand: D,
    claim: Claim<'a>,
    open: Vec<OpenBox>,
}

impl<'a> Check<'a> {
    /// For the median, with sites in this box if there is one. The parcels' numbers must be finite.
    pub fn new(
        parcels: &[Parcel],
        metric: Metric,
        displacement: f64,
        positions: Option<Rect>,
        claim: Claim<'a>,
    ) -> Self {
        let blocks: Vec<_> = parcels.par_chunks(LANES).map(Block::new).collect();
        Check::of(PackedDemand { blocks, metric, displacement }, positions, claim)
    }

    /// Each parcel's multiplier in order, and then any spare lanes.
    pub fn multipliers(&self) -> impl Iterator<Item = f64> + '_ {
        self.demand.blocks.iter().flat_map(|block| block.multiplier)
    }

    /// The sum of demand times multiplier, rounded down.
    pub fn revenue(&self) -> f64 {
        let terms =
            self.demand.blocks.iter().flat_map(|block| block.demand.iter().zip(block.multiplier));
        long_sum(
            terms.map(|(demand, multiplier)| {
                demand * (multiplier - ROUNDING_MARGIN * multiplier.abs())
            }),
        )
    }
}

impl<'a, D: Savings> Check<'a, D> {
    /// For sites in this box, if there is one.
    pub fn of(demand: D, positions: Option<Rect>, claim: Claim<'a>) -> Self {
        let all = (0..demand.block_count() as u32).collect();
        let root = positions.map(|rect| OpenBox { rect, blocks: all, witness: Witness::default() });
        Check { demand, claim, open: Vec::from_iter(root) }
    }

    pub fn open_boxes(&self) -> &[OpenBox] {
        &self.open
    }

    pub fn demand(&self) -> &D {
        &self.demand
    }

    /// As [`Savings::lower`].
    pub fn lower(&mut self, block: u32, amounts: [f64; LANES]) {
        self.demand.lower(block, amounts);
    }

    /// Goes on with the open boxes, until each has passed or raised the alarm, or it is told to stop.
    pub fn run(&mut self, is_stopped: &(dyn Fn() -> bool + Sync)) {
        let open = std::mem::take(&mut self.open);
        let has_failed = AtomicBool::new(false);
        let walk = Walk { demand: &self.demand, claim: self.claim, has_failed, is_stopped };
        let branch = |open: &OpenBox| walk.branch(open.rect, 0, &open.blocks, open.witness.price);
        self.open = open.par_iter().flat_map_iter(branch).collect();
    }
}

/// One run of a check.
struct Walk<'a, D> {
    demand: &'a D,
    claim: Claim<'a>,
    /// Whether some box has been left open.
    has_failed: AtomicBool,
    is_stopped: &'a (dyn Fn() -> bool + Sync),
}

impl<D: Savings> Walk<'_, D> {
    /// The parts of a box that stay open. It passes only by the two tests against the charge, or for
    /// lack of land.
    fn branch(&self, rect: Rect, depth: u32, blocks: &[u32], price: f64) -> Vec<OpenBox> {
        let Claim { limits: Limits { charge, quotas, alarm }, capacity, land } = self.claim;
        let Some(site) = site_near(rect, land) else { return Vec::new() };
        let bonus = most_bonus(quotas, rect);
        let extra = |price: f64| bonus + rent(price, capacity);
        let in_box = self.demand.saving(blocks, rect, price);
        let (blocks, mut most) = (&in_box.in_reach, in_box.most + extra(price));
        if most <= charge {
            return Vec::new();
        }

        let site = favoured(quotas, rect, site);
        let at_site = |price: f64| self.demand.saving(blocks, Rect::new(site, site), price);
        let mut there = (site != rect.center()).then(|| at_site(price));
        let better =
            self.demand.best_price(there.as_ref().unwrap_or(&in_box), site, capacity, price);
        if let Some(price) = better {
            most = self.demand.saving(blocks, rect, price).most + extra(price);
            if most <= charge {
                return Vec::new();
            }
            there = Some(at_site(price));
        }
        let (price, there) = (better.unwrap_or(price), there.as_ref().unwrap_or(&in_box));
        let witness =
            Witness { site, saving: there.at_centre + extra(price), load: there.load, price };

        let is_final = match alarm {
            // The witness should be near the worst site in the box, so that one repair mends it all.
            Some(alarm) => most - witness.saving < MAX_UNCERTAINTY * (witness.saving - alarm),
            None => witness.saving > charge || self.has_failed.load(Ordering::Relaxed),
        };
        let goes_on = !is_final && depth < MAX_DEPTH && !(self.is_stopped)();
        let Some([low, high]) = halves(rect).filter(|_| goes_on) else {
            self.has_failed.store(true, Ordering::Relaxed);
            return vec![OpenBox { rect, blocks: in_box.in_reach, witness }];
        };
        let branch = |half| self.branch(half, depth + 1, blocks, price);
        let (mut open, more) = if blocks.len() >= MIN_PARALLEL_BLOCKS {
            rayon::join(|| branch(low), || branch(high))
        } else {
            (branch(low), branch(high))
        };
        open.extend(more);
        open
    }
}

/// What a site's whole capacity comes to at this price.
pub(super) fn rent(price: f64, capacity: f64) -> f64 {
    if price > 0.0 { price * capacity * (1.0 + ROUNDING_MARGIN) } else { 0.0 }
}

/// The two boxes from a cut across the longer side, unless rounding leaves no room for one.
fn halves(rect: Rect) -> Option<[Rect; 2]> {
    let (low, high, centre) = (rect.min(), rect.max(), rect.center());
    let halves = if rect.width() > rect.height() {
        [Rect::new(low, point(centre.x, high.y)), Rect::new(point(centre.x, low.y), high)]
    } else {
        [Rect::new(low, point(high.x, centre.y)), Rect::new(point(low.x, centre.y), high)]
    };
    (!halves.contains(&rect)).then_some(halves)
}

/// A box that holds every site that needs a check.
pub(super) fn positions(field: &dyn Field, land: Option<&Region>) -> Rect {
    // Moving a site into a box round the demand takes it no further from any of it.
    let Some(land) = land else { return field.bounds() };
    let margin = point(1.0, 1.0) * margin_of_land(land);
    Rect::new(land.bounds().min() - margin, land.bounds().max() + margin)
}

/// The allowed place nearest to the centre of a box, unless the box is sure to hold none.
fn site_near(rect: Rect, land: Option<&Region>) -> Option<Point> {
    let (centre, Some(land)) = (rect.center(), land) else { return Some(rect.center()) };
    let nearest = land.nearest(centre);
    let distance = Metric::Euclidean.distance(nearest, centre);
    let radius = 0.5 * Metric::Euclidean.distance(rect.min(), rect.max());
    let margin = margin_of_land(land);
    (distance <= radius + margin).then_some(if distance <= margin { centre } else { nearest })
}

/// How far beyond its outline land counts as allowed. Cutting one polygon with another rounds their
/// coordinates to about 1e-9 of their size.
fn margin_of_land(land: &Region) -> f64 {
    let (low, high) = (land.bounds().min(), land.bounds().max());
    let length = |offset| Metric::Manhattan.length(offset);
    2e-9 * length(high - low) + 8.0 * f64::EPSILON * (length(low) + length(high))
}
