//! Choosing trials, and running one.

use catchment_geometry::{Point, Vector};
use rand::RngExt;

use super::patch::{Patch, Termination};
use super::{NEIGHBOURHOOD, Search};
use crate::kernel::WIDTH;

/// Sites that descend in a probe: one ring of neighbours and a few more.
const PROBED: usize = 10;
/// Probes miss some of the descent, so a pair is tried if its gain is this share of its loss.
const WORTH_PAIRING: f32 = 0.8;
/// A round has a pairing for every so many sites, and one of each other kind of trial for every so
/// many. More trials in a round would more often overlap, and be wasted.
const SITES_PER_PAIRING: usize = 25;
const SITES_PER_TRIAL: usize = 10;
/// Sites in a tournament. A larger one favours the likeliest sites more, and explores less.
const TOURNAMENT: usize = 3;
/// An opening lies this share of the way from its parcel to the host. Exactly on a parcel,
/// Weiszfeld's step would be zero.
const OPENING_OFFSET: f64 = 0.1;
/// The neighbours of a site that count as adjacent. A cell in the plane has six on average.
const MAX_NEIGHBOURS: usize = 8;
/// A gain below this share of a patch's travel may be the rounding of single precision.
const MIN_GAIN: f32 = 1e-6;

/// A descent that is repeated in every sweep, and so need not finish.
const SWEEP: Termination =
    Termination { target: f32::INFINITY, tolerance: 1e-5, max_iterations: 20 };
/// A relocation starts far from a minimum. It gets a target, so that poor ones end early.
const RELOCATION: Termination = Termination { max_iterations: 60, ..SWEEP };
/// A probe only ranks sites, so it can be rough.
const PROBE: Termination = Termination { tolerance: 1e-4, max_iterations: 7, ..SWEEP };

/// A place for a new site, in the catchment of `host`.
#[derive(Clone, Copy)]
pub(super) struct Opening {
    host: u32,
    place: Point,
}

pub(super) enum Trial {
    /// Let these sites descend.
    Descend(Vec<u32>),
    /// Close a site and open another.
    Relocate(u32, Opening),
    /// Learn what closing a site costs.
    Close(u32),
    /// Learn what opening one gains.
    Open(Opening),
}

/// What probes have found at a site since its surroundings last changed.
#[derive(Clone, Copy, Default)]
pub(super) struct ProbeResults {
    /// What closing it costs.
    loss: Option<f32>,
    best_opening: Option<ProbedOpening>,
}

#[derive(Clone, Copy)]
struct ProbedOpening {
    opening: Opening,
    gain: f32,
}

