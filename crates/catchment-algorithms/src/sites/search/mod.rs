//! Escaping local minima by relocating sites, on demand coarsened into parcels.
//!
//! It is simulated annealing over swaps. A trial closes a site, opens one elsewhere, and lets the
//! neighbours of both descend. A round runs many trials in parallel against one assignment, then keeps
//! the best that share no site. Among many sites, closings and openings are first probed apart, so
//! that the promising ones can be paired.
//!
//! - [`trial`] proposes the trials and runs one, and [`patch`] is the descent within it.
//! - [`assignment`] finds each parcel's two nearest sites.
//! - [`tiles`] packs the parcels for the vector arithmetic of [`kernel`](crate::kernel).

mod assignment;
mod patch;
mod tiles;
mod trial;

use std::ops::Range;

use catchment_geometry::{Metric, Point, ring};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::solver::observer::Observer;
use assignment::Assignment;
use patch::{MAX_SITES, Patch};
use trial::{Outcome, ProbeResults, Trial};

pub(crate) use tiles::Tiles;

/// Sites that descend after a relocation: about two rings of neighbours. With no more than this in
/// all, every trial ends at a true local minimum.
const NEIGHBOURHOOD: usize = 20;
/// A backstop on the sweeps of one descent.
const MAX_SWEEPS: usize = 100;
/// A sweep cuts groups of sites at random: across the longer side, once their width is multiplied by
/// a number in the first range, and at a share in the second. So no seam stays in one place.
const ASPECT_JITTER: Range<f64> = 0.7..1.4;
const CUT_SHARES: Range<f64> = 0.3..0.7;
/// Two layouts' sites match within a fifth of their spacing. This is the square of that.
const MATCHING_DISTANCE: f64 = 0.04;

/// Sites in the tiles' units, with their travel there.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub sites: Vec<Point>,
    pub travel: f64,
}

/// One chain of annealing.
pub(crate) struct Search<'a> {
    tiles: &'a Tiles,
    metric: Metric,
    observer: &'a dyn Observer,
    rng: Pcg64Mcg,
    sites: Vec<Point>,
    /// How many of the first sites must stay where they are.
    fixed: usize,
    assignment: Assignment,
    probes: Vec<ProbeResults>,
    patch: Patch,
}

impl<'a> Search<'a> {
    pub fn new(
        tiles: &'a Tiles,
        metric: Metric,
        sites: Vec<Point>,
        fixed: usize,
        rng: Pcg64Mcg,
        observer: &'a dyn Observer,
    ) -> Self {
        let sites: Vec<_> = sites
            .into_iter()
            .enumerate()
            .map(|(index, site)| if index < fixed { site } else { tiles.allowed(site) })
            .collect();
        let mut assignment = Assignment::default();
        assignment.update(tiles, &sites, metric);
        let probes = vec![ProbeResults::default(); sites.len()];
        Search {
            tiles,
            metric,
            observer,
            rng,
            sites,
            fixed,
            assignment,
            probes,
            patch: Patch::default(),
        }
    }

    fn candidate(&self) -> Candidate {
        Candidate { sites: self.sites.clone(), travel: self.assignment.travel }
    }

    fn movable(&self) -> usize {
        self.sites.len() - self.fixed
    }

    /// Descends until a sweep over all sites gains less than this share of the travel.
    pub fn descend(&mut self, tolerance: f64) {
        for _ in 0..MAX_SWEEPS {
            let before = self.assignment.travel;
            let trials = self.sweep();
            self.round(trials, 0.0);
            if before - self.assignment.travel <= tolerance * before
                || self.observer.stop().is_some()
            {
                break;
            }
        }
    }

    /// Runs about `trials` trials, and returns the best few states met, the best first.
    ///
    /// It accepts losses of about `temperature` times a site's mean travel at first, and none at the end.
    pub fn anneal(
        &mut self,
        trials: usize,
        temperature: f32,
        keep: usize,
        progress: impl Fn(f64),
    ) -> Vec<Candidate> {
        let mut best = vec![self.candidate()];
        let mut done = 0;
        let mut next_sweep = 0;
        while done < trials && self.assignment.travel > 0.0 && self.observer.stop().is_none() {
            let left = 1.0 - done as f32 / trials as f32;
            let batch = self.propose();
            done += batch.len().max(1);
            let mean = (self.assignment.travel / self.sites.len() as f64) as f32;
            if self.round(batch, temperature * mean * left * left) {
                if done >= next_sweep && self.movable() > NEIGHBOURHOOD {
                    next_sweep = done + self.movable();
                    let trials = self.sweep();
                    self.round(trials, 0.0);
                }
                self.remember(&mut best, keep);
            }
            progress(1.0 - f64::from(left));
        }
        best
    }

