//! Choosing trials, and running one.

use catchment_geometry::{Point, Vector};
use rand::RngExt;

use super::patch::{Goal, Patch};
use super::tiles::WIDTH;
use super::{NEIGHBOURHOOD, Search};

/// Sites that settle in a probe: one ring of neighbours and a few more.
const PROBED: usize = 10;
/// Probes miss some of the settling, so a pair is tried if its gain is this share of its loss.
const WORTH_PAIRING: f32 = 0.8;

/// A place for a new site, in the catchment of `host`.
#[derive(Clone, Copy)]
pub(super) struct Opening {
    host: u32,
    place: Point,
}

pub(super) enum Trial {
    /// Let these sites descend.
    Settle(Vec<u32>),
    /// Close a site and open another.
    Relocate(u32, Opening),
    /// Learn what closing a site costs.
    Close(u32),
    /// Learn what opening one gains.
    Open(Opening),
}

/// What probes have found at a site since its surroundings last changed.
#[derive(Clone, Copy, Default)]
pub(super) struct Prospect {
    loss: Option<f32>,
    gain: Option<(f32, Point)>,
}

pub(super) struct Outcome {
    pub free: Vec<u32>,
    pub sites: Vec<Point>,
    pub gain: f32,
    pub acceptable: bool,
    pub relocated: bool,
    closed: Option<u32>,
    opened: Option<Opening>,
}

