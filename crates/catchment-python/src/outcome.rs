//! An outcome in each of its forms, also after it was pickled.

use std::path::PathBuf;

use catchment::io::{Input, IoError, Output};
use catchment::report::{Report, Snapshot, Style};
use catchment_cli::Finished;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde::{Deserialize, Serialize};

use crate::shares::Shares;
use crate::threads::in_pool;
use crate::{InputError, bad_input};

/// What a pickle holds.
#[derive(Deserialize, Serialize)]
struct Pickled {
    report: Snapshot,
    shares: Option<Shares>,
}

#[allow(clippy::large_enum_variant, reason = "there is one to a run")]
enum Source {
    Solved(catchment_cli::Outcome, Style),
    Pickled(Pickled),
}

/// What a command found.
#[pyclass(frozen, module = "catchment._native")]
pub struct Outcome {
    source: Source,
    /// The files that were read, which are not to be written over.
    inputs: Vec<PathBuf>,
    threads: Option<usize>,
}

impl Outcome {
    pub fn of(Finished { outcome, outputs, style }: Finished, threads: Option<usize>) -> Self {
        let read = outputs.inputs().iter();
        let read = read.flat_map(|input| input.companions.iter().chain([&input.path]));
        // The working folder may change.
        let inputs = read.filter_map(|path| std::path::absolute(path).ok()).collect();
        Outcome { source: Source::Solved(outcome, style), inputs, threads }
    }

    /// Works on its report without the GIL.
    fn with_report<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&dyn Report) -> Result<T, IoError> + Send,
    ) -> PyResult<T> {
        let on_report = || match &self.source {
            Source::Solved(outcome, style) => work(&style.of(outcome.report())),
            Source::Pickled(pickled) => work(&pickled.report),
        };
        py.detach(|| in_pool(self.threads, || on_report().map_err(bad_input)))
    }
}

#[pymethods]
impl Outcome {
    /// From what `__getnewargs__` gave.
    #[new]
    fn unpickle(py: Python, version: &str, bytes: &[u8], inputs: Vec<PathBuf>) -> PyResult<Self> {
        if version != env!("CARGO_PKG_VERSION") {
            return Err(InputError::new_err(format!(
                "this result was pickled by Catchment {version}, and only that reads it; save() \
                 writes files that last"
            )));
        }
        let read = || ciborium::from_reader(bytes).map_err(bad_input);
        let pickled = py.detach(|| in_pool(None, read))?;
        Ok(Outcome { source: Source::Pickled(pickled), inputs, threads: None })
    }

    fn __getnewargs__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(&str, Bound<'py, PyBytes>, Vec<PathBuf>)> {
        let shares = self.shares(py)?;
        let bytes = self.with_report(py, |report| {
            let mut bytes = Vec::new();
            ciborium::into_writer(&Pickled { report: Snapshot::of(report), shares }, &mut bytes)
                .map_err(|error| IoError::Invalid(error.to_string()))?;
            Ok(bytes)
        })?;
        Ok((env!("CARGO_PKG_VERSION"), PyBytes::new(py, &bytes), self.inputs.clone()))
    }

    fn text(&self, py: Python) -> PyResult<String> {
        self.with_report(py, |report| report.text())
    }

    fn json(&self, py: Python) -> PyResult<String> {
        self.with_report(py, |report| report.json_text())
    }

    fn geojson(&self, py: Python) -> PyResult<String> {
        self.with_report(py, |report| report.geojson())
    }

    fn svg(&self, py: Python) -> PyResult<String> {
        self.with_report(py, |report| report.svg())
    }

    /// Who goes where, if the demand is at points or in whole zones.
    fn shares(&self, py: Python) -> PyResult<Option<Shares>> {
        py.detach(|| match &self.source {
            Source::Solved(outcome, _) => {
                in_pool(self.threads, || Shares::of(outcome).map_err(bad_input))
            }
            Source::Pickled(pickled) => Ok(pickled.shares.clone()),
        })
    }

    /// Writes every file or none.
    fn save(&self, py: Python, paths: Vec<PathBuf>) -> PyResult<()> {
        let inputs: Vec<_> = self.inputs.iter().map(Input::new).collect();
        self.with_report(py, |report| {
            let outputs = paths.iter().map(Output::new).collect::<Result<Vec<_>, _>>()?;
            outputs.iter().try_for_each(|output| output.spare(&inputs))?;
            let drafts = outputs.iter().map(|output| output.draft(report));
            drafts.collect::<Result<Vec<_>, _>>()?.into_iter().try_for_each(|draft| draft.keep())
        })
    }
}