    /// Adds the present state to `best`, in place of any that differs from it only by descent.
    fn remember(&self, best: &mut Vec<Candidate>, keep: usize) {
        let travel = self.assignment.travel;
        if best.len() == keep && best[keep - 1].travel <= travel {
            return;
        }
        let candidate = self.candidate();
        if let Some(similar) =
            best.iter().position(|known| keep == 1 || known.resembles(&candidate))
        {
            if best[similar].travel <= travel {
                return;
            }
            best.remove(similar);
        }
        best.insert(best.partition_point(|known| known.travel <= travel), candidate);
        best.truncate(keep);
    }

    /// Runs the trials, and keeps those that lose less than a random share of `temperature`.
    /// Returns whether it kept any.
    fn round(&mut self, trials: Vec<Trial>, temperature: f32) -> bool {
        let thresholds: Vec<f32> =
            trials.iter().map(|_| temperature * self.rng.random::<f32>()).collect();
        let mut patch = std::mem::take(&mut self.patch);
        let mut outcomes: Vec<Outcome> = if let [trial] = &trials[..] {
            vec![self.attempt(trial, thresholds[0], &mut patch)]
        } else {
            let attempt =
                |patch: &mut Patch, (trial, &threshold)| self.attempt(trial, threshold, patch);
            (&trials, &thresholds).into_par_iter().map_init(Patch::default, attempt).collect()
        };
        self.patch = patch;
        for outcome in &outcomes {
            self.record_probe(outcome);
        }
        outcomes.retain(|outcome| outcome.acceptable);
        outcomes.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        let mut moved = vec![false; self.sites.len()];
        for outcome in &outcomes {
            if outcome.free.iter().any(|&site| moved[site as usize]) {
                continue;
            }
            for (&site, &position) in outcome.free.iter().zip(&outcome.sites) {
                moved[site as usize] = true;
                self.sites[site as usize] = position;
                if outcome.relocated {
                    self.probes[site as usize] = ProbeResults::default();
                }
            }
        }
        if !outcomes.is_empty() {
            self.assignment.update(self.tiles, &self.sites, self.metric);
        }
        !outcomes.is_empty()
    }

    /// Trials that let every site descend once, in compact groups whose seams change each time.
    fn sweep(&mut self) -> Vec<Trial> {
        let mut order: Vec<u32> = (self.fixed as u32..self.sites.len() as u32).collect();
        let mut trials = Vec::new();
        let mut pending = vec![&mut order[..]];
        while let Some(group) = pending.pop() {
            let sites = group.iter().map(|&site| self.sites[site as usize]);
            let Some(bounds) = ring::bounds(sites).filter(|_| group.len() > MAX_SITES) else {
                trials.push(Trial::Descend(group.to_vec()));
                continue;
            };
            let wide = bounds.width() * self.rng.random_range(ASPECT_JITTER) > bounds.height();
            let key = |site: &u32| {
                if wide { self.sites[*site as usize].x } else { self.sites[*site as usize].y }
            };
            let cut = (group.len() as f64 * self.rng.random_range(CUT_SHARES)) as usize;
            group.select_nth_unstable_by(cut, |a, b| key(a).total_cmp(&key(b)));
            let (low, high) = group.split_at_mut(cut);
            pending.extend([low, high]);
        }
        trials
    }
}

impl Candidate {
    /// Whether each site has one of the other's much nearer than any other of its own.
    pub fn resembles(&self, other: &Candidate) -> bool {
        let gap = |site: Point, among: &[Point], skip: usize| {
            let others = among.iter().enumerate().filter(|&(i, _)| i != skip);
            others.map(|(_, &p)| Metric::Squared.distance(site, p)).fold(f64::INFINITY, f64::min)
        };
        let matched = |(i, &site): (usize, &Point)| {
            gap(site, &other.sites, usize::MAX) <= MATCHING_DISTANCE * gap(site, &self.sites, i)
        };
        self.sites.iter().enumerate().all(matched)
    }
}
