//! The threads that work runs on.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// As much as the binary's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Runs `work` on a new pool, of all cores unless `threads` is given. A panic is a `RuntimeError`.
///
/// Rayon's global pool is never started, since a forked process would wait for its threads for ever.
pub fn in_pool<T: Send>(
    threads: Option<usize>,
    work: impl FnOnce() -> PyResult<T> + Send,
) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0))
        .stack_size(STACK_BYTES)
        .build()
        .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
    catch_unwind(AssertUnwindSafe(|| pool.install(work))).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref().copied()).unwrap_or("no message");
        Err(PyRuntimeError::new_err(format!("this is a fault in Catchment: {text}")))
    })
}
