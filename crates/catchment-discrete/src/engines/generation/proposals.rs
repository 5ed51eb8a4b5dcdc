//! Choosing the candidates of the next restricted problem.

use std::collections::HashSet;

use rand::RngExt;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::clusters::draw_candidates;
use super::pricing::Pricing;
use super::problem::{Implicit, Plan};
use crate::engines::median::problem::SparseMedian;
use crate::engines::median::solve::Root;
use crate::search::context::Context;
use crate::search::watch::Halted;

/// Each count below is for each site, with so many more sites reckoned: few sites need more each.
const EXTRA_SITES: usize = 10;
/// Candidates that are drawn near the demand: at first, in each later round, and in all.
const FIRST_DRAWN: usize = 12;
const LATER_DRAWN: usize = 2;
const ALL_DRAWN: usize = 50;
/// Those that stay from one round to the next, by their savings, and that pricing adds.
const KEPT: usize = 8;
const PRICED: usize = 8;
/// Any candidate stays whose primal estimate is at least this.
const MIN_PRIMAL: f64 = 0.02;
/// Round a site or a likely one, the nearest few untried candidates are added, and some others.
const NEAREST_TRIED: usize = 3;
const FARTHER_TRIED: usize = 3;
/// Those are from within this share of the candidates that a site has on average.
const REACH: f64 = 0.3;
const MIN_REACH: usize = 32;

pub(super) struct Proposals<'a> {
    problem: &'a Implicit<'a>,
    next: Vec<usize>,
    /// Drawn near the demand, and not proposed yet.
    drawn: Vec<usize>,
    tried: HashSet<usize>,
}

impl<'a> Proposals<'a> {
    pub fn new(problem: &'a Implicit, plan: &Plan, context: &mut Context) -> Self {
        let mut drawn =
            draw_candidates(ALL_DRAWN * (problem.n + EXTRA_SITES), problem, plan, context);
        drawn.shuffle(&mut context.rng);
        let mut proposals = Proposals { problem, next: Vec::new(), drawn, tried: HashSet::new() };
        proposals.add_drawn(FIRST_DRAWN);
        proposals
    }

    pub fn candidates(&self) -> impl Iterator<Item = usize> + '_ {
        self.next.iter().copied()
    }

    fn count(&self, per_site: usize) -> usize {
        per_site * (self.problem.n + EXTRA_SITES)
    }

    fn add_drawn(&mut self, per_site: usize) {
        let first = self.drawn.len().saturating_sub(self.count(per_site));
        self.next.extend(self.drawn.drain(first..));
    }

    /// Keeps the likeliest candidates of a restricted problem that has been solved, and adds others.
    pub fn update(
        &mut self,
        median: &SparseMedian,
        root: &Root,
        pricing: Option<&Pricing>,
        best: &Plan,
        context: &mut Context,
    ) -> Result<(), Halted> {
        self.tried.extend(&median.candidates);
        let mut columns: Vec<_> = (0..median.column_count()).collect();
        columns.sort_by(|&a, &b| root.savings[b].total_cmp(&root.savings[a]));
        // Priced candidates that were dropped would only come back.
        let kept = self.count(if pricing.is_some() { KEPT + PRICED } else { KEPT });
        let is_kept = |rank: &usize| *rank < kept || root.primal[columns[*rank]] >= MIN_PRIMAL;
        let ranks = (0..columns.len()).filter(is_kept);
        self.next = ranks.map(|rank| median.candidates[columns[rank]]).collect();

        if let Some(pricing) = pricing {
            let last_in = root.savings[columns[self.problem.n - 1]];
            self.add_priced(pricing, last_in, &median.candidates);
        } else {
            columns.sort_by(|&a, &b| root.primal[b].total_cmp(&root.primal[a]));
            let likely = columns.iter().map(|&column| median.candidates[column]);
            let mut centres = best.sites.clone();
            centres
                .extend(likely.filter(|site| !best.sites.contains(site)).take(self.count(1) / 2));
            self.add_around(&centres, context)?;
            self.add_drawn(LATER_DRAWN);
        }
        Ok(())
    }

    /// Adds candidates that would save more than the last that is open. Neighbours save much the
    /// same, so if they are many, each that is added stands for those around it.
    fn add_priced(&mut self, pricing: &Pricing, last_in: f64, present: &[usize]) {
        let wanted = self.count(PRICED);
        let better = pricing.ranked.partition_point(|column| column.saving > last_in);
        let around = better / wanted;
        let mut skipped = HashSet::new();
        let ranked = pricing.ranked.iter().map(|column| column.candidate);
        let mut added = 0;
        for candidate in ranked.filter(|candidate| present.binary_search(candidate).is_err()) {
            if !skipped.contains(&candidate) {
                self.next.push(candidate);
                skipped.extend(self.problem.index.candidates_around(candidate, around));
                added += 1;
            }
            if added == wanted {
                break;
            }
        }
    }

    /// Adds untried candidates at every scale of distance from these, as in a pattern search.
    fn add_around(&mut self, centres: &[usize], context: &mut Context) -> Result<(), Halted> {
        let Implicit { siting, index, n, ref vacant, .. } = *self.problem;
        let per_site = vacant.len() / (n + siting.existing.len());
        let reach = ((REACH * per_site as f64) as usize).max(MIN_REACH);
        let seeds: Vec<[f64; FARTHER_TRIED]> =
            centres.iter().map(|_| context.rng.random()).collect();
        let proposed = |(&centre, seeds): (&usize, &[f64; FARTHER_TRIED])| {
            context.budget.check()?;
            let mut around = index.candidates_around(centre, reach);
            around.retain(|other| !self.tried.contains(other) && !siting.is_existing(*other));
            let farther =
                seeds.iter().map(|&seed| (around.len() as f64).powf(0.25 + 0.75 * seed) as usize);
            let ranks = (0..NEAREST_TRIED).chain(farther);
            Ok(ranks.filter_map(|rank| around.get(rank).copied()).collect::<Vec<_>>())
        };
        let all: Result<Vec<_>, Halted> = centres.par_iter().zip(&seeds).map(proposed).collect();
        self.next.extend(all?.concat());
        Ok(())
    }
}
