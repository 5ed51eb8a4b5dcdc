//! What every command does before and after its request runs.

use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use catchment::algorithms::Trace;
use catchment::io::{Format, Output};
use catchment::model::outcome::RegionHistory;
use catchment::model::{Details, Input, ModelError, Recording, Request, TravelOutcome};
use catchment::report::{Report, TraceReport, TravelAssignments};
use clap::Args;

use crate::choices::amount;
use crate::watch::Watch;
use crate::wording::{explain, relay, warn};

#[derive(Args)]
#[command(next_help_heading = "Output and running")]
pub struct RunFlags {
    /// File to write, as .geojson, .gpkg, .csv, .xlsx, .json, .svg, .png or .tif; may repeat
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
    time_limit: Option<f64>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Following a run")]
pub struct TraceFlags {
    /// Record each iteration: a table as .csv, .xlsx or .json, a convergence plot as .svg or .png; may repeat
    #[arg(long, value_name = "FILE")]
    trace: Vec<PathBuf>,
    /// Draw the regions as they evolve, as .svg or .png
    #[arg(long, value_name = "FILE")]
    evolution: Option<PathBuf>,
    /// Stop after this many iterations
    #[arg(long, value_name = "N")]
    pub max_iterations: Option<usize>,
}

impl TraceFlags {
    pub fn recording(&self) -> Recording {
        let mut recording = Recording::default();
        recording.trace = !self.trace.is_empty();
        recording.evolution = self.evolution.is_some();
        recording
    }
}

/// The formats that show shapes.
pub const MAPS: &[Format] = &[Format::GeoJson, Format::GeoPackage, Format::Svg, Format::Png];
/// Those of them that are for a GIS.
const LAYERS: &[Format] = &[Format::GeoJson, Format::GeoPackage];
/// The formats that hold rows.
const TABLES: &[Format] = &[Format::Csv, Format::Xlsx, Format::Json];

/// The files to write, by what goes in them.
struct Outputs {
    report: Vec<Output>,
    /// The assignments or the stretches.
    table: Vec<Output>,
    trace: Vec<Output>,
    evolution: Vec<Output>,
    certificate: Vec<Output>,
}

/// What goes in them. Only the report is always there.
pub struct Reports<'a> {
    pub report: &'a dyn Report,
    pub table: Option<&'a dyn Report>,
    pub trace: Option<&'a Trace>,
    pub evolution: Option<&'a RegionHistory>,
    pub certificate: Option<&'a dyn Report>,
}

impl<'a> Reports<'a> {
    pub fn new(report: &'a dyn Report, table: Option<&'a dyn Report>) -> Self {
        Reports { report, table, trace: None, evolution: None, certificate: None }
    }
}

fn checked(paths: &[PathBuf]) -> Result<Vec<Output>> {
    Ok(paths.iter().map(Output::new).collect::<Result<_, _>>()?)
}

fn refuse(outputs: &[Output], formats: &[Format], reason: &str) -> Result<()> {
    match outputs.iter().find(|output| formats.contains(&output.format())) {
        Some(output) => bail!("cannot write {}: {reason}", output.path().display()),
        None => Ok(()),
    }
}

impl Outputs {
    fn kinds(&self) -> [&[Output]; 5] {
        [&self.report, &self.table, &self.trace, &self.evolution, &self.certificate]
    }

    fn check(&self) -> Result<()> {
        refuse(&self.table, MAPS, "a table is .csv, .xlsx or .json")?;
        refuse(&self.trace, LAYERS, "a trace is .csv, .xlsx, .json, .svg or .png")?;
        refuse(&self.evolution, &[LAYERS, TABLES].concat(), "the evolution is .svg or .png")?;
        let kinds = self.kinds();
        refuse(&kinds[1..].concat(), &[Format::GeoTiff], "only --out writes a raster")?;
        for (kind, outputs) in kinds.iter().enumerate() {
            for output in *outputs {
                if kinds[kind + 1..].concat().iter().any(|other| other.collides_with(output)) {
                    let path = output.path().display();
                    bail!("{path} is named for two different outputs; give each its own file");
                }
            }
        }
        Ok(())
    }
}

/// One run of a command.
pub struct Session {
    outputs: Outputs,
    json: bool,
    watch: Watch,
}

