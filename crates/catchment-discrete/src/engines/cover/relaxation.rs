//! Set cover of many points by way of a few of them (Chen and Chen 2009).
//!
//! Sites that cover the few are tried on all. The worst served of each site then join the few, until
//! all are covered or the few cannot be. Where even their lists are too long, the candidates are
//! thinned, and nothing is proven.

use std::collections::{BTreeMap, HashSet};

use rayon::prelude::*;

use crate::engines::cover::dominance::CoverRow;
use crate::engines::cover::problem::{Decision, NoCover, SetCover};
use crate::engines::cover::weighting::{Attempt, LONG_SEARCH, SHORT_SEARCH};
use crate::index::{Neighbour, RangeIndex};
use crate::search::context::Context;
use crate::search::ranges::estimate;
use crate::search::watch::Halted;
use crate::siting::{Siting, distance_to};

/// If the lists of all points have no more entries than this, all take part from the start.
const FEW_ENTRIES: f64 = 4e6;
/// Whenever the lists have more entries than this, half the candidates leave those that are long.
const MAX_ENTRIES: usize = 6_000_000;
/// Once no proof is left to lose, they are kept shorter than this, since each decision reads them all.
const MAX_THINNED_ENTRIES: usize = 2_000_000;
const LONG_LIST: usize = 256;
/// The work charged for each point when sites are tried on them all.
const WORK_PER_POINT: usize = 10;
/// If they are thinned, those that stay include so many round each site.
const AROUND_EACH_SITE: usize = 32;
/// With few sites, each adds several points at a time, so that about so many are added in all.
const LEAST_ADDED: usize = 8;

/// A short attempt, for most decisions, and a long one for the last. Each is made many times.
pub(crate) const RELAXED_ATTEMPTS: [Attempt; 2] =
    [Attempt { swaps: 10 * SHORT_SEARCH, share: 0.02 }, Attempt { swaps: LONG_SEARCH, share: 0.3 }];

/// This comes before either, since most problems of so few points are easy to decide.
const FIRST_LOOK: Attempt = Attempt { swaps: SHORT_SEARCH / 4, share: 0.002 };

/// A point that takes part, with its candidates by rising cost.
struct Listed {
    point: usize,
    candidates: Vec<Neighbour>,
    is_thinned: bool,
}

impl Listed {
    /// If the list is long, keeps one candidate in so many, with the nearest and the favoured.
    fn thin(&mut self, thinning: u64, favoured: &HashSet<usize>) {
        if thinning == 1 || self.candidates.len() <= LONG_LIST {
            return;
        }
        let nearest = self.candidates.iter().map(|to| to.distance).fold(f64::INFINITY, f64::min);
        self.candidates.retain(|candidate| {
            // Fibonacci hashing, so that those that stay form no stripes on a grid.
            let hash = (candidate.index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            hash <= u64::MAX / thinning
                || candidate.distance == nearest
                || favoured.contains(&candidate.index)
        });
        self.candidates.shrink_to_fit();
        self.is_thinned = true;
    }
}

/// Sites with their largest cost.
pub(crate) struct Tried {
    pub sites: Vec<usize>,
    pub radius: f64,
}

pub(crate) struct Relaxation<'a> {
    siting: &'a Siting<'a>,
    index: &'a dyn RangeIndex,
    /// What each point's distance is multiplied by to give its cost. With 0 it is always covered.
    factors: Vec<f64>,
    /// Lists reach to this cost.
    largest_radius: f64,
    existing_costs: Vec<f64>,
    rows: Vec<Listed>,
    is_listed: Vec<bool>,
    /// Long lists have one candidate in so many, and those that are `favoured`.
    thinning: u64,
    favoured: HashSet<usize>,
    /// The best that any decision has come upon.
    pub best: Option<Tried>,
}