impl Search<'_> {
    /// The trials of the next round.
    pub(super) fn propose(&mut self) -> Vec<Trial> {
        let n = self.movable();
        if n <= NEIGHBOURHOOD {
            let entrants = self.rng.random_range(1..=3);
            let (closed, host) = (self.cheap_site(entrants), self.costly_site(2));
            return vec![Trial::Relocate(closed, self.opening(host))];
        }

        let mut trials = self.pairings(n.div_ceil(25));
        for _ in 0..n.div_ceil(10) {
            let site = self.cheap_site(3);
            if self.prospects[site as usize].loss.is_none() {
                trials.push(Trial::Close(site));
            }
        }
        for _ in 0..n.div_ceil(10) {
            let host = self.costly_site(3);
            trials.push(Trial::Open(self.opening(host)));
        }
        for _ in 0..n.div_ceil(10) {
            let closed = self.cheap_site(1);
            let mut host = closed;
            for _ in 0..self.rng.random_range(1..=2) {
                let neighbours = &self.survey.catchments[host as usize].neighbours;
                host = neighbours
                    .get(self.rng.random_range(0..neighbours.len().max(1)))
                    .map_or(host, |n| n.0);
            }
            trials.push(Trial::Relocate(closed, self.opening(host)));
        }
        trials
    }

    /// Pairs the cheapest closings found with the best openings found.
    fn pairings(&mut self, most: usize) -> Vec<Trial> {
        let known = || (0_u32..).zip(&self.prospects);
        let mut losses: Vec<_> = known().filter_map(|(site, p)| Some((p.loss?, site))).collect();
        let mut gains: Vec<_> = known()
            .filter_map(|(host, p)| p.gain.map(|(gain, place)| (gain, Opening { host, place })))
            .collect();
        losses.sort_by(|a, b| a.0.total_cmp(&b.0));
        gains.sort_by(|a, b| b.0.total_cmp(&a.0));
        // Neighbours share their good prospects, and only one of them could be kept.
        let mut taken = vec![false; self.sites.len()];
        let mut claim = |site: u32| {
            let clear = !taken[site as usize];
            if clear {
                for near in self.neighbourhood(&[site], PROBED) {
                    taken[near as usize] = true;
                }
            }
            clear
        };
        let (mut losses, mut gains, mut pairs) =
            (losses.into_iter(), gains.into_iter(), Vec::new());
        while pairs.len() < most {
            let Some((loss, site)) = losses.find(|loss| claim(loss.1)) else { break };
            let Some((gain, opening)) = gains.find(|gain| claim(gain.1.host)) else { break };
            if gain < WORTH_PAIRING * loss {
                break;
            }
            pairs.push((site, opening));
        }
        // Whatever comes of a pairing, it should not be tried again unchanged.
        for (site, opening) in &pairs {
            self.prospects[*site as usize].loss = None;
            self.prospects[opening.host as usize].gain = None;
        }
        pairs.into_iter().map(|(site, opening)| Trial::Relocate(site, opening)).collect()
    }

    /// Of a few random movable sites, the cheapest to close.
    fn cheap_site(&mut self, entrants: usize) -> u32 {
        let loss = |site: &usize| self.survey.catchments[*site].loss;
        let drawn = (0..entrants).map(|_| self.rng.random_range(self.pinned..self.sites.len()));
        drawn.min_by(|a, b| loss(a).total_cmp(&loss(b))).unwrap_or(self.pinned) as u32
    }

    /// Of a few random sites, the one with the most travel.
    fn costly_site(&mut self, entrants: usize) -> u32 {
        let travel = |site: &usize| self.survey.catchments[*site].travel;
        let drawn = (0..entrants).map(|_| self.rng.random_range(0..self.sites.len()));
        drawn.max_by(|a, b| travel(a).total_cmp(&travel(b))).unwrap_or(0) as u32
    }

    /// A place beside one of the host's parcels, drawn in proportion to their travel.
    fn opening(&mut self, host: u32) -> Opening {
        let (catchment, site) = (&self.survey.catchments[host as usize], self.sites[host as usize]);
        let mut left = catchment.travel * self.rng.random::<f32>();
        for &tile in &catchment.tiles {
            let service = &self.survey.services[tile as usize];
            for lane in (0..WIDTH).filter(|&lane| service.nearest[lane] == host as f32) {
                left -= service.travel[lane];
                if left < 0.0 {
                    // Exactly on a parcel, Weiszfeld's step would be zero.
                    return Opening {
                        host,
                        place: self.tiles.tiles[tile as usize].position(lane).lerp(site, 0.1),
                    };
                }
            }
        }
        Opening { host, place: site }
    }

    /// The movable sites nearest to the `centres` by adjacency, up to `size` of them.
    fn neighbourhood(&self, centres: &[u32], size: usize) -> Vec<u32> {
        if self.movable() <= size {
            return (self.pinned as u32..self.sites.len() as u32).collect();
        }
        let mut found = Vec::with_capacity(size + 8);
        found.extend(centres);
        found.dedup();
        let (mut ring, mut limit) = (0..found.len(), size);
        while !ring.is_empty() {
            // The strongest ties of every site in this ring go in before any weaker ones.
            for rank in 0..8 {
                for index in ring.clone() {
                    let next = self.survey.catchments[found[index] as usize].neighbours.get(rank);
                    if let Some(&(next, _)) =
                        next.filter(|next| found.len() < limit && !found.contains(&next.0))
                    {
                        limit += usize::from((next as usize) < self.pinned && limit < 2 * size);
                        found.push(next);
                    }
                }
            }
            ring = ring.end..found.len();
        }
        found.retain(|&site| site as usize >= self.pinned);
        found.truncate(size);
        found
    }

    /// The sites that stay, but whose demand the free ones may win.
    fn hosts(&self, free: &[u32], opened: Option<Opening>) -> Vec<u32> {
        let mut hosts = Vec::from_iter(opened.map(|opening| opening.host));
        if self.pinned > 0 {
            let around = |&site: &u32| {
                self.survey.catchments[site as usize]
                    .neighbours
                    .iter()
                    .map(|near| near.0)
                    .filter(|&near| (near as usize) < self.pinned)
            };
            let near: Vec<_> = hosts.iter().flat_map(around).collect();
            hosts.extend(near.iter().chain(free).flat_map(around).chain(near.iter().copied()));
            hosts.sort_unstable();
            hosts.dedup();
        }
        hosts
    }

    pub(super) fn attempt(&self, trial: &Trial, slack: f32, patch: &mut Patch) -> Outcome {
        let (closed, opened, free) = match *trial {
            Trial::Settle(ref group) => (None, None, group.clone()),
            Trial::Relocate(site, opening) => (
                Some(site),
                Some(opening),
                self.neighbourhood(&[site, opening.host], NEIGHBOURHOOD),
            ),
            Trial::Close(site) => (Some(site), None, self.neighbourhood(&[site], PROBED)),
            Trial::Open(opening) => {
                (None, Some(opening), self.neighbourhood(&[opening.host], PROBED))
            }
        };
        let before = patch.gather(self.tiles, &self.survey, &free, &self.hosts(&free, opened));
        let position = |&site: &u32| match closed {
            Some(closed) if closed == site => opened.map(|opening| opening.place),
            _ => Some(self.sites[site as usize]),
        };
        let mut sites: Vec<_> = free.iter().filter_map(position).collect();
        sites.extend(opened.filter(|_| closed.is_none()).map(|opening| opening.place));
        let (probe, relocated) =
            (closed.is_some() != opened.is_some(), closed.is_some() && opened.is_some());
        let goal = match trial {
            Trial::Settle(_) => Goal { target: f32::INFINITY, tolerance: 1e-5, max_iterations: 20 },
            Trial::Relocate(..) => {
                Goal { target: before + slack, tolerance: 1e-5, max_iterations: 60 }
            }
            _ => Goal { target: f32::INFINITY, tolerance: 1e-4, max_iterations: 7 },
        };
        let gain = before - patch.settle(self.tiles, &mut sites, self.metric, goal);
        let acceptable = !probe && gain > 1e-6 * before - slack;
        let opened = opened.map(|opening| Opening { place: sites[sites.len() - 1], ..opening });
        Outcome { free, sites, gain, acceptable, relocated, closed, opened }
    }

    /// Notes what a probe found.
    pub(super) fn learn(&mut self, outcome: &Outcome) {
        match (outcome.closed, outcome.opened) {
            (Some(site), None) => self.prospects[site as usize].loss = Some(-outcome.gain),
            (None, Some(Opening { host, place })) => {
                let known = &mut self.prospects[host as usize].gain;
                if known.is_none_or(|(gain, _)| gain < outcome.gain) {
                    *known = Some((outcome.gain, place));
                }
            }
            _ => {}
        }
    }
}
