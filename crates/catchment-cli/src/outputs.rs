//! The files that a run writes: checked before it starts, and written all or none.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use catchment::io::{Format, Output};
use catchment::model::{Details, Input, Setting, Wording};
use catchment::report::{Report, Style};

use crate::outcome::Outcome;

/// The formats that show shapes.
pub const MAPS: &[Format] = &[Format::GeoJson, Format::GeoPackage, Format::Svg, Format::Png];
/// Those of them that are for a GIS.
const LAYERS: &[Format] = &[Format::GeoJson, Format::GeoPackage];
/// The formats that have a title, and may have a map.
const PICTURES: &[Format] = &[Format::Svg, Format::Png, Format::Html];
/// The formats that hold rows.
const TABLES: &[Format] = &[Format::Csv, Format::Xlsx, Format::Json];

/// The paths that a command was given, by what goes in them.
#[derive(Clone, Copy, Default)]
pub struct Paths<'a> {
    /// The assignments or the stretches.
    pub table: &'a [PathBuf],
    pub trace: &'a [PathBuf],
    pub evolution: &'a [PathBuf],
    pub certificate: &'a [PathBuf],
}

/// The files to write.
pub struct Outputs {
    report: Vec<Output>,
    table: Vec<Output>,
    trace: Vec<Output>,
    evolution: Vec<Output>,
    certificate: Vec<Output>,
    /// What was read, and must not be written over.
    inputs: Vec<Input>,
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
    /// Checks that each file can be written, and in its format.
    pub(crate) fn new(report: &[PathBuf], others: Paths, wording: Wording) -> Result<Self> {
        let is_json =
            |path: &&PathBuf| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("json"));
        if let Some(path) = others.certificate.iter().find(|path| !is_json(path)) {
            bail!("cannot write {}: a certificate is .json", path.display());
        }
        let outputs = Outputs {
            report: checked(report)?,
            table: checked(others.table)?,
            trace: checked(others.trace)?,
            evolution: checked(others.evolution)?,
            certificate: checked(others.certificate)?,
            inputs: Vec::new(),
        };
        outputs.check(wording)?;
        Ok(outputs)
    }

    fn kinds(&self) -> [&[Output]; 5] {
        [&self.report, &self.table, &self.trace, &self.evolution, &self.certificate]
    }

    fn check(&self, wording: Wording) -> Result<()> {
        refuse(&self.table, MAPS, "a table is .csv, .xlsx or .json")?;
        refuse(&self.trace, LAYERS, "a trace is .csv, .xlsx, .json, .svg or .png")?;
        refuse(&self.evolution, &[LAYERS, TABLES].concat(), "the evolution is .svg or .png")?;
        let kinds = self.kinds();
        for (format, name) in [(Format::GeoTiff, "a raster"), (Format::Html, "a page")] {
            let reason = format!("only {} writes {name}", wording.name(Setting::Out));
            refuse(&kinds[1..].concat(), &[format], &reason)?;
        }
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

    /// Says before the work starts that the result will not come in these formats. A result that
    /// lacks one format for a GIS lacks them all.
    pub(crate) fn refuse(&self, formats: &[Format], reason: &str) -> Result<()> {
        if formats.iter().any(|format| LAYERS.contains(format)) {
            refuse(&self.report, LAYERS, reason)?;
        }
        refuse(&self.report, formats, reason)
    }

    fn has(&self, formats: &[Format]) -> bool {
        self.report.iter().any(|output| formats.contains(&output.format()))
    }

    /// Whether the result is to be drawn.
    pub(crate) fn has_picture(&self) -> bool {
        self.has(PICTURES)
    }

    /// The parts of a plan that they need, with those that are `wanted` anyway.
    pub(crate) fn details(&self, mut wanted: Details) -> Details {
        wanted.defers_assignments &= self.table.is_empty();
        wanted
            .with_areas(wanted.areas || self.has(MAPS) || self.has_picture())
            .with_comparisons(wanted.comparisons || self.has(&[Format::Html]))
            .with_assignments(wanted.assignments || !self.table.is_empty())
            .with_surface(wanted.surface || self.has(&[Format::GeoTiff]))
    }

    /// Makes sure that none of the inputs would be written over.
    pub(crate) fn spare(&mut self, inputs: &[Input]) -> Result<()> {
        for output in self.kinds().into_iter().flatten() {
            output.spare(inputs)?;
        }
        self.inputs = inputs.to_vec();
        Ok(())
    }

    /// What the run read.
    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// Writes every file or none.
    ///
    /// # Errors
    ///
    /// If the outcome has no form for one of them, or one cannot be written.
    pub fn write(&self, outcome: &Outcome, style: &Style) -> Result<()> {
        let report = style.of(outcome.report());
        let (table, trace, certificate) = (outcome.table(), outcome.trace(), outcome.certificate());
        let contents = [
            Some(&report as &dyn Report),
            table.as_deref(),
            trace.as_deref(),
            outcome.evolution(),
            certificate.as_deref(),
        ];
        let mut drafts = Vec::new();
        for (outputs, content) in self.kinds().into_iter().zip(contents) {
            for output in outputs {
                drafts.push(output.draft(content.context("an output has nothing to hold")?)?);
            }
        }
        for draft in drafts {
            draft.keep()?;
        }
        Ok(())
    }
}
