//! Writing results whole or not at all.

use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Fault, Result, fail, fault};
use crate::{Input, IoError, Report, draw};

/// What a result can be written as.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Format {
    /// The whole report as one object.
    Json,
    /// A row per site.
    Csv,
    /// Shapes for a GIS.
    GeoJson,
    /// A picture that scales.
    Svg,
    /// A picture in pixels.
    Png,
}

/// A file that is to be written. Making one checks the path, so do it before a long solve.
#[derive(Clone, Debug)]
pub struct Output {
    path: PathBuf,
    /// Where the path leads, through any links.
    target: PathBuf,
    format: Format,
}

/// A file that has been written in full beside its destination, and vanishes unless it is kept.
#[derive(Debug)]
pub struct Draft<'a> {
    file: NamedTempFile,
    output: &'a Output,
}

impl Output {
    /// Checks that the extension names a format and that the file can be written.
    pub fn new(path: impl AsRef<Path>) -> Result<Self, IoError> {
        let path = path.as_ref();
        let checked = || {
            let format = match path
                .extension()
                .unwrap_or_default()
                .to_string_lossy()
                .to_lowercase()
                .as_str()
            {
                "json" => Format::Json,
                "csv" => Format::Csv,
                "geojson" => Format::GeoJson,
                "svg" => Format::Svg,
                "png" => Format::Png,
                _ => fail!("its extension must be .geojson, .csv, .json, .svg or .png"),
            };
            let absolute = std::path::absolute(path)?;
            let folder = absolute.parent().and_then(|folder| folder.canonicalize().ok());
            let folder =
                folder.ok_or_else(|| fault!("its folder does not exist; make it first"))?;
            let target = path
                .canonicalize()
                .unwrap_or_else(|_| folder.join(path.file_name().unwrap_or_default()));
            match target.metadata() {
                Ok(data) if !data.is_file() => {
                    fail!("it is a folder or a device; choose another name")
                }
                Ok(data) if data.permissions().readonly() => {
                    fail!("it is read-only; choose another name")
                }
                Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                    return Err(error.into());
                }
                _ => {}
            }
            let output = Output { path: path.to_owned(), target, format };
            output.scratch().map(|_| output)
        };
        checked().map_err(|fault: Fault| fault.writing(path))
    }

    /// The format that the extension names.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The path as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Refuses to write over one of the inputs.
    pub fn spare(&self, inputs: &[Input]) -> Result<(), IoError> {
        let mut read = inputs.iter().flat_map(|input| input.companions.iter().chain([&input.path]));
        if read.any(|path| same_file::is_same_file(path, &self.target).unwrap_or(false)) {
            return Err(
                fault!("it is an input of this run; choose another name").writing(&self.path)
            );
        }
        Ok(())
    }

    /// Whether both would write the same file.
    pub fn collides_with(&self, other: &Output) -> bool {
        self.target == other.target
    }

    fn scratch(&self) -> Result<NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        // A temporary file is private unless told otherwise.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let file = builder
            .prefix(".catchment")
            .tempfile_in(self.target.parent().unwrap_or(Path::new(".")));
        let file =
            file.map_err(|error| fault!("no file can be made in its folder ({})", error.kind()))?;
        if let Ok(existing) = self.target.metadata() {
            file.as_file().set_permissions(existing.permissions())?;
        }
        Ok(file)
    }

    /// Writes the report beside its destination. Draft every output of a run before keeping any.
    pub fn draft(&self, report: &dyn Report) -> Result<Draft<'_>, IoError> {
        let drafted = || {
            let bytes = match self.format {
                Format::Json => format!("{:#}\n", report.json()?).into_bytes(),
                Format::Csv => report.csv()?.into_bytes(),
                Format::GeoJson => report.geojson()?.into_bytes(),
                Format::Svg => report.svg()?.into_bytes(),
                Format::Png => draw::rasterise(&report.svg()?)?,
            };
            let mut file = self.scratch()?;
            file.write_all(&bytes)?;
            file.as_file().sync_data()?;
            Ok(Draft { file, output: self })
        };
        drafted().map_err(|fault: Fault| fault.writing(&self.path))
    }

    /// Writes the report, replacing any file of that name only once it is complete.
    pub fn write(&self, report: &dyn Report) -> Result<(), IoError> {
        self.draft(report)?.keep()
    }
}

impl Draft<'_> {
    /// Moves the file into place.
    pub fn keep(self) -> Result<(), IoError> {
        self.file
            .persist(&self.output.target)
            .map(drop)
            .map_err(|error| Fault::from(error).writing(&self.output.path))
    }
}
