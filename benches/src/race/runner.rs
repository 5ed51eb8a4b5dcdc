//! Running the peers and our own binary, each in its own process.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use wait4::Wait4;

use crate::timed;

const PEERS: [&str; 8] = [
    "scikit-learn",
    "faiss-cpu",
    "bkmeans",
    "kmedoids",
    "spopt",
    "highspy",
    "pulp<4",
    "pysdot==0.2.16",
];

fn output(command: &mut Command) -> Result<String> {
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

/// One run of our binary, from its start to its exit.
pub struct Ours {
    pub report: Value,
    pub seconds: f64,
    pub megabytes: f64,
}

/// A scratch folder with the peers installed in it, which is deleted when this is dropped.
pub struct Track {
    folder: tempfile::TempDir,
    python: PathBuf,
    binary: PathBuf,
    pub threads: usize,
    pub runs: usize,
}

impl Track {
    /// Builds the binary and, unless an interpreter that has them is given, installs the peers.
    pub fn new(python: Option<&Path>, threads: usize, runs: usize) -> Result<Self> {
        let (folder, cargo) =
            (tempfile::tempdir()?, std::env::var_os("CARGO").unwrap_or("cargo".into()));
        let built = output(
            Command::new(cargo)
                .args([
                    "build",
                    "--release",
                    "--workspace",
                    "--bin",
                    "catchment",
                    "--message-format=json",
                ])
                .current_dir(env!("CARGO_MANIFEST_DIR")),
        )?;
        let binary = built
            .lines()
            .filter_map(|line| {
                Some(PathBuf::from(
                    serde_json::from_str::<Value>(line).ok()?["executable"].as_str()?,
                ))
            })
            .next_back();
        let own = folder.path().join(if cfg!(windows) { "Scripts/python" } else { "bin/python" });
        if python.is_none() {
            output(Command::new("python3").args(["-m", "venv"]).arg(folder.path()))?;
            output(Command::new(&own).args(["-m", "pip", "install", "--quiet"]).args(PEERS))?;
        }
        Ok(Track {
            python: python.map_or(own, Path::to_owned),
            binary: binary.context("cargo built no binary")?,
            folder,
            threads,
            runs,
        })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The numbers that a script in `benches/peers` prints.
    pub fn peer(&self, script: &str, arguments: &[&dyn AsRef<OsStr>]) -> Result<Vec<f64>> {
        let mut command = Command::new(&self.python);
        command
            .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("peers").join(script))
            .args(arguments.iter().map(|word| word.as_ref()));
        command.envs(
            ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"]
                .map(|name| (name, self.threads.to_string())),
        );
        output(&mut command)?.split_whitespace().map(|word| Ok(word.parse()?)).collect()
    }

    /// Runs a command once. The file goes after its words.
    pub fn once(&self, words: &str, file: &Path, threads: usize) -> Result<Ours> {
        let (mut command, report) = (Command::new(&self.binary), self.path("report.json"));
        command.args(words.split(' ')).arg(file).args([
            "--json",
            "--threads",
            &threads.to_string(),
        ]);
        command.stdout(std::fs::File::create(&report)?).stderr(Stdio::null());
        let (usage, seconds) = timed(|| command.spawn()?.wait4());
        let usage = usage?;
        ensure!(usage.status.success(), "{command:?} failed");
        Ok(Ours {
            report: serde_json::from_slice(&std::fs::read(report)?)?,
            seconds,
            megabytes: usage.rusage.maxrss as f64 / 1e6,
        })
    }

    /// The run of median time.
    pub fn ours(&self, words: &str, file: &Path) -> Result<Ours> {
        median((0..self.runs).map(|_| self.once(words, file, self.threads)), |run| run.seconds)
    }
}
