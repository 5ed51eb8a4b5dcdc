//! Covering problems that come as lists, for a solver that makes up its own candidates.
//!
//! It hands them straight to the engines, with no table of distances between.

use std::collections::BinaryHeap;

use catchment_geometry::Monitor;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use crate::engines::cover::dominance::{CoverRow, maximal_columns};
pub use crate::engines::cover::problem::Decision;
use crate::engines::cover::problem::{NoCover, SetCover};
use crate::engines::cover::weighting::{Attempt, LONG_SEARCH, SHORT_SEARCH};
use crate::engines::lists::Entry;
use crate::engines::median::problem::{Incumbent, Row, SparseMedian};
use crate::engines::median::solve::solve;
use crate::engines::median::swap::SwapSearch;
use crate::search::budget::{Budget, Effort};
use crate::search::context::Context;
use crate::search::watch::Watch;

/// A search leaves out candidates that alone cover less than this share of greedy choice's last gain.
const LEAST_GAIN: f64 = 0.8;
/// Perturbations in a row that may fail, for each site.
const PATIENCE_PER_SITE: usize = 30;
/// A short attempt at a set cover settles most, and a long one takes the rest of the work.
const ATTEMPTS: [Attempt; 2] =
    [Attempt { swaps: SHORT_SEARCH, share: 0.25 }, Attempt { swaps: LONG_SEARCH, share: 0.6 }];
const BOUND_ATTEMPTS: [Attempt; 1] = [Attempt { swaps: SHORT_SEARCH / 4, share: 0.9 }];

/// A row that a candidate covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Covered {
    /// Its index.
    pub row: u32,
    /// How much of it, up to 1. Of several sites, the one with the largest share counts.
    pub share: f32,
}

/// Rows with weights, and what each candidate covers of them.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    /// Each row's weight.
    pub weights: Vec<f64>,
    /// Each candidate's rows.
    pub columns: Vec<Vec<Covered>>,
}

/// Candidates that were chosen.
#[derive(Clone, Debug)]
pub struct Chosen {
    /// Their indices.
    pub columns: Vec<usize>,
    /// No choice of as many leaves less weight uncovered.
    pub least_uncovered: f64,
}

/// A candidate that greedy choice takes.
#[derive(Clone, Copy, Debug)]
pub struct Gain {
    /// Its index.
    pub column: usize,
    /// The weight that it adds.
    pub weight: f64,
}

impl Coverage {
    /// The candidates in `start`, and then all the others in the order of greedy choice.
    pub fn greedy<'a>(&'a self, start: &'a [usize]) -> impl Iterator<Item = Gain> + 'a {
        let mut shares = vec![0.0_f32; self.weights.len()];
        let gain = |column: usize, shares: &[f32]| {
            let added = |&Covered { row, share }: &Covered| {
                self.weights[row as usize] * f64::from((share - shares[row as usize]).max(0.0))
            };
            self.columns[column].iter().map(added).fold(0.0, |sum, added| sum + added)
        };
        let mut is_given = vec![false; self.columns.len()];
        start.iter().for_each(|&column| is_given[column] = true);
        // Gains only fall, so an old one is a bound. They are not negative, so their bits sort as they do.
        let others = (0..self.columns.len()).filter(|&column| !is_given[column]);
        let mut queue: BinaryHeap<_> =
            others.map(|column| (gain(column, &shares).to_bits(), column)).collect();
        let mut given = start.iter().copied();
        std::iter::from_fn(move || {
            let column = given.next().or_else(|| {
                loop {
                    let (known, column) = queue.pop()?;
                    match gain(column, &shares).to_bits() {
                        now if now == known => return Some(column),
                        now => queue.push((now, column)),
                    }
                }
            })?;
            let weight = gain(column, &shares);
            for &Covered { row, share } in &self.columns[column] {
                shares[row as usize] = shares[row as usize].max(share);
            }
            Some(Gain { column, weight })
        })
    }

    /// The candidates that alone cover nearly as much as the least of these gains, or more.
    pub fn rivals(&self, gains: &[Gain]) -> Vec<usize> {
        let least = LEAST_GAIN * gains.iter().map(|gain| gain.weight).fold(f64::INFINITY, f64::min);
        let alone = |column: &[Covered]| {
            let weight = |entry: &Covered| self.weights[entry.row as usize];
            column.iter().map(|entry| weight(entry) * f64::from(entry.share)).sum::<f64>()
        };
        let useful = |&column: &usize| alone(&self.columns[column]) >= least;
        (0..self.columns.len()).filter(useful).collect()
    }

