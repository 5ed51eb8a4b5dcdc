//! Multipliers for the bound on cover, from the linear relaxation on a working set of candidates.
//!
//! It is solved by the primal-dual hybrid gradient method, with the diagonal steps of Pock and Chambolle
//! (2011). Nothing here needs to be right for the bound to hold.

use catchment_geometry::{Point, point};
use rayon::prelude::*;

use super::saving::PackedCover;
use crate::covering::instance::{Instance, Part, Site};
use crate::proof::saving::LANES;

type Lanes = [f32; LANES];

/// The multipliers' steps are this share of the textbook's, and the openings' as much longer.
const BALANCE: f32 = 0.7;
/// A candidate that is closed is dropped if it saves less than this share of the charge.
const KEPT_SHARE: f32 = 0.96;
/// The halvings in a search for a charge.
const BISECTIONS: usize = 24;
/// The most blocks in all the candidates' lists, at 36 bytes each.
const MAX_ENTRIES: usize = 6_000_000;

/// A site that may be open in part.
struct Candidate {
    site: Site,
    /// The blocks in its reach, with the shares that it covers.
    blocks: Vec<u32>,
    shares: Vec<Lanes>,
    opening: f32,
    /// The length of the opening's step, and what it saves at the multipliers.
    step: f32,
    saving: f32,
}

pub(super) struct Relaxation<'a> {
    instance: &'a Instance<'a>,
    n: usize,
    parts: Vec<PackedCover>,
    /// Where each part's blocks start among all.
    firsts: Vec<usize>,
    /// As shares of all the demand.
    demands: Vec<Lanes>,
    multipliers: Vec<Lanes>,
    /// What the existing sites cover.
    existing: Vec<Lanes>,
    candidates: Vec<Candidate>,
}

fn add_scaled(sum: &mut Lanes, lanes: &Lanes, factor: f32) {
    sum.iter_mut().zip(lanes).for_each(|(sum, lane)| *sum += factor * lane);
}

impl Candidate {
    fn sum(&self, values: &[Lanes]) -> f32 {
        let mut sum = [0.0; LANES];
        for (&block, shares) in self.blocks.iter().zip(&self.shares) {
            (0..LANES).for_each(|lane| sum[lane] += shares[lane] * values[block as usize][lane]);
        }
        sum.iter().sum()
    }

    fn add_to(&self, sums: &mut [Lanes], factor: f32) {
        for (&block, shares) in self.blocks.iter().zip(&self.shares) {
            add_scaled(&mut sums[block as usize], shares, factor);
        }
    }

    fn opening_at(&self, charge: f32) -> f32 {
        (self.opening + self.step * (self.saving - charge)).max(0.0)
    }
}

impl<'a> Relaxation<'a> {
    /// From the multipliers that these parcels have, and sites with their openings.
    pub fn new(
        instance: &'a Instance<'a>,
        n: usize,
        parts: Vec<PackedCover>,
        sites: &[(Site, f32)],
    ) -> Self {
        let firsts = parts
            .iter()
            .scan(0, |next, part| Some(std::mem::replace(next, *next + part.blocks.len())))
            .collect();
        let (blocks, total) = (|| parts.iter().flat_map(|part| &part.blocks), instance.total());
        let demands: Vec<_> =
            blocks().map(|block| block.demand.map(|demand| (demand / total) as f32)).collect();
        let multipliers =
            blocks().map(|block| block.multiplier.map(|value| value as f32)).collect();
        let existing = vec![[0.0; LANES]; demands.len()];
        let mut relaxation = Relaxation {
            instance,
            n,
            parts,
            firsts,
            demands,
            multipliers,
            existing,
            candidates: Vec::new(),
        };
        for (part, own) in instance.parts.iter().enumerate() {
            for &position in own.existing.iter().take_while(|_| !instance.is_stopped()) {
                relaxation
                    .candidate(Site { part, position }, 1.0)
                    .add_to(&mut relaxation.existing, 1.0);
            }
        }
        relaxation.add(sites, 0.0);
        relaxation
    }

