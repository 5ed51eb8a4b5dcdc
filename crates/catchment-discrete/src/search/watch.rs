//! What all the searches of one run share: the monitor, and whether memory ran short.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use catchment_geometry::{Monitor, Phase, memory};

/// The most memory that a search may plan to use. A system that overcommits grants far more than
/// it has, so asking is not enough.
const MAX_BYTES: u64 = 12 << 30;

/// A step was left unfinished, because the run was cancelled or memory would not hold it.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) struct Halted;

#[derive(Default)]
pub(crate) struct Watch<'a> {
    monitor: Monitor<'a>,
    /// When a cancellation was first seen. It holds from then on, whatever the monitor says.
    cancelled_at: OnceLock<Instant>,
    work_done: AtomicUsize,
    is_short_of_memory: AtomicBool,
}

impl<'a> Watch<'a> {
    pub fn new(monitor: Monitor<'a>) -> Self {
        Watch { monitor, ..Watch::default() }
    }

    /// Whether the run has been cancelled for at least so long.
    pub fn is_cancelled_for(&self, grace: Duration) -> bool {
        if self.cancelled_at.get().is_none() && !self.monitor.is_cancelled() {
            return false;
        }
        self.cancelled_at.get_or_init(Instant::now).elapsed() >= grace
    }

    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled_for(Duration::ZERO)
    }

    /// Counts more work as done, and reports all so far as a share of `expected`.
    pub fn report(&self, work: usize, expected: f64) {
        let done = self.work_done.fetch_add(work, Ordering::Relaxed).saturating_add(work);
        self.monitor.report(Phase::Search, (done as f64 / expected).min(1.0));
    }

    /// Checks that so many items of this size would fit in memory, and remembers if not.
    pub fn check_memory(&self, items: usize, bytes_each: usize) -> Result<(), Halted> {
        if items.saturating_mul(bytes_each) as u64 <= MAX_BYTES && memory::fits(items, bytes_each) {
            return Ok(());
        }
        self.is_short_of_memory.store(true, Ordering::Relaxed);
        Err(Halted)
    }

    pub fn is_short_of_memory(&self) -> bool {
        self.is_short_of_memory.load(Ordering::Relaxed)
    }
}
