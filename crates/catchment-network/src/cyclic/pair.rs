//! Two sites: a multistart from shortest-path trees, and then alternate location and allocation.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicUsize, Ordering};

use catchment_geometry::Phase;
use rayon::prelude::*;

use crate::allocation::two_sites::allocate_between;
use crate::cyclic::median;
use crate::cyclic::search::{FINE_STEP, Search, Trial};
use crate::link::Spot;
use crate::tree::rooted::RootedTree;

/// The searches for shortest paths that are set aside for trying one root, and the roots that are
/// tried however large the network is.
const SEARCHES_PER_ROOT: usize = 8;
const MIN_ROOTS: usize = 8;
/// The same for a descent from one start, and the limits on the number of those.
const SEARCHES_PER_START: usize = 400;
const STARTS: RangeInclusive<usize> = 2..=32;
/// Such a descent's last step, in mean lengths of a link. It need only tell which start is best.
const COARSE_STEP: f64 = 1e-2;
/// Location and allocation end at a round that gains less than this share of the travel.
const MIN_ROUND_GAIN: f64 = 1e-11;

struct Pair<'a> {
    search: &'a Search<'a>,
    supplies: [f64; 2],
    fixed: Option<Spot>,
}

/// Sites for two supplies. The second stays at `fixed` if that is given.
pub(super) fn solve(search: &Search, supplies: [f64; 2], fixed: Option<Spot>) -> [Spot; 2] {
    let pair = Pair { search, supplies, fixed };
    let movable = if fixed.is_some() { 1 } else { 2 };
    let travel = |sites| pair.travel(sites);
    let is_cancelled = || search.monitor.is_cancelled();
    let own = pair.pairs_from(fixed.unwrap_or_else(|| median::of_all(search)));
    let starts = pair.starts(&own);
    if starts.is_empty() {
        return own[0];
    }
    let descents =
        starts.par_iter().map(|&start| search.descend(start, movable, COARSE_STEP, travel));
    let mut best = descents.min_by(Trial::by_travel).unwrap_or(starts[0]);
    loop {
        best = search.descend(best, movable, FINE_STEP, travel);
        if is_cancelled() {
            return best.sites;
        }
        let [first, second] = best.sites.map(|spot| search.distance_from(spot));
        let allocation = allocate_between(&first, &second, supplies[0]);
        let mut sites = best.sites;
        sites[..movable].par_iter_mut().enumerate().for_each(|(site, spot)| {
            *spot = median::of_site(search, &allocation, site, *spot);
        });
        if is_cancelled() {
            return best.sites;
        }
        let trial = Trial::of(sites, travel);
        if trial.travel < best.travel * (1.0 - MIN_ROUND_GAIN) {
            best = trial;
        } else {
            return best.sites;
        }
    }
}

impl Pair<'_> {
    /// The travel to two sites under the best allocation.
    fn travel(&self, sites: [Spot; 2]) -> f64 {
        let [first, second] = sites.map(|spot| self.search.distance_from(spot));
        let allocation = allocate_between(&first, &second, self.supplies[0]);
        allocation.travel(0, &first) + allocation.travel(1, &second)
    }

    /// Nordai's `own` start, and then the best from roots spread over the nodes and the links'
    /// middles. There are none if the run is cancelled already.
    fn starts(&self, own: &[[Spot; 2]]) -> Vec<Trial<2>> {
        let search = self.search;
        let graph = search.network.graph();
        let places = graph.nodes() + graph.links().len();
        let roots = places.min(search.searches_allowed() / SEARCHES_PER_ROOT + MIN_ROOTS);
        let root = |k: usize| {
            let place = k * places / roots;
            match place.checked_sub(graph.nodes()) {
                Some(link) => search.network.spot(link, 0.5 * graph.links()[link].length),
                None => Spot::Node(place),
            }
        };
        let mut starts = self.trials(own);
        if starts.is_empty() {
            return starts;
        }
        let tried = AtomicUsize::new(0);
        starts.par_extend(
            (0..roots).into_par_iter().filter(|_| !search.monitor.is_cancelled()).flat_map_iter(
                |k| {
                    let done = tried.fetch_add(1, Ordering::Relaxed) as f64 / roots as f64;
                    search.monitor.report(Phase::Search, done);
                    self.trials(&self.pairs_from(root(k)))
                },
            ),
        );
        starts[1..].sort_by(Trial::by_travel);
        starts.dedup_by(|a, b| a.sites == b.sites);
        let affordable = search.searches_allowed() / SEARCHES_PER_START;
        starts.truncate(affordable.clamp(*STARTS.start(), *STARTS.end()));
        starts
    }

    /// These pairs with their travel, for as long as the run is not cancelled.
    fn trials(&self, pairs: &[[Spot; 2]]) -> Vec<Trial<2>> {
        let pairs = pairs.iter().take_while(|_| !self.search.monitor.is_cancelled());
        pairs.map(|&sites| Trial { sites, travel: self.travel(sites) }).collect()
    }

    /// The best pairs on the tree of shortest paths from a root.
    fn pairs_from(&self, root: Spot) -> Vec<[Spot; 2]> {
        let network = self.search.network;
        let [first, second] = self.supplies;
        match self.fixed {
            Some(fixed) if root == fixed => {
                vec![[RootedTree::new(network, root).partner(first), fixed]]
            }
            Some(fixed) => vec![[root, fixed]],
            None => {
                let tree = RootedTree::new(network, root);
                vec![
                    tree.pair(self.supplies),
                    [tree.partner(first), root],
                    [root, tree.partner(second)],
                ]
            }
        }
    }
}
