//! Ending soon after a call to stop, though a result takes some work to finish.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use catchment_geometry::Phase;

use super::observer::{Observer, Step};
use crate::problem::Problem;
use crate::solution::Stop;

/// How long the allocation that a result needs may go on after a call to stop.
const GRACE_PERIOD: Duration = Duration::from_millis(300);
/// Finishing a plan takes about this long for each site, on two slow cores: the pass over the demand
/// that is under way, and those that summarise its distances.
const FINISHING_PER_SITE: Duration = Duration::from_micros(100);
/// A density whose loads do not fit yet must also be cut to match them.
const FINISHING_PER_PRICED_SITE: Duration = Duration::from_micros(150);
/// On a line, each site has two ends to its interval in place of a polygon.
const FINISHING_PER_SITE_ON_LINE: Duration = Duration::from_micros(10);
/// Up to this many sites, a plan is finished after the time limit. More are finished before it.
const SITES_FINISHED_LATE: usize = 4000;
/// A search for the cheapest n may always try this many, however little time is left.
const ALWAYS_AFFORDABLE: usize = 10_000;
/// A plan is worth starting if the time left is this multiple of what it takes to finish.
const TIME_PER_FINISHING_TIME: f64 = 3.0;

/// The most sites that there is time to place and report on.
pub(crate) fn affordable_sites(observer: &dyn Observer) -> usize {
    let Some(left) = observer.time_left() else { return usize::MAX };
    let sites = left.div_duration_f64(FINISHING_PER_SITE) / TIME_PER_FINISHING_TIME;
    (sites as usize).max(ALWAYS_AFFORDABLE)
}

/// An observer that is overdue once a grace period has passed since its call to stop.
pub(crate) struct Grace<'a> {
    observer: &'a dyn Observer,
    /// It calls a stop this long before a time limit.
    margin: Duration,
    stopped_at: OnceLock<Instant>,
}

impl<'a> Grace<'a> {
    /// For a run that ends with a plan of so many sites.
    pub fn new(observer: &'a dyn Observer, sites: usize) -> Self {
        Grace::finishing(observer, sites, FINISHING_PER_SITE)
    }

    /// For a run that ends with a plan for this problem.
    pub fn for_problem(observer: &'a dyn Observer, problem: &Problem) -> Self {
        let must_cut = problem.is_priced() && problem.field.as_points().is_none();
        let per_site = if must_cut { FINISHING_PER_PRICED_SITE } else { FINISHING_PER_SITE };
        Grace::finishing(observer, problem.n.saturating_add(problem.existing.len()), per_site)
    }

    /// As `new`, for sites on a line.
    pub fn on_line(observer: &'a dyn Observer, sites: usize) -> Self {
        Grace::finishing(observer, sites, FINISHING_PER_SITE_ON_LINE)
    }

    fn finishing(observer: &'a dyn Observer, sites: usize, per_site: Duration) -> Self {
        let early = u32::try_from(sites.saturating_sub(SITES_FINISHED_LATE)).unwrap_or(u32::MAX);
        Grace { observer, margin: per_site * early, stopped_at: OnceLock::new() }
    }
}

impl Observer for Grace<'_> {
    fn step(&self, step: &Step) {
        self.observer.step(step);
    }

    fn progress(&self, phase: Phase, done: f64) {
        self.observer.progress(phase, done);
    }

    fn gap(&self, done: f64, gap: f64) {
        self.observer.gap(done, gap);
    }

    fn stop(&self) -> Option<Stop> {
        let mut stop = self.observer.stop();
        if !self.margin.is_zero() && self.time_left().is_some_and(|left| left < self.margin) {
            stop = stop.or(Some(Stop::TimeLimit));
        }
        if stop.is_some() {
            self.stopped_at.get_or_init(Instant::now);
        }
        stop
    }

    fn time_left(&self) -> Option<Duration> {
        self.observer.time_left()
    }

    fn is_overdue(&self) -> bool {
        let has_run_out = || self.stopped_at.get().is_some_and(|at| at.elapsed() > GRACE_PERIOD);
        self.stop().is_some() && (has_run_out() || self.observer.is_overdue())
    }
}

#[cfg(test)]
mod tests {
    use catchment_geometry::Monitor;

    use super::*;

    #[test]
    fn only_a_large_plan_stops_before_the_limit() {
        let monitor = Monitor::new().with_time_limit(Duration::from_secs(90));
        assert_eq!(Grace::new(&monitor, 100).stop(), None);
        assert_eq!(Grace::new(&monitor, 1_000_000).stop(), Some(Stop::TimeLimit));
        assert_eq!(Grace::on_line(&monitor, 1_000_000).stop(), None);
        assert_eq!(Grace::new(&Monitor::new(), 1_000_000).stop(), None);
        assert_eq!(Grace::new(&monitor, affordable_sites(&monitor)).stop(), None);
    }
}
