//! One or two facilities on a network with cycles, by Nordai's heuristic (1985, §4.3).
//!
//! It solves the tree of shortest ways from a 1-median, then moves each site to the 1-median of its
//! own demand until neither moves. Trees from other roots are tried too, and the best plan is kept.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use crate::allocation::Division;
use crate::distance::Reach;
use crate::tree::Tree;
use crate::{Link, Network, Spot};
use catchment_geometry::Monitor;

/// Nodes and links visited in a scan for a median, or in trying roots.
const WORK: usize = 4_000_000;
/// A smaller share of the travel is no gain.
const GAIN: f64 = 1e-13;

pub(crate) struct Search<'a> {
    pub network: &'a Network,
    pub monitor: Monitor<'a>,
}

#[derive(Clone, Copy)]
struct Trial {
    travel: f64,
    sites: [Spot; 2],
}

impl Search<'_> {
    /// How many searches for shortest ways fit in the work allowed.
    fn searches(&self) -> usize {
        WORK / (self.network.graph().nodes() + self.network.graph().links().len())
    }

    fn reach(&self, spot: Spot) -> Reach<'_> {
        Reach::new(self.network, spot)
    }

    /// The spots that are `step` away, or at a node before that.
    fn around(&self, spot: Spot, step: f64) -> Vec<Spot> {
        let graph = self.network.graph();
        match spot {
            Spot::OnLink { link, offset } => {
                [-step, step].map(|step| self.network.spot(link, offset + step)).to_vec()
            }
            Spot::Node(node) => {
                let ends = |link: usize| {
                    [
                        (graph.links()[link].from, step),
                        (graph.links()[link].to, graph.links()[link].length - step),
                    ]
                };
                let along = |link| {
                    ends(link)
                        .into_iter()
                        .filter(move |end| end.0 == node)
                        .map(move |end| self.network.spot(link, end.1))
                };
                graph.exits(node).flat_map(|exit| along(exit.link)).collect()
            }
        }
    }

    /// Steps the first `free` sites along the links while that gains, with ever shorter steps.
    fn descend(
        &self,
        mut best: Trial,
        free: usize,
        finest: f64,
        travel: impl Fn([Spot; 2]) -> f64 + Sync,
    ) -> Trial {
        let links = self.network.graph().links();
        let usual = links.iter().map(|link| link.length).sum::<f64>() / links.len() as f64;
        let mut step = 4.0 * usual;
        while step > finest * usual && !self.monitor.is_cancelled() {
            let moved = |site: usize| {
                self.around(best.sites[site], step).into_iter().map(move |spot| {
                    let mut sites = best.sites;
                    sites[site] = spot;
                    sites
                })
            };
            let trials = (0..free)
                .flat_map(moved)
                .collect::<Vec<_>>()
                .into_par_iter()
                .map(|sites| Trial { travel: travel(sites), sites });
            match trials
                .min_by(|a, b| a.travel.total_cmp(&b.travel))
                .filter(|trial| trial.travel < best.travel * (1.0 - GAIN))
            {
                Some(trial) => (best, step) = (trial, (1.5 * step).min(4.0 * usual)),
                None => step /= 4.0,
            }
        }
        best
    }

    /// The 1-median of one site's demand, or `start` if none better is found.
    ///
    /// Travel changes by no more than the demand times the distance moved, so each node tried rules
    /// out others. Tries alternate between the least such bound and the best node's neighbours.
    pub fn median(&self, division: &Division, site: usize, start: Spot) -> Spot {
        let graph = self.network.graph();
        let mut own = vec![0.0; graph.links().len()];
        division
            .stretches
            .iter()
            .filter(|part| part.site == site)
            .for_each(|part| own[part.stretch.link] += part.demand);
        let demand = own.iter().sum::<f64>()
            + division
                .nodes
                .iter()
                .filter(|part| part.site == site)
                .map(|part| part.demand)
                .sum::<f64>();
        // Demand elsewhere is concave along a link, so only its own can take it below both ends.
        let dip = |link: usize| own[link] * graph.links()[link].length;
        let deepest: Vec<_> = (0..graph.nodes())
            .map(|node| graph.exits(node).map(|exit| dip(exit.link)).fold(0.0, f64::max))
            .collect();
        let (mut bounds, mut tried) = (vec![0.0_f64; graph.nodes()], vec![false; graph.nodes()]);
        let (mut best, mut next, mut nearby) =
            (Trial { travel: f64::INFINITY, sites: [start; 2] }, Some(start), BinaryHeap::new());
        let (mut turn, mut last_turn) = (0, self.searches());
        while let Some(spot) = next.filter(|_| turn <= last_turn && !self.monitor.is_cancelled()) {
            let reach = self.reach(spot);
            let travel = division.travel(site, &reach);
            bounds
                .iter_mut()
                .zip(&reach.routes.distances)
                .for_each(|(bound, distance)| *bound = bound.max(travel - demand * distance));
            if travel < best.travel * (1.0 - GAIN) {
                (best, last_turn) = (Trial { travel, sites: [spot; 2] }, last_turn.max(turn + 16));
            }
            let neighbours = self
                .around(spot, f64::INFINITY)
                .into_iter()
                .filter_map(|spot| if let Spot::Node(node) = spot { Some(node) } else { None });
            nearby.extend(neighbours.map(|node| Reverse((travel.to_bits(), node))));
            if let Spot::Node(node) = spot {
                tried[node] = true;
            }
            let open = |&node: &usize| !tried[node] && bounds[node] - deepest[node] < best.travel;
            let near = std::iter::from_fn(|| {
                (turn % 2 == 0).then(|| nearby.pop())?.map(|entry| entry.0.1)
            })
            .find(open);
            next = near
                .or_else(|| {
                    (0..graph.nodes()).filter(open).min_by(|&a, &b| bounds[a].total_cmp(&bounds[b]))
                })
                .map(Spot::Node);
            turn += 1;
        }
        let floor = |link: usize| {
            let Link { from, to, .. } = graph.links()[link];
            if tried[from] || tried[to] {
                bounds[from].min(bounds[to]) - dip(link)
            } else {
                f64::INFINITY
            }
        };
        let mut links: Vec<_> = (0..own.len()).filter(|&link| floor(link) < best.travel).collect();
        links.sort_by(|&a, &b| floor(a).total_cmp(&floor(b)));
        let travel = |sites: [Spot; 2]| division.travel(site, &self.reach(sites[0]));
        for link in links.into_iter().take(self.searches() / 60) {
            if floor(link) < best.travel {
                let inside = |eighths: u8| {
                    [self.network.spot(link, f64::from(eighths) / 8.0 * graph.links()[link].length);
                        2]
                };
                let trials = (1..8).map(inside).map(|sites| Trial { travel: travel(sites), sites });
                let ends = trials
                    .min_by(|a, b| a.travel.total_cmp(&b.travel))
                    .map(|trial| self.descend(trial, 1, 1e-4, travel));
                best =
                    ends.filter(|trial| trial.travel < best.travel * (1.0 - GAIN)).unwrap_or(best);
            }
        }
        if best.sites[0] == start { start } else { self.descend(best, 1, 1e-8, travel).sites[0] }
    }

    /// The 1-median of all the demand.
    pub fn single(&self) -> Spot {
        let (whole, start) =
            (Division::whole(self.network), Tree::around(self.network, Spot::Node(0)).median());
        let travel = |sites: [Spot; 2]| whole.travel(0, &self.reach(sites[0]));
        let sites = [self.median(&whole, 0, start); 2];
        self.descend(Trial { travel: travel(sites), sites }, 1, 1e-8, travel).sites[0]
    }

    /// Sites for two supplies. The second stays at `existing` if that is given.
    pub fn pair(&self, supplies: [f64; 2], existing: Option<Spot>) -> [Spot; 2] {
        let travel = |sites: [Spot; 2]| {
            let [first, second] = sites.map(|spot| self.reach(spot));
            let division = Division::between([&first, &second], supplies[0]);
            division.travel(0, &first) + division.travel(1, &second)
        };
        let (graph, free) = (self.network.graph(), if existing.is_some() { 1 } else { 2 });
        let places = graph.nodes() + graph.links().len();
        let count = places.min(self.searches() / 8 + 8);
        let place = |k: usize| match (k * places / count).checked_sub(graph.nodes()) {
            Some(link) => self.network.spot(link, 0.5 * graph.links()[link].length),
            None => Spot::Node(k * places / count),
        };
        let sites_from = |root: Spot| match existing {
            Some(fixed) if root == fixed => {
                vec![[Tree::around(self.network, root).partner(supplies[0]), fixed]]
            }
            Some(fixed) => vec![[root, fixed]],
            None => {
                let tree = Tree::around(self.network, root);
                vec![
                    tree.pair(supplies),
                    [tree.partner(supplies[0]), root],
                    [root, tree.partner(supplies[1])],
                ]
            }
        };
        let trials_from = |root: Spot| {
            sites_from(root).into_iter().map(|sites| Trial { travel: travel(sites), sites })
        };
        let mut starts: Vec<_> = trials_from(existing.unwrap_or_else(|| self.single())).collect();
        starts.par_extend(
            (0..count)
                .into_par_iter()
                .filter(|_| !self.monitor.is_cancelled())
                .flat_map_iter(|k| trials_from(place(k))),
        );
        // The first is Nordai's own start, and is always followed through.
        starts[1..].sort_by(|a, b| a.travel.total_cmp(&b.travel));
        starts.dedup_by(|a, b| a.sites == b.sites);
        starts.truncate((self.searches() / 400).clamp(2, 32));
        let rough = starts.par_iter().map(|&start| self.descend(start, free, 1e-2, travel));
        let mut best = rough.min_by(|a, b| a.travel.total_cmp(&b.travel)).unwrap_or(starts[0]);
        loop {
            best = self.descend(best, free, 1e-8, travel);
            let [first, second] = best.sites.map(|spot| self.reach(spot));
            let (division, mut sites) =
                (Division::between([&first, &second], supplies[0]), best.sites);
            sites[..free]
                .par_iter_mut()
                .enumerate()
                .for_each(|(site, spot)| *spot = self.median(&division, site, *spot));
            match (Trial { travel: travel(sites), sites }) {
                trial if trial.travel < best.travel * (1.0 - 1e-11) => best = trial,
                _ => return best.sites,
            }
        }
    }
}