/// What came of a trial.
pub(super) struct Outcome {
    /// The sites that could move, and where they ended.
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
            let tournament = self.rng.random_range(1..=TOURNAMENT);
            let closed = self.cheap_site(tournament);
            let host = self.costly_site(2);
            return vec![Trial::Relocate(closed, self.opening(host))];
        }

        let mut trials = self.pairings(n.div_ceil(SITES_PER_PAIRING));
        for _ in 0..n.div_ceil(SITES_PER_TRIAL) {
            let site = self.cheap_site(TOURNAMENT);
            if self.probes[site as usize].loss.is_none() {
                trials.push(Trial::Close(site));
            }
        }
        for _ in 0..n.div_ceil(SITES_PER_TRIAL) {
            let host = self.costly_site(TOURNAMENT);
            trials.push(Trial::Open(self.opening(host)));
        }
        for _ in 0..n.div_ceil(SITES_PER_TRIAL) {
            // Any site moves into a catchment one or two steps away.
            let closed = self.cheap_site(1);
            let mut host = closed;
            for _ in 0..self.rng.random_range(1..=2) {
                let neighbours = &self.assignment.catchments[host as usize].neighbours;
                host = neighbours
                    .get(self.rng.random_range(0..neighbours.len().max(1)))
                    .map_or(host, |neighbour| neighbour.site);
            }
            trials.push(Trial::Relocate(closed, self.opening(host)));
        }
        trials
    }

    /// Pairs the cheapest closings found with the best openings found.
    fn pairings(&mut self, most: usize) -> Vec<Trial> {
        let mut losses: Vec<_> =
            (0_u32..).zip(&self.probes).filter_map(|(site, p)| Some((site, p.loss?))).collect();
        let mut openings: Vec<_> = self.probes.iter().filter_map(|p| p.best_opening).collect();
        losses.sort_by(|(_, a), (_, b)| a.total_cmp(b));
        openings.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        // Neighbours' probes find the same gains, and only one of them could be kept.
        let mut taken = vec![false; self.sites.len()];
        let mut reserve = |site: u32| {
            let is_free = !taken[site as usize];
            if is_free {
                for near in self.neighbourhood(&[site], PROBED) {
                    taken[near as usize] = true;
                }
            }
            is_free
        };
        let mut losses = losses.into_iter();
        let mut openings = openings.into_iter();
        let mut pairs = Vec::new();
        while pairs.len() < most {
            let Some((site, loss)) = losses.find(|&(site, _)| reserve(site)) else { break };
            let Some(ProbedOpening { opening, gain }) =
                openings.find(|probed| reserve(probed.opening.host))
            else {
                break;
            };
            if gain < WORTH_PAIRING * loss {
                break;
            }
            pairs.push((site, opening));
        }
        // Whatever comes of a pairing, it should not be tried again unchanged.
        for (site, opening) in &pairs {
            self.probes[*site as usize].loss = None;
            self.probes[opening.host as usize].best_opening = None;
        }
        pairs.into_iter().map(|(site, opening)| Trial::Relocate(site, opening)).collect()
    }

    /// Of a few random movable sites, the cheapest to close.
    fn cheap_site(&mut self, tournament: usize) -> u32 {
        let loss = |site: &usize| self.assignment.catchments[*site].loss;
        let drawn = (0..tournament).map(|_| self.rng.random_range(self.fixed..self.sites.len()));
        drawn.min_by(|a, b| loss(a).total_cmp(&loss(b))).unwrap_or(self.fixed) as u32
    }

    /// Of a few random sites, the one with the most travel.
    fn costly_site(&mut self, tournament: usize) -> u32 {
        let travel = |site: &usize| self.assignment.catchments[*site].travel;
        let drawn = (0..tournament).map(|_| self.rng.random_range(0..self.sites.len()));
        drawn.max_by(|a, b| travel(a).total_cmp(&travel(b))).unwrap_or(0) as u32
    }

    /// A place beside one of the host's parcels, drawn in proportion to their travel.
    fn opening(&mut self, host: u32) -> Opening {
        let catchment = &self.assignment.catchments[host as usize];
        let site = self.sites[host as usize];
        let mut left = catchment.travel * self.rng.random::<f32>();
        for &tile in &catchment.tiles {
            let served = &self.assignment.by_tile[tile as usize];
            for lane in (0..WIDTH).filter(|&lane| served.nearest[lane] == host as f32) {
                left -= served.travel[lane];
                if left < 0.0 {
                    return Opening {
                        host,
                        place: self.tiles.tiles[tile as usize]
                            .position(lane)
                            .lerp(site, OPENING_OFFSET),
                    };
                }
            }
        }
        Opening { host, place: site }
    }

    /// The movable sites nearest to the `centres` by adjacency, up to `size` of them.
    fn neighbourhood(&self, centres: &[u32], size: usize) -> Vec<u32> {
        if self.movable() <= size {
            return (self.fixed as u32..self.sites.len() as u32).collect();
        }
        let mut found = Vec::with_capacity(size + MAX_NEIGHBOURS);
        found.extend(centres);
        found.dedup();
        let mut ring = 0..found.len();
        let mut limit = size;
        while !ring.is_empty() {
            // The strongest ties of every site in this ring go in before any weaker ones.
            for rank in 0..MAX_NEIGHBOURS {
                for index in ring.clone() {
                    let neighbours = &self.assignment.catchments[found[index] as usize].neighbours;
                    let Some(next) = neighbours.get(rank).map(|next| next.site) else { continue };
                    if found.len() < limit && !found.contains(&next) {
                        // A fixed site leads on to others but is dropped below, so it takes no room.
                        if (next as usize) < self.fixed && limit < 2 * size {
                            limit += 1;
                        }
                        found.push(next);
                    }
                }
            }
            ring = ring.end..found.len();
        }
        found.retain(|&site| site as usize >= self.fixed);
        found.truncate(size);
        found
    }

    /// The sites that stay, but whose demand the free ones may win.
    fn hosts(&self, free: &[u32], opened: Option<Opening>) -> Vec<u32> {
        let mut hosts = Vec::from_iter(opened.map(|opening| opening.host));
        if self.fixed > 0 {
            let around = |&site: &u32| {
                self.assignment.catchments[site as usize]
                    .neighbours
                    .iter()
                    .map(|near| near.site)
                    .filter(|&near| (near as usize) < self.fixed)
            };
            let near: Vec<_> = hosts.iter().flat_map(around).collect();
            hosts.extend(near.iter().chain(free).flat_map(around).chain(near.iter().copied()));
            hosts.sort_unstable();
            hosts.dedup();
        }
        hosts
    }

    /// Runs a trial without changing the search. A move is acceptable if it loses less than `threshold`.
    pub(super) fn attempt(&self, trial: &Trial, threshold: f32, patch: &mut Patch) -> Outcome {
        let closed = match *trial {
            Trial::Relocate(site, _) | Trial::Close(site) => Some(site),
            _ => None,
        };
        let opened = match *trial {
            Trial::Relocate(_, opening) | Trial::Open(opening) => Some(opening),
            _ => None,
        };
        let free = match *trial {
            Trial::Descend(ref group) => group.clone(),
            Trial::Relocate(site, opening) => {
                self.neighbourhood(&[site, opening.host], NEIGHBOURHOOD)
            }
            Trial::Close(site) => self.neighbourhood(&[site], PROBED),
            Trial::Open(opening) => self.neighbourhood(&[opening.host], PROBED),
        };
        let before = patch.gather(self.tiles, &self.assignment, &free, &self.hosts(&free, opened));
        // An opening takes the place in the list of any closed site, and otherwise comes last.
        let position = |&site: &u32| {
            if closed == Some(site) {
                opened.map(|opening| opening.place)
            } else {
                Some(self.sites[site as usize])
            }
        };
        let mut sites: Vec<_> = free.iter().filter_map(position).collect();
        if let Trial::Open(opening) = trial {
            sites.push(opening.place);
        }
        let termination = match trial {
            Trial::Descend(_) => SWEEP,
            Trial::Relocate(..) => Termination { target: before + threshold, ..RELOCATION },
            Trial::Close(_) | Trial::Open(_) => PROBE,
        };
        let gain = before - patch.descend(self.tiles, &mut sites, self.metric, termination);
        let is_probe = matches!(trial, Trial::Close(_) | Trial::Open(_));
        Outcome {
            acceptable: !is_probe && gain > MIN_GAIN * before - threshold,
            relocated: matches!(trial, Trial::Relocate(..)),
            opened: opened.map(|opening| Opening { place: sites[sites.len() - 1], ..opening }),
            free,
            sites,
            gain,
            closed,
        }
    }

    /// Notes what a trial found, if it was a probe.
    pub(super) fn record_probe(&mut self, outcome: &Outcome) {
        match (outcome.closed, outcome.opened) {
            (Some(site), None) => self.probes[site as usize].loss = Some(-outcome.gain),
            (None, Some(opening)) => {
                let best = &mut self.probes[opening.host as usize].best_opening;
                if best.is_none_or(|best| best.gain < outcome.gain) {
                    *best = Some(ProbedOpening { opening, gain: outcome.gain });
                }
            }
            _ => {}
        }
    }
}
