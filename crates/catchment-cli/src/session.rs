//! What every command does before and after its request runs.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use catchment::io::memory::Dataset;
use catchment::io::{Format, Reader};
use catchment::model::{
    Details, Frame, Length, ModelError, Monitor, Recording, Request, Setting, Unit, Warning,
    Wording,
};
use catchment::report::Style;
use clap::Args;

use crate::choices::amount;
use crate::outcome::Outcome;
use crate::outputs::{Outputs, Paths};
use crate::style::StyleFlags;

#[derive(Args)]
#[command(next_help_heading = "Output and running")]
pub struct RunFlags {
    /// File to write, as .geojson, .gpkg, .csv, .xlsx, .json, .html, .svg, .png or .tif; may repeat
    #[arg(long, value_name = "FILE")]
    out: Vec<PathBuf>,
    /// Print one JSON object in place of the readable report
    #[arg(long)]
    pub json: bool,
    /// Seed of all random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Threads to use; the result does not depend on them [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Stop with the best solution so far after this long, as Ctrl-C does
    #[arg(long, value_name = "SECONDS", value_parser = amount, allow_negative_numbers = true)]
    time_limit: Option<f64>,
    #[command(flatten)]
    style: StyleFlags,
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

    pub fn paths(&self) -> Paths<'_> {
        Paths { trace: &self.trace, evolution: self.evolution.as_slice(), ..Paths::default() }
    }
}

/// What differs between the terminal and Python.
#[derive(Clone, Copy)]
pub struct FrontEnd<'a> {
    /// How messages name the settings.
    pub wording: Wording,
    /// What the user wrote, for a page to state.
    pub command: &'a str,
    /// Hears each warning as it arises.
    pub on_warning: &'a dyn Fn(&str),
    /// Takes progress, and gives interrupts. The command adds its time limit.
    pub monitor: Monitor<'a>,
    /// The parts of a plan to work out even if no file needs them.
    pub details: Details,
    /// What stands in for the files of these names.
    pub datasets: &'a [(PathBuf, Dataset)],
}

/// A run that has ended, and has written nothing yet.
pub struct Finished {
    /// What it found.
    pub outcome: Outcome,
    /// The files that it was asked for.
    pub outputs: Outputs,
    /// How its report is put to people.
    pub style: Style,
}

/// An error of the library, in a front end's terms.
#[derive(Debug, thiserror::Error)]
#[error("{text}")]
pub struct Explained {
    text: String,
    /// The error itself.
    pub cause: ModelError,
}

/// One run of a command.
pub struct Session<'a> {
    front_end: FrontEnd<'a>,
    pub outputs: Outputs,
    style_flags: &'a StyleFlags,
    style: Style,
    /// All that have been given.
    warnings: RefCell<Vec<String>>,
    /// What data of no known unit has been taken to be in, to convert a setting.
    assumed_unit: Cell<Unit>,
    prints_json: bool,
}

impl<'a> Session<'a> {
    /// Starts the clock and checks the output paths.
    pub fn open(front_end: &FrontEnd<'a>, flags: &'a RunFlags, paths: Paths) -> Result<Self> {
        let mut front_end = *front_end;
        if let Some(seconds) = flags.time_limit {
            let limit = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
            front_end.monitor = front_end.monitor.with_time_limit(limit);
        }
        Ok(Session {
            front_end,
            outputs: Outputs::new(&flags.out, paths, front_end.wording)?,
            style_flags: &flags.style,
            style: Style::default(),
            warnings: RefCell::default(),
            assumed_unit: Cell::default(),
            prints_json: flags.json,
        })
    }

    pub fn warn(&self, message: String) {
        (self.front_end.on_warning)(&message);
        self.warnings.borrow_mut().push(message);
    }

    /// A reader that has the front end's wording and data.
    pub fn reader(&self) -> Reader {
        let reader = Reader::new().with_wording(self.front_end.wording);
        let datasets = self.front_end.datasets.iter().cloned();
        datasets.fold(reader, |reader, (name, dataset)| reader.with_dataset(name, dataset))
    }

    /// A setting as the user would write it.
    pub fn name(&self, setting: Setting) -> String {
        self.front_end.wording.name(setting)
    }

    /// The same with a value.
    pub fn set(&self, setting: Setting, value: impl Display) -> String {
        self.front_end.wording.set(setting, value)
    }

