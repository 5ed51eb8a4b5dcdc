//! Escaping local minima by relocating sites, on demand coarsened into parcels.
//!
//! A trial closes a site, opens one elsewhere, and lets the neighbours of both settle. A round runs
//! many trials in parallel against one survey, then keeps the best that share no site. Among many
//! sites, closings and openings are first probed apart, so that the promising ones can be paired.

mod assignment;
mod kernel;
mod patch;
mod tiles;
mod trial;

use catchment_geometry::{Metric, Point};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::solver::observer::Observer;
use assignment::Survey;
use patch::{MAX_SITES, Patch};
use trial::{Outcome, Prospect, Trial};

pub(crate) use tiles::Tiles;

/// Sites that settle after a relocation: about two rings of neighbours. With no more than this in
/// all, every trial ends at a true local minimum.
const NEIGHBOURHOOD: usize = 20;

/// Sites in the tiles' units, with their travel there.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub sites: Vec<Point>,
    pub travel: f64,
}

/// One line of search.
pub(crate) struct Search<'a> {
    tiles: &'a Tiles,
    metric: Metric,
    observer: &'a dyn Observer,
    rng: Pcg64Mcg,
    sites: Vec<Point>,
    /// How many of the first sites must stay where they are.
    pinned: usize,
    survey: Survey,
    prospects: Vec<Prospect>,
    patch: Patch,
}

impl<'a> Search<'a> {
    pub fn new(
        tiles: &'a Tiles,
        metric: Metric,
        sites: Vec<Point>,
        pinned: usize,
        rng: Pcg64Mcg,
        observer: &'a dyn Observer,
    ) -> Self {
        let sites: Vec<_> = sites
            .into_iter()
            .enumerate()
            .map(|(index, site)| if index < pinned { site } else { tiles.allowed(site) })
            .collect();
        let mut survey = Survey::default();
        survey.update(tiles, &sites, metric);
        let prospects = vec![Prospect::default(); sites.len()];
        Search {
            tiles,
            metric,
            observer,
            rng,
            sites,
            pinned,
            survey,
            prospects,
            patch: Patch::default(),
        }
    }

    pub fn candidate(&self) -> Candidate {
        Candidate { sites: self.sites.clone(), travel: self.survey.travel }
    }

    fn movable(&self) -> usize {
        self.sites.len() - self.pinned
    }

    /// Descends until a sweep over all sites gains less than this share of the travel.
    pub fn settle(&mut self, tolerance: f64) {
        for _ in 0..100 {
            let before = self.survey.travel;
            let trials = self.sweep();
            self.round(trials, 0.0);
            if before - self.survey.travel <= tolerance * before || self.observer.stop().is_some() {
                break;
            }
        }
    }

    /// Runs about `trials` trials, and returns the best few states met, the best first.
    ///
    /// It accepts losses of about `heat` times a site's mean travel at first, and none at the end.
    pub fn anneal(
        &mut self,
        trials: usize,
        heat: f32,
        keep: usize,
        progress: impl Fn(f64),
    ) -> Vec<Candidate> {
        let mut best = vec![self.candidate()];
        let mut done = 0;
        let mut next_sweep = 0;
        while done < trials && self.survey.travel > 0.0 && self.observer.stop().is_none() {
            let left = 1.0 - done as f32 / trials as f32;
            let batch = self.propose();
            done += batch.len().max(1);
            let mean = (self.survey.travel / self.sites.len() as f64) as f32;
            if self.round(batch, heat * mean * left * left) {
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

    /// Adds the present state to `best`, in place of any that differs from it only by settling.
    fn remember(&self, best: &mut Vec<Candidate>, keep: usize) {
        let travel = self.survey.travel;
        if best.len() == keep && best[keep - 1].travel <= travel {
            return;
        }
        let candidate = self.candidate();
        if let Some(twin) = best.iter().position(|known| keep == 1 || known.resembles(&candidate)) {
            if best[twin].travel <= travel {
                return;
            }
            best.remove(twin);
        }
        best.insert(best.partition_point(|known| known.travel <= travel), candidate);
        best.truncate(keep);
    }

    /// Runs the trials, and keeps those that lose less than a random share of `heat`.
    /// Returns whether it kept any.
    fn round(&mut self, trials: Vec<Trial>, heat: f32) -> bool {
        let slack: Vec<f32> = trials.iter().map(|_| heat * self.rng.random::<f32>()).collect();
        let mut patch = std::mem::take(&mut self.patch);
        let mut outcomes: Vec<Outcome> = if let [trial] = &trials[..] {
            vec![self.attempt(trial, slack[0], &mut patch)]
        } else {
            let attempt = |patch: &mut Patch, (trial, &slack)| self.attempt(trial, slack, patch);
            (&trials, &slack).into_par_iter().map_init(Patch::default, attempt).collect()
        };
        self.patch = patch;
        outcomes.iter().for_each(|outcome| self.learn(outcome));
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
                    self.prospects[site as usize] = Prospect::default();
                }
            }
        }
        if !outcomes.is_empty() {
            self.survey.update(self.tiles, &self.sites, self.metric);
        }
        !outcomes.is_empty()
    }

    /// Trials that let every site settle once, in compact groups whose seams change each time.
    fn sweep(&mut self) -> Vec<Trial> {
        let mut order: Vec<u32> = (self.pinned as u32..self.sites.len() as u32).collect();
        let (mut trials, mut pending) = (Vec::new(), vec![&mut order[..]]);
        while let Some(group) = pending.pop() {
            let sites = group.iter().map(|&site| self.sites[site as usize]);
            let Some(bounds) =
                catchment_geometry::ring::bounds(sites).filter(|_| group.len() > MAX_SITES)
            else {
                trials.push(Trial::Settle(group.to_vec()));
                continue;
            };
            let wide = bounds.width() * self.rng.random_range(0.7..1.4) > bounds.height();
            let key = |site: &u32| {
                if wide { self.sites[*site as usize].x } else { self.sites[*site as usize].y }
            };
            let cut = (group.len() as f64 * self.rng.random_range(0.3..0.7)) as usize;
            group.select_nth_unstable_by(cut, |a, b| key(a).total_cmp(&key(b)));
            pending.extend(<[_; 2]>::from(group.split_at_mut(cut)));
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
            gap(site, &other.sites, usize::MAX) <= 0.04 * gap(site, &self.sites, i)
        };
        self.sites.iter().enumerate().all(matched)
    }
}
