//! A local search over the allocation under economies of scale.
//!
//! Their cost is concave, so successive linearisation ends at one of many local minima: it seldom
//! closes a site, and never opens one. Here each trial assumes that one site's load has moved to a
//! neighbour, and linearises from there. These are the drop, add and interchange moves of local search
//! for facility location. The problem is NP-hard, and nothing is proven.

use catchment_geometry::{Metric, Point};
use rayon::prelude::*;

use super::pricing::Pricing;
use super::{IsCancelled, ROUGH};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::sites::layout::Layout;

/// The trials allowed, times the number of sites, and the fewest however many those are.
const WORK: usize = 1000;
const MIN_TRIALS: usize = 4;
/// A site's load may move to so many of its nearest.
const NEIGHBOURS: usize = 3;
/// Beyond this many sites it would take too long to find those.
const MAX_SITES: usize = 20_000;
/// Moving a load adds at most its size times the distance between the sites. It is worth a trial if it
/// would pay at this share of that, since the demand is spread and has other sites to go to.
const OPTIMISM: f64 = 0.15;
/// A trial must gain this share of the cost, so that rounding cannot prolong the search.
const MIN_GAIN: f64 = 1e-9;

/// One site's load, or a part of it, moving to another.
#[derive(Clone, Copy)]
struct Transfer {
    from: usize,
    to: usize,
    load: f64,
    /// The cost of capacity that this saves, in units of travel.
    saving: f64,
    /// The load times the distance between the sites.
    detour: f64,
}

/// The best allocation that is found for a layout's sites, to this accuracy.
pub(crate) struct Consolidation<'a> {
    pub problem: &'a Problem<'a>,
    pub capacities: &'a [f64],
    pub accuracy: f64,
    pub is_cancelled: IsCancelled<'a>,
}

impl Consolidation<'_> {
    /// The layout, or a cheaper one with the same sites. Loads that they are known to have had are
    /// tried first, so the result costs no more than that allocation did.
    pub fn improve(&self, mut best: Layout, known: Option<&[f64]>) -> Result<Layout, SolveError> {
        if !self.problem.has_economies() || best.sites.len() < 2 || (self.is_cancelled)() {
            return Ok(best);
        }
        if let Some(loads) = known {
            let start = Pricing::at_loads(self.problem, &best.sites, loads);
            let layout = self.allocate(&best.sites, &start, self.accuracy)?;
            if layout.objective < best.objective && !(self.is_cancelled)() {
                best = layout;
            }
        }
        if best.sites.len() > MAX_SITES {
            return Ok(best);
        }
        let neighbours = neighbours(&best.sites);
        let mut trials_left = (WORK / best.sites.len()).max(MIN_TRIALS);
        'search: loop {
            for trial in self.trials(&best, &neighbours) {
                if trials_left == 0 || (self.is_cancelled)() {
                    return Ok(best);
                }
                trials_left -= 1;
                if let Some(cheaper) = self.attempt(&best, &trial)? {
                    best = cheaper;
                    continue 'search;
                }
            }
            return Ok(best);
        }
    }

    fn allocate(
        &self,
        sites: &[Point],
        start: &Pricing,
        accuracy: f64,
    ) -> Result<Layout, SolveError> {
        let Self { problem, capacities, is_cancelled, .. } = *self;
        Layout::new(problem, capacities, sites.to_vec(), Some(start), accuracy, is_cancelled)
    }

    /// The layout that these transfers lead to, if it is cheaper.
    fn attempt(&self, best: &Layout, trial: &[Transfer]) -> Result<Option<Layout>, SolveError> {
        let mut loads: Vec<_> = best.served.iter().map(|sum| sum.demand).collect();
        for &Transfer { from, to, load, .. } in trial {
            loads[from] -= load;
            loads[to] += load;
        }
        let is_cheaper = |layout: &Layout| {
            layout.is_converged() && layout.objective < (1.0 - MIN_GAIN) * best.objective
        };
        let start = Pricing::at_loads(self.problem, &best.sites, &loads);
        let rough = self.allocate(&best.sites, &start, ROUGH)?;
        let (true, Some(prices)) = (is_cheaper(&rough), &rough.pricing) else { return Ok(None) };
        Ok(Some(self.allocate(&best.sites, prices, self.accuracy)?).filter(is_cheaper))
    }

    /// The transfers that may pay, the likeliest first. Those that surely do are first tried together.
    fn trials(&self, layout: &Layout, neighbours: &[Vec<usize>]) -> Vec<Vec<Transfer>> {
        let load = |site: usize| layout.served[site].demand;
        let cost = |load: f64| self.problem.scale_cost_as_travel([load].into_iter());
        let transfer = |from: usize, to: usize, moved: f64| Transfer {
            from,
            to,
            load: moved,
            saving: cost(load(from)) - cost(load(from) - moved) + cost(load(to))
                - cost(load(to) + moved),
            detour: moved * self.problem.metric.distance(layout.sites[from], layout.sites[to]),
        };
        let mut closings = Vec::new();
        let mut openings = Vec::new();
        for (site, others) in neighbours.iter().enumerate() {
            for &other in others.iter().filter(|&&other| load(other) > 0.0) {
                if load(site) > 0.0 {
                    closings.push(transfer(site, other, load(site)));
                } else {
                    openings
                        .extend([1.0, 0.5].map(|part| transfer(other, site, part * load(other))));
                }
            }
        }
        let hope = |transfer: &Transfer| transfer.saving - OPTIMISM * transfer.detour;
        closings.retain(|closing| hope(closing) > 0.0);
        closings.sort_by(|a, b| hope(b).total_cmp(&hope(a)));

        let mut is_taken = vec![false; neighbours.len()];
        let mut together = Vec::new();
        for &closing in closings.iter().filter(|closing| closing.saving > closing.detour) {
            if !is_taken[closing.from] && !is_taken[closing.to] {
                [is_taken[closing.from], is_taken[closing.to]] = [true; 2];
                together.push(closing);
            }
        }
        let mut trials = if together.len() > 1 { vec![together] } else { Vec::new() };
        trials.extend(closings.into_iter().chain(openings).map(|transfer| vec![transfer]));
        trials
    }
}

/// The few nearest other sites to each.
fn neighbours(sites: &[Point]) -> Vec<Vec<usize>> {
    let nearest = |site: usize| {
        let gap = |other: usize| Metric::Squared.distance(sites[site], sites[other]);
        let mut nearest: Vec<usize> = Vec::with_capacity(NEIGHBOURS + 1);
        for other in (0..sites.len()).filter(|&other| other != site) {
            if nearest.len() < NEIGHBOURS || gap(other) < gap(nearest[NEIGHBOURS - 1]) {
                nearest.insert(nearest.partition_point(|&known| gap(known) <= gap(other)), other);
                nearest.truncate(NEIGHBOURS);
            }
        }
        nearest
    };
    (0..sites.len()).into_par_iter().map(nearest).collect()
}