    fn candidate(&self, site: Site, opening: f32) -> Candidate {
        let (part, first) = (&self.parts[site.part], self.firsts[site.part] as u32);
        let entry = |block| {
            (first + block, part.even_shares(block, site.position).map(|share| share as f32))
        };
        let (blocks, shares) = part
            .near(site.position)
            .map(entry)
            .filter(|(_, shares)| *shares != [0.0; LANES])
            .unzip();
        let candidate = Candidate { site, blocks, shares, opening, step: 0.0, saving: 0.0 };
        Candidate { step: 1.0 / (BALANCE * candidate.sum(&self.demands)).max(1e-12), ..candidate }
    }

    fn values(&self) -> Vec<Lanes> {
        let value = |(demand, multiplier): (&Lanes, &Lanes)| {
            std::array::from_fn(|lane| demand[lane] * multiplier[lane])
        };
        self.demands.iter().zip(&self.multipliers).map(value).collect()
    }

    /// Adds those of the sites that are open, or save at least this share of their part's charge.
    pub fn add(&mut self, sites: &[(Site, f32)], share: f32) {
        let (values, charges) = (self.values(), self.charges());
        for sites in sites.chunks(1024) {
            if self.candidates.iter().map(|own| own.blocks.len()).sum::<usize>() > MAX_ENTRIES
                || self.instance.is_stopped()
            {
                break;
            }
            let useful = |&(site, opening): &(Site, f32)| {
                let candidate = self.candidate(site, opening);
                let saving = candidate.sum(&values);
                (opening > 0.0 || saving > share * charges[site.part])
                    .then_some(Candidate { saving, ..candidate })
            };
            let useful: Vec<_> = sites.par_iter().filter_map(useful).collect();
            self.candidates.extend(useful);
        }
    }

    /// Drops the candidates that are far from paying, and adds any that pay at this distance from one
    /// that is open.
    pub fn renew(&mut self, distance: f64, angle: f64) {
        let charges = self.charges();
        self.candidates
            .retain(|own| own.opening > 0.0 || own.saving >= KEPT_SHARE * charges[own.site.part]);
        let around = |own: &Candidate| {
            let Site { part, position } = own.site;
            let moved = move |turn: f64| {
                position + point((angle + turn).cos(), (angle + turn).sin()) * distance
            };
            [0.0, 2.1, 4.2].map(|turn| {
                (
                    Site { part, position: self.instance.parts[part].problem.allowed(moved(turn)) },
                    0.0,
                )
            })
        };
        let sites: Vec<_> =
            self.candidates.iter().filter(|own| own.opening > 0.0).flat_map(around).collect();
        self.add(&sites, 1.0);
    }

    /// The sites, with their openings.
    pub fn sites(&self) -> Vec<(Site, f32)> {
        self.candidates.iter().map(|own| (own.site, own.opening)).collect()
    }

    /// The most that a candidate saves, as a share of all the demand. A part that needs a site has its own.
    pub fn charges(&self) -> Vec<f32> {
        let mut own = vec![0.0_f32; self.parts.len()];
        self.candidates
            .iter()
            .for_each(|site| own[site.site.part] = own[site.site.part].max(site.saving));
        let most = own.iter().copied().fold(0.0, f32::max);
        self.instance
            .parts
            .iter()
            .zip(own)
            .map(|(part, own)| if part.needs_site() { own } else { most })
            .collect()
    }

    /// The share of the demand that the multipliers would prove, if there were no other sites.
    pub fn value(&self) -> f64 {
        let each = self.values().into_iter().zip(&self.existing);
        let kept = each.flat_map(|(values, existing)| {
            (0..LANES).map(move |lane| values[lane] * (1.0 - existing[lane]))
        });
        let charges: Vec<_> = self.charges().into_iter().map(f64::from).collect();
        1.0 - kept.map(f64::from).sum::<f64>() + super::charged(self.instance, &charges, self.n)
    }

