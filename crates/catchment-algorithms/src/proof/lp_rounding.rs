//! Looking for a better plan among the relaxation's fractional sites.
//!
//! The p-median among those sites is a start for the default solver. Its plan is often better than the
//! best so far in some places and worse in others. So a second p-median chooses among the sites of all
//! the plans that have been seen.

use catchment_demand::{Points, WeightedPoint};
use catchment_discrete::{Effort, Pair, Selector, Siting, SparseMatrix};
use catchment_geometry::Point;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::gap;
use super::relaxation::{Part, Relaxation};
use super::saving::Parcel;
use super::search::Search;
use super::standing::Standing;
use crate::problem::Problem;
use crate::sites::auto::Auto;
use crate::sites::lbfgs::Lbfgs;
use crate::solution::Solution;
use crate::solver::Solver;
use crate::solver::observer::Observer;
use crate::vectors::position_key;

/// A parcel may go to so many of the nearest candidates.
const NEIGHBOURS: usize = 24;
/// Fractional sites are taken as one within this share of their radius.
const MERGING: f64 = 0.15;
/// A descent ends at this tolerance, which is about the default solver's.
const TOLERANCE: f64 = 1e-8;
/// The most plans whose sites are recombined, besides the best.
const POOL_SIZE: usize = 6;
/// A better plan is sought while finer parcels would leave more than this share of the gap that is
/// asked for, and until so many tries in a row have found none.
const WORTHWHILE: f64 = 0.4;
const PATIENCE: usize = 3;
/// Where they would leave a little more than that gap, up to this multiple, it goes on with thorough
/// tries. Those take long for many sites, so their number times that of the sites is limited too.
const NEAR_MISS: f64 = 1.6;
const MAX_PATIENCE: usize = 9;
const MAX_SITES_TRIED: usize = 1500;
/// A better plan still counts as a failure if it makes up less than this share of what is missing.
const MIN_PROGRESS: f64 = 0.05;

pub(super) struct Rounding<'a> {
    problem: &'a Problem<'a>,
    relaxation: &'a Relaxation<'a>,
    observer: &'a dyn Observer,
    seed: u64,
    /// Each district's demand, which the p-medians are solved on.
    pub parcels: Vec<Vec<Parcel>>,
    /// Recent plans.
    pool: Vec<Solution>,
    /// Tries since the last that helped.
    failures: usize,
}

impl<'a> Rounding<'a> {
    pub fn new(
        problem: &'a Problem,
        relaxation: &'a Relaxation,
        seed: u64,
        observer: &'a dyn Observer,
    ) -> Self {
        Rounding {
            problem,
            relaxation,
            observer,
            seed,
            parcels: Vec::new(),
            pool: Vec::new(),
            failures: 0,
        }
    }

    /// Looks for better plans, for as long as that is a likelier way to close the gap than a finer stage.
    pub fn improve(&mut self, search: &Search, standing: &mut Standing) {
        let Standing { bound, estimate, .. } = *standing;
        while standing.best().cost - estimate > estimate - bound
            && self.try_once(search, standing)
            && self.failures == 0
            && estimate < standing.goal()
        {}
    }

    /// Uses all the tries that are left, once no finer stage will come.
    pub fn exhaust(&mut self, search: &Search, standing: &mut Standing) {
        while self.try_once(search, standing) {}
    }

    /// One try on the fractional sites of a branch, which are nearer to whole.
    pub fn try_branch(&mut self, search: &Search, standing: &mut Standing) {
        standing.offer(self.next_plan(search, standing.best(), Effort::Normal));
    }

    /// Looks for a better plan if that is worthwhile, and says whether it was.
    fn try_once(&mut self, search: &Search, standing: &mut Standing) -> bool {
        let left = gap(standing.best().cost, standing.estimate) / standing.prover.gap;
        let affordable = MAX_SITES_TRIED / standing.best().sites.len().max(1);
        let is_near = (1.0..NEAR_MISS).contains(&left);
        let patience = if is_near { affordable.clamp(PATIENCE, MAX_PATIENCE) } else { PATIENCE };
        let is_open = standing.bound < standing.goal() && left > WORTHWHILE;
        if !is_open || self.failures >= patience || self.observer.stop().is_some() {
            return false;
        }
        let effort = if self.failures < PATIENCE { Effort::Normal } else { Effort::Thorough };
        let plan = self.next_plan(search, standing.best(), effort);
        let missing = standing.goal() - standing.estimate;
        let enough = standing.best().cost - MIN_PROGRESS * missing;
        let has_helped = standing.offer(plan) && standing.best().cost < enough;
        self.failures = if has_helped { 0 } else { self.failures + 1 };
        true
    }

