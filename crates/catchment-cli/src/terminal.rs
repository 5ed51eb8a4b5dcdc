//! The front end on a terminal: flags in, and the report, warnings and an exit code out.

use std::ffi::OsString;
use std::io::{ErrorKind, Write};

use anyhow::{Context, Result, bail};
use catchment::model::Details;
use catchment::model::internal::FLAGS;
use clap::Parser;

use crate::command::Command;
use crate::session::{Finished, FrontEnd};
use crate::watch::watching;

const BAD_INPUT_EXIT_CODE: u8 = 2;

/// Runs a command line, whose first word is the program's name, and gives the exit code.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let Err(error) = run(&Command::parse_from(arguments)) else { return 0 };
    _ = writeln!(std::io::stderr(), "error: {error:#}");
    BAD_INPUT_EXIT_CODE
}

fn run(command: &Command) -> Result<()> {
    if let Some(threads) = command.threads() {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().context("--threads")?;
    }
    let Finished { outcome, outputs } = watching(|monitor| {
        command.run(&FrontEnd {
            wording: FLAGS,
            on_warning: &|message| _ = writeln!(std::io::stderr(), "warning: {message}"),
            monitor,
            details: Details::NONE,
            datasets: &[],
        })
    })?;
    let report = outcome.report();
    let text = if command.run_flags().json { report.json_text()? } else { report.text()? };
    outputs.write(&outcome)?;
    print(&text)
}

fn print(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        // Whoever closed the pipe has read all that they wanted.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            bail!("cannot write the report: {error}")
        }
        _ => Ok(()),
    }
}
