//! The entry points.

use std::fmt;
use std::ops::RangeInclusive;

use catchment_geometry::Monitor;

use crate::districts::partitioned;
use crate::engines::cover::fewest::fewest_covering;
use crate::error::{SelectError, ensure};
use crate::objective::Objective;
use crate::objectives;
use crate::search::budget::Effort;
use crate::search::context::Settings;
use crate::selection::Selection;
use crate::siting::Siting;
use crate::solution::Solution;

/// Asked often. Once it says yes, the best choice so far is returned. See also [`Monitor`].
pub type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

/// Chooses sites. The same seed gives the same choice on any number of threads.
///
/// The median and maximal cover are solved by swap search (Resende and Werneck 2007), a Lagrangian
/// bound (Barahona and Anbil 2000), variable fixing and branch and bound. Set cover and the center
/// search with weights on the uncovered points, and prove by the same branch and bound. Other
/// ordered medians are enumerated where that is small.
///
/// These problems are NP-hard, so the effort may run out before a proof. The result then holds the
/// best choice found and a valid bound; see [`Selection::optimal`].
#[derive(Clone, Copy, Default)]
#[doc(alias = "solver")]
pub struct Selector<'a> {
    settings: Settings<'a>,
}

impl<'a> Selector<'a> {
    /// A selector at normal effort.
    pub fn new() -> Self {
        Selector::default()
    }

    /// Sets how hard to search.
    pub fn with_effort(self, effort: Effort) -> Self {
        Selector { settings: Settings { effort, ..self.settings } }
    }

    /// Sets the seed of all random choices. The default is 0.
    pub fn with_seed(self, seed: u64) -> Self {
        Selector { settings: Settings { seed, ..self.settings } }
    }

    /// Sets what can cut a run short. The best choice so far is then returned, with a valid bound.
    pub fn with_monitor(self, monitor: Monitor<'a>) -> Self {
        Selector { settings: Settings { monitor, ..self.settings } }
    }

    /// Sets the monitor's interrupt, and keeps the rest of it.
    pub fn with_interrupt(self, interrupt: Interrupt<'a>) -> Self {
        self.with_monitor(self.settings.monitor.with_interrupt(interrupt))
    }

    /// The best `n` new sites.
    ///
    /// # Errors
    ///
    /// - [`SelectError::Invalid`] or [`SelectError::Theory`] if the problem is unusable.
    /// - [`SelectError::BadCount`], or with districts [`SelectError::BadShare`], if `n` is out of range.
    /// - [`SelectError::OutOfReach`] or [`SelectError::TooFewToReach`] if some demand would be left at
    ///   an infinite distance. Cover allows that.
    pub fn select(&self, siting: &Siting, n: usize) -> Result<Selection, SelectError> {
        siting.check()?;
        if siting.districts.is_some() {
            return partitioned::select(&self.settings, siting, n);
        }
        let least = usize::from(siting.existing.is_empty());
        let most = siting.vacant_count();
        if !(least..=most).contains(&n) {
            return Err(SelectError::BadCount { n, least, most });
        }
        let solution = objectives::solve(siting, n, &mut self.settings.context(1.0))?;
        Ok(Selection::of(siting, &solution))
    }

    /// The best choice for each number of new sites. If cancelled, it ends with those done so far,
    /// which include the first.
    ///
    /// # Errors
    ///
    /// [`SelectError::Invalid`] if `counts` is empty or runs past the vacant candidates, and otherwise
    /// as for [`select`](Self::select).
    pub fn select_each(
        &self,
        siting: &Siting,
        counts: RangeInclusive<usize>,
    ) -> Result<Vec<Selection>, SelectError> {
        let most = siting.vacant_count();
        ensure!(
            !counts.is_empty() && *counts.end() <= most,
            "the numbers of new sites must rise to at most {most}, the number of candidates, but they are {counts:?}"
        );
        let mut selections = Vec::new();
        for n in counts {
            if !selections.is_empty() && self.settings.monitor.is_cancelled() {
                break;
            }
            selections.push(self.select(siting, n)?);
        }
        Ok(selections)
    }

    /// The fewest new sites that bring every point within the radius of [`Objective::Cover`]: the
    /// location set covering problem (Toregas, Swain, ReVelle and Bergman 1971).
    ///
    /// Points with no demand must be covered too.
    ///
    /// # Errors
    ///
    /// [`SelectError::Invalid`] if the problem is unusable or has another objective, and
    /// [`SelectError::OutOfReach`] if some point has no candidate within the radius.
    #[doc(alias = "set cover", alias = "LSCP")]
    pub fn cover_all(&self, siting: &Siting) -> Result<Selection, SelectError> {
        siting.check()?;
        let Objective::Cover(radius) = siting.objective else {
            return Err(SelectError::Invalid(
                "covering all points needs the objective cover, with a radius".to_owned(),
            ));
        };
        let (fewest, districts) = if siting.districts.is_some() {
            partitioned::cover_all(&self.settings, siting, radius)?
        } else {
            let mut context = self.settings.context(1.0);
            (fewest_covering(siting, radius, |_| true, &mut context)?, Vec::new())
        };
        // The value and the bound count sites. No demand is left uncovered.
        let selection = Selection::of(siting, &Solution::new(fewest.sites, 0.0, 0.0));
        Ok(Selection {
            count_bound: Some(fewest.bound as usize),
            optimal: fewest.bound == fewest.value,
            districts,
            ..selection
        })
    }
}

impl fmt::Debug for Selector<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Selector")
            .field("effort", &self.settings.effort)
            .field("seed", &self.settings.seed)
            .finish_non_exhaustive()
    }
}
