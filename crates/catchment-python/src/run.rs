//! A command that runs in the background, while Python waits for it and handles signals.
//!
//! Its threads never call Python, so the interpreter may exit while they work.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use catchment::geometry::{Monitor, Phase, Progress};
use catchment::io::memory;
use catchment::model::Details;
use catchment_cli::{Command, Finished, FrontEnd};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bad_input;
use crate::dataset::Dataset;
use crate::keywords::{self, Argument};
use crate::outcome::Outcome;
use crate::threads::in_pool;
use crate::wording::{BOTH, with_flags, with_keyword_at_fault, with_keywords};

/// What the run has to tell.
#[derive(Default)]
struct Status {
    warnings: Vec<String>,
    progress: Option<Progress>,
    result: Option<PyResult<Finished>>,
}

#[derive(Default)]
struct Shared {
    status: Mutex<Status>,
    has_ended: Condvar,
    is_interrupted: AtomicBool,
}

impl Shared {
    fn status(&self) -> MutexGuard<'_, Status> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run(
        &self,
        command: &Command,
        call: &str,
        details: Details,
        datasets: &[(PathBuf, memory::Dataset)],
    ) -> anyhow::Result<Finished> {
        let is_interrupted = || self.is_interrupted.load(Ordering::Relaxed);
        let on_progress = |progress| self.status().progress = Some(progress);
        let front_end = FrontEnd {
            wording: BOTH,
            command: call,
            on_warning: &|message| self.status().warnings.push(with_keywords(message)),
            monitor: Monitor::new().with_interrupt(&is_interrupted).with_progress(&on_progress),
            details,
            datasets,
        };
        let mut finished = command.run(&front_end)?;
        let mut inputs = finished.outputs.inputs().to_vec();
        for warning in inputs.iter_mut().flat_map(|input| &mut input.warnings) {
            *warning = with_flags(warning);
        }
        finished.outcome.set_inputs(&inputs);
        for warning in finished.style.warnings.iter_mut().flatten() {
            *warning = with_keywords(warning);
        }
        Ok(finished)
    }
}

/// A command that has been started.
#[pyclass(frozen, module = "catchment._native")]
pub struct Run {
    shared: Arc<Shared>,
    threads: Option<usize>,
}

#[pymethods]
impl Run {
    /// `datasets` stand in for the files of their names. With `areas` come surfaces and comparisons.
    #[new]
    #[pyo3(signature = (command, arguments, datasets, *, areas, assignments))]
    fn new(
        command: &str,
        arguments: Vec<Argument>,
        datasets: &Bound<PyDict>,
        areas: bool,
        assignments: bool,
    ) -> PyResult<Self> {
        let call = keywords::call(command, &arguments);
        let command = keywords::parse(command, arguments.clone())?;
        let mut named = Vec::new();
        for (name, dataset) in datasets {
            named.push((name.extract()?, dataset.cast::<Dataset>()?.get().0.clone()));
        }
        let mut details =
            Details::NONE.with_areas(areas).with_surface(areas).with_assignments(assignments);
        details.comparisons = areas;
        details.defers_assignments = true;
        let run = Run { shared: Arc::default(), threads: command.threads() };
        let shared = Arc::clone(&run.shared);
        std::thread::Builder::new().spawn(move || {
            let result = in_pool(command.threads(), || {
                let result = shared.run(&command, &call, details, &named);
                result.map_err(|error| bad_input(with_keyword_at_fault(error, &arguments)))
            });
            shared.status().result = Some(result);
            shared.has_ended.notify_all();
        })?;
        Ok(run)
    }

    /// Waits for at most so many milliseconds, and says whether it has ended.
    fn wait(&self, py: Python, milliseconds: u64) -> bool {
        py.detach(|| {
            let (status, most) = (self.shared.status(), Duration::from_millis(milliseconds));
            let waited =
                self.shared.has_ended.wait_timeout_while(status, most, |now| now.result.is_none());
            waited.unwrap_or_else(PoisonError::into_inner).0.result.is_some()
        })
    }

    /// Asks it to end with the best result so far.
    fn interrupt(&self) {
        self.shared.is_interrupted.store(true, Ordering::Relaxed);
    }

    /// The warnings since the last call.
    fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.shared.status().warnings)
    }

    /// The fields of `catchment.Progress`, if there has been any since the last call.
    fn take_progress<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        let latest = self.shared.status().progress.take();
        let Some(Progress { phase, done, gap, .. }) = latest else { return Ok(None) };
        let phase = match phase {
            Phase::Descent => "descent",
            Phase::Counts => "counts",
            Phase::Proof => "proof",
            _ => "search",
        };
        let fields = PyDict::new(py);
        fields.set_item("phase", phase)?;
        fields.set_item("done", done)?;
        fields.set_item("gap", gap)?;
        Ok(Some(fields))
    }

    /// Once it has ended: writes its files unless it was interrupted, and gives the outcome.
    fn finish(&self, py: Python) -> PyResult<Outcome> {
        let result = self.shared.status().result.take();
        let finished = result.ok_or_else(|| PyRuntimeError::new_err("the run has not ended"))??;
        if !self.shared.is_interrupted.load(Ordering::Relaxed) {
            let write =
                || finished.outputs.write(&finished.outcome, &finished.style).map_err(bad_input);
            py.detach(|| in_pool(self.threads, write))?;
        }
        Ok(Outcome::of(finished, self.threads))
    }
}