impl<'a> Relaxation<'a> {
    /// For radii up to the largest.
    pub fn new(
        siting: &'a Siting,
        index: &'a dyn RangeIndex,
        factors: Vec<f64>,
        largest_radius: f64,
        context: &mut Context,
    ) -> Result<Self, Halted> {
        let mut relaxation = Relaxation {
            siting,
            index,
            is_listed: vec![false; factors.len()],
            factors,
            largest_radius,
            existing_costs: Vec::new(),
            rows: Vec::new(),
            thinning: 1,
            favoured: HashSet::new(),
            best: None,
        };
        let to_existing = siting.nearest(&[]).into_iter().enumerate();
        relaxation.existing_costs = to_existing.map(|(p, to)| relaxation.cost(p, to)).collect();
        let mut points: Vec<_> = (0..siting.points()).collect();
        points.retain(|&point| relaxation.existing_costs[point] > 0.0);
        let query = |point, found: &mut _| relaxation.query(point, found);
        let all = estimate(&points, query, &context.budget)?;
        if all.pairs <= FEW_ENTRIES && all.work <= context.budget.left() {
            relaxation.add(&points, &[], context)?;
        }
        Ok(relaxation)
    }

    /// Whether all candidates are listed, so that what the few points cannot have, none can.
    pub fn can_prove(&self) -> bool {
        self.thinning == 1
    }

    fn cost(&self, point: usize, distance: f64) -> f64 {
        if self.factors[point] > 0.0 { self.factors[point] * distance } else { 0.0 }
    }

    fn query(&self, point: usize, found: &mut Vec<Neighbour>) -> usize {
        // A little farther, so that no rounding of the quotient loses a candidate.
        let limit = self.largest_radius / self.factors[point] * (1.0 + 4.0 * f64::EPSILON);
        self.index.candidates_within(point, limit, found)
    }

    /// Lets these points take part. The `sites` are the best so far.
    fn add(
        &mut self,
        points: &[usize],
        sites: &[usize],
        context: &mut Context,
    ) -> Result<(), Halted> {
        let list = |&point: &usize| {
            context.budget.check()?;
            let mut row = Listed { point, candidates: Vec::new(), is_thinned: false };
            let work = self.query(point, &mut row.candidates);
            row.candidates.retain(|candidate| !self.siting.is_existing(candidate.index));
            row.thin(self.thinning, &self.favoured);
            row.candidates.sort_by(|a, b| a.distance.total_cmp(&b.distance));
            Ok((row, work))
        };
        let found: Vec<_> = points.par_iter().map(list).collect::<Result<_, Halted>>()?;
        for (row, work) in found {
            context.budget.spend(work);
            self.is_listed[row.point] = true;
            self.rows.push(row);
        }
        let entries = self.rows.iter().map(|row| row.candidates.len()).sum();
        let most = if self.can_prove() { MAX_ENTRIES } else { MAX_THINNED_ENTRIES };
        if entries > most && self.rows.iter().any(|row| row.candidates.len() > LONG_LIST) {
            self.thinning = self.thinning.saturating_mul(2);
            let around = |&site: &usize| self.index.candidates_around(site, AROUND_EACH_SITE);
            self.favoured = sites.iter().flat_map(around).chain(sites.iter().copied()).collect();
            self.rows.par_iter_mut().for_each(|row| row.thin(self.thinning, &self.favoured));
        }
        context.budget.watch().check_memory(entries, 2 * size_of::<Neighbour>())
    }

