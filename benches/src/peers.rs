//! Running peers from PyPI in a throwaway Python environment.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// An environment that is deleted when this is dropped.
pub(crate) struct Python(tempfile::TempDir);

fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("{command:?}"))?;
    ensure!(
        output.status.success(),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

impl Python {
    pub fn with(packages: &[&str]) -> Result<Self> {
        let python = Python(tempfile::tempdir()?);
        output(Command::new("python3").args(["-m", "venv"]).arg(python.0.path()))?;
        output(
            Command::new(python.interpreter())
                .args(["-m", "pip", "install", "--quiet"])
                .args(packages),
        )?;
        Ok(python)
    }

    fn interpreter(&self) -> PathBuf {
        self.0.path().join(if cfg!(windows) { "Scripts/python" } else { "bin/python" })
    }

    /// The numbers that a script in `benches/peers` prints.
    pub fn run(&self, script: &str, arguments: &[&OsStr]) -> Result<Vec<f64>> {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("peers").join(script);
        output(Command::new(self.interpreter()).arg(script).args(arguments))?
            .split_whitespace()
            .map(|word| Ok(word.parse()?))
            .collect()
    }
}
