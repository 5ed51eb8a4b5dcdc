//! `cargo xtask test`: the Rust tests, and then those of the Python package.

use std::env::consts::EXE_SUFFIX;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Args;

use crate::{cargo, root, target};

/// The first that installs the dependency groups of a `pyproject.toml`.
const PIP: &str = "pip>=25.1";
/// With it on both sides, the module and the Rust tests share one build.
const FEATURE: &str = "like-tests";

#[derive(Args)]
pub struct Test {
    /// Run only the tests of the Python package
    #[arg(long)]
    python_only: bool,
    /// The Python, 3.11 or later, to make the virtual environment with
    #[arg(long, value_name = "FILE", default_value = if cfg!(windows) { "python" } else { "python3" })]
    python: PathBuf,
    /// Arguments for pytest, after --
    #[arg(last = true)]
    pytest: Vec<OsString>,
}

fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} failed");
    Ok(())
}

impl Test {
    pub fn run(&self) -> Result<()> {
        // Either builds the binary, which the package is compared with.
        let only: &[&str] = if self.python_only { &["--no-run", "--test", "plans"] } else { &[] };
        let features = format!("--features=catchment-python/{FEATURE}");
        run(cargo().args(["test", "--workspace", &features]).args(only).current_dir(root()))?;

        let environment = target()?.join("python-tests");
        let interpreter = if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" };
        let interpreter = environment.join(interpreter);
        if !interpreter.exists() {
            run(Command::new(&self.python).args(["-m", "venv"]).arg(&environment))?;
        }
        let module = |name: &str| module(&interpreter, &environment, name);
        let install = ["install", "--quiet", "--disable-pip-version-check"];
        run(module("pip").args(install).arg(PIP))?;
        run(module("pip").args(install).args(["--group", "test"]))?;
        run(module("maturin")
            .args(["develop", "--features", FEATURE])
            .env("CARGO_TARGET_DIR", target()?))?;
        let binary = target()?.join(format!("debug/catchment{EXE_SUFFIX}"));
        run(module("pytest").args(&self.pytest).env("CATCHMENT_BINARY", binary))
    }
}

/// Runs a module of the virtual environment in the package's folder.
fn module(interpreter: &Path, environment: &Path, name: &str) -> Command {
    let mut command = Command::new(interpreter);
    command.args(["-m", name]).current_dir(root().join("crates/catchment-python"));
    // Maturin refuses to choose between two environments.
    command.env("VIRTUAL_ENV", environment).env_remove("CONDA_PREFIX");
    command
}
