//! The search for multipliers. Any are valid, so it is rough and in single precision.
//!
//! It maximises Σ demand·λ − n·f, subject to no candidate site saving more than the charge f. The
//! method is an augmented Lagrangian, whose own multipliers are the candidates' openings. Each step
//! finds the best f exactly, takes one accelerated gradient step on λ under a diagonal bound on the
//! Hessian, and moves the openings part of the way to their new estimates. Between rounds of steps the
//! candidates move towards local maxima of the saving, and random ones join them.

mod ascent;
mod candidates;
mod part;
mod passes;
mod tiles;

use std::ops::RangeInclusive;

use catchment_demand::WeightedPoint;
use catchment_geometry::Point;
use rayon::prelude::*;

use super::quota::{self, Quota};
use super::relaxation::Relaxation;
use super::saving::Parcel;
use candidates::Candidate;
use part::PartSearch;
pub(super) use tiles::Units;

const STEPS_PER_ROUND: usize = 10;
/// The rounds at one fineness. They end early once the value has settled over the last few.
const MIN_ROUNDS: usize = 7;
const MAX_ROUNDS: usize = 80;
const SETTLING_ROUNDS: usize = 3;
/// It has settled if it moves by less than this share of what the parcels lose.
const SETTLED: f64 = 0.03;
/// The penalty times a site's travel, over the root of the fineness. Less leaves savings above the
/// charge, and more makes the steps on λ short.
const PENALTY: f64 = 1.0;
/// The penalty is cut while the openings' estimates differ from them by more than this mean square,
/// since the candidates would lose track of the demand. It then grows back.
const MAX_SWING: f32 = 0.05;
const PENALTY_CUT: f32 = 0.5;
const PENALTY_GROWTH: f32 = 1.1;
const MAX_PENALTY_CUTS: usize = 12;
/// The charge and the quotas' prices are each found in turn so often in a step.
const QUOTA_SWEEPS: usize = 4;
/// A price at most doubles, plus this share of a site's travel, since its disc may lack candidates.
const MAX_PRICE_STEP: f64 = 0.01;
/// It stays below so many sites' travel. In a branch that holds no plan it would rise without end.
const MAX_PRICE: f64 = 100.0;

/// What all districts share in a step.
#[derive(Clone)]
struct Terms {
    charge: f32,
    penalty: f32,
    /// With their prices in the search's units.
    quotas: Vec<Quota>,
}

impl Terms {
    /// What a candidate saves, with its bonuses.
    fn saving(&self, candidate: &Candidate) -> f32 {
        let met = self.quotas.iter().filter(|quota| quota.contains(candidate.site));
        met.fold(candidate.saving, |saving, quota| saving + quota.bonus() as f32)
    }

    /// Whether the same quotas count two sites.
    fn are_alike(&self, a: Point, b: Point) -> bool {
        self.quotas.iter().all(|quota| quota.contains(a) == quota.contains(b))
    }

    /// The end of a step, turned along the edge of any quota's disc that it would cross.
    fn end_of_step(&self, from: Point, to: Point) -> Point {
        self.quotas.iter().fold(to, |to, quota| quota.on_side(to, quota.contains(from)))
    }

    /// The new estimate of a candidate's opening.
    fn opening(&self, candidate: &Candidate) -> f32 {
        (candidate.opening + self.penalty * (self.saving(candidate) - self.charge)).max(0.0)
    }
}

#[derive(Clone)]
pub(super) struct Search<'a> {
    parts: Vec<PartSearch<'a>>,
    units: Units,
    counts: RangeInclusive<usize>,
    break_even: f32,
    terms: Terms,
}

impl<'a> Search<'a> {
    /// A search with no parcels or candidates yet, and a guess at the charge.
    pub fn new(relaxation: &'a Relaxation, units: Units, charge: f64, seed: u64) -> Self {
        let part = |part| PartSearch::new(part, relaxation.capacity, units, seed);
        Search {
            parts: relaxation.parts.iter().map(part).collect(),
            units,
            counts: relaxation.counts.clone(),
            break_even: (relaxation.break_even() / units.travel()) as f32,
            terms: Terms {
                charge: (charge / units.travel()) as f32,
                penalty: 1.0,
                quotas: Vec::new(),
            },
        }
    }

