//! What the caller chose for a run.

use catchment_geometry::Monitor;

use crate::method::Method;

/// The planner's builders say what each means.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Options<'a> {
    pub method: Option<Method>,
    /// In bytes.
    pub memory: usize,
    /// In costs evaluated.
    pub work: f64,
    pub seed: u64,
    pub monitor: Monitor<'a>,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Options { method: None, memory: 1 << 30, work: 3e8, seed: 0, monitor: Monitor::new() }
    }
}
