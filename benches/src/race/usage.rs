//! The time and memory of a process.
//!
//! A process starts out with its parent's peak of memory, and the race holds large inputs. So a
//! fresh copy of this program starts the process and measures it.

use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

use super::runner::output;
use crate::timed;

/// What a process took from its start to its exit.
pub(super) struct Usage {
    pub seconds: f64,
    /// Its peak of resident memory.
    pub megabytes: f64,
}

impl Usage {
    /// Runs a command, whose standard output goes to a file.
    pub fn of(command: &Command, stdout: &Path) -> Result<Self> {
        let mut parent = Command::new(std::env::current_exe()?);
        parent.arg("measure").arg(stdout).arg(command.get_program());
        let printed = output(parent.arg("--").args(command.get_args()))?;
        let (seconds, bytes) = printed.trim().split_once(' ').context("nothing was measured")?;
        Ok(Usage { seconds: seconds.parse()?, megabytes: bytes.parse::<f64>()? / 1e6 })
    }
}

/// The arguments of the task `measure`, which the program that runs the race must have.
#[derive(Debug, clap::Args)]
pub struct Measure {
    stdout: PathBuf,
    program: PathBuf,
    #[arg(last = true)]
    arguments: Vec<OsString>,
}

impl Measure {
    /// Runs the program, and prints its seconds and its peak of bytes.
    ///
    /// # Errors
    ///
    /// If it cannot be started, or fails.
    pub fn run(&self) -> Result<()> {
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).stdout(File::create(&self.stdout)?).stderr(Stdio::null());
        let (usage, seconds) = timed(|| command.spawn()?.wait4());
        let usage = usage?;
        ensure!(usage.status.success(), "{command:?} failed");
        println!("{seconds} {}", usage.rusage.maxrss);
        Ok(())
    }
}
