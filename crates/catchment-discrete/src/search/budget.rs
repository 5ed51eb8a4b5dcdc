//! How much work a search may do.

use catchment_geometry::Monitor;
use serde::{Deserialize, Serialize};

/// The work between two looks at the monitor in a hot loop: about a millisecond's.
pub(crate) const WORK_PER_CHECK: usize = 1 << 19;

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
    monitor: Monitor<'a>,
}

impl<'a> Budget<'a> {
    pub fn new(effort: Effort, monitor: Monitor<'a>) -> Self {
        let left = match effort {
            Effort::Quick => 1e8,
            Effort::Normal => 1.2e9,
            Effort::Thorough => 2.5e9,
        };
        Budget { left, monitor }
    }

    pub fn spend(&mut self, work: usize) {
        self.left -= work as f64;
    }

    pub fn is_spent(&self) -> bool {
        self.left <= 0.0 || self.is_cancelled()
    }

    pub fn is_cancelled(&self) -> bool {
        self.monitor.is_cancelled()
    }

    /// Raises what is left to this much work, if it is less.
    pub fn top_up_to(&mut self, work: usize) {
        self.left = self.left.max(work as f64);
    }

    /// The same budget times a factor.
    pub fn scaled(self, factor: f64) -> Self {
        Budget { left: self.left * factor, ..self }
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
