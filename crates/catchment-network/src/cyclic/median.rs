//! The 1-median of one site's demand: a scan of the nodes, and then of the links that may do better.
//!
//! Travel changes by no more than the demand times the distance moved. By that Lipschitz bound, each
//! node that is tried rules out others.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::allocation::Allocation;
use crate::cyclic::search::{FINE_STEP, Search, Trial};
use crate::link::{Link, Spot};
use crate::tree::rooted::RootedTree;

/// After a gain, so many more nodes are tried even if the work allowed has run out.
const TRIES_AFTER_GAIN: usize = 16;
/// The searches for shortest paths that are set aside for looking inside one link.
const SEARCHES_PER_LINK: usize = 60;
/// A link is cut into so many parts, and a descent starts from the best cut.
const PARTS_PER_LINK: u8 = 8;
/// That descent's last step, in mean lengths of a link. It need only tell which link is best.
const COARSE_STEP: f64 = 1e-4;

/// The 1-median of all the demand.
pub(super) fn of_all(search: &Search) -> Spot {
    let start = RootedTree::new(search.network, Spot::Node(0)).median();
    if search.monitor.is_cancelled() {
        return start;
    }
    let whole = Allocation::to_one_site(search.network);
    let scanned = of_site(search, &whole, 0, start);
    if search.monitor.is_cancelled() {
        return scanned;
    }
    let travel = |[spot]: [Spot; 1]| whole.travel(0, &search.distance_from(spot));
    let found = Trial::of([scanned], travel);
    search.descend(found, 1, FINE_STEP, travel).sites[0]
}

/// The 1-median of one site's demand, or `start` if none better is found.
pub(super) fn of_site(search: &Search, allocation: &Allocation, site: usize, start: Spot) -> Spot {
    if search.monitor.is_cancelled() {
        return start;
    }
    let mut scan = Scan::new(search, allocation, site, start);
    scan.try_nodes(start);
    scan.try_links();
    if scan.best.sites == [start] {
        return start;
    }
    search.descend(scan.best, 1, FINE_STEP, |sites| scan.travel(sites)).sites[0]
}

struct Scan<'a> {
    search: &'a Search<'a>,
    allocation: &'a Allocation,
    site: usize,
    demand: f64,
    /// Per link, how far the travel inside it can be below that at both ends. The travel of demand
    /// elsewhere is concave along it, so this is the site's demand on it times its length.
    max_drops: Vec<f64>,
    /// Per node, a lower bound on the travel, and whether it has been tried.
    bounds: Vec<f64>,
    tried: Vec<bool>,
    best: Trial<1>,
}

impl<'a> Scan<'a> {
    fn new(search: &'a Search<'a>, allocation: &'a Allocation, site: usize, start: Spot) -> Self {
        let graph = search.network.graph();
        let mut on_link = vec![0.0; graph.links().len()];
        for part in allocation.stretches_of(site) {
            on_link[part.stretch.link] += part.demand;
        }
        let at_nodes: f64 = allocation.nodes_of(site).map(|part| part.demand).sum();
        Scan {
            search,
            allocation,
            site,
            demand: on_link.iter().sum::<f64>() + at_nodes,
            max_drops: on_link
                .iter()
                .zip(graph.links())
                .map(|(own, link)| own * link.length)
                .collect(),
            bounds: vec![0.0; graph.nodes()],
            tried: vec![false; graph.nodes()],
            best: Trial { sites: [start], travel: f64::INFINITY },
        }
    }

    fn travel(&self, [spot]: [Spot; 1]) -> f64 {
        self.allocation.travel(self.site, &self.search.distance_from(spot))
    }

    /// Evaluates a spot, and raises the nodes' bounds by it.
    fn try_spot(&mut self, spot: Spot) -> Trial<1> {
        let from_spot = self.search.distance_from(spot);
        let travel = self.allocation.travel(self.site, &from_spot);
        for (bound, distance) in self.bounds.iter_mut().zip(&from_spot.paths.distances) {
            *bound = bound.max(travel - self.demand * distance);
        }
        if let Spot::Node(node) = spot {
            self.tried[node] = true;
        }
        Trial { sites: [spot], travel }
    }

    /// Tries by turns a neighbour of the best spots so far, and the node with the least bound.
    fn try_nodes(&mut self, start: Spot) {
        let graph = self.search.network.graph();
        let max_drop =
            |node| graph.exits(node).map(|exit| self.max_drops[exit.link]).fold(0.0, f64::max);
        let max_drops_near: Vec<_> = (0..graph.nodes()).map(max_drop).collect();
        // By the travel of the spot that they are next to, whose bits sort as it does.
        let mut neighbours = BinaryHeap::new();
        let mut spot = start;
        let mut turn = 0;
        let mut last_turn = self.search.searches_allowed();
        while turn <= last_turn && !self.search.monitor.is_cancelled() {
            let trial = self.try_spot(spot);
            if trial.beats(&self.best) {
                self.best = trial;
                last_turn = last_turn.max(turn + TRIES_AFTER_GAIN);
            }
            for neighbour in self.search.neighbours(spot, f64::INFINITY) {
                if let Spot::Node(node) = neighbour {
                    neighbours.push(Reverse((trial.travel.to_bits(), node)));
                }
            }
            let is_promising = |&node: &usize| {
                !self.tried[node] && self.bounds[node] - max_drops_near[node] < self.best.travel
            };
            let mut next = None;
            if turn.is_multiple_of(2) {
                let popped = std::iter::from_fn(|| neighbours.pop());
                next = popped.map(|Reverse((_, node))| node).find(is_promising);
            }
            if next.is_none() {
                let promising = (0..graph.nodes()).filter(is_promising);
                next = promising.min_by(|&a, &b| self.bounds[a].total_cmp(&self.bounds[b]));
            }
            let Some(node) = next else { break };
            spot = Spot::Node(node);
            turn += 1;
        }
    }

    /// A lower bound on the travel inside a link, or infinity if neither end has been tried.
    fn link_bound(&self, link: usize) -> f64 {
        let Link { from, to, .. } = self.search.network.graph().links()[link];
        if self.tried[from] || self.tried[to] {
            self.bounds[from].min(self.bounds[to]) - self.max_drops[link]
        } else {
            f64::INFINITY
        }
    }

    /// Looks inside the links that may beat the best, the lowest bound first.
    fn try_links(&mut self) {
        let network = self.search.network;
        let mut links: Vec<_> = (0..self.max_drops.len())
            .filter(|&link| self.link_bound(link) < self.best.travel)
            .collect();
        links.sort_by(|&a, &b| self.link_bound(a).total_cmp(&self.link_bound(b)));
        links.truncate(self.search.searches_allowed() / SEARCHES_PER_LINK);
        for link in links {
            if self.link_bound(link) >= self.best.travel {
                continue;
            }
            let length = network.graph().links()[link].length;
            let travel = |sites| self.travel(sites);
            let cut = |k: u8| network.spot(link, f64::from(k) / f64::from(PARTS_PER_LINK) * length);
            let cuts = (1..PARTS_PER_LINK)
                .take_while(|_| !self.search.monitor.is_cancelled())
                .map(|k| Trial::of([cut(k)], travel));
            if let Some(start) = cuts.min_by(Trial::by_travel) {
                let trial = self.search.descend(start, 1, COARSE_STEP, travel);
                if trial.beats(&self.best) {
                    self.best = trial;
                }
            }
        }
    }
}
