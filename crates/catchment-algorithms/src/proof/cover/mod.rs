//! A proven upper bound on the demand that any plan covers.
//!
//! It is the median's bound, for a distance of 0 within the radius and 1 beyond. With multipliers λ from 0
//! to 1, a site saves the integral of λ·D over its ball. If none saves more than a charge f, no n sites
//! cover more than ∫ (1 − λ)·D + n·f. The check is the median's, on the sums of [`saving`], and
//! [`multipliers`] only proposes λ.

mod multipliers;
mod saving;

use catchment_geometry::{Point, Rect};
use rayon::prelude::*;

use super::ProofStop;
use super::check::{Check, Claim, Limits, Savings, positions};
use super::parcels::{Parcels, Window};
use super::repair;
use crate::covering::ball::Ball;
use crate::covering::instance::{Instance, Part, Plan, Site};
use crate::solver::observer::Observer;
use multipliers::{Relaxation, closed};
use saving::PackedCover;

/// In the first stage, so many parcels span the radius, unless they have less than one part in the
/// second number of what a site saves.
const PARCELS_PER_RADIUS: f64 = 6.0;
const PARCELS_PER_SITE: f64 = 150.0;
/// How much finer each stage makes both, for the multipliers.
const FINENESS: [f64; 8] = [1.0, 1.0, 1.0, 1.0, 2.0, 2.0, 4.0, 4.0];
/// Points that are no more than this each have a multiplier of their own.
const MAX_SINGLE_POINTS: usize = 30_000;
const MAX_PARCELS: usize = 1_500_000;
/// In a stage, the rounds of new candidates, and the steps in each.
const ROUNDS: i32 = 3;
const STEPS: usize = 150;
/// The charge is raised above the candidates' savings by this share of the room that the gap leaves,
/// and by at least the second share of the cover in the first stage.
const SHARE_OF_ROOM: f64 = 0.5;
const LEAST_ROOM: f64 = 0.004;
/// The work ends once a stage on finer parcels closes less than this share of the gap.
const LEAST_PROGRESS: f64 = 0.08;
/// That is first asked after so many stages, the last of which is the first on finer parcels.
const STAGES_BEFORE_STALL: usize = 5;
/// New candidates are first tried this share of the radius from the open ones.
const FIRST_OFFSET: f64 = 0.12;
/// That distance falls by this factor with each round and stage, and the least room with each stage.
const DECAY: f64 = 0.7;
/// A site raises the alarm this share of the room below the charge, and is repaired to the second.
const ALARM_SHARE: f64 = 0.3;
const AIM_SHARE: f64 = 0.6;

/// A bound on the cover of any number of sites.
pub(crate) struct CoverProof {
    /// It is for so many new sites, and each one more adds the charge.
    line: Option<Line>,
    total: f64,
    pub stop: ProofStop,
    pub rests_on_quadrature: bool,
}

#[derive(Clone, Copy)]
struct Line {
    n: usize,
    bound: f64,
    charge: f64,
}

/// What one part's check proved.
struct Checked {
    /// If it passed, the integral of λ·D less what the existing sites save.
    surplus: Option<f64>,
    witnesses: Vec<Point>,
    rests_on_quadrature: bool,
}

/// What stays the same in a stage.
#[derive(Clone, Copy)]
struct Stage<'a> {
    instance: &'a Instance<'a>,
    ball: Ball,
    n: usize,
    fineness: f64,
    /// About what a site saves.
    saving: f64,
}

impl CoverProof {
    /// No plan with `n` new sites covers more. It must give each district a site.
    pub fn bound(&self, n: usize) -> f64 {
        let on_line = |line: Line| line.bound + (n as f64 - line.n as f64) * line.charge;
        self.line.map_or(self.total, |line| on_line(line).min(self.total))
    }
}

/// What `n` sites save at most, given the charge of each part: one stands in each that needs it.
fn charged(instance: &Instance, charges: &[f64], n: usize) -> f64 {
    let needed = instance.parts.iter().zip(charges).filter(|(part, _)| part.needs_site());
    let free = n.saturating_sub(instance.least_count()) as f64;
    needed.map(|(_, charge)| charge).sum::<f64>()
        + free * charges.iter().copied().fold(0.0, f64::max)
}

