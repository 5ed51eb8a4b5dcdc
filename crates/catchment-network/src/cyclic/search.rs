//! Pattern search along the links, and the limit on work that the heuristic's parts share.

use catchment_geometry::Monitor;
use rayon::prelude::*;

use crate::distance::DistanceFrom;
use crate::link::{Link, Spot};
use crate::network::Network;

/// Nodes and links visited in a scan for a median, or in trying roots. It lets small networks be
/// searched in full, and bounds the time on large ones.
const WORK: usize = 4_000_000;
/// A smaller share of the travel is no gain, but rounding.
const MIN_GAIN: f64 = 1e-13;

// Steps are in mean lengths of a link.
/// The first and longest step, which takes a site to the far end of most links.
const MAX_STEP: f64 = 4.0;
/// The last step for a final answer. Near a smooth optimum, the error in travel is its square.
pub(super) const FINE_STEP: f64 = 1e-8;
/// A step grows by this factor after a gain, and is divided by the next after a failure.
const STEP_GROWTH: f64 = 1.5;
const STEP_SHRINK: f64 = 4.0;

pub(super) struct Search<'a> {
    pub network: &'a Network,
    pub monitor: Monitor<'a>,
}

/// One site or two, and their travel.
#[derive(Clone, Copy)]
pub(super) struct Trial<const N: usize> {
    pub sites: [Spot; N],
    pub travel: f64,
}

impl<const N: usize> Trial<N> {
    pub fn of(sites: [Spot; N], travel: impl Fn([Spot; N]) -> f64) -> Self {
        Trial { sites, travel: travel(sites) }
    }

    pub fn beats(&self, other: &Self) -> bool {
        self.travel < other.travel * (1.0 - MIN_GAIN)
    }

    pub fn by_travel(&self, other: &Self) -> std::cmp::Ordering {
        self.travel.total_cmp(&other.travel)
    }
}

impl Search<'_> {
    /// How many searches for shortest paths fit in the work allowed.
    pub fn searches_allowed(&self) -> usize {
        let graph = self.network.graph();
        WORK / (graph.nodes() + graph.links().len())
    }

    pub fn distance_from(&self, spot: Spot) -> DistanceFrom<'_> {
        DistanceFrom::new(self.network, spot)
    }

    /// The spots that are `step` away, or at a node before that.
    pub fn neighbours(&self, spot: Spot, step: f64) -> Vec<Spot> {
        let network = self.network;
        match spot {
            Spot::OnLink { link, offset } => {
                vec![network.spot(link, offset - step), network.spot(link, offset + step)]
            }
            Spot::Node(node) => {
                let mut spots = Vec::new();
                for exit in network.graph().exits(node) {
                    let Link { from, to, length } = network.graph().links()[exit.link];
                    if from == node {
                        spots.push(network.spot(exit.link, step));
                    }
                    if to == node {
                        spots.push(network.spot(exit.link, length - step));
                    }
                }
                spots
            }
        }
    }

    /// Steps the first `movable` sites along the links while that gains, with ever shorter steps.
    pub fn descend<const N: usize>(
        &self,
        mut best: Trial<N>,
        movable: usize,
        last_step: f64,
        travel: impl Fn([Spot; N]) -> f64 + Sync,
    ) -> Trial<N> {
        let links = self.network.graph().links();
        let mean_length = links.iter().map(|link| link.length).sum::<f64>() / links.len() as f64;
        let mut step = MAX_STEP * mean_length;
        while step > last_step * mean_length && !self.monitor.is_cancelled() {
            let mut moves = Vec::new();
            for site in 0..movable {
                for spot in self.neighbours(best.sites[site], step) {
                    let mut sites = best.sites;
                    sites[site] = spot;
                    moves.push(sites);
                }
            }
            let trials = moves
                .into_par_iter()
                .filter(|_| !self.monitor.is_cancelled())
                .map(|sites| Trial::of(sites, &travel));
            match trials.min_by(Trial::by_travel) {
                Some(trial) if trial.beats(&best) => {
                    best = trial;
                    step = (STEP_GROWTH * step).min(MAX_STEP * mean_length);
                }
                _ => step /= STEP_SHRINK,
            }
        }
        best
    }
}