    /// The cheapest plan that comes of the search's fractional sites, with or without those of the
    /// `best` plan so far.
    fn next_plan(&mut self, search: &Search, best: &Solution, effort: Effort) -> Option<Solution> {
        self.seed = self.seed.wrapping_add(1);
        let problem = &self.problem.for_count(search.open_sites().round() as usize);
        let fractional = |part: usize| search.fractional_sites(part, MERGING);
        if problem.is_capacitated() {
            let sites = (0..self.parcels.len()).flat_map(fractional);
            return self.descend(problem, self.clustered(problem.n, sites)?);
        }
        let positions = |part: usize| fractional(part).iter().map(|site| site.position).collect();
        let start = self.median(problem.n, positions)?;
        let rounded = self.solve(Auto::new().with_effort(effort), problem, start)?;
        self.pool.truncate(POOL_SIZE - 1);
        self.pool.insert(0, rounded.clone());

        let known = |part: usize| {
            let plans = self.pool.iter().chain([best]);
            let mut sites: Vec<_> =
                plans.flat_map(|plan| self.relaxation.parts[part].new_sites(plan)).collect();
            sites.sort_by_key(|&site| position_key(site));
            sites.dedup();
            sites
        };
        let recombined =
            self.median(problem.n, known).and_then(|start| self.descend(problem, start));
        let cheapest = recombined.filter(|plan| plan.cost < rounded.cost).unwrap_or(rounded);
        if cheapest.cost < best.cost {
            self.pool.insert(0, best.clone());
        }
        Some(cheapest)
    }

    fn descend(&self, problem: &Problem, start: Vec<Point>) -> Option<Solution> {
        self.solve(Lbfgs::new().with_tolerance(TOLERANCE), problem, start)
    }

    /// A plan that was cut short has not converged, and is not worth the doubt.
    fn solve(&self, solver: impl Solver, problem: &Problem, start: Vec<Point>) -> Option<Solution> {
        if self.observer.stop().is_some() {
            return None;
        }
        let solved =
            solver.with_start(start).with_seed(self.seed).solve_observed(problem, self.observer);
        solved.ok().filter(|plan| !plan.stop.is_early())
    }

    /// The p-median of the parcels, given the candidates of each district.
    fn median(&self, n: usize, candidates: impl Fn(usize) -> Vec<Point>) -> Option<Vec<Point>> {
        let is_stopped = || self.observer.stop().is_some();
        let (mut sites, mut existing) = (Vec::new(), Vec::new());
        let (mut weights, mut pairs) = (Vec::new(), Vec::new());
        for (index, Part { existing: fixed, .. }) in self.relaxation.parts.iter().enumerate() {
            let first = sites.len();
            existing.extend(first..first + fixed.len());
            sites.extend(fixed.iter().map(|site| site.position).chain(candidates(index)));
            let entry = |k: usize| GeomWithData::new([sites[k].x, sites[k].y], k);
            let tree = RTree::bulk_load((first..sites.len()).map(entry).collect());
            let in_reach = |(row, parcel): (usize, &Parcel)| {
                let near = tree.nearest_neighbor_iter([parcel.centre.x, parcel.centre.y]);
                let pair = |site: &GeomWithData<_, usize>| {
                    let distance = self.relaxation.metric.distance(parcel.centre, sites[site.data]);
                    Pair::new((weights.len() + row) as u32, site.data as u32, distance)
                };
                near.take(NEIGHBOURS).map(pair).collect::<Vec<_>>()
            };
            let rows = self.parcels[index].par_iter().enumerate();
            pairs.par_extend(rows.filter(|_| !is_stopped()).flat_map_iter(in_reach));
            weights.extend(self.parcels[index].iter().map(|parcel| parcel.demand));
        }
        if is_stopped() {
            return None;
        }
        let distances = SparseMatrix::new(weights.len(), sites.len(), pairs).ok()?;
        let siting = Siting::new(&distances).with_weights(weights).with_existing(existing);
        let selector = Selector::new().with_effort(Effort::Quick).with_seed(self.seed);
        let selection = selector.with_interrupt(&is_stopped).select(&siting, n).ok()?;
        let new = selection.sites.iter().filter(|site| !site.existing);
        Some(new.map(|site| sites[site.candidate]).collect())
    }

    /// A site in the midst of each whole unit of the openings. The p-median would not heed capacities.
    fn clustered(
        &self,
        n: usize,
        openings: impl Iterator<Item = WeightedPoint>,
    ) -> Option<Vec<Point>> {
        let openings = Points::new(openings).ok()?;
        let problem = Problem::new(&openings, n).with_balance(true);
        let solver = Auto::new().with_effort(Effort::Quick).with_seed(self.seed);
        Some(solver.solve_observed(&problem, self.observer).ok()?.positions())
    }
}
