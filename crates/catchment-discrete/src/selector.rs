//! The entry points.

use std::fmt;
use std::ops::RangeInclusive;

use catchment_geometry::{Monitor, Phase};

use crate::districts::partitioned;
use crate::engines::cover::fewest::fewest_covering;
use crate::error::{SelectError, ensure};
use crate::objective::Objective;
use crate::objectives;
use crate::objectives::constrained::{self, Goal};
use crate::objectives::share::fewest_for_demand;
use crate::search::budget::Effort;
use crate::search::context::Run;
use crate::search::watch::Watch;
use crate::selection::{Assignment, Selection};
use crate::siting::Siting;
use crate::solution::Solution;

/// The share of the effort that each number of sites gets, where many are tried for one answer.
const EFFORT_PER_COUNT: f64 = 0.5;

/// Asked often. Once it says yes, the best choice so far is returned. See also [`Monitor`].
pub type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

/// For a number of new sites, candidates to start from if any are known. See [`Selector::with_start`].
pub type Start<'a> = &'a (dyn Fn(usize) -> Option<Vec<usize>> + Sync);

/// Chooses sites. The same seed gives the same choice on any number of threads.
///
/// The median and maximal cover are solved by swap search (Resende and Werneck 2007), a Lagrangian
/// bound (Barahona and Anbil 2000), variable fixing and branch and bound. Set cover and the center
/// search with weights on the uncovered points, and prove by the same branch and bound. Other
/// ordered medians are enumerated where that is small. Under [`SideConstraints`](crate::SideConstraints),
/// a Lagrangian branch and bound with a knapsack for each site takes over (Görtz and Klose 2012).
///
/// These problems are NP-hard, so the effort may run out before a proof. The result then holds the
/// best choice found and a valid bound; see [`Selection::optimal`].
#[derive(Clone, Copy, Default)]
#[doc(alias = "solver")]
pub struct Selector<'a> {
    effort: Effort,
    seed: u64,
    monitor: Monitor<'a>,
    start: Option<Start<'a>>,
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
    /// If the search has none yet, sites are placed quickly on a sample of the points.
    pub fn with_monitor(self, monitor: Monitor<'a>) -> Self {
        Selector { monitor, ..self }
    }

    /// Sets the monitor's interrupt, and keeps the rest of it.
    pub fn with_interrupt(self, interrupt: Interrupt<'a>) -> Self {
        self.with_monitor(self.monitor.with_interrupt(interrupt))
    }

    /// Sets where the search for each number of sites starts. The result is no worse. Sites that are
    /// repeated, open already or too many are dropped. It is not used with districts.
    pub fn with_start(self, start: Start<'a>) -> Self {
        Selector { start: Some(start), ..self }
    }

    /// The best `n` new sites.
    ///
    /// # Errors
    ///
    /// - [`SelectError::Invalid`] or [`SelectError::Theory`] if the problem is unusable.
    /// - [`SelectError::BadCount`], or with districts [`SelectError::BadShare`], if `n` is out of range.
    /// - [`SelectError::OutOfReach`] or [`SelectError::TooFewToReach`] if some demand would be left at
    ///   an infinite distance. Cover allows that.
    /// - [`SelectError::Infeasible`] if it is proven that no plan meets the side constraints, and
    ///   [`SelectError::NoPlanFound`] if none was found.
    /// - [`SelectError::Cancelled`] if the run is cancelled before the districts' demand is reached.
    /// - Any error from [`Distances::prepare`](crate::Distances::prepare).
    pub fn select(&self, siting: &Siting, n: usize) -> Result<Selection, SelectError> {
        self.select_in(&self.begin(siting, self.monitor)?, siting, n, 1.0)
    }

    /// The best new sites of any number, under fixed costs or a budget. There may be none.
    ///
    /// Under cover this needs a budget or a cost of unmet demand; [`cover_all`](Self::cover_all) and
    /// [`cover_demand`](Self::cover_demand) find the cheapest cover. The center needs a budget.
    ///
    /// # Errors
    ///
    /// [`SelectError::Invalid`] if nothing limits the number, and otherwise as for
    /// [`select`](Self::select).
    #[doc(alias = "UFLP", alias = "CFLP")]
    pub fn select_any_number(&self, siting: &Siting) -> Result<Selection, SelectError> {
        self.constrained(&self.begin(siting, self.monitor)?, siting, Goal::AnyNumber, 1.0)
    }

    /// The best allocation to the existing sites and these, under the side constraints. The bound
    /// is on other allocations to the same sites.
    ///
    /// # Errors
    ///
    /// [`SelectError::Invalid`] if an index is that of no candidate, and otherwise as for
    /// [`select`](Self::select).
    #[doc(alias = "transportation problem", alias = "generalised assignment")]
    pub fn allocate(&self, siting: &Siting, sites: &[usize]) -> Result<Selection, SelectError> {
        let run = self.begin(siting, self.monitor)?;
        siting.check_sites(sites)?;
        ensure!(
            !siting.objective.is_ordered(),
            "an ordered median is served from the nearest sites"
        );
        self.constrained(&run, siting, Goal::Allocate(sites), 1.0)
    }

    /// Checks the problem, and has its distances prepared.
    fn begin(&self, siting: &Siting, monitor: Monitor<'a>) -> Result<Run<'a>, SelectError> {
        siting.check()?;
        let run = Run { effort: self.effort, seed: self.seed, watch: Watch::new(monitor) };
        let is_cancelled = || run.watch.is_cancelled();
        if siting.index().is_none() {
            siting.distances.prepare(self.monitor.with_interrupt(&is_cancelled))?;
        }
        // A small problem is checked whole, even if the run is cancelled from the start.
        let budget = run.context(1.0).budget;
        let budget = if siting.is_large() { budget } else { budget.with_grace() };
        siting.check_distances(|| budget.is_cancelled())?;
        Ok(run)
    }

    /// The best choice for each number of new sites. If cancelled, it ends with those done so far,
    /// which include the first.
    ///
    /// # Errors
    ///
    /// [`SelectError::Invalid`] if `counts` is empty or runs past the vacant candidates,
    /// [`SelectError::OutOfMemory`] if all the assignments cannot be held, and otherwise as for
    /// [`select`](Self::select).
    pub fn select_each(
        &self,
        siting: &Siting,
        counts: RangeInclusive<usize>,
    ) -> Result<Vec<Selection>, SelectError> {
        let kept = (*counts.end()).min(siting.vacant_count()).saturating_sub(*counts.start());
        let bytes = siting.points().saturating_mul(size_of::<Option<Assignment>>());
        if Watch::default().check_memory(kept, bytes).is_err() {
            let bytes = kept.saturating_mul(bytes);
            return Err(SelectError::OutOfMemory { what: "the assignments for every n", bytes });
        }
        let mut selections = Vec::new();
        self.select_in_turn(siting, counts, |selection| selections.push(selection))?;
        Ok(selections)
    }

    /// As [`select_each`](Self::select_each), but hands over each choice as it is made, so that
    /// they need not all be held.
    ///
    /// # Errors
    ///
    /// [`SelectError::Invalid`] if `counts` is empty or runs past the vacant candidates, and otherwise
    /// as for [`select`](Self::select).
    pub fn select_in_turn(
        &self,
        siting: &Siting,
        counts: RangeInclusive<usize>,
        mut on_selection: impl FnMut(Selection),
    ) -> Result<(), SelectError> {
        let most = siting.vacant_count();
        ensure!(
            !counts.is_empty() && *counts.end() <= most,
            "the numbers of new sites must rise to at most {most}, the number of candidates, but they are {counts:?}"
        );
        let run = self.begin(siting, self.monitor.without_progress())?;
        let (first, last) = counts.into_inner();
        for n in first..=last {
            match self.select_in(&run, siting, n, 1.0) {
                Err(SelectError::Cancelled) if n > first => break,
                selection => on_selection(selection?),
            }
            self.monitor.report(Phase::Counts, (n - first + 1) as f64 / (last - first + 1) as f64);
            if run.watch.is_cancelled() {
                break;
            }
        }
        Ok(())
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
        let run = self.begin(siting, self.monitor)?;
        let Objective::Cover(radius) = siting.objective else {
            return Err(SelectError::Invalid(
                "covering all points needs the objective cover, with a radius".to_owned(),
            ));
        };
        if !siting.constraints.is_empty() {
            return self.constrained(&run, siting, Goal::CoverAll, 1.0);
        }
        let (fewest, districts) = if siting.districts.is_some() {
            partitioned::cover_all(&run, siting, radius)?
        } else {
            let mut context = run.context(1.0);
            (
                fewest_covering(siting, radius, |point| !siting.is_left_out(point), &mut context)?,
                Vec::new(),
            )
        };
        // The value and the bound count sites. No demand is left uncovered.
        let selection = Selection::of(siting, &Solution::new(fewest.sites, 0.0, 0.0));
        Ok(Selection {
            count_bound: Some(fewest.bound as usize),
            optimal: fewest.bound == fewest.value,
            districts,
            short_of_memory: run.watch.is_short_of_memory(),
            ..selection
        })
    }

    /// The fewest new sites that bring this much demand within the radius of [`Objective::Cover`],
    /// and of those the ones that cover most: the partial set covering problem (Daskin and Owen
    /// 1999). [`Selection::optimal`] says whether their number is proven to be the least.
    ///
    /// # Errors
    ///
    /// [`SelectError::TooLittleCovered`] if all the candidates together cover less, and otherwise as
    /// for [`select`](Self::select). [`SelectError::Invalid`] also if there is another objective.
    pub fn cover_demand(&self, siting: &Siting, demand: f64) -> Result<Selection, SelectError> {
        ensure!(
            matches!(siting.objective, Objective::Cover(_)) && demand > 0.0,
            "covering some demand needs the objective cover, and a demand above 0"
        );
        let run = self.begin(siting, self.monitor)?;
        let constraints = &siting.constraints;
        if constraints.is_empty() {
            let with = |sites: Vec<usize>| Selection::of(siting, &Solution::new(sites, 0.0, 0.0));
            let cover_most = |n| self.select_in(&run, siting, n, EFFORT_PER_COUNT);
            return fewest_for_demand(
                siting,
                demand,
                with(Vec::new()),
                || Ok(with(siting.vacant())),
                cover_most,
            );
        }
        let is_charged = constraints.has_fixed_costs() && constraints.budget.is_none();
        if is_charged || constraints.loads.is_empty() || constraints.unmet_cost.is_some() {
            return self.constrained(&run, siting, Goal::CoverDemand(demand), 1.0);
        }
        // No one need be served, so a greatest distance only shortens the radius.
        let siting = &siting.clone().with_constraints(constraints.clone().with_unmet_cost(1.0));
        let cover_most = |n| self.constrained(&run, siting, Goal::AtMost(n), EFFORT_PER_COUNT);
        fewest_for_demand(
            siting,
            demand,
            cover_most(0)?,
            || cover_most(siting.vacant_count()),
            cover_most,
        )
    }

    /// The best plan under side constraints, with this share of the effort.
    fn constrained(
        &self,
        run: &Run,
        siting: &Siting,
        goal: Goal,
        share: f64,
    ) -> Result<Selection, SelectError> {
        let given = if let Goal::Count(n) = goal { self.given(siting, n) } else { None };
        let selection = constrained::solve(siting, goal, given, &mut run.context(share))?;
        Ok(Selection { short_of_memory: run.watch.is_short_of_memory(), ..selection })
    }

    /// The caller's start for this number of sites, less any that cannot be used.
    fn given(&self, siting: &Siting, n: usize) -> Option<Vec<usize>> {
        let mut sites = self.start?(n)?;
        sites.sort_unstable();
        sites.dedup();
        sites.retain(|&site| site < siting.distances.candidates() && !siting.is_existing(site));
        sites.truncate(n);
        Some(sites)
    }

    /// The best `n` new sites for a problem that has been checked, with this share of the effort.
    fn select_in(
        &self,
        run: &Run,
        siting: &Siting,
        n: usize,
        share: f64,
    ) -> Result<Selection, SelectError> {
        let is_constrained = !siting.constraints.is_empty();
        let selection = if siting.districts.is_some() && !is_constrained {
            partitioned::select(run, siting, n)?
        } else {
            let least = usize::from(siting.existing.is_empty());
            let most = siting.vacant_count();
            if !(least..=most).contains(&n) {
                return Err(SelectError::BadCount { n, least, most });
            } else if is_constrained {
                return self.constrained(run, siting, Goal::Count(n), share);
            }
            let given = self.given(siting, n);
            Selection::of(siting, &objectives::solve(siting, n, given, &mut run.context(share))?)
        };
        Ok(Selection { short_of_memory: run.watch.is_short_of_memory(), ..selection })
    }
}

impl fmt::Debug for Selector<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Selector")
            .field("effort", &self.effort)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}
