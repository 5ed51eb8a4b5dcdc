//! Suites that measure Catchment against published values and peers. `cargo xtask` runs them.
//!
//! A missed target is no error of a suite. It goes on the [`Scorecard`], which fails at the end.

pub mod asymptotics;
pub mod capacitated;
pub mod covering;
mod instances;
pub mod network;
pub mod proofs;
pub mod race;
pub mod real;
pub mod reproduce;
mod scorecard;
pub mod select;
pub mod square;
pub mod time_limits;
pub mod travel;

pub use scorecard::Scorecard;

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};

/// The rows of a CSV file.
fn rows<T: serde::de::DeserializeOwned>(path: &Path) -> Result<Vec<T>> {
    let rows = csv::Reader::from_path(path).and_then(|mut reader| reader.deserialize().collect());
    rows.with_context(|| path.display().to_string())
}

/// A result with the seconds that it took.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

/// How far `value` is above `reference`, in per cent.
fn gap(value: f64, reference: f64) -> f64 {
    100.0 * (value / reference - 1.0)
}
