//! A search's budget and random numbers, and the run that they are made for.

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::search::budget::{Budget, Effort};
use crate::search::watch::Watch;

/// What the caller chose for a run, and what its searches share.
#[derive(Default)]
pub(crate) struct Run<'a> {
    pub effort: Effort,
    pub seed: u64,
    pub watch: Watch<'a>,
}

impl Run<'_> {
    /// A fresh context, for a problem that gets this share of the effort.
    pub fn context(&self, share: f64) -> Context<'_> {
        Context {
            budget: Budget::new(self.effort, &self.watch).scaled(share),
            rng: Pcg64Mcg::seed_from_u64(self.seed),
        }
    }
}

/// What a search uses up as it goes.
pub(crate) struct Context<'a> {
    pub budget: Budget<'a>,
    pub rng: Pcg64Mcg,
}

impl<'a> Context<'a> {
    /// Runs `work` on a budget of its own, which is not charged to this one.
    pub fn with_work<T>(&mut self, amount: f64, work: impl FnOnce(&mut Context<'a>) -> T) -> T {
        let rng = Pcg64Mcg::from_rng(&mut self.rng);
        work(&mut Context { budget: self.budget.with_work(amount), rng })
    }

    /// Runs `work` on a share of a whole run's budget, whatever is left, and charges what it used.
    pub fn share_of_whole<T>(&mut self, share: f64, work: impl FnOnce(&mut Context<'a>) -> T) -> T {
        let (left, given) = (self.budget.left(), share * self.budget.whole());
        self.budget = self.budget.with_work(given);
        let result = work(self);
        self.budget = self.budget.with_work(left - (given - self.budget.left()));
        result
    }

    /// Runs `work` on each item in parallel, and charges what all used. Each has what is left of the
    /// budget, and its own stream of random numbers.
    pub fn each<I: Sync, T: Send>(
        &mut self,
        items: &[I],
        work: impl Fn(&I, &mut Context<'a>) -> T + Sync,
    ) -> Vec<T> {
        let part =
            |_| Context { budget: self.budget.scaled(1.0), rng: Pcg64Mcg::from_rng(&mut self.rng) };
        let mut parts: Vec<_> = items.iter().map(part).collect();
        let results = match (items, &mut parts[..]) {
            ([item], [part]) => vec![work(item, part)],
            _ => items
                .par_iter()
                .zip(&mut parts)
                .with_max_len(1)
                .map(|(item, part)| work(item, part))
                .collect(),
        };
        let left = self.budget.left();
        let used: f64 = parts.iter().map(|part| left - part.budget.left()).sum();
        self.budget = self.budget.with_work(left - used);
        results
    }

    /// Runs `work` on the same budget, but cancelled only a moment after the run is.
    pub fn with_grace<T>(&mut self, work: impl FnOnce(&mut Context<'a>) -> T) -> T {
        let mut part =
            Context { budget: self.budget.with_grace(), rng: Pcg64Mcg::from_rng(&mut self.rng) };
        let result = work(&mut part);
        self.budget = self.budget.with_work(part.budget.left());
        result
    }

    /// Runs `work` on a share of the budget that is left, with its own stream of random numbers.
    pub fn share<T>(&mut self, share: f64, work: impl FnOnce(&mut Context<'a>) -> T) -> T {
        let rng = Pcg64Mcg::from_rng(&mut self.rng);
        self.budget.share(share, |budget| {
            let mut part = Context { budget: *budget, rng };
            let result = work(&mut part);
            *budget = part.budget;
            result
        })
    }
}