    /// The settings that measure distance by travel, as alternatives.
    pub fn ways_of_travel(&self) -> String {
        let (friction, network) = (self.name(Setting::Friction), self.name(Setting::Network));
        format!("{friction}, {network} or {}", self.set(Setting::Metric, "geodesic"))
    }

    pub fn explain(&self, error: ModelError) -> anyhow::Error {
        let text = match &error {
            ModelError::OwnCapacities(cause) => format!(
                "{cause}. They are from the file of sites; {} leaves them out",
                self.name(Setting::IgnoreCapacities)
            ),
            other => other.worded(self.front_end.wording),
        };
        Explained { text, cause: error }.into()
    }

    /// A setting's length or time, which `convert` brings into the unit of the distances.
    pub fn converted(
        &self,
        setting: Setting,
        convert: impl FnOnce(&mut dyn FnMut(&Warning)) -> Result<f64, ModelError>,
    ) -> Result<f64> {
        // The library words any distance with a unit as it does a radius.
        let wording = self.front_end.wording.substituting(Setting::Radius, setting);
        let mut relay = |warning: &Warning| {
            match warning {
                Warning::UnknownUnitOfRadius => self.assumed_unit.set(Unit::Metres(1.0)),
                Warning::UnknownUnitOfTime => self.assumed_unit.set(Unit::MINUTE),
                _ => {}
            }
            self.warn(warning.worded(wording));
        };
        convert(&mut relay).map_err(|error| self.explain(error).context(self.name(setting)))
    }

    /// The radius, where distances are lengths in this unit.
    pub fn plain_radius(&self, radius: Length, unit: Unit) -> Result<f64> {
        self.converted(Setting::Radius, |relay| radius.as_length_in(unit, relay))
    }

    /// Says before the work starts that the result has no surface.
    pub fn refuse_rasters(&self) -> Result<()> {
        let reason = format!(
            "a raster of distance and site needs solve, evaluate, or select with none of {}, {} and {}",
            self.name(Setting::Matrix),
            self.name(Setting::Graph),
            self.name(Setting::District)
        );
        self.outputs.refuse(&[Format::GeoTiff], &reason)
    }

    /// The parts of a plan to work out.
    pub fn details(&self) -> Details {
        self.outputs.details(self.front_end.details)
    }

    /// The same for a plan in the plane, whose raster is made from its service areas.
    pub fn details_in_plane(&self) -> Details {
        let details = self.details();
        details.with_areas(details.areas || details.surface)
    }

    /// Whether the result may be drawn, now or by the front end later.
    pub fn may_draw(&self) -> bool {
        self.outputs.has_picture() || self.front_end.details.areas
    }

    /// Whether anything of the result is for people, and not just for programs.
    pub fn is_for_people(&self) -> bool {
        !self.prints_json || self.may_draw()
    }

    /// Once the other inputs are read: reads any background, gives their warnings, and makes sure that
    /// none would be overwritten. Maps will be in the `frame`, and distances in the `unit`.
    pub fn begin(&mut self, reader: &mut Reader, frame: Option<&Frame>, unit: Unit) -> Result<()> {
        let unit = if unit == Unit::Unknown { self.assumed_unit.get() } else { unit };
        self.style = self.style_flags.read(reader, frame, unit, self)?;
        self.style.assumed_unit = self.assumed_unit.get();
        for input in reader.inputs() {
            for warning in &input.warnings {
                self.warn(format!("{}: {warning}", input.path.display()));
            }
        }
        self.outputs.spare(reader.inputs())
    }

    /// Runs a request, passing on its progress and its warnings.
    pub fn finish<R: Request>(
        self,
        request: &R,
        kind: impl FnOnce(R::Outcome) -> Outcome,
    ) -> Result<Finished> {
        let FrontEnd { wording, command, monitor, .. } = self.front_end;
        let found = request.run_with(monitor, &mut |warning| self.warn(warning.worded(wording)));
        let mut outcome = kind(found.map_err(|error| self.explain(error))?);
        outcome.set_inputs(self.outputs.inputs());
        let mut style = self.style;
        style.command = Some(command.to_owned());
        style.warnings = Some(self.warnings.into_inner());
        Ok(Finished { outcome, outputs: self.outputs, style })
    }
}
