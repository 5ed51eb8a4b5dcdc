use catchment_geometry::Monitor;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use crate::budget::Budget;
use crate::error::ensure;
use crate::selection::Found;
use crate::{
    Effort, Interrupt, Objective, SelectError, Selection, Siting, center, cover, median, ordered,
    partitioned,
};

/// Chooses sites. The same seed gives the same choice on any number of threads.
///
/// The median and maximal cover are solved by swap search, a Lagrangian bound, variable fixing and
/// branch and bound. Set cover and the center search with weights on the uncovered points, and
/// prove by the same branch and bound. Other ordered medians are enumerated where that is small.
#[derive(Clone, Copy)]
pub struct Selector<'a> {
    effort: Effort,
    seed: u64,
    monitor: Monitor<'a>,
}

impl Default for Selector<'_> {
    fn default() -> Self {
        Selector { effort: Effort::Normal, seed: 0, monitor: Monitor::new() }
    }
}

/// What a solver may draw on.
pub(crate) struct Means<'a> {
    pub budget: Budget<'a>,
    pub rng: Pcg64Mcg,
}

impl<'a> Means<'a> {
    /// Runs `work` on a share of the budget that is left.
    pub fn share<T>(&mut self, share: f64, work: impl FnOnce(&mut Means<'a>) -> T) -> T {
        let rng = Pcg64Mcg::from_rng(&mut self.rng);
        self.budget.share(share, |budget| {
            let mut part = Means { budget: *budget, rng };
            let result = work(&mut part);
            *budget = part.budget;
            result
        })
    }
}

impl<'a> Selector<'a> {
    /// A selector at normal effort.
    pub fn new() -> Self {
        Selector::default()
    }

    /// Sets how hard to search.
    pub fn with_effort(self, effort: Effort) -> Self {
        Selector { effort, ..self }
    }

    /// Sets the seed of all random choices. The default is 0.
    pub fn with_seed(self, seed: u64) -> Self {
        Selector { seed, ..self }
    }

    /// Sets what can cut a run short. The best choice so far is then returned, with a valid bound.
    pub fn with_monitor(self, monitor: Monitor<'a>) -> Self {
        Selector { monitor, ..self }
    }

    /// Sets the monitor's interrupt, and keeps the rest of it.
    pub fn with_interrupt(self, interrupt: Interrupt<'a>) -> Self {
        self.with_monitor(self.monitor.with_interrupt(interrupt))
    }

    /// The means for one problem that is this share of the whole.
    pub(crate) fn means(&self, share: f64) -> Means<'a> {
        Means {
            budget: Budget::new(self.effort, self.monitor).scaled(share),
            rng: Pcg64Mcg::seed_from_u64(self.seed),
        }
    }

    /// The best `n` new sites.
    pub fn select(&self, siting: &Siting, n: usize) -> Result<Selection, SelectError> {
        siting.check()?;
        if siting.districts.is_some() {
            return partitioned::share(self, siting, n);
        }
        let (least, most) = (usize::from(siting.existing.is_empty()), siting.vacant().len());
        if !(least..=most).contains(&n) {
            return Err(SelectError::BadCount { n, least, most });
        }
        Ok(Selection::of(siting, &solve(siting, n, &mut self.means(1.0))?))
    }

    /// The best choice for each number of new sites. If interrupted, it ends with those done so far.
    pub fn select_each(
        &self,
        siting: &Siting,
        counts: std::ops::RangeInclusive<usize>,
    ) -> Result<Vec<Selection>, SelectError> {
        let (first, most) = (*counts.start(), siting.vacant().len());
        ensure!(
            !counts.is_empty() && *counts.end() <= most,
            "the numbers of new sites must rise to at most {most}, the number of candidates, but they are {counts:?}"
        );
        counts
            .take_while(|&n| n == first || !self.monitor.is_cancelled())
            .map(|n| self.select(siting, n))
            .collect()
    }

    /// The fewest new sites that bring every point within the radius of [`Objective::Cover`].
    pub fn cover_all(&self, siting: &Siting) -> Result<Selection, SelectError> {
        siting.check()?;
        ensure!(
            matches!(siting.objective, Objective::Cover(_)),
            "covering all points needs the objective cover, with a radius"
        );
        let radius = if let Objective::Cover(radius) = siting.objective { radius } else { 0.0 };
        let (found, districts) = match siting.districts {
            Some(_) => partitioned::cover_all(self, siting, radius)?,
            None => (cover::fewest(siting, radius, |_| true, &mut self.means(1.0))?, Vec::new()),
        };
        let selection = Selection::of(siting, &Found { sites: found.sites, ..Found::default() });
        Ok(Selection {
            count_bound: Some(found.bound as usize),
            optimal: found.bound == found.value,
            districts,
            ..selection
        })
    }
}

/// Solves a problem without districts.
pub(crate) fn solve(siting: &Siting, n: usize, means: &mut Means) -> Result<Found, SelectError> {
    if let Objective::Cover(radius) = siting.objective {
        return Ok(median::maximal_cover(siting, radius, n, means));
    }
    let objective = ordered::coefficients(siting)?;
    let start = cover::reaching_all(siting, n, means)?;
    Ok(match siting.objective {
        Objective::Median => median::solve(siting, n, start, means),
        Objective::Center | Objective::WeightedCenter => center::solve(siting, n, start, means),
        _ => ordered::solve(siting, &objective, n, start, means),
    })
}

impl std::fmt::Debug for Selector<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Selector")
            .field("effort", &self.effort)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}