    /// The points that take part and that no existing site covers, each with the candidates that do.
    fn needs(
        &self,
        radius: f64,
        is_wanted: fn(&Listed) -> bool,
    ) -> impl Iterator<Item = CoverRow> + '_ {
        let covers = move |cost: f64| cost <= radius && cost.is_finite();
        let needy = self
            .rows
            .iter()
            .filter(move |row| is_wanted(row) && !covers(self.existing_costs[row.point]));
        needy.map(move |&Listed { point, ref candidates, .. }| {
            let near = candidates.iter().take_while(|to| covers(self.cost(point, to.distance)));
            CoverRow { point, columns: near.map(|to| to.index as u32).collect() }
        })
    }

    /// The problem itself, if every point that needs cover is listed with all its candidates. The
    /// `sites` are among its columns.
    pub fn whole(&self, sites: &[usize], context: &mut Context) -> Option<SetCover> {
        let is_left_out = |point: usize| self.existing_costs[point] > 0.0 && !self.is_listed[point];
        if !self.can_prove() || (0..self.is_listed.len()).any(is_left_out) {
            return None;
        }
        let rows = self.needs(self.largest_radius, |_| true).collect();
        SetCover::of_lists(rows, self.siting.distances.candidates(), sites, &mut context.budget)
            .ok()
    }

    /// A lower bound on the sites of any cover: a number of points that share no candidate.
    pub fn packing_bound(&self, radius: f64) -> usize {
        let mut lists: Vec<_> = self.needs(radius, |row| !row.is_thinned).collect();
        lists.sort_by_key(|row| row.columns.len());
        let mut is_taken = vec![false; self.siting.distances.candidates()];
        lists.retain(|row| {
            let is_apart = row.columns.iter().all(|&column| !is_taken[column as usize]);
            if is_apart {
                row.columns.iter().for_each(|&column| is_taken[column as usize] = true);
            }
            is_apart
        });
        lists.len()
    }

    /// Tries sites on all the points, and gives the worst served beyond the radius.
    fn worst_served(&mut self, sites: &[usize], radius: f64, context: &mut Context) -> Vec<usize> {
        let nearest = self.siting.nearest_open(sites);
        context.budget.spend(WORK_PER_POINT * nearest.len());
        let mut largest = 0.0_f64;
        let per_site = LEAST_ADDED.div_ceil(sites.len() + self.siting.existing.len() + 1);
        let mut worst = BTreeMap::<_, Neighbour>::new();
        for (point, &to) in nearest.iter().enumerate() {
            let cost = self.cost(point, distance_to(to));
            largest = largest.max(cost);
            if (cost > radius || cost.is_infinite()) && !self.is_listed[point] {
                // Points that no site reaches may be anywhere, so more of them are taken.
                let groups = if to.is_some() { per_site } else { sites.len() + LEAST_ADDED };
                let group = (to.map(|to| to.site), point * groups / nearest.len());
                let known = worst.entry(group).or_insert(Neighbour::new(point, cost));
                if cost > known.distance {
                    *known = Neighbour::new(point, cost);
                }
            }
        }
        if self.best.as_ref().is_none_or(|best| largest < best.radius) {
            self.best = Some(Tried { sites: sites.to_vec(), radius: largest });
        }
        worst.values().map(|point| point.index).collect()
    }

    /// Whether `p` sites can bring every point's cost to at most `radius`. The search starts from
    /// these sites.
    pub fn decide(
        &mut self,
        radius: f64,
        p: usize,
        start: &[usize],
        attempt: Attempt,
        context: &mut Context,
    ) -> Decision {
        let mut sites = start.to_vec();
        while !context.budget.is_spent() {
            let (rows, candidates) =
                (self.needs(radius, |_| true).collect(), self.siting.distances.candidates());
            let decision = match SetCover::of_lists(rows, candidates, &sites, &mut context.budget) {
                Ok(cover) => match FIRST_LOOK.run(&cover, &sites, p, context) {
                    Decision::Unknown => attempt.run(&cover, &sites, p, context),
                    decided => decided,
                },
                Err(NoCover::Uncoverable(_)) => return Decision::Infeasible,
                Err(NoCover::Halted) => break,
            };
            let Decision::Feasible(found) = decision else { return decision };
            sites = found;
            let worst = self.worst_served(&sites, radius, context);
            if worst.is_empty() {
                return Decision::Feasible(sites);
            } else if self.add(&worst, &sites, context).is_err() {
                break;
            }
        }
        Decision::Unknown
    }
}