    /// A part's multipliers in order, and then any spare lanes.
    pub fn multipliers(&self, part: usize) -> impl Iterator<Item = f64> + '_ {
        self.multipliers[self.firsts[part]..].iter().flatten().map(|&value| f64::from(value))
    }

    /// Takes so many steps, and ends at the mean of the last half of the multipliers.
    pub fn iterate(&mut self, steps: usize) {
        let mut degrees = vec![[1.0; LANES]; self.demands.len()];
        self.candidates.iter().for_each(|own| own.add_to(&mut degrees, 1.0));
        let lengths: Vec<_> =
            degrees.iter().map(|degree| degree.map(|degree| BALANCE / degree)).collect();
        let mut mean = self.multipliers.clone();
        for step in (0..steps).take_while(|_| !self.instance.is_stopped()) {
            self.update_savings();
            let charges = self.balancing_charges();
            let mut covered = self.existing.clone();
            for own in &mut self.candidates {
                let next = own.opening_at(charges[own.site.part]);
                if next > 0.0 || own.opening > 0.0 {
                    own.add_to(&mut covered, 2.0 * next - own.opening);
                }
                own.opening = next;
            }
            let weight = 1.0 / (step + 1).saturating_sub(steps / 2).max(1) as f32;
            for (block, multipliers) in self.multipliers.iter_mut().enumerate() {
                for lane in 0..LANES {
                    multipliers[lane] = (multipliers[lane]
                        + lengths[block][lane] * (1.0 - covered[block][lane]))
                        .clamp(0.0, 1.0);
                    mean[block][lane] += weight * (multipliers[lane] - mean[block][lane]);
                }
            }
        }
        self.multipliers = mean;
        self.update_savings();
    }

    fn update_savings(&mut self) {
        let values = self.values();
        self.candidates
            .par_iter_mut()
            .with_min_len(64)
            .for_each(|own| own.saving = own.sum(&values));
    }

    /// Each part's charge at which the next openings add up to n, and to at least 1 where a site is needed.
    fn balancing_charges(&self) -> Vec<f32> {
        let mut terms = vec![Vec::new(); self.parts.len()];
        for own in &self.candidates {
            terms[own.site.part].push((own.step, own.saving + own.opening / own.step));
        }
        let open = |terms: &[(f32, f32)], charge: f32| {
            terms.iter().map(|(step, limit)| step * (limit - charge).max(0.0)).sum::<f32>()
        };
        let highest = terms.iter().flatten().map(|&(_, limit)| limit).fold(0.0, f32::max);
        let charge_for = |count: f32, open: &dyn Fn(f32) -> f32| {
            let (mut low, mut high) = (0.0, highest);
            for _ in 0..BISECTIONS {
                let middle = 0.5 * (low + high);
                *(if open(middle) > count { &mut low } else { &mut high }) = middle;
            }
            high
        };
        let is_divided = self.parts.len() > 1;
        let ceiling = |(part, own): (&Part, &Vec<_>)| match is_divided && part.needs_site() {
            true => charge_for(1.0, &|charge| open(own, charge)),
            false => f32::INFINITY,
        };
        let ceilings: Vec<_> = self.instance.parts.iter().zip(&terms).map(ceiling).collect();
        let all = |charge: f32| {
            terms.iter().zip(&ceilings).map(|(own, ceiling)| open(own, charge.min(*ceiling))).sum()
        };
        let charge = charge_for(self.n as f32 * (1.0 + 1e-5), &all);
        ceilings.into_iter().map(|ceiling| ceiling.min(charge)).collect()
    }
}

/// Sites that start closed.
pub(super) fn closed(part: usize, positions: Vec<Point>) -> impl Iterator<Item = (Site, f32)> {
    positions.into_iter().map(move |position| (Site { part, position }, 0.0))
}
