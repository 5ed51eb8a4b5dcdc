//! What every command does before and after its own work.

use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use catchment::algorithms::Trace;
use catchment::io::{Evolution, Format, Input, Output, Report, TraceReport};
use clap::Args;

use crate::choices::amount;
use crate::watch::Watch;

#[derive(Args)]
#[command(next_help_heading = "Output and running")]
pub struct RunFlags {
    /// File to write, as .geojson, .csv, .json, .svg or .png; may repeat
    #[arg(long, value_name = "FILE")]
    out: Vec<PathBuf>,
    /// Print one JSON object in place of the readable report
    #[arg(long)]
    json: bool,
    /// Seed of all random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Threads to use; the result does not depend on them [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Stop with the best solution so far after this long, as Ctrl-C does
    #[arg(long, value_name = "SECONDS", value_parser = amount, allow_negative_numbers = true)]
    pub time_limit: Option<f64>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Following a run")]
pub struct TraceFlags {
    /// Record each iteration: a table as .csv or .json, a convergence plot as .svg or .png; may repeat
    #[arg(long, value_name = "FILE")]
    trace: Vec<PathBuf>,
    /// Draw the regions as they evolve, as .svg or .png
    #[arg(long, value_name = "FILE")]
    evolution: Option<PathBuf>,
    /// Stop after this many iterations
    #[arg(long, value_name = "N")]
    pub max_iterations: Option<usize>,
}

/// One run of a command.
pub struct Session {
    /// For the report, a second table, the trace and the evolution.
    outputs: [Vec<Output>; 4],
    json: bool,
    pub watch: Watch,
}

pub fn warn(message: &str) {
    _ = writeln!(std::io::stderr(), "warning: {message}");
}

fn refuse(outputs: &[Output], formats: &[Format], reason: &str) -> Result<()> {
    match outputs.iter().find(|output| formats.contains(&output.format())) {
        Some(output) => bail!("cannot write {}: {reason}", output.path().display()),
        None => Ok(()),
    }
}

impl Session {
    /// Starts the clock and checks the output paths, among them that of any second `table`.
    pub fn open(flags: &RunFlags, table: Option<&PathBuf>, following: &TraceFlags) -> Result<Self> {
        let watch = Watch::start(
            flags.time_limit,
            !following.trace.is_empty() || following.evolution.is_some(),
        );
        if let Some(threads) = flags.threads {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads.into())
                .build_global()
                .context("--threads")?;
        }
        let checked =
            |paths: &[PathBuf]| paths.iter().map(Output::new).collect::<Result<Vec<_>, _>>();
        let outputs = [
            checked(&flags.out)?,
            checked(table.cloned().as_slice())?,
            checked(&following.trace)?,
            checked(following.evolution.as_slice())?,
        ];
        refuse(
            &outputs[1],
            &[Format::GeoJson, Format::Svg, Format::Png],
            "a table is .csv or .json",
        )?;
        refuse(&outputs[2], &[Format::GeoJson], "a trace is .csv, .json, .svg or .png")?;
        refuse(
            &outputs[3],
            &[Format::GeoJson, Format::Json, Format::Csv],
            "the evolution is .svg or .png",
        )?;
        let later = |kind: usize| outputs[kind + 1..].iter().flatten();
        if let Some(twice) = (0..3).find_map(|kind| {
            outputs[kind].iter().find(|output| later(kind).any(|other| other.collides_with(output)))
        }) {
            bail!(
                "{} is named for two different outputs; give each its own file",
                twice.path().display()
            );
        }
        Ok(Session { outputs, json: flags.json, watch })
    }

    /// Says before the work starts that the result will not come in these formats.
    pub fn refuse(&self, formats: &[Format], reason: &str) -> Result<()> {
        refuse(&self.outputs[0], formats, reason)
    }

    /// Only a single run has a trace.
    pub fn refuse_trace(&self) -> Result<()> {
        ensure!(
            self.watch.trace.is_none(),
            "--trace and --evolution follow one run; give a single -n"
        );
        Ok(())
    }

    /// Once the inputs are read: gives their warnings, and makes sure that none would be overwritten.
    pub fn begin(&self, inputs: &[Input]) -> Result<()> {
        for input in inputs {
            input
                .warnings
                .iter()
                .for_each(|warning| warn(&format!("{}: {warning}", input.path.display())));
        }
        Ok(self.outputs.iter().flatten().try_for_each(|output| output.spare(inputs))?)
    }

    /// Writes every file or none, then prints the report.
    pub fn finish(&self, report: &dyn Report) -> Result<()> {
        self.finish_with(&[report])
    }

    /// As `finish`, with a second table and the trace too.
    pub fn finish_traced<'a>(
        &self,
        [report, table]: [&dyn Report; 2],
        evolution: impl FnOnce(&Trace) -> Evolution<'a>,
    ) -> Result<()> {
        match &self.watch.trace {
            Some(trace) => {
                self.finish_with(&[report, table, &TraceReport::new(trace), &evolution(trace)])
            }
            None => self.finish_with(&[report, table]),
        }
    }

    /// As `finish`, with a report for each further kind of output.
    pub fn finish_with(&self, reports: &[&dyn Report]) -> Result<()> {
        self.watch.clear();
        let text =
            if self.json { format!("{:#}\n", reports[0].json()?) } else { reports[0].text()? };
        let jobs =
            self.outputs.iter().zip(reports).flat_map(|(outputs, &report)| {
                outputs.iter().map(move |output| output.draft(report))
            });
        let drafts = jobs.collect::<Result<Vec<_>, _>>()?;
        drafts.into_iter().try_for_each(|draft| draft.keep())?;
        let mut stdout = std::io::stdout().lock();
        match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
            // Whoever closed the pipe has read all that they wanted.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                bail!("cannot write the report: {error}")
            }
            _ => Ok(()),
        }
    }
}
