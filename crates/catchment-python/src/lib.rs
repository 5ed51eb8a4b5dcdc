//! `catchment._native`, the compiled part of the Python package.
//!
//! The package turns objects into arrays, and keywords into text. Here those become the data and the
//! flags of a command of `catchment-cli`, which runs on threads of its own.

#![cfg(feature = "extension")]

mod dataset;
mod keywords;
mod outcome;
mod run;
mod shares;
mod threads;
mod wording;

use pyo3::prelude::*;

// As in the binary.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pyo3::import_exception!(catchment, InputError);
pyo3::import_exception!(catchment, KeywordError);

/// An error with its context, as Python's.
fn bad_input(error: impl Into<anyhow::Error>) -> PyErr {
    InputError::new_err(wording::with_keywords(&format!("{:#}", error.into())))
}

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        dataset::Dataset,
        keywords::{Keyword, keywords},
        outcome::Outcome,
        run::Run,
        shares::Shares,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs a command line as the binary does, and gives the exit code.
    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| catchment_cli::main(arguments))
    }
}