impl Session {
    /// Starts the clock and checks the output paths, among them that of any second `table`.
    pub fn open(flags: &RunFlags, table: Option<&PathBuf>, following: &TraceFlags) -> Result<Self> {
        let watch = Watch::start(flags.time_limit);
        if let Some(threads) = flags.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
            pool.build_global().context("--threads")?;
        }
        let outputs = Outputs {
            report: checked(&flags.out)?,
            table: checked(table.cloned().as_slice())?,
            trace: checked(&following.trace)?,
            evolution: checked(following.evolution.as_slice())?,
            certificate: Vec::new(),
        };
        outputs.check()?;
        Ok(Session { outputs, json: flags.json, watch })
    }

    /// Adds any certificate to the outputs.
    pub fn with_certificate(mut self, path: Option<&PathBuf>) -> Result<Self> {
        let is_json =
            |path: &&PathBuf| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("json"));
        if let Some(path) = path.filter(|path| !is_json(path)) {
            bail!("cannot write {}: a certificate is .json", path.display());
        }
        self.outputs.certificate = checked(path.cloned().as_slice())?;
        self.outputs.check()?;
        Ok(self)
    }

    /// Says before the work starts that the result will not come in these formats. A result that
    /// lacks one format for a GIS lacks them all.
    pub fn refuse(&self, formats: &[Format], reason: &str) -> Result<()> {
        if formats.iter().any(|format| LAYERS.contains(format)) {
            refuse(&self.outputs.report, LAYERS, reason)?;
        }
        refuse(&self.outputs.report, formats, reason)
    }

    /// The same for a result that has no surface.
    pub fn refuse_rasters(&self) -> Result<()> {
        let reason = "a raster of distance and site needs solve, evaluate or select with --friction, \
            --network or --metric geodesic, and in select no --district";
        refuse(&self.outputs.report, &[Format::GeoTiff], reason)
    }

    /// The parts of a plan that the outputs need.
    pub fn details(&self) -> Details {
        Details::NONE
            .with_areas(self.outputs.report.iter().any(|output| MAPS.contains(&output.format())))
            .with_assignments(!self.outputs.table.is_empty())
            .with_surface(
                self.outputs.report.iter().any(|output| output.format() == Format::GeoTiff),
            )
    }

    /// Once the inputs are read: gives their warnings, and makes sure that none would be
    /// overwritten.
    pub fn begin(&self, inputs: &[Input]) -> Result<()> {
        for input in inputs {
            for warning in &input.warnings {
                warn(&format!("{}: {warning}", input.path.display()));
            }
        }
        for output in self.outputs.kinds().into_iter().flatten() {
            output.spare(inputs)?;
        }
        Ok(())
    }

    /// Runs a request, showing its progress and its warnings.
    pub fn run<R: Request>(&self, request: &R) -> Result<R::Outcome, ModelError> {
        self.watch.over(|monitor| request.run_with(monitor, &mut relay))
    }

    /// Runs a request by travel, and finishes with its outcome.
    pub fn run_by_travel(
        &self,
        request: &impl Request<Outcome = TravelOutcome>,
        inputs: &[Input],
    ) -> Result<()> {
        let mut plan = self.run(request).map_err(explain)?;
        plan.inputs = inputs.to_vec();
        self.finish(Reports::new(&plan, Some(&TravelAssignments::new(&plan))))
    }

    /// Writes every file or none, then prints the report.
    pub fn finish(&self, reports: Reports) -> Result<()> {
        let Reports { report, table, trace, evolution, certificate } = reports;
        let text = if self.json { report.json_text()? } else { report.text()? };
        let trace = trace.map(TraceReport::new);
        let contents = [
            Some(report),
            table,
            trace.as_ref().map(|trace| trace as &dyn Report),
            evolution.map(|evolution| evolution as &dyn Report),
            certificate,
        ];
        let mut drafts = Vec::new();
        for (outputs, content) in self.outputs.kinds().into_iter().zip(contents) {
            for output in outputs {
                drafts.push(output.draft(content.context("an output has nothing to hold")?)?);
            }
        }
        for draft in drafts {
            draft.keep()?;
        }
        print(&text)
    }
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
