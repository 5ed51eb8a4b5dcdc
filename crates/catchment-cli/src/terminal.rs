//! The front end on a terminal: flags in, and the report, warnings and an exit code out.

use std::ffi::OsString;
use std::io::{ErrorKind, IsTerminal, Write};

use anyhow::{Context, Result, bail};
use catchment::model::Details;
use catchment::model::internal::FLAGS;
use catchment::report::Report;
use clap::error::ErrorKind as ParseKind;
use clap::{Arg, CommandFactory, FromArgMatches, value_parser};
use clap_complete::Shell;

use crate::command::Command;
use crate::help;
use crate::session::{Finished, FrontEnd};
use crate::watch::watching;

const BAD_INPUT_EXIT_CODE: u8 = 2;
const PROGRAM: &str = "catchment";
const COMPLETIONS: &str = "completions";
/// The rows of a table that a terminal is shown. A file or a pipe gets them all.
const ROWS_ON_TERMINAL: usize = 20;

/// The commands, with their examples and with the one that only a shell has a use for.
pub fn parser() -> clap::Command {
    let shell = Arg::new("SHELL").required(true).value_parser(value_parser!(Shell));
    let completions = clap::Command::new(COMPLETIONS)
        .about("Print a script that completes these commands in a shell")
        .after_help("For bash, put this in ~/.bashrc: source <(catchment completions bash)")
        .arg(shell);
    let with_examples =
        |command: clap::Command, name: &str| command.before_help(help::examples(name));
    let commands = Command::command().mut_subcommands(|command| {
        let name = command.get_name().to_owned();
        with_examples(command, &name)
    });
    with_examples(commands, "").subcommand(completions)
}

/// Runs a command line, whose first word is the program's name, and gives the exit code.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let Err(error) = dispatch(&Vec::from_iter(arguments)) else { return 0 };
    _ = writeln!(std::io::stderr(), "error: {error:#}");
    BAD_INPUT_EXIT_CODE
}

fn dispatch(arguments: &[OsString]) -> Result<()> {
    let matches = match parser().try_get_matches_from(arguments) {
        Ok(matches) => matches,
        Err(error) => {
            let is_brief =
                error.kind() == ParseKind::DisplayHelp && arguments.iter().any(|word| word == "-h");
            let name = arguments
                .get(1)
                .and_then(|word| word.to_str())
                .filter(|word| !word.starts_with('-'));
            let Some(brief) = help::brief(name.unwrap_or_default()).filter(|_| is_brief) else {
                error.exit()
            };
            return print(brief);
        }
    };
    if let Some(&shell) =
        matches.subcommand_matches(COMPLETIONS).and_then(|own| own.get_one::<Shell>("SHELL"))
    {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut parser(), PROGRAM, &mut script);
        return print(&String::from_utf8_lossy(&script));
    }
    let command = Command::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let words = arguments.iter().skip(1).map(|word| quoted(&word.to_string_lossy()));
    run(&command, &Vec::from_iter([PROGRAM.to_owned()].into_iter().chain(words)).join(" "))
}

/// A word as a POSIX shell would need it.
fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-+=.,/:@%".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

fn run(command: &Command, as_written: &str) -> Result<()> {
    if let Some(threads) = command.threads() {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().context("--threads")?;
    }
    let Finished { outcome, outputs, mut style } = watching(|monitor| {
        command.run(&FrontEnd {
            wording: FLAGS,
            command: as_written,
            on_warning: &|message| _ = writeln!(std::io::stderr(), "warning: {message}"),
            monitor,
            details: Details::NONE,
            datasets: &[],
        })
    })?;
    style.max_rows = std::io::stdout().is_terminal().then_some(ROWS_ON_TERMINAL);
    let report = style.of(outcome.report());
    let text = if command.run_flags().json { report.json_text()? } else { report.text()? };
    outputs.write(&outcome, &style)?;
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
