//! The search within one district, for a charge that all districts share.

use catchment_demand::WeightedPoint;
use catchment_geometry::{Point, Region, point};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::Terms;
use super::ascent::{Ascend, Motion, Opening, Smoothing};
use super::candidates::{Candidate, Surroundings, allowed, merge_close};
use super::passes::View;
use super::tiles::{Reach, Tile, Units};
use crate::kernel::{self, Lanes, WIDTH};
use crate::proof::relaxation::Part;
use crate::proof::saving::Parcel;

/// The fewest that are worth another thread.
const TILES_PER_TASK: usize = 32;
const CANDIDATES_PER_TASK: usize = 16;

/// Each round tries so many random sites for each facility, and a few more, with so many steps each.
const PROBES_PER_SITE: f32 = 1.5;
const EXTRA_PROBES: usize = 4;
const PROBE_STEPS: usize = 3;
/// An open candidate goes this share of its step, since the multipliers answer only later.
const DAMPING: f64 = 0.2;
/// An opening goes this share of the way to its new estimate in each step.
const RELAXATION: f32 = 0.2;
/// A candidate that is closing is shut below this opening.
const MIN_OPENING: f32 = 0.01;

// These three are multiples of a parcel's size over a service area's.
/// The least spread of a parcel. Points have none, and their kinks would stall a gradient method.
const SMOOTHING: f64 = 0.6;
/// Candidates are merged within this share of their radius.
const MERGING: f64 = 0.6;
/// A shut candidate is dropped once it saves less than the charge by this share.
const SLACK: f64 = 0.28;

#[derive(Clone)]
pub(super) struct PartSearch<'a> {
    land: Option<&'a Region>,
    takes_new_sites: bool,
    capacity: f32,
    units: Units,
    /// About a parcel's size over a service area's.
    coarseness: f64,
    tiles: Vec<Tile>,
    motions: Vec<Motion>,
    ceilings: Vec<Lanes>,
    existing: Vec<Candidate>,
    pub candidates: Vec<Candidate>,
    random: Pcg64Mcg,
}

impl<'a> PartSearch<'a> {
    pub fn new(part: &'a Part, capacity: f64, units: Units, seed: u64) -> Self {
        let scaled = |capacity: f64| (capacity / units.demand) as f32;
        let existing = part
            .existing
            .iter()
            .map(|site| Candidate::new(site.position, 1.0, scaled(site.capacity)));
        PartSearch {
            land: part.land.as_deref(),
            takes_new_sites: part.takes_new_sites,
            capacity: scaled(capacity),
            units,
            coarseness: 1.0,
            tiles: Vec::new(),
            motions: Vec::new(),
            ceilings: Vec::new(),
            existing: existing.collect(),
            candidates: Vec::new(),
            random: Pcg64Mcg::seed_from_u64(seed),
        }
    }

    pub fn set_parcels(&mut self, parcels: &[Parcel], coarseness: f64) {
        let tile = |parcels| Tile::new(parcels, self.units);
        self.tiles = parcels.par_chunks(WIDTH).with_min_len(TILES_PER_TASK).map(tile).collect();
        self.motions = self.tiles.iter().map(Motion::at_rest).collect();
        self.coarseness = coarseness;
    }

    pub fn add_candidate(&mut self, site: Point, opening: f32) {
        if self.takes_new_sites {
            self.candidates.push(Candidate::new(allowed(self.land, site), opening, self.capacity));
        }
    }