/// Works until the bound is within `gap` of what the plan has `covered`. The `seeds` are sites all over.
pub(crate) fn prove(
    instance: &Instance,
    ball: Ball,
    plan: &Plan,
    covered: f64,
    seeds: Vec<Site>,
    gap: f64,
) -> CoverProof {
    let (n, total) = (plan.len(), instance.total());
    let mut proof =
        CoverProof { line: None, total, stop: ProofStop::Stalled, rests_on_quadrature: false };
    let mut sites: Vec<_> = plan
        .sites()
        .map(|site| (site, 1.0))
        .chain(seeds.into_iter().map(|site| (site, 0.0)))
        .collect();
    let mut parcels: Vec<_> =
        instance.parts.par_iter().map(|part| Parcels::new(part.field(), ball.metric)).collect();
    parcels.iter_mut().for_each(|own| own.set_multipliers([0.5]));
    let gap_of = |proof: &CoverProof| 1.0 - covered / proof.bound(n);
    let mut gaps = vec![gap_of(&proof)];
    for (index, fineness) in FINENESS.into_iter().enumerate() {
        let is_stalled =
            index >= STAGES_BEFORE_STALL && gaps[index] > (1.0 - LEAST_PROGRESS) * gaps[index - 1];
        if gaps[index] <= gap || is_stalled || instance.is_stopped() {
            break;
        }
        let stage = Stage { instance, ball, n, fineness, saving: covered / n.max(1) as f64 };
        if !parcels.iter_mut().zip(&instance.parts).all(|(own, part)| stage.refine(part, own))
            && index > 0
        {
            proof.stop = ProofStop::SizeLimit;
            break;
        }
        let least_room = LEAST_ROOM * DECAY.powi(index as i32);
        let packed = parcels.iter().map(|own| stage.packed(own, least_room)).collect();
        let mut relaxation = Relaxation::new(instance, n, packed, &sites);
        for round in 0..ROUNDS {
            relaxation.iterate(STEPS);
            if round + 1 < ROUNDS {
                relaxation.renew(
                    FIRST_OFFSET * ball.radius * DECAY.powi(round + index as i32),
                    f64::from(round) + index as f64 * 0.4,
                );
            }
        }
        parcels
            .iter_mut()
            .enumerate()
            .for_each(|(part, own)| own.set_multipliers(relaxation.multipliers(part)));

        let room = SHARE_OF_ROOM * (covered / (1.0 - gap).max(0.5) - relaxation.value() * total);
        let room = room.max(least_room * covered) / n.max(1) as f64;
        let charges: Vec<_> =
            relaxation.charges().iter().map(|&share| f64::from(share) * total + room).collect();
        let check = |(part, parcels, &charge)| stage.check(part, parcels, charge, room);
        let checked: Vec<_> =
            (&instance.parts, &parcels, &charges).into_par_iter().map(check).collect();
        if let Some(surplus) = checked.iter().map(|own| own.surplus).sum::<Option<f64>>() {
            let bound = (total + charged(instance, &charges, n)) * (1.0 + 1e-12) - surplus;
            if bound < proof.bound(n) {
                proof.line =
                    Some(Line { n, bound, charge: charges.iter().copied().fold(0.0, f64::max) });
                proof.rests_on_quadrature = checked.iter().any(|own| own.rests_on_quadrature);
            }
        }
        gaps.push(gap_of(&proof));
        instance.monitor.report_gap((index + 1) as f64 / FINENESS.len() as f64, gap_of(&proof));
        sites = relaxation.sites();
        sites.extend(
            checked.into_iter().enumerate().flat_map(|(part, own)| closed(part, own.witnesses)),
        );
    }
    if gap_of(&proof) <= gap {
        proof.stop = ProofStop::Reached;
    } else if let Some(stop) = instance.monitor.stop() {
        proof.stop = ProofStop::of(stop);
    }
    proof
}

impl Stage<'_> {
    /// The most of a window's demand that one site covers, in units of what is too little to divide.
    fn weight(&self, window: &Window) -> f64 {
        let most = window.demand * window.largest_share(self.ball.area()) + window.omitted;
        most * PARCELS_PER_SITE * self.fineness.powi(2) / self.saving
    }

    /// Divides parcels so that each can share a multiplier. Says whether there was room for that.
    fn refine(&self, part: &Part, parcels: &mut Parcels) -> bool {
        let has_few = part.points().is_some_and(|points| points.count() <= MAX_SINGLE_POINTS);
        let side = self.ball.radius / (PARCELS_PER_RADIUS * self.fineness);
        let is_coarse =
            |window: &Window| has_few || window.rect.width() > side && self.weight(window) > 0.3;
        parcels.refine_while(&is_coarse, MAX_PARCELS / self.instance.parts.len(), &|| {
            self.instance.is_stopped()
        })
    }

    /// For a check that may lose about this share of a saving.
    fn packed(&self, parcels: &Parcels, loss: f64) -> PackedCover {
        PackedCover::new(
            &Vec::from_iter(parcels.windows()),
            self.ball,
            parcels.displacement(),
            0.1 * loss,
        )
    }

    /// Lowers a copy of the multipliers until no site of the part saves more than the charge. They were
    /// found for one that is lower by `room`.
    fn check(&self, part: &Part, parcels: &Parcels, charge: f64, room: f64) -> Checked {
        let (is_stopped, loss) = (&|| self.instance.is_stopped(), (room / self.saving).min(0.05));
        // A window whose demand is uneven counts as if it lay on the side that faces the site.
        let is_uneven = |window: &Window| {
            let overshoot = window.rect.width() * (window.peak - 1.0).min(1.0) / self.ball.radius;
            (overshoot > loss || window.omitted > 0.2 * loss * window.demand)
                && self.weight(window) > 0.3 * loss
        };
        let mut parcels = parcels.clone();
        parcels.refine_while(&is_uneven, MAX_PARCELS / self.instance.parts.len(), is_stopped);
        let limits = Limits { charge, quotas: &[], alarm: Some(charge - ALARM_SHARE * room) };
        let claim = Claim { limits, capacity: f64::INFINITY, land: part.land() };
        let positions = part.has_land.then(|| positions(part.field(), part.land()));
        let mut check = Check::of(self.packed(&parcels, loss), positions, claim);
        let witnesses =
            repair::until_passed(&mut check, charge - AIM_SHARE * room, self.n.max(1), is_stopped);
        let demand = check.demand();
        let saving = |&site: &Point| {
            demand.saving(&Vec::from_iter(demand.near(site)), Rect::new(site, site), 0.0).most
        };
        let surplus = || demand.revenue() - part.existing.iter().map(saving).sum::<f64>();
        Checked {
            surplus: check
                .open_boxes()
                .is_empty()
                .then(surplus)
                .filter(|surplus| surplus.is_finite()),
            witnesses,
            rests_on_quadrature: parcels.rests_on_quadrature(),
        }
    }
}
