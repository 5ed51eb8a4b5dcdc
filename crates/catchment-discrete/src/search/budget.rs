//! How much work a search may do.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::search::watch::{Halted, Watch};

/// The work between two looks at the monitor in a hot loop: about a millisecond's.
pub(crate) const WORK_PER_CHECK: usize = 1 << 19;
/// How long a run that is cancelled may go on, so that it has an answer worth giving.
const GRACE: Duration = Duration::from_millis(250);

/// How hard to search, and to try for a proof where there can be one. A proof ends a run sooner.
///
/// Effort is counted in work and not in time, so a result does not depend on the machine's speed.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Effort {
    /// For a first look.
    Quick,
    /// For most work.
    #[default]
    Normal,
    /// For the last fraction of a per cent.
    Thorough,
}

/// The work that is left, counted in distances looked at, and the monitor that may end it sooner.
///
/// Solvers charge other steps at a rough equivalent in distances.
#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    left: f64,
    /// What a whole run gets.
    whole: f64,
    effort: Effort,
    /// Work that is spent, and not yet reported as progress.
    unreported: usize,
    watch: &'a Watch<'a>,
    grace: Duration,
}

impl<'a> Budget<'a> {
    pub fn new(effort: Effort, watch: &'a Watch<'a>) -> Self {
        let whole = match effort {
            Effort::Quick => 1e8,
            Effort::Normal => 1.2e9,
            Effort::Thorough => 2.5e9,
        };
        Budget { left: whole, whole, effort, unreported: 0, watch, grace: Duration::ZERO }
    }

    /// The larger budget of a problem with side constraints, whose proofs take far more nodes.
    pub fn for_side_constraints(self) -> Self {
        let factor = match self.effort {
            Effort::Quick => 9.0,
            Effort::Normal => 8.0,
            Effort::Thorough => 10.0,
        };
        Budget { left: factor * self.left, whole: factor * self.whole, ..self }
    }

    /// The same budget, but cancelled only a moment after the run is.
    pub fn with_grace(self) -> Self {
        Budget { grace: GRACE, ..self }
    }

    /// A budget of this much work, apart from what is left of this one.
    pub fn with_work(self, work: f64) -> Self {
        Budget { left: work, ..self }
    }

    pub fn left(&self) -> f64 {
        self.left
    }

    pub fn whole(&self) -> f64 {
        self.whole
    }

    /// The most rounds of a search whose rounds are not charged, since each is as dear as it must be.
    pub fn rounds(&self) -> usize {
        match self.effort {
            Effort::Quick => 5,
            Effort::Normal => 20,
            Effort::Thorough => 60,
        }
    }

    pub fn watch(&self) -> &'a Watch<'a> {
        self.watch
    }

    pub fn spend(&mut self, work: usize) {
        self.left -= work as f64;
        self.unreported += work;
        if self.unreported > WORK_PER_CHECK {
            self.watch.report(std::mem::take(&mut self.unreported), self.whole);
        }
    }

    pub fn is_spent(&self) -> bool {
        self.left <= 0.0 || self.is_cancelled()
    }

    pub fn is_cancelled(&self) -> bool {
        self.watch.is_cancelled_for(self.grace)
    }

    pub fn check(&self) -> Result<(), Halted> {
        if self.is_cancelled() { Err(Halted) } else { Ok(()) }
    }

    /// Adds to a count of work that is not charged, and checks each time that it has grown enough.
    #[inline]
    pub fn check_after(&self, work: usize, unchecked: &mut usize) -> Result<(), Halted> {
        *unchecked += work;
        if *unchecked < WORK_PER_CHECK {
            return Ok(());
        }
        *unchecked = 0;
        self.check()
    }

    /// Raises what is left to this much work, if it is less.
    pub fn top_up_to(&mut self, work: usize) {
        self.left = self.left.max(work as f64);
    }

    /// The same budget times a factor.
    pub fn scaled(self, factor: f64) -> Self {
        Budget { left: self.left * factor, unreported: 0, ..self }
    }

    /// Runs `work` on a share of what is left, and charges what it used.
    pub fn share<T>(&mut self, share: f64, work: impl FnOnce(&mut Budget<'a>) -> T) -> T {
        let mut part = self.scaled(share);
        let given = part.left;
        let result = work(&mut part);
        self.left -= given - part.left;
        result
    }
}