    /// Each parcel's in order, and then any spare lanes.
    pub fn multipliers(&self) -> impl Iterator<Item = f64> + '_ {
        let lanes = self.tiles.iter().flat_map(|tile| tile.multiplier);
        let finite =
            |multiplier: f32| if multiplier.is_finite() { f64::from(multiplier) } else { 0.0 };
        lanes.map(move |multiplier| finite(multiplier) * self.units.distance())
    }

    /// The sum of demand times multiplier, less what the existing sites save.
    pub fn surplus(&self) -> f64 {
        let of_tile =
            |tile: &Tile| (0..WIDTH).map(|k| tile.demand[k] * tile.multiplier[k]).sum::<f32>();
        let revenue: f64 = self.tiles.iter().map(|tile| f64::from(of_tile(tile))).sum();
        let saving = |site: &Candidate| {
            let mut site = site.clone();
            site.update(&self.tiles, self.units);
            f64::from(site.saving)
        };
        (revenue - self.existing.iter().map(saving).sum::<f64>()) * self.units.travel()
    }

    /// The open candidates, merged within this share of their radius.
    pub fn fractional_sites(&self, share: f64, terms: &Terms) -> Vec<WeightedPoint> {
        let mut open: Vec<_> =
            self.candidates.iter().filter(|c| c.opening > 0.0).cloned().collect();
        merge_close(&mut open, share, self.units, terms);
        open.iter().map(|c| WeightedPoint { position: c.site, demand: c.opening.into() }).collect()
    }

    fn begin_round(&mut self, charge: f32) {
        // Under capacities a large multiplier stands for a price, and not for a long way.
        let max_distance = if self.capacity.is_finite() { 1.0 } else { f32::INFINITY };
        let smoothing =
            Smoothing { share: (SMOOTHING * self.coarseness) as f32, max_distance, charge };
        let begin = |(tile, motion): (&mut Tile, &mut Motion)| {
            motion.begin_round(tile, smoothing, self.units.metric)
        };
        let pairs = (&mut self.tiles, &mut self.motions).into_par_iter();
        self.ceilings = pairs.with_min_len(8 * TILES_PER_TASK).map(begin).collect();
    }

    /// Random sites, which are as dense as the parcels and so as the facilities.
    fn probes(&mut self) -> Vec<Candidate> {
        if !self.takes_new_sites || self.tiles.is_empty() {
            return Vec::new();
        }
        let open: f32 = self.candidates.iter().chain(&self.existing).map(|c| c.opening).sum();
        let count =
            ((PROBES_PER_SITE * open) as usize).min(WIDTH * self.tiles.len()) + EXTRA_PROBES;
        let probe = |_| {
            let tile = &self.tiles[self.random.random_range(0..self.tiles.len())];
            let lane = self.random.random_range(0..WIDTH);
            let [x, y] = [(); 2].map(|()| self.random.random_range(-1.0..1.0));
            let spread = f64::from(tile.spread[lane]) * self.units.length;
            let site = tile.position(lane, self.units) + point(x, y) * spread;
            Candidate::new(allowed(self.land, site), 0.0, self.capacity)
        };
        (0..count).map(probe).collect()
    }

    /// Moves the candidates uphill, adds others that save about the charge, and lists their tiles.
    pub fn renew_candidates(&mut self, terms: &Terms, is_stopped: &(dyn Fn() -> bool + Sync)) {
        self.begin_round(terms.charge.max(0.25));
        let mut probes = self.probes();
        let (tiles, land, units) = (&self.tiles, self.land, self.units);
        let reach = &Reach::new(tiles, &self.ceilings, units);
        let surroundings = Surroundings { tiles, reach, land, units, terms };
        let climb = |candidates: &mut [Candidate], steps: usize| {
            candidates
                .par_chunks_mut(CANDIDATES_PER_TASK)
                .filter(|_| !is_stopped())
                .flatten_iter()
                .for_each(|candidate| {
                    let start = candidate.site;
                    candidate.climb(surroundings, steps);
                    if candidate.opening > 0.0 {
                        candidate.site = allowed(
                            land,
                            terms.end_of_step(start, start + (candidate.site - start) * DAMPING),
                        );
                    }
                });
        };
        climb(&mut self.candidates, 1);
        climb(&mut probes, PROBE_STEPS);
        self.candidates.append(&mut probes);
        let least = terms.charge * (1.0 - SLACK * self.coarseness) as f32;
        self.candidates
            .retain(|candidate| candidate.opening > 0.0 || terms.saving(candidate) > least);
        merge_close(&mut self.candidates, MERGING * self.coarseness, units, terms);

        let list = |candidate: &mut Candidate| {
            candidate.tiles = reach.tiles(candidate.site);
            // Its price may fall.
            let view = View { price: 0.0, ..candidate.view(tiles, units) };
            candidate.tiles = view.narrowed(&self.ceilings);
        };
        let all = self.candidates.par_iter_mut().chain(&mut self.existing);
        all.with_min_len(CANDIDATES_PER_TASK).for_each(list);
        self.motions.iter_mut().for_each(|motion| motion.candidates.clear());
        for (index, candidate) in self.candidates.iter().chain(&self.existing).enumerate() {
            for &tile in &candidate.tiles {
                self.motions[tile as usize].candidates.push(index as u32);
            }
        }
    }

    pub fn update_savings(&mut self) {
        let priced = self.existing.par_iter_mut().filter(|site| site.capacity.is_finite());
        priced.for_each(|site| site.update(&self.tiles, self.units));
        let candidates = self.candidates.par_iter_mut().with_min_len(CANDIDATES_PER_TASK);
        candidates.for_each(|candidate| candidate.update(&self.tiles, self.units));
    }

    /// One step on the multipliers, and one on the openings.
    pub fn step(&mut self, terms: &Terms) {
        let mut openings = Vec::with_capacity(self.candidates.len() + self.existing.len());
        for candidate in &mut self.candidates {
            let extent = terms.opening(candidate);
            let stiffness = terms.penalty * candidate.load;
            openings.push(Opening {
                site: candidate.site,
                price: candidate.price,
                extent,
                stiffness,
            });
            candidate.opening += RELAXATION * (extent - candidate.opening);
            if extent == 0.0 && candidate.opening < MIN_OPENING {
                candidate.opening = 0.0;
            }
        }
        let fixed =
            |c: &Candidate| Opening { site: c.site, price: c.price, extent: 1.0, stiffness: 0.0 };
        openings.extend(self.existing.iter().map(fixed));
        let (openings, units) = (&openings[..], self.units);
        let chunks = (
            self.tiles.par_chunks_mut(TILES_PER_TASK),
            self.motions.par_chunks_mut(TILES_PER_TASK),
        );
        chunks.into_par_iter().for_each(|(tiles, motions)| {
            kernel::run(Ascend { tiles, motions, openings, units }, units.metric);
        });
    }
}