    /// As a median problem in these candidates, which must rise: a row costs what is left uncovered.
    fn as_median(&self, candidates: Vec<usize>, p: usize) -> SparseMedian {
        let mut rows = vec![Vec::new(); self.weights.len()];
        for (index, &candidate) in candidates.iter().enumerate() {
            for &Covered { row, share } in &self.columns[candidate] {
                let cost = self.weights[row as usize] * f64::from(1.0 - share);
                rows[row as usize].push(Entry { index, cost });
            }
        }
        let mut problem = SparseMedian::new(candidates, p);
        for (mut entries, &cap) in rows.into_iter().zip(&self.weights) {
            entries.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            problem.push(Row { entries, cap });
        }
        problem
    }
}

/// Which answer a search for a set cover expects, and so works most on.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Purpose {
    /// That there is one.
    Plan,
    /// That there is none.
    Bound,
}

/// What a search may use up.
pub struct Searcher<'a> {
    /// The work that is left, counted in entries looked at.
    pub work: f64,
    watch: Watch<'a>,
    rng: Pcg64Mcg,
}

impl<'a> Searcher<'a> {
    /// One with this much work, which the monitor may end sooner.
    pub fn new(work: f64, seed: u64, monitor: Monitor<'a>) -> Self {
        Searcher { work, watch: Watch::new(monitor), rng: Pcg64Mcg::seed_from_u64(seed) }
    }

    /// Runs `task` on a share of the work that is left, and charges what it used.
    fn run<T>(&mut self, share: f64, task: impl FnOnce(&mut Context) -> T) -> T {
        let given = share * self.work;
        let budget = Budget::new(Effort::Normal, &self.watch).with_work(given);
        let mut context = Context { budget, rng: Pcg64Mcg::from_rng(&mut self.rng) };
        let result = task(&mut context);
        self.work -= given - context.budget.left();
        result
    }

    /// Up to `n` candidates that cover much, by swaps from a `start` that greedy choice completes.
    pub fn cover_much(&mut self, coverage: &Coverage, n: usize, start: &[usize]) -> Vec<usize> {
        let gains: Vec<_> = coverage.greedy(start).take(n).collect();
        let sites: Vec<_> = gains.iter().map(|gain| gain.column).collect();
        let problem = coverage.as_median(coverage.rivals(&gains), sites.len());
        let mut best = Incumbent { value: problem.value(&problem.columns_of(&sites)), sites };
        self.run(1.0, |context| {
            if !problem.is_trivial()
                && let Ok(mut search) = SwapSearch::new(&problem, &context.budget)
            {
                search.iterate(&mut best, PATIENCE_PER_SITE * n, 0.0, context);
            }
        });
        best.sites
    }

    /// Up to `n` candidates that cover most, with a bound. Every share must be 1.
    pub fn cover_most(&mut self, coverage: &Coverage, n: usize, start: &[usize]) -> Chosen {
        let sites: Vec<_> = coverage.greedy(start).take(n).map(|gain| gain.column).collect();
        self.run(1.0, |context| {
            let count = coverage.columns.len();
            let Ok(maximal) = maximal_columns(&mut rows(coverage), count, &sites, &context.budget)
            else {
                return Chosen { columns: sites, least_uncovered: 0.0 };
            };
            let found = solve(&coverage.as_median(maximal, sites.len()), &sites, context);
            Chosen { columns: found.sites, least_uncovered: found.bound }
        })
    }

    /// Whether `n` candidates cover every row, by swaps from a `start` and by branch and bound. It takes
    /// up to this part of the work. Every share of a row must be 1.
    pub fn cover_all(
        &mut self,
        coverage: &Coverage,
        n: usize,
        start: &[usize],
        purpose: Purpose,
        share: f64,
    ) -> Decision {
        self.run(share, |context| {
            let count = coverage.columns.len();
            let cover = match SetCover::of_lists(rows(coverage), count, start, &mut context.budget)
            {
                Ok(cover) => cover,
                Err(NoCover::Uncoverable(_)) => return Decision::Infeasible,
                Err(NoCover::Halted) => return Decision::Unknown,
            };
            if cover.packing_bound() > n {
                return Decision::Infeasible;
            }
            let attempts = if purpose == Purpose::Plan { &ATTEMPTS[..] } else { &BOUND_ATTEMPTS };
            let mut decisions =
                attempts.iter().map(|attempt| attempt.run(&cover, start, n, context));
            decisions.find(|decision| *decision != Decision::Unknown).unwrap_or(Decision::Unknown)
        })
    }
}

fn rows(coverage: &Coverage) -> Vec<CoverRow> {
    let empty = |point| CoverRow { point, columns: Vec::new() };
    let mut rows: Vec<_> = (0..coverage.weights.len()).map(empty).collect();
    for (column, number) in coverage.columns.iter().zip(0..) {
        column.iter().for_each(|entry| rows[entry.row as usize].columns.push(number));
    }
    rows
}
