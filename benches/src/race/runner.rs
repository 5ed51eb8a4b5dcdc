//! Running the peers and our own binary, each in its own process.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::usage::Usage;

/// Their packages, as pip takes them.
const PEERS: [&str; 12] = [
    "scikit-learn",
    "faiss-cpu",
    "bkmeans",
    "kmedoids",
    "spopt",
    "highspy",
    "pulp<4",
    "pysdot==0.2.16",
    "scikit-image",
    "rasterio",
    "pyproj",
    "osmium",
];

/// In the scratch folder.
const PACKAGE_FOLDER: &str = "package";

/// The variables by which the peers' libraries are held to a number of threads.
const THREAD_VARIABLES: [&str; 3] =
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"];

/// What a command prints, if it succeeds.
pub(super) fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("{command:?}"))?;
    ensure!(
        output.status.success(),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// The middle one by this key.
pub fn median<T>(runs: impl IntoIterator<Item = Result<T>>, key: impl Fn(&T) -> f64) -> Result<T> {
    let mut runs = runs.into_iter().collect::<Result<Vec<_>>>()?;
    runs.sort_by(|a, b| key(a).total_cmp(&key(b)));
    let middle = runs.len() / 2;
    runs.into_iter().nth(middle).context("there must be at least one run")
}

/// Builds our binary for release, and says where it is.
fn build_binary() -> Result<PathBuf> {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.args([
        "build",
        "--release",
        "--workspace",
        "--bin",
        "catchment",
        "--message-format=json",
    ]);
    let messages = output(cargo.current_dir(env!("CARGO_MANIFEST_DIR")))?;
    let executable = |line: &str| {
        let message: Value = serde_json::from_str(line).ok()?;
        message["executable"].as_str().map(PathBuf::from)
    };
    messages.lines().rev().find_map(executable).context("cargo built no binary")
}

/// Installs the peers in a virtual environment in this folder, and gives its interpreter.
fn install_peers(folder: &Path) -> Result<PathBuf> {
    let python = folder.join(if cfg!(windows) { "Scripts/python" } else { "bin/python" });
    output(Command::new("python3").args(["-m", "venv"]).arg(folder))?;
    output(Command::new(&python).args(["-m", "pip", "install", "--quiet"]).args(PEERS))?;
    Ok(python)
}

/// A number in our report.
pub fn number(value: &Value) -> Result<f64> {
    value.as_f64().context("a number is missing from our report")
}

/// One run of our binary, from its start to its exit.
pub struct Run {
    pub report: Value,
    pub seconds: f64,
    /// Its peak of resident memory.
    pub megabytes: f64,
}

/// Runs both sides in a scratch folder, which is deleted when this is dropped.
pub struct Runner {
    folder: tempfile::TempDir,
    python: PathBuf,
    pub binary: PathBuf,
    threads: usize,
    pub runs: usize,
}

impl Runner {
    /// Builds the binary and, unless an interpreter that has them is given, installs the peers.
    pub fn new(python: Option<&Path>, threads: usize, runs: usize) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let binary = build_binary()?;
        let python = match python {
            Some(python) => python.to_owned(),
            None => install_peers(folder.path())?,
        };
        Ok(Runner { folder, python, binary, threads, runs })
    }

    /// Builds our Python package, where the scripts of [`peer`](Self::peer) find it.
    pub fn install_package(&self) -> Result<()> {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/catchment-python");
        let mut pip = Command::new(&self.python);
        pip.args(["-m", "pip", "install", "--quiet", "--no-deps", "--target"]);
        output(pip.arg(self.path(PACKAGE_FOLDER)).arg(source)).map(drop)
    }

    /// A file in the scratch folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The numbers that a script in `benches/peers` prints.
    pub fn peer(&self, script: &str, arguments: &[&dyn AsRef<OsStr>]) -> Result<Vec<f64>> {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("peers").join(script);
        let mut command = Command::new(&self.python);
        command.arg(script).args(arguments).env("PYTHONPATH", self.path(PACKAGE_FOLDER));
        for name in THREAD_VARIABLES {
            command.env(name, self.threads.to_string());
        }
        output(&mut command)?.split_whitespace().map(|word| Ok(word.parse()?)).collect()
    }

    /// Runs a command once. The file goes after its words.
    pub fn once(&self, words: &str, file: &Path, threads: usize) -> Result<Run> {
        self.run(words, file, &[], threads)
    }

    /// The same with flags that name further files.
    pub fn once_with(&self, words: &str, file: &Path, others: &[(&str, &Path)]) -> Result<Run> {
        self.run(words, file, others, self.threads)
    }

    fn run(
        &self,
        words: &str,
        file: &Path,
        others: &[(&str, &Path)],
        threads: usize,
    ) -> Result<Run> {
        let report = self.path("report.json");
        let mut command = Command::new(&self.binary);
        command.args(words.split(' ')).arg(file);
        for (flag, file) in others {
            command.arg(flag).arg(file);
        }
        command.args(["--json", "--threads", &threads.to_string()]);
        let Usage { seconds, megabytes } = Usage::of(&command, &report)?;
        Ok(Run { report: serde_json::from_slice(&std::fs::read(report)?)?, seconds, megabytes })
    }

    /// The run of median time.
    pub fn ours(&self, words: &str, file: &Path) -> Result<Run> {
        self.ours_with(words, file, &[])
    }

    /// The same with flags that name further files.
    pub fn ours_with(&self, words: &str, file: &Path, others: &[(&str, &Path)]) -> Result<Run> {
        median((0..self.runs).map(|_| self.once_with(words, file, others)), |run| run.seconds)
    }
}
