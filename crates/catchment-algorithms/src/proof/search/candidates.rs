//! The sites whose savings the search holds down, and their way to where they save the most.

use catchment_geometry::{Metric, Point, Region, Vector};

use super::Terms;
use super::passes::{Sums, View};
use super::tiles::{Reach, Tile, Units};

/// A load within this share of the capacity needs no better price.
const LOAD_TOLERANCE: f32 = 3e-3;
/// Enough to halve the range of a price down to rounding. Most take one or two.
const MAX_PRICE_STEPS: usize = 24;
/// The longest and the shortest step of a site, as shares of its radius.
const MAX_STEP: f64 = 0.3;
const MIN_STEP: f64 = 2e-3;
/// The range of the multiple of Weiszfeld's step that is taken. Savings are far flatter than that
/// step supposes.
const MIN_STRIDE: f32 = 0.25;
const MAX_STRIDE: f32 = 30.0;
/// A site that saves less than this share of the charge after one step is not worth another.
const HOPELESS: f32 = 0.8;

/// A site, and how far it is open.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub site: Point,
    /// The multiplier of its constraint, which is the share of a facility that stands there.
    pub opening: f32,
    /// It may be infinite.
    pub capacity: f32,
    pub price: f32,
    /// With the price of its capacity.
    pub saving: f32,
    pub load: f32,
    /// Those in its reach.
    pub tiles: Vec<u32>,
    /// The multiple of Weiszfeld's step to try next.
    stride: f32,
}

/// The demand that candidates save on, and the land that they stand on.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub tiles: &'a [Tile],
    pub reach: &'a Reach,
    pub land: Option<&'a Region>,
    pub units: Units,
    pub terms: &'a Terms,
}

/// The nearest place where a site may stand.
pub(super) fn allowed(land: Option<&Region>, site: Point) -> Point {
    land.map_or(site, |land| land.nearest(site))
}

impl Candidate {
    pub fn new(site: Point, opening: f32, capacity: f32) -> Self {
        let tiles = Vec::new();
        Candidate {
            site,
            opening,
            capacity,
            price: 0.0,
            saving: 0.0,
            load: 0.0,
            tiles,
            stride: 2.0,
        }
    }

    pub fn view<'a>(&'a self, all: &'a [Tile], units: Units) -> View<'a> {
        View { all, tiles: &self.tiles, site: self.site, price: self.price, units }
    }

    fn rent(&self) -> f32 {
        if self.price > 0.0 { self.price * self.capacity } else { 0.0 }
    }

    fn record(&mut self, sums: Sums) {
        (self.saving, self.load) = (sums.saving + self.rent(), sums.load);
    }

    /// Finds its saving anew.
    pub fn update(&mut self, all: &[Tile], units: Units) {
        if self.capacity.is_finite() {
            self.settle_price(all, units);
        } else {
            self.record(self.view(all, units).sums());
        }
    }

    /// Finds the price at which it is just full, by Newton's method within a bracket.
    fn settle_price(&mut self, all: &[Tile], units: Units) -> Sums {
        let mut sums = self.view(all, units).sums_with_step();
        let (mut low, mut high) = (f32::NEG_INFINITY, f32::INFINITY);
        for _ in 0..MAX_PRICE_STEPS {
            let excess = sums.load - self.capacity;
            if excess < 0.0 && self.price == 0.0 || excess.abs() <= LOAD_TOLERANCE * self.capacity {
                break;
            }
            *(if excess > 0.0 { &mut low } else { &mut high }) = self.price;
            // No price above the saving per unit of capacity can be better.
            high = high.min(self.price + sums.saving / self.capacity);
            let newton = (self.price + excess / sums.elasticity).max(0.0);
            self.price =
                if low < newton && newton < high { newton } else { low.max(0.0).midpoint(high) };
            sums = self.view(all, units).sums_with_step();
        }
        self.record(sums);
        sums
    }

    /// That of a disc of even demand on which a site would save as much.
    pub fn radius(&self, units: Units) -> f64 {
        let mean =
            f64::from((self.saving - self.rent()) / self.load.max(f32::MIN_POSITIVE)).max(0.0);
        units.length
            * if units.metric == Metric::Squared { (2.0 * mean).sqrt() } else { 3.0 * mean }
    }

    /// Moves it towards a local maximum of the saving, by up to so many trial steps.
    pub fn climb(&mut self, surroundings: Surroundings, steps: usize) {
        let Surroundings { tiles, reach, land, units, terms } = surroundings;
        self.tiles = reach.tiles(self.site);
        let mut sums = self.settle_price(tiles, units);
        for _ in 0..steps {
            let radius = self.radius(units);
            let length = (sums.step.norm() * f64::from(self.stride)).min(MAX_STEP * radius);
            if length <= MIN_STEP * radius || !length.is_finite() {
                self.stride = (2.0 * self.stride).min(MAX_STRIDE);
                return;
            }
            let taken = length / sums.step.norm();
            let site = allowed(land, terms.end_of_step(self.site, self.site + sums.step * taken));
            let mut trial = Candidate { site, tiles: reach.tiles(site), ..*self };
            let next = trial.settle_price(tiles, units);
            // The secant of the slope along the step says how far the top is, up to three times as far.
            let remaining = next.step.dot(sums.step) / sums.step.norm_squared();
            let stride =
                ((taken / (1.0 - remaining).max(1.0 / 3.0)) as f32).clamp(MIN_STRIDE, MAX_STRIDE);
            if trial.saving > self.saving && terms.are_alike(site, self.site) {
                (*self, sums) = (Candidate { stride: stride.max(1.0), ..trial }, next);
            } else {
                self.stride = stride.min(0.5 * taken as f32);
            }
            if terms.saving(self) < HOPELESS * terms.charge {
                return;
            }
        }
    }
}

/// Merges each candidate into one that is further open, or else saves more, and has it within this
/// share of its radius.
pub(super) fn merge_close(
    candidates: &mut Vec<Candidate>,
    share: f64,
    units: Units,
    terms: &Terms,
) {
    candidates.sort_by(|a, b| b.opening.total_cmp(&a.opening).then(b.saving.total_cmp(&a.saving)));
    let mut by_x: Vec<_> =
        candidates.iter().map(|candidate| candidate.site).zip(0_usize..).collect();
    by_x.sort_unstable_by(|a, b| a.0.x.total_cmp(&b.0.x).then(a.1.cmp(&b.1)));
    let mut is_merged = vec![false; candidates.len()];
    for index in 0..candidates.len() {
        if is_merged[index] {
            continue;
        }
        let (site, radius) = (candidates[index].site, share * candidates[index].radius(units));
        let start = by_x.partition_point(|(other, _)| other.x < site.x - radius);
        for &(other, later) in
            by_x[start..].iter().take_while(|(other, _)| other.x <= site.x + radius)
        {
            if later > index
                && (other - site).norm_squared() <= radius * radius
                && !is_merged[later]
                && terms.are_alike(site, other)
            {
                is_merged[later] = true;
                candidates[index].opening += candidates[later].opening;
            }
        }
    }
    let mut is_merged = is_merged.into_iter();
    candidates.retain(|_| is_merged.next() == Some(false));
}
