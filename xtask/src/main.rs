//! The workspace's chores. Run `cargo xtask --help`.

mod compat;
mod test;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use clap::{Args, Parser};

/// The workspace's chores. Each fails if it misses a target.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run all the tests; those of the Python package get a virtual environment under target
    Test(test::Test),
    /// Check that programs written against the last release still compile
    Compat(compat::Compat),
    /// Measure the solvers against published values
    Bench(Forwarded),
    /// Race the peers from PyPI; needs Python, 4 GB of memory and about 40 minutes
    Race(Forwarded),
    /// Recompute every worked example of the sources, and compare the methods
    Reproduce(Forwarded),
    /// Redraw the pictures in docs/images
    Figures(Forwarded),
}

/// Arguments that the benchmarks' own binary reads, `--help` among them.
#[derive(Args)]
#[command(disable_help_flag = true)]
struct Forwarded {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

/// The workspace's folder.
fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the workspace")
}

/// The folder that cargo builds in.
fn target() -> Result<PathBuf> {
    Ok(match std::env::var_os("CARGO_TARGET_DIR") {
        Some(target) => std::path::absolute(target)?,
        None => root().join("target"),
    })
}

fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
}

/// Runs a task of the benchmarks' binary, optimised as users' builds are.
fn run_optimised() -> Result<ExitCode> {
    // With no package named it gets the whole workspace's features, and shares the binary's build.
    let status = cargo()
        .args(["run", "--quiet", "--release", "--bin", "suites", "--manifest-path"])
        .arg(root().join("Cargo.toml"))
        .arg("--")
        .args(std::env::args_os().skip(1))
        .status()
        .context("cannot start cargo")?;
    let code = status.code().and_then(|code| u8::try_from(code).ok());
    Ok(code.map_or(ExitCode::FAILURE, ExitCode::from))
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Test(test) => test.run().map(|()| ExitCode::SUCCESS),
        Task::Compat(compat) => compat.run().map(|()| ExitCode::SUCCESS),
        Task::Bench(_) | Task::Race(_) | Task::Reproduce(_) | Task::Figures(_) => run_optimised(),
    };
    result.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}
