//! Progress and cancellation. They stand in the lowest crate so that every other can take them.

use std::fmt;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

/// What a solver is doing.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Phase {
    /// Trying relocations on coarsened demand.
    Search,
    /// Descending on the true demand.
    Descent,
    /// Solving for one number of facilities after another.
    Counts,
    /// Raising a lower bound.
    Proof,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What the solver is doing.
    pub phase: Phase,
    /// The share of that phase that is done, from 0 to 1.
    pub done: f64,
    /// In a proof, how far the cost is above the bound so far, as a share of the bound.
    pub gap: Option<f64>,
}

/// Why a run was cut short.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cancellation {
    /// The time ran out.
    TimeLimit,
    /// The caller asked to stop.
    Interrupted,
}

/// Carries progress out of a run, and a time limit or an interrupt into it.
///
/// Every solver takes one. A solver that is cancelled returns its best result so far, and says so.
/// The default reports nothing and never cancels. The callbacks may be called from any thread.
///
/// ```
/// use std::sync::atomic::{AtomicBool, Ordering};
/// use std::time::Duration;
///
/// use catchment_geometry::{Cancellation, Monitor};
///
/// let pressed = AtomicBool::new(false);
/// let is_pressed = || pressed.load(Ordering::Relaxed);
/// let monitor =
///     Monitor::new().with_time_limit(Duration::from_secs(3600)).with_interrupt(&is_pressed);
/// assert_eq!(monitor.cancellation(), None);
/// pressed.store(true, Ordering::Relaxed);
/// assert_eq!(monitor.cancellation(), Some(Cancellation::Interrupted));
/// ```
#[derive(Clone, Copy, Default)]
pub struct Monitor<'a> {
    time_limit: Option<TimeLimit>,
    interrupt: Option<&'a (dyn Fn() -> bool + Sync)>,
    on_progress: Option<&'a (dyn Fn(Progress) + Sync)>,
}

/// A start and a length, since their sum may be beyond what an [`Instant`] can hold.
#[derive(Clone, Copy, Debug)]
struct TimeLimit {
    start: Instant,
    length: Duration,
}

impl<'a> Monitor<'a> {
    /// A monitor that reports nothing and never cancels.
    pub fn new() -> Self {
        Monitor::default()
    }

    /// Cancels once `limit` has passed, counting from now.
    pub fn with_time_limit(self, limit: Duration) -> Self {
        Monitor { time_limit: Some(TimeLimit { start: Instant::now(), length: limit }), ..self }
    }

    /// The same with only this share, from 0 to 1, of any time that is left.
    #[doc(hidden)]
    pub fn with_share_of_time(self, share: f64) -> Self {
        self.time_left().map_or(self, |left| self.with_time_limit(left.mul_f64(share)))
    }

    /// Cancels once `interrupt` says yes. It is asked often, so it should be cheap.
    pub fn with_interrupt(self, interrupt: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Monitor { interrupt: Some(interrupt), ..self }
    }

    /// Calls `on_progress` now and then.
    pub fn with_progress(self, on_progress: &'a (dyn Fn(Progress) + Sync)) -> Self {
        Monitor { on_progress: Some(on_progress), ..self }
    }

    /// The same monitor without its reports, for a run that is part of something larger.
    pub fn without_progress(self) -> Self {
        Monitor { on_progress: None, ..self }
    }

    /// Whether a time limit was set.
    pub fn has_time_limit(&self) -> bool {
        self.time_limit.is_some()
    }

    /// The time until the limit, if there is one.
    pub fn time_left(&self) -> Option<Duration> {
        self.time_limit.map(|limit| limit.length.saturating_sub(limit.start.elapsed()))
    }

    /// Why the run should stop now, if it should. An interrupt counts before the time limit.
    pub fn cancellation(&self) -> Option<Cancellation> {
        if self.interrupt.is_some_and(|interrupt| interrupt()) {
            Some(Cancellation::Interrupted)
        } else if self.time_limit.is_some_and(|limit| limit.start.elapsed() >= limit.length) {
            Some(Cancellation::TimeLimit)
        } else {
            None
        }
    }

    /// Whether the run should stop now.
    pub fn is_cancelled(&self) -> bool {
        self.cancellation().is_some()
    }

    /// Reports that the share `done` of a phase is done.
    pub fn report(&self, phase: Phase, done: f64) {
        if let Some(on_progress) = self.on_progress {
            on_progress(Progress { phase, done, gap: None });
        }
    }

    /// Reports that the share `done` of a proof is done, and has come to this gap.
    pub fn report_gap(&self, done: f64, gap: f64) {
        if let Some(on_progress) = self.on_progress {
            on_progress(Progress { phase: Phase::Proof, done, gap: Some(gap) });
        }
    }
}

impl fmt::Debug for Monitor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").field("time_limit", &self.time_limit).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;

    #[test]
    fn an_interrupt_counts_before_the_time_limit() {
        let expired = Monitor::new().with_time_limit(Duration::ZERO);
        assert_eq!(expired.cancellation(), Some(Cancellation::TimeLimit));
        let both = expired.with_interrupt(&|| true);
        assert_eq!(both.cancellation(), Some(Cancellation::Interrupted));
    }

    #[test]
    fn the_longest_time_limit_does_not_overflow() {
        let monitor = Monitor::new().with_time_limit(Duration::MAX);
        assert!(monitor.has_time_limit() && !monitor.is_cancelled());
    }

    #[test]
    fn without_progress_it_still_cancels() {
        let heard = Mutex::new(Vec::new());
        let listen = |progress: Progress| heard.lock().unwrap().push(progress.done);
        let monitor = Monitor::new().with_progress(&listen).with_interrupt(&|| true);
        monitor.report(Phase::Search, 0.25);
        monitor.without_progress().report(Phase::Search, 0.5);
        assert_eq!(*heard.lock().unwrap(), [0.25]);
        assert!(monitor.without_progress().is_cancelled());
    }
}