    /// A copy with one more quota.
    pub fn with_quota(&self, quota: Quota) -> Self {
        let mut search = self.clone();
        search.terms.quotas.push(quota);
        search
    }

    /// With their prices as travel.
    pub fn quotas(&self) -> Vec<Quota> {
        let in_travel =
            |quota: &Quota| Quota { price: quota.price * self.units.travel(), ..*quota };
        self.terms.quotas.iter().map(in_travel).collect()
    }

    /// About the radius of a service area.
    pub fn length(&self) -> f64 {
        self.units.length
    }

    /// As [`fractional_sites`](Self::fractional_sites), in all districts.
    pub fn all_fractional_sites(&self, share: f64) -> Vec<WeightedPoint> {
        self.parts.iter().flat_map(|part| part.fractional_sites(share, &self.terms)).collect()
    }

    pub fn add_candidate(&mut self, part: usize, site: Point, opening: f32) {
        self.parts[part].add_candidate(site, opening);
    }

    /// Each parcel's in order, and then any spare lanes.
    pub fn multipliers(&self, part: usize) -> impl Iterator<Item = f64> + '_ {
        self.parts[part].multipliers()
    }

    pub fn charge(&self) -> f64 {
        f64::from(self.terms.charge) * self.units.travel()
    }

    /// The open candidates of a district, weighted by their openings. They are merged within this share
    /// of their radius.
    pub fn fractional_sites(&self, part: usize, share: f64) -> Vec<WeightedPoint> {
        self.parts[part].fractional_sites(share, &self.terms)
    }

    /// The sum of demand times multiplier, less what the existing sites save, with the quotas' gain.
    pub fn surplus(&self) -> f64 {
        self.parts.iter().map(PartSearch::surplus).sum::<f64>() + quota::gain(&self.quotas())
    }

    /// Improves the multipliers of each district's parcels. Those number about `fineness` for each
    /// site, and so lose about its inverse of the `travel`.
    pub fn optimise(
        &mut self,
        parcels: &[Vec<Parcel>],
        fineness: f64,
        travel: f64,
        is_stopped: &(dyn Fn() -> bool + Sync),
    ) {
        let coarseness = fineness.sqrt().recip();
        (&mut self.parts, parcels)
            .into_par_iter()
            .for_each(|(part, own)| part.set_parcels(own, coarseness));
        // Points cannot be divided further, so there the work of a finer stage goes into more rounds.
        let count: usize = parcels.iter().map(Vec::len).sum();
        let spare = fineness * travel / self.units.travel() / count as f64;
        let min_rounds = ((0.5 * spare.sqrt() * MIN_ROUNDS as f64) as usize).max(MIN_ROUNDS);
        let mut values: Vec<f64> = Vec::new();
        while values.len() < MAX_ROUNDS && !is_stopped() {
            let terms = &self.terms;
            self.parts.par_iter_mut().for_each(|part| part.renew_candidates(terms, is_stopped));
            let penalty = (PENALTY * fineness.sqrt()) as f32 / terms.charge.clamp(0.25, 2.0);
            for _ in (0..STEPS_PER_ROUND).take_while(|_| !is_stopped()) {
                self.parts.par_iter_mut().for_each(PartSearch::update_savings);
                let terms = self.next_terms(penalty);
                self.parts.par_iter_mut().for_each(|part| part.step(&terms));
                self.terms = terms;
            }
            let value = self.surplus() - self.open_sites() * (self.charge() - self.fixed_charge());
            let recent = &values[values.len().saturating_sub(SETTLING_ROUNDS)..];
            let is_settled =
                recent.iter().all(|old| (value - old).abs() < SETTLED * travel / fineness);
            values.push(value);
            if is_settled && values.len() >= min_rounds {
                break;
            }
        }
    }

    /// Where n is free, the charge that its fixed cost makes up for.
    fn fixed_charge(&self) -> f64 {
        let is_free = self.counts.start() != self.counts.end() && self.break_even.is_finite();
        if is_free { f64::from(self.break_even) * self.units.travel() } else { 0.0 }
    }

    /// The sum of the openings.
    pub fn open_sites(&self) -> f64 {
        let sum: f64 = self.candidates().map(|candidate| f64::from(candidate.opening)).sum();
        sum.clamp(*self.counts.start() as f64, *self.counts.end() as f64)
    }

    fn candidates(&self) -> impl Iterator<Item = &Candidate> {
        self.parts.iter().flat_map(|part| &part.candidates)
    }

    /// The next penalty, up to `most`, with its best charge.
    fn next_terms(&self, most: f32) -> Terms {
        let mut terms = self.terms_for((self.terms.penalty * PENALTY_GROWTH).min(most));
        let allowed = MAX_SWING * (self.open_sites() as f32 + 1.0);
        for _ in 0..MAX_PENALTY_CUTS {
            let swing: f32 =
                self.candidates().map(|c| (terms.opening(c) - c.opening).powi(2)).sum();
            if swing <= allowed || terms.penalty < 0.1 {
                break;
            }
            terms = self.terms_for(terms.penalty * PENALTY_CUT);
        }
        terms
    }

    /// The best charge and prices for this penalty, each in turn.
    fn terms_for(&self, penalty: f32) -> Terms {
        let mut terms = Terms { penalty, ..self.terms.clone() };
        let level = |terms: &Terms, c: &Candidate| terms.saving(c) + c.opening / penalty;
        let excess = |count: usize| count as f64 / f64::from(penalty);
        for _ in 0..if terms.quotas.is_empty() { 1 } else { QUOTA_SWEEPS } {
            for (index, quota) in terms.quotas.clone().into_iter().enumerate() {
                let inside = self.candidates().filter(|c| quota.contains(c.site));
                let levels: Vec<_> = inside.map(|c| level(&terms, c)).collect();
                let step = f64::from(terms.charge - water_level(&levels, excess(quota.count)));
                let price = quota.price + if quota.is_minimum { step } else { -step };
                let most = (2.0 * quota.price + MAX_PRICE_STEP).min(MAX_PRICE);
                terms.quotas[index].price = price.max(0.0).min(most);
            }
            let levels: Vec<_> = self.candidates().map(|c| level(&terms, c)).collect();
            terms.charge = self.charge_given(|n| water_level(&levels, excess(n)).max(0.0));
        }
        terms
    }

    /// The charge is that at which the openings add up to n. Where n is free it is the fixed cost, as
    /// far as that keeps them within the range.
    fn charge_given(&self, charge_for: impl Fn(usize) -> f32) -> f32 {
        let (&fewest, &most) = (self.counts.start(), self.counts.end());
        match fewest {
            _ if fewest == most => charge_for(most),
            0 => charge_for(most).max(self.break_even),
            _ => charge_for(most).max(self.break_even).min(charge_for(fewest)),
        }
    }
}

/// The level above which these values add up to `excess`, by Michelot's (1986) method.
fn water_level(values: &[f32], excess: f64) -> f32 {
    let mut level = f32::NEG_INFINITY;
    loop {
        let (mut count, mut sum) = (0.0, 0.0);
        for &value in values {
            count += f64::from(value > level);
            sum += f64::from(if value > level { value } else { 0.0 });
        }
        let next = ((sum - excess) / count) as f32;
        if next <= level || !next.is_finite() {
            return level;
        }
        level = next;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_values_above_the_water_level_add_up_to_the_excess() {
        let values = [5.0, 1.0, 3.0, -2.0];
        assert_eq!(water_level(&values, 1.0), 4.0);
        assert_eq!(water_level(&values, 4.0), 2.0);
        assert_eq!(water_level(&values, 19.0), -3.0);
    }
}
